//! Where a running program looks for a name that it lacks: in the runtime, in the object that is
//! named for it in each directory, and then in every other object and archive there.

use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use rustc_hash::FxHashMap;

use super::gather;
use super::names::{self, Index};
use super::roster::Roster;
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
    /// The modules that the program has, where a name is sought first.
    pub roster: Roster,
    listing: Option<Listing>,
    /// Each file that has been looked into: when it was written, and the names in it.
    contents: FxHashMap<PathBuf, (Option<SystemTime>, Vec<Contents>)>,
}

/// What the directories held. It is trusted for what it has until one of them changes, but it is
/// made again before any name is said to be missing.
#[derive(Clone, Debug)]
struct Listing {
    /// When each directory had been written.
    written: Vec<Option<SystemTime>>,
    /// The objects and archives of each directory in turn, in the order of their names.
    files: Vec<PathBuf>,
    /// The numbers of the files, by their names in lower case.
    numbers: FxHashMap<OsString, Vec<usize>>,
    /// The number of a file and of an object in it, once all have been looked into.
    index: Option<Index<(usize, usize)>>,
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
    /// An archive's member is kept, so that the archive is not read again for each.
    member: Option<Box<Object>>,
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
        let (roster, contents) = Default::default();
        Self { directories, takes_paths, runtime, roster, listing: None, contents }
    }

    /// The module that has the entry `name`. It is an error if the file of that name is damaged.
    pub fn find(&mut self, name: &str, format: FloatFormat) -> Result<Option<Found>, String> {
        if let Some(object) = gather::runtime_member(|name| (self.runtime)(name, format), name) {
            return Ok(Some(Found { object, is_runtime: true }));
        }
        self.seek(|this, listing| this.find_listed(listing, name))
    }

    /// Tries `search` on the last listing if that is still good, and failing that on a new one.
    fn seek<T>(
        &mut self,
        search: impl Fn(&mut Self, &mut Listing) -> Result<Option<T>, String>,
    ) -> Result<Option<T>, String> {
        let now = Vec::from_iter(self.directories.iter().map(|directory| written(directory)));
        if let Some(mut listing) = self.listing.take().filter(|listing| listing.written == now)
            && let found @ Some(_) = search(self, &mut listing)?
        {
            self.listing = Some(listing);
            return Ok(found);
        }
        let mut listing = Listing::new(&self.directories, now);
        let found = search(self, &mut listing);
        self.listing = Some(listing);
        found
    }

    fn find_listed(&mut self, listing: &mut Listing, name: &str) -> Result<Option<Found>, String> {
        for path in listing.named(names::parts(name).0) {
            if let found @ Some(_) = having(path, name)? {
                return Ok(found);
            }
        }
        let Listing { files, index, .. } = listing;
        let candidates = index.get_or_insert_with(|| self.index(files)).candidates(name);
        let contents = |(file, object): (usize, usize)| {
            let (when, contents) = &self.contents[&files[file]];
            ((&files[file], when, &contents[object]), &contents[object])
        };
        match names::find(candidates.into_iter().map(contents), name).map(|(holder, _)| holder) {
            Some((path, when, Contents { member: Some(object), .. })) if *when == written(path) => {
                Ok(Some(Found { object: (**object).clone(), is_runtime: false }))
            }
            Some((path, ..)) => having(path, name),
            None => Ok(None),
        }
    }

    fn index(&mut self, files: &[PathBuf]) -> Index<(usize, usize)> {
        files.iter().for_each(|path| self.look_into(path));
        let mut index = Index::default();
        for (file, path) in files.iter().enumerate() {
            for (object, contents) in self.contents[path].1.iter().enumerate() {
                index.add((file, object), contents);
            }
        }
        index
    }

    /// The full name of an entry in some segment, once [`Self::find`] has failed for `name`.
    pub fn in_any_segment(&self, name: &str) -> Option<String> {
        let files = self.listing.iter().flat_map(|listing| &listing.files);
        names::in_any_segment(
            files.filter_map(|it| self.contents.get(it)).flat_map(|it| &it.1),
            name,
        )
    }

    /// The object that is called `title`, with or without its extension. A path is taken from each
    /// directory, and then from the working one.
    pub fn find_file(&mut self, title: &str) -> Result<Option<Found>, String> {
        let stem = title.strip_suffix(".o").unwrap_or(title);
        let path = if self.takes_paths && title.contains(std::path::is_separator) {
            let file = PathBuf::from(format!("{stem}.{OBJECT}"));
            let within = self.directories.iter().map(|directory| directory.join(&file));
            within.chain([file.clone()]).find(|path| path.is_file())
        } else {
            self.seek(|_, listing| Ok(listing.named(stem).first().map(|&path| path.to_owned())))?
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

    /// A file that cannot be read is taken to hold nothing, since nothing has asked for it by name.
    fn look_into(&mut self, path: &Path) {
        let when = written(path);
        if self.contents.get(path).is_none_or(|known| known.0 != when) {
            let is_archive = path.extension().is_some_and(|it| it == ARCHIVE);
            let contents = |object: Object| Contents {
                entries: object.exports.iter().map(|export| export.name.clone()).collect(),
                files: [object.name.clone(), object.file.clone()],
                member: is_archive.then(|| Box::new(object)),
            };
            let objects = read(path).unwrap_or_default().into_iter().map(contents);
            self.contents.insert(path.to_owned(), (when, objects.collect()));
        }
    }
}

impl Listing {
    fn new(directories: &[PathBuf], written: Vec<Option<SystemTime>>) -> Self {
        let within = |directory: &PathBuf| {
            let paths = directory.read_dir().into_iter().flatten().flatten().map(|it| it.path());
            let is_wanted =
                |path: &PathBuf| path.extension().is_some_and(|it| it == OBJECT || it == ARCHIVE);
            let mut paths = Vec::from_iter(paths.filter(is_wanted));
            paths.sort_by(|one, other| one.as_os_str().cmp(other.as_os_str()));
            paths
        };
        let files = Vec::from_iter(directories.iter().flat_map(within));
        let mut numbers = FxHashMap::<_, Vec<_>>::default();
        for (number, path) in files.iter().enumerate() {
            let name = path.file_name().unwrap_or_default().to_ascii_lowercase();
            numbers.entry(name).or_default().push(number);
        }
        Self { written, files, numbers, index: None }
    }

    /// The objects called `stem` in either case, by directory. In each, the exact spelling is first.
    fn named(&self, stem: &str) -> Vec<&Path> {
        let name = OsString::from(format!("{stem}.{OBJECT}"));
        let numbers = self.numbers.get(&name.to_ascii_lowercase()).into_iter().flatten();
        let mut paths = Vec::from_iter(numbers.map(|&number| &*self.files[number]));
        for neighbours in paths.chunk_by_mut(|one, other| one.parent() == other.parent()) {
            neighbours.sort_by_key(|path| !path.ends_with(&name));
        }
        paths
    }
}

fn written(path: &Path) -> Option<SystemTime> {
    path.metadata().and_then(|file| file.modified()).ok()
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
