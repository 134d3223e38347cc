//! From recorded samples to a [`Curve`]. Every reader ends here, so all share one set of checks.

mod checks;
mod cleaning;
mod clock;
mod labels;
mod polarity;
pub mod processed;
mod segments;
pub(super) mod stats;
mod strays;
mod trace;
mod turn;

pub use clock::steady_speed;
pub use labels::Labels;
pub use polarity::{End, contact_end};
pub use segments::{Phase, join, no_approach, phases_by_travel, split};
pub use strays::{Edge, LONGEST_BURST, blanked, without_strays};
pub use trace::{Trace, check_length, even_times};

use super::curve::{Branch, Curve, Metadata};
use super::options::Options;
use super::{limits, units};
use crate::error::Result;
use crate::refuse;

/// How far the meaning of the columns can be trusted.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Origin {
    /// The maker's own channels, which are raw and have a known sign.
    Instrument,
    /// Columns that anybody may have written.
    Table,
    /// Made from force against separation, whose signs are known.
    Rebuilt,
}

/// The approach and the retraction, each in the order recorded. The retraction may be empty.
pub type Branches = [Trace; 2];

pub const BRANCH_NAMES: [&str; 2] = ["approach", "retraction"];

/// The approach, and the retraction if there is one.
fn present(branches: &Branches) -> &[Trace] {
    &branches[..if branches[1].is_empty() { 1 } else { 2 }]
}

/// Cleans, checks, times and orients branches that are already in SI.
pub fn assemble(
    mut branches: Branches,
    origin: Origin,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    limits::check_samples(branches[0].len() + branches[1].len())?;
    if options.lock_in && branches[0].lock_in.is_none() {
        refuse!(
            "a lock-in's channels are not read from this kind of file; export them in a table \
             with the piezo and the deflection, or give this file no frequency"
        );
    }
    let at_turn = |branch: usize| {
        let ends = stats::ends(&branches[branch].voltage);
        ends.map_or(Edge::Open, |ends| Edge::Next(ends[1 - branch]))
    };
    let edges = [[Edge::Open, at_turn(1)], [at_turn(0), Edge::Open]];
    let kept = present(&branches).len();
    for ((branch, name), edges) in branches[..kept].iter_mut().zip(BRANCH_NAMES).zip(edges) {
        branch.clean(name, Some(edges), &mut metadata)?;
        clock::make_strict(branch, name, &mut metadata)?;
        check_length(branch.len(), name)?;
    }
    if kept == 1 {
        metadata.note("There is no retraction.");
        if origin == Origin::Table && !branches[0].timed {
            checks::runs_to_the_surface(&branches[0].voltage)?;
        }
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
    let [extend, retract] = branches.map(|Trace { time, piezo, voltage, lock_in, .. }| Branch {
        time,
        piezo,
        voltage,
        lock_in,
    });
    if origin == Origin::Table {
        checks::turns_at_the_surface(&extend, &retract)?;
        checks::is_not_separation(&extend.time, &extend.piezo, &extend.voltage)?;
    }
    Ok(Curve { extend, retract, speed, metadata })
}

#[cfg(test)]
mod tests;
