//! Rows of numbers as text, of which a long series has a million.

use std::io::Write;

/// A row for each sample: `start`, then its value in each of `columns`, then whether it was fitted.
/// Nine digits are more than any microscope gives, and a value that is unknown is left empty.
pub fn rows(start: &[u8], columns: &[&[f64]], fitted: Option<&[bool]>) -> Vec<u8> {
    let count = columns.iter().map(|column| column.len()).min().unwrap_or(0);
    let mut text = Vec::with_capacity(count * (start.len() + 16 * columns.len() + 8));
    for index in 0..count {
        text.extend(start);
        for value in columns.iter().map(|column| column[index]) {
            text.push(b',');
            if value.is_finite() {
                // Writing to memory cannot fail.
                let _ = write!(text, "{value:.8e}");
            }
        }
        if let Some(&fitted) = fitted.and_then(|fitted| fitted.get(index)) {
            text.extend(if fitted { &b",True"[..] } else { b",False" });
        }
        text.extend(b"\r\n");
    }
    text
}
