//! Levenberg–Marquardt.

use nalgebra::{DMatrix, DVector};

use super::normal::LEAST_DAMPING;
use super::{Eliminated, Unknowns, bounded_solve};
use crate::error::{Error, Result};

/// Damping starts here. With the most, a step is a thousandth of the steepest descent's, and a
/// failure even of that is a stall.
const FIRST_DAMPING: f64 = 1e-6;
const MOST_DAMPING: f64 = 1e3;
/// Along a flat valley even a step that gains nothing can be long enough to leave it.
const SAFE_STRIDE: f64 = 0.2;
/// Half of a Gauss–Newton step gains this share of what the whole one does.
const HALF_STEP_GAIN: f64 = 0.75;

/// The share of the χ² beyond noise that is not worth pursuing: a tenth of the error that it stands for.
const MISFIT_RESOLVED: f64 = 0.01;

pub trait Problem {
    /// Each block's Gram matrix at `point`, in the order of its [`super::Columns`].
    fn grams(&self, point: &DVector<f64>) -> Result<Vec<DMatrix<f64>>>;

    /// The number of residuals.
    fn rows(&self) -> usize;

    fn most_iterations(&self) -> usize {
        100
    }

    /// The least change of χ² that counts as one.
    fn coarseness(&self) -> f64 {
        1.0
    }

    /// How far χ² departs from a smooth function of the unknowns.
    fn roughness(&self) -> f64 {
        0.0
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Descent {
    /// Whether the undamped step had next to nothing left to gain. A stall is not convergence.
    pub converged: bool,
    /// How much χ² fell.
    pub gain: f64,
    pub chi_square: f64,
    /// What the undamped step would still gain.
    pub remaining: f64,
}

struct Evaluation {
    grams: Vec<DMatrix<f64>>,
    chi_square: f64,
}

struct Proposal {
    point: DVector<f64>,
    predicted_gain: f64,
    /// The largest share of its reach by which a shared unknown moves.
    stride: f64,
}

/// The change of χ² that counts as one. A model that does not fit cannot be pinned down as finely as
/// the noise would allow.
pub fn resolution(chi_square: f64, rows: f64) -> f64 {
    (chi_square / rows).max(MISFIT_RESOLVED * (chi_square - rows)).max(1.0)
}

/// Moves `point` downhill until a Gauss–Newton step would gain less than `enough` in χ².
pub fn minimise(
    problem: &impl Problem,
    unknowns: &Unknowns,
    point: &mut DVector<f64>,
    enough: f64,
) -> Result<Descent> {
    let evaluate = |point: &DVector<f64>| -> Result<Evaluation> {
        let grams = problem.grams(point)?;
        let squares: f64 = grams.iter().map(|gram| gram[gram.len() - 1]).sum();
        Ok(Evaluation { chi_square: squares + unknowns.penalty(point), grams })
    };
    let mut here = evaluate(point)?;
    let first = here.chi_square;
    let (mut damping, mut converged) = (0.0, false);
    let mut remaining = 0.0;
    for _ in 0..problem.most_iterations() {
        let scale = resolution(here.chi_square, problem.rows() as f64).max(problem.coarseness());
        let mut proposal = propose(unknowns, &here.grams, point, 0.0);
        remaining = proposal.as_ref().map_or(f64::INFINITY, |newton| newton.predicted_gain);
        if let Some(newton) = proposal.take_if(|_| remaining < enough * scale) {
            // A short step within one standard error is safe to take without looking, if the last was.
            if remaining < scale && damping < FIRST_DAMPING && newton.stride < SAFE_STRIDE {
                (*point, here.chi_square) = (newton.point, here.chi_square - remaining);
                remaining = 0.0;
            }
            converged = true;
            break;
        }
        if damping > 0.0 {
            proposal = propose(unknowns, &here.grams, point, damping);
        }
        let predicted = proposal.as_ref().map_or(f64::INFINITY, |it| it.predicted_gain);
        if damping > MOST_DAMPING || predicted < 0.01 * enough * scale {
            // What is left may be no more than χ² can resolve.
            converged = remaining < (enough + 2.0 * problem.roughness()) * scale;
            break;
        }
        let stride = proposal.as_ref().map_or(0.0, |it| it.stride);
        let trial = match proposal.map(|it| Ok((evaluate(&it.point)?, it.point))) {
            Some(Err(Error::Interrupted)) => return Err(Error::Interrupted),
            trial => trial.and_then(Result::ok),
        };
        let tolerated = here.chi_square + problem.roughness().min(predicted);
        let Some((there, moved)) = trial.filter(|trial| trial.0.chi_square < tolerated) else {
            // Trials are dear, so the next is of a step that has really changed.
            let alike = |it: Proposal| {
                it.predicted_gain > HALF_STEP_GAIN * predicted && it.stride >= 0.6 * stride
            };
            damping = (10.0 * damping).max(FIRST_DAMPING);
            while damping < 0.1 && propose(unknowns, &here.grams, point, damping).is_some_and(alike)
            {
                damping *= 10.0;
            }
            continue;
        };
        match (here.chi_square - there.chi_square) / predicted {
            share if share > 0.5 => damping *= 0.1,
            share if share < 0.1 => damping = (4.0 * damping).max(FIRST_DAMPING),
            _ => {}
        }
        (*point, here) = (moved, there);
    }
    Ok(Descent { converged, gain: first - here.chi_square, chi_square: here.chi_square, remaining })
}

fn propose(
    unknowns: &Unknowns,
    grams: &[DMatrix<f64>],
    point: &DVector<f64>,
    damping: f64,
) -> Option<Proposal> {
    let eliminate = |(block, gram)| unknowns.eliminate(block, gram, point, damping);
    let blocks: Vec<Eliminated> = grams.iter().enumerate().map(eliminate).collect::<Option<_>>()?;
    let gram = unknowns.normal(blocks.iter().map(|block| &block.reduced), point).gram;
    let count = unknowns.shared.len();
    let curvature = gram.view((0, 0), (count, count));
    let slope = gram.column(count).rows(0, count).into_owned();
    let mut damped = curvature.into_owned();
    damped.set_diagonal(&(curvature.diagonal() * (1.0 + damping + LEAST_DAMPING)));
    let limits = |place: usize| unknowns.variables[place].limits(point[place]);
    let boxed: Vec<_> = unknowns.shared.iter().map(|&place| limits(place)).collect();
    let step = bounded_solve(&damped, &slope, &boxed)?;

    let mut moved = point.clone();
    let mut shift = |places: &[usize], step: &DVector<f64>| {
        for (&place, change) in places.iter().zip(step) {
            let ((least, most), variable) = (limits(place), unknowns.variables[place]);
            let value = point[place] + change.max(least).min(most);
            moved[place] = value.max(variable.low).min(variable.high);
        }
    };
    shift(&unknowns.shared, &step);
    for (columns, block) in unknowns.blocks.iter().zip(&blocks) {
        shift(&columns.own, &block.own_step(&step.select_rows(&columns.shared)));
    }
    let own_gain: f64 = blocks.iter().map(|block| block.gain).sum();
    let predicted_gain = own_gain + step.dot(&(2.0 * slope - curvature * &step));
    let shares = unknowns.shared.iter().zip(&step);
    let stride =
        shares.map(|(&place, it)| it.abs() / unknowns.variables[place].reach).fold(0.0, f64::max);
    (predicted_gain >= -1e-6).then_some(Proposal { point: moved, predicted_gain, stride })
}
