//! The string built-ins, and SUBSTR as a target.

use super::Call;
use crate::compiler::builtins::{Builtin, Strings};
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::reference::Referent;
use crate::compiler::translate::text::LONGEST_FOLDED;
use crate::compiler::translate::value::{Form, Location, Run, Scalar, Text, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator};
use crate::compiler::tree::symbols::Class;
use crate::segment::convention::Condition;
use crate::segment::service::{Scan, Service};
use crate::source::Problem;
use crate::syntax::ExprId;
use crate::value::StringKind::{self, Bit, Character};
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
            Strings::Substr => {
                let text = self.unread(first(), |this| this.any_text(first()))?;
                let text =
                    if self.known_units(&text).is_some() { text } else { self.stored(&text) };
                let length = self.length(&text);
                let (skipped, length) = self.substr_range(call, &length)?;
                self.require_part(first(), &text, [&skipped, &length], call.span);
                self.substring(&text, &skipped, length)
            }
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
    fn stored(&mut self, text: &Text) -> Text {
        Text { kind: text.kind, form: Form::Stored(self.shared_run(text)) }
    }

    pub(super) fn length_argument(&mut self, argument: ExprId) -> Translated<Sum> {
        let length = self.whole_number(argument)?;
        Ok(self.greater(&length, &0.into()))
    }

    /// The units that a SUBSTR skips and takes, in a string of the given length.
    fn substr_range(&mut self, call: Call, whole: &Sum) -> Translated<(Sum, Sum)> {
        let checked = self.enabled.contains(Condition::StringRange);
        let mut skipped = self.whole_number(call.arguments[1])? + -1;
        let (taken, statements) =
            self.aside(|this| call.optional(2).map(|taken| this.whole_number(taken)).transpose());
        if Self::calls_out(&statements) {
            skipped = self.hold_sum(&skipped);
        } else if checked || call.arguments.len() == 2 {
            skipped = self.share_sum(&skipped);
        }
        self.emit_all(statements);
        let taken = taken?.unwrap_or_else(|| whole.clone() - skipped.clone());
        if !checked {
            return Ok((skipped, self.greater(&taken, &0.into())));
        }
        let (zero, taken) = (Sum::default(), self.share_sum(&taken));
        let end = skipped.clone() + taken.clone();
        let strays = [(&skipped, &zero), (&taken, &zero), (whole, &end)]
            .map(|(less, more)| self.compare_sums(Comparison::Less, less, more))
            .into_iter()
            .reduce(|one, other| self.operator(Mode::Truth, Operator::OrElse, &[one, other]));
        let Some(strays) = strays.filter(|&strays| self.code.nodes.as_integer(strays) != Some(0))
        else {
            return Ok((skipped, taken));
        };
        let [skipped, end] = [skipped, end].map(|each| self.hold_sum(&each));
        let message = "SUBSTR from {0} for {1} is outside a string of length {2}";
        let values = [&(skipped.clone() + 1), &taken, whole];
        self.when(strays, |this| this.raise(Condition::StringRange, None, message, &values));
        // If that returns, the part inside the string is used.
        let [first, end] = [skipped, end].map(|each| {
            let inside = self.lesser(&each, whole);
            let inside = self.greater(&inside, &zero);
            self.hold_sum(&inside)
        });
        let taken = self.greater(&(end - first.clone()), &zero);
        Ok((first, taken))
    }

    pub(super) fn substr_target(&mut self, call: Call) -> Translated<Location> {
        let location = self.string_location(call.arguments[0], "SUBSTR as a target")?;
        self.substring_in(location, call)
    }

    /// Where a SUBSTR of a variable lies, if that is what the expression is.
    pub(super) fn substring_storage(&mut self, expression: ExprId) -> Translated<Option<Location>> {
        let span = self.tree[expression].span;
        let call = match self.referent(expression)? {
            Some(Referent::Builtin(row, arguments))
                if row.builtin == Builtin::String(Strings::Substr) =>
            {
                self.checked_call(row, arguments, span)?
            }
            _ => return Ok(None),
        };
        let whole = match self.variable(call.arguments[0])? {
            Some(named) => self.place(&named).and_then(|place| self.scalar(&place, span))?,
            None => self.string_location(call.arguments[0], "ADDR of a SUBSTR")?,
        };
        self.substring_in(whole, call).map(Some)
    }

    fn substring_in(&mut self, location: Location, call: Call) -> Translated<Location> {
        let kind = if let Scalar::String { kind, .. } = location.ty { kind } else { Character };
        let whole = self.contents(&location);
        let (skipped, length) = self.substr_range(call, &whole.length)?;
        let part = self.part(kind, &whole, &skipped, length);
        Ok(location_of(kind, part))
    }

    /// INDEX, VERIFY and their kin, which may be told where to start.
    fn position(&mut self, call: Call, service: Service, scan: Option<Scan>) -> Translated<Sum> {
        let operands = self.two_values(call)?;
        let [text, pattern] = self.like_texts(operands)?;
        let how = scan.map(|scan| scan as i64);
        let Some(start) = call.optional(2) else {
            return Ok(Sum::term(self.inspect(service, how, [&text, &pattern])));
        };
        let (text, start) = (self.stored(&text), self.whole_number(start)?);
        let length = self.length(&text);
        let backward = matches!(scan, Some(Scan::LastInside | Scan::LastOutside));
        let split = self.lesser(&(start + if backward { 0 } else { -1 }), &length);
        let split = self.greater(&split, &0.into());
        let split = self.hold_sum(&split);
        let (skipped, taken) =
            if backward { (0.into(), split) } else { (split.clone(), length - split) };
        let part = self.substring(&text, &skipped, taken);
        let found = self.found(service, how, [&part, &pattern]);
        Ok(self.if_found(&found, &skipped) + found)
    }

    fn found(&mut self, service: Service, how: Option<i64>, strings: [&Text; 2]) -> Sum {
        let position = self.inspect(service, how, strings);
        Sum::term(self.hold(position))
    }

    /// `value`, or 0 if the position is 0.
    fn if_found(&mut self, position: &Sum, value: &Sum) -> Sum {
        let once = self.lesser(position, &1.into());
        self.product(&once, value)
    }

    /// The parts before, at and after the first occurrence of a pattern, each if it is wanted: 1 or 0.
    fn decat(&mut self, call: Call, wanted: [Sum; 3]) -> Translated<Text> {
        let operands = self.two_values(call)?;
        let [text, pattern] = self.like_texts(operands)?.map(|each| self.stored(&each));
        let (whole, width) = (self.length(&text), self.length(&pattern));
        let found = self.found(Service::Index, None, [&text, &pattern]);
        // A null pattern is at the start, and one that is absent is at the end.
        let otherwise = self.if_found(&width, &whole);
        let before = self.if_found(&found, &(found.clone() + -1 - otherwise.clone())) + otherwise;
        let before = self.hold_sum(&before);
        let middle = self.if_found(&found, &width);
        let middle = self.hold_sum(&middle);
        let rest = before.clone() + middle.clone();
        let parts =
            [(Sum::default(), before.clone()), (before, middle), (rest.clone(), whole - rest)];
        let parts = parts.into_iter().zip(wanted);
        Ok(parts.fold(Text::constant(text.kind, []), |joined, ((skipped, taken), wanted)| {
            let taken = self.product(&wanted, &taken);
            let part = self.bounded_part(&text, &skipped, taken);
            self.join(joined, part)
        }))
    }

    /// A part that cannot stray outside its string.
    fn bounded_part(&mut self, text: &Text, skipped: &Sum, taken: Sum) -> Text {
        let mut part = self.substring(text, skipped, taken);
        if let Form::Stored(run) = &mut part.form {
            run.bound = text.bound();
        }
        part
    }

    fn trimmings(&mut self, call: Call, position: usize) -> Translated<Text> {
        call.optional(position).map_or(Ok(Text::characters(b" ")), |set| self.text(set, Character))
    }

    /// Takes off each end the characters of its set, if it has one.
    fn trim(&mut self, text: Text, sets: [Option<Text>; 2], sets_differ: bool) -> Text {
        let known = sets
            .each_ref()
            .map(|set| set.as_ref().map_or(Some([].into()), |set| self.known_units(set)));
        if let (Some(units), [Some(left), Some(right)]) = (self.known_units(&text), known) {
            let end =
                units.iter().rposition(|unit| !right.contains(unit)).map_or(0, |last| last + 1);
            return Text::constant(
                Character,
                units[..end].iter().copied().skip_while(|unit| left.contains(unit)),
            );
        }
        let text = self.stored(&text);
        let mut scan = |how: Scan, set: &Option<Text>| {
            set.as_ref().map(|set| self.found(Service::Scan, Some(how as i64), [&text, set]))
        };
        let (first, last) = (scan(Scan::FirstOutside, &sets[0]), scan(Scan::LastOutside, &sets[1]));
        let mut taken = last.unwrap_or_else(|| self.length(&text));
        let Some(first) = first else { return self.bounded_part(&text, &Sum::default(), taken) };
        let skipped = self.greater(&(first.clone() + -1), &0.into());
        let skipped = self.hold_sum(&skipped);
        taken = taken - skipped.clone();
        if sets_differ {
            // Each end may stop beyond the other.
            taken = self.greater(&taken, &0.into());
            taken = self.if_found(&first, &taken);
        }
        self.bounded_part(&text, &skipped, taken)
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

/// A run as a target.
pub(super) fn location_of(kind: StringKind, run: Run) -> Location {
    let ty = Scalar::String { kind, varying: false, length: run.length };
    Location { origin: run.origin, offset: run.offset, ty, padded: run.padded, unsigned: false }
}
