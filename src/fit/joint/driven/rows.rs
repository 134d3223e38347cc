//! Which of a lock-in's bins are fitted: those in which its filter has seen only a free sphere. The
//! contact is left out, because a sphere that sticks bends the lever in another shape.

use std::f64::consts::TAU;

use super::circle::Driven;
use crate::curve::lock_in::OutputBin;
use crate::curve::{Bins, RETRACT};
use crate::fit::joint::motion::Motion;
use crate::fit::joint::site::Site;
use crate::fit::model::Model;
use crate::fit::residuals::NEAREST_FITTED;
use crate::instrument::Record;
use crate::model::forces::ForceLaw;
use crate::model::oscillation::{Answer, DrivenLever, Phasor};

/// With the gradient of an attraction above this share of the spring, a jump is near.
const UNSTEADY: f64 = 0.3;
/// Next to nothing gets through the filter so many times its smoothing before its delay is over.
const ONSET: f64 = 1.5;
/// The share of the noise to which a ringing must have died away.
const RUNG_OUT: f64 = 0.5;

/// A fitted bin, with the state of the lever one delay before it.
#[derive(Debug, Clone, Copy)]
pub struct Row {
    pub bin: OutputBin,
    /// Its deflection is one, so that a profile in shares of the deflection gives that share.
    pub site: Site,
    pub piezo: f64,
    /// What reaches the detector, as a deflection.
    pub seen: f64,
    pub answer: Answer,
    /// The change of the answer's angle with the separation, and with the logarithm of the damping.
    pub per_separation: Phasor,
    pub per_damping: Phasor,
}

/// What the model makes of a curve's mean deflection, and the `fitted` bins of that.
pub struct Mean<'a> {
    pub bins: &'a Bins,
    pub motion: &'a Motion,
    pub record: &'a Record,
    pub fitted: &'a [(usize, f64)],
}

/// `nearest` is the least separation that the user wants fitted.
pub fn of(driven: &Driven, model: &Model, mean: &Mean, nearest: f64) -> Vec<Row> {
    let (system, lock_in) = (model.system(), &model.microscope.lock_in);
    let (law, trajectory) =
        (ForceLaw::new(&system.forces, system.lever.radius), &mean.motion.trajectory);
    let is_calm = |separation: f64| {
        separation > NEAREST_FITTED && law.surface(separation).slope < UNSTEADY * system.lever.k_eff
    };
    let (delay, smoothing) = (lock_in.delay(), lock_in.smoothing.max(driven.smoothing()));
    let noise = driven.readings.noise / model.microscope.lock_in.volts_per_metre;
    let amplitude = lock_in.drive().norm();
    // A jump by d leaks into the lock-in as a pulse of the area 2d/ω.
    let ringing = |jump: f64| {
        let height = amplitude + 2.0 * jump / (TAU * driven.given.frequency * smoothing);
        let tail = smoothing * (1.3 * smoothing / delay.max(smoothing)).clamp(0.5, 1.0);
        delay.max(0.0) + smoothing + tail * (height / (RUNG_OUT * noise)).clamp(1.0, 1e4).ln()
    };
    let lands = trajectory.first_when(|_, separation| !is_calm(separation));
    let inwards = ringing(0.0)..lands.map_or(f64::MAX, |it| it + delay - ONSET * smoothing);
    let outwards = set_free(mean, is_calm) + ringing(mean.motion.dip.1.abs());
    let is_clear = |bin: &&OutputBin| {
        let [start, end] = [-0.5, 0.5].map(|share| bin.time + share * bin.duration);
        (inwards.contains(&start) && inwards.contains(&end) || start > outwards)
            && end < mean.motion.path.end + delay.min(0.0)
    };
    let bins: Vec<_> = driven.readings.bins.iter().filter(is_clear).collect();
    let times: Vec<_> = bins.iter().map(|bin| bin.time - delay).collect();
    let lever = DrivenLever::new(&system, model.oscillation);
    let row = |((&bin, &time), [_, separation]): ((&OutputBin, &f64), [f64; 2])| {
        let steady = |it: f64| lever.answer(it, lever.impedance(it));
        let (impedance, answer) = (lever.impedance(separation), steady(separation));
        let thicker = Phasor::new(impedance.re, 1.001 * impedance.im);
        let retracting = time > mean.motion.path.turn;
        Row {
            bin,
            site: Site {
                separation,
                deflection: 1.0,
                width: bin.width,
                retracting,
                ..Site::default()
            },
            piezo: mean.motion.path.at(time).0,
            seen: interpolated(&mean.bins.times, &mean.record.seen, time),
            answer,
            per_separation: (steady(1.001 * separation).angle - answer.angle)
                / (0.001 * separation),
            per_damping: (lever.answer(separation, thicker).angle - answer.angle) / 0.001,
        }
    };
    let states = bins.into_iter().zip(&times).zip(trajectory.angle_and_separation(&times));
    states.filter(|it| it.1[1] > nearest.max(NEAREST_FITTED)).map(row).collect()
}

/// The time from which the retraction is calm, and its mean deflection is fitted without a break.
fn set_free(mean: &Mean, is_calm: impl Fn(f64) -> bool) -> f64 {
    let mut first: Option<usize> = None;
    for &(bin, _) in mean.fitted.iter().rev() {
        let follows = first.is_none_or(|it| it == bin + 1) && mean.bins.branch_of(bin) == RETRACT;
        if !(follows && is_calm(mean.record.motion[bin][1])) {
            break;
        }
        first = Some(bin);
    }
    first.map_or(f64::MAX, |bin| mean.bins.times[bin])
}

fn interpolated(times: &[f64], values: &[f64], time: f64) -> f64 {
    let after = times.partition_point(|&it| it < time).clamp(1, times.len() - 1);
    let share = (time - times[after - 1]) / (times[after] - times[after - 1]);
    values[after - 1] + share.clamp(0.0, 1.0) * (values[after] - values[after - 1])
}
