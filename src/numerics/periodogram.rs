//! Welch's estimate of a spectral density.

use std::f64::consts::PI;

use rustfft::FftPlanner;
use rustfft::num_complex::Complex;

use super::statistics::mean;

/// The mean of a segment leaks this many bins through Hann's window.
const FIRST_BIN: usize = 2;

/// Frequencies and their one-sided density, from segments of this `length` that overlap by half.
pub fn welch(samples: &[f64], rate: f64, length: usize) -> (Vec<f64>, Vec<f64>) {
    let window: Vec<_> =
        (0..length).map(|i| (PI * i as f64 / length as f64).sin().powi(2)).collect();
    let transform = FftPlanner::new().plan_fft_forward(length);
    let segments = samples.windows(length).step_by(length / 2);
    let scale = 2.0 / (rate * segments.len() as f64 * window.iter().map(|w| w * w).sum::<f64>());
    let mut density = vec![0.0; length / 2 - FIRST_BIN];
    for segment in segments {
        let level = mean(segment.iter().copied());
        let mut waves: Vec<_> =
            segment.iter().zip(&window).map(|(x, w)| Complex::from(w * (x - level))).collect();
        transform.process(&mut waves);
        for (sum, wave) in density.iter_mut().zip(&waves[FIRST_BIN..]) {
            *sum += scale * wave.norm_sqr();
        }
    }
    ((FIRST_BIN..length / 2).map(|bin| rate * bin as f64 / length as f64).collect(), density)
}
