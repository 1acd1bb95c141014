//! The redb database that holds a keyed file.

use std::io::{self, ErrorKind, Read};
use std::ops::Bound;
use std::path::Path;

use redb::{Builder, Database, DatabaseError, ReadOnlyDatabase, ReadTransaction, ReadableDatabase};
use redb::{ReadableTable, TableDefinition, WriteTransaction};

use super::image::Record;
use super::sequential::draft_of;
use crate::segment::attributes::LARGEST_SIZE;

const RECORDS: TableDefinition<&[u8], &[u8]> = TableDefinition::new("records");
const FORMAT: TableDefinition<&str, u64> = TableDefinition::new("format");
const FORMAT_KEYS: [&str; 4] = ["version", "regional", "key length", "key position"];
const VERSION: u64 = 1;
/// How every redb database begins.
const SIGNATURE: &[u8; 6] = b"redb\x1a\n";
/// The first byte of a value says what follows: a byte for each unit, or two.
const NARROW: u8 = 0;
const WIDE: u8 = 1;

const CACHE_BYTES: usize = 16 << 20;
/// Changes are committed this often, so that they need no more memory than that.
const CHANGES_IN_A_COMMIT: usize = 20_000;

/// What a keyed file records about itself. A size that was not stated is 0.
#[derive(Clone, Copy)]
pub struct Format {
    pub regional: bool,
    pub key_length: usize,
    pub key_position: usize,
}

pub enum Store {
    Reading {
        view: ReadTransaction,
        _database: ReadOnlyDatabase,
    },
    /// A transaction is declared first, since it must end before its database does.
    Writing {
        transaction: Option<Box<WriteTransaction>>,
        changes: usize,
        database: Database,
    },
}

fn failed(error: impl Into<redb::Error>) -> io::Error {
    match error.into() {
        redb::Error::Io(error) => error,
        redb::Error::DatabaseAlreadyOpen => {
            io::Error::other("it is open already, and being changed")
        }
        other => io::Error::new(ErrorKind::InvalidData, other.to_string()),
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    // Without the check, redb trusts the file and panics if it is damaged.
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    builder
}

fn format_of(database: &impl ReadableDatabase) -> io::Result<Format> {
    let table = database.begin_read().map_err(failed)?.open_table(FORMAT).map_err(failed)?;
    let [version, regional, key_length, key_position] =
        FORMAT_KEYS.map(|key| table.get(key).map(|found| found.map_or(0, |it| it.value())));
    if version.map_err(failed)? != VERSION {
        return Err(io::Error::new(ErrorKind::InvalidData, "it is of an unknown version"));
    }
    let size = |size: u64| match size <= LARGEST_SIZE as u64 {
        true => Ok(size as usize),
        false => Err(io::Error::new(ErrorKind::InvalidData, "its keys are too long")),
    };
    Ok(Format {
        regional: regional.map_err(failed)? != 0,
        key_length: size(key_length.map_err(failed)?)?,
        key_position: size(key_position.map_err(failed)?)?,
    })
}

fn decode(value: &[u8]) -> Record {
    match value.split_first() {
        Some((&WIDE, pairs)) => {
            let unit = |pair: &[u8]| u16::from_be_bytes([pair[0], pair[1]]) & 0o777;
            Record { units: pairs.chunks_exact(2).map(unit).collect(), binary: true }
        }
        _ => Record::of_bytes(value.get(1..).unwrap_or_default()),
    }
}

fn encode(record: &Record) -> Vec<u8> {
    match record.bytes() {
        Some(bytes) => [NARROW].into_iter().chain(bytes).collect(),
        None => {
            [WIDE].into_iter().chain(record.units.iter().flat_map(|it| it.to_be_bytes())).collect()
        }
    }
}

fn first_in(
    table: &impl ReadableTable<&'static [u8], &'static [u8]>,
    from: Bound<&[u8]>,
) -> io::Result<Option<(Vec<u8>, Record)>> {
    let mut range = table.range((from, Bound::Unbounded)).map_err(failed)?;
    let entry = range.next().transpose().map_err(failed)?;
    Ok(entry.map(|(key, value)| (key.value().to_vec(), decode(value.value()))))
}

impl Store {
    pub fn is_at(path: &Path) -> bool {
        let mut start = [0; SIGNATURE.len()];
        path.is_file()
            && std::fs::File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *SIGNATURE
    }

    /// Makes an empty file. It takes the place of an old one only when it is fit to open.
    pub fn create(path: &Path, format: Format) -> io::Result<()> {
        let path = std::fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        if path.exists() && !path.is_file() {
            return Err(io::Error::other("a keyed file must be an ordinary file"));
        } else if Self::is_at(&path)
            && let Err(busy @ DatabaseError::DatabaseAlreadyOpen) = builder().open(&path)
        {
            return Err(failed(busy));
        }
        let draft = draft_of(&path)?.into_temp_path();
        let database = builder().create(&draft).map_err(failed)?;
        let transaction = database.begin_write().map_err(failed)?;
        let Format { regional, key_length, key_position } = format;
        let values = [VERSION, regional.into(), key_length as u64, key_position as u64];
        let mut table = transaction.open_table(FORMAT).map_err(failed)?;
        for (key, value) in FORMAT_KEYS.into_iter().zip(values) {
            table.insert(key, value).map_err(failed)?;
        }
        drop((table, transaction.open_table(RECORDS).map_err(failed)?));
        transaction.commit().map_err(failed)?;
        database.close().map_err(failed)?;
        draft.persist(&path).map_err(|failure| failure.error)
    }

    pub fn open(path: &Path, for_changes: bool) -> io::Result<(Self, Format)> {
        if !Self::is_at(path) {
            std::fs::metadata(path)?;
            if path.is_file() {
                std::fs::File::open(path)?;
            }
            return Err(io::Error::new(ErrorKind::InvalidData, "it is not a keyed file"));
        } else if for_changes {
            let database = builder().open(path).map_err(failed)?;
            let format = format_of(&database)?;
            return Ok((Self::Writing { transaction: None, changes: 0, database }, format));
        }
        let database = match builder().open_read_only(path) {
            // Its last writer was killed, and only a writer can tidy up after that.
            Err(DatabaseError::RepairAborted) => builder()
                .open(path)
                .and_then(Database::close)
                .and_then(|()| builder().open_read_only(path)),
            opened => opened,
        };
        let database = database.map_err(failed)?;
        let (format, view) = (format_of(&database)?, database.begin_read().map_err(failed)?);
        Ok((Self::Reading { view, _database: database }, format))
    }

    fn transaction(&mut self) -> io::Result<&WriteTransaction> {
        let Self::Writing { transaction, database, .. } = self else {
            return Err(ErrorKind::PermissionDenied.into());
        };
        Ok(match transaction {
            Some(transaction) => transaction,
            None => transaction.insert(Box::new(database.begin_write().map_err(failed)?)),
        })
    }

    /// The first record from a place on, with its key.
    pub fn first(&mut self, from: Bound<&[u8]>) -> io::Result<Option<(Vec<u8>, Record)>> {
        match self {
            Self::Reading { view, .. } => {
                first_in(&view.open_table(RECORDS).map_err(failed)?, from)
            }
            _ => first_in(&self.transaction()?.open_table(RECORDS).map_err(failed)?, from),
        }
    }

    /// Sets a key's record, or removes it.
    pub fn set(&mut self, key: &[u8], record: Option<&Record>) -> io::Result<()> {
        let mut table = self.transaction()?.open_table(RECORDS).map_err(failed)?;
        match record {
            Some(record) => table.insert(key, &*encode(record)).map(drop).map_err(failed)?,
            None => table.remove(key).map(drop).map_err(failed)?,
        }
        drop(table);
        let Self::Writing { changes, .. } = self else { return Ok(()) };
        *changes += 1;
        if *changes < CHANGES_IN_A_COMMIT { Ok(()) } else { self.commit() }
    }

    pub fn commit(&mut self) -> io::Result<()> {
        let Self::Writing { transaction, changes: changes @ 1.., .. } = self else { return Ok(()) };
        *changes = 0;
        transaction.take().map_or(Ok(()), |transaction| transaction.commit().map_err(failed))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_key_length_that_no_program_could_state_is_refused() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("keyed");
        let format = Format { regional: false, key_length: usize::MAX, key_position: 0 };
        Store::create(&path, format).unwrap();
        assert_eq!(Store::open(&path, false).err().unwrap().to_string(), "its keys are too long");
    }
}
