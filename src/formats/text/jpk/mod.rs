//! JPK's text export: for each segment, a header of `# key: value` lines and then its rows.

mod header;

pub use header::recognises;

use super::dialect::Dialect;
use super::heading::Heading;
use super::layout::Layout;
use super::table::Table;
use crate::error::Result;
use crate::formats::curve::{Curve, Metadata};
use crate::formats::jpk::{DEFLECTION, HEIGHTS};
use crate::formats::options::Options;
use crate::formats::ramp::stats::ends;
use crate::formats::ramp::{self, Origin, Phase, Trace, even_times};
use crate::formats::units::{Calibration, Dimension, Unit, scale};
use crate::formats::{Progress, dates};
use crate::refuse;
use header::{Segment, segments};

impl Segment<'_> {
    fn trace(
        &self,
        phase: Phase,
        calibration: Calibration,
        options: &Options,
        metadata: &mut Metadata,
        progress: Progress,
    ) -> Result<Trace> {
        let (names, units) = (self.words("columns"), self.words("units"));
        let find = |name: &str| names.iter().position(|found| found.eq_ignore_ascii_case(name));
        // A name that is not here is meant for another file of the folder.
        let given = |wanted: &Option<String>| {
            let wanted = wanted.as_deref()?.trim();
            let numbered = wanted.parse::<usize>().ok().filter(|n| (1..=names.len()).contains(n));
            find(wanted).or(numbered.map(|number| number - 1))
        };
        let smoothed = [
            ("smoothedMeasuredHeight", true),
            ("smoothedCapacitiveSensorHeight", true),
            ("smoothedStrainGaugeHeight", true),
        ];
        let (sensors, drive) = HEIGHTS.split_at(HEIGHTS.len() - 1);
        let chosen = metadata.piezo_channel.clone();
        let chosen = chosen.or_else(|| Some(names[given(&options.piezo)?].to_owned()));
        let mut heights = sensors
            .iter()
            .chain(&smoothed)
            .chain(drive)
            .filter(|(name, _)| chosen.as_deref().is_none_or(|chosen| chosen == *name));
        let height = heights.find_map(|&(name, measured)| Some((name, measured, find(name)?)));
        let (Some((name, measured, height)), Some(deflection)) =
            (height, given(&options.voltage).or_else(|| find(DEFLECTION)))
        else {
            refuse!(
                "the export is already processed or incomplete: it needs {DEFLECTION} and a measured \
                 height, not the tip-sample separation, and has {names:?}"
            );
        };
        if units.len() != names.len() {
            refuse!(
                "the export does not give a unit for each of its columns; export it with its full header"
            );
        }
        let (Some(metres), Some(unit)) = (
            Unit::parse(units[height]).and_then(|unit| unit.of(Dimension::Length)),
            Unit::parse(units[deflection]),
        ) else {
            refuse!(
                "the height must be a length, and the deflection in V, m or N, but the units are {units:?}"
            );
        };
        metadata.set_channels(name, Some(measured), names[deflection]);
        let time = given(&options.time).or_else(|| find("seriesTime")).or_else(|| find("time"));
        let headings = names.iter().map(|name| Heading::parse(name)).collect();
        let body = self.text.len() - self.rows.len();
        let layout = Layout::new(Dialect::sniff(self.rows)?, self.text, body, headings);
        let wanted: Vec<usize> = [height, deflection].into_iter().chain(time).collect();
        let mut columns = layout.read(&wanted, &[], metadata, progress)?.numbers.into_iter();
        let (mut piezo, mut voltage) =
            (columns.next().unwrap_or_default(), columns.next().unwrap_or_default());
        scale(&mut piezo, metres);
        // The drive is exported without its calibration, unless the slot says otherwise.
        if !measured && self.words("calibrationSlots").get(height) == Some(&"nominal") {
            let multiplier = self.number("heightMultiplier").filter(|value| value.is_normal());
            let offset = self.number("heightOffset").unwrap_or(0.0);
            piezo.iter_mut().for_each(|z| *z = *z * multiplier.unwrap_or(1.0) + offset);
        }
        scale(&mut voltage, calibration.to_volts(unit, metadata)?);
        let recorded = self.number("recorded-num-points");
        if recorded.is_some_and(|recorded| (piezo.len() as f64) < recorded - 2.0) {
            refuse!(
                "it is truncated: a segment has fewer rows than its header counts; export it again"
            );
        }
        let (duration, points) = match phase {
            Phase::Extend => ("traceScanTime", "force-settings.extend-k-length"),
            _ => ("retraceScanTime", "force-settings.retract-k-length"),
        };
        let planned = || {
            let points = self.number(points).or_else(|| self.number("kLength"))?;
            Some(even_times(0.0, self.number(duration)? / points, piezo.len()))
        };
        let mut trace = Trace::new(columns.next().or_else(planned), piezo, voltage);
        trace.blank_strays(None);
        Ok(trace)
    }
}

pub fn read(text: &str, options: &Options, progress: Progress) -> Result<Curve> {
    let segments = segments(text);
    let mut metadata = Metadata::new("JPK text");
    let first = |key| segments.iter().find_map(|segment| segment.number(key));
    let calibration =
        Calibration { sensitivity: first("sensitivity"), spring_constant: first("springConstant") };
    metadata.set_calibration(calibration);
    metadata.position = first("xPosition").zip(first("yPosition"));
    // The zone is given by an abbreviation, which fixes no offset.
    if let [_, month, day, time, .., year] = segments[0].words("date")[..] {
        metadata.acquired =
            dates::to_iso(&format!("{year} {month} {day} {time}"), &["%Y %b %d %H:%M:%S"]);
    }
    let (mut parts, mut paused) = (Vec::new(), 0.0);
    for (number, segment) in segments.iter().enumerate() {
        let by_position =
            (segments.len() == 2).then_some([Phase::Extend, Phase::Retract][number % 2]);
        let style = segment.get("segment").or_else(|| segment.get("direction"));
        let Some(phase) = style.map_or(by_position, |style| Phase::parse(style.split('-').next()?))
        else {
            refuse!(
                "segment {number} is not marked as extend, retract or pause; export it with its full header"
            );
        };
        if phase == Phase::Pause {
            paused = segment.number("pauseAtEnd").unwrap_or(0.0);
            parts.push((phase, Trace::default()));
            continue;
        }
        let mut trace = segment.trace(phase, calibration, options, &mut metadata, progress)?;
        // Old exports store the retraction last sample first.
        let approach = parts.iter().find(|part: &&(Phase, Trace)| part.0 == Phase::Extend);
        if phase == Phase::Retract
            && segment.get("segment").is_none()
            && approach.is_some_and(|approach| approach.1.travel() * trace.travel() > 0.0)
        {
            trace.reverse();
        }
        if segment.get("direction").is_some() && phase == Phase::Retract && paused == 0.0 {
            paused = segment.number("pauseAtEnd").unwrap_or(0.0);
        }
        // Without a series time, each segment's clock starts again.
        let ended = parts.iter().rev().find_map(|part| Some(ends(&part.1.time)?[1]));
        if let Some(ended) = ended.filter(|&ended| {
            paused > 0.0 && ends(&trace.time).is_some_and(|[start, _]| start < ended)
        }) {
            trace.time.iter_mut().for_each(|time| *time += ended + paused);
        }
        parts.push((phase, trace));
    }
    let branches = ramp::join(parts, &mut metadata)?;
    ramp::assemble(branches, Origin::Instrument, options, metadata)
}
