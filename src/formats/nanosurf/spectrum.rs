//! Nanosurf's thermal spectrum. Its first block is the spectrum, and its second the maker's fit.

use super::channel::Channel;
use super::header::{self, Header};
use crate::error::Result;
use crate::formats::spectrum::{Medium, Spectrum, Stated};
use crate::formats::text::decode::detected;
use crate::formats::text::density::{DensityUnit, hertz, in_si, kelvin};
use crate::refuse;

pub fn read(bytes: &[u8]) -> Result<Spectrum> {
    let (text, offset) = header::split_off(bytes)?;
    let text = detected(text);
    let header = Header::parse(&text)?;
    let is_spectrum =
        |it: &&header::Keys| it.get("Frame").is_some_and(|it| it.starts_with("Spectrum"));
    let Some(keys) = header.channels.first().filter(is_spectrum) else {
        refuse!("it is a Nanosurf file without a thermal spectrum; save one from Thermal Tuning");
    };
    let channel = Channel::at(bytes, offset, keys)?;
    let (across, up) = (channel.text("Dim0Unit"), channel.text("Dim2Unit"));
    let Some((hertz, unit)) = hertz(across).zip(DensityUnit::parse(up)) else {
        refuse!(
            "its spectrum is in {up:?} against {across:?}, which are not known; export a table"
        );
    };
    if channel.rows == 0 || channel.points < 2 {
        refuse!("its spectrum is empty; record it again");
    }
    let (first, span) = (channel.number("Dim0Min")?, channel.number("Dim0Range")?);
    let step = span / (channel.points - 1) as f64;
    let row = |(bin, value)| (hertz * (first + step * bin as f64), unit.to_si(value));
    let stated = |key, unit| in_si(header.shown(key)?, unit);
    let metadata = Stated {
        format: "Nanosurf",
        unit: unit.signal,
        sensitivity: header.calibration().sensitivity,
        spring_constant: stated("Spring Constant:", "N/m"),
        resonance: stated("Frequency:", "Hz"),
        quality: stated("Q Factor:", ""),
        temperature: header.shown("Cantilever temperature").and_then(kelvin),
        medium: header.shown("Measurement environment").and_then(Medium::named),
        ..Stated::default()
    };
    Spectrum::new(channel.row(0, 1.0)?.into_iter().enumerate().map(row), metadata)
}
