//! How much each fitted bin is trusted, and what its neighbours already say of its noise.

use std::sync::Arc;

use super::signal::Signal;
use crate::curve::{Bin, EXTEND};
use crate::fit::noise::{Noise, WalkFilter};
use crate::fit::residuals::{Residual, Zone};
use crate::model::{CONTACT_SEPARATION, NANOMETRE};

/// No piezo position is better known than this, even one that was computed.
const LEAST_PIEZO_NOISE: f64 = 0.02 * NANOMETRE;

#[derive(Clone, Copy)]
pub struct Row {
    pub bin: usize,
    /// Deflection per volt.
    pub per_volt: f64,
    /// The inverse standard deviation of its surprise.
    pub scale: f64,
    /// The share of its surprise that is the random walk.
    share: f64,
}

#[derive(Clone, Default)]
pub struct Weights {
    /// Shared, since trial fits copy the weights of every curve.
    pub rows: Arc<[Row]>,
    pub noise: Noise,
    /// The measured angle at the deepest pull, and its inverse standard deviation.
    pub adhesion: Option<(f64, f64)>,
}

/// Errors of the model that each bin may have.
#[derive(Clone, Copy, Default)]
pub struct Leeway {
    pub everywhere: f64,
    pub in_contact: f64,
    /// As a multiple of what friction has yet to do while it builds up or reverses.
    pub friction: f64,
}

/// What the weights need of the model, before the noise is known.
pub struct Draft(Vec<DraftRow>);

struct DraftRow {
    bin: usize,
    time: f64,
    per_volt: f64,
    /// The bin's variance is this times that of a sample at rest, and then the rest.
    of_noise: f64,
    rest: f64,
    in_contact: bool,
    unsettled_friction: f64,
}

impl Draft {
    /// For the fitted `bins`, in order.
    pub fn new(signal: &Signal, bins: &[usize]) -> Self {
        let curve = &signal.member.curve;
        let (all, voltage) = (&curve.bins.all, &signal.record.voltage);
        let at_rest = signal.gain(curve.bins.within(curve.regions[EXTEND].baseline).start);
        let piezo_variance = curve.noise.piezo.max(LEAST_PIEZO_NOISE).powi(2);
        let touch = signal.trajectory.first_reaches(CONTACT_SEPARATION).unwrap_or(signal.path.turn);
        let row = |&bin: &usize| {
            let (Bin { time, count, .. }, per_volt) = (all[bin], signal.gain(bin).recip());
            // Where the voltage is steep, the error of the piezo's path shows in it.
            let (before, after) = (bin.max(1) - 1, (bin + 1).min(all.len() - 1));
            let travel = (all[after].piezo - all[before].piezo).abs().max(0.1 * NANOMETRE);
            let steepness = per_volt * (voltage[after] - voltage[before]) / travel;
            let rest =
                steepness.powi(2) * (piezo_variance / count + filters_doubt(signal, time).powi(2));
            let in_contact = Zone::of(curve, &signal.residual(bin)) == Zone::Contact;
            let unsettled_friction =
                if in_contact { unsettled_friction(signal, bin, touch) } else { 0.0 };
            DraftRow {
                bin,
                time,
                per_volt,
                of_noise: (at_rest * per_volt).powi(2) / count,
                rest,
                in_contact,
                unsettled_friction,
            }
        };
        Self(bins.iter().map(row).collect())
    }

    pub fn weights(&self, noise: Noise, leeway: Leeway) -> Weights {
        let mut filter = WalkFilter::default();
        let mut time = self.0.first().map_or(0.0, |row| row.time);
        let row = |draft: &DraftRow| {
            let wandered = noise.walk * (draft.time - std::mem::replace(&mut time, draft.time));
            let leeway = if draft.in_contact {
                leeway
                    .everywhere
                    .hypot(leeway.in_contact)
                    .hypot(leeway.friction * draft.unsettled_friction)
            } else {
                leeway.everywhere
            };
            let own = noise.variance * draft.of_noise + draft.rest + leeway * leeway;
            let (variance, share) = filter.next(wandered, own);
            Row { bin: draft.bin, per_volt: draft.per_volt, scale: variance.sqrt().recip(), share }
        };
        Weights { rows: self.0.iter().map(row).collect(), noise, adhesion: None }
    }
}

impl Weights {
    /// For a `deflection` in each row: what earlier rows do not foretell of it, over its deviation.
    #[inline]
    pub fn whiten(&self, mut deflection: impl FnMut(&Row) -> f64) -> impl Iterator<Item = f64> {
        let mut walk = 0.0;
        self.rows.iter().map(move |row| {
            let surprise = deflection(row) - walk;
            walk += row.share * surprise;
            surprise * row.scale
        })
    }

    /// The rows' `residuals` without the walk, so that they are independent.
    pub fn without_walk(&self, residuals: &[Residual]) -> Vec<Residual> {
        let mut values = residuals.iter().map(|residual| residual.value);
        let whitened = self.whiten(move |_| values.next().unwrap_or(0.0));
        let surprise = |((row, whitened), residual): ((&Row, f64), &Residual)| Residual {
            value: whitened / row.scale,
            weight: row.scale * row.scale,
            ..*residual
        };
        self.rows.iter().zip(whitened).zip(residuals).map(surprise).collect()
    }

    pub fn surprises(&self, signal: &Signal) -> Vec<Residual> {
        self.without_walk(&self.rows.iter().map(|row| signal.residual(row.bin)).collect::<Vec<_>>())
    }

    pub fn without_adhesion(&self) -> Self {
        Self { adhesion: None, ..self.clone() }
    }
}

/// The angle by which friction in `bin` still falls short of steady sliding, after first contact at
/// the time `touch` or after the turn.
fn unsettled_friction(signal: &Signal, bin: usize, touch: f64) -> f64 {
    let (system, path) = (&signal.system, &signal.path);
    let time = signal.member.curve.bins.times[bin] - signal.model.microscope.filter.lag;
    let (since, swings) = if time < path.turn { (touch, 1.0) } else { (path.turn, 2.0) };
    let travel = (path.at(time).0 - path.at(since).0).abs();
    let whole = (system.lever.geometry().sliding_gain(system.friction) - 1.0)
        * signal.record.motion[bin][0];
    swings * whole * (-travel / system.friction_distance.max(NANOMETRE)).exp()
}

/// A filter of any shape only delays a steady ramp. Where the piezo changes speed, the shapes of the
/// two channels' filters, which are not known, leave about this much of its position open.
fn filters_doubt(signal: &Signal, time: f64) -> f64 {
    let filter = &signal.model.microscope.filter;
    let (reach, middle) = (filter.lag.hypot(filter.time), time - 0.5 * filter.lag);
    let position = |time: f64| signal.path.at(time).0;
    // Twice the τ²z″/2 of a single pole, since it is alike in neighbouring bins.
    0.25 * (position(middle - 2.0 * reach) - 2.0 * position(middle)
        + position(middle + 2.0 * reach))
}
