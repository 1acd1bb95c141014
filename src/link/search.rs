//! Where a running program looks for a name that it lacks: in the runtime, in the object that is
//! named for it in each directory, and then in every other object and archive there.

use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::{gather, names};
use crate::isa::FloatFormat;
use crate::segment::file::{self, File};
use crate::segment::object::Object;

const OBJECT: &str = "o";
const ARCHIVE: &str = "a";

#[derive(Clone, Debug)]
pub struct Library {
    directories: Vec<PathBuf>,
    /// Whether a title may be a path, and so lead out of the directories.
    takes_paths: bool,
    runtime: fn(&str, FloatFormat) -> Option<Object>,
    /// Each file that has been looked into: when it was written, and the names in it.
    contents: FxHashMap<PathBuf, (Option<SystemTime>, Vec<Contents>)>,
}

pub struct Found {
    pub object: Object,
    pub is_runtime: bool,
}

/// The names of an object.
#[derive(Clone, Debug)]
struct Contents {
    files: [String; 2],
    entries: Vec<String>,
}

impl names::Segment for Contents {
    fn files(&self) -> [&str; 2] {
        self.files.each_ref().map(String::as_str)
    }

    fn entries(&self) -> impl Iterator<Item = &str> {
        self.entries.iter().map(String::as_str)
    }
}

impl Default for Library {
    fn default() -> Self {
        Self::new(Vec::new(), false, |_, _| None)
    }
}

impl Library {
    pub fn new(
        directories: Vec<PathBuf>,
        takes_paths: bool,
        runtime: fn(&str, FloatFormat) -> Option<Object>,
    ) -> Self {
        Self { directories, takes_paths, runtime, contents: FxHashMap::default() }
    }

    /// The module that has the entry `name`. It is an error if the file of that name is damaged.
    pub fn find(&mut self, name: &str, format: FloatFormat) -> Result<Option<Found>, String> {
        if let Some(object) = gather::runtime_member(|name| (self.runtime)(name, format), name) {
            return Ok(Some(Found { object, is_runtime: true }));
        }
        let files = self.files();
        let namesakes = named(&files, names::parts(name).0).into_iter().map(PathBuf::as_path);
        for path in namesakes {
            if let found @ Some(_) = having(path, name)? {
                return Ok(found);
            }
        }
        files.iter().for_each(|path| self.look_into(path));
        let contents = |path| self.contents[path].1.iter().map(move |it| (path, it));
        let holder = names::find(files.iter().flat_map(contents), name);
        holder.map_or(Ok(None), |(path, _)| having(path, name))
    }

    /// The full name of an entry in some segment, once [`Self::find`] has failed for `name`.
    pub fn in_any_segment(&self, name: &str) -> Option<String> {
        let files = self.files();
        names::in_any_segment(
            files.iter().filter_map(|path| self.contents.get(path)).flat_map(|it| &it.1),
            name,
        )
    }

    /// The object that is called `title`, with or without its extension. A path is taken from each
    /// directory, and then from the working one.
    pub fn find_file(&self, title: &str) -> Result<Option<Found>, String> {
        let stem = title.strip_suffix(".o").unwrap_or(title);
        let path = if self.takes_paths && title.contains(std::path::is_separator) {
            let file = PathBuf::from(format!("{stem}.{OBJECT}"));
            let within = self.directories.iter().map(|directory| directory.join(&file));
            within.chain([file.clone()]).find(|path| path.is_file())
        } else {
            named(&self.files(), stem).first().copied().cloned()
        };
        let objects = path.map_or(Ok(Vec::new()), |path| read(&path))?;
        Ok(objects.into_iter().next().map(|object| Found { object, is_runtime: false }))
    }

    /// Says where a name was not found.
    pub fn account(&self, name: &str) -> String {
        if self.directories.is_empty() {
            return format!(
                "{name} is not defined in the program, and no -L says where else to look"
            );
        }
        let shown = |directory: &PathBuf| match directory.is_dir() {
            true => directory.display().to_string(),
            false => format!("{} (which is not a directory)", directory.display()),
        };
        let directories = Vec::from_iter(self.directories.iter().map(shown)).join(", ");
        let segment = names::parts(name.strip_suffix(".o").unwrap_or(name)).0;
        let is_folded = !segment.contains(char::is_lowercase);
        let file = if is_folded { segment.to_ascii_lowercase() } else { segment.to_owned() };
        format!(
            "{name} is not defined in the program, nor by {file}.{OBJECT} or any other object in \
             {directories}"
        )
    }

    /// The objects and archives of each directory in turn, in the order of their names.
    fn files(&self) -> Vec<PathBuf> {
        let within = |directory: &PathBuf| {
            let paths = directory.read_dir().into_iter().flatten().flatten().map(|it| it.path());
            let is_wanted =
                |path: &PathBuf| path.extension().is_some_and(|it| it == OBJECT || it == ARCHIVE);
            let mut paths = Vec::from_iter(paths.filter(is_wanted));
            paths.sort();
            paths
        };
        self.directories.iter().flat_map(within).collect()
    }

    /// A file that cannot be read is taken to hold nothing, since nothing has asked for it by name.
    fn look_into(&mut self, path: &Path) {
        let written = path.metadata().and_then(|file| file.modified()).ok();
        if self.contents.get(path).is_none_or(|known| known.0 != written) {
            let contents = |object: Object| Contents {
                entries: object.exports.into_iter().map(|export| export.name).collect(),
                files: [object.name, object.file],
            };
            let objects = read(path).unwrap_or_default().into_iter().map(contents);
            self.contents.insert(path.to_owned(), (written, objects.collect()));
        }
    }
}

/// The objects called `stem` in either case, by directory. In each, the exact spelling comes first.
fn named<'a>(files: &'a [PathBuf], stem: &str) -> Vec<&'a PathBuf> {
    let name = format!("{stem}.{OBJECT}");
    let is_named =
        |path: &&PathBuf| path.file_name().is_some_and(|it| it.eq_ignore_ascii_case(&name));
    let mut paths = Vec::from_iter(files.iter().filter(is_named));
    for neighbours in paths.chunk_by_mut(|one, other| one.parent() == other.parent()) {
        neighbours.sort_by_key(|path| !path.ends_with(&name));
    }
    paths
}

fn having(path: &Path, name: &str) -> Result<Option<Found>, String> {
    let mut objects = read(path)?;
    let index = names::find(objects.iter().enumerate(), name).map(|(index, _)| index);
    Ok(index.map(|index| Found { object: objects.swap_remove(index), is_runtime: false }))
}

fn read(path: &Path) -> Result<Vec<Object>, String> {
    let shown = path.display();
    if !path.is_file() {
        return Ok(Vec::new());
    }
    let bytes = fs::read(path).map_err(|why| format!("cannot read {shown}: {why}"))?;
    if file::is_archive(&bytes) {
        return file::read_archive(path, &bytes);
    }
    match file::is_elf(&bytes).then(|| file::read(&bytes)) {
        Some(Ok(File::Object(object))) => Ok(vec![object.read_from(path)]),
        Some(Err(why)) => Err(format!("{shown} {why}")),
        _ => Err(format!("{shown} is not an object")),
    }
}
