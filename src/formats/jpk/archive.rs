//! The zip archive of a JPK file, and the Java property files in it.

use std::collections::{BTreeMap, HashMap};
use std::fmt::Display;
use std::io::{Cursor, Read};

use zip::ZipArchive;

use crate::error::{Error, Result};
use crate::formats::limits;
use crate::formats::text::number::header_number;
use crate::refuse;

/// Deflate cannot shrink anything further than this.
const BEST_COMPRESSION: u64 = 1032;

fn corrupt(part: &str, cause: impl Display) -> Error {
    Error::Data(format!("{part} is truncated or corrupt ({cause}); copy the file again"))
}

/// The folder of each segment, by the curve's index in a map and the segment's number.
pub type Folders = BTreeMap<Option<u64>, BTreeMap<u64, String>>;

pub struct Archive<'a>(ZipArchive<Cursor<&'a [u8]>>);

impl<'a> Archive<'a> {
    pub fn open(bytes: &'a [u8]) -> Result<Self> {
        let zip = ZipArchive::new(Cursor::new(bytes))
            .map_err(|error| corrupt("the zip archive", error))?;
        // The library's own total is absent for archives that were streamed, as Java's are.
        let sizes = (0..zip.len()).filter_map(|index| Some(zip.by_index_data(index).ok()?.size()));
        let unpacked = sizes.fold(0, u64::saturating_add);
        limits::check(unpacked, limits::UNPACKED_BYTES, "bytes when unpacked")?;
        Ok(Self(zip))
    }

    pub fn has(&self, name: &str) -> bool {
        self.0.index_for_name(name).is_some()
    }

    pub fn segment_folders(&self) -> Folders {
        let mut folders = Folders::new();
        for name in self.0.file_names().flatten() {
            // A segment counts even if its header is lost, so that the loss is reported.
            let parts: Vec<&str> = name.split('/').collect();
            let (index, number, depth) = match parts[..] {
                ["segments", number, _, ..] => (Ok(None), number, 2),
                ["index", index, "segments", number, _, ..] => (index.parse().map(Some), number, 4),
                _ => continue,
            };
            if let (Ok(index), Ok(number), false) = (index, number.parse(), name.ends_with('/')) {
                folders
                    .entry(index)
                    .or_default()
                    .entry(number)
                    .or_insert_with(|| parts[..depth].join("/"));
            }
        }
        folders
    }

    /// Unpacks one member, unless it is over `limit` bytes.
    pub fn read(&mut self, name: &str, limit: u64) -> Result<Vec<u8>> {
        let member = self.0.by_name(name).map_err(|error| corrupt(name, error))?;
        let size = member.size();
        limits::check(size, limit, &format!("bytes in {name}"))?;
        let mut bytes = Vec::with_capacity(
            size.min(member.compressed_size().saturating_mul(BEST_COMPRESSION)) as usize + 1,
        );
        // Reading past the stated size reaches the end, where the checksum is tested.
        member.take(size + 1).read_to_end(&mut bytes).map_err(|error| corrupt(name, error))?;
        if bytes.len() as u64 != size {
            return Err(corrupt(name, "it is not of its stated size"));
        }
        Ok(bytes)
    }

    /// Where the curve in `folder` was taken, if its header says.
    pub fn position(&mut self, folder: &str) -> Option<(f64, f64)> {
        let header = self.read(&format!("{folder}header.properties"), limits::HEADER_BYTES).ok()?;
        // Parsing all of each curve's header would slow a map down.
        let coordinate = |key: &str| {
            let rest = &header[memchr::memmem::find(&header, key.as_bytes())? + key.len()..];
            header_number(str::from_utf8(rest.split(|&byte| byte == b'\n').next()?).ok()?)
        };
        coordinate("series.header.position.x=").zip(coordinate("series.header.position.y="))
    }

    pub fn properties(&mut self, name: &str) -> Result<Properties> {
        let bytes = self.read(name, limits::HEADER_BYTES)?;
        java_properties::read(&bytes[..]).map(Properties).map_err(|error| corrupt(name, error))
    }
}

#[derive(Default)]
pub struct Properties(HashMap<String, String>);

impl Properties {
    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key).map(|value| value.trim())
    }
}

/// The keys under one prefix of a segment's header, and those that it borrows from the shared one.
pub struct Scope<'a> {
    places: Vec<(&'a Properties, String)>,
}

impl<'a> Scope<'a> {
    /// The key `prefix.link.*` holds the number under which `shared` keeps the rest.
    pub fn new(own: &'a Properties, shared: &'a Properties, prefix: &str, link: &str) -> Self {
        let mut places = vec![(own, prefix.to_owned())];
        if let Some(number) = own.get(&format!("{prefix}.{link}.*")) {
            places.push((shared, format!("{link}.{number}")));
        }
        Self { places }
    }

    pub fn get(&self, key: &str) -> Option<&'a str> {
        self.places
            .iter()
            .find_map(|(properties, prefix)| properties.get(&format!("{prefix}.{key}")))
    }

    pub fn number(&self, key: &str) -> Option<f64> {
        header_number(self.get(key)?)
    }

    pub fn required_number(&self, key: &str) -> Result<f64> {
        match self.number(key) {
            Some(number) => Ok(number),
            None => {
                refuse!("a JPK header is corrupt: it has no number for {}.{key}", self.places[0].1)
            }
        }
    }
}
