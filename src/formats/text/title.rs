//! Passes over what stands above a table's rows.

use super::dialect::{cells, count_numbers, no_table};
use crate::error::Result;
use crate::formats::limits;

/// So many rows of numbers in succession are the table, unless a line of headings follows them.
pub const CONVINCING_ROWS: usize = 5;
/// The lines below such rows in which that line is looked for.
pub const LONGEST_TITLE: usize = 200;

/// Where the first run of rows of numbers after `from` starts, and its number of columns.
pub fn first_rows(text: &str, from: usize, delimiter: u8) -> Result<(usize, usize)> {
    let (mut offset, mut count) = (from, 0);
    let mut run = None;
    for line in text[from..].split_inclusive('\n') {
        if (offset - from) as u64 > limits::HEADER_BYTES {
            break;
        }
        let cells = cells(line, delimiter);
        let numbers = count_numbers(&cells);
        let is_row = numbers >= 2 || numbers == 1 && run.is_some();
        let is_comment = line.starts_with('#');
        if is_row && !is_comment {
            let (_, width) = run.get_or_insert((offset, 0));
            *width = cells.len().max(*width);
            count += 1;
            if count == CONVINCING_ROWS {
                break;
            }
        } else if !cells.is_empty() && !is_comment {
            (run, count) = (None, 0);
        }
        offset += line.len();
    }
    match run.filter(|_| count == CONVINCING_ROWS) {
        Some(run) => Ok(run),
        None => Err(no_table()),
    }
}

/// The rows below a line of headings, if one comes soon after the rows at `start`, which are then
/// a part of the title.
pub fn after_title(text: &str, start: usize, delimiter: u8) -> Option<(usize, usize)> {
    let mut end = start;
    text[start..].split_inclusive('\n').take(LONGEST_TITLE).find_map(|line| {
        end += line.len();
        let words = cells(line, delimiter);
        let is_words = words.len() >= 2 && count_numbers(&words) == 0 && !line.starts_with('#');
        let rows = is_words.then(|| first_rows(text, end, delimiter).ok())??;
        let is_repeated = text[..start]
            .lines()
            .rev()
            .take(LONGEST_TITLE)
            .any(|above| above == line.trim_end_matches(['\r', '\n']));
        let has_letters =
            words.iter().filter(|word| word.contains(char::is_alphabetic)).count() >= 2;
        (words.len() >= rows.1 && has_letters && !is_repeated).then_some(rows)
    })
}
