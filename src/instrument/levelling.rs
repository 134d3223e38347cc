//! The straight lines that were taken off a processed table, one for each branch.

use super::Places;

/// The travel over which their slopes are quoted.
const TRAVEL: f64 = 2e-6;

/// What each adds at the wall and over that travel, as deflections: for the approach, and then for
/// the retraction. They come after the detector, as they did in the software that made the table.
#[derive(Debug, Clone, Copy, Default)]
pub struct Levelling {
    pub lines: [f64; 4],
}

impl Levelling {
    /// `turn` is a time and `wall` a piezo position.
    pub(super) fn at(&self, (turn, wall): (f64, f64), places: &Places, place: usize) -> f64 {
        let line = &self.lines[if places.time[place] < turn { 0 } else { 2 }..];
        line[0] + line[1] * (places.piezo[place] - wall) / TRAVEL
    }
}
