//! Appendix B on one curve, sample by sample.

use ndarray::Array2;
use serde::Serialize;

use super::member::{Member, RampSummary, first_model};
use super::paper::{free_parameters, solver};
use super::settings::{Input, Settings};
use super::table::Parameter::*;
use crate::calibration::{Calibration, ContactLine, drag};
use crate::curve::{Branch, Curve, EXTEND, Flag, RETRACT};
use crate::error::{Error, Result};
use crate::model::Lever;
use crate::model::NANOMETRE;
use crate::watch::Watch;

#[derive(Debug, Serialize)]
pub struct Analysis {
    pub k_eff: f64,
    pub drag_length: f64,
    pub drag_length_from_ends: Option<f64>,
    pub slip_length: f64,
    pub friction: f64,
    pub first_contact: f64,
    pub adhesion: f64,
    pub drift: f64,
    pub virtual_deflection: f64,
    pub zero: [f64; 2],
    /// z_pc(V) of each branch.
    pub contact_lines: [ContactLine; 2],
    pub ramp: RampSummary,
    pub flags: Vec<Flag>,
    pub converged: bool,
    /// Rows of separation, deflection and force, for each branch.
    #[serde(skip)]
    pub branches: [Array2<f64>; 2],
}

/// The spring constant needs the slip length, so the curve's own is fitted with it.
pub fn analyse(input: &Input, settings: &Settings) -> Result<Analysis> {
    settings.check()?;
    let member = Member::new(0, input, settings).map_err(|error| match error {
        Error::Data(reason) => Error::Data(format!("{}: {reason}", input.facts.name)),
        other => other,
    })?;
    let start = first_model(&[&member], settings)?;
    let solution =
        solver::solve(&[&member], &start, &free_parameters(settings), settings, &Watch::default())?;
    let comparison = &solution.comparisons[0];
    let (curve, calibration, lever) =
        (&member.curve, &comparison.measured.calibration, comparison.system.lever);
    let baseline = drag::from_baselines(curve, calibration).unwrap_or(member.baseline);
    let origin = input.ramp[EXTEND].time[0];
    Ok(Analysis {
        k_eff: lever.k_eff,
        drag_length: member.drag_length(baseline.drag, lever.k_eff),
        drag_length_from_ends: drag::from_ends(curve, calibration, &baseline)
            .map(|drag| member.drag_length(drag, lever.k_eff)),
        slip_length: comparison.model[Slip],
        friction: calibration.contact.friction,
        first_contact: calibration.first_contact(curve),
        adhesion: calibration.adhesion(curve),
        drift: baseline.drift,
        virtual_deflection: baseline.virtual_deflection,
        zero: calibration.zero,
        contact_lines: calibration.contact.lines,
        ramp: RampSummary::of(&member),
        flags: curve.flags.clone(),
        converged: solution.converged,
        branches: [EXTEND, RETRACT]
            .map(|branch| convert(curve, calibration, &lever, branch, &input.ramp[branch], origin)),
    })
}

fn convert(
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
