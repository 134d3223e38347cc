//! One curve beside the shared model.

use crate::assessment::outcome::{CurveFit, CurveOutcome, shear_rates, trace};
use crate::assessment::screening::Evidence;
use crate::curve::Bin;
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::joint::adhesion::Adhesion;
use crate::fit::member::RampSummary;
use crate::fit::residuals::correlation_for;
use crate::fit::table::Parameter::Drift;
use crate::model::integrator::{Tolerance, integrate};
use crate::model::simulation::Landmarks;
use crate::model::{CONTACT_SEPARATION, NANOMETRE};
use crate::numerics::statistics::mean;

/// How far the contact line's own `touch`, as a deflection, may lie beyond the `approach`'s.
const LATE_TOUCH: f64 = 15.0 * NANOMETRE;

/// A delay or slow friction bends the contact line, whose straight part then begins long after the
/// separation has reached contact.
fn earlier_touch(approach: &[[f64; 2]], touch: f64) -> f64 {
    let reached = |run: &&[[f64; 2]]| mean(run.iter().map(|it| it[0])) < CONTACT_SEPARATION;
    let first = approach.windows(5).find(reached).map(|run| run[2][1]);
    first.filter(|&first| first < touch - LATE_TOUCH).unwrap_or(touch)
}

/// `alone` is a series of that one curve.
pub fn of(alone: &Series, evidence: &Evidence) -> Result<CurveOutcome> {
    let (signal, weights) = (alone.signal(0)?, &alone.weights[0]);
    let (member, curve) = (signal.member, &signal.member.curve);
    let mut stick = signal.system;
    stick.forces.slip = [0.0; 2];
    let stick_trajectory = integrate(&stick, &signal.path, Tolerance::FIT)?;

    let (system, filter) = (&signal.system, &signal.model.microscope.filter);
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
    let stuck = apparent(&filter.read(&stick_trajectory, &curve.bins.times));
    // The lever's bent shape is the model's; the measurement moves its end by the residual.
    let measure = |(index, (bin, [separation, deflection])): (usize, (&Bin, &[f64; 2]))| {
        let measured = signal.angle(index, bin.voltage) - drag(*separation) * bin.velocity;
        [separation + measured - deflection, measured]
    };
    let measured: Vec<_> = curve.bins.all.iter().zip(&modelled).enumerate().map(measure).collect();
    let mut fitted = vec![false; measured.len()];
    weights.rows.iter().for_each(|row| fitted[row.bin] = true);

    let less_drag = |angle: f64, time: f64| angle - drag(0.0) * curve.path.at(time).1;
    let fit = CurveFit {
        slip_length: evidence.slip_length,
        k_eff: evidence.k_eff,
        measured: Landmarks {
            first_contact: Some(earlier_touch(
                &measured[..curve.bins.turn],
                less_drag(signal.angle_at(curve.touch), curve.touch.0),
            )),
            adhesion: -less_drag(Adhesion::measure(&signal).angle, curve.dip.time),
        },
        modelled: Landmarks::of(&signal.system, &signal.path, &signal.trajectory),
        stick: Landmarks::of(&stick, &signal.path, &stick_trajectory),
        misfit: evidence.misfit.size(),
        shear_rates: shear_rates(member, &fitted, &signal.system, |bin| signal.separation(bin)),
        drift: signal.model[Drift],
        noise_correlation: correlation_for(weights.noise.variance / member.white_variance()),
        ramp: RampSummary::of(member),
    };
    let trace = trace(member, &fitted, [&measured, &modelled, &stuck]);
    Ok(CurveOutcome { fit: Some(fit), trace, ..CurveOutcome::default() })
}
