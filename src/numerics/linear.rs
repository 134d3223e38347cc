//! Weighted linear least squares with a few unknowns.

use nalgebra::{DMatrix, DVector};

/// The inverse of a positive definite matrix whose rows may be in very different units.
pub fn invert(matrix: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let scale = matrix.diagonal().map(|value| 1.0 / value.sqrt());
    let rescale =
        |matrix: &DMatrix<f64>| matrix.map_with_location(|i, j, x| x * scale[i] * scale[j]);
    let lower = rescale(matrix).cholesky()?.unpack();
    // Each column of the triangle's inverse is zero above the diagonal, and is solved below it only.
    let mut root = DMatrix::identity(scale.len(), scale.len());
    for (j, mut column) in root.column_iter_mut().enumerate() {
        let below = scale.len() - j;
        lower
            .view((j, j), (below, below))
            .solve_lower_triangular_mut(&mut column.rows_mut(j, below));
    }
    let inverse = rescale(&(root.transpose() * &root));
    inverse.iter().all(|value| value.is_finite()).then_some(inverse)
}

/// A lower triangle L with LLᵀ = `covariance`, which rounding may have left singular.
pub fn square_root(covariance: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let deviations = covariance.diagonal().map(|it| it.max(f64::MIN_POSITIVE).sqrt());
    let correlation = covariance.map_with_location(|i, j, x| {
        if i == j { 1.0 + 1e-11 } else { x / deviations[i] / deviations[j] }
    });
    Some(correlation.cholesky()?.unpack().map_with_location(|i, _, x| x * deviations[i]))
}

pub fn log_determinant(covariance: &DMatrix<f64>) -> Option<f64> {
    Some(square_root(covariance)?.diagonal().iter().map(|it| 2.0 * it.ln()).sum())
}

/// Normal equations for up to `N` unknowns, gathered a row at a time.
pub struct LinearFit<const N: usize> {
    normal: [[f64; N]; N],
    right: [f64; N],
}

impl<const N: usize> FromIterator<([f64; N], f64, f64)> for LinearFit<N> {
    /// From `(row, observation, weight)`.
    fn from_iter<I: IntoIterator<Item = ([f64; N], f64, f64)>>(rows: I) -> Self {
        let mut fit = Self { normal: [[0.0; N]; N], right: [0.0; N] };
        for (row, observation, weight) in rows {
            for i in 0..N {
                let weighted = weight * row[i];
                fit.right[i] += weighted * observation;
                for (sum, other) in fit.normal[i].iter_mut().zip(row) {
                    *sum += weighted * other;
                }
            }
        }
        fit
    }
}

impl<const N: usize> LinearFit<N> {
    /// The best first `count` coefficients with the rest held at zero, and their variances.
    pub fn solve_first(&self, count: usize) -> Option<([f64; N], [f64; N])> {
        let covariance = invert(&DMatrix::from_fn(count, count, |i, j| self.normal[i][j]))?;
        let solution = &covariance * DVector::from_column_slice(&self.right[..count]);
        let (mut coefficients, mut variances) = ([0.0; N], [0.0; N]);
        for i in 0..count {
            (coefficients[i], variances[i]) = (solution[i], covariance[(i, i)]);
        }
        solution.iter().all(|value| value.is_finite()).then_some((coefficients, variances))
    }

    pub fn solve(&self) -> Option<[f64; N]> {
        self.solve_first(N).map(|(coefficients, _)| coefficients)
    }
}
