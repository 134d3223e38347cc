//! The search for the model of one surface: it starts with what the raw curves show, drops what
//! proves idle, and adds whatever then wins clearly, one cause at a time.

use std::collections::BTreeSet;

use super::contest::{CLEAR, Candidate, judge, odds, sample};
use super::first_sight::FirstSight;
use super::{hints, known};
use crate::error::{Error, Result, tolerate};
use crate::fit::Settings;
use crate::fit::cause::{Cause, Role};
use crate::fit::joint::start::{NARROWEST_LOOP, bears_the_load};
use crate::fit::joint::{Linearised, Outlined, Series, misfit};
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::results::finding::Finding;
use crate::watch::Watch;

/// An explanation that moves the slip length by less than this is not worth having.
const NEGLIGIBLE: f64 = 0.05 * NANOMETRE;
/// Smaller gaps at contact are roughness.
pub const SMALLEST_PARTICLE: f64 = 2.5 * NANOMETRE;

/// What at most a dozen curves of one surface have chosen.
pub struct Choice<'a> {
    pub best: Candidate<'a>,
    /// Every other model that was judged. Scores count from that of the first that was fitted.
    pub others: Vec<Candidate<'a>>,
    /// Why the user's own assumption is in doubt, if it is.
    pub objection: Option<Finding>,
    /// The fit without the known values, if there was one.
    pub unprompted: Option<Series<'a>>,
}

impl<'a> Choice<'a> {
    pub fn only(best: Candidate<'a>) -> Self {
        Self { best, others: Vec::new(), objection: None, unprompted: None }
    }

    /// For all of `members`, with their fit under that model.
    pub fn for_series(
        members: &[&'a Outlined<'a>],
        asked: &Settings,
        watch: &'a Watch,
    ) -> Result<(Self, Linearised<'a>)> {
        let (choice, fit) = Self::make(&sample(members), asked, watch)?;
        if fit.series.members().len() == members.len() {
            return Ok((choice, fit));
        }
        let guide = fit.series.model(0);
        let mut series = Series::new(members, fit.series.settings(), watch)?.guided(|_| guide)?;
        series.settle()?;
        Ok((choice, Linearised::new(series, [])?))
    }

    /// With the fit of those of `members` that had a say in it.
    pub fn make(
        members: &[&'a Outlined<'a>],
        asked: &Settings,
        watch: &'a Watch,
    ) -> Result<(Self, Linearised<'a>)> {
        let sight = FirstSight::of(members, asked, watch)?;
        let (suspected, first) = (sight.suspected, sight.fitted(members, asked, watch)?);
        let typical = first.typical_curves();
        if typical.len() < members.len() {
            return Self::make(&typical, asked, watch);
        }
        Self::starting_with(first, suspected, asked)
    }

    /// One in which every curve has a say, however it differs.
    pub fn of_all(
        members: &[&'a Outlined<'a>],
        asked: &Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        let sight = FirstSight::of(members, asked, watch)?;
        let (suspected, first) = (sight.suspected, sight.fitted(members, asked, watch)?);
        Ok(Self::starting_with(first, suspected, asked)?.0)
    }

    fn starting_with(
        first: Candidate<'a>,
        suspected: Option<Cause>,
        asked: &Settings,
    ) -> Result<(Self, Linearised<'a>)> {
        let force = first.causes.iter().copied().find(|it| it.is_force());
        match (Self::search(first.clone(), suspected, asked), force) {
            // A force that leaves the equations singular has only stood in for some fault of the curves.
            (Err(Error::Data(_)), Some(force)) => {
                Self::search(first.without(force, asked)?, None, asked)
            }
            (found, _) => found,
        }
    }

    fn search(
        first: Candidate<'a>,
        mut suspected: Option<Cause>,
        asked: &Settings,
    ) -> Result<(Self, Linearised<'a>)> {
        // Such a scatter may stand in for what the fit has yet to find, and then makes each step gain little.
        let first = if first.series.slips_scatter(0) { first.polished()? } else { first };
        let mut choice = Self::only(first);
        let (mut tried, mut dropped) = (BTreeSet::new(), BTreeSet::new());
        loop {
            let Candidate { causes, series, .. } = &choice.best;
            let fit = Linearised::new(series.clone(), hints::probes(series))?;
            let is_idle = |it: &&Cause| {
                !dropped.contains(&(causes.clone(), **it)) && hints::is_idle(&fit, **it, 0, asked)
            };
            if let Some(idle) = suspected.take().or_else(|| causes.iter().find(is_idle).copied()) {
                dropped.insert((causes.clone(), idle));
                if choice.simplify(idle, asked)? {
                    tried.insert((choice.best.causes.clone(), idle));
                    if idle.is_force() && choice.reopen(asked)? {
                        tried.insert((choice.best.causes.clone(), idle));
                    }
                }
                continue;
            }
            let Candidate { causes, series, .. } = &choice.best;
            let is_explained = causes.iter().any(|it| it.role() == Role::Explanation);
            let mut hinted = hints::worth_fitting(&fit, &series.curves().collect::<Vec<_>>());
            hinted.retain(|&it| {
                !(is_explained && it.role() == Role::Explanation)
                    && tried.insert((causes.clone(), it))
            });
            if hinted.is_empty() || !choice.challenge(&hinted)? {
                choice.add_unfreed(asked)?;
                // A challenge leaves the best nearer to its minimum than `fit` was.
                let polished = || Linearised::new(choice.best.series.clone(), []);
                let fit = if hinted.is_empty() { fit } else { polished()? };
                return Ok((choice, fit));
            }
        }
    }

    /// Scores the best without each explanation that the user has freed. The interval then covers that
    /// model too, so freeing a parameter that is not needed never narrows it.
    fn add_unfreed(&mut self, asked: &Settings) -> Result<()> {
        for cause in Cause::ALL.into_iter().filter(|it| it.role() == Role::Explanation) {
            let &[parameter] = cause.parameters() else { continue };
            if !asked.free.contains(&parameter) {
                continue;
            }
            let mut settings = self.best.series.settings().clone();
            settings.free.retain(|&it| it != parameter);
            let mut series = self.best.series.without(&[parameter], settings);
            let mut freed = [self.best.clone()];
            freed[0].causes.insert(cause);
            let Some(()) = tolerate(series.polish())? else { continue };
            let mut unfreed = Candidate::of(self.best.causes.clone(), series);
            if tolerate(judge(&unfreed, &mut freed))?.is_some() {
                unfreed.score = self.best.score - freed[0].score;
                self.others.push(unfreed);
            }
        }
        Ok(())
    }

    /// Fits the best without `cause`, and returns whether that has taken its place.
    fn simplify(&mut self, cause: Cause, asked: &Settings) -> Result<bool> {
        let Some(simpler) = tolerate(self.best.without(cause, asked))? else { return Ok(false) };
        let [fits, simpler_fits] =
            [&self.best, &simpler].map(|it| misfit::of_all(&it.series).is_none());
        if fits && !simpler_fits && !is_too_slight(&self.best, &simpler) {
            return Ok(false);
        }
        let mut fuller = [self.best.clone()];
        if tolerate(judge(&simpler, &mut fuller))?.is_none() {
            return Ok(false);
        }
        let [fuller] = fuller;
        let is_needed = fuller.score > CLEAR && !is_too_slight(&fuller, &simpler);
        if !is_needed {
            let others = Vec::from_iter(Some(fuller).filter(|it| !is_too_slight(it, &simpler)));
            *self = Self { others, ..Self::only(simpler) };
        }
        Ok(!is_needed)
    }

    /// Takes back an explanation, if there is one, so that all can compete again. It was chosen beside
    /// a force that stood in for a part of each.
    fn reopen(&mut self, asked: &Settings) -> Result<bool> {
        let explanation = self.best.causes.iter().find(|it| it.role() == Role::Explanation);
        let plain = explanation.map(|&it| tolerate(self.best.without(it, asked))).transpose()?;
        let Some(plain) = plain.flatten() else { return Ok(false) };
        *self = Self::only(plain);
        Ok(true)
    }

    /// Fits the `hinted` rivals, and returns whether the best has changed.
    fn challenge(&mut self, hinted: &[Cause]) -> Result<bool> {
        let misfits = misfit::of_all(&self.best.series).is_some();
        self.best = self.best.clone().polished()?;
        let holder = self.best.clone();
        // A force is the usual cause of a misfit. If it leaves none, no other need be fitted without it.
        let (forces, others): (Vec<_>, Vec<_>) = hinted.iter().partition(|it| it.is_force());
        let mut rivals = holder.rivals(&forces, misfits)?;
        rivals.retain(|it| !is_too_slight(it, &holder));
        // A repulsion that takes the wall's place may be a gap in disguise.
        let mends = |it: &Candidate| {
            misfit::of_all(&it.series).is_none() && !bears_the_load(&it.series.model(0))
        };
        let is_mended = misfits && rivals.iter().any(mends);
        if is_mended {
            judge(&holder, &mut rivals)?;
        }
        let is_settled = is_mended && rivals.iter().any(|it| it.score > CLEAR);
        if !is_settled {
            rivals.extend(holder.rivals(&others, false)?);
            judge(&holder, &mut rivals)?;
        }
        let late = late_entries(&holder, &rivals, hinted);
        if !late.is_empty() && !is_settled {
            rivals.extend(holder.rivals(&late, true)?);
            judge(&holder, &mut rivals)?;
        }
        let freed = rivals.iter().find(|it| it.causes.contains(&Cause::NothingKnown));
        self.unprompted = freed.map(|it| it.series.clone());
        let contradicted =
            self.unprompted.as_ref().and_then(|it| known::contradiction(&holder.series, it));
        rivals.retain(|it| match it.causes.contains(&Cause::NothingKnown) {
            // That test has allowed for what it leaves unexplained.
            true => contradicted.is_some(),
            // One that leaves more unexplained than is tolerated cannot beat one that does not.
            false => misfits || misfit::of_all(&it.series).is_none(),
        });
        rivals.retain(|it| !is_too_slight(it, &holder));
        rivals.sort_by(|a, b| b.score.total_cmp(&a.score));

        let winner = rivals.iter().position(|it| it.score > CLEAR);
        let cause =
            winner.and_then(|it| rivals[it].causes.difference(&holder.causes).next().copied());
        let one_sided = winner.filter(|_| cause == Some(Cause::OneSided));
        let one_sided =
            one_sided.map(|it| Finding::OneSided { slip_length: rivals[it].series.model(0)[Slip] });
        // Where no model fits, scores say little, and a known value may still be what is wrong.
        self.objection =
            contradicted.filter(|_| misfits || cause == Some(Cause::NothingKnown)).or(one_sided);
        let adopted = winner.filter(|&it| match cause.map(Cause::role) {
            Some(Role::Explanation) => explains(&rivals[it].series, &holder),
            // Between two models that leave a wall soft, a score says nothing.
            Some(Role::Nuisance) => {
                ![&holder, &rivals[it]].iter().all(|it| misfit::all_soft(&it.series))
            }
            _ => false,
        });
        rivals.iter_mut().for_each(|it| it.score += self.best.score);
        if let Some(place) = adopted {
            let mut winner = rivals.remove(place);
            if winner.series.shares_frames_with(&holder.series) {
                winner.series.settle_again()?;
            }
            if cause.is_some_and(|it| it.role() == Role::Nuisance) {
                // The explanations are judged again, beside it.
                rivals.retain(|it| it.causes.iter().all(|it| it.role() != Role::Explanation));
            }
            rivals.push(std::mem::replace(&mut self.best, winner));
            (self.objection, self.unprompted) = (None, None);
        }
        self.others.extend(rivals);
        Ok(adopted.is_some())
    }

    /// The models that cannot be told from the best, each with its probability.
    pub fn alternatives(&self) -> Vec<(f64, &Candidate<'a>)> {
        // The other probe has a result of its own.
        let others = || self.others.iter().filter(|it| !it.causes.contains(&Cause::OneSided));
        let is_one_sided = matches!(self.objection, Some(Finding::OneSided { .. }));
        let top = others().map(|it| it.score).fold(self.best.score, f64::max);
        let objects =
            |it: &Candidate| self.objection.is_some() && it.causes.contains(&Cause::NothingKnown);
        let weighed = others()
            .filter(|_| !is_one_sided)
            .filter_map(|it| Some((if objects(it) { 1.0 } else { odds(it.score, top)? }, it)));
        let weighed: Vec<_> = weighed.collect();
        let total =
            odds(self.best.score, top).unwrap_or(0.0) + weighed.iter().map(|it| it.0).sum::<f64>();
        weighed.into_iter().map(|(odds, it)| (odds / total, it)).collect()
    }

    /// The slip length that the best model would have without its explanation.
    pub fn unexplained_slip(&self) -> f64 {
        let is_plain = |it: &&Candidate| it.causes.iter().all(|it| it.role() == Role::Nuisance);
        let plain = self.others.iter().filter(is_plain).max_by(|a, b| a.score.total_cmp(&b.score));
        plain.unwrap_or(&self.best).series.model(0).slip_length()
    }
}

/// Those that are slow to fit, and that join only once one of `rivals` would win: layers if it is a
/// gap, and in any case the other kind of probe, which any cause may stand in for.
fn late_entries(holder: &Candidate, rivals: &[Candidate], hinted: &[Cause]) -> Vec<Cause> {
    // Another shape of the same force stands in for nothing.
    let stands_in = |it: &&Candidate| it.causes.difference(&holder.causes).ne([&Cause::OtherLayer]);
    let even = || rivals.iter().filter(stands_in).filter(|it| !it.series.is_patchy());
    let best = even().map(|it| it.score).fold(0.0, f64::max);
    let is_gap =
        |it: &Candidate| it.causes.contains(&Cause::Gap) && !holder.causes.contains(&Cause::Gap);
    let gap_wins = even().any(|it| is_gap(it) && it.score > CLEAR.max(0.5 * best));
    let is_due = |it: &Cause| match it {
        Cause::OneSided => best > CLEAR,
        _ => it.wall().is_some() && gap_wins && !hinted.contains(it),
    };
    Cause::ALL.into_iter().filter(is_due).filter(|&it| hints::is_open(it, &holder.series)).collect()
}

/// Whether it adds a loop so narrow, or a double layer so short, that it only stands in for other things.
pub fn is_too_slight(rival: &Candidate, holder: &Candidate) -> bool {
    let model = rival.series.model(0);
    rival.causes.difference(&holder.causes).any(|cause| match cause {
        Cause::Hysteresis => model[Hysteresis] < NARROWEST_LOOP,
        Cause::DoubleLayer => hints::is_soft_contact(&model),
        _ => false,
    })
}

/// Whether an explanation matters, and accounts for most of any misfit, in every curve.
fn explains(rival: &Series, holder: &Candidate) -> bool {
    let moves =
        (rival.model(0).slip_length() - holder.series.model(0).slip_length()).abs() > NEGLIGIBLE;
    let (before, left) = (misfit::of_all(&holder.series), misfit::of_all(rival));
    // A curve that must slip below zero to make up for it does not have it.
    let has_it = |curve: usize| {
        let model = rival.model(curve);
        model.slip_length() + model[OwnSlip] > -0.5 * SMALLEST_PARTICLE
    };
    (moves || holder.is_far_off())
        && left.is_none_or(|left| before.is_some_and(|size| left < 0.5 * size))
        && rival.curves().all(has_it)
        // One that leaves the curves at odds has been bent by those that differ.
        && !rival.is_patchy()
}
