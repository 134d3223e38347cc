//! Names the one cause that best explains what a joint fit has left over.

use super::budget::{Budget, doubts};
use super::linearised::Linearised;
use super::rivals::{self, Entrant, Rival};
use crate::assessment::estimate::Estimate;
use crate::assessment::findings::{CONTRADICTION, Finding};
use crate::assessment::screening::{Evidence, LEVER_CONSTANCY};
use crate::assessment::trends;
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::{MOST_CONTACT_MISFIT, Series};
use crate::fit::model::Model;
use crate::fit::residuals::Misfit;
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;

/// The score, in standard errors, above which a rival is worth fitting, and the share of the best
/// score that it must have.
const HINT: f64 = 4.0;
const SHARE_OF_BEST: f64 = 0.5;
/// A rival is named if it wins by this much, and leaves at most this share of the misfit.
const CLEAR_WIN: f64 = 15.0;
const EXPLAINED: f64 = 0.3;
/// No open-loop piezo is better than this. A narrower loop only stands in for the law of friction.
const NARROWEST_LOOP: f64 = 0.01;
/// These many curves name a cause as well as thousands do.
const MOST_CURVES: usize = 12;
/// A change of the slip length that matters, beside the uncertainty of any real surface.
const MATERIAL: f64 = 0.2 * NANOMETRE;
/// Residuals near the wall that are worth a warning whatever they cost.
const TOLERATED: f64 = 0.25 * NANOMETRE;

#[derive(Default)]
pub struct Diagnosis {
    pub findings: Vec<Finding>,
    /// A model that fits better.
    pub better: Option<Model>,
    /// Whether each curve fits by itself, so that what is left is disagreement between them.
    pub each_fits: bool,
}

/// `own` is of the curves that were fitted.
pub fn diagnose(budget: &Budget, own: &[&Evidence]) -> Result<Diagnosis> {
    let (fit, series) = (budget.fit, budget.fit.series);
    let contradictions = contradictions(fit);
    let (misfit, model) = (fit.misfit(), series.model(0));
    let cost = fit.column(Slip).map_or(0.0, |column| model.slope(Slip) * budget.misfit[column]);
    let poor =
        misfit.exceeds(TOLERATED) || cost > MATERIAL || series.contact_misfit > MOST_CONTACT_MISFIT;
    // Any misfit pulls on a known value, so the other explanations get their hearing first.
    if let Some((finding, better)) = best_rival(fit, own, poor || !contradictions.is_empty())? {
        return Ok(Diagnosis { findings: vec![finding], better: Some(better), each_fits: false });
    }
    if !contradictions.is_empty() {
        return Ok(Diagnosis { findings: contradictions, ..Diagnosis::default() });
    }
    let each_fits = own.iter().map(|curve| curve.misfit).sum::<Misfit>().excess() == 0.0;
    let finding = match stiffness_spread(own).filter(|_| each_fits) {
        Some(spread) => Some(Finding::StiffnessVaries { spread }),
        None => poor.then_some(Finding::Misfit { size: misfit.size().max(series.contact_misfit) }),
    };
    let each_fits = matches!(finding, Some(Finding::StiffnessVaries { .. }));
    Ok(Diagnosis { findings: finding.into_iter().collect(), better: None, each_fits })
}

fn contradictions(fit: &Linearised) -> Vec<Finding> {
    let (settings, model, doubts) = (fit.series.settings, fit.series.model(0), doubts(fit.series));
    let known = settings.held.keys().chain(settings.measured.keys());
    let test = |&parameter: &Parameter| {
        let (row, given) = (parameter.row(), settings.known(parameter)?);
        let alone =
            fit.unprompted(parameter, &doubts).filter(|_| row.section != Section::Hidden)?;
        let wanted = row.scale.coordinate(model[parameter]) + alone.value;
        let own_doubt =
            doubts.iter().find(|doubt| doubt.1 == parameter).map_or(0.0, |doubt| doubt.2);
        let deviation =
            settings.variable(parameter).prior.map_or(own_doubt, |prior| prior.deviation);
        let found = settings.bounded(parameter, row.scale.value(wanted));
        let errors = (row.scale.coordinate(found) - row.scale.coordinate(given)).abs()
            / alone.error.hypot(deviation);
        // A small part of what would still count as determined is no cause for alarm.
        let material = (found - given).abs() > 0.04 * row.determined_within.1;
        (errors > CONTRADICTION && errors.is_finite() && material)
            .then_some((errors, Finding::Contradicted { parameter, given, found }))
    };
    known
        .filter_map(test)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map(|worst| worst.1)
        .into_iter()
        .collect()
}

/// Of the values known to `settings`, the one that the `freed` fit leaves by most standard errors.
fn furthest_from_known(settings: &Settings, freed: &Series) -> Result<Option<Finding>> {
    let (fit, model) = (Linearised::new(freed, std::iter::empty())?, freed.model(0));
    let test = |parameter: Parameter| {
        let (given, found) = (settings.known(parameter)?, model[parameter]);
        let errors = Estimate::change(parameter, given, found).abs()
            / fit.linear.error(fit.column(parameter)?);
        Some((errors, Finding::Contradicted { parameter, given, found }))
    };
    let tested = rivals::testable(settings).filter_map(test);
    Ok(tested.max_by(|a, b| a.0.total_cmp(&b.0)).map(|worst| worst.1))
}

/// The rival that fits clearly better, if any does.
fn best_rival(fit: &Linearised, own: &[&Evidence], poor: bool) -> Result<Option<(Finding, Model)>> {
    let (series, misfit) = (fit.series, fit.misfit());
    let hinted = [Rival::DoubleLayer, Rival::Gap, Rival::ShearExponent, Rival::Hysteresis];
    let open = hinted.into_iter().filter(|rival| rival.is_open(&series.members, series.settings));
    let hint = |rival: Rival| match fit.score(rival.parameters()[0]) {
        score if rival == Rival::Gap => score,
        score => score.abs(),
    };
    let sampled = (MOST_CURVES as f64 / series.members.len() as f64).min(1.0);
    let hints: Vec<_> = open.map(|rival| (rival, sampled.sqrt() * hint(rival))).collect();
    let least = hints.iter().fold(HINT, |least, hint| least.max(SHARE_OF_BEST * hint.1));
    // A fit that is far off can have absorbed the hint.
    let curves: Vec<_> = series.members.iter().copied().zip(own.iter().copied()).collect();
    let far_off = poor || series.fits(OwnSlip) && trends::follow_speed(&curves);
    let mut tried: Vec<_> =
        hints.iter().filter(|hint| far_off || hint.1 > least).map(|hint| hint.0).collect();
    // A force or a wrong input can pass for any of the others, and a fit takes up most of its hint.
    if !tried.is_empty() {
        let likely = [Rival::NothingKnown, Rival::DoubleLayer, Rival::StaticForce].into_iter();
        tried.retain(|rival| *rival != Rival::DoubleLayer);
        tried.splice(..0, likely.filter(|it| it.is_open(&series.members, series.settings)));
    }
    if tried.is_empty() || series.members.iter().any(|member| member.facts.groups.spot > 0) {
        return Ok(None);
    }
    let some: Vec<_> = series
        .members
        .iter()
        .copied()
        .step_by(series.members.len().div_ceil(MOST_CURVES))
        .collect();
    let standing = if series.fits(OwnSlip) { Rival::Patches } else { Rival::None };
    let refitted = (some.len() < series.members.len()).then_some(standing);
    let settings: Vec<_> = refitted
        .into_iter()
        .chain(tried)
        .map(|rival| (rival, rival.settings(series.settings)))
        .collect();
    let mut entrants = rivals::finalists(&some, &settings, series.cost()?, series.watch)?;
    if refitted.is_none() {
        entrants.insert(0, Entrant::new(standing, series.clone()));
    }
    rivals::score(&mut entrants)?;
    let winner = entrants
        .iter()
        .filter(|it| {
            it.rival != Rival::Hysteresis || it.series.model(0)[Hysteresis] > NARROWEST_LOOP
        })
        .filter(|it| it.score > CLEAR_WIN)
        .max_by(|a, b| a.score.total_cmp(&b.score));
    let Some(Entrant { rival, series: better, score, .. }) = winner else { return Ok(None) };
    let model = better.model(0);
    // The interval must reach whichever of the good explanations is furthest away.
    let shift = |other: &Model| (other[Slip] - series.model(0)[Slip]).abs();
    let good = entrants.iter().filter(|it| it.score > SHARE_OF_BEST * score);
    let models = good.map(|it| it.series.model(0));
    let furthest = models.max_by(|a, b| shift(a).total_cmp(&shift(b))).unwrap_or(model);
    let matters = far_off || shift(&furthest) > 0.25 * MATERIAL;
    let left = better.misfit()?;
    let explains = left.excess() <= EXPLAINED * misfit.excess()
        || !left.exceeds(TOLERATED)
        || better.cost()?.trusted() < EXPLAINED.sqrt() * series.cost()?.trusted();
    let slip_length = model[Slip];
    let finding = match rival {
        Rival::DoubleLayer => Finding::DoubleLayer {
            force: model[LayerForce],
            debye_length: model[DebyeLength],
            slip_length,
        },
        Rival::StaticForce => Finding::StaticForce { slip_length },
        Rival::Gap => Finding::EarlyContact { gap: model[Gap], slip_length },
        Rival::ShearExponent => {
            Finding::ShearDependent { exponent: model[ShearExponent], slip_length }
        }
        Rival::Hysteresis => Finding::Hysteresis { width: model[Hysteresis], slip_length },
        Rival::NothingKnown => match furthest_from_known(series.settings, better)? {
            Some(finding) => finding,
            None => return Ok(None),
        },
        Rival::None | Rival::Patches => return Ok(None),
    };
    Ok((matters && explains).then_some((finding, furthest)))
}

/// The range of the curves' own spring constants as a share, if it is beyond doubt and matters.
fn stiffness_spread(own: &[&Evidence]) -> Option<f64> {
    let bound = |curve: &&Evidence, errors: f64| curve.k_eff.value + errors * curve.k_eff.error;
    let range = |errors: f64| {
        let highest = own.iter().map(|curve| bound(curve, -errors)).fold(0.0, f64::max);
        highest / own.iter().map(|curve| bound(curve, errors)).fold(f64::MAX, f64::min) - 1.0
    };
    (range(HINT) > 0.0 && range(0.0) > LEVER_CONSTANCY).then(|| range(0.0))
}
