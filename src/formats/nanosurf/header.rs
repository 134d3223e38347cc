//! The header of a Nanosurf file: its calibration, its timing and its positions.

use std::collections::HashMap;

use crate::error::Result;
use crate::formats::text::number::{header_number, with_unit};
use crate::formats::units::{Calibration, Dimension, Unit};
use crate::formats::{dates, limits};
use crate::refuse;

const END: &[u8] = b"\n#!";
const SCANHEAD: &str = r"DataSet\Calibration\Scanhead";

/// The `key=value` lines of one section.
pub type Keys<'a> = HashMap<&'a str, &'a str>;

/// It looks like an INI file, but has lines of other kinds too, such as `-- Spec --`.
#[derive(Default)]
pub struct Header<'a> {
    settings: HashMap<&'a str, Keys<'a>>,
    /// The section of each channel, such as `[DataSet-0:7]`, in the order of their samples.
    pub channels: Vec<Keys<'a>>,
}

/// The header's bytes, and the offset of the samples that follow them.
pub fn split_off(bytes: &[u8]) -> Result<(&[u8], usize)> {
    let Some(end) = memchr::memmem::find(bytes, END) else {
        refuse!("it is truncated or corrupt: its Nanosurf header has no end; copy the file again");
    };
    limits::check(end as u64, limits::MAP_HEADER_BYTES, "bytes in its header")?;
    let lines = memchr::memchr_iter(b'\n', &bytes[..end]).count();
    limits::check(lines as u64, limits::MAP_HEADER_LINES, "lines in its header")?;
    Ok((&bytes[..end], end + END.len()))
}

/// The numbers of a list such as `0;1e-6;0;1e-6`.
pub fn numbers(list: &str) -> Vec<f64> {
    list.split(';').map_while(header_number).collect()
}

/// The points of a map, `[x0, x1, y0, y1, columns, rows]`, which is scanned to and fro.
pub fn map_position(map: &[f64], index: usize) -> Option<(f64, f64)> {
    let &[x0, x1, y0, y1, columns, rows] = map.first_chunk()?;
    let (row, step) = (index.checked_div(columns as usize)?, index % columns as usize);
    let column = if row % 2 == 0 { step } else { columns as usize - 1 - step };
    let share = |at: usize, count: f64| at as f64 / (count - 1.0).max(1.0);
    (row < rows as usize)
        .then(|| (x0 + (x1 - x0) * share(column, columns), y0 + (y1 - y0) * share(row, rows)))
}

impl<'a> Header<'a> {
    pub fn parse(text: &'a str) -> Result<Self> {
        let sections = text.lines().filter(|line| line.starts_with('[')).count();
        limits::check(sections as u64, limits::HEADER_SECTIONS, "sections in its header")?;
        let mut header = Self::default();
        let mut keys = &mut Keys::new();
        for (number, line) in (1..).zip(text.lines()) {
            if let Some(opened) = line.strip_prefix('[') {
                let Some((name, _)) = opened.split_once(']') else {
                    refuse!("its Nanosurf header is corrupt at line {number}; copy the file again");
                };
                keys = if name.starts_with("DataSet-") && name.contains(':') {
                    let place = header.channels.len();
                    header.channels.push(Keys::new());
                    &mut header.channels[place]
                } else {
                    header.settings.entry(name).or_default()
                };
            } else if let Some((key, value)) = line.split_once('=') {
                keys.entry(key.trim()).or_insert(value.trim());
            }
        }
        Ok(header)
    }

    fn get(&self, section: &str, key: &str) -> Option<&str> {
        self.settings.get(section)?.get(key).copied()
    }

    /// The number in a value such as `D[0.2]*[N/m]`, which is in SI.
    fn typed(&self, section: &str, key: &str) -> Option<f64> {
        header_number(self.get(section, key)?.split(['[', ']']).nth(1)?)
    }

    fn setting(&self, key: &str) -> Option<f64> {
        self.typed(r"DataSet\Parameters\Spectroscopy", key)
    }

    /// A value as the software shows it to the user.
    pub fn shown(&self, key: &str) -> Option<&str> {
        self.get(r"DataSet\DataSetInfos\Spec", key).or_else(|| self.get("DataSet-Info", key))
    }

    pub fn calibration(&self) -> Calibration {
        // The input reads "5,TipSignalDC,Deflection,m,1.27e-06,0", which is its full scale.
        let input = self.get(SCANHEAD, "In5").and_then(|input| input.split_once(",m,"));
        let full_scale = input.and_then(|(_, rest)| header_number(rest.split(',').next()?));
        let volts = if self.get(SCANHEAD, "HeadTyp") == Some("DriveAFM") { 5.0 } else { 10.0 };
        Calibration {
            sensitivity: full_scale.map(|metres| metres / volts),
            spring_constant: self.typed(r"DataSet\Calibration\Cantilever", "Prop0"),
        }
    }

    /// The time between samples on each branch. A trigger ends a branch, and leaves that as it was.
    pub fn intervals(&self) -> Option<[f64; 2]> {
        let of_branch = |branch: &str| {
            let setting = |key| self.setting(&format!("{branch}Mod{key}"));
            Some(setting("Time")? / setting("Datapoints")?)
        };
        let shown = || {
            let (time, unit) = with_unit(self.shown("Modulation time")?)?;
            let seconds = time * Unit::parse(unit)?.of(Dimension::Time)?;
            Some(seconds / header_number(self.shown("Data points")?)?)
        };
        let forward = of_branch("Fw").or_else(shown)?;
        Some([forward, of_branch("Bw").unwrap_or(forward)])
    }

    /// The wait at the surface, in seconds.
    pub fn pause(&self) -> f64 {
        self.setting("FwPauseTime").unwrap_or(0.0)
    }

    /// Where a curve was taken. If points were repeated, the file does not tell which it was.
    pub fn position(&self, index: usize, curves: usize) -> Option<(f64, f64)> {
        let listed = |key: &str| self.get(r"DataSet\SpecInfos\SpecPosTable", key).map(numbers);
        let is_listed = self.get(r"DataSet\SpecInfos\SpecHeader", "SpecMode") == Some("Position");
        let repeats = self.shown("Repetition").and_then(header_number).is_some_and(|n| n > 1.0);
        let map = self.get(r"DataSet\SpecInfos\SpecMapTable", "Map0").map(numbers);
        if let (Some(map), false) = (map, is_listed) {
            let points = map.get(4)? * map.get(5)?;
            return map_position(&map, index).filter(|_| !repeats || points == curves as f64);
        }
        let points = *listed("Count")?.first()? as usize;
        let point = (points == curves).then_some(index).or((points == 1).then_some(0))?;
        listed(&format!("Pos{point}"))?.first_chunk().map(|&[x, y]| (x, y))
    }

    pub fn acquired(&self) -> Option<String> {
        let stamp = format!("{} {}", self.shown("Date")?, self.shown("Time")?);
        dates::to_iso(&stamp, &["%d-%m-%Y %H:%M:%S"])
    }
}
