//! Text files: the makers' exports, and plain tables.

mod choice;
mod columns;
pub(super) mod decode;
pub(super) mod density;
mod dialect;
mod evidence;
mod frame;
mod gather;
mod heading;
mod jpk;
mod layout;
mod lock_in;
mod naming;
mod nanoscope;
mod nanosurf;
mod nova;
mod ntmdt;
pub(super) mod number;
mod paired;
mod park;
mod plain;
mod processed;
mod records;
mod role;
mod rows;
mod settings;
pub(super) mod spectrum;
mod stamps;
mod table;
mod title;
mod tnd;
pub mod words;
mod workshop;

pub use frame::Cells;

use super::curve::Entry;
use super::options::Options;
use super::{Progress, ramp, single};
use crate::error::Result;
use crate::refuse;
use frame::Frame;
use heading::Heading;
use layout::Layout;
use table::Table;

pub fn read(bytes: &[u8], options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let text = decode::decode(bytes)?;
    if jpk::recognises(&text) {
        return single(jpk::read(&text, options, progress));
    }
    if nanosurf::recognises(&text) {
        return nanosurf::read(&text, options, progress);
    }
    let mut layout = Layout::find(&text)?;
    park::name_axes(&mut layout)?;
    if layout.is_spectrum() {
        refuse!("it is a thermal spectrum or a tune, not a force curve");
    }
    read_table(&layout, options, progress)
}

/// The curves in a dataframe's named columns.
pub fn read_frame(columns: Vec<(String, Cells)>, options: &Options) -> Result<Vec<Entry>> {
    options.check()?;
    read_table(&Frame::new(columns)?, options, &|_, _| Ok(()))
}

fn read_table(table: &dyn Table, options: &Options, progress: Progress) -> Result<Vec<Entry>> {
    let options = &processed::settle(table, options)?;
    if paired::recognises(table, options) {
        return single(if options.processed {
            paired::read(table, options, progress)
        } else if nanoscope::recognises(table) {
            nanoscope::read(table, options, progress)
        } else if workshop::recognises(table) {
            workshop::read(table, options, progress)
        } else {
            paired::read(table, options, progress)
        });
    }
    if options.processed {
        return plain::read(table, ramp::processed::curve, options, progress);
    }
    if nova::recognises(table, options) {
        return nova::read(table, options, progress);
    }
    if let Some(curve) = ntmdt::read(table, options, progress)? {
        return single(Ok(curve));
    }
    let recipe = if park::recognises(table) { park::curve } else { plain::curve };
    plain::read(table, recipe, options, progress)
}

/// The columns among `names` that `wanted` names, but for letter case, spaces and a unit.
pub fn find_columns(names: &[String], wanted: &str) -> Vec<usize> {
    let headings: Vec<Heading> = names.iter().map(|name| Heading::parse(name)).collect();
    naming::named(&headings, wanted)
}

/// What each of `names` suggests that its column is for.
pub fn column_roles(names: &[String]) -> Vec<Option<&'static str>> {
    names.iter().map(|name| Some(Heading::parse(name).role()?.0.word())).collect()
}
