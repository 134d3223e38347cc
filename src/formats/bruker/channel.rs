//! One channel's block of samples. For each curve it has the approach, the retraction and any hold.

use super::header::{Header, Section, in_si};
use super::kind::Kind;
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
    /// The samples from the start of a curve to its retraction, and to the next curve.
    retraction_at: usize,
    stride: usize,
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

impl<'a> Channel<'a> {
    /// The channel of `section`, in volts times `factor`.
    pub fn new(
        bytes: &'a [u8],
        header: &Header,
        section: &Section,
        (kind, sample): (Kind, Sample),
        factor: f64,
    ) -> Result<Self> {
        let (retract, extend) = match section.counts("samps/line").as_deref() {
            Some(&[both]) => (both, both),
            Some(&[retract, extend]) => (retract, extend),
            _ => return Err(missing("Samps/line")),
        };
        limits::check_samples(extend.saturating_add(retract))?;
        let data = stored(bytes, section)?;
        let (total, longest) = (data.len() / sample.width(), extend.max(retract));
        let setting = |key| header.ramp().and_then(|ramp| ramp.count(key)).map(|n| n.min(total));
        let hold = setting("hold samples").unwrap_or(0);
        let planned = setting("samps/line").unwrap_or(0).max(longest);
        // A trigger leaves the room for each branch as it was, and `Hold Samples` may be left
        // over from an earlier ramp. So the length of the block says which layout it has.
        let layouts = [
            (longest, 2 * longest + hold),
            (planned, 2 * planned + hold),
            (longest, 2 * longest),
            (planned, 2 * planned),
            (extend, if hold > 0 { extend + retract + hold } else { 0 }),
        ];
        let per_line = setting("force/line").unwrap_or(1);
        let fits = |&(_, stride): &(usize, usize)| match kind {
            Kind::Ramp => total == stride,
            Kind::Volume => total > 0 && total.is_multiple_of(stride.saturating_mul(per_line)),
        };
        let scripted = header.get("use ramp script").is_some_and(|v| v.eq_ignore_ascii_case("yes"));
        let room = (total - hold) / 2;
        let (retraction_at, stride) = match layouts.into_iter().find(fits) {
            Some(layout) if layout.1 > 0 => layout,
            _ if scripted => refuse!(
                "it is a Bruker ramp script, which is not read; export it as text from NanoScope Analysis"
            ),
            _ if kind == Kind::Ramp
                && room >= longest.max(1)
                && data.len() == (2 * room + hold) * sample.width() =>
            {
                (room, total)
            }
            _ => refuse!(
                "it is corrupt or has one branch only: {} bytes cannot hold whole ramps with an approach of {extend} samples and a retraction of {retract}",
                data.len()
            ),
        };
        let per_count =
            section.scaled("z scale").and_then(|scale| in_si(scale.per_count?, Dimension::Voltage));
        let scaling = Scaling::by(factor * per_count.ok_or_else(|| missing("Z scale in V/LSB"))?);
        let (counts, curves) = ([extend, retract], total / stride);
        limits::check(curves as u64, limits::FILE_CURVES, "curves")?;
        limits::check((curves * (extend + retract)) as u64, limits::FILE_SAMPLES, "samples")?;
        Ok(Self { data, sample, scaling, counts, retraction_at, stride, curves })
    }

    /// One curve's approach and retraction, in the order recorded.
    pub fn branches(&self, curve: usize) -> [Vec<f64>; 2] {
        let Self { sample, scaling, .. } = *self;
        let lowest = if sample == Sample::I16 { f64::from(i16::MIN) } else { f64::from(i32::MIN) };
        let unrecorded = [lowest, f64::from(i16::MIN)].map(|count| scaling.apply(count));
        let branch = |start: usize, count: usize| {
            let start = (curve * self.stride + start) * sample.width();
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
        [extend, branch(self.retraction_at, self.counts[1])]
    }
}
