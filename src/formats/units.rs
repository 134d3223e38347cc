//! The units in which instruments and people write times, lengths and detector signals.

use super::curve::Metadata;
use crate::error::Result;
use crate::refuse;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Dimension {
    Voltage,
    Length,
    Force,
    Current,
    Time,
    Arbitrary,
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Unit {
    pub dimension: Dimension,
    /// The unit's size in SI.
    pub factor: f64,
}

/// NanoScope writes a tilde, and an encoding that lacks the sign leaves a question mark.
pub const MICRO_SIGNS: [char; 5] = ['µ', 'μ', '~', '?', char::REPLACEMENT_CHARACTER];

/// The spring constants, in N/m, of any lever.
pub const SPRING_CONSTANTS: std::ops::Range<f64> = 1e-5..1e5;

const PREFIXES: [(&str, &str, f64); 5] = [
    ("", "", 1.0),
    ("m", "milli", 1e-3),
    ("u", "micro", 1e-6),
    ("n", "nano", 1e-9),
    ("p", "pico", 1e-12),
];

const BASES: [(&str, &[&str], Dimension); 5] = [
    ("v", &["volt"], Dimension::Voltage),
    ("m", &["metre", "meter"], Dimension::Length),
    ("n", &["newton"], Dimension::Force),
    ("a", &["amp", "ampere"], Dimension::Current),
    ("s", &["sec", "second"], Dimension::Time),
];

impl Unit {
    pub const VOLT: Self = Self::si(Dimension::Voltage);

    pub const fn si(dimension: Dimension) -> Self {
        Self { dimension, factor: 1.0 }
    }

    /// Reads a unit in any letter case: no force curve is in megavolts.
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim().to_lowercase().replace(MICRO_SIGNS, "u");
        let singular = text.strip_suffix('s').unwrap_or(&text);
        let unit = |dimension, factor| Some(Self { dimension, factor });
        match singular {
            "micron" => return unit(Dimension::Length, 1e-6),
            "å" | "angstrom" => return unit(Dimension::Length, 1e-10),
            "min" | "minute" => return unit(Dimension::Time, 60.0),
            "au" | "a.u." | "arb" | "lsb" | "count" => return unit(Dimension::Arbitrary, 1.0),
            _ => {}
        }
        for (short, long, factor) in PREFIXES {
            for (symbol, words, dimension) in BASES {
                let spelled =
                    |prefix| singular.strip_prefix(prefix).is_some_and(|w| words.contains(&w));
                if text.strip_prefix(short) == Some(symbol) || spelled(short) || spelled(long) {
                    return unit(dimension, factor);
                }
            }
        }
        None
    }

    /// The unit's size in SI, if it measures `dimension`.
    pub fn of(self, dimension: Dimension) -> Option<f64> {
        (self.dimension == dimension).then_some(self.factor)
    }
}

pub fn scale(values: &mut [f64], factor: f64) {
    if factor != 1.0 {
        values.iter_mut().for_each(|value| *value *= factor);
    }
}

/// The calibration with which a file turned volts into metres or newtons.
#[derive(Debug, Clone, Copy, Default)]
pub struct Calibration {
    pub sensitivity: Option<f64>,
    pub spring_constant: Option<f64>,
}

impl Calibration {
    /// The factor that takes a signal in `unit` back to volts or, failing that, to SI.
    pub fn to_volts(self, unit: Unit, metadata: &mut Metadata) -> Result<f64> {
        // A placeholder serves here, since it is what the instrument multiplied by.
        let sensitivity = self.sensitivity.filter(|value| value.is_normal());
        let stiffness = self.spring_constant.filter(|value| value.is_normal());
        let (per_volt, symbol) = match unit.dimension {
            Dimension::Voltage => (Some(1.0), "V"),
            Dimension::Length => (sensitivity, "m"),
            Dimension::Force => (sensitivity.zip(stiffness).map(|(s, k)| s * k), "N"),
            Dimension::Current => (None, "A"),
            Dimension::Arbitrary => (None, "arbitrary units"),
            Dimension::Time => refuse!("the deflection is in a unit of time; name another column"),
        };
        if per_volt.is_none() {
            metadata.voltage_unit = Some(symbol);
            metadata.note(format!(
                "The deflection is in {symbol}, and nothing in the data takes it back to volts."
            ));
        }
        Ok(unit.factor / per_volt.unwrap_or(1.0))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spellings_of_a_micrometre() {
        for text in ["um", "µm", "μm", "ΜM", "~m", "?m", "microns", " Micrometre "] {
            assert_eq!(
                Unit::parse(text).and_then(|u| u.of(Dimension::Length)),
                Some(1e-6),
                "{text}"
            );
        }
    }

    #[test]
    fn one_letter_may_be_a_prefix_or_a_unit() {
        let parsed = |text| Unit::parse(text).map(|u| (u.dimension, u.factor));
        assert_eq!(parsed("ms"), Some((Dimension::Time, 1e-3)));
        assert_eq!(parsed("mm"), Some((Dimension::Length, 1e-3)));
        assert_eq!(parsed("nN"), Some((Dimension::Force, 1e-9)));
        assert_eq!(parsed("N"), Some((Dimension::Force, 1.0)));
        assert_eq!(parsed("furlong"), None);
    }
}
