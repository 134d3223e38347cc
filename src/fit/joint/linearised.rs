//! A joint fit as a linear model about its solution, with columns for what it did not fit too.

use std::collections::BTreeSet;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use super::doubts::uncertain_inputs;
use super::series::Series;
use crate::error::Result;
use crate::fit::layout::own_first;
use crate::fit::member::singular;
use crate::fit::row::Treatment;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::numerics::statistics::{Measured, chi_square_quantile};
use crate::optimise::{Eliminated, Equations, Linear, Normal, Prior, Unknowns, gram};

/// The p-value at which an effect of the instrument is reported.
const NOTEWORTHY: f64 = 1e-3;

pub struct Linearised<'a> {
    pub series: Series<'a>,
    /// Each curve's columns.
    pub terms: Vec<Term>,
    pub equations: Equations,
    pub blocks: Arc<[Eliminated]>,
    normal: Normal,
    pub linear: Linear,
    /// Whether each shared column is fitted; the others are only probed.
    pub free: Vec<bool>,
    /// Whether it can move a little either way. A slip length can, to show what lies below zero.
    moving: Vec<bool>,
}

impl<'a> Linearised<'a> {
    /// It probes the inputs and what the fit was told, besides `probed`.
    pub fn new(series: Series<'a>, probed: impl IntoIterator<Item = Term>) -> Result<Self> {
        let settings = &series.settings;
        let inputs = uncertain_inputs(&series).into_iter().map(|it| it.1);
        let inputs = inputs.chain(settings.held.keys().copied());
        let probed = inputs.chain([Slip, Stiffness, Hamaker, Gap]).map(Term::from).chain(probed);
        let terms = own_first(
            series.free.iter().copied().chain(probed.filter(|it| !it.parameter.is_own())),
        );
        let equations = series.equations(&terms)?;
        let (unknowns, fitted) =
            (&equations.unknowns, BTreeSet::from_iter(series.layout.unknowns(&series.free).shared));
        let free: Vec<_> = unknowns.shared.iter().map(|place| fitted.contains(place)).collect();
        let moves = |(&place, &free): (&usize, &bool)| {
            let (least, most) = unknowns.variables[place].limits(series.point[place]);
            free && (least < 0.0 && most > 0.0 || series.layout.holds(Slip, place))
        };
        let moving = unknowns.shared.iter().zip(&free).map(moves).collect();
        let solved =
            equations.eliminated().and_then(|it| Some((it.1.solve(|column| free[column])?, it)));
        let Some((linear, (blocks, normal))) = solved else { return singular(series.members[0]) };
        Ok(Self { series, terms, equations, blocks, normal, linear, free, moving })
    }

    pub fn unknowns(&self) -> &Unknowns {
        &self.equations.unknowns
    }

    /// The column of a term that is fitted or probed, as `curve` has it.
    pub fn column(&self, term: impl Into<Term>, curve: usize) -> Option<usize> {
        let place = self.series.layout.place(term.into(), curve);
        self.unknowns().shared.iter().position(|&other| other == place)
    }

    pub fn free_column(&self, term: impl Into<Term>, curve: usize) -> Option<usize> {
        self.column(term, curve).filter(|&column| self.free[column])
    }

    pub fn columns_of(&self, parameter: Parameter) -> Vec<usize> {
        self.unknowns().columns_of(|place| self.series.layout.holds(parameter, place))
    }

    /// Where a shared `parameter` stands among those of a block.
    fn in_block(&self, parameter: Parameter) -> usize {
        let mut shared = self.terms.iter().filter(|it| !it.parameter.is_own());
        shared.position(|it| it.parameter == parameter).unwrap_or(0)
    }

    /// The variance of each of `sums`, whose rows weigh the columns.
    pub fn variances(sums: &DMatrix<f64>, covariance: &DMatrix<f64>) -> DVector<f64> {
        (sums * covariance).component_mul(sums).column_sum()
    }

    /// Whether `term` is clearly not neutral, by Wald's test of all that share its variance.
    pub fn shows(&self, term: Term) -> bool {
        let (series, row) = (&self.series, term.parameter.row());
        let alike = |other: &Term| {
            other.parameter == term.parameter && series.key(*other, 0) == series.key(term, 0)
        };
        let away = |place: usize| series.point[place] - row.scale.coordinate(row.neutral);
        let terms: Vec<_> = series.free.iter().copied().filter(alike).collect();
        let (chi_square, count) = if term.parameter.is_own() {
            let of_curve = |curve: usize| {
                let rows = self.terms.iter().enumerate().filter(|it| alike(it.1));
                rows.map(move |(row, &it)| {
                    away(series.layout.place(it, curve)).powi(2)
                        / self.blocks[curve].covariance[(row, row)]
                })
            };
            (series.curves().flat_map(of_curve).sum(), terms.len() * series.members.len())
        } else {
            let columns = series
                .curves()
                .flat_map(|curve| terms.iter().filter_map(move |&it| self.column(it, curve)));
            let columns = Vec::from_iter(BTreeSet::from_iter(columns));
            let change = DVector::from_iterator(
                columns.len(),
                columns.iter().map(|&it| away(self.unknowns().shared[it])),
            );
            (self.linear.wald(&columns, &change), columns.len())
        };
        count > 0
            && chi_square
                > chi_square_quantile(NOTEWORTHY, count as f64)
                    + 10.0 * (series.burden_of_proof() - 1.0)
    }

    /// Wald's χ² for the shared `parameters`, as `curve` has them, being neutral.
    pub fn evidence(&self, parameters: &[Parameter], curve: usize) -> f64 {
        let terms = self.series.free.iter().filter(|it| parameters.contains(&it.parameter));
        let away = |&term: &Term| {
            let (row, column) = (term.parameter.row(), self.column(term, curve)?);
            let place = self.unknowns().shared[column];
            Some((column, self.series.point[place] - row.scale.coordinate(row.neutral)))
        };
        let (columns, change): (Vec<_>, Vec<_>) = terms.filter_map(away).unzip();
        self.linear.wald(&columns, &change.into())
    }

    /// Whether a result tells of `parameter`: it was fitted on purpose, or the curves show it.
    pub fn reports(&self, parameter: Parameter) -> bool {
        let sought =
            parameter.row().treatment == Treatment::Sought && !self.series.settings.fits(parameter);
        let mut terms =
            self.series.free.iter().filter(|it| it.parameter == parameter && it.index % 2 == 0);
        terms.any(|&term| !sought || self.shows(term))
            || self.series.curves().any(|it| self.series.derives(parameter, it))
    }

    /// How the whole vector follows when the coordinate of a free `column` rises by one.
    pub fn valley(&self, column: usize) -> DVector<f64> {
        let change =
            self.linear.covariance.column(column) / self.linear.covariance[(column, column)];
        self.unknowns().spread(&change, self.blocks.iter().map(|block| &block.answers))
    }

    /// Rao's scores of probed `terms` as `curve` has them: the change that the residuals ask for in each.
    pub fn scores(&self, terms: &[Term], curve: usize) -> Vec<Measured> {
        let mut normal = self.normal.clone();
        let columns =
            terms.iter().filter_map(|&term| self.column(term, curve).filter(|&it| !self.free[it]));
        columns.clone().for_each(|column| self.forget_prior(&mut normal, column));
        let linear = normal.solve(|column| self.moving[column]);
        columns
            .filter_map(|column| Some(linear.as_ref()?.score(column)))
            .map(|(value, error)| Measured { value, error })
            .collect()
    }

    fn forget_prior(&self, normal: &mut Normal, column: usize) {
        let place = self.unknowns().shared[column];
        if let Some(prior) = self.unknowns().variables[place].prior {
            prior.add_to(&mut normal.gram, column, self.series.point[place], -1.0);
        }
    }

    /// How each coordinate moves when the true one of `parameter` is larger by one in
    /// the curves that are `concerned`.
    pub fn response(&self, parameter: Parameter, concerned: &[usize]) -> DVector<f64> {
        let mut coupling = DVector::zeros(self.free.len());
        if parameter == Hamaker && self.series.fits(Hamaker) {
            // What is uncertain is whether the constant that gives the pull-off also holds before it.
            for &curve in concerned.iter().filter(|&&it| self.series.frames[it].pull_off.is_some())
            {
                let (jacobian, columns) =
                    (&self.equations.jacobians[curve], &self.unknowns().blocks[curve]);
                let pull = jacobian.columns(jacobian.ncols() - 1, 1);
                let products = self.blocks[curve]
                    .reduce(&(pull * pull[columns.own.len() + self.in_block(Hamaker)]));
                columns.shared.iter().zip(&products).for_each(|(&it, part)| coupling[it] += part);
            }
            // The rest of the curves test that, and leave room for only so much of a difference.
            let shift = &self.linear.covariance * &coupling;
            let seen: f64 = self.columns_of(Hamaker).iter().map(|&it| coupling[it]).sum();
            let precision = (seen - shift.dot(&coupling)).max(0.0);
            let uncertain =
                self.series.settings.uncertain_inputs.iter().find(|it| it.parameter == Hamaker);
            let deviation = uncertain.map_or(0.0, |it| it.deviation(self.series.model(0)[Hamaker]));
            return shift / (1.0 + deviation.powi(2) * precision).sqrt();
        }
        let columns = self.columns_of(parameter);
        let others = columns
            .iter()
            .any(|&it| self.free[it])
            .then(|| self.normal.solve(|it| self.free[it] && !columns.contains(&it)));
        let linear = others.as_ref().and_then(Option::as_ref).unwrap_or(&self.linear);
        let moved: BTreeSet<_> =
            concerned.iter().filter_map(|&curve| self.column(parameter, curve)).collect();
        for column in moved {
            coupling -= linear.response(column);
            coupling[column] += f64::from(!self.free[column]);
        }
        coupling
    }

    /// The coordinate that the curves alone give a known `parameter`, less its present one. The
    /// error counts `uncertain_inputs`, each a source, a parameter and the deviation of its coordinate.
    pub fn unprompted(
        &self,
        parameter: Parameter,
        curve: usize,
        uncertain_inputs: &[(&str, Parameter, f64)],
    ) -> Option<Measured> {
        let (column, mut normal) = (self.column(parameter, curve)?, self.normal.clone());
        self.forget_prior(&mut normal, column);
        let linear = normal.solve(|it| self.moving[it] || it == column)?;
        let common = |&(_, uncertain, deviation): &(&str, Parameter, f64)| {
            let other = self.column(uncertain, curve).filter(|&other| !self.free[other])?;
            Some((linear.response(other)[column] * deviation).powi(2))
        };
        let variance =
            linear.error(column).powi(2) + uncertain_inputs.iter().filter_map(common).sum::<f64>();
        (linear.error(column) > 0.0)
            .then(|| Measured { value: linear.step()[column], error: variance.sqrt() })
    }

    /// Whether one more step would move a slip length or the spring constant by over two standard errors.
    pub fn is_unsettled(&self) -> bool {
        let (slips, sticks) = (self.columns_of(Slip), self.series.model(0)[Slip] <= 0.0);
        let moves = |column: usize| self.moving[column] && !(sticks && slips.contains(&column));
        let Some(newton) = self.normal.solve(moves) else { return true };
        let columns = [Slip, Stiffness].into_iter().flat_map(|it| self.columns_of(it));
        let step = newton.step();
        columns.into_iter().any(|column| step[column].abs() > 2.0 * newton.error(column))
    }

    /// With all that rests on a bound held but slip.
    pub fn unbounded(&self) -> Option<Linear> {
        self.normal.solve(|column| self.moving[column])
    }

    /// The same for each window, in which the free branches begin at one of `starts`.
    pub fn windows(&self, starts: &[f64]) -> Result<Vec<Option<Linear>>> {
        let (series, unknowns) = (&self.series, self.unknowns());
        let curves = series.each(|curve| {
            let (jacobian, mut remaining) =
                (&self.equations.jacobians[curve], self.equations.grams[curve].clone());
            let narrowed = |pair: &[f64]| {
                let sites = series.frames[curve].separations().enumerate();
                let rows: Vec<_> =
                    sites.filter(|it| (pair[0]..pair[1]).contains(&it.1)).map(|it| it.0).collect();
                remaining -= gram(&jacobian.select_columns(&rows));
                Some(unknowns.eliminate(curve, &remaining, &series.point, 0.0)?.reduced)
            };
            Ok(starts.windows(2).map(narrowed).collect::<Vec<_>>())
        })?;
        let window = |index: usize| {
            let reduced: Option<Vec<_>> = curves.iter().map(|it| it[index].as_ref()).collect();
            unknowns.normal(reduced?, &series.point).solve(|column| self.moving[column])
        };
        Ok(std::iter::once(self.unbounded()).chain((0..starts.len() - 1).map(window)).collect())
    }

    /// The slip length and the spring constant of `curve` by itself, with all else that is shared held.
    pub fn own_values(&self, curve: usize) -> Option<[Measured; 2]> {
        let (series, mut gram) = (&self.series, self.equations.grams[curve].clone());
        // What it adds to those two stays as it is, so that their columns measure the rest.
        for (row, term) in self
            .terms
            .iter()
            .enumerate()
            .filter(|it| matches!(it.1.parameter, OwnSlip | OwnCompliance))
        {
            Prior { mean: 0.0, deviation: 0.1 * term.parameter.row().nudge() }
                .add_to(&mut gram, row, 0.0, 1.0);
        }
        let block = self.unknowns().eliminate(curve, &gram, &series.point, 0.0)?;
        let [slip, stiffness] = [Slip, Stiffness].map(|it| self.in_block(it));
        let linear =
            Normal { gram: block.reduced }.solve(|column| column == slip || column == stiffness)?;
        let (step, model) = (linear.step(), series.model(curve));
        let k_eff = model[Stiffness]
            * (step[stiffness] - model[OwnCompliance] - model[SpotViscosity])
                .clamp(-1.0, 1.0)
                .exp();
        let change =
            Measured { value: step[slip], error: linear.error(slip) }.times(model.slope(Slip));
        Some([
            Measured { value: model[Slip] + model[OwnSlip] + change.value, ..change },
            Measured { value: k_eff, error: k_eff * linear.error(stiffness) },
        ])
    }

    /// The change of the slip length's coordinate per unit of each curve's `position`, fitted with
    /// all the rest, so that nothing else takes up a part of it.
    pub fn trend(&self, position: impl Fn(usize) -> f64) -> Option<Measured> {
        let (count, slip) = (self.free.len(), self.in_block(Slip));
        let mut gram = self.normal.gram.clone().insert_row(count, 0.0).insert_column(count, 0.0);
        for (index, (block, columns)) in self.blocks.iter().zip(&self.unknowns().blocks).enumerate()
        {
            let (reduced, x) = (&block.reduced, position(index));
            for (own, &column) in columns.shared.iter().chain(&[count + 1]).enumerate() {
                gram[(count, column)] += x * reduced[(slip, own)];
                gram[(column, count)] += x * reduced[(slip, own)];
            }
            gram[(count, count)] += x * x * reduced[(slip, slip)];
        }
        let linear = Normal { gram }.solve(|column| column == count || self.moving[column])?;
        Some(Measured { value: linear.step()[count], error: linear.error(count) })
    }
}
