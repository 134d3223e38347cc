//! How far a joint fit can be trusted.

mod budget;
mod contribution;
mod diagnosis;
mod estimates;
mod faults;
mod linearised;
mod own;
mod picture;
mod profile;
pub mod rivals;
pub mod study;

use super::estimate::Estimate;
use super::findings::Finding;
use super::outcome::{CurveOutcome, Fringe, Outcome};
use super::screening::{Evidence, Tolerated};
use super::{Fitted, trends};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::coverage::Coverage;
use crate::fit::joint::{Series, start};
use crate::fit::member::Member;
use crate::fit::table::Parameter::*;
use crate::model::NANOMETRE;
use crate::watch::Watch;
use budget::Budget;
use linearised::Linearised;

/// A slip length is below zero if it is so by this many standard uncertainties, and by this much.
const BELOW_STICK: (f64, f64) = (3.0, 0.2 * NANOMETRE);

impl<'a> Fitted<'a> for Series<'a> {
    const TOLERATED: Tolerated = Tolerated { slip_difference: NANOMETRE, misfit: 0.12 * NANOMETRE };

    fn new(members: &[&'a Member<'a>], settings: &'a Settings, watch: &'a Watch) -> Result<Self> {
        match settings.study {
            Some(_) => study::fit(members, settings, watch),
            None => Self::fit(members, settings, watch),
        }
    }

    fn examine(
        &self,
        member: &'a Member<'a>,
        place: Option<usize>,
    ) -> Result<(Evidence, CurveOutcome)> {
        let alone = if let Some(place) = place {
            let mut alone = self.alone(member, self.model(place), &[]);
            alone.weights[0].clone_from(&self.weights[place]);
            alone
        } else {
            // A curve that was left out still needs its own zero, offset and drift to be drawn.
            let groups = member.facts.groups;
            let likeness = |&curve: &usize| {
                let other = self.members[curve].facts.groups;
                (
                    other.alignment == groups.alignment,
                    other.spot == groups.spot,
                    other.surface == groups.surface,
                )
            };
            let nearest = (0..self.members.len()).max_by_key(likeness).unwrap_or(0);
            let mut alone = self.alone(member, start::adapted(self.model(nearest), member), &[]);
            alone.rough_out(Coverage::Rough)?;
            alone
        };
        let evidence = own::examine(&alone, place.is_none())?;
        Ok((evidence, picture::of(&alone, &evidence)?))
    }

    fn assess(&self, own: &[&Evidence]) -> Result<Outcome> {
        let model = self.model(0);
        let probe_slip = self.settings.study.map(|_| ProbeSlip);
        let fit = Linearised::new(self, estimates::probes(self).chain(probe_slip))?;
        let mut budget = Budget::new(&fit);
        let diagnosis = diagnosis::diagnose(&budget, own)?;
        if diagnosis.each_fits {
            budget.misfit.fill(0.0);
        }
        let faults = faults::measure(self);
        let mut outcome = Outcome {
            fringe: self
                .fits(FringeWavenumber)
                .then(|| Fringe::of(&model.microscope.optics.fringes)),
            detector: Some(model.microscope.detector.response),
            windows: estimates::windows(&fit),
            static_force: estimates::static_force(&budget),
            findings: diagnosis.findings,
            ..Outcome::of(&model)
        };
        estimates::add(&budget, diagnosis.better.as_ref(), &mut outcome)?;
        // A wrong model has no minimum to speak of, and has been named.
        let stalled = !self.converged && outcome.findings.is_empty();
        outcome.findings.extend(stalled.then_some(Finding::NotConverged));
        outcome.findings.extend(faults::notes(self, &faults, &outcome.estimates));
        outcome.faults = Some(faults);
        if self.settings.study.is_some() {
            let study = study::compare(&budget, own, diagnosis.each_fits)?;
            // These were of whichever spot came first.
            let reference = study.surfaces.iter().filter(|it| it.surface == study.reference);
            outcome.estimates.extend(reference.flat_map(|it| it.estimates.clone()));
            outcome.windows.clear();
            outcome.static_force.clear();
            return Ok(Outcome { study: Some(study), ..outcome });
        }
        if let Some(slip) = outcome.estimates.get(&Slip) {
            let signed = estimates::signed_slip(&budget, slip)?;
            outcome.findings.extend(below_stick(&signed));
            outcome.signed_slip_length = Some(signed);
        }
        // With one slip length for all, the shared terms have taken up a part of any trend.
        let together = |positions: &[f64]| {
            let found = fit.trend(|curve| positions[curve]).filter(|_| !self.fits(OwnSlip))?;
            Some(found.times(model.slope(Slip)))
        };
        outcome.trends = trends::of(&self.members, own, &outcome.windows, together);
        Ok(outcome)
    }
}

fn below_stick(signed: &Estimate) -> Option<Finding> {
    let below = signed.value < -(BELOW_STICK.0 * signed.own_uncertainty()).max(BELOW_STICK.1);
    below.then_some(Finding::BelowStick { slip_length: signed.value })
}
