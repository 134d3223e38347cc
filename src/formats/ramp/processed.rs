//! Rebuilds a raw ramp from a table of force against separation.
//!
//! The piezo is the separation less the lever's deflection, which is the force over the spring
//! constant that made the table.

use std::ops::RangeInclusive;

use super::checks::piezo_moves;
use super::clock::steady_speed;
use super::segments::{no_approach, split};
use super::stats::{bounds, ends, is_measured, mean, noise, setback, span, travel};
use super::{BRANCH_NAMES, Branches, Labels, Origin, Trace, present, without_strays};
use crate::error::Result;
use crate::formats::curve::{Curve, Metadata};
use crate::formats::limits::FEWEST_SAMPLES;
use crate::formats::options::Options;
use crate::formats::units::scale;
use crate::numerics::LinearFit;
use crate::numerics::statistics::median;
use crate::refuse;

/// The deflection, in metres, that one volt of a rebuilt curve stands for.
pub const SENSITIVITY: f64 = 1e-7;
/// No lever bends further than this, in metres.
const LARGEST_DEFLECTION: f64 = 1e-4;
/// A piezo has turned if both its ends lie this share of its travel from its lowest point.
const LEAST_RETURN: f64 = 0.02;
/// The stretches over which the piezo's advance is compared.
const BLOCKS: usize = 32;
/// A scanner's speed strays from its typical one by less than this factor, ends apart.
const SPEED_RANGE: f64 = 1.5;
/// The factors by which a spring constant that was given may be wrong. A curved detector explains less.
const WRONG_SPRING: RangeInclusive<f64> = 1.15..=20.0;
/// Noise does not reach this many of its standard deviations.
const NOISE_MULTIPLE: f64 = 8.0;

/// Turns separations into the piezo's positions, and deflections in metres into volts.
pub fn rebuild(
    separation: &mut [f64],
    deflection: &mut [f64],
    metadata: &mut Metadata,
) -> Result<()> {
    let bend = span(&without_strays(deflection));
    if bend > LARGEST_DEFLECTION {
        refuse!(
            "the lever would bend by {bend:.1e} m; put the force's unit in its heading, as in \
             \"force (nN)\", and give the spring constant in N/m"
        );
    }
    let (low, high) = bounds(&without_strays(separation));
    let [near, far] = [[0.0, 0.25], [0.75, 1.0]].map(|shares| {
        without_strays(&within(separation, deflection, shares.map(|s| low + s * (high - low))))
    });
    // An indentation is counted into the wall. A lever that starts from rest bends far away too,
    // but it is pushed hardest near the wall.
    if span(&far) > 3.0 * span(&near) && bounds(&far).1 > bounds(&near).1 {
        scale(separation, -1.0);
        metadata.note("The distance grew towards the wall, so its sign was reversed.");
    }
    separation.iter_mut().zip(&*deflection).for_each(|(gap, bend)| *gap -= bend);
    scale(deflection, SENSITIVITY.recip());
    Ok(())
}

/// The `values` at the separations from `low` to `high`.
fn within(separation: &[f64], values: &[f64], [low, high]: [f64; 2]) -> Vec<f64> {
    let rows = separation.iter().zip(values).filter(|(gap, _)| (low..=high).contains(*gap));
    rows.map(|(_, &value)| value).collect()
}

fn separation(trace: &Trace) -> Vec<f64> {
    trace.piezo.iter().zip(&trace.voltage).map(|(z, volts)| z + volts * SENSITIVITY).collect()
}

/// The curve of one run of rebuilt samples.
pub fn curve(
    trace: Trace,
    segments: Option<Labels>,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    let is_labelled = segments.as_ref().is_some_and(Labels::names_phases);
    let is_ordered = trace.timed || is_labelled;
    let branches = match sweeps(&trace).filter(|_| !is_ordered) {
        Some(sweeps) => sweeps,
        None if is_ordered || turns(&trace) => split(trace, segments, &mut metadata)?,
        None => [trace, Trace::default()],
    };
    if !is_ordered && branches[0].travel() > 0.0 && pulls(&branches[0]) {
        return Err(no_approach("its rows run away from the wall, and its force pulls"));
    }
    assemble(branches, options, metadata)
}

/// Two branches that were each put in order of separation, and so need not meet at a turn.
fn sweeps(trace: &Trace) -> Option<Branches> {
    let gaps = separation(trace);
    let rises = gaps.get(1)? > &gaps[0];
    let cut =
        1 + gaps.windows(2).position(|pair| pair[1] == pair[0] || (pair[1] > pair[0]) != rises)?;
    (cut.min(gaps.len() - cut) >= FEWEST_SAMPLES).then_some(())?;
    let [first, second] = [0..cut, cut..gaps.len()].map(|rows| trace.pick(rows));
    let run_alike = (travel(&gaps[cut..]) > 0.0) == rises;
    let overlap = span(&gaps[..cut]) + span(&gaps[cut..]) > 1.5 * span(&gaps);
    (overlap && is_sorted(&second) && (run_alike || is_on_grid(&first))).then_some([first, second])
}

/// Whether the rows were resampled at even steps of separation.
fn is_on_grid(branch: &Trace) -> bool {
    let (rows, gaps) = (&branch.time, separation(branch));
    let step = travel(&gaps) / travel(rows);
    let departure = |(row, gap): (&f64, &f64)| gap - gaps[0] - step * (row - rows[0]);
    rows.iter().zip(&gaps).map(departure).all(|off| off.abs() <= 0.25 * step.abs())
}

/// Sorting by separation shuffles the rows in contact, and the piezo then only seems to turn.
fn is_sorted(trace: &Trace) -> bool {
    let measured: Vec<f64> = separation(trace).into_iter().filter(|&s| is_measured(s)).collect();
    let rounding = 1e-9 * span(&measured);
    [1.0, -1.0].iter().any(|sign| measured.is_sorted_by(|a, b| sign * (b - a) >= -rounding))
}

fn turns(trace: &Trace) -> bool {
    let piezo = without_strays(&trace.piezo);
    let (low, high) = bounds(&piezo);
    let returns = |[first, last]: [f64; 2]| first.min(last) - low > LEAST_RETURN * (high - low);
    ends(&piezo).is_some_and(returns) && !is_sorted(trace)
}

/// With the force's sign reversed, an approach ends in a pull, or its piezo backs away in contact.
fn check_sign(approach: &Trace) -> Result<()> {
    let (piezo, signal) = (without_strays(&approach.piezo), without_strays(&approach.voltage));
    let least = (0.5 * span(&signal)).max(NOISE_MULTIPLE * noise(&signal));
    let backs_away =
        setback(&piezo, -1.0) > (0.5 * least * SENSITIVITY).max(NOISE_MULTIPLE * noise(&piezo));
    if -travel(&signal) > least || backs_away && !is_sorted(approach) {
        refuse!(
            "the force falls as the probe nears the wall, where drainage and contact push it away; \
             give repulsion a positive sign, and keep the rows in the order recorded"
        );
    }
    Ok(())
}

/// Whether drainage or adhesion draws the probe to the wall, as they do on retraction.
fn pulls(trace: &Trace) -> bool {
    let gaps = separation(trace);
    let (wall, farthest) = bounds(&gaps);
    let part = |shares: [f64; 2]| {
        within(&gaps, &trace.voltage, shares.map(|share| wall + share * (farthest - wall)))
    };
    let (baseline, (least, most)) = (median(part([0.5, 1.0])), bounds(&part([0.0, 0.5])));
    let scatter = noise(&without_strays(&trace.voltage));
    median(part([0.05, 0.2])) < baseline - 2.0 * scatter
        || baseline - least > (0.5 * (most - baseline)).max(NOISE_MULTIPLE * scatter)
}

/// The curve of two rebuilt branches, whose rows may be in any order unless they have times.
pub fn assemble(
    mut branches: Branches,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    metadata.processed = Some(true);
    (metadata.sensitivity, metadata.spring_constant) = (Some(SENSITIVITY), options.spring_constant);
    metadata.note("The raw curve was rebuilt from force against separation, with 1 V for 100 nm of deflection.");
    if branches[0].timed {
        check_sign(&branches[0])?;
        restore_spring(&mut branches, &mut metadata);
        return super::assemble(branches, Origin::Rebuilt, options, metadata);
    }
    set_times(&mut branches, options, &mut metadata)?;
    let curve = super::assemble(branches, Origin::Rebuilt, options, metadata)?;
    Ok(Curve { speed: options.speed, ..curve })
}

/// Leaves rows that are even in time to the speed, as in any table, and times others by the piezo.
fn set_times(branches: &mut Branches, options: &Options, metadata: &mut Metadata) -> Result<()> {
    let Some(speed) = options.speed else {
        refuse!("a table of force against separation has no times; give speed=");
    };
    let kept = present(branches).len();
    for (index, branch) in branches[..kept].iter_mut().enumerate() {
        branch.drop_unmeasured(BRANCH_NAMES[index], metadata)?;
        piezo_moves(&branch.piezo, span(&branch.piezo))?;
        if (branch.travel() < 0.0) != (index == 0) {
            branch.reverse();
        }
    }
    check_sign(&branches[0])?;
    restore_spring(branches, metadata);
    // A table is resampled as a whole, and the approach has no jump to confuse the matter.
    if is_even_in_time(&branches[0]) {
        return Ok(());
    }
    metadata.note("The rows are not evenly spaced in time, so the times are the piezo's travel over the speed.");
    let speeds = [speed, options.retract_speed.unwrap_or(speed)];
    let turn = bounds(&[bounds(&branches[0].piezo).0, bounds(&branches[1].piezo).0]).0;
    let start = bounds(&branches[0].piezo).1;
    for (index, branch) in branches.iter_mut().enumerate() {
        let time = |z: f64| match index {
            0 => (start - z) / speed,
            _ => (start - turn) / speed + (z - turn) / speeds[1],
        };
        branch.time = branch.piezo.iter().map(|&z| time(z)).collect();
        let mut rows: Vec<usize> = (0..branch.len()).collect();
        rows.sort_by(|&a, &b| branch.time[a].total_cmp(&branch.time[b]));
        // Times that differ in their last bits would not survive being added to.
        rows.dedup_by(|a, b| branch.time[*a] - branch.time[*b] <= 1e-12 * branch.time[*a]);
        *branch = Trace { timed: true, path_is_clean: true, ..branch.pick(rows.into_iter()) };
    }
    Ok(())
}

/// With a wrong spring constant, the rebuilt piezo changes its speed at the wall. Rows that are even in
/// time then give away the right one.
fn restore_spring(branches: &mut Branches, metadata: &mut Metadata) {
    let Some(factor) = evening_factor(&branches[0]) else { return };
    *branches = branches.each_ref().map(|branch| with_deflection_times(branch, factor));
    metadata.note(format!(
        "The piezo moves steadily only if the table was made with {:.2} times the spring constant \
         that was given, so the raw curve was rebuilt with that one.",
        factor.recip()
    ));
}

/// The factor on the deflection that makes the piezo clearly steadier than it is, if there is one.
fn evening_factor(branch: &Trace) -> Option<f64> {
    let (gaps, unit) = (separation(branch), span(&branch.piezo));
    let steady = (branch.len() / 10..branch.len() - branch.len() / 50).map(|row| {
        let terms = [1.0, branch.piezo[row] / unit, (gaps[row] - branch.piezo[row]) / unit];
        (terms, branch.time[row], 1.0)
    });
    let rows: LinearFit<3> = steady.clone().collect();
    let [(given, _), (best, _)] = [rows.solve_first(2)?, rows.solve_first(3)?];
    let left = |by: [f64; 3]| -> f64 {
        let foretold = |terms: [f64; 3]| terms.iter().zip(by).map(|it| it.0 * it.1).sum::<f64>();
        steady.clone().map(|it| (it.1 - foretold(it.0)).powi(2)).sum()
    };
    let factor = 1.0 - best[2] / best[1];
    let is_wrong =
        WRONG_SPRING.contains(&factor.max(factor.recip())) && left(best) < 0.1 * left(given);
    (is_wrong && is_even_in_time(&with_deflection_times(branch, factor))).then_some(factor)
}

/// With the same separations.
fn with_deflection_times(branch: &Trace, factor: f64) -> Trace {
    let mut branch = branch.clone();
    for (piezo, volts) in branch.piezo.iter_mut().zip(&mut branch.voltage) {
        *piezo += (1.0 - factor) * *volts * SENSITIVITY;
        *volts *= factor;
    }
    branch
}

/// Whether the piezo advances evenly from row to row, but for slower ends.
fn is_even_in_time(branch: &Trace) -> bool {
    let (rows, piezo) = (&branch.time, &branch.piezo);
    let (step, scatter) = (steady_speed(rows, piezo), NOISE_MULTIPLE * noise(piezo));
    let advances = |block: usize| {
        let centres = rows.chunks_exact(block).zip(piezo.chunks_exact(block));
        let centres: Vec<_> = centres.map(|(rows, piezo)| (mean(rows), mean(piezo))).collect();
        let direction = branch.travel().signum();
        centres
            .windows(2)
            .map(|c| direction * (c[1].1 - c[0].1) / (c[1].0 - c[0].0))
            .collect::<Vec<_>>()
    };
    let block = branch.len().div_ceil(BLOCKS);
    let (smooth, error) = (advances(block), scatter / (block as f64).powf(1.5));
    let middle = &smooth[smooth.len() / 4..smooth.len() - smooth.len() / 4];
    let is_shuffled = advances(1).iter().any(|&advance| advance < -scatter - 2.0 * step);
    !is_shuffled
        && !is_on_grid(branch)
        && bounds(&smooth).1 <= SPEED_RANGE * step + error
        && bounds(middle).0 >= step / SPEED_RANGE - error
}
