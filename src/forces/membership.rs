//! Which samples each point of a trace is the mean of. A saved result keeps only the mean times.

use std::ops::Range;

/// A mean time matches to this share of the spacing of samples; the next choice is half of one off.
const MATCH: f64 = 1e-3;

/// The samples of each of `means`, of which those from `turn` on are the retraction's. Its first
/// sample is at `boundary`, unless the piezo turned elsewhere.
pub fn runs(times: &[f64], boundary: usize, means: &[f64], turn: usize) -> Vec<Range<usize>> {
    let exact = || {
        let mut runs = chain(times, 0, &means[..turn])?;
        let end = runs.last()?.end;
        // Merging in equal groups leaves fewer over than the narrowest run holds.
        let near = end..end + runs.iter().map(Range::len).min()?;
        let starts = near.contains(&boundary).then_some(boundary).into_iter().chain(near);
        runs.extend(starts.chain([boundary]).find_map(|at| chain(times, at, &means[turn..]))?);
        Some(runs)
    };
    exact().unwrap_or_else(|| nearest(times, means))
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
        assert_eq!(runs(&times, 20, &means, 3), expected);
    }

    #[test]
    fn means_of_no_runs_get_the_nearest_samples() {
        let times: Vec<f64> = (0..8).map(f64::from).collect();
        assert_eq!(runs(&times, 4, &[1.2, 5.7], 1), [0..4, 4..8]);
    }
}
