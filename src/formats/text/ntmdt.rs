//! NT-MDT's export without its header: height in nm, then the detector's current in nA on
//! approach and on retraction.

use super::table::Table;
use crate::error::Result;
use crate::formats::Progress;
use crate::formats::curve::{Curve, Metadata};
use crate::formats::options::Options;
use crate::formats::ramp::stats::span;
use crate::formats::ramp::{self, End, Origin, Trace, blanked, contact_end, without_strays};
use crate::formats::units::{Calibration, Dimension, Unit, scale};

/// The travels, in nm, that are taken for a height.
const TRAVELS: std::ops::Range<f64> = 20.0..2e5;
/// So many equal rows at the contact end are filling, left where the ramp stopped at its limit.
const SHORTEST_FILLING: usize = 3;

/// The curve, if the table has this shape. With no headings to go by, the values must fit too.
pub fn read(table: &dyn Table, options: &Options, progress: Progress) -> Result<Option<Curve>> {
    let allows = |wanted: &Option<String>, columns: &[&str]| {
        wanted.as_deref().is_none_or(|wanted| columns.contains(&wanted.trim()))
    };
    let headings = table.headings();
    if !(allows(&options.piezo, &["1"]) && allows(&options.voltage, &["2", "3"]))
        || headings.len() != 3
        || headings.iter().any(|heading| !heading.text.is_empty())
    {
        return Ok(None);
    }
    let mut metadata = Metadata::new("NT-MDT");
    let columns = table.read(&[0, 1, 2], &[], &mut metadata, progress)?.numbers;
    let Ok([mut height, extend, retract]) = <[Vec<f64>; 3]>::try_from(columns) else {
        return Ok(None);
    };
    let given = |unit: &Option<String>| unit.as_deref().and_then(Unit::parse);
    let metres = given(&options.piezo_unit).map_or(1e-9, |unit| unit.factor);
    let path = without_strays(&height);
    let runs_one_way = path.is_sorted() || path.iter().rev().is_sorted();
    if !(runs_one_way
        && TRAVELS.contains(&(span(&path) * metres * 1e9))
        && (are_two_branches(&extend, &retract)
            || are_two_branches(&without_strays(&extend), &without_strays(&retract))))
    {
        return Ok(None);
    }
    scale(&mut height, metres);
    metadata.set_channels("column 1", Some(false), "columns 2 and 3");
    metadata.note("The table has no headings, and was taken for an NT-MDT export by its shape.");
    let unit = given(&options.voltage_unit)
        .unwrap_or(Unit { dimension: Dimension::Current, factor: 1e-9 });
    curve(&height, [extend, retract], unit, options, metadata).map(Some)
}

/// The curve of two `signals` in `unit`, which are both stored against one `height` in metres.
pub fn curve(
    height: &[f64],
    signals: [Vec<f64>; 2],
    unit: Unit,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    let factor = Calibration::default().to_volts(unit, &mut metadata)?;
    let from_contact = contact_end(&signals[0]) != Some(End::Last);
    let mut branches = signals.map(|signal| Trace::new(None, height.to_vec(), signal));
    if !from_contact {
        branches.iter_mut().for_each(Trace::reverse);
    }
    let unchanged = |branch: &Trace| {
        let signal = blanked(&branch.voltage);
        let first = signal.iter().find(|value| !value.is_nan());
        signal.iter().take_while(|&value| value.is_nan() || Some(value) == first).count()
    };
    let filling = unchanged(&branches[0]).min(unchanged(&branches[1]));
    for branch in &mut branches {
        if filling >= SHORTEST_FILLING {
            branch.keep(filling - 1..branch.len());
            metadata
                .note(format!("Dropped {} constant rows beyond the deepest point.", filling - 1));
        }
        scale(&mut branch.voltage, factor);
    }
    branches[0].reverse();
    ramp::assemble(branches, Origin::Table, options, metadata)
}

/// Two branches of one curve are of like size, and meet at both ends.
fn are_two_branches(extend: &[f64], retract: &[f64]) -> bool {
    let (ours, theirs) = (span(extend), span(retract));
    let meet = |a: Option<&f64>, b: Option<&f64>| {
        a.zip(b).is_some_and(|(a, b)| (a - b).abs() < 0.3 * ours.max(theirs))
    };
    ours.max(theirs) < 100.0 * ours.min(theirs)
        && meet(extend.first(), retract.first())
        && meet(extend.last(), retract.last())
}
