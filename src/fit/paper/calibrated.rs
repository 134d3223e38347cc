//! A curve of a series, with the first estimates that Appendix B gives for it alone.

use std::ops::{Deref, DerefMut};

use crate::calibration::stiffness::{self, Compliance};
use crate::calibration::{Calibration, drag};
use crate::curve::{Curve, EXTEND, RETRACT};
use crate::error::Result;
use crate::fit::member::{FIRST_SLIP, Member, Prepared, no_drainage};
use crate::fit::model::Model;
use crate::fit::table::Parameter::*;
use crate::fit::{Input, Settings};
use crate::model::forces::{ForceLaw, hamaker_for_pull, stokes_drag};
use crate::model::integrator::{Tolerance, integrate};
use crate::model::{System, Trajectory};
use crate::numerics::statistics::{median, weighted_median};
use crate::refuse;

pub struct Calibrated<'a> {
    member: Member<'a>,
    pub calibration: Calibration,
    pub compliance: Compliance,
    pub baseline: drag::Baseline,
    /// The free branches are left out nearer than this to the wall.
    pub min_separation: f64,
}

impl<'a> Deref for Calibrated<'a> {
    type Target = Member<'a>;

    fn deref(&self) -> &Member<'a> {
        &self.member
    }
}

impl DerefMut for Calibrated<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.member
    }
}

impl<'a> Prepared<'a> for Calibrated<'a> {
    fn new(index: usize, input: &'a Input, settings: &Settings) -> Result<Self> {
        let curve = Curve::new(&input.ramp, settings.known(Lag).unwrap_or(0.0))?;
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
        let member = Member::new(index, &input.facts, curve);
        Ok(Self {
            member,
            calibration,
            compliance,
            baseline,
            min_separation: settings.min_separation,
        })
    }

    fn contact_height(&self) -> Option<f64> {
        let (top, level) = self.voltage_span();
        Some(top - level)
    }

    fn contact_travel(&self, rise: f64) -> f64 {
        let (line, (_, level)) = (&self.calibration.contact.lines[RETRACT], self.voltage_span());
        (line.at(level) - line.at(level + rise)) / rise
    }
}

impl Calibrated<'_> {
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

/// Starting values of the shared physics.
pub fn first_model(members: &[&Calibrated], settings: &Settings) -> Result<Model> {
    let weight = |member: &Calibrated| member.compliance.error.powi(-2);
    let compliance = weighted_median(members.iter().map(|m| (m.compliance.value, weight(m))));
    let error = members.iter().map(|member| weight(member)).sum::<f64>().sqrt().recip();
    let compliance = settings.known(Stiffness).map_or(compliance, f64::recip);
    if settings.known(Stiffness).is_none() && (compliance.is_nan() || compliance <= 3.0 * error) {
        return no_drainage(&members[0].facts.name, members.len());
    }
    let drag_length =
        |m: &&Calibrated| (m.drag_length(m.baseline.drag, 1.0 / compliance), weight(m));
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
