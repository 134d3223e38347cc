//! Volts for a deflection.

use std::f64::consts::PI;

use serde::Deserialize;
use statrs::function::erf::erf;

use crate::numerics::Polynomial;

/// The most terms that the joint fit's polynomial can have.
pub const DETECTOR_TERMS: usize = 6;

pub trait Response {
    fn voltage(&self, deflection: f64) -> f64;
}

pub type FittedResponse = Polynomial<DETECTOR_TERMS>;

impl Response for FittedResponse {
    #[inline]
    fn voltage(&self, deflection: f64) -> f64 {
        self.at(deflection)
    }
}

/// The detector of a synthetic curve.
#[derive(Debug, Clone, Deserialize)]
#[serde(rename_all = "snake_case", deny_unknown_fields)]
pub enum GivenResponse {
    /// A Gaussian spot on a split diode, with this slope in m/V at its centre. Its voltage levels
    /// off over deflections of about `range`; without one it is linear.
    Spot { sensitivity: f64, range: Option<f64> },
    /// Coefficients of rising powers of the deflection, continued straight outside `domain`.
    Polynomial { coefficients: Vec<f64>, domain: (f64, f64) },
}

impl Response for GivenResponse {
    fn voltage(&self, deflection: f64) -> f64 {
        match self {
            Self::Spot { sensitivity, range: None } => deflection / sensitivity,
            Self::Spot { sensitivity, range: Some(range) } => {
                0.5 * PI.sqrt() * range * erf(deflection / range) / sensitivity
            }
            Self::Polynomial { coefficients, domain } => {
                let inside = deflection.max(domain.0).min(domain.1);
                let horner = |(value, slope): (f64, f64), c: &f64| {
                    (value * inside + c, slope * inside + value)
                };
                let (value, slope) = coefficients.iter().rev().fold((0.0, 0.0), horner);
                value + slope * (deflection - inside)
            }
        }
    }
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Detector<R> {
    pub response: R,
    /// A factor on its volts, which follows the light that reaches it.
    pub gain: f64,
}

impl<R: Response> Detector<R> {
    #[inline]
    pub fn voltage(&self, deflection: f64) -> f64 {
        self.gain * self.response.voltage(deflection)
    }
}
