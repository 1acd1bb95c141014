//! The statements of the procedure being written, and the temporaries that they need.
//!
//! A node is evaluated where it is used, not where it is made. So a value that must survive a
//! change to its operands is *held* in a temporary, and one that is used twice is *shared*.

use std::mem::{replace, take};

use super::block::ActiveBlock;
use super::jump::Jumps;
use super::nodes::Sum;
use super::plain::PlainVariables;
use super::{Translated, Translator};
use crate::compiler::tree::code::{
    Label, LabelId, ProcedureId, State, Statement, StorageClass, StorageId,
};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, NodeKind, Operator, Origin};
use crate::compiler::tree::scope::ScopeId;
use crate::compiler::tree::symbols::WORD;
use crate::segment::service::Service;
use crate::source::Span;

/// The name of the storage that the compiler makes for a value. It is no PL/I name.
pub const TEMPORARY: &str = "(temporary)";
/// The largest temporary that gets a fixed place in the frame.
const MOST_SCRATCH_WORDS: i64 = 128;

pub struct Body {
    pub procedure: ProcedureId,
    pub scope: ScopeId,
    pub statements: Vec<Statement>,
    /// The procedure's own block, then the BEGIN blocks that are open.
    pub blocks: Vec<ActiveBlock>,
    pub jumps: Jumps,
    pub plain_variables: PlainVariables,
    /// Scratch storage made now must outlive the statement.
    durable: bool,
    /// The innermost region has taken room from the stack.
    extended: bool,
}

impl Body {
    pub fn new(procedure: ProcedureId, scope: ScopeId) -> Self {
        Self {
            procedure,
            scope,
            statements: Vec::new(),
            blocks: Vec::new(),
            jumps: Jumps::default(),
            plain_variables: PlainVariables::default(),
            durable: false,
            extended: false,
        }
    }
}

impl Translator<'_> {
    pub(super) fn emit(&mut self, statement: Statement) {
        self.update_shadows(&statement);
        self.body.statements.push(statement);
    }

    pub(super) fn mark(&mut self, span: Span) {
        self.span = span;
        self.emit(Statement::Mark { span, scope: self.body.scope });
    }

    pub(super) fn assign(&mut self, target: NodeId, value: NodeId) {
        self.emit(Statement::Assign { target, value });
    }

    pub(super) fn set_words(&mut self, origin: Origin, fields: &[(u32, NodeId)]) {
        for &(word, value) in fields {
            let field = self.word_at(origin, word);
            self.assign(field, value);
        }
    }

    pub(super) fn new_label(&mut self) -> LabelId {
        self.code.labels.push(Label::default())
    }

    pub(super) fn place_label(&mut self, label: LabelId) {
        self.emit(Statement::Label(label));
    }

    pub(super) fn jump_if(&mut self, condition: NodeId, sense: bool, target: LabelId) {
        match self.code.nodes.as_integer(condition) {
            Some(value) if (value != 0) == sense => self.emit(Statement::Jump(target)),
            Some(_) => {}
            None => self.emit(Statement::JumpIf { condition, sense, target }),
        }
    }

    /// Does `work` only if the condition holds.
    pub(super) fn when<T>(&mut self, condition: NodeId, work: impl FnOnce(&mut Self) -> T) -> T {
        let past = self.new_label();
        self.jump_if(condition, false, past);
        let result = work(self);
        self.place_label(past);
        result
    }

    /// One of two values of the same mode; only the one chosen is evaluated.
    pub(super) fn choose(&mut self, condition: NodeId, then: NodeId, otherwise: NodeId) -> NodeId {
        if let Some(known) = self.code.nodes.as_integer(condition) {
            return if known != 0 { then } else { otherwise };
        }
        let (result, past) = (self.temporary(self.mode(then)).1, self.new_label());
        self.when(condition, |this| {
            this.assign(result, then);
            this.emit(Statement::Jump(past));
        });
        self.assign(result, otherwise);
        self.place_label(past);
        result
    }

    /// Does `work` for each number from `first` to `last`.
    pub(super) fn count<T>(
        &mut self,
        first: &Sum,
        last: &Sum,
        work: impl FnOnce(&mut Self, NodeId) -> T,
    ) -> T {
        let (index, top) = (self.temporary(Mode::Word).1, self.new_label());
        let last = self.hold_sum(last);
        let any = self.compare_sums(Comparison::LessOrEqual, first, &last);
        self.when(any, |this| {
            let first = this.total(first);
            this.assign(index, first);
            this.place_label(top);
            let result = this.releasing(|this| work(this, index));
            let next = this.total(&(Sum::term(index) + 1));
            this.assign(index, next);
            let more = this.compare_sums(Comparison::LessOrEqual, &Sum::term(index), &last);
            this.jump_if(more, true, top);
            result
        })
    }

    pub(super) fn service(&mut self, service: Service, arguments: Vec<NodeId>) {
        self.emit(Statement::Service { service, arguments, results: Vec::new() });
    }

    /// Calls a service for its effects and its one result.
    pub(super) fn service_result(
        &mut self,
        mode: Mode,
        service: Service,
        arguments: Vec<NodeId>,
    ) -> NodeId {
        let (result, node) = self.temporary(mode);
        self.emit(Statement::Service { service, arguments, results: vec![result] });
        node
    }

    pub(super) fn save(&mut self, state: State) -> NodeId {
        let (into, node) = self.temporary(Mode::Word);
        self.emit(Statement::Save { state, into });
        node
    }

    /// Whether nothing that a program does can change the node's value.
    fn is_stable(&self, id: NodeId) -> bool {
        let node = &self.code.nodes[id];
        let operands_stable =
            |node: NodeId| self.code.nodes[node].operands().all(|each| self.is_stable(each));
        match &node.kind {
            NodeKind::Integer(_) | NodeKind::Float(_) | NodeKind::Temporary(_) => true,
            NodeKind::Reference(reference) => match reference.origin {
                Origin::Own(storage) | Origin::Outer { storage, .. } => {
                    self.code.storage[storage].steady
                }
                Origin::Pointer { .. } => false,
            },
            NodeKind::Operator(Operator::AddressOf, place) => operands_stable(place[0]),
            NodeKind::Operator(Operator::Frame, _) => true,
            NodeKind::Operator(_, operands) => operands.is_empty(),
        }
    }

    /// The node's value as it is now.
    pub(super) fn hold(&mut self, node: NodeId) -> NodeId {
        if self.is_stable(node) {
            return node;
        }
        let held = self.temporary(self.mode(node)).1;
        self.assign(held, node);
        held
    }

    /// The node, or a temporary if it is too costly to evaluate twice.
    pub(super) fn share(&mut self, node: NodeId) -> NodeId {
        let is_cheap =
            self.code.nodes.as_reference(node).is_some_and(|reference| {
                reference.operands().all(|operand| self.is_stable(operand))
            });
        if is_cheap { node } else { self.hold(node) }
    }

    pub(super) fn hold_sum(&mut self, sum: &Sum) -> Sum {
        self.each_term(sum, Self::hold)
    }

    pub(super) fn share_sum(&mut self, sum: &Sum) -> Sum {
        self.each_term(sum, Self::share)
    }

    fn each_term(&mut self, sum: &Sum, change: fn(&mut Self, NodeId) -> NodeId) -> Sum {
        let terms = sum.terms.iter().map(|&(term, times)| (change(self, term), times)).collect();
        Sum { constant: sum.constant, terms }
    }

    pub(super) fn hold_origin(&mut self, origin: Origin) -> Origin {
        match origin {
            Origin::Pointer { address, within } => {
                let held = self.hold(address);
                self.hold_shadow(address, held);
                Origin::Pointer { address: held, within }
            }
            direct => direct,
        }
    }

    /// Does `work`, and returns the statements that it makes in place of adding them.
    pub(super) fn aside<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Vec<Statement>) {
        let earlier = take(&mut self.body.statements);
        let result = work(self);
        (result, replace(&mut self.body.statements, earlier))
    }

    pub(super) fn emit_all(&mut self, statements: Vec<Statement>) {
        self.body.statements.extend(statements);
    }

    /// Does `work` for what it tells, leaving no code and no message. The flag says that it would
    /// have needed no code.
    pub(super) fn tentatively<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Translated<T>,
    ) -> Option<(T, bool)> {
        let (reported, extended) = (self.diagnostics.len(), self.body.extended);
        let (result, statements) = self.aside(work);
        self.diagnostics.truncate(reported);
        self.body.extended = extended;
        Some((result.ok()?, statements.is_empty()))
    }

    /// Does `work`, and then gives back the stack that its temporaries took.
    pub(super) fn releasing<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (result, release) = self.region(work);
        self.body.statements.extend(release);
        result
    }

    /// Likewise for work that yields a word or a number, which outlives the temporaries.
    pub(super) fn releasing_node(
        &mut self,
        work: impl FnOnce(&mut Self) -> Translated<NodeId>,
    ) -> Translated<NodeId> {
        let (result, release) = self.region(work);
        let result = if release.is_some() { result.map(|node| self.hold(node)) } else { result };
        self.body.statements.extend(release);
        result
    }

    /// For work that ends by leaving the block, which gives back the stack by itself.
    pub(super) fn without_release<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.body.extended;
        let result = work(self);
        self.body.extended = outer;
        result
    }

    /// For work whose temporaries outlive the statement, until the one returned gives them back.
    pub(super) fn until_released<T>(
        &mut self,
        work: impl FnOnce(&mut Self) -> T,
    ) -> (T, Option<Statement>) {
        self.body.durable = true;
        let result = self.region(work);
        self.body.durable = false;
        result
    }

    fn region<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Option<Statement>) {
        let (start, outer) = (self.body.statements.len(), take(&mut self.body.extended));
        let result = work(self);
        let release = replace(&mut self.body.extended, outer).then(|| {
            let (into, from) = self.temporary(Mode::Word);
            self.body.statements.insert(start, Statement::Save { state: State::StackTop, into });
            Statement::Restore { state: State::StackTop, from }
        });
        (result, release)
    }

    /// Storage in the frame for the statement at hand.
    pub(super) fn scratch(&mut self, words: u32) -> Origin {
        let class = if self.body.durable { StorageClass::Automatic } else { StorageClass::Scratch };
        Origin::Own(self.new_storage(TEMPORARY, words, class(self.body.procedure)))
    }

    /// Room for a temporary of `size` bits, which is at most `bound` bits if that is known.
    pub(super) fn room(&mut self, size: &Sum, bound: Option<i64>) -> Origin {
        match size.as_constant().or(bound) {
            Some(bits) if bits <= MOST_SCRATCH_WORDS * WORD => {
                self.scratch((bits.max(1) as u32).div_ceil(WORD as u32))
            }
            _ => {
                let origin = self.stack_top_temporary();
                self.extend_stack(size);
                origin
            }
        }
    }

    /// A temporary that is about to be put at the top of the stack.
    pub(super) fn stack_top_temporary(&mut self) -> Origin {
        self.body.extended = true;
        let within = self.new_storage(TEMPORARY, 0, StorageClass::Dynamic(self.body.procedure));
        Origin::Pointer { address: self.save(State::StackTop), within: Some(within) }
    }

    pub(super) fn extend_stack(&mut self, bits: &Sum) {
        let words = self.words_to_hold(bits);
        self.emit(Statement::ExtendStack { words });
    }

    /// A constant too large for any memory is cut to one that still is, lest it wrap.
    pub(super) fn words_to_hold(&mut self, bits: &Sum) -> NodeId {
        let mut words = self.ceiling(bits, WORD);
        words.constant = words.constant.min(1 << 34);
        self.total(&words)
    }

    /// A word of the frame that the symbol table points to, set as its block is entered.
    pub(super) fn new_cell(&mut self, name: &str, procedure: ProcedureId) -> StorageId {
        let cell = self.new_storage(name, 1, StorageClass::Automatic(procedure));
        self.code.storage[cell].pinned = true;
        self.code.storage[cell].steady = true;
        cell
    }

    /// Whether a call is among the statements, so that any variable may have changed.
    pub(super) fn calls_out(statements: &[Statement]) -> bool {
        statements.iter().any(|statement| matches!(statement, Statement::Call { .. }))
    }
}
