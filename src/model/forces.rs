//! The forces on the sphere (Appendix C, "Drainage and van der Waals Force").

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::far_field;
use super::slip::SlipFactor;

/// z†: the separation of the van der Waals minimum, which counts as contact.
pub const CONTACT_SEPARATION: f64 = 0.53e-9;

/// The wall is the repulsive part of the van der Waals force. It never gets weaker than that of
/// this Hamaker constant, or the sphere would pass through the substrate at A = 0.
const WEAKEST_WALL: f64 = 1e-23;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hydrodynamics {
    /// The lubrication limit, R/h.
    Taylor,
    /// Taylor's force and the rest of Brenner's exact solution.
    Brenner,
}

/// A static force `force · exp(−h / debye_length)`.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct DoubleLayer {
    pub force: f64,
    pub debye_length: f64,
}

impl DoubleLayer {
    pub const NONE: Self = Self { force: 0.0, debye_length: 10e-9 };
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Forces {
    pub viscosity: f64,
    /// b₁ of the probe and b₂ of the substrate.
    pub slip: [f64; 2],
    pub hamaker: f64,
    pub double_layer: DoubleLayer,
    /// The liquid gap that is left at contact, because a particle or an asperity touches first.
    pub gap: f64,
    pub hydrodynamics: Hydrodynamics,
}

/// A function of the separation, with its derivative.
#[derive(Debug, Clone, Copy)]
pub struct Sloped {
    pub value: f64,
    pub slope: f64,
}

/// [`Forces`] for one sphere, ready to be evaluated: F = surface(h) − resistance(h)·ḣ.
#[derive(Debug, Clone, Copy)]
pub struct ForceLaw {
    forces: Forces,
    radius: f64,
    inverse_radius: f64,
    slip: SlipFactor,
    attraction: f64,
    wall: f64,
}

impl ForceLaw {
    pub fn new(forces: &Forces, radius: f64) -> Self {
        Self {
            forces: *forces,
            radius,
            inverse_radius: 1.0 / radius,
            slip: SlipFactor::new(forces.slip),
            attraction: forces.hamaker * radius / 6.0,
            wall: forces.hamaker.max(WEAKEST_WALL) * radius / 24.0 * CONTACT_SEPARATION.powi(6),
        }
    }

    /// The van der Waals force with its wall, and the double layer.
    #[inline]
    pub fn surface(&self, separation: f64) -> Sloped {
        let inverse = 1.0 / separation;
        let square = inverse * inverse;
        let attraction = self.attraction * square;
        let wall = self.wall * (square * square) * (square * square);
        let mut force =
            Sloped { value: wall - attraction, slope: (2.0 * attraction - 8.0 * wall) * inverse };
        let layer = self.forces.double_layer;
        if layer.force != 0.0 {
            let repulsion = layer.force * (-separation / layer.debye_length).exp();
            force.value += repulsion;
            force.slope -= repulsion / layer.debye_length;
        }
        force
    }

    /// The drainage force per unit of closing speed: 6πηR [R v(h)/h + e((h + b₁ + b₂)/R)].
    #[inline(always)]
    pub fn resistance(&self, separation: f64) -> Sloped {
        let gap = separation + self.forces.gap;
        let inverse = 1.0 / gap;
        let (factor, factor_slope) = self.slip.with_slope(inverse);
        let mut value = self.radius * inverse * factor;
        let mut slope = self.radius * inverse * inverse * (factor_slope - factor);
        if self.forces.hydrodynamics == Hydrodynamics::Brenner {
            let [probe, substrate] = self.forces.slip;
            let (excess, excess_slope) =
                far_field::excess((gap + probe + substrate) * self.inverse_radius);
            value += excess;
            slope += excess_slope * self.inverse_radius;
        }
        let stokes = stokes_drag(self.forces.viscosity, self.radius);
        Sloped { value: stokes * value, slope: stokes * slope }
    }
}

/// The Hamaker constant whose van der Waals force pulls at most with `force`, as it does at z†.
pub fn hamaker_for_pull(force: f64, radius: f64) -> f64 {
    8.0 * CONTACT_SEPARATION.powi(2) * force / radius
}

/// 6πηℓ: the drag per unit speed of a body of hydrodynamic size ℓ.
#[inline]
pub fn stokes_drag(viscosity: f64, size: f64) -> f64 {
    6.0 * PI * viscosity * size
}
