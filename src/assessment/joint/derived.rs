//! What follows from the fitted parameters: the slip length of a wall that does not simply slip,
//! and in salt the surface potential.

use nalgebra::DMatrix;

use super::budget::Budget;
use super::estimates;
use super::ranking::MATERIAL;
use crate::error::Result;
use crate::fit::joint::{Linearised, Series};
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::instrument::Stage;
use crate::model::electrolyte;
use crate::results::estimate::{Estimate, Range};
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;

/// The value, or for the potential the force's saturation, which stays smooth through zero.
fn smooth_form(parameter: Parameter, model: &Model) -> f64 {
    match parameter {
        Slip => model.slip_length(),
        SurfacePotential => model.system().forces.saturation(model[Radius]),
        _ => model[parameter],
    }
}

/// One row, of its slopes against the fit's columns.
fn gradient(fit: &Linearised, parameter: Parameter, curve: usize) -> DMatrix<f64> {
    let (model, mut slopes) = (fit.series.model(curve), DMatrix::zeros(1, fit.free.len()));
    let is_derived = fit.series.derives(parameter, curve);
    let matters = |it: Parameter| it == parameter || is_derived && it.row().stage == Stage::Motion;
    for &term in fit.terms.iter().filter(|it| matters(it.parameter)) {
        if let Some(column) = fit.column(term, curve) {
            let nudge = term.parameter.row().nudge();
            let moved = smooth_form(parameter, &model.moved(term, nudge));
            slopes[column] = (moved - smooth_form(parameter, &model)) / nudge;
        }
    }
    slopes
}

/// Of the errors of two parameters, whether they are fitted or follow.
pub fn correlation(fit: &Linearised, first: Parameter, second: Parameter) -> f64 {
    let [first, second] = [first, second].map(|it| gradient(fit, it, 0).transpose());
    let [of_first, of_second] = [&first, &second].map(|it| &fit.linear.covariance * it);
    of_first.dot(&second) / (of_first.dot(&first) * of_second.dot(&second)).sqrt()
}

pub fn estimate(budget: &Budget, parameter: Parameter, curve: usize) -> Estimate {
    let (fit, model) = (budget.fit, budget.fit.series.model(curve));
    let along = Budget::of_sums(fit, &gradient(fit, parameter, curve), budget.misfits);
    let value = smooth_form(parameter, &model);
    let mut smooth = Estimate {
        value,
        // A user's law may stand for a layer that does not move.
        range: Range::Real,
        budget: along.parts(parameter, 0, 0.0),
        determined: true,
        bounds: [None; 2],
        ends: None,
    };
    if parameter == Slip {
        smooth.range = if value < 0.0 { Range::Real } else { Range::NotNegative };
        return smooth.judged(Slip);
    }
    let potential = |it: f64| electrolyte::potential_at(it, fit.series.settings.temperature);
    let (low, high) = smooth.interval(crate::results::estimate::LEVEL);
    // Even an attraction leaves room for the potential that the noise would hide.
    let ends = [potential(low), potential(high.max(0.5 * (high - low)))];
    let slope = (ends[1] - ends[0]) / (high - low).max(f64::MIN_POSITIVE);
    smooth.budget.iter_mut().for_each(|part| part.uncertainty *= slope);
    Estimate { ends: Some(ends), ..Estimate::of(parameter, potential(value), smooth.budget) }
        .judged(parameter)
}

/// Adds what only a fit with a wall has: its windows, and the parameters of a user's law.
pub fn add_wall(budget: &Budget, outcome: &mut Outcome) -> Result<()> {
    let (fit, model) = (budget.fit, budget.fit.series.model(0));
    if !fit.series.derives(Slip, 0) {
        return Ok(());
    }
    outcome.windows =
        estimates::windows(fit, &gradient(fit, Slip, 0), &[model.slip_length()])?.remove(0);
    let factor = |term| {
        let parts = budget.parts(LawFactors, fit.free_column(term, 0)?, 0.0);
        Some(Estimate::of(LawFactors, model[term], parts))
    };
    outcome.law = fit.series.layout.terms(LawFactors).filter_map(factor).collect();
    Ok(())
}

/// A double layer is strong above about kT/e. In volts.
const STRONG_POTENTIAL: f64 = 0.026;

/// Says so if the double layer of `curve` was fitted without its salt, and would drag enough to matter.
pub fn missing_drag(series: &Series, curve: usize) -> Option<Finding> {
    let (system, temperature) = (series.model(curve).system(), series.settings.temperature);
    let (layer, radius) = (system.forces.double_layer, system.lever.radius);
    if layer.force <= 0.0 || !system.forces.electrolyte.is_absent() {
        return None;
    }
    let (potential, viscosity) = (system.forces.surface_potential(radius), system.forces.viscosity);
    let length =
        electrolyte::hidden_slip(layer.debye_length, potential, viscosity, temperature).ok()?;
    (potential > STRONG_POTENTIAL && length > MATERIAL.0)
        .then_some(Finding::Electroviscous { potential, length })
}
