//! Asylum Research force curves: an Igor wave with labelled columns, or a wave for each channel.

mod note;
mod wave;

use std::ops::Range;

use super::curve::{Curve, Metadata};
use super::options::Options;
use super::ramp::{self, Origin, Phase, Trace, even_times};
use super::units::{Dimension, Unit};
use crate::error::Result;
use crate::refuse;
use note::Note;
use wave::Wave;
pub use wave::is_single_wave;

/// Labels in order of preference, each with whether it is a sensor. `Raw` is one, unsmoothed.
const PIEZOS: [(&str, bool); 5] =
    [("ZSnsr", true), ("LVDT", true), ("ZSensor", true), ("Raw", true), ("Drive", false)];
const DEFLECTIONS: [(&str, Dimension); 4] = [
    ("Defl", Dimension::Length),
    ("Deflection", Dimension::Length),
    ("DeflV", Dimension::Voltage),
    ("Force", Dimension::Force),
];

pub fn recognises(bytes: &[u8]) -> bool {
    wave::version(bytes).is_some()
}

/// A column of a wave, and the name of the channel in it.
struct Channel<'a> {
    name: &'a str,
    wave: &'a Wave<'a>,
    column: usize,
}

pub fn read(bytes: &[u8], options: &Options) -> Result<Curve> {
    let wave = &Wave::parse(bytes)?;
    if is_single_wave(bytes) && wave.row_unit == "s" {
        refuse!(
            "the Igor wave holds one channel only; a curve needs two in one folder, named alike \
             but for ending in Defl.ibw and ZSnsr.ibw"
        );
    }
    let labels = wave.labels.iter().enumerate();
    let channels: Vec<_> = labels.map(|(column, name)| Channel { name, wave, column }).collect();
    curve(wave, &channels, options)
}

/// Reads a deflection's wave and those that go with it, each given with the name of its channel.
pub fn read_separate(files: &[(&str, &[u8])], options: &Options) -> Result<Curve> {
    let waves: Vec<_> = files.iter().map(|file| Wave::parse(file.1)).collect::<Result<_>>()?;
    let Some(first) = waves.first() else { refuse!("no wave was given") };
    let named = files.iter().map(|file| file.0).zip(&waves);
    let differs = |it: &(&str, &Wave)| (it.1.rows, it.1.row_step) != (first.rows, first.row_step);
    if let Some((name, _)) = named.clone().skip(1).find(differs) {
        refuse!("its {name} wave has another length or time step, so the two are not of one curve");
    }
    let channels: Vec<_> = named.map(|(name, wave)| Channel { name, wave, column: 0 }).collect();
    curve(first, &channels, options)
}

/// The curve in `channels`, with the note and the time scale of `wave`.
fn curve(wave: &Wave, channels: &[Channel], options: &Options) -> Result<Curve> {
    let note = Note::parse(&wave.note);
    let find = |label: &str| channels.iter().find(|found| found.name.eq_ignore_ascii_case(label));
    if wave.row_unit.eq_ignore_ascii_case("hz") {
        refuse!("it is an Asylum thermal spectrum or tune, not a force curve");
    }
    let piezo = PIEZOS.iter().find_map(|&(label, measured)| Some((find(label)?, measured)));
    let deflection =
        DEFLECTIONS.iter().find_map(|&(label, dimension)| Some((find(label)?, dimension)));
    let (Some((piezo, measured)), Some((deflection, dimension))) = (piezo, deflection) else {
        refuse!(
            "the Igor wave is not a raw force curve (an image, a thermal spectrum or processed data?): \
             it needs a Defl and a ZSnsr, LVDT or Raw column, and has {:?}",
            &wave.labels[..wave.labels.len().min(12)]
        );
    };
    let mut metadata = note.metadata();
    metadata.set_channels(piezo.name, Some(measured), deflection.name);
    let to_volts = note.calibration().to_volts(Unit::si(dimension), &mut metadata)?;
    let interval = interval(wave, &note, &mut metadata)?;
    let lock_in =
        options.lock_in.then(|| lock_in(channels, &note, to_volts, options)).transpose()?;

    let trace = |rows: Range<usize>, start: f64| {
        let values = |of: &Channel, factor| of.wave.column(of.column, rows.clone(), factor);
        let time = match find("Time") {
            Some(time) => values(time, 1.0),
            None => even_times(start, interval, rows.len()),
        };
        let lock_in = lock_in.map(|both| both.map(|(channel, factor)| values(channel, factor)));
        // The piezo rises towards the sample.
        Trace {
            lock_in,
            ..Trace::new(Some(time), values(piezo, -1.0), values(deflection, to_volts))
        }
    };
    let stretches = note.stretches(wave.rows)?;
    let phases = match note.phases(stretches.len()) {
        // The note of a map's wave marks off a dwell, but does not say which segment it is.
        None if stretches.len() > 2 && !std::ptr::eq(piezo.wave, wave) => {
            let parts: Vec<_> = stretches.iter().map(|rows| trace(rows.clone(), 0.0)).collect();
            Some(ramp::phases_by_travel(&parts)?)
        }
        phases => phases,
    };
    // A wave without a retraction is rarer than a damaged note, so the piezo must confirm it.
    let branches = if let Some(phases) = phases.filter(|all| all.contains(&Phase::Retract)) {
        let (mut parts, mut clock) = (Vec::<(Phase, Trace)>::new(), 0.0);
        for (phase, rows) in phases.into_iter().zip(stretches) {
            let mut duration = interval * rows.len() as f64;
            if phase == Phase::Pause && parts.last().is_some_and(|part| part.0 == Phase::Extend) {
                // A dwell may be sampled more slowly than the ramp.
                duration = duration.max(note.number("DwellTime").unwrap_or(0.0));
            }
            parts.push((
                phase,
                if phase == Phase::Pause { Trace::default() } else { trace(rows, clock) },
            ));
            clock += duration;
        }
        ramp::join(parts, &mut metadata)?
    } else {
        metadata.note("The note does not list the segments, so the turn was found from the piezo.");
        ramp::split(trace(0..wave.rows, 0.0), None, &mut metadata)?
    };
    ramp::assemble(branches, Origin::Instrument, options, metadata)
}

/// The channels of the amplitude and the phase, each with its factor. The deflection's is `to_volts`.
fn lock_in<'c, 'a>(
    channels: &'c [Channel<'a>],
    note: &Note,
    to_volts: f64,
    options: &Options,
) -> Result<[(&'c Channel<'a>, f64); 2]> {
    let find = |wanted: &Option<String>, usual: &[&str]| {
        let named = |label: &str| channels.iter().find(|it| it.name.eq_ignore_ascii_case(label));
        wanted.as_deref().map_or_else(|| usual.iter().find_map(|it| named(it)), named)
    };
    let amplitude = find(&options.amplitude, &["Amp", "Amp1", "AmpV"]);
    let Some((amplitude, phase)) = amplitude.zip(find(&options.phase, &["Phase", "Phase1"])) else {
        refuse!(
            "it has no Amp and Phase of a lock-in, only {:?}; save those channels too, name them \
             with amplitude= and phase=, or give this file no frequency",
            channels.iter().take(12).map(|it| it.name).collect::<Vec<_>>()
        );
    };
    // The amplitude is stored in metres, by a sensitivity of its own.
    let in_metres = note.number("AmpInvOLS").filter(|it| it.is_normal()).map(f64::recip);
    let is_volts = amplitude.name.ends_with(['V', 'v']);
    Ok([(amplitude, if is_volts { 1.0 } else { in_metres.unwrap_or(to_volts) }), (phase, 1.0)])
}

/// The time between samples. The note's rate stands in for a wave that was never scaled.
fn interval(wave: &Wave, note: &Note, metadata: &mut Metadata) -> Result<f64> {
    let from_note = note.number("NumPtsPerSec").filter(|&rate| rate > 0.0).map(f64::recip);
    if !wave.checksum_holds {
        if from_note.is_none_or(|interval| {
            (wave.row_step / interval - 1.0).abs() > 1e-3 || wave.row_step.is_nan()
        }) {
            refuse!("it is corrupt: the wave's header fails its checksum; copy the file again");
        }
        metadata.note(
            "The wave's header fails its checksum, though its sizes and sampling rate agree.",
        );
    }
    let scaled = wave.row_step > 0.0 && (wave.row_step != 1.0 || wave.row_unit == "s");
    let has_times = wave.labels.iter().any(|label| label.eq_ignore_ascii_case("Time"));
    match scaled.then_some(wave.row_step).or(from_note) {
        Some(interval) => Ok(interval),
        None if has_times => Ok(0.0),
        None => refuse!("the wave has neither a time scale nor NumPtsPerSec in its note"),
    }
}
