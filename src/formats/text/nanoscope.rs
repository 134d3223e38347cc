//! NanoScope's ASCII export: columns such as `Calc_Ramp_Ex_nm` and `Defl_V_Rt`, perhaps under
//! the header of the binary file.

use super::paired::{self, CONTACT_ENDS};
use super::table::Table;
use crate::error::Result;
use crate::formats::Progress;
use crate::formats::bruker::{self, header::Header};
use crate::formats::curve::{Curve, Metadata};
use crate::formats::options::Options;
use crate::formats::ramp::stats::travel;
use crate::formats::ramp::{self, Origin, Trace, contact_end};

pub fn recognises(table: &dyn Table) -> bool {
    let mut texts = table.headings().iter().map(|heading| heading.text.to_lowercase());
    texts.any(|text| text.starts_with("defl") && text.split('_').any(|word| word == "ex"))
}

pub fn read(table: &dyn Table, options: &Options, progress: Progress) -> Result<Curve> {
    let header = Header::parse(table.preamble());
    let mut metadata = Metadata::new("NanoScope text");
    metadata.set_calibration(header.calibration());
    metadata.acquired = header.acquired();
    metadata.position = header.position();
    let mut branches =
        paired::branches(table, header.calibration(), options, &mut metadata, progress)?;
    // Any one column may be stored in reverse, so each is turned by its own evidence.
    let mut contact_is_high = [true; 2];
    for ((branch, recorded), high) in
        branches.iter_mut().zip(CONTACT_ENDS).zip(&mut contact_is_high)
    {
        drop_zero_padding(branch, &mut metadata);
        let rises_to_contact = (branch.travel() > 0.0) == (recorded == CONTACT_ENDS[0]);
        // Without a clear contact, the rows are trusted: the piezo rises towards the sample.
        let backwards =
            contact_end(&branch.voltage).map_or(!rises_to_contact, |end| end != recorded);
        if backwards {
            branch.reverse();
        }
        if travel(&branch.time) < 0.0 {
            branch.time.reverse();
        }
        *high = rises_to_contact != backwards;
    }
    // Where the branches agree, their rows are pairs, whichever way the piezo is counted.
    if contact_is_high[0] != contact_is_high[1] && !branches[1].is_empty() {
        branches[usize::from(contact_is_high[0])].piezo.reverse();
        metadata.note("A piezo column ran against its deflection, and was reversed.");
    }
    if metadata.piezo_measured == Some(false) {
        let [extend, retract] = &mut branches;
        meet_at_turn(extend, retract);
    }
    let speeds = header.speeds().filter(|_| !branches[0].timed);
    let wait = if branches[0].timed { 0.0 } else { bruker::exported_wait(&header) };
    let options = options.or_commanded(speeds, &mut metadata);
    Ok(ramp::assemble(branches, Origin::Table, &options, metadata)?.after_wait(wait))
}

/// A triggered ramp is filled out with zeros, beside a calculated ramp that runs on.
fn drop_zero_padding(branch: &mut Trace, metadata: &mut Metadata) {
    let padding = |values: &mut dyn Iterator<Item = &f64>| {
        let mut values = values.enumerate().filter(|(_, value)| !value.is_nan()).peekable();
        let zeros = std::iter::from_fn(|| values.next_if(|(_, value)| **value == 0.0));
        let zeros = zeros.last().map_or(0, |(row, _)| row + 1);
        // A baseline may touch zero, but it does not leap from there.
        let next: Vec<f64> = values.take(3).map(|(_, &value)| value).collect();
        let leaps = next.windows(2).any(|pair| pair[0].abs() > 10.0 * (pair[0] - pair[1]).abs());
        if leaps && zeros > 1 { zeros } else { 0 }
    };
    let (head, tail) =
        (padding(&mut branch.voltage.iter()), padding(&mut branch.voltage.iter().rev()));
    if head + tail > 0 {
        branch.keep(head..branch.len() - tail);
        metadata.note("Dropped the zeros that pad the deflection.");
    }
}

/// Each branch's calculated ramp has a zero of its own, and both end in the sample at the turn.
fn meet_at_turn(extend: &Trace, retract: &mut Trace) {
    // The first value and the step, though the first cells may be empty.
    let start = |values: &mut dyn Iterator<Item = &f64>| {
        let mut known = values.enumerate().filter(|(_, value)| !value.is_nan());
        let ((row, &first), (later, &second)) = known.next().zip(known.next())?;
        let step = (second - first) / (later - row) as f64;
        Some((first - step * row as f64, step))
    };
    let starts = start(&mut extend.piezo.iter().rev()).zip(start(&mut retract.piezo.iter()));
    if let Some(((end, step), (start, _))) = starts
        // Less than this is the rounding of the numbers.
        && (end - start).abs() > 0.5 * step.abs()
    {
        retract.piezo.iter_mut().for_each(|z| *z += end - start);
    }
}
