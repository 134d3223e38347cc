//! The way from a rough fit to the minimum: weights, ripples and the adhesion, each renewed until
//! it agrees with the residuals.

use super::adhesion::Adhesion;
use super::cost::FAIR_RESIDUAL;
use super::coverage::{Coverage, fitted};
use super::weights::{Draft, Leeway, Weights};
use super::{Series, start};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::member::Member;
use crate::fit::noise::{self, Candidates, Noise};
use crate::fit::residuals::{Misfit, Residual, Zone};
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;
use crate::optimise::Descent;
use crate::watch::Watch;

/// The gains in χ² at which a rough fit and a final one stop.
const ROUGHLY: f64 = 20.0;
pub const FINELY: f64 = 1.0;
/// What a rough fit forgives in every bin: about the size of all that it does not yet model.
const ROUGH_LEEWAY: f64 = 0.3 * NANOMETRE;
/// In a rough fit these would only take up the other parameters' errors. A static force of any shape
/// would stand in for the wall, and let it wander.
const SUBTLE: [Parameter; 7] =
    [Hamaker, FrictionDistance, FilterTime, FilterShape, WallDrag, WallDragRange, StaticForce];
/// Less friction than this moves a contact line by under a nanometre, so how it reverses cannot show.
const LEAST_FRICTION: f64 = 0.01;
/// How often the weights may be renewed.
const RENEWALS: usize = 10;
/// Weights came from a poor fit if χ² then falls by more than this share.
const SETTLED: f64 = 0.05;
/// A misfit in contact is smooth over some six bins, and so averages down as noise of this many
/// times its size does. The fit is repeated if it has grown by the second factor.
pub const CONTACT_COHERENCE: f64 = 2.5;
const RENEWED_MISFIT: f64 = 1.5;
/// Friction and the detector of a sound microscope leave less than this in contact. Beyond it the
/// model is wrong, and forgiving more would only let the fit wander off.
pub const MOST_CONTACT_MISFIT: f64 = NANOMETRE;
/// The adhesion is not that of van der Waals if the curves miss it by this many deviations (rms).
const ADHESION_SCATTER: f64 = 3.0;
/// With more χ² than this for each row, the curves may well differ in their slip.
const POOR: f64 = 1.3;

impl<'a> Series<'a> {
    /// The result depends on `members` alone, and not on how they came to be chosen.
    pub fn fit(
        members: &[&'a Member<'a>],
        settings: &'a Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        Self::rough(members, settings, watch)?.finish()
    }

    /// The first half of that: enough to tell a hopeless model.
    pub fn rough(
        members: &[&'a Member<'a>],
        settings: &'a Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        let (models, free) = (start::models(members, settings)?, start::free(members, settings));
        Self::new(members, models, free, settings, watch).rough_minimum()
    }

    pub fn finish(self) -> Result<Self> {
        let mut series = self.best_minimum()?;
        let mut equations = series.normal()?;
        let differ =
            series.contact_misfit <= MOST_CONTACT_MISFIT && series.slips_differ(&equations);
        if differ || series.settings.fits(OwnSlip) && !series.fits(OwnSlip) {
            series.part_slips();
            series.settle()?;
        }
        if series.fits(OwnSlip) {
            series.judge_scatter()?;
            equations = series.normal()?;
        }
        if series.fits(StaticForce) && series.shrink_static_force(&equations.1) {
            series.minimise(&[], FINELY)?;
            equations = series.normal()?;
        }
        series.simplify(&equations)?;
        Ok(series)
    }

    /// A first fit, of the terms that matter most.
    pub fn rough_out(&mut self, coverage: Coverage) -> Result<Descent> {
        self.weights = self.each(|curve| {
            let signal = self.signal(curve)?;
            let noise = Noise { variance: signal.member.white_variance(), walk: 0.0 };
            let leeway = Leeway { everywhere: ROUGH_LEEWAY, in_contact: 0.0, friction: 1.0 };
            Ok(Draft::new(&signal, &fitted(&signal, coverage)).weights(noise, leeway))
        })?;
        self.minimise(&SUBTLE, ROUGHLY)
    }

    /// From a rough fit to a final one.
    pub fn settle(&mut self) -> Result<()> {
        self.renew(true)
    }

    /// The same, in which the curves `may_part` into slip lengths of their own.
    pub(super) fn renew(&mut self, may_part: bool) -> Result<()> {
        let mut seeking = true;
        let frictionless =
            (0..self.members.len()).all(|curve| self.model(curve)[Friction].abs() < LEAST_FRICTION);
        if frictionless && !self.settings.fits(FrictionDistance) {
            self.put_to_sleep(&[FrictionDistance]);
        }
        if self.uses_adhesion {
            self.discount_drainage()?;
        }
        // A static force starts from nothing here, and needs a round more to find its shape.
        let first_judged = usize::from(self.fits(StaticForce));
        let mut worst_misfit: f64 = 0.0;
        for renewal in 0..RENEWALS {
            worst_misfit = worst_misfit.max(self.contact_misfit);
            let doubted_friction = self.doubts_friction;
            let hopeless = self.contact_misfit > MOST_CONTACT_MISFIT;
            let (mut residuals, scatter) = self.weigh(renewal > first_judged && !hopeless)?;
            let mut changed = renewal <= first_judged
                || self.contact_misfit > RENEWED_MISFIT * worst_misfit
                || self.doubts_friction != doubted_friction;
            // The first weights barely held the model to the adhesion.
            let patience = if renewal == 1 { 3.0 } else { 1.0 };
            if self.uses_adhesion && renewal > 0 && scatter > ADHESION_SCATTER * patience {
                self.drop_adhesion();
                (residuals, changed) = (self.weigh(false)?.0, true);
            }
            changed |= self.uses_adhesion && scatter > ADHESION_SCATTER;
            // A rough fit can hide a ripple, and so can a stronger one.
            let sought = std::mem::take(&mut seeking);
            while sought && self.add_ripple(&residuals) {
                self.minimise(&SUBTLE, ROUGHLY)?;
                (residuals, changed, seeking) = (self.weigh(false)?.0, true, true);
                // What a rough fit leaves over would pass for a fainter one.
                if renewal == 0 {
                    break;
                }
            }
            // Any sooner, or beside a fitted force, a freer baseline would take up other things.
            let forced = self.fits(LayerForce) || self.fits(StaticForce);
            if renewal == 1 && !forced && self.fits(Bow) && self.sag() > FAIR_RESIDUAL {
                self.release(&[FineBow]);
            }
            let hasty = changed || hopeless;
            let descent = self.minimise(&[], if hasty { 5.0 * FINELY } else { FINELY })?;
            if hopeless {
                return Ok(());
            }
            let poor = descent.gain > SETTLED * descent.chi_square;
            seeking |= renewal == 0 && descent.gain > descent.chi_square;
            // Sooner than the weights can learn to forgive it.
            if renewal == 0
                && may_part
                && descent.chi_square > POOR * self.rows() as f64
                && self.slips_differ(&self.normal()?)
            {
                self.part_slips();
                self.minimise(&[], 5.0 * FINELY)?;
            }
            if changed || poor {
                continue;
            }
            if !(self.uses_adhesion && self.adhesion_conflicts()?) {
                return Ok(());
            }
            self.drop_adhesion();
        }
        self.converged = false;
        Ok(())
    }

    /// Renews the weights at the current values. Returns each curve's residuals, and by how many
    /// deviations they miss the model's adhesion. Only a final fit can `judge_contact`.
    pub fn weigh(&mut self, judge_contact: bool) -> Result<(Vec<Vec<Residual>>, f64)> {
        let held = self.uses_adhesion;
        let seen = self.each(|curve| {
            let signal = self.signal(curve)?;
            let bins = fitted(&signal, Coverage::Settled { held });
            let residuals = signal.residuals(&bins);
            let candidates = Candidates::of(signal.member, &residuals);
            Ok((Draft::new(&signal, &bins), (Adhesion::measure(&signal), (candidates, residuals))))
        })?;
        let (drafts, (adhesions, (candidates, residuals))): (Vec<_>, (Vec<_>, (Vec<_>, Vec<_>))) =
            seen.into_iter().unzip();
        let rms = |size: &dyn Fn(&Adhesion) -> f64| {
            mean(adhesions.iter().map(|it| (it.residual / size(it)).powi(2))).sqrt()
        };
        // Capped, or a poor adhesion would excuse itself and leave the Hamaker constant adrift.
        let scatter = rms(&|it| it.scale).min(0.2);
        let noises = noise::most_likely(&candidates);
        if judge_contact {
            let friction = CONTACT_COHERENCE * f64::from(self.doubts_friction);
            let misfit = |curve: usize| {
                let surprises = drafts[curve]
                    .weights(noises[curve], Leeway { friction, ..Leeway::default() })
                    .without_walk(&residuals[curve]);
                Misfit::in_zone(&self.members[curve].curve, &surprises, Zone::Contact)
            };
            self.contact_misfit = Misfit::usual_size((0..drafts.len()).map(misfit).collect());
            // The likeliest cause is that friction reverses by another law than the model's.
            if self.contact_misfit > 0.0 && self.fits(FrictionDistance) && !self.doubts_friction {
                (self.doubts_friction, self.contact_misfit) = (true, 0.0);
            }
        }
        let [in_contact, friction] = [self.contact_misfit, f64::from(self.doubts_friction)]
            .map(|size| CONTACT_COHERENCE * size);
        let leeway = Leeway { everywhere: 0.0, in_contact, friction };
        let weights =
            drafts.iter().zip(noises).zip(&adhesions).map(|((draft, noise), it)| Weights {
                adhesion: held.then(|| (it.angle, 1.0 / it.deviation(scatter))),
                ..draft.weights(noise, leeway)
            });
        self.weights = weights.collect();
        Ok((residuals, rms(&|it| it.deviation(0.0))))
    }
}
