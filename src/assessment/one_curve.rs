//! One curve as force against separation: from its joint fit where it shows drainage, and by the
//! paper's recipe where it shows none.
//!
//! The recipe alone takes a bowed baseline, the lever's drag near the wall or a piezo's hysteresis for
//! drainage, so it never measures the spring constant here.

use serde::Serialize;

use super::calibrations::MOST_COMPLIANCE;
use super::{redrawn, series};
use crate::calibration::Conversion;
use crate::error::{Result, tolerate};
use crate::fit::analysis::{self, Analysis, FIXED_WITHIN, Source};
use crate::fit::member::no_drainage;
use crate::fit::table::Parameter::*;
use crate::fit::{Input, Method, Settings};
use crate::refuse;
use crate::results::estimate::{LEVEL, OTHER_MODELS};
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;
use crate::watch::Watch;

/// With a larger standard error, a spring constant is not worth mentioning.
const ROUGHLY_FIXED: f64 = 0.3;
/// Two calibrations of one lever seldom differ by more than this factor.
const STIFFNESS_AGREES: f64 = 1.25;

/// Why the drainage does not give the spring constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    UnusualDrag,
    Flagged,
    Misfit,
    NotConverged,
    WeakDrainage,
    NoDrainage,
}

/// What is doubtful about an analysis. The Python package puts it into words.
#[derive(Debug, Serialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Caveat {
    Hysteresis,
    TakenOnTrust,
    /// `rough` is what the drainage would give, with its error, and `stored` what the file says.
    NoForce {
        obstacle: Option<Obstacle>,
        rough: Option<[f64; 2]>,
        stored: Option<f64>,
    },
    StiffnessDisagrees {
        measured: f64,
        given: f64,
    },
    CompliantContact {
        ratio: f64,
    },
}

/// What a joint fit of the curve alone says.
struct Measurement {
    outcome: Outcome,
    k_eff: f64,
    error: f64,
    obstacle: Option<Obstacle>,
}

impl Measurement {
    fn of(input: &Input, settings: &Settings, watch: &Watch) -> Result<Self> {
        // Only the curve's own error is wanted: the radius and the viscosity are taken as given.
        let (conversion, uncertain_inputs) = (Conversion::Nonlinear, Vec::new());
        let exact = Settings { conversion, uncertain_inputs, ..settings.clone() };
        let outcome = series::fit(std::slice::from_ref(input), &exact, watch)?;
        let Some(estimate) = outcome.estimates.get(&Stiffness) else {
            return no_drainage(&input.facts.name, 1);
        };
        // The interval also covers any model that cannot be told from the chosen one.
        let (k_eff, (low, high)) = (estimate.value, estimate.interval(LEVEL));
        let error = (high - k_eff).max(k_eff - low) / estimate.factor(LEVEL);
        let named = outcome.findings.iter().filter_map(|finding| match finding {
            Finding::UnusualDragLength { .. } => Some(Obstacle::UnusualDrag),
            Finding::FlaggedButFitted { .. } => Some(Obstacle::Flagged),
            Finding::NotConverged => Some(Obstacle::NotConverged),
            Finding::Misfit { .. } => Some(Obstacle::Misfit),
            _ => None,
        });
        let obstacle =
            named.chain((error > FIXED_WITHIN * k_eff).then_some(Obstacle::WeakDrainage)).min();
        Ok(Self { outcome, k_eff, error, obstacle })
    }

    /// One curve parts another force from drainage only by its shape. So beside one, or where the model
    /// is in more doubt than the noise leaves, only a large difference counts against a `given` value.
    fn overrules(&self, given: Option<f64>) -> bool {
        let is_in_doubt = self.outcome.estimates[&Stiffness].largest_source() == Some(OTHER_MODELS);
        !(is_in_doubt || self.outcome.adopted.iter().any(|it| it.is_force()))
            || given.is_none_or(|it| (self.k_eff / it).ln().abs() > STIFFNESS_AGREES.ln())
    }

    fn explains_drainage(&self) -> bool {
        use Obstacle::{NotConverged, WeakDrainage};
        self.error < ROUGHLY_FIXED * self.k_eff
            && self.obstacle.is_none_or(|it| matches!(it, WeakDrainage | NotConverged))
    }
}

/// A viscosity of zero means that there is no drainage. The paper's methods take their recipe as it is.
pub fn analyse(
    input: &Input,
    settings: &Settings,
    watch: &Watch,
) -> Result<(Analysis, Vec<Caveat>)> {
    settings.check()?;
    if settings.method != Method::Joint {
        return Ok((analysis::analyse(input, settings)?, Vec::new()));
    }
    analysis::without_tilt(input, |level| analyse_level(level, settings, watch))
}

fn analyse_level(
    input: &Input,
    settings: &Settings,
    watch: &Watch,
) -> Result<(Analysis, Vec<Caveat>)> {
    let drains = input.facts.viscosity > 0.0;
    let joint = if drains { tolerate(Measurement::of(input, settings, watch))? } else { None };
    let obstacle = joint.as_ref().map_or(drains.then_some(Obstacle::NoDrainage), |it| it.obstacle);
    let measured =
        joint.as_ref().filter(|it| it.obstacle.is_none() && it.overrules(settings.k_eff));
    let k_eff = measured.map(|it| it.k_eff).or(settings.k_eff);
    let by_recipe = analysis::analyse(input, &Settings { k_eff, ..settings.clone() });
    let drawn =
        joint.as_ref().filter(|it| it.explains_drainage() && !settings.conversion.is_linear());
    // A spring constant that the curve leaves open would leave its forces and its wall open too.
    let told = drawn.filter(|it| it.obstacle.is_some()).and(k_eff).map(|k_eff| {
        let mut settings = settings.clone();
        settings.measured.insert(Stiffness, (k_eff, FIXED_WITHIN * k_eff));
        tolerate(Measurement::of(input, &settings, watch))
    });
    let told = told.transpose()?.flatten();
    let mut analysis = match told.as_ref().or(drawn) {
        Some(fit) => Analysis {
            // The joint fit leaves out the ends of a ramp.
            drag_length_from_ends: by_recipe.ok().and_then(|it| it.drag_length_from_ends),
            ..redrawn::analysis(input, &fit.outcome, k_eff)?
        },
        None => by_recipe?,
    };
    if let Some(joint) = &joint {
        (analysis.measured_k_eff, analysis.measured_k_eff_error) = (joint.k_eff, joint.error);
    }
    if let Some(Measurement { outcome, .. }) = measured {
        let drag_length = outcome.estimates.get(&DragLength).filter(|it| it.determined);
        analysis.k_eff_source = Some(Source::Measured);
        analysis.slip_length = outcome.estimates[&Slip].value;
        analysis.drag_length = drag_length.map_or(f64::NAN, |it| it.value);
    }
    analysis.drag_length = Some(analysis.drag_length).filter(|&it| it > 0.0).unwrap_or(f64::NAN);

    let named =
        joint.iter().flat_map(|it| &it.outcome.findings).filter_map(|finding| match finding {
            Finding::Hysteresis { .. } if drawn.is_none() => Some(Caveat::Hysteresis),
            Finding::TakenOnTrust => Some(Caveat::TakenOnTrust),
            _ => None,
        });
    let mut caveats: Vec<_> = named.collect();
    caveats.extend(of_the_stiffness(&analysis, input, settings.k_eff, obstacle));
    let ratio = input.facts.sensitivity.map(|stored| analysis.sensitivity / stored);
    let compliant = ratio.filter(|&ratio| ratio > MOST_COMPLIANCE);
    // A table's slope in contact is known, so what was taken for contact is none.
    if compliant.is_some() && input.facts.processed {
        refuse!(
            "{}: no contact: the table does not reach the wall, so it cannot be calibrated afresh; \
             use it as it stands, or give the viscosity",
            input.facts.name
        );
    }
    caveats.extend(compliant.map(|ratio| Caveat::CompliantContact { ratio }));
    Ok((analysis, caveats))
}

fn of_the_stiffness(
    analysis: &Analysis,
    input: &Input,
    given: Option<f64>,
    obstacle: Option<Obstacle>,
) -> Option<Caveat> {
    let (measured, error) = (analysis.measured_k_eff, analysis.measured_k_eff_error);
    if analysis.k_eff_source.is_none() {
        let rough = (error < ROUGHLY_FIXED * measured).then_some([measured, error]);
        return Some(Caveat::NoForce { obstacle, rough, stored: input.facts.spring_constant });
    }
    let given =
        given.filter(|given| (analysis.k_eff / given).ln().abs() > STIFFNESS_AGREES.ln())?;
    Some(Caveat::StiffnessDisagrees { measured: analysis.k_eff, given })
}
