//! One implicit step. The beam is linear, so the step is one scalar equation for the separation.

use std::array::from_fn;

use super::beam::{Beam, MODES, Modes, Shares};
use super::forces::ForceLaw;
use super::friction::Grip;
use super::sloped::Sloped;
use super::{System, WallDrag};

pub const MAX_ORDER: usize = 5;

#[derive(Debug, Clone, Copy, Default)]
pub struct State {
    pub separation: f64,
    pub force: f64,
    /// θ/α(0): the sum of the modes' shares of it.
    pub angle: f64,
    pub modes: Shares,
    /// How far friction has built up, from 1 to −1.
    grip: f64,
    piezo: f64,
}

/// A step's time, drive and backward-difference formula: ẏ = lead·y + Σ weights·(earlier y).
#[derive(Debug, Clone, Copy, Default)]
pub struct Step {
    pub time: f64,
    pub piezo: f64,
    pub velocity: f64,
    /// From 1 on the way in to −1 on the way out.
    pub sliding: f64,
    /// The separation that earlier steps foretell, which is enough for the lever's own drag.
    pub forecast: f64,
    /// How many earlier states the formula uses; none means steady motion.
    pub order: usize,
    pub lead: f64,
    /// Latest state first.
    pub weights: [f64; MAX_ORDER],
    /// Where Newton's method last linearised the step.
    pub tangent: Tangent,
}

/// The separation and its rate about which a step's equation is taken as straight.
#[derive(Debug, Clone, Copy, Default)]
pub struct Tangent {
    pub guess: f64,
    pub rate: f64,
}

/// A [`System`] in the form that a step needs.
pub struct Dynamics {
    beam: Beam,
    law: ForceLaw,
    zero: f64,
    has_friction: bool,
    friction_distance: f64,
    wall_drag: WallDrag,
    radius: f64,
}

/// A step's equation h = rest + compliance(h)·F(h), with the beam eliminated.
pub struct Equation<'a> {
    dynamics: &'a Dynamics,
    step: &'a Step,
    /// The share of its static answer that each mode reaches in this step.
    reach: Modes,
    /// Where the modes would get to with no force on the sphere.
    unloaded: Shares,
    rest: f64,
    free_compliance: f64,
    earlier_rate: f64,
    grip: Grip,
}

/// One round of Newton's method.
pub struct Trial {
    pub separation: f64,
    force: f64,
    /// The part of the force that comes with friction.
    sliding_force: f64,
    grip: f64,
    /// Of the equation. Unless it is positive, the step is too long for a jump of the lever.
    pub slope: f64,
    pub tangent: Tangent,
}

fn dot(left: &Modes, right: &Modes) -> f64 {
    (left[0] * right[0] + left[2] * right[2]) + (left[1] * right[1] + left[3] * right[3])
}

impl Dynamics {
    pub fn new(system: &System) -> Self {
        Self {
            beam: Beam::new(system),
            law: ForceLaw::new(&system.forces, system.lever.radius),
            zero: system.zero,
            has_friction: system.friction != 0.0,
            friction_distance: system.friction_distance,
            wall_drag: system.wall_drag,
            radius: system.lever.radius,
        }
    }

    #[inline(always)]
    pub fn equation<'a>(&'a self, step: &'a Step, earlier: &[State]) -> Equation<'a> {
        let mut rates = Shares::default();
        let mut earlier_rate = if step.order == 0 { step.velocity } else { 0.0 };
        for (weight, state) in step.weights[..step.order].iter().zip(earlier.iter().rev()) {
            earlier_rate += weight * state.separation;
            for n in 0..MODES {
                rates.deflection[n] += weight * state.modes.deflection[n];
                rates.angle[n] += weight * state.modes.angle[n];
            }
        }
        let Beam { relaxation, dragged, free, .. } = &self.beam;
        let drag = self.wall_drag.factor(step.forecast, self.radius);
        let reach = relaxation.map(|time| 1.0 / (1.0 + drag * time * step.lead));
        let unloaded = |dragged: &Modes, rates: &Modes| -> Modes {
            from_fn(|n| drag * reach[n] * (dragged[n] * step.velocity - relaxation[n] * rates[n]))
        };
        let unloaded = Shares {
            deflection: unloaded(&dragged.deflection, &rates.deflection),
            angle: unloaded(&dragged.angle, &rates.angle),
        };
        let last = earlier.last().copied().unwrap_or_default();
        Equation {
            dynamics: self,
            step,
            reach,
            unloaded,
            rest: step.piezo - self.zero + dot(&unloaded.deflection, &[1.0; MODES]),
            free_compliance: dot(&reach, &free.deflection),
            earlier_rate,
            grip: Grip {
                sliding: step.sliding,
                progress: (step.piezo - last.piezo).abs() / self.friction_distance,
                before: (last.grip, last.separation),
            },
        }
    }
}

impl Equation<'_> {
    /// Where the sphere would be with no force on it.
    pub fn rest(&self) -> f64 {
        self.rest
    }

    /// How far from `guess` the drainage still follows its tangent, however short the step is.
    #[inline(always)]
    pub fn straight_within(&self, guess: f64) -> f64 {
        let rate = self.step.lead * guess + self.earlier_rate;
        let reach = self.dynamics.law.rate_scale(guess, rate) / self.step.lead;
        (0.1 * reach).max(4.0 * f64::EPSILON * guess)
    }

    fn sliding_shares(&self, grip: f64) -> &Shares {
        let beam = &self.dynamics.beam;
        if grip > 0.0 { &beam.sliding_in } else { &beam.sliding_out }
    }

    /// One round from `guess`. The slopes are those at the rate there, or at a `given` one.
    #[inline(always)]
    pub fn newton(&self, guess: f64, given: Option<f64>) -> Trial {
        let surface = self.dynamics.law.surface(guess);
        let rate = self.step.lead * guess + self.earlier_rate;
        // In a short step even a nudge changes the rate by more than the slopes hold for.
        let straight_at = given.unwrap_or(rate);
        let (resistance, by_rate) = self.dynamics.law.resistance_at(guess, straight_at);
        let none = Sloped { value: 0.0, slope: 0.0 };
        let (built, acting) = self.grip.at(guess).unwrap_or((none, none));
        let straight = surface.value - resistance.value * straight_at;
        let force = straight - (resistance.value + by_rate) * (rate - straight_at);
        let way = built.value.signum();
        let grip = Sloped { value: way * acting.value, slope: way * acting.slope };
        let sliding_compliance = if self.dynamics.has_friction && grip.value != 0.0 {
            dot(&self.reach, &self.sliding_shares(way).deflection) - self.free_compliance
        } else {
            0.0
        };
        let force_slope = surface.slope
            - resistance.slope * straight_at
            - (resistance.value + by_rate) * self.step.lead;
        let sliding_force_slope = grip.value * force_slope + grip.slope * straight;
        let slope =
            1.0 - self.free_compliance * force_slope - sliding_compliance * sliding_force_slope;
        let compliance = self.free_compliance + grip.value * sliding_compliance;
        let change = (self.rest + compliance * force - guess) / slope;
        Trial {
            separation: guess + change,
            force: force + force_slope * change,
            sliding_force: grip.value * force + sliding_force_slope * change,
            grip: built.value + built.slope * change,
            slope,
            tangent: Tangent { guess, rate: straight_at },
        }
    }

    #[inline(always)]
    pub fn state(&self, trial: &Trial) -> State {
        let (free, sliding) = (&self.dynamics.beam.free, self.sliding_shares(trial.grip));
        let loaded = |unloaded: &Modes, free: &Modes, sliding: &Modes| -> Modes {
            from_fn(|n| {
                let answer = free[n] * trial.force + (sliding[n] - free[n]) * trial.sliding_force;
                unloaded[n] + self.reach[n] * answer
            })
        };
        let modes = Shares {
            deflection: loaded(&self.unloaded.deflection, &free.deflection, &sliding.deflection),
            angle: loaded(&self.unloaded.angle, &free.angle, &sliding.angle),
        };
        let angle = dot(&modes.angle, &[1.0; MODES]);
        let Trial { separation, force, grip, .. } = *trial;
        State { separation, force, angle, modes, grip, piezo: self.step.piezo }
    }
}
