//! Instrument files: bytes in, curves out.

mod asylum;
mod binary;
mod bruker;
mod curve;
mod dates;
mod gzip;
mod jpk;
pub mod limits;
mod nanosurf;
mod options;
mod other_kinds;
mod ramp;
mod spectrum;
mod text;
mod units;

pub use asylum::is_single_wave;
pub use curve::{Branch, Curve, Entry, Metadata};
pub use options::Options;
pub use ramp::{Labels, steady_speed};
pub use spectrum::{Spectrum, SpectrumOptions};
pub use text::spectrum::read_spectrum_frame;
pub use text::{Cells, column_roles, find_columns, read_frame, words};

use std::ops::Range;

use crate::error::{Error, Result, tolerate};
use crate::refuse;

/// Hears how much of a long file is done, out of how much, and stops the work with an error.
pub type Progress<'a> = &'a dyn Fn(usize, usize) -> Result<()>;

/// Reads every curve of a file, telling its format from its content.
pub fn read(bytes: &[u8], options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    options.check()?;
    limits::check_file_size(bytes.len() as u64)?;
    if gzip::recognises(bytes) {
        read_unpacked(&gzip::unpack(bytes, progress)?, options, progress)
    } else {
        read_unpacked(bytes, options, progress)
    }
}

/// Reads an Asylum curve whose deflection, piezo and any further channels are each in a file of their own.
pub fn read_waves(waves: &[(&str, &[u8])], options: &Options) -> Result<Vec<Entry>> {
    options.check()?;
    single(asylum::read_separate(waves, options))
}

/// Reads a thermal spectrum, or makes one of a recorded deflection.
pub fn read_spectrum(bytes: &[u8], options: &SpectrumOptions) -> Result<Spectrum> {
    let unpacked = gzip::recognises(bytes).then(|| gzip::unpack(bytes, &|_, _| Ok(())));
    let unpacked = unpacked.transpose()?;
    let bytes = unpacked.as_deref().unwrap_or(bytes);
    if bytes.trim_ascii().is_empty() {
        refuse!("the file is empty");
    }
    let is_for_curves =
        [jpk::recognises, bruker::recognises, asylum::recognises].iter().any(|it| it(bytes));
    if is_for_curves || other_kinds::describe(bytes).is_some() {
        refuse!(
            "it is not a .tnd file, a .nid file or a text table; export the spectrum as a table of \
             frequency and density"
        );
    }
    if nanosurf::recognises(bytes) {
        nanosurf::spectrum::read(bytes)
    } else {
        text::spectrum::read(bytes, options)
    }
}

fn read_unpacked(bytes: &[u8], options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    if bytes.trim_ascii().is_empty() {
        refuse!("the file is empty");
    }
    if jpk::recognises(bytes) {
        jpk::read(bytes, options, progress)
    } else if bruker::recognises(bytes) {
        bruker::read(bytes, options, progress)
    } else if asylum::recognises(bytes) {
        single(asylum::read(bytes, options))
    } else if nanosurf::recognises(bytes) {
        nanosurf::read(bytes, options, progress)
    } else if let Some(kind) = other_kinds::describe(bytes) {
        refuse!("it is {kind}")
    } else if let Some(kind) = other_kinds::describe_text_header(bytes) {
        match tolerate(text::read(bytes, options, progress))? {
            Some(entries) => Ok(entries),
            None => refuse!("it is {kind}, which is not read; export its curves as plain tables"),
        }
    } else {
        text::read(bytes, options, progress)
    }
}

/// The entries of a file that holds one curve, and so stands or falls with it.
fn single(curve: Result<Curve>) -> Result<Vec<Entry>> {
    Ok(vec![Entry { label: None, curve: Ok(curve?) }])
}

/// The entries of a file whose curves are told apart by these `numbers`.
fn numbered(
    numbers: Range<usize>,
    progress: Progress,
    curve: impl Fn(usize) -> Result<Curve>,
) -> Result<Vec<Entry>> {
    limits::check(numbers.len() as u64, limits::FILE_CURVES, "curves")?;
    let entry = |number: usize| {
        progress(number - numbers.start, numbers.len())?;
        match curve(number) {
            Err(Error::Interrupted) => Err(Error::Interrupted),
            curve => Ok(Entry { label: Some(number.to_string()), curve }),
        }
    };
    numbers.clone().map(entry).collect()
}

/// As [`numbered`], but a lone curve needs no number.
fn one_or_numbered(
    numbers: Range<usize>,
    progress: Progress,
    curve: impl Fn(usize) -> Result<Curve>,
) -> Result<Vec<Entry>> {
    if numbers.len() == 1 {
        single(curve(numbers.start))
    } else {
        numbered(numbers, progress, curve)
    }
}
