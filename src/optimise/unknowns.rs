//! Which entries of a problem's vector vary, in which blocks, and within what limits.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::{Normal, Partition};
use crate::numerics::invert;

/// One more residual, (mean − x)/deviation.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Prior {
    pub mean: f64,
    pub deviation: f64,
}

impl Prior {
    /// Its part of χ².
    pub fn square(&self, value: f64) -> f64 {
        ((self.mean - value) / self.deviation).powi(2)
    }

    /// Adds its row to a Gram matrix in which the unknown, now at `value`, has `column`.
    pub fn add_to(&self, gram: &mut DMatrix<f64>, column: usize, value: f64) {
        let (last, residual) = (gram.ncols() - 1, (self.mean - value) / self.deviation);
        gram[(column, column)] += self.deviation.powi(-2);
        gram[(column, last)] += residual / self.deviation;
        gram[(last, column)] += residual / self.deviation;
        gram[(last, last)] += residual * residual;
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Variable {
    pub low: f64,
    pub high: f64,
    /// The most that one iteration may change it.
    pub reach: f64,
    pub prior: Option<Prior>,
}

impl Variable {
    pub const FREE: Self = Self { low: f64::MIN, high: f64::MAX, reach: f64::MAX, prior: None };

    /// The least and the most change that one iteration may make from `value`.
    pub fn limits(&self, value: f64) -> (f64, f64) {
        ((self.low - value).clamp(-self.reach, 0.0), (self.high - value).clamp(0.0, self.reach))
    }
}

/// The columns of one block's Jacobian: its own unknowns, the shared ones, and the residual.
#[derive(Debug, Clone, Default)]
pub struct Columns {
    /// Places in the vector.
    pub own: Vec<usize>,
    /// Places in [`Unknowns::shared`].
    pub shared: Vec<usize>,
}

#[derive(Debug, Clone, Default)]
pub struct Unknowns {
    /// For every entry of the vector.
    pub variables: Vec<Variable>,
    /// The places in the vector of the shared unknowns.
    pub shared: Vec<usize>,
    pub blocks: Vec<Columns>,
    pub partition: Arc<Partition>,
}

/// A block without its own unknowns.
pub struct Eliminated {
    /// The Schur complement: the Gram matrix of the shared columns and the residual.
    pub reduced: DMatrix<f64>,
    /// How the own unknowns answer each of those columns.
    pub answers: DMatrix<f64>,
    /// Of the own unknowns, with the shared ones held.
    pub covariance: DMatrix<f64>,
    /// The χ² that the own unknowns alone can gain.
    pub gain: f64,
}

impl Eliminated {
    /// Jᵀv for some other columns v, with the own unknowns eliminated from them too.
    pub fn reduce(&self, products: &DMatrix<f64>) -> DMatrix<f64> {
        let (own, shared) = (self.answers.nrows(), self.answers.ncols() - 1);
        products.rows(own, shared)
            - self.answers.columns(0, shared).transpose() * products.rows(0, own)
    }

    /// The step of the own unknowns that goes with `step` of the block's shared ones.
    pub fn own_step(&self, step: &DVector<f64>) -> DVector<f64> {
        self.answers.column(step.len()) - self.answers.columns(0, step.len()) * step
    }
}

impl Unknowns {
    /// `clusters` has a label for each block.
    pub fn new(
        variables: Vec<Variable>,
        shared: Vec<usize>,
        blocks: Vec<Columns>,
        clusters: impl IntoIterator<Item = usize>,
    ) -> Self {
        let partition = Arc::new(Partition::new(shared.len(), &blocks, clusters));
        Self { variables, shared, blocks, partition }
    }

    /// From a block's whole Gram matrix at `point`. `damping` is Marquardt's.
    pub fn eliminate(
        &self,
        block: usize,
        gram: &DMatrix<f64>,
        point: &DVector<f64>,
        damping: f64,
    ) -> Option<Eliminated> {
        let mut gram = gram.clone();
        let places = &self.blocks[block].own;
        self.add_priors(&mut gram, places, point);
        let (own, rest) = (places.len(), gram.ncols() - places.len());
        let mut corner = gram.view((0, 0), (own, own)).into_owned();
        corner.set_diagonal(&(corner.diagonal() * (1.0 + damping)));
        let coupling = gram.view((0, own), (own, rest));
        let covariance = invert(&corner)?;
        let answers = &covariance * coupling;
        let explained = coupling.transpose() * &answers;
        let gain = explained[(rest - 1, rest - 1)];
        let reduced = gram.view((own, own), (rest, rest)) - explained;
        Some(Eliminated { reduced, answers, covariance, gain })
    }

    /// A `change` of the shared unknowns as one of the whole vector, in which each block's own
    /// follow by its `answers`.
    pub fn spread<'a>(
        &self,
        change: &DVector<f64>,
        answers: impl Iterator<Item = &'a DMatrix<f64>>,
    ) -> DVector<f64> {
        let mut whole = DVector::zeros(self.variables.len());
        self.shared.iter().zip(change).for_each(|(&place, &change)| whole[place] = change);
        for (Columns { own, shared }, answers) in self.blocks.iter().zip(answers) {
            let followed = answers.columns(0, shared.len()) * change.select_rows(shared);
            own.iter().zip(&followed).for_each(|(&place, &change)| whole[place] = -change);
        }
        whole
    }

    /// `point` with each shared unknown brought within its bounds.
    pub fn within_bounds(&self, mut point: DVector<f64>) -> DVector<f64> {
        for &place in &self.shared {
            point[place] =
                point[place].max(self.variables[place].low).min(self.variables[place].high);
        }
        point
    }

    /// The shared columns whose places are `wanted`.
    pub fn columns_of(&self, wanted: impl Fn(usize) -> bool) -> Vec<usize> {
        (0..self.shared.len()).filter(|&column| wanted(self.shared[column])).collect()
    }

    fn add_priors(&self, gram: &mut DMatrix<f64>, places: &[usize], point: &DVector<f64>) {
        for (column, &place) in places.iter().enumerate() {
            if let Some(prior) = self.variables[place].prior {
                prior.add_to(gram, column, point[place]);
            }
        }
    }

    /// The shared unknowns' equations, from their priors and each block's Schur complement.
    pub fn normal<'a>(
        &self,
        reduced: impl IntoIterator<Item = &'a DMatrix<f64>>,
        point: &DVector<f64>,
    ) -> Normal {
        let mut normal = Normal::zeros(self.partition.clone());
        for (column, &place) in self.shared.iter().enumerate() {
            if let Some(prior) = self.variables[place].prior {
                normal.add_prior(column, prior, point[place], 1.0);
            }
        }
        self.blocks.iter().zip(reduced).for_each(|(columns, part)| normal.add(columns, part));
        normal
    }

    /// The priors' part of χ².
    pub fn penalty(&self, point: &DVector<f64>) -> f64 {
        let places = self.shared.iter().chain(self.blocks.iter().flat_map(|block| &block.own));
        places.filter_map(|&place| Some(self.variables[place].prior?.square(point[place]))).sum()
    }
}
