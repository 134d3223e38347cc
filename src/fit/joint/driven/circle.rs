//! What a lock-in's readings show before any fit. As the gap closes they run along a half circle,
//! p + g·(−iℓ)/(h + iℓ), where ℓ is the gap at which the damping ωγ equals the spring.

use std::f64::consts::TAU;

use crate::curve::lock_in::Readings;
use crate::curve::{Curve, Outline};
use crate::error::Result;
use crate::fit::Input;
use crate::model::NANOMETRE;
use crate::model::oscillation::{Phasor, Shaking};
use crate::numerics::LinearFit;
use crate::refuse;

/// The circle is fitted beyond this gap, as long as static forces bend the lever by less than this.
const NEAREST: f64 = 8.0 * NANOMETRE;
const MOST_BENT: f64 = 5.0 * NANOMETRE;
const FEWEST_BINS: usize = 8;
/// The readings must change by this many times their noise.
const CLEAR_CHANGE: f64 = 10.0;
/// The range of ℓ with which a fit starts.
const CORNERS: (f64, f64) = (2.0 * NANOMETRE, 2e-6);
/// With more travel in a cycle, the gap changes too much within one.
const MOST_TRAVEL: f64 = 10.0 * NANOMETRE;

/// A curve's oscillation.
pub struct Driven {
    pub given: Shaking,
    /// With a phase that rises as the signal leads.
    pub readings: Readings,
    /// Whether it was recorded with the other sign.
    pub reversed: bool,
    /// g and p in volts, and ℓ.
    pub gain: Phasor,
    pub asymptote: Phasor,
    corner: f64,
}

impl Driven {
    /// `None` for a plain ramp.
    pub fn of(input: &Input, curve: &Curve, outline: &Outline) -> Result<Option<Self>> {
        let Some(given) = input.facts.shaking else { return Ok(None) };
        let travel = curve.path.speed / given.frequency;
        if travel > MOST_TRAVEL {
            refuse!(
                "the ramp moves {:.0} nm in each cycle of the drive, which no lock-in can follow; \
                 check the frequency and the times, or ramp at under 2 nm a cycle",
                travel / NANOMETRE
            );
        }
        let mut readings = Readings::new(&input.ramp, &input.lock_in, curve, outline.wall)?;
        let points = free_approach(&readings, curve, outline);
        let change = |it: &(f64, Phasor)| (it.1 - points[0].1).norm();
        let is_clear = points.iter().any(|it| change(it) > CLEAR_CHANGE * readings.noise);
        let found = (is_clear && points.len() >= FEWEST_BINS).then(|| pole(&points)).flatten();
        let Some(mut found) = found else {
            refuse!(
                "the lock-in's reading does not rise clear of its noise as the gap closes; check \
                 the amplitude's and the phase's columns, or drive harder or faster"
            );
        };
        // Damping takes energy, which puts the pole on one side of the real axis.
        let reversed = found[2].im < 0.0;
        if reversed {
            readings.reverse_phase();
            found = found.map(|it| it.conj());
        }
        let [asymptote, residue, shift] = found;
        let corner = shift.im.clamp(CORNERS.0, CORNERS.1);
        let gain = Phasor::i() * residue / corner;
        Ok(Some(Self { given, readings, reversed, gain, asymptote, corner }))
    }

    /// Λ = 6πηR²/k_eff.
    pub fn relaxation_length(&self) -> f64 {
        self.corner / (TAU * self.given.frequency)
    }

    pub fn period(&self) -> f64 {
        self.given.frequency.recip()
    }
}

/// The gap, roughly, and the reading, until the wall or a force near it bends the lever.
fn free_approach(readings: &Readings, curve: &Curve, outline: &Outline) -> Vec<(f64, Phasor)> {
    let means = &curve.bins.all[..curve.bins.turn];
    let point = |bin: &crate::curve::lock_in::OutputBin| {
        let mean = means.get(means.partition_point(|it| it.time < bin.time))?;
        let bent = (outline.undrifted(mean, curve) - outline.level) * outline.sensitivity;
        let gap = curve.path.at(bin.time).0 - outline.wall + bent;
        // Far out, a bend is only the baseline's.
        let is_free = gap > NEAREST && bent < MOST_BENT.max(0.05 * gap);
        is_free.then_some((gap, bin.voltage))
    };
    // The filter may still be settling at first.
    let settled = readings.bins.iter().skip_while(|it| it.time < 5.0 * readings.memory);
    settled.map_while(point).collect()
}

/// p, r and c of p + r/(h + c). Multiplied out it is linear, and each round undoes the weight that
/// the last one's c gave the points.
fn pole(points: &[(f64, Phasor)]) -> Option<[Phasor; 3]> {
    let improved = |[.., shift]: [Phasor; 3], _| {
        let rows = points.iter().flat_map(|&(gap, it)| {
            let weight = (gap + shift).norm_sqr().recip();
            [
                ([gap, 0.0, 1.0, 0.0, -it.re, it.im], it.re * gap, weight),
                ([0.0, gap, 0.0, 1.0, -it.im, -it.re], it.im * gap, weight),
            ]
        });
        let parts = rows.collect::<LinearFit<6>>().solve()?;
        let [asymptote, constant, shift] =
            [0, 2, 4].map(|it| Phasor::new(parts[it], parts[it + 1]));
        Some([asymptote, constant - asymptote * shift, shift])
    };
    (0..4).try_fold([Phasor::default(); 3], improved)
}
