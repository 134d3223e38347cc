//! Tests of whether the slip length depends on what real slip should not: speed, time or the window.

use nalgebra::{DMatrix, DVector};

use super::groups;
use super::screening::Evidence;
use crate::fit::member::{Member, burden_of_proof};
use crate::numerics::invert;
use crate::numerics::places_of;
use crate::numerics::statistics::{MANY, Measured, mean, p_value, weighted_mean};
use crate::results::trend::{SIGNIFICANCE, SMALLEST, Trend};
use crate::results::window::Window;

/// Speeds that differ by less than this share are one speed.
const SAME_SPEED: f64 = 0.1;
/// Speeds were taken in order if Kendall's τ between them and time is beyond this.
const IN_ORDER: f64 = 0.8;
/// So many curves to spare allow one more bend in the course of time.
const CURVES_FOR_A_BEND: usize = 6;
/// Groups describe the curves far better than a line does if they leave under this share of its scatter.
const FAR_BETTER: f64 = 0.5;

/// For the curves that were fitted, within their spots. Slip lengths that differ by under `least` are
/// of one group. `together` gives the change per unit of each column of positions, if the method can
/// fit those with everything else.
pub fn of(
    members: &[&Member],
    own: &[&Evidence],
    windows: &[Window],
    least: f64,
    together: impl Fn(&DMatrix<f64>) -> Option<Vec<Measured>>,
) -> Vec<Trend> {
    let slips: Vec<_> = own.iter().map(|it| it.slip_length).collect();
    let speeds: Vec<_> = members.iter().map(|it| it.speed()).collect();
    let axes = [("speed", speeds), ("time", times(members))];
    let axes: Vec<_> = axes.into_iter().filter_map(|it| Some((it.0, scaled(&it.1)?))).collect();
    let spots = by_spot(members);
    // Each is tested beside the other, or it would take the blame for it.
    let is_parted = !is_in_order(members) && slips.len() > spots.len() + axes.len();
    // What the model lacks at one speed is in every repeat of it, and does not average down.
    let doubt = |axis| if axis == "speed" { burden_of_proof(slips.len()).sqrt() } else { 1.0 };
    let test = |axes: &[(&'static str, DVector<f64>)]| {
        let columns = axes.iter().map(|it| it.1.clone());
        // A surface seldom ages along a straight line, and the speed must not take up the rest.
        let spare = slips.len().saturating_sub(spots.len() + axes.len()) / CURVES_FOR_A_BEND;
        let bends = axes.get(1).into_iter().flat_map(|time| bends(&time.1)).take(spare);
        let positions = DMatrix::from_columns(&columns.chain(bends).collect::<Vec<_>>());
        let line = Line::through(&slips, &positions, &spots)?;
        let levels = levels(&slips, &spots, least).filter(|it| it.0 < FAR_BETTER * line.scatter);
        let (line, better) = match &levels {
            Some((_, groups)) => (Line::through(&slips, &positions, groups)?, None),
            None => (line, together(&positions)),
        };
        let trend = |(change, axis): (Measured, &(&'static str, _))| Trend {
            within_groups: levels.is_some(),
            ..line.test(axis.0, Measured { error: change.error * doubt(axis.0), ..change })
        };
        let changes = better.unwrap_or_else(|| line.changes.clone());
        Some(changes.into_iter().zip(axes).map(trend).collect::<Vec<_>>())
    };
    let trends = axes.chunks(if is_parted { 2 } else { 1 }).filter_map(test).flatten();
    let trends = trends.map(|it| Trend { confounded: !is_parted && axes.len() > 1, ..it });
    trends.chain(of_windows(windows)).collect()
}

/// Whether the curves' own slip lengths change steadily with speed. One curve by itself cannot tell
/// such slip from a gap.
pub fn follow_speed(curves: &[(&Member, &Evidence)]) -> bool {
    let fastest = curves.iter().map(|curve| curve.0.speed()).fold(0.0, f64::max);
    let speeds = DMatrix::from_fn(curves.len(), 1, |it, _| curves[it].0.speed() / fastest);
    let alike = |it: &(&Member, &Evidence)| Measured { error: SMALLEST, ..it.1.slip_length };
    let slips: Vec<_> = curves.iter().map(alike).collect();
    let line = Line::through(&slips, &speeds, &[(0..curves.len()).collect()]);
    let trend = line.filter(|_| curves.len() > 3).map(|it| it.test("speed", it.changes[0]));
    trend.is_some_and(|it| it.p_value < 3.0 * SIGNIFICANCE && it.change.abs() > SMALLEST)
}

/// The step in the `slips` from one method to the other, where `positions` is 0 or 1 for each. It is that
/// of the line through them unless a `better` one is known.
pub fn between_methods(
    slips: &[Measured],
    positions: &DMatrix<f64>,
    better: Option<Measured>,
) -> Option<Trend> {
    // Two curves show no scatter.
    let line = Line::through(slips, positions, &[(0..slips.len()).collect()]);
    let line = line.unwrap_or(Line { changes: Vec::new(), scatter: 1.0, freedom: MANY });
    Some(line.test("method", better.or(line.changes.first().copied())?))
}

/// Whether the speed rose or fell steadily on each spot, so that its effect and that of time look alike.
pub fn is_in_order(members: &[&Member]) -> bool {
    let (times, speeds) = (times(members), Vec::from_iter(members.iter().map(|it| it.speed())));
    let (mut agreement, mut pairs) = (0.0, 0.0);
    for spot in by_spot(members) {
        for (&one, &other) in spot.iter().flat_map(|one| spot.iter().map(move |it| (one, it))) {
            if speeds[one] > (1.0 + SAME_SPEED) * speeds[other] {
                agreement += (times[one] - times[other]).signum();
                pairs += 1.0;
            }
        }
    }
    agreement.abs() > IN_ORDER * pairs
}

/// Since the first curve. Unless each has a time, and those differ, the order given stands for it.
fn times(members: &[&Member]) -> Vec<f64> {
    let stamps: Option<Vec<_>> = members.iter().map(|it| it.facts.acquired).collect();
    let stamps = stamps.filter(|it| it.iter().any(|&time| time != it[0]));
    let times = stamps.unwrap_or_else(|| members.iter().map(|it| it.index as f64).collect());
    let first = times.iter().copied().fold(f64::MAX, f64::min);
    times.into_iter().map(|it| it - first).collect()
}

/// About their mean and over their range, if they have one to speak of.
fn scaled(positions: &[f64]) -> Option<DVector<f64>> {
    let (positions, middle) = (DVector::from(positions.to_vec()), mean(positions.iter().copied()));
    let range = positions.max() - positions.min();
    (range > SAME_SPEED * middle).then(|| positions.add_scalar(-middle) / range)
}

/// Legendre's second to fourth polynomials over the range of `positions`, up to a level and a factor.
fn bends(positions: &DVector<f64>) -> [DVector<f64>; 3] {
    let x = 2.0 * positions.add_scalar(-positions.min().midpoint(positions.max()));
    [x.map(|x| x * x), x.map(|x| x * (x * x - 0.6)), x.map(|x| x * x * (x * x - 6.0 / 7.0))]
}

fn by_spot(members: &[&Member]) -> Vec<Vec<usize>> {
    places_of(members.iter().map(|it| it.facts.groups.spot)).into_values().collect()
}

/// The groups into which the `spots` fall, after the scatter that they leave. So that they are no mere
/// list of the curves, they must have two each on average.
fn levels(slips: &[Measured], spots: &[Vec<usize>], least: f64) -> Option<(f64, Vec<Vec<usize>>)> {
    let of_spot = |spot: &Vec<usize>| {
        let groups = groups::of(&Vec::from_iter(spot.iter().map(|&it| slips[it])), least);
        Vec::from_iter(groups.iter().map(|group| group.iter().map(|&it| spot[it]).collect()))
    };
    let groups: Vec<Vec<_>> = spots.iter().flat_map(of_spot).collect();
    let flat = Line::through(slips, &DMatrix::zeros(slips.len(), 0), &groups)?;
    (2 * groups.len() <= slips.len()).then_some((flat.scatter, groups))
}

/// A weighted regression of the curves' own slip lengths, in which each group has its own level.
struct Line {
    changes: Vec<Measured>,
    /// χ² for each degree of freedom, and at least one.
    scatter: f64,
    freedom: f64,
}

impl Line {
    fn through(
        slips: &[Measured],
        positions: &DMatrix<f64>,
        groups: &[Vec<usize>],
    ) -> Option<Self> {
        let count = positions.ncols();
        let freedom = slips.len().checked_sub(groups.len() + count).filter(|&it| it > 0)? as f64;
        let mut rows = positions.clone().insert_column(count, 0.0);
        rows.column_mut(count).iter_mut().zip(slips).for_each(|(to, it)| *to = it.value);
        for mut column in rows.column_iter_mut() {
            for group in groups {
                let level =
                    weighted_mean(group.iter().map(|&it| (column[it], slips[it].error.powi(-2))));
                group.iter().for_each(|&it| column[it] = (column[it] - level) / slips[it].error);
            }
        }
        let (design, seen) = (rows.columns(0, count), rows.column(count));
        let covariance = invert(&design.tr_mul(&design))?;
        let values = &covariance * design.tr_mul(&seen);
        let change = |it: usize| Measured { value: values[it], error: covariance[(it, it)].sqrt() };
        let scatter = ((seen - design * &values).norm_squared() / freedom).max(1.0);
        Some(Self { changes: (0..count).map(change).collect(), scatter, freedom })
    }

    fn test(&self, against: &'static str, change: Measured) -> Trend {
        // Scatter beyond the curves' own errors is known only from these few points.
        let uncertainty = change.error * self.scatter.sqrt();
        let freedom = (self.freedom / (1.0 - 1.0 / self.scatter).powi(2)).min(MANY);
        Trend::new(against, change.value, uncertainty, p_value(change.value / uncertainty, freedom))
    }
}

/// The window whose slip length differs most clearly from that of the whole fit.
fn of_windows(windows: &[Window]) -> Option<Trend> {
    let (whole, narrower) = windows.split_first()?;
    let test = |window: &Window| {
        // The windows are nested, so the variance of a difference is the difference of variances.
        let variance = window.uncertainty.powi(2) - whole.uncertainty.powi(2);
        let uncertainty = variance.max(0.25 * whole.uncertainty.powi(2)).sqrt();
        (window.slip_length - whole.slip_length, uncertainty)
    };
    let clarity = |(change, uncertainty): &(f64, f64)| (change / uncertainty).abs();
    let (change, uncertainty) =
        narrower.iter().map(test).max_by(|a, b| clarity(a).total_cmp(&clarity(b)))?;
    let corrected = (narrower.len() as f64 * p_value(change / uncertainty, MANY)).min(1.0);
    Some(Trend::new("window", change, uncertainty, corrected))
}
