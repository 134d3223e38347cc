//! The error budget of a joint fit.

use nalgebra::DVector;

use super::linearised::Linearised;
use crate::assessment::estimate::{Estimate, Part};
use crate::fit::Doubt;
use crate::fit::joint::Series;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;
use crate::optimise::Linear;

/// The deviation of ln A when no adhesion fixes it. The attraction and the place of the wall then
/// nearly cancel, so the fit's own error of A says too little.
const LOOSE_HAMAKER: f64 = 1.0;

/// How far a force that is steeper than the fitted ones, or the attraction that they stand in for,
/// can move the wall.
const STEEPER_FORCE: f64 = 0.2 * NANOMETRE;

/// What each source does to every shared coordinate.
pub struct Budget<'f, 's, 'a> {
    pub fit: &'f Linearised<'s, 'a>,
    disagreement: DVector<f64>,
    pub misfit: DVector<f64>,
    with_dormant: Option<Linear>,
    /// Each uncertain input's name, its parameter, and the shift for one standard error.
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
    let steeper = (series.fits(StaticForce) && !series.fits(Gap))
        .then(|| ("steeper force", Gap, STEEPER_FORCE / model.slope(Gap)));
    series.settings.doubts.iter().map(deviation).chain(steeper).collect()
}

impl<'f, 's, 'a> Budget<'f, 's, 'a> {
    pub fn new(fit: &'f Linearised<'s, 'a>) -> Self {
        let input = |(source, parameter, deviation)| {
            (source, parameter, fit.response(parameter) * deviation)
        };
        Self {
            fit,
            disagreement: fit.disagreement(),
            misfit: fit.misfit_costs(),
            with_dormant: fit.with_dormant(),
            inputs: doubts(fit.series).into_iter().map(input).collect(),
        }
    }

    /// For a free `column` of `parameter`. `shift` is how far a model that fits better moves it.
    pub fn parts(&self, parameter: Parameter, column: usize, shift: f64) -> Vec<Part> {
        let (series, linear) = (self.fit.series, &self.fit.linear);
        let error = linear.error(column);
        // A prior's share of the variance, from the covariance with its own column.
        let of_prior = |known: Parameter| {
            let other = self.fit.column(known)?;
            let prior = self.fit.unknowns.variables[self.fit.unknowns.shared[other]].prior?;
            Some(Part::new(known.name(), linear.covariance[(column, other)] / prior.deviation))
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
            if scattered { (0.0, noise) } else { (noise, error * self.disagreement[column]) };
        let unseen =
            self.with_dormant.as_ref().map_or(0.0, |all| all.error(column).powi(2) - error * error);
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
        let others = self.inputs.iter().filter(|input| input.1 != parameter);
        parts.extend(others.map(|(source, _, shift)| Part::common(source, shift[column])));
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
        let shift = better
            .map_or(0.0, |better| Estimate::change(parameter, model[parameter], better[parameter]));
        Some(Estimate::of(parameter, model[parameter], self.parts(parameter, column, shift)))
    }
}
