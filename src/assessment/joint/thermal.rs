//! What the ramps give to a thermal calibration, and what they say of its spring constant.

use super::budget::Budget;
use super::derived::gradient;
use crate::fit::joint::Linearised;
use crate::fit::joint::doubts::uncertain_inputs;
use crate::fit::table::Parameter::{Detector, Stiffness};
use crate::results::finding::{CONTRADICTION, Finding};
use crate::results::outcome::Outcome;

/// The curves cannot show an error in the scale of the piezo's own calibration.
const PIEZO_SCALE: f64 = 0.01;
/// Curves that fix the spring constant no better than this share are no test of another.
const USEFUL: f64 = 0.25;

/// Of the detector's slope at rest, as a share, if the curves measure it.
pub fn sensitivity_uncertainty(budget: &Budget) -> Option<f64> {
    let fit = budget.fit;
    let parts = budget.parts(Detector, gradient(fit, Detector, 0), 0.0);
    let total = parts.iter().map(|it| it.uncertainty).fold(PIEZO_SCALE, f64::hypot);
    (fit.series.fits(Detector) && total < 1.0).then_some(total)
}

/// Whether the curves agree with a known spring constant, unless they are known to contradict it.
pub fn comparison(fit: &Linearised, outcome: &Outcome) -> Option<Finding> {
    let is_said = |it: &Finding| matches!(it, Finding::Contradicted { parameter: Stiffness, .. });
    let settings = fit.series.settings();
    let given = settings.known(Stiffness).filter(|_| !outcome.findings.iter().any(is_said))?;
    let alone = fit.unprompted(Stiffness, 0, &uncertain_inputs(&fit.series))?;
    let found = fit.series.model(0)[Stiffness] * alone.value.exp();
    let stated = settings.variable(Stiffness).prior.map_or(0.0, |prior| prior.deviation);
    let errors = (found / given).ln().abs() / alone.error.hypot(stated);
    let verdict = match (alone.error < USEFUL, errors < CONTRADICTION) {
        (false, _) => "untested",
        (true, true) => "agree",
        (true, false) => "disagree",
    };
    let uncertainty = found * alone.error;
    Some(Finding::StiffnessCompared { given, found, uncertainty, errors, verdict })
}
