//! What a column's heading says: the quantity, its unit, and the branch it belongs to.

use super::role::{DISTANCES, DRIVES, NAMES, Role, SENSORS, WAVES, lists};
use crate::formats::ramp::Phase;
use crate::formats::units::{Dimension, MICRO_SIGNS, Unit};

/// Asylum numbers its waves with so many digits.
const WAVE_DIGITS: usize = 4;

#[derive(Debug, Clone, PartialEq)]
pub struct Heading {
    pub text: String,
    /// The text in small letters, less spaces, punctuation, the unit and the branch.
    pub name: String,
    pub unit: Option<Unit>,
    pub branch: Option<Phase>,
    /// The channel, if the name is that of an Asylum wave.
    wave: Option<&'static str>,
}

/// Where only the retraction's columns are marked, as in `Z [bwd]`, their twins are the approach.
pub fn mark_approaches(headings: &mut [Heading]) {
    let of_branch = |phase| -> Vec<_> {
        let marked = headings.iter().filter(|heading| heading.branch == Some(phase));
        marked.map(|heading| (heading.name.clone(), heading.unit)).collect()
    };
    let (extend, retract) = (of_branch(Phase::Extend), of_branch(Phase::Retract));
    for heading in headings.iter_mut().filter(|it| it.branch.is_none() && extend.is_empty()) {
        if retract.iter().any(|(name, unit)| (name, unit) == (&heading.name, &heading.unit)) {
            heading.branch = Some(Phase::Extend);
        }
    }
}

/// Headings that are only units. Beside any time, two columns are a piezo and then its signal,
/// as NanoScope exports a plot; but only a length can be the piezo.
pub fn of_units<'a>(cells: impl Iterator<Item = &'a str>) -> Vec<Heading> {
    let bare =
        |text| Heading { name: String::new(), unit: Unit::parse(text), ..Heading::parse(text) };
    let mut headings: Vec<Heading> = cells.map(bare).collect();
    let mut axes: Vec<_> = headings.iter_mut().filter(|it| !it.has_role(Role::Time)).collect();
    let is_length = |it: &Heading| it.unit.is_some_and(|unit| unit.dimension == Dimension::Length);
    axes.sort_by_key(|heading| !is_length(heading));
    if let [piezo, signal] = &mut axes[..]
        && is_length(piezo)
        && signal.unit.is_some()
    {
        (piezo.name, signal.name) = ("z".into(), "signal".into());
    }
    headings
}

impl Heading {
    pub fn parse(text: &str) -> Self {
        let text = text.trim().trim_start_matches(['#', '%']).trim();
        let lower = text.to_lowercase().replace("a.u.", "au").replace("arb. units", "au");
        let mut words: Vec<&str> = lower
            .split(|c: char| !c.is_alphanumeric() && !MICRO_SIGNS.contains(&c))
            .map(|word| word.trim_end_matches(['?', char::REPLACEMENT_CHARACTER]))
            .filter(|w| !w.is_empty())
            .collect();
        // A piezo's extension is its position, on either branch.
        let branch_of = |word: &str| {
            Phase::parse(word).filter(|&phase| phase != Phase::Pause && word != "extension")
        };
        let branch =
            words.iter().position(|word| branch_of(word).is_some()).filter(|_| words.len() > 1);
        let branch = branch.and_then(|at| branch_of(words.remove(at)));
        let unit = words.last().filter(|_| words.len() > 1).and_then(|word| Unit::parse(word));
        if unit.is_some() {
            words.pop();
            words.pop_if(|word| *word == "in");
        }
        let name = words.concat();
        let after_number = name
            .rsplit_once(|c: char| c.is_ascii_digit())
            .filter(|(start, _)| start.len() >= WAVE_DIGITS);
        let wave = after_number.and_then(|(_, end)| WAVES.split(' ').find(|&wave| wave == end));
        let unit = unit.or((wave == Some("time")).then_some(Unit::si(Dimension::Time)));
        Self { text: text.to_owned(), name, unit, branch, wave }
    }

    /// Marks a column of dates, which are read as seconds.
    pub fn set_seconds(&mut self) {
        self.unit = Some(Unit::si(Dimension::Time));
    }

    fn is_among(&self, names: &str) -> bool {
        lists(names, self.wave.unwrap_or(&self.name))
    }

    /// What a signal without a unit is in, if it is too small for volts.
    pub fn dimension_in_si(&self) -> Dimension {
        match self.wave {
            Some("defl") => Dimension::Length,
            Some("force") => Dimension::Force,
            _ => Dimension::Arbitrary,
        }
    }

    /// Whether it is a single letter, or only its unit, that makes the column a time.
    pub fn may_be_other_than_time(&self) -> bool {
        self.name == "t" || !NAMES.iter().any(|(_, names)| self.is_among(names))
    }

    /// Whether it is a force divided by the sphere's radius, as papers plot it.
    pub fn is_force_over_radius(&self) -> bool {
        let text = self.text.to_lowercase().replace([' ', '_', '('], "");
        let divisor = text.split_once('/').filter(|(name, _)| ["f", "force"].contains(name));
        divisor.is_some_and(|(_, divisor)| divisor.starts_with(['r', '2']))
            || text.starts_with('f') && text.trim_end_matches([')', ']']).ends_with("n/m")
    }

    /// Whether the name says only that it is some voltage.
    pub fn is_any_voltage(&self) -> bool {
        self.is_among("voltage volts v")
    }

    pub fn is_deflection_in_volts(&self) -> bool {
        self.has_role(Role::Voltage)
            && self.name.contains("defl")
            && self.unit.is_some_and(|unit| unit.dimension == Dimension::Voltage)
    }

    /// The role that the name suggests, and its rank: the lowest is the best column for the role.
    pub fn role(&self) -> Option<(Role, usize)> {
        let dimension = self.unit.map(|unit| unit.dimension);
        let Some(line) = NAMES.iter().position(|(_, names)| self.is_among(names)) else {
            // Seconds are seconds in any language.
            return (dimension == Some(Dimension::Time)).then_some((Role::Time, NAMES.len()));
        };
        let role = NAMES[line].0;
        let demerit = match (role, dimension) {
            (Role::Segment | Role::Curve, Some(_)) => return None,
            (Role::Voltage, Some(Dimension::Length)) => 1,
            (Role::Voltage, Some(Dimension::Force)) => 2,
            (Role::Voltage, Some(Dimension::Arbitrary)) => 3,
            (Role::Piezo, Some(other)) if other != Dimension::Length => 1,
            _ => 0,
        };
        Some((role, demerit * NAMES.len() + line))
    }

    /// The column's rank for `role`. A processed table gives some names another role than their own.
    pub fn rank(&self, role: Role) -> Option<usize> {
        match (role, self.unit.map(|unit| unit.dimension)) {
            (Role::Separation, _) if self.is_among(DISTANCES) => Some(NAMES.len()),
            (Role::Force, None | Some(Dimension::Force)) if self.is_among("force f") => Some(0),
            (Role::Force, Some(Dimension::Force)) => {
                Some(if self.has_role(Role::Voltage) { 1 } else { 2 })
            }
            (Role::Force, Some(Dimension::Length)) if self.has_role(Role::Voltage) => Some(3),
            _ => self.role().filter(|found| found.0 == role).map(|found| found.1),
        }
    }

    pub fn has_role(&self, role: Role) -> bool {
        self.role().is_some_and(|found| found.0 == role)
    }

    /// Whether the column is a height sensor, if its name tells.
    pub fn is_measured(&self) -> Option<bool> {
        let is_sensor = self.is_among(SENSORS) || self.wave == Some("raw");
        (is_sensor || self.is_among(DRIVES)).then_some(is_sensor)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_unit_is_found_however_it_is_attached() {
        for text in ["Z (nm)", "z[nm]", "Z_nm", " Z / nm ", "Z in nm", "# Z, NM"] {
            let heading = Heading::parse(text);
            assert_eq!((heading.name.as_str(), heading.unit), ("z", Unit::parse("nm")), "{text}");
        }
    }

    #[test]
    fn a_branch_may_come_first_or_last() {
        let (first, last) = (Heading::parse("Extend T-B(V)"), Heading::parse("Defl_V_Rt"));
        assert_eq!((first.branch, last.branch), (Some(Phase::Extend), Some(Phase::Retract)));
        assert!(first.has_role(Role::Voltage) && last.has_role(Role::Voltage));
    }

    #[test]
    fn an_unknown_unit_is_not_passed_over() {
        assert_eq!(Heading::parse("Z (mil)").role(), None);
        assert_eq!(Heading::parse("Z (10^-9 m)").role(), None);
    }
}
