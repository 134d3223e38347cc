//! Finds the wall behind a repulsion, in rough fits. An exponential force looks the same from any wall
//! behind it, so each is tried in turn, from the nearest.

use super::start::{WEAK_HAMAKER, bears_the_load, greatest_load};
use super::{Precision, Series};
use crate::error::{Result, tolerate};
use crate::fit::layout::own_first;
use crate::fit::row::Phase;
use crate::fit::table::Parameter::*;
use crate::model::{NANOMETRE, static_force};

/// From one wall to the next the force grows by this factor, up to this share of the greatest load, with
/// which the sphere hardly touches.
const DEEPER: (f64, f64) = (2.0, 1.2);
/// Van der Waals starts with each of these, since its jump into contact traps a fit.
const HAMAKERS: [f64; 2] = [WEAK_HAMAKER, 5e-21];
/// No dielectrics attract each other more than this across a liquid.
const STRONG_HAMAKER: f64 = 2e-20;
/// The least deflection by a repulsion that can hide a wall.
const FELT: f64 = 5.0 * NANOMETRE;
/// Once the walls are placed, rough χ² that differ by less than this share and this much are alike.
const ALIKE: (f64, f64) = (0.04, 0.5);
/// The static force's terms that a rough fit is probed with: those of 32, 8 and 2 nm.
const PROBED: [usize; 3] = [3, 5, 7];
/// What each term of a force that shows there may be, as a share of the greatest load.
const STRONG_FORCE: f64 = 0.1;

pub fn margin(chi_square: f64) -> f64 {
    ALIKE.0 * chi_square + ALIKE.1
}

/// From rough `fits` with their χ², the best first, to those whose walls are worth a whole fit. All
/// have come from `start`.
pub fn placed<'a>(
    mut fits: Vec<(f64, Series<'a>)>,
    start: &Series<'a>,
) -> Result<Vec<(f64, Series<'a>)>> {
    let Some(mut first) = fits.first().cloned() else { return Ok(fits) };
    // A repulsion that seems too faint to hide a wall may only have too long a range.
    if first.1.deeper_wall().is_none() {
        first = tolerate(first.1.clone().with_wall_placed(WEAK_HAMAKER))?.unwrap_or(first);
    }
    fits.extend(first.1.deeper_walls(first.0)?);
    let least = fits.iter().map(|it| it.0).fold(f64::MAX, f64::min);
    fits.retain(|it| it.0 < 1.5 * it.1.promising(least));
    for (chi_square, fit) in &mut fits {
        let unplaced = fit.clone();
        for hamaker in HAMAKERS {
            let placed = tolerate(unplaced.clone().with_wall_placed(hamaker))?;
            if let Some(better) = placed.filter(|it| it.0 < *chi_square) {
                (*chi_square, *fit) = better;
            }
        }
    }
    fits.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (least, best) = best_reached(&fits).clone();
    // Van der Waals and a shaped double layer would stand in for a strong force of another kind.
    let price = 1.5 * margin(least);
    if best.fits(StaticForce) && (best.is_strained() || best.force_would_gain()? > price) {
        let strong = tolerate(best.with_strong_force())?;
        let attracted = start.attracted(strong.as_ref().map(|it| &it.1))?;
        fits.extend(attracted.into_iter().map(|it| (it.0 + margin(it.0), it.1)));
        fits.extend(strong.map(|it| (it.0 + price, it.1)));
        fits.sort_by(|a, b| a.0.total_cmp(&b.0));
    }
    let least = best_reached(&fits).0;
    // A rough fit sees little of the last nanometres, which alone tell a wall from a repulsion before it.
    let promising = fits.iter().filter(|it| it.0 <= least + margin(least) + it.1.rough_noise());
    let nearest = promising.map(|it| it.1.model(0)[Zero]).fold(f64::MIN, f64::max);
    fits.retain(|it| it.0 <= least + margin(least) || it.1.model(0)[Zero] == nearest);
    Ok(fits)
}

/// The first of `fits` in which the sphere gets through the repulsion, if there is one. A repulsion
/// that takes the wall's place can mimic any steep force, so a rough fit cannot decide in its favour.
fn best_reached<'f, 'a>(fits: &'f [(f64, Series<'a>)]) -> &'f (f64, Series<'a>) {
    let mut models = fits.iter().map(|it| it.1.model(0));
    &fits[models.position(|it| !bears_the_load(&it)).unwrap_or(0)]
}

impl Series<'_> {
    /// Whether the retractions of a first model pull far less than van der Waals would, as behind a repulsion.
    pub fn lacks_pull(&self) -> bool {
        self.fits(Hamaker) && self.model(0)[Hamaker] < 0.2 * WEAK_HAMAKER
    }

    /// Water usually has a double layer. Without a pull-off, a wall that is too near takes it up unseen.
    pub fn would_hide_layer(&self) -> bool {
        self.settings.aqueous && !self.retracts()
    }

    /// Whether a rough fit with this χ² clearly lacks a force.
    pub fn lacks_force(&self, chi_square: f64) -> Result<bool> {
        Ok(self.force_would_gain()? > margin(chi_square))
    }

    /// Whether a rough fit with a force, which has this χ², is clearly better than this one can be.
    pub fn is_beaten_by(&self, chi_square: f64) -> Result<bool> {
        let placed = tolerate(self.clone().with_wall_placed(self.model(0)[Hamaker]))?;
        Ok(placed.is_none_or(|it| it.0 > chi_square + margin(chi_square) + self.rough_noise()))
    }

    /// Whether van der Waals, or a double layer in water, attracts more than either can.
    fn is_strained(&self) -> bool {
        let model = self.model(0);
        model[Hamaker] > STRONG_HAMAKER && !self.settings.gives(Hamaker)
            || model[LayerForce] < 0.0 && self.settings.has_shaped_layer()
    }

    /// In the rough χ², beside all that places the wall.
    fn force_would_gain(&self) -> Result<f64> {
        let (mut probed, held) = (self.clone(), self.waiting(Phase::Wall));
        let probes = PROBED.map(|it| StaticForce.term(it));
        probes.iter().for_each(|&it| probed.variable(it, 0).prior = None);
        let moving = self.free.iter().copied().filter(|it| !held.contains(&it.parameter));
        let equations = probed.equations(&own_first(moving.chain(probes)))?;
        let unknowns = &equations.unknowns;
        let columns = unknowns.columns_of(|place| self.layout.holds(StaticForce, place));
        // A slip length below zero would stand in for a repulsion.
        let moves = |column: usize| {
            let place = unknowns.shared[column];
            unknowns.variables[place].limits(self.point[place]).0 < 0.0
        };
        let linear = equations.eliminated().and_then(|it| it.1.solve(moves));
        let gain = linear.map_or(0.0, |it| it.wald(&columns, &it.step().select_rows(&columns)));
        Ok(gain)
    }

    /// The rough fit in which all that places the wall moves, from this `hamaker`, with its χ².
    fn with_wall_placed(mut self, hamaker: f64) -> Result<(f64, Self)> {
        if self.fits(Hamaker) && !self.settings.gives(Hamaker) {
            self.set(Hamaker, hamaker);
        }
        Ok((self.descend_holding(&self.waiting(Phase::Wall), Precision::FINE)?.chi_square, self))
    }

    /// The rough fit in which the static force's steeper terms move freely, with its χ².
    fn with_strong_force(mut self) -> Result<(f64, Self)> {
        let force = STRONG_FORCE * greatest_load(&self.model(0));
        for index in PROBED[0] + 1..static_force::TERMS {
            let variance = (force * static_force::decay(index)).powi(2);
            self.curves().for_each(|it| self.start_variance(StaticForce.term(index), it, variance));
        }
        let mut held = self.waiting(Phase::Wall);
        held.retain(|&it| it != StaticForce);
        self.set(Hamaker, self.settings.first_value(Hamaker, Hamaker.row().neutral));
        // A double layer this short only held the sphere off what stood in for the force.
        let shortest = static_force::decay(static_force::TERMS - 1);
        if self.model(0)[DebyeLength] < 0.5 * shortest && !self.settings.gives(DebyeLength) {
            self.set(DebyeLength, 2.0 * shortest);
            self.set(LayerForce, self.settings.first_value(LayerForce, force));
        }
        Ok((self.descend_holding(&held, Precision::FINE)?.chi_square, self))
    }

    /// The further minima of the rough χ², here `least`, as the wall moves back.
    fn deeper_walls(&self, mut least: f64) -> Result<Vec<(f64, Self)>> {
        let held = [&self.waiting(Phase::Rough)[..], &[LayerForce]].concat();
        let mut profile = vec![(least, self.clone())];
        while let Some(mut next) = profile[profile.len() - 1].1.deeper_wall() {
            let descent = tolerate(next.descend_holding(&held, Precision::LOOSE))?;
            let Some(chi_square) = descent.map(|it| it.chi_square) else { break };
            least = least.min(chi_square);
            profile.push((chi_square, next));
            if chi_square > 1.5 * self.promising(least) {
                break;
            }
        }
        let at = |place: usize| profile[place].0;
        // The last is that of a wall which is never reached.
        let is_dip = |&it: &usize| it + 1 == profile.len() || at(it) < at(it - 1).min(at(it + 1));
        Ok((1..profile.len()).filter(is_dip).map(|it| profile[it].clone()).collect())
    }

    /// With the same repulsion far away, and a wall further behind it.
    fn deeper_wall(&self) -> Option<Self> {
        let (mut start, mut moved) = (self.clone(), false);
        for (curve, model) in self.curves().map(|curve| (curve, self.model(curve))) {
            let (force, shift) = (model[LayerForce], model[DebyeLength] * DEEPER.0.ln());
            if (FELT * model[Stiffness]..DEEPER.1 * greatest_load(&model)).contains(&force) {
                let values = [
                    (LayerForce, DEEPER.0 * force),
                    (Zero, model[Zero] - shift),
                    (Slip, (model[Slip] - 0.7 * shift).max(0.0)),
                ];
                for (parameter, value) in
                    values.into_iter().filter(|it| self.fits(it.0) && !self.settings.gives(it.0))
                {
                    start.set_in(parameter, curve, value);
                }
                moved = true;
            }
        }
        (moved && !self.settings.gives(LayerForce)).then_some(start)
    }
}
