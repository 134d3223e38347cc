//! The slip length from a part of the separations.

use serde::Serialize;

/// The slip length from separations above `start` only.
#[derive(Debug, Clone, Copy, Serialize)]
pub struct Window {
    pub start: f64,
    pub slip_length: f64,
    /// From noise alone.
    pub uncertainty: f64,
}

/// The separations at which the windows start; the first is that of the fit itself.
pub const WINDOW_STARTS: [f64; 6] = [3e-9, 6e-9, 12e-9, 25e-9, 50e-9, 100e-9];

/// Those of a fit that leaves out what is nearer than `min_separation`.
pub fn window_starts(min_separation: f64) -> impl Iterator<Item = f64> {
    let first = min_separation.max(WINDOW_STARTS[0]);
    std::iter::once(first).chain(WINDOW_STARTS.into_iter().filter(move |&start| start > first))
}
