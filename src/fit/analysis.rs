//! Appendix B on one curve, with the spring constant that can best be trusted.

use ndarray::Array2;
use serde::Serialize;

use super::member::Prepared;
use super::model::Model;
use super::paper::calibrated::{Calibrated, first_model};
use super::paper::comparison::FITTED;
use super::paper::{free_parameters, solver};
use super::residuals::Misfit;
use super::settings::{Input, Method, Settings};
use super::table::Parameter::*;
use crate::calibration::{Calibration, ContactLine, Conversion, drag, stiffness};
use crate::curve::{Branch, BranchRegions, Curve, EXTEND, Fault, Flag, RETRACT, Regions, Span};
use crate::error::{Error, Result};
use crate::forces::{convert::convert, plain, tilt::Tilt};
use crate::model::forces::{ForceLaw, stokes_drag};
use crate::model::{Lever, NANOMETRE};
use crate::refuse;
use crate::watch::Watch;

/// A measured spring constant with a larger standard error is no better than a thermal one.
pub const FIXED_WITHIN: f64 = 0.04;
/// That error knows nothing of the instrument's faults, so beside another value the paper's must be
/// this close to it.
const CONFIRMED_WITHIN: f64 = 0.02;
/// With a larger standard error than this, the drainage is too weak for the rest of its fit to mean anything.
const SEEN_WITHIN: f64 = 0.1;
/// The paper's cubic alone leaves a nanometre or two in one curve.
const TOLERATED_MISFIT: f64 = 2.5 * NANOMETRE;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Source {
    Measured,
    Probe,
}

/// What needs a spring constant or a viscosity is NaN without it.
#[derive(Debug, Serialize)]
pub struct Analysis {
    pub k_eff: f64,
    pub k_eff_source: Option<Source>,
    /// What the drainage says, whether or not it was used, and its standard error.
    pub measured_k_eff: f64,
    pub measured_k_eff_error: f64,
    /// `None` if the joint fit calibrated the curve.
    pub calibration: Option<Conversion>,
    pub sensitivity: f64,
    pub drag_length: f64,
    pub drag_length_from_ends: Option<f64>,
    pub slip_length: f64,
    pub friction: f64,
    pub first_contact: f64,
    pub adhesion: f64,
    pub drift: f64,
    pub virtual_deflection: f64,
    pub zero: [f64; 2],
    /// z_pc(V) of each branch.
    pub contact_lines: [ContactLine; 2],
    pub regions: Regions,
    pub flags: Vec<Flag>,
    pub converged: bool,
    /// Rows of separation, deflection and force, for each branch.
    #[serde(skip)]
    pub branches: [Array2<f64>; 2],
}

/// The paper's fit of one curve. The spring constant needs the slip length, so both are fitted.
struct Drainage {
    curve: Curve,
    calibration: Calibration,
    model: Model,
    /// Of the spring constant, as a fraction.
    error: f64,
    converged: bool,
    explains: bool,
}

impl Drainage {
    fn of(input: &Input, settings: &Settings) -> Result<Self> {
        let member = Calibrated::new(0, input, settings)?;
        let (start, free) = (first_model(&[&member], settings)?, free_parameters(settings));
        let solution = solver::solve(&[&member], &start, &free, settings, &Watch::default())?;
        let comparison = &solution.comparisons[0];
        if comparison.model[DragLength] < -0.1 * settings.length {
            refuse!("the lever's drag would pull it along, so this is not drainage");
        }
        let information = comparison.equations(&FITTED, Vec::new())?.matrix[(1, 1)];
        let (mut curve, misfit) =
            (member.curve.clone(), Misfit::of(&member.curve, &comparison.near));
        let misfits = misfit.exceeds(TOLERATED_MISFIT);
        if misfits && curve.flags.is_empty() {
            let reason = format!(
                "drainage leaves {:.1} nm unexplained near the wall, so another force or a delay \
                 may have biased the calibration and the measured spring constant",
                misfit.size() / NANOMETRE
            );
            curve.flags.push(Flag::new(Fault::Residuals, reason));
        }
        Ok(Self {
            curve,
            calibration: comparison.measured.calibration,
            model: comparison.model,
            error: solver::window_error(information, 1.0),
            converged: solution.converged,
            explains: solution.converged && !misfits,
        })
    }
}

/// A viscosity of zero means that there is no drainage. The spring constant of `settings` is used,
/// unless they ask for the paper's method, and that measures the same or there is none.
pub fn analyse(input: &Input, settings: &Settings) -> Result<Analysis> {
    let approach = input.ramp[EXTEND];
    if !input.ramp[RETRACT].time.is_empty() || approach.time.len() < 2 {
        return analyse_whole(input, settings, true);
    }
    // An approach alone serves as its own retraction, which shows no friction, drag or adhesion.
    let [earlier, end] = [2, 1].map(|back| approach.time[approach.time.len() - back]);
    let reversed = |values: &[f64]| values.iter().rev().copied().collect::<Vec<_>>();
    let time: Vec<_> = approach.time.iter().rev().map(|time| 3.0 * end - earlier - time).collect();
    let (piezo, voltage) = (reversed(approach.piezo), reversed(approach.voltage));
    let ramp = [approach, Branch { time: &time, piezo: &piezo, voltage: &voltage }];
    let mut settings = settings.clone();
    if settings.held.insert(Friction, 0.0).is_some_and(|friction| friction != 0.0) {
        refuse!(
            "{}: this calibration of an approach alone cannot allow for friction; leave that out",
            input.facts.name
        );
    }
    let mut analysis =
        analyse_whole(&Input { ramp, facts: input.facts.clone(), ..*input }, &settings, false)?;
    let turn = Span(end - approach.time[0], end - approach.time[0]);
    analysis.regions[RETRACT] = BranchRegions { steady: turn, baseline: turn, contact: turn };
    analysis.branches[RETRACT] = Array2::zeros((3, 0));
    Ok(Analysis { friction: f64::NAN, adhesion: f64::NAN, drift: f64::NAN, ..analysis })
}

/// Only a `real` retraction shows the drainage and the drag with the opposite sign.
fn analyse_whole(input: &Input, settings: &Settings, real: bool) -> Result<Analysis> {
    let named = |error| match error {
        Error::Data(reason) => Error::Data(format!("{}: {reason}", input.facts.name)),
        other => other,
    };
    let levelled = |input: &Input| Ok((analyse_level(input, settings, real).map_err(named)?, ()));
    Ok(without_tilt(input, levelled)?.0)
}

/// What `work` makes of `input` once any steep baseline is taken out, as an analysis of `input` itself.
pub fn without_tilt<T>(
    input: &Input,
    work: impl FnOnce(&Input) -> Result<(Analysis, T)>,
) -> Result<(Analysis, T)> {
    let tilt = Tilt::of(&input.ramp).unwrap_or_default();
    let voltages = input.ramp.each_ref().map(|branch| tilt.levelled(branch));
    let ramp = [EXTEND, RETRACT].map(|i| Branch { voltage: &voltages[i], ..input.ramp[i] });
    let (mut analysis, rest) = work(&Input { ramp, facts: input.facts.clone(), ..*input })?;
    analysis.contact_lines = analysis.contact_lines.map(|line| tilt.restored(line));
    analysis.virtual_deflection += tilt.volts_per_metre * analysis.sensitivity;
    Ok((analysis, rest))
}

fn analyse_level(input: &Input, settings: &Settings, real: bool) -> Result<Analysis> {
    if let Some(reason) = &input.facts.refusal {
        refuse!("{reason}");
    }
    let viscosity = input.facts.viscosity;
    let drainage = (viscosity > 0.0 && real).then(|| Drainage::of(input, settings).ok()).flatten();
    let measured = drainage.as_ref().filter(|drainage| {
        let confirms =
            |other: f64| (drainage.model[Stiffness] / other).ln().abs() < CONFIRMED_WITHIN;
        settings.method != Method::Joint
            && drainage.error <= FIXED_WITHIN
            && settings.k_eff.is_none_or(confirms)
    });
    let (k_eff, k_eff_source) = match (measured, settings.k_eff) {
        (Some(drainage), _) => (drainage.model[Stiffness], Some(Source::Measured)),
        (None, Some(k_eff)) => (k_eff, Some(Source::Probe)),
        (None, None) => (f64::NAN, None),
    };
    let (curve, calibration) = match measured {
        Some(drainage) => (drainage.curve.clone(), drainage.calibration),
        None => calibrate(input, settings, drainage.as_ref())?,
    };
    let Some(baseline) = drag::from_baselines(&curve, &calibration) else {
        refuse!("no baseline: too few samples lie far from the wall; start further out");
    };
    let shows_drag = viscosity > 0.0 && real && !input.facts.processed;
    let per_drag = if shows_drag { k_eff / stokes_drag(viscosity, 1.0) } else { f64::NAN };
    let from_ends = drag::from_ends(&curve, &calibration, &baseline).map(|drag| drag * per_drag);
    let (measured_k_eff, error) =
        drainage.as_ref().map_or((f64::NAN, f64::NAN), |d| (d.model[Stiffness], d.error));
    let (lever, origin) = (Lever { k_eff, ..settings.lever() }, input.ramp[EXTEND].time[0]);
    Ok(Analysis {
        k_eff,
        k_eff_source,
        measured_k_eff,
        measured_k_eff_error: error * measured_k_eff,
        calibration: Some(calibration.contact.conversion),
        sensitivity: calibration.contact.sensitivity,
        drag_length: baseline.drag * per_drag,
        drag_length_from_ends: from_ends.filter(|length| length.is_finite()),
        slip_length: measured.map_or(f64::NAN, |drainage| drainage.model[Slip]),
        friction: calibration.contact.friction,
        first_contact: calibration.first_contact(&curve),
        adhesion: calibration.adhesion(&curve),
        drift: baseline.drift,
        virtual_deflection: baseline.virtual_deflection,
        zero: calibration.zero,
        contact_lines: calibration.contact.lines,
        regions: curve.regions,
        converged: measured.is_none_or(|drainage| drainage.converged),
        branches: [EXTEND, RETRACT]
            .map(|i| convert(&curve, &calibration, &lever, i, &input.ramp[i], origin)),
        flags: curve.flags,
    })
}

/// For a curve whose `drainage`, if any, does not fix the spring constant.
fn calibrate(
    input: &Input,
    settings: &Settings,
    drainage: Option<&Drainage>,
) -> Result<(Curve, Calibration)> {
    let seen = drainage.filter(|drainage| drainage.explains && drainage.error <= SEEN_WITHIN);
    let (geometry, friction) = (settings.lever().geometry(), settings.known(Friction));
    let (curve, mut calibration) = match seen {
        Some(drainage) => (drainage.curve.clone(), drainage.calibration),
        None => plain::calibrate(&input.ramp, &geometry, settings.conversion, friction)?,
    };
    if let Some(k_eff) = settings.k_eff.filter(|_| input.facts.viscosity > 0.0) {
        let model = seen.map_or(Model::new(settings, input.facts.viscosity), |seen| seen.model);
        let law = ForceLaw::new(&model.system().forces, settings.radius);
        calibration = stiffness::with_far_force(&curve, &calibration, &law, 1.0 / k_eff)?;
    }
    if seen.is_none() {
        calibration = plain::with_own_zero(&curve, calibration);
    }
    Ok((curve, calibration))
}
