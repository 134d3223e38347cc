//! The way to the minimum: a rough fit from each start, and then the whole likelihood.

use std::sync::Arc;

use nalgebra::DVector;

use super::attraction::ATTRACTION;
use super::frame::Frame;
use super::noise::Source;
use super::profiles::UNEVEN_TRACK;
use super::series::LEAST_SIGNED_SLIP;
use super::signal::Signal;
use super::variances::Kind;
use super::{Outlined, Precision, Series, misfit};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::model::Model;
use crate::fit::row::Phase;
use crate::fit::table::Parameter::{self, *};
use crate::instrument::Stage;
use crate::model::NANOMETRE;
use crate::optimise::Descent;
use crate::watch::Watch;

const LONG_RANGE: f64 = 12.0 * NANOMETRE;
const SLOW_FILTER: f64 = 300e-6;
/// A round has new frames and one step. Its survey adds one tone, or one step of each curve, at most.
const MOST_ROUNDS: usize = 14;

impl<'a> Series<'a> {
    /// The result depends on `members` alone, and not on how they came to be chosen.
    pub fn fit(
        members: &[&'a Outlined<'a>],
        settings: &Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        Self::new(members, settings, watch)?.best_minimum()
    }

    /// From the physics that `guides` have found: fits of some of these curves, or of their surfaces.
    /// It returns a rough fit, in which that physics has been held.
    pub fn guided(mut self, guide: impl Fn(usize) -> Model) -> Result<Self> {
        if self.curves().any(|it| guide(it)[HydrophobicForce] > 0.0) {
            self.set_free(ATTRACTION);
        }
        let is_physics = |it: &Parameter| !it.is_own() && it.row().stage <= Stage::Filter;
        let physics: Vec<_> = Parameter::ALL.iter().copied().filter(is_physics).collect();
        let terms: Vec<_> =
            self.free.iter().copied().filter(|it| is_physics(&it.parameter)).collect();
        for curve in self.curves() {
            let model = guide(curve);
            terms.iter().for_each(|&term| self.set_in(term, curve, model[term]));
        }
        self.frame_roughly()?;
        self.descend_holding(&[self.waiting(Phase::Rough), physics].concat(), Precision::LOOSE)?;
        Ok(self)
    }

    /// Frames for a model that is still far off.
    pub fn frame_roughly(&mut self) -> Result<()> {
        let rough = |curve| {
            Ok(Arc::new(Frame::rough(&Signal::new(
                self.members[curve],
                self.model(curve),
                &Frame::default(),
            )?)))
        };
        self.frames = self.each(rough)?;
        Ok(())
    }

    /// The parameters that do not yet move in `phase`.
    pub(super) fn waiting(&self, phase: Phase) -> Vec<Parameter> {
        let has_moved = |parameter| self.model(0).terms(parameter).iter().any(|&it| it != 0.0);
        let is_the_only_force = |parameter| parameter == StaticForce && !self.fits(LayerForce);
        let waits = |parameter: &Parameter| match parameter.row().phase {
            Phase::Retraction => !self.retracts() && (phase < Phase::Whole || *parameter != Lag),
            Phase::Last if has_moved(*parameter) || is_the_only_force(*parameter) => {
                phase < Phase::Whole
            }
            own => own > phase,
        };
        Parameter::ALL.iter().copied().filter(waits).collect()
    }

    /// A fit in such frames, of the terms that matter most. Returns its χ².
    pub fn rough_out(&mut self) -> Result<f64> {
        let held = self.waiting(Phase::Rough);
        // Until the rest is roughly right, and a force of long range has its shape, slip would stand in.
        let is_long = self.fits(LayerForce) && self.model(0)[DebyeLength] > LONG_RANGE;
        let first = if is_long { Precision::LOOSE } else { Precision::ONE_STEP };
        self.descend_holding(&[&held[..], &[Slip]].concat(), first)?;
        // Only a retraction shows the delay. A filter that is slower than that would stand in for a force.
        self.start_filter(if self.retracts() { 0.0 } else { SLOW_FILTER });
        // An approach alone has a flatter valley between the slip length and the filter.
        let last = if self.retracts() { Precision::LOOSE } else { Precision::FINE };
        Ok(self.descend_holding(&held, last)?.chi_square)
    }

    /// Frames for the model as it is now.
    pub fn reframe(&mut self) -> Result<()> {
        self.reframe_for(&[])
    }

    /// The same for a step in which some parameters are `held`. The pulls count only while the Hamaker
    /// constant moves, or the spring constant would have to explain them.
    fn reframe_for(&mut self, held: &[Parameter]) -> Result<()> {
        let pulls = self.fits(Hamaker) && !held.contains(&Hamaker);
        let seen = |frame: &Arc<Frame>| frame.steps.iter().map(|it| it.1).sum::<f64>();
        let watched: f64 = self.members.iter().map(|it| it.curve.path.end).sum();
        let step_rate = self.frames.iter().map(seen).sum::<f64>() / watched;
        let frame = |curve: usize| {
            let (signal, nearest) = (self.signal(curve)?, self.settings.min_separation);
            let mut frame = Frame::new(&signal, &self.frames[curve], nearest, pulls);
            frame.allow_for_steps(step_rate);
            self.frames[curve].steps.iter().for_each(|&(bin, square)| frame.add_step(bin, square));
            Ok(frame)
        };
        let mut frames = self.each(frame)?;
        self.weigh_pulls(&mut frames);
        self.frames = frames.into_iter().map(Arc::new).collect();
        Ok(())
    }

    /// From a rough fit to a final one.
    pub fn settle(&mut self) -> Result<()> {
        self.start_patches()?;
        self.start_filter(SLOW_FILTER);
        self.set_lock_in_priors();
        let (mut waiting, is_repelled) = (self.waiting(Phase::Whole), self.fits(LayerForce));
        if is_repelled {
            // Until the noise has its size, these would misplace the wall.
            let places = |it: &&Parameter| it.row().phase == Phase::Wall || **it == LayerForce;
            waiting.extend(Parameter::ALL.iter().filter(places));
        } else if !self.fits(StaticForce) {
            self.start_adhesion()?;
        }
        // Whatever is not yet in the model would bend the physics, and so is sought before any step.
        self.reframe_for(&waiting)?;
        self.survey(false)?;
        let descent = self.first_look(&waiting)?;
        if is_repelled {
            self.start_adhesion()?;
        }
        self.follow_frames(descent)
    }

    /// From a minimum in the frames of another model to that in its own.
    pub fn settle_again(&mut self) -> Result<()> {
        self.reframe()?;
        let descent = self.descend(Precision::ROUND)?;
        self.follow_frames(descent)
    }

    /// Takes steps after the last `descent`, each in new frames, until nothing more is found or gained.
    fn follow_frames(&mut self, mut descent: Descent) -> Result<()> {
        let (mut is_surveyed, mut waiting) = (false, self.waiting(Phase::Whole));
        waiting.retain(|&it| it.row().phase == Phase::Last && self.fits(it));
        let (mut last_stride, mut swings) = (DVector::zeros(self.point.len()), false);
        for round in 0..MOST_ROUNDS {
            let is_near = Precision::ONE_STEP.is_met_by(descent, self);
            // Fringes, hum and steps pass for a walk of the baseline until they are found.
            let wanders =
                self.curves().any(|it| self.size(Kind::Noise(Source::Walk), it).factor > 1.0);
            let looks = !is_surveyed && (is_near || wanders);
            let found = self.free_uneven_track() | (looks && self.survey(is_near)?);
            is_surveyed = (is_surveyed || is_near) && !found;
            let is_still = Precision::ROUND.is_exhausted_by(descent, self);
            if round > 0 && is_surveyed && is_still && waiting.is_empty() {
                return Ok(());
            }
            // No number of steps makes a soft wall fit.
            if round > MOST_ROUNDS / 2 && misfit::all_soft(self) {
                return Ok(());
            }
            if is_surveyed || round >= MOST_ROUNDS / 2 {
                waiting.clear();
            }
            let before = self.point.clone();
            self.reframe()?;
            descent = self.descend_after(descent, &waiting)?;
            // Frames and values may chase each other for ever, and the minimum then lies between.
            let stride = self.stride_from(&before);
            swings = round >= MOST_ROUNDS / 3 && stride.dot(&last_stride) < 0.0;
            if swings {
                self.point = before.lerp(&self.point, 0.5);
            }
            last_stride = stride;
        }
        self.reframe()?;
        self.descend(if swings { Precision::ROUND } else { Precision::FINAL }).map(drop)
    }

    /// The change of each coordinate since `before`, as a share of its reach.
    fn stride_from(&self, before: &DVector<f64>) -> DVector<f64> {
        (&self.point - before).map_with_location(|at, _, it| it / self.layout.variables[at].reach)
    }

    /// A deflection that trails the piezo has most likely been smoothed too. That starts with a wide
    /// prior, of at least `open`, or friction would stand in for it.
    pub(super) fn start_filter(&mut self, open: f64) {
        let model = self.model(0);
        if self.fits(FilterTime) && !self.settings.gives(FilterTime) {
            let time = self.settings.bounded(FilterTime, model[FilterTime].max(0.7 * model[Lag]));
            self.set(FilterTime, time);
            let variance = FilterTime.row().scale.coordinate(time.max(open)).powi(2);
            self.start_variance(FilterTime.into(), 0, variance);
        }
    }

    /// Takes it as near to its minimum as a rival's fit will come to that one's.
    pub fn polish(&mut self) -> Result<()> {
        self.variances.unsettle();
        self.descend(Precision::FINAL).map(drop)
    }

    /// Back to its minimum after a small change of what is held. One that had stalled still counts as such.
    pub fn recover(&mut self) -> Result<()> {
        let converged = self.converged;
        self.descend_holding(&[], Precision::FINAL)?;
        self.converged &= converged;
        Ok(())
    }

    /// The minimum without the slip length's bound at zero.
    pub fn below_zero(mut self) -> Result<Self> {
        self.variable(Slip, 0).low = LEAST_SIGNED_SLIP;
        // On the bound, the curves' own slip lengths have stood in for the negative one that they share.
        self.start_variance(OwnSlip.into(), 0, 0.0);
        self.descend(Precision::FINAL)?;
        Ok(self)
    }

    pub fn shares_frames_with(&self, other: &Self) -> bool {
        self.frames.iter().zip(&other.frames).all(|(own, theirs)| Arc::ptr_eq(own, theirs))
    }

    /// The minimum nearby in the frames of `other`, and with what that has surveyed, so that the
    /// objectives of the two can be compared.
    pub fn framed_as(&self, other: &Self) -> Result<Self> {
        let mut series = self.clone();
        series.other_minima.clear();
        series.frames.clone_from(&other.frames);
        series.survey_as(other);
        series.descend(Precision::PROFILE)?;
        Ok(series)
    }

    /// Takes the fringes and the hum that `other` has found, and its freedom along the track.
    pub(super) fn survey_as(&mut self, other: &Self) {
        const SURVEYED: [Parameter; 4] =
            [FringeAmplitudes, SpotFringes, HumFrequencies, HumAmplitudes];
        for place in 0..self.point.len() {
            if SURVEYED.contains(&self.layout.parameter_at(place)) {
                self.point[place] = other.point[place];
                self.layout.variables[place] = other.layout.variables[place];
            }
        }
        self.variances.take_from(&other.variances, &SURVEYED);
        self.free.retain(|term| !SURVEYED.contains(&term.parameter));
        let is_found = |it: &Parameter| SURVEYED.contains(it) || UNEVEN_TRACK.contains(it);
        self.set_free(other.free.iter().copied().filter(|it| is_found(&it.parameter)));
    }
}
