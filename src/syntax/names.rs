//! The token table: one entry for each distinct name. Only for Multics does letter case count.

use std::ops::Index;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Dialect;
use crate::arena::{Arena, ids};
use crate::source::Span;

ids! {
    /// An identifier.
    Name,
}

/// A name where it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identifier {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "(Dialect, Vec<String>)", into = "(Dialect, Vec<String>)")]
pub struct Names {
    pub dialect: Dialect,
    /// Each name's spelling, and that in upper case.
    spellings: Arena<Name, [String; 2]>,
    by_spelling: FxHashMap<String, Name>,
}

impl Names {
    pub fn new(dialect: Dialect) -> Self {
        Self { dialect, ..Self::default() }
    }

    pub fn intern(&mut self, spelling: impl Into<String>) -> Name {
        let mut spelling = spelling.into();
        if !self.dialect.is_multics() {
            spelling.make_ascii_uppercase();
        }
        let new = |key: &String| self.spellings.push([key.clone(), key.to_ascii_uppercase()]);
        *self.by_spelling.entry(spelling).or_insert_with_key(new)
    }

    /// The name in upper case, for comparing with keywords.
    pub fn keyword(&self, name: Name) -> &str {
        &self.spellings[name][1]
    }

    /// Likewise, where a name of the program's could stand too. Multics's own are in lower case.
    pub fn predefined(&self, name: Name) -> Option<&str> {
        let is_own = self.dialect.is_multics() && self[name].contains(char::is_uppercase);
        (!is_own).then(|| self.keyword(name))
    }

    /// As `intern`, but with no allocation for a name that is known. The spelling may be changed.
    pub fn intern_in_place(&mut self, spelling: &mut str) -> Name {
        if !self.dialect.is_multics() {
            spelling.make_ascii_uppercase();
        }
        self.by_spelling.get(spelling).copied().unwrap_or_else(|| self.intern(&*spelling))
    }
}

impl Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.spellings[name][0]
    }
}

impl From<(Dialect, Vec<String>)> for Names {
    fn from((dialect, spellings): (Dialect, Vec<String>)) -> Self {
        let mut names = Self::new(dialect);
        for spelling in spellings {
            names.intern(spelling);
        }
        names
    }
}

impl From<Names> for (Dialect, Vec<String>) {
    fn from(names: Names) -> Self {
        (names.dialect, names.spellings.values().map(|each| each[0].clone()).collect())
    }
}
