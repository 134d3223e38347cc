//! Counts what a fit tidies away from a measured ramp, so that a synthetic one can have as much.

use serde::Serialize;

use crate::curve::{Branch, EXTEND, Ramp, Tidy};
use crate::error::Result;
use crate::numerics::statistics::median;

/// One lost sample doubles an interval, and a clock's jitter or rounding does less than this.
const GAP: f64 = 1.75;

#[derive(Debug, Default, Serialize)]
pub struct Blemishes {
    pub spikes: usize,
    /// Their median height, in volts.
    pub spike_volts: f64,
    /// Runs of samples that are missing, or that repeat the one before.
    pub dropouts: usize,
    pub late_turn: isize,
}

pub fn measure(ramp: &Ramp) -> Result<Blemishes> {
    let tidy = Tidy::new(ramp, 0.0)?;
    let kept = tidy.branches();
    let kept_times = kept.map(|branch| branch.time).concat();
    let origin = ramp[EXTEND].time[0];
    let is_kept =
        |time: f64| kept_times.binary_search_by(|it| it.total_cmp(&(time - origin))).is_ok();

    let (mut heights, mut dropouts) = (Vec::new(), 0);
    for branch @ Branch { time, voltage, .. } in ramp {
        dropouts += gaps(branch);
        let mut before = 0;
        for after in (1..time.len()).filter(|&index| is_kept(time[index])) {
            let wild = &voltage[before + 1..after];
            if wild.first() == Some(&voltage[before]) {
                dropouts += 1;
            } else {
                let between = voltage[before].midpoint(voltage[after]);
                heights.extend(wild.iter().map(|value| (value - between).abs()));
            }
            before = after;
        }
    }
    let turn = kept[EXTEND].time.last().copied().unwrap_or_default();
    let before_turn = ramp.iter().flat_map(|branch| branch.time).filter(|&&t| t - origin <= turn);
    Ok(Blemishes {
        spikes: heights.len(),
        spike_volts: median(heights),
        dropouts,
        late_turn: before_turn.count() as isize - ramp[EXTEND].time.len() as isize,
    })
}

/// The intervals that are far longer than most of those around them.
fn gaps(branch: &Branch) -> usize {
    let intervals: Vec<f64> = branch.time.windows(2).map(|pair| pair[1] - pair[0]).collect();
    intervals.windows(5).filter(|near| near[2] > GAP * median(near.iter().copied())).count()
}
