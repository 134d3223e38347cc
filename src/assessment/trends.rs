//! Tests of whether the slip length depends on what real slip should not.

use super::outcome::{CurveOutcome, Measured, Outcome, Trend, Window};
use crate::fit::member::Member;
use crate::model::NANOMETRE;
use crate::numerics::LinearFit;
use crate::numerics::statistics::{MANY, mean, p_value};

/// A trend is called significant only if it is this unlikely by chance, and large enough to matter.
const CHANCE: f64 = 0.002;
const SMALLEST: f64 = 0.2 * NANOMETRE;

fn trend(against: &'static str, change: f64, uncertainty: f64, p_value: f64) -> Trend {
    Trend {
        against,
        change,
        uncertainty,
        p_value,
        significant: p_value < CHANCE && change.abs() > SMALLEST,
    }
}

/// `outcome.curves` is in the order of `members`.
pub fn of(members: &[Member], outcome: &Outcome) -> Vec<Trend> {
    let against = |name: &'static str, position: &dyn Fn(&Member) -> Option<f64>| {
        let used = members.iter().zip(&outcome.curves).filter(|(_, curve)| curve.used);
        let point = |(member, curve): (&Member, &CurveOutcome)| {
            Some((position(member)?, curve.fit.as_ref()?.slip_length))
        };
        regression(name, &used.filter_map(point).collect::<Vec<_>>())
    };
    let first = members.iter().filter_map(|member| member.facts.acquired).fold(f64::MAX, f64::min);
    let speed = against("speed", &|member| Some(member.speed()));
    let time = against("time", &|member| Some(member.facts.acquired? - first));
    [speed, time, windows(outcome)].into_iter().flatten().collect()
}

/// The weighted straight line through the curves' own slip lengths.
fn regression(against: &'static str, points: &[(f64, Measured)]) -> Option<Trend> {
    let positions = || points.iter().map(|point| point.0);
    let middle = mean(positions());
    let range = positions().fold(f64::MIN, f64::max) - positions().fold(f64::MAX, f64::min);
    if points.len() < 3 || range <= 0.1 * middle {
        return None;
    }
    let rows =
        points.iter().map(|(x, own)| ([1.0, (x - middle) / range], own.value, own.error.powi(-2)));
    let ([level, change], [_, variance]) = rows.clone().collect::<LinearFit<2>>().solve_first(2)?;
    let chi_square: f64 =
        rows.map(|([_, x], y, weight)| weight * (y - level - change * x).powi(2)).sum();
    // Scatter beyond the curves' own errors is known only from these few points.
    let freedom = (points.len() - 2) as f64;
    let inflation = (chi_square / freedom).max(1.0);
    let uncertainty = (variance * inflation).sqrt();
    let freedom = if inflation > 1.0 { freedom / (1.0 - 1.0 / inflation).powi(2) } else { MANY };
    Some(trend(against, change, uncertainty, p_value(change / uncertainty, freedom)))
}

/// The window whose slip length differs most clearly from that of the whole fit.
fn windows(outcome: &Outcome) -> Option<Trend> {
    let (whole, narrower) = outcome.windows.split_first()?;
    let test = |window: &Window| {
        // The windows are nested, so the variance of a difference is the difference of variances.
        let variance = window.uncertainty.powi(2) - whole.uncertainty.powi(2);
        let uncertainty = variance.max(0.25 * whole.uncertainty.powi(2)).sqrt();
        (window.slip_length - whole.slip_length, uncertainty)
    };
    let clarity = |(change, uncertainty): &(f64, f64)| (change / uncertainty).abs();
    let (change, uncertainty) =
        narrower.iter().map(test).max_by(|a, b| clarity(a).total_cmp(&clarity(b)))?;
    let chance = (narrower.len() as f64 * p_value(change / uncertainty, MANY)).min(1.0);
    Some(trend("window", change, uncertainty, chance))
}
