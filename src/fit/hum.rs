//! Finds hum: a ripple in the residuals that has one frequency in every curve, at any phase.

use std::f64::consts::TAU;

use nalgebra::Complex;
use rayon::prelude::*;

use super::member::Member;
use super::noise::Noise;
use super::residuals::{Residual, is_far};
use crate::instrument::mean_of_wave;
use crate::numerics::statistics::median;

/// In Hz: both mains frequencies, their first two overtones, and most pumps and fans.
const BAND: (f64, f64) = (30.0, 200.0);
const MOST_FREQUENCIES: f64 = 600.0;
/// A few curves show a hum as well as thousands do.
const MOST_CURVES: usize = 12;
/// Times at which a tone is sampled again between two frequencies that the longest curve resolves.
const OVERSAMPLING: f64 = 3.0;

/// In Hz. Anything nearer to a known tone is what the fit has left of it.
const DISTINCT: f64 = 5.0;

pub struct Tone {
    pub frequency: f64,
    /// Half the χ² that it explains.
    pub power: f64,
}

/// One curve's far bins: the time from the turn, the duration, the weight and the residual.
struct Readings(Vec<[f64; 4]>);

impl Readings {
    fn of(member: &Member, residuals: &[Residual]) -> Self {
        let (curve, white) = (&member.curve, member.white_variance());
        let reading = |residual: &Residual| {
            let bin = &curve.bins.all[residual.bin];
            [bin.time - curve.path.turn, bin.duration, bin.count / white, residual.value]
        };
        Self(residuals.iter().filter(|r| is_far(curve, r.bin)).map(reading).collect())
    }

    fn usual_duration(&self) -> f64 {
        median(self.0.iter().map(|reading| reading[1]))
    }

    /// At `count` even frequencies. For pure noise each is exponential with mean one.
    fn powers(&self, lowest: f64, spacing: f64, count: usize) -> Vec<f64> {
        let wave =
            |frequency: f64, it: &[f64; 4]| Complex::from_polar(1.0, TAU * frequency * it[0]);
        let mut waves: Vec<_> = self.0.iter().map(|it| wave(lowest, it) * it[2] * it[3]).collect();
        let turns: Vec<_> = self.0.iter().map(|it| wave(spacing, it)).collect();
        let weight = self.0.iter().map(|it| it[2]).sum::<f64>().max(f64::MIN_POSITIVE);
        let power = |_| {
            let sum: Complex<f64> = waves.iter().sum();
            waves.iter_mut().zip(&turns).for_each(|(wave, turn)| *wave *= turn);
            sum.norm_sqr() / weight
        };
        (0..count).map(power).collect()
    }

    /// The sine and the cosine of a tone that is alone in them.
    fn amplitudes(&self, frequency: f64) -> [f64; 2] {
        let (mut sum, mut weight) = (Complex::new(0.0, 0.0), 0.0);
        for &[time, duration, own_weight, value] in &self.0 {
            let smearing = mean_of_wave(TAU * frequency * duration);
            sum += Complex::from_polar(own_weight * smearing * value, TAU * frequency * time);
            weight += own_weight * smearing * smearing;
        }
        [sum.im, sum.re].map(|part| 2.0 * part / weight.max(f64::MIN_POSITIVE))
    }
}

/// The frequency below which a curve's random walk is stronger than its white noise.
fn corner(member: &Member, noise: Noise) -> f64 {
    let bin = &member.curve.bins.all[member.curve.bins.turn / 4];
    (noise.walk * bin.count / (bin.duration * noise.variance)).sqrt() / TAU
}

pub fn amplitudes(member: &Member, residuals: &[Residual], frequency: f64) -> [f64; 2] {
    Readings::of(member, residuals).amplitudes(frequency)
}

/// The sum of `curves` powers that noise reaches at some frequency in under one series in a
/// thousand. It has the mean n and the deviation √n, and a long tail for small n.
pub fn power_needed(curves: f64) -> f64 {
    curves + 5.0 * curves.sqrt() + 10.0
}

/// The clearest tone that is not one of those `known`.
pub fn detect(
    members: &[&Member],
    residuals: &[Vec<Residual>],
    noises: &[Noise],
    known: &[f64],
) -> Option<Tone> {
    // Bins that last over half a period would show a tone at a false frequency.
    let resolves = |it: &Readings| it.usual_duration() < 0.5 / 50.0;
    let some = (0..members.len()).step_by(members.len().div_ceil(MOST_CURVES));
    let (curves, corners): (Vec<_>, Vec<_>) = some
        .map(|curve| {
            (Readings::of(members[curve], &residuals[curve]), corner(members[curve], noises[curve]))
        })
        .filter(|it| resolves(&it.0))
        .unzip();
    let span = |it: &Readings| Some(it.0.last()?[0] - it.0.first()?[0]);
    let longest = curves.iter().filter_map(span).reduce(f64::max)?;
    let count = ((BAND.1 - BAND.0) * OVERSAMPLING * longest).clamp(60.0, MOST_FREQUENCIES) as usize;
    let spacing = (BAND.1 - BAND.0) / count as f64;
    let spectra: Vec<_> = curves.par_iter().map(|it| it.powers(BAND.0, spacing, count)).collect();

    // Each curve's spectrum is measured against its own floor, which a random walk tilts.
    let frequency = |index: usize| BAND.0 + spacing * index as f64;
    let flatten = |curve: usize| {
        let tilt = |index: usize| 1.0 + (corners[curve] / frequency(index)).powi(2);
        let level = |index: usize| spectra[curve][index] / tilt(index);
        let floor = (median((0..count).map(level)) / std::f64::consts::LN_2).max(1.0);
        // Near the rate of its bins, a curve's slow wander comes back as a tone.
        let highest = 0.6 / curves[curve].usual_duration();
        let judged = |index| if frequency(index) < highest { level(index) / floor } else { 1.0 };
        (0..count).map(judged).collect::<Vec<_>>()
    };
    let levels: Vec<_> = (0..curves.len()).map(flatten).collect();
    // A fringe is a tone in one curve only, so no curve may count for more than a few others.
    let summed = |index: usize| {
        let powers = || levels.iter().map(move |levels| levels[index]);
        let most = 10.0 * median(powers());
        powers().map(|power| power.min(most)).sum::<f64>()
    };
    let sums: Vec<f64> = (0..count).map(summed).collect();
    let is_new = |&index: &usize| known.iter().all(|it| (frequency(index) - it).abs() > DISTINCT);
    let peak = (1..count - 1).filter(is_new).max_by(|&a, &b| sums[a].total_cmp(&sums[b]))?;
    let n = curves.len() as f64;
    (sums[peak] > power_needed(n)).then(|| {
        let [before, top, after] = [sums[peak - 1], sums[peak], sums[peak + 1]];
        let vertex =
            (0.5 * (before - after) / (before - 2.0 * top + after).min(-1e-9)).clamp(-0.5, 0.5);
        let power = spectra.iter().map(|spectrum| spectrum[peak]).sum::<f64>();
        Tone {
            frequency: BAND.0 + spacing * (peak as f64 + vertex),
            power: power * members.len() as f64 / n,
        }
    })
}
