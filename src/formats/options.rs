//! What a user can say about a file that does not say it itself.

use serde::Deserialize;

use super::curve::Metadata;
use super::units::{Dimension, SPRING_CONSTANTS, Unit};
use crate::error::Result;
use crate::refuse;

/// Columns are named by their heading, or by their number counted from 1.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Options {
    pub piezo: Option<String>,
    pub voltage: Option<String>,
    pub time: Option<String>,
    pub segment: Option<String>,
    pub piezo_unit: Option<String>,
    pub voltage_unit: Option<String>,
    pub time_unit: Option<String>,
    pub speed: Option<f64>,
    pub retract_speed: Option<f64>,
    pub separation: Option<String>,
    pub force: Option<String>,
    /// The one with which a processed table's forces were made.
    pub spring_constant: Option<f64>,
    /// Whether a table holds force against separation, whatever its headings say.
    #[serde(default)]
    pub processed: bool,
    /// Whether the piezo oscillated, so that a lock-in's two columns are wanted too.
    #[serde(default)]
    pub lock_in: bool,
    pub amplitude: Option<String>,
    pub phase: Option<String>,
    pub in_phase: Option<String>,
    pub quadrature: Option<String>,
}

impl Options {
    /// These options for a file without times, whose header commands these `speeds` in and out.
    pub fn or_commanded(&self, speeds: Option<[f64; 2]>, metadata: &mut Metadata) -> Self {
        let Some([forward, reverse]) = speeds else { return self.clone() };
        let speed = self.speed.unwrap_or(forward);
        metadata.note(match self.speed {
            Some(_) => format!("The speed given overrules the header's, {forward:.3e} m/s."),
            None => {
                "The file has no times, so the speed is the one commanded in its header.".into()
            }
        });
        let in_proportion = if self.speed.is_some() { speed * reverse / forward } else { reverse };
        let retract_speed = self
            .retract_speed
            .or((self.speed.is_none() || forward != reverse).then_some(in_proportion));
        Self { speed: Some(speed), retract_speed, ..self.clone() }
    }

    pub fn check(&self) -> Result<()> {
        for (name, speed) in [("speed", self.speed), ("retract_speed", self.retract_speed)] {
            if let Some(speed) = speed.filter(|speed| !(1e-12..0.1).contains(speed)) {
                refuse!("{name} is {speed} m/s, which no piezo ramps at; 10 µm/s is 10e-6");
            }
        }
        if self.speed.is_none() && self.retract_speed.is_some() {
            refuse!("retract_speed needs speed as well");
        }
        if let Some(k) = self.spring_constant.filter(|k| !SPRING_CONSTANTS.contains(k)) {
            refuse!("spring_constant is {k} N/m, which no lever has; 200 pN/nm is 0.2");
        }
        type Fits = fn(Dimension) -> bool;
        let units: [(_, _, Fits, _); 3] = [
            ("piezo_unit", &self.piezo_unit, |d| d == Dimension::Length, "m, um or nm"),
            ("voltage_unit", &self.voltage_unit, |d| d != Dimension::Time, "V, mV, nm or nN"),
            ("time_unit", &self.time_unit, |d| d == Dimension::Time, "s, ms or us"),
        ];
        for (name, text, fits, examples) in units {
            if let Some(text) = text
                && !Unit::parse(text).is_some_and(|unit| fits(unit.dimension))
            {
                refuse!("{name} cannot be {text:?}; give a unit such as {examples}");
            }
        }
        Ok(())
    }
}
