//! Translates a scalar expression to a value, or to the kind of value that its context needs.

use super::infix::comparison_of;
use super::nodes::Sum;
use super::reference::{Named, Referent};
use super::value::{Entry, Numeric, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::Callee;
use crate::compiler::tree::node::NodeId;
use crate::compiler::tree::observed::Yield;
use crate::compiler::tree::symbols::{Class, Type};
use crate::source::{Problem, Span, nine_bit};
use crate::syntax::{ExprId, ExprKind, PrefixOp};
use crate::value::{FixedType, Number, StringKind};

impl Translator<'_> {
    /// An entry that stands alone is called, as a function with no arguments.
    pub(super) fn value(&mut self, expression: ExprId) -> Translated<Value> {
        if self.settled.value(expression).is_none()
            && let Some(plain) = self.plain(expression)
        {
            self.observed.yields[expression] = Yield::Number(plain.value.ty);
            return Ok(Value::Number(plain.value));
        }
        let value = self.value_or_entry(expression)?;
        self.called(value, self.tree[expression].span)
    }

    /// The value for a target of the given type.
    pub(super) fn value_for(&mut self, ty: &Scalar, expression: ExprId) -> Translated<Value> {
        match ty {
            Scalar::Entry(_) => self.value_or_entry(expression),
            Scalar::String { kind: StringKind::Bit, varying: false, length } => {
                self.value_for_bits(length.as_constant(), expression)
            }
            _ => self.value(expression),
        }
    }

    pub(super) fn called(&mut self, value: Value, span: Span) -> Translated<Value> {
        match value {
            Value::Entry(entry) => self.function(entry, &[], span),
            value => Ok(value),
        }
    }

    pub(super) fn value_or_entry(&mut self, expression: ExprId) -> Translated<Value> {
        self.evaluate(expression).inspect(|value| self.observe_value(expression, value))
    }

    fn evaluate(&mut self, expression: ExprId) -> Translated<Value> {
        let span = self.tree[expression].span;
        Ok(match &self.tree[expression].kind {
            _ if let Some(value) = self.settled.value(expression) => value.clone(),
            ExprKind::Number(text) => self.written_number(text, span)?,
            &ExprKind::HexNumber { value, wide, unsigned } => {
                let precision = if wide { 63 } else { 31 } + i32::from(unsigned);
                Value::Number(
                    self.number_constant(Number::Fixed(value, FixedType::binary(precision, 0))),
                )
            }
            ExprKind::Characters(bytes) if self.dialect().is_multics() && !bytes.is_ascii() => {
                Value::String(Text::constant(StringKind::Character, nine_bit::units(bytes)))
            }
            ExprKind::Characters(bytes) => Value::String(Text::characters(bytes)),
            ExprKind::Bits(bits) => {
                Value::String(Text::constant(StringKind::Bit, bits.iter().map(|&bit| bit.into())))
            }
            ExprKind::Reference(_) if let Some(plain) = self.plain(expression) => {
                Value::Number(plain.value)
            }
            ExprKind::Reference(_) => match self.referent(expression)?.ok_or(Reported)? {
                Referent::Builtin(row, arguments) => self.builtin(row, arguments, span)?,
                Referent::Symbol(named) => {
                    let value = self.named_value(&named)?;
                    self.apply(value, &named.calls, span)?
                }
            },
            &ExprKind::Parenthesized(inner) => self.value_or_entry(inner)?,
            &ExprKind::Prefix(sign @ (PrefixOp::Plus | PrefixOp::Minus), operand) => {
                let signed = |this: &mut Self, part| {
                    if sign == PrefixOp::Minus { this.negate(part) } else { part }
                };
                match self.value(operand)? {
                    Value::Complex(parts) => Value::Complex(parts.map(|part| signed(self, part))),
                    real => self
                        .number_from(real, self.tree[operand].span)
                        .map(|real| Value::Number(signed(self, real)))?,
                }
            }
            &ExprKind::Prefix(PrefixOp::Not, operand) => {
                let operand = self.text(operand, StringKind::Bit)?;
                Value::String(self.not(&operand))
            }
            &ExprKind::Infix(operator, left, right)
                if let Some(how) = comparison_of(operator)
                    && self.means_ibm_bits([left, right]) =>
            {
                let (left, right) = (self.ibm_bits(left)?, self.ibm_bits(right)?);
                Value::String(Text::bit(self.compare_texts(how, &left, &right)))
            }
            &ExprKind::Infix(operator, left, right) => {
                let first = self.value_or_entry(left)?;
                self.infix(operator, (first, self.tree[left].span), right)?
            }
            &ExprKind::ISub(number) => {
                match self.isubs.get((number as usize).wrapping_sub(1)).cloned() {
                    Some(subscript) => self.count_value(&subscript),
                    None => {
                        return self.error(
                            Problem::BadDefined,
                            span,
                            format!("there is no subscript {number} for this to stand for"),
                        );
                    }
                }
            }
            ExprKind::TypeFunction { name, arguments } => {
                self.unselected(|this| this.type_function(*name, arguments, span))?
            }
            ExprKind::Asterisk => {
                return self.error(Problem::WrongType, span, "`*` stands for no value here");
            }
        })
    }

    /// Calls an entry with each list of arguments in turn.
    pub(super) fn apply(
        &mut self,
        entry: Value,
        calls: &[&[ExprId]],
        span: Span,
    ) -> Translated<Value> {
        calls.iter().try_fold(entry, |value, arguments| match value {
            Value::Entry(entry) => self.function(entry, arguments, span),
            other => self.inconvertible(&other, "an entry", span),
        })
    }

    /// The value of a name, before any arguments are applied to it.
    pub(super) fn named_value(&mut self, named: &Named) -> Translated<Value> {
        let symbol = named.symbol;
        match &self.table[symbol].class {
            _ if self.table[symbol].value.is_some() => self.named_constant(symbol),
            // OPTIONS(CONSTANT) makes a constant of it, wherever one is needed.
            Class::Static { .. }
                if self.dialect().is_multics()
                    && self.table[symbol].only_value().is_some()
                    && let Some((value, true)) =
                        self.tentatively(|this| this.named_constant(symbol)) =>
            {
                Ok(value)
            }
            &Class::OrdinalMember(value) if let Type::Ordinal(ordinal) = self.table[symbol].ty => {
                Ok(Value::Ordinal(ordinal, self.word(value)))
            }
            &Class::Procedure(block, entrance) => {
                let procedure = self.blocks[block].entrances[entrance].procedure;
                let environment =
                    self.code.procedures[procedure].father.map(|father| self.frame_of(father));
                Ok(Value::Entry(Entry {
                    callee: Callee::Internal(procedure),
                    environment,
                    invocation: None,
                    symbol,
                }))
            }
            Class::Import(name) => {
                self.code.closed = false;
                Ok(Value::Entry(Entry {
                    callee: Callee::Import(self.import(name)),
                    environment: None,
                    invocation: None,
                    symbol,
                }))
            }
            Class::Label { .. } => Ok(self.label_value(symbol)),
            Class::File => {
                self.file_block(symbol).map(|block| Value::File(self.storage_address(block)))
            }
            Class::Format(_) => {
                let [address, frame] = self.format_words(symbol);
                Ok(Value::Label { address, frame, invocation: self.word(0) })
            }
            Class::Condition => {
                let message =
                    format!("`{}` is a condition, which has no value", self.name_of(symbol));
                self.error(Problem::WrongType, named.span, message)
            }
            _ => {
                let place = self.place(named)?;
                let place = self.selected(place, named.span)?;
                match self.table[place.symbol].value {
                    Some(_) => self.named_constant(place.symbol),
                    None => {
                        let location = self.scalar(&place, named.span)?;
                        let location = self.require_set(&place, location, named.span);
                        Ok(self.load(&location))
                    }
                }
            }
        }
    }

    pub(super) fn number(&mut self, expression: ExprId) -> Translated<Numeric> {
        let value = self.value(expression)?;
        self.number_from(value, self.tree[expression].span)
    }

    pub(super) fn whole_number(&mut self, expression: ExprId) -> Translated<Sum> {
        let value = self.value(expression)?;
        self.integer_from(value, self.tree[expression].span)
    }

    pub(super) fn text(&mut self, expression: ExprId, kind: StringKind) -> Translated<Text> {
        let value = self.value(expression)?;
        self.text_from(value, kind, self.tree[expression].span)
    }

    pub(super) fn pointer(&mut self, expression: ExprId) -> Translated<NodeId> {
        let value = self.value(expression)?;
        self.pointer_from(value, self.tree[expression].span)
    }
}
