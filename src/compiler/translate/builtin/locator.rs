//! Pointer arithmetic, and the built-ins that convert between pointers and offsets.

use super::{BYTE, Call};
use crate::compiler::builtins::Storage;
use crate::compiler::translate::area::AreaName;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::Value;
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{NodeId, Origin};
use crate::compiler::tree::symbols::WORD;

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
                Value::Pointer(self.total(&address))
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

    fn byte_address(&mut self, pointer: NodeId) -> Sum {
        match self.pointed_to(pointer, BYTE) {
            (Origin::Pointer { address, .. }, bits) => {
                self.sum_of(address) * (WORD / BYTE) + bits.divided(BYTE)
            }
            (_, bits) => bits.divided(BYTE),
        }
    }
}
