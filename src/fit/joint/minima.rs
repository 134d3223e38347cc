//! Starts a fit from each place where a minimum is known to hide, and keeps the best.

use super::Series;
use crate::error::{Result, tolerate};
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::model::{NANOMETRE, tabulated_force};

/// A wall that slips freely, under a probe that does not, feels a quarter of Taylor's force. It
/// looks like a sticking wall and a lever that is four times as stiff.
const FREE_SLIP: (f64, f64) = (3e-6, 0.25);
/// A double layer's range, and its force as a share of the greatest load. A repulsion may be so
/// strong that the sphere hardly touches.
const LAYERS: [(f64, f64); 5] = [
    (15.0 * NANOMETRE, 0.0),
    (3.0 * NANOMETRE, 0.5),
    (15.0 * NANOMETRE, 0.6),
    (80.0 * NANOMETRE, 0.6),
    (600.0 * NANOMETRE, 0.0),
];
/// A rough fit is taken to the end if its χ² is within this factor of the best one's.
const PROMISING: f64 = 1.5;
/// A second minimum counts while its objective is within this of the best one's: odds of 1 to 100.
const COMPETES_WITHIN: f64 = 9.0;
/// It is a second one only if a coordinate is this far apart.
const DISTINCT: f64 = 0.7;

impl Series<'_> {
    pub fn best_minimum(self) -> Result<Self> {
        let mut rough = self.rough_minima()?.into_iter();
        let Some(mut best) = rough.next() else { return super::singular(self.members[0]) };
        best.settle()?;
        let Some(mut other) = rough.next() else { return Ok(best) };
        let compared = other.settle().and_then(|()| other.framed_as(&best)?.objective(&[]));
        let Some(theirs) = tolerate(compared)? else { return Ok(best) };
        let lead = theirs - best.objective(&[])?;
        if lead < 0.0 {
            std::mem::swap(&mut best, &mut other);
        }
        if lead.abs() < COMPETES_WITHIN && best.is_distinct_from(&other) {
            best.second = Some(Box::new(other));
        }
        Ok(best)
    }

    /// The distinct rough fits that are worth finishing, the best first.
    pub fn rough_minima(&self) -> Result<Vec<Self>> {
        let mut first = self.clone();
        first.frame_roughly()?;
        // A force of any shape would stand in for the wall, so it starts as the best double layer.
        let any_shape = self.fits(StaticForce) && !self.fits(LayerForce);
        if any_shape {
            first.set_free([LayerForce, DebyeLength]);
        }
        let mut fits = Vec::new();
        for mut start in first.starts() {
            fits.extend(tolerate(start.rough_out())?.map(|chi_square| (chi_square, start)));
        }
        fits.sort_by(|a, b| a.0.total_cmp(&b.0));
        if let Some(mut mirror) = fits.first().and_then(|best| best.1.mirrored()) {
            fits.extend(tolerate(mirror.rough_out())?.map(|chi_square| (chi_square, mirror)));
            fits.sort_by(|a, b| a.0.total_cmp(&b.0));
        }
        let limit = fits.first().map_or(0.0, |best| PROMISING * best.0);
        let mut kept: Vec<Self> = Vec::new();
        for (_, fit) in fits.into_iter().filter(|fit| fit.0 <= limit) {
            if kept.iter().all(|other| fit.is_distinct_from(other)) {
                kept.push(fit);
            }
        }
        if any_shape {
            kept.truncate(1);
            kept.iter_mut().try_for_each(|fit| fit.reshape_layer(self))?;
        }
        Ok(kept)
    }

    fn starts(&self) -> Vec<Self> {
        let (model, given) = (self.model(0), |it: Parameter| self.settings.gives(it));
        if !self.fits(LayerForce) || given(LayerForce) {
            return vec![self.clone()];
        }
        let load = model[Stiffness] * 2.0 * model.microscope.detector.response.scale;
        let layers = if given(DebyeLength) { &LAYERS[..2] } else { &LAYERS[..] };
        let start = |&(range, share): &(f64, f64)| {
            let mut start = self.clone();
            if !given(DebyeLength) {
                start.set(DebyeLength, range);
            }
            start.set(LayerForce, share * load);
            start
        };
        layers.iter().map(start).collect()
    }

    /// At the other end of the slip length's range, if there can be a minimum there.
    fn mirrored(&self) -> Option<Self> {
        let (mut other, model) = (self.clone(), self.model(0));
        let sticks = model[Slip] < 0.1 * FREE_SLIP.0;
        let (slip, factor) = if sticks { FREE_SLIP } else { (0.0, 1.0 / FREE_SLIP.1) };
        other.set(Slip, slip);
        for parameter in
            [Stiffness, DragLength, Hamaker, LayerForce].into_iter().filter(|&it| self.fits(it))
        {
            other.set(parameter, self.settings.bounded(parameter, factor * model[parameter]));
        }
        (self.fits(Slip) && !self.settings.has_like_surfaces() && self.settings.study.is_none())
            .then_some(other)
    }

    /// Hands the double layer over to the static force, and frees what `first` does.
    fn reshape_layer(&mut self, first: &Self) -> Result<()> {
        let separations: Vec<_> = (0..28).map(|it| NEAREST_FITTED * 1.2f64.powi(it)).collect();
        for curve in self.curves() {
            let layer = self.model(curve).system().forces.double_layer;
            let forces: Vec<_> = separations.iter().map(|&it| layer.at(it).value).collect();
            for (index, work) in
                tabulated_force::terms(&separations, &forces)?.0.into_iter().enumerate()
            {
                self.point[self.layout.place(StaticForce.term(index), curve)] = work;
            }
        }
        [LayerForce, DebyeLength].into_iter().for_each(|it| self.set(it, first.model(0)[it]));
        self.free.clone_from(&first.free);
        Ok(())
    }

    fn is_distinct_from(&self, other: &Self) -> bool {
        self.differs_in(Slip, other) || self.differs_in(DebyeLength, other)
    }

    pub fn differs_in(&self, parameter: Parameter, other: &Self) -> bool {
        let [here, there] =
            [self, other].map(|it| parameter.row().scale.coordinate(it.model(0)[parameter]));
        (here - there).abs() > DISTINCT
    }
}
