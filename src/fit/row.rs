//! What the table says of each parameter.

use serde::Serialize;

use crate::instrument::Stage;
use crate::optimise::{Prior, Variable};

/// Which curves have one value in common.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Scope {
    Series,
    /// Those taken without touching the laser or the detector.
    Alignment,
    /// Those of a study that were taken in one liquid.
    Condition,
    /// Those of one surface in one condition.
    Surface,
    /// Those taken at one place on one surface.
    Spot,
    Curve,
}

/// The coordinate in which a parameter is fitted, chosen to make χ² nearly a parabola.
#[derive(Debug, Clone, Copy, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Scale {
    Linear,
    Log,
    /// Linear below this value, and logarithmic above.
    Knee(f64),
    /// The same for either sign.
    Sinh(f64),
    /// The square, in units of this value.
    Square(f64),
}

/// Finite, so that differences of it are numbers, and so low that its exponential is exactly zero.
const LOG_OF_ZERO: f64 = -800.0;

impl Scale {
    pub fn coordinate(self, value: f64) -> f64 {
        match self {
            Self::Linear => value,
            Self::Log => value.ln().max(LOG_OF_ZERO),
            Self::Square(unit) => (value / unit).powi(2),
            Self::Knee(knee) => (value / knee).ln_1p(),
            Self::Sinh(knee) => (value / knee).asinh(),
        }
    }

    pub fn value(self, coordinate: f64) -> f64 {
        match self {
            Self::Linear => coordinate,
            Self::Log => coordinate.exp(),
            Self::Square(unit) => unit * coordinate.max(0.0).sqrt(),
            Self::Knee(knee) => knee * coordinate.exp_m1(),
            Self::Sinh(knee) => knee * coordinate.sinh(),
        }
    }

    /// The change of the value per unit of the coordinate.
    pub fn slope(self, value: f64) -> f64 {
        match self {
            Self::Linear => 1.0,
            Self::Log => value,
            Self::Square(unit) => 0.5 * unit * unit / value,
            Self::Knee(knee) => knee + value,
            Self::Sinh(knee) => knee.hypot(value),
        }
    }
}

/// What the joint fit does with a parameter unless it is told otherwise.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Treatment {
    Fitted,
    /// Fitted as far as the curves show it, and reported only if they clearly do.
    Sought,
    Held,
    /// An argument of the fit. It is never fitted, but its uncertainty counts.
    Given,
    /// It follows from others, and its own place in the model is never read.
    Derived,
}

/// When a parameter that is fitted begins to move. Any sooner, it would take up the errors of others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Phase {
    /// In a rough fit, which takes all noise to be white.
    Rough,
    /// The same if there is a retraction, which alone shows it well. Without one, after `Whole`.
    Retraction,
    /// As `Whole`, but behind a repulsion already at the end of a rough fit, to place the wall.
    Wall,
    /// With the whole likelihood.
    Whole,
    /// Only once all else is near its minimum, since it has any shape and could stand in for the rest.
    Last,
}

/// Where a result shows a parameter.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Section {
    Physics,
    Instrument,
    /// It has no estimate of its own.
    Hidden,
}

/// The SI unit, and the one in which people read it with its size.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Unit {
    pub si: &'static str,
    pub shown: &'static str,
    pub size: f64,
}

#[derive(Debug, Clone, Copy, Serialize)]
pub struct Row {
    pub label: &'static str,
    pub meaning: &'static str,
    pub unit: Unit,
    pub scope: Scope,
    pub treatment: Treatment,
    pub section: Section,
    /// Its value where it is held, and where a fit starts.
    pub neutral: f64,
    pub bounds: (f64, f64),
    /// The least value that is reported. A fit may go below it, so that noise does not bias others.
    pub floor: f64,
    /// Whether a value on a bound is an answer like any other, and not one that was cut off.
    pub natural_bounds: bool,
    /// A centre, and a deviation of the coordinate, that hold it when the data do not.
    pub prior: Option<(f64, f64)>,
    /// Whether that deviation is only the usual one, which the curves then scale.
    pub shrinks: bool,
    pub scale: Scale,
    /// The most that one iteration may change the coordinate.
    pub reach: f64,
    /// It is determined if its half-width is under this share of its value, or under this much.
    pub determined_within: (f64, f64),
    /// The first link of the chain that it changes.
    #[serde(skip)]
    pub stage: Stage,
    #[serde(skip)]
    pub phase: Phase,
}

impl Row {
    /// The change of the coordinate from which a derivative is taken. It is far below what any
    /// data resolve, and far above rounding.
    pub fn nudge(&self) -> f64 {
        if self.scale == Scale::Linear { 1e-4 * self.unit.size } else { 1e-5 }
    }

    /// The part of a budget of the coordinate that spans from one value to another.
    pub fn change(&self, from: f64, to: f64) -> f64 {
        match self.scale {
            Scale::Log => (to / from).ln(),
            scale => (to - from) / scale.slope(from),
        }
    }

    pub fn variable(&self) -> Variable {
        let scale = self.scale;
        Variable {
            low: scale.coordinate(self.bounds.0),
            high: scale.coordinate(self.bounds.1),
            reach: self.reach,
            prior: self
                .prior
                .map(|(centre, deviation)| Prior { mean: scale.coordinate(centre), deviation }),
        }
    }
}
