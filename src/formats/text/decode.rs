//! From bytes in any usual encoding to text whose lines end in a line feed.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::error::Result;
use crate::refuse;

/// How much of a file is looked at to tell that it is not text.
const OPENING: usize = 4096;
const LONGEST_CHARACTER: usize = 4;
/// The detector leans towards the encoding of this domain's language.
const WESTERN: &[u8] = b"de";

/// For the formats that are always in this encoding.
pub fn latin1(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// In the encoding of its byte order mark, or else in the one that the library detects.
pub fn detected(bytes: &[u8]) -> Cow<'_, str> {
    // It is made for prose: given a whole table, it takes a few µm in Latin-1 for Chinese.
    let shown = bytes.len().min(Encoding::ascii_valid_up_to(bytes) + LONGEST_CHARACTER);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&bytes[..shown], shown == bytes.len());
    detector.guess(Some(WESTERN), Utf8Detection::Allow).decode(bytes).0
}

fn is_binary(text: impl Iterator<Item = char> + Clone) -> bool {
    let opening = text.take(OPENING);
    let controls = opening.clone().filter(|c| c.is_ascii_control() && !c.is_ascii_whitespace());
    50 * controls.count() > opening.count()
}

pub fn decode(bytes: &[u8]) -> Result<Cow<'_, str>> {
    let text = detected(bytes);
    let zero = memchr::memchr(0, text.as_bytes());
    // Samples may follow a header of any length, while damage leaves nothing but zeros.
    let after_header = zero.map_or("", |zero| &text[zero..]);
    if is_binary(text.chars()) || is_binary(after_header.chars().filter(|&c| c != '\0')) {
        refuse!(
            "it is not in a known format; afmslip reads Asylum, Bruker, JPK and Nanosurf force \
             curves, and text in UTF-8, Latin-1, or UTF-16 with a byte order mark"
        );
    }
    if zero.is_some() {
        refuse!("it is corrupt: there are zero bytes in its text; copy the file again");
    }
    let raw = text.as_bytes();
    let lone_return = memchr::memchr_iter(b'\r', raw).any(|at| raw.get(at + 1) != Some(&b'\n'));
    Ok(if lone_return { text.replace("\r\n", "\n").replace('\r', "\n").into() } else { text })
}
