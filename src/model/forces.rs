//! The forces on the sphere (Appendix C, "Drainage and van der Waals Force").

use std::f64::consts::PI;

use serde::{Deserialize, Serialize};

use super::double_layer::{DoubleLayer, LayerLaw, Setting};
use super::drainage::{DrainageFactor, FactorTable};
use super::sloped::Sloped;
use super::{Electrolyte, NANOMETRE, Wall, far_field, static_force};

/// z†: the separation of the van der Waals minimum, which counts as contact.
pub const CONTACT_SEPARATION: f64 = 0.53e-9;

/// The wall is the repulsive part of the van der Waals force. It never gets weaker than that of
/// this Hamaker constant, or the sphere would pass through the substrate at A = 0.
const WEAKEST_WALL: f64 = 1e-23;

/// How far an adhesion that is not van der Waals reaches.
const ADHESION_RANGE: f64 = NANOMETRE;

/// Over what a hydration force decays: about two molecules of water.
const HYDRATION_RANGE: f64 = 0.5 * NANOMETRE;

/// The shear rate at which slip begins to follow its exponent, in 1/s.
pub const SHEAR_ONSET: f64 = 1e4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Hydrodynamics {
    /// The lubrication limit, R/h.
    Taylor,
    /// Taylor's force and the rest of Brenner's exact solution.
    Brenner,
}

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Forces {
    pub viscosity: f64,
    /// b₁ of the probe and b₂ of the substrate.
    pub slip: [f64; 2],
    /// n in b(γ) = b (1 + γ/[`SHEAR_ONSET`])ⁿ.
    #[serde(default)]
    pub shear_exponent: f64,
    pub hamaker: f64,
    /// A pull between touching surfaces, beyond van der Waals.
    #[serde(default)]
    pub adhesion: f64,
    #[serde(default)]
    pub static_force: [f64; static_force::TERMS],
    pub double_layer: DoubleLayer,
    /// The repulsion of the water that clings to the surfaces, at contact.
    #[serde(default)]
    pub hydration: f64,
    /// The attraction of a wall that water does not wet: its size at contact, and its decay length.
    #[serde(default)]
    pub hydrophobic: [f64; 2],
    /// The liquid gap that is left at contact, because a particle or an asperity touches first.
    pub gap: f64,
    pub hydrodynamics: Hydrodynamics,
    #[serde(default, skip_serializing_if = "Wall::is_bare")]
    pub wall: Wall,
    #[serde(default, skip_serializing_if = "Electrolyte::is_absent")]
    pub electrolyte: Electrolyte,
}

impl Forces {
    /// The slip lengths of the probe and the substrate, as they are seen from far away.
    pub fn distant_slip(&self) -> [f64; 2] {
        self.wall.distant_slip(self.slip)
    }

    /// That of the double layer, on a sphere of this `radius`.
    pub fn setting(&self, radius: f64) -> Setting {
        Setting { radius, gap: self.gap, temperature: self.electrolyte.temperature }
    }

    fn electroviscous_drag(&self, radius: f64) -> Option<FactorTable> {
        let Self { electrolyte, double_layer, viscosity, .. } = self;
        (!electrolyte.is_absent()).then(|| {
            let potential = double_layer.potential(self.setting(radius));
            electrolyte.drag(double_layer.debye_length, potential, *viscosity)
        })
    }
}

/// [`Forces`] for one sphere, ready to be evaluated: F = surface(h) − resistance(h)·ḣ.
#[derive(Debug, Clone, Copy)]
pub struct ForceLaw {
    forces: Forces,
    radius: f64,
    inverse_radius: f64,
    double_layer: LayerLaw,
    drainage: DrainageFactor,
    electroviscous: Option<FactorTable>,
    /// b₁ + b₂, from far away.
    shift: f64,
    attraction: f64,
    wall: f64,
    has_static_force: bool,
}

impl ForceLaw {
    pub fn new(forces: &Forces, radius: f64) -> Self {
        Self {
            forces: *forces,
            has_static_force: forces.static_force != [0.0; static_force::TERMS],
            radius,
            inverse_radius: 1.0 / radius,
            double_layer: forces.double_layer.law(forces.setting(radius)),
            drainage: forces.wall.factor(forces.slip),
            electroviscous: forces.electroviscous_drag(radius),
            shift: forces.distant_slip().iter().sum(),
            attraction: forces.hamaker * radius / 6.0,
            wall: forces.hamaker.max(WEAKEST_WALL) * radius / 24.0 * CONTACT_SEPARATION.powi(6),
        }
    }

    /// The van der Waals force with its wall, and any other that does not depend on speed.
    #[inline]
    pub fn surface(&self, separation: f64) -> Sloped {
        let inverse = 1.0 / separation;
        let square = inverse * inverse;
        let attraction = self.attraction * square;
        let wall = self.wall * (square * square) * (square * square);
        let mut force =
            Sloped { value: wall - attraction, slope: (2.0 * attraction - 8.0 * wall) * inverse };
        force += self.at_rest(separation);
        if self.forces.adhesion != 0.0 {
            let within = 1.0 / (1.0 + (separation / ADHESION_RANGE).powi(8));
            force.value -= self.forces.adhesion * within;
            force.slope += self.forces.adhesion * 8.0 * within * (1.0 - within) * inverse;
        }
        force
    }

    /// The forces of the surfaces' charge and chemistry: all that is static but for van der Waals.
    #[inline(always)]
    pub fn at_rest(&self, separation: f64) -> Sloped {
        let mut force = self.double_layer.at(separation);
        if self.has_static_force {
            force += static_force::at(&self.forces.static_force, separation);
        }
        let (hydration, [attraction, range]) = (self.forces.hydration, self.forces.hydrophobic);
        for (size, decay) in [(hydration, HYDRATION_RANGE), (-attraction, range)] {
            if size != 0.0 && separation < 40.0 * decay {
                let value = size * (-separation / decay).exp();
                force += Sloped { value, slope: -value / decay };
            }
        }
        force
    }

    /// The wall's repulsion alone: the load that the two solids bear.
    pub fn contact(&self, separation: f64) -> Sloped {
        let value = self.wall / separation.powi(8);
        Sloped { value, slope: -8.0 * value / separation }
    }

    /// The drainage force per unit of closing speed, 6πηR [R f(h)/h + e((h + b₁ + b₂)/R)], at a low
    /// shear rate.
    pub fn resistance(&self, separation: f64) -> Sloped {
        self.resistance_at(separation, 0.0).0
    }

    /// The change of `rate` over which the resistance changes.
    #[inline(always)]
    pub fn rate_scale(&self, separation: f64, rate: f64) -> f64 {
        if self.forces.shear_exponent == 0.0 {
            return f64::INFINITY;
        }
        rate.abs() + SHEAR_ONSET / shear_rate(self.radius, separation + self.forces.gap, 1.0)
    }

    /// The resistance while the gap changes at `rate`, with its change per unit of ln |rate|.
    #[inline(always)]
    pub fn resistance_at(&self, separation: f64, rate: f64) -> (Sloped, f64) {
        let gap = separation + self.forces.gap;
        let inverse = 1.0 / gap;
        // The factor on the walls' lengths, and its logarithmic slope against the shear rate.
        let (mut growth, mut steepness) = (1.0, 0.0);
        if self.forces.shear_exponent != 0.0 {
            let shear = shear_rate(self.radius, gap, rate) / SHEAR_ONSET;
            growth = (1.0 + shear).powf(self.forces.shear_exponent);
            steepness = self.forces.shear_exponent * shear / (1.0 + shear);
        }
        let (mut factor, mut wall_slope) = self.drainage.with_slope(growth * inverse);
        let mut factor_slope = wall_slope;
        if let Some(table) = &self.electroviscous {
            let (drag, drag_slope) = table.with_slope(inverse);
            factor_slope = wall_slope * drag + factor * drag_slope;
            (factor, wall_slope) = (factor * drag, wall_slope * drag);
        }
        let taylor = self.radius * inverse;
        let by_rate = -taylor * wall_slope * steepness;
        let mut value = taylor * factor;
        let mut slope = inverse * (taylor * (factor_slope - factor) - 1.5 * by_rate);
        if self.forces.hydrodynamics == Hydrodynamics::Brenner {
            let (excess, excess_slope) =
                far_field::excess((gap + growth * self.shift) * self.inverse_radius);
            value += excess;
            slope += excess_slope * self.inverse_radius;
        }
        let stokes = stokes_drag(self.forces.viscosity, self.radius);
        (Sloped { value: stokes * value, slope: stokes * slope }, stokes * by_rate)
    }
}

/// γ: the largest shear rate at the walls of a liquid `gap` that changes at `rate`.
#[inline]
pub fn shear_rate(radius: f64, gap: f64, rate: f64) -> f64 {
    1.378 * (radius / gap).sqrt() * rate.abs() / gap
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
