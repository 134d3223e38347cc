//! Whether one slip length describes the curves of a spot.

use super::screening::Evidence;
use crate::fit::member::Member;
use crate::numerics::statistics::{Measured, weighted_mean};
use crate::results::finding::Finding;

/// Curves are of two groups if no slip length lies in a stretch of this many standard errors.
const APART: f64 = 5.0;
/// Without groups, they still differ if they scatter by this many of their standard errors.
const UNEVEN: f64 = 3.0;

/// The places in `slips` of each group, from the lowest. Groups are at least `least` apart.
pub fn of(slips: &[Measured], least: f64) -> Vec<Vec<usize>> {
    let mut sorted: Vec<_> = (0..slips.len()).collect();
    sorted.sort_by(|&a, &b| slips[a].value.total_cmp(&slips[b].value));
    let alike = |&a: &usize, &b: &usize| {
        slips[b].value - slips[a].value < least.max(APART * slips[a].error.hypot(slips[b].error))
    };
    sorted.chunk_by(alike).map(Vec::from).collect()
}

/// Says so if the own slip lengths of one spot's curves differ by over `least`, and beyond their errors.
pub fn finding(members: &[&Member], own: &[&Evidence], least: f64) -> Option<Finding> {
    if members.iter().any(|it| it.facts.groups.spot != members[0].facts.groups.spot) {
        return None;
    }
    let slips: Vec<_> = own.iter().map(|it| it.slip_length).collect();
    let level = |places: &[usize]| {
        weighted_mean(places.iter().map(|&it| (slips[it].value, slips[it].error.powi(-2))))
    };
    let groups = of(&slips, least);
    if let [all] = &groups[..] {
        let (middle, freedom) = (level(all), (all.len() as f64 - 1.0).max(1.0));
        let square = |it: &Measured| ((it.value - middle) / (UNEVEN * it.error).max(least)).powi(2);
        let (low, high) = (slips[all[0]].value, slips[all[all.len() - 1]].value);
        let differ = slips.iter().map(square).sum::<f64>() > freedom;
        return differ.then_some(Finding::UnevenSlip { low, high });
    }
    let largest = (0..groups.len()).max_by_key(|&index| groups[index].len())?;
    let given = |places: &[usize]| Vec::from_iter(places.iter().map(|&it| members[it].index));
    let others = groups.iter().enumerate().filter(|it| it.0 != largest);
    Some(Finding::Groups {
        curves: others.flat_map(|it| given(it.1)).collect(),
        groups: groups.iter().map(|it| (level(it).max(0.0), given(it))).collect(),
    })
}
