//! A joint fit as a linear model about its solution, with columns for what it did not fit too.

use std::collections::BTreeSet;

use nalgebra::{DMatrix, DVector};

use super::contribution::{Contribution, Parts, gather};
use crate::assessment::outcome::Measured;
use crate::error::Result;
use crate::fit::joint::series::singular;
use crate::fit::joint::{CONTACT_COHERENCE, Series};
use crate::fit::layout::{is_own, own_first};
use crate::fit::residuals::{Misfit, Zone};
use crate::fit::table::Parameter::{self, Hamaker, Slip};
use crate::fit::table::Term;
use crate::optimise::{Linear, Normal, Unknowns};

pub struct Linearised<'s, 'a> {
    pub series: &'s Series<'a>,
    pub unknowns: Unknowns,
    /// Whether each shared column is fitted; the others are only probed.
    pub free: Vec<bool>,
    /// Whether it can move a little either way. A slip length can, to show what lies below zero.
    moving: Vec<bool>,
    curves: Vec<Contribution>,
    parts: Parts<Normal>,
    normal: Normal,
    pub linear: Linear,
    /// With the priors of what is free.
    pub chi_square: f64,
}

impl<'s, 'a> Linearised<'s, 'a> {
    pub fn new(series: &'s Series<'a>, probed: impl Iterator<Item = Parameter>) -> Result<Self> {
        let probed =
            probed.chain([Slip, Hamaker]).map(Term::from).chain(series.dormant.iter().copied());
        let terms =
            own_first(series.free.iter().copied().chain(probed.filter(|&term| !is_own(term))));
        let unknowns = series.layout.unknowns(&terms);
        let (curves, parts) = gather(series, &terms, &unknowns)?;
        let fitted = series.layout.unknowns(&series.free).shared;
        let free: Vec<_> = unknowns.shared.iter().map(|place| fitted.contains(place)).collect();
        let moves = |(&place, &free): (&usize, &bool)| {
            let (least, most) = unknowns.variables[place].limits(series.point[place]);
            free && (least < 0.0 && most > 0.0 || series.layout.holds(Slip, place))
        };
        let moving = unknowns.shared.iter().zip(&free).map(moves).collect();
        let normal = parts.windows[0].clone();
        let Some(linear) = normal.solve(|column| free[column]) else {
            return singular(series.members[0]);
        };
        let squares: f64 = curves.iter().map(|curve| curve.chi_square).sum();
        let chi_square = squares + series.layout.unknowns(&series.free).penalty(&series.point);
        Ok(Self { series, unknowns, free, moving, curves, parts, normal, linear, chi_square })
    }

    /// The column of a term that is fitted or probed, as `curve` has it.
    pub fn column_for(&self, term: impl Into<Term>, curve: usize) -> Option<usize> {
        let place = self.series.layout.place(term.into(), curve);
        self.unknowns.shared.iter().position(|&other| other == place)
    }

    pub fn column(&self, term: impl Into<Term>) -> Option<usize> {
        self.column_for(term, 0)
    }

    pub fn columns_of(&self, parameter: Parameter) -> Vec<usize> {
        self.unknowns.columns_of(|place| self.series.layout.holds(parameter, place))
    }

    pub fn misfit(&self) -> Misfit {
        self.parts.zones.iter().map(|zone| zone.1).sum()
    }

    /// The variance of each of `sums`, whose rows weigh the columns.
    pub fn variances(sums: &DMatrix<f64>, covariance: &DMatrix<f64>) -> DVector<f64> {
        (sums * covariance).component_mul(sums).column_sum()
    }

    /// For each of `sums`, how far it would be out if the misfit of each zone were as large again in
    /// the one shape that the fit takes for it.
    pub fn misfit_costs(&self, sums: &DMatrix<f64>) -> DVector<f64> {
        let (count, pulls) = (self.free.len(), sums * &self.linear.covariance);
        let of_zone = |zone: usize| {
            let (part, misfit) = &self.parts.zones[zone];
            let variances =
                Self::variances(&pulls, &part.gram.view((0, 0), (count, count)).into_owned());
            // What the weights forgive in contact is the same in every curve, and does not average down.
            let forgiven = Zone::NEAR[zone] == Zone::Contact && self.series.contact_misfit > 0.0;
            let coherent =
                if forgiven { CONTACT_COHERENCE * self.curves.len() as f64 } else { 0.0 };
            variances.map(|variance| variance.max(0.0)) * (misfit.excess() + coherent)
        };
        (0..Zone::NEAR.len()).map(of_zone).sum::<DVector<f64>>().map(f64::sqrt)
    }

    /// How the whole vector follows when the coordinate of a free `column` rises by one.
    pub fn valley(&self, column: usize) -> DVector<f64> {
        let change =
            self.linear.covariance.column(column) / self.linear.covariance[(column, column)];
        self.unknowns.spread(&change, self.curves.iter().map(|curve| &curve.answers))
    }

    /// With the faults that the curves did not show free too.
    pub fn with_dormant(&self) -> Option<Linear> {
        let dormant =
            self.series.layout.unknowns(&own_first(self.series.dormant.iter().copied())).shared;
        self.normal
            .solve(|column| self.free[column] || dormant.contains(&self.unknowns.shared[column]))
    }

    /// Rao's score of a probed parameter.
    pub fn score(&self, parameter: Parameter) -> f64 {
        let linear = self.normal.solve(|column| self.moving[column]);
        self.column(parameter).zip(linear).map_or(0.0, |(column, linear)| linear.score(column))
    }

    /// How each free coordinate moves when the true one of `parameter` is larger by one in
    /// the curves that are `concerned`.
    pub fn response(&self, parameter: Parameter, concerned: &[usize]) -> DVector<f64> {
        if parameter == Hamaker && self.series.uses_adhesion {
            // The doubt is whether the constant that gives the pull-off also holds before it.
            let mut coupling = DVector::zeros(self.free.len());
            for &curve in concerned {
                self.unknowns.blocks[curve]
                    .shared
                    .iter()
                    .zip(&self.curves[curve].attraction)
                    .for_each(|(&i, part)| coupling[i] += part);
            }
            return -&self.linear.covariance * coupling;
        }
        let columns = self.columns_of(parameter);
        let zero = DVector::zeros(self.free.len());
        let Some(others) = self.normal.solve(|it| self.free[it] && !columns.contains(&it)) else {
            return zero;
        };
        let moved: BTreeSet<_> =
            concerned.iter().filter_map(|&curve| self.column_for(parameter, curve)).collect();
        moved.iter().fold(zero, |sum, &column| sum - others.response(column))
    }

    /// The coordinate that the curves alone give a known `parameter`, less its present one. The
    /// error counts `doubts`, each a source, a parameter and the deviation of its coordinate.
    pub fn unprompted(
        &self,
        parameter: Parameter,
        doubts: &[(&str, Parameter, f64)],
    ) -> Option<Measured> {
        let (column, mut normal) = (self.column(parameter)?, self.normal.clone());
        let place = self.unknowns.shared[column];
        if let Some(prior) = self.unknowns.variables[place].prior {
            prior.add_to(&mut normal.gram, column, self.series.point[place], -1.0);
        }
        let linear = normal.solve(|it| self.moving[it] || it == column)?;
        let common = |&(_, doubted, deviation): &(&str, Parameter, f64)| {
            let other = self.column(doubted).filter(|&other| !self.free[other])?;
            Some((linear.response(other)[column] * deviation).powi(2))
        };
        let left = (self.misfit().excess() - linear.gain()).max(0.0);
        let variance = linear.error(column).powi(2) * (1.0 + left)
            + doubts.iter().filter_map(common).sum::<f64>();
        (linear.error(column) > 0.0)
            .then(|| Measured { value: linear.step()[column], error: variance.sqrt() })
    }

    /// For each of `sums`, the scatter between curves beyond what noise gives, in units of the
    /// noise. It compares how far leaving out each curve moves the fit with how far it should.
    pub fn disagreement(&self, sums: &DMatrix<f64>) -> DVector<f64> {
        let count = sums.nrows();
        let (mut observed, mut expected) = (DVector::zeros(count), DVector::<f64>::zeros(count));
        let step = self.linear.step();
        let curves = self.curves.iter().zip(&self.unknowns.blocks);
        // Without the only curve of a spot or an alignment, the fit would be of other unknowns.
        let mut sharers = vec![0; self.free.len()];
        self.unknowns.blocks.iter().flat_map(|it| &it.shared).for_each(|&it| sharers[it] += 1);
        for (curve, columns) in curves.filter(|it| it.1.shared.iter().all(|&it| sharers[it] > 1)) {
            let mut others = self.normal.clone();
            others.add(columns, &curve.reduced, -1.0);
            if let Some(others) = others.solve(|column| self.free[column]) {
                observed += (sums * (others.step() - &step)).map(|shift| shift * shift);
                expected += Self::variances(sums, &(others.covariance - &self.linear.covariance));
            }
        }
        observed.zip_map(&expected, |seen, due| {
            if due > 0.0 { (seen / due - 1.0).max(0.0).sqrt() } else { 0.0 }
        })
    }

    /// With only the bins of the window at `index`, and all that rests on a bound held but slip.
    pub fn window(&self, index: usize) -> Option<Linear> {
        self.parts.windows[index].solve(|column| self.moving[column])
    }

    /// The change of the slip length's coordinate per unit of each curve's `position`, fitted with
    /// all the rest, so that nothing else takes up a part of it.
    pub fn trend(&self, position: impl Fn(usize) -> f64) -> Option<Measured> {
        let count = self.free.len();
        let mut gram = self.normal.gram.clone().insert_row(count, 0.0).insert_column(count, 0.0);
        for (index, (curve, columns)) in self.curves.iter().zip(&self.unknowns.blocks).enumerate() {
            let slip =
                columns.shared.iter().position(|&it| Some(it) == self.column_for(Slip, index))?;
            let (reduced, x) = (&curve.reduced, position(index));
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
