//! The potential ψ across a film of a 1:1 electrolyte, between walls that keep their potential ζ.
//! Lengths are in Debye lengths and potentials in k_B T/e, so that ψ″ = sinh ψ.
//!
//! With s = sinh(ψ/2), the first integral gives s = s_middle cosh t and dz = dt/√(1 + s²), where t
//! runs from 0 in the middle to some T at the wall. Every integrand is smooth in t.

/// Further than this from the wall in t, the potential is negligible.
const REACH: f64 = 16.0;
const INTERVALS: usize = 64;

/// Integrals across the whole film.
#[derive(Debug, Clone, Copy)]
pub struct Integrals {
    /// Of ζ − ψ.
    pub drop: f64,
    /// Of cosh ψ, the density of ions over that in the bulk.
    pub ions: f64,
    /// Of ψ′².
    pub field: f64,
}

pub fn solve(thickness: f64, potential: f64) -> Integrals {
    let (half, at_wall) = (0.5 * thickness, (0.5 * potential).sinh());
    let cosh = at_wall.hypot(1.0);
    // Newton's method for T, from above.
    let mut end = (half * cosh).min(half + cosh.ln() + 1.0);
    for _ in 0..30 {
        let [width, widening] = half_film(at_wall, end, |s, _| [1.0, s * s / (1.0 + s * s)]);
        let step = (width + (end - REACH).max(0.0) - half) / (1.0 / cosh + end.tanh() * widening);
        end -= step;
        if step.abs() < 1e-7 * end.min(1.0) {
            break;
        }
    }
    let [mean, excess, field] =
        half_film(at_wall, end, |s, slope| [2.0 * s.asinh(), 2.0 * s * s, slope * slope]);
    let [width] = half_film(at_wall, end, |_, _| [1.0]);
    Integrals {
        drop: 2.0 * (potential * (width + (end - REACH).max(0.0)) - mean),
        ions: thickness + 2.0 * excess,
        field: 2.0 * field,
    }
}

/// ∫ `of`(s, ψ′) dz over the part of half a film that the wall reaches, by Simpson's rule.
fn half_film<const N: usize>(
    at_wall: f64,
    end: f64,
    of: impl Fn(f64, f64) -> [f64; N],
) -> [f64; N] {
    let step = end.min(REACH) / INTERVALS as f64;
    // s is the sum of what falls from the near wall and what rises towards the far one.
    let (decay, across) = ((-step).exp(), (-2.0 * end).exp());
    let mut near = at_wall / (1.0 + across);
    let (mut far, mut sums) = (near * across, [0.0; N]);
    for node in 0..=INTERVALS {
        let weight = if node % INTERVALS == 0 { 1.0 } else { [2.0, 4.0][node % 2] };
        let s = near + far;
        let width = weight * step / (3.0 * (1.0 + s * s).sqrt());
        for (sum, value) in sums.iter_mut().zip(of(s, 2.0 * (near - far))) {
            *sum += width * value;
        }
        (near, far) = (near * decay, far / decay);
    }
    sums
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_weak_potential_is_debye_and_huckels() {
        for thickness in [0.01_f64, 1.0, 6.0, 500.0] {
            let drop = thickness - 2.0 * (0.5 * thickness).tanh();
            assert!((solve(thickness, 1e-3).drop / (1e-3 * drop) - 1.0).abs() < 1e-4);
        }
    }

    #[test]
    fn distant_walls_are_gouy_and_chapmans() {
        for potential in [1.0_f64, 4.0, 8.0] {
            let (found, excess) = (solve(60.0, potential), (0.5 * potential).cosh() - 1.0);
            assert!(((found.ions - 60.0) / (4.0 * excess) - 1.0).abs() < 1e-3);
            assert!((found.field / (8.0 * excess) - 1.0).abs() < 1e-3);
        }
    }
}
