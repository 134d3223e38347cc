//! The joint fit: one model of the raw voltage of all the curves at once.

pub mod adhesion;
pub mod cost;
pub mod coverage;
mod minima;
mod patches;
mod search;
pub mod series;
pub mod signal;
mod simplify;
pub mod start;
pub mod weights;

pub use search::{CONTACT_COHERENCE, FINELY};
pub use series::Series;
