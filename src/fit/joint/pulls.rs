//! The pulls of a surface's curves together: where its Hamaker constant starts, and how far they count.

use super::adhesion::Adhesion;
use super::frame::Frame;
use super::{Outlined, Series};
use crate::error::Result;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{Hamaker, LayerForce};
use crate::model::forces::{ForceLaw, hamaker_for_pull};
use crate::model::{CONTACT_SEPARATION, System};
use crate::numerics::Polynomial;
use crate::numerics::places_of;
use crate::numerics::statistics::{mean, weighted_mean};

/// Another adhesion than van der Waals's may be this many times its own scatter between curves.
const MEAN_OVER_SCATTER: f64 = 5.0;
/// Placing a wall behind a repulsion, which may leave next to no pull, gives the constant to this share.
const PLACED_TO: f64 = 0.3;
/// A pull that the model lacks is clear beyond this many of its deviations.
const CLEARLY: f64 = 10.0;

impl Series<'_> {
    /// The pull is linear in the Hamaker constant, and the fit is in its logarithm. So each surface
    /// starts with the constant that its pulls give.
    pub(super) fn start_adhesion(&mut self) -> Result<()> {
        if !self.fits(Hamaker) || self.settings.gives(Hamaker) {
            return Ok(());
        }
        let pulls = self.each(|curve| {
            let signal = self.signal(curve)?;
            let adhesion = Adhesion::measure(&signal).filter(|it| it.lets_go);
            Ok(adhesion.map(|it| [it.missed, signal.pull_slope(), it.deviation.powi(2)]))
        })?;
        for (curves, pulls) in self.by_surface(pulls) {
            let model = self.model(curves[0]);
            let average =
                |term: &dyn Fn(&[f64; 3]) -> f64| mean(pulls.iter().map(|it| term(it) / it[2]));
            let information = average(&|it| it[1] * it[1]);
            let change = average(&|[missed, slope, _]| missed * slope) / information;
            let left = average(&|[missed, slope, _]| (missed - change * slope).powi(2));
            let other = MEAN_OVER_SCATTER.powi(2) * (left - 1.0).max(0.0);
            let placed = f64::from(self.fits(LayerForce)) / PLACED_TO.powi(2);
            let factor = 1.0 + change * information / (information + other + placed);
            let lacking = pulls.iter().map(|it| -it[0] - CLEARLY * it[2].sqrt());
            let hamaker = overcoming(&model, lacking.fold(f64::MAX, f64::min))
                .unwrap_or(model[Hamaker] * factor.clamp(0.1, 10.0));
            self.set_in(Hamaker, curves[0], self.settings.bounded(Hamaker, hamaker));
        }
        Ok(())
    }

    /// Pulls that scatter by more than their errors are of another adhesion, and so is much of their
    /// mean. They then count for that much less. A trend with the speed is no such scatter, since a
    /// wrong slip length gives one.
    pub(super) fn weigh_pulls(&self, frames: &mut [Frame]) {
        let point = |(frame, member): (&Frame, &&Outlined)| {
            let drag = member.speed() * member.facts.viscosity;
            frame.pull_off.map(|it| (drag, it.missed, it.deviation.powi(-2)))
        };
        for (curves, pulls) in
            self.by_surface(frames.iter().zip(&self.members).map(point).collect())
        {
            let level =
                Polynomial::<2>::line(0.0, weighted_mean(pulls.iter().map(|it| (it.1, it.2))), 0.0);
            let trend = Polynomial::fit(pulls.iter().copied(), 2).unwrap_or(level);
            let chi_square: f64 =
                pulls.iter().map(|it| (it.1 - trend.at(it.0)).powi(2) * it.2).sum();
            let excess =
                (chi_square - pulls.len() as f64).max(0.0) / mean(pulls.iter().map(|it| it.2));
            curves.iter().for_each(|&it| frames[it].doubt_pull(MEAN_OVER_SCATTER.powi(2) * excess));
        }
    }

    /// For each surface on which any curve has one of `values`, its curves and all that they have.
    fn by_surface<T: Copy>(&self, values: Vec<Option<T>>) -> Vec<(Vec<usize>, Vec<T>)> {
        let with_values = |curves: Vec<usize>| {
            let found: Vec<_> = curves.iter().filter_map(|&it| values[it]).collect();
            (!found.is_empty()).then_some((curves, found))
        };
        let surfaces = places_of(self.layout.groups.iter().map(|it| it.surface));
        surfaces.into_values().filter_map(with_values).collect()
    }
}

/// Behind a repulsion, a constant that is too small leaves the `model` no pull at all, and so no slope
/// to follow. This is one that holds on as every curve does, if each is `lacking` so much of a deflection.
fn overcoming(model: &Model, lacking: f64) -> Option<f64> {
    let System { forces, lever, .. } = model.system();
    let repulsion = ForceLaw::new(&forces, lever.radius).at_rest(CONTACT_SEPARATION).value;
    (lacking > 0.0 && model[Hamaker] < hamaker_for_pull(repulsion, lever.radius))
        .then(|| hamaker_for_pull(repulsion + lever.k_eff * lacking, lever.radius))
}
