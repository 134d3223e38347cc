//! The error budget of a joint fit.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::linearised::Linearised;
use crate::assessment::estimate::{Estimate, Part};
use crate::fit::Doubt;
use crate::fit::joint::Series;
use crate::fit::model::Model;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;

/// The deviation of ln A when no adhesion fixes it. The attraction and the place of the wall then
/// nearly cancel, so the fit's own error of A says too little.
const LOOSE_HAMAKER: f64 = 1.0;

/// How far a force that is steeper than the fitted ones, or the attraction that they stand in for,
/// can move the wall.
const STEEPER_FORCE: f64 = 0.2 * NANOMETRE;
/// Without speeds that differ by this factor nothing parts such a force from drainage, and the wall
/// may be anywhere in the gaps that are not fitted, or a little beyond.
const LEAST_SPEED_RANGE: f64 = 1.25;

/// Bins, the smoothed path and the integrator bias the slip length by up to about this, however many
/// curves there are.
const FINEST_SLIP: f64 = 0.02 * NANOMETRE;

/// What each source does to some weighted sums of the shared coordinates: by default to each alone.
pub struct Budget<'f, 's, 'a> {
    pub fit: &'f Linearised<'s, 'a>,
    sums: DMatrix<f64>,
    disagreement: DVector<f64>,
    pub misfit: DVector<f64>,
    variances: DVector<f64>,
    with_dormant: Option<DVector<f64>>,
    /// Each uncertain input's name, its parameter, and the shift for one standard error. What
    /// belongs to a surface is there once for each, since their errors are independent.
    pub inputs: Vec<(&'s str, Parameter, DVector<f64>)>,
}

/// Each source of doubt, with its parameter and the deviation of that one's coordinate.
pub fn doubts<'a>(series: &Series<'a>) -> Vec<(&'a str, Parameter, f64)> {
    let model = series.model(0);
    let loose = series.fits(Hamaker) && !series.uses_adhesion;
    let deviation = |doubt: &'a Doubt| {
        let least = if doubt.parameter == Hamaker && loose { LOOSE_HAMAKER } else { 0.0 };
        (doubt.source.as_str(), doubt.parameter, doubt.deviation(model[doubt.parameter]).max(least))
    };
    let speeds = || series.members.iter().map(|member| member.speed());
    let parted =
        speeds().fold(0.0, f64::max) > LEAST_SPEED_RANGE * speeds().fold(f64::MAX, f64::min);
    let wall = if parted { STEEPER_FORCE } else { 1.5 * NEAREST_FITTED };
    let steeper = (series.fits(StaticForce) && !series.fits(Gap))
        .then(|| ("steeper force", Gap, wall / model.slope(Gap)));
    series.settings.doubts.iter().map(deviation).chain(steeper).collect()
}

impl<'f, 's, 'a> Budget<'f, 's, 'a> {
    pub fn new(fit: &'f Linearised<'s, 'a>) -> Self {
        Self::of_sums(fit, DMatrix::identity(fit.free.len(), fit.free.len()))
    }

    /// Each row of `sums` weighs the fit's columns, and takes a column's place in the budget.
    pub fn of_sums(fit: &'f Linearised<'s, 'a>, sums: DMatrix<f64>) -> Self {
        let mut inputs = Vec::new();
        for (source, parameter, deviation) in doubts(fit.series) {
            let mut groups: BTreeMap<_, Vec<_>> = BTreeMap::new();
            for curve in 0..fit.series.members.len() {
                groups.entry(fit.column_for(parameter, curve)).or_default().push(curve);
            }
            let shift = |curves: &Vec<usize>| &sums * fit.response(parameter, curves) * deviation;
            inputs.extend(groups.values().map(|curves| (source, parameter, shift(curves))));
        }
        Self {
            fit,
            disagreement: fit.disagreement(&sums),
            misfit: fit.misfit_costs(&sums),
            variances: Linearised::variances(&sums, &fit.linear.covariance),
            with_dormant: (fit.with_dormant())
                .map(|all| Linearised::variances(&sums, &all.covariance)),
            inputs,
            sums,
        }
    }

    /// For a free `column` of `parameter`. `shift` is how far a model that fits better moves it.
    pub fn parts(&self, parameter: Parameter, column: usize, shift: f64) -> Vec<Part> {
        let (series, linear) = (self.fit.series, &self.fit.linear);
        let error = self.variances[column].max(0.0).sqrt();
        // A prior's share of the variance, from the covariance with its own column.
        let of_prior = |known: Parameter| {
            let own = self.fit.columns_of(known);
            let prior =
                self.fit.unknowns.variables[self.fit.unknowns.shared[*own.first()?]].prior?;
            let covariances = self.sums.row(column) * linear.covariance.select_columns(&own);
            Some(Part::new(known.name(), covariances.norm() / prior.deviation))
        };
        let known: Vec<_> = series.settings.measured.keys().copied().filter_map(of_prior).collect();
        let noise = (error * error
            - known.iter().map(|part| part.uncertainty.powi(2)).sum::<f64>())
        .max(0.0)
        .sqrt();
        let freedom = series.members.len() as f64 - 1.0;
        // With a slip length for each curve, the error of their mean is nearly all their scatter.
        let scattered = parameter == Slip && series.fits(OwnSlip);
        let (noise, between) =
            if scattered { (0.0, noise) } else { (noise, noise * self.disagreement[column]) };
        let unseen = self.with_dormant.as_ref().map_or(0.0, |all| all[column] - error * error);
        let loose = if parameter == Hamaker && !series.uses_adhesion {
            LOOSE_HAMAKER.min(3.0 * error)
        } else {
            0.0
        };
        let mut parts = vec![
            Part::new("noise", noise),
            Part::estimated("disagreement between curves", between, freedom),
            Part::new("model misfit", self.misfit[column].max(shift.abs()).max(loose)),
            Part::new("instrument", unseen.max(0.0).sqrt()),
        ];
        parts.extend(known);
        for input in self.inputs.chunk_by(|a, b| a.0 == b.0).filter(|it| it[0].1 != parameter) {
            let shifts = || input.iter().map(|each| each.2[column]);
            let size = shifts().fold(0.0, f64::hypot);
            parts.push(Part::common(input[0].0, size.copysign(shifts().sum())));
        }
        parts
    }

    /// The factor by which misfit and disagreement raise the noise's error of these columns.
    pub fn inflation(&self, columns: impl Iterator<Item = usize>) -> f64 {
        let of = |column: usize| {
            self.disagreement[column].powi(2)
                + (self.misfit[column] / self.fit.linear.error(column)).powi(2)
        };
        (1.0 + mean(columns.map(of))).sqrt()
    }

    /// `better` is a model that fits better, if there is one.
    pub fn estimate(
        &self,
        parameter: Parameter,
        model: &Model,
        better: Option<&Model>,
    ) -> Option<Estimate> {
        let column = self.fit.column(parameter).filter(|&column| self.fit.free[column])?;
        let finest = if parameter == Slip { FINEST_SLIP / model.slope(Slip) } else { 0.0 };
        let shift = better.map_or(finest, |better| {
            Estimate::change(parameter, model[parameter], better[parameter])
        });
        Some(Estimate::of(parameter, model[parameter], self.parts(parameter, column, shift)))
    }
}
