//! Bruker (Veeco, Digital Instruments) NanoScope ramps: a text header and little-endian arrays.

mod channel;
mod editing;
pub(super) mod header;
mod kind;
mod layout;

use super::curve::{Curve, Entry, Metadata};
use super::options::Options;
use super::ramp::stats::span;
use super::ramp::{self, Origin, Trace, even_times};
use super::text::decode::latin1;
use super::units::Dimension;
use super::{Progress, limits, numbered, single};
use crate::error::{Error, Result};
use crate::refuse;
use channel::Channel;
use header::{Header, Section, in_si};
use kind::Kind;
use layout::Layout;

pub fn recognises(bytes: &[u8]) -> bool {
    let holds = |bytes, text: &str| memchr::memmem::find(bytes, text.as_bytes()).is_some();
    // A text export may start with the same header.
    let is_export = || memchr::memchr(0, bytes).is_none() && holds(bytes, "_Ex");
    bytes.starts_with(b"\\*") && holds(&bytes[..bytes.len().min(40)], "ile list") && !is_export()
}

fn missing(what: &str) -> Error {
    Error::Data(format!(
        "its NanoScope header is corrupt or of an unknown kind: it gives no {what}"
    ))
}

pub fn read(bytes: &[u8], options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let opening = &bytes[..bytes.len().min(limits::HEADER_BYTES as usize)];
    let end = memchr::memchr2(0, 0x1a, opening).unwrap_or(opening.len());
    let text = latin1(&opening[..end]);
    let header = Header::parse(&text);
    if !header.complete {
        refuse!("it is truncated or corrupt: its NanoScope header has no end; copy the file again");
    }
    let kind = kind::of(&header)?;
    editing::check(bytes, &header, end)?;
    let ramps = Ramps::new(bytes, &header, kind, options)?;
    if kind == Kind::Ramp {
        return single(ramps.curve(0, header.position()));
    }
    let count = ramps.deflection.curves;
    let positions = kind::positions(&header, count);
    numbered(0..count, progress, |index| {
        ramps.curve(index, positions.as_ref().map(|position| position(index)))
    })
}

/// The wait at the surface, by the header that a text export carries.
pub fn exported_wait(header: &Header) -> f64 {
    let layout = || {
        let (_, section) = header.deflection()?;
        let total =
            section.count("data length")? / channel::sample_type(header, section).ok()?.width();
        Layout::of(header, Kind::Ramp, layout::counts(section).ok()?, total)
    };
    header.wait(layout().is_none_or(|layout| layout.has_hold))
}

/// What the curves of a file have in common.
struct Ramps<'a> {
    kind: Kind,
    deflection: Channel<'a>,
    sensor: Option<Channel<'a>>,
    /// The commanded distance between samples.
    step: f64,
    /// The time between samples on each branch, unless the speed is the user's or unknown.
    intervals: Option<[f64; 2]>,
    wait: f64,
    options: Options,
    metadata: Metadata,
}

impl<'a> Ramps<'a> {
    fn new(bytes: &'a [u8], header: &Header, kind: Kind, options: &Options) -> Result<Self> {
        let Some((deflection_name, deflection)) = header.deflection() else {
            let names: Vec<_> = header
                .channels()
                .filter_map(|channel| channel.choice("image data"))
                .take(12)
                .collect();
            refuse!(
                "the ramp has no deflection channel, only {names:?}; record Deflection Error in contact mode"
            );
        };
        let storage = (kind, channel::sample_type(header, deflection)?);
        for section in header.channels() {
            channel::stored(bytes, section)?;
        }
        let size =
            ramp_size(header, deflection).ok_or_else(|| missing("Ramp size in a known unit"))?;
        let deflection = Channel::new(bytes, header, deflection, storage, 1.0)?;
        let step = size / deflection.layout.steps as f64;
        let recorded =
            header.channel(|name| ["height sensor", "z sensor", "zsensor"].contains(&name));
        let sensor = recorded.and_then(|(name, section)| {
            let sensitivity = header.sensor_sensitivity(section)?;
            Some((name, Channel::new(bytes, header, section, storage, -sensitivity)))
        });
        let (piezo_name, sensor) = sensor.unzip();
        let sensor = sensor.transpose()?;
        let shape = |channel: &Channel| (channel.counts, channel.curves);
        if sensor.as_ref().is_some_and(|sensor| shape(sensor) != shape(&deflection)) {
            refuse!(
                "it is corrupt: the height sensor and the deflection have different numbers of samples"
            );
        }
        let mut metadata =
            Metadata::new(if kind == Kind::Ramp { "Bruker" } else { "Bruker force volume" });
        metadata.set_calibration(header.calibration());
        metadata.acquired = header.acquired();
        if recorded.is_some() && sensor.is_none() {
            metadata.set_commanded("The header gives no sensitivity for the height sensor");
        }
        metadata.set_channels(
            piezo_name.unwrap_or("Ramp size"),
            Some(sensor.is_some()),
            deflection_name,
        );

        let from_rate = || {
            Some([2.0 * size * header.ramp()?.number("scan rate").filter(|&rate| rate > 0.0)?; 2])
        };
        let speeds = header.speeds().or_else(from_rate);
        let (intervals, options) = match options.speed {
            Some(_) => (None, options.or_commanded(speeds, &mut metadata)),
            None => (speeds.map(|speeds| speeds.map(|speed| step / speed)), options.clone()),
        };
        let wait = header.wait(deflection.layout.has_hold);
        Ok(Self { kind, deflection, sensor, step, intervals, wait, options, metadata })
    }

    fn curve(&self, index: usize, position: Option<(f64, f64)>) -> Result<Curve> {
        let (step, counts) = (self.step, self.deflection.counts);
        let [extend_voltage, retract_voltage] = self.deflection.branches(index);
        if self.kind == Kind::Volume && span(&extend_voltage) + span(&retract_voltage) == 0.0 {
            refuse!("it was never recorded: the scan was stopped, or the detector was saturated");
        }
        let [extend_piezo, retract_piezo] = match &self.sensor {
            Some(sensor) => sensor.branches(index),
            None => [
                even_times(step * (counts[0].max(1) - 1) as f64, -step, counts[0]),
                even_times(0.0, step, counts[1]),
            ],
        };
        let [extend_time, retract_time] =
            self.intervals.map_or([None, None], |[forward, reverse]| {
                let turn = forward * counts[0] as f64 + self.wait;
                [
                    Some(even_times(0.0, forward, counts[0])),
                    Some(even_times(turn, reverse, counts[1])),
                ]
            });
        let traces = [
            Trace::new(extend_time, extend_piezo, extend_voltage),
            Trace::new(retract_time, retract_piezo, retract_voltage),
        ];
        let metadata = Metadata { position, ..self.metadata.clone() };
        let curve = ramp::assemble(traces, Origin::Instrument, &self.options, metadata)?;
        Ok(if self.intervals.is_some() { curve } else { curve.after_wait(self.wait) })
    }
}

fn ramp_size(header: &Header, channel: &Section) -> Option<f64> {
    let ramp = header.ramp();
    // "Z scan size" is the ramp only in headers too old to have a "Ramp size".
    let places = [
        (Some(channel), "ramp size"),
        (ramp, "ramp size zsweep"),
        (ramp, "ramp size"),
        (Some(channel), "z scan size"),
        (ramp, "z scan size"),
    ];
    let size = places.into_iter().find_map(|(section, key)| section?.scaled(key))?;
    let from_volts = || {
        let sensitivity = size.sensitivity.and_then(|key| header.length(key));
        Some(
            in_si(size.value?, Dimension::Voltage)?
                * sensitivity.or_else(|| header.drive_sensitivity())?,
        )
    };
    in_si(size.value?, Dimension::Length).or_else(from_volts).map(f64::abs)
}
