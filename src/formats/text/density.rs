//! The units of a thermal spectrum, and of the settings that are saved with one.

use super::number::header_number;
use crate::formats::units::{Dimension, MICRO_SIGNS, Unit};

const ZERO_CELSIUS: f64 = 273.15;
/// Each way of writing a part of a unit, and the one that is read.
const SPELLINGS: [(&str, &str); 20] = [
    ("²", "2"),
    ("⁻", "-"),
    ("−", "-"),
    ("¹", "1"),
    ("^", ""),
    ("**", ""),
    ("{", ""),
    ("}", ""),
    ("_rms", ""),
    ("rms", ""),
    ("√", " sqrt "),
    ("½", " sqrt "),
    ("1ᐟ2", " sqrt "),
    ("1/2", " sqrt "),
    ("0.5", " sqrt "),
    ("0,5", " sqrt "),
    ("sqrt", " sqrt "),
    ("root", " sqrt "),
    ("rthz", " sqrt hz"),
    ("hz-1", "hz"),
];

/// Such as V²/Hz, fm/√Hz or dBV/√Hz.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct DensityUnit {
    /// `"V"` or `"m"`.
    pub signal: &'static str,
    /// The size in SI of the unit, or of its square if it is an amplitude.
    factor: f64,
    is_amplitude: bool,
    in_decibels: bool,
}

/// The words of a heading. Any number in it is a word, or a part of one.
fn words(text: &str) -> Vec<String> {
    let plain = SPELLINGS.iter().fold(text.to_lowercase(), |text, it| text.replace(it.0, it.1));
    let words = plain.split(|c: char| !c.is_alphanumeric() && !MICRO_SIGNS.contains(&c));
    words.filter(|it| !["", "per", "in", "mathrm"].contains(it)).map(str::to_owned).collect()
}

/// Whether a heading scales its unit, as in `1e-12 V²/Hz` or `×10³ Hz`.
fn has_factor(words: &[String]) -> bool {
    let is_factor = |word: &str| word.starts_with("10") || word.starts_with("1e");
    words.iter().any(|it| is_factor(it.trim_start_matches('x')))
}

fn size_in_hertz(word: &str) -> Option<f64> {
    let sizes = [("hz", 1.0), ("hertz", 1.0), ("khz", 1e3), ("mhz", 1e6)];
    sizes.iter().find(|it| it.0 == word).map(|it| it.1)
}

/// The size of the unit of frequency with which a heading ends.
pub fn hertz(heading: &str) -> Option<f64> {
    let words = words(heading);
    size_in_hertz(words.last().filter(|_| !has_factor(&words))?)
}

impl DensityUnit {
    pub const VOLTS: Self =
        Self { signal: "V", factor: 1.0, is_amplitude: false, in_decibels: false };

    /// The unit with which a heading ends.
    pub fn parse(heading: &str) -> Option<Self> {
        let words = words(heading);
        let place = words.iter().rposition(|it| size_in_hertz(it).is_some())?;
        let start =
            words[..place].iter().rposition(|it| !["sqrt", "rt", "2"].contains(&it.as_str()))?;
        let has = |wanted: &str| words[start + 1..].iter().any(|it| it == wanted);
        let symbol = words[start].trim_end_matches('2');
        let (is_root, is_squared) = (has("sqrt") || has("rt"), has("2") || symbol != words[start]);
        let in_decibels = words.iter().any(|it| it.starts_with("db"));
        let unit = match symbol {
            "fm" => Unit { dimension: Dimension::Length, factor: 1e-15 },
            "dbv" => Unit::VOLT,
            other => Unit::parse(other)?,
        };
        let signal = match unit.dimension {
            Dimension::Voltage => "V",
            Dimension::Length => "m",
            _ => return None,
        };
        let factor = unit.factor.powi(2) / size_in_hertz(&words[place])?;
        ((is_root || is_squared || symbol == "dbv") && !has_factor(&words)).then_some(Self {
            signal,
            factor,
            is_amplitude: !is_squared,
            in_decibels,
        })
    }

    /// The density of the signal's square. A negative amplitude stays negative.
    pub fn to_si(self, value: f64) -> f64 {
        self.factor
            * match self {
                Self { in_decibels: true, .. } => 10f64.powf(0.1 * value),
                Self { is_amplitude: true, .. } => value * value.abs(),
                _ => value,
            }
    }
}

/// The number with which a setting begins, and the rest.
pub fn leading(setting: &str) -> Option<(f64, &str)> {
    let setting = setting.trim();
    let end = setting.find(|c: char| !c.is_ascii_digit() && !"+-.,Ee".contains(c));
    let (number, rest) = setting.split_at(end.unwrap_or(setting.len()));
    Some((header_number(number)?, rest.trim()))
}

/// A positive setting such as `890.0 µPa·s`, if it is in `unit` with any prefix.
pub fn in_si(setting: &str, unit: &str) -> Option<f64> {
    let (number, written) = leading(setting)?;
    let prefix = written.strip_suffix(unit)?.replace(MICRO_SIGNS, "u");
    let place = ["p", "n", "u", "m", "", "k", "M"].iter().position(|it| *it == prefix)?;
    Some(number * 1e3f64.powi(place as i32 - 4)).filter(|&it| it > 0.0)
}

pub fn kelvin(setting: &str) -> Option<f64> {
    let (number, unit) = leading(setting)?;
    if unit == "K" {
        Some(number)
    } else {
        unit.ends_with(['C', '℃']).then_some(number + ZERO_CELSIUS)
    }
}
