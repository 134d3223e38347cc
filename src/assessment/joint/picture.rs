//! One curve beside the shared model.

use std::ops::Range;

use crate::assessment::screening::Evidence;
use crate::curve::{Bin, EXTEND, RETRACT, Span};
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::joint::adhesion::Adhesion;
use crate::fit::joint::frame::Frame;
use crate::fit::joint::noise::{COLOURED, COLOURED_SAMPLES, Source};
use crate::fit::joint::signal::Signal;
use crate::fit::joint::variances::Kind;
use crate::fit::residuals::correlation_for;
use crate::fit::table::Parameter::{Drift, Zero};
use crate::model::CONTACT_SEPARATION;
use crate::model::integrator::{Tolerance, integrate};
use crate::model::simulation::Landmarks;
use crate::numerics::statistics::median;
use crate::results::outcome::{CurveFit, CurveOutcome, RampSummary, shear_rates, trace};

/// The bins on each side that give the height of a step.
const BESIDE_A_STEP: usize = 5;

pub fn of(series: &Series, place: usize, evidence: &Evidence) -> Result<CurveOutcome> {
    let (signal, frame) = (series.signal(place)?, &series.frames()[place]);
    let (member, curve) = (signal.member, &signal.member.curve);
    let (system, microscope) = (&signal.system, &signal.model.microscope);
    let mut stick = *system;
    (stick.forces.slip, stick.forces.wall) = Default::default();
    let stick_trajectory = integrate(&stick, &signal.motion.path, Tolerance::FIT)?;

    let drag = |separation: f64| {
        system.drag_deflection() * system.wall_drag.factor(separation, system.lever.radius)
    };
    let apparent = |motion: &[[f64; 2]]| -> Vec<[f64; 2]> {
        let pair = |([angle, separation], bin): (&[f64; 2], &Bin)| {
            [*separation, angle - drag(*separation) * bin.velocity]
        };
        motion.iter().zip(&curve.bins.all).map(pair).collect()
    };
    let modelled = apparent(&signal.record.motion);
    let stuck = apparent(&microscope.filter.read(&stick_trajectory, &curve.bins.times));
    let separations = without_steps(&signal, frame);
    // The lever's bent shape is the model's; the measurement moves its end by the residual.
    let measure = |(bin, [separation, deflection]): (usize, &[f64; 2])| {
        let measured = separations[bin];
        [measured, deflection + measured - separation]
    };
    let measured: Vec<_> = modelled.iter().enumerate().map(measure).collect();
    let mut fitted = vec![false; measured.len()];
    frame.rows.iter().for_each(|row| fitted[row.0] = true);

    let mut regions = curve.regions;
    for branch in [EXTEND, RETRACT] {
        let pressed = curve
            .bins
            .of_branch(branch)
            .filter(|&it| fitted[it] && signal.separation(it) < CONTACT_SEPARATION);
        let mut times = pressed.map(|bin| curve.bins.times[bin]);
        if let Some(first) = times.next() {
            regions[branch].contact = Span(first, times.next_back().unwrap_or(first));
        }
    }
    let depth = member.outline.rise / signal.gain_at(0.0);
    let sliding = system.lever.geometry().sliding_gain(-system.friction);
    let sensitivity = 1.0 / (sliding * signal.gain_at(0.5 * depth));
    let landmarks = |system, trajectory| {
        let found = Landmarks::of(system, &signal.motion.path, trajectory);
        Landmarks {
            adhesion: if curve.has_retraction() { found.adhesion } else { f64::NAN },
            ..found
        }
    };
    let pull = |it: Adhesion| drag(0.0) * curve.path.at(curve.dip.time).1 - it.angle;
    let [white, coloured] =
        [Source::White, Source::Coloured].map(|it| series.size(Kind::Noise(it), place).factor);
    let coloured = coloured * COLOURED * COLOURED;
    let fit = CurveFit {
        slip_length: evidence.slip_length,
        shared_error: evidence.shared_error,
        k_eff: evidence.k_eff,
        measured: Landmarks {
            first_contact: first_contact(&measured[..curve.bins.turn]),
            adhesion: Adhesion::measure(&signal).map_or(f64::NAN, pull),
        },
        modelled: landmarks(system, &signal.motion.trajectory),
        stick: landmarks(&stick, &stick_trajectory),
        misfit: evidence.misfit.size,
        shear_rates: shear_rates(member, &fitted, system, |bin| signal.separation(bin)),
        drift: signal.model[Drift],
        noise_correlation: correlation_for(
            (white + 2.0 * COLOURED_SAMPLES * coloured) / (white + coloured),
        ),
        oscillation: super::driven::picture(&signal),
        // The wall that the sphere feels is a little outside h = 0.
        ramp: RampSummary::new(
            member,
            regions,
            sensitivity,
            signal.model[Zero] + 0.6 * CONTACT_SEPARATION,
        ),
    };
    let trace =
        trace(member, &fitted, [&measured, &modelled, &stuck], system, |bin| modelled[bin][0]);
    Ok(CurveOutcome { fit: Some(fit), trace, ..CurveOutcome::default() })
}

/// The deflection at which the `approach`'s separation first falls to that of contact.
fn first_contact(approach: &[[f64; 2]]) -> Option<f64> {
    let after = approach.iter().position(|it| it[0] < CONTACT_SEPARATION)?;
    let [earlier, before] = [2, 1].map(|back| approach[after.saturating_sub(back)]);
    // The gap stops closing at the wall, so the bins before it say when it got there.
    let reached = before[1]
        + (before[0] - CONTACT_SEPARATION) * (before[1] - earlier[1]) / (earlier[0] - before[0]);
    Some(reached.max(before[1].min(approach[after][1])).min(approach[after][1]))
}

/// The measured separations, with the baseline's steps taken out as the microscope's other faults are.
fn without_steps(signal: &Signal, frame: &Frame) -> Vec<f64> {
    let count = frame.sites.len();
    let mut separations: Vec<_> = (0..count).map(|it| signal.measured_separation(it)).collect();
    for &(step, _) in frame.steps.iter().filter(|it| it.0 > 0) {
        let level =
            |bins: Range<usize>| median(bins.map(|it| separations[it] - signal.separation(it)));
        let height = level(step..(step + BESIDE_A_STEP).min(count))
            - level(step.saturating_sub(BESIDE_A_STEP)..step);
        separations[step..].iter_mut().for_each(|it| *it -= height);
    }
    separations
}
