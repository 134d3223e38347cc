//! The adhesion, which is in the joint fit to fix the Hamaker constant.

use super::Series;
use super::signal::Signal;
use super::weights::Weights;
use crate::error::Result;
use crate::fit::table::Parameter::{Hamaker, LayerForce, StaticForce};
use crate::model::NANOMETRE;
use crate::numerics::statistics::weighted_median;

/// The adhesion depends strongly on slip too, but real pull-offs scatter. It is never trusted to
/// better than this share of itself, which keeps it from moving the slip length.
const DOUBT: f64 = 0.01;
/// The pull is not that of van der Waals if the rest of the data would gain this much χ² without it.
const CONFLICT: f64 = 10.0;
/// The pull is linear enough in the Hamaker constant to take it down to this share in one step.
const LEAST_SHARE: f64 = 0.15;
/// A repulsion can hide an attraction from the pull-off, but only a metal's is stronger than this.
const MOST_HIDDEN: f64 = 5e-20;

/// The angle at a curve's deepest pull, which is compared with the model's whenever that comes.
#[derive(Debug, Clone, Copy)]
pub struct Adhesion {
    pub angle: f64,
    /// Less the model's.
    pub residual: f64,
    /// The size by which its errors are judged.
    pub scale: f64,
    /// What noise and the spacing of the samples leave open.
    resolution: f64,
}

impl Adhesion {
    pub fn measure(signal: &Signal) -> Self {
        let (member, curve) = (signal.member, &signal.member.curve);
        let (time, modelled) = signal.dip;
        let angle = if member.has_deep_dip() {
            // The detector is not calibrated so far down. But the sphere has hardly left the wall,
            // so the lever has followed the piezo.
            modelled
                - (signal.path.at(curve.dip.time - signal.model.microscope.filter.lag).0
                    - signal.path.at(time).0)
        } else {
            signal.angle_at((curve.dip.time, curve.dip.voltage))
        };
        let scale = member.rough_adhesion().max(10.0 * NANOMETRE);
        Self {
            angle,
            residual: angle - modelled,
            scale,
            resolution: curve.dip.missed.hypot(member.white_variance().sqrt()),
        }
    }

    /// Its standard deviation, when the curves scatter about the model by this share.
    pub fn deviation(&self, scatter: f64) -> f64 {
        (DOUBT.hypot(scatter) * self.scale).hypot(self.resolution)
    }
}

impl Series<'_> {
    /// The first Hamaker constant put the whole pull down to van der Waals. This takes off what the
    /// rough fit says that drainage gives.
    pub(super) fn discount_drainage(&mut self) -> Result<()> {
        if self.settings.known(Hamaker).is_some() {
            return Ok(());
        }
        let shares = self.each(|curve| {
            let signal = self.signal(curve)?;
            let (adhesion, slope) = (Adhesion::measure(&signal), signal.dip_slope(Hamaker.into()));
            Ok((1.0 + adhesion.residual / slope, (slope / adhesion.scale).powi(2)))
        })?;
        let share = weighted_median(shares.into_iter().filter(|it| it.0.is_finite()));
        if share < 1.0 {
            let lower = self.model(0)[Hamaker] * share.max(LEAST_SHARE);
            self.set(Hamaker, self.settings.bounded(Hamaker, lower));
        }
        Ok(())
    }

    pub(super) fn adhesion_conflicts(&self) -> Result<bool> {
        let mut without = self.clone();
        without.weights = self.weights.iter().map(Weights::without_adhesion).collect();
        let linear = without.normal()?.1.solve(|_| true);
        let hamaker =
            self.layout.unknowns(&self.free).columns_of(|place| self.layout.holds(Hamaker, place));
        Ok(linear.is_some_and(|linear| {
            linear.wald(&hamaker, &linear.step()) > CONFLICT * self.coarseness()
        }))
    }

    /// The approach alone then fixes the Hamaker constant, which another adhesion had raised. It may
    /// not go on to take up any misfit: the pull-offs still say how strong it can be.
    pub(super) fn drop_adhesion(&mut self) {
        if !std::mem::take(&mut self.uses_adhesion) {
            return;
        }
        let usual = self.settings.first_value(Hamaker, Hamaker.row().neutral);
        self.set(Hamaker, self.model(0)[Hamaker].min(usual));
        let hidden =
            if self.fits(LayerForce) || self.fits(StaticForce) { MOST_HIDDEN } else { 0.0 };
        let most = (2.0 * self.first_model()[Hamaker].max(usual)).max(hidden);
        for curve in 0..self.members.len() {
            let place = self.layout.place(Hamaker.into(), curve);
            let variable = &mut self.layout.variables[place];
            variable.high = variable.high.min(Hamaker.row().scale.coordinate(most));
        }
    }
}
