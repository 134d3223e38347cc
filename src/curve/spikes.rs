//! Finds wild samples: spikes, and dropouts that were filled with some constant.
//!
//! A sample is wild if the samples before it and those after it agree on where it should be, and it
//! is not there. At a real jump or corner the two sides disagree.

use crate::numerics::statistics::{MAD_TO_DEVIATION, median};

/// The neighbours on each side. Their medians outvote a run of up to three wild samples.
const SIDE: usize = 8;
/// In standard deviations of the noise, which it passes once in many millions of samples.
const WILD: f64 = 7.0;
/// The noise is judged from this many places.
const PLACES: usize = 256;

/// The indices of the wild `values`, in order.
pub fn find(time: &[f64], values: &[f64]) -> Vec<usize> {
    let count = values.len();
    if count < 4 * SIDE {
        return Vec::new();
    }
    // A line through two samples passes this far from the one between, whatever the slope.
    let kink =
        |i: usize, reach: usize| (values[i] - 0.5 * (values[i - reach] + values[i + reach])).abs();
    let places = (SIDE..count - SIDE).step_by((count / PLACES).max(1));
    let noise = MAD_TO_DEVIATION * median(places.clone().map(|i| kink(i, SIDE))) / 1.5f64.sqrt();
    // A channel that is computed, or rounded coarsely, has no noise but its smallest step.
    let steps = places.map(|i| (values[i + 1] - values[i]).abs()).filter(|&step| step > 0.0);
    let limit = WILD * noise.max(0.15 * median(steps));

    let mut wild = Vec::new();
    let mut unseen = 0;
    for suspect in (1..count - 1).filter(|&i| kink(i, 1) > 0.5 * limit) {
        let near = suspect.saturating_sub(2).max(unseen)..(suspect + 3).min(count);
        unseen = near.end;
        wild.extend(near.filter(|&index| is_wild(time, values, index, limit)));
    }
    wild
}

/// The samples that only repeat the one before, in a channel whose noise makes that rare. A
/// recorder fills what it has lost so. Repeats at its highest or lowest value are saturation.
pub fn held(values: &[f64]) -> Vec<usize> {
    let repeats: Vec<_> = (1..values.len()).filter(|&i| values[i] == values[i - 1]).collect();
    if repeats.is_empty() || repeats.len() > values.len() / 25 {
        return Vec::new();
    }
    let (low, high) =
        values.iter().fold((f64::MAX, f64::MIN), |(low, high), &it| (low.min(it), high.max(it)));
    // One repeat alone is chance, in a channel that is rounded.
    let in_run = |i: usize| {
        repeats.binary_search(&(i - 1)).is_ok() || repeats.binary_search(&(i + 1)).is_ok()
    };
    repeats.iter().copied().filter(|&i| values[i] > low && values[i] < high && in_run(i)).collect()
}

fn is_wild(time: &[f64], values: &[f64], index: usize, limit: f64) -> bool {
    // Where one side puts the sample, and how far that side moves in all.
    let forecast = |side: std::ops::Range<usize>| {
        let slope = median(
            side.clone().skip(1).map(|i| (values[i] - values[i - 1]) / (time[i] - time[i - 1])),
        );
        let value = median(side.clone().map(|i| values[i] + slope * (time[index] - time[i])));
        (value, slope * (time[side.end - 1] - time[side.start]))
    };
    let before = (index >= SIDE).then(|| forecast(index - SIDE..index));
    let after = (index + SIDE < values.len()).then(|| forecast(index + 1..index + 1 + SIDE));
    let (expected, allowance) = match (before, after) {
        (Some(a), Some(b)) => (0.5 * (a.0 + b.0), (a.0 - b.0).abs() + 0.5 * (a.1 - b.1).abs()),
        (Some(one), None) | (None, Some(one)) => (one.0, limit + one.1.abs()),
        (None, None) => return false,
    };
    (values[index] - expected).abs() > limit + allowance
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spikes_are_found_on_any_slope_and_jumps_are_left() {
        let time: Vec<f64> = (0..900).map(f64::from).collect();
        // A baseline, a steep line down to a cusp, and a jump back.
        let shape = |t: f64| if (300.0..600.0).contains(&t) { 10.0 * (300.0 - t) } else { 0.0 };
        let mut values: Vec<f64> = time.iter().map(|&t| shape(t) + (t * t).sin()).collect();
        assert!(find(&time, &values).is_empty());
        let spikes = [0, 100, 101, 102, 450, 899];
        spikes.iter().for_each(|&index| values[index] += 60.0);
        assert_eq!(find(&time, &values), spikes);
    }
}
