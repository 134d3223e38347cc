//! Drainage fixes little but the sum of two slip lengths. So the fit of a study holds the probe's,
//! and moves it until it is the mean of the reference's spots, in each condition.

use super::spots::Spots;
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::table::Parameter::{ProbeSlip, Slip};

/// Changes of the probe's coordinate that a rough fit and a final one can leave to what follows.
/// Near zero they are 0.5 nm and 0.03 nm.
const NEAR_ENOUGH: (f64, f64) = (0.05, 0.003);
/// Each move leaves a small part of the mismatch.
const MOST_MOVES: usize = 5;

/// From a rough fit to a final one.
pub fn settle(mut series: Series) -> Result<Series> {
    let spots = Spots::of(&series);
    for _ in 0..MOST_MOVES {
        if !move_probe(&mut series, &spots, NEAR_ENOUGH.0)? {
            break;
        }
        series.rough_out()?;
    }
    move_probe(&mut series, &spots, 0.0)?;
    series.settle()?;
    for _ in 0..MOST_MOVES {
        if !move_probe(&mut series, &spots, NEAR_ENOUGH.1)? {
            break;
        }
        series.recover()?;
    }
    Ok(series)
}

/// Shares the reference's sum of slip lengths equally with the probe, and keeps every spot's sum.
/// It does nothing if the probe's coordinate would change by less than `least`.
fn move_probe(series: &mut Series, spots: &Spots, least: f64) -> Result<bool> {
    let slips = spots.slips(series);
    let reference = spots.reference(series.settings(), &slips)?;
    let mut moved = false;
    for here in &spots.by_condition() {
        let model = series.model(spots.curves[here[0]][0]);
        let change = 0.5 * (spots.probe_weights(reference, here).dot(&slips) - model[ProbeSlip]);
        if !series.settings().ties_the_probe() || change.abs() <= least * model.slope(ProbeSlip) {
            continue;
        }
        for &spot in here {
            let values = [
                (ProbeSlip, model[ProbeSlip] + change),
                (Slip, series.model(spots.curves[spot][0])[Slip] - change),
            ];
            for (parameter, value) in values {
                series.set_in(parameter, spots.curves[spot][0], value.max(0.0));
            }
        }
        moved = true;
    }
    Ok(moved)
}
