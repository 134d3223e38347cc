//! The regions of a curve that need not show drainage: it may be short, and may jump in and out.

use std::ops::Range;

use super::outwards::{CLEAR, FEWEST_FAR, Outwards};
use super::wall::{self, Wall};
use crate::curve::{
    BranchRegions, EXTEND, Fault, Flag, Found, NO_CONTACT, RETRACT, Samples, Span, dip,
};
use crate::error::Result;
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;
use crate::refuse;

/// The baseline begins beyond the reach of surface forces, within these shares of the free travel.
/// It must begin no further out, or a slow ramp's wander is magnified by carrying it to the wall.
const SURFACE_FORCES: f64 = 300.0 * NANOMETRE;
const LEFT_OUT: (f64, f64) = (0.25, 0.6);
/// The lever settles into its drag over this many times the deflection that the drag causes.
const SETTLING: f64 = 7.0;
/// The most that a levelled baseline may slope, as a share of the contact slope.
const STEEPEST_BASELINE: f64 = 0.05;
/// Friction and hysteresis keep the two contact slopes within this factor.
const RETRACED: f64 = 1.35;
/// With fewer in contact, the sensitivity is uncertain by several per cent.
const ENOUGH_SAMPLES: usize = 12;

pub fn find(samples: &[Samples; 2]) -> Result<Found> {
    let mut branches = [Outwards::new(samples, EXTEND)?, Outwards::new(samples, RETRACT)?];
    let height = branches[EXTEND].points[0].1 - branches[EXTEND].level();
    let scatter =
        |b: &Outwards| samples[b.branch].scatter(b.recorded(b.outermost(b.points.len() / 10)));
    let noise = mean(branches.iter().map(scatter)).sqrt().max(2e-5 * height.abs());
    if height <= CLEAR * noise {
        refuse!(
            "no contact: the voltage does not rise clear of its noise at the turn; {NO_CONTACT}"
        );
    }
    let walls = branches.each_ref().map(|b| wall::find(&b.points, b.level(), noise));
    let [Some(inwards), Some(outwards)] = walls else {
        refuse!("no contact, or too few samples in it for its noise; {NO_CONTACT}");
    };
    let walls = [inwards, outwards];
    let drag = 0.5 * (branches[EXTEND].level() - branches[RETRACT].level()) / walls[EXTEND].slope;
    branches[EXTEND].skip_start(&walls[EXTEND], SETTLING * drag);
    let regions = [
        regions_of(samples, &branches[EXTEND], &walls[EXTEND], noise)?,
        regions_of(samples, &branches[RETRACT], &walls[RETRACT], noise)?,
    ];
    if !(1.0 / RETRACED..RETRACED).contains(&(walls[EXTEND].slope / walls[RETRACT].slope)) {
        refuse!(
            "no contact with a hard wall: the approach and the retraction do not retrace each \
             other, so the sample is soft or was not reached; {NO_CONTACT}"
        );
    }

    let mut flags = flags(&branches[RETRACT], &walls);
    let first = branches[EXTEND].recorded(walls[EXTEND].range.clone()).start;
    let touch = (samples[EXTEND].time[first], samples[EXTEND].voltage[first]);
    let retraction = &branches[RETRACT];
    let baseline = samples[RETRACT].time.partition_point(|&t| t < regions[RETRACT].baseline.0);
    let pressed = retraction.recorded(walls[RETRACT].range.clone());
    let dip = dip(&samples[RETRACT], pressed.start + 1..baseline, noise, &mut flags);
    Ok(Found { regions, touch, dip, noise, flags })
}

fn regions_of(
    samples: &[Samples; 2],
    outwards: &Outwards,
    wall: &Wall,
    noise: f64,
) -> Result<BranchRegions> {
    let (samples, free) = (&samples[outwards.branch], outwards.free(wall, noise));
    if free < FEWEST_FAR {
        refuse!(
            "no baseline or no contact: the probe is never free of the wall; start the ramp \
             further out than it pulls off, and end it in contact"
        );
    }
    let beyond = &outwards.points[outwards.outermost(free)];
    let travel = (beyond[free - 1].0 - beyond[0].0).max(NANOMETRE);
    let share = 1.0 - (SURFACE_FORCES / travel).clamp(LEFT_OUT.0, LEFT_OUT.1);
    let far = outwards.outermost((share * free as f64) as usize);
    let line = samples.line(outwards.recorded(far.clone()));
    let share = line.map_or(1.0, |line| line.slope(0.0).abs() / wall.slope);
    if share > STEEPEST_BASELINE {
        refuse!(
            "no baseline, or a soft sample: far from the wall the voltage still has {:.0} % of its \
             slope in contact; start the ramp further out, on a hard wall",
            100.0 * share
        );
    }
    let span = |range: Range<usize>| {
        let range = outwards.recorded(range);
        Span(samples.time[range.start], samples.time[range.end - 1])
    };
    Ok(BranchRegions {
        steady: span(wall.range.start..far.end),
        baseline: span(far),
        contact: span(wall.range.clone()),
    })
}

fn flags(retraction: &Outwards, walls: &[Wall; 2]) -> Vec<Flag> {
    let mut flags = Vec::new();
    // A lagging piezo also makes the retraction start slowly, so a cut-off must show on the way in.
    if walls[EXTEND].levels_off {
        let reason = "saturated detector: the voltage levels off in contact";
        flags.push(Flag::new(Fault::Saturated, reason));
    }
    let (top, lift) = (retraction.points[0].1, retraction.points[walls[RETRACT].range.end - 1].1);
    let share = (top - lift) / (top - retraction.level());
    if share < 0.7 {
        let reason = format!(
            "soft contact, or a strong repulsion: only the top {:.0} % of the load is on a wall, \
             and the calibration is right only if that wall is hard",
            100.0 * share
        );
        flags.push(Flag::new(Fault::SoftContact, reason));
    }
    let fewest = walls[EXTEND].range.len().min(walls[RETRACT].range.len());
    if fewest < ENOUGH_SAMPLES {
        let reason = format!("contact too short for a good sensitivity: it has {fewest} samples");
        flags.push(Flag::new(Fault::ShortContact, reason));
    }
    flags
}
