//! The values that a joint fit reports, with their intervals.

use nalgebra::{DMatrix, DVector};

use super::budget::Budget;
use super::{derived, profile};
use crate::error::{Result, tolerate};
use crate::fit::joint::{Linearised, Series};
use crate::fit::model::Model;
use crate::fit::row::{Scale, Section};
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::results::estimate::{Estimate, Part, Range};
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;
use crate::results::window::{Window, window_starts};

/// A slip length is below zero if it is so by this many standard uncertainties, and by this much.
const BELOW_STICK: (f64, f64) = (3.0, 0.2 * NANOMETRE);
/// Where a static force is tabulated: evenly in the logarithm, over what its terms can show.
const FORCE_RANGE: (f64, f64) = (NANOMETRE, 500.0 * NANOMETRE);
const FORCE_POINTS: usize = 82;

/// Adds each fitted parameter that a result shows. Its interval also holds that of each of the
/// `better` fits, and of any other minimum.
pub fn add(budget: &Budget, better: &[Series], outcome: &mut Outcome) -> Result<()> {
    let (fit, series) = (budget.fit, &budget.fit.series);
    let apart = |it: &Series| (it.model(0)[Slip] - series.model(0)[Slip]).abs();
    let minima = series.other_minima.iter().map(|(odds, it)| (odds / (1.0 + odds), it));
    let second = minima.clone().max_by(|a, b| apart(a.1).total_cmp(&apart(b.1)));
    let mut others = Vec::new();
    for (probability, other) in better.iter().map(|it| (1.0, it)).chain(minima) {
        others.extend(tolerate(Linearised::new(other.clone(), []))?.map(|it| (probability, it)));
    }
    let others: Vec<_> = others.iter().map(|it| (it.0, Budget::new(&it.1, false))).collect();
    for &parameter in
        Parameter::ALL.iter().filter(|&&it| it.row().section != Section::Hidden && fit.reports(it))
    {
        let here = series.model(0)[parameter];
        let values = better.iter().filter(|it| it.fits(parameter)).map(|it| it.model(0)[parameter]);
        let furthest = values.max_by(|a, b| (a - here).abs().total_cmp(&(b - here).abs()));
        let Some(mut estimate) = profiled(budget, parameter, furthest)? else { continue };
        if let Some((probability, second)) = second {
            let spread = (probability * (1.0 - probability)).sqrt();
            let distance = second.model(0)[parameter] - here;
            estimate.budget.push(Part::new("second minimum", spread * distance));
        }
        for (probability, other) in &others {
            if let Some(theirs) = profiled(other, parameter, None)? {
                estimate = estimate.covering(theirs, *probability);
            }
        }
        let mut estimate = estimate.judged(parameter);
        if series.fits(parameter) && is_cut_off(series, parameter, &estimate) {
            estimate.determined = false;
            let at_bound = Finding::AtBound { parameter, value: estimate.value };
            outcome.findings.extend((parameter != Hamaker).then_some(at_bound));
        }
        outcome.estimates.insert(parameter, estimate);
    }
    if let Some((_, second)) = second.filter(|it| series.differs_in(Slip, it.1)) {
        let [first, second] =
            [series, second].map(|it| [it.model(0)[Slip], it.model(0)[Stiffness]]);
        outcome.findings.push(Finding::TwoMinima { first, second });
    }
    outcome.correlate(|first, second| Some(derived::correlation(fit, first, second)));
    Ok(())
}

/// `better` is its value in a model that fits better.
pub fn profiled(
    budget: &Budget,
    parameter: Parameter,
    better: Option<f64>,
) -> Result<Option<Estimate>> {
    match budget.estimate(parameter, 0, better) {
        // The profile of a model that is known to be wrong says nothing.
        Some(estimate) if better.is_none() && !budget.misfits => {
            profile::refined(budget.fit, parameter, estimate).map(Some)
        }
        other => Ok(other),
    }
}

/// Whether it rests on a bound that only the table sets. Zero is an answer like any other.
fn is_cut_off(series: &Series, parameter: Parameter, estimate: &Estimate) -> bool {
    let (row, place) = (parameter.row(), series.layout.place(parameter.into(), 0));
    let (variable, here) = (series.layout.variables[place], series.point[place]);
    let below = here <= variable.low && estimate.value != 0.0;
    row.section == Section::Physics && (below || here >= variable.high)
}

/// The slip length without its bound at zero.
pub fn signed_slip(series: &Series, bounded: &Estimate) -> Result<Estimate> {
    let (mut value, mut budget) = (bounded.value, bounded.budget.clone());
    // A free gap would grow to make up for any negative slip.
    let gap_is_free = series.fits(Gap) && series.settings.known(Gap).is_none();
    if value <= 0.0 && series.fits(Slip) && !gap_is_free {
        let fit = tolerate(series.clone().below_zero().and_then(|it| Linearised::new(it, [])))?;
        let free = fit.as_ref().and_then(|it| Budget::new(it, false).estimate(Slip, 0, None));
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
    let below = signed.value < -(BELOW_STICK.0 * signed.own_uncertainty()).max(BELOW_STICK.1);
    below.then_some(Finding::BelowStick { slip_length: signed.value })
}

/// For each of `sums`, which weigh the columns to give `slips`, its value in each window.
pub fn windows(fit: &Linearised, sums: &DMatrix<f64>, slips: &[f64]) -> Result<Vec<Vec<Window>>> {
    let mut windows = vec![Vec::new(); slips.len()];
    let starts: Vec<_> = window_starts(fit.series.settings.min_separation).collect();
    for (linear, &start) in fit.windows(&starts)?.into_iter().zip(&starts) {
        let Some(linear) = linear else { continue };
        let (steps, variances) =
            (sums * linear.step(), Linearised::variances(sums, &linear.covariance));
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
    let force = |model: &Model, separation: f64| model.system().forces.at_rest(separation);
    let shaping = series
        .free
        .iter()
        .filter(|it| matches!(it.parameter, StaticForce | LayerForce | DebyeLength));
    let columns: Vec<_> = shaping.filter_map(|&term| Some((term, fit.column(term, 0)?))).collect();
    let inflation = if budget.misfits { series.members.len() as f64 } else { 1.0 };
    let row = |point: usize| {
        let share = point as f64 / (FORCE_POINTS - 1) as f64;
        let separation = FORCE_RANGE.0 * (FORCE_RANGE.1 / FORCE_RANGE.0).powf(share);
        let (value, mut slopes) = (force(&model, separation), DVector::zeros(fit.free.len()));
        for &(term, column) in &columns {
            let row = term.parameter.row();
            let nudge = if row.scale == Scale::Linear { row.unit.size } else { row.nudge() };
            slopes[column] = (force(&model.moved(term, nudge), separation) - value) / nudge;
        }
        let common: f64 = budget.inputs.iter().map(|input| input.2.dot(&slopes).powi(2)).sum();
        let own = inflation * slopes.dot(&(&fit.linear.covariance * &slopes));
        [separation, value, (own + common).max(0.0).sqrt()]
    };
    (0..FORCE_POINTS).map(row).collect()
}
