//! Gathers the wanted cells of a table's rows into columns.

use std::borrow::Cow;
use std::collections::HashMap;
use std::sync::LazyLock;

use super::layout::Layout;
use super::records::{self, Record};
use crate::error::{Error, Result};
use crate::formats::ramp::Labels;
use crate::formats::{Progress, limits};
use crate::refuse;

/// Tables are read a piece to a core, in pieces between these sizes.
const PIECE_BYTES: [usize; 2] = [64 << 10, 1 << 20];
/// More lines of text than this below a table are damage, not a footer.
const LONGEST_FOOTER: usize = 20;

static CORES: LazyLock<usize> =
    LazyLock::new(|| std::thread::available_parallelism().map_or(1, |cores| cores.get().min(8)));

#[derive(Default)]
pub struct LabelColumn {
    pub labels: Labels,
    codes: HashMap<Vec<u8>, u32>,
    last: Option<(Vec<u8>, u32)>,
}

impl LabelColumn {
    fn push(&mut self, cell: &[u8]) -> Result<()> {
        let code = match &self.last {
            Some((last, code)) if last == cell => *code,
            _ => {
                let name = String::from_utf8_lossy(cell);
                let name = name.trim().trim_matches(['"', '\'']);
                let name = if name.eq_ignore_ascii_case("nan") { "" } else { name };
                let names = &mut self.labels.names;
                let code = *self.codes.entry(name.into()).or_insert_with(|| {
                    names.push(name.to_owned());
                    names.len() as u32 - 1
                });
                limits::check(names.len() as u64, limits::FILE_CURVES, "different labels")?;
                self.last = Some((cell.to_vec(), code));
                code
            }
        };
        self.labels.rows.push(code);
        Ok(())
    }

    fn append(&mut self, later: &Labels) -> Result<()> {
        for run in later.rows.chunk_by(|a, b| a == b) {
            self.push(later.names[run[0] as usize].as_bytes())?;
            let code = self.labels.rows[self.labels.rows.len() - 1];
            self.labels.rows.extend(std::iter::repeat_n(code, run.len() - 1));
        }
        Ok(())
    }
}

fn text_of(cell: &[u8]) -> Cow<'_, str> {
    String::from_utf8_lossy(cell)
}

/// `rows` cut at line ends into pieces of about `bytes`.
fn pieces(mut rows: &[u8], bytes: usize) -> Vec<&[u8]> {
    let mut pieces = Vec::new();
    while !rows.is_empty() {
        let line_end = rows.get(bytes..).and_then(|rest| memchr::memchr(b'\n', rest));
        let (piece, rest) = rows.split_at(line_end.map_or(rows.len(), |end| bytes + end + 1));
        pieces.push(piece);
        rows = rest;
    }
    pieces
}

/// Gathers the wanted cells, row by row.
pub struct Gatherer<'a> {
    layout: &'a Layout<'a>,
    pub numbers: Vec<(usize, Vec<f64>)>,
    pub labels: Vec<(usize, LabelColumn)>,
    row: Vec<f64>,
    /// Lines of text are a footer if no row follows them, and otherwise this fault.
    pub fault: Option<Error>,
    pub lines_of_text: usize,
}

impl<'a> Gatherer<'a> {
    pub fn new(
        layout: &'a Layout<'a>,
        numbers: &[usize],
        labels: &[usize],
        capacity: usize,
    ) -> Self {
        Self {
            layout,
            numbers: numbers.iter().map(|&column| (column, Vec::with_capacity(capacity))).collect(),
            labels: labels.iter().map(|&column| (column, LabelColumn::default())).collect(),
            row: Vec::new(),
            fault: None,
            lines_of_text: 0,
        }
    }

    /// Gathers whole pieces of `rows` in parallel for as long as they hold nothing but rows of
    /// numbers, and returns how many bytes that covered.
    pub fn take_pieces(&mut self, rows: &[u8], progress: Progress) -> Result<usize> {
        let cores = (*CORES).min(rows.len() / PIECE_BYTES[0]);
        if cores < 2 || memchr::memchr(b'"', rows).is_some() {
            return Ok(0);
        }
        let layout = self.layout;
        let numbers: Vec<usize> = self.numbers.iter().map(|column| column.0).collect();
        let labels: Vec<usize> = self.labels.iter().map(|column| column.0).collect();
        let gather = |piece: &[u8]| {
            let mut part = Gatherer::new(layout, &numbers, &labels, piece.len() / 32);
            records::for_each(piece, layout.dialect.delimiter, |record| part.take(record)).ok()?;
            part.fault.is_none().then_some((piece.len(), part))
        };
        let mut done = 0;
        for batch in pieces(rows, (rows.len() / cores).min(PIECE_BYTES[1])).chunks(cores) {
            let parts: Vec<_> = std::thread::scope(|scope| {
                let others: Vec<_> =
                    batch[1..].iter().map(|piece| scope.spawn(|| gather(piece))).collect();
                let first = gather(batch[0]);
                [first]
                    .into_iter()
                    .chain(others.into_iter().map(|other| other.join().ok()?))
                    .collect()
            });
            for part in parts {
                let Some((length, part)) = part else { return Ok(done) };
                for ((_, values), (_, later)) in self.numbers.iter_mut().zip(&part.numbers) {
                    values.extend_from_slice(later);
                }
                for ((_, column), (_, later)) in self.labels.iter_mut().zip(&part.labels) {
                    column.append(&later.labels)?;
                }
                done += length;
            }
            progress(done, rows.len())?;
        }
        Ok(done)
    }

    pub fn take(&mut self, record: Record) -> Result<()> {
        let Layout { dialect, headings, .. } = self.layout;
        let cells = record.cells;
        let cell = |column: usize| cells.get(column).copied().unwrap_or_default();
        let layout = self.layout;
        let number = |column| {
            let cell = cell(column);
            dialect.decimal.parse_plain(cell).or_else(|| layout.number(column, &text_of(cell)))
        };
        let is_comment = cell(0).starts_with(b"#") && number(0).is_none();
        if record.has_stray_quote {
            refuse!(
                "line {} opens a quotation mark that it does not close",
                self.layout.line_of(record)
            );
        }
        if is_comment || cells.iter().all(|cell| cell.is_empty()) {
            return Ok(());
        }
        if cells.len() == 1 && number(0).is_none() {
            return self.take_text(record, 0);
        }
        self.row.clear();
        for &(column, _) in &self.numbers {
            match number(column) {
                Some(value) => self.row.push(value),
                None => return self.take_text(record, column),
            }
        }
        if let Some(fault) = self.fault.take() {
            return Err(fault);
        }
        let too_long = cells.iter().skip(headings.len()).any(|cell| !cell.is_empty());
        // Between blanks an empty cell leaves no trace, so the rest would shift.
        if too_long || dialect.delimiter == b' ' && cells.len() < headings.len() {
            refuse!(
                "line {} has {} cells where the table has {} columns; mend it or, if commas both \
                 separate the cells and mark the decimals, save it with semicolons or tabs",
                self.layout.line_of(record),
                cells.len(),
                headings.len()
            );
        }
        self.numbers.iter_mut().zip(&self.row).for_each(|((_, values), &value)| values.push(value));
        self.labels.iter_mut().try_for_each(|(column, labels)| labels.push(cell(*column)))
    }

    /// Takes a row that has something other than a number in `column`.
    #[cold]
    fn take_text(&mut self, record: Record, column: usize) -> Result<()> {
        let mut pairs = record.cells.iter().zip(&self.layout.headings);
        if record.cells.len() > 1 && pairs.all(|(cell, heading)| text_of(cell) == heading.text) {
            return Ok(());
        }
        let fault = self.fault.get_or_insert_with(|| {
            let found: String = text_of(record.cells[column]).chars().take(40).collect();
            Error::Data(format!(
                "line {} has {found:?} in column {}, which is not a number like the others; \
                 mend or delete that line",
                self.layout.line_of(record),
                column + 1
            ))
        });
        self.lines_of_text += 1;
        if self.lines_of_text > LONGEST_FOOTER { Err(fault.clone()) } else { Ok(()) }
    }
}
