//! One channel's block of samples.

use super::header::{Header, Section, in_si};
use super::kind::Kind;
use super::layout::{self, Layout};
use super::missing;
use crate::error::Result;
use crate::formats::binary::{Order, Sample, Scaling, block};
use crate::formats::limits;
use crate::formats::units::Dimension;
use crate::refuse;

/// From this version on samples have 32 bits, whatever `Bytes/pixel` says.
const FIRST_WIDE_VERSION: u32 = 0x0920_0000;

pub struct Channel<'a> {
    data: &'a [u8],
    sample: Sample,
    scaling: Scaling,
    /// The samples of the approach and of the retraction.
    pub counts: [usize; 2],
    pub layout: Layout,
    pub curves: usize,
}

pub fn sample_type(header: &Header, channel: &Section) -> Result<Sample> {
    let version = header.get("version").map(|text| text.trim_start_matches("0x"));
    let version = version
        .and_then(|text| u32::from_str_radix(text, 16).ok())
        .ok_or_else(|| missing("Version"))?;
    let wide = version >= FIRST_WIDE_VERSION || channel.number("bytes/pixel") == Some(4.0);
    Ok(if wide { Sample::I32 } else { Sample::I16 })
}

pub fn stored<'a>(bytes: &'a [u8], section: &Section) -> Result<&'a [u8]> {
    let size = |key| section.count(key).ok_or_else(|| missing(key));
    block(bytes, size("data offset")?, size("data length")?, "data")
}

/// The bytes from the start of a section's data to the next section's, or to the end of the file.
fn room<'a>(bytes: &'a [u8], header: &Header, section: &Section) -> Option<&'a [u8]> {
    let start = section.count("data offset")?;
    let offsets = header.sections.iter().filter_map(|other| other.count("data offset"));
    bytes.get(start..offsets.filter(|&offset| offset > start).min().unwrap_or(bytes.len()))
}

impl<'a> Channel<'a> {
    /// The channel of `section`, in volts times `factor`.
    pub fn new(
        bytes: &'a [u8],
        header: &Header,
        section: &Section,
        (kind, sample): (Kind, Sample),
        factor: f64,
    ) -> Result<Self> {
        let counts @ [extend, retract] = layout::counts(section)?;
        let laid_out = |data: &'a [u8]| {
            let whole = data.len().is_multiple_of(sample.width());
            Some((
                data,
                Layout::of(header, kind, counts, data.len() / sample.width()).filter(|_| whole)?,
            ))
        };
        let stated = stored(bytes, section)?;
        // `Data length` may leave out the steps by which the approach overran the ramp.
        let overrun = extend.saturating_sub(retract) * sample.width();
        let room = room(bytes, header, section).filter(|room| room.len() == stated.len() + overrun);
        let Some((data, layout)) = laid_out(stated).or_else(|| laid_out(room?)) else {
            if header.is_scripted() {
                refuse!(
                    "it is a Bruker ramp script, which is not read; export it as text from NanoScope Analysis"
                );
            }
            refuse!(
                "it is corrupt, or was saved in an unknown way: {} bytes cannot hold whole ramps with an approach of {extend} samples and a retraction of {retract}",
                stated.len()
            );
        };
        let per_count =
            section.scaled("z scale").and_then(|scale| in_si(scale.per_count?, Dimension::Voltage));
        let scaling = Scaling::by(factor * per_count.ok_or_else(|| missing("Z scale in V/LSB"))?);
        let curves = data.len() / sample.width() / layout.stride;
        limits::check((curves * (extend + retract)) as u64, limits::FILE_SAMPLES, "samples")?;
        Ok(Self { data, sample, scaling, counts, layout, curves })
    }

    /// One curve's approach and retraction, in the order recorded.
    pub fn branches(&self, curve: usize) -> [Vec<f64>; 2] {
        let Self { sample, scaling, .. } = *self;
        let lowest = if sample == Sample::I16 { f64::from(i16::MIN) } else { f64::from(i32::MIN) };
        let unrecorded = [lowest, f64::from(i16::MIN)].map(|count| scaling.apply(count));
        let branch = |start: usize, count: usize| {
            let start = (curve * self.layout.stride + start) * sample.width();
            let stored = &self.data[start..][..count * sample.width()];
            let mut values = sample.decode(stored, Order::Little, scaling);
            // Each starts from contact. Far samples that were never taken hold the lowest count.
            values
                .iter_mut()
                .rev()
                .take_while(|value| unrecorded.contains(value))
                .for_each(|value| *value = f64::NAN);
            values
        };
        let mut extend = branch(0, self.counts[0]);
        extend.reverse();
        [extend, branch(self.layout.retraction_at, self.counts[1])]
    }
}
