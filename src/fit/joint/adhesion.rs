//! The deepest pull of a retraction, which is one more reading. It fixes the Hamaker constant, as far
//! as the curves' pulls agree with each other and with their approaches.

use super::noise::COHERENCE;
use super::signal::Signal;
use crate::curve::RETRACT;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{OtherAdhesion, Zero};
use crate::model::NANOMETRE;

/// The pull depends strongly on slip too, but no real pull-off repeats to better than this share.
const REPEATABILITY: f64 = 0.02;
/// The detector is calibrated to about this share of the contact's depth below the baseline.
const CALIBRATED_BELOW: f64 = 0.4;

/// The angle at the deepest pull, where the lever's own motion gives `angle`.
pub fn modelled(model: &Model, angle: f64) -> f64 {
    angle - model[OtherAdhesion]
}

#[derive(Debug, Clone, Copy)]
pub struct Adhesion {
    /// As measured. It is compared with the model's whenever that comes.
    pub angle: f64,
    pub deviation: f64,
    /// That angle less the model's.
    pub missed: f64,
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
            let seen = curve.dip.time - signal.model.microscope.filter.delay();
            modelled - (signal.motion.path.at(seen).0 - signal.motion.path.at(time).0)
        } else {
            signal.angle_at((curve.dip.time, curve.dip.voltage))
        };
        let noise = curve.noise.voltage / signal.gain_at(0.0);
        let size = angle.abs().max(10.0 * NANOMETRE);
        // An oscillation may pull the sphere off early, by up to its amplitude.
        let shaken = if member.driven.is_some() { signal.model.oscillation.amplitude } else { 0.0 };
        let end = curve.path.at(curve.regions[RETRACT].steady.1).0 - signal.model[Zero];
        Some(Self {
            angle,
            missed: angle - modelled,
            deviation: [noise, curve.dip.missed, shaken, COHERENCE * smoothed_away(signal)]
                .into_iter()
                .fold(REPEATABILITY * size, f64::hypot),
            lets_go: member.pull(signal.model[Zero]) < 0.95 * end,
        })
    }
}

/// What the deflection's filter takes off the model's deepest pull.
fn smoothed_away(signal: &Signal) -> f64 {
    let (bins, delay) = (&signal.member.curve.bins, signal.model.microscope.filter.delay());
    let times: Vec<_> = bins.of_branch(RETRACT).map(|bin| bins.times[bin] - delay).collect();
    let deepest = |motion: &[[f64; 2]]| motion.iter().map(|it| it[0]).fold(0.0, f64::min);
    deepest(&signal.record.motion[bins.of_branch(RETRACT)])
        - deepest(&signal.motion.trajectory.angle_and_separation(&times))
}
