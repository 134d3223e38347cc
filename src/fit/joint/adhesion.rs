//! The adhesion, which is in the joint fit to fix the Hamaker constant.

use super::signal::Signal;
use crate::model::NANOMETRE;

/// The adhesion depends strongly on slip too, but real pull-offs scatter. It is never trusted to
/// better than this share of itself, which keeps it from moving the slip length.
const DOUBT: f64 = 0.01;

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
