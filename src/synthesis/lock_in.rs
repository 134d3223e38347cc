//! The amplitude and the phase of a synthetic curve with an oscillating drive.

use super::Instrument;
use super::randomness::{Randomness, Source, normal};
use crate::instrument::{GivenResponse, LockIn, Microscope, Places, Record};
use crate::model::forces::ForceLaw;
use crate::model::oscillation::{Answer, DrivenLever, Oscillation, Phasor, Shaking};
use crate::model::{BOLTZMANN, NANOMETRE, System, Trajectory};

/// Without a time constant, each of the filter's two poles takes this many periods.
const USUAL_PERIODS: f64 = 2.0;

/// A curve's mean deflection, with what made it.
pub(super) struct Mean<'a> {
    pub system: &'a System,
    pub trajectory: &'a Trajectory,
    pub microscope: &'a Microscope<GivenResponse>,
    pub places: &'a Places,
    pub record: &'a Record,
}

/// At the mean's even places, in volts and in degrees.
pub(super) fn output(
    mean: &Mean,
    shaking: Shaking,
    instrument: &Instrument,
    randomness: Randomness,
) -> [Vec<f64>; 2] {
    let Shaking { frequency, amplitude } = shaking;
    let pole = instrument.lock_in_time.unwrap_or(USUAL_PERIODS / frequency);
    // In contact the angle is opposite to the piezo's motion.
    let turn = -Phasor::cis(instrument.lock_in_phase.to_radians());
    let lock_in = LockIn {
        delay: 2.0 * pole,
        smoothing: 2f64.sqrt() * pole,
        own_delay: 0.0,
        shape: 0.25,
        drive: [amplitude * turn.re, amplitude * turn.im],
        pickup: [instrument.pickup, 0.0],
        gain_slope: 0.0,
        volts_per_metre: instrument.volts_per_metre(),
    };
    let oscillation = Oscillation { frequency, amplitude, swing: 1.0, ..Oscillation::default() };
    let answers = DrivenLever::new(mean.system, oscillation)
        .along(mean.trajectory, |it| mean.trajectory.after(it)[1]);
    let answers = lock_in.filtered(mean.trajectory, &answers, &mean.places.time);
    let (detector, optics) = (&mean.microscope.detector, &mean.microscope.optics);
    let (system, mut generator) = (mean.system, randomness.of(Source::LockIn));
    let law = ForceLaw::new(&system.forces, system.lever.radius);
    let slope = |function: &dyn Fn(f64) -> f64, at: f64| {
        (function(at + NANOMETRE) - function(at - NANOMETRE)) / (2.0 * NANOMETRE)
    };
    let interval = mean.places.time[1] - mean.places.time[0];
    let (kept, mut poles) = ((-interval / pole).exp(), [Phasor::default(); 2]);
    let reading = |(index, answer): (usize, &Answer)| {
        let earlier = index.saturating_sub((lock_in.delay / interval).round() as usize);
        let separation = mean.record.motion[earlier][1].max(0.1 * NANOMETRE);
        let fringes = |gap: f64| super::baseline::fringes(instrument, gap);
        let seen = answer.angle
            + slope(&fringes, separation + system.forces.gap) * answer.gap
            + optics.baseline_slope(mean.places.piezo[earlier]);
        let gain = slope(&|it| detector.voltage(it), mean.record.seen[earlier]);
        // The densities of the electronics' noise and of the thermal motion, at the drive's frequency.
        let drag = law.resistance(separation).value
            + system.lever.drag_coefficient(system.forces.viscosity);
        let heat = 4.0 * BOLTZMANN * instrument.temperature.unwrap_or(0.0) * drag;
        let moved = (gain * answer.gap.norm() / system.lever.k_eff).powi(2);
        let density = 2.0 * instrument.noise.powi(2) / frequency + heat * moved;
        let mut noise = Phasor::new(normal(&mut generator), normal(&mut generator))
            * (density / interval.min(4.0 * pole)).sqrt();
        for pole in &mut poles {
            *pole = kept * *pole + (1.0 - kept) * noise;
            noise = *pole;
        }
        let volts = lock_in.volts_per_metre * lock_in.read(gain / lock_in.volts_per_metre * seen);
        let (size, angle) = (volts + noise).to_polar();
        (size, angle.to_degrees())
    };
    let (sizes, angles) = answers.iter().enumerate().map(reading).unzip();
    [sizes, angles]
}
