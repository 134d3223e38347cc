//! Which samples each point of a trace is the mean of. A saved result keeps only the mean times.

use std::ops::Range;

use crate::curve::{EXTEND, Ramp, Tidy};

/// A mean time matches to this share of the spacing of samples; the next choice is half of one off.
const MATCH: f64 = 1e-3;

pub struct Members {
    /// The indices of the samples that were not dropped as wild.
    kept: Vec<usize>,
    /// For each point, a range of `kept`.
    pub runs: Vec<Range<usize>>,
}

impl Members {
    /// `times` are those of all of `ramp`. The `means` from `turn` on are the retraction's.
    pub fn find(ramp: &Ramp, times: &[f64], means: &[f64], turn: usize) -> Self {
        let all = || (0..times.len()).collect();
        let tidied = || {
            let tidy = Tidy::new(ramp, 0.0).ok()?;
            let branches = tidy.branches();
            let left = branches.map(|branch| branch.time).concat();
            let runs = exact(&left, branches[EXTEND].time.len(), means, turn)?;
            let mut indices = 0..times.len();
            let kept = left.iter().map(|&time| indices.find(|&index| times[index] == time));
            Some(Self { kept: kept.collect::<Option<_>>()?, runs })
        };
        // Version 0.1.0 dropped no sample, and kept the file's own turn.
        let as_recorded = || {
            exact(times, ramp[EXTEND].time.len(), means, turn)
                .map(|runs| Self { kept: all(), runs })
        };
        tidied()
            .or_else(as_recorded)
            .unwrap_or_else(|| Self { kept: all(), runs: nearest(times, means) })
    }

    pub fn of(&self, point: usize) -> &[usize] {
        &self.kept[self.runs[point].clone()]
    }

    /// The first sample of any later point.
    pub fn first_after(&self, point: usize) -> Option<usize> {
        (point + 1..self.runs.len()).find_map(|later| self.of(later).first().copied())
    }
}

/// The retraction starts at the sample `boundary`, unless a known delay moved the turn.
fn exact(times: &[f64], boundary: usize, means: &[f64], turn: usize) -> Option<Vec<Range<usize>>> {
    let mut runs = chain(times, 0, &means[..turn])?;
    if turn == means.len() {
        return Some(runs);
    }
    let end = runs.last()?.end;
    // Merging in equal groups leaves fewer over than the narrowest run holds.
    let near = end..end + runs.iter().map(Range::len).min()?;
    let mut starts = near.contains(&boundary).then_some(boundary).into_iter().chain(near);
    runs.extend(starts.find_map(|start| chain(times, start, &means[turn..]))?);
    Some(runs)
}

/// Runs that follow one another from `start`, if they have exactly these means.
fn chain(times: &[f64], start: usize, means: &[f64]) -> Option<Vec<Range<usize>>> {
    let mut end = start;
    let next = |&mean: &f64| {
        let from = end;
        let spacing = times.get(from.max(1))? - times[from.max(1) - 1];
        let mut excess = 0.0;
        loop {
            excess += times.get(end)? - mean;
            end += 1;
            let slack = MATCH * spacing * (end - from) as f64;
            if excess >= -slack {
                return (excess <= slack).then_some(from..end);
            }
        }
    };
    means.iter().map(next).collect()
}

/// Each sample goes to the nearest mean.
fn nearest(times: &[f64], means: &[f64]) -> Vec<Range<usize>> {
    let edge = |index: usize| match (index.checked_sub(1), means.get(index)) {
        (None, _) => 0,
        (_, None) => times.len(),
        (Some(before), Some(after)) => {
            times.partition_point(|&t| t < 0.5 * (means[before] + after))
        }
    };
    (0..means.len()).map(|index| edge(index)..edge(index + 1).max(edge(index))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_recovered_across_samples_left_over_at_the_turn() {
        let times: Vec<f64> = (0..40).map(|i| 0.1 * f64::from(i)).collect();
        let expected = [0..9, 9..15, 15..18, 20..23, 23..29, 29..38];
        let means = expected.clone().map(|run| 0.05 * (run.start + run.end - 1) as f64);
        assert_eq!(exact(&times, 20, &means, 3), Some(expected.to_vec()));
    }

    #[test]
    fn means_of_no_runs_get_the_nearest_samples() {
        let times: Vec<f64> = (0..8).map(f64::from).collect();
        assert_eq!(exact(&times, 4, &[1.2, 5.7], 1), None);
        assert_eq!(nearest(&times, &[1.2, 5.7]), [0..4, 4..8]);
    }
}
