//! What a fit takes as given and yet is uncertain: the user's inputs, and the place of the wall.

use super::series::Series;
use super::start::greatest_load;
use crate::fit::UncertainInput;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::model::forces::ForceLaw;

/// How far a force that is steeper than the fitted ones, or the attraction that they stand in for,
/// can move the wall.
const STEEPER_FORCE: f64 = 0.2 * NANOMETRE;
/// Without speeds that differ by this factor nothing parts such a force from drainage, and the wall
/// may be anywhere in the gaps that are not fitted, or a little beyond.
const LEAST_SPEED_RANGE: f64 = 1.25;
/// An exponential force looks the same from any wall behind it. Once it is this share of the greatest
/// load, only the last nanometre places the wall, and to about this.
const STRONG_REPULSION: (f64, f64) = (0.15, 0.6 * NANOMETRE);
/// An attraction that is steeper than the spring makes the sphere jump, and hides this much of the way.
const JUMP: f64 = 1.2 * NANOMETRE;
/// A wall is not seen once the repulsion 1 nm from it bears this share of the greatest load. Only the
/// forces' shapes then place it, and the sum of the slip lengths is uncertain by this share of their range.
const UNREACHED: (f64, f64) = (0.7, 0.7);
/// A usual double layer adds a tenth to the drainage within its range. That masks about twice this share
/// of the sum of the slip lengths and the range.
const HIDDEN_DRAG: f64 = 0.15;
/// The name in a budget of what the static forces leave open of the wall's place.
pub const STEEPER: &str = "steeper force";
/// Without a raw retraction, friction that builds up along the contact line moves the wall by about this.
const LONE_CONTACT: f64 = 0.4 * NANOMETRE;
/// A piezo's loop parts the two contact lines as friction does, and so hides a part of that.
const LOOPED_CONTACT: f64 = 0.25 * NANOMETRE;

/// Each source of uncertainty, with its parameter and the deviation of that one's coordinate.
pub fn uncertain_inputs<'s>(series: &'s Series) -> Vec<(&'s str, Parameter, f64)> {
    uncertain_inputs_of(series, 0)
}

pub fn uncertain_inputs_of<'s>(series: &'s Series, curve: usize) -> Vec<(&'s str, Parameter, f64)> {
    let model = series.model(curve);
    let deviation = |it: &'s UncertainInput| {
        let share = it.shares.get(series.groups(curve).material).unwrap_or(&1.0);
        (it.source.as_str(), it.parameter, share * it.deviation(model[it.parameter]))
    };
    let speeds = || series.members.iter().map(|member| member.speed());
    // An oscillation parts static forces from drainage by their phase.
    let parted = series.members.iter().any(|member| member.driven.is_some())
        || speeds().fold(0.0, f64::max) > LEAST_SPEED_RANGE * speeds().fold(f64::MAX, f64::min);
    let wall = doubt_of_the_wall(series, curve, parted);
    let steeper = (wall > 0.0).then(|| (STEEPER, Gap, wall / model.slope(Gap)));
    // Only the turn then parts a shift of the branches from a delay, and no model holds well there.
    let is_open = !parted && series.fits(BranchShift) && !series.settings.gives(BranchShift);
    let shift = BranchShift.row().prior.filter(|_| is_open);
    let shift = shift.map(|it| (BranchShift.name(), BranchShift, it.1 / model.slope(BranchShift)));
    let is_partial = !series.members.iter().any(|it| it.shows_drag());
    let looped = series.fits(Hysteresis).then_some(LOOPED_CONTACT);
    let contact = is_partial.then_some(LONE_CONTACT).or(looped);
    let contact = contact.map(|it| ("contact line", Gap, it / model.slope(Gap)));
    let drags =
        series.settings.has_double_layer() && series.settings.usual(ElectroviscousShare) > 0.0;
    series
        .settings
        .uncertain_inputs
        .iter()
        .filter(|it| it.parameter != ElectroviscousShare || drags)
        .map(deviation)
        .chain(steeper)
        .chain(shift)
        .chain(contact)
        .collect()
}

/// How far the static forces may have misplaced it. The speeds are `parted` if they tell those from drainage.
fn doubt_of_the_wall(series: &Series, curve: usize, parted: bool) -> f64 {
    let (model, settings) = (series.model(curve), &series.settings);
    let any_shape = series.fits(StaticForce)
        && (!settings.has_double_layer() || settings.free.contains(&StaticForce));
    let steep = match (series.fits(StaticForce), any_shape && !parted) {
        (false, _) => 0.0,
        (true, false) => STEEPER_FORCE,
        (true, true) => 1.5 * NEAREST_FITTED,
    };
    let saturating = |share: f64| share * share / (1.0 + share * share);
    let law = ForceLaw::new(&model.system().forces, model[Radius]);
    // The force of any shape may have taken over a part of the double layer's.
    let repulsion = model[LayerForce].abs().max(law.at_rest(NANOMETRE).value);
    let strength = repulsion / (STRONG_REPULSION.0 * greatest_load(&model));
    // At one speed, drainage hides even that, and the wall is known only to a part of the force's range.
    let placed =
        if parted { STRONG_REPULSION.1 } else { STRONG_REPULSION.1.max(0.5 * model[DebyeLength]) };
    let gradients = (0..8).map(|it| law.at_rest(NEAREST_FITTED * 1.5f64.powi(it)).slope);
    let instability = gradients.fold(0.0, f64::max) / model[Stiffness];
    steep.hypot(placed * saturating(strength)).hypot(JUMP * saturating(instability))
}

/// A standard uncertainty of the slip length of a curve, from what changes nothing that the curves see.
pub type OfSlip = fn(&Series, usize) -> Option<f64>;
/// Each with its name in a budget.
pub const OF_SLIP: [(&str, OfSlip); 2] =
    [("wall not reached", of_unreached_wall), ("hidden drag", of_hidden_drag)];

/// An attraction can cancel the force of a double layer of about its own range, but not the drag.
fn of_hidden_drag(series: &Series, curve: usize) -> Option<f64> {
    let (model, sides) = (series.model(curve), series.settings.slipping_sides());
    let hides = model[HydrophobicForce] > 0.0 && model[DebyeLength] < model[HydrophobicRange];
    (hides && series.settings.doubts_drag())
        .then(|| HIDDEN_DRAG * (model[Slip] + model[HydrophobicRange] / sides))
}

fn of_unreached_wall(series: &Series, curve: usize) -> Option<f64> {
    unreached_wall(series, curve)?;
    Some(UNREACHED.1 * series.model(curve)[DebyeLength] / series.settings.slipping_sides())
}

/// The nearest that the sphere comes to the surface of `curve`, if a repulsion bears so much of the load
/// that nothing shows a wall behind it. That may be so in this minimum or in another.
pub fn unreached_wall(series: &Series, curve: usize) -> Option<f64> {
    let minima = [series].into_iter().chain(series.other_minima.iter().map(|it| &it.1));
    let nearest = |series: &Series| {
        let model = series.model(curve);
        let law = ForceLaw::new(&model.system().forces, model[Radius]);
        let on_it = |it: &usize| series.groups(*it).surface == series.groups(curve).surface;
        let sites = || series.curves().filter(on_it).flat_map(|it| series.frames[it].fitted());
        let load = model[Stiffness] * sites().map(|it| it.deflection).fold(0.0, f64::max);
        (model[LayerForce] > 0.0 && law.at_rest(NANOMETRE).value > UNREACHED.0 * load)
            .then(|| sites().map(|it| it.separation).fold(f64::MAX, f64::min))
    };
    minima.filter_map(nearest).reduce(f64::max)
}
