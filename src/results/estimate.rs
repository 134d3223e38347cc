//! A value with its error budget, combined as in the GUM.

use serde::{Deserialize, Serialize};

use crate::fit::row::Scale;
use crate::fit::table::Parameter;
use crate::numerics::statistics::{MANY, coverage_factor};

/// The level at which intervals are quoted, and profiles are followed.
pub const LEVEL: f64 = 0.95;
/// The name in a budget of the models that cannot be told from the chosen one.
pub const OTHER_MODELS: &str = "other models";

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Part {
    pub source: String,
    /// A standard uncertainty.
    pub uncertainty: f64,
    /// Its degrees of freedom.
    pub freedom: f64,
    /// For one error that moves every parameter, the way that it moves this one. Otherwise zero.
    #[serde(skip)]
    pub sign: f64,
}

impl Part {
    pub fn new(source: &str, uncertainty: f64) -> Self {
        Self::estimated(source, uncertainty, MANY)
    }

    pub fn estimated(source: &str, uncertainty: f64, freedom: f64) -> Self {
        Self {
            source: source.into(),
            uncertainty: uncertainty.abs(),
            freedom: freedom.max(1.0),
            sign: 0.0,
        }
    }

    /// The `shift` that one standard error of a common input gives.
    pub fn common(source: &str, shift: f64) -> Self {
        Self { sign: shift.signum(), ..Self::new(source, shift) }
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Range {
    /// Any sign.
    Real,
    /// The interval stops at zero, and becomes an upper limit.
    NotNegative,
    /// The uncertainty is a factor, so the interval is symmetric in the logarithm.
    Positive,
}

#[derive(Debug, Clone, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Estimate {
    pub value: f64,
    pub range: Range,
    pub budget: Vec<Part>,
    /// Whether the data fix it.
    pub determined: bool,
    /// No interval goes beyond these.
    pub bounds: [Option<f64>; 2],
    /// The interval at [`LEVEL`], where the likelihood is too far from a parabola for the budget to give it.
    pub ends: Option<[f64; 2]>,
}

impl Estimate {
    /// From a `budget` of the parameter's coordinate.
    pub fn of(parameter: Parameter, value: f64, mut budget: Vec<Part>) -> Self {
        let row = parameter.row();
        let lowest = row.floor.max(row.bounds.0);
        let range = match row.scale {
            Scale::Log if value > 0.0 => Range::Positive,
            _ if lowest >= 0.0 => Range::NotNegative,
            _ => Range::Real,
        };
        budget.iter_mut().for_each(|part| part.uncertainty *= row.scale.slope(value));
        let value = value.max(row.floor);
        let bounds =
            [lowest.min(value), row.bounds.1.max(value)].map(|it| it.is_finite().then_some(it));
        Self { value, range, budget, determined: true, bounds, ends: None }.judged(parameter)
    }

    /// Of a positive `value`, from a `budget` of its logarithm.
    pub fn of_logarithm(value: f64, budget: Vec<Part>) -> Self {
        let (range, bounds) = (Range::Positive, [None; 2]);
        Self { value: 1.0, range, budget, determined: true, bounds, ends: None }.times(value)
    }

    /// With `determined` set by the table's rule.
    pub fn judged(self, parameter: Parameter) -> Self {
        let ((share, small), (low, high)) =
            (parameter.row().determined_within, self.interval(LEVEL));
        let determined = match self.range {
            Range::Positive => {
                (high / self.value).max(self.value / low).ln() <= share || high - low <= small
            }
            _ => (high - self.value).max(self.value - low) <= (share * self.value.abs()).max(small),
        };
        Self { determined, ..self }
    }

    /// With an interval that also holds `other`, which is right with this `probability`. It leaves no
    /// more probability outside than it does of its own.
    pub fn covering(self, other: Self, probability: f64) -> Self {
        let level = (1.0 - (1.0 - LEVEL) / probability).max(0.0);
        let ((low, high), (other_low, other_high)) = (self.interval(LEVEL), other.interval(level));
        Self { ends: Some([low.min(other_low), high.max(other_high)]), ..self }
    }

    /// Of a quantity that is `factor` times as large, which is positive.
    pub fn times(mut self, factor: f64) -> Self {
        self.budget.iter_mut().for_each(|part| part.uncertainty *= factor);
        let ends = self.ends.map(|ends| ends.map(|it| factor * it));
        Self { value: factor * self.value, ends, ..self }
    }

    pub fn uncertainty(&self) -> f64 {
        self.budget.iter().map(|part| part.uncertainty.powi(2)).sum::<f64>().sqrt()
    }

    pub fn largest_source(&self) -> Option<&str> {
        let largest = self.budget.iter().max_by(|a, b| a.uncertainty.total_cmp(&b.uncertainty));
        largest.map(|part| part.source.as_str())
    }

    /// Of the parts that the curves themselves give.
    pub fn own_uncertainty(&self) -> f64 {
        let own = self.budget.iter().filter(|part| part.sign == 0.0);
        own.map(|part| part.uncertainty.powi(2)).sum::<f64>().sqrt()
    }

    /// With another estimate, when their own parts have this `correlation`.
    pub fn covariance(&self, other: &Self, correlation: f64) -> f64 {
        let shared = |part: &Part| {
            let twin = other.budget.iter().find(|twin| twin.source == part.source)?;
            Some(part.sign * part.uncertainty * twin.sign * twin.uncertainty)
        };
        correlation * self.own_uncertainty() * other.own_uncertainty()
            + self.budget.iter().filter_map(shared).sum::<f64>()
    }

    /// Student's factor, for the degrees of freedom of Welch and Satterthwaite.
    pub fn factor(&self, level: f64) -> f64 {
        let total = self.uncertainty().max(f64::MIN_POSITIVE);
        let shares =
            self.budget.iter().map(|part| (part.uncertainty / total).powi(4) / part.freedom);
        coverage_factor(level, shares.sum::<f64>().recip())
    }

    pub fn interval(&self, level: f64) -> (f64, f64) {
        let (value, factor) = (self.value, self.factor(level));
        let [low, high] = match (self.ends, self.range) {
            (Some(ends), range) => {
                let stretch = factor / self.factor(LEVEL);
                let by_factors = range == Range::Positive;
                ends.map(|end| {
                    if by_factors {
                        value * (end / value).powf(stretch)
                    } else {
                        value + stretch * (end - value)
                    }
                })
            }
            (None, Range::Positive) => {
                let ratio = (factor * self.uncertainty() / value).min(30.0).exp();
                [value / ratio, value * ratio]
            }
            (None, _) => [-factor, factor].map(|factor| value + factor * self.uncertainty()),
        };
        let least =
            self.bounds[0].unwrap_or(if self.range == Range::Real { f64::MIN } else { 0.0 });
        (low.max(least).min(value), high.min(self.bounds[1].unwrap_or(f64::MAX)).max(value))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn another_minimum_is_covered_as_far_as_it_is_probable() {
        let at = |value: f64| Estimate {
            value,
            range: Range::Real,
            budget: vec![Part::new("noise", 1.0)],
            determined: true,
            bounds: [None; 2],
            ends: None,
        };
        // The normal distribution leaves 2.5 %, 5 % and 50 % beyond these.
        for (probability, beyond) in [(1.0, 1.960), (0.5, 1.645), (0.05, 0.0), (0.02, 0.0)] {
            let (low, high) = at(0.0).covering(at(10.0), probability).interval(LEVEL);
            assert!((low + 1.960).abs() < 0.01, "{low}");
            assert!((high - 10.0 - beyond).abs() < 0.01, "{probability}: {high}");
        }
    }
}
