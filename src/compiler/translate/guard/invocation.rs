//! PLUM's invocation count, which tells whether a label's or an entry's block is still active.
//!
//! A block whose labels or entries become values keeps a *stamp* in a cell of its frame while it is
//! active: the cell's own address, with a count of invocations above it. The third word of a value
//! is that stamp, so it is good while its cell is below the stack top and still holds it. A counting
//! loop with such a label has a cell too, with the count of its block.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compiler::Checks;
use crate::compiler::declare::{Context, Use, for_each_statement, uses_in};
use crate::compiler::translate::Translator;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::tree::code::{ProcedureId, State, StorageClass, StorageId};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin};
use crate::compiler::tree::symbols::{Class, Found, SymbolId};
use crate::compiler::tree::syntax::{BlockId, DoControl, StatementId, StatementKind};
use crate::segment::convention::{POINTER_ADDRESS_BITS, stamp};
use crate::syntax::ExprId;

/// IBM's ONCODE for a GO TO whose label is not valid.
const INACTIVE: i64 = 9002;
const ADDRESS: i64 = (1 << POINTER_ADDRESS_BITS) - 1;

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Region {
    Block(BlockId),
    Loop(StatementId),
}

#[derive(Default)]
pub struct Regions {
    cells: FxHashMap<Region, StorageId>,
    in_frame: FxHashMap<ProcedureId, Vec<Region>>,
    /// For a labelled statement, the innermost counting loop of its block that it is in.
    loops: FxHashMap<StatementId, StatementId>,
    counter: Option<StorageId>,
}

impl Translator<'_> {
    /// Gives a cell to each block and loop that needs one.
    pub(super) fn plan_regions(&mut self) {
        if self.guards.checks == Checks::Language {
            return;
        }
        let mut watched = self.blocks_with_values();
        for block in self.tree.blocks.ids() {
            for group in self.loops_entered_from_outside(block) {
                watched.insert(block);
                self.add_region(Region::Loop(group), block);
            }
            if watched.contains(&block) {
                self.add_region(Region::Block(block), block);
            }
        }
    }

    fn blocks_with_values(&self) -> FxHashSet<BlockId> {
        let mut blocks: FxHashSet<_> = self.table.label_elements.keys().copied().collect();
        for block in self.tree.blocks.ids() {
            for Use { reference, context, .. } in uses_in(self.tree, block, &Default::default()) {
                let [part] = &reference.path[..] else { continue };
                if part.lists.is_empty()
                    && !matches!(context, Context::Call | Context::GoTo)
                    && let Found::Symbol(symbol) =
                        self.table.search(self.tree, Some(block), &[part.identifier.name])
                    && let Class::Label { .. } | Class::Procedure(..) = self.table[symbol].class
                {
                    blocks.extend(self.table[symbol].block);
                }
            }
        }
        blocks
    }

    fn loops_entered_from_outside(&mut self, block: BlockId) -> Vec<StatementId> {
        let elements = self.table.label_elements.get(&block).into_iter().flatten();
        let symbols = self.table.declared_in(Some(block)).iter().copied();
        let labelled: FxHashSet<_> = (symbols.chain(elements.map(|element| element.label)))
            .filter_map(|symbol| match self.table[symbol].class {
                Class::Label { statement, escapes: true } => Some(statement),
                _ => None,
            })
            .collect();
        if labelled.is_empty() {
            return Vec::new();
        }
        let (tree, innermost, mut loops) = (self.tree, &mut self.guards.regions.loops, Vec::new());
        for_each_statement(tree, &tree[block].statements, &mut |group| {
            if let StatementKind::Do { control: DoControl::Iterative(_), body } = &tree[group].kind
            {
                for_each_statement(tree, body, &mut |inner| {
                    if labelled.contains(&inner) {
                        innermost.insert(inner, group);
                        loops.push(group);
                    }
                });
            }
        });
        loops.dedup();
        loops
    }

    fn add_region(&mut self, region: Region, block: BlockId) {
        let Some(procedure) = self.blocks[block].procedure else { return };
        let cell = self.new_storage("invocation", 1, StorageClass::Automatic(procedure));
        self.code.storage[cell].pinned = true;
        self.guards.regions.cells.insert(region, cell);
        self.guards.regions.in_frame.entry(procedure).or_default().push(region);
    }

    fn cell_of(&self, region: Region) -> Option<StorageId> {
        self.guards.regions.cells.get(&region).copied()
    }

    pub fn open_block(&mut self, block: BlockId) {
        let Some(cell) = self.cell_of(Region::Block(block)) else { return };
        let counter = self.guards.regions.counter.unwrap_or_else(|| {
            self.new_storage("invocations", 1, StorageClass::Static(Vec::new()))
        });
        self.guards.regions.counter = Some(counter);
        let count = self.first_word(counter);
        let next = self.total(&(Sum::term(count) + (ADDRESS + 1)));
        let next = self.with_constant(Operator::BitAnd, next, stamp::COUNT);
        self.assign(count, next);
        let (target, address) = (self.first_word(cell), self.storage_address(cell));
        let stamp = self.total(&(Sum::term(count) + Sum::term(address)));
        self.assign(target, stamp);
    }

    /// At the start of each pass.
    pub fn open_loop(&mut self, group: StatementId) {
        if let Some(cell) = self.cell_of(Region::Loop(group)) {
            let (target, stamp) = (self.first_word(cell), self.stamp(self.block, Some(group)));
            self.assign(target, stamp);
        }
    }

    /// Where control may have come out of blocks and loops, clears the cells of all that it is not in.
    pub fn close_other_regions(&mut self) {
        self.close_regions(|this, region| match region {
            Region::Block(block) => this.body.blocks.iter().all(|open| open.block != block),
            Region::Loop(group) => this.body.jumps.groups.iter().all(|it| it.statement != group),
        });
    }

    /// As the procedure ends.
    pub fn close_all_regions(&mut self) {
        self.close_regions(|_, _| true);
    }

    fn close_regions(&mut self, is_closed: impl Fn(&Self, Region) -> bool) {
        let regions = self.guards.regions.in_frame.get(&self.body.procedure).into_iter().flatten();
        let closed = regions.filter(|&&region| is_closed(self, region));
        for cell in Vec::from_iter(closed.filter_map(|&region| self.cell_of(region))) {
            let (cell, none) = (self.first_word(cell), self.word(0));
            self.assign(cell, none);
        }
    }

    /// The third word of the value of a label or a procedure.
    pub fn invocation_of(&mut self, symbol: SymbolId) -> NodeId {
        self.stamp(self.table[symbol].block, self.loop_around(symbol))
    }

    fn loop_around(&self, label: SymbolId) -> Option<StatementId> {
        let Class::Label { statement, .. } = self.table[label].class else { return None };
        self.guards.regions.loops.get(&statement).copied()
    }

    fn stamp(&mut self, block: Option<BlockId>, group: Option<StatementId>) -> NodeId {
        let Some(cell) = block.and_then(|block| self.cell_of(Region::Block(block))) else {
            return self.word(0);
        };
        let own = self.first_word(cell);
        let Some(cell) = group.and_then(|group| self.cell_of(Region::Loop(group))) else {
            return own;
        };
        let count = self.with_constant(Operator::BitAnd, own, stamp::COUNT);
        let address = self.storage_address(cell);
        self.total(&(Sum::term(count) + Sum::term(address) + stamp::IN_LOOP))
    }

    /// Checks a GO TO that may leave the procedure.
    pub fn guard_jump(&mut self, target: ExprId, frame: NodeId, invocation: NodeId) {
        let name = self.as_written(target);
        self.if_inactive(invocation, |this, stamp| {
            let in_loop =
                this.compare_sums(Comparison::GreaterOrEqual, stamp, &stamp::IN_LOOP.into());
            let message = format!("GO TO {name} leads into a DO loop that is not active");
            this.forbid(in_loop, INACTIVE, &message, &[]);
            format!("GO TO {name} leads into a block that has ended")
        });
        if self.guards.regions.in_frame.contains_key(&self.body.procedure) {
            let own = self.frame_of(self.body.procedure);
            let leaves = self.comparison(Comparison::NotEqual, frame, own);
            self.when(leaves, Self::close_all_regions);
        }
    }

    pub fn guard_call(&mut self, entry: SymbolId, invocation: NodeId) {
        let name = self.name_of(entry);
        self.if_inactive(invocation, |_, _| {
            format!("{name} is called, but the block around its procedure has ended")
        });
    }

    /// `explain` is given the stamp that has failed, and gives the message.
    fn if_inactive(&mut self, stamp: NodeId, explain: impl FnOnce(&mut Self, &Sum) -> String) {
        if self.guards.checks == Checks::Language || self.code.nodes.as_integer(stamp).is_some() {
            return;
        }
        let (stamp, none) = (self.hold(stamp), self.word(0));
        let is_watched = self.comparison(Comparison::NotEqual, stamp, none);
        self.when(is_watched, |this| {
            let address = this.with_constant(Operator::BitAnd, stamp, ADDRESS);
            let (address, top) = (this.hold(address), this.save(State::StackTop));
            let cell = this.word_at(Origin::at(address), 0);
            let signs = [
                this.comparison(Comparison::GreaterOrEqual, address, top),
                this.comparison(Comparison::NotEqual, cell, stamp),
            ];
            let has_ended = this.operator(Mode::Truth, Operator::OrElse, &signs);
            this.when(has_ended, |this| {
                let (message, always) = (explain(this, &Sum::term(stamp)), this.truth(true));
                this.forbid(always, INACTIVE, &message, &[]);
            });
        });
    }
}
