//! Which bits have been set. A bit has no value to spare for that, so a variable with bit strings
//! has a *shadow*: storage with the same layout, in which a 1 stands for a bit that is not set.
//!
//! Only stores that name the variable can keep its shadow true. So a word of *state* says whether
//! it is kept, and is cleared once the variable's address is taken: it has *escaped*, and its bits
//! are trusted. In the heap that word and the shadow follow the data. There the state is a tag that
//! depends on the address, since a pointer may as well lead to data that has no shadow.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::compiler::translate::home::Home;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::place::Place;
use crate::compiler::translate::value::{Run, Text};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::code::{InitialRun, State, Statement, StorageClass, StorageId};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::{Class, Symbol, SymbolId, Type};
use crate::compiler::tree::syntax::{DataSpecification, StatementKind, StreamIo};
use crate::isa::Word;
use crate::segment::convention::UNSET;
use crate::segment::program::ORIGIN;
use crate::value::StringKind::Bit;

/// A larger variable has no shadow, lest a program that fits in memory no longer does.
const MOST_WORDS: u32 = 16_384;
/// With an address added, it is as unlikely a word of data as `FREED` is.
const TAG: i64 = 0o377_100_000_000;

#[derive(Default)]
pub struct Shadows {
    named: FxHashMap<StorageId, Named>,
    /// For the address of data that may be in the heap, its words.
    trailing: FxHashMap<NodeId, NodeId>,
    /// No store into the heap can go unseen.
    covers_heap: bool,
}

#[derive(Clone, Copy)]
struct Named {
    bits: StorageId,
    /// The cell that points to `bits`, if they are on the top of the stack.
    pointer: Option<StorageId>,
    state: StorageId,
}

/// A shadow as the running procedure reaches it.
struct Shadow {
    origin: Origin,
    state: NodeId,
    is_kept: NodeId,
}

impl Translator<'_> {
    /// Pointers carry the heap beyond any one name. So it has shadows only in a module that is the
    /// whole program, with no GET DATA, and no BASED variable that is never allocated: an overlay.
    pub(super) fn plan_shadows(&mut self) {
        if !self.checks_all() {
            return;
        }
        let allocations =
            self.tree.statements.values().flat_map(|statement| match &statement.kind {
                StatementKind::Allocate(allocations) => &allocations[..],
                _ => &[],
            });
        let allocated: FxHashSet<_> = allocations.map(|each| Some(each.name.name)).collect();
        let is_unseen = |symbol: &Symbol| match symbol.class {
            Class::Import(_) => true,
            Class::Based(_) => !allocated.contains(&symbol.name),
            _ => false,
        };
        let reads_data = self.tree.statements.values().any(|statement| {
            matches!(
                statement.kind,
                StatementKind::Get(StreamIo { data: Some(DataSpecification::Data(_)), .. })
            )
        });
        let mut roots = self.table.declared.values().flatten();
        self.guards.shadows.covers_heap =
            self.code.closed && !reads_data && !roots.any(|&root| is_unseen(&self.table[root]));
    }

    pub(super) fn is_fixed_bits(&self, item: SymbolId) -> bool {
        matches!(self.table[item].ty, Type::String { kind: Bit, varying: false, .. })
    }

    fn needs_shadow(&self, root: SymbolId) -> bool {
        let family = self.table.family(root);
        let is_union =
            |&it: &SymbolId| matches!(self.table[it].ty, Type::Structure { union: true, .. });
        family.iter().any(|&item| self.is_fixed_bits(item)) && !family.iter().any(is_union)
    }

    fn is_small(&mut self, words: NodeId) -> NodeId {
        let most = self.word(MOST_WORDS.into());
        self.comparison(Comparison::LessOrEqual, words, most)
    }

    pub(super) fn shadow_automatic(&mut self, whole: &Place, words: NodeId) {
        let Some(storage) = whole.origin.storage().filter(|_| self.needs_shadow(whole.symbol))
        else {
            return;
        };
        let (own, procedure) = (&self.code.storage[storage], self.body.procedure);
        let bits = self.new_storage("shadow", own.words, own.class.clone());
        let pointer = matches!(whole.origin, Origin::Pointer { .. })
            .then(|| self.new_cell("addr(shadow)", procedure));
        let state = self.new_storage("shadowed", 1, StorageClass::Automatic(procedure));
        let (flag, is_small) = (self.first_word(state), self.is_small(words));
        self.assign(flag, is_small);
        self.guards.shadows.named.insert(storage, Named { bits, pointer, state });
        self.with_shadow(whole.origin, |this, origin| {
            if let Some(pointer) = pointer {
                let (pointer, top) = (this.first_word(pointer), this.save(State::StackTop));
                this.assign(pointer, top);
                this.emit(Statement::ExtendStack { words });
            }
            this.poison(origin, words);
        });
    }

    /// For a static variable with no initial values.
    pub fn shadow_static(&mut self, root: SymbolId, storage: StorageId) {
        let words = self.code.storage[storage].words;
        let is_internal = self.table[root].class == Class::Static { external: None };
        if self.checks_all() && is_internal && words <= MOST_WORDS && self.needs_shadow(root) {
            let run = |count, word| vec![InitialRun { offset: 0, count, word }];
            let class = StorageClass::Block { initial: run(words, UNSET), external: None };
            let bits = self.new_storage("shadow", words, class);
            let state =
                self.new_storage("shadowed", 1, StorageClass::Static(run(1, Word::from_i64(1))));
            self.guards.shadows.named.insert(storage, Named { bits, pointer: None, state });
        }
    }

    /// A BASED variable's size must be constant, for every reference to find the same shadow.
    pub(super) fn has_trailing_shadow(&self, root: SymbolId) -> bool {
        let symbol = &self.table[root];
        let is_based = matches!(symbol.class, Class::Based(_)) && symbol.formulas.is_empty();
        self.guards.shadows.covers_heap
            && (is_based || symbol.is_controlled())
            && self.needs_shadow(root)
    }

    /// The words to allocate after a new generation of so many.
    pub(super) fn words_of_shadow(&mut self, root: SymbolId, words: NodeId) -> Sum {
        if !self.has_trailing_shadow(root) {
            return Sum::default();
        }
        let (is_small, none) = (self.is_small(words), self.word(0));
        Sum::term(self.choose(is_small, words, none)) + 1
    }

    /// Starts the shadow of a generation that has been given that room and filled with ones.
    pub(super) fn shadow_generation(&mut self, root: SymbolId, address: NodeId, words: NodeId) {
        if !self.has_trailing_shadow(root) {
            return;
        }
        self.guards.shadows.trailing.insert(address, words);
        let (is_small, (state, tag)) = (self.is_small(words), self.tag(address, words));
        self.when(is_small, |this| this.assign(state, tag));
    }

    /// Notes that a generation which a reference has found may have a shadow.
    pub fn find_shadow(&mut self, whole: &Place) -> Translated<()> {
        if let Origin::Pointer { address, within: None } = whole.origin
            && self.has_trailing_shadow(whole.symbol)
        {
            let size = self.measure(&self.table[whole.symbol].layout.size, &whole.generation)?;
            let words = self.words_to_hold(&size);
            self.guards.shadows.trailing.insert(address, words);
        }
        Ok(())
    }

    /// Notes that an address has been put in a temporary.
    pub fn hold_shadow(&mut self, address: NodeId, held: NodeId) {
        let trailing = &mut self.guards.shadows.trailing;
        trailing.extend(trailing.get(&address).map(|&words| (held, words)));
    }

    /// The word of state after data in the heap, and what it holds while the shadow is kept.
    fn tag(&mut self, address: NodeId, words: NodeId) -> (NodeId, NodeId) {
        let end = self.total(&(Sum::term(address) + self.sum_of(words)));
        (self.word_at(Origin::at(end), 0), self.total(&(Sum::term(address) + TAG)))
    }

    fn shadow_of(&mut self, origin: Origin) -> Option<Shadow> {
        if !self.checks_all() {
            return None;
        } else if let Origin::Pointer { address, within: None } = origin {
            let words = *self.guards.shadows.trailing.get(&address)?;
            let ((state, tag), lowest) = (self.tag(address, words), self.word(ORIGIN.into()));
            let tests = [
                self.comparison(Comparison::GreaterOrEqual, address, lowest),
                self.comparison(Comparison::Equal, state, tag),
            ];
            let is_kept = self.operator(Mode::Truth, Operator::AndThen, &tests);
            let start = self.total(&(Sum::term(address) + self.sum_of(words) + 1));
            return Some(Shadow { origin: Origin::at(start), state, is_kept });
        }
        let Named { bits, pointer, state } = *self.guards.shadows.named.get(&origin.storage()?)?;
        let (state, no) = (self.first_word(state), self.word(0));
        let origin = match pointer {
            Some(it) => Origin::Pointer { address: self.first_word(it), within: Some(bits) },
            None => self.origin_of(bits),
        };
        Some(Shadow { origin, state, is_kept: self.comparison(Comparison::NotEqual, state, no) })
    }

    /// Does `work` with the origin of a variable's shadow, if it has one and has not escaped.
    pub(super) fn with_shadow(&mut self, origin: Origin, work: impl FnOnce(&mut Self, Origin)) {
        if let Some(Shadow { origin, is_kept, .. }) = self.shadow_of(origin) {
            self.when(is_kept, |this| work(this, origin));
        }
    }

    /// From here on, the variable may be changed in ways that its shadow cannot follow.
    pub fn escape(&mut self, origin: Origin) {
        if let Some(Shadow { state, is_kept, .. }) = self.shadow_of(origin) {
            let no = self.word(0);
            self.when(is_kept, |this| this.assign(state, no));
        }
    }

    /// Likewise, for a variable that a service will look up in the symbol table.
    pub fn escape_by_name(&mut self, root: SymbolId) {
        if let Some(&Home::Direct(storage) | &Home::Dynamic { within: storage, .. }) =
            self.homes.get(&root)
        {
            self.escape(Origin::Own(storage));
        }
    }

    /// Notes as set whatever a statement that is about to be made may store into.
    pub fn update_shadows(&mut self, statement: &Statement) {
        let targets = match statement {
            _ if !self.checks_all() => return,
            Statement::Assign { target, .. } | Statement::Move { target, .. } => {
                std::slice::from_ref(target)
            }
            Statement::Service { arguments, .. } => arguments,
            _ => return,
        };
        for &node in targets {
            let Some(bits) = self.code.nodes.as_reference(node) else { continue };
            if bits.slice.is_some_and(|slice| slice.kind == Bit) {
                self.with_shadow(bits.origin, |this, origin| {
                    this.clear(this.mode(node), Reference { origin, ..bits });
                });
            }
        }
    }

    fn clear(&mut self, mode: Mode, bits: Reference) {
        let target = self.reference(mode, bits);
        if let Mode::String(_) = mode {
            let source = self.string_node(&Text::constant(Bit, []));
            self.emit(Statement::Move { target, source });
        } else {
            let zero = self.truth(false);
            self.assign(target, zero);
        }
    }

    pub(super) fn copy_shadow(&mut self, target: &Run, source: &Run) {
        self.with_shadow(target.origin, |this, to| {
            this.with_shadow(source.origin, |this, from| {
                let marks = this.stored_text(Bit, Run { origin: from, ..source.clone() });
                this.move_text(Bit, &Run { origin: to, ..target.clone() }, marks);
            });
        });
    }
}
