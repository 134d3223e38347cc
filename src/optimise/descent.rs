//! Levenberg–Marquardt, with a second-order correction for curved valleys.

use nalgebra::DVector;

use super::equations::FIRST_DAMPING;
use super::{Equations, Proposal};
use crate::error::{Result, tolerate};

/// With the most damping, a step is a thousandth of the steepest descent's, and a failure even of
/// that is a stall.
const MOST_DAMPING: f64 = 1e3;
/// Half of a Gauss–Newton step gains this share of what the whole one does.
const HALF_STEP_GAIN: f64 = 0.75;
/// χ² need only be smooth to this share of the gain that is enough.
const ROUGHNESS: f64 = 0.3;
/// A descent that can get no further has converged if it lacks under this many times that gain.
const STALLED: f64 = 100.0;

pub trait Problem {
    /// Made linear at `point`, for a step with this `damping`. Its weights and priors may follow the
    /// data, and it also returns what more they might gain.
    fn linearise(&mut self, point: &DVector<f64>, damping: f64) -> Result<(Equations, f64)>;

    /// Each block's, with the same weights.
    fn residuals(&self, point: &DVector<f64>) -> Result<Vec<DVector<f64>>>;
}

#[derive(Debug, Clone, Copy)]
pub struct Descent {
    /// Whether the undamped step had next to nothing left to gain. A stall is not convergence.
    pub converged: bool,
    pub chi_square: f64,
    /// What its last step gained.
    pub last_gain: f64,
    /// About what an undamped step, and the weights, could still gain after it.
    pub left: f64,
    /// For the next step.
    pub damping: f64,
}

/// A descent ends when the next iteration would gain less than `enough`.
#[derive(Debug, Clone, Copy)]
pub struct Precision {
    pub enough: f64,
    pub most_iterations: usize,
}

/// Moves `point` downhill, at first with this `damping`.
pub fn minimise(
    problem: &mut impl Problem,
    point: &mut DVector<f64>,
    Precision { enough, most_iterations }: Precision,
    damping: f64,
) -> Result<Descent> {
    let mut descent = Descent {
        converged: false,
        chi_square: f64::INFINITY,
        last_gain: f64::INFINITY,
        left: f64::INFINITY,
        damping,
    };
    for _ in 0..most_iterations {
        let (here, unweighed) = problem.linearise(point, descent.damping)?;
        let Some(newton) = here.newton() else { break };
        let step = downhill(problem, &here, &newton, ROUGHNESS * enough, &mut descent.damping)?;
        // After a whole step, about as much is left to gain as the linear model was wrong by.
        let is_whole = step.foretold == newton.gain && newton.stride < 1.0;
        let missed = (here.chi_square - step.chi_square - step.foretold).abs();
        let left = if is_whole { missed.min(step.foretold) } else { step.foretold };
        (*point, descent.chi_square) = (step.point, step.chi_square);
        descent.last_gain = step.foretold;
        descent.left = unweighed + left + newton.gain - step.foretold;
        if unweighed + left < enough {
            descent.converged = is_whole || newton.gain < STALLED * enough;
            break;
        }
    }
    Ok(descent)
}

struct Step {
    point: DVector<f64>,
    chi_square: f64,
    residuals: Vec<DVector<f64>>,
    /// What the linear model said that it would gain.
    foretold: f64,
}

/// The least damped step that lowers χ², or none at all.
fn downhill(
    problem: &impl Problem,
    here: &Equations,
    newton: &Proposal,
    roughness: f64,
    damping: &mut f64,
) -> Result<Step> {
    while *damping <= MOST_DAMPING {
        let damped = (*damping > 0.0).then(|| here.propose(*damping)).flatten();
        let proposal = damped.as_ref().unwrap_or(newton);
        let kept = |step: &Step| (here.chi_square + roughness - step.chi_square) / proposal.gain;
        let mut step = trial(problem, here, proposal, &proposal.point)?;
        if let Some(straight) = step.as_ref().filter(|it| kept(it) < 0.5) {
            let achieved = (here.chi_square - straight.chi_square) / proposal.gain;
            let other = if achieved > -1.0 {
                // It has gone past the minimum of a parabola.
                Some(here.point.lerp(&straight.point, 1.0 / (2.0 - achieved)))
            } else {
                // It has left a curved valley. The same Jacobian brings it back to the floor.
                here.corrected(&straight.point, &straight.residuals, *damping).map(|it| it.point)
            };
            let other = other.map(|it| trial(problem, here, proposal, &it)).transpose()?.flatten();
            step = other.filter(|it| it.chi_square < straight.chi_square).or(step);
        }
        if let Some(step) = step.filter(|it| kept(it) > 0.0) {
            *damping = match kept(&step) {
                share if share > 0.75 && *damping < 2.0 * FIRST_DAMPING => 0.0,
                share if share > 0.75 => 0.1 * *damping,
                share if share < 0.5 => (4.0 * *damping).max(FIRST_DAMPING),
                _ => *damping,
            };
            return Ok(step);
        }
        // Trials are dear, so the next is of a step that has really changed.
        let alike = |it: Proposal| {
            it.gain > HALF_STEP_GAIN * proposal.gain && it.stride >= 0.6 * proposal.stride
        };
        *damping = (10.0 * *damping).max(FIRST_DAMPING);
        while *damping < 0.1 && here.propose(*damping).is_some_and(alike) {
            *damping *= 10.0;
        }
    }
    *damping = 0.0;
    let (point, chi_square) = (here.point.clone(), here.chi_square);
    Ok(Step { point, chi_square, residuals: Vec::new(), foretold: 0.0 })
}

/// The step to `point`, if the model has any residuals there.
fn trial(
    problem: &impl Problem,
    here: &Equations,
    proposal: &Proposal,
    point: &DVector<f64>,
) -> Result<Option<Step>> {
    let found = tolerate(problem.residuals(point))?.map(|residuals| {
        let squares: f64 = residuals.iter().map(DVector::norm_squared).sum();
        let chi_square = squares + here.unknowns.penalty(point);
        Step { point: point.clone(), chi_square, residuals, foretold: proposal.gain }
    });
    Ok(found.filter(|it| it.chi_square.is_finite()))
}
