//! What follows from the fitted parameters: the slip length of a wall that does not simply slip,
//! and in water the surface potential and the salt.

use nalgebra::DVector;

use super::budget::Budget;
use crate::fit::joint::Linearised;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::instrument::Stage;
use crate::model::electrolyte;
use crate::results::estimate::{Estimate, LEVEL, Range};

/// The value; or for the potential the force's saturation, which stays smooth through zero; or for the
/// salt its logarithm, up to a constant; or for the detector the logarithm of its slope at rest.
fn smooth_form(parameter: Parameter, model: &Model) -> f64 {
    match parameter {
        Slip => model.slip_length(),
        SurfacePotential => {
            let forces = model.system().forces;
            forces.double_layer.saturation(forces.setting(model[Radius]))
        }
        ImpliedSalt => -2.0 * model[DebyeLength].ln(),
        Detector => model.microscope.detector.response.slope(0.0).ln(),
        _ => model[parameter],
    }
}

/// Its slopes against the fit's columns.
pub fn gradient(fit: &Linearised, parameter: Parameter, curve: usize) -> DVector<f64> {
    let (model, mut slopes) = (fit.series.model(curve), DVector::zeros(fit.free.len()));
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
    let [first, second] = [first, second].map(|it| gradient(fit, it, 0));
    let [of_first, of_second] = [&first, &second].map(|it| fit.linear.covariance.times(it));
    of_first.dot(&second) / (of_first.dot(&first) * of_second.dot(&second)).sqrt()
}

/// Of `parameter` as `curve` has it, if it is fitted or follows from those that are.
pub fn estimate(budget: &Budget, parameter: Parameter, curve: usize) -> Option<Estimate> {
    match budget.fit.series.derives(parameter, curve) {
        true => Some(of_derived(budget, parameter, curve)),
        false => budget.estimate(parameter, curve),
    }
}

fn of_derived(budget: &Budget, parameter: Parameter, curve: usize) -> Estimate {
    let (fit, model) = (budget.fit, budget.fit.series.model(curve));
    let value = smooth_form(parameter, &model);
    let mut smooth = Estimate {
        value,
        // A user's law may stand for a layer that does not move.
        range: Range::Real,
        budget: budget.parts(parameter, gradient(fit, parameter, curve), 0.0),
        determined: true,
        bounds: [None; 2],
        ends: None,
    };
    if parameter == Slip {
        smooth.range = if value < 0.0 { Range::Real } else { Range::NotNegative };
        return smooth.judged(Slip);
    }
    let temperature = model.temperature();
    if parameter == ImpliedSalt {
        return Estimate::of(
            parameter,
            electrolyte::salt_of(model[DebyeLength], temperature),
            smooth.budget,
        );
    }
    let potential = |it: f64| model.system().forces.double_layer.potential_at(it, temperature);
    let (low, high) = smooth.interval(LEVEL);
    // Even an attraction leaves room for the potential that the noise would hide.
    let ends = [potential(low), potential(high.max(0.5 * (high - low)))];
    let slope = (ends[1] - ends[0]) / (high - low).max(f64::MIN_POSITIVE);
    smooth.budget.iter_mut().for_each(|part| part.uncertainty *= slope);
    Estimate { ends: Some(ends), ..Estimate::of(parameter, potential(value), smooth.budget) }
        .judged(parameter)
}
