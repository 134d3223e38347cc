//! Some curves with the one vector of their parameters, as a problem for the optimiser.

use nalgebra::{DMatrix, DVector};

use super::FINELY;
use super::signal::Signal;
use super::weights::Weights;
use crate::error::Result;
use crate::fit::layout::{Layout, own_first};
use crate::fit::member::{Member, each};
use crate::fit::model::Model;
use crate::fit::row::Scope;
use crate::fit::table::{Parameter, Term};
use crate::fit::{Groups, Settings};
use crate::optimise::{self, Descent, Eliminated, Normal, Problem, gram};
use crate::refuse;
use crate::watch::Watch;

/// χ² is only smooth to about this, because the integrator's steps move with the parameters.
const ROUGHNESS: f64 = 2.0;

/// So many curves already fix a slip length as finely as the model knows it.
const ENOUGH_CURVES: f64 = 20.0;

/// The iterations that a fit may take if another will follow it, and if it may be the last.
const HASTY: usize = 16;
const PATIENT: usize = 60;

#[derive(Clone)]
pub struct Series<'a> {
    pub settings: &'a Settings,
    pub watch: &'a Watch,
    pub members: Vec<&'a Member<'a>>,
    pub layout: Layout,
    pub point: DVector<f64>,
    /// Each curve's first model, which has the constants that are not parameters.
    starts: Vec<Model>,
    /// What is fitted, in [`own_first`] order.
    pub free: Vec<Term>,
    /// Faults that were sought, and that the curves do not show.
    pub dormant: Vec<Term>,
    pub weights: Vec<Weights>,
    /// Whether the depth of the pull-off is fitted, to fix the Hamaker constant.
    pub uses_adhesion: bool,
    /// What the model leaves unexplained on the contact lines, as a root mean square.
    pub contact_misfit: f64,
    /// Whether the contact is trusted less where friction builds up or reverses.
    pub doubts_friction: bool,
    /// Another minimum, far from this one, that fits as well.
    pub second: Option<Box<Self>>,
    /// Of the last descent.
    pub converged: bool,
    pub chi_square: f64,
}

impl<'a> Series<'a> {
    pub fn new(
        members: &[&'a Member<'a>],
        models: Vec<Model>,
        free: Vec<Term>,
        settings: &'a Settings,
        watch: &'a Watch,
    ) -> Self {
        let groups = match members {
            [_] => vec![Groups::default()],
            _ => members.iter().map(|member| member.facts.groups).collect(),
        };
        let layout = Layout::new(groups, settings);
        Self {
            settings,
            watch,
            members: members.to_vec(),
            point: layout.point(&models),
            layout,
            starts: models,
            uses_adhesion: free.contains(&Parameter::Hamaker.into()),
            free: own_first(free),
            dormant: Vec::new(),
            contact_misfit: 0.0,
            doubts_friction: false,
            second: None,
            weights: vec![Weights::default(); members.len()],
            converged: false,
            chi_square: f64::MAX,
        }
    }

    /// One curve by itself. What it does not share stays free, and so do `shared`, of which it
    /// knows nothing beforehand.
    pub fn alone(&self, member: &'a Member<'a>, model: Model, shared: &[Parameter]) -> Self {
        let own =
            self.free.iter().copied().filter(|term| term.parameter.row().scope == Scope::Curve);
        let free = own.chain(shared.iter().map(|&parameter| parameter.into())).collect();
        let mut alone = Self::new(&[member], vec![model], free, self.settings, self.watch);
        (alone.contact_misfit, alone.doubts_friction) = (self.contact_misfit, self.doubts_friction);
        for &parameter in shared {
            let place = alone.layout.place(parameter.into(), 0);
            alone.layout.variables[place].prior = None;
        }
        alone
    }

    pub fn model(&self, curve: usize) -> Model {
        self.layout.read(&self.point, curve, self.starts[curve])
    }

    pub(super) fn first_model(&self) -> &Model {
        &self.starts[0]
    }

    pub(super) fn first_point(&self) -> DVector<f64> {
        self.layout.point(&self.starts)
    }

    pub fn signal(&self, curve: usize) -> Result<Signal<'a>> {
        Signal::new(self.members[curve], self.model(curve))
    }

    /// Runs `work` for every curve, in parallel.
    pub fn each<R: Send>(&self, work: impl Fn(usize) -> Result<R> + Sync) -> Result<Vec<R>> {
        each(&(0..self.members.len()).collect::<Vec<_>>(), self.watch, |&curve| work(curve))
    }

    pub fn fits(&self, parameter: Parameter) -> bool {
        self.free.iter().any(|term| term.parameter == parameter)
    }

    /// Frees every term of `parameters`.
    pub fn release(&mut self, parameters: &[Parameter]) {
        let terms: Vec<_> =
            parameters.iter().flat_map(|&parameter| self.layout.terms(parameter)).collect();
        self.release_terms(terms);
    }

    pub fn release_terms(&mut self, terms: impl IntoIterator<Item = Term>) {
        self.free = own_first(self.free.iter().copied().chain(terms));
    }

    /// Gives `term` this value in every curve.
    pub fn set(&mut self, term: impl Into<Term>, value: f64) {
        let term = term.into();
        for curve in 0..self.members.len() {
            self.point[self.layout.place(term, curve)] =
                term.parameter.row().scale.coordinate(value);
        }
    }

    /// The same with another fit's rows and weights, so that their χ² can be compared.
    pub fn with_weights_of(mut self, other: &Self) -> Self {
        (self.weights, self.uses_adhesion) = (other.weights.clone(), other.uses_adhesion);
        self
    }

    /// The factor on a χ² that is worth heeding. A long series would otherwise chase differences far
    /// below what the model itself is good for.
    pub fn coarseness(&self) -> f64 {
        (self.members.len() as f64 / ENOUGH_CURVES).max(1.0)
    }

    pub fn rows(&self) -> usize {
        self.weights.iter().map(|weights| weights.rows.len()).sum()
    }

    /// The equations of what is free: each curve's block, and their sum.
    pub fn normal(&self) -> Result<(Vec<Eliminated>, Normal)> {
        let unknowns = self.layout.unknowns(&self.free);
        let grams =
            Varying { series: self, terms: &self.free, most_iterations: 0 }.grams(&self.point)?;
        let eliminate = |(curve, gram)| {
            unknowns
                .eliminate(curve, gram, &self.point, 0.0)
                .map_or_else(|| singular(self.members[curve]), Ok)
        };
        let blocks: Vec<_> = grams.iter().enumerate().map(eliminate).collect::<Result<_>>()?;
        let normal = unknowns.normal(blocks.iter().map(|block| &block.reduced), &self.point);
        Ok((blocks, normal))
    }

    /// Fits all that is free but `except`, until a step would gain less than `enough` in χ².
    pub fn minimise(&mut self, except: &[Parameter], enough: f64) -> Result<Descent> {
        // With a slip length for each curve, that of the series is only their mean.
        let parted = self.fits(Parameter::OwnSlip);
        let terms: Vec<_> = self
            .free
            .iter()
            .copied()
            .filter(|term| {
                !(except.contains(&term.parameter) || parted && term.parameter == Parameter::Slip)
            })
            .collect();
        let mut point = self.point.clone();
        let problem = Varying {
            series: self,
            terms: &terms,
            most_iterations: if enough > FINELY { HASTY } else { PATIENT },
        };
        let descent =
            optimise::minimise(&problem, &self.layout.unknowns(&terms), &mut point, enough)?;
        (self.point, self.converged, self.chi_square) =
            (point, descent.converged, descent.chi_square);
        if parted && !except.contains(&Parameter::Slip) {
            self.centre_slips();
        }
        Ok(descent)
    }
}

pub fn singular<T>(member: &Member) -> Result<T> {
    refuse!(
        "{}: too little of the curve follows a drainage model to fit it; check that it is one",
        member.facts.name
    )
}

struct Varying<'s, 'a> {
    series: &'s Series<'a>,
    terms: &'s [Term],
    most_iterations: usize,
}

impl Problem for Varying<'_, '_> {
    fn grams(&self, point: &DVector<f64>) -> Result<Vec<DMatrix<f64>>> {
        let Series { members, layout, starts, weights, .. } = self.series;
        self.series.each(|curve| {
            let signal = Signal::new(members[curve], layout.read(point, curve, starts[curve]))?;
            let gram = gram(&signal.jacobian(&weights[curve], self.terms));
            if gram.diagonal().sum().is_finite() { Ok(gram) } else { singular(members[curve]) }
        })
    }

    fn rows(&self) -> usize {
        self.series.rows()
    }

    fn most_iterations(&self) -> usize {
        self.most_iterations
    }

    fn roughness(&self) -> f64 {
        ROUGHNESS
    }

    fn coarseness(&self) -> f64 {
        self.series.coarseness()
    }
}
