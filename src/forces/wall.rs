//! The stretch of a branch that lies on a hard wall.
//!
//! Both branches are followed outwards from the turn. A jump into contact then looks like a
//! pull-off, and the stretch runs on below the baseline for as long as the probe sticks.

use std::ops::Range;

use crate::calibration::{ContactLine, Line};
use crate::model::NANOMETRE;
use crate::numerics::statistics::mean;

/// Slopes are taken between blocks, of which this many cover the upper half of the load.
const BLOCKS: usize = 6;
/// A detector's slope changes slowly, so a fall to this share of it means that the probe has lifted.
const LIFTED: f64 = 0.8;
/// After the turn, friction has reversed once a slope is this share of the next.
const SETTLED: f64 = 0.9;
/// A line follows points if they scatter by at most this many times their noise, and the slope
/// beyond a kink is at most this share of that before it.
const FOLLOWED: f64 = 1.25;
const KINKED: f64 = 0.96;
const FEWEST_SAMPLES: usize = 4;
/// About an atom: no smaller gap counts as one.
const TOUCHING: f64 = 0.25 * NANOMETRE;
/// A detector's curvature does not show over less travel than this.
pub const STRAIGHT_TRAVEL: f64 = 60.0 * NANOMETRE;

pub struct Wall {
    /// Counted outwards from the turn.
    pub range: Range<usize>,
    /// The typical |dV/dz_p|.
    pub slope: f64,
    /// Whether the voltage stands still at the turn.
    pub levels_off: bool,
}

/// `points` are piezo and voltage, outwards from the turn; `level` is the baseline's voltage.
pub fn find(points: &[(f64, f64)], level: f64, noise: f64) -> Option<Wall> {
    let halfway = 0.5 * (points.first()?.1 + level);
    let block = (points.iter().position(|point| point.1 < halfway)? / BLOCKS).max(2);
    let centre = |run: &[(f64, f64)]| {
        (mean(run.iter().map(|point| point.0)), mean(run.iter().map(|point| point.1)))
    };
    let centres: Vec<_> = points.chunks_exact(block).map(centre).collect();
    let slopes: Vec<f64> =
        centres.windows(2).map(|pair| (pair[0].1 - pair[1].1) / (pair[1].0 - pair[0].0)).collect();
    // The steepest may be noise, or the turn.
    let mut upper = slopes.get(..BLOCKS + 2)?.to_vec();
    upper.sort_by(|a, b| b.total_cmp(a));
    let slope = Some(upper[1]).filter(|&slope| slope > 0.0 && slope.is_finite())?;
    let jitter = 3.0 * noise * (2.0 / block as f64).sqrt() / (centres[2].0 - centres[1].0);
    // Otherwise the flat baseline would pass for the wall.
    if jitter > 0.5 * slope {
        return None;
    }

    let steep = slopes.iter().position(|&each| each >= SETTLED * slope - jitter)?;
    let is_settled = |k: &usize| slopes[*k] >= SETTLED * slopes[k + 1].max(0.5 * slope) - jitter;
    let settled = (0..steep).find(is_settled).unwrap_or(steep);
    let lifted = (steep..slopes.len()).find(|&k| slopes[k] < LIFTED * slope - jitter);
    let lifted = lifted.unwrap_or(slopes.len() - 1);
    let start = settled * block + block / 2;
    let steep = start..(lifted + 1) * block;
    let range =
        trimmed(points, before_kink(points, &steep).unwrap_or(steep), (lifted + 2) * block)?;
    Some(Wall { range, slope, levels_off: slopes[0] < 0.3 * slope - jitter })
}

/// z_pc(V) with as many terms as `points` can fix, and their scatter about it.
fn line_through(points: &[(f64, f64)]) -> Option<(ContactLine, f64)> {
    let travel = points.last()?.0 - points.first()?.0;
    let terms = (2 + (travel / STRAIGHT_TRAVEL) as usize).min(2 + points.len() / 20).min(4);
    let line = ContactLine::fit(points.iter().map(|&(z, v)| (v, z, 1.0)), terms)?;
    Some((line, mean(points.iter().map(|&(z, v)| (z - line.at(v)).powi(2))).sqrt()))
}

/// A soft lever on a repulsion has nearly the slope of contact, which a polynomial would take for
/// the detector's curvature. It shows as a kink that the polynomial cannot follow to the noise.
fn before_kink(points: &[(f64, f64)], range: &Range<usize>) -> Option<Range<usize>> {
    const STEPS: usize = 16;
    let all = points.get(range.clone()).filter(|all| all.len() >= STEPS * FEWEST_SAMPLES)?;
    let scatter = |count: usize| line_through(&all[..count]).map_or(f64::MAX, |line| line.1);
    let mut counts = (STEPS / 4..=STEPS).map(|step| all.len() * step / STEPS);
    let noise = scatter(counts.next()?).max(0.2 * TOUCHING);
    let count = counts.rfind(|&count| scatter(count) < FOLLOWED * noise).unwrap_or(all.len() / 4);
    let slope = |run: &[(f64, f64)]| {
        Line::fit(run.iter().map(|&(z, v)| (z, v, 1.0)), 2).map(|line| line.slope(0.0))
    };
    let ratio = slope(&all[count..])? / slope(&all[count / 2..count])?;
    (ratio < KINKED).then_some(range.start..range.start + count)
}

/// Moves the end of `range`, at most to `limit`, to where the probe leaves the line of the rest.
fn trimmed(points: &[(f64, f64)], mut range: Range<usize>, limit: usize) -> Option<Range<usize>> {
    for _ in 0..4 {
        // The last sixth is left out of the line, which would otherwise bend to follow it.
        let sure = range.start + (range.len() * 5 / 6).max(FEWEST_SAMPLES);
        let (line, scatter) = line_through(points.get(range.start..sure)?)?;
        let is_off = |&(z, v): &(f64, f64)| z - line.at(v) > TOUCHING.max(2.0 * scatter);
        let end = (sure..limit).find(|&i| points[i..limit.min(i + 3)].iter().all(is_off));
        let (end, earlier) = (end.unwrap_or(limit), range.end);
        range.end = end;
        if end >= earlier {
            break;
        }
    }
    Some(range)
}
