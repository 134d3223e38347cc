//! A lock-in's readings along a ramp: checked, without wild ones, and in bins.

use std::f64::consts::TAU;

use super::{Curve, Ramp, spikes};
use crate::error::Result;
use crate::model::NANOMETRE;
use crate::model::oscillation::Phasor;
use crate::numerics::statistics::{mean, median};
use crate::refuse;

/// A bin's width as a share of its distance from the wall, and the least that it is.
const RELATIVE_WIDTH: f64 = 0.12;
const NARROWEST_BIN: f64 = 2.0 * NANOMETRE;
/// In units of the noise's memory. Shorter bins would be so smooth that no simple noise describes them.
const SHORTEST_BIN: f64 = 2.0;
/// An approach has at least this many bins, which resolve the fringes of a short ramp.
const FEWEST_BINS: f64 = 40.0;
/// The noise is measured on this outer share of the approach.
const FAR_SHARE: f64 = 0.5;
/// For two like poles, the lag at which noise has half decorrelated is this many times the standard
/// deviation of the filter's look back. For one pole it is 0.8, and for many 2.
const LAG_OVER_SMOOTHING: f64 = 1.4;
/// Of the three points of Gauss's rule, the outer two are this share of a bin from its middle.
const OUTER_NODE: f64 = 0.387;

/// On one branch, at the times of its other samples: in volts, and in degrees.
#[derive(Debug, Clone, Copy, Default)]
pub struct Output<'a> {
    pub amplitude: &'a [f64],
    pub phase: &'a [f64],
}

#[derive(Debug, Clone, Copy)]
pub struct OutputBin {
    pub time: f64,
    pub duration: f64,
    /// The piezo's travel across it.
    pub width: f64,
    pub voltage: Phasor,
    /// That of each outer node in its mean.
    weight: f64,
}

impl OutputBin {
    /// The times at which a smooth signal gives its mean.
    pub fn nodes(&self) -> [f64; 3] {
        [-OUTER_NODE, 0.0, OUTER_NODE].map(|share| self.time + share * self.duration)
    }

    pub fn mean(&self, [before, middle, after]: [Phasor; 3]) -> Phasor {
        middle + self.weight * (before + after - 2.0 * middle)
    }

    /// Of a signal that has these values at the nodes, per second.
    pub fn rate(&self, [before, _, after]: [Phasor; 3]) -> Phasor {
        (after - before) / (2.0 * OUTER_NODE * self.duration)
    }
}

#[derive(Debug, Clone)]
pub struct Readings {
    /// Of both branches, in order of time.
    pub bins: Vec<OutputBin>,
    /// The deviation of either part of one sample, far from the wall.
    pub noise: f64,
    /// The time over which that noise is correlated, and that between samples.
    pub memory: f64,
    pub interval: f64,
}

type Sample = (f64, Phasor);

impl Readings {
    /// `curve` is that of the `ramp`, whose unbent lever touches at about the piezo position `wall`.
    pub fn new(ramp: &Ramp, outputs: &[Output; 2], curve: &Curve, wall: f64) -> Result<Self> {
        let [approach, retraction] = sound_samples(ramp, outputs)?;
        let interval = median(approach.windows(2).map(|pair| pair[1].0 - pair[0].0));
        let (noise, lag) = noise(&approach[..(FAR_SHARE * approach.len() as f64) as usize]);
        let (path, memory) = (&curve.path, lag * interval);
        let widest = (path.at(0.0).0 - wall) / FEWEST_BINS;
        let mut bins = Vec::new();
        for mut rest in [&approach[..], &retraction[..]] {
            while let Some(&(start, _)) = rest.first() {
                let piezo = path.at(start).0;
                let width = (RELATIVE_WIDTH * (piezo - wall)).min(widest).max(NARROWEST_BIN);
                let end = start + (width / path.speed).max(SHORTEST_BIN * memory);
                let count = rest.iter().take_while(|it| it.0 < end).count().max(1);
                let (samples, later) = rest.split_at(count);
                bins.push(bin(samples, interval, path.speed));
                rest = later;
            }
        }
        Ok(Self { bins, noise, memory, interval })
    }

    /// The standard deviation of the filter's look back, as the noise shows it.
    pub fn smoothing(&self) -> f64 {
        self.memory / LAG_OVER_SMOOTHING
    }

    pub fn reverse_phase(&mut self) {
        self.bins.iter_mut().for_each(|bin| bin.voltage = bin.voltage.conj());
    }
}

fn bin(samples: &[Sample], interval: f64, speed: f64) -> OutputBin {
    let time = mean(samples.iter().map(|it| it.0));
    let spread = mean(samples.iter().map(|it| (it.0 - time).powi(2)));
    let duration = interval * samples.len() as f64;
    OutputBin {
        time,
        duration,
        width: speed * duration,
        voltage: samples.iter().map(|it| it.1).sum::<Phasor>() / samples.len() as f64,
        weight: 0.5 * spread / (OUTER_NODE * duration).powi(2),
    }
}

/// Those of each branch, with times from the ramp's first sample.
fn sound_samples(ramp: &Ramp, outputs: &[Output; 2]) -> Result<[Vec<Sample>; 2]> {
    for (branch, Output { amplitude, phase }) in ramp.iter().zip(outputs) {
        if [amplitude.len(), phase.len()] != [branch.time.len(); 2] {
            refuse!("the lock-in's amplitude and phase must each have a value for every sample");
        }
        if !amplitude.iter().chain(*phase).all(|value| value.abs() < 1e30) {
            refuse!(
                "the amplitude or the phase holds NaN or infinite values; remove those samples"
            );
        }
    }
    if outputs.iter().flat_map(|it| it.phase).all(|phase| phase.abs() <= 1.01 * TAU) {
        refuse!(
            "the phase stays within 6.3 degrees of zero, so it is in radians or is not the \
             lock-in's; give it in degrees, or head its column \"phase (rad)\""
        );
    }
    let of_branch = |branch: usize| {
        let (time, Output { amplitude, phase }) = (ramp[branch].time, outputs[branch]);
        let polar = amplitude.iter().zip(phase);
        let values: Vec<_> =
            polar.map(|(&size, it)| Phasor::from_polar(size, it.to_radians())).collect();
        // In axes that the readings set themselves, so that the phase's zero decides nothing.
        let turn = Phasor::cis(-values.iter().sum::<Phasor>().arg());
        let (along, across): (Vec<_>, Vec<_>) =
            values.iter().map(|it| it * turn).map(|it| (it.re, it.im)).unzip();
        let mut is_sound = vec![true; time.len()];
        for wild in [along, across].iter().flat_map(|part| spikes::find(time, part)) {
            is_sound[wild] = false;
        }
        let kept = (0..time.len()).filter(|&index| is_sound[index]);
        kept.map(|index| (time[index] - ramp[0].time[0], values[index])).collect()
    };
    let samples: [Vec<_>; 2] = [0, 1].map(of_branch);
    if 2 * samples[0].len() < ramp[0].time.len() {
        refuse!(
            "most of the lock-in's readings are wild; check the amplitude's and the phase's columns"
        );
    }
    Ok(samples)
}

/// The deviation of either part of `samples`, and the lag in samples at which their noise has half
/// decorrelated. Second differences take the signal out.
fn noise(samples: &[Sample]) -> (f64, f64) {
    let variance = |lag: usize| {
        let step = (samples.len() / 1000).max(1);
        let bends = samples.windows(2 * lag + 1).step_by(step);
        mean(bends.map(|it| (it[0].1 - 2.0 * it[lag].1 + it[2 * lag].1).norm_sqr())) / 12.0
    };
    let (mut lag, mut before) = (1, (0.0, 0.0));
    while 12 * lag <= samples.len() {
        let plateau = variance(3 * lag);
        let share = variance(lag) / plateau;
        if share >= 0.5 {
            let between = (0.5 - before.1) / (share - before.1);
            return (plateau.sqrt(), before.0 + between * (lag as f64 - before.0));
        }
        before = (lag as f64, share);
        lag += lag.div_ceil(5);
    }
    // What never levels off is the signal itself, in readings without noise.
    (variance(1).sqrt(), 0.5)
}
