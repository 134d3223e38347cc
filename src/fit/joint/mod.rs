//! The joint fit: one model of the raw voltage of all the curves at once.

pub mod adhesion;
pub mod cost;
pub mod coverage;
mod minima;
mod patches;
mod ripples;
mod search;
pub mod series;
mod shrinkage;
pub mod signal;
mod simplify;
pub mod start;
pub mod weights;

#[cfg(test)]
mod tests;

pub use search::{CONTACT_COHERENCE, FINELY, MOST_CONTACT_MISFIT};
pub use series::Series;
