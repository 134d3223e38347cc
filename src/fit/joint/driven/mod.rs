//! What an oscillating drive adds to a curve of the joint fit: the two parts of its lock-in's reading.
//!
//! They are more rows of the same curve, after those of its mean deflection, and follow from the same
//! motion. [`circle`] gives their first values, [`rows`] says which count, [`noise`] gives their
//! covariance and [`reading`] is their model.

pub mod circle;
pub mod noise;
pub mod reading;
pub mod rows;
pub mod start;
