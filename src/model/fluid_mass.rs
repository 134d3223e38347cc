//! The fluid that a vibrating lever and its sphere carry along and drag.
//!
//! Each is a complex mass m, whose force is ω² m times the displacement, with time as e^(iωt).

use std::f64::consts::{FRAC_PI_4, PI};

use nalgebra::Complex;

use super::viscosity;
use crate::error::Result;

pub type Mass = Complex<f64>;

const EULER_GAMMA: f64 = 0.577_215_664_901_532_9;

#[derive(Debug, Clone, Copy)]
pub struct Fluid {
    pub density: f64,
    pub viscosity: f64,
}

impl Fluid {
    /// At sea level.
    pub fn air(temperature: f64) -> Self {
        Self { density: 353.0 / temperature, viscosity: viscosity::of_air(temperature) }
    }

    /// Its density is within 0.3 % of this from 0 to 40 °C.
    pub fn water(temperature: f64) -> Result<Self> {
        Ok(Self { density: 997.0, viscosity: viscosity::of_water(temperature)? })
    }

    /// For each metre of a thin blade, after Sader, J. Appl. Phys. 84, 64 (1998).
    pub fn on_blade(&self, width: f64, omega: f64) -> Mass {
        let reynolds = 0.25 * self.density * omega * width * width / self.viscosity;
        FRAC_PI_4 * self.density * width * width * cylinder(reynolds) * flatness(reynolds)
    }

    /// Stokes's solution for a free sphere.
    pub fn on_sphere(&self, radius: f64, omega: f64) -> Mass {
        let layer = (2.0 * self.viscosity / (self.density * omega)).sqrt();
        let (carried, dragged) = (radius * (2.0 / 9.0 * radius + layer), layer * (radius + layer));
        3.0 * PI * self.density * radius * Mass::new(carried, -dragged)
    }
}

/// The hydrodynamic function of a cylinder, 1 + 4 K₁(z)/(z K₀(z)) with z² = i Re.
fn cylinder(reynolds: f64) -> Mass {
    let square = Mass::new(0.0, reynolds);
    let z = Mass::new(1.0, 1.0) * (0.5 * reynolds).sqrt();
    // The two forms of z K₁/K₀ meet to rounding.
    let ratio = if reynolds < 16.0 {
        let mut logarithm = Mass::new(0.5 * (0.25 * reynolds).ln() + EULER_GAMMA, FRAC_PI_4);
        let (mut term, mut k0, mut slope) = (Mass::ONE, -logarithm, Mass::ONE);
        for n in (1..16).map(f64::from) {
            term *= square * (0.25 / (n * n));
            logarithm -= 1.0 / n;
            k0 -= term * logarithm;
            slope += term * (1.0 + 2.0 * n * logarithm);
        }
        slope / k0
    } else {
        let deeper = |rest: Mass, n: f64| (n - 0.5).powi(2) / (2.0 * (n + z) - rest);
        z + 0.5 - (1..12).rev().map(f64::from).fold(Mass::ZERO, deeper)
    };
    1.0 + 4.0 * ratio / square
}

/// Sader's Ω, which takes that to a blade. His time runs the other way, so this is its conjugate.
fn flatness(reynolds: f64) -> Mass {
    const REAL: [[f64; 7]; 2] = [
        [0.91324, -0.48274, 0.46842, -0.12886, 0.044055, -0.0035117, 0.00069085],
        [1.0, -0.56964, 0.48690, -0.13444, 0.045155, -0.0035862, 0.00069085],
    ];
    const IMAGINARY: [[f64; 7]; 2] = [
        [-0.024134, -0.029256, 0.016294, -0.00010961, 0.000064577, -0.000044510, 0.0],
        [1.0, -0.59702, 0.55182, -0.18357, 0.079156, -0.014369, 0.0028361],
    ];
    let tau = reynolds.log10();
    let at = |terms: [f64; 7]| terms.iter().rev().fold(0.0, |sum, term| sum * tau + term);
    let [real, imaginary] = [REAL, IMAGINARY].map(|[above, below]| at(above) / at(below));
    Mass::new(real, -imaginary)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The values are from SciPy's Bessel functions.
    #[test]
    fn the_cylinder_has_its_bessel_functions() {
        let values = [
            (0.01, 46.71111725, -149.940742),
            (15.9, 1.713399529, -0.8298254877),
            (16.1, 1.708911229, -0.8239390516),
            (1000.0, 1.089453417, -0.0914315547),
        ];
        for (reynolds, real, imaginary) in values {
            assert!((cylinder(reynolds) / Mass::new(real, imaginary) - 1.0).norm() < 1e-8);
        }
    }

    /// Maali et al., J. Appl. Phys. 97, 074907 (2005), fitted a blade with other terms.
    #[test]
    fn the_blade_agrees_with_another_fit() {
        for reynolds in [1.0_f64, 10.0, 100.0] {
            let x = (0.5 / reynolds).sqrt();
            let other = Mass::new(1.0553 + 3.7997 * x, -3.8018 * x - 2.7364 * x * x);
            assert!((cylinder(reynolds) * flatness(reynolds) / other - 1.0).norm() < 0.03);
        }
    }

    #[test]
    fn a_slow_sphere_has_stokes_drag_and_a_fast_one_half_its_volume() {
        let (fluid, radius) = (Fluid { density: 1e3, viscosity: 1e-3 }, 1e-5);
        let drag = -1e-3 * fluid.on_sphere(radius, 1e-3).im;
        assert!((drag / (6.0 * PI * 1e-3 * radius) - 1.0).abs() < 1e-3);
        let carried = fluid.on_sphere(radius, 1e13).re;
        assert!((carried / (2e3 / 3.0 * PI * radius.powi(3)) - 1.0).abs() < 1e-3);
    }
}
