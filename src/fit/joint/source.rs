//! The sources of noise, each of which has a size that the curves set.

use crate::model::NANOMETRE;
use crate::numerics::state_space::SOURCES;

/// The usual size of what the model lacks, and the gap beyond which that fades.
pub const DISCREPANCY: f64 = 0.03 * NANOMETRE;
pub const NEAR: f64 = 100.0 * NANOMETRE;
/// How many are fitted in the mean deflection, and how many with a lock-in's.
pub const OF_THE_MEAN: usize = SOURCES - 1;
pub const FITTED_SOURCES: usize = OF_THE_MEAN + 4;

#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Source {
    White,
    /// Of the electronics, correlated over a few samples.
    Coloured,
    /// Of the baseline.
    Walk,
    /// Of the lever, which slows down near the wall.
    Brownian,
    /// Of the gap, unseen by the height sensor.
    Vibration,
    /// Friction that varies along the track.
    UnevenFriction,
    /// Friction that builds up and reverses by another law than the model's.
    Reversal,
    /// Whatever else the model lacks near the wall.
    Discrepancy,
    /// Those of a lock-in's readings. What the model lacks there is a shift of the gap.
    LockInElectronics,
    LockInBrownian,
    LockInVibration,
    LockInDiscrepancy,
    /// Where no model holds: the last nanometres, and a turn seen through unknown filters. Its size is
    /// not fitted.
    Unknown,
}

impl Source {
    pub const FITTED: [Self; FITTED_SOURCES] = [
        Self::White,
        Self::Coloured,
        Self::Walk,
        Self::Brownian,
        Self::Vibration,
        Self::UnevenFriction,
        Self::Reversal,
        Self::Discrepancy,
        Self::LockInElectronics,
        Self::LockInBrownian,
        Self::LockInVibration,
        Self::LockInDiscrepancy,
    ];

    /// Its place among the processes of its channel.
    pub fn process(self) -> usize {
        if self == Self::Unknown { OF_THE_MEAN } else { self as usize % OF_THE_MEAN }
    }

    /// 0 for the mean deflection, and 1 for a lock-in.
    pub fn channel(self) -> usize {
        if self == Self::Unknown { 0 } else { self as usize / OF_THE_MEAN }
    }

    /// The one that a channel has as this `process`, if it is fitted.
    pub fn fitted(channel: usize, process: usize) -> Option<Self> {
        Self::FITTED.get(channel * OF_THE_MEAN + process).copied().filter(|_| process < OF_THE_MEAN)
    }

    /// Whether one curve may have much more of it than the others.
    pub fn varies(self) -> bool {
        matches!(self, Self::White | Self::Walk | Self::Discrepancy) || self.channel() == 1
    }
}
