//! Ties the probe's slip length to the reference surface's.
//!
//! Drainage fixes little but the sum of two slip lengths. So a fit holds the probe's, and moves it
//! until it is the mean of the reference's spots. What is then left, and how the reference's errors
//! pass through the probe to every surface, is linear.

use nalgebra::{DMatrix, DVector};

use super::spots::{Spots, mean_of};
use crate::assessment::joint::linearised::Linearised;
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::{Outlined, Precision, Series, singular};
use crate::fit::table::Parameter::{ProbeSlip, Slip};
use crate::watch::Watch;

/// Changes of the probe's coordinate that a rough fit and a final one can leave to what follows.
/// Near zero they are 0.5 nm and 0.03 nm.
const NEAR_ENOUGH: (f64, f64) = (0.05, 0.003);
/// Each move leaves a small part of the mismatch.
const MOST_MOVES: usize = 5;

pub fn fit<'a>(
    members: &[&'a Outlined<'a>],
    settings: &'a Settings,
    watch: &'a Watch,
) -> Result<Series<'a>> {
    let rough = Series::new(members, settings, watch)?.rough_minima()?;
    let Some(mut series) = rough.into_iter().next() else { return singular(members[0]) };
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
        let converged = series.converged;
        series.descend_holding(&[], Precision::FINAL)?;
        series.converged &= converged;
    }
    Ok(series)
}

/// Shares the reference's sum of slip lengths equally with the probe, and keeps every spot's sum.
/// It does nothing if the probe's coordinate would change by less than `least`.
fn move_probe(series: &mut Series, spots: &Spots, least: f64) -> Result<bool> {
    let slips = spots.slips(series);
    let reference = spots.reference(&series.settings, &slips)?;
    let model = series.model(0);
    let change = 0.5 * (mean_of(&spots.of_surface[&reference], &slips) - model[ProbeSlip]);
    if !series.settings.ties_the_probe() || change.abs() <= least * model.slope(ProbeSlip) {
        return Ok(false);
    }
    series.set(ProbeSlip, model[ProbeSlip] + change);
    for (curves, slip) in spots.curves.iter().zip(&slips) {
        let place = series.layout.place(Slip.into(), curves[0]);
        series.point[place] = Slip.row().scale.coordinate((slip - change).max(0.0));
    }
    Ok(true)
}

/// How the spots' slip lengths, as they were found with the probe's held, give those with it tied.
pub struct Tie {
    pub slips: DVector<f64>,
    /// The derivatives of the tied ones by those that were found.
    pub slopes: DMatrix<f64>,
}

impl Tie {
    /// `reference` weighs the spots to give the reference's mean.
    pub fn new(
        fit: &Linearised,
        by_column: &DMatrix<f64>,
        found: DVector<f64>,
        reference: &DVector<f64>,
    ) -> Self {
        let (series, same) = (&fit.series, DMatrix::identity(found.len(), found.len()));
        if !series.settings.ties_the_probe() {
            return Self { slips: found, slopes: same };
        }
        let (model, all): (_, Vec<_>) = (series.model(0), (0..series.members.len()).collect());
        // How the spots that are found change with the probe's slip length as it is held.
        let response = by_column * fit.response(ProbeSlip, &all) / model.slope(ProbeSlip);
        let gain = &response / (1.0 - reference.dot(&response));
        Self {
            slips: &found + &gain * (reference.dot(&found) - model[ProbeSlip]),
            slopes: same + gain * reference.transpose(),
        }
    }
}
