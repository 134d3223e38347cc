//! Levenberg–Marquardt, with a second-order correction for curved valleys.

use nalgebra::{DMatrix, DVector};

use super::{Equations, Proposal, Unknowns};
use crate::error::{Result, tolerate};

/// Damping starts here. With the most, a step is a thousandth of the steepest descent's, and a
/// failure even of that is a stall.
const FIRST_DAMPING: f64 = 1e-6;
const MOST_DAMPING: f64 = 1e3;
/// Along a flat valley even a step that gains nothing can be long enough to leave it.
const SAFE_STRIDE: f64 = 0.3;
/// Half of a Gauss–Newton step gains this share of what the whole one does.
const HALF_STEP_GAIN: f64 = 0.75;

/// A descent that can get no further has converged if it lacks under this many times the roughness.
const STALLED: f64 = 10.0;

pub trait Problem {
    fn unknowns(&self) -> Unknowns;

    /// Each block's weighted Jacobian at `point`, transposed: a row for each of its
    /// [`super::Columns`], and a last one for the residuals. Unless it is wanted `exactly`, that
    /// of a point nearby will do.
    fn jacobians(&mut self, point: &DVector<f64>, exactly: bool) -> Result<Vec<DMatrix<f64>>>;

    /// Those last rows alone.
    fn residuals(&self, point: &DVector<f64>) -> Result<Vec<DVector<f64>>>;

    /// How far χ² departs from a smooth function of the unknowns.
    fn roughness(&self) -> f64 {
        0.0
    }

    /// Lets the weights and priors follow the residuals, and returns what that gains.
    fn reweigh(&mut self, _: &Equations, _newton: &Proposal) -> Result<f64> {
        Ok(0.0)
    }
}

#[derive(Debug, Clone, Copy)]
pub struct Descent {
    /// Whether the undamped step had next to nothing left to gain. A stall is not convergence.
    pub converged: bool,
    pub chi_square: f64,
}

/// Moves `point` downhill until an iteration would gain less than `enough`.
pub fn minimise(
    problem: &mut impl Problem,
    point: &mut DVector<f64>,
    enough: f64,
    most_iterations: usize,
) -> Result<Descent> {
    let mut pace = Pace { damping: 0.0, gained: f64::MAX, share: 1.0, last: None };
    let mut descent = Descent { converged: false, chi_square: f64::INFINITY };
    for _ in 0..most_iterations {
        let here = Equations::new(
            problem.unknowns(),
            problem.jacobians(point, pace.damping > 0.0)?,
            point,
        );
        let Some(newton) = here.propose(0.0).or_else(|| here.propose(FIRST_DAMPING)) else { break };
        let rough = newton.gain < (2.0 * problem.roughness()).max(enough);
        let (left, reached) = if rough && newton.stride < SAFE_STRIDE {
            *point += (&newton.point - &here.point) * pace.share_of(&newton);
            (newton.gain * pace.share.powi(2), Some(here.chi_square - newton.gain))
        } else if rough && newton.gain < enough {
            (newton.gain, Some(here.chi_square))
        } else {
            match pace.search(problem, &here, &newton)? {
                Some((moved, chi_square)) => {
                    *point = moved;
                    // Once only short steps succeed, they say what is left to gain.
                    let gained = here.chi_square - chi_square;
                    let crawls = pace.damping > 0.0
                        && std::mem::replace(&mut pace.gained, gained) < problem.roughness();
                    (
                        if crawls && newton.gain < STALLED * problem.roughness() {
                            gained.max(0.0)
                        } else {
                            newton.gain
                        },
                        Some(chi_square),
                    )
                }
                // What is left may be no more than χ² can resolve.
                None => (0.0, None),
            }
        };
        descent.chi_square = reached.unwrap_or(here.chi_square);
        let reweighed = problem.reweigh(&here, &newton)?;
        if left + reweighed < enough {
            descent.converged = reached.is_some() || newton.gain < STALLED * problem.roughness();
            break;
        }
    }
    Ok(descent)
}

struct Pace {
    damping: f64,
    /// By the last step that was damped.
    gained: f64,
    /// How much is taken of a step that is too small to be checked, and the last such step.
    share: f64,
    last: Option<(DVector<f64>, f64)>,
}

impl Pace {
    /// Less, whenever the last step went well past the minimum.
    fn share_of(&mut self, newton: &Proposal) -> f64 {
        let slope_along = |step: &DVector<f64>| newton.normal.slope().dot(step);
        let last = self.last.replace((newton.shared.clone(), slope_along(&newton.shared)));
        let overshot = last.is_some_and(|(step, before)| slope_along(&step) < -0.5 * before);
        self.share = if overshot { 0.5 * self.share } else { (1.3 * self.share).min(1.0) };
        self.share
    }

    /// A point with a lower χ², unless even the shortest step finds none.
    fn search(
        &mut self,
        problem: &impl Problem,
        here: &Equations,
        newton: &Proposal,
    ) -> Result<Option<(DVector<f64>, f64)>> {
        self.last = None;
        while self.damping <= MOST_DAMPING {
            let damped = (self.damping > 0.0).then(|| here.propose(self.damping)).flatten();
            let proposal = damped.as_ref().unwrap_or(newton);
            if let Some((point, chi_square)) = self.trial(problem, here, proposal)?
                && chi_square < here.chi_square + problem.roughness().min(proposal.gain)
            {
                match (here.chi_square - chi_square + problem.roughness()) / proposal.gain {
                    share if share > 0.5 && self.damping <= FIRST_DAMPING => self.damping = 0.0,
                    share if share > 0.5 => self.damping *= 0.03,
                    share if share < 0.1 => self.damping = (4.0 * self.damping).max(FIRST_DAMPING),
                    _ => {}
                }
                return Ok(Some((point, chi_square)));
            }
            // Trials are dear, so the next is of a step that has really changed.
            let alike = |it: Proposal| {
                it.gain > HALF_STEP_GAIN * proposal.gain && it.stride >= 0.6 * proposal.stride
            };
            self.damping = (10.0 * self.damping).max(FIRST_DAMPING);
            while self.damping < 0.1 && here.propose(self.damping).is_some_and(alike) {
                self.damping *= 10.0;
            }
        }
        self.damping = 0.0;
        Ok(None)
    }

    /// A straight step leaves a curved valley. The same Jacobian brings it back to the floor.
    fn trial(
        &self,
        problem: &impl Problem,
        here: &Equations,
        proposal: &Proposal,
    ) -> Result<Option<(DVector<f64>, f64)>> {
        let at = |point: &DVector<f64>| -> Result<_> {
            let found = tolerate(problem.residuals(point))?.map(|residuals| {
                let squares: f64 = residuals.iter().map(DVector::norm_squared).sum();
                (squares + here.unknowns.penalty(point), residuals)
            });
            Ok(found.filter(|it| it.0.is_finite()))
        };
        let Some((chi_square, residuals)) = at(&proposal.point)? else { return Ok(None) };
        if here.chi_square - chi_square + problem.roughness() < 0.5 * proposal.gain
            && let Some(corrected) = here.corrected(&proposal.point, &residuals, self.damping)
            && let Some((lower, _)) = at(&corrected.point)?.filter(|it| it.0 < chi_square)
        {
            return Ok(Some((corrected.point, lower)));
        }
        Ok(Some((proposal.point.clone(), chi_square)))
    }
}
