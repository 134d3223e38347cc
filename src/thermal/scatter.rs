//! How a spectrum scatters about its model, and the spurious lines that stand out of that.
//!
//! An average of n periodograms is a gamma variable with a relative variance of 1/n. Its cube root is
//! nearly normal, with a third of that deviation (Wilson and Hilferty).

use std::ops::Range;

use crate::numerics::statistics::{MAD_TO_DEVIATION, mean, median};

/// Windows and smoothing are taken to correlate only bins that are nearer than this.
const INDEPENDENT: usize = 6;
/// No spectrum is taken to be smoother than this.
const LEAST_DEVIATION: f64 = 1e-3;
/// So many pairs of bins fix a rough deviation well enough.
const PAIRS: usize = 1000;
/// A line reaches the first number of deviations, and ends where it falls to the second.
const LINE: (f64, f64) = (4.5, 1.5);
/// What stays within this factor of the model may be the mode's own shape, and holds its area.
const LEAST_LINE: f64 = 2.0;

/// The relative deviation of one of `values`, whatever their trend and their outliers.
pub fn rough(values: &[f64]) -> f64 {
    let pairs = values.windows(INDEPENDENT + 1).step_by(1 + values.len() / PAIRS);
    let apart = pairs.map(|it| (it[INDEPENDENT] / it[0]).cbrt()).map(|it| (it - 1.0) / (it + 1.0));
    (3.0 * 2f64.sqrt() * MAD_TO_DEVIATION * median(apart.map(f64::abs))).max(LEAST_DEVIATION)
}

/// The runs of bins that are spurious, from the `ratios` of a spectrum to its model.
pub fn lines(ratios: &[f64]) -> Vec<Range<usize>> {
    let deviation = rough(ratios);
    let [top, foot] = [LINE.0, LINE.1].map(|it| (1.0 + it * deviation / 3.0).powi(3));
    let (mut lines, mut start) = (Vec::new(), 0);
    for run in ratios.chunk_by(|&a, &b| a > foot && b > foot) {
        if run.iter().any(|&it| it > top.max(LEAST_LINE)) {
            lines.push(start..start + run.len());
        }
        start += run.len();
    }
    lines
}

/// How many independent periodograms each bin is worth, from the `ratios` of those without lines.
pub fn averages(ratios: &[f64]) -> f64 {
    // Differences do not see a misfit that changes slowly.
    let variogram = |lag: usize| {
        0.5 * mean(ratios.iter().zip(ratios.iter().skip(lag)).map(|(a, b)| (a - b).powi(2)))
    };
    let variance = variogram(INDEPENDENT).max(LEAST_DEVIATION.powi(2));
    let by_chance = 2.0 / (ratios.len() as f64).sqrt();
    let correlations = (1..INDEPENDENT).map(|lag| 1.0 - variogram(lag) / variance);
    1.0 / (variance * (1.0 + 2.0 * correlations.take_while(|&it| it > by_chance).sum::<f64>()))
}
