//! Pointer arithmetic, and the built-ins that convert between pointers and offsets.

use super::{BYTE, Call};
use crate::compiler::builtins::Storage;
use crate::compiler::translate::area::AreaName;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::Value;
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin};
use crate::compiler::tree::symbols::WORD;
use crate::segment::convention::{NULL, POINTER_ADDRESS_BITS};

const WORDS: i64 = 1 << POINTER_ADDRESS_BITS;
const BYTES_IN_WORD: i64 = WORD / BYTE;
/// BINARYVALUE and POINTERVALUE count characters from the null pointer, which is this far into memory.
const NULL_BYTES: i64 = NULL * BYTES_IN_WORD;
/// A locator is an address and a bit offset below 64, so it is less than this.
const LOCATORS: i64 = WORDS * 64;

impl<'a> Translator<'a> {
    pub(super) fn locator_builtin(&mut self, function: Storage, call: Call) -> Translated<Value> {
        let (first, span) = (self.value(call.arguments[0])?, self.tree[call.arguments[0]].span);
        let area = || AreaName(call.arguments[1], None);
        Ok(match (function, first) {
            (Storage::Pointer, Value::Offset(_, offset)) => {
                Value::Pointer(self.pointer_in(offset, area())?)
            }
            (Storage::Pointer, other) => return self.inconvertible(&other, "an offset", span),
            (Storage::PointerValue, Value::Number(address)) => {
                let address = self.integer_from(Value::Number(address), span)?;
                Value::Pointer(self.pointer_value(&address))
            }
            (_, first) => {
                let pointer = self.pointer_from(first, span)?;
                match function {
                    Storage::Offset => Value::Offset(None, self.offset_in(pointer, area())?),
                    Storage::PointerAdd => {
                        let bytes = self.whole_number(call.arguments[1])?;
                        self.pointer_plus(pointer, bytes)
                    }
                    Storage::PointerDifference => {
                        let other = self.pointer(call.arguments[1])?;
                        self.pointer_difference(pointer, other)
                    }
                    _ => Value::Pointer(pointer),
                }
            }
        })
    }

    pub(in crate::compiler::translate) fn pointer_plus(
        &mut self,
        pointer: NodeId,
        bytes: Sum,
    ) -> Value {
        // Counting from address 0 keeps the offset from being negative.
        let bytes = self.byte_address(pointer) + bytes;
        let zero = Origin::at(self.word(0));
        Value::Pointer(self.pointer_to(zero, &(bytes * BYTE)))
    }

    pub(in crate::compiler::translate) fn pointer_difference(
        &mut self,
        left: NodeId,
        right: NodeId,
    ) -> Value {
        let difference = self.byte_address(left) - self.byte_address(right);
        self.count_value(&difference)
    }

    /// BINARYVALUE of a pointer, which undoes `pointer_value`.
    pub(super) fn binary_value_of(&mut self, pointer: NodeId) -> Sum {
        let word = self.share(pointer);
        let word = self.sum_of(word);
        let (is_locator, own) = self.pass_range(&word, LOCATORS, -LOCATORS);
        let bytes = self.bytes_in(&word);
        let [bytes, own] = [bytes, own].map(|each| self.total(&(each + -NULL_BYTES)));
        let value = self.choose(is_locator, bytes, own);
        self.sum_of(value)
    }

    /// Programs also use a pointer to carry an integer that is no address. Such a one becomes a
    /// word that is no locator, so that it is not lost.
    fn pointer_value(&mut self, integer: &Sum) -> NodeId {
        let bytes = self.share_sum(integer) + NULL_BYTES;
        let (is_address, own) = self.pass_range(&bytes, WORDS * BYTES_IN_WORD, LOCATORS);
        let [words, rest] = [Operator::Divide, Operator::Remainder]
            .map(|operator| self.combine(operator, &bytes, &BYTES_IN_WORD.into()));
        let [locator, own] = [words + rest * (BYTE * WORDS), own].map(|each| self.total(&each));
        self.choose(is_address, locator, own)
    }

    /// Whether a number is from 0 up to `end`, and what it becomes if not: a negative one stays
    /// as it is, and a larger one moves by `shift`.
    fn pass_range(&mut self, number: &Sum, end: i64, shift: i64) -> (NodeId, Sum) {
        let tests = [(Comparison::GreaterOrEqual, 0), (Comparison::Less, end)]
            .map(|(how, bound)| self.compare_sums(how, number, &bound.into()));
        let [moved, kept] = [shift, 0].map(|by| self.total(&(number.clone() + by)));
        let outside = self.choose(tests[0], moved, kept);
        (self.operator(Mode::Truth, Operator::AndThen, &tests), self.sum_of(outside))
    }

    /// The characters that a pointer or an offset is from where it counts from.
    pub(super) fn bytes_in(&mut self, locator: &Sum) -> Sum {
        let locator = self.share_sum(locator);
        let words = self.combine(Operator::Remainder, &locator, &WORDS.into());
        words * BYTES_IN_WORD + self.combine(Operator::Divide, &locator, &(WORDS * BYTE).into())
    }

    fn byte_address(&mut self, pointer: NodeId) -> Sum {
        match self.pointed_to(pointer, BYTE) {
            (Origin::Pointer { address, .. }, bits) => {
                self.sum_of(address) * BYTES_IN_WORD + bits.divided(BYTE)
            }
            (_, bits) => bits.divided(BYTE),
        }
    }
}
