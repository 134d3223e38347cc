//! Finds wild samples: those that leap away from their neighbours and back, as a dropout does.
//!
//! A jump into or out of contact leaps one way only, and a ringing lever leaps many times, so
//! both are kept.

use std::ops::Range;

use super::stats::{PROBES, bounds, is_measured, levels, noise_of, smallest_step, span, triples};

/// Gaussian noise takes no step of this many standard deviations.
const NOISE_MULTIPLE: f64 = 12.0;
/// A leap is this many times the steps around it, and the step to which the values are rounded.
const STEP_MULTIPLE: f64 = 5.0;
/// The steps around a leap that it is compared with.
const STEPS_AROUND: usize = 4;
/// The most wild samples in succession, unless they all hold one value, as a placeholder does.
pub const LONGEST_BURST: usize = 3;
/// At an end, one repeated value may be a saturated detector, unless it is this many ranges away.
const PLACEHOLDER_RANGES: f64 = 10.0;
/// A large stray hides a smaller one, and one next to an end makes that end look wild.
const ROUNDS: usize = 4;
/// With fewer samples than this, every feature of a curve is a leap.
const FEWEST_TO_JUDGE: usize = 32;
/// Steps are tested so many at a time, without a branch between them.
const BLOCK: usize = 256;

/// What is known of the far side of a column's first or last sample.
#[derive(Debug, Clone, Copy)]
pub enum Edge {
    /// Nothing, so a leap from it is enough.
    Open,
    /// It may be the turn, where a stiff contact lasts a single sample.
    Kept,
    /// The other branch goes on with this value.
    Next(f64),
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Sound,
    Missing,
    Wild,
}

/// Puts NaN in place of the samples that stray by more than `share` of the others' range.
pub fn blank(values: &mut [f64], share: f64, edges: [Edge; 2]) -> Verdict {
    let mut verdict = Verdict::Sound;
    for _ in 0..ROUNDS {
        let wild = find(values, share, edges).unwrap_or_else(|| {
            verdict = verdict.max(Verdict::Missing);
            let rows: Vec<_> = (0..values.len()).filter(|&row| is_measured(values[row])).collect();
            let measured: Vec<f64> = rows.iter().map(|&row| values[row]).collect();
            find(&measured, share, edges).into_iter().flatten().map(|at| rows[at]).collect()
        });
        if wild.is_empty() {
            break;
        }
        wild.into_iter().for_each(|row| values[row] = f64::NAN);
        verdict = Verdict::Wild;
    }
    verdict
}

/// A copy to decide by, with NaN for every stray, however small.
pub fn blanked(values: &[f64]) -> Vec<f64> {
    let mut values = values.to_vec();
    blank(&mut values, 0.0, [Edge::Open; 2]);
    values
}

/// As [`blanked`], with the gaps closed.
pub fn without_strays(values: &[f64]) -> Vec<f64> {
    blanked(values).into_iter().filter(|&value| is_measured(value)).collect()
}

/// The wild rows, or nothing if a value is missing.
fn find(values: &[f64], share: f64, edges: [Edge; 2]) -> Option<Vec<usize>> {
    let rough = PROBES / 8;
    let least = (share * span(&levels(values, rough)))
        .max(NOISE_MULTIPLE * noise_of(triples(values, rough)));
    let stretches = between_leaps(values, least)?;
    let ([first, inner @ .., last], FEWEST_TO_JUDGE..) = (&stretches[..], values.len()) else {
        return Some(Vec::new());
    };
    let column = Column { values, share, edges };
    let mut wild = column.wild_among(inner);
    if wild.is_empty() {
        wild = column.wild_among(&[first.clone(), last.clone()]);
    }
    // Dropouts that crowd together look like ringing, but hold the value that the others hold.
    let placeholder = wild.first().map(|rows| values[rows.start]);
    let holds_it =
        |rows: &&Range<usize>| values[(*rows).clone()].iter().all(|&v| Some(v) == placeholder);
    wild.extend(inner.iter().filter(holds_it).cloned());
    Some(wild.into_iter().flatten().collect())
}

/// The rows, cut at each step that is larger than `least`; or nothing if a value is missing.
fn between_leaps(values: &[f64], least: f64) -> Option<Vec<Range<usize>>> {
    let is_smooth = |(&a, &b): (&f64, &f64)| ((b - a).abs() <= least) & is_measured(b);
    let (mut stretches, mut start) = (Vec::new(), 0);
    if !is_measured(*values.first().unwrap_or(&0.0)) {
        return None;
    }
    for from in (1..values.len()).step_by(BLOCK) {
        let rows = from..values.len().min(from + BLOCK);
        let steps = || values[from - 1..].iter().zip(&values[rows.clone()]);
        if steps().fold(true, |smooth, step| smooth & is_smooth(step)) {
            continue;
        }
        for (row, _) in rows.clone().zip(steps()).filter(|&(_, step)| !is_smooth(step)) {
            is_measured(values[row]).then_some(())?;
            stretches.push(std::mem::replace(&mut start, row)..row);
        }
    }
    stretches.push(start..values.len());
    Some(stretches)
}

struct Column<'a> {
    values: &'a [f64],
    share: f64,
    edges: [Edge; 2],
}

impl Column<'_> {
    fn wild_among(&self, stretches: &[Range<usize>]) -> Vec<Range<usize>> {
        let suspects: Vec<_> =
            stretches.iter().filter_map(|rows| Some((rows, self.departure(rows)?))).collect();
        if suspects.is_empty() {
            return Vec::new();
        }
        let starts = [0].into_iter().chain(suspects.iter().map(|suspect| suspect.0.end));
        let ends = suspects.iter().map(|suspect| suspect.0.start).chain([self.values.len()]);
        let rest = starts.zip(ends).map(|(start, end)| bounds(&self.values[start..end]));
        let rest: Vec<f64> =
            rest.filter(|(low, high)| low <= high).flat_map(<[f64; 2]>::from).collect();
        let (range, rounding) = (span(&rest), smallest_step(self.values));
        let is_wild = |(rows, departure): &(&Range<usize>, f64)| {
            let at_end = rows.start == 0 || rows.end == self.values.len();
            let ranges =
                if at_end && rows.len() > LONGEST_BURST { PLACEHOLDER_RANGES } else { self.share };
            *departure > (ranges * range).max(STEP_MULTIPLE * rounding)
        };
        suspects.into_iter().filter(is_wild).map(|suspect| suspect.0.clone()).collect()
    }

    /// How far the rows lie from what is on both sides, if that stands out from the steps nearby.
    fn departure(&self, rows: &Range<usize>) -> Option<f64> {
        let (before, own, after) =
            (&self.values[..rows.start], &self.values[rows.clone()], &self.values[rows.end..]);
        let is_long = own.len() > LONGEST_BURST;
        if is_long && (2 * own.len() > self.values.len() || own.iter().any(|&v| v != own[0])) {
            return None;
        }
        let leap = |from: f64, neighbour: Option<&f64>, edge| match (neighbour, edge) {
            (Some(neighbour), _) => Some(from - neighbour),
            (None, Edge::Kept) => Some(0.0),
            // The very same value on the far side is the same dropout.
            (None, Edge::Next(neighbour)) if !is_long && neighbour != from => {
                Some(from - neighbour)
            }
            (None, _) => None,
        };
        let away = leap(own[0], before.last(), self.edges[0]);
        let back = leap(own[own.len() - 1], after.first(), self.edges[1]);
        let (away, back) = (away.or(back)?, back.or(away)?);
        let departure = if away * back > 0.0 { away.abs().min(back.abs()) } else { return None };
        let at_end = before.is_empty() || after.is_empty();
        // The other branch vouches for a sample that it comes more than half way to.
        if at_end && 2.0 * departure < away.abs().max(back.abs()) {
            return None;
        }
        let each_side = STEPS_AROUND / if at_end { 1 } else { 2 };
        let around =
            before.windows(2).rev().take(each_side).chain(after.windows(2).take(each_side));
        let mut steps: Vec<f64> = around.map(|pair| (pair[1] - pair[0]).abs()).collect();
        steps.sort_by(|a, b| b.total_cmp(a));
        // The largest may be a real jump.
        (departure > STEP_MULTIPLE * steps.get(1)?).then_some(departure)
    }
}
