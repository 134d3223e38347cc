//! What the ramps of a series lack, for a user whose interval is wide.

use crate::fit::Settings;
use crate::fit::member::Member;
use crate::fit::table::Parameter::Stiffness;
use crate::model::NANOMETRE;
use crate::model::forces::stokes_drag;
use crate::results::finding::Remedy;
use crate::results::outcome::Outcome;

/// With less than this, √(6πηR²v / k_eff), drainage bends the lever by little more than its noise.
const STRONG_DRAINAGE: f64 = 25.0 * NANOMETRE;
/// The travel in contact that calibrates the detector, and that out of it which gives a baseline.
const DEEP_CONTACT: f64 = 100.0 * NANOMETRE;
const LONG_RAMP: f64 = 1000.0 * NANOMETRE;
/// The ratio of speeds that tells drainage from a static force.
const SPEED_RANGE: f64 = 4.0;

pub fn of(outcome: &Outcome, used: &[&Member], settings: &Settings) -> Vec<Remedy> {
    let greatest = |size: &dyn Fn(&Member) -> f64| {
        used.iter().map(|member| size(member)).fold(f64::MIN, f64::max)
    };
    let beyond_the_wall = |member: &Member, bin: usize| {
        let wall = outcome.curves[member.index].fit.as_ref().map_or(f64::NAN, |it| it.ramp.wall);
        member.curve.bins.all[bin].piezo - wall
    };
    let k_eff = outcome.estimates.get(&Stiffness).map_or(f64::NAN, |it| it.value);
    let drainage = greatest(&|it| {
        stokes_drag(it.facts.viscosity, settings.radius) * settings.radius * it.speed()
    });
    let depth = greatest(&|it| -beyond_the_wall(it, it.curve.bins.turn - 1));
    let speeds = greatest(&|it| it.speed()) * greatest(&|it| it.speed().recip());
    [
        (Remedy::StrongerDrainage, (drainage / k_eff).sqrt() < STRONG_DRAINAGE),
        (Remedy::PressFurther, depth < DEEP_CONTACT),
        (Remedy::StartFurther, greatest(&|it| beyond_the_wall(it, 0)) < LONG_RAMP),
        (Remedy::MoreSpeeds, speeds < SPEED_RANGE),
        (Remedy::KeepRetraction, !used.iter().any(|it| it.curve.has_retraction())),
        (Remedy::RawCurves, used.iter().all(|it| it.facts.processed)),
    ]
    .into_iter()
    .filter_map(|(remedy, is_needed)| is_needed.then_some(remedy))
    .collect()
}
