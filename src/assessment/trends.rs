//! Tests of whether the slip length differs between curves, or depends on what real slip should not.

use super::screening::Evidence;
use crate::fit::member::Member;
use crate::numerics::LinearFit;
use crate::numerics::statistics::{MANY, Measured, mean, p_value, weighted_mean};
use crate::results::finding::Finding;
use crate::results::trend::{SIGNIFICANCE, SMALLEST, Trend};
use crate::results::window::Window;

/// Curves are of two groups if no slip length lies in a stretch of this many standard errors.
const APART: f64 = 5.0;

/// For the curves that were fitted. `together` gives the change per unit of their positions, if the
/// method can fit it with everything else.
pub fn of(
    members: &[&Member],
    own: &[&Evidence],
    windows: &[Window],
    together: impl Fn(&[f64]) -> Option<Measured>,
) -> Vec<Trend> {
    let against = |name: &'static str, positions: Vec<Option<f64>>| {
        let known = || positions.iter().flatten().copied();
        let (middle, range) =
            (mean(known()), known().fold(f64::MIN, f64::max) - known().fold(f64::MAX, f64::min));
        if known().count() < 3 || range <= 0.1 * middle {
            return None;
        }
        let scaled: Vec<_> =
            positions.iter().map(|position| position.map(|it| (it - middle) / range)).collect();
        let points: Vec<_> =
            scaled.iter().zip(own).filter_map(|(x, own)| Some(((*x)?, own.slip_length))).collect();
        regression(
            name,
            &points,
            together(&scaled.iter().map(|x| x.unwrap_or(0.0)).collect::<Vec<_>>()),
        )
    };
    let first = members.iter().filter_map(|member| member.facts.acquired).fold(f64::MAX, f64::min);
    let speed = against("speed", members.iter().map(|member| Some(member.speed())).collect());
    let time = against(
        "time",
        members.iter().map(|member| Some(member.facts.acquired? - first)).collect(),
    );
    [speed, time, of_windows(windows)].into_iter().flatten().collect()
}

/// Whether the curves' own slip lengths change steadily with speed. One curve by itself cannot tell
/// such slip from a gap.
pub fn follow_speed(curves: &[(&Member, &Evidence)]) -> bool {
    let fastest = curves.iter().map(|curve| curve.0.speed()).fold(0.0, f64::max);
    let alike = |(member, own): &(&Member, &Evidence)| {
        (member.speed() / fastest, Measured { error: SMALLEST, ..own.slip_length })
    };
    let points: Vec<_> = curves.iter().map(alike).collect();
    points.len() > 3
        && regression("speed", &points, None)
            .is_some_and(|it| it.p_value < 3.0 * SIGNIFICANCE && it.change.abs() > SMALLEST)
}

/// The weighted straight line through the curves' own slip lengths gives their scatter about it, and
/// its slope unless a `better` one is known.
pub(super) fn regression(
    against: &'static str,
    points: &[(f64, Measured)],
    better: Option<Measured>,
) -> Option<Trend> {
    let rows = points.iter().map(|&(x, own)| ([1.0, x], own.value, own.error.powi(-2)));
    let ([level, change], [_, variance]) = rows.clone().collect::<LinearFit<2>>().solve_first(2)?;
    let chi_square: f64 =
        rows.map(|([_, x], y, weight)| weight * (y - level - change * x).powi(2)).sum();
    let Measured { value: change, error } =
        better.unwrap_or(Measured { value: change, error: variance.sqrt() });
    // Scatter beyond the curves' own errors is known only from these few points.
    let freedom = (points.len() - 2) as f64;
    let inflation = (chi_square / freedom).max(1.0);
    let uncertainty = error * inflation.sqrt();
    let freedom = if inflation > 1.0 { freedom / (1.0 - 1.0 / inflation).powi(2) } else { MANY };
    Some(Trend::new(against, change, uncertainty, p_value(change / uncertainty, freedom)))
}

/// Says so if the curves' own slip lengths fall into groups, at least `least` apart.
pub fn groups(members: &[&Member], own: &[&Evidence], least: f64) -> Option<Finding> {
    let mut sorted: Vec<_> =
        members.iter().zip(own).map(|(member, own)| (member.index, own.slip_length)).collect();
    sorted.sort_by(|a, b| a.1.value.total_cmp(&b.1.value));
    let alike = |a: &(usize, Measured), b: &(usize, Measured)| {
        b.1.value - a.1.value < least.max(APART * a.1.error.hypot(b.1.error))
    };
    let group = |curves: &[(usize, Measured)]| {
        let value = weighted_mean(curves.iter().map(|(_, own)| (own.value, own.error.powi(-2))));
        (value.max(0.0), curves.iter().map(|curve| curve.0).collect::<Vec<_>>())
    };
    let groups: Vec<_> = sorted.chunk_by(alike).map(group).collect();
    let largest = (0..groups.len()).max_by_key(|&index| groups[index].1.len())?;
    let others = groups.iter().enumerate().filter(|it| it.0 != largest);
    let curves = others.flat_map(|(_, group)| group.1.iter().copied()).collect();
    let one_spot =
        members.iter().all(|member| member.facts.groups.spot == members[0].facts.groups.spot);
    (groups.len() > 1 && one_spot).then_some(Finding::Groups { groups, curves })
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
