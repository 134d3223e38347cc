//! Cuts a JPK export into its segments, and reads their `# key: value` lines.

use crate::formats::text::number::header_number;
use crate::formats::text::settings::PADDING;

fn entry(line: &str) -> Option<(&str, &str)> {
    let (key, value) = line.trim_start_matches(PADDING).strip_prefix('#')?.split_once(':')?;
    Some((key.trim_matches(PADDING), value.trim_matches(PADDING)))
}

pub fn recognises(text: &str) -> bool {
    let has = |wanted: &str| {
        text.lines().take(2000).filter_map(entry).any(|(key, _)| key.eq_ignore_ascii_case(wanted))
    };
    has("columns")
        && ["fancyNames", "segmentIndex", "segment", "direction", "calibrationSlots"]
            .into_iter()
            .any(has)
}

pub struct Segment<'a> {
    /// The whole file up to the end of the rows.
    pub text: &'a str,
    pub rows: &'a str,
    header: &'a str,
    /// The first segment's header, which in old exports speaks for the others too.
    opening: &'a str,
}

pub fn segments(text: &str) -> Vec<Segment<'_>> {
    let mut starts: Vec<(usize, Option<usize>)> = vec![(0, None)];
    let (mut offset, mut has_columns) = (0, false);
    for line in text.split_inclusive('\n') {
        let entry = entry(line);
        let last = starts.len() - 1;
        if entry.is_some() && starts[last].1.is_some() {
            starts.push((offset, None));
            has_columns = false;
        }
        has_columns |= entry.is_some_and(|(key, _)| {
            key.eq_ignore_ascii_case("columns") || key == "direction" && starts.len() > 1
        });
        let is_row = !matches!(line.trim_start_matches(PADDING).chars().next(), None | Some('#'));
        if is_row && has_columns {
            starts[last].1.get_or_insert(offset);
        }
        offset += line.len();
    }
    let ends = starts.iter().skip(1).map(|start| start.0).chain([text.len()]);
    let opening = &text[..starts[0].1.unwrap_or(0)];
    let segment = |(&(header, rows), end): (&(usize, Option<usize>), usize)| {
        let rows = rows.unwrap_or(end);
        Segment { text: &text[..end], rows: &text[rows..end], header: &text[header..rows], opening }
    };
    starts.iter().zip(ends).map(segment).collect()
}

impl<'a> Segment<'a> {
    /// The last value of a key, since a segment without rows leaves its header before the next.
    pub fn get(&self, wanted: &str) -> Option<&'a str> {
        let last_in = |header: &'a str| {
            let mut entries = header.lines().rev().filter_map(entry);
            entries.find(|(key, _)| key.eq_ignore_ascii_case(wanted)).map(|entry| entry.1)
        };
        let is_own = ["segment", "direction", "recorded-num-points"].contains(&wanted);
        last_in(self.header).or_else(|| last_in(self.opening).filter(|_| !is_own))
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        header_number(self.get(key)?)
    }

    pub fn words(&self, key: &str) -> Vec<&'a str> {
        self.get(key).unwrap_or_default().split(PADDING).filter(|word| !word.is_empty()).collect()
    }
}
