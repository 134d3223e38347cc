//! A dataframe's columns as a table.

use super::heading::{Heading, mark_approaches};
use super::stamps::Clock;
use super::table::{Columns, GLIMPSES, Glimpse, Table};
use crate::error::{Error, Result};
use crate::formats::Progress;
use crate::formats::curve::Metadata;
use crate::formats::ramp::Labels;
use crate::formats::ramp::stats::triples;
use crate::refuse;

/// What a column can be read as.
pub struct Cells {
    /// Its numbers, or why it has none.
    pub numbers: Result<Vec<f64>>,
    pub labels: Option<Labels>,
}

pub struct Frame {
    headings: Vec<Heading>,
    columns: Vec<Cells>,
}

/// Labels that are all dates or times of day, as seconds.
fn seconds(labels: &Labels) -> Option<Vec<f64>> {
    let clock = Clock::starting_at(labels.names.iter().find(|name| !name.is_empty())?)?;
    let seconds =
        |name: &String| if name.is_empty() { Some(f64::NAN) } else { clock.seconds(name) };
    let times: Vec<f64> = labels.names.iter().map(seconds).collect::<Option<_>>()?;
    labels.rows.iter().map(|&code| times.get(code as usize).copied()).collect()
}

impl Frame {
    pub fn new(columns: Vec<(String, Cells)>) -> Result<Self> {
        let (names, mut columns): (Vec<_>, Vec<_>) = columns.into_iter().unzip();
        let mut headings: Vec<_> = names.iter().map(|name| Heading::parse(name)).collect();
        for (cells, heading) in columns.iter_mut().zip(&mut headings) {
            if let (Err(_), Some(labels)) = (&cells.numbers, &cells.labels)
                && let Some(times) = seconds(labels)
            {
                cells.numbers = Ok(times);
                heading.set_seconds();
            }
        }
        let numbers = columns.iter().flat_map(|cells| &cells.numbers).map(Vec::len);
        let labels = columns.iter().flat_map(|cells| &cells.labels).map(|all| all.rows.len());
        let lengths = numbers.chain(labels);
        if lengths.clone().min() != lengths.max() {
            refuse!("the columns must all be of one length");
        }
        mark_approaches(&mut headings);
        Ok(Self { headings, columns })
    }
}

impl Table for Frame {
    fn headings(&self) -> &[Heading] {
        &self.headings
    }

    fn preamble(&self) -> &str {
        ""
    }

    fn is_frame(&self) -> bool {
        true
    }

    fn glimpses(&self) -> Vec<Glimpse> {
        let glimpse = |cells: &Cells| {
            triples(cells.numbers.as_deref().unwrap_or_default(), GLIMPSES).collect()
        };
        self.columns.iter().map(glimpse).collect()
    }

    fn read(
        &self,
        numbers: &[usize],
        labels: &[usize],
        _: &mut Metadata,
        _: Progress,
    ) -> Result<Columns> {
        let numbers = numbers.iter().map(|&column| self.columns[column].numbers.clone());
        let labels = labels.iter().map(|&column| {
            let unlabelled = || Error::Data(format!("column {} holds no labels", column + 1));
            self.columns[column].labels.clone().ok_or_else(unlabelled)
        });
        Ok(Columns {
            numbers: numbers.collect::<Result<_>>()?,
            labels: labels.collect::<Result<_>>()?,
        })
    }
}
