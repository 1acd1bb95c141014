//! Translates a scalar expression to a value, or to the kind of value that its context needs.

use super::logic::{AND, EXCLUSIVE_OR, OR};
use super::nodes::Sum;
use super::reference::{Named, Referent};
use super::value::{Entry, Numeric, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::Callee;
use crate::compiler::tree::node::{Comparison, NodeId};
use crate::compiler::tree::symbols::{Class, ExtentSource, SymbolId, Type};
use crate::source::{Problem, Span, nine_bit};
use crate::syntax::{ExprId, ExprKind, InfixOp, PrefixOp};
use crate::value::{FixedType, Number, NumberType, Operation, StringKind};

/// What an infix operator does.
enum Kind {
    Arithmetic(Operation),
    Power,
    Concatenate,
    Compare(Comparison),
    Logical(i64),
}

impl Kind {
    fn of(operator: InfixOp) -> Self {
        match operator {
            InfixOp::Add => Self::Arithmetic(Operation::Add),
            InfixOp::Subtract => Self::Arithmetic(Operation::Subtract),
            InfixOp::Multiply => Self::Arithmetic(Operation::Multiply),
            InfixOp::Divide => Self::Arithmetic(Operation::Divide),
            InfixOp::Power => Self::Power,
            InfixOp::Concatenate => Self::Concatenate,
            InfixOp::Equal => Self::Compare(Comparison::Equal),
            InfixOp::NotEqual => Self::Compare(Comparison::NotEqual),
            InfixOp::Less => Self::Compare(Comparison::Less),
            InfixOp::LessOrEqual => Self::Compare(Comparison::LessOrEqual),
            InfixOp::Greater => Self::Compare(Comparison::Greater),
            InfixOp::GreaterOrEqual => Self::Compare(Comparison::GreaterOrEqual),
            InfixOp::And => Self::Logical(AND),
            InfixOp::Or => Self::Logical(OR),
            InfixOp::ExclusiveOr => Self::Logical(EXCLUSIVE_OR),
        }
    }
}

impl Translator<'_> {
    /// An entry that stands alone is called, as a function with no arguments.
    pub(super) fn value(&mut self, expression: ExprId) -> Translated<Value> {
        let value = self.value_or_entry(expression)?;
        self.called(value, self.tree[expression].span)
    }

    /// The value for a target of the given type.
    pub(super) fn value_for(&mut self, ty: &Scalar, expression: ExprId) -> Translated<Value> {
        match ty {
            Scalar::Entry(_) => self.value_or_entry(expression),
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
            ExprKind::Number(text) => {
                let imaginary = text.strip_suffix('I');
                let digits = imaginary.unwrap_or(text);
                let number = Number::parse(digits)
                    .or_else(|why| self.as_multics_float(digits, span).ok_or(why))
                    .or_else(|why| self.error(Problem::BadConstant, span, why))?;
                let number = self.number_constant(number);
                if imaginary.is_some() {
                    Value::Complex([self.zero(number.ty), number])
                } else {
                    Value::Number(number)
                }
            }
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
                if let Kind::Compare(how) = Kind::of(operator)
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

    /// Multics has decimal constants of up to 59 digits, which only a FLOAT can hold here.
    fn as_multics_float(&mut self, digits: &str, span: Span) -> Option<Number> {
        let float =
            Number::parse(&format!("{digits}E0")).ok().filter(|_| self.dialect().is_multics())?;
        self.warn(
            Problem::ReducedPrecision,
            span,
            "this constant has too many digits for FIXED, so it is FLOAT",
        );
        Some(float)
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

    /// A name declared with VALUE.
    pub(super) fn named_constant(&mut self, symbol: SymbolId) -> Translated<Value> {
        let (expression, declared) = (
            self.table[symbol].value.or(self.table[symbol].only_value()).ok_or(Reported)?,
            &self.table[symbol],
        );
        let span = self.tree[expression].span;
        let value = self.in_declaration(symbol, |this| {
            let value = this.value(expression)?;
            Ok(match &declared.ty {
                &Type::Number(ty) => Value::Number(this.convert(value, ty, span)?),
                &Type::String { kind, varying, ref length } => {
                    let text = this.text_from(value, kind, span)?;
                    let open = this
                        .table
                        .extents(symbol)
                        .any(|(.., extent)| extent.source == ExtentSource::Asterisk);
                    match (this.known_units(&text), this.constant_measure(length).filter(|_| !open))
                    {
                        (Some(units), Some(length)) => {
                            let padding = std::iter::repeat_n(
                                kind.padding(),
                                if varying { 0 } else { usize::MAX },
                            );
                            let length = length.min(super::text::LONGEST_FOLDED) as usize;
                            Value::String(Text::constant(
                                kind,
                                units.iter().copied().chain(padding).take(length),
                            ))
                        }
                        _ => Value::String(text),
                    }
                }
                &Type::Complex(ty) => Value::Complex(
                    this.complex_from(value, span)?.map(|part| this.narrow(part, ty)),
                ),
                &Type::Ordinal(ordinal) => {
                    Value::Ordinal(ordinal, this.word_from(&Scalar::Ordinal(ordinal), value, span)?)
                }
                Type::Pointer | Type::Handle(_) => Value::Pointer(this.pointer_from(value, span)?),
                _ => return this.unsupported(span, "VALUE for this type of data"),
            })
        })?;
        match value {
            Value::Pointer(word) | Value::Ordinal(_, word)
                if self.code.nodes.as_integer(word).is_some() =>
            {
                Ok(value)
            }
            Value::Complex(parts)
                if parts.iter().all(|&part| self.known_number(part).is_some()) =>
            {
                Ok(value)
            }
            _ if self.known(&value).is_some() => Ok(value),
            _ => self.error(
                Problem::NotConstant,
                span,
                "a VALUE must be a constant that converts to the declared type",
            ),
        }
    }

    /// Applies an infix operator to a value and the expression on its right.
    pub(super) fn infix(
        &mut self,
        operator: InfixOp,
        (left, left_span): (Value, Span),
        right: ExprId,
    ) -> Translated<Value> {
        let kind = Kind::of(operator);
        let compares_entries =
            matches!((&kind, &left), (Kind::Compare(_), Value::Entry(_))) && self.is_entry(right);
        let left = if compares_entries { left } else { self.called(left, left_span)? };
        if let Kind::Logical(table) = kind {
            let left = self.text_from(left, StringKind::Bit, left_span)?;
            return self.logical(table, left, right).map(Value::String);
        }
        let translate = if compares_entries { Self::value_or_entry } else { Self::value };
        let (left, second) = self.then(left, |this| translate(this, right));
        let operands = [(left, left_span), (second?, self.tree[right].span)];
        let is_complex = operands.iter().any(|(value, _)| matches!(value, Value::Complex(_)));
        let literal = match &self.tree[right].kind {
            ExprKind::Number(digits) => digits.parse().ok(),
            _ => None,
        };
        Ok(match kind {
            Kind::Arithmetic(operation) if is_complex => {
                Value::Complex(self.complex_arithmetic(operation, operands)?)
            }
            Kind::Power if is_complex => Value::Complex(self.complex_power(operands, literal)?),
            Kind::Arithmetic(operation) => match (operation, operands) {
                (Operation::Subtract, [(Value::Pointer(left), _), (Value::Pointer(right), _)]) => {
                    self.pointer_difference(left, right)
                }
                (
                    Operation::Add | Operation::Subtract,
                    [(Value::Pointer(pointer), _), (by, span)],
                )
                | (Operation::Add, [(by, span), (Value::Pointer(pointer), _)]) => {
                    let sign = if operation == Operation::Add { 1 } else { -1 };
                    let bytes = self.integer_from(by, span)? * sign;
                    self.pointer_plus(pointer, bytes)
                }
                (_, operands) => {
                    let [left, right] = self.operands(operands)?;
                    Value::Number(self.arithmetic(operation, left, right))
                }
            },
            Kind::Power => {
                let [base, exponent] = self.operands(operands)?;
                Value::Number(self.power(base, exponent, literal))
            }
            Kind::Concatenate => {
                let [left, right] = self.like_texts(operands)?;
                Value::String(self.join(left, right))
            }
            Kind::Compare(how) => Value::String(Text::bit(self.compare(how, operands)?)),
            Kind::Logical(_) => unreachable!("it has been dealt with"),
        })
    }

    fn is_entry(&mut self, expression: ExprId) -> bool {
        matches!(
            self.tentatively(|this| this.value_or_entry(expression)),
            Some((Value::Entry(_), _))
        )
    }

    /// Two arithmetic operands. A character string beside a FLOAT keeps its fraction.
    pub(super) fn operands(&mut self, operands: [(Value, Span); 2]) -> Translated<[Numeric; 2]> {
        let float = operands.iter().find_map(|(value, _)| match value {
            Value::Number(Numeric { ty: ty @ NumberType::Float(_), .. }) => Some(*ty),
            _ => None,
        });
        let [left, right] = operands.map(|(value, span)| match (&value, float) {
            (Value::String(Text { kind: StringKind::Character, .. }), Some(float)) => {
                let ty = float.common_float(NumberType::Fixed(FixedType::FROM_CHARACTERS));
                self.convert(value, NumberType::Float(ty), span)
            }
            _ => self.number_from(value, span),
        });
        Ok([left?, right?])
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
