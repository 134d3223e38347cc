//! Starts a fit from each place where a minimum is known to hide, and keeps the best.

use super::Series;
use super::cost::FAIR_RESIDUAL;
use super::coverage::Coverage;
use crate::error::{Error, Result, tolerate};
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::model::{NANOMETRE, tabulated_force};

/// A wall that slips freely, under a probe that does not, feels a quarter of Taylor's force. It
/// looks like a sticking wall and a lever that is four times as stiff.
const FREE_SLIP_FORCE: f64 = 0.25;
const FREE_SLIP: f64 = 3e-6;
/// About the Debye length of the purest water.
const LONG_RANGE: f64 = 1e-6;
/// A baseline that is bowed by more may be a force in disguise.
const USUAL_SAG: f64 = 3.0 * NANOMETRE;
/// A second minimum counts while its χ² is within this of the best one's, and is a second one only
/// if a coordinate is this far apart.
const COMPETES_WITHIN: f64 = 9.0;
const DISTINCT: f64 = 1.0;

impl Series<'_> {
    /// From a rough fit, and from a second one where another minimum is likely.
    pub(super) fn best_minimum(self) -> Result<Self> {
        let mut best = self;
        let mut cost = best.cost()?;
        let doubtful = !cost.is_fair() || best.sag() > USUAL_SAG;
        let mut layered = None;
        if best.fits(StaticForce) && !best.fits(LayerForce) && doubtful {
            layered = tolerate(best.layered())?;
        }
        if let Some(other) = &layered
            && let other_cost = other.cost()?
            && cost.is_hopeless_beside(&other_cost)
        {
            (best, cost) = (layered.take().unwrap_or(best), other_cost);
        }
        if !cost.is_fair() && best.slips_differ(&best.normal()?) {
            best.part_slips();
            best.rough_out(Coverage::Rough)?;
        }
        let mirror = if best.has_mirror() {
            tolerate(best.mirrored())?
        } else if layered.is_some() {
            layered
        } else if best.fits(DebyeLength) && best.sag() > FAIR_RESIDUAL {
            tolerate(best.unbowed())?
        } else {
            None
        };
        best.settle()?;
        let Some(mut other) = mirror else { return Ok(best) };
        if other.cost()?.is_hopeless_beside(&cost) || tolerate(other.settle())?.is_none() {
            return Ok(best);
        }
        // Each is judged with the weights of the one that leaves less noise.
        if other.likelihood_cost()? < best.likelihood_cost()? {
            std::mem::swap(&mut best, &mut other);
        }
        let chi_squares = [best.judged_by(&best)?, other.judged_by(&best)?];
        if chi_squares[1] < chi_squares[0] {
            std::mem::swap(&mut best, &mut other);
        }
        let scale = (chi_squares[0].min(chi_squares[1]) / best.rows() as f64).max(1.0);
        let distinct = best.differs_in(Slip, &other) || best.differs_in(DebyeLength, &other);
        if (chi_squares[0] - chi_squares[1]).abs() < COMPETES_WITHIN * scale && distinct {
            // Whoever asks for a double layer thinks it likelier than a bow of just its shape.
            if !best.differs_in(Slip, &other) && other.sag() < best.sag() {
                std::mem::swap(&mut best, &mut other);
            }
            best.second = Some(Box::new(other));
        }
        Ok(best)
    }

    pub(super) fn sag(&self) -> f64 {
        self.model(0).microscope.optics.bow.sag().abs()
    }

    pub fn differs_in(&self, parameter: Parameter, other: &Self) -> bool {
        let [here, there] =
            [self, other].map(|it| parameter.row().scale.coordinate(it.model(0)[parameter]));
        (here - there).abs() > DISTINCT
    }

    /// A rough fit in which a double layer of long range stands in for the baseline's bow.
    fn unbowed(&self) -> Result<Self> {
        let mut other = self.clone();
        other.put_to_sleep(&[Bow]);
        other.set(DebyeLength, LONG_RANGE);
        other.set(LayerForce, self.settings.first_value(LayerForce, 0.0));
        other.rough_out(Coverage::Rough)?;
        Ok(other.awake())
    }

    fn has_mirror(&self) -> bool {
        self.fits(Slip)
            && !self.fits(OwnSlip)
            && !self.settings.has_like_surfaces()
            && self.members.iter().all(|m| m.facts.groups.spot == 0)
    }

    /// A rough fit from the other end of the slip length's range.
    fn mirrored(&self) -> Result<Self> {
        let (mut other, model) = (self.clone(), self.model(0));
        let (slip, factor) = if model[Slip] < 0.1 * FREE_SLIP {
            (FREE_SLIP, FREE_SLIP_FORCE)
        } else {
            (0.0, 1.0 / FREE_SLIP_FORCE)
        };
        other.set(Slip, slip);
        for parameter in
            [Stiffness, DragLength, Hamaker, LayerForce].into_iter().filter(|&it| self.fits(it))
        {
            other.set(parameter, self.settings.bounded(parameter, factor * model[parameter]));
        }
        other.rough_out(Coverage::Rough)?;
        Ok(other)
    }

    /// A rough fit in which the static force starts as the best double layer. It is found on a
    /// straight baseline, since a bow has been standing in for the force.
    fn layered(&self) -> Result<Self> {
        let mut other = self.clone();
        other.point = self.first_point();
        other.put_to_sleep(&[Bow]);
        other.release(&[LayerForce, DebyeLength]);
        let mut other = other.rough_minimum()?.awake();
        let layer = other.model(0).system().forces.double_layer;
        let separations: Vec<_> = (0..28).map(|it| NEAREST_FITTED * 1.2f64.powi(it)).collect();
        let forces: Vec<_> = separations.iter().map(|&it| layer.at(it).value).collect();
        let (terms, _) = tabulated_force::terms(&separations, &forces)?;
        terms.into_iter().enumerate().for_each(|(i, work)| other.set(StaticForce.term(i), work));
        other.set(LayerForce, self.model(0)[LayerForce]);
        other.set(DebyeLength, self.model(0)[DebyeLength]);
        other.free.clone_from(&self.free);
        other.rough_out(Coverage::Rough)?;
        Ok(other)
    }

    /// The best rough fit, over starts of the double layer if there is one.
    pub fn rough_minimum(&self) -> Result<Self> {
        let mut plain = self.clone();
        let first = plain.rough_out(Coverage::Rough);
        if !self.fits(LayerForce) || matches!(first, Err(Error::Interrupted)) {
            return first.map(|_| plain);
        }
        // The bins were chosen by a model without the force, which reached the wall elsewhere.
        let again = first.and_then(|_| plain.rough_out(Coverage::Rough));
        let mut best = again.and_then(|_| Ok((plain.cost()?, plain)));
        let start = self.model(0);
        let load = start[Stiffness] * 2.0 * start.microscope.detector.response.scale;
        // A repulsion may be as strong as the load, so that the sphere hardly touches.
        for (range, share) in
            [(60.0, 0.0), (60.0, 0.6), (15.0, 0.6), (600.0, 0.0), (60.0, 1.5), (250.0, 0.6)]
        {
            if best.as_ref().is_ok_and(|best| best.0.is_fair()) {
                break;
            }
            let mut other = self.clone();
            let range = self.settings.first_value(DebyeLength, range * NANOMETRE);
            other.set(DebyeLength, range);
            other.set(LayerForce, self.settings.first_value(LayerForce, share * load));
            other.set(Hamaker, self.settings.first_value(Hamaker, start[Hamaker].min(1e-21)));
            let mut coverage = Coverage::Rough;
            if share > 0.0 {
                // Drainage then parts the branches right up to the turn, and looked like a delay.
                other.set(Lag, self.settings.first_value(Lag, 0.0));
                coverage = Coverage::Whole;
            }
            if let Some(cost) = tolerate(other.rough_out(coverage).and_then(|_| other.cost()))?
                && !best.as_ref().is_ok_and(|best| best.0.whole() <= cost.whole())
            {
                best = Ok((cost, other));
            }
        }
        best.map(|best| best.1)
    }
}
