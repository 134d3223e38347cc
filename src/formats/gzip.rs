//! A file that was compressed with gzip.

use std::io::Read;

use flate2::bufread::MultiGzDecoder;

use super::{Progress, limits};
use crate::error::Result;
use crate::refuse;

/// So much is unpacked between one look for Ctrl-C and the next.
const PIECE_BYTES: u64 = 4 << 20;

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

pub fn unpack(bytes: &[u8], progress: Progress) -> Result<Vec<u8>> {
    let (mut decoder, mut unpacked) = (MultiGzDecoder::new(bytes), Vec::new());
    loop {
        match decoder.by_ref().take(PIECE_BYTES).read_to_end(&mut unpacked) {
            Ok(0) => return Ok(unpacked),
            Ok(_) => progress(0, 1)?,
            Err(error) => {
                refuse!("its gzip stream is truncated or corrupt ({error}); copy the file again")
            }
        }
        limits::check(unpacked.len() as u64, limits::GUNZIPPED_BYTES, "bytes or more, unpacked")?;
    }
}
