//! Which bins of a curve are fitted.

use super::adhesion::Adhesion;
use super::cost::Cost;
use super::signal::Signal;
use crate::curve::{EXTEND, RETRACT};
use crate::fit::pull_off::first_relaxed;
use crate::fit::residuals::NEAREST_FITTED;
use crate::model::CONTACT_SEPARATION;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Coverage {
    /// The model's pull-off may yet move a long way, so the retraction is left out up to its baseline.
    Rough,
    /// All that the model can be trusted with. `held` says whether the adhesion is fitted.
    Settled { held: bool },
    /// Every bin but the ramp's far ends, whatever the model makes of it.
    Whole,
}

/// The bins, in order.
pub fn fitted(signal: &Signal, coverage: Coverage) -> Vec<usize> {
    let (curve, bins) = (&signal.member.curve, &signal.member.curve.bins);
    let [steady, contact] = [curve.regions.map(|r| r.steady), curve.regions.map(|r| r.contact)]
        .map(|spans| spans.map(|span| bins.within(span)));
    let whole = steady[EXTEND].start..steady[RETRACT].end;
    let is_touching =
        |bin: usize| (0.95 * CONTACT_SEPARATION..=NEAREST_FITTED).contains(&signal.separation(bin));
    let relaxed = match coverage {
        Coverage::Whole => return whole.collect(),
        Coverage::Settled { .. } if lifts_gently(signal) => {
            return whole.filter(|&bin| !is_touching(bin)).collect();
        }
        Coverage::Rough => bins.within(curve.regions[RETRACT].baseline).start,
        Coverage::Settled { held } => {
            let adhesion = Adhesion::measure(signal);
            // It stays near the curve's only if the fit holds it there, and a deep one ends in a
            // jump that magnifies any difference.
            let held = held && !signal.member.has_deep_dip();
            let leeway = if held { adhesion.deviation(0.0) } else { adhesion.scale };
            let difference = adhesion.residual.hypot(leeway);
            first_relaxed(signal.member, &signal.system, difference, |bin| signal.separation(bin))
        }
    };
    let is_fitted = |&bin: &usize| {
        let branch = bins.branch_of(bin);
        let free = signal.separation(bin) > NEAREST_FITTED;
        if contact[branch].contains(&bin) {
            return !is_touching(bin);
        }
        let clear = if branch == EXTEND {
            // The next bin too, or this one could straddle a jump into contact.
            bins.times[bin] < curve.touch.0 && signal.separation(bin + 1) > NEAREST_FITTED
        } else {
            bin >= relaxed
        };
        free && clear && steady[branch].contains(&bin)
    };
    (0..bins.all.len()).filter(is_fitted).collect()
}

/// Whether a repulsion parts the surfaces while the lever still pushes, and the curve shows no more
/// adhesion than that. There is then no pull-off to leave out.
fn lifts_gently(signal: &Signal) -> bool {
    let bins = &signal.member.curve.bins;
    let parted = (bins.turn..bins.all.len()).find(|&bin| signal.separation(bin) > NEAREST_FITTED);
    parted.is_some_and(|bin| signal.record.motion[bin][0] > 0.0)
        && Cost::of(signal).explains_pull_off()
}
