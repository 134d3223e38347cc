//! The normal equations of the shared unknowns, and what can be read from them.

use std::collections::BTreeMap;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::bordered::{LEAST_DAMPING, Reducing};
use super::{Bordered, Columns, Covariance, Partition, Prior, bounded_solve};
use crate::numerics::invert;

#[derive(Clone)]
pub struct Normal {
    pub curvature: Bordered,
    /// Half of how fast χ² falls with each unknown.
    pub slope: DVector<f64>,
}

impl Normal {
    pub fn zeros(partition: Arc<Partition>) -> Self {
        Self {
            slope: DVector::zeros(partition.places.len()),
            curvature: Bordered::zeros(partition),
        }
    }

    /// Adds a block's Schur complement.
    pub fn add(&mut self, columns: &Columns, reduced: &DMatrix<f64>) {
        self.curvature.add(&columns.shared, reduced);
        let slopes = reduced.column(columns.shared.len());
        columns.shared.iter().zip(&slopes).for_each(|(&column, it)| self.slope[column] += it);
    }

    /// Adds the `prior` of `column`, which is now at `value`. A `sign` of −1 takes it out again.
    pub fn add_prior(&mut self, column: usize, prior: Prior, value: f64, sign: f64) {
        let precision = sign * prior.deviation.powi(-2);
        self.curvature.add_to_diagonal(column, precision);
        self.slope[column] += precision * (prior.mean - value);
    }

    /// The best step within `limits`, with what `damping` adds to each column's curvature.
    pub fn step_within(
        &self,
        limits: &[(f64, f64)],
        damping: impl Fn(usize, f64) -> f64,
    ) -> Option<DVector<f64>> {
        let mut damped = self.curvature.clone();
        for column in 0..limits.len() {
            let curvature = self.curvature.at(column, column);
            damped.add_to_diagonal(column, curvature * LEAST_DAMPING + damping(column, curvature));
        }
        bounded_solve(Reducing::new(&damped), &self.slope, limits)
    }

    /// With only the columns for which `free` holds allowed to move. The others can be probed.
    pub fn solve(&self, free: impl Fn(usize) -> bool) -> Option<Linear> {
        let moving: Vec<_> = (0..self.slope.len()).map(free).collect();
        Some(Linear { covariance: self.curvature.inverse(&moving)?, normal: self.clone() })
    }
}

/// Solved normal equations.
pub struct Linear {
    normal: Normal,
    /// Zero in the rows and columns that are held.
    pub covariance: Covariance,
}

impl Linear {
    pub fn error(&self, column: usize) -> f64 {
        self.covariance.select(&[column])[0].sqrt()
    }

    /// How the free unknowns move to take up one unit of `column`.
    pub fn response(&self, column: usize) -> DVector<f64> {
        self.covariance.times(&self.normal.curvature.column(column))
    }

    /// The Gauss–Newton step, without regard to bounds.
    pub fn step(&self) -> DVector<f64> {
        self.covariance.times(&self.normal.slope)
    }

    /// Wald's test: the χ² that it costs to move `columns` by `change`. Those of different clusters
    /// count as independent.
    pub fn wald(&self, columns: &[usize], change: &DVector<f64>) -> f64 {
        let mut arms: BTreeMap<_, (Vec<_>, Vec<_>)> = BTreeMap::new();
        for (&column, &change) in columns.iter().zip(change) {
            arms.entry(self.covariance.arm_of(column)).or_default().extend([(column, change)]);
        }
        let cost = |(columns, change): (Vec<usize>, Vec<f64>)| {
            let change = DVector::from(change);
            invert(&self.covariance.select(&columns)).map_or(0.0, |it| change.dot(&(it * &change)))
        };
        arms.into_values().map(cost).sum()
    }

    /// Rao's score test of a held column: the change in it that the residuals ask for, and its
    /// standard error. It leaves out any `prior`, which is given with the column's value.
    pub fn score(&self, column: usize, prior: Option<(Prior, f64)>) -> (f64, f64) {
        let (precision, away) =
            prior.map_or((0.0, 0.0), |it| (it.0.deviation.powi(-2), it.0.mean - it.1));
        let (coupling, slope) = (self.normal.curvature.column(column), &self.normal.slope);
        let (response, curvature) =
            (self.covariance.times(&coupling), coupling[column] - precision);
        let information = curvature - response.dot(&coupling);
        // Less than this is the rounding error of a column that the free ones already span.
        if information > 1e-9 * curvature {
            let left = slope[column] - precision * away - response.dot(slope);
            (left / information, information.sqrt().recip())
        } else {
            (0.0, f64::INFINITY)
        }
    }
}
