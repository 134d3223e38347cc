//! The values that a joint fit reports, with their intervals.

use nalgebra::{DMatrix, DVector};

use super::alternatives::Alternatives;
use super::budget::Budget;
use super::{derived, profile};
use crate::error::{Result, tolerate};
use crate::fit::joint::doubts::STEEPER;
use crate::fit::joint::{Linearised, Series};
use crate::fit::model::Model;
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::instrument::Stage;
use crate::model::NANOMETRE;
use crate::model::forces::ForceLaw;
use crate::results::estimate::{Estimate, Range};
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;
use crate::results::window::{Window, window_starts};

/// A slip length is below zero if it is so by this many standard uncertainties, and by this much.
const BELOW_STICK: (f64, f64) = (3.0, 0.2 * NANOMETRE);
/// Where a static force is tabulated: evenly in the logarithm, over what its terms can show.
const FORCE_RANGE: (f64, f64) = (NANOMETRE, 500.0 * NANOMETRE);
const FORCE_POINTS: usize = 82;

/// Adds each fitted parameter that a result shows, with an interval that covers the `alternatives`.
pub fn add(
    budget: &Budget,
    alternatives: Option<&Alternatives>,
    outcome: &mut Outcome,
) -> Result<()> {
    let (fit, series) = (budget.fit, &budget.fit.series);
    for &parameter in
        Parameter::ALL.iter().filter(|&&it| it.row().section != Section::Hidden && fit.reports(it))
    {
        let Some(mut estimate) = profile::estimate(budget, parameter)? else { continue };
        if let Some(alternatives) = alternatives {
            estimate = alternatives.cover(parameter, estimate)?;
        }
        let mut estimate = estimate.judged(parameter);
        if series.fits(parameter) && is_cut_off(series, parameter, &estimate) {
            estimate.determined = false;
            let at_bound = Finding::AtBound { parameter, value: estimate.value };
            outcome.findings.extend((parameter != Hamaker).then_some(at_bound));
        }
        outcome.estimates.insert(parameter, estimate);
    }
    outcome.correlate(|first, second| Some(derived::correlation(fit, first, second)));
    Ok(())
}

/// Whether it rests on a bound that only the table sets. Zero is an answer like any other.
fn is_cut_off(series: &Series, parameter: Parameter, estimate: &Estimate) -> bool {
    let (row, place) = (parameter.row(), series.layout().place(parameter.into(), 0));
    let (variable, here) = (series.layout().variables[place], series.point()[place]);
    let below = here <= variable.low && estimate.value != 0.0;
    row.section == Section::Physics && !row.natural_bounds && (below || here >= variable.high)
}

/// The slip length without its bound at zero.
pub fn signed_slip(series: &Series, bounded: &Estimate) -> Result<Estimate> {
    let (mut value, mut budget) = (bounded.value, bounded.budget.clone());
    // A free gap would grow to make up for any negative slip.
    let gap_is_free = series.fits(Gap) && series.settings().known(Gap).is_none();
    if value <= 0.0 && series.fits(Slip) && !gap_is_free {
        let fit = tolerate(series.clone().below_zero().and_then(|it| Linearised::new(it, [])))?;
        let free = fit.as_ref().and_then(|it| Budget::new(it, false).estimate(Slip, 0));
        if let Some(free) = free {
            value = free.value;
            for part in budget.iter_mut().filter(|it| it.source != "model misfit") {
                if let Some(own) = free.budget.iter().find(|it| it.source == part.source) {
                    *part = own.clone();
                }
            }
        }
    }
    let ends = bounded.ends.filter(|ends| ends[0] > 0.0);
    let bounds = [None, bounded.bounds[1]];
    Ok(Estimate { value, budget, range: Range::Real, bounds, ends, ..bounded.clone() })
}

pub fn below_stick(signed: &Estimate) -> Option<Finding> {
    let of_wall = signed.budget.iter().filter(|it| it.source == STEEPER).map(|it| it.uncertainty);
    let uncertainty = of_wall.fold(signed.own_uncertainty(), f64::hypot);
    let below = signed.value < -(BELOW_STICK.0 * uncertainty).max(BELOW_STICK.1);
    below.then_some(Finding::BelowStick { slip_length: signed.value })
}

/// Adds what only a fit with a wall has: its windows, and the parameters of a user's law.
pub fn add_wall(budget: &Budget, outcome: &mut Outcome) -> Result<()> {
    let (fit, model) = (budget.fit, budget.fit.series.model(0));
    if !fit.series.derives(Slip, 0) {
        return Ok(());
    }
    let sum = DMatrix::from_columns(&[derived::gradient(fit, Slip, 0)]);
    outcome.windows = windows(fit, &sum, &[model.slip_length()])?.remove(0);
    let factor = |term| {
        let parts = budget.parts(LawFactors, fit.unit(fit.free_column(term, 0)?), 0.0);
        Some(Estimate::of(LawFactors, model[term], parts))
    };
    outcome.law = fit.series.layout().terms(LawFactors).filter_map(factor).collect();
    Ok(())
}

/// For each column of `sums`, which weigh the fit's to give `slips`, its value in each window.
pub fn windows(fit: &Linearised, sums: &DMatrix<f64>, slips: &[f64]) -> Result<Vec<Vec<Window>>> {
    let mut windows = vec![Vec::new(); slips.len()];
    let starts: Vec<_> = window_starts(fit.series.settings().min_separation).collect();
    let narrower = fit.windows(&starts)?;
    let every = [fit.unbounded()].into_iter().chain(narrower.iter().map(Option::as_ref));
    for (linear, &start) in every.zip(&starts) {
        let Some(linear) = linear else { continue };
        let variances = linear.covariance.times_each(sums).component_mul(sums).row_sum();
        let steps = sums.tr_mul(&linear.step());
        for (sum, windows) in windows.iter_mut().enumerate() {
            let uncertainty = variances[sum].max(0.0).sqrt();
            windows.push(Window { start, slip_length: slips[sum] + steps[sum], uncertainty });
        }
    }
    Ok(windows)
}

/// Rows of separation, force and its standard uncertainty, for all but van der Waals.
pub fn static_force(budget: &Budget) -> Vec<[f64; 3]> {
    let (fit, series) = (budget.fit, &budget.fit.series);
    let model = series.model(0);
    if !series.fits(StaticForce) && model[LayerForce] == 0.0 {
        return Vec::new();
    }
    let law = |model: Model| ForceLaw::new(&model.system().forces, model[Radius]);
    let nudged = |&term: &Term| {
        let nudge = term.parameter.row().nudge();
        Some((fit.column(term, 0)?, nudge, law(model.moved(term, nudge))))
    };
    let moving = series.free().iter().filter(|it| it.parameter.row().stage == Stage::Motion);
    let (here, nudged): (_, Vec<_>) = (law(model), moving.filter_map(nudged).collect());
    let inflation = if budget.misfits { series.members().len() as f64 } else { 1.0 };
    let row = |point: usize| {
        let share = point as f64 / (FORCE_POINTS - 1) as f64;
        let separation = FORCE_RANGE.0 * (FORCE_RANGE.1 / FORCE_RANGE.0).powf(share);
        let (value, mut slopes) = (here.at_rest(separation).value, DVector::zeros(fit.free.len()));
        for (column, nudge, law) in &nudged {
            slopes[*column] = (law.at_rest(separation).value - value) / nudge;
        }
        let common: f64 = budget.inputs.iter().map(|input| input.2.dot(&slopes).powi(2)).sum();
        let own = inflation * slopes.dot(&fit.linear.covariance.times(&slopes));
        [separation, value, (own + common).max(0.0).sqrt()]
    };
    (0..FORCE_POINTS).map(row).collect()
}
