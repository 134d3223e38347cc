//! What a lock-in's readings show before any fit. As the gap closes they run along a half circle,
//! p + g·(−iℓ)/(h + iℓ), where ℓ is the gap at which the damping ωγ equals the spring.

use std::f64::consts::TAU;

use crate::curve::lock_in::{OutputBin, Readings};
use crate::curve::{Curve, Outline};
use crate::error::Result;
use crate::fit::Input;
use crate::model::NANOMETRE;
use crate::model::oscillation::{Phasor, Shaking};
use crate::numerics::statistics::weighted_median;
use crate::refuse;

/// The sphere is free beyond this gap, and pressed beyond this share of the greatest deflection.
const NEAREST: f64 = 20.0 * NANOMETRE;
const PRESSED: f64 = 0.7;
const ROUNDS: usize = 12;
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
        let (free, pressed) = approach(&readings, curve, outline);
        let found = pressed.filter(|_| free.len() >= FEWEST_BINS).map(|it| circle(&free, it));
        let is_clear = |it: &(Phasor, Phasor, f64)| it.0.norm() > CLEAR_CHANGE * readings.noise;
        let Some((mut gain, mut asymptote, corner)) = found.filter(is_clear) else {
            refuse!(
                "the lock-in's reading does not rise clear of its noise as the gap closes; check \
                 the amplitude's and the phase's columns, or drive harder"
            );
        };
        // Damping takes energy, so only a phase that is recorded with the other sign makes it negative.
        let reversed = corner < 0.0;
        if reversed {
            readings.reverse_phase();
            (gain, asymptote) = (gain.conj(), asymptote.conj());
        }
        let corner = corner.abs().clamp(CORNERS.0, CORNERS.1);
        Ok(Some(Self { given, readings, reversed, gain, asymptote, corner }))
    }

    /// Λ = 6πηR²/k_eff.
    pub fn relaxation_length(&self) -> f64 {
        self.corner / (TAU * self.given.frequency)
    }

    /// Of the lock-in's filter, as the noise shows it. None is quicker than a mean over a cycle.
    pub fn smoothing(&self) -> f64 {
        self.readings.smoothing().max(self.period() / 12f64.sqrt())
    }

    pub fn period(&self) -> f64 {
        self.given.frequency.recip()
    }
}

/// The gap, roughly, and the reading while the sphere is free; and the mean reading once it is pressed.
fn approach(
    readings: &Readings,
    curve: &Curve,
    outline: &Outline,
) -> (Vec<(f64, Phasor)>, Option<Phasor>) {
    let means = &curve.bins.all[..curve.bins.turn];
    let point = |bin: &OutputBin| {
        let mean = means.get(means.partition_point(|it| it.time < bin.time))?;
        let bent = (outline.undrifted(mean, curve) - outline.level) * outline.sensitivity;
        Some((curve.path.at(bin.time).0 - outline.wall + bent, bent, bin.voltage))
    };
    // The filter may still be settling at first.
    let settled = readings.bins.iter().skip_while(|it| it.time < 5.0 * readings.memory);
    let points: Vec<_> = settled.map_while(point).collect();
    let free = points.iter().take_while(|it| it.0 > NEAREST).map(|it| (it.0, it.2));
    let pressed = points.iter().rev().take_while(|it| it.1 > PRESSED * outline.depth());
    (free.collect(), average(pressed.map(|it| it.2)).or(points.last().map(|it| it.2)))
}

fn average(values: impl Iterator<Item = Phasor> + Clone) -> Option<Phasor> {
    let count = values.clone().count();
    (count > 0).then(|| values.sum::<Phasor>() / count as f64)
}

/// g, p and ℓ from the `free` readings. The one in contact is near enough to p − g for a start.
fn circle(free: &[(f64, Phasor)], pressed: Phasor) -> (Phasor, Phasor, f64) {
    let improved = |(gain, _, corner): (Phasor, Phasor, f64), _| {
        let without_gap = |&(gap, it): &(f64, Phasor)| {
            it + gain * Phasor::new(0.0, corner) / Phasor::new(gap, corner)
        };
        let asymptote = average(free[..free.len() / 4].iter().map(without_gap)).unwrap_or_default();
        // The imaginary part of G/k_eff, which no static force changes, is ℓ/h.
        let of_point = |&(gap, it): &(f64, Phasor)| {
            let share = (it - asymptote) / (pressed - asymptote);
            ((share / (1.0 - share)).im * gap, (share * (1.0 - share)).norm_sqr())
        };
        (asymptote - pressed, asymptote, weighted_median(free.iter().map(of_point)))
    };
    (0..ROUNDS).fold(Default::default(), improved)
}
