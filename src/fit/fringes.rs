//! Finds optical fringes: a ripple in the residuals that is periodic in the separation, with the
//! same phase in every curve.

use std::f64::consts::TAU;

use nalgebra::Complex;

use super::paper::calibrated::Calibrated;
use super::residuals::Residual;
use crate::instrument::Fringes;
use crate::numerics::statistics::median;

/// Half the wavelength of any AFM laser, in any liquid and at any tilt, lies well inside these.
const PERIODS: [f64; 2] = [150e-9, 1500e-9];
/// Nearer than this the drainage dominates the residuals; further, the bins are too wide.
const SEPARATIONS: [f64; 2] = [150e-9, 8e-6];
/// Residuals are gathered in cells of separation, so that the search does not grow with the curves.
const CELL: f64 = 10e-9;
/// Noise gives a peak this far above its surroundings in about one series in a thousand.
const THRESHOLD: f64 = 12.0;

/// The fringes, and half the χ² that they explain.
pub fn detect<'a>(
    curves: impl Iterator<Item = (&'a Calibrated<'a>, &'a [Residual])>,
) -> Option<(Fringes, f64)> {
    let mut cells = vec![0.0; (SEPARATIONS[1] / CELL) as usize + 1];
    let (mut total_weight, mut furthest) = (0.0, 0.0f64);
    for (member, residuals) in curves {
        // Not the fit's weights, which have taken any fringes for noise.
        let white = member.white_variance();
        for residual in
            residuals.iter().filter(|r| (SEPARATIONS[0]..SEPARATIONS[1]).contains(&r.separation))
        {
            let weight = member.curve.bins.all[residual.bin].count / white;
            cells[(residual.separation / CELL).round() as usize] += weight * residual.value;
            total_weight += weight;
            furthest = furthest.max(residual.separation);
        }
    }
    // Fewer than three periods cannot be told from a bent baseline.
    let span = furthest - SEPARATIONS[0];
    let (lowest, highest) = (TAU / PERIODS[1].min(span / 3.0), TAU / PERIODS[0]);
    if span <= 3.0 * PERIODS[0] {
        return None;
    }
    cells.truncate((furthest / CELL) as usize + 2);
    const OVERSAMPLING: usize = 6;
    let spacing = TAU / span / OVERSAMPLING as f64;
    let wavenumber = |index: usize| lowest + spacing * index as f64;
    let transform = |index: usize| {
        let angle = wavenumber(index) * CELL;
        let turn = Complex::new(angle.cos(), -angle.sin());
        cells.iter().rev().fold(Complex::new(0.0, 0.0), |sum, cell| sum * turn + cell)
    };
    let spectrum: Vec<_> = (0..=((highest - lowest) / spacing) as usize).map(transform).collect();
    // For pure noise each of these is exponential with mean one.
    let power: Vec<f64> = spectrum.iter().map(|sum| sum.norm_sqr() / total_weight).collect();
    let peak = (0..power.len()).max_by(|&a, &b| power[a].total_cmp(&power[b]))?;
    let around = peak.saturating_sub(8 * OVERSAMPLING)..(peak + 8 * OVERSAMPLING).min(power.len());
    let background = median(power[around].iter().copied()) / std::f64::consts::LN_2;
    (peak > 0 && power[peak] > THRESHOLD * background.max(1.0)).then(|| {
        let amplitudes =
            [-spectrum[peak].im, spectrum[peak].re].map(|sum| 2.0 * sum / total_weight);
        (Fringes { amplitudes, wavenumber: wavenumber(peak) }, power[peak])
    })
}
