//! One channel of one frame: a row of integers for each curve, padded beyond its own points.

use super::header::Keys;
use crate::error::{Error, Result};
use crate::formats::binary::{Order, Sample, Scaling, block};
use crate::formats::ramp::even_times;
use crate::formats::text::number::header_number;
use crate::formats::units::{Dimension, Unit};
use crate::refuse;

pub struct Channel<'a> {
    keys: &'a Keys<'a>,
    sample: Sample,
    pub data: &'a [u8],
    pub points: usize,
    pub rows: usize,
}

fn missing(key: &str) -> Error {
    Error::Data(format!(
        "its Nanosurf header is corrupt or of an unknown kind: a channel has no usable {key}; \
         export the curves as text"
    ))
}

fn count(keys: &Keys, key: &str) -> Result<usize> {
    keys.get(key).and_then(|text| text.parse().ok()).ok_or_else(|| missing(key))
}

impl<'a> Channel<'a> {
    pub fn at(bytes: &'a [u8], offset: usize, keys: &'a Keys<'a>) -> Result<Self> {
        for (key, usual) in [("SaveMode", "Binary"), ("SaveSign", "Signed"), ("SaveOrder", "Intel")]
        {
            if keys.get(key).is_some_and(|&value| value != usual) {
                return Err(missing(key));
            }
        }
        let sample = match count(keys, "SaveBits")? {
            16 => Sample::I16,
            32 => Sample::I32,
            _ => return Err(missing("SaveBits")),
        };
        let (points, rows) = (count(keys, "Points")?, count(keys, "Lines")?);
        let length = points.saturating_mul(rows).saturating_mul(sample.width());
        Ok(Self { keys, sample, data: block(bytes, offset, length, "data")?, points, rows })
    }

    pub fn text(&self, key: &str) -> &'a str {
        self.keys.get(key).copied().unwrap_or_default()
    }

    pub fn number(&self, key: &str) -> Result<f64> {
        header_number(self.text(key)).ok_or_else(|| missing(key))
    }

    pub fn name(&self) -> &'a str {
        self.text("Dim2Name")
    }

    pub fn unit(&self) -> Result<Unit> {
        Unit::parse(self.text("Dim2Unit")).ok_or_else(|| missing("Dim2Unit"))
    }

    /// The size in metres of the unit of what was swept, which must be Z.
    pub fn swept_unit(&self) -> Result<f64> {
        let name = self.text("Dim0Name");
        match Unit::parse(self.text("Dim0Unit")).and_then(|unit| unit.of(Dimension::Length)) {
            Some(metres) if name.starts_with('Z') => Ok(metres),
            _ => refuse!("it is a sweep of {name:?}, not a force curve, which ramps Z"),
        }
    }

    /// One curve's values, in the channel's unit times `factor`.
    pub fn row(&self, row: usize, factor: f64) -> Result<Vec<f64>> {
        let own = format!("LineDim{row}Points");
        let points = if self.keys.contains_key(own.as_str()) {
            count(self.keys, &own)?
        } else {
            self.points
        };
        if points > self.points {
            return Err(missing(&own));
        }
        let (range, width) = (self.number("Dim2Range")?, self.sample.width());
        let scaling = Scaling {
            multiplier: range / 256f64.powi(width as i32),
            offset: self.number("Dim2Min")? + range / 2.0,
        };
        let stored = &self.data[row * self.points * width..][..points * width];
        Ok(self.sample.decode(stored, Order::Little, scaling.then(Scaling::by(factor))))
    }

    /// The commanded Z of a curve's `points`, in metres.
    pub fn commanded(&self, row: usize, points: usize) -> Result<Vec<f64>> {
        let metres = self.swept_unit()?;
        let axis = |key| {
            let own = self.number(&format!("LineDim{row}{key}"));
            own.or_else(|_| self.number(&format!("Dim0{key}"))).map(|value| value * metres)
        };
        Ok(even_times(axis("Min")?, axis("Range")? / points as f64, points))
    }
}
