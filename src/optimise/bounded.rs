//! Linear equations whose unknowns must stay in a box.

use nalgebra::{DMatrix, DVector};

/// A square matrix, in whatever way it is stored.
pub trait Square {
    fn diagonal_at(&self, column: usize) -> f64;

    fn times(&self, vector: &DVector<f64>) -> DVector<f64>;

    /// The solution of the `moving` equations for their unknowns, with the others at zero.
    fn solve_for(&mut self, moving: &[bool], right: &DVector<f64>) -> Option<DVector<f64>>;
}

impl Square for &DMatrix<f64> {
    fn diagonal_at(&self, column: usize) -> f64 {
        self[(column, column)]
    }

    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        *self * vector
    }

    fn solve_for(&mut self, moving: &[bool], right: &DVector<f64>) -> Option<DVector<f64>> {
        let rows: Vec<_> =
            (0..moving.len()).filter(|&it| moving[it] && self[(it, it)] > 0.0).collect();
        let mut whole = DVector::zeros(moving.len());
        if !rows.is_empty() {
            let scale = DVector::from_fn(rows.len(), |it, _| self[(rows[it], rows[it])].powf(-0.5));
            let scaled = |i: usize, j: usize| self[(rows[i], rows[j])] * scale[i] * scale[j];
            let square = DMatrix::from_fn(rows.len(), rows.len(), scaled);
            let found = square.lu().solve(&right.select_rows(&rows).component_mul(&scale))?;
            rows.iter().enumerate().for_each(|(it, &row)| whole[row] = found[it] * scale[it]);
        }
        Some(whole)
    }
}

/// Solves `matrix · x = right` by an active set, with each x between `limits` that hold zero. An
/// unknown that stops at a limit gives up its equation. For normal equations this is the minimum
/// in the box.
pub fn bounded_solve(
    mut matrix: impl Square,
    right: &DVector<f64>,
    limits: &[(f64, f64)],
) -> Option<DVector<f64>> {
    let count = limits.len();
    let diagonal: Vec<_> = (0..count).map(|it| matrix.diagonal_at(it)).collect();
    let is_open = |i: usize| limits[i].0 < limits[i].1 && diagonal[i] > 0.0;
    let mut moving: Vec<bool> = (0..count).map(is_open).collect();
    let (mut x, mut pull) = (DVector::<f64>::zeros(count), right.clone());
    // Each round holds or releases some unknowns. The cap is only against cycles from rounding.
    for _ in 0..=4 * count {
        let change = matrix.solve_for(&moving, &pull)?;
        if !change.iter().all(|value| value.is_finite()) {
            return None;
        }
        let limit = |i: usize| if change[i] > 0.0 { limits[i].1 } else { limits[i].0 };
        let shares =
            (0..count).filter(|&i| change[i] != 0.0).map(|i| (i, (limit(i) - x[i]) / change[i]));
        let mut stopped: Vec<_> = shares.filter(|it| it.1 < 1.0).collect();
        let first = stopped.iter().map(|it| it.1.max(0.0)).fold(1.0, f64::min);
        let mut step = change.clone();
        stopped.iter().for_each(|&(i, _)| step[i] = limit(i) - x[i]);
        // All stop at once if that gains more than going only as far as the first limit does.
        let gain = |step: &DVector<f64>| step.dot(&(2.0 * &pull - matrix.times(step)));
        if !stopped.is_empty() && gain(&step) <= gain(&(first * &change)) {
            step = first * &change;
            stopped.retain(|it| it.1 <= first);
        }
        x += step;
        stopped.iter().for_each(|&(i, _)| (x[i], moving[i]) = (limit(i), false));
        pull = right - matrix.times(&x);
        if stopped.is_empty() {
            let inwards = |i: usize| if x[i] <= limits[i].0 { pull[i] } else { -pull[i] };
            let is_due =
                |&i: &usize| !moving[i] && is_open(i) && inwards(i) > 1e-6 * diagonal[i].sqrt();
            let released: Vec<_> = (0..count).filter(is_due).collect();
            if released.is_empty() {
                break;
            }
            released.into_iter().for_each(|i| moving[i] = true);
        }
    }
    Some(x)
}
