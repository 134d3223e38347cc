//! Rough fits of a hydrophobic wall in water. Its attraction cancels much of the double layer's force,
//! but none of its drag. So the double layer is expected to have a usual potential, and one that cannot be
//! seen is tried too.

use super::{Precision, Series};
use crate::error::{Result, tolerate};
use crate::fit::model::Model;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::row::Phase;
use crate::fit::table::Parameter::{self, *};
use crate::model::forces::ForceLaw;
use crate::model::{DoubleLayer, NANOMETRE};
use crate::numerics::LinearFit;
use crate::optimise::Prior;

pub const ATTRACTION: [Parameter; 2] = [HydrophobicForce, HydrophobicRange];
/// Those of 40 and 6 mM of salt. A double layer so short may hide behind the attraction.
const HIDDEN_LENGTHS: [f64; 2] = [1.5 * NANOMETRE, 4.0 * NANOMETRE];
/// That of glass in water, and the deviation of the logarithm of its force.
const USUAL_POTENTIAL: (f64, f64) = (0.04, 0.8);
/// At contact, over the sphere's radius.
const USUAL_ATTRACTION: f64 = 2e-3;
/// A rough fit gives a force to this deflection, and to this share.
const SEEN_TO: (f64, f64) = (NANOMETRE, 0.1);

impl Series<'_> {
    /// From these starting values, each with its χ². `shaped` is a rough fit with a force of any shape.
    pub(super) fn attracted(&self, shaped: Option<&Self>) -> Result<Vec<(f64, Self)>> {
        if !self.settings.has_shaped_layer() {
            return Ok(Vec::new());
        }
        let (model, mut fits) = (self.model(0), Vec::new());
        let hidden = |length: f64| {
            let model = model.with(DebyeLength, length);
            let attraction = USUAL_ATTRACTION * model[Radius];
            self.with_forces([
                usual_force(&model),
                length,
                attraction,
                HydrophobicRange.row().neutral,
            ])
        };
        let lengths = if self.settings.gives(DebyeLength) {
            &[model[DebyeLength]]
        } else {
            &HIDDEN_LENGTHS[..]
        };
        let seen = shaped.and_then(|it| Some(it.with_forces(two_exponentials(&it.model(0))?)));
        for start in lengths.iter().map(|&it| hidden(it)).chain(seen) {
            fits.extend(tolerate(start.rough_out_attraction())?);
        }
        Ok(fits)
    }

    /// With no static force but a double layer and an attraction, each by its force and its range.
    fn with_forces(&self, values: [f64; 4]) -> Self {
        let mut start = self.clone();
        for (parameter, value) in
            [LayerForce, DebyeLength].into_iter().chain(ATTRACTION).zip(values)
        {
            if !self.settings.gives(parameter) {
                start.set(parameter, value);
            }
        }
        for term in self.layout.terms(StaticForce) {
            start.set(term, 0.0);
            start.start_variance(term, 0, 0.0);
        }
        start.set(Hamaker, self.settings.first_value(Hamaker, Hamaker.row().neutral));
        start.set_free(ATTRACTION);
        start
    }

    /// The attraction first moves alone, or the double layer would shrink away before the two balance.
    fn rough_out_attraction(mut self) -> Result<(f64, Self)> {
        let held = [&self.waiting(Phase::Rough)[..], &[LayerForce, DebyeLength, Slip]].concat();
        self.descend_holding(&held, Precision::LOOSE)?;
        self.start_filter(0.0);
        Ok((self.descend_holding(&self.waiting(Phase::Wall), Precision::FINE)?.chi_square, self))
    }

    /// Gives the double layer beside each attraction the prior that belongs to its range, as it is now.
    pub(super) fn expect_usual_potential(&mut self) {
        if !self.fits(HydrophobicForce) || self.settings.gives(LayerForce) {
            return;
        }
        for curve in self.curves() {
            let model = self.model(curve);
            if model[HydrophobicForce] > 0.0 {
                let mean = LayerForce.row().scale.coordinate(usual_force(&model));
                self.variable(LayerForce, curve).prior =
                    Some(Prior { mean, deviation: USUAL_POTENTIAL.1 });
            }
        }
    }
}

fn usual_force(model: &Model) -> f64 {
    let setting = model.system().forces.setting(model[Radius]);
    DoubleLayer::of_potential(USUAL_POTENTIAL.0, model[DebyeLength], setting).force
}

/// The repulsion and the shorter attraction that are most like the static force of `model`, each by its
/// force and its range.
fn two_exponentials(model: &Model) -> Option<[f64; 4]> {
    let law = ForceLaw::new(&model.system().forces, model[Radius]);
    let lengths = |first: f64| (0..20).map(move |step| first * 1.2f64.powi(step));
    let fit = |(length, range): (f64, f64)| {
        let rows = lengths(2.0 * NEAREST_FITTED).map(|gap| {
            let force = law.at_rest(gap).value;
            let error = SEEN_TO.0 * model[Stiffness] + SEEN_TO.1 * force.abs();
            ([(-gap / length).exp(), -(-gap / range).exp()], force, error.powi(-2))
        });
        let ([force, attraction], _) = rows.clone().collect::<LinearFit<2>>().solve_first(2)?;
        let miss = |([a, b], seen, weight): ([f64; 2], f64, f64)| {
            weight * (seen - force * a - attraction * b).powi(2)
        };
        (force > 0.0 && attraction > 0.0)
            .then(|| (rows.map(miss).sum::<f64>(), [force, length, attraction, range]))
    };
    let pairs = lengths(2.0 * NANOMETRE)
        .flat_map(|range| lengths(1.5 * range).map(move |length| (length, range)));
    pairs.filter_map(fit).min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1)
}
