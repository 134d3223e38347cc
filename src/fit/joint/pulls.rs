//! The pulls of a surface's curves together: where its Hamaker constant starts, and how far they count.

use std::collections::BTreeMap;

use super::adhesion::Adhesion;
use super::frame::Frame;
use super::{Outlined, Series};
use crate::error::Result;
use crate::fit::table::Parameter::{Hamaker, LayerForce};
use crate::numerics::Polynomial;
use crate::numerics::statistics::{mean, weighted_mean};

/// Another adhesion than van der Waals's may be this many times its own scatter between curves.
const MEAN_OVER_SCATTER: f64 = 5.0;
/// Placing a wall behind a repulsion, which may leave next to no pull, gives the constant to this share.
const PLACED_TO: f64 = 0.3;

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
        for (curve, pulls) in self.by_surface(pulls) {
            let average =
                |term: &dyn Fn(&[f64; 3]) -> f64| mean(pulls.iter().map(|it| term(it) / it[2]));
            let information = average(&|it| it[1] * it[1]);
            let change = average(&|[missed, slope, _]| missed * slope) / information;
            let left = average(&|[missed, slope, _]| (missed - change * slope).powi(2));
            let other = MEAN_OVER_SCATTER.powi(2) * (left - 1.0).max(0.0);
            let placed = f64::from(self.fits(LayerForce)) / PLACED_TO.powi(2);
            let factor = 1.0 + change * information / (information + other + placed);
            let hamaker = self.model(curve)[Hamaker] * factor.clamp(0.1, 10.0);
            self.set_in(Hamaker, curve, self.settings.bounded(Hamaker, hamaker));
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
        for (first, pulls) in self.by_surface(frames.iter().zip(&self.members).map(point).collect())
        {
            let level =
                Polynomial::<2>::line(0.0, weighted_mean(pulls.iter().map(|it| (it.1, it.2))), 0.0);
            let trend = Polynomial::fit(pulls.iter().copied(), 2).unwrap_or(level);
            let chi_square: f64 =
                pulls.iter().map(|it| (it.1 - trend.at(it.0)).powi(2) * it.2).sum();
            let excess =
                (chi_square - pulls.len() as f64).max(0.0) / mean(pulls.iter().map(|it| it.2));
            let on_it = |it: &(usize, _)| self.groups(it.0).surface == self.groups(first).surface;
            for (_, frame) in frames.iter_mut().enumerate().filter(on_it) {
                frame.doubt_pull(MEAN_OVER_SCATTER.powi(2) * excess);
            }
        }
    }

    /// For each surface, its first curve that has one of `values`, and all that its curves have.
    fn by_surface<T>(&self, values: Vec<Option<T>>) -> Vec<(usize, Vec<T>)> {
        let mut surfaces = BTreeMap::new();
        for (curve, value) in values.into_iter().enumerate().filter_map(|it| Some((it.0, it.1?))) {
            surfaces.entry(self.groups(curve).surface).or_insert((curve, Vec::new())).1.push(value);
        }
        surfaces.into_values().collect()
    }
}
