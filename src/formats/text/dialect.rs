//! Tells how a table is written: its delimiter and its decimal mark.

use super::number::{Decimal, is_number};
use crate::error::{Error, Result};

/// A space stands for any run of blanks. On a tie the earlier delimiter wins.
pub const DELIMITERS: [u8; 5] = *b"\t;|, ";
const LONGEST_LINE: usize = 1 << 16;
const SAMPLED_LINES: usize = 24;
/// The end of a text that is looked at alone, if a long header leaves no row in the whole's sample.
const TAIL_BYTES: usize = 4096;

#[derive(Debug, Clone, Copy)]
pub struct Dialect {
    pub delimiter: u8,
    pub decimal: Decimal,
}

/// The trimmed cells of one line, less the empty ones at its end.
pub fn cells(line: &str, delimiter: u8) -> Vec<&str> {
    let mut quoted = false;
    let is_break = |c: char| {
        quoted ^= c == '"';
        !quoted && (c == char::from(delimiter) || delimiter == b' ' && c == '\t')
    };
    let line = if line.len() > LONGEST_LINE { "" } else { line };
    let mut cells: Vec<_> =
        line.split(is_break).map(|cell| cell.trim().trim_matches('"').trim()).collect();
    if delimiter == b' ' {
        cells.retain(|cell| !cell.is_empty());
    }
    while cells.pop_if(|cell| cell.is_empty()).is_some() {}
    cells
}

pub fn no_table() -> Error {
    Error::Data(
        "it holds no table of numbers: it is not a force curve, or has too few samples".into(),
    )
}

pub fn count_numbers(cells: &[&str]) -> usize {
    cells.iter().filter(|cell| is_number(cell)).count()
}

impl Dialect {
    pub fn sniff(text: &str) -> Result<Self> {
        let tail = (text.len().saturating_sub(TAIL_BYTES)..).find_map(|at| text.get(at..));
        Self::of(text).or_else(|_| Self::of(tail.unwrap_or_default()))
    }

    /// Judges by lines from all through the text, since the first ones may be a title.
    fn of(text: &str) -> Result<Self> {
        let lines: Vec<&str> = (0..SAMPLED_LINES)
            .filter_map(|part| {
                let from = text.len() / SAMPLED_LINES * part;
                let start = from + memchr::memchr(b'\n', &text.as_bytes()[from..])?;
                text[start..]
                    .lines()
                    .take(50)
                    .map(str::trim_end)
                    .find(|line| !line.is_empty() && !line.starts_with('#'))
            })
            .collect();
        let rows = |delimiter| {
            lines
                .iter()
                .filter(move |line| delimiter == b' ' || line.as_bytes().contains(&delimiter))
                .map(move |line| cells(line, delimiter))
                .filter(|cells| count_numbers(cells) >= 2)
        };
        let score = |delimiter| -> f64 {
            let filled = |cells: &[&str]| cells.iter().filter(|cell| !cell.is_empty()).count();
            rows(delimiter)
                .map(|cells| 1.0 + count_numbers(&cells) as f64 / filled(&cells) as f64)
                .sum()
        };
        // Commas and spaces also occur inside cells, so they need a clear lead.
        let weighted =
            DELIMITERS.map(|d| (d, score(d) * if b", ".contains(&d) { 0.7 } else { 1.0 }));
        let best = weighted.into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1));
        let Some((delimiter, _)) = best.filter(|best| best.1 > 0.0) else {
            return Err(no_table());
        };
        let sampled: Vec<&str> = rows(delimiter).flatten().collect();
        Ok(Self { delimiter, decimal: Decimal::of(sampled.iter().copied()) })
    }
}
