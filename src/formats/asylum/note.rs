//! The `key: value` lines in the note of an Asylum wave.

use std::collections::HashMap;
use std::ops::Range;

use crate::error::Result;
use crate::formats::curve::Metadata;
use crate::formats::dates;
use crate::formats::ramp::Phase;
use crate::formats::text::number::header_number;
use crate::formats::units::Calibration;
use crate::refuse;

pub struct Note<'a>(HashMap<&'a str, &'a str>);

impl<'a> Note<'a> {
    pub fn parse(text: &'a str) -> Self {
        let pairs = text.split(['\r', '\n']).filter_map(|line| line.split_once(':'));
        Self(pairs.map(|(key, value)| (key.trim(), value.trim())).collect())
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        header_number(self.0.get(key)?)
    }

    fn list(&self, key: &str) -> Option<Vec<f64>> {
        self.0.get(key)?.split_terminator(',').map(|item| item.trim().parse().ok()).collect()
    }

    pub fn calibration(&self) -> Calibration {
        Calibration {
            sensitivity: self.number("InvOLS"),
            spring_constant: self.number("SpringConstant"),
        }
    }

    pub fn metadata(&self) -> Metadata {
        let mut metadata = Metadata::new("Asylum");
        metadata.set_calibration(self.calibration());
        metadata.acquired = self.acquired();
        metadata.position = self.number("XLVDT").zip(self.number("YLVDT"));
        metadata
    }

    fn acquired(&self) -> Option<String> {
        let text = format!("{} {}", self.0.get("Date")?, self.0.get("Time")?);
        dates::to_iso(
            &text,
            &["%Y-%m-%d %I:%M:%S %p", "%Y-%m-%d %H:%M:%S", "%a, %b %d, %Y %I:%M:%S %p"],
        )
    }

    /// The rows of each segment. There are none if the note does not list them.
    pub fn stretches(&self, rows: usize) -> Result<Vec<Range<usize>>> {
        let indexes = self.list("Indexes").unwrap_or_default();
        if let [first, .., last] = indexes[..]
            && !(indexes.is_sorted() && first >= 0.0 && last <= rows as f64)
        {
            refuse!(
                "it is corrupt or was edited: the note's Indexes do not fit the wave's {rows} rows"
            );
        }
        // The last index is that of the last row, not one past it.
        let end = |index: f64| if index as usize + 1 == rows { rows } else { index as usize };
        Ok(indexes.windows(2).map(|ends| ends[0] as usize..end(ends[1])).collect())
    }

    /// What the piezo does in each of `count` segments, if the note says.
    pub fn phases(&self, count: usize) -> Option<Vec<Phase>> {
        let directions = match self.list("Direction") {
            _ if count == 0 => return None,
            // The first entry belongs to the first index, where no segment ends.
            Some(list) if list.len() == count + 1 => list[1..].to_vec(),
            Some(list) if list.len() == count => list,
            _ if count == 2 => vec![1.0, -1.0],
            _ => return None,
        };
        let phase = |direction| match direction {
            1.0 => Phase::Extend,
            -1.0 => Phase::Retract,
            _ => Phase::Pause,
        };
        Some(directions.into_iter().map(phase).collect())
    }
}
