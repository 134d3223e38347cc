//! Small robust statistics of samples.

use crate::numerics::statistics;

/// Samples that a noise estimate looks at, however long the branch.
pub const PROBES: usize = 512;
/// Past this size a value is damage, and sums of such values would overflow.
const LARGEST_VALUE: f64 = 1e30;

pub fn is_measured(value: f64) -> bool {
    value.abs() < LARGEST_VALUE
}

pub fn bounds(values: &[f64]) -> (f64, f64) {
    // Four running pairs, so that each comparison need not wait for the last.
    let (mut low, mut high) = ([f64::INFINITY; 4], [f64::NEG_INFINITY; 4]);
    let mut take = |group: &[f64]| {
        for (lane, &value) in group.iter().enumerate() {
            low[lane] = if value < low[lane] { value } else { low[lane] };
            high[lane] = if value > high[lane] { value } else { high[lane] };
        }
    };
    let (groups, rest) = values.as_chunks::<4>();
    groups.iter().for_each(|group| take(group));
    take(rest);
    (
        low.into_iter().fold(f64::INFINITY, f64::min),
        high.into_iter().fold(f64::NEG_INFINITY, f64::max),
    )
}

/// The largest value less the smallest, passing over NaNs; 0 for no values.
pub fn span(values: &[f64]) -> f64 {
    let (low, high) = bounds(values);
    (high - low).max(0.0)
}

/// The last value less the first, passing over those that are missing.
pub fn travel(values: &[f64]) -> f64 {
    ends(values).map_or(0.0, |[first, last]| last - first)
}

/// The furthest that the values go back against `direction`, which is 1 or -1. A jump may be as
/// long as a hole that dropped samples left, but none goes backwards.
pub fn setback(values: &[f64], direction: f64) -> f64 {
    let (mut farthest, mut setback) = (f64::NEG_INFINITY, 0.0);
    for now in values.iter().map(|value| direction * value) {
        farthest = if now > farthest { now } else { farthest };
        setback = if farthest - now > setback { farthest - now } else { setback };
    }
    setback
}

/// The first and the last value that are not missing.
pub fn ends(values: &[f64]) -> Option<[f64; 2]> {
    let measured = || values.iter().copied().filter(|&value| is_measured(value));
    Some([measured().next()?, measured().next_back()?])
}

pub fn mean(values: &[f64]) -> f64 {
    statistics::mean(values.iter().copied())
}

/// The smallest change from one value to the next, which is infinite if there is none.
pub fn smallest_step(values: &[f64]) -> f64 {
    let steps = values.windows(2).map(|pair| (pair[1] - pair[0]).abs());
    steps.filter(|&step| step > 0.0).fold(f64::INFINITY, f64::min)
}

/// Three values in succession, from about `count` places.
pub fn triples(values: &[f64], count: usize) -> impl Iterator<Item = [f64; 3]> {
    values.windows(3).step_by(values.len() / count + 1).map(|w| [w[0], w[1], w[2]])
}

/// The median of three, which one stray sample cannot move far.
pub fn level([a, b, c]: [f64; 3]) -> f64 {
    a.min(b).max(a.max(b).min(c))
}

pub fn levels(values: &[f64], count: usize) -> Vec<f64> {
    triples(values, count).map(level).collect()
}

/// The standard deviation of white noise on a smooth signal, from its second differences.
pub fn noise_of(triples: impl Iterator<Item = [f64; 3]>) -> f64 {
    let bends = triples.map(|[a, b, c]| (a - 2.0 * b + c).abs());
    statistics::median(bends) * statistics::MAD_TO_DEVIATION / 6f64.sqrt()
}

pub fn noise(values: &[f64]) -> f64 {
    noise_of(triples(values, PROBES))
}
