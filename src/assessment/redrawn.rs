//! One curve's force against separation from its joint fit.

use ndarray::{Array2, s};

use crate::calibration::ContactLine;
use crate::curve::{EXTEND, RETRACT};
use crate::error::Result;
use crate::fit::Input;
use crate::fit::analysis::{Analysis, Source};
use crate::forces::unbinning::{Means, unbin};
use crate::refuse;
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;

/// `outcome` is of `input` alone. What is said of the spring constant is left to the caller.
pub fn analysis(input: &Input, outcome: &Outcome, k_eff: Option<f64>) -> Result<Analysis> {
    let (curve, name) = (&outcome.curves[0], &input.facts.name);
    let Some(fit) = &curve.fit else { refuse!("{name}: it could not be fitted") };
    let [time, piezo, retracting, fitted, separation, deflection, model_deflection] =
        &[0, 1, 3, 4, 5, 6, 8].map(|column| curve.trace.column(column).to_vec());
    let means = Means { time, piezo, retracting, fitted, separation, deflection, model_deflection };
    let samples = unbin(&input.ramp, &means)?;
    let (turn, stiffness) = (input.ramp[EXTEND].time.len(), k_eff.unwrap_or(f64::NAN));
    let branches = [0..turn, turn..samples.ncols()].map(|range| {
        let rows = samples.slice(s![1..3, range]);
        Array2::from_shape_fn((3, rows.ncols()), |(row, index)| match row {
            2 => stiffness * rows[(1, index)],
            _ => rows[(row, index)],
        })
    });
    // In contact the piezo would stand as far behind the wall as the lever is bent.
    let line = |branch: usize| {
        let pairs = input.ramp[branch].voltage.iter().zip(branches[branch].row(1));
        ContactLine::fit(pairs.map(|(&voltage, bent)| (voltage, fit.ramp.wall - bent, 1.0)), 3)
    };
    let Some(inwards) = line(EXTEND) else { refuse!("{name}: its voltage does not change") };
    // Only two baselines as they were recorded tell drift from virtual deflection.
    let shows_slopes = turn < samples.ncols() && !input.facts.processed;
    let if_shown = |slope: f64| if shows_slopes { slope } else { f64::NAN };
    Ok(Analysis {
        k_eff: stiffness,
        k_eff_source: k_eff.map(|_| Source::Probe),
        measured_k_eff: f64::NAN,
        measured_k_eff_error: f64::NAN,
        calibration: None,
        sensitivity: fit.ramp.sensitivity,
        drag_length: f64::NAN,
        drag_length_from_ends: None,
        slip_length: f64::NAN,
        friction: if turn < samples.ncols() { outcome.friction } else { f64::NAN },
        first_contact: fit.measured.first_contact.unwrap_or(f64::NAN),
        adhesion: fit.measured.adhesion,
        drift: if_shown(fit.drift),
        virtual_deflection: if_shown(outcome.virtual_deflection),
        zero: [-fit.ramp.wall; 2],
        contact_lines: [inwards, line(RETRACT).unwrap_or(inwards)],
        regions: fit.ramp.regions,
        flags: curve.flags.clone(),
        converged: !outcome.findings.iter().any(|it| matches!(it, Finding::NotConverged)),
        branches,
    })
}
