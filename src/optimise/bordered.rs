//! A symmetric matrix in which the arms of a [`Partition`] meet only through its border, and its inverse.
//! Neither is ever stored whole, so the cost is linear in the number of arms.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::Partition;
use super::bounded::Square;
use crate::numerics::invert;

/// A trace of damping, which gives a direction that the data do not fix a vast but finite variance.
pub(super) const LEAST_DAMPING: f64 = 1e-12;

#[derive(Clone)]
struct Arm {
    own: DMatrix<f64>,
    /// With the border's columns.
    coupling: DMatrix<f64>,
}

#[derive(Clone)]
pub struct Bordered {
    partition: Arc<Partition>,
    corner: DMatrix<f64>,
    arms: Vec<Arm>,
}

/// An arm that is solved for its `moving` columns, with the border held.
struct Solved {
    moving: Vec<bool>,
    inverse: DMatrix<f64>,
    /// How its unknowns answer each of the border's.
    answers: DMatrix<f64>,
    /// What that takes from the corner.
    explained: DMatrix<f64>,
}

impl Arm {
    fn solved(&self, moving: Vec<bool>) -> Option<Solved> {
        let inverse = inverse_of(&self.own, &moving)?;
        let answers = &inverse * &self.coupling;
        Some(Solved { moving, inverse, explained: self.coupling.transpose() * &answers, answers })
    }
}

impl Bordered {
    pub fn zeros(partition: Arc<Partition>) -> Self {
        let width = partition.border.len();
        let arm = |it: &Vec<usize>| Arm {
            own: DMatrix::zeros(it.len(), it.len()),
            coupling: DMatrix::zeros(it.len(), width),
        };
        let arms = partition.arms.iter().map(arm).collect();
        Self { corner: DMatrix::zeros(width, width), arms, partition }
    }

    /// Adds the leading square of a symmetric `part`, which has these `columns`.
    pub fn add(&mut self, columns: &[usize], part: &DMatrix<f64>) {
        let places: Vec<_> = columns.iter().map(|&it| self.partition.places[it]).collect();
        for (&(across, j), values) in places.iter().zip(part.column_iter()) {
            for (&(down, i), value) in places.iter().zip(&values) {
                match (down, across) {
                    (None, None) => self.corner[(i, j)] += value,
                    (Some(arm), None) => self.arms[arm].coupling[(i, j)] += value,
                    (Some(arm), Some(_)) => self.arms[arm].own[(i, j)] += value,
                    (None, Some(_)) => {}
                }
            }
        }
    }

    pub fn add_to_diagonal(&mut self, column: usize, value: f64) {
        let (arm, place) = self.partition.places[column];
        arm.map_or(&mut self.corner, |it| &mut self.arms[it].own)[(place, place)] += value;
    }

    pub fn at(&self, row: usize, column: usize) -> f64 {
        match [row, column].map(|it| self.partition.places[it]) {
            [(None, i), (None, j)] => self.corner[(i, j)],
            [(Some(arm), i), (None, j)] | [(None, j), (Some(arm), i)] => {
                self.arms[arm].coupling[(i, j)]
            }
            [(Some(arm), i), (Some(other), j)] if arm == other => self.arms[arm].own[(i, j)],
            _ => 0.0,
        }
    }

    pub fn column(&self, column: usize) -> DVector<f64> {
        DVector::from_fn(self.partition.places.len(), |row, _| self.at(row, column))
    }

    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        let (mut product, border) = (vector.clone(), vector.select_rows(&self.partition.border));
        let mut of_border = &self.corner * &border;
        for (arm, columns) in self.arms.iter().zip(&self.partition.arms) {
            let own = vector.select_rows(columns);
            of_border += arm.coupling.tr_mul(&own);
            let of_arm = &arm.own * own + &arm.coupling * &border;
            columns.iter().zip(&of_arm).for_each(|(&row, &it)| product[row] = it);
        }
        self.partition.border.iter().zip(&of_border).for_each(|(&row, &it)| product[row] = it);
        product
    }

    /// Of the `moving` rows and columns alone. It is zero in the others.
    pub fn inverse(&self, moving: &[bool]) -> Option<Covariance> {
        let Reducing { solved: arms, .. } = Reducing::new(self).reduced_to(moving)?;
        let corner = arms.iter().fold(self.corner.clone(), |sum, it| sum - &it.explained);
        let corner = inverse_of(&corner, &among(moving, &self.partition.border))?;
        Some(Covariance { partition: self.partition.clone(), corner, arms })
    }
}

fn among(flags: &[bool], columns: &[usize]) -> Vec<bool> {
    columns.iter().map(|&it| flags[it]).collect()
}

/// Solves a matrix again and again for other columns. An arm whose columns stay is solved only once.
pub(super) struct Reducing<'m> {
    matrix: &'m Bordered,
    solved: Vec<Solved>,
}

impl<'m> Reducing<'m> {
    pub fn new(matrix: &'m Bordered) -> Self {
        Self { matrix, solved: Vec::new() }
    }

    fn reduced_to(self, moving: &[bool]) -> Option<Self> {
        let mut last: Vec<_> = self.solved.into_iter().map(Some).collect();
        last.resize_with(self.matrix.arms.len(), || None);
        let solved = |(arm, last): (usize, Option<Solved>)| {
            let moving = among(moving, &self.matrix.partition.arms[arm]);
            last.filter(|it| it.moving == moving).or_else(|| self.matrix.arms[arm].solved(moving))
        };
        let solved = last.into_par_iter().enumerate().map(solved).collect::<Option<_>>()?;
        Some(Self { matrix: self.matrix, solved })
    }
}

impl Square for Reducing<'_> {
    fn diagonal_at(&self, column: usize) -> f64 {
        self.matrix.at(column, column)
    }

    fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        self.matrix.times(vector)
    }

    fn solve_for(&mut self, moving: &[bool], right: &DVector<f64>) -> Option<DVector<f64>> {
        *self = std::mem::replace(self, Self::new(self.matrix)).reduced_to(moving)?;
        let (partition, right) = (&self.matrix.partition, columns_of(right));
        let corner =
            self.solved.iter().fold(self.matrix.corner.clone(), |sum, it| sum - &it.explained);
        let of_border = left_to_the_border(partition, &self.solved, &right).column(0).into_owned();
        let border = (&corner).solve_for(&among(moving, &partition.border), &of_border)?;
        Some(with_the_arms(partition, &self.solved, &right, &columns_of(&border)).column(0).into())
    }
}

fn columns_of(vector: &DVector<f64>) -> DMatrix<f64> {
    DMatrix::from_column_slice(vector.len(), 1, vector.as_slice())
}

/// The border's rows of the `right` sides, once the arms have taken their part.
fn left_to_the_border(
    partition: &Partition,
    arms: &[Solved],
    right: &DMatrix<f64>,
) -> DMatrix<f64> {
    let taken = arms.iter().zip(&partition.arms);
    taken.fold(right.select_rows(&partition.border), |left, (arm, rows)| {
        left - arm.answers.transpose() * right.select_rows(rows)
    })
}

/// The whole solutions, from those of the `border`.
fn with_the_arms(
    partition: &Partition,
    arms: &[Solved],
    right: &DMatrix<f64>,
    border: &DMatrix<f64>,
) -> DMatrix<f64> {
    let own = |(arm, rows): (&Solved, &Vec<usize>)| {
        &arm.inverse * right.select_rows(rows) - &arm.answers * border
    };
    let of_arms: Vec<_> = arms.iter().zip(&partition.arms).map(own).collect();
    DMatrix::from_fn(right.nrows(), right.ncols(), |row, column| {
        let (arm, place) = partition.places[row];
        arm.map_or(border, |it| &of_arms[it])[(place, column)]
    })
}

/// The inverse of a [`Bordered`] matrix.
pub struct Covariance {
    partition: Arc<Partition>,
    corner: DMatrix<f64>,
    arms: Vec<Solved>,
}

impl Covariance {
    pub fn times_each(&self, columns: &DMatrix<f64>) -> DMatrix<f64> {
        let border = &self.corner * left_to_the_border(&self.partition, &self.arms, columns);
        with_the_arms(&self.partition, &self.arms, columns, &border)
    }

    pub fn times(&self, vector: &DVector<f64>) -> DVector<f64> {
        self.times_each(&columns_of(vector)).column(0).into()
    }

    /// The square of these rows and `columns`.
    pub fn select(&self, columns: &[usize]) -> DMatrix<f64> {
        if self.arms.is_empty() {
            return self.corner.select_rows(columns).select_columns(columns);
        }
        let places: Vec<_> = columns.iter().map(|&it| self.partition.places[it]).collect();
        // How each follows the border's unknowns.
        let follows =
            DMatrix::from_fn(columns.len(), self.corner.ncols(), |row, j| match places[row] {
                (Some(arm), i) => -self.arms[arm].answers[(i, j)],
                (None, i) => f64::from(i == j),
            });
        (&follows * &self.corner * follows.transpose()).map_with_location(|i, j, shared| {
            match (places[i], places[j]) {
                ((Some(arm), i), (Some(other), j)) if arm == other => {
                    shared + self.arms[arm].inverse[(i, j)]
                }
                _ => shared,
            }
        })
    }

    /// The arm of `column`, if it is in one.
    pub(super) fn arm_of(&self, column: usize) -> Option<usize> {
        self.partition.places[column].0
    }
}

/// Of the `moving` rows and columns of `matrix`, with zeros in the others.
fn inverse_of(matrix: &DMatrix<f64>, moving: &[bool]) -> Option<DMatrix<f64>> {
    let rows: Vec<_> =
        (0..moving.len()).filter(|&it| moving[it] && matrix[(it, it)] > 0.0).collect();
    let part = matrix.select_rows(&rows).select_columns(&rows);
    let damping = DMatrix::from_diagonal(&part.diagonal()) * LEAST_DAMPING;
    let inverse = invert(&(&part + damping)).or_else(|| positive_inverse(&part))?;
    let mut whole = DMatrix::zeros(moving.len(), moving.len());
    for (&column, values) in rows.iter().zip(inverse.column_iter()) {
        rows.iter().zip(&values).for_each(|(&row, &it)| whole[(row, column)] = it);
    }
    Some(whole)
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
