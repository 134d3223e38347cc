//! What a fit says of its driven curves: the gap's impedance, the lever's inertia, and whether they
//! agree with its ramps.

use nalgebra::DMatrix;

use crate::assessment::screening::Evidence;
use crate::assessment::trends;
use crate::fit::joint::Linearised;
use crate::fit::joint::signal::Signal;
use crate::fit::table::Parameter::{Inertia, OwnDrift, WallDrift};
use crate::model::oscillation::DrivenLever;
use crate::results::finding::Finding;
use crate::results::oscillation::{Impedance, OscillationFit};

/// Above this share of its resonance, one mass no longer describes a lever in a liquid.
const NEAR_RESONANCE: f64 = 0.2;

/// `None` for a plain ramp.
pub fn picture(signal: &Signal) -> Option<OscillationFit> {
    let (driven, model) = (signal.member.driven.as_ref()?, &signal.model);
    let mut stick = signal.system;
    (stick.forces.slip, stick.forces.wall) = Default::default();
    let [lever, stick] = [signal.system, stick].map(|it| DrivenLever::new(&it, model.oscillation));
    let rows = signal.lock_in.rows.iter().zip(signal.lock_in.measured_impedances(model));
    let impedance = rows.map(|(row, measured)| Impedance {
        separation: row.site.separation,
        retracting: row.site.retracting,
        stiffness: measured.re,
        damping: lever.damping(measured),
        model_damping: lever.damping(lever.impedance(row.site.separation)),
        stick_damping: stick.damping(stick.impedance(row.site.separation)),
    });
    let (lock_in, sign) = (&model.microscope.lock_in, if driven.reversed { -1.0 } else { 1.0 });
    Some(OscillationFit {
        amplitude: lock_in.drive().norm(),
        // In contact the angle is opposite to the piezo's motion.
        phase: sign * (-lock_in.drive()).arg().to_degrees(),
        reversed: driven.reversed,
        delay: lock_in.delay(),
        smoothing: lock_in.smoothing,
        pickup: lock_in.pickup[0].hypot(lock_in.pickup[1]),
        wall_drift: model[WallDrift] + model[OwnDrift],
        impedance: impedance.collect(),
    })
}

/// `own` is what each curve says by itself.
pub fn findings(fit: &Linearised, own: &[&Evidence]) -> Vec<Finding> {
    let series = &fit.series;
    let mut curves: Vec<_> = series.curves().collect();
    curves.sort_by_key(|&it| series.groups(it).spot);
    let spots = curves.chunk_by(|&a, &b| series.groups(a).spot == series.groups(b).spot);
    spots.filter_map(|curves| agreement(fit, own, curves)).chain(inertia(fit)).collect()
}

fn inertia(fit: &Linearised) -> Option<Finding> {
    let series = &fit.series;
    let frequencies = series.curves().map(|it| series.model(it).oscillation.frequency);
    let (frequency, resonance) =
        (frequencies.fold(0.0, f64::max), series.model(0)[Inertia].powf(-0.5));
    (frequency > NEAR_RESONANCE * resonance && fit.shows(Inertia.into()))
        .then_some(Finding::Inertia { frequency, resonance })
}

/// Compares the driven curves of one spot with its ramps, if it has both.
fn agreement(fit: &Linearised, own: &[&Evidence], curves: &[usize]) -> Option<Finding> {
    let series = &fit.series;
    let is_driven = |curve: usize| series.groups(curve).driven;
    let count = curves.iter().filter(|&&it| is_driven(it)).count();
    if count == 0 || count == curves.len() {
        return None;
    }
    let positions = DMatrix::from_fn(curves.len(), 1, |it, _| f64::from(is_driven(curves[it])));
    // Once the curves' slip lengths scatter, that scatter has taken up the difference.
    let together = fit.trends(curves, &positions).filter(|_| !series.is_patchy()).map(|it| it[0]);
    let slips: Vec<_> = curves.iter().map(|&it| own[it].slip_length).collect();
    let test = trends::between_methods(&slips, &positions, together)?;
    let (difference, uncertainty) = (test.change, test.uncertainty);
    let mut curves: Vec<_> =
        curves.iter().filter(|&&it| is_driven(it)).map(|&it| series.members()[it].index).collect();
    curves.sort_unstable();
    Some(match test.significant {
        true => Finding::MethodsDisagree { difference, uncertainty, curves },
        false => Finding::MethodsAgree { difference, uncertainty, curves },
    })
}
