//! Tables with the approach and the retraction side by side.

use super::choice::Chooser;
use super::columns::Channels;
use super::naming::named_or_numbered;
use super::role::Role;
use super::table::Table;
use crate::error::Result;
use crate::formats::Progress;
use crate::formats::curve::{Curve, Metadata};
use crate::formats::options::Options;
use crate::formats::ramp::stats::travel;
use crate::formats::ramp::{
    self, BRANCH_NAMES, Branches, Edge, End, LONGEST_BURST, Origin, Phase, Trace, check_length,
    contact_end,
};
use crate::formats::units::Calibration;
use crate::refuse;

/// The end at which the approach and the retraction are in contact, in the order recorded.
pub const CONTACT_ENDS: [End; 2] = [End::Last, End::First];

/// The columns that may hold the signal.
fn signals(table: &dyn Table, options: &Options) -> Vec<usize> {
    let (headings, [_, signal]) = (table.headings(), Role::axes(options));
    match signal.wanted(options) {
        Some(wanted) => named_or_numbered(headings, wanted),
        None => (0..headings.len()).filter(|&at| headings[at].rank(signal).is_some()).collect(),
    }
}

fn has_branch(table: &dyn Table, options: &Options, phase: Phase) -> bool {
    let headings = table.headings();
    match Role::axes(options)[1].wanted(options) {
        Some(_) => headings.iter().any(|heading| heading.branch == Some(phase)),
        None => {
            signals(table, options).iter().any(|&column| headings[column].branch == Some(phase))
        }
    }
}

pub fn recognises(table: &dyn Table, options: &Options) -> bool {
    let (headings, signals) = (table.headings(), signals(table, options));
    let on_a_branch = |column: &usize| headings[*column].branch.is_some();
    let is_approach_alone = || {
        Role::axes(options)[1].wanted(options).is_none()
            && signals.iter().all(on_a_branch)
            && !headings.iter().any(|heading| heading.branch == Some(Phase::Retract))
    };
    signals.iter().any(on_a_branch)
        && has_branch(table, options, Phase::Extend)
        && (has_branch(table, options, Phase::Retract) || is_approach_alone())
}

/// Both branches in SI, in the order stored. Bad samples within them are NaN, and keep their
/// rows, since one column may yet have to be reversed.
pub fn branches(
    table: &dyn Table,
    calibration: Calibration,
    options: &Options,
    metadata: &mut Metadata,
    progress: Progress,
) -> Result<Branches> {
    let chooser = Chooser::new(table, options);
    let extend = chooser.channels(Some(Phase::Extend), metadata)?;
    let retract = has_branch(table, options, Phase::Retract)
        .then(|| chooser.channels(Some(Phase::Retract), metadata))
        .transpose()?;
    let wanted: Vec<usize> =
        [extend].into_iter().chain(retract).flat_map(Channels::indexes).collect();
    let mut values = table.read(&wanted, &[], metadata, progress)?.numbers.into_iter();
    let mut branch = |channels: Channels, name| -> Result<Trace> {
        let mut trace =
            channels.trace(table.headings(), &mut values, calibration, options, metadata)?;
        trace.keep(filled_rows(&trace));
        trace.drop_padding(name, metadata);
        check_length(trace.len(), name)?;
        trace.blank_strays(Some([Edge::Kept; 2]));
        Ok(trace)
    };
    let extend = branch(extend, BRANCH_NAMES[0])?;
    Ok([
        extend,
        retract.map(|retract| branch(retract, BRANCH_NAMES[1])).transpose()?.unwrap_or_default(),
    ])
}

/// The shorter branch leaves its cells empty, which is no loss to report.
fn filled_rows(trace: &Trace) -> std::ops::Range<usize> {
    let filled = |values: &[f64]| {
        let is_filled = |value: &f64| !value.is_nan();
        Some((values.iter().position(is_filled)?, values.iter().rposition(is_filled)? + 1))
    };
    let Some((signal, piezo)) = filled(&trace.voltage).zip(filled(&trace.piezo)) else {
        return 0..trace.len();
    };
    // A few empty cells beside a piezo that goes on are samples that were dropped.
    let is_dropout = (signal.1..=signal.1 + LONGEST_BURST).contains(&piezo.1);
    signal.0.min(piezo.0)..if is_dropout { piezo.1 } else { signal.1 }
}

/// Reads branches that may each be stored from either end.
pub fn read(table: &dyn Table, options: &Options, progress: Progress) -> Result<Curve> {
    let mut metadata = Metadata::new("table");
    let mut branches = branches(table, Calibration::default(), options, &mut metadata, progress)?;
    for (branch, recorded) in branches.iter_mut().zip(CONTACT_ENDS) {
        let backwards = if branch.timed {
            travel(&branch.time) < 0.0
        } else {
            !options.processed && contact_end(&branch.voltage).is_some_and(|end| end != recorded)
        };
        if backwards {
            branch.reverse();
        }
    }
    if options.processed {
        return ramp::processed::assemble(branches, options, metadata);
    }
    let [extend, retract] = &mut branches;
    if extend.travel() * retract.travel() > 0.0 {
        if contact_end(&retract.voltage).is_some() {
            refuse!(
                "the branches touch the surface at opposite ends of the piezo's range; one column is in reverse order"
            );
        }
        retract.reverse();
    }
    ramp::assemble(branches, Origin::Table, options, metadata)
}
