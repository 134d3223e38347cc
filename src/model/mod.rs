//! The physics of a ramp: the forces on the sphere, the lever, and their motion in time.
//! Nothing here knows of measured curves.

pub mod beam;
pub mod double_layer;
pub mod drainage;
pub mod electrolyte;
pub mod far_field;
pub mod fluid_mass;
pub mod forces;
mod friction;
pub mod integrator;
pub mod lever;
pub mod oscillation;
pub mod path;
mod poisson_boltzmann;
mod regulation;
pub mod resonance;
pub mod simulation;
pub mod slip;
mod sloped;
pub mod static_force;
mod step;
pub mod tabulated_force;
pub mod topography;
pub mod trajectory;
pub mod viscosity;
pub mod wall;

use serde::{Deserialize, Serialize};

pub use double_layer::DoubleLayer;
pub use electrolyte::Electrolyte;
pub use forces::{CONTACT_SEPARATION, Forces, Hydrodynamics};
pub use lever::Lever;
pub use path::Path;
pub use trajectory::Trajectory;
pub use wall::{Wall, WallKind};

pub const NANOMETRE: f64 = 1e-9;
pub const BOLTZMANN: f64 = 1.380_649e-23;
/// 25 °C.
pub const ROOM_TEMPERATURE: f64 = 298.15;

/// How the liquid's drag on the lever itself is treated (Appendix C).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Drag {
    /// Each part of the lever feels a drag in proportion to its own speed.
    Variable,
    /// The drag is a constant offset, and is left out altogether.
    Constant,
}

/// The lever's drag grows towards the wall, as L_drag [1 − share · h/(h + range · R)].
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct WallDrag {
    pub share: f64,
    pub range: f64,
}

impl Default for WallDrag {
    /// The lever is a diameter further from the wall than the sphere is.
    fn default() -> Self {
        Self { share: 0.0, range: 2.0 }
    }
}

impl WallDrag {
    /// The drag at `separation` over that at the wall.
    #[inline]
    pub fn factor(&self, separation: f64, radius: f64) -> f64 {
        1.0 - self.share * separation / (separation + self.range * radius)
    }
}

/// Everything that decides how the lever answers a given piezo path.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct System {
    pub lever: Lever,
    pub forces: Forces,
    /// Friction coefficient µ between the sphere and the wall.
    pub friction: f64,
    /// The travel over which friction builds up and reverses.
    #[serde(default)]
    pub friction_distance: f64,
    pub drag: Drag,
    #[serde(default)]
    pub wall_drag: WallDrag,
    /// The piezo position at which the unbent lever touches the wall, −z₀.
    #[serde(default)]
    pub zero: f64,
}

impl System {
    /// The apparent deflection that steady drag causes, per unit of piezo velocity, at the wall.
    pub fn drag_deflection(&self) -> f64 {
        match self.drag {
            Drag::Variable => {
                -self.lever.drag_coefficient(self.forces.viscosity) / self.lever.k_eff
            }
            Drag::Constant => 0.0,
        }
    }
}
