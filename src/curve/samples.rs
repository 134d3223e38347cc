//! A branch's samples, brought to a spacing that the analysis can use.

use std::ops::Range;

use super::Branch;
use crate::model::{NANOMETRE, Path};
use crate::numerics::Polynomial;
use crate::numerics::statistics::mean;

/// Nothing in a drainage curve is finer than this, so closer samples are merged.
const FINEST_SPACING: f64 = NANOMETRE;

#[derive(Clone)]
pub struct Samples {
    pub time: Vec<f64>,
    pub piezo: Vec<f64>,
    pub voltage: Vec<f64>,
    /// Empty until [`Samples::follow`].
    pub velocity: Vec<f64>,
    pub merged: usize,
}

impl Samples {
    pub fn merge(branch: &Branch) -> Self {
        let count = branch.time.len();
        let travel = branch.piezo.first().zip(branch.piezo.last()).map(|(from, to)| from - to);
        let spacing = travel.unwrap_or(0.0).abs() / count as f64;
        let merged = ((FINEST_SPACING / spacing) as usize).clamp(1, (count / 1000).max(1));
        let means = |values: &[f64]| -> Vec<f64> {
            if merged == 1 {
                return values.to_vec();
            }
            let sum = |chunk: &[f64]| chunk.iter().sum::<f64>();
            values.chunks_exact(merged).map(|chunk| sum(chunk) / merged as f64).collect()
        };
        Self {
            time: means(branch.time),
            piezo: means(branch.piezo),
            voltage: means(branch.voltage),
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
