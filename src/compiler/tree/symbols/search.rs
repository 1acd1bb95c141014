//! The search for the declaration that a reference means.

use super::{Declarations, SymbolId};
use crate::compiler::tree::syntax::{BlockId, SyntaxTree};
use crate::syntax::Name;

/// The outcome of a search for a name.
pub enum Found {
    Symbol(SymbolId),
    Ambiguous(Vec<SymbolId>),
    Nothing,
}

impl Declarations {
    /// The declaration that a qualified name means in a block: the innermost one that fits.
    pub fn search(&self, tree: &SyntaxTree, block: Option<BlockId>, path: &[Name]) -> Found {
        let Some(&last) = path.last() else { return Found::Nothing };
        for block in outward(tree, block) {
            let found = match self.named.get(&(block, last)).map(Vec::as_slice) {
                None => continue,
                Some(&[only]) if path.len() == 1 && self[only].father().is_none() => {
                    Found::Symbol(only)
                }
                Some(candidates) => self.choose(candidates, path, 0),
            };
            if !matches!(found, Found::Nothing) {
                return found;
            }
        }
        Found::Nothing
    }

    /// Likewise, as if there were no declarations but those that are `admitted`.
    pub fn search_among(
        &self,
        tree: &SyntaxTree,
        block: Option<BlockId>,
        path: &[Name],
        admitted: impl Fn(SymbolId) -> bool,
    ) -> Found {
        let named = outward(tree, block).filter_map(|it| self.named.get(&(it, *path.last()?)));
        let mut choices = named.map(|named| {
            self.choose(&Vec::from_iter(named.iter().copied().filter(|&it| admitted(it))), path, 0)
        });
        choices.find(|found| !matches!(found, Found::Nothing)).unwrap_or(Found::Nothing)
    }

    /// The member of a level-one structure that a qualified name means.
    pub fn search_within(&self, structure: SymbolId, path: &[Name]) -> Found {
        let mut members = self.family(structure).split_off(1);
        members.retain(|&member| self[member].name == path.last().copied());
        self.choose(&members, path, 1)
    }

    pub fn search_type(
        &self,
        tree: &SyntaxTree,
        block: Option<BlockId>,
        name: Name,
    ) -> Option<SymbolId> {
        outward(tree, block).find_map(|block| self.types.get(&(block, name)).copied())
    }

    /// A complete qualification wins over those that leave names out. The path starts below the
    /// `given` outermost levels.
    fn choose(&self, candidates: &[SymbolId], path: &[Name], given: usize) -> Found {
        let fitting = || candidates.iter().copied().filter(|&id| self.fits(id, path, given));
        let complete = fitting().find(|&id| self.lineage(id).count() == given + path.len());
        match complete.or(fitting().next()) {
            Some(_) if complete.is_none() && fitting().count() > 1 => {
                Found::Ambiguous(fitting().collect())
            }
            Some(symbol) => Found::Symbol(symbol),
            None => Found::Nothing,
        }
    }

    fn fits(&self, member: SymbolId, path: &[Name], given: usize) -> bool {
        let containers = self.lineage(member).take(self.lineage(member).count() - given).skip(1);
        let mut qualifiers = path.iter().rev().skip(1).peekable();
        for container in containers {
            let is_named =
                qualifiers.next_if(|&&name| self[container].name == Some(name)).is_some();
            if !is_named && self[container].typed.is_some() {
                return false;
            }
        }
        qualifiers.next().is_none()
    }
}

/// A block, those around it, and last the one around the external procedures.
pub fn outward(tree: &SyntaxTree, block: Option<BlockId>) -> impl Iterator<Item = Option<BlockId>> {
    std::iter::successors(Some(block), |inner| inner.map(|id| tree[id].father))
}
