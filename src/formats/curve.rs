//! What every reader returns.

use serde::Serialize;

use super::units::{Calibration, SPRING_CONSTANTS};
use crate::error::Result;

/// The seconds that a ramp may wait at the surface: up to a day.
const WAITS: std::ops::Range<f64> = 0.0..86_400.0;

pub const NO_SENSOR: &str = "There is no height sensor";

/// One direction of a ramp: finite values in SI, with `time` rising strictly.
#[derive(Debug, Clone, PartialEq)]
pub struct Branch {
    pub time: Vec<f64>,
    pub piezo: Vec<f64>,
    pub voltage: Vec<f64>,
    /// The amplitude in the voltage's unit, and the phase in degrees.
    pub lock_in: Option<[Vec<f64>; 2]>,
}

/// One ramp. The piezo falls and the voltage rises as the probe is pushed into the surface.
#[derive(Debug, Clone, PartialEq)]
pub struct Curve {
    pub extend: Branch,
    /// It is empty if only the approach was kept.
    pub retract: Branch,
    /// The approach's steady speed. Without one, `time` counts samples.
    pub speed: Option<f64>,
    pub metadata: Metadata,
}

impl Curve {
    /// Puts a wait at the surface between branches that were timed without it.
    pub fn after_wait(mut self, seconds: f64) -> Self {
        if self.speed.is_some() && WAITS.contains(&seconds) {
            self.retract.time.iter_mut().for_each(|time| *time += seconds);
        }
        self
    }
}

/// One curve of a file, or the reason why it could not be read while its neighbours could.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    /// What tells the curve from the others, in a file that holds several.
    pub label: Option<String>,
    pub curve: Result<Curve>,
}

/// What a file says about a curve, and what the reader has to say about the file.
#[derive(Debug, Clone, Default, PartialEq, Serialize)]
pub struct Metadata {
    pub format: &'static str,
    pub spring_constant: Option<f64>,
    /// In m/V.
    pub sensitivity: Option<f64>,
    /// In ISO 8601.
    pub acquired: Option<String>,
    pub piezo_channel: Option<String>,
    pub deflection_channel: Option<String>,
    pub piezo_measured: Option<bool>,
    /// The unit of the detector's signal, where it is not the volt.
    pub voltage_unit: Option<&'static str>,
    /// Set if the curve was rebuilt from force against separation.
    pub processed: Option<bool>,
    pub retract_speed: Option<f64>,
    /// Where on the surface, as x and y in metres.
    pub position: Option<(f64, f64)>,
    pub notes: Vec<String>,
}

impl Metadata {
    pub fn new(format: &'static str) -> Self {
        Self { format, ..Self::default() }
    }

    pub fn note(&mut self, sentence: impl Into<String>) {
        let sentence = sentence.into();
        if !self.notes.contains(&sentence) {
            self.notes.push(sentence);
        }
    }

    pub fn set_channels(&mut self, piezo: &str, measured: Option<bool>, deflection: &str) {
        self.piezo_channel = Some(piezo.to_owned());
        self.deflection_channel = Some(deflection.to_owned());
        match measured {
            Some(false) => self.set_commanded(NO_SENSOR),
            _ => self.piezo_measured = measured,
        }
    }

    /// Only the first `reason` is told.
    pub fn set_commanded(&mut self, reason: &str) {
        if self.piezo_measured.replace(false) != Some(false) {
            self.note(format!(
                "{reason}: the piezo is the commanded ramp, which may differ from the true one \
                 by creep and hysteresis."
            ));
        }
    }

    /// Keeps the stored calibration, less the values that software writes when it has none.
    pub fn set_calibration(&mut self, Calibration { sensitivity, spring_constant }: Calibration) {
        let is_one = |value: f64| (value - 1.0).abs() < 1e-9;
        self.sensitivity =
            sensitivity.map(f64::abs).filter(|&s| (1e-10..1e-4).contains(&s) && !is_one(s * 1e9));
        let calibrated = self.sensitivity.is_some();
        self.spring_constant = spring_constant
            .filter(|&k| SPRING_CONSTANTS.contains(&k) && (calibrated || !is_one(k)));
        if sensitivity.is_some() && !calibrated {
            self.note("The stored sensitivity is a placeholder, and was left out.");
        }
        if spring_constant.is_some() && self.spring_constant.is_none() {
            self.note("The stored spring constant is a placeholder, and was left out.");
        }
    }
}
