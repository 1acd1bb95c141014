//! The module and its blocks: procedures, on-units, BEGIN blocks and thunks.
//!
//! A BEGIN block shares its procedure's frame, so entering and leaving one costs only what it
//! changes: the stack top if it has adjustable data, and the on-unit chain if it has an ON.

use std::mem::replace;

use super::body::Body;
use super::condition::Qualified;
use super::entrance::EntrancePlan;
use super::home::Home;
use super::{Translated, Translator};
use crate::compiler::tree::code::{Procedure, ProcedureId, State, Statement, StorageId};
use crate::compiler::tree::node::{NodeId, Origin};
use crate::compiler::tree::scope::{Scope, ScopeId, ScopeKind};
use crate::compiler::tree::symbols::{Class, SymbolId};
use crate::compiler::tree::syntax::{BlockId, BlockKind};
use crate::segment::convention::{Condition, Conditions};
use crate::source::{Diagnostic, Problem, Span};

/// What is settled about a block before any is translated.
pub struct BlockPlan {
    /// The procedure whose frame it uses; a package has none.
    pub procedure: Option<ProcedureId>,
    pub scope: ScopeId,
    pub enabled: Conditions,
    pub entrances: Vec<EntrancePlan>,
    /// The argument that tells which entrance was used, if there are several.
    pub selector: Option<StorageId>,
    /// The argument that points to the list of arguments, if it takes any number.
    pub argument_list: Option<StorageId>,
}

/// A block whose statements are being translated.
pub struct ActiveBlock {
    pub block: BlockId,
    pub on_records: Vec<(Qualified, Origin)>,
    /// The stack top and the on-unit chain within the block, if it has a label that needs them.
    pub own_state: Option<[NodeId; 2]>,
    outer_stack: Option<NodeId>,
    pub outer_chain: Option<NodeId>,
}

impl Translator<'_> {
    pub(super) fn module(&mut self) {
        let root = self.new_scope(None, self.span, ScopeKind::Root, None, None);
        let default = self.enabled;
        for block in self.tree.blocks.ids() {
            self.plan(block, root, default);
        }
        self.check_main();
        self.plan_guards();
        for (block, written) in self.tree.blocks.iter() {
            (self.block, self.enabled, self.span) =
                (Some(block), self.blocks[block].enabled, written.span);
            match written.kind {
                BlockKind::Package(_) => self.package(block),
                BlockKind::Procedure(_) | BlockKind::OnUnit => self.procedure(block),
                BlockKind::Begin => {}
            }
        }
        let procedures = self.describe_constants(None);
        self.code.scopes[root].symbols.extend(procedures);
        self.locate_imports();
    }

    fn new_scope(
        &mut self,
        name: Option<String>,
        span: Span,
        kind: ScopeKind,
        father: Option<ScopeId>,
        procedure: Option<ProcedureId>,
    ) -> ScopeId {
        self.code.scopes.push(Scope { name, span, kind, father, procedure, symbols: Vec::new() })
    }

    pub(super) fn new_procedure(
        &mut self,
        name: &str,
        span: Span,
        kind: ScopeKind,
        outer: ScopeId,
    ) -> ProcedureId {
        let father = self.code.scopes[outer].procedure;
        let scope_name = (kind != ScopeKind::OnUnit).then(|| name.to_owned());
        let scope = self.new_scope(scope_name, span, kind, Some(outer), None);
        let (name, body) = (name.to_owned(), Vec::new());
        let id = self.code.procedures.push(Procedure {
            name,
            span,
            scope,
            father,
            arguments: 0,
            export: None,
            main: false,
            variadic: false,
            body,
        });
        self.code.scopes[scope].procedure = Some(id);
        id
    }

    fn plan(&mut self, block: BlockId, root: ScopeId, default: Conditions) {
        let written = &self.tree[block];
        let father = written.father.map(|father| &self.blocks[father]);
        let (outer, inherited) =
            father.map_or((root, default), |father| (father.scope, father.enabled));
        let procedure = match &written.kind {
            BlockKind::Package(_) | BlockKind::Begin => None,
            BlockKind::OnUnit => {
                Some(self.new_procedure("on-unit", written.span, ScopeKind::OnUnit, outer))
            }
            BlockKind::Procedure(point) => Some(self.new_procedure(
                &self.tree[point.names[0].name],
                written.span,
                ScopeKind::Procedure,
                outer,
            )),
        };
        let scope = match (procedure, &written.kind) {
            (Some(procedure), _) => self.code.procedures[procedure].scope,
            (None, BlockKind::Begin) => self.new_scope(
                None,
                written.span,
                ScopeKind::Begin,
                Some(outer),
                self.code.scopes[outer].procedure,
            ),
            (None, _) => root,
        };
        let enabled = Self::with_prefixes(inherited, &written.prefixes);
        self.blocks.push(BlockPlan {
            procedure: self.code.scopes[scope].procedure,
            scope,
            enabled,
            entrances: Vec::new(),
            selector: None,
            argument_list: None,
        });
        self.plan_entrances(block);
    }

    fn check_main(&mut self) {
        let mains: Vec<_> =
            self.code.procedures.values().filter(|each| each.main).map(|each| each.span).collect();
        self.code.closed = !mains.is_empty();
        if let [first, second, ..] = mains[..] {
            let report = Diagnostic::error(
                Problem::MainProcedure,
                second,
                "a program has only one main procedure",
            );
            self.diagnostics.push(report.label(first, "this is the first"));
        }
    }

    fn package(&mut self, block: BlockId) {
        self.body = Body::new(self.body.procedure, self.blocks[block].scope);
        self.prologue(block);
    }

    fn procedure(&mut self, block: BlockId) {
        let Some(procedure) = self.blocks[block].procedure else { return };
        self.body = Body::new(procedure, self.blocks[block].scope);
        self.open_entrances(block);
        self.mark(self.tree[block].span);
        self.enter_block(block);
        self.dispatch(block);
        self.statements(&self.tree[block].statements);
        let _: Translated<()> = self.return_statement(None);
        self.check_jumps();
        self.code.procedures[procedure].body = std::mem::take(&mut self.body.statements);
    }

    pub(super) fn begin_block(&mut self, block: BlockId) -> Translated<()> {
        let outer =
            (self.block.replace(block), replace(&mut self.body.scope, self.blocks[block].scope));
        self.enabled = self.blocks[block].enabled;
        self.mark(self.span);
        self.enter_block(block);
        self.statements(&self.tree[block].statements);
        self.leave_blocks(self.body.blocks.len() - 1);
        self.body.blocks.pop();
        self.close_other_regions();
        (self.block, self.body.scope) = outer;
        Ok(())
    }

    fn enter_block(&mut self, block: BlockId) {
        let declared = self.table.declared_in(Some(block));
        let is_dynamic = |&symbol: &SymbolId| {
            self.table[symbol].class == Class::Automatic
                && matches!(self.home(symbol), Home::Dynamic { .. })
        };
        let extends_stack = declared.iter().any(is_dynamic) && !self.body.blocks.is_empty();
        let outer_stack = extends_stack.then(|| self.save(State::StackTop));
        self.open_block(block);
        self.prologue(block);
        let (on_records, outer_chain) = self.thread_on_records(block);
        let escapes =
            |&each: &SymbolId| matches!(self.table[each].class, Class::Label { escapes: true, .. });
        let is_entered =
            declared.iter().any(escapes) || self.table.label_elements.contains_key(&block);
        let own_state =
            is_entered.then(|| [State::StackTop, State::OnChain].map(|state| self.save(state)));
        self.body.blocks.push(ActiveBlock {
            block,
            on_records,
            own_state,
            outer_stack,
            outer_chain,
        });
    }

    /// Undoes what the open blocks did, but for the first `depth` of them.
    pub(super) fn leave_blocks(&mut self, depth: usize) {
        self.restore_on_chain(depth);
        let outer = self.body.blocks[depth..].iter().find_map(|block| block.outer_stack);
        self.body
            .statements
            .extend(outer.map(|from| Statement::Restore { state: State::StackTop, from }));
    }

    pub(super) fn restore_on_chain(&mut self, depth: usize) {
        let outer = self.body.blocks[depth..].iter().find_map(|block| block.outer_chain);
        self.body
            .statements
            .extend(outer.map(|from| Statement::Restore { state: State::OnChain, from }));
    }

    pub(super) fn has_on_units(&self) -> bool {
        self.body.blocks.iter().any(|block| !block.on_records.is_empty())
    }

    pub(super) fn handles(&self, condition: Condition) -> bool {
        self.body
            .blocks
            .iter()
            .flat_map(|block| &block.on_records)
            .any(|(each, _)| [condition, Condition::Any].contains(&each.condition))
    }

    /// Makes a function of one argument within the current block. `work` is given the argument's
    /// address, and gives the word to return.
    pub(super) fn thunk(
        &mut self,
        name: &str,
        work: impl FnOnce(&mut Self, NodeId) -> Translated<NodeId>,
    ) -> Translated<ProcedureId> {
        let thunk = self.new_procedure(name, self.span, ScopeKind::Thunk, self.body.scope);
        self.within_procedure(thunk, |this| {
            let slot = this.argument_slot("argument", thunk, 0);
            let argument = this.first_word(slot);
            let result = work(this, argument)?;
            this.emit(Statement::Return(Some(result)));
            Ok(thunk)
        })
    }

    /// Writes another procedure, which has no block of its own, and comes back to this one.
    pub(super) fn within_procedure<T>(
        &mut self,
        procedure: ProcedureId,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let (span, scope) = (self.span, self.code.procedures[procedure].scope);
        let outer = replace(&mut self.body, Body::new(procedure, scope));
        self.mark(self.code.procedures[procedure].span);
        let result = self.unselected(work);
        self.code.procedures[procedure].body = replace(&mut self.body, outer).statements;
        self.span = span;
        result
    }
}
