//! Samples as they were stored.

use std::ops::Range;

use super::stats::{ends, travel};
use crate::error::Result;
use crate::formats::limits::FEWEST_SAMPLES;
use crate::refuse;

/// Columns of one length, which may hold NaNs and padding.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct Trace {
    /// In seconds if `timed`. Otherwise it counts rows, so that a dropped one leaves a gap.
    pub time: Vec<f64>,
    pub timed: bool,
    pub piezo: Vec<f64>,
    pub voltage: Vec<f64>,
    /// The amplitude and the phase, if they were asked for.
    pub lock_in: Option<[Vec<f64>; 2]>,
    /// Whether some of the NaNs stand in place of wild samples.
    pub has_wild: bool,
    /// Whether time and piezo were cleaned as a whole ramp, which knows more than its halves do.
    pub path_is_clean: bool,
    /// If wild samples were dropped, how many rows that took from the start and from the end.
    pub lost_at_ends: Option<[usize; 2]>,
}

pub fn check_length(samples: usize, part: &str) -> Result<()> {
    if samples < FEWEST_SAMPLES {
        refuse!(
            "too few samples: the {part} has {samples}, and a branch needs at least {FEWEST_SAMPLES}"
        );
    }
    Ok(())
}

/// The times of `count` samples, taken every `interval` from `start`.
pub fn even_times(start: f64, interval: f64, count: usize) -> Vec<f64> {
    (0..count).map(|row| start + interval * row as f64).collect()
}

impl Trace {
    pub fn new(time: Option<Vec<f64>>, piezo: Vec<f64>, voltage: Vec<f64>) -> Self {
        let timed = time.is_some();
        Self {
            time: time.unwrap_or_else(|| even_times(0.0, 1.0, piezo.len())),
            timed,
            piezo,
            voltage,
            ..Self::default()
        }
    }

    pub fn len(&self) -> usize {
        self.piezo.len()
    }

    pub fn is_empty(&self) -> bool {
        self.piezo.is_empty()
    }

    /// The piezo's last value less its first.
    pub fn travel(&self) -> f64 {
        travel(&self.piezo)
    }

    pub(super) fn columns(&mut self) -> impl Iterator<Item = &mut Vec<f64>> {
        [&mut self.piezo, &mut self.voltage, &mut self.time]
            .into_iter()
            .chain(self.lock_in.iter_mut().flatten())
    }

    /// A copy of the given rows.
    pub fn pick(&self, rows: impl Iterator<Item = usize> + Clone) -> Self {
        let pick = |column: &Vec<f64>| rows.clone().map(|row| column[row]).collect();
        Self {
            time: pick(&self.time),
            timed: self.timed,
            piezo: pick(&self.piezo),
            voltage: pick(&self.voltage),
            lock_in: self.lock_in.as_ref().map(|columns| columns.each_ref().map(pick)),
            has_wild: self.has_wild,
            path_is_clean: self.path_is_clean,
            lost_at_ends: None,
        }
    }

    pub fn keep(&mut self, rows: Range<usize>) {
        for column in self.columns() {
            column.truncate(rows.end);
            column.drain(..rows.start);
        }
    }

    pub fn retain(&mut self, wanted: &[bool]) {
        for column in self.columns() {
            let mut wanted = wanted.iter();
            column.retain(|_| wanted.next() == Some(&true));
        }
    }

    /// Reverses the order of the samples. The clock rises afterwards, whichever way it ran.
    pub fn reverse(&mut self) {
        self.columns().for_each(|column| column.reverse());
        if let Some([first, last]) = ends(&self.time)
            && first > last
        {
            self.time.iter_mut().for_each(|time| *time = first + last - *time);
        }
    }

    pub fn append(&mut self, mut other: Self) {
        self.timed &= other.timed;
        self.has_wild |= other.has_wild;
        self.columns().zip(other.columns()).for_each(|(ours, theirs)| ours.append(theirs));
    }
}
