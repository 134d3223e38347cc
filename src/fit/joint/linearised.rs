//! A joint fit as a linear model about its solution, with columns for what it did not fit too.

use std::collections::BTreeSet;
use std::sync::{Arc, OnceLock};

use nalgebra::{DMatrix, DVector};

use super::doubts::uncertain_inputs;
use super::series::Series;
use crate::error::Result;
use crate::fit::layout::own_first;
use crate::fit::member::{burden_of_proof, singular};
use crate::fit::row::Treatment;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::numerics::invert;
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
    unbounded: OnceLock<Option<Linear>>,
    /// For each place in the vector, its shared column.
    columns: Vec<Option<usize>>,
}

/// What one curve says by itself, with all else that is shared held.
pub struct Own {
    pub slip_length: Measured,
    pub k_eff: Measured,
    /// What the errors of those shared values add to the slip length's.
    pub shared_error: f64,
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
        let (mut columns, unbounded) = (vec![None; series.point.len()], OnceLock::new());
        unknowns.shared.iter().enumerate().for_each(|(it, &place)| columns[place] = Some(it));
        Ok(Self {
            series,
            terms,
            equations,
            blocks,
            normal,
            linear,
            free,
            moving,
            unbounded,
            columns,
        })
    }

    pub fn unknowns(&self) -> &Unknowns {
        &self.equations.unknowns
    }

    /// The column of a term that is fitted or probed, as `curve` has it.
    pub fn column(&self, term: impl Into<Term>, curve: usize) -> Option<usize> {
        self.columns[self.series.layout.place(term.into(), curve)]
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

    /// The weights of a sum that is just `column`.
    pub fn unit(&self, column: usize) -> DVector<f64> {
        DVector::from_fn(self.free.len(), |it, _| f64::from(it == column))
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
                    + 10.0 * (burden_of_proof(series.members.len()) - 1.0)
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
        let mut terms: Vec<_> =
            self.series.free.iter().filter(|it| it.parameter == parameter).collect();
        terms.dedup_by_key(|it| self.series.key(**it, 0));
        terms.into_iter().any(|&term| !sought || self.shows(term))
            || self.series.curves().any(|it| self.series.derives(parameter, it))
    }

    /// How the whole vector follows when the coordinate of a free `column` rises by one.
    pub fn valley(&self, column: usize) -> DVector<f64> {
        let change = self.linear.covariance.times(&self.unit(column));
        let change = &change / change[column];
        self.unknowns().spread(&change, self.blocks.iter().map(|block| &block.answers))
    }

    /// Rao's scores of probed `terms` as `curve` has them: the change that the residuals ask for in each.
    pub fn scores(&self, terms: &[Term], curve: usize) -> Vec<Measured> {
        let columns =
            terms.iter().filter_map(|&term| self.column(term, curve).filter(|&it| !self.free[it]));
        columns
            .filter_map(|column| Some(self.unbounded()?.score(column, self.prior(column))))
            .map(|(value, error)| Measured { value, error })
            .collect()
    }

    /// That of `column`, with its present value.
    fn prior(&self, column: usize) -> Option<(Prior, f64)> {
        let place = self.unknowns().shared[column];
        Some((self.unknowns().variables[place].prior?, self.series.point[place]))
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
            let shift = self.linear.covariance.times(&coupling);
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
        if let Some((prior, value)) = self.prior(column) {
            normal.add_prior(column, prior, value, -1.0);
        }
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
    pub fn unbounded(&self) -> Option<&Linear> {
        self.unbounded.get_or_init(|| self.normal.solve(|column| self.moving[column])).as_ref()
    }

    /// The same for each narrower window. The free branches begin at each of `starts` in turn.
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
        Ok((0..starts.len() - 1).map(window).collect())
    }

    pub fn own_values(&self, curve: usize) -> Option<Own> {
        let (series, mut gram) = (&self.series, self.equations.grams[curve].clone());
        // What it adds to those two stays as it is, so that their columns measure the rest.
        for (row, term) in self
            .terms
            .iter()
            .enumerate()
            .filter(|it| matches!(it.1.parameter, OwnSlip | OwnCompliance))
        {
            Prior { mean: 0.0, deviation: 0.1 * term.parameter.row().nudge() }
                .add_to(&mut gram, row, 0.0);
        }
        let block = self.unknowns().eliminate(curve, &gram, &series.point, 0.0)?;
        let pair = [Slip, Stiffness].map(|it| self.in_block(it));
        let rows = block.reduced.select_rows(&pair);
        let covariance = invert(&rows.select_columns(&pair))?;
        let (answers, model) = (&covariance * rows, series.model(curve));
        let (step, slope) = (answers.column(answers.ncols() - 1), model.slope(Slip));
        let k_eff = model[Stiffness]
            * (step[1] - model[OwnCompliance] - model[SpotViscosity]).clamp(-1.0, 1.0).exp();
        // How the slip length changes with each of the other shared columns.
        let mut leaning = DVector::zeros(self.free.len());
        let others = self.unknowns().blocks[curve].shared.iter().enumerate();
        for (own, &column) in others.filter(|it| !pair.contains(&it.0)) {
            leaning[column] = -slope * answers[(0, own)];
        }
        let value = model[Slip] + model[OwnSlip] + slope * step[0];
        Some(Own {
            slip_length: Measured { value, error: slope * covariance[(0, 0)].sqrt() },
            k_eff: Measured { value: k_eff, error: k_eff * covariance[(1, 1)].sqrt() },
            shared_error: self.linear.covariance.times(&leaning).dot(&leaning).max(0.0).sqrt(),
        })
    }

    /// The change of the slip length per unit of each column of `positions`, which has a row for each of
    /// `curves`. They are fitted with all the rest, so that nothing else takes up a part of them.
    pub fn trends(&self, curves: &[usize], positions: &DMatrix<f64>) -> Option<Vec<Measured>> {
        let (slip, count) = (self.in_block(Slip), positions.ncols());
        let mut coupling = DMatrix::zeros(self.free.len(), count);
        let (mut curvature, mut slope) = (DMatrix::zeros(count, count), DVector::zeros(count));
        for (&curve, row) in curves.iter().zip(positions.row_iter()) {
            let (reduced, row) =
                (&self.blocks[curve].reduced, row / self.series.model(curve).slope(Slip));
            for (own, &column) in self.unknowns().blocks[curve].shared.iter().enumerate() {
                coupling.set_row(column, &(coupling.row(column) + &row * reduced[(slip, own)]));
            }
            curvature += row.transpose() * &row * reduced[(slip, slip)];
            slope += row.transpose() * reduced[(slip, reduced.ncols() - 1)];
        }
        let taken = self.unbounded()?.covariance.times_each(&coupling);
        let covariance = invert(&(curvature - taken.tr_mul(&coupling)))?;
        let values = &covariance * (slope - taken.tr_mul(&self.normal.slope));
        let change = |it: usize| Measured { value: values[it], error: covariance[(it, it)].sqrt() };
        Some((0..count).map(change).collect())
    }
}
