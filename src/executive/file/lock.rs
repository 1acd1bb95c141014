//! Locks that keep two writers of one host file from losing each other's work.
//!
//! A lock is never waited for, and lasts until its file is closed. Readers of a sequential file
//! take none, since an update replaces the file whole. Keyed files are locked by `record::store`.

use std::fs::{self, File, Metadata, OpenOptions, TryLockError};
use std::io;
use std::path::Path;

#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Exclusive,
    /// Programs that only add to a file, as to a log, may do so together.
    AmongAppenders,
}

pub fn in_use() -> io::Error {
    io::Error::other("it is open already, and being changed")
}

/// Opens a file and locks it. A device or a pipe is only opened.
pub fn open(path: &Path, options: &OpenOptions, sharing: Sharing) -> io::Result<File> {
    let file = options.open(path)?;
    let opened = file.metadata()?;
    if !opened.is_file() {
        return Ok(file);
    }
    let locked = match sharing {
        Sharing::Exclusive => file.try_lock(),
        // On Windows a shared lock forbids even its holder to write.
        Sharing::AmongAppenders if cfg!(windows) => Ok(()),
        Sharing::AmongAppenders => file.try_lock_shared(),
    };
    match locked {
        Err(TryLockError::WouldBlock) => Err(in_use()),
        // A file system that has no locks must still be usable.
        Ok(()) | Err(TryLockError::Error(_)) => confirm(path, &opened).map(|()| file),
    }
}

/// Fails if the file that was `opened` has been replaced by the last holder of its lock.
pub fn confirm(path: &Path, opened: &Metadata) -> io::Result<()> {
    if is_same_file(&fs::metadata(path)?, opened) { Ok(()) } else { Err(in_use()) }
}

#[cfg(unix)]
fn is_same_file(one: &Metadata, other: &Metadata) -> bool {
    use std::os::unix::fs::MetadataExt;
    (one.dev(), one.ino()) == (other.dev(), other.ino())
}

/// Elsewhere a file that is open cannot be replaced.
#[cfg(not(unix))]
fn is_same_file(_: &Metadata, _: &Metadata) -> bool {
    true
}
