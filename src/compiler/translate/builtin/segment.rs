//! The built-ins with which Multics programs take pointers apart, and reach the machine.
//!
//! A segment is 2^18 words of the one memory, so an 1108's is all segment 0.

use super::Call;
use crate::compiler::builtins::{Machine, Segments};
use crate::compiler::translate::area::AreaName;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::{Numeric, Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::WORD;
use crate::segment::convention::POINTER_ADDRESS_BITS;
use crate::source::Span;
use crate::value::{FixedType, NumberType, StringKind};

const OFFSET_BITS: i64 = 18;
const SEGMENT_WORDS: i64 = 1 << OFFSET_BITS;
const SEGMENTS: i64 = 1 << (POINTER_ADDRESS_BITS as i64 - OFFSET_BITS);

/// A pointer taken apart.
struct Parts {
    segment: Sum,
    word: Sum,
    bit: Sum,
}

impl Translator<'_> {
    pub(super) fn segment_builtin(&mut self, function: Segments, call: Call) -> Translated<Value> {
        let (first, span) = (self.value(call.arguments[0])?, self.tree[call.arguments[0]].span);
        if function == Segments::BasePointer {
            let number = self.integer_from(first, span)?;
            let segment = self.combine(Operator::Modulo, &number, &SEGMENTS.into());
            return Ok(Value::Pointer(self.total(&(segment * SEGMENT_WORDS))));
        }
        let (first, count) =
            self.then(first, |this| call.optional(1).map(|count| this.value(count)).transpose());
        let count = match (first.clone(), count?) {
            (Value::Offset(_, offset), Some(Value::Area(_))) if function == Segments::Pointer => {
                let area = AreaName(call.arguments[1], None);
                return self.pointer_in(offset, area).map(Value::Pointer);
            }
            (_, Some(count)) => self.integer_from(count, self.tree[call.arguments[1]].span)?,
            (_, None) => Sum::default(),
        };
        let pointer = self.pointer_from(first, span)?;
        let Parts { segment, word, bit } = self.parts(pointer);
        let (words, bits) = match function {
            Segments::Offset => return Ok(self.half_word(&word)),
            Segments::SegmentBits => return Ok(self.half_word(&segment)),
            Segments::SegmentNumber => return Ok(self.binary_value(&segment, 15)),
            Segments::Position(WORD) => return Ok(self.binary_value(&word, 18)),
            Segments::Position(unit) => {
                let position = self.combine(Operator::Divide, &(word * WORD + bit), &unit.into());
                return Ok(self.binary_value(&position, if unit == 1 { 24 } else { 21 }));
            }
            Segments::AddWords => (word + count, Sum::default()),
            Segments::Pointer | Segments::BasePointer => (count, Sum::default()),
            Segments::Advance(WORD) => (word + count, bit),
            Segments::Advance(unit) => (word, bit + count * unit),
            Segments::Set(WORD) => (count, bit),
            Segments::Set(unit) => (Sum::default(), count * unit),
        };
        // Counting from address 0 keeps the offset from being negative.
        let zero = Origin::at(self.word(0));
        Ok(Value::Pointer(
            self.pointer_to(zero, &((segment * SEGMENT_WORDS + words) * WORD + bits)),
        ))
    }

    fn parts(&mut self, pointer: NodeId) -> Parts {
        let pointer = self.share(pointer);
        let mut field = |shift: i64, values: i64| {
            let shifted = self.shifted_right(pointer, shift);
            Sum::term(self.with_constant(Operator::BitAnd, shifted, values - 1))
        };
        Parts {
            segment: field(OFFSET_BITS, SEGMENTS),
            word: field(0, SEGMENT_WORDS),
            bit: field(POINTER_ADDRESS_BITS.into(), 64),
        }
    }

    fn half_word(&mut self, value: &Sum) -> Value {
        let value = self.total(value);
        Value::String(self.low_bits(value, OFFSET_BITS))
    }

    fn binary_value(&mut self, value: &Sum, precision: i32) -> Value {
        let ty = NumberType::Fixed(FixedType::binary(precision, 0));
        Value::Number(Numeric { ty, node: self.total(value) })
    }

    pub(super) fn machine_builtin(&mut self, function: Machine, call: Call) -> Translated<Value> {
        Ok(match function {
            Machine::Clock(routine) => {
                let ty = NumberType::Fixed(FixedType::binary(71, 0));
                Value::Number(Numeric { ty, node: self.call_runtime(routine, &[], Mode::Double) })
            }
            Machine::Foreign(routine) => {
                Value::Pointer(self.call_runtime(routine, &[], Mode::Word))
            }
            Machine::StackFrame => Value::Pointer(self.operator(Mode::Word, Operator::Frame, &[])),
            Machine::Code | Machine::Environment => {
                let words = match self.value_or_entry(call.arguments[0])? {
                    Value::Entry(entry) => self.entry_words(entry),
                    Value::Label { address, frame, .. } => [address, frame],
                    other => return self.inconvertible(&other, "an entry or a label", call.span),
                };
                Value::Pointer(words[usize::from(function == Machine::Environment)])
            }
            Machine::StoreIfZero => {
                let (pointer, span) = (self.pointer(call.arguments[0])?, call.span);
                let address = self.hold(pointer);
                let place = Reference::to(Origin::at(address), 0);
                let (word, zero) = (self.reference(Mode::Word, place), self.word(0));
                let new = self.value(call.arguments[1])?;
                let new = self.word_of_bits(new, span)?;
                self.swap_if(word, zero, new)
            }
            Machine::StoreIfEqual => {
                let target = self.location(call.arguments[0])?;
                let target = self.hold_location(&target);
                let word = self.words_of(&target, Mode::Word, 0);
                let [new, old] = [1, 2].map(|at| {
                    let bits = self.value(call.arguments[at])?;
                    self.word_of_bits(bits, call.span)
                });
                self.swap_if(word, old?, new?)
            }
        })
    }

    /// The word that holds a value as a BIT(36).
    fn word_of_bits(&mut self, value: Value, span: Span) -> Translated<NodeId> {
        let bits = self.text_from(value, StringKind::Bit, span)?;
        let copy = self.new_run(StringKind::Bit, &WORD.into(), None);
        self.move_text(StringKind::Bit, &copy, bits);
        Ok(self.word_at(copy.origin, 0))
    }

    /// There is one processor, so nothing can come between the test and the store.
    fn swap_if(&mut self, word: NodeId, old: NodeId, new: NodeId) -> Value {
        let is_same = self.operator(Mode::Truth, Operator::Identical, &[word, old]);
        let is_same = self.hold(is_same);
        self.when(is_same, |this| this.assign(word, new));
        Value::String(Text::bit(is_same))
    }
}
