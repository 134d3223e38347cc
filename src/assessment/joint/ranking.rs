//! The whole table of rivals, with a verdict on each.

use std::collections::BTreeMap;

use serde::Serialize;

use super::budget::Budget;
use super::estimates::profiled;
use super::rivals::{self, CLEAR, Entrant, Field, Rival};
use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::joint::{Linearised, Outlined, Series};
use crate::fit::row::Section;
use crate::fit::table::Parameter::{self, Gap, ShearExponent, Slip};
use crate::model::{NANOMETRE, WallKind};
use crate::results::estimate::{Estimate, LEVEL};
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

/// One explanation of a series, with the slip length that it gives.
#[derive(Serialize)]
pub struct Explanation {
    pub form: Rival,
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

/// A force that the user fitted stays in every row, and so does what is known.
pub fn rank<'a>(
    members: &[&'a Outlined<'a>],
    settings: &Settings,
    watch: &'a Watch,
) -> Result<Ranking> {
    let (sample, mut settings) = (rivals::sample(members), settings.clone());
    settings.free.retain(|it| !matches!(it, Gap | ShearExponent));
    (settings.wall, settings.law) = (WallKind::Slip, None);
    let mut plain = Series::new(&sample, &settings, watch)?;
    plain.variances.patchy = false;
    let plain = plain.best_minimum()?;
    let open: Vec<_> = Rival::CAUSES
        .into_iter()
        .chain(Rival::LAYERS)
        .chain([Rival::Patches])
        .filter(|it| it.is_open(&plain))
        .collect();
    let mut explanations: Vec<Explanation> = Vec::new();
    let mut no_open_loop = false;
    for entrant in rivals::contest(plain, &open, Field::All)? {
        let is_narrow = entrant.is_no_open_loop();
        let Some(explanation) = tolerate(explained(entrant))? else { continue };
        // So narrow a loop only takes up slow noise and the baseline's shape.
        if is_narrow
            && explanations.first().is_some_and(|plain| !explanation.changes_the_answer(plain))
        {
            no_open_loop = true;
        } else {
            explanations.push(explanation);
        }
    }
    Ok(Ranking {
        explanations: judged(explanations),
        fitted: sample.len(),
        used: members.len(),
        no_open_loop,
    })
}

fn explained(entrant: Entrant) -> Result<Explanation> {
    let (score, Entrant { rival, series, gain, .. }) = (entrant.score(), entrant);
    let fit = Linearised::new(series, [])?;
    let (budget, mut values) = (Budget::new(&fit, false), BTreeMap::new());
    for &parameter in
        rival.parameters().iter().filter(|it| it.row().section != Section::Hidden).chain(&[Slip])
    {
        values.extend(
            profiled(&budget, parameter, None)?.map(|it| (parameter, it.judged(parameter))),
        );
    }
    let slip = values
        .remove(&Slip)
        .unwrap_or_else(|| Estimate::of(Slip, fit.series.model(0)[Slip], Vec::new()));
    let sides = if fit.series.settings.has_like_surfaces() { 2.0 } else { 1.0 };
    Ok(Explanation { form: rival, score, gain, slip, values, verdict: Verdict::Preferred, sides })
}

/// In order, with only the better form of a static force.
fn judged(mut all: Vec<Explanation>) -> Vec<Explanation> {
    all.sort_by(|a, b| b.score.total_cmp(&a.score));
    let mut forces = 0;
    all.retain(|it| {
        let is_force = matches!(it.form, Rival::DoubleLayer | Rival::StaticForce);
        forces += usize::from(is_force);
        !is_force || forces == 1
    });
    if let Some((best, others)) = all.split_first_mut() {
        others.iter_mut().for_each(|other| other.verdict = other.verdict_beside(best));
    }
    all
}

impl Explanation {
    fn verdict_beside(&self, best: &Self) -> Verdict {
        let close = best.score - self.score < CLEAR;
        // Each rival but a layer holds plain slip within it, and so at its minimum fits at least as well.
        if self.gain <= -CLEAR && !self.form.is_layer() {
            Verdict::Failed
        // A penalty says which is simpler, not which is true.
        } else if !close && best.gain - self.gain >= CLEAR {
            Verdict::Worse
        // A near tie with plain slip is the usual thing, and matters only if the answer changes.
        } else if close && best.form != Rival::None || self.changes_the_answer(best) {
            Verdict::Undecided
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
    fn explanation(form: Rival, [score, gain, slip, error]: [f64; 4]) -> Explanation {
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

    fn ranked(others: &[(Rival, [f64; 4])]) -> Vec<Explanation> {
        let all = [(Rival::None, [0.0, 0.0, 3.0, 0.05])].into_iter().chain(others.iter().copied());
        judged(all.map(|(form, numbers)| explanation(form, numbers)).collect())
    }

    #[test]
    fn the_runner_up_is_judged_by_score_gain_and_slip_length() {
        let (gap, clear) = (Rival::Gap, (Rival::Gap, [90.0, 98.0, 0.0, 0.05]));
        for (others, expected) in [
            // It gains nothing, and so loses by its penalty, yet it allows no slip at all.
            (vec![(gap, [-8.0, 0.0, 2.5, 1.5])], Verdict::Undecided),
            (vec![(gap, [-8.0, 0.0, 2.9, 0.15])], Verdict::NotNeeded),
            (vec![(gap, [-3.0, 5.0, 2.9, 0.15])], Verdict::NotNeeded),
            (vec![(gap, [-900.0, -892.0, 0.0, 0.05])], Verdict::Failed),
            (vec![(gap, [3.0, 11.0, 1.0, 0.5])], Verdict::Undecided),
            (vec![(gap, [30.0, 38.0, 1.0, 0.5])], Verdict::Worse),
            (vec![clear, (Rival::ShearExponent, [87.0, 95.0, 0.0, 0.05])], Verdict::Undecided),
            // Only its many parameters put it behind.
            (vec![clear, (Rival::StaticForce, [60.0, 99.0, 3.0, 0.05])], Verdict::Undecided),
            (vec![clear, (Rival::StaticForce, [40.0, 79.0, 3.0, 0.05])], Verdict::Worse),
        ] {
            assert_eq!(ranked(&others)[1].verdict, expected, "{others:?}");
        }
    }

    #[test]
    fn a_double_layer_counts_as_a_static_force() {
        let forces = [
            (Rival::StaticForce, [20.0, 60.0, 3.0, 0.05]),
            (Rival::DoubleLayer, [40.0, 56.0, 3.0, 0.05]),
        ];
        let forms: Vec<_> = ranked(&forces).iter().map(|it| it.form).collect();
        assert_eq!(forms, [Rival::DoubleLayer, Rival::None]);
    }
}
