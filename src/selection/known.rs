//! Tests of what the user gave as known against what the curves say.

use crate::fit::DEBYE_SPREAD;
use crate::fit::joint::doubts::uncertain_inputs;
use crate::fit::joint::{Linearised, Series, misfit};
use crate::fit::table::Parameter::{self, DebyeLength};
use crate::results::finding::{CONTRADICTION, Finding};

/// By how many standard errors a `found` coordinate, with its `error`, differs from what was given.
fn discrepancy(series: &Series, parameter: Parameter, found: f64, error: f64) -> Option<f64> {
    let (settings, row) = (series.settings(), parameter.row());
    let given = settings.known(parameter)?;
    let stated =
        uncertain_inputs(series).iter().find(|it| it.1 == parameter).map_or(0.0, |it| it.2);
    let deviation = settings.variable(parameter).prior.map_or(stated, |prior| prior.deviation);
    let errors = row.change(given, found).abs() / error.hypot(deviation);
    // A small part of what would still count as determined is no cause for alarm.
    let material = (found - given).abs() > 0.04 * row.determined_within.1;
    (errors > CONTRADICTION && material).then_some(errors)
}

pub fn is_contradicted(fit: &Linearised) -> bool {
    let (settings, model, uncertain_inputs) =
        (fit.series.settings(), fit.series.model(0), uncertain_inputs(&fit.series));
    settings.testable().any(|parameter| {
        let (scale, alone) =
            (parameter.row().scale, fit.unprompted(parameter, 0, &uncertain_inputs));
        alone.is_some_and(|alone| {
            let found = settings
                .bounded(parameter, scale.value(scale.coordinate(model[parameter]) + alone.value));
            discrepancy(&fit.series, parameter, found, alone.error).is_some()
        })
    })
}

/// Of the values that the `told` fit knows, the one that the `freed` one leaves by most standard errors.
pub fn contradiction(told: &Series, freed: &Series) -> Option<Finding> {
    let (other, model) = (Linearised::new(freed.clone(), []).ok()?, freed.model(0));
    // What the model still lacks is common to all curves, and does not average down.
    let misfits = misfit::of_all(freed).is_some();
    let coherence = if misfits { (freed.members().len() as f64).sqrt() } else { 1.0 };
    let test = |parameter: Parameter| {
        let (given, found) = (told.settings().known(parameter)?, model[parameter]);
        let error = other.linear.error(other.column(parameter, 0)?);
        let errors = discrepancy(told, parameter, found, error * coherence)?;
        Some((errors, Finding::Contradicted { parameter, given, found }))
    };
    let tested = told.settings().testable().filter_map(test);
    tested.max_by(|a, b| a.0.total_cmp(&b.0)).map(|worst| worst.1)
}

/// The χ² between the Debye length that `curve` shows and that of the salt that was given for it.
pub fn against_the_salt(fit: &Linearised, curve: usize) -> f64 {
    let given = fit.series.settings().salt_length(fit.series.groups(curve));
    given.zip(fit.unprompted(DebyeLength, curve, &[])).map_or(0.0, |(given, alone)| {
        let apart = (fit.series.model(curve)[DebyeLength] / given).ln() + alone.value;
        (apart / alone.error.hypot(DEBYE_SPREAD)).powi(2)
    })
}
