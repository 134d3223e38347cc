//! A table of frequency and density, or of a deflection against time.

use super::density::{DensityUnit, hertz};
use super::dialect::{cells, no_table};
use super::frame::{Cells, Frame};
use super::heading::Heading;
use super::layout::Layout;
use super::role::Role;
use super::table::Table;
use super::{decode, naming, tnd};
use crate::error::{Error, Result};
use crate::formats::curve::Metadata;
use crate::formats::spectrum::{Spectrum, SpectrumOptions, Stated};
use crate::formats::units::Dimension;
use crate::refuse;

/// Names that say that a column without a unit is a power, and not an amplitude.
const POWERS: [&str; 4] = ["psd", "density", "powerspectraldensity", "powerdensity"];
/// Times that are rounded stray from an even clock by less than this share of the record.
const UNEVENNESS: f64 = 1e-3;

pub fn read(bytes: &[u8], options: &SpectrumOptions) -> Result<Spectrum> {
    let text = decode::decode(bytes)?;
    let mut layout = Layout::find(&text).map_err(|error| match error == no_table() {
        true => Error::Data("it holds no table of frequency and density; export one".into()),
        false => error,
    })?;
    let of_jpk = tnd::headings(layout.preamble);
    let stated = match of_jpk {
        Some(_) => tnd::stated(layout.preamble),
        None => Stated { format: "table", ..Stated::default() },
    };
    if let Some(names) = of_jpk.or_else(|| with_row_of_units(&layout)) {
        let headings = names.iter().map(|it| Heading::parse(it)).collect();
        layout = Layout::new(layout.dialect, &text, layout.preamble.len(), headings);
    }
    of_table(&layout, options, stated)
}

pub fn read_spectrum_frame(
    columns: Vec<(String, Cells)>,
    options: &SpectrumOptions,
) -> Result<Spectrum> {
    of_table(&Frame::new(columns)?, options, Stated { format: "dataframe", ..Stated::default() })
}

/// The headings, if their units have a row of their own below them.
fn with_row_of_units(layout: &Layout) -> Option<Vec<String>> {
    let mut lines = layout.preamble.lines().rev().map(|it| cells(it, layout.dialect.delimiter));
    let units = lines.find(|it| !it.is_empty())?;
    let names = lines.find(|it| !it.is_empty())?;
    let is_hertz =
        |it: &&str| hertz(it).is_some() && it.trim_matches(['(', ')', '[', ']']).len() <= 3;
    (units.iter().any(is_hertz) && names.len() == units.len())
        .then(|| names.iter().zip(units).map(|(name, unit)| format!("{name} ({unit})")).collect())
}

fn numbers(table: &dyn Table, columns: [usize; 2]) -> Result<Vec<Vec<f64>>> {
    Ok(table.read(&columns, &[], &mut Metadata::default(), &|_, _| Ok(()))?.numbers)
}

fn listing(headings: &[Heading]) -> String {
    format!("{:?}", headings.iter().take(8).map(|it| &it.text).collect::<Vec<_>>())
}

fn of_table(table: &dyn Table, options: &SpectrumOptions, mut stated: Stated) -> Result<Spectrum> {
    let headings = table.headings();
    let is_named = |it: &Heading| it.name.starts_with("freq") || it.name == "f";
    let is_in_hertz =
        |it: &Heading| hertz(&it.text).is_some() && DensityUnit::parse(&it.text).is_none();
    let across = (headings.iter().position(is_named))
        .or_else(|| headings.iter().position(is_in_hertz))
        .or((options.frequency_unit.is_some() && !headings.is_empty()).then_some(0));
    let Some(across) = across else { return of_record(table) };
    let up = density_column(headings, across, options)?;

    let (frequency, density) = (&headings[across], &headings[up]);
    let written = options.frequency_unit.as_ref().unwrap_or(&frequency.text);
    let is_bare = ["f", "freq", "frequency"].contains(&written.to_lowercase().as_str());
    let Some(size) = hertz(written).or(is_bare.then_some(1.0)) else {
        refuse!(
            "{written:?} has no known unit of frequency; give frequency_unit= (--frequency-unit) \
             as Hz, kHz or MHz"
        );
    };
    let written = options.density_unit.as_ref().unwrap_or(&density.text);
    let is_power = options.density_unit.is_none()
        && density.unit.is_none()
        && POWERS.contains(&density.name.as_str());
    let Some(unit) = DensityUnit::parse(written).or(is_power.then_some(DensityUnit::VOLTS)) else {
        refuse!(
            "the density has no known unit in {written:?}; give density_unit= (--density-unit), \
             such as V^2/Hz or pm/sqrt(Hz)"
        );
    };
    stated.unit = unit.signal;
    stated.assumed_unit = [(is_power, "V²/Hz"), (is_bare, "Hz")]
        .into_iter()
        .find_map(|(is_assumed, unit)| (is_assumed && !table.is_frame()).then_some(unit));
    let columns = numbers(table, [across, up])?;
    let rows = columns[0].iter().zip(&columns[1]);
    Spectrum::new(rows.map(|(frequency, &it)| (size * frequency, unit.to_si(it))), stated)
}

fn density_column(headings: &[Heading], across: usize, options: &SpectrumOptions) -> Result<usize> {
    let mut columns: Vec<_> = (0..headings.len()).filter(|&it| it != across).collect();
    if let Some(wanted) = &options.density {
        let named = naming::named(headings, wanted);
        let is_called = |it: &Heading| {
            it.text
                .split(['(', '['])
                .next()
                .is_some_and(|it| it.trim().eq_ignore_ascii_case(wanted))
        };
        columns.retain(|it| {
            named.contains(it) || is_called(&headings[*it]) || *wanted == (it + 1).to_string()
        });
    }
    let preferences: [&dyn Fn(&Heading) -> bool; 3] = [
        &|it| DensityUnit::parse(&it.text).is_some() || POWERS.contains(&it.name.as_str()),
        &|it| !it.name.contains("fit"),
        &|it| it.name.starts_with("average"),
    ];
    for is_preferred in preferences {
        if columns.iter().any(|&it| is_preferred(&headings[it])) {
            columns.retain(|&it| is_preferred(&headings[it]));
        }
    }
    match columns[..] {
        [only] => Ok(only),
        _ => refuse!(
            "it is not clear which of the columns {} is the density; name one with density= \
             (--density-column)",
            listing(headings)
        ),
    }
}

fn of_record(table: &dyn Table) -> Result<Spectrum> {
    let headings = table.headings();
    let best =
        |role| (0..headings.len()).filter_map(|it| Some((headings[it].rank(role)?, it))).min();
    let (Some((_, time)), Some((_, signal))) = (best(Role::Time), best(Role::Voltage)) else {
        refuse!(
            "its columns {} are neither a frequency and a density, nor a time and a deflection; \
             head them as in \"Frequency (Hz)\" and \"PSD (V^2/Hz)\", or give frequency_unit= and \
             density_unit= (--frequency-unit, --density-unit)",
            listing(headings)
        );
    };
    if best(Role::Piezo).is_some() {
        refuse!(
            "it has a piezo's column, so it is a force curve and not a thermal spectrum; if the \
             piezo was at rest, delete that column"
        );
    }
    let size = |column: usize, dimension| match headings[column].unit {
        Some(unit) => unit.of(dimension),
        None => table.is_frame().then_some(1.0),
    };
    let in_volts = size(signal, Dimension::Voltage).map(|it| (it, "V"));
    let unit = in_volts.or_else(|| Some((size(signal, Dimension::Length)?, "m")));
    let Some((seconds, (factor, unit))) = size(time, Dimension::Time).zip(unit) else {
        refuse!(
            "its time or its deflection has no known unit; head them as in \"Time (s)\" and \"Deflection (V)\""
        );
    };
    let columns = numbers(table, [time, signal])?;
    let (times, steps) = (&columns[0], columns[0].len().saturating_sub(1) as f64);
    let span = times.last().zip(times.first()).map_or(0.0, |(last, first)| last - first);
    let is_on_time = |(index, time): (usize, &f64)| {
        ((time - times[0]) / span - index as f64 / steps).abs() < UNEVENNESS.max(1.0 / steps)
    };
    if !(span > 0.0 && times.iter().enumerate().all(is_on_time)) {
        refuse!("its times do not rise evenly; give one stretch of samples without gaps");
    }
    let samples: Vec<_> = columns[1].iter().map(|it| factor * it).collect();
    Spectrum::of_samples(&samples, steps / (span * seconds), unit)
}
