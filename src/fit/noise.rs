//! A curve's noise as white noise and a random walk, measured on its residuals far from the wall.

use super::member::Member;
use super::residuals::{Residual, is_far};

/// The walks that are tried: each adds as much variance in this share of a second as one sample
/// has. They run from one too slow to show in any ramp to one that leaves no noise white.
const RATES: usize = 18;
fn rate(index: usize) -> f64 {
    if index == 0 { 0.0 } else { 1e-3 * 2.5f64.powi(index as i32) }
}

/// The gain in −2 ln L for which a series is given a walk, and for which a curve is given another
/// than the series'. Chance gives the first in one series in a hundred.
const SERIES_EVIDENCE: f64 = 5.5;
const CURVE_EVIDENCE: f64 = 12.0;

/// As deflections.
#[derive(Debug, Clone, Copy, Default)]
pub struct Noise {
    /// The variance that one sample must be given for the means in bins to come out right.
    pub variance: f64,
    /// The variance that the walk adds each second.
    pub walk: f64,
}

/// Kalman's filter for a random walk seen through noise. It starts at zero.
#[derive(Default)]
pub struct WalkFilter {
    doubt: f64,
}

impl WalkFilter {
    /// For a reading of `variance`, after the walk has gained `wandered`: the variance of the
    /// reading's surprise, and the share of that surprise which is the walk.
    pub fn next(&mut self, wandered: f64, variance: f64) -> (f64, f64) {
        let doubt = self.doubt + wandered;
        let share = doubt / (doubt + variance);
        self.doubt = share * variance;
        (doubt + variance, share)
    }
}

/// One curve's best noise for each rate, with its −2 ln L.
pub struct Candidates([(Noise, f64); RATES]);

impl Candidates {
    pub fn of(member: &Member, residuals: &[Residual]) -> Self {
        let (curve, white) = (&member.curve, member.white_variance());
        let far: Vec<_> = residuals
            .iter()
            .filter(|r| is_far(curve, r.bin))
            .map(|r| (&curve.bins.all[r.bin], r.value))
            .collect();
        Self(std::array::from_fn(|index| {
            let Some((first, rest)) = far.split_first() else {
                return (Noise { variance: white, walk: 0.0 }, 0.0);
            };
            // The first reading places the walk, since the fit has an offset.
            let (mut time, mut level) = (first.0.time, first.1);
            let mut filter = WalkFilter { doubt: 1.0 / first.0.count };
            let (mut squares, mut logarithms) = (0.0, 0.0);
            for (bin, value) in rest {
                let (variance, share) =
                    filter.next(rate(index) * (bin.time - time), 1.0 / bin.count);
                squares += (value - level).powi(2) / variance;
                logarithms += variance.ln();
                (time, level) = (bin.time, level + share * (value - level));
            }
            let count = rest.len().max(1) as f64;
            let variance = (squares / count).max(white);
            let cost = logarithms + count * variance.ln() + squares / variance;
            (Noise { variance, walk: rate(index) * variance }, cost)
        }))
    }
}

/// Each curve's noise. One ramp says little about slow noise, so they share a rate unless a curve
/// clearly has its own.
pub fn most_likely(curves: &[Candidates]) -> Vec<Noise> {
    let best = |cost: &dyn Fn(usize) -> f64, usual: usize, evidence: f64| {
        let best = (0..RATES).min_by(|&a, &b| cost(a).total_cmp(&cost(b))).unwrap_or(usual);
        if cost(usual) - cost(best) > evidence { best } else { usual }
    };
    let shared =
        best(&|index| curves.iter().map(|curve| curve.0[index].1).sum(), 0, SERIES_EVIDENCE);
    curves
        .iter()
        .map(|curve| curve.0[best(&|index| curve.0[index].1, shared, CURVE_EVIDENCE)].0)
        .collect()
}
