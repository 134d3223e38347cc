//! A calibration applied to every sample of a branch.

use ndarray::Array2;

use crate::calibration::Calibration;
use crate::curve::{Branch, Curve, EXTEND, RETRACT};
use crate::model::{Lever, NANOMETRE};

/// Rows of separation, deflection and force. Times count from `origin`.
pub fn convert(
    curve: &Curve,
    calibration: &Calibration,
    lever: &Lever,
    branch: usize,
    samples: &Branch,
    origin: f64,
) -> Array2<f64> {
    let geometry = lever.geometry();
    let contact = &calibration.contact;
    let friction = if branch == EXTEND { contact.friction } else { -contact.friction };
    let sliding_stiffness = lever.k0() * geometry.stiffness_ratio(friction);
    let mut table = Array2::zeros((3, samples.time.len()));
    for (index, (time, &voltage)) in samples.time.iter().zip(samples.voltage).enumerate() {
        let time = time - origin;
        let piezo = curve.path.at(time).0;
        let sliding = calibration.sliding_deflection(branch, piezo, voltage);
        let on_wall = match branch {
            EXTEND => time >= curve.touch.0,
            // Adhesion keeps the sphere sliding after the force has begun to pull.
            _ => {
                time <= curve.regions[RETRACT].contact.1
                    || (time < curve.dip.time
                        && piezo + sliding + calibration.zero[branch] < NANOMETRE)
            }
        };
        let (deflection, stiffness) = if on_wall && !contact.conversion.is_linear() {
            (sliding, sliding_stiffness)
        } else {
            (calibration.apparent_deflection(branch, piezo, voltage), lever.k_eff)
        };
        table[(0, index)] = piezo + deflection + calibration.zero[branch];
        table[(1, index)] = deflection;
        table[(2, index)] = stiffness * deflection;
    }
    table
}
