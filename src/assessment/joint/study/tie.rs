//! What is left of the difference between the probe's slip length and the reference surface's, and
//! how the reference's errors pass through the probe to every surface. Both are linear.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::fit::joint::Linearised;
use crate::fit::member::singular;
use crate::fit::table::Parameter::ProbeSlip;
use crate::selection::study::Spots;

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
        if !series.settings().ties_the_probe() {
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
        let Some(inverse) = feedback.try_inverse() else { return singular(series.members()[0]) };
        let gain = responses * inverse;
        Ok(Self {
            slips: &found + &gain * (&weights * &found - DVector::from(held)),
            slopes: same + gain * weights,
        })
    }
}
