//! The joint fit: one likelihood for the raw voltage of all the curves at once.
//!
//! [`signal`] is the model of a curve, and [`frame`] says which of its bins count and what [`noise`]
//! they have. [`likelihood`] is the objective, [`effects`] and [`variances`] fit the sizes of the
//! instrument's effects and of the noise to it, and [`search`] is the way to its minimum.
//! [`driven`] adds the readings of a lock-in.

pub mod adhesion;
mod attraction;
mod coverage;
pub mod doubts;
pub mod driven;
mod effects;
pub mod frame;
mod jacobian;
mod likelihood;
mod linearised;
mod minima;
pub mod misfit;
mod motion;
pub mod noise;
mod outlined;
pub mod patches;
pub mod profiles;
mod pulls;
mod search;
mod series;
mod sighting;
pub mod signal;
pub mod site;
mod source;
pub mod start;
mod survey;
pub mod variances;
mod walls;

#[cfg(test)]
mod tests;

pub use crate::optimise::Precision;
pub use linearised::{Linearised, Own};
pub use outlined::Outlined;
pub use series::Series;
