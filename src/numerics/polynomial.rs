//! Polynomials fitted to points.

use serde::{Deserialize, Serialize};

use super::LinearFit;

/// Σ cₙ ((x − centre)/scale)ⁿ, with up to `N` terms.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(bound(serialize = "[f64; N]: Serialize", deserialize = "[f64; N]: Deserialize<'de>"))]
pub struct Polynomial<const N: usize> {
    pub centre: f64,
    pub scale: f64,
    pub coefficients: [f64; N],
}

impl<const N: usize> Default for Polynomial<N> {
    fn default() -> Self {
        Self { centre: 0.0, scale: 1.0, coefficients: [0.0; N] }
    }
}

impl<const N: usize> Polynomial<N> {
    /// The best polynomial of `terms` terms through `(x, y, weight)` points.
    pub fn fit(
        points: impl Iterator<Item = (f64, f64, f64)> + Clone,
        terms: usize,
    ) -> Option<Self> {
        let (low, high) = points
            .clone()
            .fold((f64::MAX, f64::MIN), |(low, high), (x, _, _)| (low.min(x), high.max(x)));
        if high <= low {
            return None;
        }
        let frame =
            Self { centre: 0.5 * (low + high), scale: 0.5 * (high - low), coefficients: [0.0; N] };
        let fit: LinearFit<N> = points.map(|(x, y, weight)| (frame.powers(x), y, weight)).collect();
        Some(Self { coefficients: fit.solve_first(terms)?.0, ..frame })
    }

    /// The straight line through `(x, y)` with this slope.
    pub fn line(x: f64, y: f64, slope: f64) -> Self {
        let mut coefficients = [0.0; N];
        coefficients[..2].copy_from_slice(&[y, slope]);
        Self { centre: x, scale: 1.0, coefficients }
    }

    /// What each coefficient multiplies at `x`.
    #[inline]
    pub fn powers(&self, x: f64) -> [f64; N] {
        let reduced = (x - self.centre) / self.scale;
        let mut powers = [1.0; N];
        for n in 1..N {
            powers[n] = powers[n - 1] * reduced;
        }
        powers
    }

    #[inline]
    pub fn at(&self, x: f64) -> f64 {
        let reduced = (x - self.centre) / self.scale;
        self.coefficients.iter().rev().fold(0.0, |sum, c| sum * reduced + c)
    }

    #[inline]
    pub fn slope(&self, x: f64) -> f64 {
        let reduced = (x - self.centre) / self.scale;
        (1..N).rev().fold(0.0, |sum, n| sum * reduced + n as f64 * self.coefficients[n])
            / self.scale
    }
}
