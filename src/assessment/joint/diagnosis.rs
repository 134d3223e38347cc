//! Names the one cause that best explains what a joint fit has left over on a surface.

use super::budget::uncertain_inputs;
use super::rivals::{self, CLEAR, Entrant, Field, Rival};
use super::{derived, effects};
use crate::assessment::findings::CONTRADICTION;
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::joint::{Linearised, Series};
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::results::estimate::Estimate;
use crate::results::finding::Finding;

/// A cause that moves the slip length by less than this needs nothing of the user.
const NEGLIGIBLE: f64 = 0.05 * NANOMETRE;

#[derive(Default)]
pub struct Diagnosis<'a> {
    pub findings: Vec<Finding>,
    /// The fits that beat this one, and that cannot be told from the best of them.
    pub better: Vec<Series<'a>>,
    /// The fit without the known values, if there was one.
    pub unprompted: Option<Series<'a>>,
}

/// `curves` are those of one surface, which is `like_the_probe` or not.
pub fn diagnose<'a>(
    fit: &Linearised<'a>,
    curves: &[usize],
    like_the_probe: bool,
) -> Result<Diagnosis<'a>> {
    let series = &fit.series;
    let misfit = effects::misfit(series, curves);
    let sample = rivals::sample(&curves.iter().map(|&it| series.members[it]).collect::<Vec<_>>());
    // The noise terms take up a large effect, and leave little of it for a score test to see.
    let far_off = rivals::is_far_off(series, curves);
    let hinted = |rival: &Rival| {
        let scores = fit.scores(&rival.probes(), curves[0]).into_iter();
        let best =
            scores.map(|it| if *rival == Rival::Gap { it } else { it.abs() }).fold(0.0, f64::max);
        far_off
            || best * best * sample.len() as f64 / curves.len() as f64 > Rival::Gap.penalty(series)
    };
    let mut tried: Vec<_> =
        Rival::CAUSES.into_iter().filter(|it| it.is_open(series)).filter(hinted).collect();
    tried.extend(Rival::LAYERS.into_iter().filter(|it| far_off && it.is_open(series)));
    // The electroviscous drag passes for slip that falls with the shear rate.
    tried.retain(|&it| {
        it != Rival::ShearExponent || derived::missing_drag(series, curves[0]).is_none()
    });
    // A wrong spring constant hides in a long valley, where no linear test sees it.
    let suspect =
        !tried.is_empty() || series.settings.known(Stiffness).is_some() || is_contradicted(fit);
    tried.extend((suspect && Rival::NothingKnown.is_open(series)).then_some(Rival::NothingKnown));
    let unexplained = Diagnosis {
        findings: misfit.map(|size| Finding::Misfit { size }).into_iter().collect(),
        ..Diagnosis::default()
    };
    if tried.is_empty() {
        return Ok(unexplained);
    }
    let first = if sample.len() == series.members.len() && series.settings.study.is_none() {
        series.clone()
    } else {
        let mut settings = Settings { study: None, ..Settings::clone(&series.settings) };
        if settings.ties_the_probe() && !like_the_probe {
            settings.held.insert(ProbeSlip, series.model(curves[0])[ProbeSlip]);
        }
        let Some(first) = tolerate(Series::fit(&sample, &settings, series.watch))? else {
            return Ok(unexplained);
        };
        first
    };
    let mut entrants = rivals::with_layers(rivals::contest(first, &tried, Field::Promising)?)?;
    let first = entrants.remove(0).series;
    let unprompted =
        entrants.iter().find(|it| it.rival == Rival::NothingKnown).map(|it| it.series.clone());
    let contradicted = unprompted.as_ref().and_then(|it| contradiction(fit, it));
    entrants.retain(|it| {
        it.score() > 0.0 && (it.rival != Rival::NothingKnown || contradicted.is_some())
    });
    entrants.sort_by(|a, b| b.score().total_cmp(&a.score()));
    let best = entrants.first().map_or(0.0, Entrant::score);
    entrants.retain(|it| it.score() > best - CLEAR.max(0.1 * best));

    let named = entrants.iter().find(|it| !it.is_no_open_loop()).filter(|it| {
        let moves =
            (it.series.model(0).slip_length() - first.model(0).slip_length()).abs() > NEGLIGIBLE;
        // It must account for most of a misfit, or that would be the better name.
        let left = effects::misfit_of_all(&it.series);
        let explains = left.is_none_or(|left| misfit.is_some_and(|size| left < 0.5 * size));
        it.score() > CLEAR && (moves || far_off || it.rival == Rival::NothingKnown) && explains
    });
    let named = named.and_then(|it| name(it, contradicted.clone()));
    let mut better: Vec<_> = entrants.into_iter().map(|it| it.series).collect();
    let findings = match (named, contradicted) {
        (Some(named), _) => vec![named],
        // Where no model fits, scores say little, and a known value may still be what is wrong.
        (None, Some(contradicted)) if misfit.is_some() => {
            better.extend(unprompted.clone());
            [contradicted].into_iter().chain(unexplained.findings).collect()
        }
        (None, _) => unexplained.findings,
    };
    Ok(Diagnosis { findings, better, unprompted })
}

fn name(winner: &Entrant, contradicted: Option<Finding>) -> Option<Finding> {
    let model = winner.series.model(0);
    let slip_length = model.slip_length();
    Some(match winner.rival {
        Rival::DoubleLayer => Finding::DoubleLayer {
            force: model[LayerForce],
            debye_length: model[DebyeLength],
            slip_length,
        },
        Rival::StaticForce => Finding::StaticForce { slip_length },
        Rival::Gap => Finding::EarlyContact { gap: model[Gap], slip_length },
        Rival::PorousLayer => Finding::PorousLayer {
            thickness: model[LayerThickness],
            penetration_length: model[PenetrationLength],
            slip_length,
        },
        Rival::Film => Finding::Film {
            thickness: model[FilmThickness],
            relative_viscosity: model[RelativeViscosity],
            slip_length,
        },
        Rival::ShearExponent => {
            Finding::ShearDependent { exponent: model[ShearExponent], slip_length }
        }
        Rival::Hysteresis => Finding::Hysteresis { width: model[Hysteresis], slip_length },
        Rival::NothingKnown => contradicted?,
        Rival::None | Rival::Patches => return None,
    })
}

/// By how many standard errors a `found` coordinate, with its `error`, differs from what was given.
fn discrepancy(fit: &Linearised, parameter: Parameter, found: f64, error: f64) -> Option<f64> {
    let (settings, row) = (&fit.series.settings, parameter.row());
    let given = settings.known(parameter)?;
    let stated =
        uncertain_inputs(&fit.series).iter().find(|it| it.1 == parameter).map_or(0.0, |it| it.2);
    let deviation = settings.variable(parameter).prior.map_or(stated, |prior| prior.deviation);
    let errors = Estimate::change(parameter, given, found).abs() / error.hypot(deviation);
    // A small part of what would still count as determined is no cause for alarm.
    let material = (found - given).abs() > 0.04 * row.determined_within.1;
    (errors > CONTRADICTION && material).then_some(errors)
}

fn is_contradicted(fit: &Linearised) -> bool {
    let (settings, model, uncertain_inputs) =
        (&fit.series.settings, fit.series.model(0), uncertain_inputs(&fit.series));
    rivals::testable(settings).any(|parameter| {
        let (scale, alone) = (parameter.row().scale, fit.unprompted(parameter, &uncertain_inputs));
        alone.is_some_and(|alone| {
            let found = settings
                .bounded(parameter, scale.value(scale.coordinate(model[parameter]) + alone.value));
            discrepancy(fit, parameter, found, alone.error).is_some()
        })
    })
}

/// Of the known values, the one that the `freed` fit leaves by most standard errors.
fn contradiction(fit: &Linearised, freed: &Series) -> Option<Finding> {
    let (other, model) = (Linearised::new(freed.clone(), []).ok()?, freed.model(0));
    // What the model still lacks is common to all curves, and does not average down.
    let misfits = effects::misfit_of_all(freed).is_some();
    let coherence = if misfits { (freed.members.len() as f64).sqrt() } else { 1.0 };
    let test = |parameter: Parameter| {
        let (given, found) = (fit.series.settings.known(parameter)?, model[parameter]);
        let error = other.linear.error(other.column(parameter, 0)?);
        let errors = discrepancy(fit, parameter, found, error * coherence)?;
        Some((errors, Finding::Contradicted { parameter, given, found }))
    };
    let tested = rivals::testable(&fit.series.settings).filter_map(test);
    tested.max_by(|a, b| a.0.total_cmp(&b.0)).map(|worst| worst.1)
}
