//! The text header of a NanoScope file: sections of `\key: value` lines.

use crate::formats::dates;
use crate::formats::text::number::header_number;
use crate::formats::units::{Calibration, Dimension, Unit};

const END: &str = "file list end";

/// Names and keys are in small letters, and keys lose their `@` and group number.
pub struct Section<'a> {
    pub name: String,
    entries: Vec<(String, &'a str)>,
}

pub struct Header<'a> {
    pub sections: Vec<Section<'a>>,
    pub complete: bool,
}

/// A value such as `V [Sens. Zsens] (0.0061 V/LSB) 24.6 V`.
pub struct Scaled<'a> {
    /// The key of the sensitivity that takes volts to the physical quantity.
    pub sensitivity: Option<&'a str>,
    pub per_count: Option<(f64, &'a str)>,
    pub value: Option<(f64, &'a str)>,
}

fn between(text: &str, open: char, close: char) -> Option<&str> {
    Some(text.split_once(open)?.1.split_once(close)?.0.trim())
}

/// A number, and the unit after it up to any slash.
fn quantity(text: &str) -> Option<(f64, &str)> {
    let mut words = text.split_whitespace().skip_while(|word| *word == "V");
    let number = header_number(words.next()?)?;
    Some((number, words.next().and_then(|unit| unit.split('/').next()).unwrap_or("")))
}

pub fn in_si((number, unit): (f64, &str), dimension: Dimension) -> Option<f64> {
    Some(number * Unit::parse(unit)?.of(dimension)?)
}

impl<'a> Section<'a> {
    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.entries.iter().find(|entry| entry.0.eq_ignore_ascii_case(key)).map(|entry| entry.1)
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        quantity(self.get(key)?).map(|quantity| quantity.0)
    }

    pub fn counts(&self, key: &str) -> Option<Vec<usize>> {
        self.get(key)?.split_whitespace().map(|word| word.parse().ok()).collect()
    }

    pub fn count(&self, key: &str) -> Option<usize> {
        self.counts(key)?.first().copied()
    }

    pub fn scaled(&self, key: &str) -> Option<Scaled<'a>> {
        let text = self.get(key)?;
        Some(Scaled {
            sensitivity: between(text, '[', ']'),
            per_count: between(text, '(', ')').and_then(quantity),
            value: text.rsplit([')', ']']).next().and_then(quantity),
        })
    }

    /// The choice in a value such as `S [ZSensor] "Height Sensor"`, as it is shown to the user.
    pub fn choice(&self, key: &str) -> Option<&'a str> {
        let text = self.get(key)?;
        let shown = text.split_once(']').map_or(text, |(_, shown)| shown.trim_matches(['"', ' ']));
        Some(if shown.is_empty() { between(text, '[', ']')? } else { shown })
    }
}

impl<'a> Header<'a> {
    /// Reads the header of a binary file, or of a text export, whose lines are in quotes.
    pub fn parse(text: &'a str) -> Self {
        let mut header = Self { sections: Vec::new(), complete: false };
        for line in text.lines().map(str::trim) {
            let line =
                line.strip_prefix('"').map_or(line, |line| line.strip_suffix('"').unwrap_or(line));
            let Some(line) = line.strip_prefix('\\') else { continue };
            if let Some(name) = line.strip_prefix('*') {
                let name = name.trim().to_lowercase();
                if name.starts_with(END) {
                    header.complete = true;
                    break;
                }
                header.sections.push(Section { name, entries: Vec::new() });
                continue;
            }
            let line = line.trim_start_matches('@');
            let line = line
                .split_once(':')
                .filter(|(group, _)| group.parse::<u8>().is_ok())
                .map_or(line, |split| split.1);
            if let (Some(section), Some((key, value))) =
                (header.sections.last_mut(), line.split_once(':'))
            {
                section.entries.push((key.trim().to_lowercase(), value.trim()));
            }
        }
        header
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.sections.iter().find_map(|section| section.get(key))
    }

    /// The settings of the ramp.
    pub fn ramp(&self) -> Option<&Section<'a>> {
        self.sections.iter().find(|section| section.name.ends_with("force list"))
    }

    pub fn channels(&self) -> impl Iterator<Item = &Section<'a>> {
        self.sections.iter().filter(|section| section.name.ends_with("force image list"))
    }

    /// The first channel whose name, in small letters, is one that `fits`.
    pub fn channel(&self, fits: impl Fn(&str) -> bool) -> Option<(&'a str, &Section<'a>)> {
        let mut named =
            self.channels().filter_map(|channel| Some((channel.choice("image data")?, channel)));
        named.find(|(name, _)| fits(&name.to_lowercase()))
    }

    pub fn deflection(&self) -> Option<(&'a str, &Section<'a>)> {
        let any = |name: &str| name.contains("defl") && !name.contains("lateral");
        self.channel(|name| name.starts_with("defl")).or_else(|| self.channel(any))
    }

    pub fn calibration(&self) -> Calibration {
        let channel = self.deflection().map(|found| found.1);
        let named = channel.and_then(|channel| channel.scaled("z scale")?.sensitivity);
        let key = named
            .into_iter()
            .chain(["sens. deflsens", "sens. deflection"])
            .find(|key| self.get(key).is_some());
        Calibration {
            // The software takes a bare number for nm/V. One that was never measured is 1.
            sensitivity: key.map(|key| {
                let bare = self.get(key).and_then(quantity).filter(|(_, unit)| unit.is_empty());
                self.length(key).unwrap_or(1e-9 * bare.map_or(1.0, |bare| bare.0))
            }),
            // Other channels carry stale spring constants.
            spring_constant: channel.and_then(|channel| channel.number("spring constant")),
        }
    }

    /// The scanner's sensitivity to its drive, in m/V.
    pub fn drive_sensitivity(&self) -> Option<f64> {
        ["sens. zsens", "sens. zscan"].into_iter().find_map(|key| self.length(key))
    }

    /// The commanded speeds of the approach and of the retraction.
    pub fn speeds(&self) -> Option<[f64; 2]> {
        let speed = |key| {
            let volts_per_second = self.ramp()?.number(key).filter(|&rate| rate > 0.0)?;
            Some(volts_per_second * self.drive_sensitivity()?.abs())
        };
        let forward = speed("forward vel.")?;
        Some([forward, speed("reverse vel.").unwrap_or(forward)])
    }

    /// The wait at the surface, in seconds. `Hold Time` may be left over from an earlier ramp.
    pub fn wait(&self, has_hold: bool) -> f64 {
        let keys =
            ["ramp delay", "surface delay"].into_iter().chain(has_hold.then_some("hold time"));
        keys.filter_map(|key| self.ramp()?.number(key)).fold(0.0, f64::max)
    }

    pub fn is_scripted(&self) -> bool {
        self.get("use ramp script").is_some_and(|value| value.eq_ignore_ascii_case("yes"))
    }

    /// The height sensor's sensitivity in m/V, under the key that its channel names or the usual one.
    pub fn sensor_sensitivity(&self, channel: &Section) -> Option<f64> {
        let named = channel.scaled("z scale").and_then(|scale| scale.sensitivity);
        let usual = ["sens. zsenssens", "sens. zsensorsens"];
        named.map_or_else(
            || usual.into_iter().find_map(|key| self.length(key)),
            |key| self.length(key),
        )
    }

    /// The length under `key` in m, or the sensitivity in m/V.
    pub fn length(&self, key: &str) -> Option<f64> {
        in_si(quantity(self.get(key)?)?, Dimension::Length)
    }

    /// Where the scan is centred: the scanner's offset, and the stage's position, which is in µm.
    pub fn position(&self) -> Option<(f64, f64)> {
        let along = |axis| {
            let stage = self.get(&format!("stage {axis}")).and_then(header_number).unwrap_or(0.0);
            Some(self.length(&format!("{axis} offset"))? + 1e-6 * stage)
        };
        along('x').zip(along('y'))
    }

    pub fn acquired(&self) -> Option<String> {
        dates::to_iso(self.get("date")?, &["%I:%M:%S %p %a %b %d %Y", "%H:%M:%S %a %b %d %Y"])
    }
}
