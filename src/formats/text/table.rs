//! What the readers of tables need of one, whether it is text or a dataframe.

use super::heading::Heading;
use crate::error::Result;
use crate::formats::Progress;
use crate::formats::curve::Metadata;
use crate::formats::ramp::Labels;

/// The places, spread over a table, at which its columns are looked at before they are chosen.
pub const GLIMPSES: usize = 128;

/// A column's values in three rows in succession, at each place. A cell without a number is NaN.
pub type Glimpse = Vec<[f64; 3]>;

/// The columns asked for, in the order asked, all of one length.
pub struct Columns {
    pub numbers: Vec<Vec<f64>>,
    pub labels: Vec<Labels>,
}

pub trait Table {
    /// One for each column. Their texts are empty in a table without headings.
    fn headings(&self) -> &[Heading];

    /// Everything above the rows.
    fn preamble(&self) -> &str;

    /// Whether a caller has put the columns together, under names that are then taken first and
    /// in SI, unless they give a unit.
    fn is_frame(&self) -> bool;

    /// One for each column.
    fn glimpses(&self) -> Vec<Glimpse>;

    /// Reads the columns `numbers` as numbers, and the columns `labels` as text.
    fn read(
        &self,
        numbers: &[usize],
        labels: &[usize],
        metadata: &mut Metadata,
        progress: Progress,
    ) -> Result<Columns>;
}
