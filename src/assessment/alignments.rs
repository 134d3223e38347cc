//! Notices curves of two alignments that were given as one.

use std::collections::BTreeMap;

use super::screening::contact_travel;
use crate::curve::Fault;
use crate::fit::Choice;
use crate::fit::member::Prepared;
use crate::numerics::statistics::median;
use crate::results::finding::Finding;

/// A smaller step in the logarithm of the contact's slope is within the drift of one alignment,
/// which each curve's own gain takes up.
const SMALLEST_STEP: f64 = 0.03;
/// A step must be this many times the usual one between neighbours. Among slopes that scatter at
/// random, the largest is some three times that.
const CLEAR_STEP: f64 = 8.0;
/// One curve by itself is an outlier.
const FEWEST: usize = 2;

pub fn undeclared<'a>(members: &[impl Prepared<'a>]) -> Option<Finding> {
    // A slope unlike the others' is flagged as one of these, and other faults spoil the slope.
    let of_slope = |fault: Fault| matches!(fault, Fault::SoftContact | Fault::Outlier);
    let mut declared: BTreeMap<_, Vec<_>> = BTreeMap::new();
    for member in members.iter().filter(|member| member.facts.choice != Choice::Exclude) {
        if member.curve.flags.iter().all(|flag| of_slope(flag.fault)) {
            declared.entry(member.facts.groups.alignment).or_default().push(member);
        }
    }
    declared.values().find_map(|members| split(members))
}

/// At the largest step between the curves' contact slopes, if that stands out.
fn split<'a>(members: &[&impl Prepared<'a>]) -> Option<Finding> {
    let travel = contact_travel(members);
    let mut sorted: Vec<_> =
        members.iter().filter_map(|it| Some((travel(it)?.ln(), it.index))).collect();
    sorted.sort_by(|a, b| a.0.total_cmp(&b.0));
    let step = |cut: usize| sorted[cut].0 - sorted[cut - 1].0;
    let cuts = FEWEST..=sorted.len().checked_sub(FEWEST)?;
    let cut = cuts.max_by(|&a, &b| step(a).total_cmp(&step(b)))?;
    let usual = median((1..sorted.len()).filter(|&other| other != cut).map(step));
    let halves = [&sorted[..cut], &sorted[cut..]];
    let [steep, shallow] = halves.map(|half| median(half.iter().map(|curve| curve.0)));
    let mut groups = halves.map(|half| half.iter().map(|curve| curve.1).collect::<Vec<_>>());
    groups.iter_mut().for_each(|group| group.sort_unstable());
    groups.sort_by_key(Vec::len);
    (step(cut) > SMALLEST_STEP.max(CLEAR_STEP * usual)).then(|| Finding::Alignments {
        curves: groups[0].clone(),
        groups,
        ratio: (shallow - steep).exp(),
    })
}
