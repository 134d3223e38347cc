//! A joint fit as a linear model about its solution, with columns for what it did not fit too.

use nalgebra::{DMatrix, DVector};

use crate::assessment::outcome::{WINDOW_STARTS, Window};
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::joint::series::singular;
use crate::fit::layout::own_first;
use crate::fit::residuals::{Misfit, NEAREST_FITTED};
use crate::fit::table::Parameter::{self, Hamaker, Slip};
use crate::fit::table::Term;
use crate::optimise::{Linear, Normal, Unknowns, gram};

/// One curve's Schur complements.
struct Contribution {
    /// For each window, the first of which has every row.
    windows: Vec<DMatrix<f64>>,
    /// Its coupling to the Hamaker constant's effect before the pull-off.
    attraction: DVector<f64>,
    misfit: Misfit,
}

pub struct Linearised<'s, 'a> {
    pub series: &'s Series<'a>,
    unknowns: Unknowns,
    /// Whether each shared column is fitted; the others are only probed.
    free: Vec<bool>,
    curves: Vec<Contribution>,
    normal: Normal,
    pub linear: Linear,
}

impl<'s, 'a> Linearised<'s, 'a> {
    pub fn new(series: &'s Series<'a>, probed: impl Iterator<Item = Parameter>) -> Result<Self> {
        let terms =
            own_first(series.free.iter().copied().chain(probed.chain([Hamaker]).map(Term::from)));
        let unknowns = series.layout.unknowns(&terms);
        let curves = series.each(|curve| {
            let (signal, weights) = (series.signal(curve)?, &series.weights[curve]);
            let (jacobian, residuals) =
                (signal.jacobian(weights, &terms), signal.residuals(weights));
            let eliminate = |gram: &DMatrix<f64>| {
                let block = unknowns.eliminate(curve, gram, &series.point, 0.0);
                block.map_or_else(|| singular(signal.member), Ok)
            };
            let mut remaining = gram(&jacobian);
            let (bins, dip) = (&signal.member.curve.bins, signal.member.curve.dip.time);
            let before = jacobian.rows(0, residuals.partition_point(|r| bins.times[r.bin] < dip));
            let hamaker = terms.iter().position(|term| term.parameter == Hamaker).unwrap_or(0);
            let attraction = eliminate(&remaining)?.reduce(&before.tr_mul(&before.column(hamaker)));
            let mut windows = Vec::new();
            let mut from = NEAREST_FITTED;
            for start in WINDOW_STARTS {
                let dropped = (0..residuals.len())
                    .filter(|&row| (from..start).contains(&residuals[row].separation));
                remaining -= gram(&jacobian.select_rows(&dropped.collect::<Vec<_>>()));
                windows.push(eliminate(&remaining)?.reduced);
                from = start;
            }
            Ok(Contribution {
                windows,
                attraction,
                misfit: Misfit::of(&signal.member.curve, &residuals),
            })
        })?;
        let fitted = series.layout.unknowns(&series.free).shared;
        let free: Vec<_> = unknowns.shared.iter().map(|place| fitted.contains(place)).collect();
        let normal = unknowns.normal(curves.iter().map(|curve| &curve.windows[0]), &series.point);
        let Some(linear) = normal.solve(|column| free[column]) else {
            return singular(series.members[0]);
        };
        Ok(Self { series, unknowns, free, curves, normal, linear })
    }

    /// The column of a parameter that is fitted or probed, as the first curve has it.
    pub fn column(&self, parameter: Parameter) -> Option<usize> {
        let place = self.series.layout.place(parameter.into(), 0);
        self.unknowns.shared.iter().position(|&other| other == place)
    }

    pub fn misfit(&self) -> Misfit {
        self.curves.iter().map(|curve| curve.misfit).sum()
    }

    /// Rao's score of a probed parameter.
    pub fn score(&self, parameter: Parameter) -> f64 {
        self.column(parameter).map_or(0.0, |column| self.linear.score(column))
    }

    fn solve_with(&self, part: impl Fn(&Contribution) -> &DMatrix<f64>) -> Option<Linear> {
        let normal = self.unknowns.normal(self.curves.iter().map(part), &self.series.point);
        normal.solve(|column| self.free[column])
    }

    /// How each free coordinate moves, up to its sign, for a unit error in that of `parameter`.
    pub fn response(&self, parameter: Parameter) -> Option<DVector<f64>> {
        if parameter != Hamaker {
            return Some(self.linear.response(self.column(parameter)?));
        }
        // The doubt is whether the constant that gives the pull-off also holds before it.
        let mut coupling = DVector::zeros(self.free.len());
        for (curve, columns) in self.curves.iter().zip(&self.unknowns.blocks) {
            columns.shared.iter().zip(&curve.attraction).for_each(|(&i, part)| coupling[i] += part);
        }
        Some(&self.linear.covariance * coupling)
    }

    /// For each column, the scatter between curves beyond what noise gives, in units of the
    /// noise. It compares how far leaving out each curve moves the fit with how far it should.
    pub fn disagreement(&self) -> DVector<f64> {
        let count = self.free.len();
        let (mut observed, mut expected) = (DVector::zeros(count), DVector::<f64>::zeros(count));
        let step = self.linear.step();
        let curves = self.curves.iter().zip(&self.unknowns.blocks);
        for (curve, columns) in curves.filter(|_| self.curves.len() > 1) {
            let mut others = self.normal.clone();
            others.add(columns, &curve.windows[0], -1.0);
            if let Some(others) = others.solve(|column| self.free[column]) {
                observed += (others.step() - &step).map(|shift| shift * shift);
                expected += others.covariance.diagonal() - self.linear.covariance.diagonal();
            }
        }
        observed.zip_map(&expected, |seen, due| {
            if due > 0.0 { (seen / due - 1.0).max(0.0).sqrt() } else { 0.0 }
        })
    }

    pub fn windows(&self, misfit: Misfit) -> Vec<Window> {
        let model = self.series.model(0);
        let window = |(index, start): (usize, f64)| {
            let column = self.column(Slip).filter(|&column| self.free[column])?;
            let linear = self.solve_with(|curve| &curve.windows[index])?;
            let slip_length = model[Slip] + model.slope(Slip) * linear.step()[column];
            let uncertainty =
                model.slope(Slip) * linear.error(column) * misfit.ratio().max(1.0).sqrt();
            Some(Window { start, slip_length, uncertainty })
        };
        WINDOW_STARTS.into_iter().enumerate().filter_map(window).collect()
    }
}
