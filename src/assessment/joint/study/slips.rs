//! Weighted sums of the spots' slip lengths, with their whole budgets.

use std::collections::BTreeMap;

use nalgebra::{DMatrix, DVector};

use super::scatter::Scatter;
use super::tie::Tie;
use crate::assessment::joint::budget::Budget;
use crate::assessment::joint::derived;
use crate::error::Result;
use crate::fit::joint::Linearised;
use crate::fit::table::Parameter::{Gap, Slip};
use crate::results::estimate::{Estimate, OTHER_MODELS, Part, Range};
use crate::selection::study::Spots;

pub struct Slips<'f> {
    spots: &'f Spots,
    /// A row for each spot: the derivatives of its slip length by the fit's columns.
    pub by_column: DMatrix<f64>,
    tie: Tie,
    pub reference: usize,
    /// Of each surface, beyond what the noise of the fit accounts for.
    pub scatter: BTreeMap<usize, Scatter>,
}

impl<'f> Slips<'f> {
    pub fn new(fit: &Linearised, spots: &'f Spots) -> Result<Self> {
        let series = &fit.series;
        let mut by_column = DMatrix::zeros(spots.curves.len(), fit.free.len());
        for (spot, curves) in spots.curves.iter().enumerate() {
            by_column.set_row(spot, &derived::gradient(fit, Slip, curves[0]).transpose());
        }
        let mut found = spots.slips(series);
        // A spot that rests on zero goes below it, or its surface's mean and every difference from
        // that would be biased. A free gap would grow to make up for any negative slip.
        if let Some(linear) = fit.unbounded().filter(|_| found.min() <= 0.0 && !series.fits(Gap)) {
            found += &by_column * linear.step();
        }
        let reference = spots.reference(series.settings(), &found)?;
        let tie = Tie::new(fit, spots, &by_column, found, reference)?;
        let noise = &by_column * fit.linear.covariance.times_each(&by_column.transpose());
        let scatter = scatter(spots, &tie.slips, &noise);
        Ok(Self { spots, by_column, tie, reference, scatter })
    }

    /// An estimate for each of `weights`, without a bound at zero.
    pub fn estimates(&self, weights: &[DVector<f64>], budget: &Budget) -> Vec<Estimate> {
        let of_found = self.tie.slopes.transpose() * DMatrix::from_columns(weights);
        let budgets = budget.parts_of_each(Slip, &(self.by_column.transpose() * of_found), 0.0);
        let estimate = |(weights, budget): (&DVector<f64>, _)| Estimate {
            value: weights.dot(&self.tie.slips),
            range: Range::Real,
            budget,
            determined: true,
            bounds: [None; 2],
            ends: None,
        };
        weights.iter().zip(budgets).map(estimate).collect()
    }

    /// What it adds to a sum of surfaces that each may have another model, with these `variances`.
    pub fn other_models(
        &self,
        weights: &DVector<f64>,
        variances: &BTreeMap<usize, f64>,
    ) -> Option<Part> {
        let of_found = self.tie.slopes.tr_mul(weights);
        let share =
            |surface| self.spots.of_surface[surface].iter().map(|&it| of_found[it]).sum::<f64>();
        let variance: f64 = variances.iter().map(|(surface, it)| it * share(surface).powi(2)).sum();
        (variance > 0.0).then(|| Part::new(OTHER_MODELS, variance.sqrt()))
    }

    /// What it adds to a sum of surfaces that their spots are only samples of them.
    pub fn sampling(&self, weights: &DVector<f64>) -> Part {
        let of_found = self.tie.slopes.tr_mul(weights);
        let (mut variance, mut inverse_freedom) = (0.0, 0.0);
        for (surface, scatter) in &self.scatter {
            let spots = self.spots.of_surface[surface].iter();
            let part = scatter.variance * spots.map(|&spot| of_found[spot].powi(2)).sum::<f64>();
            variance += part;
            inverse_freedom += part * part / scatter.freedom.max(1.0);
        }
        // By Welch and Satterthwaite.
        let freedom = variance * variance / inverse_freedom.max(f64::MIN_POSITIVE);
        Part::estimated("scatter between spots", variance.sqrt(), freedom)
    }
}

/// `noise` is the covariance of `slips`.
fn scatter(spots: &Spots, slips: &DVector<f64>, noise: &DMatrix<f64>) -> BTreeMap<usize, Scatter> {
    let beyond_noise = |spots: &Vec<usize>| {
        let seen = Scatter::of(slips.select_rows(spots).as_slice());
        let noise = noise.select_rows(spots).select_columns(spots);
        let expected = (noise.trace() - noise.sum() / spots.len() as f64) / seen.freedom.max(1.0);
        Scatter { variance: (seen.variance - expected).max(0.0), ..seen }
    };
    let own: Vec<_> = spots.of_surface.values().map(beyond_noise).collect();
    let helped = |index: usize| own[index].helped_by(&[&own[..index], &own[index + 1..]].concat());
    spots.of_surface.keys().copied().zip((0..own.len()).map(helped)).collect()
}
