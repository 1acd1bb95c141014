//! Enters the names that a block declares explicitly. Structures get their shape here, from their
//! level numbers; attributes are left for later.

use super::{Declarer, Written};
use crate::compiler::tree::symbols::{Class, Initializer, Layout, Symbol, SymbolId, Type};
use crate::compiler::tree::syntax::{BlockId, Descriptor};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Identifier, Name};

/// The most levels that a structure may have, which is what the symbol table can hold.
pub const MOST_LEVELS: usize = 63;

impl<'a> Declarer<'a> {
    pub(super) fn enter_block(&mut self, id: BlockId) {
        let tree = self.tree;
        let block = &tree[id];
        for definition in &block.definitions {
            self.enter_definition(id, definition);
        }
        let items = block.declarations.iter().map(|item| (Some(item.name.name), &item.descriptor));
        for root in self.enter_items(Some(id), items) {
            self.publish(root);
        }
        self.enter_entrances(id);
        self.enter_labels(id);
    }

    /// Makes symbols of a list of items with level numbers, and returns those at level one.
    pub(super) fn enter_items(
        &mut self,
        block: Option<BlockId>,
        items: impl Iterator<Item = (Option<Name>, &'a Descriptor)>,
    ) -> Vec<SymbolId> {
        let mut roots = Vec::new();
        let mut open: Vec<(u32, SymbolId)> = Vec::new();
        for (name, descriptor) in items {
            let level = descriptor.level.unwrap_or(1);
            open.retain(|&(outer, _)| outer < level);
            if open.len() == MOST_LEVELS {
                let message = format!("a structure can have at most {MOST_LEVELS} levels");
                self.report(Diagnostic::error(Problem::Limit, descriptor.span, message));
                continue;
            }
            let symbol = self.new_symbol(block, name, descriptor.span, Class::Automatic);
            let attributes = descriptor.attributes.iter().collect();
            let written = Written { dimensions: &descriptor.dimensions, attributes, block };
            self.written.insert(symbol, written);
            match open.last() {
                Some(&(_, father)) => self.adopt(father, symbol),
                None if level > 1 => {
                    let message = format!("this level-{level} item is in no structure");
                    let help = "a structure begins with an item of level 1";
                    self.report(
                        Diagnostic::error(Problem::LevelNumber, descriptor.span, message)
                            .help(help),
                    );
                    roots.push(symbol);
                }
                None => roots.push(symbol),
            }
            if descriptor.level.is_some() {
                open.push((level, symbol));
            }
        }
        roots
    }

    pub(super) fn new_symbol(
        &mut self,
        block: Option<BlockId>,
        name: Option<Name>,
        span: Span,
        class: Class,
    ) -> SymbolId {
        self.table.symbols.push(Symbol {
            name,
            span,
            block,
            implicit: false,
            class,
            ty: Type::NotData,
            dimensions: Vec::new(),
            aligned: true,
            assignable: true,
            by_value: false,
            unsigned: false,
            packed: None,
            optional: false,
            typed: None,
            initial: Vec::new(),
            initializer: Initializer::Values,
            value: None,
            layout: Layout::default(),
            formulas: Vec::new(),
        })
    }

    /// Declares a name that no DECLARE statement describes.
    pub(super) fn enter_name(
        &mut self,
        block: Option<BlockId>,
        name: Identifier,
        class: Class,
        ty: Type,
    ) -> SymbolId {
        let symbol = self.new_symbol(block, Some(name.name), name.span, class);
        self.table.symbols[symbol].ty = ty;
        self.publish(symbol);
        symbol
    }

    pub(super) fn adopt(&mut self, father: SymbolId, member: SymbolId) {
        self.table.symbols[member].class = Class::Member(father);
        match &mut self.table.symbols[father].ty {
            Type::Structure { members, .. } => members.push(member),
            other => *other = Type::Structure { members: vec![member], union: false },
        }
    }

    /// Lets the search find a symbol and its members, unless its name is taken.
    pub(super) fn publish(&mut self, symbol: SymbolId) {
        let Symbol { name, block, span, .. } = self.table[symbol];
        let father = self.table[symbol].father();
        if let Some(name) = name.filter(|&name| &self.tree[name] != "*") {
            if let Some(first) = self.namesake(block, father, name) {
                let message = format!("`{}` is declared twice", self.name_of(symbol));
                let first = self.table[first].span;
                let (first, second) = (first.min(span), first.max(span));
                return self.report(
                    Diagnostic::error(Problem::DeclaredTwice, second, message)
                        .label(first, "it is first declared here"),
                );
            }
            self.table.named.entry((block, name)).or_default().push(symbol);
        }
        if father.is_none() {
            self.table.declared.entry(block).or_default().push(symbol);
        }
        for member in self.table[symbol].members().to_vec() {
            self.publish(member);
        }
    }

    /// The symbol of this name directly within the structure being published, or at level one of a block.
    pub(super) fn namesake(
        &self,
        block: Option<BlockId>,
        father: Option<SymbolId>,
        name: Name,
    ) -> Option<SymbolId> {
        let candidates = self.table.named.get(&(block, name))?;
        // A structure's members are published together, and were made after it.
        let mut recent = candidates.iter().rev().copied().take_while(|&id| Some(id) > father);
        recent.find(|&id| self.table[id].father() == father)
    }
}
