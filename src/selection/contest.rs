//! The one comparison of models. Each is taken to its own minimum, and all are then judged by the
//! fit's objective in the same frames, less Schwarz's penalty.

use std::collections::BTreeSet;
use std::f64::consts::E;

use crate::error::{Result, tolerate};
use crate::fit::Settings;
use crate::fit::cause::{Cause, Role};
use crate::fit::joint::patches::STANDS_OUT;
use crate::fit::joint::{Linearised, Outlined, Precision, Series, misfit};
use crate::fit::model::Model;
use crate::fit::table::Parameter::*;
use crate::model::static_force;
use crate::numerics::statistics::{MAD_TO_DEVIATION, median};
use crate::watch::Watch;

/// A difference in score below which the odds are under 20 to 1.
pub const CLEAR: f64 = 6.0;
/// A large score is known no better than to this share, since no model is quite true.
const SCORED_TO: f64 = 0.1;
/// These many curves name a cause as well as thousands do.
const MOST_CURVES: usize = 12;

pub type Causes = BTreeSet<Cause>;

/// At most a dozen of `members`, spread over their speeds, by which they are sorted.
pub fn sample<'m, 'a>(members: &[&'m Outlined<'a>]) -> Vec<&'m Outlined<'a>> {
    let count = members.len().min(MOST_CURVES);
    (0..count).map(|it| members[it * (members.len() - 1) / (count - 1).max(1)]).collect()
}

/// A model at its minimum.
#[derive(Clone)]
pub struct Candidate<'a> {
    /// What it has beyond the user's settings.
    pub causes: Causes,
    pub series: Series<'a>,
    /// In −2 ln L over the first of a contest, and that less the difference of their penalties.
    pub gain: f64,
    pub score: f64,
}

impl<'a> Candidate<'a> {
    pub fn of(causes: Causes, series: Series<'a>) -> Self {
        Self { causes, series, gain: 0.0, score: 0.0 }
    }

    pub fn fit(
        members: &[&'a Outlined<'a>],
        asked: &Settings,
        causes: Causes,
        watch: &'a Watch,
    ) -> Result<Self> {
        let series = Series::fit(members, &asked.with(causes.iter().copied()), watch)?;
        Ok(Self::of(causes, series))
    }

    /// Its curves, but for a few that seem to slip far more than the rest, as on a particle or a patch.
    /// Any cause would be bent to fit those.
    pub fn typical_curves(&self) -> Vec<&'a Outlined<'a>> {
        let series = &self.series;
        let slips: Vec<_> = series.curves().map(|it| series.model(it)[OwnSlip]).collect();
        let usual = median(slips.iter().copied());
        let spread = MAD_TO_DEVIATION * median(slips.iter().map(|it| (it - usual).abs()));
        let most = usual + (STANDS_OUT.0 * spread).max(STANDS_OUT.1);
        let typical: Vec<_> = series.curves().filter(|&it| slips[it] <= most).collect();
        let kept = if typical.len() < 3 { series.curves().collect() } else { typical };
        kept.into_iter().map(|it| series.members()[it]).collect()
    }

    /// This without `cause`. An explanation that is idle leaves the rest near their minimum.
    pub fn without(&self, cause: Cause, asked: &Settings) -> Result<Self> {
        let stands = |it: &Cause| *it != cause && asked.stands_without(*it, cause);
        let causes: Causes = self.causes.iter().copied().filter(stands).collect();
        if cause.role() != Role::Explanation {
            return Self::fit(self.series.members(), asked, causes, self.series.watch());
        }
        let mut series =
            self.series.without(cause.parameters(), asked.with(causes.iter().copied()));
        if cause.wall().is_some() {
            series.set(Slip, self.series.model(0).slip_length());
        }
        series.settle_again()?;
        Ok(Self::of(causes, series))
    }

    /// As near to its minimum as a rival will come, which must not win by what this had yet to gain.
    pub fn polished(mut self) -> Result<Self> {
        if misfit::of_all(&self.series).is_none() {
            tolerate(self.series.polish())?;
        }
        Ok(self)
    }

    /// Whether the noise terms have taken up so much that it is no guide to a better fit.
    pub fn is_far_off(&self) -> bool {
        misfit::of_all(&self.series).is_some() || self.series.is_patchy()
    }

    /// This with each of `added`, as far as it can be fitted. Unless `all` are wanted, those that
    /// start afresh are finished only if a rough fit gives them a chance.
    pub fn rivals(&self, added: &[Cause], all: bool) -> Result<Vec<Self>> {
        let (members, settings, watch) =
            (self.series.members(), self.series.settings(), self.series.watch());
        // No minimum of a layer or of another probe lies near this one.
        let is_new = |it: Cause| {
            it.wall().is_some()
                || it == Cause::OneSided
                || misfit::of_all(&self.series).is_some()
                || self.series.is_patchy() && !self.series.fits(LayerForce)
        };
        let mut rough = Vec::new();
        for &cause in added {
            let started = || Series::new(members, &settings.with([cause]), watch)?.rough_minima();
            let is_afresh = match cause {
                Cause::OtherLayer => settings.aqueous,
                // The wall may lie behind it, and far from this one.
                Cause::DoubleLayer => true,
                _ => is_new(cause),
            };
            rough.push(is_afresh.then(|| tolerate(started())).transpose()?);
        }
        let firsts = rough.iter().flatten().flatten().filter_map(|fits| fits.first());
        let promising = self.series.promising(firsts.map(|it| it.0).fold(f64::MAX, f64::min));
        let mut rivals = Vec::new();
        for (&cause, rough) in added.iter().zip(rough) {
            let fitted = match rough.map(Option::unwrap_or_default) {
                Some(mut fits) => {
                    // What the curves say without the known values is wanted whether or not it wins.
                    fits.retain(|it| all || cause == Cause::NothingKnown || it.0 <= promising);
                    if cause == Cause::DoubleLayer && !is_new(cause) {
                        let nearby = tolerate(self.continued(cause))?.map(|it| (promising, it));
                        let second = fits.len().min(1);
                        fits.splice(second..second, nearby);
                    }
                    Series::best_of(fits)
                }
                None => self.continued(cause),
            };
            let causes = self.causes.iter().copied().chain([cause]).collect();
            rivals.extend(tolerate(fitted)?.map(|series| Self::of(causes, series)));
        }
        Ok(rivals)
    }

    /// The nearest minimum with `cause`. A double layer starts with the range that has the best score.
    fn continued(&self, cause: Cause) -> Result<Series<'a>> {
        let mut series = self.series.with_settings(self.series.settings().with([cause]));
        if cause == Cause::DoubleLayer && !series.settings().gives(DebyeLength) {
            let probes = cause.probes();
            let scores = Linearised::new(self.series.clone(), probes.clone())?.scores(&probes, 0);
            let clarity = scores.iter().map(|it| (it.value / it.error).abs());
            let best = probes.iter().zip(clarity).max_by(|a, b| a.1.total_cmp(&b.1));
            best.into_iter()
                .for_each(|it| series.set(DebyeLength, static_force::decay(it.0.index)));
        }
        series.descend(Precision::FINAL)?;
        Ok(series)
    }

    /// ln N for each parameter that the objective does not integrate out. Patches count as one, and so
    /// does a force of any shape that does the work of a double layer in water. A double layer that
    /// little could speak against counts for one less.
    fn penalty(&self, rows: usize) -> f64 {
        let causes = self.causes.iter().map(|&it| penalty(it, self.series.settings(), rows));
        let leans = self.series.settings().has_shaped_layer()
            && leans_on_the_static_force(&self.series.model(0));
        let is_usual = self.causes.contains(&Cause::DoubleLayer) && self.series.would_hide_layer();
        let more = f64::from(self.series.is_patchy()) + f64::from(leans) - f64::from(is_usual);
        causes.sum::<f64>() + more * (rows as f64).ln()
    }
}

/// Whether that is over half as strong as the double layer, one Debye length from the wall.
pub fn leans_on_the_static_force(model: &Model) -> bool {
    let rest = static_force::at(&model.system().forces.static_force, model[DebyeLength]).value;
    rest > 0.5 * model[LayerForce] / E
}

pub fn penalty(cause: Cause, settings: &Settings, rows: usize) -> f64 {
    // Water always has the drag, and so a layer without it is suspect. Of a force in an oil nothing is known.
    let denies_drag = settings.aqueous && settings.doubts_drag();
    let is_even = cause == Cause::OtherLayer && !denies_drag;
    if is_even { 0.0 } else { cause.charged() * (rows as f64).ln() }
}

/// Gives each of `rivals` its gain and its score over `first`. One that cannot be scored has lost.
pub fn judge<'a>(first: &Candidate<'a>, rivals: &mut [Candidate<'a>]) -> Result<()> {
    let everyone = || [first].into_iter().chain(rivals.iter());
    let added = everyone().flat_map(|it| &it.causes).flat_map(|it| it.parameters()).copied();
    // A layer has no slip length to integrate out.
    let layered = everyone().any(|it| !it.series.settings().wall.is_bare());
    let profiled: Vec<_> = (added.filter(|&it| it != StaticForce))
        .chain(layered.then_some(Slip))
        .chain(first.series.settings().testable())
        .chain([DebyeLength])
        .collect();
    // A wrong model misplaces the bins that count, so the frames are those of one that fits.
    let misfit = |it: &Candidate| misfit::of_all(&it.series).unwrap_or(0.0);
    let soundest = everyone().min_by(|a, b| misfit(a).total_cmp(&misfit(b))).unwrap_or(first);
    let objective = |series: &Series<'a>, referee: &Series<'a>| {
        if series.shares_frames_with(referee) {
            series.objective(&profiled)
        } else {
            series.framed_as(referee)?.objective(&profiled)
        }
    };
    let (referee, level) = match tolerate(objective(&first.series, &soundest.series))? {
        Some(level) => (soundest.series.clone(), level),
        None => (first.series.clone(), first.series.objective(&profiled)?),
    };
    for rival in rivals {
        let found = tolerate(objective(&rival.series, &referee))?;
        rival.gain = found.map_or(-2.0 * CLEAR, |it| level - it);
        rival.score = rival.gain - rival.penalty(referee.rows()) + first.penalty(referee.rows());
    }
    Ok(())
}

/// The odds of a model with this `score` against the `best`, when both count from that of plain slip.
/// There are none unless they are over one to twenty.
pub fn odds(score: f64, best: f64) -> Option<f64> {
    let behind = (best - score) / (SCORED_TO * best / CLEAR).max(1.0);
    (behind < CLEAR).then(|| (-0.5 * behind).exp())
}
