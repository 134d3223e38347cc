//! Linear equations whose unknowns must stay in a box.

use nalgebra::{DMatrix, DVector};

/// Solves `matrix · x = right` by an active set, with each x between `limits` that hold zero. An
/// unknown that stops at a limit gives up its equation. For normal equations this is the minimum
/// in the box.
pub fn bounded_solve(
    matrix: &DMatrix<f64>,
    right: &DVector<f64>,
    limits: &[(f64, f64)],
) -> Option<DVector<f64>> {
    let count = limits.len();
    let fixed = |i: usize| limits[i].0 >= limits[i].1 || matrix[(i, i)] <= 0.0;
    let scale =
        DVector::from_fn(count, |i, _| if fixed(i) { 0.0 } else { matrix[(i, i)].powf(-0.5) });
    let mut held: Vec<bool> = (0..count).map(fixed).collect();
    let mut x = DVector::zeros(count);
    // Each round holds or releases one unknown. The cap is only against cycles from rounding.
    for _ in 0..=4 * count {
        let square = DMatrix::from_fn(count, count, |i, j| match (i == j, held[i] || held[j]) {
            (true, _) => 1.0,
            (false, true) => 0.0,
            (false, false) => matrix[(i, j)] * scale[i] * scale[j],
        });
        let pull = |x: &DVector<f64>| (right - matrix * x).component_mul(&scale);
        let unmet = pull(&x).map_with_location(|i, _, pull| if held[i] { 0.0 } else { pull });
        let change =
            if count == 0 { unmet } else { square.lu().solve(&unmet)?.component_mul(&scale) };
        if !change.iter().all(|value| value.is_finite()) {
            return None;
        }
        let limit = |i: usize| if change[i] > 0.0 { limits[i].1 } else { limits[i].0 };
        let shares =
            (0..count).filter(|&i| change[i] != 0.0).map(|i| (i, (limit(i) - x[i]) / change[i]));
        if let Some((first, share)) =
            shares.filter(|it| it.1 < 1.0).min_by(|a, b| a.1.total_cmp(&b.1))
        {
            x += &change * share.max(0.0);
            (x[first], held[first]) = (limit(first), true);
            continue;
        }
        x += change;
        let pull = pull(&x);
        let inwards = |i: usize| if x[i] <= limits[i].0 { pull[i] } else { -pull[i] };
        let releasable = (0..count).filter(|&i| held[i] && !fixed(i) && inwards(i) > 1e-6);
        match releasable.max_by(|&a, &b| inwards(a).total_cmp(&inwards(b))) {
            Some(index) => held[index] = false,
            None => break,
        }
    }
    Some(x)
}
