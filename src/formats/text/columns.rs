//! Takes the values of a table's chosen columns to SI.

use super::heading::Heading;
use super::lock_in::Outputs;
use super::naming::texts;
use super::role::Role;
use crate::error::{Error, Result};
use crate::formats::curve::Metadata;
use crate::formats::options::Options;
use crate::formats::ramp::Trace;
use crate::formats::ramp::stats::{PROBES, levels, span};
use crate::formats::ramp::{processed, without_strays};
use crate::formats::units::{Calibration, Dimension, Unit, scale};
use crate::refuse;

/// A signal without a unit whose range is below this is not in volts.
const SMALLEST_VOLTS: f64 = 1e-4;

/// The columns that make up one run of samples.
#[derive(Debug, Clone, Copy)]
pub struct Channels {
    pub piezo: usize,
    pub voltage: usize,
    pub time: Option<usize>,
    pub lock_in: Option<Outputs>,
}

impl Channels {
    /// The columns in the order in which [`Self::trace`] takes their values.
    pub fn indexes(self) -> Vec<usize> {
        let lock_in = self.lock_in.into_iter().flat_map(|it| it.columns);
        [self.piezo, self.voltage].into_iter().chain(self.time).chain(lock_in).collect()
    }

    /// Takes this run's columns from `values`, and converts them by their units.
    pub fn trace(
        self,
        headings: &[Heading],
        values: &mut impl Iterator<Item = Vec<f64>>,
        calibration: Calibration,
        options: &Options,
        metadata: &mut Metadata,
    ) -> Result<Trace> {
        let mut next = || values.next().unwrap_or_default();
        let (mut piezo, mut voltage, mut time) = (next(), next(), self.time.map(|_| next()));
        let (outputs, mut lock_in) = (self.lock_in.map(|it| (it, [next(), next()])), None);
        let (piezo_heading, voltage_heading) = (&headings[self.piezo], &headings[self.voltage]);
        if piezo_heading.has_role(Role::Separation) && !options.processed {
            return Err(already_processed(piezo_heading));
        }
        scale(&mut piezo, factor(piezo_heading, &options.piezo_unit, Dimension::Length)?);
        if let Some((time, column)) = time.as_mut().zip(self.time) {
            scale(time, factor(&headings[column], &options.time_unit, Dimension::Time)?);
        }
        // A "time" without a unit that goes up in ones is the number of the sample.
        let unitless = self.time.is_some_and(|column| headings[column].unit.is_none())
            && options.time_unit.is_none();
        let counts = |time: &Vec<f64>| {
            2 * time.windows(2).filter(|pair| pair[1] - pair[0] == 1.0).count() > time.len()
        };
        let timed = time.as_ref().is_some_and(|time| !(unitless && counts(time)));
        let unit = unit_of(voltage_heading, &options.voltage_unit)?;
        if let Some(stiffness) = options.spring_constant.filter(|_| options.processed) {
            scale(&mut voltage, to_deflection(voltage_heading, unit, stiffness)?);
            processed::rebuild(&mut piezo, &mut voltage, metadata)?;
        } else {
            let unit = unit.unwrap_or_else(|| unwritten_unit(voltage_heading, &voltage));
            let to_volts = calibration.to_volts(unit, metadata)?;
            scale(&mut voltage, to_volts);
            let converted =
                |(it, values): (Outputs, _)| it.converted(headings, values, unit, to_volts);
            lock_in = outputs.map(converted).transpose()?;
        }
        if Unit::parse(&piezo_heading.text).is_some() && options.piezo.is_none() {
            metadata.note(format!(
                "The headings are only units, so column {} was taken for the piezo.",
                self.piezo + 1
            ));
        }
        if metadata.piezo_channel.is_none() {
            let name = |column: usize| match headings[column].text.as_str() {
                "" => format!("column {}", column + 1),
                text => text.to_owned(),
            };
            metadata.set_channels(
                &name(self.piezo),
                piezo_heading.is_measured().filter(|_| !options.processed),
                &name(self.voltage),
            );
        }
        if !timed && options.speed.is_none() {
            note_unused(headings, self, metadata);
        }
        Ok(Trace { timed, lock_in, ..Trace::new(time, piezo, voltage) })
    }
}

fn unwritten_unit(heading: &Heading, signal: &[f64]) -> Unit {
    let is_tiny = |range: f64| range < SMALLEST_VOLTS;
    // A few levels show that most signals are volts, without a look at all of them.
    let range = || span(&without_strays(signal));
    let tiny = is_tiny(span(&levels(signal, PROBES))) && is_tiny(range()) && range() > 0.0;
    Unit::si(if tiny { heading.dimension_in_si() } else { Dimension::Voltage })
}

/// The factor that takes a processed table's force to the lever's deflection in metres.
fn to_deflection(heading: &Heading, unit: Option<Unit>, spring_constant: f64) -> Result<f64> {
    match unit.unwrap_or(Unit::si(Dimension::Force)) {
        Unit { dimension: Dimension::Force, factor } => Ok(factor / spring_constant),
        Unit { dimension: Dimension::Length, factor } if heading.has_role(Role::Voltage) => {
            Ok(factor)
        }
        _ => refuse!(
            "the column {:?} is not in a unit of force; convert it, or name another column",
            heading.text
        ),
    }
}

/// One of the columns with unknown names may be the time that is missing.
fn note_unused(headings: &[Heading], channels: Channels, metadata: &mut Metadata) {
    let used = channels.indexes();
    let is_unused = |&(column, heading): &(usize, &Heading)| {
        !used.contains(&column)
            && heading.role().is_none()
            && heading.branch.is_none()
            && !heading.text.is_empty()
    };
    let unused = headings.iter().enumerate().filter(is_unused).map(|(_, heading)| heading);
    let unused: Vec<Heading> = unused.cloned().collect();
    if !unused.is_empty() {
        metadata.note(format!(
            "If one of the unused columns {:?} is the time, name it with time=.",
            texts(&unused)
        ));
    }
}

pub fn already_processed(heading: &Heading) -> Error {
    Error::Data(format!(
        "the data are already processed: {:?} is the tip-sample separation; give the speed= and the spring_constant= that made the table to read or Curve.from_forces, or export the raw piezo",
        heading.text
    ))
}

fn unit_of(heading: &Heading, given: &Option<String>) -> Result<Option<Unit>> {
    let unit = given.as_deref().and_then(Unit::parse);
    if unit.zip(heading.unit).is_some_and(|(given, written)| given != written) {
        refuse!(
            "the heading {:?} contradicts the unit given, {}; leave the option out, or mend the heading",
            heading.text,
            given.as_deref().unwrap_or_default()
        );
    }
    Ok(unit.or(heading.unit))
}

fn factor(heading: &Heading, given: &Option<String>, dimension: Dimension) -> Result<f64> {
    match unit_of(heading, given)?.map_or(Some(1.0), |unit| unit.of(dimension)) {
        Some(factor) => Ok(factor),
        None => refuse!(
            "the column {:?} is not in a unit of {}; convert it, or name another column",
            heading.text,
            format!("{dimension:?}").to_lowercase()
        ),
    }
}
