//! What a fit finds in a curve with an oscillating drive.

use serde::Serialize;

#[derive(Debug, Clone, Serialize)]
pub struct OscillationFit {
    /// The piezo's, as the lock-in reads it.
    pub amplitude: f64,
    /// In degrees, as it is recorded when the sphere follows the wall.
    pub phase: f64,
    /// Whether the recorded phase falls as the signal leads.
    pub reversed: bool,
    /// Of the lock-in's filter.
    pub delay: f64,
    pub smoothing: f64,
    /// Its size, as a deflection.
    pub pickup: f64,
    pub wall_drift: f64,
    pub impedance: Vec<Impedance>,
}

/// Of the gap in one bin, without the lever's own: measured, modelled, and modelled without slip.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Impedance {
    pub separation: f64,
    pub retracting: bool,
    pub stiffness: f64,
    pub damping: f64,
    pub model_damping: f64,
    pub stick_damping: f64,
}
