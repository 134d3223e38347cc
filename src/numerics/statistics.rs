//! Averages and Student's distribution.

use statrs::distribution::{ChiSquared, ContinuousCDF, StudentsT};

/// The standard deviation of normal values over their median absolute deviation.
pub const MAD_TO_DEVIATION: f64 = 1.4826;

/// Degrees of freedom that stand for a variance known exactly.
pub const MANY: f64 = 1e4;

/// A value with its standard error.
#[derive(Debug, Clone, Copy, serde::Serialize)]
pub struct Measured {
    pub value: f64,
    pub error: f64,
}

impl Measured {
    pub fn times(self, factor: f64) -> Self {
        Self { value: factor * self.value, error: factor * self.error }
    }
}

/// Zero for no values.
pub fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    weighted_mean(values.into_iter().map(|value| (value, 1.0)))
}

/// Of `(value, weight)` pairs; zero for no weight.
pub fn weighted_mean(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let add = |(sum, total), (value, weight): (f64, f64)| (sum + value * weight, total + weight);
    let (sum, total) = pairs.into_iter().fold((0.0, 0.0), add);
    if total > 0.0 { sum / total } else { 0.0 }
}

/// Zero for no values.
pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values: Vec<f64> = values.into_iter().collect();
    let count = values.len();
    if count == 0 {
        return 0.0;
    }
    let (below, &mut upper, _) = values.select_nth_unstable_by(count / 2, f64::total_cmp);
    if count % 2 == 1 {
        upper
    } else {
        0.5 * (upper + below.iter().copied().fold(f64::MIN, f64::max))
    }
}

/// The value with half of the weight on each side, from `(value, weight)` pairs.
pub fn weighted_median(pairs: impl IntoIterator<Item = (f64, f64)>) -> f64 {
    let mut pairs: Vec<_> = pairs.into_iter().collect();
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = 0.5 * pairs.iter().map(|pair| pair.1).sum::<f64>();
    let past_half = |pair: &&(f64, f64)| {
        left -= pair.1;
        left <= 0.0
    };
    pairs.iter().find(past_half).map_or(0.0, |pair| pair.0)
}

fn student(freedom: f64) -> Option<StudentsT> {
    StudentsT::new(0.0, 1.0, freedom.clamp(1.0, MANY)).ok()
}

/// The multiple of a standard uncertainty that covers `level`, two-sided.
pub fn coverage_factor(level: f64, freedom: f64) -> f64 {
    student(freedom).map_or(f64::INFINITY, |t| t.inverse_cdf(0.5 + 0.5 * level))
}

/// The two-sided p-value of a Student statistic this far from zero.
pub fn p_value(statistic: f64, freedom: f64) -> f64 {
    student(freedom).filter(|_| !statistic.is_nan()).map_or(1.0, |t| 2.0 * t.sf(statistic.abs()))
}

/// The χ² that chance exceeds with this p-value.
pub fn chi_square_quantile(p_value: f64, freedom: f64) -> f64 {
    ChiSquared::new(freedom).map_or(f64::INFINITY, |it| it.inverse_cdf(1.0 - p_value))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn coverage_factors_are_those_of_the_tables() {
        for (freedom, expected) in [(1.0, 12.706), (5.0, 2.571), (MANY, 1.960)] {
            assert!((coverage_factor(0.95, freedom) - expected).abs() < 1e-3);
            assert!((p_value(expected, freedom) - 0.05).abs() < 1e-4);
        }
    }

    #[test]
    fn medians_ignore_an_outlier() {
        assert_eq!(median([4.0, 1.0, 900.0, 2.0]), 3.0);
        assert_eq!(weighted_median([(1.0, 1.0), (2.0, 5.0), (900.0, 2.0)]), 2.0);
    }
}
