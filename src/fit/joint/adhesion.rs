//! The deepest pull of a retraction, which is one more reading. It fixes the Hamaker constant, as far
//! as the curves' pulls agree with each other and with their approaches.

use std::collections::BTreeMap;

use super::Series;
use super::signal::Signal;
use crate::curve::RETRACT;
use crate::error::Result;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{
    Hamaker, LayerForce, OtherAdhesion, OwnAdhesion, StaticForce, Zero,
};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;

/// The pull depends strongly on slip too, but no real pull-off repeats to better than this share.
const REPEATABILITY: f64 = 0.02;
/// Another adhesion than van der Waals's may be this many times its own scatter between curves.
const MEAN_OVER_SCATTER: f64 = 5.0;
/// The detector is calibrated to about this share of the contact's depth below the baseline.
const CALIBRATED_BELOW: f64 = 0.4;

/// The angle at the deepest pull, where the lever's own motion gives `angle`.
pub fn modelled(model: &Model, angle: f64) -> f64 {
    angle - MEAN_OVER_SCATTER * model[OtherAdhesion] - model[OwnAdhesion]
}

#[derive(Debug, Clone, Copy)]
pub struct Adhesion {
    /// As measured. It is compared with the model's whenever that comes.
    pub angle: f64,
    pub deviation: f64,
    /// Whether the retraction goes on beyond it.
    pub lets_go: bool,
}

impl Adhesion {
    pub fn measure(signal: &Signal) -> Option<Self> {
        let (member, curve) = (signal.member, &signal.member.curve);
        if !curve.has_retraction() {
            return None;
        }
        let (time, modelled) = signal.motion.dip;
        let held_on =
            signal.motion.trajectory.angle_and_separation(&[time])[0][1] < 0.1 * -modelled;
        let angle = if held_on
            && member.outline.level - curve.dip.voltage > CALIBRATED_BELOW * member.outline.rise
        {
            // The sphere has hardly left the wall, so the lever has followed the piezo.
            let seen = curve.dip.time - signal.model.microscope.filter.lag;
            modelled - (signal.motion.path.at(seen).0 - signal.motion.path.at(time).0)
        } else {
            signal.angle_at((curve.dip.time, curve.dip.voltage))
        };
        let noise = curve.noise.voltage / signal.gain_at(0.0);
        let size = angle.abs().max(10.0 * NANOMETRE);
        let end = curve.path.at(curve.regions[RETRACT].steady.1).0 - signal.model[Zero];
        Some(Self {
            angle,
            deviation: (REPEATABILITY * size).hypot(noise).hypot(curve.dip.missed),
            lets_go: member.pull(signal.model[Zero]) < 0.95 * end,
        })
    }
}

impl Series<'_> {
    /// The pull is linear in the Hamaker constant, and the fit is in its logarithm. So each surface
    /// starts with the constant that its pulls give.
    pub(super) fn start_adhesion(&mut self) -> Result<()> {
        let pulls = self.each(|curve| {
            let signal = self.signal(curve)?;
            let adhesion = Adhesion::measure(&signal).filter(|it| it.lets_go);
            Ok(adhesion.map(|it| {
                [it.angle - signal.motion.dip.1, signal.pull_slope(), it.deviation.powi(2)]
            }))
        })?;
        let mut surfaces: BTreeMap<usize, (usize, Vec<[f64; 3]>)> = BTreeMap::new();
        for (curve, pull) in pulls.into_iter().enumerate().filter(|_| self.fits(Hamaker)) {
            surfaces
                .entry(self.groups(curve).surface)
                .or_insert((curve, Vec::new()))
                .1
                .extend(pull);
        }
        for (curve, pulls) in surfaces.into_values().filter(|it| !it.1.is_empty()) {
            let average =
                |term: &dyn Fn(&[f64; 3]) -> f64| mean(pulls.iter().map(|it| term(it) / it[2]));
            let information = average(&|it| it[1] * it[1]);
            let change = average(&|[residual, slope, _]| residual * slope) / information;
            let left =
                |change: f64| average(&|[residual, slope, _]| (residual - change * slope).powi(2));
            // Pulls that scatter by more than their errors are mostly of another adhesion.
            let other = MEAN_OVER_SCATTER.powi(2) * (left(change) - 1.0).max(0.0);
            // Beside another force the constant also places the wall, and has been fitted to that.
            let is_open =
                !self.settings.gives(Hamaker) && !self.fits(LayerForce) && !self.fits(StaticForce);
            let change = if is_open { change * information / (information + other) } else { 0.0 };
            if is_open {
                let hamaker = self.model(curve)[Hamaker] * (1.0 + change).clamp(0.1, 10.0);
                self.set_in(Hamaker, curve, self.settings.bounded(Hamaker, hamaker));
            }
            let left = left(change);
            self.start_variance(OwnAdhesion.into(), curve, left / average(&|_| 1.0));
        }
        Ok(())
    }
}
