//! Finds where the piezo turns, in samples that carry no labels.

use super::checks::{is_not_separation, piezo_moves};
use super::polarity::ends_at_the_surface;
use super::segments::{LEAST_TRAVEL, no_approach};
use super::stats::{bounds, noise};
use super::{Branches, Trace};
use crate::error::Result;
use crate::formats::curve::Metadata;

/// A stay shorter than this many samples is not told from a rounded turn.
const SHORTEST_PAUSE: usize = 20;

/// Splits clean samples at the piezo's farthest point from its start.
pub fn split_at_turn(mut trace: Trace, metadata: &mut Metadata) -> Result<Branches> {
    let piezo = &trace.piezo;
    let (low, high) = bounds(piezo);
    piezo_moves(piezo, high - low)?;
    // A separation has no turn to find, and its contact would pass for a pause.
    is_not_separation(&trace.time, piezo, &trace.voltage)?;
    let extreme = if high - piezo[0] > piezo[0] - low { high } else { low };
    let turn = piezo.iter().position(|&z| z == extreme).unwrap_or(0);
    // The extreme is itself an outlier, so the band must span the noise on both sides.
    let band = (10.0 * noise(piezo)).max(1e-9 * (high - low));
    let stay = |width: f64| {
        let near = |z: &&f64| (**z - extreme).abs() <= width;
        let before = piezo[..turn].iter().rev().take_while(near).count();
        turn - before..turn + piezo[turn..].iter().take_while(near).count()
    };
    let (close, wide) = (stay(band), stay(4.0 * band));
    let came_back = piezo[turn..]
        .iter()
        .any(|z| (z - extreme).abs() > (2.0 * band).max(LEAST_TRAVEL * (high - low)));
    // In a band four times as wide, a rounded turn stays twice as long, and a pause no longer.
    let paused = close.len() >= SHORTEST_PAUSE && (wide.len() as f64) < 1.4 * close.len() as f64;
    let (end, start) = if paused {
        metadata.note(format!("Dropped a pause of {} samples at the turn.", close.len()));
        (close.start, close.end)
    } else {
        let middle = if came_back { (close.start + close.end).div_ceil(2) } else { trace.len() };
        (middle, middle)
    };
    let retract = if came_back { trace.pick(start..trace.len()) } else { Trace::default() };
    trace.keep(0..end);
    if !came_back && !ends_at_the_surface(&trace.voltage) {
        return Err(no_approach("the piezo never turns, and the signal does not end in contact"));
    }
    Ok([trace, retract])
}
