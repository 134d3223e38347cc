//! The first values and the priors of what only a driven curve has.

use super::circle::Driven;
use crate::fit::model::Model;
use crate::fit::table::Parameter::{self, *};
use crate::model::NANOMETRE;
use crate::optimise::Prior;

/// Fitted if, and only if, some curve is driven.
pub const PARAMETERS: [Parameter; 14] = [
    DriveResponse,
    Pickup,
    LockInDelay,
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
/// However quick the lock-in seems, its delay may shift the gap by this much.
const UNSEEN_SHIFT: f64 = 5.0 * NANOMETRE;

/// Like poles delay by once to twice their smoothing, and a mean over a cycle by half of that cycle.
fn first_delay(driven: &Driven) -> f64 {
    1.4 * driven.readings.smoothing() + 0.5 * driven.period()
}

fn first_smoothing(driven: &Driven) -> f64 {
    driven.readings.smoothing().max(0.3 * driven.period())
}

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
    model.with(LockInDelay, first_delay(driven)).with(LockInSmoothing, first_smoothing(driven))
}

/// Those that depend on the curve, which ramps at `speed` and now has this `model`.
pub fn priors(driven: &Driven, model: &Model, speed: f64) -> [(Parameter, Prior); 4] {
    let delay = first_delay(driven);
    // Either amplitude may be the true one.
    let doubt = 2.0 * read_over_typed(driven, model).ln().abs().min(ABOUT_RIGHT.ln());
    let square = |time: f64| LockInSmoothing.row().scale.coordinate(time);
    let smoothing = square(first_smoothing(driven));
    // Noise that is added after the filter hides its smoothing, but not its delay.
    let hidden = (square(0.5 * model[LockInDelay]) - smoothing).max(0.0);
    [
        (LockInDelay, delay, delay.hypot(UNSEEN_SHIFT / speed)),
        (LockInSmoothing, smoothing, (SMOOTHING_SPREAD * smoothing).hypot(2.0 * hidden)),
        (Swing, 1.0, doubt.hypot(0.1)),
        (OwnLag, 0.0, 0.5 * driven.period().hypot(driven.readings.interval)),
    ]
    .map(|(parameter, mean, deviation)| (parameter, Prior { mean, deviation }))
}
