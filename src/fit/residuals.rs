//! What a curve's residuals say about its noise, and about the model.

use crate::curve::{Curve, EXTEND, RETRACT};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;

/// The last nanometres of the approach, where real surfaces follow no model, are not fitted.
pub const NEAREST_FITTED: f64 = 3.0 * NANOMETRE;

/// Neighbouring bins are pooled in fours, which brings out anything smooth.
const POOL: usize = 4;

/// One fitted bin: measured less modelled, as a deflection.
#[derive(Debug, Clone, Copy)]
pub struct Residual {
    pub bin: usize,
    pub separation: f64,
    pub value: f64,
    /// The inverse of its variance.
    pub weight: f64,
}

/// Whether a bin is in the outer three quarters of the free travel, where the model has so little
/// to get wrong that residuals are noise.
pub fn is_far(curve: &Curve, bin: usize) -> bool {
    let wall = curve.path.at(curve.regions[RETRACT].contact.1).0;
    let start = curve.bins.all[0].piezo;
    curve.bins.all[bin].piezo - wall > 0.25 * (start - wall)
}

/// The parts of a curve near the wall, whose residuals are pooled apart.
fn zone(curve: &Curve, residual: &Residual) -> Option<(bool, usize)> {
    let in_contact = residual.separation < NEAREST_FITTED;
    (in_contact || !is_far(curve, residual.bin))
        .then(|| (in_contact, curve.bins.branch_of(residual.bin)))
}

fn pools(residuals: &[Residual], size: usize) -> impl Iterator<Item = &[Residual]> {
    residuals.chunk_by(|a, b| b.bin == a.bin + 1).flat_map(move |run| run.chunks(size))
}

/// The variance that one sample must be given for means of many to come out right.
///
/// Correlated noise averages down more slowly than white. Its long-run variance is measured on the
/// far bins, singly and pooled, and is never taken below the `white` scatter of the samples.
pub fn long_run_variance(curve: &Curve, residuals: &[Residual], white: f64) -> f64 {
    let start = curve.bins.within(curve.regions[EXTEND].steady).start;
    let far: Vec<_> =
        residuals.iter().filter(|r| r.bin >= start && is_far(curve, r.bin)).copied().collect();
    let count = |residual: &Residual| curve.bins.all[residual.bin].count;
    let of_pool = |pool: &[Residual]| {
        let sum: f64 = pool.iter().map(|residual| count(residual) * residual.value).sum();
        sum * sum / pool.iter().map(count).sum::<f64>()
    };
    [1, POOL].iter().map(|&size| mean(pools(&far, size).map(of_pool))).fold(white, f64::max)
}

/// The correlation of neighbouring samples that raises the variance of long means by `inflation`.
pub fn correlation_for(inflation: f64) -> f64 {
    ((inflation - 1.0) / (inflation + 1.0)).min(0.999)
}

/// How far the residuals near the wall and in contact exceed the noise.
#[derive(Debug, Clone, Copy)]
pub struct Misfit {
    chi_square: f64,
    pools: f64,
    /// Σ (residual² − variance) over the pools.
    excess_square: f64,
    weight: f64,
}

impl Misfit {
    pub const NONE: Self = Self { chi_square: 0.0, pools: 0.0, excess_square: 0.0, weight: 0.0 };

    pub fn of(curve: &Curve, residuals: &[Residual]) -> Self {
        let zones = residuals.chunk_by(|a, b| zone(curve, a) == zone(curve, b));
        let near = zones.filter(|it| zone(curve, &it[0]).is_some());
        let of_pool = |pool: &[Residual]| {
            let weight: f64 = pool.iter().map(|residual| residual.weight).sum();
            let value =
                pool.iter().map(|residual| residual.weight * residual.value).sum::<f64>() / weight;
            Self {
                chi_square: weight * value * value,
                pools: 1.0,
                excess_square: value * value - 1.0 / weight,
                weight,
            }
        };
        near.flat_map(|zone| pools(zone, POOL)).map(of_pool).sum()
    }

    /// χ² for each degree of freedom.
    pub fn ratio(&self) -> f64 {
        self.chi_square / self.pools.max(1.0)
    }

    /// The χ² beyond what noise could give, by four of its standard deviations.
    pub fn excess(&self) -> f64 {
        (self.chi_square - self.pools - 4.0 * (2.0 * self.pools).sqrt()).max(0.0)
    }

    /// The unexplained part of the residuals, as a root mean square.
    pub fn size(&self) -> f64 {
        // The plain mean shows a misfit near the wall, and the weighted one a misfit in contact.
        let weighted = (self.chi_square - self.pools) / self.weight.max(f64::MIN_POSITIVE);
        (self.excess_square / self.pools.max(1.0)).max(weighted).max(0.0).sqrt()
    }

    /// Whether it is more than a misjudged noise level could explain, and larger than `tolerated`.
    pub fn exceeds(&self, tolerated: f64) -> bool {
        self.excess() > 0.25 * self.pools && self.size() > tolerated
    }
}

impl std::iter::Sum for Misfit {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::NONE, |sum, part| Self {
            chi_square: sum.chi_square + part.chi_square,
            pools: sum.pools + part.pools,
            excess_square: sum.excess_square + part.excess_square,
            weight: sum.weight + part.weight,
        })
    }
}
