//! Ripples in time that the electronics add to the voltage, as the mains does.

use std::f64::consts::TAU;

use super::Places;
use super::optics::mean_of_wave;

/// The mains and its first two overtones, or any other three tones.
pub const TONES: usize = 3;

#[derive(Debug, Clone, Copy, Default)]
pub struct Hum {
    pub frequencies: [f64; TONES],
    /// The sine and the cosine of each tone, as deflections.
    pub amplitudes: [f64; 2 * TONES],
    /// What turns those into volts.
    pub volts_per_metre: f64,
}

impl Hum {
    /// Its phase counts from the time `origin`.
    pub(super) fn voltages(&self, origin: f64, places: &Places) -> Vec<f64> {
        let mut voltages = vec![0.0; places.time.len()];
        for (frequency, pair) in self.frequencies.iter().zip(self.amplitudes.chunks(2)) {
            if pair == [0.0; 2] {
                continue;
            }
            for ((voltage, time), duration) in
                voltages.iter_mut().zip(&places.time).zip(&places.duration)
            {
                let (sine, cosine) = (TAU * frequency * (time - origin)).sin_cos();
                let smearing = mean_of_wave(TAU * frequency * duration);
                *voltage += self.volts_per_metre * smearing * (pair[0] * sine + pair[1] * cosine);
            }
        }
        voltages
    }
}
