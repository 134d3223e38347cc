//! The drainage force over Taylor's, f(h), for any rigid wall.
//!
//! If a film of the thickness H carries the flux −M(H) ∇p/12η, then f(h) = 2h ∫ (H − h)/M(H) dH,
//! from h outwards. Slip is the case in which that integral has a closed form.

use std::array::from_fn;

use super::path::Cubic;
use super::slip::SlipFactor;

/// A table has this many gaps, evenly spaced in the logarithm.
pub const KNOTS: usize = 64;
const SPACING: f64 = 0.25;
/// The knots, and the middles between them, at which Simpson's rule needs the conductance.
pub const NODES: usize = 2 * KNOTS - 1;

/// The `N` gaps, from `nearest` outwards, that span a table.
pub fn grid<const N: usize>(nearest: f64) -> [f64; N] {
    let ratio = (SPACING * (KNOTS - 1) as f64 / (N - 1) as f64).exp();
    let mut next = nearest;
    from_fn(|_| {
        let gap = next;
        next *= ratio;
        gap
    })
}

/// f, whatever the wall.
#[derive(Debug, Clone, Copy)]
#[expect(clippy::large_enum_variant, reason = "a fit makes thousands, and a box would allocate")]
pub enum DrainageFactor {
    Slip(SlipFactor),
    Table(FactorTable),
}

impl DrainageFactor {
    /// f and h·df/dh, from 1/h.
    #[inline(always)]
    pub fn with_slope(&self, inverse_gap: f64) -> (f64, f64) {
        match self {
            Self::Slip(factor) => factor.with_slope(inverse_gap),
            Self::Table(table) => table.with_slope(inverse_gap),
        }
    }
}

/// f as a cubic spline in ln h. Its knots stay where they are as a wall's parameters change, so
/// it is as smooth in them as the wall's conductance is.
#[derive(Debug, Clone, Copy)]
pub struct FactorTable {
    nearest: f64,
    /// f and h·df/dh.
    knots: [(f64, f64); KNOTS],
}

impl FactorTable {
    /// From M/H³ at each of the [`NODES`] gaps of the [`grid`].
    pub fn from_conductance(nearest: f64, conductance: [f64; NODES]) -> Self {
        let resistance = conductance.map(f64::recip);
        // The mean of H³/M beyond each knot, with the weight (h/H)ⁿ in ln H.
        let mean_beyond = |power: f64| {
            let half = (-0.5 * power * SPACING).exp();
            let kept = half * half;
            // Simpson's weights, scaled so that bare walls give exactly one.
            let scale = (1.0 - kept) / (1.0 + 4.0 * half + kept);
            // Beyond the table, H³/M − 1 falls as 1/H.
            let mut means = [1.0 + (resistance[NODES - 1] - 1.0) * power / (power + 1.0); KNOTS];
            for knot in (0..KNOTS - 1).rev() {
                let cell = &resistance[2 * knot..];
                let within = cell[0] + 4.0 * half * cell[1] + kept * cell[2];
                means[knot] = kept * means[knot + 1] + scale * within;
            }
            means
        };
        let (first, second) = (mean_beyond(1.0), mean_beyond(2.0));
        let knots = from_fn(|n| (2.0 * first[n] - second[n], 2.0 * (first[n] - second[n])));
        Self { nearest, knots }
    }

    /// From f itself at each of the [`KNOTS`] gaps of the [`grid`].
    pub fn from_values(nearest: f64, f: &[f64; KNOTS]) -> Self {
        let chord = |from: usize, to: usize| (f[to] - f[from]) / ((to - from) as f64 * SPACING);
        let slope = |n: usize| {
            let near = chord(n.saturating_sub(1), (n + 1).min(KNOTS - 1));
            let is_inner = (2..KNOTS - 2).contains(&n);
            if is_inner { near + (near - chord(n - 2, n + 2)) / 3.0 } else { near }
        };
        Self { nearest, knots: from_fn(|n| (f[n], slope(n))) }
    }

    /// For a wall whose lengths are all `growth` times as large.
    pub fn stretched(self, growth: f64) -> Self {
        Self { nearest: self.nearest * growth, ..self }
    }

    /// With `share` times its departure from Taylor's force.
    pub fn scaled(self, share: f64) -> Self {
        let knots = self.knots.map(|(value, slope)| (1.0 + share * (value - 1.0), share * slope));
        Self { knots, ..self }
    }

    /// f and h·df/dh, from 1/h. A call in the step's loop would slow plain slip too.
    #[inline(always)]
    pub fn with_slope(&self, inverse_gap: f64) -> (f64, f64) {
        let place = -(inverse_gap * self.nearest).ln() / SPACING;
        let beyond = place - (KNOTS - 1) as f64;
        if beyond >= 0.0 {
            let rest = (self.knots[KNOTS - 1].0 - 1.0) * (-beyond * SPACING).exp();
            return (1.0 + rest, -rest);
        }
        if place < 0.0 {
            let (value, slope) = self.knots[0];
            let power_law = (slope / value * place * SPACING).exp();
            return (value * power_law, slope * power_law);
        }
        let knot = place as usize;

        Cubic::between((0.0, self.knots[knot]), (SPACING, self.knots[knot + 1]))
            .at((place - knot as f64) * SPACING)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_integral_over_a_slipping_film_is_vinogradovas_factor() {
        for [a, b] in [[3.0, 3.0], [0.0, 12.0], [1.0, 2000.0]] {
            let slipping = |h: f64| (h * h + 4.0 * h * (a + b) + 12.0 * a * b) / (h * (h + a + b));
            let exact = SlipFactor::new([a, b]);
            let integrated = FactorTable::from_conductance(0.05, grid(0.05).map(slipping));
            let sampled = FactorTable::from_values(0.05, &grid(0.05).map(|h| exact.at(h)));
            for h in [0.3, 1.0, 7.0, 55.0, 900.0, 2e4, 1e6] {
                let (value, slope) = exact.with_slope(1.0 / h);
                for found in [integrated, sampled].map(|table| table.with_slope(1.0 / h)) {
                    assert!((found.0 / value - 1.0).abs() < 1e-4, "{found:?}, not {value} at {h}");
                    assert!(
                        (found.1 - slope).abs() < 3e-4 * value,
                        "{found:?}, not {slope} at {h}"
                    );
                }
            }
        }
    }
}
