//! From a series of curves to a slip length: which curves to fit, how far to trust the fit, and
//! what to say about it.

mod alignments;
mod calibrations;
mod findings;
mod groups;
mod joint;
mod laser_spot;
mod method;
pub mod one_curve;
mod paper;
mod redrawn;
mod remedies;
mod screening;
mod series;
mod trends;

use crate::results::trend;
use crate::selection::contest::CLEAR;
pub use joint::ranking::Ranking;
pub use series::{fit, rivals};

/// The thresholds that a report quotes, by name.
pub const THRESHOLDS: [(&str, f64); 6] = [
    ("trend_p_value", trend::SIGNIFICANCE),
    ("weak_p_value", trend::WEAK),
    ("smallest_trend", trend::SMALLEST),
    ("clear_win", CLEAR),
    ("material_length", joint::ranking::MATERIAL.0),
    ("material_share", joint::ranking::MATERIAL.1),
];
