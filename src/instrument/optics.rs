//! What moves the laser's spot besides the lever's angle. All of it is written as deflection.

use std::f64::consts::TAU;

use super::Places;
use crate::model::NANOMETRE;

/// Interference with light from the wall: a sine and a cosine of the gap.
#[derive(Debug, Clone, Copy, Default)]
pub struct Fringes {
    pub amplitudes: [f64; 2],
    pub wavenumber: f64,
}

impl Fringes {
    /// amplitude · sin(2π gap/period + phase).
    pub fn new(amplitude: f64, period: f64, phase: f64) -> Self {
        Self {
            amplitudes: [amplitude * phase.cos(), amplitude * phase.sin()],
            wavenumber: TAU / period,
        }
    }

    pub fn amplitude(&self) -> f64 {
        self.amplitudes[0].hypot(self.amplitudes[1])
    }

    pub fn period(&self) -> f64 {
        TAU / self.wavenumber
    }

    /// Their mean over a bin across which the piezo moves by `width`.
    pub fn at(&self, gap: f64, width: f64) -> f64 {
        let (sine, cosine) = (self.wavenumber * gap).sin_cos();
        // Near the wall the gap changes far less than the piezo does.
        let smearing = mean_of_wave(self.wavenumber * width.min(gap));
        smearing * (self.amplitudes[0] * sine + self.amplitudes[1] * cosine)
    }
}

/// A wave's mean over `phase` radians, as a share of its value in their middle.
pub fn mean_of_wave(phase: f64) -> f64 {
    let half = 0.5 * phase;
    if half > 1e-4 { half.sin() / half } else { 1.0 }
}

/// A baseline that is not straight: Chebyshev's polynomials from the second on, over the ramp.
#[derive(Debug, Clone, Copy, Default)]
pub struct Bow {
    pub amplitudes: [f64; 5],
    /// The next four, for a shape with a bump in it. They stop at the wall, or they would take up the
    /// misfit of the contact lines.
    pub fine: [f64; 4],
    /// The middle of the ramp, from the origin of the optics, and one over half its length.
    pub frame: (f64, f64),
}

impl Bow {
    /// A parabola that lies `sag` above its chord in the middle of the ramp from `start` to `end`.
    pub fn parabola(sag: f64, start: f64, end: f64) -> Self {
        Self {
            amplitudes: [-0.5 * sag, 0.0, 0.0, 0.0, 0.0],
            fine: [0.0; 4],
            frame: (0.5 * (start + end), 2.0 / (start - end)),
        }
    }

    /// The furthest that it lies from its chord, with its sign.
    pub fn sag(&self) -> f64 {
        let at = |x: f64| self.at(self.frame.0 + x / self.frame.1);
        let off_chord = (-9..10)
            .map(|step| 0.1 * f64::from(step))
            .map(|x| at(x) - 0.5 * (at(1.0) * (1.0 + x) + at(-1.0) * (1.0 - x)));
        off_chord.max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
    }

    #[inline]
    pub fn at(&self, piezo: f64) -> f64 {
        let [whole, free] = [piezo, piezo.max(0.0)].map(|it| (it - self.frame.0) * self.frame.1);
        let [a, b, c, d] = self.fine;
        chebyshev(whole, self.amplitudes) + chebyshev(free, [0.0, 0.0, 0.0, 0.0, 0.0, a, b, c, d])
    }
}

/// A sum of Chebyshev's polynomials from the second on.
#[inline(always)]
fn chebyshev<const N: usize>(x: f64, amplitudes: [f64; N]) -> f64 {
    let (mut lower, mut upper, mut sum) = (1.0, x, 0.0);
    for amplitude in amplitudes {
        (lower, upper) = (upper, 2.0 * x * upper - lower);
        sum += amplitude * upper;
    }
    sum
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Optics {
    /// The time and the piezo position at which the baseline has neither drifted nor sloped.
    pub origin: (f64, f64),
    pub offset: f64,
    /// Per second.
    pub drift: f64,
    /// Per metre of the piezo.
    pub virtual_deflection: f64,
    pub bow: Bow,
    pub fringes: Fringes,
}

impl Optics {
    /// Against the piezo, at this position of it.
    pub fn baseline_slope(&self, piezo: f64) -> f64 {
        let [below, above] =
            [-NANOMETRE, NANOMETRE].map(|it| self.bow.at(piezo + it - self.origin.1));
        self.virtual_deflection + (above - below) / (2.0 * NANOMETRE)
    }

    pub(super) fn see(&self, motion: &[[f64; 2]], gap: f64, places: &Places) -> Vec<f64> {
        let baseline = |((&time, &piezo), [angle, _]): ((&f64, &f64), &[f64; 2])| {
            angle
                + self.offset
                + self.drift * (time - self.origin.0)
                + self.virtual_deflection * (piezo - self.origin.1)
                + self.bow.at(piezo - self.origin.1)
        };
        let mut seen: Vec<f64> =
            places.time.iter().zip(&places.piezo).zip(motion).map(baseline).collect();
        if self.fringes.amplitudes != [0.0; 2] {
            for ((seen, [_, separation]), &width) in seen.iter_mut().zip(motion).zip(&places.width)
            {
                *seen += self.fringes.at(separation + gap, width);
            }
        }
        seen
    }
}
