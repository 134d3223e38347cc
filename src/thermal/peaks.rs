//! Finds the peaks of a spectrum, of any width, as stretches that stand above both their flanks.

use std::iter::successors;
use std::ops::Range;

use super::bands::Bins;
use super::likelihood::Mode;
use crate::numerics::statistics::median;

/// A running median of so many bins passes over a line, and keeps the sides of a narrow peak.
pub const MEDIAN_BINS: usize = 9;
const STRIDE: usize = 3;
/// The standard errors by which a stretch must stand out. Many stretches are tried, and a median of
/// correlated bins scatters about twice as much as a mean of independent ones.
const SIGNIFICANT: f64 = 8.0;
const LEAST_CONTRAST: f64 = 0.1;

struct Stretch {
    bins: Range<usize>,
    /// The mean density of its higher flank.
    flank: f64,
    /// Its area above that, less if it is longer than its peak needs.
    prominence: f64,
}

pub fn despiked(bins: &Bins) -> Bins {
    let medians = bins.density.windows(MEDIAN_BINS).step_by(STRIDE);
    let density: Vec<_> = medians.map(|it| median(it.iter().copied())).collect();
    let centres = bins.frequency[MEDIAN_BINS / 2..].iter().step_by(STRIDE);
    Bins { frequency: centres.take(density.len()).copied().collect(), density }
}

/// The most prominent first. `deviation` is the relative one of a bin before it was despiked. Many
/// stretches give much the same peak.
pub fn find(despiked: &Bins, deviation: f64) -> impl Iterator<Item = Mode> {
    let mut stretches = stretches(despiked, deviation);
    stretches.sort_by(|a, b| b.prominence.total_cmp(&a.prominence));
    stretches.into_iter().map(|it| lorentzian(despiked, &it))
}

fn stretches(bins: &Bins, deviation: f64) -> Vec<Stretch> {
    // Summed from the top, so that the noise at low frequencies does not swamp the sums.
    let mut above = vec![0.0; bins.len() + 1];
    (0..bins.len()).rev().for_each(|bin| above[bin] = above[bin + 1] + bins.density[bin]);
    let mean = |it: &Range<usize>| (above[it.start] - above[it.end]) / it.len() as f64;
    let stretch = |start: usize, length: usize| {
        let (own, end) = (start..start + length, start + length);
        // The lower flank stops short of the 1/f noise.
        let lower = start.saturating_sub(length).max(start / 2)..start;
        let upper = end..(end + length).min(bins.len());
        let (level, flank) = (mean(&own), mean(&lower).max(mean(&upper)));
        let contrast = Some(level / flank - 1.0).filter(|&it| it > LEAST_CONTRAST)?;
        let inverse_count = 1.0 / length as f64 + 1.0 / lower.len().min(upper.len()) as f64;
        let error = deviation * (inverse_count / STRIDE as f64).sqrt();
        let area = (level - flank) * (bins.frequency[end] - bins.frequency[start]);
        let prominence = area * (1.0 - flank / level) / (length as f64).powf(0.25);
        (contrast.ln_1p() > SIGNIFICANT * error).then_some(Stretch { bins: own, flank, prominence })
    };
    let lengths = successors(Some(STRIDE), |it| Some(2 * it)).take_while(|&it| it < bins.len());
    let of_length = |length: usize| {
        (1..bins.len() - length).step_by(length / STRIDE).filter_map(move |it| stretch(it, length))
    };
    lengths.flat_map(of_length).collect()
}

/// The quartiles of a Lorentzian are where it has half its height.
fn lorentzian(bins: &Bins, stretch: &Stretch) -> Mode {
    let area_of = |bin: usize| (bins.density[bin] - stretch.flank).max(0.0) * bins.width(bin);
    let mean_square: f64 = stretch.bins.clone().map(area_of).sum();
    let [low, resonance, high] = [0.25, 0.5, 0.75].map(|share| {
        let mut left = share * mean_square;
        let is_past = |&bin: &usize| {
            left -= area_of(bin);
            left <= 0.0
        };
        bins.frequency[stretch.bins.clone().find(is_past).unwrap_or(stretch.bins.start)]
    });
    Mode { mean_square, resonance, quality: resonance / (high - low).max(bins.width_at(resonance)) }
}
