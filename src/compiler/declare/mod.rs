//! Phase two, declaration processing: gives every name a declaration, and every declaration its
//! type, its storage class and its size and offset expressions.
//!
//! A name may be used before it is declared, so each step finishes for all blocks before the next.

mod attributes;
mod class;
mod commands;
mod context;
mod defaults;
mod define;
mod dump;
mod enter;
mod entries;
mod idle;
mod labels;
mod layout;
mod number;
mod types;
mod uses;

use rustc_hash::FxHashMap;

use super::tree::symbols::{Declarations, SymbolId};
use super::tree::syntax::{Attribute, BlockId, Bounds, SyntaxTree};
use crate::isa::FloatFormat;
use crate::source::Diagnostic;

pub use uses::{Context, Use, for_each_statement, names_in, uses_by, uses_in, uses_of_descriptor};

pub fn declare(
    tree: &SyntaxTree,
    float_format: FloatFormat,
    diagnostics: &mut Vec<Diagnostic>,
) -> Declarations {
    let mut declarer = Declarer {
        tree,
        table: Declarations { float_format, ..Declarations::default() },
        written: FxHashMap::default(),
        pictured: 0,
        originals: 0,
        diagnostics,
    };
    for block in tree.blocks.ids() {
        declarer.enter_block(block);
    }
    declarer.originals = declarer.table.symbols.len();
    for symbol in declarer.table.symbols.ids() {
        declarer.expand(symbol, &mut Vec::new());
    }
    let idle = if tree.dialect().is_multics() { declarer.drop_idle() } else { Default::default() };
    declarer.declare_from_context(&idle);
    for symbol in declarer.table.symbols.ids() {
        if declarer.table[symbol].father().is_none() {
            declarer.complete(symbol);
        }
    }
    for block in tree.blocks.ids() {
        declarer.describe_procedure(block);
        if tree.dialect().is_multics() {
            declarer.note_variadic(block);
        }
    }
    declarer.table
}

struct Declarer<'a> {
    tree: &'a SyntaxTree,
    table: Declarations,
    /// What was written for each symbol that gets its type from attributes.
    written: FxHashMap<SymbolId, Written<'a>>,
    /// The length of all the pictures so far.
    pictured: usize,
    /// How many symbols there were before any LIKE was expanded.
    originals: usize,
    diagnostics: &'a mut Vec<Diagnostic>,
}

#[derive(Clone, Default)]
struct Written<'a> {
    dimensions: &'a [Bounds],
    attributes: Vec<&'a Attribute>,
    /// Where the expressions in them are resolved: after LIKE, not the symbol's own block.
    block: Option<BlockId>,
}

impl Declarer<'_> {
    fn report(&mut self, diagnostic: Diagnostic) {
        self.diagnostics.push(diagnostic);
    }

    fn name_of(&self, symbol: SymbolId) -> String {
        self.table.full_name(self.tree, symbol)
    }
}
