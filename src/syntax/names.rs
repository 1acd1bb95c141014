//! The token table: one entry for each distinct name, in upper case.

use std::ops::Index;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use crate::arena::{Arena, ids};
use crate::source::Span;

ids! {
    /// An identifier, whatever its letter case.
    Name,
}

/// A name where it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct Identifier {
    pub name: Name,
    pub span: Span,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(from = "Vec<String>", into = "Vec<String>")]
pub struct Names {
    spellings: Arena<Name, String>,
    by_spelling: FxHashMap<String, Name>,
}

impl Names {
    pub fn intern(&mut self, spelling: impl Into<String>) -> Name {
        let mut spelling = spelling.into();
        spelling.make_ascii_uppercase();
        *self.by_spelling.entry(spelling).or_insert_with_key(|key| self.spellings.push(key.clone()))
    }
}

impl Index<Name> for Names {
    type Output = str;

    fn index(&self, name: Name) -> &str {
        &self.spellings[name]
    }
}

impl From<Vec<String>> for Names {
    fn from(spellings: Vec<String>) -> Self {
        let mut names = Self::default();
        for spelling in spellings {
            names.intern(spelling);
        }
        names
    }
}

impl From<Names> for Vec<String> {
    fn from(names: Names) -> Self {
        names.spellings.values().cloned().collect()
    }
}
