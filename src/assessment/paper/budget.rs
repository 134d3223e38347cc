//! The error budget of the paper's fit.

use nalgebra::{DMatrix, DVector};

use super::SERIES_MISFIT;
use crate::error::Result;
use crate::fit::member::each;
use crate::fit::model::Model;
use crate::fit::paper::comparison::{Comparison, Equations, FITTED};
use crate::fit::paper::free_parameters;
use crate::fit::paper::solver::{Solution, Summed, drag_length, drag_weight, window_error};
use crate::fit::residuals::Misfit;
use crate::fit::table::Parameter::{self, *};
use crate::fit::{Settings, UncertainInput, fringes};
use crate::numerics::statistics::weighted_mean;
use crate::refuse;
use crate::results::estimate::{Estimate, Part, Range};
use crate::results::finding::{CONTRADICTION, Finding};
use crate::results::outcome::{Fringe, Outcome};
use crate::results::window::{Window, window_starts};
use crate::watch::Watch;

pub fn assess(
    solution: &Solution,
    settings: &Settings,
    watch: &Watch,
    outcome: &mut Outcome,
) -> Result<()> {
    let comparisons = &solution.comparisons;
    let (model, free) = (comparisons[0].model, &free_parameters(settings));
    // What these fits cannot improve on keeps the uncertainty that it was given.
    let unfitted = settings.measured.iter().filter(|it| !FITTED.contains(it.0) && *it.0 != Lag);
    let uncertain = |(&parameter, given): (&Parameter, &(f64, f64))| UncertainInput {
        shares: Vec::new(),
        parameter,
        source: parameter.name().into(),
        uncertainty: given.1,
    };
    let uncertain_inputs: Vec<_> =
        settings.uncertain_inputs.iter().cloned().chain(unfitted.map(uncertain)).collect();
    let delay = settings.measured.get(&Lag).map(|given| given.1);
    let columns: Vec<_> = FITTED
        .into_iter()
        .chain(uncertain_inputs.iter().map(|uncertain| uncertain.parameter))
        .collect();
    let finer = !settings.conversion.is_linear();
    let fringe =
        fringes::detect(comparisons.iter().map(|c| (c.member, &c.far[..]))).map(|found| found.0);
    let equations = each(comparisons, watch, |comparison| {
        let finer = finer.then(|| comparison.with_finer_detector());
        let cleaned = fringe.as_ref().map(|fringe| comparison.without_fringes(fringe));
        let delayed = delay.map(|delay| comparison.delayed(delay));
        comparison.equations(
            &columns,
            finer.into_iter().chain(cleaned).chain(delayed).collect::<Result<_>>()?,
        )
    })?;
    let summed = Summed::new(&equations, &model, settings);
    if summed.matrix[(0, 0)] <= 0.0 {
        refuse!(
            "{}: no samples lie between the far field and contact, where slip shows; record more \
             samples, or use a shorter ramp",
            comparisons[0].member.facts.name
        );
    }
    let misfit: Misfit = comparisons.iter().map(|c| Misfit::of(&c.member.curve, &c.near)).sum();

    // Each source, with its effect on each of the fitted parameters and its degrees of freedom.
    let count = comparisons.len() as f64;
    let mut sources = vec![if comparisons.len() > 1 {
        // A few curves can agree by luck, but never truly better than their noise allows.
        let scatter =
            jackknife(&equations, &summed, free).sup(&residual_errors(&summed, Misfit::NONE, free));
        ("scatter between curves", scatter, Some(count - 1.0))
    } else {
        ("residuals", residual_errors(&summed, misfit, free), None)
    }];
    let changes = [
        finer.then_some("detector polynomial"),
        fringe.map(|_| "fringes"),
        delay.map(|_| Lag.name()),
    ];
    for (offset, source) in changes.into_iter().flatten().enumerate() {
        sources.push((source, summed.response(columns.len() + offset, free), None));
    }
    for (row, parameter) in FITTED.into_iter().enumerate() {
        if let (Some(prior), true) =
            (settings.variable(parameter).prior, settings.measured.contains_key(&parameter))
        {
            let pull = DVector::from_fn(FITTED.len(), |i, _| f64::from(i == row) / prior.deviation);
            sources.push((parameter.name(), summed.answer(&pull, free), None));
        }
    }
    for (offset, uncertain) in uncertain_inputs.iter().enumerate() {
        let (input, source) = (uncertain.parameter, uncertain.source.as_str());
        let others: Vec<_> = free.iter().copied().filter(|&parameter| parameter != input).collect();
        sources.push((
            source,
            summed.response(FITTED.len() + offset, &others) * -uncertain.deviation(model[input]),
            None,
        ));
    }
    let budget = |row: usize| -> Vec<Part> {
        let part = |(source, effect, freedom): &(&str, DVector<f64>, Option<f64>)| match *freedom {
            Some(freedom) => Part::estimated(source, effect[row], freedom),
            None if *source == "residuals" => Part::new(source, effect[row]),
            None => Part::common(source, effect[row]),
        };
        sources.iter().map(part).collect()
    };
    for (row, parameter) in FITTED.into_iter().enumerate().filter(|it| free.contains(&it.1)) {
        outcome.estimates.insert(parameter, Estimate::of(parameter, model[parameter], budget(row)));
    }

    // The drag length is k_eff/η times a measured gap, so it has k_eff's errors but the viscosity's.
    let mut drag_budget = budget(1);
    drag_budget.retain(|part| part.source != "viscosity");
    let squares =
        comparisons.iter().map(|c| ((drag_length(c) - model[DragLength]).powi(2), drag_weight(c)));
    let gap_scatter = (weighted_mean(squares) / (count - 1.0).max(1.0)).sqrt() / model[DragLength];
    drag_budget[0].uncertainty = drag_budget[0].uncertainty.hypot(gap_scatter);
    let share = sources[0].1[1] / drag_budget[0].uncertainty;
    if !settings.held.contains_key(&DragLength) {
        outcome
            .estimates
            .insert(DragLength, Estimate::of(DragLength, model[DragLength], drag_budget));
    }
    // Each window's error moves all three, and the drag length follows the spring constant.
    let spread = window_covariance(&summed, Misfit::NONE, free);
    outcome.correlate(|first, second| {
        let place = |it: Parameter| {
            FITTED.iter().position(|&other| other == it).map_or((1, share), |row| (row, 1.0))
        };
        let ((i, one), (j, other)) = (place(first), place(second));
        Some(one * other * spread[(i, j)] / (spread[(i, i)] * spread[(j, j)]).sqrt())
    });
    for (row, parameter) in
        FITTED.into_iter().enumerate().filter(|it| settings.known(it.1).is_some())
    {
        outcome.findings.extend(
            contradiction(&equations, row, settings, &model, &uncertain_inputs)
                .filter(|_| parameter != Hamaker),
        );
    }
    if let Some(slip) = outcome.estimates.get(&Slip) {
        let value = if model[Slip] > 0.0 {
            model[Slip]
        } else {
            (model.slope(Slip) * summed.step(free)[0]).min(0.0)
        };
        outcome.signed_slip_length =
            Some(Estimate { value, range: Range::Real, bounds: [None; 2], ..slip.clone() });
    }

    outcome.windows = windows(comparisons, &equations, misfit);
    outcome.findings.extend((!solution.converged).then_some(Finding::NotConverged));
    outcome
        .findings
        .extend(misfit.exceeds(SERIES_MISFIT).then_some(Finding::Misfit { size: misfit.size() }));
    let wanted = model[Slip] + model.slope(Slip) * summed.step(free)[0];
    outcome
        .findings
        .extend((wanted < -SERIES_MISFIT).then_some(Finding::BelowStick { slip_length: wanted }));

    outcome.findings.extend(
        fringe
            .map(|fringes| Fringe::of(&fringes))
            .filter(|fringe| fringe.amplitude > 0.1 * SERIES_MISFIT)
            .map(|Fringe { amplitude, period, .. }| Finding::UnmodelledFringes {
                amplitude,
                period,
            }),
    );
    Ok(())
}

/// Standard errors from leaving out each curve in turn.
fn jackknife(equations: &[Equations], summed: &Summed, free: &[Parameter]) -> DVector<f64> {
    let whole = summed.step(free);
    let shift =
        |part: &Equations| Summed { matrix: &summed.matrix - &part.matrix }.step(free) - &whole;
    let squares = equations
        .iter()
        .map(shift)
        .fold(DVector::zeros(FITTED.len()), |sum, shift| sum + shift.map(|x| x * x));
    squares.map(|square: f64| (square * (1.0 - 1.0 / equations.len() as f64)).sqrt())
}

/// Standard errors of a single curve: each window's error, carried to all three parameters.
fn residual_errors(summed: &Summed, misfit: Misfit, free: &[Parameter]) -> DVector<f64> {
    window_covariance(summed, misfit, free).diagonal().map(f64::sqrt)
}

fn window_covariance(summed: &Summed, misfit: Misfit, free: &[Parameter]) -> DMatrix<f64> {
    let of_window = |row: usize| {
        let information = summed.matrix[(row, row)];
        let error = match FITTED[row] {
            Hamaker => information.sqrt().recip(),
            _ => window_error(information, 1.0 + misfit.excess()),
        };
        let right =
            DVector::from_fn(FITTED.len(), |i, _| if i == row { information * error } else { 0.0 });
        let answer = summed.answer(&right, free);
        &answer * answer.transpose()
    };
    (0..FITTED.len()).map(of_window).sum()
}

/// Says so if the curves alone would move the known parameter of `row` by over three standard errors.
fn contradiction(
    equations: &[Equations],
    row: usize,
    settings: &Settings,
    model: &Model,
    uncertain_inputs: &[UncertainInput],
) -> Option<Finding> {
    let (parameter, summed) =
        (FITTED[row], Summed { matrix: equations.iter().map(|part| &part.matrix).sum() });
    let (scale, given, free) = (parameter.row().scale, settings.known(parameter)?, &FITTED[..2]);
    let found = settings
        .bounded(parameter, model.moved(parameter.into(), summed.step(free)[row])[parameter]);
    let common = uncertain_inputs.iter().enumerate().map(|(offset, uncertain)| {
        (summed.response(FITTED.len() + offset, free)[row]
            * uncertain.deviation(model[uncertain.parameter]))
        .powi(2)
    });
    let stated = settings.variable(parameter).prior.map_or(0.0, |prior| prior.deviation);
    let own = residual_errors(&summed, Misfit::NONE, free)[row]
        .hypot(jackknife(equations, &summed, free)[row]);
    let error = common.sum::<f64>().sqrt().hypot(stated).hypot(own);
    ((scale.coordinate(found) - scale.coordinate(given)).abs() > CONTRADICTION * error)
        .then_some(Finding::Contradicted { parameter, given, found })
}

/// The slip length from each window of the approach, at the fitted spring constant.
fn windows(comparisons: &[Comparison], equations: &[Equations], misfit: Misfit) -> Vec<Window> {
    let model = &comparisons[0].model;
    let window = |start: f64| {
        let points =
            comparisons.iter().zip(equations).flat_map(|(c, e)| c.near.iter().zip(&e.slip_slopes));
        let (mut information, mut pull) = (0.0, 0.0);
        for (residual, slope) in points.filter(|(residual, _)| residual.separation >= start) {
            information += residual.weight * slope * slope;
            pull += residual.weight * slope * residual.value;
        }
        (information > 0.0).then(|| Window {
            start,
            slip_length: model[Slip] + model.slope(Slip) * pull / information,
            uncertainty: model.slope(Slip) * window_error(information, misfit.ratio().max(1.0)),
        })
    };
    window_starts(comparisons[0].member.min_separation).filter_map(window).collect()
}
