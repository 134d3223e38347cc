//! The normal equations of the shared unknowns, and what can be read from them.

use nalgebra::{DMatrix, DVector};

use super::{Columns, bounded_solve};
use crate::numerics::invert;

/// A trace of damping, which gives a direction that the data do not fix a vast but finite variance.
const LEAST_DAMPING: f64 = 1e-12;

/// The Gram matrix of the shared columns and then the residual.
#[derive(Clone)]
pub struct Normal {
    pub gram: DMatrix<f64>,
}

impl Normal {
    /// Adds a block's Schur complement, or with a `sign` of −1 takes it out.
    pub fn add(&mut self, columns: &Columns, reduced: &DMatrix<f64>, sign: f64) {
        let last = self.gram.ncols() - 1;
        let place = |index: usize| columns.shared.get(index).copied().unwrap_or(last);
        for j in 0..reduced.ncols() {
            for i in 0..reduced.nrows() {
                self.gram[(place(i), place(j))] += sign * reduced[(i, j)];
            }
        }
    }

    /// Half of how fast χ² falls with each unknown.
    pub fn slope(&self) -> DVector<f64> {
        let count = self.gram.ncols() - 1;
        self.gram.column(count).rows(0, count).into_owned()
    }

    /// The best step within `limits`, with what `damping` adds to each column's curvature.
    pub fn step_within(
        &self,
        limits: &[(f64, f64)],
        damping: impl Fn(usize, f64) -> f64,
    ) -> Option<DVector<f64>> {
        let mut damped = self.gram.view((0, 0), (limits.len(), limits.len())).into_owned();
        for column in 0..limits.len() {
            let curvature = self.gram[(column, column)];
            damped[(column, column)] += curvature * LEAST_DAMPING + damping(column, curvature);
        }
        bounded_solve(&damped, &self.slope(), limits)
    }

    /// With only the columns for which `free` holds allowed to move. The others can be probed.
    pub fn solve(&self, free: impl Fn(usize) -> bool) -> Option<Linear> {
        let count = self.gram.ncols() - 1;
        let moving: Vec<_> = (0..count).filter(|&i| free(i) && self.gram[(i, i)] > 0.0).collect();
        let matrix = self.gram.select_rows(&moving).select_columns(&moving);
        let damping = DMatrix::from_diagonal(&matrix.diagonal()) * LEAST_DAMPING;
        let inverse = invert(&(&matrix + damping)).or_else(|| positive_inverse(&matrix))?;
        let mut covariance = DMatrix::zeros(count, count);
        for (j, &column) in moving.iter().enumerate() {
            for (i, &row) in moving.iter().enumerate() {
                covariance[(row, column)] = inverse[(i, j)];
            }
        }
        Some(Linear { gram: self.gram.clone(), covariance })
    }
}

/// For a matrix in which rounding has left some directions with a curvature below zero. They are
/// known no better than the size of that error.
fn positive_inverse(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let scale = DMatrix::from_diagonal(&matrix.diagonal().map(|it| it.sqrt().recip()));
    let mut axes =
        (&scale * matrix * &scale).try_symmetric_eigen(f64::EPSILON, 100 * matrix.len())?;
    let least = LEAST_DAMPING.max(-axes.eigenvalues.min());
    axes.eigenvalues.apply(|it| *it = it.max(least).recip());
    Some(&scale * axes.recompose() * scale).filter(|it| it.sum().is_finite())
}

/// Solved normal equations.
pub struct Linear {
    gram: DMatrix<f64>,
    /// Zero in the rows and columns that are held.
    pub covariance: DMatrix<f64>,
}

impl Linear {
    fn last(&self) -> usize {
        self.gram.ncols() - 1
    }

    fn coupling(&self, column: usize) -> DVector<f64> {
        self.gram.column(column).rows(0, self.last()).into_owned()
    }

    pub fn error(&self, column: usize) -> f64 {
        self.covariance[(column, column)].sqrt()
    }

    /// How the free unknowns move to take up one unit of `column`.
    pub fn response(&self, column: usize) -> DVector<f64> {
        &self.covariance * self.coupling(column)
    }

    /// The Gauss–Newton step, without regard to bounds.
    pub fn step(&self) -> DVector<f64> {
        self.response(self.last())
    }

    /// The χ² that this step would gain.
    pub fn gain(&self) -> f64 {
        self.step().dot(&self.coupling(self.last()))
    }

    /// Wald's test: the χ² that it costs to move `columns` by `change`.
    pub fn wald(&self, columns: &[usize], change: &DVector<f64>) -> f64 {
        let inverse = invert(&self.covariance.select_rows(columns).select_columns(columns));
        inverse.map_or(0.0, |inverse| change.dot(&(inverse * change)))
    }

    /// Rao's score test of a held column: the change in it that the residuals ask for, and its
    /// standard error.
    pub fn score(&self, column: usize) -> (f64, f64) {
        let response = self.response(column);
        let left = |other: usize| self.gram[(column, other)] - response.dot(&self.coupling(other));
        let information = left(column);
        // Less than this is the rounding error of a column that the free ones already span.
        if information > 1e-9 * self.gram[(column, column)] {
            (left(self.last()) / information, information.sqrt().recip())
        } else {
            (0.0, f64::INFINITY)
        }
    }
}
