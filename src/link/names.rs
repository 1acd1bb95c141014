//! Which entry a name means.
//!
//! A name that some module exports means that. Failing that, `segment$entry` is the entry `entry`
//! of the module whose file or outer procedure is named `segment`, and `name` alone is `name$name`.
//! A name with no lower case may have been folded, so it matches in either case. As a last resort,
//! a name alone is the entry of that name in any segment.

use rustc_hash::FxHashMap;

use crate::segment::object::Object;
use crate::segment::program::Module;

/// A module, as its names show it.
pub trait Segment {
    /// The names of its source file and of its object file.
    fn files(&self) -> [&str; 2];
    fn entries(&self) -> impl Iterator<Item = &str>;
}

impl Segment for Object {
    fn files(&self) -> [&str; 2] {
        [&self.name, &self.file]
    }

    fn entries(&self) -> impl Iterator<Item = &str> {
        self.exports.iter().map(|export| &*export.name)
    }
}

impl Segment for Module {
    fn files(&self) -> [&str; 2] {
        [&self.name, &self.linkage.file]
    }

    fn entries(&self) -> impl Iterator<Item = &str> {
        self.linkage.entries.iter().map(|entry| &*entry.name)
    }
}

/// How closely an entry answers to a name; the closest comes first.
#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Likeness {
    Exact,
    BySegment,
    Folded,
    FoldedBySegment,
}

/// The segment and the entry that a name stands for.
pub fn parts(name: &str) -> (&str, &str) {
    let parts = name.split_once('$');
    parts
        .filter(|(segment, entry)| !segment.is_empty() && !entry.is_empty())
        .unwrap_or((name, name))
}

fn are_alike(one: &str, other: &str) -> bool {
    let is_folded = |name: &str| !name.contains(char::is_lowercase);
    one == other || one.eq_ignore_ascii_case(other) && (is_folded(one) || is_folded(other))
}

fn closest(module: &impl Segment, name: &str) -> Option<(Likeness, usize)> {
    let (segment, entry) = parts(name);
    let is_segment = || {
        module.files().iter().any(|file| file.eq_ignore_ascii_case(segment))
            || module.entries().any(|own| are_alike(own, segment))
    };
    let likeness = |own: &str| {
        let (own_segment, own_entry) = parts(own);
        if own == name {
            Some(Likeness::Exact)
        } else if are_alike(own, name) {
            Some(Likeness::Folded)
        } else if are_alike(own_entry, entry) && (are_alike(own_segment, segment) || is_segment()) {
            Some(if own_entry == entry { Likeness::BySegment } else { Likeness::FoldedBySegment })
        } else {
            None
        }
    };
    module.entries().enumerate().filter_map(|(index, own)| Some((likeness(own)?, index))).min()
}

/// The key of the first module that best answers to `name`, and the number of its entry.
pub fn find<'a, Key>(
    modules: impl IntoIterator<Item = (Key, &'a (impl Segment + 'a))>,
    name: &str,
) -> Option<(Key, usize)> {
    let answers =
        modules.into_iter().filter_map(|(key, module)| Some((key, closest(module, name)?)));
    answers.min_by(|(_, one), (_, other)| one.0.cmp(&other.0)).map(|(key, (_, entry))| (key, entry))
}

/// Narrows the modules that [`find`] must try to those that have the name or its segment.
#[derive(Clone, Debug, Default)]
pub struct Index<Key>(FxHashMap<String, Vec<Key>>);

impl<Key: Copy + Ord> Index<Key> {
    /// Keys must be added in ascending order.
    pub fn add(&mut self, key: Key, module: &impl Segment) {
        let entries = module.entries().flat_map(|entry| [entry, parts(entry).0]);
        for name in module.files().into_iter().chain(entries) {
            let keys = self.0.entry(name.to_ascii_lowercase()).or_default();
            keys.extend((keys.last() != Some(&key)).then_some(key));
        }
    }

    /// Those with a file, an entry or a segment of this name, in either case.
    pub fn called(&self, name: &str) -> &[Key] {
        self.0.get(&name.to_ascii_lowercase()).map_or(&[], Vec::as_slice)
    }

    /// In ascending order.
    pub fn candidates(&self, name: &str) -> Vec<Key> {
        let mut keys = [self.called(name), self.called(parts(name).0)].concat();
        keys.sort_unstable();
        keys.dedup();
        keys
    }
}

/// The `segment$name` that a name alone is taken for, if nothing else answers to it.
pub fn in_any_segment<'a>(
    modules: impl IntoIterator<Item = &'a (impl Segment + 'a)>,
    name: &str,
) -> Option<String> {
    let mut entries = modules.into_iter().flat_map(Segment::entries);
    entries.find(|own| *own != name && parts(own).1 == name).map(str::to_owned)
}

/// The number of the module's entry that `name` means.
pub fn entry_of(module: &impl Segment, name: &str) -> Option<usize> {
    closest(module, name).map(|(_, entry)| entry)
}
