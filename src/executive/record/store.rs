//! The redb database that holds a keyed file.

use std::fs::{self, File};
use std::io::{self, ErrorKind, Read};
use std::ops::Bound;
use std::path::Path;

use redb::backends::FileBackend;
use redb::{BackendError, Builder, Database, DatabaseError, ReadTransaction, ReadableDatabase};
use redb::{ReadableTable, StorageBackend, TableDefinition, WriteTransaction};

use super::image::Record;
use super::overlay::Overlay;
use crate::executive::file::draft::Draft;
use crate::executive::file::lock::{self, Sharing};
use crate::isa::FloatFormat;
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
/// Two for each, from a program with IEEE floats.
const WIDE_IEEE: u8 = 2;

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
        _database: Box<dyn ReadableDatabase>,
    },
    /// A transaction is declared first, since it must end before its database does.
    Writing {
        transaction: Option<Box<WriteTransaction>>,
        changes: usize,
        database: Database,
    },
}

fn in_use() -> io::Error {
    io::Error::other("it is open already, and many may read it but only one may change it")
}

/// Takes a lock that conflicts with redb's own as a reader's does if it is `shared`, and otherwise
/// as a writer's.
fn locked(file: File, shared: bool) -> io::Result<FileBackend> {
    let file = FileBackend::new(file);
    let try_lock = |end| match shared {
        true => file.try_lock_shared_range(Bound::Unbounded, end),
        false => file.try_lock_range(Bound::Unbounded, end),
    };
    let taken = match try_lock(Bound::Included(0)) {
        Err(BackendError::Unsupported) => try_lock(Bound::Unbounded),
        taken => taken,
    };
    if matches!(taken, Ok(false)) { Err(in_use()) } else { Ok(file) }
}

fn failed(error: impl Into<redb::Error>) -> io::Error {
    match error.into() {
        redb::Error::Io(error) => error,
        redb::Error::DatabaseAlreadyOpen => in_use(),
        other => io::Error::new(ErrorKind::InvalidData, other.to_string()),
    }
}

fn builder() -> Builder {
    let mut builder = Builder::new();
    // Without the check, redb trusts the file and panics if it is damaged.
    builder.set_cache_size(CACHE_BYTES).set_check_integrity_on_open(true);
    builder
}

fn format_of(database: &dyn ReadableDatabase) -> io::Result<Format> {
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
        Some((&kind @ (WIDE | WIDE_IEEE), pairs)) => {
            let float_format = if kind == WIDE { FloatFormat::Univac } else { FloatFormat::Ieee };
            let unit = |pair: &[u8]| u16::from_be_bytes([pair[0], pair[1]]) & 0o777;
            Record { units: pairs.chunks_exact(2).map(unit).collect(), binary: true, float_format }
        }
        _ => Record::of_bytes(value.get(1..).unwrap_or_default()),
    }
}

fn encode(record: &Record) -> Vec<u8> {
    match record.bytes() {
        Some(bytes) => [NARROW].into_iter().chain(bytes).collect(),
        None => {
            let kind = if record.float_format == FloatFormat::Univac { WIDE } else { WIDE_IEEE };
            [kind].into_iter().chain(record.units.iter().flat_map(|it| it.to_be_bytes())).collect()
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
            && File::open(path).and_then(|mut file| file.read_exact(&mut start)).is_ok()
            && start == *SIGNATURE
    }

    /// Makes an empty file. It takes the place of an old one only when it is fit to open.
    pub fn create(path: &Path, format: Format) -> io::Result<()> {
        let mut options = File::options();
        let (old, old_keyed) = if Self::is_at(path) {
            (None, Some(locked(options.write(true).open(path)?, false)?))
        } else if path.is_file() {
            (Some(lock::open(path, options.write(true), Sharing::Exclusive)?), None)
        } else if path.exists() {
            return Err(io::Error::other("a keyed file must be an ordinary file"));
        } else {
            (None, None)
        };
        let draft = Draft::new(path, old)?;
        let backend = FileBackend::new(draft.file.try_clone()?);
        let database = builder().create_with_backend(backend).map_err(failed)?;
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
        if cfg!(windows) {
            drop(old_keyed);
        }
        draft.commit()
    }

    pub fn open(path: &Path, for_changes: bool) -> io::Result<(Self, Format)> {
        let found = fs::metadata(path)?;
        if !Self::is_at(path) {
            if found.is_file() {
                File::open(path)?;
            }
            return Err(io::Error::new(ErrorKind::InvalidData, "it is not a keyed file"));
        } else if for_changes {
            let database = builder().open(path).map_err(failed)?;
            lock::confirm(path, &found)?;
            let format = format_of(&database)?;
            return Ok((Self::Writing { transaction: None, changes: 0, database }, format));
        }
        let database: Box<dyn ReadableDatabase> = match builder().open_read_only(path) {
            // Its last writer was killed.
            Err(DatabaseError::RepairAborted) => {
                let overlay = Overlay::new(locked(File::open(path)?, true)?)?;
                Box::new(builder().create_with_backend(overlay).map_err(failed)?)
            }
            opened => Box::new(opened.map_err(failed)?),
        };
        let (format, view) = (format_of(&*database)?, database.begin_read().map_err(failed)?);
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
