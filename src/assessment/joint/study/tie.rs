//! Ties the probe's slip length to the reference surface's, in each condition.
//!
//! Drainage fixes little but the sum of two slip lengths. So a fit holds the probe's, and moves it
//! until it is the mean of the reference's spots. What is then left, and how the reference's errors
//! pass through the probe to every surface, is linear.

use nalgebra::{DMatrix, DVector};

use super::spots::Spots;
use super::start;
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::{Linearised, Outlined, Precision, Series, singular};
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
    let mut series = start::rough(members, settings, watch)?;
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
    let mut moved = false;
    for here in &spots.by_condition() {
        let model = series.model(spots.curves[here[0]][0]);
        let change = 0.5 * (spots.probe_weights(reference, here).dot(&slips) - model[ProbeSlip]);
        if !series.settings.ties_the_probe() || change.abs() <= least * model.slope(ProbeSlip) {
            continue;
        }
        for &spot in here {
            let values = [(ProbeSlip, model[ProbeSlip] + change), (Slip, slips[spot] - change)];
            for (parameter, value) in values {
                let place = series.layout.place(parameter.into(), spots.curves[spot][0]);
                series.point[place] = parameter.row().scale.coordinate(value.max(0.0));
            }
        }
        moved = true;
    }
    Ok(moved)
}

/// How the spots' slip lengths, as they were found with the probe's held, give those with it tied.
pub struct Tie {
    pub slips: DVector<f64>,
    /// The derivatives of the tied ones by those that were found.
    pub slopes: DMatrix<f64>,
}

impl Tie {
    /// `reference` is the probe's material.
    pub fn new(
        fit: &Linearised,
        spots: &Spots,
        by_column: &DMatrix<f64>,
        found: DVector<f64>,
        reference: usize,
    ) -> Result<Self> {
        let (series, same) = (&fit.series, DMatrix::identity(found.len(), found.len()));
        if !series.settings.ties_the_probe() {
            return Ok(Self { slips: found, slopes: same });
        }
        let (mut held, mut weights, mut responses) = (Vec::new(), Vec::new(), Vec::new());
        for here in spots.by_condition() {
            let curves: Vec<_> = here.iter().flat_map(|&it| spots.curves[it].clone()).collect();
            let model = series.model(curves[0]);
            held.push(model[ProbeSlip]);
            weights.push(spots.probe_weights(reference, &here).transpose());
            // How the spots that are found change with the probe's slip length as it is held.
            responses.push(by_column * fit.response(ProbeSlip, &curves) / model.slope(ProbeSlip));
        }
        let (weights, responses) =
            (DMatrix::from_rows(&weights), DMatrix::from_columns(&responses));
        let feedback = DMatrix::identity(held.len(), held.len()) - &weights * &responses;
        let Some(inverse) = feedback.try_inverse() else { return singular(series.members[0]) };
        let gain = responses * inverse;
        Ok(Self {
            slips: &found + &gain * (&weights * &found - DVector::from(held)),
            slopes: same + gain * weights,
        })
    }
}
