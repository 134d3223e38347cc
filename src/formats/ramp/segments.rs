//! Sorts labelled stretches of samples into an approach and a retraction.

use std::cmp::Ordering;

use super::polarity::ends_at_the_surface;
use super::stats::{ends, span};
use super::strays::without_strays;
use super::trace::check_length;
use super::turn::split_at_turn;
use super::{Branches, Labels, Trace};
use crate::error::{Error, Result};
use crate::formats::curve::Metadata;
use crate::refuse;

/// A piezo stands still if it covers less than this share of the ramp.
pub(super) const LEAST_TRAVEL: f64 = 0.005;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Phase {
    Extend,
    Retract,
    Pause,
}

impl Phase {
    pub fn parse(word: &str) -> Option<Self> {
        Some(match word.trim().to_lowercase().as_str() {
            "extend" | "extension" | "extending" | "ext" | "ex" | "approach" | "approaching"
            | "appr" | "app" | "trace" | "forward" | "fwd" | "advance" | "loading" => Self::Extend,
            "retract" | "retraction" | "retracting" | "retr" | "ret" | "rt" | "withdraw"
            | "withdrawal" | "retrace" | "backward" | "bwd" | "reverse" | "unloading" => {
                Self::Retract
            }
            "pause" | "dwell" | "hold" | "wait" | "delay" | "modulation" => Self::Pause,
            _ => return None,
        })
    }
}

pub fn no_approach(evidence: &str) -> Error {
    Error::Data(format!(
        "there is one branch only, and it is not an approach ({evidence}); save the approach too \
         or, if this is one, label its rows extend"
    ))
}

pub(super) fn several_ramps() -> Error {
    Error::Data(
        "there are several ramps in one run of samples; save each on its own, or tell them \
         apart in a `curve` column"
            .into(),
    )
}

/// Splits one run of samples by its labels or, without any, at the turn.
pub fn split(
    mut trace: Trace,
    mut labels: Option<Labels>,
    metadata: &mut Metadata,
) -> Result<Branches> {
    check_length(trace.len(), "curve")?;
    if runs_backwards(&trace.time) {
        trace.blank_strays(None);
        trace.reverse();
        labels.iter_mut().for_each(|labels| labels.rows.reverse());
    }
    let stretches = labels.as_ref().map(Labels::stretches).transpose()?.unwrap_or_default();
    if stretches.is_empty() {
        trace.clean("curve", None, metadata)?;
        return split_at_turn(Trace { path_is_clean: true, ..trace }, metadata);
    }
    let (names, mut parts): (Vec<_>, Vec<_>) =
        stretches.into_iter().map(|(name, rows)| (name, trace.pick(rows))).unzip();
    for part in &mut parts {
        part.blank_strays(None);
    }
    let is_code = |name: &&str| {
        name.replace(',', ".").parse::<f64>().is_ok() || name.to_lowercase().parse::<bool>().is_ok()
    };
    let phases = if names.iter().all(is_code) {
        phases_by_travel(&parts)?
    } else {
        names.iter().map(|name| phase_by_name(name)).collect::<Result<_>>()?
    };
    join(phases.into_iter().zip(parts).collect(), metadata)
}

/// Whether the last row comes first, but for a few bad ones.
fn runs_backwards(time: &[f64]) -> bool {
    let count =
        |wanted| time.windows(2).filter(|t| t[1].partial_cmp(&t[0]) == Some(wanted)).count();
    let falls = count(Ordering::Less);
    falls > 0 && falls > 10 * count(Ordering::Greater)
}

fn phase_by_name(name: &str) -> Result<Phase> {
    match Phase::parse(name) {
        Some(phase) => Ok(phase),
        None => refuse!("the segment label {name:?} is unknown; use extend, retract and pause"),
    }
}

/// Programs number their segments in different ways, so the piezo says which is which.
pub fn phases_by_travel(parts: &[Trace]) -> Result<Vec<Phase>> {
    let spans: Vec<f64> = parts.iter().map(|part| span(&without_strays(&part.piezo))).collect();
    let mut longest: Vec<usize> = (0..parts.len()).collect();
    longest.sort_by(|&a, &b| spans[b].total_cmp(&spans[a]));
    if longest.get(2).is_some_and(|&third| spans[third] > 0.25 * spans[longest[0]]) {
        return Err(several_ramps());
    }
    let mut phases = vec![Phase::Pause; parts.len()];
    if longest.get(1).is_none_or(|&second| spans[second] < LEAST_TRAVEL * spans[longest[0]]) {
        if !ends_at_the_surface(&parts[longest[0]].voltage) {
            return Err(no_approach("one numbered segment moves, and it does not end in contact"));
        }
        phases[longest[0]] = Phase::Extend;
        return Ok(phases);
    }
    phases[longest[0].min(longest[1])] = Phase::Extend;
    phases[longest[0].max(longest[1])] = Phase::Retract;
    Ok(phases)
}

/// Joins the parts of each branch, in the order given, and drops the pauses.
pub fn join(mut parts: Vec<(Phase, Trace)>, metadata: &mut Metadata) -> Result<Branches> {
    let position = |parts: &[(Phase, Trace)], wanted| parts.iter().position(|p| p.0 == wanted);
    let Some(first) = position(&parts, Phase::Extend) else {
        return Err(no_approach("no segment is marked as one"));
    };
    let first_retract = position(&parts, Phase::Retract).unwrap_or(parts.len());
    if first_retract == parts.len() || position(&parts[first..], Phase::Retract).is_some() {
        if first_retract < first {
            metadata.note("Dropped a retraction that came before the approach.");
        }
        parts.drain(..first);
    } else if starts_later(&parts[first_retract].1, &parts[first].1) {
        // The rows were sorted by something other than time.
        parts.rotate_left(first);
    } else {
        refuse!(
            "the retraction comes before the approach; a ramp must start away from the surface"
        );
    }
    run_on_one_clock(&mut parts);
    let mut branches = [None::<Trace>, None];
    for (phase, part) in parts {
        let branch = match phase {
            Phase::Extend if branches[1].is_some() => return Err(several_ramps()),
            Phase::Extend => &mut branches[0],
            Phase::Retract => &mut branches[1],
            Phase::Pause => {
                metadata.note("Dropped the samples of a pause.");
                continue;
            }
        };
        match branch {
            Some(branch) => branch.append(part),
            None => *branch = Some(part),
        }
    }
    Ok(branches.map(Option::unwrap_or_default))
}

fn starts_later(part: &Trace, other: &Trace) -> bool {
    ends(&part.time).zip(ends(&other.time)).is_some_and(|(a, b)| a[0] > b[0])
}

/// Where each part has its own clock, sets it to start one sample after the part before.
fn run_on_one_clock(parts: &mut [(Phase, Trace)]) {
    let mut previous_end = f64::NEG_INFINITY;
    for (_, part) in parts {
        let Some([start, end]) = ends(&part.time) else { continue };
        let step = (end - start) / (part.len().max(2) - 1) as f64;
        let shift = if start < previous_end { previous_end + step - start } else { 0.0 };
        if shift != 0.0 {
            part.time.iter_mut().for_each(|time| *time += shift);
        }
        previous_end = end + shift;
    }
}
