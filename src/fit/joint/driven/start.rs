//! The first values and the priors of what only a driven curve has.

use super::circle::Driven;
use crate::curve::Curve;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::numerics::statistics::median;
use crate::optimise::Prior;

/// Fitted if, and only if, some curve is driven.
pub const PARAMETERS: [Parameter; 15] = [
    DriveResponse,
    Pickup,
    LockInDelay,
    OwnDelay,
    LockInSmoothing,
    LockInShape,
    GainSlope,
    Swing,
    OwnDrag,
    Inertia,
    WallDrift,
    OwnDrift,
    OwnLag,
    ShakenFriction,
    HeldFriction,
];
/// What only a plain ramp shows. A driven curve has its own friction and its own delay.
pub const OF_RAMPS: [Parameter; 4] = [Friction, Lag, FilterTime, FilterShape];

/// The share to which the noise gives the square of the lock-in's smoothing.
const SMOOTHING_SPREAD: f64 = 0.7;
/// A typed amplitude is within this factor of the true one. Beyond it, the lock-in has a gain of its own.
const ABOUT_RIGHT: f64 = 2.0;
/// Any number of like poles delay by about the memory of their noise. That is trusted to this share
/// if a retraction can test it, and to this shift of the gap.
const DELAY_SPREAD: (f64, f64) = (0.35, 1.5 * NANOMETRE);
/// A lock-in may also take a mean over a cycle, which delays by up to twice this share of it.
const OF_A_CYCLE: f64 = 0.3;

/// The amplitude that the readings give the piezo, if they are in the detector's volts, over the user's.
fn read_over_typed(driven: &Driven, model: &Model) -> f64 {
    driven.gain.norm() / model.microscope.hum.volts_per_metre / driven.given.amplitude
}

/// `model` with the oscillation of a curve that ramps at `speed`, or with none.
pub fn adapted(mut model: Model, driven: Option<&Driven>, speed: f64) -> Model {
    model.oscillation.frequency = driven.map_or(0.0, |it| it.given.frequency);
    let Some(driven) = driven else { return model };
    model.oscillation.share_of_friction = driven.given.share_of_friction(speed);
    let read = read_over_typed(driven, &model);
    let own_gain = if read.ln().abs() < ABOUT_RIGHT.ln() { 1.0 } else { read };
    let volts_per_metre = own_gain * model.microscope.hum.volts_per_metre;
    model.microscope.lock_in.volts_per_metre = volts_per_metre;
    let [drive, pickup] = [driven.gain, driven.asymptote].map(|it| it / volts_per_metre);
    model.oscillation.amplitude = drive.norm();
    model.terms_mut(DriveResponse).copy_from_slice(&[drive.re, drive.im]);
    model.terms_mut(Pickup).copy_from_slice(&[pickup.re, pickup.im]);
    model.with(OwnDelay, OF_A_CYCLE * driven.period()).with(LockInSmoothing, driven.smoothing())
}

/// Of the delay that the `curves` of a series share, if any is driven.
pub fn delay<'a>(curves: impl Iterator<Item = (&'a Driven, &'a Curve)>) -> Option<Prior> {
    let of_curve = |(driven, curve): (&Driven, &Curve)| {
        let (memory, share) = (driven.readings.memory, DELAY_SPREAD.0);
        let share = if curve.has_retraction() { share } else { 1.0 };
        (memory, (share * memory).hypot(DELAY_SPREAD.1 / curve.path.speed))
    };
    let (means, deviations): (Vec<_>, Vec<_>) = curves.map(of_curve).unzip();
    (!means.is_empty()).then(|| Prior { mean: median(means), deviation: median(deviations) })
}

/// Those of one curve, which now has this `model`.
pub fn priors(driven: &Driven, model: &Model) -> [(Parameter, Prior); 4] {
    let cycle = OF_A_CYCLE * driven.period();
    // Noise with another memory than the rest tells of another time constant.
    let unlike = 0.5 * (driven.readings.memory - model[LockInDelay]);
    // Either amplitude may be the true one.
    let doubt = 2.0 * read_over_typed(driven, model).ln().abs().min(ABOUT_RIGHT.ln());
    let square = |time: f64| LockInSmoothing.row().scale.coordinate(time);
    let smoothing = square(driven.smoothing());
    // Noise that is added after the filter hides its smoothing, but not its delay.
    let hidden = (square(0.5 * model.microscope.lock_in.delay()) - smoothing).max(0.0);
    [
        (OwnDelay, cycle, cycle.hypot(unlike)),
        (LockInSmoothing, smoothing, (SMOOTHING_SPREAD * smoothing).hypot(2.0 * hidden)),
        (Swing, 1.0, doubt.hypot(0.1)),
        (OwnLag, 0.0, 0.5 * driven.period().hypot(driven.readings.interval)),
    ]
    .map(|(parameter, mean, deviation)| (parameter, Prior { mean, deviation }))
}
