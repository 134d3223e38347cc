//! Park's exports: named columns over a row of units, or `X` and `Y` under a line for each unit.

use super::heading::Heading;
use super::layout::Layout;
use super::settings::setting;
use super::table::Table;
use crate::error::Result;
use crate::formats::curve::{Curve, Metadata};
use crate::formats::options::Options;
use crate::formats::ramp::{self, Labels, Origin, Trace};
use crate::formats::units::Unit;
use crate::refuse;

/// The piezo's turn places the change of branch only to within so many samples.
const TURN_UNCERTAINTY: usize = 2;

pub fn recognises(table: &dyn Table) -> bool {
    let is_parks = |heading: &Heading| {
        ["zscan", "zdetector"].contains(&heading.name.as_str())
            || heading.text.eq_ignore_ascii_case("X") && heading.name == "z"
    };
    table.headings().iter().any(is_parks)
}

/// Park takes as many samples each way, unless a limit on the force stops the approach.
pub fn curve(
    trace: Trace,
    segments: Option<Labels>,
    options: &Options,
    mut metadata: Metadata,
) -> Result<Curve> {
    let (rows, is_labelled) = (trace.len(), segments.is_some());
    let [mut extend, mut retract] = ramp::split(trace, segments, &mut metadata)?;
    let half = rows / 2;
    if !is_labelled
        && !retract.is_empty()
        && extend.len() + retract.len() == 2 * half
        && extend.len().abs_diff(half) <= TURN_UNCERTAINTY
    {
        extend.append(retract);
        retract = extend.pick(half..2 * half);
        extend.keep(0..half);
    }
    ramp::assemble(
        [extend, retract],
        Origin::Table,
        options,
        Metadata { format: "Park text", ..metadata },
    )
}

/// Gives the columns `X` and `Y` their meanings and their units, if the table is such an export.
pub fn name_axes(layout: &mut Layout) -> Result<()> {
    for (axis, meaning) in [("X", "z"), ("Y", "signal")] {
        let Some(written) = setting(layout.preamble, &format!("{axis} Unit")) else { continue };
        let is_axis = |heading: &&mut Heading| heading.text.eq_ignore_ascii_case(axis);
        for heading in layout.headings.iter_mut().filter(is_axis) {
            let Some(unit) = Unit::parse(written) else {
                refuse!(
                    "the unit of {axis}, {written:?}, is unknown; export Z in µm or nm, and the deflection in V or nN"
                );
            };
            (heading.name, heading.unit) = (meaning.into(), Some(unit));
        }
    }
    Ok(())
}
