//! The rough shape of a ramp. It asks only that the voltage rises at the end of the approach:
//! whether the sphere touched, and where, is for the whole series to say.

use std::ops::Range;

use super::contact::{self, NO_CONTACT};
use super::regions::coarse;
use super::samples::Samples;
use super::{Bin, BranchRegions, Curve, Dip, EXTEND, Fault, Flag, Found, RETRACT, Span};
use crate::error::Result;
use crate::model::NANOMETRE;
use crate::numerics::Polynomial;
use crate::numerics::statistics::mean;
use crate::refuse;

/// The baseline is this outer share of a branch's samples.
const BASELINE_SHARE: f64 = 0.3;
/// The rise of the voltage must be this many times its noise.
const CLEAR_RISE: f64 = 20.0;
/// A shallower contact is shaped by friction and by surface forces as much as by the wall.
const DEEP_CONTACT: f64 = 250.0 * NANOMETRE;

/// A bin's width as a share of its distance from the nearest feature, and the least that it is.
const RELATIVE_WIDTH: f64 = 0.1;
const NARROWEST_BIN: f64 = 2.0 * NANOMETRE;
/// A contact line has at least this many bins, which resolve the bumps that the sphere rides over.
const CONTACT_BINS: f64 = 28.0;

#[derive(Debug, Clone, Copy)]
pub struct Outline {
    /// The voltage of the approach's baseline, and how far it rises from there.
    pub level: f64,
    pub rise: f64,
    /// The piezo's travel per volt where the approach is steepest.
    pub sensitivity: f64,
    /// The piezo position at which that slope leaves the baseline.
    pub wall: f64,
    /// The deflection there, by which forces round the corner.
    rounding: f64,
    /// The piezo position at which the approach meets that slope.
    landing: f64,
    /// How much steeper the top of the rise is than its middle: about 1 in contact, and 3 far from it.
    pub steepening: f64,
    /// Of the baseline, in volts a second, if that was taken out. The level is then that at the turn.
    pub drift: f64,
}

impl Outline {
    pub fn depth(&self) -> f64 {
        self.rise * self.sensitivity
    }

    /// The voltage in a `bin` of its `curve`, without the drift.
    pub fn undrifted(&self, bin: &Bin, curve: &Curve) -> f64 {
        bin.voltage - self.drift * (bin.time - curve.path.turn)
    }

    pub fn is_deep(&self) -> bool {
        self.depth() > DEEP_CONTACT
    }

    /// Fine at the wall, at first contact, at the turn and at the pull-off, which is at the piezo position `dip`.
    pub(super) fn bin_width(
        &self,
        samples: &[Samples; 2],
        branch: usize,
        index: usize,
        dip: f64,
    ) -> f64 {
        let (piezo, approach) = (samples[branch].piezo[index], &samples[EXTEND].piezo);
        let corner = (piezo - self.wall).hypot(self.rounding);
        let nearest = corner.min(3.0 * (piezo - approach[approach.len() - 1]).abs());
        let nearest = match branch {
            EXTEND => nearest.min(2.0 * (piezo - self.landing).abs()),
            _ => (2.0 * nearest).min((piezo - dip).abs()),
        };
        let widest = if piezo < self.wall { self.depth() / CONTACT_BINS } else { f64::MAX };
        (RELATIVE_WIDTH * nearest).min(widest).max(NARROWEST_BIN)
    }
}

/// The same as [`find`], once the drift between the baselines is taken out.
pub(super) fn find_drifting(samples: &[Samples; 2]) -> Result<(Found, Outline)> {
    let turn = samples[EXTEND].time[samples[EXTEND].len() - 1];
    let mut far = Vec::new();
    for (branch, it) in samples.iter().enumerate().filter(|it| it.1.len() > 0) {
        far.extend(
            baseline(&moving(it, branch)?, branch).map(|i| (it.time[i], it.voltage[i], 1.0)),
        );
    }
    let drift = Polynomial::<2>::fit(far.into_iter(), 2).map_or(0.0, |line| line.slope(turn));
    let mut level = samples.clone();
    for Samples { time, voltage, .. } in &mut level {
        voltage.iter_mut().zip(time).for_each(|(it, time)| *it -= drift * (*time - turn));
    }
    let (mut found, outline) = find(&level)?;
    found.dip.voltage += drift * (found.dip.time - turn);
    Ok((found, Outline { drift, ..outline }))
}

pub(super) fn find(samples: &[Samples; 2]) -> Result<(Found, Outline)> {
    let approach = &samples[EXTEND];
    let inwards = moving(approach, EXTEND)?;
    let far = baseline(&inwards, EXTEND);
    let level = mean(approach.voltage[far.clone()].iter().copied());
    let near = &approach.voltage[far.end..];
    let rise = near.windows(2).map(|pair| pair[0].min(pair[1])).fold(level, f64::max) - level;
    // The floor keeps the weights finite for noiseless, simulated data.
    let noise = approach.scatter(far.clone()).sqrt().max(2e-5 * rise);
    if rise <= CLEAR_RISE * noise {
        refuse!(
            "no contact: the voltage does not rise clear of its noise at the turn; {NO_CONTACT}"
        );
    }
    let reaches = |share: f64| crossing(approach, far.end, level + share * rise);
    let travel = |from: f64, to: f64| (reaches(from).1 - reaches(to).1) / (to - from);
    let (from, depth) = [0.1, 0.35, 0.6]
        .map(|from| (from, travel(from, from + 0.3)))
        .into_iter()
        .fold((0.0, f64::MAX), |best, band| if band.1 < best.1 { band } else { best });
    if depth.is_nan() || depth <= 0.0 {
        refuse!("no contact: the voltage jumps, and does not rise with the piezo; {NO_CONTACT}");
    }
    let wall = reaches(from).1 + from * depth;
    let deflection = |index: usize| (approach.voltage[index] - level) * depth / rise;
    let first = |holds: &dyn Fn(usize) -> bool| {
        (far.end..approach.len()).find(|&it| holds(it)).unwrap_or(approach.len() - 1)
    };
    let outline = Outline {
        level,
        rise,
        sensitivity: depth / rise,
        wall,
        rounding: deflection(first(&|it| approach.piezo[it] < wall)),
        landing: approach.piezo
            [first(&|it| approach.piezo[it] + deflection(it) < wall + NANOMETRE)],
        steepening: travel(0.35, 0.6) / travel(0.65, 0.9),
        drift: 0.0,
    };
    if outline.wall > approach.piezo[far.end] {
        refuse!(
            "no baseline or no contact: the voltage rises along the whole approach; start the \
             ramp further from the wall, and end it in contact"
        );
    }

    let mut flags = Vec::from_iter(coarse(&approach.voltage[far.clone()]));
    let deepest = approach.piezo[approach.len() - 1];
    let on_top = near.iter().rposition(|&voltage| voltage > level + 0.95 * rise);
    let on_top = reaches(0.95).1 - on_top.map_or(deepest, |index| approach.piezo[far.end + index]);
    if on_top > 3.0 * 0.05 * travel(0.5, 0.8) + 10.0 * NANOMETRE {
        let reason = "saturated detector: the voltage levels off in contact";
        flags.push(Flag::new(Fault::Saturated, reason));
    }
    let touch = (approach.time[reaches(0.5).0], level + 0.5 * rise);
    let end = approach.time[approach.len() - 1];
    let none = Span(end, end);
    let mut regions = [
        regions(approach, &inwards, EXTEND),
        BranchRegions { steady: none, baseline: none, contact: none },
    ];
    let mut dip = Dip { time: end, voltage: level, missed: 0.0 };
    let retraction = &samples[RETRACT];
    if retraction.len() > 0 {
        let outwards = moving(retraction, RETRACT)?;
        regions[RETRACT] = self::regions(retraction, &outwards, RETRACT);
        if outline.is_deep() && flags.is_empty() {
            let pressed = contact::on_retraction(samples, &outwards, level, noise);
            let found = pressed.map_or(Vec::new(), |pressed| pressed.flags);
            flags.extend(found.into_iter().filter(|flag| flag.fault == Fault::SoftContact));
        }
        let reach = outline.wall.midpoint(retraction.piezo[outwards.end - 1]);
        // Beyond half way, only a pull that is still growing is not the baseline's own wander.
        let pulls = |&i: &usize| {
            retraction.piezo[i] < reach || level - retraction.voltage[i] > 0.5 * outline.rise
        };
        let last = outwards.clone().rfind(pulls).unwrap_or(outwards.end - 1);
        dip = contact::dip(retraction, outwards.start.max(1)..last + 1, noise, &mut flags);
    }
    Ok((Found { regions, touch, dip, noise, flags }, outline))
}

/// The sample after `start` at which the voltage first stays above `voltage`, and the piezo
/// position at which it gets there.
fn crossing(samples: &Samples, start: usize, voltage: f64) -> (usize, f64) {
    let (all, last) = (&samples.voltage, samples.len() - 1);
    let index = (start..last).find(|&i| all[i].min(all[i + 1]) >= voltage).unwrap_or(last);
    let share = (all[index] - voltage) / (all[index] - all[index - 1]);
    let share = if share > 0.0 { share.min(1.0) } else { 0.0 };
    (index, samples.piezo[index] + share * (samples.piezo[index - 1] - samples.piezo[index]))
}

/// The samples of a branch in which the piezo is up to speed. Its drag must have settled at the
/// far end, while friction at the turn needs only the direction.
fn moving(samples: &Samples, branch: usize) -> Result<Range<usize>> {
    let Samples { piezo, velocity, .. } = samples;
    let (count, direction) = (samples.len(), if branch == EXTEND { -1.0 } else { 1.0 });
    let travel = direction * (piezo[count - 1] - piezo[0]);
    let speed_after = |share: f64| {
        let index = piezo.iter().position(|z| direction * (z - piezo[0]) >= share * travel);
        direction * velocity[index.unwrap_or(count - 1)]
    };
    let shares = if branch == EXTEND { [0.9, 0.5] } else { [0.5, 0.9] };
    let [first, last] = [shares[0] * speed_after(0.15), shares[1] * speed_after(0.85)];
    let start = velocity.iter().position(|it| direction * it >= first).unwrap_or(count);
    let end = velocity.iter().rposition(|it| direction * it >= last).map_or(0, |index| index + 1);
    let spare = count / 100;
    let range =
        if branch == EXTEND { start + spare..end } else { start..end.saturating_sub(spare) };
    if range.len() < 40 {
        refuse!("the piezo never reaches a steady speed; use a triangular ramp with more samples");
    }
    Ok(range)
}

fn baseline(moving: &Range<usize>, branch: usize) -> Range<usize> {
    let count = ((BASELINE_SHARE * moving.len() as f64) as usize).max(12);
    if branch == EXTEND {
        moving.start..moving.start + count
    } else {
        moving.end - count..moving.end
    }
}

/// Only a fit can say where contact is, so that region is the turn alone.
fn regions(samples: &Samples, moving: &Range<usize>, branch: usize) -> BranchRegions {
    let span = |range: Range<usize>| Span(samples.time[range.start], samples.time[range.end - 1]);
    let steady = span(moving.clone());
    let turn = if branch == EXTEND { steady.1 } else { steady.0 };
    BranchRegions { steady, baseline: span(baseline(moving, branch)), contact: Span(turn, turn) }
}
