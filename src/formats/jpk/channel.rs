//! One channel of one segment: its encoder, and the chain of conversions after it.

use super::archive::{Archive, Properties, Scope};
use crate::error::Result;
use crate::formats::binary::{Order, Sample, Scaling};
use crate::formats::limits;
use crate::formats::ramp::even_times;
use crate::formats::text::number::header_number;
use crate::formats::units::{Calibration, Dimension, Unit};
use crate::refuse;

/// A longer chain of conversions than this is a loop.
const LONGEST_CHAIN: usize = 8;

pub struct Channel<'a> {
    scope: Scope<'a>,
    name: &'a str,
    /// A drive may be stored as a start and a step, and then has no file.
    file: Option<String>,
}

fn conversion(slot: &str, key: &str) -> String {
    format!("conversion-set.conversion.{slot}.{key}")
}

impl<'a> Channel<'a> {
    /// The channel of that name, if the segment stored samples for it.
    pub fn find(
        name: &'a str,
        folder: &str,
        own: &'a Properties,
        shared: &'a Properties,
    ) -> Option<Self> {
        let scope = Scope::new(own, shared, &format!("channel.{name}"), "lcd-info");
        let file = scope.get("data.file.name").map(|file| format!("{folder}/{file}"));
        let channel = Self { scope, name, file };
        (channel.file.is_some() || channel.storage("step").is_some()).then_some(channel)
    }

    /// Old headers keep the storage's keys under `data`.
    fn storage(&self, key: &str) -> Option<&'a str> {
        self.scope.get(key).or_else(|| self.scope.get(&format!("data.{key}")))
    }

    fn sample(&self) -> Result<Sample> {
        let kind = self.storage("type").unwrap_or_default();
        let encoder = self.storage("encoder.type").unwrap_or_default();
        let unsigned = encoder.starts_with("unsigned");
        let is = |word| kind.contains(word) || kind.is_empty() && encoder.contains(word);
        Ok(match () {
            () if is("short") => {
                if unsigned {
                    Sample::U16
                } else {
                    Sample::I16
                }
            }
            () if is("integer") => {
                if unsigned {
                    Sample::U32
                } else {
                    Sample::I32
                }
            }
            () if is("long") && !unsigned => Sample::I64,
            () if is("float") => Sample::F32,
            () if is("double") => Sample::F64,
            () => refuse!(
                "the channel {} is stored in an unknown way ({kind:?}, {encoder:?})",
                self.name
            ),
        })
    }

    fn scaling(&self, prefix: &str) -> Result<Scaling> {
        let get = |key| self.scope.get(&format!("{prefix}.{key}"));
        if get("type").is_some_and(|kind| kind != "linear")
            || get("style").is_some_and(|style| style != "offsetmultiplier")
        {
            refuse!(
                "the channel {} has a scaling that is not a multiplier and an offset",
                self.name
            );
        }
        let number = |key| self.scope.required_number(&format!("{prefix}.{key}"));
        Ok(Scaling { multiplier: number("multiplier")?, offset: number("offset")? })
    }

    fn encoder(&self) -> Result<Scaling> {
        let prefix = ["encoder.scaling", "data.encoder.scaling"]
            .into_iter()
            .find(|prefix| self.scope.get(&format!("{prefix}.multiplier")).is_some());
        match prefix {
            None if matches!(self.sample()?, Sample::F32 | Sample::F64) => Ok(Scaling::NONE),
            prefix => self.scaling(prefix.unwrap_or("encoder.scaling")),
        }
    }

    /// The unit of what the encoder gives.
    pub fn base_unit(&self) -> Option<Unit> {
        let keys = ["encoder.scaling.unit.unit", "encoder.scaling.unit", "unit.unit"];
        keys.into_iter().find_map(|key| self.storage(key)).and_then(Unit::parse)
    }

    fn is_base(&self, slot: &str) -> bool {
        self.scope.get("conversion-set.conversions.base").unwrap_or("volts") == slot
    }

    fn is_defined(&self, slot: &str) -> bool {
        self.scope.get(&conversion(slot, "defined")) != Some("false")
            && self.scope.get(&conversion(slot, "scaling.multiplier")).is_some()
    }

    /// The conversion from what the encoder gives to `slot`.
    fn chain(&self, mut slot: &'a str) -> Result<Scaling> {
        let mut chain = Scaling::NONE;
        for _ in 0..LONGEST_CHAIN {
            if self.is_base(slot) {
                return Ok(chain);
            }
            let Some(base) = self.scope.get(&conversion(slot, "base-calibration-slot")) else {
                break;
            };
            chain = self.scaling(&conversion(slot, "scaling"))?.then(chain);
            slot = base;
        }
        refuse!(
            "a JPK header is corrupt: the conversions of {} do not lead back to its samples",
            self.name
        )
    }

    /// The conversion of a height to metres, by the best calibration that it has.
    pub fn to_metres(&self) -> Result<Scaling> {
        let default = self.scope.get("conversion-set.conversions.default");
        for slot in ["calibrated"].into_iter().chain(default).chain(["nominal", "absolute"]) {
            let written = ["scaling.unit.unit", "scaling.unit"]
                .into_iter()
                .find_map(|key| self.scope.get(&conversion(slot, key)));
            let unit = written.map_or(Some(Unit::si(Dimension::Length)), Unit::parse);
            if let (true, Some(factor)) =
                (self.is_defined(slot), unit.and_then(|unit| unit.of(Dimension::Length)))
            {
                return Ok(self.chain(slot)?.then(Scaling::by(factor)));
            }
        }
        match self.base_unit().and_then(|unit| unit.of(Dimension::Length)) {
            Some(factor) => Ok(Scaling::by(factor)),
            None => refuse!("the channel {} has no conversion to metres", self.name),
        }
    }

    pub fn calibration(&self) -> Calibration {
        let multiplier = |slot| {
            self.scope
                .number(&conversion(slot, "scaling.multiplier"))
                .filter(|_| self.is_defined(slot))
        };
        Calibration { sensitivity: multiplier("distance"), spring_constant: multiplier("force") }
    }

    /// The samples, through the encoder and then `conversion`.
    pub fn read(&self, archive: &mut Archive, conversion: Scaling) -> Result<Vec<f64>> {
        let Some(file) = &self.file else { return self.raster(conversion) };
        let sample = self.sample()?;
        let bytes = archive.read(file, limits::CURVE_SAMPLES * sample.width() as u64)?;
        let count = bytes.len() / sample.width();
        if bytes.len() % sample.width() != 0
            || self.scope.number("data.num-points").is_some_and(|stated| stated != count as f64)
        {
            refuse!(
                "{file} is truncated or corrupt: it does not hold the samples that its header counts"
            );
        }
        Ok(sample.decode(&bytes, Order::Big, self.encoder()?.then(conversion)))
    }

    fn raster(&self, conversion: Scaling) -> Result<Vec<f64>> {
        let number = |key| match self.storage(key).and_then(header_number) {
            Some(number) => Ok(number),
            None => refuse!("a JPK header is corrupt: the channel {} has no {key}", self.name),
        };
        let count = number("num-points")? as usize;
        limits::check_samples(count)?;
        let by_row =
            Scaling { multiplier: number("step")?, offset: number("start")? }.then(conversion);
        Ok(even_times(by_row.offset, by_row.multiplier, count))
    }
}
