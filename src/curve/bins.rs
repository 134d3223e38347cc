//! Means of neighbouring samples: fine where the signal bends, coarse where it is smooth.

use std::ops::Range;

use super::samples::Samples;
use super::{EXTEND, RETRACT, Regions, Span};
use crate::model::Path;

/// A bin's width as a share of its distance from first contact or pull-off. The mean of a 1/h
/// force over such a bin is within 1e-4 of its value in the middle.
const RELATIVE_WIDTH: f64 = 0.035;
/// The fewest bins along a contact line, and along a whole branch, where they must resolve fringes.
const CONTACT_BINS: usize = 24;
const BRANCH_BINS: usize = 90;
/// The most that the piezo's speed changes within a bin, as a share of the ramp's.
const SPEED_STEP: f64 = 0.12;

#[derive(Debug, Clone, Copy)]
pub struct Bin {
    pub time: f64,
    pub piezo: f64,
    pub velocity: f64,
    pub voltage: f64,
    /// The number of samples in it.
    pub count: f64,
    /// The piezo's travel across it.
    pub width: f64,
    pub duration: f64,
}

/// The bins of both branches, in order of time.
#[derive(Debug, Clone)]
pub struct Bins {
    pub all: Vec<Bin>,
    pub times: Vec<f64>,
    /// The index of the retraction's first bin.
    pub turn: usize,
    /// For each, the weights of its two neighbours in [`Bins::bend`].
    bends: Vec<[f64; 2]>,
}

impl Bins {
    /// For the paper's method. `events` are the times at which each branch changes fastest.
    pub(super) fn of_regions(
        samples: &[Samples; 2],
        path: &Path,
        regions: &Regions,
        events: [f64; 2],
    ) -> Self {
        let edges = [EXTEND, RETRACT].map(|branch| {
            let time = &samples[branch].time;
            let indices = |span: Span| {
                time.partition_point(|&t| t < span.0)..time.partition_point(|&t| t <= span.1)
            };
            let (contact, baseline) =
                (indices(regions[branch].contact), indices(regions[branch].baseline));
            let cuts = [contact.start, contact.end, baseline.start, baseline.end];
            (contact, cuts, path.at(events[branch]).0)
        });
        Self::new(samples, path, |branch, from| {
            let (contact, cuts, event) = &edges[branch];
            let most =
                if contact.contains(&from) { contact.len() / CONTACT_BINS } else { usize::MAX };
            let limit = cuts.iter().filter(|&&cut| cut > from).map(|cut| cut - from);
            (
                RELATIVE_WIDTH * (samples[branch].piezo[from] - event).abs(),
                limit.fold(most, usize::min),
            )
        })
    }

    /// `size` gives the width, and the most samples, of the bin that starts at a branch's sample.
    pub(super) fn new(
        samples: &[Samples; 2],
        path: &Path,
        size: impl Fn(usize, usize) -> (f64, usize),
    ) -> Self {
        let mut all = Vec::with_capacity(640);
        let mut turn = 0;
        for branch in [EXTEND, RETRACT] {
            turn = all.len();
            let Samples { time, velocity, voltage, .. } = &samples[branch];
            let mut from = 0;
            while from < time.len() {
                let (width, most) = size(branch, from);
                let most = most.min(time.len() / BRANCH_BINS).min(time.len() - from).max(1);
                let step = time[from.max(1)] - time[from.max(1) - 1];
                let end = |spacing: f64| from + ((width / spacing).round() as usize).clamp(1, most);
                // From rest, the piezo is much faster by the end of a bin than at its start.
                let spacing = (velocity[from] * step).abs();
                let spacing = spacing.max((velocity[end(spacing) - 1] * step).abs());
                let is_alike = |it: &&f64| (*it - velocity[from]).abs() < SPEED_STEP * path.speed;
                let to =
                    from + velocity[from..end(spacing)].iter().take_while(is_alike).count().max(1);
                let count = (to - from) as f64;
                let middle = time[from..to].iter().sum::<f64>() / count;
                let (piezo, velocity) = path.at(middle);
                let voltage = voltage[from..to].iter().sum::<f64>() / count;
                all.push(Bin {
                    time: middle,
                    piezo,
                    velocity,
                    voltage,
                    count,
                    width: spacing * count,
                    duration: (time[to - 1] - time[from]) * count / (count - 1.0).max(1.0),
                });
                from = to;
            }
        }
        let weights = |index: usize| {
            if [0, turn].contains(&index) || [turn, all.len()].contains(&(index + 1)) {
                return [0.0; 2];
            }
            let [before, bin, after] = [all[index - 1], all[index], all[index + 1]];
            let spread = bin.duration.powi(2) * (1.0 - bin.count.powi(-2)) / 12.0;
            [before, after]
                .map(|it| spread / (after.time - before.time) / (it.time - bin.time).abs())
        };
        let bends = (0..all.len()).map(weights).collect();
        Self { times: all.iter().map(|bin| bin.time).collect(), all, turn, bends }
    }

    /// The mean of a smooth signal over a bin, less its `value` in the middle.
    #[inline]
    pub fn bend(&self, index: usize, value: impl Fn(usize) -> f64) -> f64 {
        let ([before, after], last) = (self.bends[index], self.bends.len() - 1);
        before * (value(index.max(1) - 1) - value(index))
            + after * (value(last.min(index + 1)) - value(index))
    }

    pub fn within(&self, span: Span) -> Range<usize> {
        // A mean of equal times can round to just outside them.
        let slack = 1e-12 * self.times[self.times.len() - 1];
        self.times.partition_point(|&t| t < span.0 - slack)
            ..self.times.partition_point(|&t| t <= span.1 + slack)
    }

    pub fn of_branch(&self, branch: usize) -> Range<usize> {
        if branch == EXTEND { 0..self.turn } else { self.turn..self.all.len() }
    }

    pub fn branch_of(&self, index: usize) -> usize {
        if index < self.turn { EXTEND } else { RETRACT }
    }

    pub fn voltages(&self) -> Vec<f64> {
        self.all.iter().map(|bin| bin.voltage).collect()
    }
}
