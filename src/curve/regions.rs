//! The regions of Appendix B, found from the data.

use std::ops::Range;

use serde::{Deserialize, Serialize};

use super::contact::{self, NO_CONTACT};
use super::samples::Samples;
use super::{Dip, EXTEND, Fault, Flag, RETRACT};
use crate::error::Result;
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;
use crate::refuse;

/// The baseline is this outer share of the travel out of contact.
const BASELINE_SHARE: f64 = 0.4;
const SHORTEST_FREE_TRAVEL: f64 = 400.0 * NANOMETRE;
/// The steepest baseline, as a share of the contact slope.
const STEEPEST_BASELINE: f64 = 0.03;

/// From one time to another, both included.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct Span(pub f64, pub f64);

impl Span {
    pub fn holds(&self, time: f64) -> bool {
        (self.0..=self.1).contains(&time)
    }
}

#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub struct BranchRegions {
    /// All but the ends, where the speed changes, friction reverses or the detector saturates.
    pub steady: Span,
    pub baseline: Span,
    pub contact: Span,
}

pub type Regions = [BranchRegions; 2];

pub struct Found {
    pub regions: Regions,
    pub touch: (f64, f64),
    pub dip: Dip,
    pub noise: f64,
    pub flags: Vec<Flag>,
}

pub fn find(samples: &[Samples; 2]) -> Result<Found> {
    let [extend, retract] = samples;
    let mut steady = [steady(extend, EXTEND)?, steady(retract, RETRACT)?];
    let far = [EXTEND, RETRACT].map(|branch| outer(&steady, branch, steady[branch].len() / 4));
    let (Some(far_in), Some(far_out)) =
        (extend.line(far[EXTEND].clone()), retract.line(far[RETRACT].clone()))
    else {
        refuse!("no baseline: the piezo stands still far from the wall; use a steady ramp");
    };
    let top = mean(extend.voltage[extend.len() - 3..].iter().copied());
    let height = top - far_in.at(far_in.centre);
    let scatter =
        mean([extend.scatter(far[EXTEND].clone()), retract.scatter(far[RETRACT].clone())]);
    // The floor keeps the weights finite for noiseless, simulated data.
    let noise = scatter.sqrt().max(2e-5 * height.abs());

    let turn = extend.piezo[extend.len() - 1];
    let above_line = top - far_in.at(turn);
    if height > 20.0 * noise && above_line.abs() < 0.5 * height {
        refuse!(
            "no baseline or no contact: the voltage rises along the whole approach; start the \
             ramp a few µm from the wall, and end it in contact"
        );
    }
    if height.min(above_line) <= 20.0 * noise {
        refuse!(
            "no contact: the voltage does not rise clear of its noise at the turn; {NO_CONTACT}"
        );
    }

    let pressed =
        contact::on_retraction(samples, &steady[RETRACT], far_out.at(far_out.centre), noise)?;
    let wall = retract.piezo[pressed.range.end - 1];
    let free_travel =
        extend.piezo[steady[EXTEND].start].min(retract.piezo[steady[RETRACT].end - 1]) - wall;
    let flattest = far_in.slope(0.0).abs().min(far_out.slope(0.0).abs());
    if free_travel < SHORTEST_FREE_TRAVEL {
        refuse!(
            "no baseline: there are only {:.0} nm of travel out of contact; start the ramp a few µm \
             from the wall",
            free_travel.max(0.0) / NANOMETRE
        );
    }
    if flattest > STEEPEST_BASELINE * pressed.slope {
        refuse!(
            "no baseline, or a soft sample: far from the wall the voltage still has {:.0} % of its \
             slope in contact; start the ramp further out, on a hard wall",
            100.0 * flattest / pressed.slope
        );
    }
    // The lever settles into its drag over a travel about as long as the deflection that drag causes.
    let drag = 0.5 * (far_in.at(far_in.centre) - far_out.at(far_in.centre)).abs() / pressed.slope;
    let settled = extend.piezo[steady[EXTEND].start] - (7.0 * drag).min(0.4 * free_travel);
    steady[EXTEND].start +=
        extend.piezo[steady[EXTEND].clone()].iter().take_while(|&&z| z > settled).count();
    let touching = contact::on_approach(extend, &steady[EXTEND], retract, &pressed)?;

    let contacts = [touching.range.clone(), pressed.range.clone()];
    let regions = [EXTEND, RETRACT].map(|branch| {
        let Samples { time, piezo, .. } = &samples[branch];
        let span = |range: Range<usize>| Span(time[range.start], time[range.end - 1]);
        let free = piezo[steady[branch].clone()].iter().filter(|&&z| z > wall).count();
        let baseline =
            span(outer(&steady, branch, ((BASELINE_SHARE * free as f64) as usize).max(4)));
        let contact = span(contacts[branch].clone());
        let steady = if branch == EXTEND {
            Span(baseline.0, contact.1)
        } else {
            Span(contact.0, baseline.1)
        };
        BranchRegions { steady, baseline, contact }
    });
    let inner_half = pressed.range.end - 1..pressed.range.end.midpoint(steady[RETRACT].end);
    let mut flags = pressed.flags;
    flags.extend(touching.flags);
    flags.extend(coarse(&extend.voltage[far[EXTEND].clone()]));
    let dip = contact::dip(retract, inner_half, noise, &mut flags);
    Ok(Found { regions, touch: touching.touch, dip, noise, flags })
}

/// Flags a baseline whose `voltages` nearly all repeat the one before.
pub(super) fn coarse(voltages: &[f64]) -> Option<Flag> {
    let repeats = voltages.windows(2).filter(|pair| pair[0] == pair[1]).count();
    let reason = "coarse voltage: it moves in steps that hide the force far from the wall";
    (repeats as f64 > 0.85 * voltages.len() as f64).then(|| Flag::new(Fault::Coarse, reason))
}

/// The `count` steady samples of a branch that are furthest from the wall.
fn outer(steady: &[Range<usize>; 2], branch: usize, count: usize) -> Range<usize> {
    let Range { start, end } = steady[branch];
    if branch == EXTEND { start..start + count } else { end - count..end }
}

/// The samples between the two ends of a branch at which the piezo changes speed.
pub fn steady(samples: &Samples, branch: usize) -> Result<Range<usize>> {
    let count = samples.len();
    // From the far end inwards, and from the turn outwards.
    let index =
        |from_far: bool, n: usize| if from_far == (branch == EXTEND) { n } else { count - 1 - n };
    let direction = if branch == EXTEND { -1.0 } else { 1.0 };
    let trim = |from_far: bool, share: f64| {
        let speed = |n: usize| direction * samples.velocity[index(from_far, n)];
        let plateau = mean((count / 6..count / 3).map(speed));
        let reached = (0..count).position(|n| speed(n) >= share * plateau).unwrap_or(count);
        // The first readings of the speed are the noisiest, so it must also stay up.
        (0..count / 16)
            .rposition(|n| speed(n) < share * plateau)
            .map_or(reached, |n| reached.max(n + 1))
    };
    // Drag follows the speed, so the far end must have settled; friction needs only its sign.
    let (far, near) = (trim(true, 0.95), trim(false, 0.5));
    let far = far + far / 4 + count / 100;
    if far + near + 60 > count {
        refuse!("the piezo never reaches a steady speed; use a triangular ramp with more samples");
    }
    Ok(if branch == EXTEND { far..count - near } else { near..count - far })
}
