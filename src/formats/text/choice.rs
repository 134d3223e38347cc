//! Chooses a table's columns: by what the user says, or else by their names and their values.

use std::cell::OnceCell;

use super::columns::{Channels, already_processed};
use super::evidence::{ALIKE, CALCULATED, against_time, are_copies, is_flat, likeness};
use super::heading::Heading;
use super::lock_in::Outputs;
use super::naming::{listing, pointed_at};
use super::role::Role;
use super::table::{Glimpse, Table};
use crate::error::Result;
use crate::formats::curve::Metadata;
use crate::formats::options::Options;
use crate::formats::ramp::{Phase, no_approach};
use crate::refuse;

pub struct Chooser<'a> {
    table: &'a dyn Table,
    options: &'a Options,
    /// Most tables leave no doubt, and are spared the look.
    glimpses: OnceCell<Vec<Glimpse>>,
}

impl<'a> Chooser<'a> {
    pub fn new(table: &'a dyn Table, options: &'a Options) -> Self {
        Self { table, options, glimpses: OnceCell::new() }
    }

    fn glimpse(&self, column: usize) -> &Glimpse {
        &self.glimpses.get_or_init(|| self.table.glimpses())[column]
    }

    /// The columns of one run of samples, or of one of two branches that stand side by side.
    pub fn channels(&self, branch: Option<Phase>, metadata: &mut Metadata) -> Result<Channels> {
        let (headings, options) = (self.table.headings(), self.options);
        let [position, signal] = Role::axes(options);
        let with_role = |role| headings.iter().filter(move |heading| heading.rank(role).is_some());
        if branch.is_none()
            && signal.wanted(options).is_none()
            && with_role(signal).next().is_some()
            && with_role(signal).all(|heading| heading.branch.is_some())
        {
            return Err(no_approach("only the retraction has a deflection column"));
        }
        let required = |role: Role, found: Option<usize>| {
            let option = role.word();
            match (found, headings.iter().find(|heading| heading.has_role(Role::Separation))) {
                (Some(column), _) => Ok(column),
                (None, Some(processed)) if role == Role::Piezo => Err(already_processed(processed)),
                (None, _) => refuse!(
                    "no column was recognised as the {option} ({}); name it, or give its number, with {option}=",
                    listing(headings)
                ),
            }
        };
        let mut piezo = self.column(position, branch, None, metadata)?;
        if piezo.is_none() && branch.is_some() {
            // Two branches side by side may share one piezo column.
            piezo = self.column(position, None, None, metadata)?;
        }
        let piezo = required(position, piezo)?;
        let voltage = self.column(signal, branch, Some(piezo), metadata)?;
        let voltage = required(signal, voltage)?;
        let time = self.column(Role::Time, branch, None, metadata)?;
        if piezo == voltage || [piezo, voltage].map(Some).contains(&time) {
            refuse!(
                "one column is named for two of piezo, voltage and time; {}",
                listing(headings)
            );
        }
        let is_rival =
            |heading: &&Heading| heading.role().is_none_or(|(role, _)| role == Role::Voltage);
        if options.voltage.is_none()
            && !options.processed
            && headings.iter().filter(is_rival).count() > 1
            && likeness(self.glimpse(piezo), self.glimpse(voltage)) > CALCULATED
        {
            refuse!(
                "{:?} follows the piezo exactly, so it is the piezo's drive; name the deflection with voltage=; {}",
                headings[voltage].text,
                listing(headings)
            );
        }
        let lock_in = Outputs::find(headings, branch, options)?;
        let is_taken = |column: &usize| [Some(piezo), Some(voltage), time].contains(&Some(*column));
        if lock_in.is_some_and(|it| it.columns.iter().any(is_taken)) {
            refuse!("one column is named for the lock-in and for the ramp; {}", listing(headings));
        }
        Ok(Channels { piezo, voltage, time, lock_in })
    }

    /// The column that the user named for `role` or, if they named none, the best one.
    pub fn column(
        &self,
        role: Role,
        branch: Option<Phase>,
        piezo: Option<usize>,
        metadata: &mut Metadata,
    ) -> Result<Option<usize>> {
        let (headings, option) = (self.table.headings(), role.word());
        let mut found = match role.wanted(self.options) {
            Some(wanted) => pointed_at(headings, wanted, role, branch)?,
            None => self.best(role, branch, piezo, metadata),
        };
        let Some(&first) = found.first() else { return Ok(None) };
        // Some programs write every column twice.
        let is_numeric = ![Role::Segment, Role::Curve].contains(&role);
        found.retain(|&column| {
            let is_copy = || {
                headings[column].unit == headings[first].unit
                    && are_copies(self.glimpse(first), self.glimpse(column))
            };
            column != first && !(is_numeric && is_copy())
        });
        if let Some(&second) = found.first() {
            refuse!(
                "columns {} ({:?}) and {} ({:?}) could both be the {option}; name one, or give its number, with {option}=",
                first + 1,
                headings[first].text,
                second + 1,
                headings[second].text
            );
        }
        Ok(Some(first))
    }

    /// The columns with the best name for `role`, of those whose values do not speak against it.
    fn best(
        &self,
        role: Role,
        branch: Option<Phase>,
        piezo: Option<usize>,
        metadata: &mut Metadata,
    ) -> Vec<usize> {
        let headings = self.table.headings();
        let rank = |column: usize| {
            let heading = &headings[column];
            let rank = heading.rank(role)?;
            let is_default = self.table.is_frame() && heading.name == role.word();
            let on_branch = heading.branch == branch || is_default && branch.is_none();
            on_branch.then_some(((!is_default, rank), column))
        };
        let mut ranked: Vec<_> = (0..headings.len()).filter_map(rank).collect();
        ranked.sort_unstable();
        let Some(&(_, favourite)) = ranked.first() else { return Vec::new() };
        let is_doubtful =
            |column: usize| role == Role::Time && headings[column].may_be_other_than_time();
        let dispensable = role == Role::Time && self.options.speed.is_some();
        if ranked.len() > 1 || is_doubtful(favourite) || dispensable {
            let objection = |column| self.objection(role, column, piezo);
            let against = objection(favourite);
            // The same signal in another unit is no better.
            let is_other = |column| {
                against.is_none()
                    || role == Role::Time
                    || likeness(self.glimpse(favourite), self.glimpse(column)) < ALIKE
            };
            let is_sound = |column| objection(column).is_none() && is_other(column);
            if dispensable || ranked.iter().any(|&(_, column)| is_sound(column)) {
                ranked.retain(|&(_, column)| is_sound(column));
            } else {
                ranked.retain(|&(_, column)| !is_doubtful(column));
            }
            if let Some(reason) = against.filter(|_| ranked.iter().all(|left| left.1 != favourite))
            {
                metadata.note(format!(
                    "The column {:?} {reason}, so it was not taken for the {option}; name it with {option}= if it is.",
                    headings[favourite].text,
                    option = role.word()
                ));
            }
        }
        ranked.iter().filter(|found| found.0 == ranked[0].0).map(|found| found.1).collect()
    }

    fn objection(&self, role: Role, column: usize, piezo: Option<usize>) -> Option<&'static str> {
        let (headings, glimpse) = (self.table.headings(), self.glimpse(column));
        let is_rival = |other: usize| {
            headings[other].is_deflection_in_volts()
                && headings[other].branch == headings[column].branch
                && self.objection(role, other, piezo).is_none()
                && likeness(glimpse, self.glimpse(other)) < ALIKE
        };
        match role {
            Role::Time => against_time(&headings[column], glimpse, self.options.speed.is_some()),
            Role::Piezo | Role::Voltage if is_flat(glimpse) => Some("is flat"),
            _ if likeness(self.glimpse(piezo?), glimpse) > ALIKE => Some("follows the piezo"),
            _ if headings[column].is_any_voltage() && (0..headings.len()).any(is_rival) => {
                Some("is not the signal that is called the deflection")
            }
            _ => None,
        }
    }
}
