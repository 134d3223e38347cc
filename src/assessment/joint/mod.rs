//! How far a joint fit can be trusted.

mod adoption;
mod alternatives;
mod budget;
mod derived;
mod driven;
mod effects;
mod estimates;
mod own;
mod picture;
mod profile;
pub mod ranking;
mod study;
mod thermal;

use nalgebra::DMatrix;

use super::method::Fitted;
use super::screening::{Evidence, LEVER_CONSTANCY, Tolerated};
use super::{calibrations, trends};
use crate::curve::NO_CONTACT;
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::joint::{Linearised, Outlined, Series, misfit, start};
use crate::fit::member::Member;
use crate::fit::table::Parameter::*;
use crate::results::estimate::{Estimate, LEVEL, Part};
use crate::results::finding::Finding;
use crate::results::outcome::{CurveOutcome, Outcome};
use crate::selection::choice::Choice;
use crate::selection::study::{Choices, Spots};
use crate::watch::Watch;
use crate::{refuse, selection};
use alternatives::Alternatives;
use budget::Budget;

pub struct Joint<'a> {
    fit: Linearised<'a>,
    choices: Choices<'a>,
    /// For each curve, the slip length of those on its spot that slip least: their lower quartile.
    least_slips: Vec<f64>,
    misfits: bool,
}

impl<'a> Fitted<'a> for Joint<'a> {
    type Curve = Outlined<'a>;

    const TOLERATED: Tolerated =
        Tolerated { slip_difference: own::SLIP_DIFFERENCE, misfit: misfit::TOLERATED.0 };

    fn new(members: &[&'a Outlined<'a>], settings: &'a Settings, watch: &'a Watch) -> Result<Self> {
        let (choices, fit) = match settings.study {
            Some(_) => selection::study::choose(members, settings, watch)?,
            None => {
                Choice::for_series(members, settings, watch).map(|it| ([(0, it.0)].into(), it.1))?
            }
        };
        let series = &fit.series;
        let touches =
            series.frames().iter().any(|frame| frame.sites.iter().any(|site| site.contact > 0.0));
        if !touches && !start::is_on_trust(members) && series.model(0)[LayerForce] == 0.0 {
            refuse!(
                "{}: no contact: no approach reaches the wall; {NO_CONTACT}",
                members[0].facts.name
            );
        }
        let mut least_slips = vec![0.0; members.len()];
        for curves in Spots::of(series).curves {
            let mut slips: Vec<_> = curves
                .iter()
                .map(|&it| series.model(it))
                .map(|it| it[Slip] + it[OwnSlip])
                .collect();
            slips.sort_by(f64::total_cmp);
            curves.iter().for_each(|&curve| least_slips[curve] = slips[slips.len() / 4]);
        }
        let misfits = misfit::of_all(series).is_some();
        Ok(Self { fit, choices, least_slips, misfits })
    }

    fn examine(
        &self,
        member: &'a Outlined<'a>,
        place: Option<usize>,
    ) -> Result<(Evidence, CurveOutcome)> {
        let series = &self.fit.series;
        if let Some(place) = place {
            let evidence = own::examine(&self.fit, place, self.least_slips[place], self.misfits)?;
            return Ok((evidence, picture::of(series, place, &evidence)?));
        }
        // A curve that was left out still needs its own zero, offset and drift to be drawn.
        let (own, groups) = (member.facts.groups, |curve: &usize| series.groups(*curve));
        let likeness = |it: &usize| {
            (
                groups(it).alignment == own.alignment,
                groups(it).spot == own.spot,
                groups(it).surface == own.surface,
            )
        };
        let nearest = series.curves().max_by_key(likeness).unwrap_or(0);
        let mut alone = series.alone(member, nearest);
        let mut slipping = own::slipping(alone.clone(), alone.model(0)[Slip]);
        own::fit_alone(&mut alone)?;
        own::fit_alone(&mut slipping)?;
        slipping.set(Stiffness, alone.model(0)[Stiffness]);
        let misfits = misfit::of_all(&slipping).is_some();
        let evidence =
            own::examine(&Linearised::new(slipping, [])?, 0, self.least_slips[nearest], misfits)?;
        Ok((evidence, picture::of(&alone, 0, &evidence)?))
    }

    fn assess(&self, own: &[&Evidence]) -> Result<Outcome> {
        let (fit, series) = (&self.fit, &self.fit.series);
        let (model, all) = (series.model(0), series.curves().collect::<Vec<_>>());
        let choice = self.choices.get(&0).filter(|_| series.settings().study.is_none());
        // A wrong model has no minimum to speak of, and is named as such.
        let is_wrong = self.misfits || choice.is_some_and(|it| it.objection.is_some());
        let stalled = !series.converged() && !is_wrong && fit.is_unsettled();
        let budget = Budget::new(fit, self.misfits);
        let response = model.microscope.detector.response;
        let faults = effects::measure(fit);
        let mut outcome = Outcome {
            fringe: fit.reports(FringeAmplitudes).then(|| effects::fringe(&model)).flatten(),
            detector: Some(response),
            sensitivity_uncertainty: thermal::sensitivity_uncertainty(&budget),
            findings: self.stiffness_varies(own).into_iter().collect(),
            ..Outcome::of(&model)
        };
        let alternatives = choice.map(Alternatives::of).transpose()?;
        estimates::add(&budget, alternatives.as_ref(), &mut outcome)?;
        outcome.findings.extend(alternatives.and_then(|it| it.two_minima(series)));
        if !series.fits(DragLength) && series.settings().known(DragLength).is_none() {
            // Tables that are taken on trust have lost the lever's drag.
            let usual =
                Estimate::of(DragLength, model[DragLength], vec![Part::new("instrument", 1.0)]);
            outcome.estimates.insert(DragLength, Estimate { determined: false, ..usual });
        }
        outcome.findings.extend(stalled.then_some(Finding::NotConverged));
        outcome.findings.extend(stiffening(series));
        outcome
            .findings
            .extend(start::is_on_trust(series.members()).then_some(Finding::TakenOnTrust));
        outcome.findings.extend(effects::notes(fit, &faults, &outcome));
        outcome.findings.extend(driven::findings(fit, own));
        outcome.faults = Some(faults);
        let Some(choice) = choice else {
            study::compare(&budget, &self.choices, own, &mut outcome)?;
            outcome.findings.extend(thermal::comparison(fit, &outcome));
            return Ok(outcome);
        };
        let (adopted, findings) = adoption::of(fit, &all, Some(choice));
        outcome.adopted = adopted;
        outcome.findings.extend(findings);
        outcome.findings.extend(thermal::comparison(fit, &outcome));
        let implied = choice.unprompted.clone().map(|it| implied_viscosity(series, it));
        outcome.findings.extend(implied.transpose()?.flatten());
        estimates::add_wall(&budget, &mut outcome)?;
        outcome.static_force = estimates::static_force(&budget);
        if let (Some(slip), Some(column)) = (outcome.estimates.get(&Slip), fit.free_column(Slip, 0))
        {
            let signed = estimates::signed_slip(series, slip)?;
            outcome.findings.extend(estimates::below_stick(&signed));
            outcome.signed_slip_length = Some(signed);
            let sum = DMatrix::from_columns(&[fit.unit(column) * model.slope(Slip)]);
            outcome.windows = estimates::windows(fit, &sum, &[model[Slip]])?.remove(0);
        }
        // Unless the curves' slip lengths scatter, the shared terms have taken up a part of any trend.
        let together =
            |positions: &DMatrix<f64>| fit.trends(&all, positions).filter(|_| !series.is_patchy());
        let members: Vec<&Member> = series.members().iter().map(|it| &***it).collect();
        outcome.trends =
            trends::of(&members, own, &outcome.windows, own::SLIP_DIFFERENCE, together);
        Ok(outcome)
    }
}

impl Joint<'_> {
    /// Says so if the viscosities that the curves show differ by enough to matter.
    fn stiffness_varies(&self, own: &[&Evidence]) -> Option<Finding> {
        let range = |value: &dyn Fn(usize) -> f64| {
            let values = self.fit.series.curves().map(value);
            values.clone().fold(f64::MIN, f64::max) - values.fold(f64::MAX, f64::min)
        };
        let varies =
            range(&|curve| self.fit.series.model(curve)[OwnCompliance]) > 2.0 * LEVER_CONSTANCY;
        let spread = range(&|curve| own[curve].k_eff.value.ln()).exp_m1();
        (varies && self.fit.reports(OwnCompliance)).then_some(Finding::StiffnessVaries { spread })
    }
}

/// Of the alignment whose contact steepens most. Its slope at no load is free of any repulsion that has
/// been modelled.
fn stiffening(series: &Series) -> Option<Finding> {
    let steepening = |curve: usize| {
        let response = series.model(curve).microscope.detector.response;
        calibrations::steepening(|share| response.slope(response.centre + share * response.scale))
    };
    calibrations::stiffening(series.curves().map(steepening).fold(0.0, f64::max))
}

/// The curves measure viscosity over spring constant, so with that known they give the viscosity.
fn implied_viscosity(series: &Series, unprompted: Series) -> Result<Option<Finding>> {
    let Some(given) = series.settings().known(Stiffness) else { return Ok(None) };
    let (model, fit) = (unprompted.model(0), Linearised::new(unprompted, [])?);
    let stated =
        crate::numerics::statistics::median(series.members().iter().map(|it| it.facts.viscosity));
    Ok(profile::estimate(&Budget::new(&fit, false), Stiffness)?.map(|k_eff| {
        let ((low, high), implied) = (k_eff.interval(LEVEL), |k_eff: f64| stated * given / k_eff);
        Finding::ImpliedViscosity {
            stated,
            viscosity: implied(model[Stiffness]),
            low: implied(high),
            high: implied(low),
        }
    }))
}
