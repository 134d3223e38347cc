//! Starting values for the joint fit, from the paper's analysis of each curve.

use super::series::singular;
use crate::curve::{EXTEND, RETRACT};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::member::{Member, first_model};
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::instrument::{DETECTOR_TERMS, FittedResponse};
use crate::model::CONTACT_SEPARATION;
use crate::numerics::statistics::median;

/// The samples in contact that each power of the detector's polynomial needs, beyond the second.
const SAMPLES_FOR_A_POWER: f64 = 100.0;

/// A model for each of `members`.
pub fn models(members: &[&Member], settings: &Settings) -> Result<Vec<Model>> {
    let mut shared = first_model(members, settings)?;
    let virtual_deflection =
        median(members.iter().map(|member| member.baseline.virtual_deflection));
    shared[VirtualDeflection] = settings.first_value(VirtualDeflection, virtual_deflection);
    shared.microscope.detector.response = response(members)?;
    Ok(members.iter().map(|member| adapted(shared, member)).collect())
}

/// The curve that presses furthest gives the detector its first shape. It runs over deflections
/// from zero to twice its scale.
fn response(members: &[&Member]) -> Result<FittedResponse> {
    let by_height = |a: &&&Member, b: &&&Member| a.contact_height().total_cmp(&b.contact_height());
    let deepest = members.iter().max_by(by_height).unwrap_or(&members[0]);
    let (top, level) = deepest.voltage_span();
    let angle = |voltage: f64| deepest.calibration.total_angle(RETRACT, voltage);
    let voltages = (0..=16).map(|step| level + (top - level) * f64::from(step) / 16.0);
    let points = voltages.map(|voltage| (angle(voltage) - angle(level), voltage, 1.0));
    FittedResponse::fit(points, 3).map_or_else(|| singular(deepest), Ok)
}

/// Another curve's `model`, with first values of all that `member` has for itself.
pub fn adapted(model: Model, member: &Member) -> Model {
    let mut model = model.for_liquid(member.facts.viscosity);
    let response = model.microscope.detector.response;
    model.microscope.optics.origin = (member.curve.path.turn, member.wall());
    let seen = (member.voltage_span().1 - response.at(0.0)) / response.slope(0.0);
    let middle = member.calibration.baseline[EXTEND].centre;
    model[Offset] = seen - model[VirtualDeflection] * (middle - member.wall());
    model[Drift] = member.baseline.drift;
    // The paper's zero is the wall that the sphere feels, a little outside h = 0.
    model.with(Zero, member.wall() - 0.6 * CONTACT_SEPARATION)
}

/// What is fitted from the start.
pub fn free(members: &[&Member], settings: &Settings) -> Vec<Term> {
    let in_contact = |member: &&Member| -> f64 {
        let bins = &member.curve.bins;
        let bins =
            member.curve.regions.iter().flat_map(|regions| &bins.all[bins.within(regions.contact)]);
        bins.map(|bin| bin.count).sum()
    };
    let powers = members.iter().map(in_contact).sum::<f64>() / SAMPLES_FOR_A_POWER;
    let degree = (2 + powers as usize).min(DETECTOR_TERMS - 1);
    let model = Model::new(settings, 1.0);
    let terms = |&parameter: &Parameter| {
        // The constant term stays fixed, because the curves' offsets can stand in for it.
        let indices =
            if parameter == Detector { 1..degree + 1 } else { 0..model.terms(parameter).len() };
        indices.map(move |index| parameter.term(index))
    };
    Parameter::ALL.iter().filter(|&&parameter| settings.fits(parameter)).flat_map(terms).collect()
}
