//! Nanosurf's text export: for each phase of a ramp, `#Key=value` lines and then its rows.

use super::choice::Chooser;
use super::dialect::Dialect;
use super::heading::Heading;
use super::layout::Layout;
use super::number::{header_number, with_unit};
use super::settings::{PADDING, setting};
use super::table::Table;
use crate::error::Result;
use crate::formats::curve::{Entry, Metadata};
use crate::formats::nanosurf::header::{map_position, numbers};
use crate::formats::options::Options;
use crate::formats::ramp::stats::span;
use crate::formats::ramp::{Phase, Trace, without_strays};
use crate::formats::units::{Calibration, Dimension, Unit};
use crate::formats::{Progress, nanosurf, one_or_numbered};
use crate::refuse;

const COLUMNS_KEY: &str = "Spec-Data";
const LONGEST_HEADER: usize = 200;
/// No lever bears so many newtons or bends by so many metres, and any ramp spans more volts.
const BEYOND_ANY_LEVER: f64 = 1e-3;

pub fn recognises(text: &str) -> bool {
    let mut comments = text.lines().take(LONGEST_HEADER).filter(|line| is_comment(line));
    comments.any(|line| setting(line, COLUMNS_KEY).is_some())
}

fn is_comment(line: &str) -> bool {
    line.trim_start_matches(PADDING).starts_with('#')
}

struct Block<'a> {
    phase: Phase,
    columns: &'a str,
    /// The whole file up to the end of the rows, and where in that they start.
    text: &'a str,
    body: usize,
}

fn blocks(text: &str) -> Result<Vec<Block<'_>>> {
    let (mut blocks, mut name, mut offset) = (Vec::<Block>::new(), "", 0);
    for line in text.split_inclusive('\n') {
        offset += line.len();
        if !is_comment(line) {
            blocks.last_mut().into_iter().for_each(|block| block.text = &text[..offset]);
        } else if let Some(found) = setting(line, "Spec-Name") {
            name = found;
        } else if let Some(columns) = setting(line, COLUMNS_KEY) {
            // The last word decides, as in "Spec fwd pause".
            let Some(phase) = name.rsplit(PADDING).find_map(Phase::parse) else {
                refuse!(
                    "the phase {name:?} is not marked as forward, backward or pause; export it again"
                );
            };
            blocks.push(Block { phase, columns, text: &text[..offset], body: offset });
            name = "";
        }
    }
    Ok(blocks)
}

impl Block<'_> {
    fn trace(
        &self,
        calibration: Calibration,
        options: &Options,
        metadata: &mut Metadata,
        progress: Progress,
    ) -> Result<Trace> {
        if self.phase == Phase::Pause {
            metadata.note("The export does not say how long the pause was, so it leaves no gap.");
            return Ok(Trace::default());
        }
        // Each name ends with its unit in brackets, whatever separates them.
        let names = self.columns.split_inclusive(']').flat_map(|name| name.split([';', '|']));
        let names = names.map(|name| name.trim_matches(PADDING)).filter(|name| !name.is_empty());
        let dialect = Dialect::sniff(&self.text[self.body..])?;
        let mut layout =
            Layout::new(dialect, self.text, self.body, names.map(Heading::parse).collect());
        let channels = Chooser::new(&layout, options).channels(None, metadata)?;
        let columns = layout.read(&channels.indexes(), &[], metadata, progress)?.numbers;
        mend_unit(&mut layout.headings[channels.voltage], &columns[1], metadata);
        channels.trace(&layout.headings, &mut columns.into_iter(), calibration, options, metadata)
    }
}

/// The maker's software may write volts under the heading of the calibrated signal.
fn mend_unit(heading: &mut Heading, signal: &[f64], metadata: &mut Metadata) {
    let calibrated = [Dimension::Force, Dimension::Length].map(|it| Some(Unit::si(it)));
    if calibrated.contains(&heading.unit) && span(&without_strays(signal)) > BEYOND_ANY_LEVER {
        heading.unit = Some(Unit::VOLT);
        metadata.note(format!(
            "The values under {:?} are far too large for that unit, and were taken as volts.",
            heading.text
        ));
    }
}

pub fn read(text: &str, options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let blocks = blocks(text)?;
    let header = blocks.first().map_or("", |block| &text[..block.body]);
    // Of "5e-08m/V" or "1.38N/m", only the first unit may have a prefix.
    let in_si = |key| {
        let (value, units) = with_unit(setting(header, key)?)?;
        Some(value * Unit::parse(units.split('/').next()?)?.factor)
    };
    let calibration = Calibration {
        sensitivity: in_si("Deflection-Sensitivity"),
        spring_constant: in_si("Spring-Constant"),
    };
    let mut metadata = Metadata::new("Nanosurf text");
    metadata.set_calibration(calibration);
    let mut ramps: Vec<Vec<&Block>> = Vec::new();
    for block in &blocks {
        let is_over = |ramp: &[&Block]| ramp.iter().any(|block| block.phase == Phase::Retract);
        match ramps.last_mut() {
            Some(ramp) if block.phase != Phase::Extend || !is_over(ramp) => ramp.push(block),
            _ => ramps.push(vec![block]),
        }
    }
    metadata.position = position(header).filter(|_| ramps.len() == 1);
    one_or_numbered(0..ramps.len(), progress, |index| {
        let mut metadata = metadata.clone();
        let part = |block: &&Block| {
            Ok((block.phase, block.trace(calibration, options, &mut metadata, progress)?))
        };
        let parts = ramps[index].iter().map(part).collect::<Result<_>>()?;
        nanosurf::assemble(parts, options, metadata)
    })
}

/// A map is exported as a file for each point.
fn position(header: &str) -> Option<(f64, f64)> {
    let list = |key| setting(header, key).map(numbers);
    let map = [list("SpecMap-Dim")?.get(..4)?, &list("SpecMap-Size")?].concat();
    map_position(&map, header_number(setting(header, "SpecMap-CurIndex")?)? as usize)
}
