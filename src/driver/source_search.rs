//! Finds a program's source files, for the reports that other tools show beside the source.
//!
//! An object has each source's text, and its path as the compiler was given it. It does not record
//! the folder that the compiler ran in, since it would then differ from one checkout to the next.
//! So a source is sought by its path in the likely folders, and recognized by its text. One that
//! has gone or changed is written out again beside the report.

use std::collections::VecDeque;
use std::fs;
use std::path::{Path, PathBuf};

use rustc_hash::FxHashSet;

use super::output::resolved;
use crate::limits::SOURCE_BYTES;
use crate::segment::object::SourceText;
use crate::source::{decode, plain_text, printable};

/// The search goes down into no more folders than this.
const MOST_FOLDERS: usize = 2000;

pub struct SourceSearch {
    /// The folders that have been listed so far, likeliest first.
    folders: Vec<PathBuf>,
    seen: FxHashSet<PathBuf>,
    /// Those whose own folders are still to be listed.
    unopened: VecDeque<PathBuf>,
}

impl SourceSearch {
    /// Searches in, above and below the current folder and those of the program's `files`.
    pub fn new(files: &[PathBuf]) -> Self {
        let homes = files.iter().filter_map(|file| Some(resolved(file).parent()?.to_owned()));
        let homes = Vec::from_iter([resolved(Path::new("."))].into_iter().chain(homes));
        let mut search =
            Self { folders: Vec::new(), seen: FxHashSet::default(), unopened: VecDeque::new() };
        homes.iter().flat_map(|home| home.ancestors()).for_each(|it| _ = search.add(it));
        // A program in `bin` has its sources in the folders beside that.
        let parents = homes.iter().skip(1).filter_map(|home| home.parent().map(Path::to_owned));
        search.unopened.extend(homes.iter().cloned().chain(parents));
        search
    }

    fn add(&mut self, folder: &Path) -> bool {
        let is_new = self.seen.insert(folder.to_owned());
        self.folders.extend(is_new.then(|| folder.to_owned()));
        is_new
    }

    /// Lists the folders within one more, and says whether there was one.
    fn widen(&mut self) -> bool {
        let Some(folder) = self.unopened.pop_front().filter(|_| self.folders.len() < MOST_FOLDERS)
        else {
            return false;
        };
        let entries = fs::read_dir(folder).into_iter().flatten().flatten().filter(|entry| {
            entry.file_type().is_ok_and(|it| it.is_dir())
                && !entry.file_name().as_encoded_bytes().starts_with(b".")
        });
        let mut within = Vec::from_iter(entries.map(|entry| entry.path()));
        within.sort();
        within.retain(|folder| self.add(folder));
        self.unopened.extend(within);
        true
    }

    fn find(&mut self, source: &SourceText) -> Option<PathBuf> {
        let mut tried = 0;
        loop {
            let mut candidates = self.folders[tried..].iter().map(|it| it.join(&source.path));
            if let Some(found) = candidates.find(|path| holds(path, &source.text)) {
                return Some(resolved(&found));
            }
            tried = self.folders.len();
            if Path::new(&source.path).is_absolute() || !self.widen() {
                return None;
            }
        }
    }

    /// The absolute path by which `report`, if that is an ordinary file, should name a source.
    /// The report's viewer cannot read a path that has one of `awkward`.
    pub fn path_for(
        &mut self,
        source: &SourceText,
        report: Option<&Path>,
        awkward: &[char],
    ) -> String {
        let is_plain = |path: &str| printable(path) == path && !path.contains(awkward);
        let path = match self.find(source) {
            Some(found) if found.to_str().is_some_and(is_plain) => Some(found),
            found => report.and_then(|report| copy_beside(report, source)).or(found),
        };
        let path = path.or_else(|| std::path::absolute(&source.path).ok()).unwrap_or_default();
        printable(&path.to_string_lossy())
    }
}

fn holds(path: &Path, text: &str) -> bool {
    path.metadata().is_ok_and(|found| found.is_file() && found.len() <= SOURCE_BYTES as u64)
        && fs::read(path)
            .is_ok_and(|bytes| plain_text(&bytes, None).is_ok_and(|own| decode(&own) == text))
}

/// Each text has a folder of its own, so that namesakes stay apart and runs can be merged.
fn copy_beside(report: &Path, source: &SourceText) -> Option<PathBuf> {
    let mut folder = resolved(report).into_os_string();
    folder.push(".sources");
    let folder =
        Path::new(&folder).join(format!("{:08x}", crc32fast::hash(source.text.as_bytes())));
    let name = Path::new(&source.path).file_name()?.to_string_lossy();
    let copy = folder.join(printable(&name).replace(['\\', ':'], "_"));
    fs::create_dir_all(folder).and_then(|()| fs::write(&copy, &source.text)).ok()?;
    Some(copy)
}
