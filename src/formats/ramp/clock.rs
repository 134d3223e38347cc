//! Gives both branches one strictly rising clock, and measures their speeds on it.

use super::stats::{bounds, mean, smallest_step};
use super::{Branches, Trace, even_times, present};
use crate::error::Result;
use crate::formats::curve::Metadata;
use crate::formats::limits::FEWEST_SAMPLES;
use crate::formats::options::Options;
use crate::formats::units::scale;
use crate::numerics::statistics::median;
use crate::refuse;

/// The share of the travel at each end in which the piezo may be speeding up or slowing down.
const RAMP_END: f64 = 0.15;
const BLOCKS: usize = 16;

fn rises(time: &[f64]) -> bool {
    time.windows(2).fold(true, |rises, pair| rises & (pair[1] > pair[0]))
}

/// Mends times that repeat, because they were rounded or a row was written twice.
pub fn make_strict(branch: &mut Trace, name: &str, metadata: &mut Metadata) -> Result<()> {
    let time = &mut branch.time;
    if rises(time) {
        return Ok(());
    }
    if let Some(row) = time.windows(2).position(|pair| pair[1] < pair[0]) {
        refuse!(
            "time runs backwards after sample {} of the {name}: the rows are not in the order \
             recorded, or there are several ramps, which need a `curve` column",
            row + 1
        );
    }
    let ticks: Vec<usize> = (1..time.len()).filter(|&row| time[row] > time[row - 1]).collect();
    let repeats = time.len() - 1 - ticks.len();
    if repeats * 100 <= time.len() {
        let mut wanted = vec![false; time.len()];
        ticks.iter().chain(&[0]).for_each(|&row| wanted[row] = true);
        branch.retain(&wanted);
        metadata.note(format!("Dropped {repeats} samples of the {name} whose time repeats."));
        return Ok(());
    }
    // A rounded clock is right, to within a sample, at the moments when it ticks.
    if let [first, .., last] = ticks[..]
        && last - first > 100
    {
        let step = (time[last] - time[first]) / (last - first) as f64;
        let tick = (time[last] - time[first]) / (ticks.len() - 1) as f64;
        let origin = mean(time) - step * (time.len() - 1) as f64 / 2.0;
        let even = even_times(origin, step, time.len());
        if even.iter().zip(&*time).all(|(even, rounded)| (even - rounded).abs() <= tick) {
            *time = even;
            metadata.note("The times were too coarsely rounded, and were evened out.");
            return Ok(());
        }
    }
    refuse!("time stands still for {repeats} samples of the {name}; save it with more digits")
}

/// The size of the piezo's rate of change over the middle of its travel.
pub fn steady_speed(time: &[f64], piezo: &[f64]) -> f64 {
    let (low, high) = bounds(piezo);
    let margin = RAMP_END * (high - low);
    let inside = |z: &f64| (low + margin..=high - margin).contains(z);
    let rows = match (piezo.iter().position(inside), piezo.iter().rposition(inside)) {
        (Some(first), Some(last)) if last > first => first..last + 1,
        _ => 0..piezo.len(),
    };
    let block = rows.len().div_ceil(BLOCKS);
    let centres = time[rows.clone()].chunks(block).zip(piezo[rows].chunks(block));
    let centres: Vec<_> = centres.map(|(time, piezo)| (mean(time), mean(piezo))).collect();
    let mut speeds: Vec<f64> =
        centres.windows(2).map(|c| ((c[1].1 - c[0].1) / (c[1].0 - c[0].0)).abs()).collect();
    // The median passes over a halt on the way, and the mean then averages the noise.
    let typical = median(speeds.iter().copied());
    speeds.retain(|speed| (speed - typical).abs() <= 0.3 * typical);
    mean(&speeds)
}

/// The speed of each branch that there is.
fn speeds(branches: &Branches) -> Vec<f64> {
    present(branches).iter().map(|branch| steady_speed(&branch.time, &branch.piezo)).collect()
}

/// Puts both branches on one clock, and returns the approach's speed if it can be known.
pub fn set(
    branches: &mut Branches,
    options: &Options,
    metadata: &mut Metadata,
) -> Result<Option<f64>> {
    let timed = present(branches).iter().all(|branch| branch.timed);
    if let (false, Some(speed)) = (timed, options.speed) {
        time_by_speed(branches, speed, options.retract_speed, metadata);
    }
    let lost = [
        branches[0].lost_at_ends.map(|ends| ends[1]),
        branches[1].lost_at_ends.map(|ends| ends[0]),
    ];
    let [Trace { time: extend, .. }, Trace { time: retract, .. }] = branches;
    let end = extend[extend.len() - 1];
    if retract.first().is_some_and(|&start| start < end) {
        // Wild samples at the turn leave a gap, as they do elsewhere.
        let step = if lost[1].is_some() {
            smallest_step(&retract[..FEWEST_SAMPLES])
        } else {
            retract[1] - retract[0]
        };
        let shift = end - retract[0] + step * (1 + lost.iter().flatten().sum::<usize>()) as f64;
        retract.iter_mut().for_each(|time| *time += shift);
    }
    if !(rises(extend) && rises(retract) && retract.first().is_none_or(|&start| start >= end)) {
        refuse!("the times are corrupt: they do not rise from sample to sample");
    }
    if !timed && options.speed.is_none() {
        metadata.note("The file has neither time nor speed, so time counts samples: give speed.");
        return Ok(None);
    }
    let speeds = speeds(branches);
    let speed = speeds[0];
    if let Some(odd) = speeds.iter().find(|v| !(1e-12..0.1).contains(*v)) {
        refuse!("the piezo would move at {odd:.2e} m/s; check the unit of the time");
    }
    if let Some(given) = options.speed.filter(|given| (given / speed - 1.0).abs() > 0.02) {
        metadata.note(format!(
            "The speed given, {given:.3e} m/s, was not used: the data's own times give {speed:.3e} m/s."
        ));
    }
    metadata.retract_speed = speeds.get(1).copied();
    Ok(if timed { Some(speed) } else { options.speed })
}

/// Takes the samples as evenly spaced in time, at the interval that gives the user's speed.
fn time_by_speed(
    branches: &mut Branches,
    speed: f64,
    retract_speed: Option<f64>,
    metadata: &mut Metadata,
) {
    let steps = speeds(branches);
    let [extend, retract] = branches;
    let (step, interval) = (steps[0], steps[0] / speed);
    scale(&mut extend.time, interval);
    let Some(retract_step) = steps.get(1) else { return };
    let retract_interval = retract_speed.map_or(interval, |speed| retract_step / speed);
    if retract_speed.is_none() && (retract_step / step - 1.0).abs() > 0.05 {
        metadata.note(
            "The branches have unequal steps, and were taken to share one sampling rate; \
             give retract_speed if they do not.",
        );
    }
    let turn = retract.time[0];
    retract
        .time
        .iter_mut()
        .for_each(|row| *row = turn * interval + (*row - turn) * retract_interval);
}
