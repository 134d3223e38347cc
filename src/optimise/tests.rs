use nalgebra::{DMatrix, DVector, dmatrix, dvector};

use super::*;
use crate::error::Result;

const EXACT: Precision = Precision { enough: 1e-9, most_iterations: 100 };

/// One block of `residuals(x)`, with every unknown shared and derivatives by differences.
struct Plain<F> {
    residuals: F,
    variables: Vec<Variable>,
    /// With −1 the derivatives mislead, so that no step goes down.
    sign: f64,
}

impl<F: Fn(&DVector<f64>) -> Vec<f64>> Problem for Plain<F> {
    fn linearise(&mut self, point: &DVector<f64>, _: f64) -> Result<(Equations, f64)> {
        let shared: Vec<_> = (0..self.variables.len()).collect();
        let blocks = vec![Columns { own: vec![], shared: shared.clone() }];
        let unknowns = Unknowns::new(self.variables.clone(), shared, blocks, [0]);
        let at = |point: &DVector<f64>| DVector::from_vec((self.residuals)(point));
        let column = |j: usize| {
            let mut nudge = DVector::zeros(point.len());
            nudge[j] = 1e-6 * point[j].abs().max(1e-4);
            (at(&(point - &nudge)) - at(&(point + &nudge))) * self.sign / (2.0 * nudge[j])
        };
        let columns: Vec<_> = (0..point.len()).map(column).chain([at(point)]).collect();
        let jacobian = DMatrix::from_columns(&columns).transpose();
        Ok((Equations::new(unknowns, vec![jacobian], point), 0.0))
    }

    fn residuals(&self, point: &DVector<f64>) -> Result<Vec<DVector<f64>>> {
        Ok(vec![(self.residuals)(point).into()])
    }
}

fn solved(
    residuals: impl Fn(&DVector<f64>) -> Vec<f64>,
    variables: Vec<Variable>,
    start: &[f64],
) -> (DVector<f64>, Descent) {
    let mut point = DVector::from_column_slice(start);
    let mut problem = Plain { residuals, variables, sign: 1.0 };
    let descent = minimise(&mut problem, &mut point, EXACT, 0.0).unwrap();
    (point, descent)
}

fn rosenbrock(x: &DVector<f64>) -> Vec<f64> {
    vec![10.0 * (x[1] - x[0] * x[0]), 1.0 - x[0]]
}

/// BoxBOD, one of the harder problems of NIST's Statistical Reference Datasets.
#[test]
fn reaches_the_certified_values_of_box_bod() {
    let data =
        [(1.0, 109.0), (2.0, 149.0), (3.0, 149.0), (5.0, 191.0), (7.0, 213.0), (10.0, 224.0)];
    let problem =
        |b: &DVector<f64>| data.map(|(x, y)| y - b[0] * (1.0 - (-b[1] * x).exp())).to_vec();
    for start in [[1.0, 1.0], [100.0, 0.75]] {
        let rate = Variable { low: 0.0, reach: 0.5, ..Variable::FREE };
        let (point, descent) = solved(problem, vec![Variable::FREE, rate], &start);
        assert!(descent.converged);
        assert!((point[0] / 213.809_408_89 - 1.0).abs() < 1e-6, "{point}");
        assert!((point[1] / 0.547_237_485_42 - 1.0).abs() < 1e-5, "{point}");
        assert!((descent.chi_square / 1_168.008_876_6 - 1.0).abs() < 1e-9);
    }
}

#[test]
fn follows_a_curved_valley_to_its_end_or_to_a_bound() {
    let (point, descent) = solved(rosenbrock, vec![Variable::FREE; 2], &[-1.2, 1.0]);
    assert!(descent.converged && (point - dvector![1.0, 1.0]).norm() < 1e-6);
    let bounded = vec![Variable { high: 0.5, ..Variable::FREE }, Variable::FREE];
    let (point, descent) = solved(rosenbrock, bounded, &[-1.2, 1.0]);
    assert!(descent.converged && (point - dvector![0.5, 0.25]).norm() < 1e-6);
}

#[test]
fn a_prior_is_one_more_measurement() {
    let prior = Some(Prior { mean: 0.0, deviation: 2.0 });
    let problem = |x: &DVector<f64>| vec![5.0 - x[0]];
    let (point, descent) = solved(problem, vec![Variable { prior, ..Variable::FREE }], &[1.0]);
    assert!((point[0] - 4.0).abs() < 1e-6 && (descent.chi_square - 5.0).abs() < 1e-6);
}

#[test]
fn a_stall_is_not_convergence() {
    let residuals = |x: &DVector<f64>| vec![30.0 - x[0]];
    let mut misleading = Plain { residuals, variables: vec![Variable::FREE], sign: -1.0 };
    assert!(!minimise(&mut misleading, &mut dvector![0.0], EXACT, 0.0).unwrap().converged);
}

#[test]
fn the_box_releases_an_unknown_that_it_held_too_soon() {
    // Unbounded, both go below zero; with the second at zero the first wants to rise.
    let (matrix, limits) = (dmatrix![1.0, -0.9; -0.9, 1.0], [(0.0, 9.0); 2]);
    assert_eq!(bounded_solve(&matrix, &dvector![1.0, -2.0], &limits), Some(dvector![1.0, 0.0]));
}

#[test]
fn elimination_agrees_with_a_dense_solve() {
    // Three blocks with two unknowns of their own; each sees shared unknown 0, and 1 or 2.
    let columns = |block: usize| Columns {
        own: vec![3 + 2 * block, 4 + 2 * block],
        shared: vec![0, 1 + block % 2],
    };
    let blocks: Vec<_> = (0..3).map(columns).collect();
    let jacobian = |block: usize| {
        DMatrix::from_fn(8, 5, |i, j| ((1 + i + 8 * block) as f64 * (j as f64 + 1.3).powi(2)).sin())
    };
    let mut dense = DMatrix::zeros(24, 10);
    for (block, Columns { own, shared }) in blocks.iter().enumerate() {
        for (j, &place) in own.iter().chain(shared).chain(&[9]).enumerate() {
            dense.view_mut((8 * block, place), (8, 1)).copy_from(&jacobian(block).column(j));
        }
    }
    let covariance = gram(&dense.columns(0, 9).transpose()).try_inverse().unwrap();
    let step = &covariance * dense.columns(0, 9).transpose() * dense.column(9);

    for clusters in [[0, 0, 0], [0, 1, 0], [0, 1, 2]] {
        let unknowns =
            Unknowns::new(vec![Variable::FREE; 9], vec![0, 1, 2], blocks.clone(), clusters);
        let point = DVector::zeros(9);
        let blocks: Vec<_> = (0..3)
            .map(|b| unknowns.eliminate(b, &gram(&jacobian(b).transpose()), &point, 0.0).unwrap())
            .collect();
        let normal = unknowns.normal(blocks.iter().map(|b| &b.reduced), &point);
        let linear = normal.solve(|_| true).unwrap();
        assert!((linear.step() - step.rows(0, 3)).norm() < 1e-9);
        let found = linear.covariance.select(&[0, 1, 2]);
        assert!((found - covariance.view((0, 0), (3, 3))).norm() < 1e-9);
        let own = blocks[1].own_step(&linear.step().select_rows(&[0, 2]));
        assert!((own - step.rows(5, 2)).norm() < 1e-9);

        // At the minimum in a box, whatever still pulls does so against its limit.
        let limits = [0.3, 2.0, 0.5].into_iter().zip(&step).map(|it| it.0 * it.1.abs());
        let limits: Vec<_> = limits.map(|it| (-it, it)).collect();
        let boxed = normal.step_within(&limits, |_, _| 0.0).unwrap();
        let pull = &normal.slope - normal.curvature.times(&boxed);
        assert!(pull.amax() > 1e-3);
        for ((value, pull), (_, most)) in boxed.iter().zip(&pull).zip(limits) {
            assert!(pull.abs() < 1e-9 && value.abs() <= most || *value == most.copysign(*pull));
        }
    }
}
