//! What a fit finds.

use std::collections::BTreeMap;

use ndarray::Array2;
use serde::Serialize;

use super::estimate::Estimate;
use super::findings::Finding;
use crate::curve::Flag;
use crate::fit::member::{Member, RampSummary};
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::instrument::{FittedResponse, Fringes};
use crate::model::simulation::Landmarks;

#[derive(Debug, Default, Serialize)]
pub struct Outcome {
    pub estimates: BTreeMap<Parameter, Estimate>,
    /// Fitted or given.
    pub hamaker: f64,
    pub friction: f64,
    pub virtual_deflection: f64,
    pub fringe: Option<Fringe>,
    /// Volts against deflection; the joint fit's only.
    pub detector: Option<FittedResponse>,
    pub curves: Vec<CurveOutcome>,
    pub windows: Vec<Window>,
    pub trends: Vec<Trend>,
    pub findings: Vec<Finding>,
}

impl Outcome {
    pub fn of(model: &Model) -> Self {
        Self {
            hamaker: model[Hamaker],
            friction: model[Friction].max(0.0),
            virtual_deflection: model[VirtualDeflection],
            ..Self::default()
        }
    }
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
        let period = std::f64::consts::TAU / fringes.wavenumber;
        Self { amplitude: sine.hypot(cosine), period, phase: cosine.atan2(sine) }
    }
}

/// The slip length from separations above `start` only.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Window {
    pub start: f64,
    pub slip_length: f64,
    /// From noise alone.
    pub uncertainty: f64,
}

/// The separations at which the windows start; the first is that of the fit itself.
pub const WINDOW_STARTS: [f64; 6] = [3e-9, 6e-9, 12e-9, 25e-9, 50e-9, 100e-9];

/// A test of whether the slip length depends on something.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Trend {
    pub against: &'static str,
    /// How much it changes from one end of the range to the other.
    pub change: f64,
    pub uncertainty: f64,
    pub p_value: f64,
    pub significant: bool,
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

pub const TRACE_COLUMNS: [&str; 11] = [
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
];

/// `[separation, deflection]` in each bin: measured, modelled, and modelled without slip.
pub fn trace(member: &Member, fitted: &[bool], lines: [&[[f64; 2]]; 3]) -> Array2<f64> {
    let bins = &member.curve.bins;
    let row = |i: usize| {
        let bin = &bins.all[i];
        let [[a, b], [c, d], [e, f]] = lines.map(|line| line[i]);
        let (retracting, fitted) = (bins.branch_of(i) as f64, f64::from(fitted[i]));
        [bin.time, bin.piezo, bin.velocity, retracting, fitted, a, b, c, d, e, f]
    };
    (0..bins.all.len()).map(row).collect::<Vec<_>>().into()
}

/// A curve's own value with its standard error. A slip length may be negative here, so that
/// scatter about zero can be seen.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Measured {
    pub value: f64,
    pub error: f64,
}

#[derive(Debug, Clone, Serialize)]
pub struct CurveFit {
    pub slip_length: Measured,
    pub k_eff: Measured,
    pub measured: Landmarks,
    pub modelled: Landmarks,
    pub stick: Landmarks,
    /// The unexplained residual, as a root-mean-square deflection.
    pub misfit: f64,
    pub drift: f64,
    /// That of first-order noise which would average down as slowly as this curve's.
    pub noise_correlation: f64,
    pub ramp: RampSummary,
}
