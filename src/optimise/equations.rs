//! A problem made linear at one point, and the steps that it proposes.

use std::sync::Arc;

use nalgebra::{DMatrix, DVector};
use rayon::prelude::*;

use super::{Eliminated, Normal, Unknowns, gram};

/// The least damping that is tried. It holds each shared unknown to about its reach.
pub(super) const FIRST_DAMPING: f64 = 1e-6;

pub struct Equations {
    pub unknowns: Unknowns,
    pub point: DVector<f64>,
    /// Each block's weighted Jacobian, transposed: a row for each of its [`super::Columns`], and a
    /// last one for the residuals.
    pub jacobians: Vec<DMatrix<f64>>,
    pub grams: Vec<DMatrix<f64>>,
    /// With the priors.
    pub chi_square: f64,
    /// Each without its own unknowns, unless one is singular.
    blocks: Option<Arc<[Eliminated]>>,
}

pub struct Proposal {
    pub point: DVector<f64>,
    /// The step of the shared unknowns.
    pub shared: DVector<f64>,
    /// By how much χ² should fall.
    pub gain: f64,
    /// The largest share of its reach by which a shared unknown moves.
    pub stride: f64,
    pub blocks: Arc<[Eliminated]>,
    pub normal: Normal,
}

impl Equations {
    pub fn new(unknowns: Unknowns, jacobians: Vec<DMatrix<f64>>, point: &DVector<f64>) -> Self {
        let grams: Vec<_> = jacobians.par_iter().map(gram).collect();
        let squares: f64 = grams.iter().map(|gram| gram[gram.len() - 1]).sum();
        let chi_square = squares + unknowns.penalty(point);
        let blocks = eliminate(&unknowns, &grams, point, 0.0);
        Self { unknowns, point: point.clone(), jacobians, grams, chi_square, blocks }
    }

    /// The same with other priors of the shared unknowns.
    pub fn with_priors(self, unknowns: Unknowns) -> Self {
        let change = unknowns.penalty(&self.point) - self.unknowns.penalty(&self.point);
        Self { unknowns, chi_square: self.chi_square + change, ..self }
    }

    /// Each block without its own unknowns, and the sum of those.
    pub fn eliminated(&self) -> Option<(Arc<[Eliminated]>, Normal)> {
        let blocks = self.blocks.clone()?;
        let normal = self.unknowns.normal(blocks.iter().map(|it| &it.reduced), &self.point);
        Some((blocks, normal))
    }

    /// The best step within the bounds. `damping` is Marquardt's.
    pub fn propose(&self, damping: f64) -> Option<Proposal> {
        let Self { unknowns, grams, point, blocks, .. } = self;
        let blocks =
            if damping > 0.0 { eliminate(unknowns, grams, point, damping) } else { blocks.clone() };
        propose(unknowns, blocks?, point, damping)
    }

    /// The undamped step, or where the equations are singular the nearest to it.
    pub fn newton(&self) -> Option<Proposal> {
        [0.0, FIRST_DAMPING, 1.0].into_iter().find_map(|it| self.propose(it))
    }

    /// The same from a `point` nearby, whose `residuals` are known and whose Jacobian is not.
    pub(super) fn corrected(
        &self,
        point: &DVector<f64>,
        residuals: &[DVector<f64>],
        damping: f64,
    ) -> Option<Proposal> {
        let moved = |(block, residuals): (usize, &DVector<f64>)| {
            let (mut gram, mut products) =
                (self.grams[block].clone(), &self.jacobians[block] * residuals);
            let last = products.len() - 1;
            products[last] = residuals.norm_squared();
            gram.set_column(last, &products);
            gram.set_row(last, &products.transpose());
            gram
        };
        let grams: Vec<_> = residuals.iter().enumerate().map(moved).collect();
        propose(&self.unknowns, eliminate(&self.unknowns, &grams, point, damping)?, point, damping)
    }
}

fn eliminate(
    unknowns: &Unknowns,
    grams: &[DMatrix<f64>],
    point: &DVector<f64>,
    damping: f64,
) -> Option<Arc<[Eliminated]>> {
    let of_block = |(block, gram)| unknowns.eliminate(block, gram, point, damping);
    grams.par_iter().enumerate().map(of_block).collect::<Option<Vec<_>>>().map(Arc::from)
}

fn propose(
    unknowns: &Unknowns,
    blocks: Arc<[Eliminated]>,
    point: &DVector<f64>,
    damping: f64,
) -> Option<Proposal> {
    let normal = unknowns.normal(blocks.iter().map(|block| &block.reduced), point);
    let limits = |place: usize| unknowns.variables[place].limits(point[place]);
    let boxed: Vec<_> = unknowns.shared.iter().map(|&place| limits(place)).collect();
    let shared = normal.step_within(&boxed, |column, curvature| {
        // What the data hardly fix moves furthest, and so is the first to leave the linear model.
        let reach = unknowns.variables[unknowns.shared[column]].reach;
        damping * (curvature + 1.0 / (FIRST_DAMPING * reach * reach))
    })?;

    let mut moved = point.clone();
    let mut shift = |places: &[usize], step: &DVector<f64>| {
        for (&place, change) in places.iter().zip(step) {
            let ((least, most), variable) = (limits(place), unknowns.variables[place]);
            let value = point[place] + change.max(least).min(most);
            moved[place] = value.max(variable.low).min(variable.high);
        }
    };
    shift(&unknowns.shared, &shared);
    for (columns, block) in unknowns.blocks.iter().zip(blocks.iter()) {
        shift(&columns.own, &block.own_step(&shared.select_rows(&columns.shared)));
    }
    let own_gain: f64 = blocks.iter().map(|block| block.gain).sum();
    let gain = own_gain + shared.dot(&(2.0 * &normal.slope - normal.curvature.times(&shared)));
    let shares = unknowns.shared.iter().zip(&shared);
    let stride =
        shares.map(|(&place, it)| it.abs() / unknowns.variables[place].reach).fold(0.0, f64::max);
    (gain >= -1e-6).then_some(Proposal { point: moved, shared, gain, stride, blocks, normal })
}
