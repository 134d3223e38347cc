//! From a series of curves to a slip length: which curves to fit, how far to trust the fit, and
//! what to say about it.

mod alignments;
mod calibrations;
pub mod estimate;
mod findings;
mod joint;
pub mod outcome;
mod paper;
mod screening;
mod trends;

use std::collections::BTreeMap;

use rayon::prelude::*;
use serde::Serialize;

use crate::curve::{Fault, Flag};
use crate::error::{Error, Result, tolerate};
use crate::fit::joint::Series;
use crate::fit::joint::series::singular;
use crate::fit::member::{Member, each, eligible};
use crate::fit::table::Parameter;
use crate::fit::{Choice, Input, Method, Settings};
use crate::refuse;
use crate::watch::Watch;
use estimate::Estimate;
use findings::Finding;
use joint::rivals::{Entrant, Rival};
use outcome::{CurveOutcome, Outcome};
use screening::{Evidence, ROUNDS, Tolerated, chosen, judge};

/// About how many times a fit evaluates each curve, for the progress bar.
const PASSES: usize = 14;

/// One method's fit of some curves.
trait Fitted<'a>: Sized + Sync {
    const TOLERATED: Tolerated;

    fn new(members: &[&'a Member<'a>], settings: &'a Settings, watch: &'a Watch) -> Result<Self>;

    /// What a curve says by itself, and its picture beside the shared model. `place` is its place
    /// among those that were fitted.
    fn examine(
        &self,
        member: &'a Member<'a>,
        place: Option<usize>,
    ) -> Result<(Evidence, CurveOutcome)>;

    /// All but the curves. `own` is of those that were fitted.
    fn assess(&self, own: &[&Evidence]) -> Result<Outcome>;
}

/// Fits `inputs`. A curve that cannot be analysed is flagged, and the rest are fitted.
pub fn fit(inputs: &[Input], settings: &Settings, watch: &Watch) -> Result<Outcome> {
    let settings = &settings.weighed();
    let (members, mut curves) = prepare(inputs, settings, watch)?;
    let mut outcome = match settings.method {
        Method::Joint => screen::<Series>(&members, settings, watch)?,
        Method::Attard | Method::Linear => screen::<paper::Paper>(&members, settings, watch)?,
    };
    outcome.add_known(settings);
    let used: Vec<bool> = outcome.curves.iter().map(|curve| curve.used).collect();
    for (member, curve) in members.iter().zip(std::mem::take(&mut outcome.curves)) {
        curves[member.index] = curve;
    }
    outcome.curves = curves;
    outcome.findings.extend(alignments::undeclared(&members));
    let used = chosen(&members, &used);
    outcome.findings.extend(calibrations::check(&outcome, &used, settings));
    outcome.findings.extend(Finding::of_series(&outcome, &used, settings));
    let put_back = used.iter().any(|member| member.facts.choice == Choice::Include);
    Finding::keep_the_cause(&mut outcome, put_back);
    Ok(outcome)
}

/// One explanation of a series, with the slip length that it gives.
#[derive(Serialize)]
pub struct Ranked {
    pub rival: Rival,
    pub score: f64,
    /// What was taken off its gain for its parameters.
    pub penalty: f64,
    pub slip_length: Estimate,
    /// Of the parameters that it adds.
    pub values: BTreeMap<Parameter, Estimate>,
}

/// Fits plain slip and each of its rivals to every curve that is not excluded.
pub fn rivals(inputs: &[Input], settings: &Settings, watch: &Watch) -> Result<Vec<Ranked>> {
    let settings = &settings.weighed();
    let (members, _) = prepare(inputs, settings, watch)?;
    let members: Vec<_> =
        members.iter().filter(|member| member.facts.choice != Choice::Exclude).collect();
    let open = Rival::ALL.into_iter().filter(|rival| rival.is_open(&members, settings));
    let plans: Vec<_> = open.map(|rival| (rival, rival.settings(settings))).collect();
    watch.expect(PASSES * members.len() * plans.len());
    let mut entrants = joint::rivals::fit(&members, &plans, watch)?;
    if entrants.first().is_none_or(|first| first.rival != Rival::None) {
        return singular(members[0]);
    }
    joint::rivals::score(&mut entrants)?;
    let ranked = |it: &Entrant| {
        let (slip_length, values) = joint::rivals::estimates(it)?;
        Ok(Ranked { rival: it.rival, score: it.score, penalty: it.penalty, slip_length, values })
    };
    entrants.iter().filter_map(|entrant| tolerate(ranked(entrant)).transpose()).collect()
}

/// The curves that can be analysed, and an outcome for each input that has the flags of the others.
fn prepare<'a>(
    inputs: &'a [Input],
    settings: &Settings,
    watch: &Watch,
) -> Result<(Vec<Member<'a>>, Vec<CurveOutcome>)> {
    settings.check()?;
    watch.expect(PASSES * inputs.len());
    let prepare = |(index, input)| watch.tick().and_then(|()| Member::new(index, input, settings));
    let prepared: Vec<_> = inputs.par_iter().enumerate().map(prepare).collect();

    let mut members = Vec::new();
    let mut curves = vec![CurveOutcome::default(); inputs.len()];
    let mut refusals = Vec::new();
    for (index, member) in prepared.into_iter().enumerate() {
        match member {
            Ok(member) => members.push(member),
            Err(Error::Data(reason)) => {
                refusals.push(format!("{}: {reason}", inputs[index].facts.name));
                curves[index].flags.push(Flag::new(Fault::Unusable, reason));
            }
            Err(interrupted) => return Err(interrupted),
        }
    }
    if members.iter().all(|member| member.facts.choice == Choice::Exclude) {
        refuse!("{}", nothing_to_fit(&refusals));
    }
    // Sums then run in an order that the data alone decide, whatever order they were given in.
    members.sort_by(Member::canonical_order);
    let alignments =
        members.iter().map(|member| member.facts.groups.alignment + 1).max().unwrap_or(0);
    (0..alignments).for_each(|alignment| screening::compare_contacts(&mut members, alignment));

    Ok((members, curves))
}

/// Fits, judges each curve against the others, and fits afresh until the same curves stay in.
fn screen<'a, F: Fitted<'a>>(
    members: &'a [Member<'a>],
    settings: &'a Settings,
    watch: &'a Watch,
) -> Result<Outcome> {
    let eligible = eligible(members);
    let mut used = eligible.clone();
    let mut round = 1;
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
        let verdicts = judge(members, &eligible, &evidence, F::TOLERATED);
        let next: Vec<bool> = verdicts.iter().map(|verdict| verdict.used).collect();
        if next == used || round == ROUNDS {
            for ((curve, verdict), &used) in curves.iter_mut().zip(verdicts).zip(&used) {
                curve.used = used;
                if !verdict.flags.is_empty() {
                    curve.flags = verdict.flags;
                }
            }
            let own = chosen(&evidence, &used);
            let mut outcome = Outcome { curves, ..fitted.assess(&own)? };
            outcome.findings.extend(trends::groups(
                &chosen(members, &used),
                &own,
                F::TOLERATED.slip_difference,
            ));
            return Ok(outcome);
        }
        (used, round) = (next, round + 1);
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
