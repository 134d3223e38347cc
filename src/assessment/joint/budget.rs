//! The error budget of a joint fit.

use super::linearised::Linearised;
use super::rivals;
use crate::assessment::Fitted;
use crate::assessment::estimate::{Estimate, Part};
use crate::assessment::findings::Finding;
use crate::assessment::outcome::{Outcome, Window};
use crate::assessment::screening::Evidence;
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::residuals::Misfit;
use crate::fit::row::Section;
use crate::fit::table::Parameter::*;
use crate::fit::table::Term;
use crate::model::NANOMETRE;

/// Fills in the estimates, the windows and the findings. `own` is of the curves in `series`.
pub fn assess(series: &Series, own: &[&Evidence], outcome: &mut Outcome) -> Result<()> {
    let (model, doubts) = (series.model(0), &series.settings.doubts);
    let probed = doubts.iter().map(|doubt| doubt.parameter).chain([LayerForce, Gap]);
    let fit = Linearised::new(series, probed)?;
    let mut misfit = fit.misfit();
    let own_misfit: Misfit = own.iter().map(|curve| curve.misfit).sum();
    let spread = stiffness_spread(own).filter(|_| own_misfit.excess() == 0.0);
    // A missing force also makes the curves' own spring constants differ, but then leaves no misfit.
    let rival = rivals::best(series, misfit, |parameter| fit.score(parameter))?
        .filter(|rival| spread.is_none() || rival.gain >= 0.99 * misfit.excess());
    if let (Some(spread), None) = (spread, &rival) {
        // Each curve fits by itself, so what is left counts as disagreement between them.
        outcome.findings.push(Finding::StiffnessVaries { spread });
        misfit = own_misfit;
    }
    let disagreement = fit.disagreement();
    let responses: Vec<_> = doubts.iter().map(|doubt| fit.response(doubt.parameter)).collect();
    let curves = series.members.len() as f64;

    for &Term { parameter, .. } in &series.free {
        let shown = parameter.row().section != Section::Hidden;
        let Some(column) = fit.column(parameter).filter(|_| shown) else { continue };
        let noise = fit.linear.error(column);
        // A misfit as large as the one left over could as well lie along this parameter, unseen.
        let unseen = noise * misfit.excess().sqrt();
        let shift = rival.as_ref().map_or(0.0, |rival| {
            Estimate::change(parameter, model[parameter], rival.model[parameter])
        });
        let mut budget = vec![
            Part::new("noise", noise),
            Part::estimated(
                "disagreement between curves",
                noise * disagreement[column],
                curves - 1.0,
            ),
            Part::new("model misfit", unseen.max(shift.abs())),
        ];
        for (doubt, response) in
            doubts.iter().zip(&responses).filter(|it| it.0.parameter != parameter)
        {
            let response = response.as_ref().map_or(0.0, |response| response[column]);
            budget
                .push(Part::new(&doubt.source, response * doubt.deviation(model[doubt.parameter])));
        }
        outcome.estimates.insert(parameter, Estimate::of(parameter, model[parameter], budget));
    }

    outcome.windows = fit.windows(misfit);
    outcome.findings.extend((!series.converged).then_some(Finding::NotConverged));
    outcome.findings.extend(rival.map(|rival| rival.finding));
    let error = fit.column(Slip).map_or(0.0, |column| model.slope(Slip) * fit.linear.error(column));
    if misfit.exceeds(Series::TOLERATED.misfit) || error * misfit.excess().sqrt() > 0.2 * NANOMETRE
    {
        outcome.findings.push(Finding::Misfit { size: misfit.size() });
    }
    let below = |w: &&Window| w.slip_length < -(4.0 * w.uncertainty).max(0.2 * NANOMETRE);
    let below = outcome.windows.first().filter(below);
    outcome.findings.extend(below.map(|w| Finding::BelowStick { slip_length: w.slip_length }));
    Ok(())
}

/// The range of the curves' own spring constants as a share, if it is beyond doubt and over 1.5 %.
fn stiffness_spread(own: &[&Evidence]) -> Option<f64> {
    let bound = |curve: &&Evidence, errors: f64| curve.k_eff.value + errors * curve.k_eff.error;
    let range = |errors: f64| {
        let highest = own.iter().map(|curve| bound(curve, -errors)).fold(0.0, f64::max);
        highest / own.iter().map(|curve| bound(curve, errors)).fold(f64::MAX, f64::min) - 1.0
    };
    (range(4.0) > 0.0 && range(0.0) > 0.015).then(|| range(0.0))
}
