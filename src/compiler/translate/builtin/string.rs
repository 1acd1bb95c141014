//! The string built-ins, but for those in `substring` and `search`.

use super::Call;
use crate::compiler::builtins::Strings;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::text::LONGEST_FOLDED;
use crate::compiler::translate::value::{Form, Run, Scalar, Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Mode, NodeId, Operator};
use crate::compiler::tree::symbols::{Class, Type};
use crate::segment::service::Service;
use crate::source::Problem;
use crate::syntax::ExprId;
use crate::value::StringKind::{Bit, Character};
use crate::value::{Base, FixedType, NumberType, Picture};

const UPPER: &[u8] = b"ABCDEFGHIJKLMNOPQRSTUVWXYZ";
const LOWER: &[u8] = b"abcdefghijklmnopqrstuvwxyz";

fn collating_sequence(characters: u16) -> Text {
    Text::constant(Character, 0..characters)
}

impl Translator<'_> {
    pub(super) fn string_builtin(&mut self, function: Strings, call: Call) -> Translated<Value> {
        let count = match function {
            Strings::Length => match self.declared_length(call.arguments[0])? {
                Some(length) => length,
                None => {
                    let text =
                        self.unread(call.arguments[0], |this| this.any_text(call.arguments[0]))?;
                    self.length(&text)
                }
            },
            Strings::Index => self.position(call, Service::Index, None)?,
            Strings::Scan(scan) => self.position(call, Service::Scan, Some(scan))?,
            Strings::Tally => self.position(call, Service::Tally, None)?,
            Strings::Rank => {
                let text = self.text(call.arguments[0], Character)?;
                let code = self.unit_of(text);
                self.sum_of(code)
            }
            _ => return self.string_valued(function, call).map(Value::String),
        };
        Ok(self.count_value(&count))
    }

    /// The length of a BASED string that is not VARYING, for which no pointer need be known.
    fn declared_length(&mut self, string: ExprId) -> Translated<Option<Sum>> {
        let Some(named) = self.variable(string)?.filter(|named| {
            self.table[self.table.root(named.symbol)].class == Class::Based(None)
                && !named.subscripts.contains(&None)
                && matches!(self.table[named.symbol].ty, Type::String { varying: false, .. })
        }) else {
            return Ok(None);
        };
        let place = self.outline(&named)?;
        Ok(match self.element(&place)?.map(|element| element.ty) {
            Some(Scalar::String { varying: false, length, .. }) => Some(length),
            _ => None,
        })
    }

    fn string_valued(&mut self, function: Strings, call: Call) -> Translated<Text> {
        let first = || call.arguments[0];
        Ok(match function {
            Strings::Convert(kind) => {
                let text = self.text(first(), kind)?;
                match call.optional(1).map(|length| self.length_argument(length)).transpose()? {
                    Some(length) => self.justify(text, &length, 0, None),
                    None => text,
                }
            }
            Strings::Substr => self.substr(call)?,
            Strings::Before => self.decat(call, [1, 0, 0].map(Sum::from))?,
            Strings::After => self.decat(call, [0, 0, 1].map(Sum::from))?,
            Strings::Decat => {
                let parts = self.text(call.arguments[2], Bit)?;
                let parts = self.justify(parts, &3.into(), 0, None);
                let wanted = [0, 1, 2].map(|at| {
                    let bit = self.substring(&parts, &at.into(), 1.into());
                    let bit = self.unit_of(bit);
                    self.sum_of(bit)
                });
                self.decat(call, wanted)?
            }
            Strings::Trim => {
                let text = self.text(first(), Character)?;
                let (left, right) = (self.trimmings(call, 1)?, self.trimmings(call, 2)?);
                self.trim(text, [Some(left), Some(right)], call.arguments.len() > 1)
            }
            Strings::TrimEnd { left } => {
                let (text, set) = (self.text(first(), Character)?, Some(self.trimmings(call, 1)?));
                self.trim(text, if left { [set, None] } else { [None, set] }, true)
            }
            Strings::Copy(more) => {
                let (text, copies) =
                    (self.any_text(first())?, self.whole_number(call.arguments[1])?);
                let copies = self.greater(&copies, &0.into()) + more;
                self.copies(&text, &copies)
            }
            Strings::Filled(unit) => {
                let length = self.length_argument(first())?;
                self.copies(&Text::constant(Character, [unit]), &length)
            }
            Strings::Collate(characters) => collating_sequence(characters),
            Strings::Reverse => {
                let text = self.any_text(first())?;
                if let Some(units) = self.known_units(&text) {
                    return Ok(Text::constant(text.kind, units.iter().rev().copied()));
                }
                let (copy, width) = (self.copy_text(&text), self.word(text.kind.width()));
                let string = self.run_node(text.kind, &copy);
                self.service(Service::Reverse, vec![width, string]);
                self.stored_text(text.kind, copy)
            }
            Strings::Translate => {
                let texts = self
                    .values(call.arguments)?
                    .into_iter()
                    .map(|(value, span)| self.text_from(value, Character, span));
                let texts = texts.collect::<Translated<Vec<_>>>()?;
                self.translated(
                    &texts[0],
                    &texts[1],
                    &texts.get(2).cloned().unwrap_or_else(|| collating_sequence(self.codes())),
                )
            }
            Strings::Uppercase | Strings::Lowercase => {
                let (to, from) =
                    if function == Strings::Uppercase { (UPPER, LOWER) } else { (LOWER, UPPER) };
                let text = self.text(first(), Character)?;
                self.translated(&text, &Text::characters(to), &Text::characters(from))
            }
            Strings::Justify(halves) => {
                let (text, length) =
                    (self.text(first(), Character)?, self.length_argument(call.arguments[1])?);
                let padding =
                    call.optional(2).map(|padding| self.text(padding, Character)).transpose()?;
                self.justify(text, &length, halves, padding)
            }
            Strings::Edit => self.edited(call)?,
            Strings::Hex => self.hexadecimal(call)?,
            Strings::Valid => match self.value(first())? {
                picture @ Value::Picture(..) => {
                    let datum = self.datum(picture, call.span)?;
                    Text::bit(self.operator(Mode::Truth, Operator::Service(Service::Valid), &datum))
                }
                other => return self.inconvertible(&other, "a picture", self.tree[first()].span),
            },
            Strings::Bool => self.bool_builtin(call)?,
            Strings::Byte => {
                let code = self.whole_number(first())?;
                Text { kind: Character, form: Form::Unit(self.modulo(&code, self.codes().into())) }
            }
            Strings::Length
            | Strings::Index
            | Strings::Scan(_)
            | Strings::Tally
            | Strings::Rank => {
                unreachable!("these give numbers")
            }
        })
    }

    /// How many characters there are. IBM's programs expect bytes.
    fn codes(&self) -> u16 {
        if self.dialect().is_multics() { 512 } else { 256 }
    }

    fn modulo(&mut self, value: &Sum, modulus: i64) -> NodeId {
        let value = value
            .as_constant()
            .map_or(value.clone(), |constant| constant.rem_euclid(modulus).into());
        let node = self.total(&value);
        if value.as_constant().is_some() {
            node
        } else {
            self.with_constant(Operator::Modulo, node, modulus)
        }
    }

    /// An argument as a string of its own kind.
    pub(super) fn any_text(&mut self, argument: ExprId) -> Translated<Text> {
        let value = self.value(argument)?;
        let kind = Self::natural_kind(&value);
        self.text_from(value, kind, self.tree[argument].span)
    }

    /// The string in storage, where it can be looked at more than once.
    pub(super) fn stored(&mut self, text: &Text) -> Text {
        Text { kind: text.kind, form: Form::Stored(self.shared_run(text)) }
    }

    pub(super) fn length_argument(&mut self, argument: ExprId) -> Translated<Sum> {
        let length = self.whole_number(argument)?;
        Ok(self.greater(&length, &0.into()))
    }

    fn copies(&mut self, text: &Text, copies: &Sum) -> Text {
        if let Some((units, copies)) = self.known_units(text).zip(copies.as_constant())
            && copies.saturating_mul(units.len() as i64) <= LONGEST_FOLDED
        {
            return Text::constant(
                text.kind,
                units.iter().copied().cycle().take(copies as usize * units.len()),
            );
        }
        let text = self.stored(text);
        let length = self.length(&text);
        let length = self.product(copies, &length);
        let result = self.new_run(text.kind, &length, None);
        self.fill_run(&result, &text);
        self.stored_text(text.kind, result)
    }

    pub(super) fn fill_run(&mut self, run: &Run, with: &Text) {
        let arguments = vec![
            self.word(with.kind.width()),
            self.run_node(with.kind, run),
            self.string_node(with),
        ];
        self.service(Service::Fill, arguments);
    }

    fn translated(&mut self, text: &Text, to: &Text, from: &Text) -> Text {
        let copy = self.copy_text(text);
        self.translate_run(&copy, to, from);
        self.stored_text(Character, copy)
    }

    /// A string made `length` long, with `halves` of what is added or cut going on its left.
    fn justify(&mut self, text: Text, length: &Sum, halves: i64, padding: Option<Text>) -> Text {
        let kind = text.kind;
        let result = self.new_run(kind, length, None);
        if halves == 0 && padding.is_none() {
            self.move_text(kind, &result, text);
            return self.stored_text(kind, result);
        }
        let text = self.stored(&text);
        let (own, zero) = (self.length(&text), Sum::default());
        let before = self.combine(
            Operator::Divide,
            &((result.length.clone() - own.clone()) * halves),
            &2.into(),
        );
        let before = self.hold_sum(&before);
        let (added, cut, kept) = (
            self.greater(&before, &zero),
            self.greater(&(before * -1), &zero),
            self.lesser(&own, &result.length),
        );
        let kept = self.hold_sum(&kept);
        self.fill_run(&result, &padding.unwrap_or(Text::constant(kind, [kind.padding()])));
        let source = self.substring(&text, &cut, kept.clone());
        self.move_text(kind, &self.part(kind, &result, &added, kept), source);
        self.stored_text(kind, result)
    }

    fn edited(&mut self, call: Call) -> Translated<Text> {
        let (value, written) =
            (self.value(call.arguments[0])?, self.text(call.arguments[1], Character)?);
        let span = self.tree[call.arguments[1]].span;
        let Some(written) = self.known_units(&written) else {
            return self.unsupported(span, "EDIT with a picture that is not constant");
        };
        let picture = Picture::parse(&String::from_utf16_lossy(&written))
            .or_else(|why| self.error(Problem::BadPicture, span, why))?;
        let result = self.new_location(Scalar::Picture(picture), None);
        self.store(&result, value, call.span)?;
        Ok(self.stored_text(Character, self.capacity(&result)))
    }

    fn hexadecimal(&mut self, call: Call) -> Translated<Text> {
        let (value, digits) = match self.value(call.arguments[0])? {
            Value::Number(number)
                if let NumberType::Fixed(ty @ FixedType { base: Base::Binary, .. }) = number.ty =>
            {
                (Value::Number(number), Sum::from(i64::from(ty.width().0) / 4))
            }
            Value::String(text) => {
                let text = self.stored(&text);
                let length = self.length(&text);
                let digits = if text.kind == Bit { self.ceiling(&length, 4) } else { length * 2 };
                (Value::String(text), digits)
            }
            _ => {
                return self
                    .unsupported(call.span, "HEX of anything but a string or a binary integer");
            }
        };
        let (datum, result) =
            (self.datum(value, call.span)?, self.new_run(Character, &digits, None));
        let target = self.run_node(Character, &result);
        self.service(Service::Hex, [vec![target], datum].concat());
        Ok(self.stored_text(Character, result))
    }

    fn bool_builtin(&mut self, call: Call) -> Translated<Text> {
        let (left, right) =
            (self.text(call.arguments[0], Bit)?, self.text(call.arguments[1], Bit)?);
        let table = self.text(call.arguments[2], Bit)?;
        if let Some(bits) = self.known_units(&table) {
            let table = (0..4).fold(0, |table, at| 2 * table + i64::from(bits.get(at) == Some(&1)));
            return Ok(self.boolean(table, &left, &right));
        }
        let table = self.justify(table, &4.into(), 0, None);
        let table = self.integer_from(Value::String(table), call.span)?;
        let table = self.total(&table);
        Ok(self.boolean_by_service(table, &left, &right))
    }
}
