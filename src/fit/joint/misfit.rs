//! What a model leaves unexplained, as the noise and the profiles have taken it up.

use super::noise::{DISCREPANCY, NEAR, Source};
use super::profiles;
use super::series::Series;
use super::site::Site;
use super::variances::Kind;
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::numerics::statistics::{mean, median};

/// A sound experiment leaves less than these unexplained near the wall, and in contact. A polymer
/// sphere yields by less than the second.
pub const TOLERATED: (f64, f64) = (0.4 * NANOMETRE, 2.0 * NANOMETRE);
/// A contact line that departs by this much is that of a soft wall.
const SOFT: f64 = 6.0 * NANOMETRE;

/// What the model leaves unexplained near the wall in `curve`, as a deflection.
pub fn discrepancy(series: &Series, curve: usize) -> f64 {
    // In a slow ramp any swell of the baseline is a wave along the gap, so only the lock-in can tell.
    if let Some(shift) = shift_in_lock_in(series, curve) {
        return shift;
    }
    let near = |site: &&Site| site.contact == 0.0 && site.separation < NEAR;
    let sites: Vec<_> = series.frames[curve].fitted().filter(near).copied().collect();
    let shared = profiles::values(DrainageError, &series.model(curve), &sites);
    let own = DISCREPANCY.powi(2) * series.size(Kind::Noise(Source::Discrepancy), curve).factor;
    (own + mean(shared.iter().map(|it| it * it))).sqrt()
}

/// The same in the readings of a lock-in, as a shift of the gap.
fn shift_in_lock_in(series: &Series, curve: usize) -> Option<f64> {
    let near = series.frames[curve].lock_in.iter().filter(|row| row.site.separation < NEAR);
    // A share of the damping is that share of the gap, and fades as the noise does.
    let scaled =
        |it: &Site| Site { deflection: it.separation / (1.0 + it.separation / NEAR), ..*it };
    let sites: Vec<_> = near.map(|row| scaled(&row.site)).collect();
    (!sites.is_empty()).then(|| {
        let shared = profiles::values(DrainageError, &series.model(curve), &sites);
        let own = series.size(Kind::Noise(Source::LockInDiscrepancy), curve).factor;
        (own * DISCREPANCY.powi(2) + mean(shared.iter().map(|it| it * it))).sqrt()
    })
}

/// How far its contact line departs from that of a smooth, hard wall, as a root mean square.
pub fn departure(series: &Series, curve: usize) -> f64 {
    let (model, frame) = (series.model(curve), &series.frames[curve]);
    let sites: Vec<_> = frame.fitted().filter(|site| site.contact > 0.0).copied().collect();
    let [own, shared, yielding] =
        [Bumps, SharedBumps, Yielding].map(|it| profiles::values(it, &model, &sites));
    mean((0..sites.len()).map(|it| (own[it] + shared[it] + yielding[it]).powi(2))).sqrt()
}

/// Its size, if these `curves` have more in common than a sound experiment leaves.
pub fn of(series: &Series, curves: &[usize]) -> Option<f64> {
    let [near, contact] =
        [discrepancy, departure].map(|size| median(curves.iter().map(|&it| size(series, it))));
    (near > TOLERATED.0 || contact > TOLERATED.1).then_some(near.max(contact))
}

/// Whether the wall of these `curves` yields so far that no other law of drainage could make them fit.
pub fn is_soft(series: &Series, curves: &[usize]) -> bool {
    median(curves.iter().map(|&it| departure(series, it))) > SOFT
}

pub fn all_soft(series: &Series) -> bool {
    is_soft(series, &series.curves().collect::<Vec<_>>())
}

pub fn of_all(series: &Series) -> Option<f64> {
    of(series, &series.curves().collect::<Vec<_>>())
}
