//! From bytes in any usual encoding to text whose lines end in a line feed.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, WINDOWS_1252};

use crate::error::Result;
use crate::refuse;

/// How much of a file is looked at to tell that it is not text.
const OPENING: usize = 4096;
const LONGEST_WORD: usize = 256;
/// The detector leans towards the encoding of this domain's language.
const WESTERN: &[u8] = b"de";

/// For the formats that are always in this encoding.
pub fn latin1(bytes: &[u8]) -> Cow<'_, str> {
    WINDOWS_1252.decode_without_bom_handling(bytes).0
}

/// In the encoding of its byte order mark, or else in the one that the library detects.
pub fn detected(bytes: &[u8]) -> Cow<'_, str> {
    let word = first_word_beyond_ascii(bytes);
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    detector.feed(&word[..word.len().min(LONGEST_WORD)], word.len() <= LONGEST_WORD);
    detector.guess(Some(WESTERN), Utf8Detection::Allow).decode(bytes).0
}

/// The detector is made for prose. Given a whole table, it is slow, and takes a second µm in
/// Latin-1 as proof of Chinese.
fn first_word_beyond_ascii(bytes: &[u8]) -> &[u8] {
    let is_break = |byte: &u8| byte.is_ascii() && !byte.is_ascii_alphabetic();
    let first = Encoding::ascii_valid_up_to(bytes);
    let start = bytes[..first].iter().rposition(is_break).map_or(0, |at| at + 1);
    bytes[start..].split(is_break).next().unwrap_or_default()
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
