//! Measures by which fits with different models, rows or weights can be compared.

use super::coverage::{Coverage, fitted};
use super::signal::Signal;
use super::weights::Weights;
use super::{FINELY, Series};
use crate::curve::RETRACT;
use crate::error::{Result, tolerate};
use crate::fit::residuals::Misfit;
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;

/// Residuals beyond this count less and less, and a fit within it needs no rival start.
pub const FAIR_RESIDUAL: f64 = 0.5 * NANOMETRE;
const FAIR: f64 = std::f64::consts::LN_2;
/// Beyond this separation all models look alike.
const NEAR: f64 = 1e-6;
/// A rough fit is final enough to give up on if its cost is this many times another's.
const HOPELESS: f64 = 1.5;

/// Means of ln(1 + r²), with r in units of what is fair, whichever bins are fitted.
#[derive(Debug, Clone, Copy)]
pub struct Cost {
    near: f64,
    far: f64,
    pull_off: f64,
}

impl Cost {
    pub fn of(signal: &Signal) -> Self {
        let (curve, white) = (&signal.member.curve, signal.member.white_variance());
        let retraction = curve.regions[RETRACT];
        let pulling = retraction.contact.1..retraction.baseline.0;
        let mut parts = [(0.0, 0.0f64); 3];
        for bin in fitted(signal, Coverage::Whole) {
            let residual = signal.residual(bin);
            let part = if pulling.contains(&curve.bins.times[bin]) {
                2
            } else {
                usize::from(residual.separation > NEAR)
            };
            let fair = FAIR_RESIDUAL.powi(2) + white / residual.weight;
            parts[part].0 += (residual.value.powi(2) / fair).ln_1p();
            parts[part].1 += 1.0;
        }
        let [near, far, pull_off] = parts.map(|(sum, count)| sum / count.max(1.0));
        Self { near, far, pull_off }
    }

    /// Whether the pull-off's residuals are no more than about twice those before it.
    pub fn explains_pull_off(&self) -> bool {
        self.pull_off < self.near + 2.0 * FAIR
    }

    pub fn is_fair(&self) -> bool {
        self.near < FAIR
    }

    /// Without the pull-off, which a rough fit holds and real surfaces make as they please.
    pub fn trusted(&self) -> f64 {
        self.near + self.far
    }

    pub fn whole(&self) -> f64 {
        self.trusted() + self.pull_off
    }

    pub fn is_hopeless_beside(&self, other: &Self) -> bool {
        self.trusted() > HOPELESS * other.trusted()
    }
}

impl Series<'_> {
    pub fn cost(&self) -> Result<Cost> {
        let curves = self.each(|curve| Ok(Cost::of(&self.signal(curve)?)))?;
        let of = |part: fn(&Cost) -> f64| mean(curves.iter().map(part));
        Ok(Cost { near: of(|it| it.near), far: of(|it| it.far), pull_off: of(|it| it.pull_off) })
    }

    /// The least χ² with the rows, weights and ripples of `judge`, and with every fault free. The adhesion is
    /// no evidence, since each fit may have made something else of it.
    pub fn judged_by(&self, judge: &Self) -> Result<f64> {
        let mut series = self.clone().awake();
        series.take_ripples_of(judge);
        series.weights = judge.weights.iter().map(Weights::without_adhesion).collect();
        Ok(tolerate(series.minimise(&[], FINELY))?.map_or(f64::INFINITY, |it| it.chi_square))
    }

    /// −2 ln L for each row, in which a fit pays for the noise that it has assumed.
    pub fn likelihood_cost(&self) -> Result<f64> {
        let costs = self.each(|curve| {
            let (signal, mut cost) = (self.signal(curve)?, 0.0);
            for surprise in self.weights[curve].surprises(&signal) {
                let samples = signal.member.curve.bins.all[surprise.bin].count;
                cost += surprise.weight * surprise.value.powi(2)
                    - (surprise.weight * signal.member.white_variance() / samples).ln();
            }
            Ok(cost)
        })?;
        Ok(costs.iter().sum::<f64>() / self.rows() as f64)
    }

    pub fn misfit(&self) -> Result<Misfit> {
        let of_curve = |curve: usize| {
            let surprises = self.weights[curve].surprises(&self.signal(curve)?);
            Ok(Misfit::of(&self.members[curve].curve, &surprises))
        };
        Ok(self.each(of_curve)?.into_iter().sum())
    }
}
