//! Compares the fitted lever and detector with other calibrations, and with what is usual.

use std::ops::RangeInclusive;

use crate::fit::Settings;
use crate::fit::member::Member;
use crate::fit::table::Parameter::{DragLength, Stiffness};
use crate::numerics::statistics::median;
use crate::results::estimate::Estimate;
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;

/// How well spring constants from other calibrations are known.
const GIVEN_STIFFNESS: f64 = 0.03;
const STORED_STIFFNESS: f64 = 0.05;
/// What makers sell, in N/m.
const USUAL_STIFFNESS: RangeInclusive<f64> = 1e-3..=100.0;
/// Drag lengths as shares of the lever's length, well beyond the paper's 0.7 to 0.8.
const USUAL_DRAG: RangeInclusive<f64> = 0.1..=2.0;
/// A detector with its spot near the centre at rest only loses gain as the lever bends.
const MOST_STIFFENING: f64 = 1.1;
/// A stored sensitivity from another day, or another depth of contact, stays within this factor.
pub const MOST_COMPLIANCE: f64 = 1.3;

pub fn check(outcome: &Outcome, used: &[&Member], settings: &Settings) -> Vec<Finding> {
    let mut findings = Vec::new();
    if let Some(k_eff) = outcome.estimates.get(&Stiffness) {
        findings.extend(stiffness(k_eff, used, settings).into_iter().flatten());
    }
    let share = outcome
        .estimates
        .get(&DragLength)
        .filter(|drag| drag.determined)
        .map(|drag| drag.value / settings.length);
    let unusual = share.filter(|share| !USUAL_DRAG.contains(share));
    findings.extend(unusual.map(|share| Finding::UnusualDragLength { share }));
    // A sample that yields in proportion to the load has a straight contact line, and only a
    // stored calibration gives it away.
    let slope = |it: &Member| Some(outcome.curves[it.index].fit.as_ref()?.ramp.sensitivity);
    let ratio = median(used.iter().filter_map(|it| Some(slope(it)? / it.facts.sensitivity?)));
    findings.extend((ratio > MOST_COMPLIANCE).then_some(Finding::CompliantContact { ratio }));
    findings
}

/// The largest `gain` in contact over that at no load. Its argument runs from −1 there to 1 at the
/// full load.
pub fn steepening(gain: impl Fn(f64) -> f64) -> f64 {
    [-0.5, 0.0, 0.5].map(&gain).into_iter().fold(0.0, f64::max) / gain(-1.0)
}

pub fn stiffening(ratio: f64) -> Option<Finding> {
    (ratio > MOST_STIFFENING).then_some(Finding::Stiffening { ratio })
}

fn stiffness(k_eff: &Estimate, used: &[&Member], settings: &Settings) -> [Option<Finding>; 3] {
    let fitted = k_eff.value;
    let disagrees = |other: f64, known_to: f64| {
        (fitted / other).ln().abs() > 2.0 * (k_eff.uncertainty() / fitted).min(0.25).hypot(known_to)
    };
    let given = settings.k_eff.filter(|&given| disagrees(given, GIVEN_STIFFNESS));
    let stored = median(used.iter().filter_map(|member| member.facts.spring_constant));
    let if_k0 = stored * settings.lever().geometry().stiffness_ratio(0.0);
    let nearest = fitted.max(stored.min(if_k0)).min(stored.max(if_k0));
    [
        (!USUAL_STIFFNESS.contains(&fitted)).then_some(Finding::UnusualStiffness { fitted }),
        given.map(|given| Finding::StiffnessDisagrees { fitted, given }),
        (stored > 0.0 && disagrees(nearest, STORED_STIFFNESS))
            .then_some(Finding::StoredStiffnessDisagrees { fitted, stored, if_k0 }),
    ]
}
