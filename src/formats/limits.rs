//! Sizes past which input is refused, before anything is allocated for it.

use crate::error::Result;
use crate::refuse;

pub const FILE_BYTES: u64 = 2 << 30;
pub const UNPACKED_BYTES: u64 = 4 << 30;
/// The most that a gzipped file, which is held whole, may unpack to.
pub const GUNZIPPED_BYTES: u64 = 1 << 30;
/// The most in one header of an archive or of a binary file.
pub const HEADER_BYTES: u64 = 16 << 20;
/// A Nanosurf header has several lines for each curve of a map.
pub const MAP_HEADER_BYTES: u64 = 64 << 20;
pub const MAP_HEADER_LINES: u64 = 3_000_000;
/// A header has a section for each channel, and a few dozen for settings.
pub const HEADER_SECTIONS: u64 = 10_000;
pub const CURVE_SAMPLES: u64 = 20_000_000;
pub const FILE_SAMPLES: u64 = 100_000_000;
pub const FILE_CURVES: u64 = 300_000;
/// The most in one row of a table, or in one wave.
pub const COLUMNS: u64 = 1000;
/// The fewest samples in a branch that still show which way it runs.
pub const FEWEST_SAMPLES: usize = 8;

/// Refuses a `count` of `what` that is over `limit`.
pub fn check(count: u64, limit: u64, what: &str) -> Result<()> {
    if count > limit {
        refuse!(
            "it is too large or corrupt: {count} {what}, where the limit is {limit}; \
             save fewer curves or samples in each file"
        );
    }
    Ok(())
}

pub fn check_file_size(bytes: u64) -> Result<()> {
    check(bytes, FILE_BYTES, "bytes")
}

pub fn check_samples(samples: usize) -> Result<()> {
    check(samples as u64, CURVE_SAMPLES, "samples in one curve")
}
