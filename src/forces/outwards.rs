//! A branch followed outwards from the turn, so that the approach and the retraction look alike.

use std::ops::Range;

use super::wall::Wall;
use crate::curve::{EXTEND, Samples, steady};
use crate::error::Result;
use crate::numerics::statistics::median;

/// Two of the blocks from which the noise is measured.
pub const FEWEST_FAR: usize = 24;
/// A contact, or a pull, must be this many times the noise.
pub const CLEAR: f64 = 15.0;

/// The steady samples of a branch, counted outwards from the turn.
pub struct Outwards {
    pub branch: usize,
    steady: Range<usize>,
    /// Piezo and voltage.
    pub points: Vec<(f64, f64)>,
}

impl Outwards {
    pub fn new(samples: &[Samples; 2], branch: usize) -> Result<Self> {
        let Samples { piezo, voltage, .. } = &samples[branch];
        let steady = steady(&samples[branch], branch)?;
        let mut points: Vec<_> = steady.clone().map(|i| (piezo[i], voltage[i])).collect();
        if branch == EXTEND {
            points.reverse();
        }
        Ok(Self { branch, steady, points })
    }

    /// The same samples, counted as they were recorded.
    pub fn recorded(&self, range: Range<usize>) -> Range<usize> {
        let Range { start, end } = self.steady;
        match self.branch {
            EXTEND => end - range.end..end - range.start,
            _ => start + range.start..start + range.end,
        }
    }

    pub fn outermost(&self, count: usize) -> Range<usize> {
        self.points.len() - count.max(FEWEST_FAR)..self.points.len()
    }

    pub fn level(&self) -> f64 {
        median(self.points[self.outermost(self.points.len() / 10)].iter().map(|point| point.1))
    }

    /// Leaves out the first `travel` of an approach, but never more than a third of its free part.
    pub fn skip_start(&mut self, wall: &Wall, travel: f64) {
        let start = self.points[self.points.len() - 1].0;
        let within = self.points.iter().rev().take_while(|point| start - point.0 < travel).count();
        let spare = (self.points.len() - wall.range.end).saturating_sub(FEWEST_FAR) / 3;
        self.steady.start += within.min(spare);
        self.points.truncate(self.steady.len());
    }

    /// The number of samples beyond the wall, and beyond any pull that holds the probe.
    pub fn free(&self, wall: &Wall, noise: f64) -> usize {
        let (beyond, level) = (&self.points[wall.range.end - 1..], self.level());
        // At the far end the lever settles into its drag, and one or two samples alone are a spike.
        let inner = &beyond[..beyond.len() * 3 / 4];
        let below = |run: &[(f64, f64)]| level - run.iter().map(|p| p.1).fold(f64::MIN, f64::max);
        let pull = inner.windows(3).map(below).fold(0.0, f64::max);
        let held = inner.windows(3).rposition(|run| below(run) > 0.5 * pull);
        beyond.len() - 1 - held.filter(|_| pull > CLEAR * noise).unwrap_or(0)
    }
}
