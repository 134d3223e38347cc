//! Which points of a curve are fitted, and how much each is trusted.

use super::adhesion::Adhesion;
use super::signal::Signal;
use crate::curve::{EXTEND, RETRACT};
use crate::fit::pull_off::first_relaxed;
use crate::fit::residuals::{NEAREST_FITTED, long_run_variance};
use crate::model::{CONTACT_SEPARATION, NANOMETRE};

/// No piezo position is better known than this, even one that was computed.
const LEAST_PIEZO_NOISE: f64 = 0.02 * NANOMETRE;

/// What is fitted in a curve, and how much each thing is trusted.
#[derive(Clone, Default)]
pub struct Weights {
    /// The inverse variance of each bin's voltage; zero for those left out.
    pub bins: Vec<f64>,
    /// The measured angle at the deepest pull, and its inverse standard deviation.
    pub adhesion: Option<(f64, f64)>,
}

impl Weights {
    /// The bins that are fitted, with their weights.
    pub fn rows(&self) -> impl Iterator<Item = (usize, f64)> {
        self.bins.iter().copied().enumerate().filter(|row| row.1 > 0.0)
    }
}

/// How well the current values already fit.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Stage {
    /// The residuals are still those of the starting values, and say nothing about the noise.
    Rough,
    Settled,
}

/// Whether each bin is on a contact line or in a free branch, the retraction's from bin `relaxed`.
fn fitted(signal: &Signal, relaxed: usize) -> Vec<bool> {
    let curve = &signal.member.curve;

    let [steady, contact] = [curve.regions.map(|r| r.steady), curve.regions.map(|r| r.contact)]
        .map(|spans| spans.map(|span| curve.bins.within(span)));
    let is_fitted = |index: usize| {
        let branch = curve.bins.branch_of(index);
        let free = signal.separation(index) > NEAREST_FITTED;
        if contact[branch].contains(&index) {
            return free || signal.separation(index) < 0.95 * CONTACT_SEPARATION;
        }
        let clear = if branch == EXTEND {
            // The next bin too, or this one could straddle a jump into contact.
            curve.bins.times[index] < curve.touch.0 && signal.separation(index + 1) > NEAREST_FITTED
        } else {
            index >= relaxed
        };
        free && clear && steady[branch].contains(&index)
    };
    (0..curve.bins.all.len()).map(is_fitted).collect()
}

/// The weights of the bins. That of the adhesion depends on the other curves, and is left to the caller.
pub fn weights(signal: &Signal, stage: Stage, fit_adhesion: bool) -> Weights {
    let curve = &signal.member.curve;
    let adhesion = Adhesion::measure(signal);
    let relaxed = match stage {
        // The model's pull-off may yet move a long way.
        Stage::Rough => curve.bins.within(curve.regions[RETRACT].baseline).start,
        Stage::Settled => {
            // It stays near the curve's only if the fit holds it there, and a deep one ends in a
            // jump that magnifies any difference.
            let held = fit_adhesion && !signal.member.has_deep_dip();
            let leeway = if held { adhesion.deviation(0.0) } else { adhesion.scale };
            let difference = adhesion.residual.hypot(leeway);
            first_relaxed(signal.member, &signal.system, difference, |i| signal.separation(i))
        }
    };
    let bins = fitted(signal, relaxed).into_iter().map(f64::from).collect();
    let mut weights = Weights { bins, adhesion: None };
    let gain = signal.gain(curve.bins.within(curve.regions[EXTEND].baseline).start);
    let white = signal.member.white_variance();
    let variance = match stage {
        Stage::Rough => white,
        Stage::Settled => long_run_variance(curve, &signal.residuals(&weights), white),
    };
    let piezo_noise = curve.noise.piezo.max(LEAST_PIEZO_NOISE);
    let (bins, voltage) = (&curve.bins.all, &signal.record.voltage);
    for (index, weight) in weights.bins.iter_mut().enumerate() {
        // Where the voltage is steep, the error of the piezo's path shows in it.
        let (before, after) = (index.max(1) - 1, (index + 1).min(bins.len() - 1));
        let travel = (bins[after].piezo - bins[before].piezo).abs().max(0.1 * NANOMETRE);
        let steepness = (voltage[after] - voltage[before]) / travel;
        *weight *= bins[index].count / (variance * gain * gain + (steepness * piezo_noise).powi(2));
    }
    weights
}
