//! What a lock-in makes of the lever's oscillation.

use super::Filter;
use crate::model::Trajectory;
use crate::model::oscillation::{Answer, Phasor};

#[derive(Debug, Clone, Copy, Default)]
pub struct LockIn {
    /// The mean and the standard deviation of the time that its filter looks back. For n like poles
    /// of the time τ they are nτ and √n τ.
    pub delay: f64,
    pub smoothing: f64,
    /// What one curve adds to that delay.
    pub own_delay: f64,
    /// That of a [`Filter`], which here sets how skewed that look back is.
    pub shape: f64,
    /// The piezo's true amplitude, turned by the phase's zero: its real and its imaginary part.
    pub drive: [f64; 2],
    /// The same of what it reads without the lever, as a deflection.
    pub pickup: [f64; 2],
    /// d ln(gain)/d ln(frequency) of all that comes before it. An amplitude that changes spreads in
    /// frequency, and so is turned by this.
    pub gain_slope: f64,
    /// What turns its reading into volts.
    pub volts_per_metre: f64,
}

impl LockIn {
    pub fn delay(&self) -> f64 {
        self.delay + self.own_delay
    }

    pub fn drive(&self) -> Phasor {
        Phasor::new(self.drive[0], self.drive[1])
    }

    /// The `answers` after each step of a `trajectory`, as its filter passes them on at `times`.
    pub fn filtered(
        &self,
        trajectory: &Trajectory,
        answers: &[Answer],
        times: &[f64],
    ) -> Vec<Answer> {
        let time = self.smoothing / (1.0 - 2.0 * self.shape).sqrt();
        let filter = Filter { lag: self.delay, own_lag: self.own_delay, time, shape: self.shape };
        let parts = |step: usize| {
            let Answer { angle, gap } = answers[step];
            [angle.re, angle.im, gap.re, gap.im]
        };
        let whole =
            |[a, b, c, d]: [f64; 4]| Answer { angle: Phasor::new(a, b), gap: Phasor::new(c, d) };
        filter.pass(trajectory, times, parts).into_iter().map(whole).collect()
    }

    /// Its reading as a deflection, if the detector's signal follows the piezo by `response`.
    pub fn read(&self, response: Phasor) -> Phasor {
        self.drive() * response + Phasor::new(self.pickup[0], self.pickup[1])
    }
}
