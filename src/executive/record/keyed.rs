//! INDEXED and REGIONAL(1) files: what a key means, and the place that reading has reached.

use std::io::{self, ErrorKind};
use std::ops::Bound;
use std::path::Path;

use super::image::Record;
use super::store::{Format, Store};
use crate::executive::condition::Raised;
use crate::executive::file::Label;
use crate::executive::request::{Interruption, Served};
use crate::executive::units;
use crate::segment::attributes::{Attributes, Property, Size};
use crate::segment::convention::Condition;

/// The ONCODEs of KEY.
const NOT_FOUND: u16 = 51;
const DUPLICATE: u16 = 52;
const OUT_OF_SEQUENCE: u16 = 53;
const NOT_A_NUMBER: u16 = 54;
const NOT_AS_EMBEDDED: u16 = 55;
const OUTSIDE: u16 = 56;

/// A region's number has at most this many digits, and is stored as all of them.
const REGION_DIGITS: usize = 8;

pub struct Keyed {
    store: Store,
    format: Format,
    /// Whether a key may be the start of a longer one, in READ.
    generic: bool,
    /// Whether the file is being made, in the order of its keys.
    ascending: bool,
    /// The key of the record that was last read or written, as it is stored.
    last: Option<Vec<u8>>,
    /// The key that a READ without one goes on from.
    position: Option<Vec<u8>>,
}

/// A key as the program gave it, and as it is stored.
struct Key<'k> {
    label: &'k Label,
    given: Vec<u16>,
    stored: Vec<u8>,
}

impl Key<'_> {
    fn fault(&self, oncode: u16, complaint: &str) -> Interruption {
        let shown = units::text(&self.given);
        let message = format!("the key '{shown}' {complaint} {}", self.label);
        let raised = self.label.raise(Condition::Key, oncode, message);
        Raised { source: self.given.clone(), ..raised }.into()
    }
}

fn without_padding(key: &[u8]) -> &[u8] {
    &key[..key.iter().rposition(|&byte| byte != b' ').map_or(0, |last| last + 1)]
}

impl Keyed {
    pub fn is_at(path: &Path) -> bool {
        Store::is_at(path)
    }

    pub fn open(path: &Path, attributes: &Attributes) -> io::Result<Self> {
        let stated = Format {
            regional: attributes.has(Property::Regional),
            key_length: attributes.size(Size::KeyLength).unwrap_or(0),
            key_position: attributes.size(Size::KeyPosition).unwrap_or(0),
        };
        let writes = attributes.has(Property::Output);
        if writes && !(attributes.has(Property::Append) && path.exists()) {
            Store::create(path, stated)?;
        }
        let (store, format) = Store::open(path, !attributes.has(Property::Input))?;
        let differs = |stated: usize, own: usize| stated != 0 && own != 0 && stated != own;
        let why = match format.regional {
            true if attributes.has(Property::Indexed) => "it is REGIONAL, not INDEXED",
            false if stated.regional => "it is INDEXED, not REGIONAL",
            _ if differs(stated.key_length, format.key_length) => "it has another KEYLENGTH",
            _ if differs(stated.key_position, format.key_position) => "it has another KEYLOC",
            _ => {
                let generic = attributes.has(Property::GenericKey);
                let ascending = writes && !attributes.has(Property::Direct);
                return Ok(Self { store, format, generic, ascending, last: None, position: None });
            }
        };
        Err(io::Error::new(ErrorKind::InvalidData, why))
    }

    pub fn commit(&mut self) -> io::Result<()> {
        self.store.commit()
    }

    /// The key of the last record, as KEYTO gives it.
    pub fn last_key(&self) -> Vec<u16> {
        let mut key = self.last.clone().unwrap_or_default();
        key.resize(key.len().max(self.format.key_length), b' ');
        units::of_bytes(key)
    }

    fn key<'k>(&self, label: &'k Label, given: Vec<u16>) -> Served<Key<'k>> {
        let mut key = Key { label, stored: units::bytes(&given).collect(), given };
        if self.format.regional {
            let text = String::from_utf8_lossy(key.stored.trim_ascii()).into_owned();
            let number = if text.is_empty() { Ok(0) } else { text.parse::<i128>() };
            let number = number.map_err(|_| key.fault(NOT_A_NUMBER, "is no region's number in"))?;
            key.stored = format!("{number:0REGION_DIGITS$}").into_bytes();
            if number < 0 || key.stored.len() > REGION_DIGITS {
                return Err(key.fault(OUTSIDE, "is outside the regions of"));
            }
        } else {
            if self.format.key_length > 0 {
                key.stored.truncate(self.format.key_length);
            }
            key.stored.truncate(without_padding(&key.stored).len());
        }
        Ok(key)
    }

    /// The key that lies in a record, if the file has such keys.
    fn embedded(&self, record: &Record) -> Option<Vec<u16>> {
        let Format { regional: false, key_length: length @ 1.., key_position } = self.format else {
            return None;
        };
        Some(record.units.iter().skip(key_position.checked_sub(1)?).take(length).copied().collect())
    }

    /// KEYLOC counts another machine's bytes, so it is not trusted to check a binary record.
    fn check_embedded(&self, key: &Key, record: &Record) -> Served {
        match self.embedded(record).filter(|_| !record.binary) {
            Some(own) if self.key(key.label, own.clone())?.stored != key.stored => {
                Err(key.fault(NOT_AS_EMBEDDED, "is not the one in the record for"))
            }
            _ => Ok(()),
        }
    }

    fn find(&mut self, key: &Key, generic: bool) -> Served<Option<(Vec<u8>, Record)>> {
        let first = self.store.first(Bound::Included(&key.stored));
        let first = first.map_err(|error| key.label.unreadable(error))?;
        Ok(first
            .filter(|(found, _)| *found == key.stored || generic && found.starts_with(&key.stored)))
    }

    /// Reads the record with a key, or else the next one.
    pub fn read(&mut self, label: &Label, key: Option<Vec<u16>>) -> Served<Option<Record>> {
        let found = match key {
            Some(key) => {
                let key = self.key(label, key)?;
                Some(
                    self.find(&key, self.generic)?
                        .ok_or_else(|| key.fault(NOT_FOUND, "is not in"))?,
                )
            }
            None => {
                let from = self.position.as_deref().map_or(Bound::Unbounded, Bound::Excluded);
                self.store.first(from).map_err(|error| label.unreadable(error))?
            }
        };
        Ok(found.map(|(key, record)| {
            (self.position, self.last) = (Some(key.clone()), Some(key));
            record
        }))
    }

    pub fn write(&mut self, label: &Label, key: Option<Vec<u16>>, record: &Record) -> Served {
        let next_region = || {
            let last =
                self.last.as_deref().and_then(|last| str::from_utf8(last).ok()?.parse().ok());
            units::of_bytes(last.map_or(0, |last: u64| last + 1).to_string())
        };
        let key = key
            .or_else(|| self.embedded(record))
            .or_else(|| (self.format.regional && self.ascending).then(next_region))
            .ok_or_else(|| label.misused("WRITE without KEYFROM", "needs a key for each record"))?;
        let key = self.key(label, key)?;
        self.check_embedded(&key, record)?;
        if self.find(&key, false)?.is_some() {
            return Err(key.fault(DUPLICATE, "is already in"));
        } else if self.ascending && self.last.as_ref().is_some_and(|last| key.stored < *last) {
            return Err(key.fault(OUT_OF_SEQUENCE, "is lower than the last one written to"));
        }
        self.store.set(&key.stored, Some(record)).map_err(|error| label.unwritable(error))?;
        self.last = Some(key.stored);
        Ok(())
    }

    /// Replaces or deletes the record with a key, or else the one that was last read.
    pub fn replace(
        &mut self,
        label: &Label,
        key: Option<Vec<u16>>,
        record: Option<&Record>,
    ) -> Served {
        let read = || units::of_bytes(self.position.as_deref().unwrap_or_default());
        let key = self.key(label, key.unwrap_or_else(read))?;
        record.map_or(Ok(()), |record| self.check_embedded(&key, record))?;
        self.find(&key, false)?.ok_or_else(|| key.fault(NOT_FOUND, "is not in"))?;
        self.store.set(&key.stored, record).map_err(|error| label.unwritable(error))
    }
}
