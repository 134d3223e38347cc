//! The lever's answer to a piezo that oscillates a little about its ramp. With time as exp(iωt), the
//! gap acts on the sphere as the complex stiffness G = −dF/dh + iωγ.

use std::f64::consts::{FRAC_2_PI, TAU};

use nalgebra::Complex;
use serde::Deserialize;

use super::beam::Beam;
use super::forces::ForceLaw;
use super::step::Step;
use super::{System, Trajectory};

pub type Phasor = Complex<f64>;

/// The share of a cycle's greatest speed at which a drag that depends on speed acts, on the whole.
const EFFECTIVE_SPEED: f64 = 0.85;

/// An oscillating drive as the user describes it, in Hz and in metres from the centre to a peak.
#[derive(Debug, Clone, Copy, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Shaking {
    pub frequency: f64,
    #[serde(rename = "drive_amplitude")]
    pub amplitude: f64,
}

impl Shaking {
    /// The share of Coulomb's friction that is left in the mean. It acts one way only for as long as
    /// the ramp, at this `speed`, outruns the oscillation.
    pub fn share_of_friction(&self, speed: f64) -> f64 {
        FRAC_2_PI * (speed / (TAU * self.frequency * self.amplitude)).min(1.0).asin()
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Oscillation {
    /// In Hz. A plain ramp has zero.
    pub frequency: f64,
    /// The piezo's, from the centre to a peak, and a factor on its square.
    pub amplitude: f64,
    pub swing: f64,
    /// One over the square of the resonance's frequency.
    pub inertia: f64,
    /// What this frequency adds to the logarithm of the lever's drag.
    pub own_drag: f64,
    /// As [`Shaking::share_of_friction`].
    pub share_of_friction: f64,
}

/// The amplitudes of the angle, as θ/α(0), and of the gap, each over the piezo's.
#[derive(Debug, Clone, Copy, Default)]
pub struct Answer {
    pub angle: Phasor,
    pub gap: Phasor,
}

/// What the lever does with no force on the sphere, and what it adds for each unit of force.
struct Beamed {
    unloaded: Answer,
    per_force: Answer,
}

pub struct DrivenLever {
    system: System,
    beam: Beam,
    law: ForceLaw,
    oscillation: Oscillation,
    angular: f64,
    /// mω², with all the mass taken to be in the sphere.
    inertial: f64,
}

impl DrivenLever {
    pub fn new(system: &System, oscillation: Oscillation) -> Self {
        let mut system = *system;
        system.lever.drag_length *= oscillation.own_drag.exp();
        Self {
            beam: Beam::new(&system),
            law: ForceLaw::new(&system.forces, system.lever.radius),
            angular: TAU * oscillation.frequency,
            inertial: system.lever.k_eff * oscillation.inertia * oscillation.frequency.powi(2),
            oscillation,
            system,
        }
    }

    fn beamed(&self, separation: f64) -> Beamed {
        let Beam { relaxation, free, dragged, .. } = &self.beam;
        let drag = self.system.wall_drag.factor(separation, self.system.lever.radius);
        let turning = Phasor::new(0.0, self.angular * drag);
        let (mut unloaded, mut per_force) = (Answer::default(), Answer::default());
        for (n, time) in relaxation.iter().enumerate() {
            let reach = (1.0 + turning * time).inv();
            unloaded.angle += reach * dragged.angle[n];
            unloaded.gap += reach * dragged.deflection[n];
            per_force.angle += reach * free.angle[n];
            per_force.gap += reach * free.deflection[n];
        }
        let unloaded =
            Answer { angle: turning * unloaded.angle, gap: 1.0 + turning * unloaded.gap };
        Beamed { unloaded, per_force }
    }

    /// With this `impedance` of the gap, and a further `force` for each unit of the piezo's amplitude.
    fn loaded(&self, lever: &Beamed, impedance: Phasor, force: Phasor) -> Answer {
        let (load, compliance) = (impedance - self.inertial, lever.per_force.gap);
        let gap = (lever.unloaded.gap + compliance * force) / (1.0 + compliance * load);
        Answer { angle: lever.unloaded.angle + lever.per_force.angle * (force - load * gap), gap }
    }

    /// G, and the factor by which the size of the oscillation raises its damping.
    fn impedance_on(&self, lever: &Beamed, separation: f64) -> (Phasor, Phasor) {
        let Oscillation { amplitude, swing, .. } = self.oscillation;
        let (stiffness, mut drag) =
            (-self.law.surface(separation).slope, self.law.resistance(separation));
        let of = |damping: f64| Phasor::new(stiffness, self.angular * damping);
        let gap = self.loaded(lever, of(drag.value), Phasor::default()).gap;
        let square = swing.max(0.0) * amplitude * amplitude * gap.norm_sqr();
        if self.system.forces.shear_exponent != 0.0 {
            let speed = EFFECTIVE_SPEED * self.angular * square.sqrt();
            drag = self.law.resistance_at(separation, speed).0;
        }
        // The series in a/h holds no further than this, which no fitted gap comes near.
        let excess = (0.25 * square * (drag.slope / drag.value).powi(2)).min(0.25);
        // The second harmonic takes back up to half of it, as the sphere begins to follow the piezo.
        let second = Phasor::new(0.0, 2.0 * self.angular * drag.value);
        let follows = second / (second + stiffness + self.system.lever.k_eff);
        (of(drag.value), 1.0 + excess * (1.0 - 0.5 * follows))
    }

    /// G at `separation`.
    pub fn impedance(&self, separation: f64) -> Phasor {
        self.impedance_on(&self.beamed(separation), separation).0
    }

    /// To a small oscillation at a steady `separation`, if the gap has this `impedance`.
    pub fn answer(&self, separation: f64, impedance: Phasor) -> Answer {
        self.loaded(&self.beamed(separation), impedance, Phasor::default())
    }

    /// The impedance for which the answer has this `angle`.
    pub fn impedance_for(&self, separation: f64, angle: Phasor) -> Phasor {
        let Beamed { unloaded, per_force } = self.beamed(separation);
        let force = (angle - unloaded.angle) / per_force.angle;
        self.inertial - force / (unloaded.gap + per_force.gap * force)
    }

    /// The damping of the gap, as the `impedance` has it.
    pub fn damping(&self, impedance: Phasor) -> f64 {
        impedance.im / self.angular
    }

    /// After each step of the mean motion, which has this `separation` there.
    ///
    /// The force also holds −d(γa)/dt, where a is the gap's
    /// amplitude. That is taken to first order, so the gap must change little within a cycle.
    pub fn along(&self, trajectory: &Trajectory, separation: impl Fn(usize) -> f64) -> Vec<Answer> {
        let mut impulses: Vec<Phasor> = Vec::with_capacity(trajectory.steps.len());
        let answer = |(index, step): (usize, &Step)| {
            let separation = separation(index);
            let lever = self.beamed(separation);
            let (small, factor) = self.impedance_on(&lever, separation);
            let impedance = small.re + Phasor::new(0.0, small.im) * factor;
            let impulse =
                self.damping(small) * self.loaded(&lever, impedance, Phasor::default()).gap;
            let earlier = step.weights[..step.order].iter().zip(impulses.iter().rev());
            let rate = earlier.fold(step.lead * impulse, |sum, (weight, it)| sum + weight * it);
            impulses.push(impulse);
            self.loaded(&lever, impedance, -rate)
        };
        trajectory.steps.iter().enumerate().map(answer).collect()
    }
}
