//! The noise along a curve. Each source has the shape that its cause gives it, and a usual size; the
//! curves set the factor on that.

use super::driven::circle::Driven;
use super::profiles::REFERENCE_LOAD;
use super::signal::Signal;
use super::site::Site;
pub use super::source::{DISCREPANCY, NEAR, Source};
use crate::curve::Bin;
use crate::model::forces::ForceLaw;
use crate::model::{BOLTZMANN, CONTACT_SEPARATION, NANOMETRE};
use crate::numerics::state_space::{Link, Reading, SOURCES};

/// The usual sizes. The walk's is per root second, and the friction's at [`REFERENCE_LOAD`].
pub const WALK: f64 = 0.2 * NANOMETRE;
pub const UNEVEN_FRICTION: f64 = 0.1 * NANOMETRE;
const VIBRATION: f64 = 0.05 * NANOMETRE;
/// What no model can be held to within this gap, which fades out by twice that.
const TOUCHING: f64 = NANOMETRE;
const LAST_NANOMETRES: f64 = 2.0 * NANOMETRE;
/// As shares of the white noise, and of what friction has yet to do.
pub const COLOURED: f64 = 0.1;
const REVERSAL: f64 = 0.1;
/// The same share, for the moment at which it began. The gap closes far more slowly than the piezo
/// moves, so a trace of Brownian motion shifts that moment a long way.
const ONSET: f64 = 0.5;

/// Over what each is correlated: samples, seconds, and the piezo's travel. The discrepancy is
/// correlated over a factor of e in the gap.
pub const COLOURED_SAMPLES: f64 = 8.0;
const VIBRATION_TIME: f64 = 3e-3;
const TRACK: f64 = 80.0 * NANOMETRE;
/// The travel over which friction settles, here not the fitted one, or the noise would chase the fit.
const REVERSAL_TRAVEL: f64 = 50.0 * NANOMETRE;
/// A source is left out where it has less than this share of its full size.
const NEGLIGIBLE: f64 = 0.05;
/// What is left of the start or of the pull-off, when the rows take up again.
const TRANSIENT: f64 = 0.3 * NANOMETRE;
/// The share of the height sensor's noise that is left in the smoothed path.
const SMOOTHED: f64 = 0.3;
/// What unknown filters leave is alike from bin to bin and from curve to curve. It does not average
/// down, and so counts as this many times its estimate.
pub const COHERENCE: f64 = 2.0;
/// Under an oscillation, the sphere may jump once a gradient is this share of the spring constant.
const EARLY_JUMP: f64 = 0.4;
/// What the integrator resolves.
const RESOLUTION: f64 = 0.003 * NANOMETRE;

/// For the `fitted` bins, in order. Contact is sure below the separation `firm`.
pub fn readings(
    signal: &Signal,
    (law, firm): (&ForceLaw, f64),
    filter_reach: f64,
    sites: &[Site],
    fitted: &[usize],
) -> Vec<Reading> {
    let (curve, system) = (&signal.member.curve, &signal.system);
    let (all, temperature) = (&curve.bins.all, system.forces.electrolyte.temperature);
    let (k_eff, lever_drag) =
        (system.lever.k_eff, system.lever.drag_coefficient(system.forces.viscosity));
    let touch = signal
        .motion
        .trajectory
        .first_reaches(CONTACT_SEPARATION)
        .unwrap_or(signal.motion.path.turn);
    // Each sample of a driven curve is already a mean over this time.
    let cycle = signal.member.driven.as_ref().map_or(0.0, Driven::period);
    let mut readings: Vec<Reading> = Vec::with_capacity(fitted.len() + 1);
    for (row, &bin) in fitted.iter().enumerate() {
        let earlier = fitted[row.saturating_sub(1)];
        let (Bin { time, count, duration, piezo, .. }, site) = (all[bin], &sites[bin]);
        let (elapsed, travel) = (time - all[earlier].time, (piezo - all[earlier].piezo).abs());
        let closed = (site.separation / sites[earlier].separation).ln().abs();
        // A process that relaxes at `rate`, seen in the bin's mean.
        let in_time = |rate: f64, size: f64| {
            let half = (0.5 * rate * duration.max(cycle)).max(1e-6);
            let count = count * (rate * cycle).max(1.0);
            let mean = (half.tanh() / (count * (half / count).tanh())).sqrt();
            Link::stationary((-rate * elapsed).exp(), size * mean)
        };
        let along = |decay: f64, size: f64, share: f64| {
            if share < NEGLIGIBLE {
                Link::default()
            } else {
                Link::stationary((-decay).exp(), size * share)
            }
        };

        let white = curve.noise.voltage / signal.gain(bin);
        let (drainage, wall) =
            (law.resistance(site.separation).value, (-law.surface(site.separation).slope).max(0.0));
        let stiffness = k_eff + wall;
        // The share of a quick motion of the wall that the sphere follows.
        let follows = wall.hypot(drainage / VIBRATION_TIME)
            / stiffness.hypot((drainage + lever_drag) / VIBRATION_TIME);
        let (free, near) = (1.0 - site.contact, 1.0 / (1.0 + site.separation / NEAR));

        let mut links = [Link::default(); SOURCES];
        let mut set = |source: Source, link: Link| links[source.process()] = link;
        set(Source::White, Link::stationary(0.0, white / count.sqrt()));
        set(
            Source::Coloured,
            in_time(
                count / (COLOURED_SAMPLES * duration.max(1e-3 * elapsed).max(1e-12)),
                COLOURED * white,
            ),
        );
        set(Source::Walk, Link { memory: 1.0, renewal: elapsed, jump: 0.0, loading: WALK });
        if free > 0.0 {
            let size = (BOLTZMANN * temperature / stiffness).sqrt();
            let jump = if bin == earlier + 1 { 0.0 } else { (TRANSIENT / size).powi(2) };
            set(
                Source::Brownian,
                Link { jump, ..in_time(stiffness / (drainage + lever_drag), size) },
            );
        }
        if follows > NEGLIGIBLE {
            set(Source::Vibration, in_time(VIBRATION_TIME.recip(), VIBRATION * follows));
        }
        set(
            Source::UnevenFriction,
            along(
                travel / TRACK + f64::from(bin != earlier + 1),
                UNEVEN_FRICTION,
                site.contact * site.load() / REFERENCE_LOAD,
            ),
        );
        let friction_step = unsettled_friction(signal, bin, touch);
        let unsettled = site.contact * friction_step.abs() / NANOMETRE;
        if unsettled > NEGLIGIBLE {
            let silent = |last: &Reading| last.links[Source::Reversal as usize].loading == 0.0;
            let begins = bin != earlier + 1 || readings.last().is_none_or(silent);
            let jump = f64::from(begins) * (ONSET / REVERSAL).powi(2);
            let loading = REVERSAL * NANOMETRE * unsettled;
            set(
                Source::Reversal,
                Link { memory: 1.0, renewal: 2.0 * travel / TRACK, jump, loading },
            );
        }
        set(Source::Discrepancy, along(closed, DISCREPANCY, free * near));
        let steepness = steepness(signal, bin);
        let filtered = steepness * unknown_filters(signal, time, filter_reach);
        let unknown = touching(signal, bin, firm, touch).hypot(COHERENCE * filtered / TOUCHING);
        set(Source::Unknown, along(closed + travel / TRACK, TOUCHING, unknown));
        // A source that was silent has nothing to remember.
        for (source, link) in links.iter_mut().enumerate().filter(|it| it.1.loading != 0.0) {
            if readings.last().is_none_or(|last| last.links[source].loading == 0.0) {
                let renewal = if source == Source::Walk as usize { 0.0 } else { 1.0 };
                *link = Link { memory: 0.0, renewal, ..*link };
            }
        }
        // Friction may set in at once, on either side of a bin beside the touch.
        let onset = ONSET * friction_step * beside_touch(signal, bin, touch);
        let floor = floor(signal, bin, steepness) + filtered.powi(2) + onset.powi(2);
        let floor = floor + shaken_into_contact(signal, law, site.separation).powi(2);
        readings.push(Reading { links, floor, channel: 0 });
    }
    readings
}

/// From 0 to 1: how far `bin` is in the last nanometres before `firm` contact, or beside the jump into
/// it at the time `touch`. It has no edge, or a trifle could change the fit.
fn touching(signal: &Signal, bin: usize, firm: f64, touch: f64) -> f64 {
    let separation = signal.separation(bin);
    let near = within(separation.min(signal.measured_separation(bin)), LAST_NANOMETRES);
    let is_free = (2.0 * (separation - firm) / (CONTACT_SEPARATION - firm)).clamp(0.0, 1.0);
    (near * is_free).max(beside_touch(signal, bin, touch))
}

/// An oscillation sets off the jump into contact early. What that may do to the mean deflection at
/// `separation` grows steeply as the attraction's gradient nears the spring's.
fn shaken_into_contact(signal: &Signal, law: &ForceLaw, separation: f64) -> f64 {
    if !signal.model.is_driven() {
        return 0.0;
    }
    let gradient = law.surface(separation).slope.max(0.0) / signal.system.lever.k_eff;
    separation * (gradient / EARLY_JUMP).powi(3).min(1.0)
}

fn beside_touch(signal: &Signal, bin: usize, touch: f64) -> f64 {
    let times = &signal.member.curve.bins.times;
    let spacing = times[bin.max(1)] - times[bin.max(1) - 1];
    let since = times[bin] - signal.model.microscope.filter.delay() - touch;
    within(since.abs(), 4.0 / 3.0 * spacing)
}

/// One up to the `limit`, and zero from twice that.
fn within(value: f64, limit: f64) -> f64 {
    (2.0 - value / limit).clamp(0.0, 1.0)
}

/// The variance of what the model cannot resolve in `bin`: the piezo's path, and a sharp bend.
fn floor(signal: &Signal, bin: usize, steepness: f64) -> f64 {
    let curve = &signal.member.curve;
    let path = (SMOOTHED * curve.noise.piezo).powi(2) / curve.bins.all[bin].count;
    let bend = curve.bins.bend(bin, |it| signal.record.motion[it][0]);
    steepness.powi(2) * path + (0.3 * bend).powi(2) + RESOLUTION.powi(2)
}

/// The change of the angle with the piezo, by which an error of the path shows.
fn steepness(signal: &Signal, bin: usize) -> f64 {
    let (all, motion) = (&signal.member.curve.bins.all, &signal.record.motion);
    let (before, after) = (bin.max(1) - 1, (bin + 1).min(all.len() - 1));
    let travel = (all[after].piezo - all[before].piezo).abs().max(all[bin].width);
    (motion[after][0] - motion[before][0]) / travel.max(0.1 * NANOMETRE)
}

/// The angle by which friction in `bin` still falls short of steady sliding, after first contact at
/// the time `touch` or after the turn.
fn unsettled_friction(signal: &Signal, bin: usize, touch: f64) -> f64 {
    let (system, path) = (&signal.system, &signal.motion.path);
    let time = signal.member.curve.bins.times[bin] - signal.model.microscope.filter.delay();
    let (since, swings) = if time < path.turn { (touch, 1.0) } else { (path.turn, 2.0) };
    let travel = (path.at(time).0 - path.at(since).0).abs();
    let whole = (system.lever.geometry().sliding_gain(system.friction) - 1.0)
        * signal.record.motion[bin][0];
    swings * whole * (-travel / REVERSAL_TRAVEL).exp()
}

/// A filter of any shape only delays a steady ramp. Where the piezo changes speed, the shapes of the
/// two channels' filters, which are not known, leave about this much of its position open.
fn unknown_filters(signal: &Signal, time: f64, reach: f64) -> f64 {
    let middle = time - 0.5 * signal.model.microscope.filter.delay();
    let position = |time: f64| signal.member.curve.path.at(time).0;
    // Twice the τ²z″/2 of a single pole.
    0.25 * (position(middle - 2.0 * reach) - 2.0 * position(middle)
        + position(middle + 2.0 * reach))
}
