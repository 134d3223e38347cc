//! Refuses samples that would pass for one raw ramp and are not.

use super::clock::steady_speed;
use super::polarity::{End, contact_end, ends_at_the_surface};
use super::segments::{LEAST_TRAVEL, no_approach, several_ramps};
use super::stats::{PROBES, bounds, mean, noise, setback, smallest_step, span, triples};
use super::{BRANCH_NAMES, Branches, present};
use crate::error::Result;
use crate::formats::curve::{Branch, Metadata};
use crate::numerics::statistics::median;
use crate::refuse;

/// The travels, in metres, of any scanner that takes force curves.
const TRAVELS: std::ops::Range<f64> = 1e-9..3e-4;
/// A piezo that is rounded to fewer levels than this does not even give a speed.
const FEWEST_LEVELS: f64 = 24.0;
/// A piezo stands still if it surely moves at less than this share of its steady speed.
const STANDSTILL: f64 = 0.2;
/// The standard errors by which "surely" is meant.
const SURELY: f64 = 3.0;

/// Refuses a piezo that stays where it is, or was rounded until it nearly does.
pub fn piezo_moves(piezo: &[f64], whole: f64) -> Result<()> {
    let remedy = "save it in nm, or with an exponent";
    if whole == 0.0 {
        refuse!(
            "the piezo does not move, so this is not a force curve, or the piezo was saved with \
             too few digits; if so, {remedy}"
        );
    }
    let stays: isize = triples(piezo, PROBES).map(|[a, b, _]| if a == b { 1 } else { -1 }).sum();
    if stays > 0 && whole < FEWEST_LEVELS * smallest_step(piezo) {
        refuse!(
            "the piezo was saved with too few digits: it moves in steps of {:.0e} m; {remedy}",
            smallest_step(piezo)
        );
    }
    Ok(())
}

/// Checks that the piezo falls once and rises once, by a distance that a piezo can move.
pub fn is_one_ramp(branches: &Branches, metadata: &mut Metadata) -> Result<()> {
    let [extend, retract] = branches;
    let (travel, back) = (span(&extend.piezo), span(&retract.piezo));
    let whole = travel.max(back);
    piezo_moves(if travel < back { &retract.piezo } else { &extend.piezo }, whole)?;
    if !TRAVELS.contains(&whole) {
        refuse!(
            "the piezo would travel {whole:.3e} m, so it is not in metres or its unit is wrong; \
             convert it, put the unit in its heading, as in \"piezo (nm)\", or give piezo_unit"
        );
    }
    for ((branch, name), direction) in present(branches).iter().zip(BRANCH_NAMES).zip([-1.0, 1.0]) {
        let setback = setback(&branch.piezo, direction);
        let halts = branch.piezo.windows(2).filter(|pair| pair[0] == pair[1]).count();
        if setback > 0.2 * whole {
            let wrong_way = direction * branch.travel() < -0.8 * setback;
            if wrong_way && direction > 0.0 {
                refuse!(
                    "the piezo moves the same way on approach and on retraction; \
                     put the rows of each branch in the order recorded"
                );
            }
            refuse!(
                "the piezo turns back within the {name}: a value is corrupt, or {}",
                several_ramps()
            );
        }
        if 2 * halts > branch.len() {
            let step = whole / (branch.len() - halts) as f64;
            metadata.note(format!(
                "The piezo of the {name} is rounded, to steps of about {step:.1e} m."
            ));
        }
    }
    if retract.is_empty() {
        return Ok(());
    }
    if travel < LEAST_TRAVEL * whole {
        return Err(no_approach("the piezo stands still in the other"));
    }
    if back < LEAST_TRAVEL * whole {
        refuse!(
            "the piezo stands still in the retraction; label those rows as a pause, or delete them"
        );
    }
    let gap = (retract.piezo[0] - extend.piezo[extend.len() - 1]).abs();
    if gap > 0.5 * whole {
        refuse!(
            "the retraction starts {gap:.2e} m from where the approach ends; \
             both branches must be on one piezo scale, in the order recorded"
        );
    }
    if back < 0.5 * travel {
        metadata.note(format!(
            "The retraction covers only {:.0} % of the approach.",
            100.0 * back / travel
        ));
    }
    Ok(())
}

/// Refuses a lone approach without times whose rows start in contact.
pub fn runs_to_the_surface(signal: &[f64]) -> Result<()> {
    if contact_end(signal) == Some(End::First) && !ends_at_the_surface(signal) {
        refuse!(
            "the approach starts in contact; put its rows in the order recorded, or add the times"
        );
    }
    Ok(())
}

/// Refuses a ramp that starts and ends in contact, which would be read inside out.
pub fn turns_at_the_surface(extend: &Branch, retract: &Branch) -> Result<()> {
    let halves = |signal: &[f64]| {
        let (first, second) = signal.split_at(signal.len() / 2);
        (span(first), span(second))
    };
    let ((start, before_turn), (after_turn, end)) =
        (halves(&extend.voltage), halves(&retract.voltage));
    // A saturated detector is exactly flat, and a baseline is not.
    let quiet = |inner: f64, outer: f64| inner > 0.0 && outer > 10.0 * inner;
    if quiet(before_turn, start) && quiet(after_turn, end) {
        refuse!(
            "contact is at the start and the end, not at the turn; \
             the approach must come first, and the retraction second"
        );
    }
    Ok(())
}

/// Refuses a "piezo" that halts as soon as the lever bends, as the tip's own position does.
///
/// The samples start with the approach. They may run on past the turn, with either sign.
pub fn is_not_separation(time: &[f64], piezo: &[f64], voltage: &[f64]) -> Result<()> {
    let opening = &voltage[..voltage.len() / 6 + 1];
    let baseline = median(opening.iter().step_by(opening.len() / 200 + 1).copied());
    let halts_on_the_way_to = |peak: f64| -> Option<bool> {
        let end = voltage.iter().position(|&value| value == peak)?;
        let share = |value: f64| (value - baseline) / (peak - baseline);
        let last_below = |level: f64| voltage[..end].iter().rposition(|&v| share(v) < level);
        let (foot, low, high) = (last_below(0.05)?, last_below(0.4)?, last_below(0.85)?);
        let width = Some(high - low).filter(|&width| width >= 8)?;
        // Means of a few samples, and their error, keep a noisy sensor from seeming to halt.
        let block = width / 4;
        let at = |values: &[f64], row: usize| mean(&values[(row + 1).saturating_sub(block)..=row]);
        let speed = |from: usize, to: usize, error: f64| {
            ((at(piezo, from) - at(piezo, to)).abs() + error)
                / (at(time, to) - at(time, from)).abs()
        };
        let error = SURELY * noise(piezo) * (2.0 / block as f64).sqrt();
        let steady = steady_speed(&time[..end], &piezo[..end]);
        // Drag also changes while a real piezo turns, but that piezo then moves off again.
        let later = (high + width).min(piezo.len() - 1);
        let arrives = speed(foot.saturating_sub(width), foot, 0.0) > 0.5 * steady;
        let fastest = speed(low, high, error).max(speed(high, later, 0.0));
        Some(arrives && fastest < STANDSTILL * steady)
    };
    if <[f64; 2]>::from(bounds(voltage)).map(halts_on_the_way_to).contains(&Some(true)) {
        refuse!(
            "the piezo column stands still in contact, so it holds the tip-sample separation of \
             processed data; export the raw piezo or height sensor, or name it with separation= \
             and give the spring_constant that made the table"
        );
    }
    Ok(())
}
