//! The model of a study: each surface chooses by itself, and all are then fitted with one lever.

mod probe;
mod spots;

use std::collections::BTreeMap;

use super::choice::Choice;
use super::contest::{Candidate, Causes, sample};
use super::first_sight::FirstSight;
use super::hints;
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::cause::Cause;
use crate::fit::joint::{Linearised, Outlined, Series};
use crate::fit::member::singular;
use crate::fit::table::Parameter::*;
use crate::numerics::places_of;
use crate::numerics::statistics::median;
use crate::watch::Watch;
pub use spots::{Spots, mean_of};

/// For each surface that was fitted by itself.
pub type Choices<'a> = BTreeMap<usize, Choice<'a>>;

pub fn choose<'a>(
    members: &[&'a Outlined<'a>],
    asked: &Settings,
    watch: &'a Watch,
) -> Result<(Choices<'a>, Linearised<'a>)> {
    let alone = Settings { study: None, from_study: true, ..asked.clone() };
    let surfaces = places_of(members.iter().map(|it| it.facts.groups.surface));
    let sampled = |surface: &usize| {
        sample(&surfaces[surface].iter().map(|&it| members[it]).collect::<Vec<_>>())
    };
    let mut sighted = BTreeMap::new();
    for surface in surfaces.keys() {
        let seen = tolerate(FirstSight::of(&sampled(surface), &alone, watch))?;
        sighted.insert(*surface, seen.map(|it| it.causes).unwrap_or_default());
    }
    // A force has several minima, and each surface has its own best one.
    let mut choices = Choices::new();
    if asked.has_double_layer() || sighted.values().flatten().any(|it| it.is_force()) {
        for (surface, causes) in &sighted {
            let found = tolerate(Candidate::fit(&sampled(surface), &alone, causes.clone(), watch))?;
            choices.extend(found.map(|it| (*surface, Choice::only(it))));
        }
    }
    let mut causes = sighted;
    let mut fit = together(members, asked, &causes, &choices, watch)?;

    // Only now is the probe's slip known, without which a surface cannot be judged.
    let (before, spots) = (causes.clone(), Spots::of(&fit.series));
    let reference = spots.reference(asked, &spots.slips(&fit.series))?;
    for (surface, curves) in &surfaces {
        let is_idle = causes[surface].iter().any(|&it| hints::is_idle(&fit, it, curves[0], asked));
        if !is_idle && hints::worth_fitting(&fit, curves).is_empty() {
            continue;
        }
        let mut settings = alone.clone();
        let (model, material) = (fit.series.model(curves[0]), spots.groups_of(*surface).material);
        // If the probe has been given too much, a repulsion would stand in for slip below zero.
        if asked.ties_the_probe() && material != reference && model[Slip] > 0.0 {
            settings.held.insert(ProbeSlip, model[ProbeSlip]);
        }
        if let Some((choice, _)) = tolerate(Choice::make(&sampled(surface), &settings, watch))? {
            causes.insert(*surface, choice.best.causes.clone());
            choices.insert(*surface, choice);
        }
    }
    if causes != before {
        // Each surface that has not been fitted by itself starts from where it is now.
        for (surface, curves) in surfaces
            .iter()
            .filter(|it| !causes[it.0].is_empty() || !choices.contains_key(it.0))
            .collect::<Vec<_>>()
        {
            let guide = fit.series.alone(members[curves[0]], curves[0]);
            choices
                .entry(*surface)
                .or_insert_with(|| Choice::only(Candidate::of(causes[surface].clone(), guide)));
        }
        fit = together(members, asked, &causes, &choices, watch)?;
    }
    for (surface, causes) in causes.into_iter().filter(|it| !it.1.is_empty()) {
        let guide = fit.series.alone(members[surfaces[&surface][0]], surfaces[&surface][0]);
        choices.entry(surface).or_insert_with(|| Choice::only(Candidate::of(causes, guide)));
    }
    Ok((choices, fit))
}

/// The fit of all surfaces, each with its `causes`, from where their `choices` are if there are any.
fn together<'a>(
    members: &[&'a Outlined<'a>],
    asked: &Settings,
    causes: &BTreeMap<usize, Causes>,
    choices: &Choices<'a>,
    watch: &'a Watch,
) -> Result<Linearised<'a>> {
    let groups: Vec<_> = members.iter().map(|it| it.facts.groups).collect();
    let settings =
        asked.by_surface(&groups, |surface, cause: Cause| causes[&surface].contains(&cause));
    let series = Series::new(members, &settings, watch)?;
    let series = match choices.len() == causes.len() {
        true => guided(series, choices)?,
        false => series
            .rough_minima()?
            .into_iter()
            .next()
            .map_or_else(|| singular(members[0]), |it| Ok(it.1))?,
    };
    let series = probe::settle(series)?;
    let probes = hints::probes(&series).into_iter().chain([ProbeSlip.into()]).collect::<Vec<_>>();
    Linearised::new(series, probes)
}

fn guided<'a>(mut series: Series<'a>, choices: &Choices<'a>) -> Result<Series<'a>> {
    let guide_of = |curve: usize| {
        let (groups, guide) =
            (series.groups(curve), &choices[&series.groups(curve).surface].best.series);
        guide.model(guide.curves().find(|&it| guide.groups(it).spot == groups.spot).unwrap_or(0))
    };
    let mut guides: Vec<_> = series.curves().map(guide_of).collect();
    let slips: Vec<_> = guides.iter().map(|it| it.system().forces.slip).collect();
    // Alone, a surface may have shared its slip equally with the probe.
    let probe = slips.iter().map(|it| it[0]).fold(f64::MAX, f64::min).max(0.0);
    let lever = [Stiffness, DragLength].map(|it| (it, median(guides.iter().map(|own| own[it]))));
    let ties = series.settings().ties_the_probe();
    for (guide, [own_probe, _]) in guides.iter_mut().zip(slips) {
        lever.iter().for_each(|&(parameter, value)| guide[parameter] = value);
        guide[Slip] = (guide[Slip] + f64::from(ties) * (own_probe - probe)).max(0.0);
    }
    if ties {
        series.set(ProbeSlip, probe);
    }
    series.guided(|curve| guides[curve])
}
