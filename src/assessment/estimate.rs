//! A value with its error budget, combined as in the GUM.

use serde::{Deserialize, Serialize};

use crate::fit::row::Scale;
use crate::fit::table::Parameter;
use crate::numerics::statistics::{MANY, coverage_factor};

#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Part {
    pub source: String,
    /// A standard uncertainty.
    pub uncertainty: f64,
    /// Its degrees of freedom.
    pub freedom: f64,
}

impl Part {
    pub fn new(source: &str, uncertainty: f64) -> Self {
        Self::estimated(source, uncertainty, MANY)
    }

    pub fn estimated(source: &str, uncertainty: f64, freedom: f64) -> Self {
        Self { source: source.into(), uncertainty: uncertainty.abs(), freedom: freedom.max(1.0) }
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
pub struct Estimate {
    pub value: f64,
    pub range: Range,
    pub budget: Vec<Part>,
    /// Whether the data fix it.
    pub determined: bool,
}

impl Estimate {
    /// From a `budget` of the parameter's coordinate.
    pub fn of(parameter: Parameter, value: f64, mut budget: Vec<Part>) -> Self {
        let row = parameter.row();
        let range = match row.scale {
            Scale::Log => Range::Positive,
            _ if row.floor.max(row.bounds.0) >= 0.0 => Range::NotNegative,
            _ => Range::Real,
        };
        budget.iter_mut().for_each(|part| part.uncertainty *= row.scale.slope(value));
        let mut estimate = Self { value: value.max(row.floor), range, budget, determined: true };
        let (share, small) = row.determined_within;
        estimate.determined =
            estimate.half_width(0.95) <= (share * estimate.value.abs()).max(small);
        estimate
    }

    /// The part of such a budget that spans from one value to another.
    pub fn change(parameter: Parameter, from: f64, to: f64) -> f64 {
        match parameter.row().scale {
            Scale::Log => (to / from).ln(),
            scale => (to - from) / scale.slope(from),
        }
    }

    pub fn uncertainty(&self) -> f64 {
        self.budget.iter().map(|part| part.uncertainty.powi(2)).sum::<f64>().sqrt()
    }

    /// Student's factor is for the degrees of freedom of Welch and Satterthwaite.
    pub fn half_width(&self, level: f64) -> f64 {
        let total = self.uncertainty();
        if total == 0.0 {
            return 0.0;
        }
        let shares =
            self.budget.iter().map(|part| (part.uncertainty / total).powi(4) / part.freedom);
        total * coverage_factor(level, shares.sum::<f64>().recip())
    }

    pub fn interval(&self, level: f64) -> (f64, f64) {
        let (value, half) = (self.value, self.half_width(level));
        match self.range {
            Range::Real => (value - half, value + half),
            Range::NotNegative => ((value - half).max(0.0), value + half),
            Range::Positive => {
                let factor = (half / value).min(30.0).exp();
                (value / factor, value * factor)
            }
        }
    }
}
