//! Finding the file that a %INCLUDE names.

use std::cell::LazyCell;
use std::ffi::OsString;
use std::fs::{self, File};
use std::io::Read;
use std::path::{Component, Path, PathBuf};

use super::{Encoding, plain_text};
use crate::limits;

/// Tried in this order. Those of programs come late, since a program often has its include's name.
const EXTENSIONS: &[&str] = &[".inc", ".incl.pl1", ".cpy", ".copy", ".mac", ".pli", ".pl1", ""];

pub struct IncludedFile {
    pub path: String,
    pub text: Vec<u8>,
}

pub enum IncludeError {
    /// With a description of what was tried.
    NotFound(String),
    /// With the whole message.
    Refused(String),
}

/// Where included text comes from: the host's files, or the texts saved in a phase file.
pub trait Includes {
    fn find(&mut self, name: &str, including_path: &str) -> Result<IncludedFile, IncludeError>;
}

/// Looks beside the including file, and then in each of `directories`.
#[derive(Default)]
pub struct HostIncludes<'a> {
    pub directories: &'a [PathBuf],
    pub encoding: Option<Encoding>,
    /// Whether a name may lead only downwards from those places.
    pub is_confined: bool,
}

impl Includes for HostIncludes<'_> {
    fn find(&mut self, name: &str, including_path: &str) -> Result<IncludedFile, IncludeError> {
        let including = Path::new(including_path);
        let beside = including.parent().unwrap_or(Path::new(""));
        let directories: Vec<&Path> =
            std::iter::once(beside).chain(self.directories.iter().map(PathBuf::as_path)).collect();
        // Programs from Windows part their paths with backslashes.
        let name = name.replace('\\', "/");
        let name = Path::new(&name);
        let leads_down = |step| matches!(step, Component::Normal(_) | Component::CurDir);
        if self.is_confined && !name.components().all(leads_down) {
            let why = format!("--no-files keeps %INCLUDE from reaching {}", name.display());
            return Err(IncludeError::Refused(why));
        }
        let names = file_names(name);

        let folder = name.parent().unwrap_or(Path::new(""));
        let folders = directories.iter().filter_map(|it| folder_in_any_case(it, folder));
        let mut found = folders.flat_map(|folder| files_in_any_case(folder, &names));
        let first = found.next().ok_or_else(|| {
            let names: Vec<_> =
                names.iter().map(|it| folder.join(it).display().to_string()).collect();
            let places: Vec<_> =
                directories.iter().map(|it| or_dot(it).display().to_string()).collect();
            let (names, places) = (names.join(", "), places.join(", "));
            IncludeError::NotFound(format!("tried {names}, in any letter case, in {places}"))
        })?;
        // A file means itself only if it can mean nothing else.
        let other = (first == including).then(|| found.find(|it| it != including));
        self.read(&other.flatten().unwrap_or(first)).map_err(IncludeError::Refused)
    }
}

impl HostIncludes<'_> {
    fn read(&self, file: &Path) -> Result<IncludedFile, String> {
        let (path, mut bytes) = (file.to_string_lossy().into_owned(), Vec::new());
        let most = limits::SOURCE_BYTES;
        let read = File::open(file).and_then(|it| it.take(most as u64 + 1).read_to_end(&mut bytes));
        if read.map_err(|error| format!("cannot read {path}: {error}"))? > most {
            return Err(format!("{path} has more than {} megabytes", most >> 20));
        }
        let text = plain_text(&bytes, self.encoding).map_err(|why| format!("{path} {why}"))?;
        Ok(IncludedFile { path, text })
    }
}

/// What the file may be called. A name with an extension of its own is tried first as it stands.
fn file_names(name: &Path) -> Vec<String> {
    let own = name.file_name().unwrap_or_default().to_string_lossy();
    let mut names: Vec<_> = EXTENSIONS.iter().map(|it| format!("{own}{it}")).collect();
    if EXTENSIONS.iter().any(|it| !it.is_empty() && own.to_ascii_lowercase().ends_with(it)) {
        return vec![own.into_owned()];
    }
    names.rotate_right(usize::from(name.extension().is_some()));
    names
}

fn folder_in_any_case(start: &Path, folder: &Path) -> Option<PathBuf> {
    folder.components().try_fold(start.to_owned(), |outer, step| match (step, outer.join(step)) {
        (Component::Normal(name), inner) if !inner.is_dir() => {
            let alike = entries(&outer).into_iter().filter(|it| it.eq_ignore_ascii_case(name));
            alike.map(|it| outer.join(it)).find(|it| it.is_dir())
        }
        (_, inner) => Some(inner),
    })
}

/// For each name, the file as written, or else the first whose name differs only in letter case.
fn files_in_any_case(folder: PathBuf, names: &[String]) -> impl Iterator<Item = PathBuf> {
    let listed = folder.clone();
    let entries = LazyCell::new(move || entries(&listed));
    names.iter().filter_map(move |name| {
        Some(folder.join(name)).filter(|it| it.is_file()).or_else(|| {
            let alike = entries.iter().filter(|it| it.eq_ignore_ascii_case(name));
            alike.map(|it| folder.join(it)).find(|it| it.is_file())
        })
    })
}

/// Sorted, so that the host's order decides nothing.
fn entries(folder: &Path) -> Vec<OsString> {
    let entries = fs::read_dir(or_dot(folder)).into_iter().flatten().flatten();
    let mut names: Vec<_> = entries.map(|entry| entry.file_name()).collect();
    names.sort();
    names
}

fn or_dot(directory: &Path) -> &Path {
    if directory.as_os_str().is_empty() { Path::new(".") } else { directory }
}
