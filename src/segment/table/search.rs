//! Finds the declaration that a qualified name means, by PL/I's rules of scope.

use super::{BlockId, DataType, SymbolId, SymbolTable};

/// A declaration, and where it was made.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Declared {
    pub block: BlockId,
    /// The level-one symbol, and then each member down to the one that is meant.
    pub path: Vec<SymbolId>,
}

impl Declared {
    pub fn root(&self) -> SymbolId {
        self.path[0]
    }

    pub fn item(&self) -> SymbolId {
        self.path[self.path.len() - 1]
    }
}

type SameName = fn(&str, &str) -> bool;

impl SymbolTable {
    /// The declarations that fit, from the innermost block that has any. Several mean that the
    /// name is ambiguous; a complete qualification never is.
    pub fn search(&self, block: BlockId, names: &[&str]) -> Vec<Declared> {
        let exact = self.search_by(block, names, str::eq);
        if exact.is_empty() {
            self.search_by(block, names, str::eq_ignore_ascii_case)
        } else {
            exact
        }
    }

    /// Likewise, with a given test for one name. Only Multics's can differ in letter case alone.
    pub fn search_by(&self, block: BlockId, names: &[&str], same: SameName) -> Vec<Declared> {
        let outward = std::iter::successors(Some(block), |&inner| self.enclosing(inner));
        for block in outward {
            let mut paths = Vec::new();
            self.fitting(&self.blocks[block].symbols, names, same, &mut Vec::new(), &mut paths);
            if let Some(complete) = paths.iter().position(|path| path.len() == names.len()) {
                paths = vec![paths.swap_remove(complete)];
            }
            if !paths.is_empty() {
                return paths.into_iter().map(|path| Declared { block, path }).collect();
            }
        }
        Vec::new()
    }

    /// The block whose names are known in `inner`. An inlined procedure does not know its caller's.
    fn enclosing(&self, inner: BlockId) -> Option<BlockId> {
        let inner = &self.blocks[inner];
        let declares = |&outer: &BlockId| {
            self.blocks
                .values()
                .any(|it| it.father == Some(outer) && it.name == inner.name && !it.shares_frame)
        };
        let mut outward = std::iter::successors(inner.father, |&outer| self.blocks[outer].father);
        if inner.is_inlined() { outward.find(declares) } else { inner.father }
    }

    /// Collects the paths that go on from `path` through `symbols`, and use up `names`.
    fn fitting(
        &self,
        symbols: &[SymbolId],
        names: &[&str],
        same: SameName,
        path: &mut Vec<SymbolId>,
        found: &mut Vec<Vec<SymbolId>>,
    ) {
        for &id in symbols {
            let symbol = &self.symbols[id];
            path.push(id);
            let rest = match names.split_first() {
                Some((first, rest)) if same(&symbol.name, first) => {
                    found.extend(rest.is_empty().then(|| path.clone()));
                    if rest.is_empty() { names } else { rest }
                }
                _ => names,
            };
            if symbol.data_type == DataType::Structure {
                self.fitting(&symbol.members, rest, same, path, found);
            }
            path.pop();
        }
    }

    /// The names on a path, with periods between.
    pub fn full_name(&self, path: &[SymbolId]) -> String {
        path.iter().map(|&id| &*self.symbols[id].name).collect::<Vec<_>>().join(".")
    }
}
