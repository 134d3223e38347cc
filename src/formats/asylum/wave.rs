//! Igor Pro's binary wave, version 5 (WaveMetrics Technical Note 003).

use std::borrow::Cow;
use std::ops::Range;

use crate::error::Result;
use crate::formats::binary::{Order, Sample, Scaling, block};
use crate::formats::limits;
use crate::formats::text::decode::latin1;
use crate::refuse;

// Offsets from the start of the file.
const CHECKSUM: usize = 2;
const WAVE_SIZE: usize = 4;
const FORMULA_SIZE: usize = 8;
const NOTE_SIZE: usize = 12;
/// The sizes of the data's units and of the four dimensions' units.
const UNIT_SIZES: usize = 16;
const LABEL_SIZES: usize = 36;
const WAVE_HEADER: usize = 64;
const POINTS: usize = 76;
const NUMBER_TYPE: usize = 80;
const DIMENSIONS: usize = 132;
const ROW_STEP: usize = 148;
const ROW_UNIT: usize = 216;
const DATA: usize = 384;

const LABEL_BYTES: usize = 32;

/// The format's version and byte order, if the bytes start as a wave does.
pub fn version(bytes: &[u8]) -> Option<(u8, Order)> {
    let (version, order) = match *bytes.first_chunk()? {
        [version, 0] => (version, Order::Little),
        [0, version] => (version, Order::Big),
        _ => return None,
    };
    [1, 2, 3, 5, 7].contains(&version).then_some((version, order))
}

/// Whether the bytes start as a wave of one dimension does, which holds a single channel.
pub fn is_single_wave(bytes: &[u8]) -> bool {
    let others = bytes.get(DIMENSIONS + 4..DIMENSIONS + 16);
    matches!(version(bytes), Some((5, _))) && others.is_some_and(|sizes| sizes == [0; 12])
}

/// A wave of one or two dimensions.
pub struct Wave<'a> {
    pub rows: usize,
    /// The step from row to row, in `row_unit`.
    pub row_step: f64,
    pub row_unit: String,
    pub labels: Vec<String>,
    pub note: Cow<'a, str>,
    pub checksum_holds: bool,
    data: &'a [u8],
    sample: Sample,
    order: Order,
}

fn text_field(bytes: &[u8]) -> String {
    latin1(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).trim().to_owned()
}

impl<'a> Wave<'a> {
    pub fn parse(bytes: &'a [u8]) -> Result<Self> {
        let Some((5, order)) = version(bytes) else {
            refuse!(
                "it is not an Igor wave of version 5, which is what Asylum's software saves a force curve as"
            );
        };
        let header = block(bytes, 0, DATA, "header")?;
        let field = |at: usize, sample: Sample| {
            sample.decode(&header[at..at + sample.width()], order, Scaling::NONE)[0]
        };
        let size = |at| field(at, Sample::U32) as usize;
        let sizes = |at: usize, count: usize| {
            (0..count).map(|index| size(at + 4 * index)).fold(0, usize::saturating_add)
        };

        let sample = match field(NUMBER_TYPE, Sample::U16) as u16 {
            2 => Sample::F32,
            4 => Sample::F64,
            _ => refuse!(
                "the Igor wave does not hold real numbers, so it is corrupt or not a force curve"
            ),
        };
        if size(DIMENSIONS + 8) > 0 {
            refuse!("it is an Asylum image, not a force curve");
        }
        let (rows, columns) = (size(DIMENSIONS), size(DIMENSIONS + 4).max(1));
        limits::check_samples(rows)?;
        if rows.checked_mul(columns) != Some(size(POINTS)) {
            refuse!("it is corrupt: the wave's dimensions disagree with its number of points");
        }
        let data = block(bytes, DATA, size(POINTS).saturating_mul(sample.width()), "data")?;
        if size(WAVE_SIZE) != DATA - WAVE_HEADER + data.len() {
            refuse!("it is corrupt: the wave's size disagrees with its number of points");
        }
        limits::check(size(NOTE_SIZE) as u64, limits::HEADER_BYTES, "bytes in the note")?;
        let note_at = (DATA + data.len()).saturating_add(size(FORMULA_SIZE));
        let note = block(bytes, note_at, size(NOTE_SIZE), "note")?;
        let labels_at = [note.len(), sizes(UNIT_SIZES, 5), size(LABEL_SIZES)]
            .into_iter()
            .fold(note_at, usize::saturating_add);
        let labels = block(bytes, labels_at, size(LABEL_SIZES + 4), "column labels")?;
        // The first label is the dimension's own.
        let labels = labels.chunks(LABEL_BYTES).skip(1).take(columns.min(limits::COLUMNS as usize));
        let sum: f64 = Sample::U16.decode(header, order, Scaling::NONE).iter().sum();
        Ok(Self {
            rows,
            row_step: field(ROW_STEP, Sample::F64),
            row_unit: text_field(&header[ROW_UNIT..ROW_UNIT + 4]),
            labels: labels.map(text_field).collect(),
            note: latin1(note),
            checksum_holds: sum % 65536.0 == 0.0 || field(CHECKSUM, Sample::U16) == 0.0,
            data,
            sample,
            order,
        })
    }

    /// Some of the rows of a column, times `factor`.
    pub fn column(&self, column: usize, rows: Range<usize>, factor: f64) -> Vec<f64> {
        let at = |row: usize| (column * self.rows + row) * self.sample.width();
        self.sample.decode(
            &self.data[at(rows.start)..at(rows.end)],
            self.order,
            Scaling::by(factor),
        )
    }
}
