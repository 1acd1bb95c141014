//! Drops the declarations that describe storage which is elsewhere, if nothing uses them.
//!
//! Multics does, and its include files lean on that: they bring dozens of BASED structures, with
//! extents that mean nothing to a program which wants only one.

use rustc_hash::FxHashSet;
use smallvec::{SmallVec, smallvec};

use super::Declarer;
use super::uses::{for_each_statement, uses_by, uses_of_attributes, uses_of_descriptor};
use crate::compiler::tree::symbols::{Class, Found, SymbolId};
use crate::compiler::tree::syntax::{AttributeKind, BlockId, StatementKind};
use crate::source::Span;
use crate::syntax::Name;

/// A qualified name, and the block that it is looked for from.
type Mention = (Option<BlockId>, SmallVec<[Name; 4]>);

impl Declarer<'_> {
    /// Gives the places of the items that were dropped.
    pub(super) fn drop_idle(&mut self) -> FxHashSet<Span> {
        let roots = Vec::from_iter(self.table.declared.values().flatten().copied());
        let (mut idle, mut waiting) = (FxHashSet::default(), self.mentions_in_statements());
        for root in roots {
            if self.may_be_idle(root) {
                idle.insert(root);
            } else {
                waiting.extend(self.mentions_in_declaration(root));
            }
        }
        while let Some((block, path)) = waiting.pop() {
            let meant = match self.table.search(self.tree, block, &path) {
                Found::Symbol(symbol) => vec![symbol],
                Found::Ambiguous(symbols) => symbols,
                Found::Nothing => Vec::new(),
            };
            for root in meant.into_iter().map(|symbol| self.table.root(symbol)) {
                if idle.remove(&root) {
                    waiting.extend(self.mentions_in_declaration(root));
                }
            }
        }
        let items: FxHashSet<_> = idle.iter().flat_map(|&root| self.table.family(root)).collect();
        self.written.retain(|symbol, _| !items.contains(symbol));
        for symbols in self.table.declared.values_mut().chain(self.table.named.values_mut()) {
            symbols.retain(|symbol| !items.contains(symbol));
        }
        items.into_iter().map(|item| self.table[item].span).collect()
    }

    fn may_be_idle(&self, root: SymbolId) -> bool {
        use AttributeKind::{Based, Defined, External, Initial};
        let has = |item: &SymbolId, test: fn(&AttributeKind) -> bool| {
            self.written.get(item).is_some_and(|it| it.attributes.iter().any(|it| test(&it.kind)))
        };
        let is_initialized =
            || self.table.family(root).iter().any(|item| has(item, |it| matches!(it, Initial(_))));
        self.table[root].class == Class::Automatic
            && (has(&root, |it| matches!(it, Based(_) | Defined(_)))
                || (has(&root, |it| matches!(it, External(_))) && !is_initialized()))
    }

    fn mentions_in_statements(&self) -> Vec<Mention> {
        let (tree, mut paths) = (self.tree, Vec::new());
        for (id, block) in tree.blocks.iter() {
            let results = self
                .entrances(id)
                .into_iter()
                .flat_map(|(.., point)| point.returns.iter().flatten());
            let models = results.flat_map(|result| uses_of_descriptor(tree, result));
            paths.extend(models.map(|it| (Some(id), it.reference.names())));
            for_each_statement(tree, &block.statements, &mut |statement| {
                let kind = &tree[statement].kind;
                paths.extend(uses_by(tree, kind).iter().map(|it| (Some(id), it.reference.names())));
                let allocated = match kind {
                    StatementKind::Allocate(all) => all.iter().map(|each| each.name).collect(),
                    StatementKind::Record(io) => Vec::from_iter(io.variable),
                    _ => Vec::new(),
                };
                paths.extend(allocated.into_iter().map(|it| (Some(id), smallvec![it.name])));
            });
        }
        paths
    }

    fn mentions_in_declaration(&self, root: SymbolId) -> Vec<Mention> {
        let family = self.table.family(root);
        let mentions =
            family.iter().filter_map(|item| self.written.get(item)).flat_map(|written| {
                let attributes = written.attributes.iter().copied();
                let uses = uses_of_attributes(self.tree, written.dimensions, attributes);
                uses.into_iter().map(|each| (written.block, each.reference.names()))
            });
        mentions.collect()
    }
}
