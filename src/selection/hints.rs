//! What a minimum's linear model says of the causes that it lacks, and of those that it has.

use super::contest::{CLEAR, leans_on_the_static_force, penalty, sample};
use super::known;
use crate::fit::Settings;
use crate::fit::cause::{Cause, Role};
use crate::fit::joint::start::{NARROWEST_LOOP, bears_the_load, may_have_loop};
use crate::fit::joint::{Linearised, Series, misfit};
use crate::fit::model::Model;
use crate::fit::residuals::NEAREST_FITTED;
use crate::fit::table::Parameter::*;
use crate::fit::table::Term;
use crate::model::{NANOMETRE, static_force};

/// A shorter repulsion stands in for a soft or a dirty contact. It is that of 0.2 M of salt.
const SHORTEST_LAYER: f64 = 0.7 * NANOMETRE;
/// A force of any shape is felt if it bends the lever by this much at the nearest gap that is fitted.
const FELT: f64 = 5.0 * NANOMETRE;

/// Whether the static forces of `model` are all of too short a range to be told from its contact.
pub fn is_soft_contact(model: &Model) -> bool {
    let rest = static_force::at(&model.system().forces.static_force, NEAREST_FITTED).value;
    let strongest = rest.abs().max(model[HydrophobicForce]);
    model[DebyeLength] < SHORTEST_LAYER && strongest < FELT * model[Stiffness]
}

/// Whether `cause` could be added to `series`.
pub fn is_open(cause: Cause, series: &Series) -> bool {
    series.settings().allows(cause)
        && (cause != Cause::Hysteresis || may_have_loop(series.members()))
}

/// The columns that [`worth_fitting`] reads.
pub fn probes(series: &Series) -> Vec<Term> {
    Cause::ALL.into_iter().filter(|&it| is_open(it, series)).flat_map(Cause::probes).collect()
}

/// The causes that could come within a clear margin of the model, on the surface of these `curves`.
pub fn worth_fitting(fit: &Linearised, curves: &[usize]) -> Vec<Cause> {
    let series = &fit.series;
    let members: Vec<_> = curves.iter().map(|&it| series.members()[it]).collect();
    let share = sample(&members).len() as f64 / curves.len() as f64;
    // The noise terms take up a large effect, and leave little of it for a score test to see.
    let misfits = misfit::of(series, curves).is_some();
    let is_soft = misfits && misfit::is_soft(series, curves);
    let is_hinted = |&cause: &Cause| {
        let score =
            share * gain(fit, cause, curves[0]) - penalty(cause, series.settings(), series.rows());
        match cause {
            _ if is_soft && (cause.role() == Role::Explanation || cause == Cause::OtherLayer) => {
                false
            }
            _ if cause.wall().is_some() => misfits,
            Cause::OtherLayer if series.settings().aqueous => {
                let lacks_drag = series.settings().doubts_drag() && score > -CLEAR;
                misfits || lacks_drag || strains_its_shape(fit, curves[0])
            }
            Cause::DoubleLayer if series.would_hide_layer() => true,
            // Any of the others would make the slip length seem to differ with the speed.
            Cause::Gap => misfits || score > -CLEAR,
            _ => misfits || series.is_patchy() && !cause.probes().is_empty() || score > -CLEAR,
        }
    };
    let adds = |it: &Cause| it.role() != Role::Check && is_open(*it, series);
    let mut hinted: Vec<_> = Cause::ALL.into_iter().filter(adds).filter(is_hinted).collect();
    // A wrong spring constant hides in a long valley, where no linear test sees it.
    let is_suspect =
        !hinted.is_empty() || series.settings().gives(Stiffness) || known::is_contradicted(fit);
    hinted.extend(Some(Cause::NothingKnown).filter(|&it| is_suspect && is_open(it, series)));
    hinted
}

/// Whether a double layer in water is half way to a plain exponential, or has left its part to the
/// force of any shape, or has been denied its drag. No exponential also has an attraction.
fn strains_its_shape(fit: &Linearised, curve: usize) -> bool {
    let model = fit.series.model(curve);
    let has_left_it = leans_on_the_static_force(&model) || shows_static_force(fit, curve);
    model[HydrophobicForce] == 0.0
        && (model[LayerShaping] < 0.5 || model[ElectroviscousShare] == 0.0 || has_left_it)
}

/// A force of any shape is fitted beside a double layer in water, and shrinks away unless the curves show it.
pub fn shows_static_force(fit: &Linearised, curve: usize) -> bool {
    let charged = penalty(Cause::StaticForce, fit.series.settings(), fit.series.rows());
    fit.evidence(&[StaticForce, HydrophobicForce], curve) > CLEAR + charged
}

/// What `cause` would gain, by Rao's test.
fn gain(fit: &Linearised, cause: Cause, curve: usize) -> f64 {
    let scores = fit.scores(&cause.probes(), curve).into_iter();
    let gains = scores.map(|it| match cause {
        Cause::Gap | Cause::Hysteresis => (it.value.max(0.0) / it.error).powi(2),
        // The drag is all there or not at all.
        Cause::OtherLayer => {
            let change = 1.0 - 2.0 * fit.series.settings().usual(ElectroviscousShare);
            change * (2.0 * it.value - change) / it.error.powi(2)
        }
        _ => (it.value / it.error).powi(2),
    });
    let salt = (cause == Cause::OtherSalt).then(|| known::against_the_salt(fit, curve));
    gains.chain(salt).reduce(f64::max).unwrap_or(0.0)
}

/// Whether the model has `cause`, and does not need it for `curve`, by Wald's test.
pub fn is_idle(fit: &Linearised, cause: Cause, curve: usize, asked: &Settings) -> bool {
    let series = &fit.series;
    let evidence = match cause {
        // Behind a repulsion it may have won by finding a better wall.
        _ if cause.role() == Role::Explanation && series.fits(LayerForce) => 0.0,
        Cause::DoubleLayer if is_soft_contact(&series.model(curve)) => 0.0,
        // The test says nothing of one that stands in for the wall, or of a model that does not fit.
        Cause::DoubleLayer if bears_the_load(&series.model(curve)) => 0.0,
        Cause::DoubleLayer if misfit::of_all(series).is_some() => 0.0,
        Cause::DoubleLayer if asked.fits(StaticForce) => fit.evidence(&[LayerForce], curve),
        Cause::DoubleLayer => fit.evidence(&[LayerForce, StaticForce, HydrophobicForce], curve),
        Cause::Hysteresis if !may_have_loop(series.members()) => return false,
        Cause::Hysteresis if series.model(curve)[Hysteresis] < NARROWEST_LOOP => 0.0,
        Cause::OtherSalt => known::against_the_salt(fit, curve),
        _ if cause.probes().is_empty() || cause == Cause::OtherLayer => return false,
        _ => fit.evidence(cause.parameters(), curve),
    };
    evidence < CLEAR + penalty(cause, series.settings(), series.rows())
}
