//! A plain table: a row for each sample, and perhaps a label for its segment and its curve.

use super::choice::Chooser;
use super::role::Role;
use super::table::Table;
use crate::error::Result;
use crate::formats::curve::{Curve, Entry, Metadata};
use crate::formats::options::Options;
use crate::formats::ramp::stats::span;
use crate::formats::ramp::{self, Labels, Origin, Phase, Trace};
use crate::formats::units::Calibration;
use crate::formats::{Progress, single};
use crate::refuse;

/// Only a short ramp is taken more slowly than this, in m/s: one within these metres and seconds.
const SLOW: f64 = 2e-7;
const SHORT_TRAVEL: f64 = 1.5e-6;
const LONGEST_APPROACH: f64 = 120.0;
/// A column called "phase" with more values than this is a channel.
const MOST_PHASES: usize = 20;

/// Makes a curve of one run of samples, and of the labels of their segments.
pub type Recipe = fn(Trace, Option<Labels>, &Options, Metadata) -> Result<Curve>;

pub fn curve(
    trace: Trace,
    segments: Option<Labels>,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    let branches = ramp::split(trace, segments, &mut metadata)?;
    ramp::assemble(branches, Origin::Table, options, metadata)
}

pub fn read(
    table: &dyn Table,
    recipe: Recipe,
    options: &Options,
    progress: Progress,
) -> Result<Vec<Entry>> {
    let (headings, chooser) = (table.headings(), Chooser::new(table, options));
    let mut metadata = Metadata::new("table");
    let channels = chooser.channels(None, &mut metadata)?;
    let segment = chooser.column(Role::Segment, None, None, &mut metadata)?;
    let segment = segment.filter(|it| channels.lock_in.is_none_or(|own| !own.columns.contains(it)));
    let curve = chooser.column(Role::Curve, None, None, &mut metadata)?;
    let label_columns: Vec<usize> = segment.into_iter().chain(curve).collect();
    let columns = table.read(&channels.indexes(), &label_columns, &mut metadata, progress)?;
    let mut values = columns.numbers.into_iter();
    let trace =
        channels.trace(headings, &mut values, Calibration::default(), options, &mut metadata)?;
    let mut labels = columns.labels.into_iter();
    // "Phase" is also a channel of the microscope, so it counts only if it holds few values.
    let is_channel = |labels: &Labels| {
        options.segment.is_none()
            && labels.names.len() > MOST_PHASES
            && segment.is_some_and(|column| headings[column].name == "phase")
    };
    let segments = segment.and_then(|_| labels.next()).filter(|labels| !is_channel(labels));
    let unitless = channels.time.is_some_and(|time| headings[time].unit.is_none())
        && options.time_unit.is_none()
        && !table.is_frame();
    let build = |trace, segments| {
        let curve = recipe(trace, segments, options, metadata.clone())?;
        let marked = headings.iter().find(|heading| heading.branch == Some(Phase::Retract));
        if let Some(unused) = marked.filter(|_| curve.retract.time.is_empty()) {
            refuse!(
                "{:?} is of the retraction, and no column matches it on the approach; \
                 name both branches' columns alike, or delete it",
                unused.text
            );
        }
        if unitless && curve.speed != options.speed { in_seconds(curve) } else { Ok(curve) }
    };
    let Some(curves) = labels.next().filter(|curves| curves.names.len() > 1) else {
        return single(build(trace, segments));
    };
    let groups = group_rows(&curves);
    let mut entries = Vec::new();
    for (done, (label, rows)) in groups.iter().enumerate() {
        progress(done, groups.len())?;
        let segments = segments.as_ref().map(|all| all.pick(rows));
        let curve = build(trace.pick(rows.iter().copied()), segments);
        entries.push(Entry { label: Some((*label).to_owned()), curve });
    }
    Ok(entries)
}

/// Refuses a curve whose times have no unit, and are more likely in ms than in s.
fn in_seconds(mut curve: Curve) -> Result<Curve> {
    let Some(speed) = curve.speed.filter(|&speed| speed < SLOW) else { return Ok(curve) };
    let travel = span(&curve.extend.piezo);
    if travel > SHORT_TRAVEL || travel / speed > LONGEST_APPROACH {
        refuse!(
            "the time column has no unit, and in seconds it would give a speed of only \
             {speed:.2e} m/s; give time_unit=, such as s or ms"
        );
    }
    curve.metadata.note(format!(
        "The time has no unit, and was taken to be in seconds, which gives only {speed:.2e} m/s."
    ));
    Ok(curve)
}

/// The rows of each curve. A row without a label belongs to the curve above it.
fn group_rows(curves: &Labels) -> Vec<(&str, Vec<usize>)> {
    let mut groups: Vec<_> = curves.names.iter().map(|name| (name.as_str(), Vec::new())).collect();
    let mut current = 0;
    for (row, &code) in curves.rows.iter().enumerate() {
        if row == 0 || !groups[code as usize].0.is_empty() {
            current = code as usize;
        }
        groups[current].1.push(row);
    }
    groups.retain(|(_, rows)| !rows.is_empty());
    groups
}
