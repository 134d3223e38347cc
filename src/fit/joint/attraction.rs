//! Rough fits of a hydrophobic wall in water. Its attraction cancels much of the double layer's force,
//! but none of its drag. So the double layer is tried at each range, with a usual potential.

use super::{Precision, Series};
use crate::error::{Result, tolerate};
use crate::fit::row::Phase;
use crate::fit::table::Parameter::{self, *};
use crate::model::{DoubleLayer, NANOMETRE, System};
use crate::optimise::Prior;

pub const ATTRACTION: [Parameter; 2] = [HydrophobicForce, HydrophobicRange];
/// Those of 40 mM to 0.15 mM of salt, in nanometres.
const DEBYE_LENGTHS: [f64; 4] = [1.5, 4.0, 10.0, 25.0];
/// So many of those are followed to their rough minima.
const MOST_FOLLOWED: usize = 2;
/// That of glass in water, and the deviation of the logarithm of its force.
const USUAL_POTENTIAL: (f64, f64) = (0.04, 0.8);
/// At contact, over the sphere's radius.
const USUAL_ATTRACTION: f64 = 2e-3;

impl Series<'_> {
    /// From these starting values, each with its χ².
    pub(super) fn attracted(&self) -> Result<Vec<(f64, Self)>> {
        let lengths = match self.settings.gives(DebyeLength) {
            _ if !self.settings.has_shaped_layer() => Vec::new(),
            true => vec![self.model(0)[DebyeLength]],
            false => DEBYE_LENGTHS.map(|it| it * NANOMETRE).into(),
        };
        let (held, mut starts, mut fits) = (self.waiting(Phase::Rough), Vec::new(), Vec::new());
        let at_first = [&held[..], &[DebyeLength, Slip]].concat();
        for mut start in lengths.into_iter().map(|it| self.with_attraction(it)) {
            let descent = tolerate(start.descend_holding(&at_first, Precision::GLANCE))?;
            starts.extend(descent.map(|it| (it.chi_square, start)));
        }
        starts.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (_, mut fit) in starts.into_iter().take(MOST_FOLLOWED) {
            fit.start_filter(0.0);
            let descent = tolerate(fit.descend_holding(&held, Precision::FINE))?;
            fits.extend(descent.map(|it| (it.chi_square, fit)));
        }
        Ok(fits)
    }

    fn with_attraction(&self, debye_length: f64) -> Self {
        let (mut start, System { forces, lever, .. }) = (self.clone(), self.model(0).system());
        if !self.settings.gives(LayerForce) {
            let (setting, (potential, deviation)) = (forces.setting(lever.radius), USUAL_POTENTIAL);
            let force = DoubleLayer::of_potential(potential, debye_length, setting).force;
            let mean = LayerForce.row().scale.coordinate(force);
            start.set_prior(LayerForce, Some(Prior { mean, deviation }));
            start.set(LayerForce, force);
        }
        start.set(DebyeLength, debye_length);
        start.set(Hamaker, self.settings.first_value(Hamaker, Hamaker.row().neutral));
        start.set(HydrophobicForce, USUAL_ATTRACTION * lever.radius);
        start.set_free(ATTRACTION);
        start
    }
}
