//! Solves the paper's three fits together. Each is repeated with the others' results in the paper;
//! Newton's method reaches the same fixed point in a few rounds.

use nalgebra::{DMatrix, DVector};

use super::calibrated::Calibrated;
use super::comparison::{Comparison, Equations, FITTED};
use crate::calibration::drag;
use crate::error::{Error, Result};
use crate::fit::member::each;
use crate::fit::model::Model;
use crate::fit::settings::Settings;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::numerics::statistics::weighted_mean;
use crate::optimise::{Prior, bounded_solve};
use crate::watch::Watch;

const MOST_ROUNDS: usize = 30;

/// The standard error of a parameter from its window's information, with the variance inflated.
///
/// The calibration adds errors that the window's residuals cannot show: the baseline and the contact
/// line are both extrapolated. On synthetic curves they make the scatter about three times larger.
pub fn window_error(information: f64, inflation: f64) -> f64 {
    3.0 * (inflation / information.max(f64::MIN_POSITIVE)).sqrt()
}

pub struct Solution<'a> {
    pub comparisons: Vec<Comparison<'a>>,
    pub converged: bool,
}

/// The sum of some curves' equations, with the priors.
pub struct Summed {
    pub matrix: DMatrix<f64>,
}

impl Summed {
    pub fn new(parts: &[Equations], model: &Model, settings: &Settings) -> Self {
        let mut matrix: DMatrix<f64> = parts.iter().map(|part| &part.matrix).sum();
        let last = matrix.ncols() - 1;
        for (row, parameter) in FITTED.into_iter().enumerate() {
            if let Some(Prior { mean, deviation }) = settings.variable(parameter).prior {
                let value = parameter.row().scale.coordinate(model[parameter]);
                matrix[(row, row)] += deviation.powi(-2);
                matrix[(row, last)] += (mean - value) / deviation.powi(2);
            }
        }
        Self { matrix }
    }

    fn solve(
        &self,
        right: &DVector<f64>,
        limits: impl Fn(Parameter) -> Option<(f64, f64)>,
    ) -> Option<DVector<f64>> {
        let limits = FITTED.map(|parameter| limits(parameter).unwrap_or_default());
        bounded_solve(&self.matrix.columns(0, FITTED.len()).into_owned(), right, &limits)
    }

    /// The change in each of [`FITTED`] that answers `right`, with only `free` allowed to move.
    pub fn answer(&self, right: &DVector<f64>, free: &[Parameter]) -> DVector<f64> {
        let unbounded = |parameter| free.contains(&parameter).then_some((f64::MIN, f64::MAX));
        self.solve(right, unbounded).unwrap_or(DVector::zeros(FITTED.len()))
    }

    pub fn response(&self, column: usize, free: &[Parameter]) -> DVector<f64> {
        self.answer(&self.matrix.column(column).into_owned(), free)
    }

    /// Newton's step, which may take the slip length below zero.
    pub fn step(&self, free: &[Parameter]) -> DVector<f64> {
        self.response(self.matrix.ncols() - 1, free)
    }

    /// The same within bounds. These fits are linear in the slip length itself, so its step is
    /// taken along the tangent of its scale.
    fn bounded_step(
        &self,
        model: &Model,
        free: &[Parameter],
        settings: &Settings,
    ) -> Option<DVector<f64>> {
        self.solve(&self.matrix.column(self.matrix.ncols() - 1).into_owned(), |parameter| {
            let value = parameter.row().scale.coordinate(model[parameter]);
            let limits = match parameter {
                Slip => (
                    -model[Slip] / model.slope(Slip),
                    f64::from(value < settings.variable(Slip).high),
                ),
                _ => settings.variable(parameter).limits(value),
            };
            free.contains(&parameter).then_some(limits)
        })
    }
}

/// A curve's drag length by the first method, at the spring constant of its comparison.
pub fn drag_length(comparison: &Comparison) -> f64 {
    let member = comparison.member;
    let baseline = drag::from_baselines(&member.curve, &comparison.measured.calibration);
    member.drag_length(baseline.unwrap_or(member.baseline).drag, comparison.system.lever.k_eff)
}

/// The gap between the baselines grows with the speed, and its noise does not.
pub fn drag_weight(comparison: &Comparison) -> f64 {
    (comparison.member.speed() * comparison.member.facts.viscosity).powi(2)
}

/// Fits `free` from `start`. The drag length follows the spring constant.
pub fn solve<'a>(
    members: &[&'a Calibrated<'a>],
    start: &Model,
    free: &[Parameter],
    settings: &Settings,
    watch: &Watch,
) -> Result<Solution<'a>> {
    let mut shared = *start;
    let mut jobs: Vec<_> = members.iter().map(|&member| (member, member.wall())).collect();
    let mut comparisons = Vec::new();
    for round in 0..MOST_ROUNDS {
        let evaluated = each(&jobs, watch, |&(member, zero)| {
            let model = shared.for_liquid(member.facts.viscosity).with(Zero, zero);
            let comparison = Comparison::new(member, model)?;
            Ok((comparison.equations(&FITTED, Vec::new())?, comparison))
        });
        // A step into a model that cannot be analysed ends the search where it was.
        if round > 0 && matches!(evaluated, Err(Error::Data(_))) {
            break;
        }
        let equations: Vec<_>;
        (equations, comparisons) = evaluated?.into_iter().unzip();
        let summed = Summed::new(&equations, &shared, settings);
        let Some(step) = summed.bounded_step(&shared, free, settings) else { break };
        // Shorter steps end the cycles that bins entering and leaving a window can cause.
        let step = step / (1.0 + (round / 8) as f64);
        let drag = weighted_mean(comparisons.iter().map(|c| (drag_length(c), drag_weight(c))))
            * step[1].exp();
        let mut largest_shift = 0.0f64;
        for ((_, zero), equations) in jobs.iter_mut().zip(&equations) {
            let followed: f64 =
                step.iter().zip(&equations.zero).map(|(step, zero)| step * zero).sum();
            let shift = equations.zero[FITTED.len()] - followed;
            largest_shift = largest_shift.max(shift.abs());
            *zero += shift;
        }
        let per_slip = shared.slope(Slip);
        shared[Slip] = (shared[Slip] + per_slip * step[0]).max(0.0);
        shared[Stiffness] *= step[1].exp();
        shared[Hamaker] *= step[2].exp();
        if free.contains(&Stiffness) {
            shared[DragLength] = settings.first_value(DragLength, drag);
        }
        // There is no point in going far below the error of the result.
        let fine =
            |row: usize, least: f64| least + 0.1 * window_error(summed.matrix[(row, row)], 1.0);
        let slip_settled = step[0].abs() < fine(0, 0.01 * NANOMETRE / per_slip)
            && largest_shift < 0.02 * NANOMETRE + per_slip * step[0].abs();
        if round > 0
            && slip_settled
            && step[1].abs() < fine(1, 1e-3)
            && step[2].abs() < fine(2, 0.05)
        {
            return Ok(Solution { comparisons, converged: true });
        }
    }
    Ok(Solution { comparisons, converged: false })
}
