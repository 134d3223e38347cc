//! JPK force curves, maps and QI data: a zip of big-endian arrays and Java property files.

mod archive;
mod channel;

use super::binary::Scaling;
use super::curve::{Curve, Entry, Metadata};
use super::options::Options;
use super::ramp::{self, Origin, Phase, Trace, even_times};
use super::units::Unit;
use super::{Progress, dates, limits, single};
use crate::error::Result;
use crate::refuse;
use archive::{Archive, Properties, Scope};
use channel::Channel;

/// Heights in order of preference, each with whether it is a sensor.
pub(super) const HEIGHTS: [(&str, bool); 4] = [
    ("measuredHeight", true),
    ("capacitiveSensorHeight", true),
    ("strainGaugeHeight", true),
    ("height", false),
];
pub(super) const DEFLECTION: &str = "vDeflection";
const SHARED_HEADER: &str = "shared-data/header.properties";

pub fn recognises(bytes: &[u8]) -> bool {
    bytes.starts_with(b"PK\x03\x04") || bytes.starts_with(b"PK\x05\x06")
}

pub fn read(bytes: &[u8], options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let mut archive = Archive::open(bytes)?;
    let curves = archive.segment_folders();
    if curves.is_empty() {
        if archive.has("xl/workbook.xml") || archive.has("content.xml") {
            refuse!("it is a spreadsheet or an office document; save the curve as CSV");
        }
        refuse!(
            "it is a zip archive with no JPK force curve in it; if it holds curve files, unpack it"
        );
    }
    limits::check(curves.len() as u64, limits::FILE_CURVES, "curves")?;
    let shared = if archive.has(SHARED_HEADER) {
        archive.properties(SHARED_HEADER)?
    } else {
        Properties::default()
    };
    let mut reader = Reader { archive, shared, options, samples: 0 };
    if let (1, Some(folders)) = (curves.len(), curves.get(&None)) {
        return single(reader.curve(folders.values(), "JPK"));
    }
    let mut entries = Vec::new();
    for (done, (index, folders)) in curves.iter().enumerate() {
        progress(done, curves.len())?;
        let curve = reader.curve(folders.values(), "JPK map");
        limits::check(reader.samples, limits::FILE_SAMPLES, "samples")?;
        entries.push(Entry { label: index.map(|index| index.to_string()), curve });
    }
    if let [only] = &mut entries[..] {
        return single(only.curve.clone());
    }
    Ok(entries)
}

struct Reader<'a> {
    archive: Archive<'a>,
    shared: Properties,
    options: &'a Options,
    samples: u64,
}

fn phase(segment: &Scope) -> Result<Phase> {
    let style = ["settings.style", "settings.segment-settings.style"]
        .into_iter()
        .find_map(|key| segment.get(key));
    // Old headers have a style such as "pause-at-end", or only a name such as "extend-spm".
    let style = style.or_else(|| segment.get("name.name"));
    match style.and_then(|style| Phase::parse(style.split('-').next()?)) {
        Some(phase) => Ok(phase),
        None => refuse!("a segment has the unknown style {:?}", style.unwrap_or_default()),
    }
}

impl Reader<'_> {
    fn curve<'f>(
        &mut self,
        folders: impl Iterator<Item = &'f String>,
        format: &'static str,
    ) -> Result<Curve> {
        let mut metadata = Metadata::new(format);
        let mut folders = folders.peekable();
        let curve_folder = folders.peek().and_then(|folder| folder.split_once("segments/"));
        metadata.position = curve_folder.and_then(|(folder, _)| self.archive.position(folder));
        let (mut parts, mut clock, mut samples) = (Vec::new(), 0.0, 0);
        for folder in folders {
            let own = self.archive.properties(&format!("{folder}/segment-header.properties"))?;
            let segment =
                Scope::new(&own, &self.shared, "force-segment-header", "force-segment-header-info");
            let setting = |key| {
                segment
                    .number(key)
                    .or_else(|| segment.number(&format!("settings.segment-settings.{key}")))
            };
            let (phase, duration) = (phase(&segment)?, setting("duration"));
            let mut trace = Trace::default();
            if phase != Phase::Pause {
                if metadata.acquired.is_none() {
                    let stamp = segment.get("time-stamp").unwrap_or_default();
                    metadata.acquired = dates::to_iso(stamp, &["%Y-%m-%d %H:%M:%S%.f %z"]);
                }
                let (piezo, voltage) =
                    channels(&mut self.archive, folder, &own, &self.shared, &mut metadata)?;
                samples += piezo.len();
                self.samples += piezo.len() as u64;
                limits::check_samples(samples)?;
                // A segment that was cut short may keep the count and duration that were planned.
                let planned = setting("num-points").unwrap_or(piezo.len() as f64);
                if piezo.len() != voltage.len() || piezo.len() as f64 > planned + 2.0 {
                    refuse!(
                        "{folder} is truncated or corrupt: its channels and its header disagree on the number of samples"
                    );
                }
                if (piezo.len() as f64) < planned - 2.0 {
                    metadata.note(format!(
                        "A segment holds only {} of its {planned} samples.",
                        piezo.len()
                    ));
                }
                let time =
                    duration.map(|duration| even_times(clock, duration / planned, piezo.len()));
                trace = Trace::new(time, piezo, voltage);
            }
            clock += duration.unwrap_or(0.0);
            parts.push((phase, trace));
        }
        let branches = ramp::join(parts, &mut metadata)?;
        ramp::assemble(branches, Origin::Instrument, self.options, metadata)
    }
}

/// A segment's piezo in metres and its deflection in volts.
fn channels(
    archive: &mut Archive,
    folder: &str,
    own: &Properties,
    shared: &Properties,
    metadata: &mut Metadata,
) -> Result<(Vec<f64>, Vec<f64>)> {
    let find = |name| Channel::find(name, folder, own, shared);
    // Every segment must use the height that the first one did.
    let chosen = metadata.piezo_channel.as_deref();
    let mut heights =
        HEIGHTS.into_iter().filter(|(name, _)| chosen.is_none_or(|chosen| chosen == *name));
    let height = heights.find_map(|(name, measured)| Some((name, measured, find(name)?)));
    let (Some((name, measured, height)), Some(deflection)) = (height, find(DEFLECTION)) else {
        refuse!(
            "{folder} lacks a height or the {DEFLECTION} channel, so it is not a raw force curve; it has {:?}",
            own.get("channels.list").unwrap_or_default()
        );
    };
    let calibration = deflection.calibration();
    if chosen.is_none() {
        metadata.set_channels(name, Some(measured), DEFLECTION);
        metadata.set_calibration(calibration);
    }
    let to_volts = calibration.to_volts(deflection.base_unit().unwrap_or(Unit::VOLT), metadata)?;
    Ok((
        height.read(archive, height.to_metres()?)?,
        deflection.read(archive, Scaling::by(to_volts))?,
    ))
}
