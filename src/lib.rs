//! Slip lengths from colloid-probe drainage curves, after P. Attard, *More Reliable Measurements
//! of the Slip Length with the Atomic Force Microscope* (2013). Units are SI throughout.

pub mod assessment;
pub mod calibration;
pub mod curve;
pub mod error;
pub mod fit;
pub mod forces;
pub mod formats;
pub mod instrument;
pub mod model;
pub mod numerics;
pub mod optimise;
pub mod results;
pub mod selection;
pub mod synthesis;
pub mod thermal;
pub mod watch;

#[cfg(feature = "python")]
mod bindings;
