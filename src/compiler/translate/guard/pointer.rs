//! Checks the pointer that BASED data is reached through.
//!
//! Freed storage is filled with a word that no value begins with, and is kept from reuse for a
//! while. A frame has ended if it lies between the stack top and the heap.

use crate::compiler::Checks;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::reference::{Named, Qualifier};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::code::State;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, NodeKind, Operator, Origin};
use crate::compiler::tree::symbols::{Class, SymbolId};
use crate::isa::Word;
use crate::segment::convention::{
    Condition, FREED, NULL, POINTER_ADDRESS_BITS, STACK_SLACK, runtime,
};
use crate::segment::program::ORIGIN;

/// IBM's ONCODEs for a protection exception, and for a FREE that the heap refuses.
const PROTECTION: i64 = 8094;
const NOT_ALLOCATED: i64 = 3810;

impl Translator<'_> {
    /// The pointer for a reference: its qualifier, or that of its BASED attribute.
    pub fn guarded_pointer(&mut self, named: &Named) -> Translated<Option<NodeId>> {
        let root = self.table.root(named.symbol);
        let (written, pointer) = match (&named.qualifier, &self.table[root].class) {
            (&Qualifier::Locator(it), _) => (it, self.unselected(|this| this.pointer(it))?),
            (_, &Class::Based(Some(it))) => {
                (it, self.in_declaration(root, |this| this.pointer(it))?)
            }
            _ => return Ok(None),
        };
        let is_address =
            matches!(self.code.nodes[pointer].kind, NodeKind::Operator(Operator::AddressOf, _));
        if self.guards.checks == Checks::Language
            || is_address
            || self.guards.unreached == Some(named.span)
        {
            // A shadow is found by the node of its address, which no other reference may share.
            return Ok(Some(if self.has_trailing_shadow(root) {
                self.copy(pointer)
            } else {
                pointer
            }));
        }
        let (name, locator) = (self.name_of(named.symbol), self.as_written(written));
        let subject = format!("{name} is reached through {locator}, which");
        let condition = Condition::Error;
        let record =
            self.check_record(condition, Some(PROTECTION), &format!("{subject} is a null pointer"));
        let operands = [pointer, self.word(ORIGIN.into()), self.word(Word::MAX)];
        let pointer = self.operator(Mode::Word, Operator::Within { record, condition }, &operands);
        if !self.checks_all() {
            return Ok(Some(pointer));
        }
        let pointer = self.hold(pointer);
        let freed = format!("{subject} points to storage that has been freed");
        let ended = format!("{subject} points into a block that has ended");
        self.require_storage(pointer, PROTECTION, &freed, &ended);
        Ok(Some(pointer))
    }

    fn copy(&mut self, word: NodeId) -> NodeId {
        let copy = self.temporary(Mode::Word).1;
        self.assign(copy, word);
        copy
    }

    fn require_storage(&mut self, pointer: NodeId, oncode: i64, freed: &str, ended: &str) {
        let address =
            self.with_constant(Operator::BitAnd, pointer, (1 << POINTER_ADDRESS_BITS) - 1);
        let (address, top) = (self.hold(address), self.save(State::StackTop));
        let is_beyond = self.comparison(Comparison::GreaterOrEqual, address, top);
        self.when(is_beyond, |this| {
            let limit = Operator::ImportAddress(this.import(runtime::STACK_LIMIT));
            let limit = this.operator(Mode::Word, limit, &[]);
            let [limit, first] =
                [limit, address].map(|address| this.word_at(Origin::at(address), 0));
            let (heap, address) = (Sum::term(limit) + STACK_SLACK as i64, Sum::term(address));
            let mark = this.word(FREED);
            let is_marked = this.comparison(Comparison::Equal, first, mark);
            this.forbid(is_marked, oncode, freed, &[]);
            let is_between = this.compare_sums(Comparison::Less, &address, &heap);
            this.when(is_between, |this| {
                // The heap shrinks too, so the nearer of the two is taken to have held it.
                let ends = heap + Sum::term(top);
                let was_stack = this.compare_sums(Comparison::Less, &(address * 2), &ends);
                this.forbid(was_stack, oncode, ended, &[]);
                let always = this.truth(true);
                this.forbid(always, oncode, freed, &[]);
            });
        });
    }

    /// Allocates a generation of `words` words, with a header of so many before it.
    pub fn take_from_heap(&mut self, root: SymbolId, header: u32, words: NodeId) -> NodeId {
        let all = self.sum_of(words) + self.words_of_shadow(root, words) + i64::from(header);
        let all = self.total(&all);
        let routine = if self.checks_all() { runtime::ALLOCATE_CHECKED } else { runtime::ALLOCATE };
        let address = self.call_runtime(routine, &[all], Mode::Word);
        self.poison(Origin::at(address), all);
        let data = self.total(&(Sum::term(address) + i64::from(header)));
        self.shadow_generation(root, data, words);
        address
    }

    /// Takes and gives the area's address, the offset and the words.
    pub fn guard_free_in_area(&mut self, piece: [NodeId; 3], freed: &Named) -> [NodeId; 3] {
        if !self.checks_all() {
            return piece;
        }
        let piece @ [area, offset, words] = piece.map(|each| self.hold(each));
        let held = self.call_runtime(runtime::HELD_IN_AREA, &[area, offset], Mode::Word);
        let is_free = self.compare_sums(Comparison::Equal, &Sum::term(held), &0.into());
        let name = self.as_written(freed.expression);
        let message = format!("FREE of {name}, which is not allocated in its area");
        self.forbid(is_free, NOT_ALLOCATED, &message, &[]);
        let address = self.total(&(Sum::term(area) + Sum::term(offset)));
        self.poison(Origin::at(address), words);
        piece
    }

    pub fn give_to_heap(&mut self, pointer: NodeId, freed: &Named) {
        if !self.checks_all() {
            return self.call_runtime_subroutine(runtime::FREE, &[pointer]);
        }
        let (pointer, null) = (self.hold(pointer), self.word(NULL));
        let exists = self.comparison(Comparison::NotEqual, pointer, null);
        let subject = format!("FREE of {}, which", self.as_written(freed.expression));
        self.when(exists, |this| {
            let twice = format!("{subject} has been freed already");
            let ended = format!("{subject} is in a block that has ended");
            this.require_storage(pointer, NOT_ALLOCATED, &twice, &ended);
            this.call_runtime_subroutine(runtime::FREE_CHECKED, &[pointer]);
        });
    }
}
