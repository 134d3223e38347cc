//! Finds a header that was edited. It has a fixed length, so its samples are then not where it says.

use super::header::{Header, Section};
use crate::error::Result;
use crate::refuse;

/// An editor may add a line end after the last sample.
const LINE_END_BYTES: usize = 2;

/// The padding after the header's text, which ends at `text_end`, must stop where the samples start.
pub fn check(bytes: &[u8], header: &Header, text_end: usize) -> Result<()> {
    let block = |section: &Section| {
        let start = section.count("data offset")?;
        Some((start, start.checked_add(section.count("data length")?)?))
    };
    let blocks = header.sections.iter().filter_map(block).filter(|(start, end)| start < end);
    let Some((start, end)) = blocks.reduce(|a, b| (a.0.min(b.0), a.1.max(b.1))) else {
        return Ok(());
    };
    let Some((before, after)) = bytes.split_at_checked(start) else { return Ok(()) };
    let is_padding = |byte: &u8| matches!(byte, 0 | 0x1a);
    let (surplus, shortfall) = (bytes.len().saturating_sub(end), end.saturating_sub(bytes.len()));
    let late = after.iter().take_while(|byte| is_padding(byte)).count();
    let is_longer = surplus > 0 && late > 0 && late + LINE_END_BYTES >= surplus;
    let is_shorter = !before.iter().skip(text_end).rev().take(shortfall).all(is_padding);
    // Notepad turns every zero byte into a space.
    let lost_zeros = before.ends_with(b" ") && !bytes.contains(&0);
    if is_longer || is_shorter || lost_zeros {
        refuse!(
            "its samples are not where its header says, so the header was edited or the file is \
             truncated; use the file as the microscope saved it"
        );
    }
    Ok(())
}
