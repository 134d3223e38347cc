//! Removes the samples that hold no measurement: NaNs, padding and dropouts.

use super::stats::is_measured;
use super::strays::{Edge, LONGEST_BURST, Verdict, blank};
use super::trace::{Trace, check_length};
use crate::error::Result;
use crate::formats::curve::Metadata;
use crate::formats::limits::FEWEST_SAMPLES;
use crate::refuse;

/// No piezo or clock leaps there and back by this share of its range.
const PATH_STRAY: f64 = 0.01;
/// A smaller spike of the signal misleads none of the reader's decisions, and is the fit's to judge.
const SIGNAL_STRAY: f64 = 0.2;

impl Trace {
    /// Puts NaN in place of wild samples, and tells whether any sample is missing now.
    ///
    /// The signal is judged only if its `edges` are given, since in a whole ramp a stiff contact
    /// looks like a spike.
    pub fn blank_strays(&mut self, edges: Option<[Edge; 2]>) -> bool {
        let path = [&mut self.time, &mut self.piezo].map(|values| {
            if self.path_is_clean {
                Verdict::Sound
            } else {
                blank(values, PATH_STRAY, [Edge::Open; 2])
            }
        });
        let signal = match edges {
            Some(edges) => blank(&mut self.voltage, SIGNAL_STRAY, edges),
            None if self.voltage.iter().copied().all(is_measured) => Verdict::Sound,
            None => Verdict::Missing,
        };
        let is_whole = self.lock_in.iter().flatten().flatten().copied().all(is_measured);
        let lock_in = if is_whole { Verdict::Sound } else { Verdict::Missing };
        let verdict = signal.max(path[0]).max(path[1]).max(lock_in);
        self.has_wild |= verdict == Verdict::Wild;
        verdict != Verdict::Sound
    }

    /// Drops all that is no measurement, and refuses the `part` if next to nothing is left.
    pub fn clean(
        &mut self,
        part: &str,
        edges: Option<[Edge; 2]>,
        metadata: &mut Metadata,
    ) -> Result<()> {
        check_length(self.len(), part)?;
        // NaNs may follow padding, and padding may follow a wild sample.
        self.drop_padding(part, metadata);
        self.drop_missing(part, edges, metadata)?;
        if self.drop_padding(part, metadata) {
            self.drop_missing(part, edges, metadata)?;
        }
        check_length(self.len(), part)
    }

    fn drop_missing(
        &mut self,
        part: &str,
        edges: Option<[Edge; 2]>,
        metadata: &mut Metadata,
    ) -> Result<()> {
        if !self.blank_strays(edges) {
            return Ok(());
        }
        self.drop_unmeasured(part, metadata)
    }

    /// Drops the rows with a NaN.
    pub fn drop_unmeasured(&mut self, part: &str, metadata: &mut Metadata) -> Result<()> {
        check_length(self.len(), part)?;
        let before = self.len();
        let mut wanted = vec![true; before];
        for (column, name) in self.columns().zip(["piezo", "voltage", "time", "amplitude", "phase"])
        {
            if !column.iter().copied().any(is_measured) {
                refuse!("the {name} is NaN or empty throughout the {part}");
            }
            wanted.iter_mut().zip(&*column).for_each(|(keep, &value)| *keep &= is_measured(value));
        }
        if !wanted.contains(&false) {
            return Ok(());
        }
        self.retain(&wanted);
        if self.has_wild {
            let lost =
                [wanted.iter().position(|&kept| kept), wanted.iter().rev().position(|&kept| kept)];
            self.lost_at_ends = Some(lost.map(|rows| rows.unwrap_or(0).min(LONGEST_BURST)));
        }
        if self.len() < FEWEST_SAMPLES {
            refuse!("too few samples: all but {} of the {part}'s {before} are NaN", self.len());
        }
        let dropped = before - self.len();
        let kind =
            if std::mem::take(&mut self.has_wild) { "wild or empty" } else { "empty or NaN" };
        let plural = if dropped == 1 { "" } else { "s" };
        metadata.note(format!("Dropped {dropped} {kind} sample{plural} from the {part}."));
        Ok(())
    }

    /// Tells whether there was any.
    pub fn drop_padding(&mut self, part: &str, metadata: &mut Metadata) -> bool {
        let padding = self.padding();
        if padding > 0 {
            self.keep(0..self.len() - padding);
            metadata
                .note(format!("Dropped {padding} samples of padding from the end of the {part}."));
        }
        padding > 0
    }

    /// The number of rows at the end that are zeros, or copies of the last measured row.
    fn padding(&self) -> usize {
        let rows = || self.piezo.iter().zip(&self.voltage).rev();
        let Some(last) = rows().next() else { return 0 };
        let run = rows().take_while(|row| *row == last).count();
        if last == (&0.0, &0.0) {
            // One row of zeros is a measurement if the piezo was about to get there.
            let arrived =
                matches!(self.piezo[..], [.., a, b, _] if b.abs() <= 10.0 * (a - b).abs());
            return if run == 1 && arrived { 0 } else { run };
        }
        if run > FEWEST_SAMPLES && run < self.len() { run - 1 } else { 0 }
    }
}
