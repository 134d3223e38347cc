//! Where each parameter of each curve stands in the one vector of a fit.

use std::collections::BTreeMap;

use nalgebra::DVector;

use super::model::Model;
use super::table::{Parameter, Term};
use super::{Groups, Settings};
use crate::optimise::{Columns, Unknowns, Variable};

/// The vector holds coordinates: for each parameter in turn, all its terms for each of its groups.
#[derive(Clone)]
pub struct Layout {
    pub groups: Vec<Groups>,
    /// For each parameter, its first place and its number of terms.
    spans: Vec<(usize, usize)>,
    pub variables: Vec<Variable>,
}

impl Layout {
    /// For curves that belong to these `groups`.
    pub fn new(groups: Vec<Groups>, settings: &Settings) -> Self {
        let model = Model::new(settings, 1.0);
        let mut layout = Self { groups, spans: Vec::new(), variables: Vec::new() };
        for &parameter in Parameter::ALL {
            let curves = 0..layout.groups.len();
            let copies = curves.map(|curve| layout.group(parameter, curve) + 1).max().unwrap_or(0);
            let terms = model.terms(parameter).len();
            let first = layout.variables.len();
            layout.spans.push((first, terms));
            layout.variables.extend(vec![settings.variable(parameter); copies * terms]);
            for local in settings.locals(parameter).filter(|it| it.group < copies) {
                layout.variables[first + terms * local.group].prior = Some(local.prior());
            }
        }
        layout
    }

    fn group(&self, parameter: Parameter, curve: usize) -> usize {
        self.groups[curve].of(parameter.row().scope).unwrap_or(curve)
    }

    pub fn place(&self, term: Term, curve: usize) -> usize {
        let (first, terms) = self.spans[term.parameter as usize];
        first + terms * self.group(term.parameter, curve) + term.index
    }

    pub fn parameter_at(&self, place: usize) -> Parameter {
        Parameter::ALL[self.spans.partition_point(|span| span.0 <= place) - 1]
    }

    pub fn holds(&self, parameter: Parameter, place: usize) -> bool {
        self.parameter_at(place) == parameter
    }

    /// Every term of `parameter`.
    pub fn terms(&self, parameter: Parameter) -> impl Iterator<Item = Term> + use<> {
        (0..self.spans[parameter as usize].1).map(move |index| parameter.term(index))
    }

    fn all_terms(&self) -> impl Iterator<Item = Term> {
        Parameter::ALL.iter().flat_map(|&parameter| self.terms(parameter))
    }

    /// `model` with the values that `point` has for `curve`.
    pub fn read(&self, point: &DVector<f64>, curve: usize, mut model: Model) -> Model {
        for term in self.all_terms() {
            model[term] = term.parameter.row().scale.value(point[self.place(term, curve)]);
        }
        model
    }

    /// The vector of these curves' models, which agree in what they share.
    pub fn point(&self, models: &[Model]) -> DVector<f64> {
        let mut point = DVector::zeros(self.variables.len());
        for (curve, model) in models.iter().enumerate() {
            for term in self.all_terms() {
                point[self.place(term, curve)] = term.parameter.row().scale.coordinate(model[term]);
            }
        }
        point
    }

    /// The unknowns when each curve's Jacobian has the columns `terms`, in [`own_first`] order.
    pub fn unknowns(&self, terms: &[Term]) -> Unknowns {
        let (own, shared) = terms.split_at(terms.partition_point(|term| term.parameter.is_own()));
        let mut places = Vec::new();
        let mut columns = BTreeMap::new();
        let mut block = |curve: usize| {
            let column = |&term: &Term| {
                *columns.entry(self.place(term, curve)).or_insert_with_key(|&place| {
                    places.push(place);
                    places.len() - 1
                })
            };
            Columns {
                shared: shared.iter().map(column).collect(),
                own: own.iter().map(|&term| self.place(term, curve)).collect(),
            }
        };
        let blocks = (0..self.groups.len()).map(&mut block).collect();
        Unknowns::new(
            self.variables.clone(),
            places,
            blocks,
            self.groups.iter().map(|it| it.surface),
        )
    }
}

/// `terms` without repeats, with those that each curve has for itself in front.
pub fn own_first(terms: impl IntoIterator<Item = Term>) -> Vec<Term> {
    let mut terms: Vec<_> = terms.into_iter().collect();
    terms.sort_by_key(|&term| (!term.parameter.is_own(), term));
    terms.dedup();
    terms
}
