//! Force against separation, sample by sample: for any curve on a hard wall, whether or not it
//! shows drainage, and for the curves of a fit.

pub mod convert;
pub mod csv;
mod membership;
mod outwards;
pub mod plain;
mod regions;
pub mod tilt;
pub mod unbinning;
mod wall;
