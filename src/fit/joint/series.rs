//! Some curves with the one vector of their parameters, and the sizes of their noise.

use std::f64::consts::LN_2;
use std::sync::Arc;

use nalgebra::DVector;

use super::frame::Frame;
use super::signal::Signal;
use super::variances::Variances;
use super::{Outlined, driven, start};
use crate::error::Result;
use crate::fit::layout::{Layout, own_first};
use crate::fit::member::each;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::fit::{Groups, Settings};
use crate::instrument::DETECTOR_TERMS;
use crate::model::NANOMETRE;
use crate::optimise::{Prior, Variable};
use crate::watch::Watch;

/// The deflection over which a usual detector levels off, and by which its spot is off centre.
const DETECTOR_RANGE: f64 = 1200.0 * NANOMETRE;
const OFF_CENTRE: f64 = 300.0 * NANOMETRE;
/// The most that its gain rises with the deflection, as the second term over the first. With more, it
/// would turn over just below the baseline, and hide any pull there.
const MOST_CURVATURE: f64 = 0.06;
/// The deviation of ln(drag length) about that of a usual lever.
const DRAG_SPREAD: f64 = 0.6;
/// An approach alone hardly shows a delay, since each curve's zero takes it up, and it would wander.
const UNSEEN_LAG: f64 = 300e-6;
/// In the slip length's coordinate: how far the spots of a layer may differ, which is 3 nm, and
/// the least that a signed one may be, which is half way to where its scale ends.
const SPOT_SPREAD: f64 = 0.3;
pub(super) const LEAST_SIGNED_SLIP: f64 = -LN_2;

/// Outside the joint fit it is only read, or changed through methods that keep it consistent.
#[derive(Clone)]
pub struct Series<'a> {
    pub(super) settings: Arc<Settings>,
    pub(super) watch: &'a Watch,
    pub(super) members: Vec<&'a Outlined<'a>>,
    pub(super) layout: Layout,
    pub(super) point: DVector<f64>,
    /// Each curve's first model, which has the constants that are not parameters.
    starts: Vec<Model>,
    /// What is fitted, in [`own_first`] order.
    pub(super) free: Vec<Term>,
    pub(super) frames: Vec<Arc<Frame>>,
    pub(super) variances: Variances,
    /// Those that are far from this one and fit nearly as well, each with its odds against this one.
    pub(super) other_minima: Vec<(f64, Self)>,
    /// Of the last descent.
    pub(super) converged: bool,
}

impl<'a> Series<'a> {
    /// At its starting values.
    pub fn new(
        members: &[&'a Outlined<'a>],
        settings: &Settings,
        watch: &'a Watch,
    ) -> Result<Self> {
        let starts = start::models(members, settings)?;
        let groups = |it: &&Outlined| Groups { driven: it.driven.is_some(), ..it.facts.groups };
        let layout = Layout::new(members.iter().map(groups).collect(), settings);
        let mut series = Self {
            settings: Arc::new(settings.clone()),
            watch,
            members: members.to_vec(),
            point: layout.point(&starts),
            layout,
            free: own_first(start::free(members, &starts, settings)),
            starts,
            frames: vec![Arc::default(); members.len()],
            variances: Variances::new(members.len()),
            other_minima: Vec::new(),
            converged: false,
        };
        let shaken = members.iter().filter_map(|it| Some((it.driven.as_ref()?, &it.curve)));
        if let Some(delay) = driven::start::delay(shaken) {
            series.set(LockInDelay, delay.mean);
            series.set_prior(LockInDelay, Some(delay));
        }
        series.set_priors();
        Ok(series)
    }

    /// Those that depend on the curves, and so cannot stand in the table.
    fn set_priors(&mut self) {
        for curve in 0..self.members.len() {
            let response = self.starts[curve].microscope.detector.response;
            for power in 2..DETECTOR_TERMS {
                // The terms of a Gaussian spot's response, about the middle of the contact.
                let [half, middle] =
                    [0.0, OFF_CENTRE].map(|it| (response.scale + it) / DETECTOR_RANGE);
                let share = half.powi(power as i32 - 1) * if power % 2 == 0 { middle } else { 1.0 };
                let deviation = share * response.coefficients[1] / (power - 1) as f64;
                self.variable(Detector.term(power), curve).prior =
                    Some(Prior { mean: 0.0, deviation });
            }
            self.variable(Detector.term(2), curve).high = MOST_CURVATURE * response.coefficients[1];
            // A processed table's lines take the place of its baseline, which only the detector's curvature shows.
            let unneeded = if self.members[curve].facts.processed {
                vec![Offset.into(), Drift.into()]
            } else {
                self.layout.terms(Levelling).collect()
            };
            for term in unneeded {
                let (mean, deviation) = (self.starts[curve][term], term.parameter.row().nudge());
                self.variable(term, curve).prior = Some(Prior { mean, deviation });
            }
            if self.settings.walls.contains_key(&self.groups(curve).surface) {
                // Beside a layer, a spot's slip is only what it adds to that of its surface.
                let variable = self.variable(Slip, curve);
                (variable.low, variable.prior) =
                    (LEAST_SIGNED_SLIP, Some(Prior { mean: 0.0, deviation: SPOT_SPREAD }));
            }
            if !self.retracts() {
                // Below zero it would stand in for a repulsion, and no way back would show that.
                self.variable(Friction, curve).low = 0.0;
                if !self.settings.gives(Lag) {
                    self.variable(Lag, curve).prior =
                        Some(Prior { mean: 0.0, deviation: UNSEEN_LAG });
                }
            }
            if self.members[curve].is_on_trust() {
                self.variable(Zero, curve).prior = Some(Prior { mean: 0.0, deviation: NANOMETRE });
            }
            if self.settings.known(DragLength).is_none() {
                let mean = (start::USUAL_DRAG * self.settings.length).ln();
                self.variable(DragLength, curve).prior =
                    Some(Prior { mean, deviation: DRAG_SPREAD });
            }
        }
        self.set_lock_in_priors();
    }

    /// They follow the lock-in's delay, as it is now.
    pub(super) fn set_lock_in_priors(&mut self) {
        for (curve, member) in self.members.clone().into_iter().enumerate() {
            let Some(it) = &member.driven else { continue };
            for (parameter, prior) in driven::start::priors(it, &self.model(curve)) {
                self.variable(parameter, curve).prior = Some(prior);
            }
        }
    }

    pub(super) fn variable(&mut self, term: impl Into<Term>, curve: usize) -> &mut Variable {
        let place = self.layout.place(term.into(), curve);
        &mut self.layout.variables[place]
    }

    /// Where it is now, but with other `settings` that hold no more than these do.
    pub fn with_settings(&self, settings: Settings) -> Self {
        let mut series = Self { other_minima: Vec::new(), ..self.clone() };
        let [old, new] =
            [&*self.settings, &settings].map(|it| Layout::new(self.layout.groups.clone(), it));
        for place in (0..self.point.len()).filter(|&it| old.variables[it] != new.variables[it]) {
            series.layout.variables[place] = new.variables[place];
        }
        for &parameter in Parameter::ALL
            .iter()
            .filter(|&&it| !self.fits(it) && !settings.measured.contains_key(&it))
        {
            if self.settings.usual(parameter) != settings.usual(parameter)
                && !self.settings.gives(parameter)
            {
                series.set(parameter, settings.usual(parameter));
            }
        }
        series.starts.iter_mut().for_each(|it| *it = it.under(&settings));
        series.set_free(start::free(&self.members, &self.starts, &settings));
        Self { settings: Arc::new(settings), ..series }
    }

    /// Where it is now, but with `settings` that lack these `parameters`, which are then neutral.
    pub fn without(&self, parameters: &[Parameter], settings: Settings) -> Self {
        let mut series = self.with_settings(settings);
        series.free.retain(|it| !parameters.contains(&it.parameter));
        parameters.iter().for_each(|&it| series.set(it, it.row().neutral));
        series
    }

    /// `member` by itself, with all that curves share held as the curve `like` has it. It keeps that
    /// curve's own values too, if it is that curve.
    pub fn alone(&self, member: &'a Outlined<'a>, like: usize) -> Self {
        let is_it = std::ptr::eq(member, self.members[like]);
        let model = if is_it { self.model(like) } else { start::adapted(self.model(like), member) };
        let settings = Arc::new(self.settings.of_groups(self.groups(like)));
        let layout = Layout::new(vec![Groups::default()], &settings);
        let own = |term: &Term| {
            term.parameter.is_own() && !matches!(term.parameter, OwnSlip | OwnCompliance)
        };
        let mut free: Vec<_> = self.free.iter().copied().filter(own).collect();
        if member.driven.is_some() {
            free.extend(
                driven::start::PARAMETERS.iter().flat_map(|&it| layout.terms(it)).filter(own),
            );
        }
        let groups = Groups { driven: member.driven.is_some(), ..self.groups(like) };
        let mut alone = Self {
            settings,
            watch: self.watch,
            members: vec![member],
            point: layout.point(&[model]),
            layout,
            starts: vec![model],
            free: own_first(free),
            frames: vec![if is_it { self.frames[like].clone() } else { Arc::default() }],
            variances: self.variances.held_for(groups, is_it.then_some(like)),
            other_minima: Vec::new(),
            converged: false,
        };
        alone.set_priors();
        alone
    }

    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    pub fn watch(&self) -> &'a Watch {
        self.watch
    }

    pub fn members(&self) -> &[&'a Outlined<'a>] {
        &self.members
    }

    pub fn layout(&self) -> &Layout {
        &self.layout
    }

    pub fn point(&self) -> &DVector<f64> {
        &self.point
    }

    pub fn free(&self) -> &[Term] {
        &self.free
    }

    pub fn frames(&self) -> &[Arc<Frame>] {
        &self.frames
    }

    pub fn other_minima(&self) -> &[(f64, Self)] {
        &self.other_minima
    }

    pub fn converged(&self) -> bool {
        self.converged
    }

    /// Moves the whole vector by `change`, as far as the bounds allow.
    pub fn step(&mut self, change: &DVector<f64>) {
        self.point = self.layout.unknowns(&self.free).within_bounds(&self.point + change);
    }

    /// For `parameter` as the first curve has it.
    pub fn set_prior(&mut self, parameter: Parameter, prior: Option<Prior>) {
        self.variable(parameter, 0).prior = prior;
    }

    pub fn groups(&self, curve: usize) -> Groups {
        self.layout.groups[curve]
    }

    pub fn model(&self, curve: usize) -> Model {
        self.model_at(&self.point, curve)
    }

    pub(super) fn model_at(&self, point: &DVector<f64>, curve: usize) -> Model {
        self.layout.read(point, curve, self.starts[curve]).tabulated(&self.settings)
    }

    pub fn signal(&self, curve: usize) -> Result<Signal<'a>> {
        Signal::new(self.members[curve], self.model(curve), &self.frames[curve])
    }

    pub fn curves(&self) -> std::ops::Range<usize> {
        0..self.members.len()
    }

    /// Runs `work` for every curve, in parallel.
    pub fn each<R: Send>(&self, work: impl Fn(usize) -> Result<R> + Sync) -> Result<Vec<R>> {
        each(&self.curves().collect::<Vec<_>>(), self.watch, |&curve| work(curve))
    }

    pub fn retracts(&self) -> bool {
        self.members.iter().any(|member| member.curve.has_retraction())
    }

    pub fn fits(&self, parameter: Parameter) -> bool {
        self.free.iter().any(|term| term.parameter == parameter)
    }

    /// Whether `curve` has `parameter` only through others.
    pub fn derives(&self, parameter: Parameter, curve: usize) -> bool {
        match parameter {
            Slip => !self.starts[curve].system().forces.wall.is_bare(),
            SurfacePotential | ImpliedSalt => {
                let settings = &self.settings;
                settings.aqueous
                    && settings.has_double_layer()
                    && (self.model(curve)[LayerForce] > 0.0
                        || settings.salt_length(self.groups(curve)).is_some())
            }
            _ => false,
        }
    }

    /// Fits `terms` too. The variances may then have far to go again.
    pub fn set_free(&mut self, terms: impl IntoIterator<Item = impl Into<Term>>) {
        self.variances.unsettle();
        self.free = own_first(self.free.iter().copied().chain(terms.into_iter().map(Into::into)));
    }

    /// Lets the baseline of `curve` step in `bin`.
    pub(super) fn add_step(&mut self, curve: usize, bin: usize, square: f64) {
        Arc::make_mut(&mut self.frames[curve]).add_step(bin, square);
        self.variances.unsettle();
    }

    /// Gives `term` this value in every curve.
    pub fn set(&mut self, term: impl Into<Term>, value: f64) {
        let term = term.into();
        self.curves().for_each(|curve| self.set_in(term, curve, value));
    }

    /// The same in `curve`, and in those that share it.
    pub fn set_in(&mut self, term: impl Into<Term>, curve: usize, value: f64) {
        let term = term.into();
        self.point[self.layout.place(term, curve)] = term.parameter.row().scale.coordinate(value);
    }

    pub fn rows(&self) -> usize {
        self.frames.iter().map(|frame| frame.readings.len()).sum()
    }
}
