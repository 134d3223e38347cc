//! A study: several surfaces, each at several spots, fitted with one lever and compared.

mod checks;
mod scatter;
mod slips;
mod tie;

use std::collections::{BTreeMap, BTreeSet};
use std::mem::discriminant;

use nalgebra::DMatrix;

use super::budget::Budget;
use super::{adoption, alternatives, derived, estimates};
use crate::assessment::screening::Evidence;
use crate::error::Result;
use crate::fit::cause::{Cause, Role};
use crate::fit::joint::misfit;
use crate::fit::row::{Scope, Section};
use crate::fit::table::Parameter::{self, Slip};
use crate::results::estimate::{Estimate, LEVEL, Range};
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;
use crate::results::study::{Comparison, Mean, Spot, Surface};
use crate::selection::study::{Choices, Spots, mean_of};
use slips::Slips;

/// Adds the comparison to `outcome`. `own` is of the curves that were fitted.
pub fn compare(
    budget: &Budget,
    choices: &Choices,
    own: &[&Evidence],
    outcome: &mut Outcome,
) -> Result<()> {
    let (fit, series) = (budget.fit, &budget.fit.series);
    let spots = Spots::of(series);
    let misfits =
        spots.of_surface.keys().any(|&it| misfit::of(series, &spots.curves_of(it)).is_some());
    let slips = Slips::new(fit, &spots)?;
    let means: Vec<_> = spots.of_surface.values().map(|its| spots.weights(its)).collect();

    // One budget serves all: each spot, each surface and each mean with its differences, and the slopes.
    let mut weights: Vec<_> = (0..spots.curves.len()).map(|spot| spots.weights(&[spot])).collect();
    let several = spots.by_condition().len() > 1;
    let (materials, over_conditions): (Vec<_>, Vec<_>) =
        spots.materials().into_iter().filter(|_| several).unzip();
    for means in [&means, &over_conditions] {
        for (index, mean) in means.iter().enumerate() {
            weights.push(mean.clone());
            weights.extend(means[..index].iter().map(|other| mean - other));
        }
    }
    let positions = series.settings().study.as_ref().map_or(&[][..], |it| &it.positions);
    let slopes: Vec<_> = materials.iter().map(|&it| spots.slope(it, positions)).collect();
    weights.extend(slopes.iter().flatten().cloned());
    let mut of_spots = slips.estimates(&weights, &Budget { misfits, ..budget.clone() });
    let mut variances = BTreeMap::new();
    for (&surface, choice) in choices {
        variances.insert(surface, alternatives::variance_of_slip(choice)?);
    }
    let sampled = |(mut estimate, weights): (Estimate, _)| {
        estimate.budget.extend(slips.other_models(weights, &variances));
        estimate.budget.push(slips.sampling(weights));
        estimate.judged(Slip)
    };
    let of_surfaces = of_spots.split_off(spots.curves.len());
    let mut of_surfaces = of_surfaces.into_iter().zip(&weights[of_spots.len()..]).map(sampled);

    let found = spots.slips(series);
    let found: Vec<_> = spots.of_surface.values().map(|its| mean_of(its, &found)).collect();
    let windows = estimates::windows(
        fit,
        &(slips.by_column.transpose() * DMatrix::from_columns(&means)),
        &found,
    )?;
    let mut surfaces = Vec::new();
    for (&surface, windows) in spots.of_surface.keys().zip(windows) {
        let Some(signed) = of_surfaces.next() else { break };
        let trends = checks::trends(fit, &spots, surface, own, &windows);
        let mut findings = checks::groups(series, &spots, surface, own);
        let curves = spots.curves_of(surface);
        let (adopted, found) = adoption::of(fit, &curves, choices.get(&surface));
        // The reference is the probe's own material, so it cannot be unlike it.
        for found in found.into_iter().filter(|it| !matches!(it, Finding::OneSided { .. })) {
            // These are of the lever and the piezo, and once is enough.
            let of_the_lever = matches!(found, Finding::Contradicted { parameter, .. } if parameter != Parameter::ImpliedSalt);
            if of_the_lever || matches!(found, Finding::Hysteresis { .. }) {
                outcome.findings.retain(|it| discriminant(it) != discriminant(&found));
                outcome.findings.push(found);
            } else {
                findings.push(found);
            }
        }
        findings.extend(estimates::below_stick(&signed));
        findings.extend(Finding::of_trends(&trends));
        let is_chosen = |cause| choices.values().any(|it| it.best.causes.contains(&cause));
        let elsewhere = |cause| is_chosen(cause) && !adopted.contains(&cause);
        let mut estimates = own_estimates(budget, curves[0], several, elsewhere);
        estimates.insert(Slip, bounded(signed));
        let differences = of_surfaces.by_ref().take(surfaces.len()).collect();
        let scatter = slips.scatter[&surface].variance.sqrt();
        surfaces.push(Surface {
            surface,
            adopted,
            estimates,
            differences,
            scatter,
            windows,
            trends,
            findings,
        });
    }
    let spot = |(curves, slip_length): (&Vec<usize>, Estimate)| Spot {
        spot: series.members()[curves[0]].facts.groups.spot,
        slip_length: slip_length.judged(Slip),
    };
    let mean = |(earlier, material)| {
        let slip_length = bounded(of_surfaces.next()?);
        Some(Mean {
            material,
            slip_length,
            differences: of_surfaces.by_ref().take(earlier).collect(),
            slope: None,
        })
    };
    let mut means: Vec<_> = materials.into_iter().enumerate().filter_map(mean).collect();
    for (mean, _) in means.iter_mut().zip(slopes).filter(|it| it.1.is_some()) {
        mean.slope = of_surfaces.next().map(|it| Estimate { determined: true, ..it });
    }
    let study = Comparison {
        reference: slips.reference,
        surfaces,
        means,
        spots: spots.curves.iter().zip(of_spots).map(spot).collect(),
    };
    outcome.findings.extend(
        wrong_probe(&study, &spots, choices).filter(|_| series.settings().ties_the_probe()),
    );
    // These were of whichever spot came first.
    let reference =
        study.surfaces.iter().find(|it| spots.groups_of(it.surface).material == study.reference);
    outcome.estimates.extend(reference.into_iter().flat_map(|it| it.estimates.clone()));
    let adopted: BTreeSet<_> = study.surfaces.iter().flat_map(|it| &it.adopted).copied().collect();
    outcome.adopted = adopted.into_iter().filter(|it| it.role() == Role::Nuisance).collect();
    outcome.study = Some(study);
    Ok(())
}

/// If the probe is given too much slip, a surface that slips less is pushed below zero.
fn wrong_probe(study: &Comparison, spots: &Spots, choices: &Choices) -> Option<Finding> {
    let material = |it: &Surface| spots.groups_of(it.surface).material;
    let references = study.surfaces.iter().filter(|it| material(it) == study.reference);
    let probe = references.map(|it| it.estimates[&Slip].interval(LEVEL).0).find(|&it| it > 0.0)?;
    // Held at zero it does not fit, or by itself it and the probe together slip less than that.
    let is_pushed = |it: &&Surface| {
        let alone = choices.get(&it.surface).map(|it| it.best.series.model(0).system().forces);
        let is_less = alone.is_some_and(|it| it.distant_slip().iter().sum::<f64>() < probe);
        it.estimates[&Slip].value == 0.0
            && (is_less || it.findings.iter().any(|it| !it.is_dealt_with()))
    };
    let pushed =
        study.surfaces.iter().filter(is_pushed).find(|it| material(it) != study.reference)?;
    Some(Finding::ProbeSlip { surface: material(pushed), reference: study.reference })
}

fn bounded(signed: Estimate) -> Estimate {
    let (least, most) = Slip.row().bounds;
    let value = signed.value.clamp(least, most);
    Estimate { value, range: Range::NotNegative, bounds: [Some(least), Some(most)], ..signed }
        .judged(Slip)
}

/// Of what belongs to the surface of `curve`, and to its condition if there are `several`.
fn own_estimates(
    budget: &Budget,
    curve: usize,
    several: bool,
    elsewhere: impl Fn(Cause) -> bool,
) -> BTreeMap<Parameter, Estimate> {
    let estimate = |&parameter: &Parameter| {
        let row = parameter.row();
        let is_own = row.scope == Scope::Surface || several && row.scope == Scope::Condition;
        let shown = is_own && row.section != Section::Hidden;
        // An explanation is fitted only on the surfaces that have it.
        let of_another = Cause::ALL.into_iter().any(|it| {
            it.role() == Role::Explanation && it.parameters().contains(&parameter) && elsewhere(it)
        });
        let estimate = (shown && !of_another)
            .then(|| derived::estimate(budget, parameter, curve))
            .flatten()?;
        budget.fit.reports(parameter).then_some((parameter, estimate))
    };
    Parameter::ALL.iter().filter_map(estimate).collect()
}
