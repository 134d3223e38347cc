//! A curve of a series, with the first estimates that Appendix B gives for it alone.

use std::cmp::Ordering;

use rayon::prelude::*;
use serde::Serialize;

use super::model::Model;
use super::settings::{Choice, Facts, Input, Method, Settings};
use super::table::Parameter::*;
use crate::calibration::stiffness::{self, Compliance};
use crate::calibration::{Calibration, drag};
use crate::curve::{Curve, EXTEND, RETRACT, Regions};
use crate::error::Result;
use crate::instrument::Places;
use crate::model::forces::{ForceLaw, hamaker_for_pull, stokes_drag};
use crate::model::integrator::{Tolerance, integrate};
use crate::model::{NANOMETRE, System, Trajectory};
use crate::numerics::statistics::{median, weighted_median};
use crate::refuse;
use crate::watch::Watch;

/// Where the search for the slip length begins.
const FIRST_SLIP: f64 = 4.0 * NANOMETRE;

pub struct Member<'a> {
    /// Its place among the curves as given.
    pub index: usize,
    pub facts: &'a Facts,
    pub curve: Curve,
    /// Its bins, as the instrument takes them.
    pub places: Places,
    pub calibration: Calibration,
    pub compliance: Compliance,
    pub baseline: drag::Baseline,
}

impl<'a> Member<'a> {
    pub fn new(index: usize, input: &'a Input, settings: &Settings) -> Result<Self> {
        if let Some(reason) = &input.facts.refusal {
            refuse!("{reason}");
        }
        // The joint fit has the delay in its model.
        let lag = settings.known(Lag).filter(|_| settings.method != Method::Joint);
        let curve = Curve::new(&input.ramp, lag.unwrap_or(0.0))?;
        let geometry = settings.lever().geometry();
        let voltages = curve.bins.voltages();
        let bare = Calibration::new(
            &curve,
            &voltages,
            &geometry,
            settings.conversion,
            settings.known(Friction),
        )?;
        let forces =
            Model::new(settings, input.facts.viscosity).with(Slip, FIRST_SLIP).system().forces;
        let law = ForceLaw::new(&forces, settings.radius);
        let compliance = stiffness::compliance(&curve, &bare, &law)?;
        let calibration =
            stiffness::with_far_force(&curve, &bare, &law, compliance.value.max(0.0))?;
        let Some(baseline) = drag::from_baselines(&curve, &calibration) else {
            refuse!("no baseline: too few samples lie far from the wall; start further out");
        };
        let bins = &curve.bins.all;
        let places = Places {
            time: curve.bins.times.clone(),
            piezo: bins.iter().map(|bin| bin.piezo).collect(),
            duration: bins.iter().map(|bin| bin.duration).collect(),
            width: bins.iter().map(|bin| bin.width).collect(),
        };
        Ok(Self { index, facts: &input.facts, curve, places, calibration, compliance, baseline })
    }

    pub fn canonical_order(&self, other: &Self) -> Ordering {
        let key = |member: &Self| {
            let numbers = [member.speed(), member.compliance.value, member.facts.viscosity];
            (numbers.map(f64::to_bits), member.facts.choice as u8)
        };
        key(self).cmp(&key(other))
    }

    /// The speed of the approach, in its baseline.
    pub fn speed(&self) -> f64 {
        let span = self.curve.regions[EXTEND].baseline;
        (self.curve.path.at(span.0).0 - self.curve.path.at(span.1).0) / (span.1 - span.0)
    }

    /// The piezo position at which the unbent lever touches. Drag moves the two branches' zeros
    /// opposite ways.
    pub fn wall(&self) -> f64 {
        -0.5 * (self.calibration.zero[EXTEND] + self.calibration.zero[RETRACT])
    }

    /// The sum of the two branches' speeds, at which a delay parts their contact lines.
    pub fn both_speeds(&self) -> f64 {
        let velocity = |branch: usize| {
            let span = self.curve.regions[branch].contact;
            self.curve.path.at(span.0.midpoint(span.1)).1
        };
        velocity(RETRACT) - velocity(EXTEND)
    }

    /// The variance of one sample about its neighbours, as a deflection in the baseline.
    pub fn white_variance(&self) -> f64 {
        let per_volt =
            self.calibration.contact.deflection_per_volt(EXTEND, self.calibration.level(EXTEND));
        (self.curve.noise.voltage * per_volt).powi(2)
    }

    /// The voltage at the deepest point of the contact line, and that midway between the baselines.
    pub fn voltage_span(&self) -> (f64, f64) {
        let bins = &self.curve.bins;
        let deepest = bins.all[bins.within(self.curve.regions[RETRACT].contact).start].voltage;
        (deepest, 0.5 * (self.calibration.level(EXTEND) + self.calibration.level(RETRACT)))
    }

    /// How far the contact line rises above the baselines.
    pub fn contact_height(&self) -> f64 {
        let (top, level) = self.voltage_span();
        top - level
    }

    /// Whether the adhesion takes the voltage too far below the contact line to be converted.
    pub fn has_deep_dip(&self) -> bool {
        let (top, level) = self.voltage_span();
        level - self.curve.dip.voltage > 0.4 * (top - level)
    }

    /// The adhesion, to a few tens of per cent even if it is deep.
    pub fn rough_adhesion(&self) -> f64 {
        if self.has_deep_dip() {
            self.curve.path.at(self.curve.dip.time).0 - self.wall()
        } else {
            self.calibration.adhesion(&self.curve)
        }
    }

    pub fn integrate(&self, system: &System) -> Result<Trajectory> {
        integrate(system, &self.curve.path, Tolerance::FIT)
    }

    /// The drag length that a drag deflection per unit speed stands for.
    pub fn drag_length(&self, drag: f64, k_eff: f64) -> f64 {
        drag * k_eff / stokes_drag(self.facts.viscosity, 1.0)
    }
}

/// What was found in the raw curve, whatever the method.
#[derive(Debug, Clone, Serialize)]
pub struct RampSummary {
    pub regions: Regions,
    pub speed: f64,
    pub sensitivity: f64,
    /// Of one recorded sample, in volts and in metres.
    pub voltage_noise: f64,
    pub piezo_noise: f64,
    /// The piezo position at which the unbent lever touches the wall.
    pub wall: f64,
}

impl RampSummary {
    pub fn of(member: &Member) -> Self {
        let curve = &member.curve;
        Self {
            regions: curve.regions,
            speed: member.speed(),
            sensitivity: member.calibration.contact.sensitivity,
            voltage_noise: curve.noise.voltage * curve.merged.sqrt(),
            piezo_noise: curve.noise.piezo * curve.merged.sqrt(),
            wall: member.wall(),
        }
    }
}

/// Runs `work` on every item in parallel, and keeps their order.
pub fn each<T: Sync, R: Send>(
    items: &[T],
    watch: &Watch,
    work: impl Fn(&T) -> Result<R> + Sync,
) -> Result<Vec<R>> {
    items.par_iter().with_max_len(1).map(|item| watch.tick().and_then(|()| work(item))).collect()
}

/// Which members may enter the shared fit before any has been fitted: the sound ones and those put
/// back, or, failing any, the flagged ones.
pub fn eligible(members: &[Member]) -> Vec<bool> {
    let sound = |member: &Member| match member.facts.choice {
        Choice::Auto => member.curve.flags.is_empty(),
        choice => choice == Choice::Include,
    };
    let none_sound = !members.iter().any(sound);
    let fallback = |member: &Member| none_sound && member.facts.choice != Choice::Exclude;
    members.iter().map(|member| sound(member) || fallback(member)).collect()
}

/// Starting values of the shared physics.
pub fn first_model(members: &[&Member], settings: &Settings) -> Result<Model> {
    let weight = |member: &Member| member.compliance.error.powi(-2);
    let compliance = weighted_median(members.iter().map(|m| (m.compliance.value, weight(m))));
    let error = members.iter().map(|member| weight(member)).sum::<f64>().sqrt().recip();
    let compliance = settings.known(Stiffness).map_or(compliance, f64::recip);
    if settings.known(Stiffness).is_none() && (compliance.is_nan() || compliance <= 3.0 * error) {
        let others = if members.len() > 1 { " and the other curves" } else { "" };
        refuse!(
            "{}{others}: no drainage force shows above the noise, so neither the spring constant \
             nor the slip length can be measured; use a sphere in a liquid, a faster ramp or a \
             softer lever",
            members[0].facts.name
        );
    }
    let drag_length = |m: &&Member| (m.drag_length(m.baseline.drag, 1.0 / compliance), weight(m));
    // Drainage only adds to the adhesion, so the least of them comes nearest to van der Waals alone.
    let adhesion = members.iter().map(|member| member.rough_adhesion()).fold(f64::MAX, f64::min);
    let mut model = Model::new(settings, members[0].facts.viscosity);
    for (parameter, value) in [
        (Slip, FIRST_SLIP),
        (Stiffness, 1.0 / compliance),
        // Noise can make it anything, and its logarithm would not come back from zero.
        (DragLength, weighted_median(members.iter().map(drag_length)).max(0.02 * settings.length)),
        (Friction, median(members.iter().map(|member| member.calibration.contact.friction))),
        (
            Hamaker,
            hamaker_for_pull(0.7 * adhesion / compliance, settings.radius).clamp(1e-22, 1e-19),
        ),
    ] {
        model[parameter] = settings.first_value(parameter, value);
    }
    Ok(model)
}
