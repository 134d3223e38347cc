//! What the fit of a spectrum reports: values with their budgets, and findings as codes and values.

use std::collections::BTreeMap;

use serde::Serialize;

use super::bands::Bins;
use super::fit::Fit;
use super::setup::Setup;
use super::stiffness::{DAMPING_TOLERANCE, Stiffness};
use crate::results::estimate::{Estimate, Part};
use crate::results::finding::CONTRADICTION;

/// The area that the model supplies beyond the bins that were fitted is uncertain by this share.
const UNSEEN: f64 = 0.1;
/// Residuals of either sign leave about this share of their size as an error of the area.
const COHERENT: f64 = 0.3;
/// A window widens a peak by up to about so many bins.
const WINDOW: f64 = 0.5;

// Beyond these there is a warning.
const MOST_NOISE: f64 = 0.05;
const MOST_MISFIT: f64 = 0.1;
const LEAST_SEEN: f64 = 0.6;
const FEWEST_BINS_IN_PEAK: f64 = 2.5;
const MOST_SPHERE_SHARE: f64 = 1.3;
/// The share by which a maker's program is uncertain, with its one factor for every lever.
const STATED: f64 = 0.1;

#[derive(Debug, Serialize)]
#[serde(tag = "code", rename_all = "snake_case")]
pub enum Finding {
    NotConverged,
    /// The spring constants that the peak's area and its width give.
    Damping {
        by_area: f64,
        by_damping: f64,
    },
    /// The sphere is at least this many times too heavy for the resonance.
    HeavySphere {
        ratio: f64,
    },
    /// The maker's program found this spring constant.
    StatedStiffness {
        stated: f64,
    },
    /// A peak with a larger area was passed over.
    OtherPeak {
        frequency: f64,
    },
    NarrowPeak {
        bins: f64,
    },
    ShortRecord {
        error: f64,
    },
    Misfit {
        size: f64,
    },
    PartOfPeak {
        seen: f64,
    },
    Lines {
        frequencies: Vec<f64>,
    },
}

#[derive(Debug, Serialize)]
pub struct Outcome {
    pub estimates: BTreeMap<&'static str, Estimate>,
    /// β, if there is a spring constant.
    pub thermal_share: Option<f64>,
    pub averages: f64,
    pub frequency_range: (f64, f64),
    /// The first and the last frequency of each spurious line.
    pub left_out: Vec<(f64, f64)>,
    /// Rows of frequency, the fitted density, and the detector's part of it.
    pub curve: Vec<[f64; 3]>,
    pub findings: Vec<Finding>,
}

impl Outcome {
    pub(super) fn of(fit: &Fit, bins: &Bins, setup: &Setup) -> Self {
        let Fit { mode, errors, seen, .. } = *fit;
        let misfit = if fit.misfits { fit.misfit } else { 0.0 };
        let in_peak = mode.width() / fit.bin_width;
        let budget = |noise: f64, model: f64| {
            vec![Part::new("noise", noise), Part::new("model misfit", model)]
        };
        let of_model = (COHERENT * misfit).hypot(UNSEEN * (1.0 - seen));
        let area = budget(errors.mean_square, of_model);
        let of_resonance = budget(errors.resonance, (0.5 * of_model).hypot(misfit) / mode.quality);
        let mut of_quality = budget(errors.quality, misfit.hypot(of_model));
        of_quality.push(Part::new("resolution", WINDOW / in_peak));
        let mut estimates = BTreeMap::from([
            ("mean_square", Estimate::of_logarithm(mode.mean_square, area.clone())),
            ("resonance", Estimate::of_logarithm(mode.resonance, of_resonance)),
            ("quality", Estimate::of_logarithm(mode.quality, of_quality)),
        ]);
        let stiffness = Stiffness::of(fit, setup);
        estimates.extend(
            stiffness.iter().flat_map(|it| ["k_eff", "k0"].into_iter().zip(it.estimates(&area))),
        );

        let ends =
            |it: &std::ops::Range<usize>| (bins.frequency[it.start], bins.frequency[it.end - 1]);
        let left_out: Vec<_> = fit.lines.iter().map(ends).collect();
        let frequencies: Vec<_> = left_out.iter().map(|it| 0.5 * (it.0 + it.1)).collect();
        let findings = [
            (!fit.converged).then_some(Finding::NotConverged),
            stiffness.as_ref().and_then(doubt),
            setup
                .spring_constant
                .filter(|&it| contradicts(&estimates, it))
                .map(|stated| Finding::StatedStiffness { stated }),
            (in_peak < FEWEST_BINS_IN_PEAK).then_some(Finding::NarrowPeak { bins: in_peak }),
            (errors.mean_square > MOST_NOISE)
                .then_some(Finding::ShortRecord { error: errors.mean_square }),
            (misfit > MOST_MISFIT).then_some(Finding::Misfit { size: misfit }),
            (seen < LEAST_SEEN).then_some(Finding::PartOfPeak { seen }),
            (!frequencies.is_empty()).then_some(Finding::Lines { frequencies }),
        ];
        Self {
            estimates,
            thermal_share: stiffness.map(|it| it.thermal_share),
            averages: fit.averages,
            frequency_range: ends(&fit.range),
            left_out,
            curve: fit.curve.clone(),
            findings: findings.into_iter().flatten().collect(),
        }
    }
}

/// The peak's width and its frequency each test the spring constant, with no need of a sensitivity.
fn doubt(found: &Stiffness) -> Option<Finding> {
    if found.disagreement() < DAMPING_TOLERANCE {
        let ratio = found.sphere_share;
        (ratio > MOST_SPHERE_SHARE).then_some(Finding::HeavySphere { ratio })
    } else {
        Some(Finding::Damping { by_area: found.k_eff, by_damping: found.by_damping })
    }
}

fn contradicts(estimates: &BTreeMap<&str, Estimate>, stated: f64) -> bool {
    estimates.get("k_eff").is_some_and(|it| {
        (stated / it.value).ln().abs() > CONTRADICTION * STATED.hypot(it.uncertainty() / it.value)
    })
}
