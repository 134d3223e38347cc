//! AFM Workshop's export: settings, and then both branches side by side in the order recorded.

use super::number::header_number;
use super::paired;
use super::settings::setting;
use super::table::Table;
use crate::error::Result;
use crate::formats::curve::{Curve, Metadata, NO_SENSOR};
use crate::formats::options::Options;
use crate::formats::ramp::{self, Origin};
use crate::formats::units::Calibration;
use crate::formats::{Progress, dates};

pub fn recognises(table: &dyn Table) -> bool {
    let has = |name: &str| table.headings().iter().any(|heading| heading.name == name);
    has("zsense") && (has("tb") || has("force"))
}

pub fn read(table: &dyn Table, options: &Options, progress: Progress) -> Result<Curve> {
    let setting = |key| setting(table.preamble(), key);
    let number = |key| header_number(setting(key)?);
    let mut metadata = Metadata::new("AFM Workshop");
    // The software writes a gain of 1 until one is measured.
    let sensitivity =
        number("Light Lever Gain, mV/nm").map(|gain| if gain == 1.0 { 0.0 } else { 1e-6 / gain });
    let calibration = Calibration { sensitivity, spring_constant: number("Force Constant, nN/nm") };
    metadata.set_calibration(calibration);
    metadata.acquired = setting("Date").zip(setting("Time")).and_then(|(date, time)| {
        let dates = ["%A, %B %d, %Y", "%d %B %Y", "%A, %d %B %Y"];
        let layouts = dates
            .map(|date| ["%I:%M:%S %p", "%H:%M:%S"].map(|time| format!("{date} {time}")))
            .concat();
        dates::to_iso(
            &format!("{date} {time}"),
            &layouts.iter().map(String::as_str).collect::<Vec<_>>(),
        )
    });
    let branches = paired::branches(table, calibration, options, &mut metadata, progress)?;
    // Whatever its name, the piezo's column is calculated.
    metadata.set_commanded(NO_SENSOR);
    metadata.position = number("X, um").zip(number("Y, um")).map(|(x, y)| (x * 1e-6, y * 1e-6));
    let rate = number("Z Rate, nm/s").filter(|&rate| rate > 0.0);
    let commanded = options.or_commanded(rate.map(|rate| [rate * 1e-9; 2]), &mut metadata);
    let options = Options { retract_speed: options.retract_speed, ..commanded };
    let holds = setting("Hold at Surface").is_some_and(|v| v.eq_ignore_ascii_case("yes"));
    let wait = number("Hold Time, s").filter(|_| holds).unwrap_or(0.0);
    Ok(ramp::assemble(branches, Origin::Instrument, &options, metadata)?.after_wait(wait))
}
