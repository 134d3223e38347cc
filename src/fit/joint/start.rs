//! Starting values for the joint fit, from the paper's analysis of each curve.

use std::collections::{BTreeMap, BTreeSet};

use super::series::singular;
use super::simplify::USUAL_FAULTS;
use crate::curve::{EXTEND, RETRACT};
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::member::{Member, first_model};
use crate::fit::model::Model;
use crate::fit::row::Treatment;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::instrument::{DETECTOR_TERMS, FittedResponse};
use crate::model::{CONTACT_SEPARATION, NANOMETRE};
use crate::numerics::statistics::{median, weighted_median};

/// The samples in contact that each power of the detector's polynomial needs, beyond the second.
const SAMPLES_FOR_A_POWER: f64 = 100.0;

/// A filter that parts the contact lines by less than this is too quick for its shape to show.
const SHAPELY_FILTER: f64 = 20.0 * NANOMETRE;

/// A model for each of `members`.
pub fn models(members: &[&Member], settings: &Settings) -> Result<Vec<Model>> {
    let mut shared = first_model(members, settings)?;
    let virtual_deflection =
        median(members.iter().map(|member| member.baseline.virtual_deflection));
    shared[VirtualDeflection] = settings.first_value(VirtualDeflection, virtual_deflection);
    for parameter in free(members, settings).iter().map(|term| term.parameter) {
        if let (Some((centre, _)), true) =
            (parameter.row().prior, parameter.row().treatment == Treatment::Sought)
        {
            shared.terms_mut(parameter).fill(settings.first_value(parameter, centre));
        }
    }
    part_the_branches(&mut shared, members, settings);
    let of_alignment = |alignment: usize| {
        let aligned: Vec<_> =
            members.iter().copied().filter(|m| m.facts.groups.alignment == alignment).collect();
        let mut model = shared;
        let (start, depth) = (reach(&aligned, 0.0), -reach(&aligned, 1.0));
        model.microscope.optics.bow.frame = (0.5 * (start - depth), 2.0 / (start + depth));
        model.microscope.detector.response = response(&aligned)?;
        model.microscope.hum.volts_per_metre = model.microscope.detector.response.slope(0.0);
        Ok((alignment, model))
    };
    let alignments: BTreeSet<_> =
        members.iter().map(|member| member.facts.groups.alignment).collect();
    let models: BTreeMap<_, _> = alignments.into_iter().map(of_alignment).collect::<Result<_>>()?;
    Ok(members
        .iter()
        .map(|member| adapted(models[&member.facts.groups.alignment], member))
        .collect())
}

/// The furthest that any piezo gets from its wall, at this share of the approach's time.
fn reach(members: &[&Member], share: f64) -> f64 {
    let position =
        |member: &&Member| member.curve.path.at(share * member.curve.path.turn).0 - member.wall();
    members.iter().map(position).max_by(|a, b| a.abs().total_cmp(&b.abs())).unwrap_or(0.0)
}

/// Puts the distance between the two contact lines down to hysteresis if that is fitted, and else
/// to a delay.
fn part_the_branches(model: &mut Model, members: &[&Member], settings: &Settings) {
    let opening = |member: &Member| member.calibration.contact.opening();
    if fits_hysteresis(members, settings) {
        // Contact is near the loop's end, where its opening is 4u(1 − u) of the widest.
        let width = |member: &&Member| {
            let (start, depth) = (reach(&[member], 0.0), -reach(&[member], 1.0));
            opening(member) / (2.0 * depth * (1.0 - 0.5 * depth / (start + depth)))
        };
        model[Hysteresis] = settings.first_value(Hysteresis, median(members.iter().map(width)));
    } else if model[Hysteresis] == 0.0 {
        let delay =
            |member: &&Member| (opening(member) / member.both_speeds(), member.both_speeds());
        model[Lag] = settings.first_value(Lag, weighted_median(members.iter().map(delay)));
    }
    if !settings.held.contains_key(&FilterTime) {
        model[FilterTime] =
            settings.first_value(FilterTime, model[FilterTime].max(0.6 * model[Lag]));
    }
}

fn fits_hysteresis(members: &[&Member], settings: &Settings) -> bool {
    let open_loop = members.iter().any(|member| member.facts.is_open_loop());
    settings.fits(Hysteresis) || open_loop && !settings.held.contains_key(&Hysteresis)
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
    (model[Gain], model[OwnSlip]) = (1.0, 0.0);
    model.terms_mut(HumAmplitudes).fill(0.0);
    // The paper's zero is the wall that the sphere feels, a little outside h = 0.
    let contact = &member.calibration.contact;
    let (start, depth) = (reach(&[member], 0.0), -reach(&[member], 1.0));
    // It comes from the retraction's line, which a delay or a loop has moved.
    let moved = 0.5 * model[Lag] * member.both_speeds()
        + 2.0 * model[Hysteresis] * depth * start / (start + depth);
    let moved = if contact.conversion.is_linear() { 0.0 } else { moved };
    model.with(Zero, member.wall() - moved - 0.6 * CONTACT_SEPARATION)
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
    let mut sought = USUAL_FAULTS.concat();
    if fits_hysteresis(members, settings) {
        sought.extend([Hysteresis, LoopShape]);
    }
    let fastest =
        members.iter().map(|member| member.calibration.contact.opening()).fold(0.0, f64::max);
    sought.retain(|&parameter| match parameter {
        Gain => members.len() > 1,
        FineBow => false,
        FilterShape => fastest > SHAPELY_FILTER,
        WallDragRange => reach(members, 0.0) > settings.radius,
        _ => true,
    } && !settings.held.contains_key(&parameter));
    // The curves part from one slip length only once that has been found.
    let fitted = |parameter: &&Parameter| {
        settings.fits(**parameter) && **parameter != OwnSlip || sought.contains(parameter)
    };
    Parameter::ALL.iter().filter(fitted).flat_map(terms).collect()
}
