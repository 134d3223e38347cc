//! What moves the laser's spot though the lever does not bend: fringes, swells and steps.

use std::f64::consts::TAU;

use rand::RngExt;

use super::Instrument;
use super::randomness::{Randomness, Source};

pub fn fringes(instrument: &Instrument, gap: f64) -> f64 {
    let fading = instrument.fringe_reach.map_or(1.0, |reach| (-gap / reach).exp());
    let wave = |&(period, amplitude, phase): &(f64, f64, f64)| {
        if amplitude == 0.0 { 0.0 } else { amplitude * (TAU * gap / period + phase).sin() }
    };
    fading * instrument.fringes.iter().map(wave).sum::<f64>()
}

pub fn add_swell(instrument: &Instrument, randomness: Randomness, times: &[f64], seen: &mut [f64]) {
    if instrument.swell == 0.0 {
        return;
    }
    let phase = randomness.of(Source::Swell).random_range(0.0..TAU);
    for (seen, time) in seen.iter_mut().zip(times) {
        *seen += instrument.swell * (TAU * instrument.swell_frequency * time + phase).sin();
    }
}

pub fn add_steps(instrument: &Instrument, randomness: Randomness, seen: &mut [f64]) {
    let (mut generator, height) = (randomness.of(Source::Steps), instrument.step_height);
    for _ in 0..instrument.steps {
        let first = generator.random_range(1..seen.len());
        let step = if generator.random() { height } else { -height };
        seen[first..].iter_mut().for_each(|seen| *seen += step);
    }
}
