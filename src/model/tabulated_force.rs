//! A static force that is given as a table, in the terms that the model has for one.

use nalgebra::{DMatrix, DVector};

use crate::error::Result;
use crate::model::static_force::{self, TERMS};
use crate::refuse;

/// The terms that come nearest to `forces`, and the furthest that they are from any of them.
pub fn terms(separations: &[f64], forces: &[f64]) -> Result<([f64; TERMS], f64)> {
    if separations.len() != forces.len() || forces.len() < TERMS {
        refuse!("a static force needs a force for each of at least {TERMS} separations");
    }
    let basis = DMatrix::from_fn(forces.len(), TERMS, |row, term| {
        let alone = std::array::from_fn(|index| f64::from(index == term));
        static_force::at(&alone, separations[row]).value
    });
    let wanted = DVector::from_column_slice(forces);
    let factors = basis.clone().qr();
    let Some(found) = factors.r().solve_upper_triangular(&factors.q().tr_mul(&wanted)) else {
        refuse!("the static force's separations are too few or too far out to fix its shape");
    };
    Ok((std::array::from_fn(|term| found[term]), (basis * found - wanted).amax()))
}
