//! What moves the lever a little off the model's motion: heat, vibration, and the track on which
//! the sphere slides. Each is small, and is worked out to first order about that motion.

use std::f64::consts::TAU;

use nalgebra::Complex;
use rand::RngExt;

use super::Instrument;
use super::randomness::{Randomness, Source, normal};
use crate::instrument::Places;
use crate::model::beam::Beam;
use crate::model::forces::ForceLaw;
use crate::model::{BOLTZMANN, System, Trajectory};

/// A track is the sum of this many waves.
const WAVES: usize = 32;
const FRICTION_NUDGE: f64 = 1e-6;

/// The lever at one sample.
struct Moment {
    time: f64,
    angle: f64,
    /// Of sphere and lever, per unit speed.
    drag: f64,
    /// Of lever and wall together.
    stiffness: f64,
    /// That the two solids bear.
    load: f64,
}

pub struct Disturbances<'a> {
    instrument: &'a Instrument,
    system: &'a System,
    randomness: Randomness,
    interval: f64,
    moments: Vec<Moment>,
}

impl<'a> Disturbances<'a> {
    /// Their sum at even `places`, as the deflection's filter passes it on.
    pub fn at(
        places: &Places,
        trajectory: &Trajectory,
        system: &'a System,
        instrument: &'a Instrument,
        randomness: Randomness,
    ) -> Vec<f64> {
        let times = &places.time;
        let mut sum = vec![0.0; times.len()];
        if !instrument.disturbs_the_lever() {
            return sum;
        }
        let delay = instrument.lag - instrument.filter_time;
        let delayed: Vec<f64> = times.iter().map(|time| time - delay).collect();
        let (law, k_eff) = (ForceLaw::new(&system.forces, system.lever.radius), system.lever.k_eff);
        let lever_drag = k_eff * Beam::new(system).relaxation[0];
        let moment = |(&time, [angle, separation]): (&f64, [f64; 2])| {
            let contact = law.contact(separation);
            let drag = law.resistance(separation).value + lever_drag;
            Moment { time, angle, drag, stiffness: k_eff - contact.slope, load: contact.value }
        };
        let moments = delayed.iter().zip(trajectory.angle_and_separation(&delayed)).map(moment);
        let interval = times[1] - times[0];
        let all = Self { instrument, system, randomness, interval, moments: moments.collect() };
        all.add_brownian_motion(&mut sum);
        all.add_vibration(&mut sum);
        all.add_track(&places.piezo, &all.by_friction(trajectory, &delayed), &mut sum);
        all.low_pass(&mut sum);
        sum
    }

    /// The share of a disturbance that lasts from one sample to the next.
    fn kept(&self, moment: &Moment) -> f64 {
        (-self.interval * moment.stiffness / moment.drag).exp()
    }

    fn add_brownian_motion(&self, sum: &mut [f64]) {
        let Some(temperature) = self.instrument.temperature else { return };
        let (mut generator, mut last) = (self.randomness.of(Source::Heat), None);
        for (sum, moment) in sum.iter_mut().zip(&self.moments) {
            let fresh =
                (BOLTZMANN * temperature / moment.stiffness).sqrt() * normal(&mut generator);
            let kept = self.kept(moment);
            let now =
                last.map_or(fresh, |last: f64| kept * last + (1.0 - kept * kept).sqrt() * fresh);
            (*sum, last) = (*sum + now, Some(now));
        }
    }

    /// If the base moves by u, the gap's part x of that obeys d(γx)/dt + (k + κ) x = k u.
    fn add_vibration(&self, sum: &mut [f64]) {
        let turning = TAU * self.instrument.vibration_frequency;
        let phase = self.randomness.of(Source::Vibration).random_range(0.0..TAU);
        let (earlier, mut impulse) = (Complex::cis(-turning * self.interval), None);
        for (sum, moment) in sum.iter_mut().zip(&self.moments) {
            let base = self.instrument.vibration * Complex::cis(turning * moment.time + phase);
            let settled = self.system.lever.k_eff * base
                / Complex::new(moment.stiffness, turning * moment.drag);
            let left = impulse.map_or(0.0, |it: f64| it / moment.drag - (settled * earlier).re);
            let opened = settled.re + self.kept(moment) * left;
            (*sum, impulse) = (*sum + opened - base.re, Some(opened * moment.drag));
        }
    }

    /// The change of the angle for a unit change of ln µ.
    fn by_friction(&self, trajectory: &Trajectory, times: &[f64]) -> Vec<f64> {
        let friction = self.system.friction * (1.0 + FRICTION_NUDGE);
        let nudged = trajectory.nudged(&System { friction, ..*self.system }, None);
        let angles = nudged.angle_and_separation(times).into_iter().zip(&self.moments);
        angles.map(|([angle, _], moment)| (angle - moment.angle) / FRICTION_NUDGE).collect()
    }

    /// In contact, the sphere's place on its track follows the piezo's.
    fn add_track(&self, piezo: &[f64], by_friction: &[f64], sum: &mut [f64]) {
        let Instrument { bumps, bump_length, friction_variation, .. } = *self.instrument;
        let [height, grip] =
            [Source::Bumps, Source::Grip].map(|source| self.profile(source, bump_length));
        for (index, (sum, moment)) in sum.iter_mut().zip(&self.moments).enumerate() {
            let touching = 1.0 - self.system.lever.k_eff / moment.stiffness;
            if touching > 1e-6 {
                let rubbed = friction_variation * by_friction[index] * grip(piezo[index]);
                *sum += touching * (bumps * height(piezo[index]) + rubbed);
            }
            if let Some(modulus) = self.instrument.contact_modulus {
                // Hertz's indentation.
                let squeeze = 0.75 * moment.load / (modulus * self.system.lever.radius.sqrt());
                *sum -= squeeze.powf(2.0 / 3.0);
            }
        }
    }

    /// A smooth random function of unit variance, whose waves are about `length` long.
    fn profile(&self, source: Source, length: f64) -> impl Fn(f64) -> f64 {
        let mut generator = self.randomness.of(source);
        let waves: [(f64, f64); WAVES] = std::array::from_fn(|_| {
            (TAU / length * normal(&mut generator), generator.random_range(0.0..TAU))
        });
        let size = (2.0 / WAVES as f64).sqrt();
        move |place| size * waves.iter().map(|(k, phase)| (k * place + phase).sin()).sum::<f64>()
    }

    /// The filter, by backward differences between samples: the steps of the motion are too long.
    fn low_pass(&self, values: &mut [f64]) {
        let first = self.instrument.filter_time / self.interval;
        let second = self.instrument.filter_shape * first * first;
        let (mut last, mut change) = (values[0], 0.0);
        for value in values {
            change = (*value - last + second * change) / (1.0 + first + second);
            last += change;
            *value = last;
        }
    }
}
