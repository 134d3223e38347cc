//! A branch's samples, checked and brought to a spacing that the analysis can use.

use std::ops::Range;

use super::{Branch, EXTEND, RETRACT, Ramp};
use crate::error::Result;
use crate::model::{NANOMETRE, Path};
use crate::numerics::Polynomial;
use crate::numerics::statistics::mean;
use crate::refuse;

const FEWEST_SAMPLES: usize = 100;

/// Nothing in a drainage curve is finer than this, so closer samples are merged.
const FINEST_SPACING: f64 = NANOMETRE;

pub struct Samples {
    pub time: Vec<f64>,
    pub piezo: Vec<f64>,
    pub voltage: Vec<f64>,
    /// Empty until [`Samples::follow`].
    pub velocity: Vec<f64>,
    pub merged: usize,
}

impl Samples {
    pub fn of(ramp: &Ramp) -> Result<[Self; 2]> {
        for (branch, name) in ramp.iter().zip(["approach", "retraction"]) {
            let count = branch.time.len();
            if count == 0 {
                refuse!("the curve has one branch only; its {name} is needed too");
            }
            if branch.piezo.len() != count || branch.voltage.len() != count {
                refuse!("the {name}'s time, piezo and voltage differ in length");
            }
            if count < FEWEST_SAMPLES {
                refuse!(
                    "too few samples: the {name} has {count}, and at least {FEWEST_SAMPLES} are \
                     needed; record a few thousand on each branch"
                );
            }
        }
        let origin = ramp[EXTEND].time[0];
        let samples = [Self::merge(&ramp[EXTEND], origin), Self::merge(&ramp[RETRACT], origin)];
        let mut values =
            samples.iter().flat_map(|s| s.time.iter().chain(&s.piezo).chain(&s.voltage));
        if !values.all(|value| value.abs() < 1e30) {
            refuse!("the curve holds NaN or infinite values; remove those samples");
        }
        let [extend, retract] = &samples;
        let rises = |time: &[f64]| time.windows(2).all(|pair| pair[0] < pair[1]);
        if !rises(&extend.time)
            || !rises(&retract.time)
            || retract.time[0] < extend.time[extend.len() - 1]
        {
            refuse!("the time does not rise from the first sample to the last; give them in order");
        }
        Ok(samples)
    }

    fn merge(branch: &Branch, origin: f64) -> Self {
        let count = branch.time.len();
        let spacing = (branch.piezo[0] - branch.piezo[count - 1]).abs() / count as f64;
        let merged = ((FINEST_SPACING / spacing) as usize).clamp(1, (count / 1000).max(1));
        let means = |values: &[f64], origin: f64| -> Vec<f64> {
            if merged == 1 {
                return values.iter().map(|value| value - origin).collect();
            }
            let sum = |chunk: &[f64]| chunk.iter().map(|value| value - origin).sum::<f64>();
            values.chunks_exact(merged).map(|chunk| sum(chunk) / merged as f64).collect()
        };
        Self {
            time: means(branch.time, origin),
            piezo: means(branch.piezo, 0.0),
            voltage: means(branch.voltage, 0.0),
            velocity: Vec::new(),
            merged,
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.time.len()
    }

    /// Replaces the piezo's readings by its smoothed path.
    pub fn follow(&mut self, path: &Path) {
        self.piezo.clear();
        self.velocity.reserve(self.time.len());
        for (piece, run) in path.runs(&self.time) {
            self.piezo.extend(run.iter().map(|&time| piece.at(time).0));
            self.velocity.extend(run.iter().map(|&time| piece.at(time).1));
        }
    }

    /// The straight line of voltage against piezo over `range`.
    pub fn line(&self, range: Range<usize>) -> Option<Polynomial<2>> {
        Polynomial::fit(range.map(|i| (self.piezo[i], self.voltage[i], 1.0)), 2)
    }

    /// The voltage's variance about straight lines through short blocks of `range`. Unlike that
    /// of differences, it counts noise that is correlated over a few samples.
    pub fn scatter(&self, range: Range<usize>) -> f64 {
        const BLOCK: usize = 12;
        let middle = 0.5 * (BLOCK - 1) as f64;
        let spread = (BLOCK * (BLOCK * BLOCK - 1)) as f64 / 12.0;
        mean(self.voltage[range].chunks_exact(BLOCK).map(|block| {
            let level = mean(block.iter().copied());
            let (mut square, mut tilt) = (0.0, 0.0);
            for (index, value) in block.iter().enumerate() {
                square += (value - level).powi(2);
                tilt += (value - level) * (index as f64 - middle);
            }
            (square - tilt * tilt / spread).max(0.0) / (BLOCK - 2) as f64
        }))
    }
}
