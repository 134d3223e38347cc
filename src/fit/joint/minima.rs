//! Starts a fit from each place where a minimum is known to hide, and keeps the best.

use std::sync::Arc;

use super::start::{WEAK_HAMAKER, bears_the_load, greatest_load};
use super::{Precision, Series, misfit, walls};
use crate::error::{Result, tolerate};
use crate::fit::member::singular;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::model::{NANOMETRE, System, tabulated_force};
use crate::optimise::Prior;
use crate::refuse;

/// A wall that slips freely, under a probe that does not, feels a quarter of Taylor's force. It
/// looks like a sticking wall and a lever that is four times as stiff.
const FREE_SLIP: (f64, f64) = (3e-6, 0.25);
/// The ranges with which a double layer starts, and its force as a share of the greatest load.
const LAYERS: [(f64, f64); 4] = [
    (25.0 * NANOMETRE, 0.0),
    (300.0 * NANOMETRE, 0.0),
    (2.5 * NANOMETRE, 0.5),
    (6.0 * NANOMETRE, 0.3),
];
/// A rough fit is taken to the end if its χ² is within this factor of the best one's, and this much
/// for each row. It lacks too much to tell any nearer.
const PROMISING: (f64, f64) = (1.2, 0.003);
/// So many of those are.
const MOST_FINISHED: usize = 3;
/// Another minimum counts while it has these odds against the best one.
const LEAST_ODDS: f64 = 0.01;
/// Two walls differ most in the last nanometres, where no model holds. A lead counts for this much less there.
const BLURRED: f64 = 2.0;
/// Few walls in water have more than the first of these potentials, and it is exceeded by about the second.
const USUAL_POTENTIAL: (f64, f64) = (0.05, 0.03);
/// Beyond this, each decade of slip lengths is as likely as the next.
const LEAST_SLIP: f64 = NANOMETRE;
/// In Debye lengths: how far a wall that is not reached may move while its fit is finished.
const ANCHORED: f64 = 0.05;
/// It is another one only if a coordinate is this far apart.
const DISTINCT: f64 = 0.7;
/// Or if the wall is.
const OTHER_WALL: f64 = NANOMETRE;

impl Series<'_> {
    pub fn best_minimum(self) -> Result<Self> {
        Self::best_of(self.rough_minima()?)
    }

    /// Takes the best of some `rough` fits to the end, and lets each challenge the best so far.
    pub fn best_of(rough: Vec<(f64, Self)>) -> Result<Self> {
        let mut rough = rough.into_iter().map(|fit| fit.1).take(MOST_FINISHED);
        let Some(mut best) = rough.next() else { refuse!("no start of the fit led anywhere") };
        best.finish()?;
        best = rough.try_fold(best, Self::challenged_by)?;
        let again = tolerate(best.placed_again())?.unwrap_or_default();
        again.into_iter().map(|fit| fit.1).take(MOST_FINISHED).try_fold(best, Self::challenged_by)
    }

    /// The rough minima with the shift between the branches that this has found, if that could move a
    /// wall behind a repulsion. Rough fits cannot tell such a shift from friction, and so had none.
    fn placed_again(&self) -> Result<Vec<(f64, Self)>> {
        let shift = self.model(0)[BranchShift];
        if !(self.fits(LayerForce) && self.fits(BranchShift) && shift.abs() > OTHER_WALL) {
            return Ok(Vec::new());
        }
        let mut start = Self::new(self.members(), &self.settings, self.watch)?;
        start.set(BranchShift, shift);
        start.rough_minima()
    }

    /// The better of this minimum and that of a rough fit. It keeps the other if the odds are fair.
    fn challenged_by(mut self, mut other: Self) -> Result<Self> {
        if tolerate(other.finish())?.is_none() {
            return Ok(self);
        }
        let [fits, other_fits] = [&self, &other].map(|it| misfit::of_all(it).is_none());
        let mut others = std::mem::take(&mut self.other_minima);
        if !self.is_distinct_from(&other) {
            let mut best = if other_fits && !fits { other } else { self };
            best.other_minima = others;
            return Ok(best);
        }
        if let Some(lead) = tolerate(other.lead_over(&self))? {
            let lead = lead - other.rarity() + self.rarity();
            // Behind a repulsion, a contact line that yields can make up for a wall in the wrong place.
            let is_repelled = self.fits(LayerForce);
            let wins = if is_repelled && fits != other_fits { other_fits } else { lead > 0.0 };
            let behind = if wins { lead } else { -lead }.max(0.0);
            let odds = (-0.5 * behind / if is_repelled { BLURRED } else { 1.0 }).exp();
            if wins {
                std::mem::swap(&mut self, &mut other);
                others.iter_mut().for_each(|it| it.0 *= odds);
            }
            others.push((odds, other));
            others.retain(|it| it.0 > LEAST_ODDS);
        }
        self.other_minima = others;
        Ok(self)
    }

    /// From a rough fit to a final one. A wall that the sphere does not reach stays about where it is.
    /// The curves do not place it, so it would slide to a place at which it only seems to be reached.
    fn finish(&mut self) -> Result<()> {
        let given = self.variable(LayerForce, 0).prior;
        if given.is_none() && self.fits(LayerForce) && bears_the_load(&self.model(0)) {
            let mean = LayerForce.row().scale.coordinate(self.model(0)[LayerForce]);
            self.set_prior(LayerForce, Some(Prior { mean, deviation: ANCHORED }));
        }
        self.settle()?;
        self.set_prior(LayerForce, given);
        Ok(())
    }

    /// −2 ln of its prior odds. Behind a repulsion, slip can stand in for a wall that is too near, and a
    /// huge potential for one that is too far.
    fn rarity(&self) -> f64 {
        let model = self.model(0);
        let System { forces, lever, .. } = model.system();
        let potential = forces.double_layer.potential(forces.setting(lever.radius));
        let excess = (potential - USUAL_POTENTIAL.0).max(0.0) / USUAL_POTENTIAL.1;
        let slip = 2.0 * BLURRED * (model[Slip].max(0.0) / LEAST_SLIP).ln_1p();
        f64::from(self.settings.has_shaped_layer()) * excess * excess
            + f64::from(self.fits(LayerForce)) * slip
    }

    /// By how much its objective is lower than `other`'s. Neither wins by its frames, or by the width
    /// of its valley.
    fn lead_over(&self, other: &Self) -> Result<f64> {
        let (mut own, mut theirs) = (self.clone(), other.clone());
        for (own, theirs) in own.frames.iter_mut().zip(&mut theirs.frames) {
            let both = theirs.forgiving(own);
            *theirs = Arc::new(both.clone());
            *own = Arc::new(both.sited_as(own));
        }
        own.survey_as(&theirs);
        let objective = |mut it: Self| {
            it.descend(Precision::PROFILE)?;
            it.objective(&[Slip, Stiffness, LayerForce, DebyeLength])
        };
        theirs.set_free(own.free.clone());
        Ok(objective(theirs)? - objective(own)?)
    }

    /// The distinct rough fits that are worth finishing, each with its χ², the best first.
    pub fn rough_minima(&self) -> Result<Vec<(f64, Self)>> {
        let mut first = self.clone();
        first.frame_roughly()?;
        // A force of any shape would stand in for the wall, so it starts as the best double layer.
        let any_shape = self.fits(StaticForce) && !self.settings.has_double_layer();
        if any_shape {
            first.set_free([LayerForce, DebyeLength]);
        }
        let mut fits: Vec<(f64, Self)> = Vec::new();
        for mut start in first.layers() {
            fits.extend(tolerate(start.rough_out())?.map(|chi_square| (chi_square, start)));
        }
        fits.sort_by(|a, b| a.0.total_cmp(&b.0));
        if first.fits(LayerForce) {
            fits = walls::placed(fits, &first)?;
        }
        let least = fits.first().map_or(f64::MAX, |it| it.0);
        for mut start in fits.first().map_or(&first, |best| &best.1).mirrored() {
            let is_rare = self.fits(LayerForce) && start.model(0)[Slip] > 0.0;
            let Some(found) = tolerate(start.rough_out())? else { continue };
            // Behind a repulsion free slip is nearly as good whatever the truth is. So it must be
            // better, and even then it displaces no other start.
            if !is_rare {
                fits.push((found, start));
            } else if found < least - walls::margin(least) {
                fits.push((least, start));
            }
        }
        fits.sort_by(|a, b| a.0.total_cmp(&b.0));
        let Some(limit) = fits.first().map(|best| best.1.promising(best.0)) else {
            return singular(self.members[0]);
        };
        let mut kept: Vec<(f64, Self)> = Vec::new();
        for fit in fits.into_iter().filter(|fit| fit.0 <= limit) {
            if kept.iter().all(|other| fit.1.is_distinct_from(&other.1)) {
                kept.push(fit);
            }
        }
        if any_shape {
            kept.truncate(1);
            kept[0].1.reshape_layer(self)?;
        }
        Ok(kept)
    }

    /// Whether one rough fit from these starting values is better than `plain`, which has no repulsion and
    /// this χ², and finds a wall behind that one's. No linear test shows that: a sphere that jumps through a
    /// repulsion seems to have touched before it, and the shift between the branches takes up the rest.
    pub fn finds_wall_behind(&self, (chi_square, plain): &(f64, Self)) -> Result<bool> {
        let mut first = self.layers().swap_remove(0);
        first.frame_roughly()?;
        let is_better = first.rough_out()? < *chi_square;
        Ok(is_better && first.model(0)[Zero] < plain.model(0)[Zero] - OTHER_WALL)
    }

    /// The greatest rough χ² that is worth finishing, when the `least` is this.
    pub fn promising(&self, least: f64) -> f64 {
        PROMISING.0 * least + self.rough_noise()
    }

    /// The χ² that a rough fit may gain or lose by all that it lacks.
    pub(super) fn rough_noise(&self) -> f64 {
        PROMISING.1 * self.rows() as f64
    }

    fn layers(&self) -> Vec<Self> {
        let given = |it: Parameter| self.settings.gives(it);
        if !self.fits(LayerForce) || given(LayerForce) || self.model(0)[LayerForce] != 0.0 {
            return vec![self.clone()];
        }
        let start = |&(range, strength): &(f64, f64)| {
            let (mut start, force) = (self.clone(), strength * greatest_load(&self.model(0)));
            // A strong repulsion hides the attraction from the pull-off.
            let values = [(DebyeLength, range), (LayerForce, force), (Hamaker, WEAK_HAMAKER)];
            for (parameter, value) in values.into_iter().take(if strength > 0.0 { 3 } else { 2 }) {
                if !given(parameter) {
                    start.set(parameter, value);
                }
            }
            start
        };
        let layers = &LAYERS[if given(DebyeLength) { 1..3 } else { 0..4 }];
        layers.iter().map(start).collect()
    }

    /// At the other end of the slip length's range, if there can be a minimum there.
    fn mirrored(&self) -> Vec<Self> {
        let (mut other, model) = (self.clone(), self.model(0));
        let sticks = model[Slip] < 0.1 * FREE_SLIP.0;
        let (slip, factor) = if sticks { FREE_SLIP } else { (0.0, 1.0 / FREE_SLIP.1) };
        other.set(Slip, slip);
        for parameter in [Stiffness, DragLength, Hamaker, LayerForce, HydrophobicForce]
            .into_iter()
            .filter(|&it| self.fits(it))
        {
            other.set(parameter, self.settings.bounded(parameter, factor * model[parameter]));
        }
        for (index, work) in model.terms(StaticForce).iter().enumerate() {
            other.set(StaticForce.term(index), factor * work);
        }
        let is_open =
            self.fits(Slip) && !self.settings.has_like_surfaces() && !self.settings.shares_lever();
        is_open.then_some(other).into_iter().collect()
    }

    /// Hands the double layer over to the static force, and frees what `first` does.
    fn reshape_layer(&mut self, first: &Self) -> Result<()> {
        let separations: Vec<_> = (0..28).map(|it| NEAREST_FITTED * 1.2f64.powi(it)).collect();
        for curve in self.curves() {
            let System { forces, lever, .. } = self.model(curve).system();
            let layer = forces.double_layer.law(forces.setting(lever.radius));
            let forces: Vec<_> = separations.iter().map(|&it| layer.at(it).value).collect();
            for (index, work) in
                tabulated_force::terms(&separations, &forces)?.0.into_iter().enumerate()
            {
                self.set_in(StaticForce.term(index), curve, work);
            }
        }
        [LayerForce, DebyeLength].into_iter().for_each(|it| self.set(it, first.model(0)[it]));
        self.free.clone_from(&first.free);
        Ok(())
    }

    fn is_distinct_from(&self, other: &Self) -> bool {
        let moved = (self.model(0)[Zero] - other.model(0)[Zero]).abs() > OTHER_WALL;
        self.fits(LayerForce) && (moved || self.differs_in(Hamaker, other))
            || self.differs_in(Slip, other)
            || self.differs_in(DebyeLength, other)
    }

    pub fn differs_in(&self, parameter: Parameter, other: &Self) -> bool {
        let [here, there] =
            [self, other].map(|it| parameter.row().scale.coordinate(it.model(0)[parameter]));
        (here - there).abs() > DISTINCT
    }
}
