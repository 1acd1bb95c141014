//! The context processor: declares the names that no DECLARE statement does, from how they are
//! used. They all belong to the external procedure.

use rustc_hash::FxHashSet;

use super::uses::{Context, Use, uses_in};
use super::{Declarer, Written};
use crate::compiler::builtins;
use crate::compiler::tree::symbols::{Class, EntryType, Found, SymbolId, Type, outward};
use crate::compiler::tree::syntax::{BlockId, BlockKind};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Identifier, Name};

/// An undeclared name where it is used.
struct Undeclared {
    home: BlockId,
    name: Identifier,
    context: Context,
    has_arguments: bool,
}

impl Declarer<'_> {
    pub(super) fn declare_from_context(&mut self, idle: &FxHashSet<Span>) {
        let mut undeclared = Vec::new();
        for block in self.tree.blocks.ids() {
            let uses = uses_in(self.tree, block, idle).into_iter();
            for used @ Use { reference, context, .. } in
                uses.filter(|each| each.context != Context::Name)
            {
                self.note_inquiry(block, &used);
                let [part] = &reference.path[..] else { continue };
                match self.table.search(self.tree, Some(block), &[part.identifier.name]) {
                    Found::Symbol(symbol) => self.note_label_use(symbol, block, context),
                    Found::Ambiguous(_) => {}
                    Found::Nothing => undeclared.push(Undeclared {
                        home: self.external_procedure(block),
                        name: part.identifier,
                        context,
                        has_arguments: !part.lists.is_empty(),
                    }),
                }
            }
        }
        let assigned: FxHashSet<Name> = undeclared
            .iter()
            .filter(|each| each.context == Context::Target && !each.has_arguments)
            .map(|each| each.name.name)
            .collect();
        // A contextual declaration anywhere wins over the implicit one.
        let implicit = |each: &Undeclared| matches!(each.context, Context::Value | Context::Target);
        undeclared.sort_by_key(|each| (implicit(each), each.has_arguments));
        for each in undeclared {
            if self.namesake(Some(each.home), None, each.name.name).is_none() {
                self.declare_undeclared(&each, assigned.contains(&each.name.name));
            }
        }
    }

    /// Built-ins need no symbol, and what stays undeclared is reported where it is used.
    fn declare_undeclared(&mut self, used: &Undeclared, assigned: bool) {
        let spelling = &self.tree[used.name.name];
        let (builtin, keyword) = (
            builtins::find(&self.tree.names, used.name.name),
            self.tree.names.keyword(used.name.name),
        );
        let needs_no_arguments = builtin.is_some_and(|row| *row.arguments.start() == 0);
        // DATE and TIME make good names for variables, but ONCHAR and ONSOURCE are meant as targets.
        let assigned = assigned && !keyword.starts_with("ON");
        let reserved = builtins::exists(&self.tree.names, used.name.name);
        if (reserved && (used.has_arguments || used.context == Context::Call))
            || (needs_no_arguments && !assigned)
        {
            return;
        }
        let import = || (Class::Import(spelling.to_owned()), Type::Entry(EntryType::default()));
        let (class, ty) = match used.context {
            Context::Call => import(),
            Context::Value if used.has_arguments => {
                let message = format!(
                    "`{spelling}` is not declared, so it is taken to be an external function"
                );
                let help = "declare it: as an array with its bounds, or as an ENTRY with RETURNS";
                self.report(
                    Diagnostic::warning(Problem::UndeclaredEntry, used.name.span, message)
                        .help(help),
                );
                import()
            }
            _ if used.has_arguments => return,
            Context::GoTo | Context::Name => return,
            Context::File => (Class::File, Type::File),
            Context::Condition => (Class::Condition, Type::NotData),
            Context::Pointer => (Class::Automatic, Type::Pointer),
            Context::Area => {
                (Class::Automatic, Type::Area(self.tree.dialect().limits().default_area.into()))
            }
            Context::Value if matches!(keyword, "SYSIN" | "SYSPRINT") => (Class::File, Type::File),
            Context::Value | Context::Target => (Class::Automatic, Type::NotData),
        };
        let symbol = self.enter_name(Some(used.home), used.name, class, ty);
        self.table.symbols[symbol].implicit = true;
        if matches!(self.table[symbol].class, Class::Automatic | Class::Import(_)) {
            self.written.insert(symbol, Written::default());
        }
    }

    fn note_label_use(&mut self, symbol: SymbolId, block: BlockId, context: Context) {
        let home = self.table[symbol].block.map(|home| self.frame_owner(home));
        let local_jump = context == Context::GoTo && home == Some(self.frame_owner(block));
        if let Class::Label { escapes, .. } = &mut self.table.symbols[symbol].class {
            *escapes |= !local_jump;
        }
    }

    fn frame_owner(&self, block: BlockId) -> BlockId {
        let has_frame = |&id: &BlockId| !matches!(self.tree[id].kind, BlockKind::Begin);
        outward(self.tree, Some(block)).flatten().find(has_frame).unwrap_or(block)
    }

    fn external_procedure(&self, block: BlockId) -> BlockId {
        let is_procedure = |&id: &BlockId| matches!(self.tree[id].kind, BlockKind::Procedure(_));
        outward(self.tree, Some(block)).flatten().filter(is_procedure).last().unwrap_or(block)
    }
}
