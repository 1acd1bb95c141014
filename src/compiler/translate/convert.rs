//! Conversions: folded for constants, in line where that is short, and otherwise by a service.

use super::nodes::Sum;
use super::value::{Form, Numeric, Text, Value, WHOLE_WORD, mode_of};
use super::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, NodeKind, Operator, Overflow};
use crate::isa::Word;
use crate::segment::convention::Condition;
use crate::segment::service::Service;
use crate::source::{Problem, Span};
use crate::value::{Base, DataType, Enabled, FixedType, NumberType, StringKind, TypeCode};

impl Translator<'_> {
    /// The conditions enabled here, as the conversion routines take them.
    pub(super) fn faults(&self) -> Enabled {
        const FLAGS: [(Condition, Enabled); 7] = [
            (Condition::FixedOverflow, Enabled::FIXED_OVERFLOW),
            (Condition::Conversion, Enabled::CONVERSION),
            (Condition::ZeroDivide, Enabled::ZERO_DIVIDE),
            (Condition::Overflow, Enabled::OVERFLOW),
            (Condition::Underflow, Enabled::UNDERFLOW),
            (Condition::Size, Enabled::SIZE),
            (Condition::StringSize, Enabled::STRING_SIZE),
        ];
        FLAGS.iter().fold(Enabled::DEFAULT, |all, &(condition, flag)| {
            all.with(flag, self.enabled.contains(condition))
        })
    }

    pub(super) fn overflow(&self) -> Overflow {
        if self.enabled.contains(Condition::FixedOverflow) {
            Overflow::Checked
        } else {
            Overflow::Ignored
        }
    }

    pub(super) fn type_code(&mut self, data_type: DataType) -> NodeId {
        self.word(TypeCode { data_type, enabled: self.faults() }.encode())
    }

    pub(super) fn number_datum(&mut self, number: Numeric) -> [NodeId; 2] {
        [self.type_code(DataType::Number(number.ty)), number.node]
    }

    pub(super) fn string_datum(&mut self, text: &Text) -> [NodeId; 2] {
        [
            self.type_code(DataType::String { kind: text.kind, varying: false }),
            self.string_node(text),
        ]
    }

    /// How a service is given a value.
    pub(super) fn datum(&mut self, value: Value, span: Span) -> Translated<Vec<NodeId>> {
        Ok(match value {
            Value::Number(number) => self.number_datum(number).to_vec(),
            Value::Complex([real, imaginary]) => {
                vec![self.type_code(DataType::Complex(real.ty)), real.node, imaginary.node]
            }
            Value::String(text) => self.string_datum(&text).to_vec(),
            Value::Picture(picture, run) => vec![
                self.type_code(DataType::Picture),
                self.run_node(StringKind::Character, &run),
                self.constant_address(picture.words()),
            ],
            other => return self.inconvertible(&other, "a number or a string", span),
        })
    }

    pub(super) fn inconvertible<T>(
        &mut self,
        value: &Value,
        wanted: &str,
        span: Span,
    ) -> Translated<T> {
        let noun = self.type_of(value).noun();
        self.error(Problem::WrongType, span, format!("this is {noun}, but {wanted} is needed"))
    }

    /// The type that a value has as an arithmetic operand.
    pub(super) fn operand_type(&self, value: &Value) -> NumberType {
        let characters = NumberType::Fixed(FixedType::FROM_CHARACTERS);
        match value {
            Value::Number(number) | Value::Complex([number, _]) => number.ty,
            // Multics takes any bit string as FIXED BINARY(71), but its length is all that it needs.
            Value::String(bits @ Text { kind: StringKind::Bit, .. })
                if self.dialect().is_multics() =>
            {
                let length =
                    bits.bound().unwrap_or(i64::MAX).clamp(1, Base::Binary.most_fixed().into());
                NumberType::Fixed(FixedType::binary(length as i32, 0))
            }
            Value::String(Text { kind: StringKind::Bit, .. }) => {
                NumberType::Fixed(FixedType::FROM_BITS)
            }
            Value::Picture(picture, _) => {
                picture.number_type().map_or(characters, |ty| ty.in_format(self.float_format()))
            }
            _ => characters,
        }
    }

    pub(super) fn number_from(&mut self, value: Value, span: Span) -> Translated<Numeric> {
        match value {
            Value::Number(number) => Ok(number),
            Value::Complex(_) => self.inconvertible(&value, "a real one", span),
            _ => self.convert(value.clone(), self.operand_type(&value), span),
        }
    }

    /// The value as a subscript, a count or an extent.
    pub(super) fn integer_from(&mut self, value: Value, span: Span) -> Translated<Sum> {
        let node = match value {
            Value::Number(number) => self.recast(number, WHOLE_WORD).node,
            other => self.convert(other, WHOLE_WORD, span)?.node,
        };
        Ok(self.sum_of(node))
    }

    /// Converts as assignment does.
    pub(super) fn convert(
        &mut self,
        value: Value,
        to: NumberType,
        span: Span,
    ) -> Translated<Numeric> {
        match self
            .known(&value)
            .map(|known| known.to_number(to, self.faults().with(Enabled::SIZE, true)))
        {
            Some(Ok(number)) => return Ok(self.number_constant(number)),
            Some(Err(fault)) => {
                self.warn(
                    Problem::ConstantConversion,
                    span,
                    format!("this constant cannot become {to}: {}", fault.kind),
                );
                if let Some(Ok(number)) =
                    self.known(&value).map(|known| known.to_number(to, self.faults()))
                {
                    return Ok(self.number_constant(number));
                }
            }
            None => {}
        }
        Ok(match value {
            Value::Number(number) | Value::Complex([number, _]) => self.narrow(number, to),
            Value::String(Text { kind: StringKind::Bit, form: Form::Unit(bit) }) => {
                let (zero, ty) = (self.word(0), NumberType::Fixed(FixedType::binary(1, 0)));
                let node =
                    self.operator(Mode::Word, Operator::Add(Overflow::Ignored), &[bit, zero]);
                self.recast(Numeric { ty, node }, to)
            }
            Value::String(bits)
                if !self.checks_all()
                    && let Some(node) = self.field(&bits) =>
            {
                let ty = FixedType::binary(bits.bound().unwrap_or(1) as i32, 0);
                self.narrow(Numeric { ty: NumberType::Fixed(ty), node }, to)
            }
            Value::String(_) | Value::Picture(..) => {
                let datum = self.datum(value, span)?;
                self.convert_by_service(&datum, to)
            }
            other => return self.inconvertible(&other, "a number", span),
        })
    }

    pub(super) fn convert_by_service(&mut self, datum: &[NodeId], to: NumberType) -> Numeric {
        let arguments = [&[self.type_code(DataType::Number(to))], datum].concat();
        Numeric {
            ty: to,
            node: self.operator(mode_of(to), Operator::Service(Service::Convert), &arguments),
        }
    }

    /// Converts a number to a type that may be too small for it. A value that fits is converted in
    /// line, and the service is left to raise SIZE or to drop the high digits of one that does not.
    pub(super) fn narrow(&mut self, value: Numeric, to: NumberType) -> Numeric {
        let (NumberType::Fixed(from), NumberType::Fixed(target)) = (value.ty, to) else {
            return self.recast(value, to);
        };
        if let Some(fused) = self.fused(value, to) {
            return fused;
        }
        let guarded = target.base == Base::Decimal || self.enabled.contains(Condition::Size);
        let always_fits = from.base == target.base && from.whole_digits() <= target.whole_digits();
        if !guarded || always_fits {
            return self.recast(value, to);
        }
        let limit = from.scaling(target).and_then(|(up, down)| {
            let beyond =
                target.base.radix().checked_pow(target.precision as u32)?.checked_mul(down)?;
            Some(beyond.checked_add(up - 1)? / up)
        });
        let mode = self.mode(value.node);
        let value = Numeric { node: self.share(value.node), ..value };
        let datum = self.number_datum(value);
        let slow = self.convert_by_service(&datum, to);
        let (Some(limit), Some(quick)) = (limit, self.rescale(value.node, from, target)) else {
            let node = self.attempt(slow.node, |quick| quick.conversion(value, to, true));
            return Numeric { ty: to, node };
        };
        if !Word::fits(limit, mode.words() as usize) {
            return Numeric { ty: to, node: quick };
        } else if mode == Mode::Triple {
            return slow;
        }
        let (magnitude, limit) =
            (self.operator(mode, Operator::Abs, &[value.node]), self.integer(mode, limit));
        let fits = self.comparison(Comparison::Less, magnitude, limit);
        Numeric { ty: to, node: self.choose(fits, quick, slow.node) }
    }

    /// Converts a number that is expected to fit: only overflowing the words is looked for.
    pub(super) fn recast(&mut self, value: Numeric, to: NumberType) -> Numeric {
        let is_constant = matches!(self.code.nodes[value.node].kind, NodeKind::Integer(_));
        if value.ty == to && !is_constant && self.mode(value.node) == mode_of(to) {
            return value;
        }
        if let Some(Ok(number)) =
            self.known_number(value).map(|known| known.convert(to, self.faults()))
        {
            return self.number_constant(number);
        }
        let node = match (value.ty, to) {
            (NumberType::Float(_), NumberType::Float(_)) => Some(value.node),
            (NumberType::Fixed(from), NumberType::Fixed(to)) => self.rescale(value.node, from, to),
            (NumberType::Fixed(from), NumberType::Float(_))
                if from.scale == 0 && from.words() < 3 =>
            {
                Some(self.operator(Mode::Float, Operator::ToFloat, &[value.node]))
            }
            _ => self.convert_ieee(value, to),
        };
        node.map(|node| Numeric { ty: to, node }).unwrap_or_else(|| {
            let [value] = self.share_if_attempted([value]);
            let datum = self.number_datum(value);
            let service = self.convert_by_service(&datum, to).node;
            let guarded = to.base() == Base::Decimal || self.enabled.contains(Condition::Size);
            Numeric {
                ty: to,
                node: self.attempt(service, |quick| quick.conversion(value, to, guarded)),
            }
        })
    }

    /// Changes a FIXED value's scale and its number of words, if that can be done in line.
    pub(super) fn rescale(
        &mut self,
        node: NodeId,
        from: FixedType,
        to: FixedType,
    ) -> Option<NodeId> {
        let mode = Mode::integer(to.words());
        if (from.scale, to.scale, self.mode(node)) == (0, 0, mode) {
            return Some(node);
        }
        let (up, down) = from.scaling(to)?;
        if let Some(constant) = self.code.nodes.as_integer(node) {
            let scaled = constant.checked_mul(up)? / down;
            return Word::fits(scaled, to.words() as usize).then(|| self.integer(mode, scaled));
        }
        let node = match (up, down) {
            (1, 1) => node,
            _ if from.words() > 1 || to.words() > 2 || !Word::fits(up.max(down), 1) => return None,
            (1, _) => self.with_constant(Operator::Divide, node, down as i64),
            (_, 1) => {
                let up = self.integer(Mode::Word, up);
                self.operator(mode, Operator::Multiply(self.overflow()), &[node, up])
            }
            _ => return None,
        };
        match (self.mode(node).words(), to.words()) {
            (has, wants) if has == wants => Some(node),
            (1, 2) => Some(self.operator(mode, Operator::Widen, &[node])),
            (2, 1) => Some(self.operator(mode, Operator::Narrow(self.overflow()), &[node])),
            _ => None,
        }
    }

    /// The kind of string that a value is most naturally taken as.
    pub(super) fn natural_kind(value: &Value) -> StringKind {
        match value {
            Value::String(text) => text.kind,
            _ => StringKind::Character,
        }
    }

    pub(super) fn text_from(
        &mut self,
        value: Value,
        kind: StringKind,
        span: Span,
    ) -> Translated<Text> {
        if let Some(Ok(units)) = self.known(&value).map(|known| known.to_units(kind, self.faults()))
        {
            return Ok(Text::constant(kind, units));
        }
        let (value, length, bound) = match (value, kind) {
            (Value::String(text), _) if text.kind == kind => return Ok(text),
            (Value::String(text), _) => {
                let text = Text { form: Form::Stored(self.shared_run(&text)), ..text };
                let (length, bound) = (self.length(&text), text.bound());
                (Value::String(text), length, bound)
            }
            (Value::Picture(picture, run), _)
                if kind == StringKind::Character || picture.number_type().is_none() =>
            {
                let text = self.stored_text(StringKind::Character, run);
                return self.text_from(Value::String(text), kind, span);
            }
            (Value::Complex([real, _]), StringKind::Bit) => {
                return self.text_from(Value::Number(real), kind, span);
            }
            (Value::Complex(parts), _) => (
                Value::Complex(parts),
                (2 * i64::from(parts[0].ty.character_length()) + 1).into(),
                None,
            ),
            (value @ (Value::Number(_) | Value::Picture(..)), _) => {
                let number = self.number_from(value, span)?;
                let length = match kind {
                    StringKind::Character => number.ty.character_length(),
                    StringKind::Bit => number.ty.bit_length(),
                };
                (Value::Number(number), i64::from(length).into(), None)
            }
            (other, _) => return self.inconvertible(&other, "a string", span),
        };
        let datum = self.datum(value, span)?;
        let result = self.new_run(kind, &length, bound);
        let target = [
            self.type_code(DataType::String { kind, varying: false }),
            self.run_node(kind, &result),
        ];
        self.service(Service::Assign, [&target[..], &datum].concat());
        Ok(self.stored_text(kind, result))
    }
}
