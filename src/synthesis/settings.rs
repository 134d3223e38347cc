//! An imperfect microscope, as a user describes it.

use std::f64::consts::TAU;

use rand::RngExt;
use serde::Deserialize;

use super::randomness::{Randomness, Source, normal};
use crate::instrument::{
    Bow, Detector, Drive, Filter, GivenResponse, Hum, Microscope, Optics, Response,
};
use crate::model::{NANOMETRE, Path};

/// Lengths are deflections, as the detector sees them, except those of the piezo.
#[derive(Debug, Clone, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Instrument {
    pub hysteresis: f64,
    /// Per decade of time.
    pub creep: f64,
    pub branch_shift: f64,
    /// The samples from the boundary between the branches to the turn.
    pub late_turn: isize,
    pub lag: f64,
    pub filter_time: f64,
    pub filter_shape: f64,
    pub offset: f64,
    /// Per second.
    pub drift: f64,
    /// Per metre of the piezo.
    pub virtual_deflection: f64,
    /// In the middle of the ramp, above its chord.
    pub bow: f64,
    /// The period, amplitude and phase of each wave, and the gap over which they fade by e.
    pub fringes: Vec<(f64, f64, f64)>,
    pub fringe_reach: Option<f64>,
    pub swell: f64,
    pub swell_frequency: f64,
    pub steps: usize,
    pub step_height: f64,
    pub detector: GivenResponse,
    pub gain_scatter: f64,
    /// The frequency and the amplitude of each tone.
    pub hum: Vec<(f64, f64)>,
    /// In volts, and its correlation from one sample to the next.
    pub noise: f64,
    pub noise_correlation: f64,
    pub piezo_noise: f64,
    /// Per root second.
    pub random_walk: f64,
    pub spikes: usize,
    pub spike_height: f64,
    /// Runs of lost samples.
    pub dropouts: usize,
    /// The largest voltage of either sign that can be recorded.
    pub voltage_limit: Option<f64>,
    /// Of the lever's Brownian motion.
    pub temperature: Option<f64>,
    /// The amplitude of a motion that the height sensor does not see.
    pub vibration: f64,
    pub vibration_frequency: f64,
    /// The rms height of the sphere's track, and the rms share by which friction varies along it.
    pub bumps: f64,
    pub friction_variation: f64,
    pub bump_length: f64,
    pub contact_modulus: Option<f64>,
    /// Towards the sphere, per second.
    pub wall_drift: f64,
    /// Of each of a lock-in's two poles; its phase in contact, in degrees; and its stray reading.
    pub lock_in_time: Option<f64>,
    pub lock_in_phase: f64,
    pub pickup: f64,
}

impl Instrument {
    pub(super) fn disturbs_the_lever(&self) -> bool {
        self.temperature.or(self.contact_modulus).is_some()
            || [self.vibration, self.bumps, self.friction_variation] != [0.0; 3]
    }

    /// The detector's slope with the spot at its centre, which sizes what the electronics add.
    pub(super) fn volts_per_metre(&self) -> f64 {
        (self.detector.voltage(NANOMETRE) - self.detector.voltage(-NANOMETRE)) / (2.0 * NANOMETRE)
    }

    /// The stages for one ramp along `path`, with its own gain and its own phases of hum.
    pub(super) fn microscope(
        &self,
        path: &Path,
        randomness: Randomness,
    ) -> Microscope<GivenResponse> {
        let mut hum = Hum { volts_per_metre: self.volts_per_metre(), ..Hum::default() };
        let mut phases = randomness.of(Source::Hum);
        let tones = hum.frequencies.iter_mut().zip(hum.amplitudes.chunks_mut(2));
        for ((frequency, pair), &(given, amplitude)) in tones.zip(&self.hum) {
            let (sine, cosine) = phases.random_range(0.0..TAU).sin_cos();
            *frequency = given;
            pair.copy_from_slice(&[amplitude * cosine, amplitude * sine]);
        }
        Microscope {
            levelling: Default::default(),
            lock_in: Default::default(),
            // A shift belongs to the recording, and leaves the piezo itself where it was told to be.
            drive: Drive {
                hysteresis: self.hysteresis,
                wall_drift: self.wall_drift,
                ..Drive::default()
            },
            filter: Filter {
                lag: self.lag,
                own_lag: 0.0,
                time: self.filter_time,
                shape: self.filter_shape,
            },
            optics: Optics {
                origin: (0.0, 0.0),
                offset: self.offset,
                drift: self.drift,
                virtual_deflection: self.virtual_deflection,
                bow: Bow::parabola(self.bow, path.at(path.start()).0, path.at(path.turn).0),
                ..Optics::default()
            },
            hum,
            detector: Detector {
                response: self.detector.clone(),
                gain: (self.gain_scatter * normal(&mut randomness.of(Source::Gain))).exp(),
            },
        }
    }
}
