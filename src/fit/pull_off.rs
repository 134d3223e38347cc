//! Where the retraction can be fitted again after the surfaces part.
//!
//! Real surfaces let go when they will. The lever forgets that moment as it relaxes through the
//! liquid, with its own drag and the drainage over k_eff as the time constant.

use super::residuals::NEAREST_FITTED;
use crate::curve::Curve;
use crate::model::forces::ForceLaw;
use crate::model::{NANOMETRE, System};

/// What may be left of the difference between the measured pull-off and the model's.
const FORGOTTEN: f64 = 0.01 * NANOMETRE;

/// The first bin, up to `last`, in which a curve and its model have forgotten a `difference` in their
/// `adhesion`. `separation` is the smaller of their two in each bin.
pub fn first_relaxed(
    curve: &Curve,
    system: &System,
    (adhesion, difference): (f64, f64),
    last: usize,
    separation: impl Fn(usize) -> f64,
) -> usize {
    let bins = &curve.bins;
    let law = ForceLaw::new(&system.forces, system.lever.radius);
    let drag = system.lever.drag_coefficient(system.forces.viscosity);
    let mut left = (difference.abs() / FORGOTTEN).max(10.0).ln();
    let relaxed = |&index: &usize| {
        // The gap before the step, which is the smaller, so that a jump is not cut short.
        let (time, gap) = (bins.times[index - 1], separation(index - 1));
        if time > curve.dip.time && gap > NEAREST_FITTED {
            left -= (bins.times[index] - time) * system.lever.k_eff
                / (law.resistance(gap).value + drag);
        }
        left <= 0.0
    };
    let Some(first) = (bins.turn..last).find(relaxed) else { return last };
    // Room for the model's pull-off to move a little, as the fit goes on.
    let clear = bins.all[first].piezo + 0.04 * adhesion;
    (first..last).find(|&index| bins.all[index].piezo > clear).unwrap_or(last)
}
