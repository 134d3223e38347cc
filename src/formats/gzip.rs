//! A file that was compressed with gzip.

use std::io::{self, Read, Write};

use flate2::bufread::MultiGzDecoder;

use super::{Progress, limits};
use crate::error::Result;
use crate::refuse;

/// So much is unpacked between one look for Ctrl-C and the next.
const PIECE_BYTES: u64 = 4 << 20;

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"\x1f\x8b")
}

/// The size is found first, so that a file past the limit takes up no memory.
pub fn unpack(bytes: &[u8], progress: Progress) -> Result<Vec<u8>> {
    let size = unpack_into(&mut io::sink(), bytes, progress)?;
    let mut unpacked = Vec::new();
    if unpacked.try_reserve_exact(size as usize).is_err() {
        refuse!("it unpacks to {size} bytes, more than the free memory; save fewer curves in it");
    }
    unpack_into(&mut unpacked, bytes, progress)?;
    Ok(unpacked)
}

fn unpack_into(target: &mut dyn Write, bytes: &[u8], progress: Progress) -> Result<u64> {
    let (mut decoder, mut size) = (MultiGzDecoder::new(bytes), 0);
    loop {
        match io::copy(&mut decoder.by_ref().take(PIECE_BYTES), target) {
            Ok(0) => return Ok(size),
            Ok(count) => size += count,
            Err(error) => {
                refuse!("its gzip stream is truncated or corrupt ({error}); copy the file again")
            }
        }
        progress(0, 1)?;
        limits::check(size, limits::GUNZIPPED_BYTES, "bytes or more, unpacked")?;
    }
}
