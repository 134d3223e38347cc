//! From bytes in any usual encoding to text whose lines end in a line feed.

use std::borrow::Cow;

use encoding_rs::{Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::error::Result;
use crate::refuse;

/// How much of a file is looked at to tell its encoding, or that it is not text.
const OPENING: usize = 4096;

pub fn latin1(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// UTF-16 without a byte order mark has a zero beside each ASCII character.
fn unmarked_utf16(opening: &[u8]) -> Option<&'static Encoding> {
    let pairs = opening.as_chunks::<2>().0;
    let mostly = |zero: usize| {
        10 * pairs.iter().filter(|pair| pair[zero] == 0 && pair[1 - zero] != 0).count()
            > 9 * pairs.len()
    };
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find(|&(zero, _)| mostly(zero)).map(|found| found.1)
}

fn is_binary(text: impl Iterator<Item = char> + Clone) -> bool {
    let opening = text.take(OPENING);
    let controls = opening.clone().filter(|c| c.is_ascii_control() && !c.is_ascii_whitespace());
    50 * controls.count() > opening.count()
}

pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let opening = &bytes[..bytes.len().min(OPENING)];
    let (encoding, mark) =
        Encoding::for_bom(bytes).unwrap_or_else(|| (unmarked_utf16(opening).unwrap_or(UTF_8), 0));
    let body = &bytes[mark..];
    let text = if encoding == UTF_8 {
        UTF_8
            .decode_without_bom_handling_and_without_replacement(body)
            .unwrap_or_else(|| latin1(body))
    } else {
        encoding.decode_without_bom_handling(body).0
    };
    let zero = memchr::memchr(0, text.as_bytes());
    // Samples may follow a header of any length, while damage leaves nothing but zeros.
    let after_header = zero.map_or("", |zero| &text[zero..]);
    if is_binary(text.chars()) || is_binary(after_header.chars().filter(|&c| c != '\0')) {
        refuse!(
            "it is not in a known format; afmslip reads Asylum, Bruker, JPK and Nanosurf force \
             curves, and tables saved as text"
        );
    }
    if zero.is_some() {
        refuse!("it is corrupt: there are zero bytes in its text; copy the file again");
    }
    let raw = text.as_bytes();
    let lone_return = memchr::memchr_iter(b'\r', raw).any(|at| raw.get(at + 1) != Some(&b'\n'));
    Ok(if lone_return { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}
