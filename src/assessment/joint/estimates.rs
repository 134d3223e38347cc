//! The values that a joint fit reports, with their intervals.

use super::budget::Budget;
use super::linearised::Linearised;
use super::profile;
use crate::assessment::estimate::{Estimate, LEVEL, Part, Range};
use crate::assessment::findings::Finding;
use crate::assessment::outcome::{Outcome, WINDOW_STARTS, Window};
use crate::error::{Result, tolerate};
use crate::fit::joint::{FINELY, Series};
use crate::fit::model::Model;
use crate::fit::row::{Scale, Section};
use crate::fit::table::Parameter::{self, *};
use crate::model::{NANOMETRE, static_force};
use crate::numerics::statistics::mean;

/// Where a static force is tabulated: evenly in the logarithm, over what its terms can show.
const FORCE_RANGE: (f64, f64) = (NANOMETRE, 500.0 * NANOMETRE);
const FORCE_POINTS: usize = 82;

/// Adds each fitted parameter that a result shows. `better` is a model that fits better.
pub fn add(budget: &Budget, better: Option<&Model>, outcome: &mut Outcome) -> Result<()> {
    let (fit, series) = (budget.fit, budget.fit.series);
    let model = series.model(0);
    let second = series
        .second
        .as_deref()
        .map(|second| Linearised::new(second, probes(series)))
        .transpose()?;
    let second = second.as_ref().map(Budget::new);
    for &parameter in Parameter::ALL.iter().filter(|it| it.row().section != Section::Hidden) {
        let Some(mut estimate) = profiled(budget, parameter, better)? else { continue };
        if let Some(other) =
            second.as_ref().map(|it| profiled(it, parameter, None)).transpose()?.flatten()
        {
            estimate = covering(estimate, &other);
        }
        let mut estimate = estimate.judged(parameter);
        if is_cut_off(series, parameter, &estimate) {
            estimate.determined = false;
            outcome.findings.extend(
                (parameter != Hamaker)
                    .then_some(Finding::AtBound { parameter, value: estimate.value }),
            );
        }
        outcome.estimates.insert(parameter, estimate);
    }
    if let Some(second) = series.second.as_ref().filter(|second| series.differs_in(Slip, second)) {
        let found = |model: Model| [model[Slip], model[Stiffness]];
        outcome
            .findings
            .push(Finding::TwoMinima { first: found(model), second: found(second.model(0)) });
    }
    outcome.correlate(|first, second| {
        let (i, j) = (fit.column(first)?, fit.column(second)?);
        Some(fit.linear.covariance[(i, j)] / (fit.linear.error(i) * fit.linear.error(j)))
    });
    Ok(())
}

/// What a fit is tested for besides what it fits: its inputs, what it was told, and its rivals.
pub fn probes(series: &Series) -> impl Iterator<Item = Parameter> + use<> {
    let settings = series.settings;
    let doubted = settings.doubts.iter().map(|doubt| doubt.parameter);
    let probes: Vec<_> = doubted.chain(settings.held.keys().copied()).collect();
    probes.into_iter().chain([LayerForce, Gap, ShearExponent, Hysteresis])
}

pub fn profiled(
    budget: &Budget,
    parameter: Parameter,
    better: Option<&Model>,
) -> Result<Option<Estimate>> {
    let Some(estimate) = budget.estimate(parameter, &budget.fit.series.model(0), better) else {
        return Ok(None);
    };
    // The profile of a model that is known to be wrong says nothing.
    if better.is_some() {
        return Ok(Some(estimate));
    }
    profile::refined(budget.fit, parameter, estimate).map(Some)
}

/// `estimate` with an interval that holds that of `other` too.
fn covering(mut estimate: Estimate, other: &Estimate) -> Estimate {
    let ((low, high), (other_low, other_high)) = (estimate.interval(LEVEL), other.interval(LEVEL));
    estimate.budget.push(Part::new("second minimum", 0.5 * (other.value - estimate.value)));
    Estimate { ends: Some([low.min(other_low), high.max(other_high)]), ..estimate }
}

/// Whether it rests on a bound that only the table sets. Zero is an answer like any other.
fn is_cut_off(series: &Series, parameter: Parameter, estimate: &Estimate) -> bool {
    let (row, place) = (parameter.row(), series.layout.place(parameter.into(), 0));
    let (variable, here) = (series.layout.variables[place], series.point[place]);
    let below = here <= variable.low && estimate.value != 0.0;
    row.section == Section::Physics && (below || here >= variable.high)
}

/// The slip length without its bound at zero.
pub fn signed_slip(budget: &Budget, bounded: &Estimate) -> Result<Estimate> {
    let mut series = budget.fit.series.clone();
    let place = series.layout.place(Slip.into(), 0);
    let mut value = bounded.value;
    // A free gap would grow to make up for any negative slip.
    let gap_is_free = series.fits(Gap) && series.settings.known(Gap).is_none();
    if series.fits(OwnSlip) {
        value += mean((0..series.members.len()).map(|curve| series.model(curve)[OwnSlip]));
    } else if series.point[place] <= 0.0 && !gap_is_free {
        // Half way to where the scale ends; a thicker layer is no small correction.
        series.layout.variables[place].low = 0.5f64.ln();
        value = tolerate(series.minimise(&[], FINELY))?.map_or(0.0, |_| series.model(0)[Slip]);
    }
    let ends = bounded.ends.filter(|ends| ends[0] > 0.0);
    Ok(Estimate {
        value,
        range: Range::Real,
        bounds: [None, bounded.bounds[1]],
        ends,
        ..bounded.clone()
    })
}

pub fn windows(fit: &Linearised) -> Vec<Window> {
    let (model, inflation) = (fit.series.model(0), fit.misfit().ratio().max(1.0).sqrt());
    let window = |(index, start): (usize, f64)| {
        let (column, linear) =
            (fit.column(Slip).filter(|&column| fit.free[column])?, fit.window(index)?);
        let slip_length = model[Slip] + model.slope(Slip) * linear.step()[column];
        Some(Window {
            start,
            slip_length,
            uncertainty: model.slope(Slip) * linear.error(column) * inflation,
        })
    };
    WINDOW_STARTS.into_iter().enumerate().filter_map(window).collect()
}

/// Rows of separation, force and its standard uncertainty, for all but van der Waals.
pub fn static_force(budget: &Budget) -> Vec<[f64; 3]> {
    let (fit, series) = (budget.fit, budget.fit.series);
    let model = series.model(0);
    if !series.fits(StaticForce) && model[LayerForce] == 0.0 {
        return Vec::new();
    }
    let force = |model: &Model, separation: f64| {
        static_force::at(&model.system().forces.static_force, separation).value
            + model.system().forces.double_layer.at(separation).value
    };
    let shaping = series
        .free
        .iter()
        .filter(|term| matches!(term.parameter, StaticForce | LayerForce | DebyeLength));
    let columns: Vec<_> = shaping.filter_map(|&term| Some((term, fit.column(term)?))).collect();
    let inflation = budget.inflation(columns.iter().map(|it| it.1));
    let row = |point: usize| {
        let share = point as f64 / (FORCE_POINTS - 1) as f64;
        let separation = FORCE_RANGE.0 * (FORCE_RANGE.1 / FORCE_RANGE.0).powf(share);
        let (value, mut slopes) =
            (force(&model, separation), nalgebra::DVector::zeros(fit.free.len()));
        for &(term, column) in &columns {
            let nudge = if term.parameter.row().scale == Scale::Linear {
                term.parameter.row().unit.size
            } else {
                1e-6
            };
            slopes[column] = (force(&model.moved(term, nudge), separation) - value) / nudge;
        }
        let common: f64 = budget.inputs.iter().map(|input| input.2.dot(&slopes).powi(2)).sum();
        [
            separation,
            value,
            (inflation.powi(2) * slopes.dot(&(&fit.linear.covariance * &slopes)) + common)
                .max(0.0)
                .sqrt(),
        ]
    };
    (0..FORCE_POINTS).map(row).collect()
}
