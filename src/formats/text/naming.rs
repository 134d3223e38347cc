//! Finds the column that a user names, by its heading or its number.

use super::heading::Heading;
use super::role::Role;
use crate::error::Result;
use crate::formats::ramp::Phase;
use crate::refuse;

/// The first few headings, cut short enough for a message.
pub fn texts(headings: &[Heading]) -> Vec<String> {
    headings.iter().take(12).map(|heading| heading.text.chars().take(40).collect()).collect()
}

pub fn listing(headings: &[Heading]) -> String {
    if headings.iter().all(|heading| heading.text.is_empty()) {
        return format!("the table has {} columns and no headings", headings.len());
    }
    format!("the columns are {:?}", texts(headings))
}

/// The columns that a user's `wanted` names: exactly, or else but for case, spaces and the unit.
pub fn named(headings: &[Heading], wanted: &str) -> Vec<usize> {
    let loose = Heading::parse(wanted);
    let matching = |fits: &dyn Fn(&Heading) -> bool| -> Vec<usize> {
        (0..headings.len()).filter(|&column| fits(&headings[column])).collect()
    };
    let exact = matching(&|heading| heading.text == loose.text);
    if !exact.is_empty() {
        return exact;
    }
    matching(&|heading| {
        !loose.name.is_empty()
            && heading.name == loose.name
            && (loose.unit.is_none() || loose.unit == heading.unit)
            && (loose.branch.is_none() || loose.branch == heading.branch)
    })
}

/// The columns that `wanted` names or, failing that, the one that it numbers.
pub fn named_or_numbered(headings: &[Heading], wanted: &str) -> Vec<usize> {
    let mut found = named(headings, wanted);
    let number = wanted.trim().parse::<usize>().ok().filter(|_| found.is_empty());
    found.extend(number.filter(|number| (1..=headings.len()).contains(number)).map(|n| n - 1));
    found
}

/// The columns that `wanted` means on one branch. Naming either branch's column names both.
pub fn pointed_at(
    headings: &[Heading],
    wanted: &str,
    role: Role,
    branch: Option<Phase>,
) -> Result<Vec<usize>> {
    let found = named_or_numbered(headings, wanted);
    let twins = |column: usize, branch| {
        let Heading { name, unit, .. } = &headings[column];
        (0..headings.len()).filter(move |&other| {
            let other = &headings[other];
            (&other.name, &other.unit, other.branch) == (name, unit, branch)
        })
    };
    let on_branch = |&column: &usize| match (branch, headings[column].branch) {
        (None, _) => Some(column),
        (_, None) => matches!(
            role,
            Role::Piezo | Role::Separation | Role::Time | Role::Segment | Role::Curve
        )
        .then_some(column),
        (_, own) => twins(column, branch).nth(twins(column, own).position(|twin| twin == column)?),
    };
    let mut columns: Vec<usize> = found.iter().filter_map(on_branch).collect();
    if columns.iter().any(|&column| headings[column].branch == branch) {
        columns.retain(|&column| headings[column].branch == branch);
    }
    if columns.is_empty() {
        let place = if found.is_empty() { "" } else { " on both branches" };
        refuse!(
            "there is no column {wanted:?} for the {}{place}; {}",
            role.word(),
            listing(headings)
        );
    }
    Ok(columns)
}
