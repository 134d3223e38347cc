//! From recorded samples to a [`Curve`]. Every reader ends here, so all share one set of checks.

mod checks;
mod cleaning;
mod clock;
mod labels;
mod polarity;
mod segments;
pub(super) mod stats;
mod strays;
mod trace;
mod turn;

pub use clock::steady_speed;
pub use labels::Labels;
pub use polarity::{End, contact_end};
pub use segments::{Phase, join, one_branch, phases_by_travel, split};
pub use strays::{Edge, LONGEST_BURST, blanked, without_strays};
pub use trace::{Trace, check_length, even_times};

use super::curve::{Branch, Curve, Metadata};
use super::options::Options;
use super::{limits, units};
use crate::error::Result;

/// How far the meaning of the columns can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The maker's own channels, which are raw and have a known sign.
    Instrument,
    /// Columns that anybody may have written.
    Table,
}

/// The approach and the retraction, each in the order recorded.
pub type Branches = [Trace; 2];

pub const BRANCH_NAMES: [&str; 2] = ["approach", "retraction"];

/// Cleans, checks, times and orients two branches that are already in SI.
pub fn assemble(
    mut branches: Branches,
    origin: Origin,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    limits::check_samples(branches[0].len() + branches[1].len())?;
    let at_turn = |branch: usize| {
        let ends = stats::ends(&branches[branch].voltage);
        ends.map_or(Edge::Open, |ends| Edge::Next(ends[1 - branch]))
    };
    let edges = [[Edge::Open, at_turn(1)], [at_turn(0), Edge::Open]];
    for ((branch, name), edges) in branches.iter_mut().zip(BRANCH_NAMES).zip(edges) {
        branch.clean(name, Some(edges), &mut metadata)?;
        clock::make_strict(branch, name, &mut metadata)?;
        check_length(branch.len(), name)?;
    }
    if branches[0].travel() > 0.0 {
        branches.iter_mut().for_each(|branch| units::scale(&mut branch.piezo, -1.0));
    }
    checks::is_one_ramp(&branches, &mut metadata)?;
    if polarity::is_inverted(&branches, origin) {
        branches.iter_mut().for_each(|branch| units::scale(&mut branch.voltage, -1.0));
        metadata.note("The signal fell on contact, so its sign was reversed.");
    }
    let speed = clock::set(&mut branches, options, &mut metadata)?;
    let [extend, retract] =
        branches.map(|Trace { time, piezo, voltage, .. }| Branch { time, piezo, voltage });
    if origin == Origin::Table {
        checks::turns_at_the_surface(&extend, &retract)?;
        checks::is_not_separation(&extend.time, &extend.piezo, &extend.voltage)?;
    }
    Ok(Curve { extend, retract, speed, metadata })
}

#[cfg(test)]
mod tests;
