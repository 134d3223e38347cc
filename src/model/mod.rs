//! The physics of a ramp: the forces on the sphere, the lever, and their motion in time.
//! Nothing here knows of measured curves.

pub mod beam;
pub mod far_field;
pub mod forces;
pub mod integrator;
pub mod lever;
pub mod path;
pub mod simulation;
pub mod slip;
mod step;
pub mod topography;
pub mod trajectory;
pub mod viscosity;

use serde::{Deserialize, Serialize};

pub use forces::{CONTACT_SEPARATION, DoubleLayer, Forces, Hydrodynamics};
pub use lever::Lever;
pub use path::Path;
pub use trajectory::Trajectory;

pub const NANOMETRE: f64 = 1e-9;

/// How the liquid's drag on the lever itself is treated (Appendix C).
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Drag {
    /// Each part of the lever feels a drag in proportion to its own speed.
    Variable,
    /// The drag is a constant offset, and is left out altogether.
    Constant,
}

/// Everything that decides how the lever answers a given piezo path.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct System {
    pub lever: Lever,
    pub forces: Forces,
    /// Friction coefficient µ between the sphere and the wall.
    pub friction: f64,
    pub drag: Drag,
    /// The piezo position at which the unbent lever touches the wall, −z₀.
    #[serde(default)]
    pub zero: f64,
}

impl System {
    /// The apparent deflection that steady drag causes, per unit of piezo velocity.
    pub fn drag_deflection(&self) -> f64 {
        match self.drag {
            Drag::Variable => {
                -self.lever.drag_coefficient(self.forces.viscosity) / self.lever.k_eff
            }
            Drag::Constant => 0.0,
        }
    }
}
