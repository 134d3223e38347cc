//! What a fit takes as given and yet is uncertain: the user's inputs, and the place of the wall.

use super::minima::greatest_load;
use super::series::Series;
use crate::fit::UncertainInput;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;

/// How far a force that is steeper than the fitted ones, or the attraction that they stand in for,
/// can move the wall.
const STEEPER_FORCE: f64 = 0.2 * NANOMETRE;
/// Without speeds that differ by this factor nothing parts such a force from drainage, and the wall
/// may be anywhere in the gaps that are not fitted, or a little beyond.
const LEAST_SPEED_RANGE: f64 = 1.25;
/// An exponential force looks the same from any wall behind it. Once it is this share of the greatest
/// load, only the last nanometre places the wall, and to about this.
const STRONG_REPULSION: (f64, f64) = (0.15, 0.6 * NANOMETRE);
/// Without a raw retraction, friction that builds up along the contact line moves the wall by about this.
const LONE_CONTACT: f64 = 0.4 * NANOMETRE;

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
    let parted =
        speeds().fold(0.0, f64::max) > LEAST_SPEED_RANGE * speeds().fold(f64::MAX, f64::min);
    let steep = f64::from(series.fits(StaticForce))
        * if parted { STEEPER_FORCE } else { 1.5 * NEAREST_FITTED };
    let strength = (model[LayerForce] / (STRONG_REPULSION.0 * greatest_load(&model))).powi(2);
    // At one speed, drainage hides even that, and the wall is known only to a part of the force's range.
    let placed =
        if parted { STRONG_REPULSION.1 } else { STRONG_REPULSION.1.max(0.5 * model[DebyeLength]) };
    let wall = steep.hypot(placed * strength / (1.0 + strength));
    let steeper = (wall > 0.0).then(|| ("steeper force", Gap, wall / model.slope(Gap)));
    // Only the turn then parts a shift of the branches from a delay, and no model holds well there.
    let is_open = !parted && series.fits(BranchShift) && !series.settings.gives(BranchShift);
    let shift = BranchShift.row().prior.filter(|_| is_open);
    let shift = shift.map(|it| (BranchShift.name(), BranchShift, it.1 / model.slope(BranchShift)));
    let is_partial = !series.members.iter().any(|it| it.shows_drag());
    let contact = is_partial.then(|| ("contact line", Gap, LONE_CONTACT / model.slope(Gap)));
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

pub fn unreached_wall(_series: &Series, _curve: usize) -> Option<f64> {
    None
}
