//! The whole table of rivals, with a verdict on each.

use std::collections::BTreeMap;

use serde::Serialize;

use super::alternatives::Alternatives;
use super::budget::Budget;
use super::profile;
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::cause::{Cause, Role};
use crate::fit::joint::start::may_have_loop;
use crate::fit::joint::{Linearised, Outlined, misfit};
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, Gap, OwnSlip, ShearExponent, Slip};
use crate::model::{NANOMETRE, WallKind};
use crate::results::estimate::{Estimate, LEVEL};
use crate::selection::choice::{Choice, is_too_slight};
use crate::selection::contest::{CLEAR, Candidate, Causes, judge, odds, sample};
use crate::watch::Watch;

/// A rival matters if it takes the interval further by this length, and by this share of the value.
pub const MATERIAL: (f64, f64) = (0.5 * NANOMETRE, 0.1);

#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
pub enum Verdict {
    #[serde(rename = "preferred")]
    Preferred,
    #[serde(rename = "cannot be told apart")]
    Undecided,
    #[serde(rename = "not needed")]
    NotNeeded,
    #[serde(rename = "fits worse")]
    Worse,
    #[serde(rename = "did not converge")]
    Failed,
}

/// What a row of the table stands for.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Form {
    /// One slip length, and only what the user insisted on.
    None,
    /// A slip length for each curve.
    Patches,
    #[serde(untagged)]
    With(Cause),
}

impl Form {
    /// Whether its slip length means what that of plain slip does.
    fn is_plain(self) -> bool {
        self == Self::None || matches!(self, Self::With(cause) if cause.role() == Role::Nuisance)
    }
}

/// One explanation of a series, with the slip length that it gives.
#[derive(Serialize)]
pub struct Explanation {
    pub form: Form,
    pub score: f64,
    pub gain: f64,
    pub slip: Estimate,
    /// Of the parameters that it adds.
    pub values: BTreeMap<Parameter, Estimate>,
    pub verdict: Verdict,
    /// How many surfaces have that slip length.
    #[serde(skip)]
    sides: f64,
}

/// The best explanation first, from `fitted` of the `used` curves.
#[derive(Serialize)]
pub struct Ranking {
    pub explanations: Vec<Explanation>,
    pub fitted: usize,
    pub used: usize,
    /// Whether hysteresis was tried, and has no row because the piezo shows none.
    pub no_open_loop: bool,
}

/// What is known and what the user insisted on stay in every row. A force or a loop that the curves
/// called for stays in the rows of the explanations.
pub fn rank<'a>(
    members: &[&'a Outlined<'a>],
    asked: &Settings,
    watch: &'a Watch,
) -> Result<Ranking> {
    let (sample, mut asked) = (sample(members), asked.clone());
    asked.free.retain(|it| !matches!(it, Gap | ShearExponent));
    (asked.wall, asked.law) = (WallKind::Slip, None);
    let choice = Choice::of_all(&sample, &asked, watch)?;
    let (plain, forms, mut rivals) = entrants(&choice, &asked)?;
    judge(&plain, &mut rivals)?;

    let mut explanations = vec![explained(Form::None, &plain, &choice)?];
    let mut no_open_loop = false;
    for (form, rival) in forms.into_iter().zip(&rivals) {
        let Some(explanation) = tolerate(explained(form, rival, &choice))? else { continue };
        let is_narrow = form == Form::With(Cause::Hysteresis) && is_too_slight(rival, &plain);
        if is_narrow && !explanation.changes_the_answer(&explanations[0]) {
            no_open_loop = true;
        } else {
            explanations.push(explanation);
        }
    }
    let explanations = judged(explanations);
    Ok(Ranking { explanations, fitted: sample.len(), used: members.len(), no_open_loop })
}

/// Plain slip, and each other row with its fit. Those that the `choice` has fitted are not fitted again.
fn entrants<'a>(
    choice: &Choice<'a>,
    asked: &Settings,
) -> Result<(Candidate<'a>, Vec<Form>, Vec<Candidate<'a>>)> {
    let (members, watch) = (choice.best.series.members(), choice.best.series.watch());
    let fitted = |causes: &Causes| {
        [&choice.best].into_iter().chain(&choice.others).find(|it| it.causes == *causes)
    };
    let fit = |causes: Causes| {
        let found = fitted(&causes).cloned().map(Ok);
        found.unwrap_or_else(|| Candidate::fit(members, asked, causes, watch))?.polished()
    };
    let nuisances = || choice.best.causes.iter().copied().filter(|it| it.role() == Role::Nuisance);
    let ground = fit(nuisances().collect())?;
    // The files say that the piezo has a loop, and the drag and the salt only qualify the user's force.
    let is_given = |it: &Cause| match it {
        Cause::Hysteresis => !may_have_loop(members),
        _ => !it.is_force() && asked.has_double_layer(),
    };
    let given: Causes = nuisances().filter(is_given).collect();
    let even = |it: &Candidate<'a>| match it.series.is_patchy() {
        true => Candidate::fit(
            members,
            &Settings { even_slip: true, ..asked.clone() },
            it.causes.clone(),
            watch,
        ),
        false => Ok(it.clone()),
    };
    let plain = even(&if given == ground.causes { ground.clone() } else { fit(given.clone())? })?;

    let mut rows = Vec::new();
    for cause in
        Cause::ALL.into_iter().filter(|it| !it.parameters().is_empty() && !given.contains(it))
    {
        let causes = ground.causes.iter().copied().chain([cause]).collect();
        let is_open = ground.series.settings().allows(cause)
            && (cause != Cause::Hysteresis || may_have_loop(members));
        let rival = match fitted(&causes) {
            _ if ground.causes.contains(&cause) => Some(even(&ground)?),
            Some(found) => Some(found.clone()),
            None if is_open => ground.rivals(&[cause], true)?.pop(),
            None => None,
        };
        rows.extend(rival.map(|it| (Form::With(cause), it)));
    }
    if ground.series.fits(OwnSlip) {
        rows.push((Form::Patches, ground));
    }
    let (forms, rivals) = rows.into_iter().unzip();
    Ok((plain, forms, rivals))
}

fn explained(form: Form, candidate: &Candidate, choice: &Choice) -> Result<Explanation> {
    let Candidate { series, gain, mut score, .. } = candidate.clone();
    // Curves that prove alike are charged nothing for patches, but this row is about them.
    if form == Form::Patches && !series.is_patchy() {
        score -= (series.rows() as f64).ln();
    }
    let is_chosen = candidate.causes == choice.best.causes && !series.settings().even_slip;
    let misfits = is_chosen && misfit::of_all(&series).is_some();
    let sides = series.settings().slipping_sides();
    let fit = Linearised::new(if is_chosen { choice.best.series.clone() } else { series }, [])?;
    let (budget, mut values) = (Budget::new(&fit, misfits), BTreeMap::new());
    let own = if let Form::With(cause) = form { cause.parameters() } else { &[] };
    for &parameter in own.iter().filter(|it| it.row().section != Section::Hidden) {
        values.extend(
            profile::estimate(&budget, parameter)?.map(|it| (parameter, it.judged(parameter))),
        );
    }
    let slip = match profile::estimate(&budget, Slip)? {
        // The chosen model's row has the result's own interval.
        Some(slip) if is_chosen => Alternatives::of(choice)?.cover(Slip, slip)?.judged(Slip),
        Some(slip) => slip.judged(Slip),
        None => Estimate::of(Slip, fit.series.model(0)[Slip], Vec::new()),
    };
    let (gain, score) = if form == Form::None { (0.0, 0.0) } else { (gain, score) };
    Ok(Explanation { form, score, gain, slip, values, verdict: Verdict::Preferred, sides })
}

/// In order, the best first.
fn judged(mut all: Vec<Explanation>) -> Vec<Explanation> {
    all.sort_by(|a, b| b.score.total_cmp(&a.score));
    // What a force or a loop gains is in every row of an explanation, and so casts no doubt on their order.
    let common = all.iter().find(|it| it.form.is_plain()).map_or(0.0, |it| it.score);
    if let Some((best, others)) = all.split_first_mut() {
        others.iter_mut().for_each(|other| other.verdict = other.verdict_beside(best, common));
    }
    all
}

impl Explanation {
    fn verdict_beside(&self, best: &Self, common: f64) -> Verdict {
        let is_layer = matches!(self.form, Form::With(cause) if cause.wall().is_some());
        // Each rival but a layer holds plain slip within it, and so at its minimum fits at least as well.
        if self.gain <= -CLEAR && !is_layer {
            Verdict::Failed
        } else if self.score == best.score {
            Verdict::Preferred
        // These are the ones that the result's interval covers.
        } else if odds(self.score - common, best.score - common).is_some() {
            // A near tie with plain slip is the usual thing, and matters only if the answer changes.
            let matters = !best.form.is_plain() || self.changes_the_answer(best);
            if matters { Verdict::Undecided } else { Verdict::NotNeeded }
        // A penalty says which is simpler, not which is true.
        } else if best.gain - self.gain >= CLEAR {
            Verdict::Worse
        } else {
            Verdict::NotNeeded
        }
    }

    fn changes_the_answer(&self, best: &Self) -> bool {
        let ((low, high), (best_low, best_high)) =
            (self.slip.interval(LEVEL), best.slip.interval(LEVEL));
        // Drainage fixes the sum over both surfaces, which a layer has all to itself.
        let [low, high] = [low, high].map(|it| it * self.sides / best.sides);
        let material = MATERIAL.0.max(MATERIAL.1 * best.slip.value);
        (best_low - low).max(high - best_high) > material || low <= 0.0 && 0.0 < best_low
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::results::estimate::Part;

    /// From the score, the gain, and the slip length and its error in nm.
    fn explanation(form: Form, [score, gain, slip, error]: [f64; 4]) -> Explanation {
        let mut slip = Estimate::of(Slip, slip * NANOMETRE, Vec::new());
        slip.budget.push(Part::new("noise", error * NANOMETRE));
        Explanation {
            form,
            score,
            gain,
            slip,
            values: BTreeMap::new(),
            verdict: Verdict::Preferred,
            sides: 2.0,
        }
    }

    #[test]
    fn the_runner_up_is_judged_by_score_gain_and_slip_length() {
        let [gap, shear, force] =
            [Cause::Gap, Cause::ShearExponent, Cause::DoubleLayer].map(Form::With);
        let clear = (gap, [90.0, 98.0, 0.0, 0.05]);
        for (others, expected) in [
            // It allows no slip at all, but its odds are too long for the interval to cover it.
            (vec![(gap, [-8.0, 0.0, 2.5, 1.5])], Verdict::NotNeeded),
            (vec![(gap, [-3.0, 5.0, 2.5, 1.5])], Verdict::Undecided),
            (vec![(gap, [-3.0, 5.0, 2.9, 0.15])], Verdict::NotNeeded),
            (vec![(gap, [-900.0, -892.0, 0.0, 0.05])], Verdict::Failed),
            (vec![(gap, [3.0, 11.0, 1.0, 0.5])], Verdict::Undecided),
            (vec![(gap, [30.0, 38.0, 1.0, 0.5])], Verdict::Worse),
            (vec![clear, (shear, [87.0, 95.0, 0.0, 0.05])], Verdict::Undecided),
            // Only its many parameters put it behind.
            (vec![clear, (force, [60.0, 99.0, 3.0, 0.05])], Verdict::NotNeeded),
            (vec![clear, (force, [40.0, 79.0, 3.0, 0.05])], Verdict::Worse),
        ] {
            let all = [(Form::None, [0.0, 0.0, 3.0, 0.05])].into_iter().chain(others.clone());
            let ranked = judged(all.map(|(form, numbers)| explanation(form, numbers)).collect());
            assert_eq!(ranked[1].verdict, expected, "{others:?}");
        }
    }
}
