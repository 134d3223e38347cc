//! A column of labels, such as those of the segments.

use std::ops::Range;

use super::Phase;
use crate::error::Result;
use crate::refuse;

/// More stretches than this are not the parts of one ramp.
const MOST_STRETCHES: usize = 64;

/// Each row holds an index into `names`. An empty name is no label.
#[derive(Debug, Clone, Default)]
pub struct Labels {
    pub rows: Vec<u32>,
    pub names: Vec<String>,
}

impl Labels {
    /// The labels of the given rows, with only the names that they use.
    pub fn pick(&self, rows: &[usize]) -> Self {
        let mut picked = Self::default();
        for run in rows.chunk_by(|&a, &b| self.rows[a] == self.rows[b]) {
            picked.rows.extend(std::iter::repeat_n(picked.names.len() as u32, run.len()));
            picked.names.push(self.names[self.rows[run[0]] as usize].clone());
        }
        picked
    }

    /// Whether any label is a word for a branch or a pause.
    pub fn names_phases(&self) -> bool {
        self.names.iter().any(|name| Phase::parse(name).is_some())
    }

    /// Runs of one label. A row without a label belongs to the run before it.
    pub(super) fn stretches(&self) -> Result<Vec<(&str, Range<usize>)>> {
        let mut stretches: Vec<(&str, Range<usize>)> = Vec::new();
        let mut end = 0;
        for run in self.rows.chunk_by(|a, b| a == b) {
            let name = self.names.get(run[0] as usize).map_or("", |name| name.trim());
            let start = end;
            end += run.len();
            if let [.., (before, _), (_, lone)] = &stretches[..]
                && lone.len() == 1
                && name.eq_ignore_ascii_case(before)
            {
                // One bad row does not end a segment.
                stretches.pop();
            }
            match stretches.last_mut() {
                Some((last, rows)) if name.is_empty() || name.eq_ignore_ascii_case(last) => {
                    rows.end = end;
                }
                _ if name.is_empty() => {}
                _ => stretches.push((name, start..end)),
            }
            if stretches.len() > MOST_STRETCHES {
                refuse!(
                    "the segment label changes again and again: the table holds several ramps, \
                     which need a `curve` column, or its rows are not in the order recorded"
                );
            }
        }
        Ok(stretches)
    }
}
