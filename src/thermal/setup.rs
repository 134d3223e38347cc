//! What is known of the lever and its surroundings.

use serde::Deserialize;

use crate::error::Result;
use crate::model::fluid_mass::{Fluid, Mass};
use crate::model::lever::AtEnd;

/// The share of a free sphere's fluid that one keeps beside a lever, and its uncertainty.
pub const UNSHIELDED: (f64, f64) = (0.75, 0.25);

/// Each pair is a value and its standard uncertainty, as a share.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Setup {
    /// Zero for a bare lever.
    pub radius: f64,
    pub length: f64,
    pub tilt: f64,
    pub width: (f64, f64),
    pub sphere_density: f64,
    /// Its density and its viscosity.
    pub medium: (f64, f64),
    pub temperature: (f64, f64),
    /// The static deflection for each unit of the signal.
    pub sensitivity: Option<(f64, f64)>,
    /// What the file states. It is only compared with the result.
    pub spring_constant: Option<f64>,
    pub frequency_range: Option<(f64, f64)>,
}

impl Setup {
    /// The density and the viscosity of `"air"`, or else of water.
    pub fn named_medium(name: &str, temperature: f64) -> Result<(f64, f64)> {
        let fluid =
            if name == "air" { Fluid::air(temperature) } else { Fluid::water(temperature)? };
        Ok((fluid.density, fluid.viscosity))
    }

    pub(super) fn fluid(&self) -> Fluid {
        Fluid { density: self.medium.0, viscosity: self.medium.1 }
    }

    /// Of the `fluid` in a mode with a mean square of one, in which the lever's `end` moves so far.
    pub(super) fn fluid_mass(&self, fluid: Fluid, end: AtEnd, omega: f64) -> Mass {
        self.length * fluid.on_blade(self.width.0, omega)
            + UNSHIELDED.0 * end.shift.powi(2) * fluid.on_sphere(self.radius, omega)
    }
}
