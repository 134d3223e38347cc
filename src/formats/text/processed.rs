//! Tells a table of force against separation from a raw one.

use super::heading::Heading;
use super::naming::named_or_numbered;
use super::role::Role;
use super::table::Table;
use crate::error::Result;
use crate::formats::options::Options;
use crate::formats::units::{Dimension, Unit};
use crate::refuse;

/// These options, settled for this table. A raw piezo is preferred to a separation beside it.
pub fn settle(table: &dyn Table, options: &Options) -> Result<Options> {
    let headings = table.headings();
    let meant = |wanted: &Option<String>| -> Vec<&Heading> {
        match wanted {
            Some(wanted) => {
                named_or_numbered(headings, wanted).iter().map(|&at| &headings[at]).collect()
            }
            None => headings.iter().collect(),
        }
    };
    let could_be = |role, heading: &Heading| heading.rank(role).is_some();
    let signals = meant(&options.force.clone().or(options.voltage.clone()));
    let is_signal = |it: &&Heading| could_be(Role::Voltage, it) || could_be(Role::Force, it);
    if let Some(scaled) = signals.iter().find(|heading| heading.is_force_over_radius())
        && !signals.iter().any(is_signal)
    {
        refuse!(
            "the column {:?} is a force over the radius; multiply it by the radius, or by whatever \
             it was divided by, and head it as in \"force (nN)\"",
            scaled.text
        );
    }
    let is_raw = |it: &&Heading| could_be(Role::Piezo, it) && !could_be(Role::Separation, it);
    let in_newtons = options.voltage_unit.as_deref().and_then(Unit::parse);
    let has_force = in_newtons.is_some_and(|unit| unit.dimension == Dimension::Force)
        || meant(&options.voltage).iter().any(|heading| could_be(Role::Force, heading));
    let is_named = options.separation.is_some() || options.force.is_some();
    let is_evident = has_force && !meant(&options.piezo).iter().any(is_raw);
    let processed =
        options.processed || is_named || is_evident && options.spring_constant.is_some();
    if processed && options.spring_constant.is_none() {
        refuse!("a table of force against separation needs the spring_constant= that made it");
    }
    Ok(Options { processed, ..options.clone() })
}
