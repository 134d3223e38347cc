//! The other minima and the other models that the curves cannot tell from the chosen one. An
//! interval covers each as far as its odds warrant.

use super::budget::Budget;
use super::{derived, profile};
use crate::error::{Result, tolerate};
use crate::fit::joint::{Linearised, Series, misfit};
use crate::fit::table::Parameter::{self, *};
use crate::results::estimate::{Estimate, OTHER_MODELS, Part};
use crate::results::finding::Finding;
use crate::selection::choice::Choice;

const OTHER_MINIMA: &str = "second minimum";

pub struct Alternatives<'a> {
    /// Each with its source in the budget, and its probability.
    fits: Vec<(&'static str, f64, Linearised<'a>)>,
    /// How many surfaces have the chosen model's slip length.
    sides: f64,
    /// Whether the chosen model misfits. No model was then chosen for the others, whatever they leave.
    misfits: bool,
}

impl<'a> Alternatives<'a> {
    pub fn of(choice: &Choice<'a>) -> Result<Self> {
        let best = &choice.best.series;
        let minima =
            best.other_minima().iter().map(|(odds, it)| (OTHER_MINIMA, odds / (1.0 + odds), it));
        let models = choice.alternatives().into_iter().map(|it| (OTHER_MODELS, it.0, &it.1.series));
        let mut fits = Vec::new();
        for (source, probability, series) in minima.chain(models) {
            let fit = tolerate(Linearised::new(series.clone(), []))?;
            fits.extend(fit.map(|it| (source, probability, it)));
        }
        let misfits = misfit::of_all(best).is_some();
        Ok(Self { fits, sides: best.settings().slipping_sides(), misfits })
    }

    /// What each that fits `parameter` makes of it, with its source and its probability.
    fn estimates(&self, parameter: Parameter) -> Result<Vec<(&'static str, f64, Estimate)>> {
        let mut found = Vec::new();
        for (source, probability, fit) in &self.fits {
            // Drainage fixes the sum over both surfaces, which a layer has all to itself.
            let sides = fit.series.settings().slipping_sides();
            let factor = if parameter == Slip { sides / self.sides } else { 1.0 };
            let misfits = self.misfits || misfit::of_all(&fit.series).is_some();
            let estimate = profile::estimate(&Budget::new(fit, misfits), parameter)?;
            found.extend(estimate.map(|it| (*source, *probability, it.times(factor))));
        }
        Ok(found)
    }

    /// `own` with an interval that covers them, and with how far off they are in its budget.
    pub fn cover(&self, parameter: Parameter, own: Estimate) -> Result<Estimate> {
        let others = self.estimates(parameter)?;
        let parts = others.chunk_by(|a, b| a.0 == b.0).map(|alike| {
            let squares = alike.iter().map(|it| it.1 * (it.2.value - own.value).powi(2));
            Part::new(alike[0].0, squares.sum::<f64>().sqrt())
        });
        let parts: Vec<_> = parts.collect();
        let mut covering = others.into_iter().fold(own, |own, it| own.covering(it.2, it.1));
        covering.budget.extend(parts);
        Ok(covering)
    }

    /// Says so if another minimum of `series` has quite another slip length.
    pub fn two_minima(&self, series: &Series) -> Option<Finding> {
        let apart = |it: &Series| (it.model(0)[Slip] - series.model(0)[Slip]).abs();
        let minima = self.fits.iter().filter(|it| it.0 == OTHER_MINIMA).map(|it| &it.2.series);
        let second = minima.max_by(|a, b| apart(a).total_cmp(&apart(b)))?;
        let [first, other] = [series, second].map(|it| [it.model(0)[Slip], it.model(0)[Stiffness]]);
        series.differs_in(Slip, second).then_some(Finding::TwoMinima { first, second: other })
    }
}

/// What they add to the variance of a surface's slip length, for a study, whose sums have no ends.
pub fn variance_of_slip(choice: &Choice) -> Result<f64> {
    let others = Alternatives::of(choice)?.estimates(Slip)?;
    let fit =
        (!others.is_empty()).then(|| tolerate(Linearised::new(choice.best.series.clone(), [])));
    let own = fit
        .transpose()?
        .flatten()
        .and_then(|it| derived::estimate(&Budget::new(&it, false), Slip, 0));
    let added = |own: &Estimate, other: &Estimate| {
        (other.value - own.value).powi(2)
            + (other.uncertainty().powi(2) - own.uncertainty().powi(2)).max(0.0)
    };
    Ok(own.map_or(0.0, |own| others.iter().map(|it| it.1 * added(&own, &it.2)).sum()))
}
