//! What every reader of thermal spectra returns.

use serde::{Deserialize, Serialize};

use crate::error::Result;
use crate::numerics::periodogram::welch;
use crate::refuse;

const FEWEST_SAMPLES: usize = 512;
/// A record is cut into so many lengths. A peak that they do not resolve is too noisy to be of use.
const SEGMENTS: usize = 8;
const LONGEST_SEGMENT: usize = 1 << 18;

/// For tables that do not describe themselves.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct SpectrumOptions {
    /// The heading or the number of the density's column.
    pub density: Option<String>,
    pub density_unit: Option<String>,
    pub frequency_unit: Option<String>,
}

/// Frequencies that rise from above zero, and a one-sided density in `unit`²/Hz.
#[derive(Debug, Clone)]
pub struct Spectrum {
    pub frequency: Vec<f64>,
    pub density: Vec<f64>,
    pub metadata: Stated,
}

/// What a file says of the lever and its surroundings, in SI.
#[derive(Debug, Clone, Default, Serialize)]
pub struct Stated {
    pub format: &'static str,
    /// Of the signal: `"V"` or `"m"`.
    pub unit: &'static str,
    pub sensitivity: Option<f64>,
    /// Whether the maker's program worked the sensitivity out from this very spectrum.
    pub sensitivity_from_spectrum: Option<bool>,
    pub spring_constant: Option<f64>,
    pub resonance: Option<f64>,
    pub quality: Option<f64>,
    pub temperature: Option<f64>,
    pub medium: Option<Medium>,
    pub width: Option<f64>,
    pub length: Option<f64>,
    pub tilt_deg: Option<f64>,
    /// The unit that a column without one was taken to be in.
    pub assumed_unit: Option<&'static str>,
}

#[derive(Debug, Clone, Serialize)]
#[serde(untagged)]
pub enum Medium {
    Named(&'static str),
    /// Its density and its viscosity.
    Fluid(f64, f64),
}

impl Medium {
    pub fn named(name: &str) -> Option<Self> {
        ["air", "water"].into_iter().find(|it| it.eq_ignore_ascii_case(name)).map(Self::Named)
    }
}

impl Spectrum {
    /// From rows in any order. Those with an empty cell are passed over, as is that at 0 Hz.
    pub fn new(rows: impl Iterator<Item = (f64, f64)>, metadata: Stated) -> Result<Self> {
        let mut rows: Vec<_> = rows.filter(|it| it.0 != 0.0 && (it.0 + it.1).is_finite()).collect();
        rows.sort_by(|a, b| a.0.total_cmp(&b.0));
        if rows.first().is_none_or(|it| it.0 < 0.0) {
            refuse!(
                "its frequencies are missing or negative; give a one-sided density, which is twice \
                 the two-sided one, at the positive frequencies"
            );
        }
        if let Some((frequency, _)) = rows.iter().find(|it| it.1 < 0.0) {
            refuse!(
                "its density is negative at {frequency} Hz; take no background off it, and if it is \
                 in decibels say so in its unit, as in dBV/sqrt(Hz)"
            );
        }
        if let Some(pair) = rows.windows(2).find(|pair| pair[0].0 == pair[1].0) {
            refuse!(
                "it has {} Hz twice; keep one spectrum in each table, and save the frequencies \
                 with all their digits",
                pair[0].0
            );
        }
        let (frequency, density) = rows.into_iter().unzip();
        Ok(Self { frequency, density, metadata })
    }

    /// Of a deflection in this `unit`, with `rate` samples in a second.
    pub fn of_samples(samples: &[f64], rate: f64, unit: &'static str) -> Result<Self> {
        if samples.len() < FEWEST_SAMPLES {
            refuse!(
                "the record is too short: it has {} samples; record a second or more, at several \
                 times the lever's resonance",
                samples.len()
            );
        }
        if let Some(place) = samples.iter().position(|it| !it.is_finite()) {
            refuse!("sample {} of the record is missing; give a stretch without gaps", place + 1);
        }
        let (frequency, density) =
            welch(samples, rate, (samples.len() / SEGMENTS).min(LONGEST_SEGMENT));
        let metadata = Stated { format: "record", unit, ..Stated::default() };
        Self::new(frequency.into_iter().zip(density), metadata)
    }
}
