//! Starting values for the joint fit, from the curves' outlines.

use std::collections::{BTreeMap, BTreeSet};
use std::f64::consts::{FRAC_PI_2, TAU};

use super::outlined::pressed;
use super::sighting::{self, Repulsion};
use super::{Outlined, driven, profiles};
use crate::curve::EXTEND;
use crate::error::Result;
use crate::fit::Settings;
use crate::fit::member::singular;
use crate::fit::member::{FIRST_SLIP, no_drainage};
use crate::fit::model::Model;
use crate::fit::row::Treatment;
use crate::fit::table::Parameter::{self, *};
use crate::fit::table::Term;
use crate::instrument::{DETECTOR_TERMS, FittedResponse};
use crate::model::forces::{hamaker_for_pull, stokes_drag};
use crate::model::{Drag, NANOMETRE};
use crate::numerics::Polynomial;
use crate::numerics::statistics::weighted_median;

/// The drag length of a usual lever, over its length.
pub const USUAL_DRAG: f64 = 0.55;
/// The width of a usual piezo's loop, when only its drive is recorded.
const USUAL_LOOP: f64 = 0.07;
/// No open-loop piezo is better than this. A narrower loop stands in for other things.
pub const NARROWEST_LOOP: f64 = 0.01;
/// A repulsion starts no stronger than this share of the greatest load. A stronger one would hide the wall.
const WEAK_REPULSION: f64 = 0.02;
/// Its range is seen at first sight to within this factor.
const OTHER_RANGE: f64 = 3.0;
/// With this Hamaker constant the sphere hardly jumps through a repulsion.
pub const WEAK_HAMAKER: f64 = 1e-21;

/// A model for each of `members`.
pub fn models(members: &[&Outlined], settings: &Settings) -> Result<Vec<Model>> {
    let alignments: BTreeSet<_> = members.iter().map(|it| it.facts.groups.alignment).collect();
    let of_alignment = |alignment: usize| {
        let aligned: Vec<_> =
            members.iter().copied().filter(|it| it.facts.groups.alignment == alignment).collect();
        Ok((alignment, instrument(&aligned, settings)?))
    };
    let aligned: BTreeMap<_, _> =
        alignments.into_iter().map(of_alignment).collect::<Result<_>>()?;
    let model_of = |member: &Outlined| aligned[&member.facts.groups.alignment];

    let of_curves: Vec<_> = members.iter().map(|it| model_of(it)).collect();
    let repulsion = settings.fits(LayerForce).then(|| repulsion(members, &of_curves)).flatten();
    // The fastest curves have the most drainage beside any other force.
    let taylor = stokes_drag(1.0, settings.radius.powi(2));
    let drainage = |member: &&Outlined| {
        let length = relaxation_length(member, &model_of(member));
        let shaking =
            member.driven.as_ref().map(|it| TAU * it.given.frequency * it.given.amplitude);
        (length / member.facts.viscosity, shaking.unwrap_or(member.speed()).powi(2))
    };
    let drainage = repulsion
        .and_then(|it| it.drainage)
        .unwrap_or_else(|| weighted_median(members.iter().map(drainage)));
    let compliance = drainage / taylor;
    if settings.known(Stiffness).is_none() && (compliance.is_nan() || compliance <= 0.0) {
        return no_drainage(&members[0].facts.name, members.len());
    }
    let k_eff = settings.first_value(Stiffness, 1.0 / compliance);
    let mut models: Vec<_> =
        members.iter().map(|it| adapted(model_of(it).with(Stiffness, k_eff), it)).collect();

    // The model must not hold on for longer than any curve does, and drainage makes a part of the pull.
    let pulls = members.iter().zip(&models).filter(|it| it.0.curve.has_retraction());
    let pull = |(member, model): (&&Outlined, &Model)| {
        let dip = (member.outline.level - member.curve.dip.voltage) * member.outline.sensitivity;
        member.pull(model[Zero]).min(dip)
    };
    let pull = pulls.map(pull).fold(f64::MAX, f64::min);
    let most = hamaker_for_pull(0.5 * pull * k_eff, settings.radius);
    let hamaker = settings.first_value(Hamaker, most.clamp(3e-23, Hamaker.row().neutral));
    for model in &mut models {
        model[Hamaker] = hamaker;
        if let Some(Repulsion { deflection, range, .. }) = repulsion {
            let depth = 2.0 * model.microscope.detector.response.scale;
            model[LayerForce] =
                settings.first_value(LayerForce, k_eff * deflection.min(WEAK_REPULSION * depth));
            model[DebyeLength] = settings.first_value(DebyeLength, range);
            // A strong repulsion hides the attraction from the pull-off.
            model[Hamaker] = settings.first_value(Hamaker, hamaker.max(WEAK_HAMAKER));
        }
    }
    let localised = |(it, model): (&&Outlined, _)| settings.localised(model, it.facts.groups);
    Ok(members.iter().zip(models).map(localised).collect())
}

/// The repulsion that `members` show, through the detectors of their `models`.
fn repulsion(members: &[&Outlined], models: &[Model]) -> Option<Repulsion> {
    let stretches = |(member, model): (&&Outlined, &Model)| {
        let length = relaxation_length(member, model).max(0.0);
        let zero = if member.is_on_trust() { 0.0 } else { wall(member, model, length) };
        let (response, rest) =
            (model.microscope.detector.response, deflection(model, member.outline.level));
        sighting::stretches(member, zero, |it| response.at(rest + it))
    };
    sighting::repulsion(&members.iter().zip(models).flat_map(stretches).collect::<Vec<_>>())
}

/// Whether the files say that the piezo was not measured, or its two contact lines show it.
pub fn shows_loop(members: &[&Outlined]) -> bool {
    members.iter().any(|it| it.facts.is_open_loop())
        || may_have_loop(members)
            && sighting::loop_width(members).is_some_and(|it| it > NARROWEST_LOOP)
}

/// Whether the repulsion at first sight has quite another range than the given salt's.
pub fn shows_other_salt(members: &[&Outlined], settings: &Settings) -> Result<bool> {
    let Some(length) = settings.salt_length(members[0].facts.groups) else { return Ok(false) };
    let seen = repulsion(members, &models(members, settings)?);
    Ok(seen.is_some_and(|it| (it.range / length).ln().abs() > OTHER_RANGE.ln()))
}

/// Whether the files leave open what the piezo's channel holds, and the curves can tell.
pub fn may_have_loop(members: &[&Outlined]) -> bool {
    members.iter().all(|it| it.facts.piezo_measured.is_none() && it.shows_drag())
}

/// All that the curves of one alignment share, but for the spring constant.
fn instrument(members: &[&Outlined], settings: &Settings) -> Result<Model> {
    let mut model = Model::new(settings, members[0].facts.viscosity);
    for (parameter, value) in [
        (Slip, FIRST_SLIP),
        (DragLength, USUAL_DRAG * settings.length),
        (Friction, 0.05),
        (FrictionDistance, 30.0 * NANOMETRE),
        (FilterTime, 30e-6),
    ] {
        model[parameter] = settings.first_value(parameter, value);
    }
    if settings.fits(Hysteresis) {
        let seen = sighting::loop_width(members);
        model[Hysteresis] = settings.first_value(Hysteresis, seen.unwrap_or(USUAL_LOOP));
    }
    let response = response(members)?;
    let start = |it: &&Outlined| it.curve.bins.all[0].piezo - it.outline.wall;
    let (start, depth) = (members.iter().map(start).fold(0.0, f64::max), 2.0 * response.scale);
    model.microscope.optics.bow.frame = (0.5 * (start - depth), 2.0 / (start + depth));
    model.microscope.detector.response = response;
    model.microscope.hum.volts_per_metre = response.slope(0.0);
    model[FringeWavenumber] = profiles::fundamental(start);
    if is_on_trust(members) {
        model.physics.drag = Drag::Constant;
    }
    Ok(model)
}

pub fn greatest_load(model: &Model) -> f64 {
    model[Stiffness] * 2.0 * model.microscope.detector.response.scale
}

/// Whether its double layer is so strong that it could stand in for the wall.
pub fn bears_the_load(model: &Model) -> bool {
    model[LayerForce] > greatest_load(model)
}

pub fn is_on_trust(members: &[&Outlined]) -> bool {
    members.iter().all(|member| member.is_on_trust())
}

/// The detector's first shape, from the slowest of the curves that press furthest. It runs over
/// deflections from zero to twice its scale.
fn response(members: &[&Outlined]) -> Result<FittedResponse> {
    let highest =
        |members: &[&Outlined]| members.iter().map(|it| it.outline.rise).fold(0.0, f64::max);
    let (candidates, level) = (pressed(members), members[0].outline.level);
    let deep = candidates.iter().filter(|it| it.outline.rise > 0.7 * highest(&candidates));
    let slowest = deep.min_by(|a, b| a.speed().total_cmp(&b.speed()));
    let (piezo, level) = match (slowest, members[0].facts.sensitivity) {
        (Some(member), _) if !is_on_trust(members) => {
            let outline = member.outline;
            let voltages =
                (0..=12).map(|step| outline.level + outline.rise * (0.35 + 0.05 * f64::from(step)));
            let points = voltages.map(|voltage| (voltage, member.piezo_at(EXTEND, voltage), 1.0));
            let curved = Polynomial::<3>::fit(points.clone(), 3).filter(|it| {
                // A detector only loses gain as the lever bends. The opposite is a soft wall.
                outline.is_deep() && it.coefficients[2] < 0.0 && it.slope(outline.level) < 0.0
            });
            (curved.or_else(|| Polynomial::fit(points, 2)), outline.level)
        }
        (_, sensitivity) => (sensitivity.map(|it| Polynomial::line(0.0, 0.0, -it)), level),
    };
    let response = piezo.and_then(|piezo| {
        let voltages = (0..=16).map(|step| level + highest(members) * f64::from(step) / 16.0);
        FittedResponse::fit(voltages.map(|it| (piezo.at(level) - piezo.at(it), it, 1.0)), 3)
    });
    response.filter(|it| it.slope(0.0) > 0.0).map_or_else(|| singular(members[0]), Ok)
}

/// The deflection for which `model`'s detector gives `voltage`.
fn deflection(model: &Model, voltage: f64) -> f64 {
    let response = &model.microscope.detector.response;
    let improved = |seen: f64, _| {
        let inside = seen.clamp(-response.scale, 2.0 * response.scale);
        inside + (voltage - response.at(inside)) / response.slope(inside)
    };
    (0..4).fold(0.0, improved)
}

/// Where the wall is. `length` is Λ = 6πηR²/k_eff, by which Taylor's law deflection × h = Λ × (closing
/// speed) gives the gap that is left high on the approach.
fn wall(member: &Outlined, model: &Model, length: f64) -> f64 {
    let outline = member.outline;
    let [(near, bent), (nearer, more)] = [0.6, 0.9].map(|share| {
        let voltage = outline.level + share * outline.rise;
        (
            member.piezo_at(EXTEND, voltage),
            deflection(model, voltage) - deflection(model, outline.level),
        )
    });
    let closing = member.speed() * (1.0 - (more - bent) / (near - nearer)).max(0.0);
    near.midpoint(nearer) + bent.midpoint(more) - length * closing / bent.midpoint(more)
}

/// Λ from the deflection at which the unbent lever would touch. By the same law it is √(2Λv/π).
fn relaxation_length(member: &Outlined, model: &Model) -> f64 {
    if let Some(driven) = &member.driven {
        return driven.relaxation_length();
    }
    let bins = &member.curve.bins;
    let rest = deflection(model, member.outline.level);
    let improved = |length: f64, _| {
        let wall = wall(member, model, length.max(0.0));
        let after =
            bins.all[..bins.turn].partition_point(|bin| bin.piezo > wall).clamp(1, bins.turn - 1);
        let bent =
            deflection(model, bins.all[after - 1].voltage.midpoint(bins.all[after].voltage)) - rest;
        FRAC_PI_2 * bent * bent.abs() / member.speed()
    };
    (0..3).fold(0.0, improved)
}

/// Another curve's `model`, with first values of all that `member` has for itself.
pub fn adapted(model: Model, member: &Outlined) -> Model {
    let mut model = model.for_liquid(member.facts.viscosity);
    for &parameter in Parameter::ALL.iter().filter(|it| it.is_own()) {
        model.terms_mut(parameter).fill(parameter.row().neutral);
    }
    model = driven::start::adapted(model, member.driven.as_ref(), member.speed());
    model[Drift] = member.outline.drift / model.microscope.hum.volts_per_metre;
    let system = model.system();
    let length =
        stokes_drag(system.forces.viscosity, system.lever.radius.powi(2)) / model[Stiffness];
    // The baseline is already bent by the lever's drag.
    let drag = -system.drag_deflection() * member.speed();
    let zero = if member.is_on_trust() { 0.0 } else { wall(member, &model, length) + drag };
    model.microscope.optics.origin = (member.curve.path.turn, zero);
    model[Offset] = deflection(&model, member.outline.level);
    if member.facts.processed {
        model.microscope.levelling.lines = [-drag, 0.0, drag, 0.0];
    } else {
        model[Offset] -= drag;
    }
    model.with(Zero, zero)
}

/// What is fitted from the start. Fringes and hum come in when the residuals show them.
pub fn free(members: &[&Outlined], models: &[Model], settings: &Settings) -> Vec<Term> {
    let any = |has: &dyn Fn(&Outlined) -> bool| members.iter().any(|member| has(member));
    let retracts = any(&|it| it.curve.has_retraction());
    let span = |model: &Model| 2.0 / model.microscope.optics.bow.frame.1;
    let calibrates = !is_on_trust(members);
    let wanted = |parameter: Parameter| match parameter {
        Detector | Friction | DragLength | Lag if !calibrates => false,
        _ if driven::start::PARAMETERS.contains(&parameter) => any(&|it| it.driven.is_some()),
        _ if driven::start::OF_RAMPS.contains(&parameter) && !any(&|it| it.driven.is_none()) => {
            false
        }
        LoopShape => settings.fits(Hysteresis),
        _ if settings.fits(parameter) => true,
        OwnSlip => members.len() > 1 && (settings.fits(Slip) || !settings.wall.is_bare()),
        OwnCompliance => members.len() > 1,
        Gain => members.len() > 1 && calibrates,
        SpotViscosity => any(&|it| it.facts.groups.spot != members[0].facts.groups.spot),
        StartSpeed => any(&|it| it.curve.path.at(0.0).1 < -0.5 * it.speed()),
        BranchShift => retracts,
        OtherAdhesion => retracts && settings.fits(Hamaker),
        Levelling => any(&|it| it.facts.processed),
        OwnShift => retracts && any(&|it| it.facts.processed),
        Creep => any(&|it| it.facts.piezo_measured != Some(true)),
        WallDragRange => models.iter().any(|model| span(model) > settings.radius),
        FringeAmplitudes | SpotFringes | FringeWavenumber | HumFrequencies | HumAmplitudes
        | LawFactors => false,
        _ if profiles::UNEVEN_TRACK.contains(&parameter) => false,
        _ => parameter.row().treatment == Treatment::Sought,
    };
    let terms = |&parameter: &Parameter| {
        let count = models.iter().map(|model| profiles::count(parameter, model)).max();
        // The detector's constant term stays fixed, because the curves' offsets can stand in for it.
        let indices = if parameter == Detector { 1..DETECTOR_TERMS } else { 0..count.unwrap_or(0) };
        indices.map(move |index| parameter.term(index))
    };
    let fitted = |it: &&Parameter| wanted(**it) && !settings.held.contains_key(it);
    let mut free: Vec<_> = Parameter::ALL.iter().filter(fitted).flat_map(terms).collect();
    free.extend(settings.law.iter().flat_map(|it| 0..it.parameters).map(|it| LawFactors.term(it)));
    free.extend(profiles::unseen_pattern(&models[0]));
    free
}
