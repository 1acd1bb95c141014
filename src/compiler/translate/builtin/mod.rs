//! The built-in function processor: checks a call against its row of the table, and hands it to
//! the file for its kind.

mod array;
mod calendar;
mod complex;
mod file;
mod integer;
mod locator;
mod membership;
mod number;
mod overlay;
mod search;
mod segment;
mod storage;
mod string;
mod substring;
mod system;

use super::value::{Location, Value};
use super::{Translated, Translator, counted};
use crate::compiler::builtins::{Builtin, Complex, Ordinals, Row, Storage, Strings, System};
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::StringKind;

/// What IBM's built-ins count in bytes, ours count in characters.
const BYTE: i64 = 9;

/// A reference to a built-in, with as many arguments as it takes.
#[derive(Clone, Copy)]
struct Call<'c> {
    name: &'static str,
    arguments: &'c [ExprId],
    span: Span,
}

impl Call<'_> {
    fn optional(&self, position: usize) -> Option<ExprId> {
        self.arguments.get(position).copied()
    }
}

impl Translator<'_> {
    fn checked_call<'c>(
        &mut self,
        row: &Row,
        arguments: &'c [ExprId],
        span: Span,
    ) -> Translated<Call<'c>> {
        let (least, most) = (*row.arguments.start(), *row.arguments.end());
        let wanted = match arguments.len() {
            given if row.arguments.contains(&given) => {
                return Ok(Call { name: row.name, arguments, span });
            }
            _ if least == most => counted(least, "argument"),
            given if given < least => format!("at least {}", counted(least, "argument")),
            _ => format!("at most {}", counted(most, "argument")),
        };
        self.error(
            Problem::ArgumentCount,
            span,
            format!("{} takes {wanted}, but is given {}", row.name, arguments.len()),
        )
    }

    pub(super) fn builtin(
        &mut self,
        row: &Row,
        arguments: &[ExprId],
        span: Span,
    ) -> Translated<Value> {
        let call = self.checked_call(row, arguments, span)?;
        match row.builtin {
            Builtin::Arithmetic(function) => self.arithmetic_builtin(function, call),
            Builtin::Complex(function) => self.complex_builtin(function, call),
            Builtin::Integer(function) => self.integer_builtin(function, call).map(Value::Number),
            Builtin::Calendar(function) => self.calendar_builtin(function, call),
            Builtin::Membership(test) => self.membership_builtin(test, call),
            Builtin::Inquiry(function) => {
                self.unguarded(|this| this.inquiry_builtin(function, call))
            }
            Builtin::Ordinal(function) => self.ordinal_builtin(function, call),
            Builtin::File(function) => self.file_builtin(function, call),
            Builtin::Segment(function) => self.segment_builtin(function, call),
            Builtin::Machine(function) => {
                self.unselected(|this| this.machine_builtin(function, call))
            }
            Builtin::Math(function) => self.math_builtin(function, call),
            Builtin::String(function) => self.string_builtin(function, call),
            Builtin::Array(function) => self.unselected(|this| this.array_builtin(function, call)),
            Builtin::Storage(function) => {
                self.unselected(|this| this.storage_builtin(function, call))
            }
            Builtin::System(function) => {
                self.unselected(|this| this.system_builtin(function, call))
            }
        }
    }

    pub(super) fn builtin_subroutine(
        &mut self,
        row: &Row,
        arguments: &[ExprId],
        span: Span,
    ) -> Translated<()> {
        let call = self.checked_call(row, arguments, span)?;
        let function =
            if let Builtin::System(function) = row.builtin { Some(function) } else { None };
        self.system_subroutine(function, call)
    }

    pub(super) fn pseudovariable(
        &mut self,
        row: &Row,
        arguments: &[ExprId],
        span: Span,
    ) -> Translated<Location> {
        let call = self.checked_call(row, arguments, span)?;
        match row.builtin {
            Builtin::String(Strings::Substr) => self.substr_target(call),
            Builtin::System(System::OnSource) => Ok(self.conversion_source(false, true)),
            Builtin::System(System::OnChar) => Ok(self.conversion_source(true, true)),
            Builtin::Complex(Complex::Part(part)) => self.part_target(part, call),
            Builtin::Storage(Storage::Unspec)
                if let Some(part) = self.substring_storage(arguments[0])? =>
            {
                Ok(Location::of_run(StringKind::Bit, self.bits_of(&part)))
            }
            Builtin::Storage(function)
                if let Some(target) = self.unselected(|this| this.overlay(function, call))? =>
            {
                Ok(target)
            }
            _ => self.error(
                Problem::NotAssignable,
                span,
                format!("{} cannot be assigned to here", call.name),
            ),
        }
    }

    fn ordinal_builtin(&mut self, function: Ordinals, call: Call) -> Translated<Value> {
        Ok(match (function, self.value(call.arguments[0])?) {
            (Ordinals::Name, Value::Ordinal(ordinal, value)) => self.ordinal_name(ordinal, value),
            (Ordinals::Neighbour(direction), Value::Ordinal(ordinal, value)) => {
                self.ordinal_neighbour(ordinal, value, direction)
            }
            (Ordinals::BinaryValue, Value::Ordinal(_, word)) => {
                self.count_value(&self.sum_of(word))
            }
            (Ordinals::BinaryValue, Value::Pointer(pointer)) => {
                let bytes = self.binary_value_of(pointer);
                self.count_value(&bytes)
            }
            (Ordinals::BinaryValue, Value::Offset(_, offset)) => {
                let bytes = self.bytes_in(&self.sum_of(offset));
                self.count_value(&bytes)
            }
            (_, other) => {
                return self.inconvertible(&other, "an ordinal", self.tree[call.arguments[0]].span);
            }
        })
    }

    /// Arguments from left to right; a call in one cannot change the value of those before it.
    fn values(&mut self, arguments: &[ExprId]) -> Translated<Vec<(Value, Span)>> {
        let Some((&first, rest)) = arguments.split_first() else { return Ok(Vec::new()) };
        let value = self.value(first)?;
        let (value, rest) = self.then(value, |this| this.values(rest));
        Ok([vec![(value, self.tree[first].span)], rest?].concat())
    }

    fn two_values(&mut self, call: Call) -> Translated<[(Value, Span); 2]> {
        self.values(&call.arguments[..2])?.try_into().map_err(|_| super::Reported)
    }
}
