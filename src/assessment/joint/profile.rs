//! Intervals from the profile of χ², for parameters too loosely fixed for a parabola to do.

use super::budget::Budget;
use super::derived;
use crate::error::{Result, tolerate};
use crate::fit::joint::{Linearised, Precision, Series};
use crate::fit::row::{Scale, Section};
use crate::fit::table::Parameter::{self, DebyeLength, Hamaker, LayerForce};
use crate::results::estimate::{Estimate, LEVEL};

/// A logarithmic coordinate is trusted to give a parabola over an error of the first of these. Behind a
/// repulsion a profile is itself rough, and does no better up to the second.
const PARABOLIC: (f64, f64) = (0.12, 0.3);
const MOST_TRIALS: usize = 6;
/// An end is interpolated once a trial is within this share of it.
const NEAR_ENOUGH: f64 = 0.3;
/// The furthest that the coordinate moves from one trial to the next.
const STRIDE: f64 = 1.5;

/// Of `parameter`, with the ends of its interval if they need the profile.
pub fn estimate(budget: &Budget, parameter: Parameter) -> Result<Option<Estimate>> {
    match derived::estimate(budget, parameter, 0) {
        // The profile of a model that is known to be wrong says nothing.
        Some(estimate) if !budget.misfits => refined(budget.fit, parameter, estimate).map(Some),
        other => Ok(other),
    }
}

fn refined(fit: &Linearised, parameter: Parameter, mut estimate: Estimate) -> Result<Estimate> {
    let (row, Some(column)) = (parameter.row(), fit.column(parameter, 0)) else {
        return Ok(estimate);
    };
    let (slope, error) = (row.scale.slope(estimate.value), fit.linear.error(column));
    let inflation = estimate.own_uncertainty() / (slope * error);
    let is_signed = matches!(row.scale, Scale::Linear | Scale::Sinh(_));
    // A Debye length that is loosely fixed trades with a force of any shape, whose prior is a parabola.
    let parabolic = if fit.series.fits(LayerForce) { PARABOLIC.1 } else { PARABOLIC.0 };
    if row.section != Section::Physics || is_signed || error < parabolic || parameter == DebyeLength
    {
        return Ok(estimate);
    }
    let factor = estimate.factor(LEVEL);
    if parameter == Hamaker {
        // The pull is linear in it, so its profile is a parabola in the value itself.
        let arm = factor * estimate.uncertainty();
        let fixed = arm < estimate.value;
        let ends = fixed.then_some([estimate.value - arm, estimate.value + arm]);
        return Ok(Estimate { ends, ..estimate });
    }
    // The errors of the inputs run along the same valley, and stretch it alike.
    let stretch = estimate.uncertainty() / estimate.own_uncertainty();
    let middle = row.scale.coordinate(estimate.value);
    let mut ends = [0.0; 2];
    for (end, side) in ends.iter_mut().zip([-1.0, 1.0]) {
        let distance = follow(fit, parameter, column, side, factor * inflation)?;
        *end = row.scale.value(middle + side * distance * stretch);
    }
    // Where the parabola is flat and the valley is short, the budget would say nothing true.
    let arm = (ends[1] - estimate.value).max(estimate.value - ends[0]);
    let shrink = (arm / (factor * estimate.uncertainty())).min(1.0);
    estimate.budget.iter_mut().for_each(|part| part.uncertainty *= shrink);
    Ok(Estimate { ends: Some(ends), ..estimate })
}

/// How far the coordinate goes to one `side` before χ² has risen by the square of `errors`.
fn follow(
    fit: &Linearised,
    parameter: Parameter,
    column: usize,
    side: f64,
    errors: f64,
) -> Result<f64> {
    let (series, place) = (&fit.series, fit.unknowns().shared[column]);
    let variable = fit.unknowns().variables[place];
    let room =
        side * (if side < 0.0 { variable.low } else { variable.high } - series.point()[place]);
    let prior = |series: &Series| variable.prior.map_or(0.0, |it| it.square(series.point()[place]));
    let squares: f64 = fit.equations.grams.iter().map(|gram| gram[gram.len() - 1]).sum();
    let least = squares + series.unknowns(series.free()).penalty(series.point());
    // The valley's direction, at first from the covariance and then from the last two trials.
    let mut direction = fit.valley(column) * side;
    let mut inside: (f64, f64, Series) = (0.0, 0.0, series.clone());
    let mut outside = None;
    let mut distance = (errors * fit.linear.error(column)).min(STRIDE).min(room);
    for _ in 0..MOST_TRIALS {
        if distance <= inside.0 {
            return Ok(inside.0);
        }
        let mut trial = inside.2.clone();
        trial.step(&(&direction * (distance - inside.0)));
        let descent = tolerate(trial.descend_holding(&[parameter], Precision::PROFILE))?;
        let rise = descent.map(|it| it.chi_square + prior(&trial) - least);
        let reached = rise.map_or(2.0 * errors, |rise| rise.max(0.0).sqrt());
        if (reached / errors - 1.0).abs() < NEAR_ENOUGH {
            return Ok(distance * errors / reached);
        }
        if reached > errors {
            outside = Some((distance, reached));
        } else {
            direction = (trial.point() - inside.2.point())
                .map(|it| if it.is_finite() { it } else { 0.0 })
                / (distance - inside.0);
            inside = (distance, reached, trial);
        }
        distance = match outside {
            Some((far, above)) => {
                inside.0 + (far - inside.0) * ((errors - inside.1) / (above - inside.1)).max(0.2)
            }
            None => (inside.0 * errors / inside.1).min(inside.0 + STRIDE).min(room),
        };
    }
    // A profile that has not risen by now is flat, as far as anyone can tell.
    Ok(if outside.is_some() { distance } else { room })
}
