//! Finding the file that a %INCLUDE names.

use std::fs;
use std::path::{Path, PathBuf};

/// Tried in this order, for a name that has no extension of its own.
const EXTENSIONS: &[&str] = &[".inc", ".incl.pl1", ".pli", ".pl1", ".cpy", ".mac", ""];

pub struct IncludedFile {
    pub path: String,
    pub text: Vec<u8>,
}

pub enum IncludeError {
    /// With a description of what was tried.
    NotFound(String),
    Unreadable {
        path: String,
        reason: String,
    },
}

/// Where included text comes from: the host's files, or the texts saved in a phase file.
pub trait Includes {
    fn find(&mut self, name: &str, including_path: &str) -> Result<IncludedFile, IncludeError>;
}

/// Looks beside the including file, and then in each of `directories`.
pub struct HostIncludes<'a> {
    pub directories: &'a [PathBuf],
}

impl Includes for HostIncludes<'_> {
    fn find(&mut self, name: &str, including_path: &str) -> Result<IncludedFile, IncludeError> {
        let including = Path::new(including_path);
        let beside = including.parent().unwrap_or(Path::new(""));
        let directories: Vec<&Path> =
            std::iter::once(beside).chain(self.directories.iter().map(PathBuf::as_path)).collect();
        let extensions = if Path::new(name).extension().is_some() { &[""] } else { EXTENSIONS };
        let names: Vec<String> = extensions.iter().map(|it| format!("{name}{it}")).collect();

        let found = directories
            .iter()
            .flat_map(|directory| names.iter().map(|name| directory.join(name)))
            .find_map(in_any_case)
            .ok_or_else(|| {
                let places: Vec<_> =
                    directories.iter().map(|it| or_dot(it).display().to_string()).collect();
                let (names, places) = (names.join(", "), places.join(", "));
                IncludeError::NotFound(format!("tried {names}, in any letter case, in {places}"))
            })?;
        let path = found.to_string_lossy().into_owned();
        match fs::read(&found) {
            Ok(text) => Ok(IncludedFile { path, text }),
            Err(error) => Err(IncludeError::Unreadable { path, reason: error.to_string() }),
        }
    }
}

/// The file as written, or else the first whose name differs only in letter case.
fn in_any_case(path: PathBuf) -> Option<PathBuf> {
    if path.is_file() {
        return Some(path);
    }
    let (directory, name) = (path.parent()?, path.file_name()?);
    fs::read_dir(or_dot(directory))
        .ok()?
        .filter_map(|entry| Some(entry.ok()?.file_name()))
        .filter(|other| other.eq_ignore_ascii_case(name))
        .map(|other| directory.join(other))
        .filter(|other| other.is_file())
        .min()
}

fn or_dot(directory: &Path) -> &Path {
    if directory.as_os_str().is_empty() { Path::new(".") } else { directory }
}
