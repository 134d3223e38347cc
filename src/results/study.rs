//! What a study finds of its surfaces and their spots.

use std::collections::BTreeMap;

use serde::Serialize;

use super::estimate::Estimate;
use super::finding::Finding;
use super::trend::Trend;
use super::window::Window;
use crate::fit::cause::Cause;
use crate::fit::table::Parameter;

/// Surfaces and spots count as in the curves' groups. Those without a fitted curve are missing.
#[derive(Debug, Serialize)]
pub struct Comparison {
    /// The probe's material.
    pub reference: usize,
    pub surfaces: Vec<Surface>,
    pub spots: Vec<Spot>,
    /// Empty unless there are several conditions.
    pub means: Vec<Mean>,
}

/// Of one material over its conditions.
#[derive(Debug, Serialize)]
pub struct Mean {
    pub material: usize,
    pub slip_length: Estimate,
    /// From each mean before it.
    pub differences: Vec<Estimate>,
    /// Against its conditions, if those are numbers.
    pub slope: Option<Estimate>,
}

#[derive(Debug, Serialize)]
pub struct Surface {
    pub surface: usize,
    pub adopted: Vec<Cause>,
    /// Its slip length, which is the mean of its spots', and all else that is its own.
    pub estimates: BTreeMap<Parameter, Estimate>,
    /// Its slip length less that of each surface before it here, both without their bound at zero.
    pub differences: Vec<Estimate>,
    /// The standard deviation between spots that its interval allows for.
    pub scatter: f64,
    pub windows: Vec<Window>,
    pub trends: Vec<Trend>,
    pub findings: Vec<Finding>,
}

#[derive(Debug, Serialize)]
pub struct Spot {
    pub spot: usize,
    /// Without its bound at zero.
    pub slip_length: Estimate,
}
