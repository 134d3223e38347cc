//! A table of words, such as a sample sheet, which has too few numbers to tell its delimiter by.

use super::decode::decode;
use super::dialect::cells;
use super::records;
use crate::error::Result;

pub use super::dialect::DELIMITERS;

/// The cells of each row, after the number that a spreadsheet shows beside it.
pub fn split(bytes: &[u8], delimiter: u8) -> Result<Vec<(usize, Vec<String>)>> {
    let text = decode(bytes)?;
    if delimiter == b' ' {
        let words = |line| cells(line, delimiter).into_iter().map(str::to_owned).collect();
        return Ok((1..).zip(text.lines().map(words)).collect());
    }
    // People type a space after the delimiter, and a quotation mark counts only at a cell's start.
    let mark = char::from(delimiter);
    let text = text.replace(&format!("{mark} \""), &format!("{mark}\""));
    let breaks = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
    let (mut rows, mut line, mut offset, mut within_cells) = (Vec::new(), 1, 0, 0);
    records::for_each(text.as_bytes(), delimiter, |record| {
        line += breaks(&text.as_bytes()[offset..record.offset]);
        offset = record.offset;
        let cells = record.cells.iter().map(|cell| String::from_utf8_lossy(cell).into_owned());
        rows.push((line - within_cells, cells.collect()));
        within_cells += record.cells.iter().map(|cell| breaks(cell)).sum::<usize>();
        Ok(())
    })?;
    Ok(rows)
}
