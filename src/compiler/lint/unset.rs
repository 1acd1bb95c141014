//! Variables that are read when nothing can yet have set them.
//!
//! One walk numbers the statements in the order written. A read is too early if it precedes every
//! setting of its variable, unless a loop can bring a setting round before the read is first made.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use super::mentions::{Access, Mention};
use crate::arena::Arena;
use crate::compiler::declare::names_in;
use crate::compiler::tree::symbols::{Class, SymbolId, Type, outward};
use crate::compiler::tree::syntax::*;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind, InfixOp};

/// Where a statement stands in the flow of its procedure.
#[derive(Clone, Copy, Default)]
struct Place {
    number: usize,
    /// The outermost loop that may come round before the statement is first reached.
    circuit: Option<StatementId>,
    /// For a DO statement, the number of its END.
    last: usize,
    /// A jump may lead back to before it, or an ENTRY statement start the procedure there.
    follows_label: bool,
}

struct Walk<'a> {
    tree: &'a SyntaxTree,
    places: Arena<StatementId, Place>,
    /// Where each block's declarations are evaluated.
    prologues: Arena<BlockId, Place>,
    count: usize,
    follows_label: bool,
    /// The outermost open loop, and whether its first pass is sure to get this far.
    outermost: Option<(StatementId, bool)>,
}

impl Walk<'_> {
    fn place(&mut self, is_sure: bool) -> Place {
        self.count += 1;
        let circuit = self.outermost.filter(|&(_, sure)| !(sure && is_sure)).map(|it| it.0);
        Place { number: self.count, circuit, last: 0, follows_label: self.follows_label }
    }

    fn block(&mut self, block: BlockId, is_sure: bool) {
        self.prologues[block] = self.place(is_sure);
        self.tree[block].statements.iter().for_each(|&id| self.statement(id, is_sure));
    }

    /// `is_sure` unless the statement is conditional within the outermost loop.
    fn statement(&mut self, id: StatementId, is_sure: bool) {
        let Statement { labels, kind, .. } = &self.tree[id];
        self.follows_label |= !labels.is_empty() && !matches!(kind, StatementKind::Format(_));
        self.follows_label |= matches!(kind, StatementKind::Entry(_));
        let outside_loops = self.outermost.is_none();
        if outside_loops && !matches!(kind, StatementKind::Do { control: DoControl::Once, .. }) {
            self.outermost = matches!(kind, StatementKind::Do { .. }).then_some((id, true));
        }
        let is_plain = match kind {
            StatementKind::Assign { value, .. } => !self.may_skip_operand(*value),
            StatementKind::If { condition, .. } => !self.may_skip_operand(*condition),
            StatementKind::Put(_) | StatementKind::Call(_) => true,
            _ => false,
        };
        self.places[id] = self.place(is_sure && is_plain);
        match kind {
            StatementKind::If { .. } | StatementKind::Select(_) => {
                kind.inner().for_each(|unit| self.statement(unit, outside_loops));
            }
            StatementKind::Do { control, body } => {
                let is_sure = outside_loops || (is_sure && matches!(control, DoControl::Once));
                body.iter().for_each(|&inner| self.statement(inner, is_sure));
                self.places[id].last = self.count;
            }
            &StatementKind::Begin(block) => self.block(block, is_sure),
            StatementKind::Iterate(_) | StatementKind::Leave(_) | StatementKind::GoTo(_) => {
                self.outermost = self.outermost.map(|(outermost, _)| (outermost, false));
            }
            _ => {}
        }
        if outside_loops {
            self.outermost = None;
        }
    }

    fn may_skip_operand(&self, expression: ExprId) -> bool {
        match self.tree[expression].kind {
            ExprKind::Infix(operator, ..) => matches!(operator, InfixOp::And | InfixOp::Or),
            ExprKind::Parenthesized(inner) | ExprKind::Prefix(_, inner) => {
                self.may_skip_operand(inner)
            }
            _ => false,
        }
    }
}

/// The earliest setting of a variable.
#[derive(Clone, Copy)]
struct Setting {
    number: usize,
    mention: Mention,
}

impl Linter<'_> {
    pub(super) fn unset_variables(&mut self) {
        let walk = self.walk();
        let frame = |block: Option<BlockId>| {
            let has_frame = |&id: &BlockId| !matches!(self.tree[id].kind, BlockKind::Begin);
            outward(self.tree, block).flatten().find(has_frame)
        };
        let frames: Arena<BlockId, _> = self.tree.blocks.ids().map(|id| frame(Some(id))).collect();
        // What another procedure does with a variable may happen at any time.
        let place = |it: &Mention| {
            let is_local =
                self.table[it.root].block.is_some_and(|home| frames[home] == frames[it.block]);
            let place = it.statement.map_or(walk.prologues[it.block], |id| walk.places[id]);
            is_local.then_some(place)
        };
        let (is_candidate, idle) = (self.variables_that_start_unset(), self.idle_extents());
        let mentions = || self.mentions.all.iter().filter(|it| is_candidate[it.root]);

        let mut settings = FxHashMap::<SymbolId, Setting>::default();
        for &mention in mentions().filter(|it| self.mentions.may_set(it)) {
            let number = mention.statement.and(place(&mention)).map_or(0, |it| it.number);
            let new = Setting { number, mention };
            let first = settings.entry(mention.root).or_insert(new);
            *first = std::cmp::min_by_key(*first, new, |it| it.number);
        }
        let is_too_early = |read: &&Mention| match (settings.get(&read.root), place(read)) {
            (None, _) => read.access != Access::Inquiry && !idle.contains(&read.span.before()),
            (Some(setting), Some(place)) => {
                let horizon = place.circuit.map_or(place.number, |it| walk.places[it].last);
                matches!(read.access, Access::Read | Access::Update)
                    && setting.number > horizon
                    && !place.follows_label
                    && self.is_evaluated_in_place(read)
            }
            (Some(_), None) => false,
        };
        let mut early: Vec<Mention> = mentions().filter(is_too_early).copied().collect();
        early.sort_by_key(|it| (it.root, it.statement.is_some(), it.span));
        for reads in early.chunk_by(|one, other| one.root == other.root) {
            let is_plain_read =
                |it: &&Mention| it.statement == reads[0].statement && it.access == Access::Read;
            let read = reads.iter().find(is_plain_read).unwrap_or(&reads[0]);
            self.report_unset(read, settings.get(&read.root).map(|it| it.mention));
        }
    }

    fn walk(&self) -> Walk<'_> {
        let mut walk = Walk {
            tree: self.tree,
            places: self.tree.statements.map(|_| Place::default()),
            prologues: self.tree.blocks.map(|_| Place::default()),
            count: 0,
            follows_label: false,
            outermost: None,
        };
        for (id, _) in self.tree.blocks.iter().filter(|it| !matches!(it.1.kind, BlockKind::Begin)) {
            walk.follows_label = false;
            walk.block(id, true);
        }
        walk
    }

    fn variables_that_start_unset(&self) -> Arena<SymbolId, bool> {
        let starts_set = |&member: &SymbolId| {
            let member = &self.table[member];
            member.has_initial()
                || member.value.is_some()
                || matches!(member.ty, Type::String { varying: true, .. } | Type::Area(_))
        };
        let symbols = self.table.symbols.iter().map(|(id, symbol)| {
            symbol.class == Class::Automatic
                && !self.explained.contains(&id)
                && symbol.block.is_some_and(|block| !self.mentions.read_whole.contains(&block))
                && !self.table.family(id).iter().any(starts_set)
        });
        let mut unset: Arena<SymbolId, bool> = symbols.collect();
        for element in self.table.label_elements.values().flatten() {
            unset[self.table.root(element.array)] = false;
        }
        unset
    }

    /// Where references start in the extents of BASED data that nothing allocates: those before
    /// REFER, which only allocation evaluates, and those of include files, which others use too.
    fn idle_extents(&self) -> FxHashSet<Span> {
        let allocated: FxHashSet<Span> =
            self.mentions.allocated.iter().map(|&it| self.table[it].span).collect();
        let is_idle = |family: &&[Declaration]| {
            let Declaration { name, descriptor } = &family[0];
            descriptor.attributes.iter().any(|it| matches!(it.kind, AttributeKind::Based(_)))
                && !allocated.contains(&name.span)
        };
        let is_included = |it: ExprId| self.sources[self.tree[it].span.file].included_at.is_some();
        let families = self.tree.blocks.values().flat_map(|block| families(&block.declarations));
        let extents = families.filter(is_idle).flatten().flat_map(|it| it.descriptor.extents());
        let values = extents.filter_map(|extent| match extent {
            Extent::Value { value, refer } if refer.is_some() || is_included(value) => Some(value),
            _ => None,
        });
        let references = names_in(self.tree, values, &[]).into_iter();
        references.map(|it| it.path[0].identifier.span.before()).collect()
    }

    /// A format list and the extents of BASED or CONTROLLED data are evaluated when they are used.
    fn is_evaluated_in_place(&self, read: &Mention) -> bool {
        match read.statement {
            Some(id) => !matches!(self.tree[id].kind, StatementKind::Format(_)),
            None => {
                let declarations = self.table.declared_in(Some(read.block));
                let before = declarations.iter().filter(|&&it| self.table[it].span < read.span);
                let owner = before.max_by_key(|&&it| self.table[it].span);
                owner.is_some_and(|&it| self.table[it].class == Class::Automatic)
            }
        }
    }

    fn report_unset(&mut self, read: &Mention, setting: Option<Mention>) {
        let (name, symbol) = (self.name_of(read.root), &self.table[read.root]);
        let message = format!("`{name}` is used before it is set");
        let mut warning = Diagnostic::warning(Problem::UnsetVariable, read.span, message);
        warning = match setting {
            Some(setting) => warning.label(setting.span, "it is first set here"),
            None => warning.label(read.span, "nothing gives it a first value"),
        };
        if !symbol.implicit {
            warning = warning.label(symbol.span, "it is declared here, with no INITIAL");
        }
        self.report(warning.help(match (read.statement, setting) {
            (None, Some(_)) => {
                "declarations are evaluated as their block is entered: \
                 put this one in a BEGIN block"
            }
            _ if symbol.implicit => {
                "it has no declaration: check its spelling, or assign to it first"
            }
            _ => "assign to it first, or declare it with INITIAL",
        }));
    }
}
