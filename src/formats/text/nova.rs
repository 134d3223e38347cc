//! NT-MDT's export under Nova's header: the height `X`, and for each curve a forward and a
//! backward column, such as `Y1F` and `Y1B`.

use super::ntmdt;
use super::number::header_number;
use super::role::Role;
use super::settings::{PADDING, setting};
use super::table::Table;
use crate::error::Result;
use crate::formats::curve::{Entry, Metadata};
use crate::formats::options::Options;
use crate::formats::units::{Dimension, Unit, scale};
use crate::formats::{Progress, one_or_numbered};
use crate::refuse;

pub fn recognises(table: &dyn Table, options: &Options) -> bool {
    options.voltage.is_none()
        && !table.headings().iter().any(|heading| heading.has_role(Role::Voltage))
        && setting(table.preamble(), "Start of Data").is_some()
}

pub fn read(table: &dyn Table, options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let setting = |key: &str| setting(table.preamble(), key).unwrap_or_default();
    let column = |name: &str| table.headings().iter().position(|heading| heading.name == name);
    let pair = |curve: usize| column(&format!("y{curve}f")).zip(column(&format!("y{curve}b")));
    let pairs: Vec<_> = (1..).map_while(pair).collect();
    let (Some(height), false) = (column("x"), pairs.is_empty()) else {
        refuse!(
            "it is an NT-MDT export without the columns X, Y1F and Y1B; \
             if it holds force curves, export them as columns"
        );
    };
    if setting("DataScaleNeeded").eq_ignore_ascii_case("yes") {
        refuse!("its values are unscaled counts; export them from Nova in physical units");
    }
    let unit = |key, given: &Option<String>| Unit::parse(given.as_deref().unwrap_or(setting(key)));
    let metres = unit("Unit X", &options.piezo_unit).and_then(|unit| unit.of(Dimension::Length));
    let (Some(metres), Some(unit)) = (metres, unit("Unit Data", &options.voltage_unit)) else {
        refuse!(
            "X must be a length and the data a deflection, but their units are {:?} and {:?}; \
             if it is a force curve, give piezo_unit and voltage_unit",
            setting("Unit X"),
            setting("Unit Data")
        );
    };
    let mut metadata = Metadata::new("NT-MDT");
    let signals = pairs.iter().flat_map(|&pair| <[usize; 2]>::from(pair));
    let wanted: Vec<usize> = [height].into_iter().chain(signals).collect();
    let mut columns = table.read(&wanted, &[], &mut metadata, progress)?.numbers;
    let counted = setting("FwSize1").split(PADDING).next().and_then(header_number);
    if counted.is_some_and(|counted| (columns[0].len() as f64) < counted) {
        refuse!("it is truncated: it has fewer rows than its header counts; export it again");
    }
    scale(&mut columns[0], metres);
    one_or_numbered(1..pairs.len() + 1, progress, |curve| {
        let mut metadata = metadata.clone();
        metadata.set_channels("X", Some(false), &format!("Y{curve}F and Y{curve}B"));
        let signals = [2 * curve - 1, 2 * curve].map(|column| columns[column].clone());
        ntmdt::curve(&columns[0], signals, unit, options, metadata)
    })
}
