//! The joint fit: one model of the raw voltage of all the curves at once.

pub mod adhesion;
mod search;
pub mod series;
pub mod signal;
pub mod start;
pub mod weights;

pub use search::{FINELY, ROUGHLY};
pub use series::Series;
