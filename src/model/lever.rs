//! The statics of a tilted lever with a sphere at its end (Appendix C, "Cantilever Analysis").

use serde::{Deserialize, Serialize};

use super::forces::stokes_drag;
use crate::error::Result;
use crate::refuse;

/// The laser's spot is taken to lie between this share of the lever's length and its end.
pub const NEAREST_TO_THE_BASE: f64 = 0.8;

#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Lever {
    /// R.
    pub radius: f64,
    /// L₀, from the base to the sphere.
    pub length: f64,
    /// θ₀ in radians, negative when the lever points down.
    pub tilt: f64,
    /// The vertical force per unit of vertical deflection of the contact point.
    pub k_eff: f64,
    /// L_drag.
    pub drag_length: f64,
}

/// A displacement ζ_L and a slope times length L₀θ_L of the lever's end, or the force F_L and the
/// moment over length M_L/L₀ that do work on them.
#[derive(Debug, Clone, Copy)]
pub struct AtEnd {
    pub shift: f64,
    pub turn: f64,
}

impl AtEnd {
    /// Of this load, over a movement of the end.
    pub fn work(self, end: Self) -> f64 {
        self.shift * end.shift + self.turn * end.turn
    }

    /// The slope that this load gives at the fraction `position` of the lever's length.
    pub fn slope(self, position: f64) -> f64 {
        3.0 * position * (1.0 - 0.5 * position) * self.shift + 3.0 * position * self.turn
    }

    /// The end's static answer to this load.
    pub fn bending(self) -> Self {
        Self { shift: self.shift + 1.5 * self.turn, turn: self.slope(1.0) }
    }
}

/// The lever's shape alone, in units of its length. All its compliances are in units of 1/k₀.
#[derive(Debug, Clone, Copy)]
pub struct Geometry {
    sine: f64,
    pub cosine: f64,
    /// L₂/L₀.
    arm: f64,
    /// S₀* L₂/L₀: how far the contact point rises as the end turns.
    rise: f64,
}

impl Geometry {
    /// The end's load for a unit force on the sphere, with the signed friction coefficient µ̃.
    pub fn load(&self, friction: f64) -> AtEnd {
        AtEnd {
            shift: self.cosine + friction * self.sine,
            turn: self.arm * (self.sine - friction * self.cosine),
        }
    }

    /// The end's static answer to that load.
    pub fn bending(&self, friction: f64) -> AtEnd {
        self.load(friction).bending()
    }

    /// z_c, the rise of the contact point.
    pub fn deflection(&self, end: AtEnd) -> f64 {
        self.cosine * end.shift + self.rise * end.turn
    }

    /// k_eff(µ̃)/k₀.
    pub fn stiffness_ratio(&self, friction: f64) -> f64 {
        1.0 / self.deflection(self.bending(friction))
    }

    /// L₀α(µ̃): the end's angle per unit deflection.
    pub fn angle_ratio(&self, friction: f64) -> f64 {
        self.bending(friction).turn * self.stiffness_ratio(friction)
    }

    /// α(µ̃)/α(0): the apparent deflection per unit of true deflection while the sphere slides.
    pub fn sliding_gain(&self, friction: f64) -> f64 {
        self.angle_ratio(friction) / self.angle_ratio(0.0)
    }

    /// The largest µ at which the lever still bends the usual way, with a margin.
    pub fn friction_limit(&self) -> f64 {
        let (free, unit) = (self.bending(0.0).turn, self.bending(1.0).turn);
        (0.7 * free / (free - unit).abs()).min(2.0)
    }

    /// The µ at which the contact slope on extension is `ratio` times that on retraction.
    pub fn friction_from_slopes(&self, ratio: f64) -> f64 {
        // α is a ratio of two terms linear in µ, (1 + aµ)/(1 + cµ), so this is a quadratic.
        let a = self.bending(1.0).turn / self.bending(0.0).turn - 1.0;
        let c = self.stiffness_ratio(0.0) / self.stiffness_ratio(1.0) - 1.0;
        let linear = (ratio - 1.0) / ((ratio + 1.0) * (a - c));
        let friction = 2.0 * linear / (1.0 + (1.0 + 4.0 * a * c * linear * linear).max(0.0).sqrt());
        friction.clamp(-self.friction_limit(), self.friction_limit())
    }
}

impl Lever {
    pub fn geometry(&self) -> Geometry {
        let (sine, cosine) = self.tilt.sin_cos();
        let arm_over_radius_squared = 2.0 + 2.0 * cosine;
        let arm = self.radius * arm_over_radius_squared.sqrt() / self.length;
        let starred = sine + self.tilt * (cosine - sine * sine / arm_over_radius_squared);
        Geometry { sine, cosine, arm, rise: starred * arm }
    }

    /// k₀, the spring constant of the bare beam.
    pub fn k0(&self) -> f64 {
        self.k_eff / self.geometry().stiffness_ratio(0.0)
    }

    /// α(0), in radians per metre of deflection.
    pub fn angle_per_deflection(&self) -> f64 {
        self.geometry().angle_ratio(0.0) / self.length
    }

    /// 6πηL_drag: the apparent drag force per unit speed.
    pub fn drag_coefficient(&self, viscosity: f64) -> f64 {
        stokes_drag(viscosity, self.drag_length)
    }

    /// Refuses a sphere so large, or friction so high, that the linear theory of the lever fails.
    pub fn check(&self, friction: f64) -> Result<()> {
        let geometry = self.geometry();
        if !(geometry.bending(0.0).turn > 0.3 && geometry.deflection(geometry.bending(0.0)) > 0.1) {
            refuse!(
                "a sphere of radius {:.3e} m is too large for a lever of length {:.3e} m at this \
                 tilt; check that both are in metres and are not swapped",
                self.radius,
                self.length
            );
        }
        if friction.abs() > geometry.friction_limit() {
            refuse!(
                "a friction coefficient of {friction} would lock this lever; give at most {:.2}",
                geometry.friction_limit()
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn friction_is_recovered_from_its_slopes() {
        let lever =
            Lever { radius: 9e-6, length: 90e-6, tilt: -0.192, k_eff: 1.0, drag_length: 0.0 };
        let geometry = lever.geometry();
        for friction in [-0.1, 0.0, 0.2, 0.6] {
            let ratio = geometry.angle_ratio(friction) / geometry.angle_ratio(-friction);
            assert!((geometry.friction_from_slopes(ratio) - friction).abs() < 1e-12);
        }
    }
}
