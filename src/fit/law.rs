//! A user's drainage law in a fit. It is tabulated afresh, with its slopes, wherever the fit moves
//! its parameters, so that the motion and the derivatives need only the tables.

use std::fmt;
use std::sync::{Arc, Mutex, PoisonError};

use crate::model::drainage::KNOTS;
use crate::model::wall::TabulatedLaw;

pub const LAW_TERMS: usize = 6;
/// Of a parameter's logarithm, for central differences.
const STEP: f64 = 1e-3;

/// Each parameter over its starting value.
type Factors = [f64; LAW_TERMS];
/// It gives `None` where the law has no meaning.
type Function = dyn Fn(&[f64]) -> Option<TabulatedLaw> + Send + Sync;

#[derive(Clone)]
pub struct Law {
    pub parameters: usize,
    function: Arc<Function>,
    latest: Arc<Mutex<Option<Tangent>>>,
}

impl fmt::Debug for Law {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "a law of {} parameters", self.parameters)
    }
}

impl Law {
    pub fn new(
        parameters: usize,
        function: impl Fn(&[f64]) -> Option<TabulatedLaw> + Send + Sync + 'static,
    ) -> Self {
        let parameters = parameters.min(LAW_TERMS);
        Self { parameters, function: Arc::new(function), latest: Arc::default() }
    }

    pub fn tangent(&self, at: Factors) -> Option<Tangent> {
        // All the curves ask for the same one.
        let mut latest = self.latest.lock().unwrap_or_else(PoisonError::into_inner);
        if latest.is_none_or(|it| it.at != at) {
            *latest = self.tabulate(at);
        }
        *latest
    }

    fn tabulate(&self, at: Factors) -> Option<Tangent> {
        let table = |at: Factors| (self.function)(&at[..self.parameters]);
        let mut tangent = Tangent { at, table: table(at)?, ..Tangent::default() };
        for (index, slopes) in tangent.slopes.iter_mut().enumerate().take(self.parameters) {
            let moved = |step: f64| {
                let mut moved = at;
                moved[index] *= step.exp();
                table(moved)
            };
            let (above, below) = (moved(STEP)?.factors, moved(-STEP)?.factors);
            *slopes = std::array::from_fn(|knot| (above[knot] - below[knot]) / (2.0 * STEP));
        }
        Some(tangent)
    }
}

/// A law's table, and its slopes against the logarithm of each parameter.
#[derive(Debug, Clone, Copy)]
pub struct Tangent {
    pub at: Factors,
    table: TabulatedLaw,
    slopes: [[f64; KNOTS]; LAW_TERMS],
}

impl Default for Tangent {
    fn default() -> Self {
        let (at, slopes) = ([1.0; LAW_TERMS], [[0.0; KNOTS]; LAW_TERMS]);
        Self { at, table: TabulatedLaw::default(), slopes }
    }
}

impl Tangent {
    pub fn table(&self, near: &Factors) -> TabulatedLaw {
        let mut table = self.table;
        for ((factor, at), slopes) in near.iter().zip(self.at).zip(&self.slopes) {
            let change = (factor / at).ln();
            table.factors.iter_mut().zip(slopes).for_each(|(it, slope)| *it += change * slope);
        }
        table
    }
}
