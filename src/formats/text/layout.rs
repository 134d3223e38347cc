//! Finds the table in a text file: its headings and its rows.

use super::dialect::{Dialect, cells, count_numbers};
use super::heading::{Heading, mark_approaches, of_units};
use super::number::is_number;
use super::role::Role;
use super::stamps::Clock;
use super::title::{CONVINCING_ROWS, LONGEST_TITLE, after_title, first_rows};
use crate::error::Result;
use crate::formats::limits;
use crate::formats::units::Unit;

/// The most small tables of settings that a title may hold.
const TITLE_TABLES: usize = 16;
const COMMENT_MARKS: [&str; 5] = ["#", "%", "//", "!", "\"#"];

#[derive(Debug, Clone)]
pub struct Layout<'a> {
    pub dialect: Dialect,
    pub preamble: &'a str,
    pub headings: Vec<Heading>,
    pub rows: &'a str,
    clock: Option<Clock>,
    /// Whether each column holds dates.
    dated: Vec<bool>,
}

/// The cells of a line of headings, which between blanks may be of several words.
fn heading_cells(line: &str, delimiter: u8, width: usize) -> Vec<String> {
    let line = line.trim_start_matches(['#', '%']);
    let words = cells(line, delimiter);
    if delimiter != b' ' || words.len() <= width {
        return words.into_iter().map(str::to_owned).collect();
    }
    let is_unit = |word: &str| word.starts_with(['(', '[']);
    let with_units: Vec<String> =
        words.chunk_by(|_, next| is_unit(next)).map(|w| w.join(" ")).collect();
    let up_to_units =
        words.split_inclusive(|word| word.ends_with([')', ']'])).map(|w| w.join(" ")).collect();
    let spaced = line
        .split('\t')
        .flat_map(|part| part.split("  "))
        .map(str::trim)
        .filter(|cell| !cell.is_empty());
    let others: [Vec<String>; 2] = [spaced.map(str::to_owned).collect(), up_to_units];
    others.into_iter().find(|cells| cells.len() == width).unwrap_or(with_units)
}

/// The unit in a cell of a row of units, less its brackets.
fn bare_unit(cell: &str) -> &str {
    cell.trim_matches(['(', ')', '[', ']', ' '])
}

impl<'a> Layout<'a> {
    pub fn new(dialect: Dialect, text: &'a str, body: usize, mut headings: Vec<Heading>) -> Self {
        let (preamble, rows) = text.split_at(body);
        let mut lines = rows.lines().take(LONGEST_TITLE).map(|line| cells(line, dialect.delimiter));
        let first = lines.find(|cells| count_numbers(cells) >= 2).unwrap_or_default();
        let (mut clock, mut dated) = (None, vec![false; headings.len()]);
        for ((cell, heading), dated) in first.iter().zip(&mut headings).zip(&mut dated) {
            if let Some(start) = Clock::starting_at(cell) {
                (clock, *dated) = (clock.or(Some(start)), true);
                // Under any name, a clock that tells fractions of a second is meant to time samples.
                let is_fine = cell.split(':').nth(2).is_some_and(|it| it.contains(['.', ',']));
                let is_unknown = heading.role().is_none();
                if heading.has_role(Role::Time) || heading.text.is_empty() || is_fine && is_unknown
                {
                    heading.set_seconds();
                }
            }
        }
        mark_approaches(&mut headings);
        Self { dialect, preamble, headings, rows, clock, dated }
    }

    /// The number in a cell of `column`, which for a date is the seconds since the first.
    pub fn number(&self, column: usize, cell: &str) -> Option<f64> {
        let clock = || self.clock.filter(|_| self.dated.get(column) == Some(&true));
        self.dialect.decimal.parse(cell).or_else(|| clock()?.seconds(cell))
    }

    /// Whether the first column is a frequency.
    pub fn is_spectrum(&self) -> bool {
        self.headings.first().is_some_and(|heading| heading.name.starts_with("freq"))
    }

    pub fn find(text: &'a str) -> Result<Self> {
        let is_comment = |line: &&str| {
            line.trim_ascii().is_empty() || COMMENT_MARKS.iter().any(|mark| line.starts_with(mark))
        };
        let comments: usize = text.split_inclusive('\n').take_while(is_comment).map(str::len).sum();
        let dialect = Dialect::sniff(&text[comments..])?;
        let rows = first_rows(text, comments, dialect.delimiter)?;
        let layout = Self::above(text, dialect, rows)?;
        let has = |role| layout.headings.iter().any(|heading| heading.has_role(role));
        if has(Role::Piezo) && has(Role::Voltage) {
            return Ok(layout);
        }
        let later =
            std::iter::successors(Some(rows), |rows| after_title(text, rows.0, dialect.delimiter));
        match later.skip(1).take(TITLE_TABLES).last() {
            Some(rows) => Self::above(text, dialect, rows),
            None => Ok(layout),
        }
    }

    /// The table whose rows of `width` cells begin at `start`, with the headings above them.
    fn above(text: &'a str, dialect: Dialect, (start, width): (usize, usize)) -> Result<Self> {
        limits::check(width as u64, limits::COLUMNS, "columns")?;
        let mut end = start;
        let mut above = Vec::new();
        for line in text[..start].split_inclusive('\n').rev() {
            let cells = heading_cells(line, dialect.delimiter, width);
            if cells.len() >= 2 && cells.len() as u64 <= limits::COLUMNS {
                above.push((cells, end));
            }
            end -= line.len();
            if above.len() > 2 * CONVINCING_ROWS {
                break;
            }
        }
        let is_units = |cells: &[String]| {
            2 * cells.iter().filter(|cell| Unit::parse(bare_unit(cell)).is_some()).count()
                >= cells.len()
        };
        let is_words = |cells: &[String]| !cells.iter().any(|cell| is_number(cell));
        let is_known = |cells: &[String]| {
            let has = |role| cells.iter().any(|cell| Heading::parse(cell).has_role(role));
            has(Role::Piezo)
                || has(Role::Separation)
                    && cells.iter().any(|cell| Heading::parse(cell).rank(Role::Force).is_some())
                || has(Role::Voltage) && cells.iter().any(|cell| cell.len() > 3) && !is_units(cells)
        };
        let fits = |cells: &[String]| is_words(cells) && cells.len() >= width && !is_units(cells);
        let found = above
            .iter()
            .position(|(cells, _)| is_words(cells) && is_known(cells) && cells.len() >= width)
            .or_else(|| above.iter().take(2).position(|(cells, _)| fits(cells)))
            .or_else(|| above.iter().position(|(cells, _)| is_words(cells) && is_known(cells)));
        let Some(found) = found else {
            let headings = match above.first() {
                Some((cells, _)) if cells.len() == width && is_units(cells) => {
                    of_units(cells.iter().map(|cell| bare_unit(cell)))
                }
                _ => vec![Heading::parse(""); width],
            };
            return Ok(Self::new(dialect, text, start, headings));
        };
        let (mut names, mut body) = above[found].clone();
        for (cells, end) in above[..found].iter().rev().take_while(|(cells, _)| is_words(cells)) {
            if cells.iter().any(|cell| Unit::parse(bare_unit(cell)).is_some()) {
                for (name, unit) in names.iter_mut().zip(cells) {
                    let heading = Heading::parse(name);
                    let measures = [Role::Piezo, Role::Voltage, Role::Time, Role::Separation]
                        .map(|r| heading.has_role(r));
                    let applies =
                        measures.contains(&true) || Unit::parse(bare_unit(unit)).is_some();
                    if applies && heading.unit.is_none() && !bare_unit(unit).is_empty() {
                        *name = format!("{name} ({})", bare_unit(unit));
                    }
                }
            }
            body = *end;
        }
        let headings = names.iter().map(|name| Heading::parse(name)).collect();
        Ok(Self::new(dialect, text, body, headings))
    }
}
