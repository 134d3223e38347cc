//! Which bins of a curve are fitted: all in which the piezo moves steadily, but for the pull-off.

use super::adhesion::Adhesion;
use super::signal::Signal;
use crate::curve::{EXTEND, RETRACT};
use crate::fit::pull_off::first_relaxed;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::Zero;
use crate::model::forces::ForceLaw;
use crate::model::{CONTACT_SEPARATION, NANOMETRE};

/// The share of the contact's depth, at the turn, in which the piezo's path is least well known.
const AT_THE_TURN: f64 = 0.05;
/// Beyond twice the pull and this much more, the lever has let go whatever the model is.
const RELAXED: f64 = 100.0 * NANOMETRE;

/// For a model whose pull-off may yet move a long way.
pub fn rough(signal: &Signal) -> Vec<usize> {
    let (member, curve) = (signal.member, &signal.member.curve);
    let (outline, zero) = (member.outline, signal.model[Zero]);
    let clear = zero + 2.0 * member.pull(zero) + RELAXED;
    let lifts = member.lifts_gently();
    let is_safe = |&bin: &usize| {
        let it = &curve.bins.all[bin];
        let pressing = it.voltage > outline.level + 0.1 * outline.rise && it.time < curve.dip.time;
        lifts || bin < curve.bins.turn || pressing || it.piezo > clear
    };
    steady(signal).filter(is_safe).collect()
}

/// Contact is sure below the separation `firm`. `nearest` is the least separation of the free branches
/// that the user wants fitted.
pub fn settled(
    signal: &Signal,
    (law, firm): (&ForceLaw, f64),
    adhesion: Option<Adhesion>,
    nearest: f64,
) -> Vec<usize> {
    let repelled = law.at_rest(CONTACT_SEPARATION).value / signal.system.lever.k_eff;
    let (curve, bins) = (&signal.member.curve, &signal.member.curve.bins);
    let mut pull_off = 0..0;
    if let Some(Adhesion { angle, deviation, .. }) =
        adhesion.filter(|_| !signal.member.lifts_gently())
    {
        let mut retraction = bins.of_branch(RETRACT);
        let pushes = |bin: usize| signal.record.motion[bin][0] > 0.0;
        let parted = retraction.clone().find(|&bin| signal.separation(bin) > NEAREST_FITTED);
        let difference = (angle - signal.motion.dip.1).hypot(deviation);
        // A repulsion may lift the sphere at a load under which the model still holds on.
        let is_lifted = |bin: usize| {
            signal.record.motion[bin][0] < repelled
                && signal.measured_separation(bin) > NEAREST_FITTED
        };
        let lifts = |&bin: &usize| !pushes(bin) || signal.separation(bin) > firm || is_lifted(bin);
        let least_gap = |bin| signal.separation(bin).min(signal.measured_separation(bin));
        let end = retraction.end;
        pull_off = retraction.find(lifts).unwrap_or(end)
            ..first_relaxed(curve, &signal.system, (angle.abs(), difference), end, least_gap);
        // Nor is there one if the sphere never touched, or if the model lifts it and the curve agrees.
        let agrees = |bin: usize| {
            (signal.separation(bin) - signal.measured_separation(bin)).abs() < NEAREST_FITTED
        };
        if parted.is_some_and(pushes) && pull_off.clone().all(agrees) {
            pull_off = 0..0;
        }
    }
    let is_wanted = |bin: usize| !(CONTACT_SEPARATION..nearest).contains(&signal.separation(bin));
    steady(signal).filter(|&bin| !pull_off.contains(&bin) && is_wanted(bin)).collect()
}

fn steady(signal: &Signal) -> impl Iterator<Item = usize> {
    let (curve, bins) = (&signal.member.curve, &signal.member.curve.bins);
    let depth = 2.0 * signal.model.microscope.detector.response.scale;
    let near_turn = bins.all[bins.turn - 1].piezo + AT_THE_TURN * depth;
    let [inwards, outwards] = [EXTEND, RETRACT].map(|it| bins.within(curve.regions[it].steady));
    let outwards = outwards.start.max(bins.turn)..outwards.end;
    inwards.chain(outwards).filter(move |&bin| bins.all[bin].piezo > near_turn)
}
