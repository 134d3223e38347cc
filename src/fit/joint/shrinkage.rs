//! Holds the terms of a static force to the size that the curves show. With the table's prior, which
//! must allow for the strongest force, a weak one would ripple with the noise.

use nalgebra::{DMatrix, DVector};

use super::Series;
use crate::fit::table::Parameter::StaticForce;
use crate::optimise::{Normal, Prior};

/// The table's deviation is halved up to this many times.
const HALVINGS: i32 = 7;
/// The prior is made this much wider than the likeliest, so that it biases no single term.
const CAUTION: f64 = 2.0;

impl Series<'_> {
    /// Narrows the prior to that under which the curves are likeliest. Returns whether it changed.
    pub(super) fn shrink_static_force(&mut self, normal: &Normal) -> bool {
        let unknowns = self.layout.unknowns(&self.free);
        let columns = unknowns.columns_of(|place| self.layout.holds(StaticForce, place));
        let (Some((_, widest)), Some(linear)) = (StaticForce.row().prior, normal.solve(|_| true))
        else {
            return false;
        };
        // In units of that widest deviation.
        let covariance =
            linear.covariance.select_rows(&columns).select_columns(&columns) / widest.powi(2);
        let found = DVector::from_iterator(
            columns.len(),
            columns.iter().map(|&column| self.point[unknowns.shared[column]] / widest),
        );
        // A narrower prior is the widest one with a further reading of zero for each term.
        let cost = |share: f64| {
            let further = DMatrix::identity(found.len(), found.len()) / (share.powi(-2) - 1.0);
            let factor = (&covariance + further).cholesky()?;
            let normalisation = found.len() as f64 * (1.0 - share * share).ln();
            Some(found.dot(&factor.solve(&found)) + factor.ln_determinant() + normalisation)
        };
        let costs = (1..=HALVINGS).map(|it| 0.5f64.powi(it)).filter_map(|it| Some((it, cost(it)?)));
        let share = costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(1.0, |it| CAUTION * it.0);
        for column in columns {
            self.layout.variables[unknowns.shared[column]].prior =
                Some(Prior { mean: 0.0, deviation: share * widest });
        }
        share < 1.0
    }
}
