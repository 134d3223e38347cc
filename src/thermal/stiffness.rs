//! From the first mode's area to the spring constant, by equipartition: k_eff s² A = β k_B T.

use std::f64::consts::{PI, TAU};

use super::fit::Fit;
use super::likelihood::Mode;
use super::setup::{Setup, UNSHIELDED};
use crate::model::lever::{AtEnd, NEAREST_TO_THE_BASE};
use crate::model::resonance::FirstMode;
use crate::model::{BOLTZMANN, Lever};
use crate::results::estimate::{Estimate, Part};

/// β depends on the spring constant only weakly.
const ROUNDS: usize = 8;
/// The middle of where the laser may be, and the deviation of an even spread over that.
const SPOT: (f64, f64) = (0.5 * (1.0 + NEAREST_TO_THE_BASE), 0.29 * (1.0 - NEAREST_TO_THE_BASE));
/// As a share: its radius, its density and its glue.
const SPHERE_MASS: f64 = 0.1;
const TILT: f64 = PI / 180.0;
/// β is that of a rectangle. For a V without a sphere it is about twice this share lower.
const SHAPE: f64 = 0.035;
/// Sader's method needs no sensitivity. A V shape, an unknown width or a wall nearby keep it within
/// this factor.
pub const DAMPING_TOLERANCE: f64 = 3.0;

#[derive(Clone, Copy)]
struct Inputs {
    setup: Setup,
    mode: Mode,
    sensitivity: f64,
    spot: f64,
    unshielded: f64,
}

pub struct Stiffness {
    inputs: Inputs,
    pub k_eff: f64,
    /// β.
    pub thermal_share: f64,
    pub sphere_share: f64,
    /// The k_eff that the peak's width gives, with the drag of the fluid.
    pub by_damping: f64,
}

impl Stiffness {
    pub fn of(fit: &Fit, setup: &Setup) -> Option<Self> {
        let (mode, sensitivity) = (fit.mode, setup.sensitivity?.0);
        Some(Self::new(Inputs {
            setup: *setup,
            mode,
            sensitivity,
            spot: SPOT.0,
            unshielded: UNSHIELDED.0,
        }))
    }

    fn new(inputs: Inputs) -> Self {
        let Inputs { setup, mode, sensitivity, spot, unshielded } = inputs;
        let (omega, arm) = (TAU * mode.resonance, setup.radius / setup.length);
        // The sphere's centre lies a radius from the beam. Its mass swings there, and the vertical
        // force with which the sensitivity was measured passes through it.
        let solid = setup.sphere_density * 4.0 / 3.0 * PI * setup.radius.powi(3);
        let mass = solid + unshielded * setup.fluid().on_sphere(setup.radius, omega).re;
        let moment = (mass + 0.4 * solid) * arm * arm;
        let load = AtEnd { shift: setup.tilt.cos(), turn: arm * setup.tilt.sin() };
        let compliance = load.work(load.bending());

        let plain = BOLTZMANN * setup.temperature.0 / (mode.mean_square * sensitivity.powi(2));
        let shape = |share: f64| {
            let per_mass = omega * omega / (share * plain * compliance);
            FirstMode::new(AtEnd { shift: per_mass * mass, turn: per_mass * moment })
        };
        let thermal_share =
            (0..ROUNDS).fold(1.0, |share, _| shape(share).thermal_share(load, spot));
        let FirstMode { end, stiffness, sphere_share, .. } = shape(thermal_share);
        let drag = -setup.fluid_mass(setup.fluid(), end, omega).im;
        let by_damping = omega * omega * mode.quality * drag / (stiffness * compliance);
        Self { inputs, k_eff: thermal_share * plain, thermal_share, sphere_share, by_damping }
    }

    /// The factor between the two spring constants.
    pub fn disagreement(&self) -> f64 {
        (self.by_damping / self.k_eff).max(self.k_eff / self.by_damping)
    }

    /// k_eff and k₀, from the budget of the logarithm of the mode's `area`.
    pub fn estimates(&self, area: &[Part]) -> [Estimate; 2] {
        let setup = self.inputs.setup;
        let of_sensitivity = setup.sensitivity.map_or(0.0, |it| it.1);
        // k₀ is converted as everywhere else, so that either can be given to the ramps.
        let k0 = |it: &Self| {
            let Setup { radius, length, tilt, .. } = it.inputs.setup;
            Lever { radius, length, tilt, k_eff: it.k_eff, drag_length: 0.0 }.k0()
        };
        let estimate = |value: &dyn Fn(&Self) -> f64| {
            let effect = |change: &dyn Fn(&mut Inputs, f64)| {
                let [less, more] = [-1.0, 1.0].map(|sign| {
                    let mut inputs = self.inputs;
                    change(&mut inputs, sign);
                    value(&Self::new(inputs))
                });
                0.5 * (more / less).ln()
            };
            let solid = effect(&|it, sign| it.setup.sphere_density *= 1.0 + sign * SPHERE_MASS);
            let fluid = effect(&|it, sign| it.unshielded += sign * UNSHIELDED.1);
            let others = [
                Part::new("sensitivity", 2.0 * of_sensitivity),
                Part::new("temperature", setup.temperature.1),
                Part::new("laser spot", effect(&|it, sign| it.spot += sign * SPOT.1)),
                Part::new("lever's shape", SHAPE * (1.0 - self.sphere_share).max(0.0)),
                Part::new("sphere's mass", solid.hypot(fluid)),
                Part::new("tilt", effect(&|it, sign| it.setup.tilt += sign * TILT)),
            ];
            Estimate::of_logarithm(value(self), [area, &others].concat())
        };
        [estimate(&|it| it.k_eff), estimate(&k0)]
    }
}
