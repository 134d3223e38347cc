//! What moves the laser's spot besides the lever's angle. All of it is written as deflection.

use std::f64::consts::TAU;

use super::Places;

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

#[derive(Debug, Clone, Copy, Default)]
pub struct Optics {
    /// The time and the piezo position at which the baseline is just `offset`.
    pub origin: (f64, f64),
    pub offset: f64,
    /// Per second.
    pub drift: f64,
    /// Per metre of the piezo.
    pub virtual_deflection: f64,
    pub fringes: Fringes,
}

impl Optics {
    pub(super) fn see(&self, motion: &[[f64; 2]], gap: f64, places: &Places) -> Vec<f64> {
        let baseline = |((&time, &piezo), [angle, _]): ((&f64, &f64), &[f64; 2])| {
            angle
                + self.offset
                + self.drift * (time - self.origin.0)
                + self.virtual_deflection * (piezo - self.origin.1)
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
