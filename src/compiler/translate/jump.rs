//! Labels, GO TO, LEAVE and ITERATE.
//!
//! Nothing unwinds the stack for a GO TO from another procedure: it arrives with only the frame
//! set, at code that puts back the stack top and the on-units of the label's own block.

use super::reference::Referent;
use super::value::Value;
use super::{Translated, Translator, counted};
use crate::compiler::tree::code::{Label, LabelId, State, Statement};
use crate::compiler::tree::node::{Mode, Operator};
use crate::compiler::tree::symbols::{Class, Found, SymbolId};
use crate::compiler::tree::syntax::{BlockId, StatementId};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, Identifier};

#[derive(Clone, Copy)]
pub struct LabelPair {
    pub local: LabelId,
    /// Where a GO TO from outside arrives, if there can be one.
    pub landing: Option<LabelId>,
}

/// An open DO group.
#[derive(Clone, Copy)]
pub struct Group {
    pub statement: StatementId,
    /// Where ITERATE goes, if the group is a loop.
    pub next: Option<LabelId>,
    pub past: LabelId,
    /// The loop keeps its limit or its place in temporaries, which a jump into it would miss.
    pub sealed: bool,
    /// How many blocks were open at the DO.
    pub depth: usize,
}

#[derive(Default)]
pub struct Jumps {
    pub groups: Vec<Group>,
    /// Each label in a sealed group, with the innermost such group.
    sealed_labels: Vec<(SymbolId, StatementId)>,
    /// Each GO TO, with the groups that it is in.
    local: Vec<(SymbolId, Span, Vec<StatementId>)>,
}

impl Translator<'_> {
    /// All the labels of one statement share a pair, so that they are equal.
    pub(super) fn label_pair(&mut self, symbol: SymbolId) -> LabelPair {
        let Class::Label { statement, .. } = self.table[symbol].class else {
            unreachable!("only a label has a pair")
        };
        if let Some(&pair) = self.labels.get(&statement) {
            return pair;
        }
        let mut symbols = self.labels_of(statement, self.table[symbol].block);
        symbols.push(symbol);
        let escapes =
            |&each: &SymbolId| matches!(self.table[each].class, Class::Label { escapes: true, .. });
        let (escapes, labels) = (symbols.iter().any(escapes), &mut self.code.labels);
        let pair = LabelPair {
            local: labels.push(Label::default()),
            landing: escapes.then(|| labels.push(Label { entered_from_outside: true })),
        };
        self.labels.insert(statement, pair);
        pair
    }

    /// The labels of a statement in a block, those with subscripts too.
    fn labels_of(&self, id: StatementId, block: Option<BlockId>) -> Vec<SymbolId> {
        if self.tree[id].labels.is_empty() {
            return Vec::new();
        }
        let named = self.tree[id].labels.iter().filter_map(|label| {
            match self.table.search(self.tree, block, &[label.name.name]) {
                Found::Symbol(symbol) => Some(symbol),
                _ => None,
            }
        });
        let elements =
            block.and_then(|block| self.table.label_elements.get(&block)).into_iter().flatten();
        let mut symbols: Vec<_> = named.chain(elements.map(|element| element.label)).collect();
        symbols.retain(|&each| matches!(self.table[each].class, Class::Label { statement, .. } if statement == id));
        symbols.dedup();
        symbols
    }

    /// Places a statement's labels, and gives those that have names.
    pub(super) fn define_labels(&mut self, id: StatementId) -> Vec<SymbolId> {
        let mut symbols = self.labels_of(id, self.block);
        let Some(&first) = symbols.first() else { return symbols };
        let LabelPair { local, landing } = self.label_pair(first);
        if let Some((landing, [stack, chain])) =
            landing.zip(self.body.blocks.last().and_then(|block| block.own_state))
        {
            self.emit_all(vec![
                Statement::Jump(local),
                Statement::Label(landing),
                Statement::Restore { state: State::StackTop, from: stack },
                Statement::Restore { state: State::OnChain, from: chain },
            ]);
        }
        self.place_label(local);
        self.close_other_regions();
        let jumps = &mut self.body.jumps;
        if let Some(group) = jumps.groups.iter().rfind(|group| group.sealed) {
            jumps.sealed_labels.extend(symbols.iter().map(|&symbol| (symbol, group.statement)));
        }
        symbols.retain(|&symbol| self.table[symbol].name.is_some());
        symbols
    }

    pub(super) fn label_value(&mut self, symbol: SymbolId) -> Value {
        let LabelPair { local, landing } = self.label_pair(symbol);
        let address =
            self.operator(Mode::Word, Operator::LabelAddress(landing.unwrap_or(local)), &[]);
        Value::Label {
            address,
            frame: self.frame_of(self.owner(symbol)),
            invocation: self.invocation_of(symbol),
        }
    }

    /// Sets the elements of label arrays that subscripted labels name.
    pub(super) fn set_label_elements(&mut self, block: BlockId) -> Translated<()> {
        for element in self.table.label_elements.get(&block).into_iter().flatten() {
            let span = self.table[element.label].span;
            let mut place = self.whole(element.array, None, span)?;
            if place.axes.len() != element.subscripts.len() {
                return self.error(
                    Problem::Subscripts,
                    span,
                    format!(
                        "`{}` has {}",
                        self.name_of(element.array),
                        counted(place.axes.len(), "dimension")
                    ),
                );
            }
            for (axis, &subscript) in
                std::mem::take(&mut place.axes).iter().zip(&element.subscripts)
            {
                let index = self.constant_integer(subscript, "a label's subscript")?;
                if axis.lower.as_constant().is_some_and(|lower| index < lower)
                    || axis.upper.as_constant().is_some_and(|upper| index > upper)
                {
                    return self.error(
                        Problem::Subscripts,
                        self.tree[subscript].span,
                        "this subscript is outside the array's bounds",
                    );
                }
                self.subscript(&mut place, axis, 0, index.into());
            }
            let (target, label) = (self.scalar(&place, span)?, self.label_value(element.label));
            self.store(&target, label, span)?;
        }
        Ok(())
    }

    pub(super) fn go_to(&mut self, target: ExprId) -> Translated<()> {
        let span = self.tree[target].span;
        if let Some(Referent::Symbol(named)) = self.referent(target)?
            && matches!(self.table[named.symbol].class, Class::Label { .. })
            && let Some(depth) = self
                .body
                .blocks
                .iter()
                .position(|open| Some(open.block) == self.table[named.symbol].block)
        {
            let jumps = &mut self.body.jumps;
            jumps.local.push((
                named.symbol,
                span,
                jumps.groups.iter().map(|group| group.statement).collect(),
            ));
            let label = self.label_pair(named.symbol).local;
            self.jump_out_to(depth + 1, label);
            return Ok(());
        }
        match self.value(target)? {
            Value::Label { address, frame, invocation } => {
                self.guard_jump(target, frame, invocation);
                let (mut address, mut frame) = (address, frame);
                if self.dialect().is_multics() {
                    (address, frame) = (self.hold(address), self.hold(frame));
                    self.unwind_to(frame)?;
                }
                self.emit(Statement::JumpOut { address, frame });
                Ok(())
            }
            other => self.inconvertible(&other, "a label", span),
        }
    }

    /// Jumps to a label at which only `depth` blocks are open.
    fn jump_out_to(&mut self, depth: usize, label: LabelId) {
        self.leave_blocks(depth);
        self.emit(Statement::Jump(label));
    }

    pub(super) fn leave_group(
        &mut self,
        label: Option<Identifier>,
        iterate: bool,
    ) -> Translated<()> {
        let keyword = if iterate { "ITERATE" } else { "LEAVE" };
        let fits = |group: &&Group| match label {
            Some(label) => {
                self.tree[group.statement].labels.iter().any(|each| each.name.name == label.name)
            }
            None => !iterate || group.next.is_some(),
        };
        let Some(&group) = self.body.jumps.groups.iter().rfind(fits) else {
            return match label {
                Some(label) => {
                    let name = &self.tree[label.name];
                    self.error(
                        Problem::BadJump,
                        label.span,
                        format!("this {keyword} is not within a DO group labelled `{name}`"),
                    )
                }
                None => self.error(
                    Problem::BadJump,
                    self.span,
                    format!(
                        "this {keyword} is not within a DO {}",
                        if iterate { "loop" } else { "group" }
                    ),
                ),
            };
        };
        self.jump_out_to(group.depth, group.next.filter(|_| iterate).unwrap_or(group.past));
        Ok(())
    }

    /// Once a procedure is done, refuses each GO TO that enters a loop from outside it.
    pub(super) fn check_jumps(&mut self) {
        let Jumps { sealed_labels, local, .. } = std::mem::take(&mut self.body.jumps);
        let sealed: rustc_hash::FxHashMap<_, _> = sealed_labels.into_iter().collect();
        // Multics lets it, and its programs do so to reach a label that never goes round again.
        for (label, span, groups) in if self.dialect().is_multics() { Vec::new() } else { local } {
            if let Some(group) = sealed.get(&label).filter(|group| !groups.contains(group)) {
                let message =
                    format!("`{}` is inside a loop that this GO TO is not in", self.name_of(label));
                let report = Diagnostic::error(Problem::BadJump, span, message)
                    .label(self.tree[*group].span, "the loop can be entered only here");
                self.diagnostics.push(report);
            }
        }
    }
}
