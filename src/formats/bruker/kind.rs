//! What a NanoScope file holds: a ramp, a force volume, or something that is not read.

use super::header::Header;
use crate::error::Result;
use crate::formats::text::number::header_number;
use crate::refuse;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Ramp,
    Volume,
}

/// Refuses, by name, the NanoScope files that hold no plain ramps of the Z piezo.
pub fn of(header: &Header) -> Result<Kind> {
    let lower = |key| header.get(key).unwrap_or_default().to_lowercase();
    let (mode, context) = (lower("operating mode"), lower("start context"));
    let has_images = header
        .sections
        .iter()
        .any(|section| section.name.ends_with("image list") && !section.name.contains("force"));
    let has_ramps = header.channels().next().is_some();
    if mode.contains("thermal")
        || header
            .sections
            .iter()
            .any(|section| section.name.contains("thermal") && !has_ramps && !has_images)
    {
        refuse!("it is a Bruker thermal spectrum, not a force curve");
    }
    let is_volume = mode.contains("volume") || context == "fvol" || has_images && has_ramps;
    // The setting stays as it was when the operator goes on to a force volume.
    let captures = lower("peakforce capture") == "allow" && !mode.starts_with("force");
    if is_volume && (captures || mode == "image" && has_ramps) {
        refuse!("it is a Bruker PeakForce capture, whose piezo oscillates; record plain ramps");
    }
    if !has_ramps {
        refuse!(
            "it is a Bruker {}, not a force curve",
            if has_images { "image" } else { "file without a ramp" }
        );
    }
    if let Some(channel) = header.ramp().and_then(|ramp| ramp.choice("ramp channel"))
        && !channel.to_lowercase().starts_with('z')
    {
        refuse!("it is a sweep of {channel:?}, not a force curve, which ramps Z");
    }
    Ok(if is_volume { Kind::Volume } else { Kind::Ramp })
}

/// Where each of a force volume's curves was taken, in the frame of the scan. They go row by row.
pub fn positions(header: &Header, curves: usize) -> Option<impl Fn(usize) -> (f64, f64)> {
    let columns = *header.ramp()?.counts("force/line")?.first()?;
    let rows = curves.checked_div(columns).filter(|rows| rows * columns == curves)?;
    let (width, (x, y)) = (header.length("scan size")?, header.position().unwrap_or_default());
    let ratio = header.get("aspect ratio").and_then(|ratio| ratio.split_once(':'));
    let aspect = ratio.and_then(|(long, short)| Some(header_number(short)? / header_number(long)?));
    let height = width * aspect.filter(|aspect| aspect.is_normal()).unwrap_or(1.0);
    let from_centre = |index: usize, count: usize| (index as f64 + 0.5) / count as f64 - 0.5;
    Some(move |curve: usize| {
        (
            x + width * from_centre(curve % columns, columns),
            y + height * from_centre(curve / columns, rows),
        )
    })
}
