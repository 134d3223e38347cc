//! The delay and the smoothing of the deflection's channel, against the piezo's.

use crate::model::Trajectory;

/// A low-pass filter of up to two poles, 1/(1 + τs + shape·τ²s²), and a pure delay.
#[derive(Debug, Clone, Copy, Default)]
pub struct Filter {
    /// The whole delay of a steady signal, τ included.
    pub lag: f64,
    /// What one curve adds to that.
    pub own_lag: f64,
    /// τ.
    pub time: f64,
    /// 0 for one pole, 1/4 for two like ones, 1/3 for Bessel's filter and 1/2 for Butterworth's.
    pub shape: f64,
}

impl Filter {
    pub fn delay(&self) -> f64 {
        self.lag + self.own_lag
    }

    /// The angle as it is recorded at `times`, and the separation that goes with it.
    pub fn read(&self, trajectory: &Trajectory, times: &[f64]) -> Vec<[f64; 2]> {
        self.pass(trajectory, times, |step| trajectory.after(step))
    }

    /// The same for any quantities that `pick` gives at each step of `trajectory`.
    pub fn pass<const N: usize>(
        &self,
        trajectory: &Trajectory,
        times: &[f64],
        pick: impl Fn(usize) -> [f64; N],
    ) -> Vec<[f64; N]> {
        let delayed: Vec<_> = times.iter().map(|time| time - (self.delay() - self.time)).collect();
        trajectory.low_passed((self.time, self.shape * self.time * self.time), &delayed, pick)
    }
}
