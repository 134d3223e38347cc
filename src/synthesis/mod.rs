//! Synthetic raw curves: the model's angle as an imperfect microscope would record it.
//!
//! What a fit models goes through the stages of [`crate::instrument`]. What it can only weigh or
//! leave out, such as noise and spikes, is added here.

mod baseline;
pub mod blemishes;
mod disturbances;
mod lock_in;
mod ramp;
mod randomness;
mod settings;

use ndarray::{Array2, Axis};
use rand::RngExt;

use crate::error::Result;
use crate::instrument::Places;
use crate::model::System;
use crate::model::integrator::{Tolerance, integrate};
use crate::refuse;
use disturbances::Disturbances;
use lock_in::Mean;
pub use ramp::Ramp;
use randomness::{Randomness, Source, normal};
pub use settings::Instrument;

/// The most samples that one dropout loses.
const LONGEST_DROPOUT: usize = 8;
/// A ramp with more samples than this would take gigabytes.
const MOST_SAMPLES: f64 = 1e7;

/// Rows of time, piezo, voltage and any lock-in's amplitude and phase, and how many of their samples
/// are the approach.
///
/// The approach has `samples`, less any that are lost, and their rate stays the same throughout.
/// Those of a pause are not kept.
pub fn record(
    system: &System,
    ramp: &Ramp,
    instrument: &Instrument,
    samples: usize,
    seed: u64,
) -> Result<(Array2<f64>, usize)> {
    system.lever.check(system.friction)?;
    let share = ramp.shaking.map_or(1.0, |it| it.share_of_friction(ramp.speed));
    let system = &System { friction: share * system.friction, ..*system };
    let late = instrument.late_turn;
    if late.unsigned_abs() + 2 > samples {
        refuse!("late_turn = {late} leaves no branch of {samples} samples; give more samples");
    }
    let (randomness, boundary) = (Randomness { seed }, samples.saturating_add_signed(-late));
    let (path, stop) = ramp.path(system)?;
    let interval = 2.0 * stop / (2 * samples - 1) as f64;
    let (paused, count) =
        ((path.turn - stop) / interval, (path.end / interval + 1e-6).floor() + 1.0);
    if count > MOST_SAMPLES {
        refuse!("the ramp would have {count} samples; shorten the pause, or retract faster");
    }
    let (paused, count) = (samples..samples + paused.round() as usize, count as usize);
    if count < boundary.max(samples) + paused.len() + 2 {
        refuse!("the retraction would have under 2 samples; give more, or retract more slowly");
    }
    let time: Vec<f64> = (0..count).map(|index| index as f64 * interval).collect();
    let piezo = time.iter().map(|&time| path.at(time).0).collect();
    let places =
        Places { duration: vec![0.0; time.len()], width: vec![0.0; time.len()], time, piezo };

    let microscope = instrument.microscope(&path, randomness);
    let lead = microscope.filter.time - microscope.filter.lag;
    let mut true_path = ramp::crept(microscope.drive.true_path(&path), instrument.creep);
    if ramp.from_rest {
        true_path = ramp::from_rest(true_path);
    }
    let tolerance = ramp.shaking.map_or(Tolerance::FINE, |_| Tolerance::FINE.for_oscillation());
    let trajectory = integrate(system, &ramp::prolonged(true_path, lead), tolerance)?;
    let plain = microscope.record(&trajectory, system.forces.gap, &places);
    let mean = Mean {
        system,
        trajectory: &trajectory,
        microscope: &microscope,
        places: &places,
        record: &plain,
    };
    let output = ramp.shaking.map(|it| lock_in::output(&mean, it, instrument, randomness));

    let mut added = Disturbances::at(&places, &trajectory, system, instrument, randomness);
    let Places { time, mut piezo, .. } = places;
    baseline::add_swell(instrument, randomness, &time, &mut added);
    baseline::add_steps(instrument, randomness, &mut added);
    let volts = |(index, added): (usize, f64)| {
        let fringes = baseline::fringes(instrument, plain.motion[index][1] + system.forces.gap);
        microscope.detector.voltage(plain.seen[index] + fringes + added) + plain.hum(index)
    };
    let mut voltage: Vec<f64> = added.into_iter().enumerate().map(volts).collect();

    let back = if boundary > samples { boundary + paused.len() } else { boundary };
    piezo[back..].iter_mut().for_each(|position| *position += instrument.branch_shift);
    add_noise(instrument, randomness, &mut piezo, &mut voltage);
    add_walk(instrument, randomness, interval, &mut voltage);
    add_spikes(instrument, randomness, &mut voltage);
    let limit = instrument.voltage_limit.unwrap_or(f64::MAX);
    voltage.iter_mut().for_each(|voltage| *voltage = voltage.clamp(-limit, limit));

    let mut channels = vec![time, piezo, voltage];
    channels.extend(output.into_iter().flatten());
    for values in &mut channels {
        values.drain(paused.clone());
    }
    let kept = kept_samples(instrument, randomness, boundary, channels[0].len());
    let mut table = Array2::zeros((channels.len(), kept.len()));
    for (mut row, values) in table.axis_iter_mut(Axis(0)).zip(channels) {
        row.iter_mut().zip(&kept).for_each(|(cell, &index)| *cell = values[index]);
    }
    Ok((table, kept.partition_point(|&index| index < boundary)))
}

fn add_noise(
    instrument: &Instrument,
    randomness: Randomness,
    piezo: &mut [f64],
    voltage: &mut [f64],
) {
    let (mut generator, memory) = (randomness.of(Source::Noise), instrument.noise_correlation);
    let mut noise = normal(&mut generator);
    for (position, voltage) in piezo.iter_mut().zip(voltage) {
        noise = memory * noise + (1.0 - memory * memory).sqrt() * normal(&mut generator);
        *position += instrument.piezo_noise * normal(&mut generator);
        *voltage += instrument.noise * noise;
    }
}

fn add_walk(instrument: &Instrument, randomness: Randomness, interval: f64, voltage: &mut [f64]) {
    if instrument.random_walk == 0.0 {
        return;
    }
    let step = instrument.random_walk * interval.sqrt() * instrument.volts_per_metre();
    let (mut generator, mut level) = (randomness.of(Source::Walk), 0.0);
    for voltage in &mut voltage[1..] {
        level += step * normal(&mut generator);
        *voltage += level;
    }
}

fn add_spikes(instrument: &Instrument, randomness: Randomness, voltage: &mut [f64]) {
    let height = instrument.spike_height * instrument.volts_per_metre();
    let mut generator = randomness.of(Source::Spikes);
    for _ in 0..instrument.spikes {
        let index = generator.random_range(0..voltage.len());
        voltage[index] += if generator.random() { height } else { -height };
    }
}

/// The indices that no dropout takes. Each branch keeps its ends.
fn kept_samples(
    instrument: &Instrument,
    randomness: Randomness,
    boundary: usize,
    count: usize,
) -> Vec<usize> {
    let (mut generator, mut lost) = (randomness.of(Source::Dropouts), vec![false; count]);
    for _ in 0..instrument.dropouts {
        let first = generator.random_range(0..count);
        let end = first + generator.random_range(1..=LONGEST_DROPOUT);
        lost[first..end.min(count)].fill(true);
    }
    let ends = [0, boundary - 1, boundary, count - 1];
    (0..count).filter(|index| !lost[*index] || ends.contains(index)).collect()
}
