//! Files that lie beside force curves and are not read, and what to say of each.

use super::binary::{Order, Sample, Scaling};

const BY_FIRST_BYTES: [(&[u8], &str); 8] = [
    (b"\x89PNG", "a PNG image, not a force curve"),
    (b"\xff\xd8\xff", "a JPEG image, not a force curve"),
    (b"%PDF", "a PDF document, not a force curve"),
    (b"\xd0\xcf\x11\xe0", "a spreadsheet or an office document; save the curve as CSV"),
    (b"\x1f\x8b", "compressed with gzip twice; unpack it first"),
    (b"\x89HDF", "an HDF5 file, which is not read; export its curves singly"),
    (b"ARDF", "an Asylum force map (ARDF), which is not read; export its curves as .ibw files"),
    (b"\x01\xb0\x93\xff", "an NT-MDT file (.mdt), which is not read; export its curves as text"),
];

/// Formats that open with text. What follows may be binary, or a table that reads as any other.
const BY_FIRST_WORDS: [(&str, &str); 4] = [
    ("WSxM file copyright", "a WSxM file"),
    ("fileType ", "a Keysight (Agilent) file (.mi)"),
    (":NANONIS_VERSION:", "a Nanonis image (.sxm)"),
    ("Grid dim=", "a Nanonis grid (.3ds)"),
];

/// The private TIFF tags in which Park Systems keeps its header and its samples.
const PARK_TAGS: std::ops::Range<usize> = 50432..50448;
const TIFF_ENTRY_BYTES: usize = 12;

pub fn describe(bytes: &[u8]) -> Option<&'static str> {
    let order = match bytes.first_chunk() {
        Some(b"II*\0") => Order::Little,
        Some(b"MM\0*") => Order::Big,
        _ => {
            return BY_FIRST_BYTES.iter().find(|kind| bytes.starts_with(kind.0)).map(|kind| kind.1);
        }
    };
    Some(if has_park_tags(bytes, order) == Some(true) {
        "a Park Systems file (.tiff), which is not read; export its curves as text"
    } else {
        "a TIFF or JPK image, not a force curve"
    })
}

pub fn describe_text_header(bytes: &[u8]) -> Option<&'static str> {
    BY_FIRST_WORDS.iter().find(|kind| bytes.starts_with(kind.0.as_bytes())).map(|kind| kind.1)
}

fn has_park_tags(tiff: &[u8], order: Order) -> Option<bool> {
    let field = |at: usize, sample: Sample| {
        let stored = tiff.get(at..)?.get(..sample.width())?;
        Some(sample.decode(stored, order, Scaling::NONE)[0] as usize)
    };
    let directory = field(4, Sample::U32)?;
    let entries = 0..field(directory, Sample::U16)?;
    let mut tags =
        entries.map_while(|at| field(directory + 2 + at * TIFF_ENTRY_BYTES, Sample::U16));
    Some(tags.any(|tag| PARK_TAGS.contains(&tag)))
}
