//! The way through a series: prepare its curves, choose and fit its model, screen the curves, and assess.

use rayon::prelude::*;

use super::joint::ranking::Ranking;
use super::method::Fitted;
use super::screening::{Evidence, ROUNDS, chosen, judge};
use super::{alignments, calibrations, groups, joint, laser_spot, paper, screening};
use crate::curve::{Fault, Flag};
use crate::error::{Error, Result};
use crate::fit::joint::Outlined;
use crate::fit::member::{Member, Prepared, each, eligible};
use crate::fit::table::Parameter::Friction;
use crate::fit::{Choice, Input, Method, Settings};
use crate::refuse;
use crate::results::finding::Finding;
use crate::results::outcome::{CurveOutcome, Outcome};
use crate::watch::Watch;

/// About how many times a fit evaluates each curve, for the progress bar.
const PASSES: usize = 30;

/// Fits `inputs`. A curve that cannot be analysed is flagged, and the rest are fitted.
pub fn fit(inputs: &[Input], settings: &Settings, watch: &Watch) -> Result<Outcome> {
    let settings = &settings.for_curves(inputs);
    match settings.method {
        Method::Joint => {
            let (members, refused) = prepare(inputs, settings, watch)?;
            assess::<joint::Joint>(&members, refused, settings, watch)
        }
        Method::Attard | Method::Linear => {
            let (members, refused) = prepare(inputs, settings, watch)?;
            assess::<paper::Paper>(&members, refused, settings, watch)
        }
    }
}

/// Fits plain slip and each of its rivals to the curves that are not excluded.
pub fn rivals(inputs: &[Input], settings: &Settings, watch: &Watch) -> Result<Ranking> {
    let settings = &Settings { method: Method::Joint, ..settings.clone() }.for_curves(inputs);
    let (members, _) = prepare::<Outlined>(inputs, settings, watch)?;
    let members: Vec<_> = members.iter().filter(|it| it.facts.choice != Choice::Exclude).collect();
    watch.expect(8 * PASSES * members.len().min(12));
    joint::ranking::rank(&members, settings, watch)
}

/// `curves` has an outcome for each input, with the flags of those that are not `members`.
fn assess<'a, F: Fitted<'a>>(
    members: &'a [F::Curve],
    mut curves: Vec<CurveOutcome>,
    settings: &'a Settings,
    watch: &'a Watch,
) -> Result<Outcome> {
    let mut outcome = screen::<F>(members, settings, watch)?;
    if settings.known(Friction).is_none() {
        let friction = outcome.estimates.remove(&Friction);
        outcome.estimates.extend(friction.map(|it| (Friction, laser_spot::allowed_for(it))));
    }
    outcome.add_known(settings);
    let mut used: Vec<&Member> = Vec::new();
    for (member, mut curve) in members.iter().zip(std::mem::take(&mut outcome.curves)) {
        if let Some(fit) = curve.fit.as_mut().filter(|_| settings.method == Method::Joint) {
            let doubt = outcome.doubt_of_the_model(member.facts.groups.surface, settings);
            fit.shared_error = fit.shared_error.hypot(doubt);
        }
        used.extend(curve.used.then_some(&**member));
        curves[member.index] = curve;
    }
    outcome.curves = curves;
    outcome.findings.extend(alignments::undeclared(members));
    outcome.findings.extend(calibrations::check(&outcome, &used, settings));
    outcome.findings.extend(Finding::of_series(&outcome, &used, settings));
    let put_back = used.iter().any(|member| member.facts.choice == Choice::Include);
    Finding::without_symptoms(&mut outcome, put_back);
    Ok(outcome)
}

/// The curves that can be analysed, and an outcome for each input that has the flags of the others.
fn prepare<'a, M: Prepared<'a>>(
    inputs: &'a [Input],
    settings: &Settings,
    watch: &Watch,
) -> Result<(Vec<M>, Vec<CurveOutcome>)> {
    settings.check()?;
    watch.expect(PASSES * inputs.len());
    let prepare = |(index, input): (usize, &'a Input)| match &input.facts.refusal {
        Some(reason) => refuse!("{reason}"),
        None => watch.tick().and_then(|()| M::new(index, input, settings)),
    };
    let (mut members, mut refused) = (Vec::new(), Vec::new());
    for (index, member) in
        inputs.par_iter().enumerate().map(prepare).collect::<Vec<_>>().into_iter().enumerate()
    {
        match member {
            Ok(member) => members.push(member),
            Err(Error::Data(reason)) => refused.push((index, reason)),
            Err(interrupted) => return Err(interrupted),
        }
    }
    // Sums then run in an order that the data alone decide, whatever order they were given in.
    members.sort_by(|a, b| a.canonical_order(b));
    for alignment in 0..members.iter().map(|it| it.facts.groups.alignment + 1).max().unwrap_or(0) {
        let aligned: Vec<_> =
            members.iter().filter(|it| it.facts.groups.alignment == alignment).collect();
        refused.extend(
            aligned
                .iter()
                .zip(M::refusals(&aligned))
                .filter_map(|(it, reason)| Some((it.index, reason?))),
        );
        refused.sort();
        members.retain(|member| refused.binary_search_by_key(&member.index, |it| it.0).is_err());
        screening::compare_contacts(&mut members, alignment);
    }
    if members.iter().all(|member| member.facts.choice == Choice::Exclude) {
        let named =
            |(index, reason): &(usize, String)| format!("{}: {reason}", inputs[*index].facts.name);
        refuse!("{}", nothing_to_fit(&refused.iter().map(named).collect::<Vec<_>>()));
    }
    let mut curves = vec![CurveOutcome::default(); inputs.len()];
    refused
        .into_iter()
        .for_each(|(index, reason)| curves[index].flags.push(Flag::new(Fault::Unusable, reason)));
    Ok((members, curves))
}

/// Fits, judges each curve against the others, and fits afresh until the same curves stay in.
fn screen<'a, F: Fitted<'a>>(
    members: &'a [F::Curve],
    settings: &'a Settings,
    watch: &'a Watch,
) -> Result<Outcome> {
    let plain: Vec<&Member> = members.iter().map(|member| &**member).collect();
    let eligible = eligible(&plain);
    let mut used = eligible.clone();
    let (mut tried, mut reasons) = (Vec::new(), vec![Vec::new(); members.len()]);
    loop {
        let fitted = F::new(&chosen(members, &used), settings, watch)?;
        let mut places = 0..;
        let jobs: Vec<_> = members
            .iter()
            .zip(&used)
            .map(|(member, &used)| (member, used.then(|| places.next()).flatten()))
            .collect();
        let examined =
            each(&jobs, watch, |&(member, place)| match fitted.examine(member, place) {
                // A curve that is left out anyway must not stop the others.
                Err(Error::Data(reason)) if place.is_none() => {
                    let flags = vec![Flag::new(Fault::Unusable, reason)];
                    Ok((Evidence::UNKNOWN, CurveOutcome { flags, ..CurveOutcome::default() }))
                }
                examined => examined,
            })?;
        let (evidence, mut curves): (Vec<_>, Vec<_>) = examined.into_iter().unzip();
        let verdicts = judge(&plain, &eligible, &evidence, F::TOLERATED);
        let next: Vec<bool> = verdicts.iter().map(|verdict| verdict.used).collect();
        for ((reason, verdict), &used) in reasons.iter_mut().zip(verdicts).zip(&used) {
            // A curve that is out keeps the flags for which it was left out.
            if used || !verdict.flags.is_empty() {
                *reason = verdict.flags;
            }
        }
        tried.push(used.clone());
        if tried.contains(&next) || tried.len() == ROUNDS {
            for ((curve, flags), &used) in curves.iter_mut().zip(reasons).zip(&used) {
                curve.used = used;
                if !flags.is_empty() {
                    curve.flags = flags;
                }
            }
            let own = chosen(&evidence, &used);
            let mut outcome = Outcome { curves, ..fitted.assess(&own)? };
            outcome.findings.extend(groups::finding(
                &chosen(&plain, &used).into_iter().copied().collect::<Vec<_>>(),
                &own,
                F::TOLERATED.slip_difference,
            ));
            return Ok(outcome);
        }
        used = next;
    }
}

fn nothing_to_fit(refusals: &[String]) -> String {
    const SHOWN: usize = 4;
    match refusals {
        [] => "there is no curve to fit; give at least one, and do not exclude them all".into(),
        [only] => only.clone(),
        _ => {
            let rest = refusals.len().saturating_sub(SHOWN);
            let more = if rest > 0 { format!(" | and {rest} more") } else { String::new() };
            format!(
                "no curve can be fitted. {}{more}",
                refusals[..refusals.len() - rest].join(" | ")
            )
        }
    }
}
