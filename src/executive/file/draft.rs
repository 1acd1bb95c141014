//! The new contents of a file, which take its place only when they are complete.
//!
//! A draft has no name while it is written, so a program that is killed leaves nothing behind.

use std::fs::{self, File, Metadata};
use std::io::{self, Seek};
use std::path::{Path, PathBuf};

use tempfile::NamedTempFile;

pub struct Draft {
    path: PathBuf,
    pub file: File,
    /// The old file, which is held for the sake of its lock.
    old: Option<File>,
}

fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|folder| *folder != Path::new("")).unwrap_or(Path::new("."))
}

impl Draft {
    /// A symbolic link is followed, so that it stays a link.
    pub fn new(path: &Path, old: Option<File>) -> io::Result<Self> {
        let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
        Ok(Self { file: tempfile::tempfile_in(folder_of(&path))?, path, old })
    }

    /// Puts the contents in place, on the disk, with the old file's owner, mode and other names.
    pub fn commit(mut self) -> io::Result<()> {
        let folder = folder_of(&self.path);
        // `create_new` gives the mode of any new file, where `tempfile` would make it private.
        let create = |path: &Path| File::create_new(path);
        let mut copy = tempfile::Builder::new().prefix(".pl1108-").make_in(folder, create)?;
        let mut can_rename = true;
        if let Ok(old) = fs::metadata(&self.path) {
            can_rename = take_identity(copy.as_file(), &old);
            copy.as_file().set_permissions(old.permissions())?;
        }
        write_whole(&mut self.file, copy.as_file_mut())?;
        if !can_rename {
            return self.overwrite(copy);
        } else if cfg!(windows) {
            drop(self.old);
        }
        copy.persist(&self.path)?;
        // Some systems cannot open or sync a folder, and the file is in place all the same.
        _ = File::open(folder).and_then(|folder| folder.sync_all());
        Ok(())
    }

    /// Writes into the old file. That is not one step, so `copy` is kept if it fails.
    fn overwrite(&mut self, copy: NamedTempFile) -> io::Result<()> {
        let mut old = File::options().write(true).open(&self.path)?;
        let Err(error) = write_whole(&mut self.file, &mut old) else { return Ok(()) };
        let (_, kept) = copy.keep()?;
        Err(io::Error::other(format!("{error}; its new contents are in {}", kept.display())))
    }
}

fn write_whole(from: &mut File, to: &mut File) -> io::Result<()> {
    from.rewind()?;
    let length = io::copy(from, to)?;
    to.set_len(length)?;
    to.sync_all()
}

/// Gives `new` the owner of `old`, and says whether it can then stand for that in every way.
#[cfg(unix)]
fn take_identity(new: &File, old: &Metadata) -> bool {
    use std::os::unix::fs::{MetadataExt, fchown};
    fchown(new, Some(old.uid()), Some(old.gid())).is_ok() && old.nlink() == 1
}

#[cfg(not(unix))]
fn take_identity(_: &File, _: &Metadata) -> bool {
    true
}
