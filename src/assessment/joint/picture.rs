//! One curve beside the shared model.

use crate::assessment::outcome::{CurveFit, CurveOutcome, trace};
use crate::assessment::screening::Evidence;
use crate::curve::Bin;
use crate::error::Result;
use crate::fit::joint::Series;
use crate::fit::joint::adhesion::Adhesion;
use crate::fit::member::RampSummary;
use crate::fit::residuals::noise_correlation;
use crate::fit::table::Parameter::Drift;
use crate::model::simulation::Landmarks;

/// `alone` is a series of that one curve.
pub fn of(alone: &Series, evidence: &Evidence) -> Result<CurveOutcome> {
    let (signal, weights) = (alone.signal(0)?, &alone.weights[0]);
    let (member, curve) = (signal.member, &signal.member.curve);
    let mut stick = signal.system;
    stick.forces.slip = [0.0; 2];
    let stick_trajectory = member.integrate(&stick)?;

    let drag = signal.system.drag_deflection();
    let apparent = |motion: &[[f64; 2]]| -> Vec<[f64; 2]> {
        let pair = |([angle, separation], bin): (&[f64; 2], &Bin)| {
            [*separation, angle - drag * bin.velocity]
        };
        motion.iter().zip(&curve.bins.all).map(pair).collect()
    };
    let modelled = apparent(&signal.record.motion);
    let stuck = apparent(&stick_trajectory.angle_and_separation(&curve.bins.times));
    // The lever's bent shape is the model's; the measurement moves its end by the residual.
    let measure = |(index, (bin, [separation, deflection])): (usize, (&Bin, &[f64; 2]))| {
        let measured = signal.angle(index, bin.voltage) - drag * bin.velocity;
        [separation + measured - deflection, measured]
    };
    let measured: Vec<_> = curve.bins.all.iter().zip(&modelled).enumerate().map(measure).collect();
    let fitted: Vec<bool> = weights.bins.iter().map(|&weight| weight > 0.0).collect();

    let less_drag = |angle: f64, time: f64| angle - drag * curve.path.at(time).1;
    let fit = CurveFit {
        slip_length: evidence.slip_length,
        k_eff: evidence.k_eff,
        measured: Landmarks {
            first_contact: Some(less_drag(signal.angle_at(curve.touch), curve.touch.0)),
            adhesion: -less_drag(Adhesion::measure(&signal).angle, curve.dip.time),
        },
        modelled: Landmarks::of(&signal.system, &curve.path, &signal.trajectory),
        stick: Landmarks::of(&stick, &curve.path, &stick_trajectory),
        misfit: evidence.misfit.size(),
        drift: signal.model[Drift],
        noise_correlation: noise_correlation(
            curve,
            &signal.residuals(weights),
            member.white_variance(),
        ),
        ramp: RampSummary::of(member),
    };
    let trace = trace(member, &fitted, [&measured, &modelled, &stuck]);
    Ok(CurveOutcome { fit: Some(fit), trace, ..CurveOutcome::default() })
}
