//! What a fit finds.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::Serialize;

use super::estimate::{Estimate, Part};
use super::finding::Finding;
use super::oscillation::OscillationFit;
use super::study::Comparison;
use super::trend::Trend;
use super::window::{WINDOW_STARTS, Window};
use crate::curve::{Flag, Regions};
use crate::fit::Settings;
use crate::fit::cause::Cause;
use crate::fit::member::Member;
use crate::fit::model::Model;
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, *};
use crate::instrument::{FittedResponse, Fringes};
use crate::model::forces::{ForceLaw, shear_rate};
use crate::model::simulation::Landmarks;
use crate::model::{CONTACT_SEPARATION, System};
use crate::numerics::statistics::Measured;

#[derive(Debug, Default, Serialize)]
pub struct Outcome {
    /// What the curves called for beyond the settings. Of a study, what all its surfaces were given.
    pub adopted: Vec<Cause>,
    /// That of the electroviscous drag, and zero if the model has none.
    pub conductivity: f64,
    pub estimates: BTreeMap<Parameter, Estimate>,
    pub signed_slip_length: Option<Estimate>,
    pub covariance: Covariance,
    /// Fitted or given.
    pub hamaker: f64,
    pub friction: f64,
    pub virtual_deflection: f64,
    pub fringe: Option<Fringe>,
    /// Volts against deflection; the joint fit's only.
    pub detector: Option<FittedResponse>,
    /// Of its slope at rest, as a share.
    pub sensitivity_uncertainty: Option<f64>,
    pub faults: Option<Faults>,
    /// Rows of separation, force and its uncertainty, if such a force was in the model.
    pub static_force: Vec<[f64; 3]>,
    /// Each parameter of a user's drainage law, over its starting value.
    pub law: Vec<Estimate>,
    pub curves: Vec<CurveOutcome>,
    pub windows: Vec<Window>,
    pub trends: Vec<Trend>,
    pub findings: Vec<Finding>,
    /// What a study finds of each surface. The fields above are then of no surface in particular.
    pub study: Option<Comparison>,
}

impl Outcome {
    pub fn of(model: &Model) -> Self {
        Self {
            conductivity: model.system().forces.electrolyte.conductivity,
            hamaker: model[Hamaker],
            friction: model[Friction].max(0.0),
            virtual_deflection: model[VirtualDeflection],
            ..Self::default()
        }
    }

    /// Sets the covariance of the estimates, from the `correlation` of their own errors.
    pub fn correlate(&mut self, correlation: impl Fn(Parameter, Parameter) -> Option<f64>) {
        let entry = |(&first, one): (&Parameter, &Estimate),
                     (&second, other): (&Parameter, &Estimate)| {
            let between = || correlation(first, second).filter(|it| it.is_finite()).unwrap_or(0.0);
            one.covariance(other, if first == second { 1.0 } else { between() })
        };
        let row = |first| self.estimates.iter().map(|second| entry(first, second)).collect();
        self.covariance = Covariance {
            names: self.estimates.keys().copied().collect(),
            matrix: self.estimates.iter().map(row).collect(),
        };
    }

    /// What the doubts about the model add to the error of every slip length on `surface`. They are all
    /// the sources but the curves' scatter, which each curve's own error has, and the user's inputs.
    pub fn doubt_of_the_model(&self, surface: usize, settings: &Settings) -> f64 {
        const SCATTER: [&str; 4] =
            ["noise", "instrument", "disagreement between curves", "scatter between spots"];
        let own = self.study.iter().flat_map(|it| &it.surfaces).find(|it| it.surface == surface);
        let slip = own.map_or(&self.estimates, |it| &it.estimates).get(&Slip);
        let inputs = settings.uncertain_inputs.iter().map(|it| it.source.as_str());
        let others: Vec<_> =
            inputs.chain(settings.measured.keys().map(|it| it.name())).chain(SCATTER).collect();
        let parts = slip.into_iter().flat_map(|it| &it.budget);
        parts
            .filter(|it| !others.contains(&it.source.as_str()))
            .map(|it| it.uncertainty)
            .fold(0.0, f64::hypot)
    }

    /// Gives what was known, and was not fitted, an estimate too.
    pub fn add_known(&mut self, settings: &Settings) {
        // A value that is among the uncertain inputs came by an argument of its own.
        let plain = |parameter: &Parameter| {
            settings.uncertain_inputs.iter().all(|uncertain| uncertain.parameter != *parameter)
        };
        let held = settings
            .held
            .iter()
            .filter(|it| plain(it.0))
            .map(|(&parameter, &value)| (parameter, (value, 0.0)));
        for (parameter, (value, uncertainty)) in held.chain(settings.measured.clone()) {
            if parameter.row().section == Section::Hidden || self.estimates.contains_key(&parameter)
            {
                continue;
            }
            let deviation = if uncertainty > 0.0 {
                uncertainty / parameter.row().scale.slope(value)
            } else {
                0.0
            };
            let estimate = Estimate {
                determined: true,
                ..Estimate::of(parameter, value, vec![Part::common(parameter.name(), deviation)])
            };
            let Covariance { names, matrix } = &mut self.covariance;
            let mut row: Vec<_> =
                names.iter().map(|name| estimate.covariance(&self.estimates[name], 0.0)).collect();
            matrix.iter_mut().zip(&row).for_each(|(other, &entry)| other.push(entry));
            row.push(uncertainty * uncertainty);
            matrix.push(row);
            names.push(parameter);
            self.estimates.insert(parameter, estimate);
        }
    }
}

/// Of the total uncertainties.
#[derive(Debug, Default, Serialize)]
pub struct Covariance {
    pub names: Vec<Parameter>,
    pub matrix: Vec<Vec<f64>>,
}

/// The instrument's faults that have no estimate of their own. Lengths are deflections.
#[derive(Debug, Clone, Serialize)]
pub struct Faults {
    /// Of one sample.
    pub noise: f64,
    /// Per root second.
    pub random_walk: f64,
    pub gain_scatter: f64,
    pub bow: f64,
    /// The frequency and the amplitude of each tone.
    pub hum: Vec<[f64; 2]>,
    pub contact_misfit: f64,
    /// Every parameter that was fitted on purpose, or that the curves showed.
    pub fitted: Vec<Parameter>,
}

/// amplitude · sin(2πh/period + phase), as a deflection.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Fringe {
    pub amplitude: f64,
    pub period: f64,
    pub phase: f64,
}

impl Fringe {
    pub fn of(fringes: &Fringes) -> Self {
        let [sine, cosine] = fringes.amplitudes;
        Self { amplitude: fringes.amplitude(), period: fringes.period(), phase: cosine.atan2(sine) }
    }
}

#[derive(Debug, Clone, Default, Serialize)]
pub struct CurveOutcome {
    pub used: bool,
    pub flags: Vec<Flag>,
    /// `None` for a curve that could not be analysed.
    pub fit: Option<CurveFit>,
    /// A row of [`TRACE_COLUMNS`] for each bin.
    #[serde(skip)]
    pub trace: Array2<f64>,
}

pub const TRACE_COLUMNS: [&str; 12] = [
    "time",
    "piezo",
    "velocity",
    "retracting",
    "fitted",
    "separation",
    "deflection",
    "model_separation",
    "model_deflection",
    "stick_separation",
    "stick_deflection",
    "static_force",
];

/// `[separation, deflection]` in each bin: measured, modelled, and modelled without slip.
/// The static force is that of the `system`, at the model's own `separation` in each bin.
pub fn trace(
    member: &Member,
    fitted: &[bool],
    lines: [&[[f64; 2]]; 3],
    system: &System,
    separation: impl Fn(usize) -> f64,
) -> Array2<f64> {
    let (bins, law) = (&member.curve.bins, ForceLaw::new(&system.forces, system.lever.radius));
    let row = |i: usize| {
        let bin = &bins.all[i];
        let [[a, b], [c, d], [e, f]] = lines.map(|line| line[i]);
        let (retracting, fitted) = (bins.branch_of(i) as f64, f64::from(fitted[i]));
        let static_force = law.surface(separation(i).max(CONTACT_SEPARATION)).value;
        [bin.time, bin.piezo, bin.velocity, retracting, fitted, a, b, c, d, e, f, static_force]
    };
    (0..bins.all.len()).map(row).collect::<Vec<_>>().into()
}

/// The least and the greatest shear rate in the `fitted` bins in which slip shows, from the model's
/// `separation` in each bin.
pub fn shear_rates(
    member: &Member,
    fitted: &[bool],
    system: &System,
    separation: impl Fn(usize) -> f64,
) -> [f64; 2] {
    let times = &member.curve.bins.times;
    let shown = WINDOW_STARTS[0]..WINDOW_STARTS[WINDOW_STARTS.len() - 1];
    let rate = |bin: usize| {
        let closing =
            (separation(bin + 1) - separation(bin - 1)) / (times[bin + 1] - times[bin - 1]);
        shear_rate(system.lever.radius, separation(bin) + system.forces.gap, closing)
    };
    let rates = (1..member.curve.bins.turn.min(times.len() - 1))
        .filter(|&bin| fitted[bin] && shown.contains(&separation(bin)))
        .map(rate);
    rates.fold([f64::NAN; 2], |[least, most], rate| [least.min(rate), most.max(rate)])
}

#[derive(Debug, Clone, Serialize)]
pub struct CurveFit {
    /// It may be negative here, so that scatter about zero can be seen.
    pub slip_length: Measured,
    /// What the values that the curves share add to that error.
    pub shared_error: f64,
    pub k_eff: Measured,
    pub measured: Landmarks,
    pub modelled: Landmarks,
    pub stick: Landmarks,
    /// The unexplained residual, as a root-mean-square deflection.
    pub misfit: f64,
    pub shear_rates: [f64; 2],
    pub drift: f64,
    /// That of first-order noise which would average down as slowly as this curve's.
    pub noise_correlation: f64,
    pub ramp: RampSummary,
    pub oscillation: Option<OscillationFit>,
}

/// What was found in the raw curve, whatever the method.
#[derive(Debug, Clone, Serialize)]
pub struct RampSummary {
    pub regions: Regions,
    pub speed: f64,
    pub sensitivity: f64,
    /// Of one recorded sample, in volts and in metres.
    pub voltage_noise: f64,
    pub piezo_noise: f64,
    /// The piezo position at which the unbent lever touches the wall.
    pub wall: f64,
}

impl RampSummary {
    pub fn new(member: &Member, regions: Regions, sensitivity: f64, wall: f64) -> Self {
        let (noise, merged) = (member.curve.noise, member.curve.merged.sqrt());
        let [voltage_noise, piezo_noise] = [noise.voltage, noise.piezo].map(|it| it * merged);
        Self { regions, speed: member.speed(), sensitivity, voltage_noise, piezo_noise, wall }
    }
}
