//! Nanosurf's `.nid` curves and maps: a text header, and a block of integers for each channel.

mod channel;
pub(super) mod header;
pub(super) mod spectrum;

use super::curve::{Curve, Entry, Metadata};
use super::options::Options;
use super::ramp::stats::span;
use super::ramp::{self, BRANCH_NAMES, Origin, Phase, Trace};
use super::text::decode::detected;
use super::units::{Dimension, scale};
use super::{Progress, limits, one_or_numbered};
use crate::error::Result;
use crate::refuse;
use channel::Channel;
use header::Header;

/// The frames of raw data. Others hold images, pauses, or what the maker's software worked out.
const FRAMES: [(&str, Phase); 2] =
    [("Spec forward", Phase::Extend), ("Spec backward", Phase::Retract)];
/// Heights in order of preference, each with whether it is a sensor.
const HEIGHTS: [(&str, bool); 3] = [("Z-Axis Sensor", true), (EXTERNAL, true), ("Z-Axis", false)];
/// An input for any signal, which is a height only if it is in a unit of length.
const EXTERNAL: &str = "ext sensor";
const DEFLECTION: &str = "Deflection";

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"[DataSet]")
}

/// The channels of one branch.
struct Frame<'a> {
    phase: Phase,
    deflection: &'a Channel<'a>,
    to_volts: f64,
    /// With the size of its unit in metres. Without it, the piezo is the commanded ramp.
    height: Option<(&'a Channel<'a>, f64)>,
}

pub fn read(bytes: &[u8], options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let (text, mut offset) = header::split_off(bytes)?;
    let text = detected(text);
    let header = Header::parse(&text)?;
    let mut channels = Vec::new();
    for keys in &header.channels {
        let channel = Channel::at(bytes, offset, keys)?;
        offset += channel.data.len();
        channels.push(channel);
    }
    let mut metadata = Metadata::new("Nanosurf");
    metadata.set_calibration(header.calibration());
    metadata.acquired = header.acquired();
    let frames = frames(&channels, &header, &mut metadata)?;
    let curves = frames[0].deflection.rows;
    let samples: usize = frames.iter().map(|frame| frame.deflection.points * curves).sum();
    limits::check(samples as u64, limits::FILE_SAMPLES, "samples")?;
    one_or_numbered(0..curves, progress, |row| {
        let metadata = Metadata { position: header.position(row, curves), ..metadata.clone() };
        curve(&frames, row, &header, options, metadata)
    })
}

fn frames<'a>(
    channels: &'a [Channel<'a>],
    header: &Header,
    metadata: &mut Metadata,
) -> Result<Vec<Frame<'a>>> {
    let of_frame = |frame: &'static str| {
        channels.iter().filter(move |channel| channel.text("Frame").starts_with(frame))
    };
    let find = |frame, name| of_frame(frame).find(|it| it.name().eq_ignore_ascii_case(name));
    let present =
        || FRAMES.into_iter().filter(|(frame, _)| of_frame(frame).any(|it| it.points > 0));
    let Some(first) = present().find_map(|(frame, _)| of_frame(frame).next()) else {
        let kinds = [("Spectrum", "thermal spectrum"), ("Freq", "tune"), ("Scan", "image")];
        let kind = kinds.into_iter().find(|(frame, _)| of_frame(frame).next().is_some());
        let kind = kind.map_or("file without a ramp", |kind| kind.1);
        refuse!("it is a Nanosurf {kind}, not a force curve");
    };
    first.swept_unit()?;
    let is_length = |it: &Channel| it.unit().is_ok_and(|unit| unit.dimension == Dimension::Length);
    let is_height =
        |frame, name| find(frame, name).is_some_and(|it| name != EXTERNAL || is_length(it));
    let chosen =
        HEIGHTS.into_iter().find(|(name, _)| present().all(|(frame, _)| is_height(frame, name)));
    let (piezo_name, measured) = chosen.unwrap_or((first.text("Dim0Name"), false));
    metadata.set_channels(piezo_name, Some(measured), DEFLECTION);
    let mut frames = Vec::new();
    for (frame, phase) in present() {
        let Some(deflection) = find(frame, DEFLECTION) else {
            let names: Vec<_> = of_frame(frame).map(Channel::name).take(12).collect();
            refuse!("the ramp has no deflection channel, only {names:?}; record it in static mode");
        };
        if first.rows == 0 || of_frame(frame).any(|channel| channel.rows != first.rows) {
            refuse!(
                "it is corrupt: its channels disagree on the number of curves; copy the file again"
            );
        }
        let in_metres = |height: &'a Channel<'a>| match height.unit()?.of(Dimension::Length) {
            Some(metres) => Ok((height, metres)),
            None => refuse!("{piezo_name} is not in a unit of length; calibrate the scanner"),
        };
        let height = chosen.and_then(|(name, _)| find(frame, name)).map(in_metres).transpose()?;
        let to_volts = header.calibration().to_volts(deflection.unit()?, metadata)?;
        frames.push(Frame { phase, deflection, to_volts, height });
    }
    Ok(frames)
}

fn curve(
    frames: &[Frame],
    row: usize,
    header: &Header,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    let (mut parts, intervals) = (Vec::new(), header.intervals());
    for frame in frames {
        let voltage = frame.deflection.row(row, frame.to_volts)?;
        if frame.phase == Phase::Extend && span(&voltage) == 0.0 {
            refuse!("it was never recorded: the map was stopped, or the detector was saturated");
        }
        let piezo = match frame.height {
            Some((height, metres)) => height.row(row, metres)?,
            None => frame.deflection.commanded(row, voltage.len())?,
        };
        if piezo.len() != voltage.len() {
            refuse!(
                "it is corrupt: the height and the deflection have different numbers of samples"
            );
        }
        let branch = usize::from(frame.phase == Phase::Retract);
        let mut trace = Trace::new(None, piezo, voltage);
        trace.drop_padding(BRANCH_NAMES[branch], &mut metadata);
        if let Some(intervals) = intervals {
            scale(&mut trace.time, intervals[branch]);
            trace.timed = true;
        }
        parts.push((frame.phase, trace));
    }
    Ok(assemble(parts, options, metadata)?.after_wait(header.pause()))
}

/// Makes a curve of its phases. The backward one is usually stored from far to near.
pub fn assemble(
    mut parts: Vec<(Phase, Trace)>,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    parts.iter_mut().for_each(|(_, part)| _ = part.blank_strays(None));
    let forward = parts.iter().filter(|part| part.0 == Phase::Extend);
    let towards: f64 = forward.map(|part| part.1.travel()).sum();
    for (phase, part) in &mut parts {
        if *phase == Phase::Retract && part.travel() * towards > 0.0 {
            part.reverse();
        }
    }
    let branches = ramp::join(parts, &mut metadata)?;
    ramp::assemble(branches, Origin::Instrument, options, metadata)
}
