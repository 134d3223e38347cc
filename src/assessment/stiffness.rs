//! Which spring constant turns one curve's deflection into force.
//!
//! The paper's method alone takes a bowed baseline, the lever's drag near the wall or a piezo's
//! hysteresis for drainage, and can be out by a factor of two with a small standard error. So the
//! curve has a joint fit too, whose model holds those effects.

use serde::Serialize;

use super::calibrations::USUAL_DRAG;
use super::joint::NARROWEST_LOOP;
use super::redrawn;
use crate::calibration::Conversion;
use crate::curve::Fault;
use crate::error::{Result, tolerate};
use crate::fit::analysis::{self, Analysis, FIXED_WITHIN, Source};
use crate::fit::member::no_drainage;
use crate::fit::table::Parameter::*;
use crate::fit::{Input, Method, Settings};
use crate::refuse;
use crate::results::estimate::LEVEL;
use crate::results::finding::Finding;
use crate::results::outcome::Outcome;
use crate::watch::Watch;

/// With a larger standard error, a spring constant is not worth mentioning.
const ROUGHLY_FIXED: f64 = 0.3;
/// The two methods differ by about this anyway, as the lever's drag grows towards the wall.
const DRAG_AGREES: f64 = 0.1;
/// Two calibrations of one lever seldom differ by more than these factors.
const STIFFNESS_AGREES: f64 = 1.25;
const SENSITIVITY_AGREES: f64 = 1.5;

/// Why the drainage does not give the spring constant.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum Obstacle {
    UnusualDrag,
    Hysteresis,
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
    /// The spring constant is from the paper's method alone.
    Unconfirmed {
        obstacle: Obstacle,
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
        let mut settings = settings.clone();
        let fit = |settings: &Settings| super::fit(std::slice::from_ref(input), settings, watch);
        let mut outcome = fit(&settings)?;
        let is_force = |it: &Finding| {
            matches!(
                it,
                Finding::StaticForce { .. } | Finding::DoubleLayer { .. } | Finding::Misfit { .. }
            )
        };
        // A repulsion shows as a pull that falls short.
        let other_pull = outcome.faults.iter().any(|it| it.fitted.contains(&OtherAdhesion));
        let another_force = other_pull || outcome.findings.iter().any(is_force);
        // A free force would also hide a slip so large that it matters which surface has it.
        if another_force && !has_unusual_drag(&outcome, &settings) {
            settings.free.push(StaticForce);
            outcome = fit(&settings)?;
        }
        let Some(estimate) = outcome.estimates.get(&Stiffness) else {
            return no_drainage(&input.facts.name, 1);
        };
        // The interval also holds what any better explanation would give.
        let (k_eff, (low, high)) = (estimate.value, estimate.interval(LEVEL));
        let error = (high - k_eff).max(k_eff - low) / estimate.factor(LEVEL);
        let is_fixed = error <= FIXED_WITHIN * k_eff;
        let named = outcome.findings.iter().filter_map(|finding| match finding {
            Finding::Hysteresis { .. } if !is_fixed => Some(Obstacle::Hysteresis),
            Finding::FlaggedButFitted { .. } => Some(Obstacle::Flagged),
            Finding::NotConverged => Some(Obstacle::NotConverged),
            Finding::Misfit { .. } => Some(Obstacle::Misfit),
            Finding::ShearDependent { .. } | Finding::EarlyContact { .. } if !is_fixed => {
                Some(Obstacle::Misfit)
            }
            _ => None,
        });
        let obstacle = named
            .chain(has_unusual_drag(&outcome, &settings).then_some(Obstacle::UnusualDrag))
            .chain((!is_fixed).then_some(Obstacle::WeakDrainage))
            .min();
        Ok(Self { outcome, k_eff, error, obstacle })
    }

    fn sees_drainage(&self) -> bool {
        self.error < ROUGHLY_FIXED * self.k_eff
    }

    /// Whether the paper's method would only measure what the model lacks.
    fn rules_out_the_paper(&self) -> bool {
        match self.obstacle {
            Some(Obstacle::UnusualDrag | Obstacle::Hysteresis) => true,
            Some(Obstacle::Misfit) => !self.sees_drainage(),
            _ => false,
        }
    }

    fn explains_the_curve(&self) -> bool {
        use Obstacle::{NotConverged, WeakDrainage};
        self.obstacle.is_none_or(|it| matches!(it, WeakDrainage | NotConverged))
    }

    fn caveats(&self) -> impl Iterator<Item = Caveat> {
        let fitted = self.outcome.estimates.get(&Hysteresis);
        let is_open = fitted.is_some_and(|it| it.interval(LEVEL).0 > NARROWEST_LOOP);
        let named = self.outcome.findings.iter().filter_map(|finding| match finding {
            Finding::Hysteresis { .. } => Some(Caveat::Hysteresis),
            Finding::TakenOnTrust => Some(Caveat::TakenOnTrust),
            _ => None,
        });
        named.chain(is_open.then_some(Caveat::Hysteresis))
    }
}

/// A fit keeps quiet about this symptom where it can name a cause, but it holds all the same.
fn has_unusual_drag(outcome: &Outcome, settings: &Settings) -> bool {
    let drag = outcome.estimates.get(&DragLength);
    drag.is_some_and(|it| !USUAL_DRAG.contains(&(it.value / settings.length)))
}

/// Force against separation, with the spring constant and the drag length that can best be trusted.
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
    // Only the curve's own error is wanted: the radius and the viscosity are taken as given.
    let exact = Settings {
        conversion: Conversion::Nonlinear,
        uncertain_inputs: Vec::new(),
        ..settings.clone()
    };
    let drains = input.facts.viscosity > 0.0;
    let joint = if drains { tolerate(Measurement::of(input, &exact, watch))? } else { None };
    let obstacle = joint.as_ref().map_or(drains.then_some(Obstacle::NoDrainage), |it| it.obstacle);
    let measured = joint.as_ref().filter(|it| it.obstacle.is_none());
    let k_eff = measured.map(|it| it.k_eff).or(settings.k_eff);
    let mut facts = input.facts.clone();
    if k_eff.is_none() && joint.as_ref().is_some_and(Measurement::rules_out_the_paper) {
        facts.viscosity = 0.0;
    }
    let by_recipe = analysis::analyse(
        &Input { ramp: input.ramp, facts },
        &Settings { k_eff, ..settings.clone() },
    );
    // The recipe needs a baseline nearly free of drainage, and a deep contact. The joint fit does not.
    let recipe_serves = by_recipe.as_ref().is_ok_and(|it| {
        let is_shallow = it.flags.iter().any(|flag| flag.fault == Fault::ShortContact);
        it.follows_the_drainage && !is_shallow
            || !joint.as_ref().is_some_and(Measurement::sees_drainage)
    });
    let by_fit = drains && !recipe_serves && !settings.conversion.is_linear();
    let told = match settings.k_eff.filter(|_| by_fit && measured.is_none()) {
        Some(k_eff) => {
            let mut told = exact.clone();
            told.held.insert(Stiffness, k_eff);
            tolerate(Measurement::of(input, &told, watch))?
        }
        None => None,
    };
    let drawn = told
        .iter()
        .chain(&joint)
        .find(|it| by_fit && it.explains_the_curve() && it.sees_drainage());
    let mut analysis = match drawn {
        Some(fit) => redrawn::analysis(input, &fit.outcome, k_eff)?,
        None => by_recipe?,
    };
    if let Some(joint) = joint.as_ref().filter(|_| analysis.k_eff_source != Some(Source::Measured))
    {
        (analysis.measured_k_eff, analysis.measured_k_eff_error) = (joint.k_eff, joint.error);
        if joint.obstacle.is_none() {
            analysis.k_eff_source = Some(Source::Measured);
            analysis.slip_length = joint.outcome.estimates[&Slip].value;
        }
    }
    analysis.drag_length = drag_length(analysis.drag_length, measured);
    let mut caveats: Vec<_> =
        drawn.or(joint.as_ref()).into_iter().flat_map(Measurement::caveats).collect();
    caveats.extend(of_the_stiffness(&analysis, input, settings.k_eff, obstacle));
    let ratio = input.facts.sensitivity.map(|stored| analysis.sensitivity / stored);
    let compliant = ratio.filter(|&ratio| ratio > SENSITIVITY_AGREES);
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

/// The paper's is the gap between two baselines, which on a slow ramp is mostly their wander.
fn drag_length(papers: f64, measured: Option<&Measurement>) -> f64 {
    let Some(joint) = measured else { return if papers > 0.0 { papers } else { f64::NAN } };
    let fitted = joint.outcome.estimates.get(&DragLength).filter(|it| it.determined);
    let fitted = fitted.map_or(f64::NAN, |it| it.value);
    if (papers / fitted - 1.0).abs() < DRAG_AGREES { papers } else { fitted }
}

fn of_the_stiffness(
    analysis: &Analysis,
    input: &Input,
    given: Option<f64>,
    obstacle: Option<Obstacle>,
) -> Option<Caveat> {
    let (measured, error) = (analysis.measured_k_eff, analysis.measured_k_eff_error);
    match (analysis.k_eff_source, given) {
        (None, _) => Some(Caveat::NoForce {
            obstacle,
            rough: (error < ROUGHLY_FIXED * measured).then_some([measured, error]),
            stored: input.facts.spring_constant,
        }),
        (_, None) => obstacle.map(|obstacle| Caveat::Unconfirmed { obstacle }),
        (_, Some(given)) => ((analysis.k_eff / given).ln().abs() > STIFFNESS_AGREES.ln())
            .then_some(Caveat::StiffnessDisagrees { measured: analysis.k_eff, given }),
    }
}
