//! What a glimpse of a column's values says against the role that its name suggests.

use super::heading::Heading;
use super::table::Glimpse;
use crate::formats::ramp::stats::{bounds, is_measured, level, mean, noise_of, span};

/// White noise spans half as many of its standard deviations, after a median of three.
const FLAT: f64 = 8.0;
/// A drive follows its piezo this well, even round a loop of hysteresis 15 % wide.
pub const ALIKE: f64 = 0.98;
/// One column is calculated from the other. A lever that never leaves contact is further off.
pub const CALCULATED: f64 = 0.999_999;
/// From a cold liquid in °C to a hot one in K.
const TEMPERATURES: std::ops::Range<f64> = 1.0..400.0;
/// A temperature changes by less than this share of itself during a ramp.
const TEMPERATURE_CHANGE: f64 = 0.1;

fn measured(glimpse: &Glimpse) -> impl Iterator<Item = [f64; 3]> {
    glimpse.iter().copied().filter(|triple| triple.iter().copied().all(is_measured))
}

fn levels(glimpse: &Glimpse) -> Vec<f64> {
    measured(glimpse).map(level).collect()
}

/// Whether the column holds nothing, one value, or only noise.
pub fn is_flat(glimpse: &Glimpse) -> bool {
    span(&levels(glimpse)) <= FLAT * noise_of(measured(glimpse))
}

pub fn are_copies(one: &Glimpse, other: &Glimpse) -> bool {
    one.as_flattened().iter().zip(other.as_flattened()).all(|(a, b)| a.total_cmp(b).is_eq())
}

/// The size of the correlation of two columns, which is 0 if either is constant.
pub fn likeness(one: &Glimpse, other: &Glimpse) -> f64 {
    let pairs = one.iter().zip(other).map(|(&a, &b)| (level(a), level(b)));
    let (xs, ys): (Vec<_>, Vec<_>) =
        pairs.filter(|&(x, y)| is_measured(x) && is_measured(y)).unzip();
    let covariance = |a: &[f64], b: &[f64]| -> f64 {
        let (a_mean, b_mean) = (mean(a), mean(b));
        a.iter().zip(b).map(|(a, b)| (a - a_mean) * (b - b_mean)).sum()
    };
    if span(&xs) == 0.0 || span(&ys) == 0.0 {
        return 0.0;
    }
    (covariance(&xs, &ys) / (covariance(&xs, &xs) * covariance(&ys, &ys)).sqrt()).abs()
}

/// Why the column is not a time, if it is not. Against a speed that the user gave, a bare `T` must
/// also count from about zero.
pub fn against_time(heading: &Heading, glimpse: &Glimpse, has_speed: bool) -> Option<&'static str> {
    let (low, high) = bounds(&levels(glimpse));
    let zigzags = measured(glimpse).filter(|[a, b, c]| (b - a) * (c - b) < 0.0).count();
    if low >= high {
        Some("does not count up")
    } else if heading.may_be_other_than_time() && 4 * zigzags > glimpse.len() {
        Some("goes up and down")
    } else if heading.text == "T"
        && heading.unit.is_none()
        && (TEMPERATURES.contains(&low) && high - low < TEMPERATURE_CHANGE * low
            || has_speed && low.abs() > high - low)
    {
        Some("looks like a temperature")
    } else {
        None
    }
}
