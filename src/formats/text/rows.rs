//! Reads chosen columns from the rows of a table.

use super::dialect::cells;
use super::gather::Gatherer;
use super::heading::Heading;
use super::layout::Layout;
use super::number::is_number;
use super::records::{self, Record};
use super::role::Role;
use super::table::{Columns, GLIMPSES, Glimpse, Table};
use crate::error::Result;
use crate::formats::curve::Metadata;
use crate::formats::{Progress, limits};
use crate::refuse;

const ROWS_PER_REPORT: usize = 1 << 16;

impl Table for Layout<'_> {
    fn headings(&self) -> &[Heading] {
        &self.headings
    }

    fn preamble(&self) -> &str {
        self.preamble
    }

    fn is_frame(&self) -> bool {
        false
    }

    fn glimpses(&self) -> Vec<Glimpse> {
        let mut glimpses = vec![Glimpse::new(); self.headings.len()];
        for place in 0..GLIMPSES {
            let from = self.rows.len() * place / GLIMPSES;
            let Some(end) = memchr::memchr(b'\n', &self.rows.as_bytes()[from..]) else { break };
            let mut lines = self.rows[from + end + 1..].lines().filter(|line| !line.is_empty());
            let rows =
                [(); 3].map(|()| cells(lines.next().unwrap_or_default(), self.dialect.delimiter));
            for (column, glimpse) in glimpses.iter_mut().enumerate() {
                let number = |row: &Vec<&str>| self.number(column, row.get(column)?);
                glimpse.push(rows.each_ref().map(|row| number(row).unwrap_or(f64::NAN)));
            }
        }
        glimpses
    }

    fn read(
        &self,
        numbers: &[usize],
        labels: &[usize],
        metadata: &mut Metadata,
        progress: Progress,
    ) -> Result<Columns> {
        self.check_last_row()?;
        let rows = self.rows.as_bytes();
        let capacity = self.most_rows()?.min(rows.len() / 4);
        let mut gatherer = Gatherer::new(self, numbers, labels, capacity);
        let done = gatherer.take_pieces(rows, progress)?;
        let mut count = 0;
        records::for_each(&rows[done..], self.dialect.delimiter, |record| {
            let record = Record { offset: done + record.offset, ..record };
            count += 1;
            if count % ROWS_PER_REPORT == 0 {
                progress(record.offset, rows.len())?;
            }
            gatherer.take(record)
        })?;
        let Gatherer { numbers, labels, fault, lines_of_text, .. } = gatherer;
        if let Some(fault) = fault {
            if numbers.iter().all(|(_, values)| values.is_empty()) {
                return Err(fault);
            }
            metadata.note(format!("Passed over {lines_of_text} lines of text below the table."));
        }
        Ok(Columns {
            numbers: numbers.into_iter().map(|(_, values)| values).collect(),
            labels: labels.into_iter().map(|(_, column)| column.labels).collect(),
        })
    }
}

impl Layout<'_> {
    pub(super) fn line_of(&self, record: Record) -> usize {
        let breaks = |text: &[u8]| memchr::memchr_iter(b'\n', text).count();
        breaks(self.preamble.as_bytes()) + breaks(&self.rows.as_bytes()[..record.offset]) + 1
    }

    /// No more rows than this hold samples. It refuses too many before they take up memory.
    fn most_rows(&self) -> Result<usize> {
        let mut rows = memchr::memchr_iter(b'\n', self.rows.as_bytes()).count() + 1;
        limits::check(rows as u64, limits::FILE_SAMPLES, "rows")?;
        let is_one_curve = !self.headings.iter().any(|heading| heading.has_role(Role::Curve));
        if is_one_curve && rows as u64 > limits::CURVE_SAMPLES {
            let has_digits = |line: &&str| line.bytes().any(|byte| byte.is_ascii_digit());
            rows = self.rows.lines().filter(has_digits).count();
            limits::check_samples(rows)?;
        }
        Ok(rows)
    }

    /// A file that was cut short ends in the middle of a row.
    fn check_last_row(&self) -> Result<()> {
        let mut lines = self.rows.rsplit('\n');
        let (Some(last), Some(before)) = (lines.next(), lines.next()) else { return Ok(()) };
        let delimiter = self.dialect.delimiter;
        let (ours, theirs) = (cells(last, delimiter), cells(before, delimiter));
        let same_start = ours
            .first()
            .zip(theirs.first())
            .is_some_and(|(a, b)| is_number(a) && is_number(b) || a == b);
        let breaks = |line: &str| {
            line.trim_end_matches('\r').bytes().filter(|&byte| byte == delimiter).count()
        };
        let fewer_cells =
            ours.len() < theirs.len() && (delimiter == b' ' || breaks(last) < breaks(before));
        let cut_word = ours.len() == theirs.len()
            && ours.last().zip(theirs.last()).is_some_and(|(a, b)| {
                !is_number(a)
                    && a != b
                    && (b.starts_with(a)
                        || is_number(b) && a.contains(|c: char| c.is_ascii_digit()))
            });
        if same_start && (fewer_cells || cut_word) {
            refuse!(
                "it is truncated: its last line stops in the middle of a row; copy or export it again"
            );
        }
        Ok(())
    }
}
