//! How a channel's block is divided. For each curve it has the approach, the retraction and any hold.

use super::header::{Header, Section};
use super::kind::Kind;
use super::missing;
use crate::error::Result;
use crate::formats::limits;

#[derive(Debug, Clone, Copy)]
pub struct Layout {
    /// The samples from the start of a curve to its retraction, and to the next curve.
    pub retraction_at: usize,
    pub stride: usize,
    pub has_hold: bool,
    /// The steps that make up the ramp's size.
    pub steps: usize,
}

/// The samples of the approach and of the retraction.
pub fn counts(section: &Section) -> Result<[usize; 2]> {
    let (retract, extend) = match section.counts("samps/line").as_deref() {
        Some(&[both]) => (both, both),
        Some(&[retract, extend]) => (retract, extend),
        _ => return Err(missing("Samps/line")),
    };
    limits::check_samples(extend.saturating_add(retract))?;
    Ok([extend, retract])
}

impl Layout {
    /// A trigger leaves the room for each branch as it was, and `Hold Samples` may be left over
    /// from an earlier ramp. So it is the `total` of samples that says which layout a block has.
    pub fn of(
        header: &Header,
        kind: Kind,
        [extend, retract]: [usize; 2],
        total: usize,
    ) -> Option<Self> {
        let setting = |key| header.ramp().and_then(|ramp| ramp.count(key)).map(|n| n.min(total));
        let (hold, longest) = (setting("hold samples").unwrap_or(0), extend.max(retract));
        let planned = setting("samps/line").unwrap_or(0).max(longest);
        let padded = |room: usize, hold: usize| Self {
            retraction_at: room,
            stride: 2 * room + hold,
            has_hold: hold > 0,
            steps: planned,
        };
        // An approach that must go on to reach its trigger takes more steps of the same size.
        let overruns = (1..extend).contains(&retract);
        let packed = |hold: usize| Self {
            stride: extend + retract + hold,
            steps: if overruns { retract } else { planned },
            ..padded(extend, hold)
        };
        let per_line = setting("force/line").unwrap_or(1);
        let fits = |layout: &Self| match kind {
            Kind::Ramp => total == layout.stride,
            Kind::Volume => total.is_multiple_of(layout.stride.saturating_mul(per_line)),
        };
        let scripted = header.is_scripted();
        let room = (total - hold) / 2;
        [padded(longest, hold), padded(planned, hold), padded(longest, 0), padded(planned, 0)]
            .into_iter()
            .chain((hold > 0).then(|| packed(hold)))
            .chain(overruns.then(|| packed(0)))
            .chain((kind == Kind::Ramp && !scripted && room >= longest).then(|| padded(room, hold)))
            .find(|layout| total > 0 && fits(layout))
    }
}
