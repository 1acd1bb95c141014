//! The built-ins that look at a variable's storage and not at its value.

use super::Call;
use super::string::location_of;
use crate::compiler::builtins::Storage;
use crate::compiler::translate::area::AreaName;
use crate::compiler::translate::home::Home;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::place::Place;
use crate::compiler::translate::reference::Named;
use crate::compiler::translate::value::{Form, Location, Run, Scalar, Text, Value};
use crate::compiler::translate::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Origin};
use crate::compiler::tree::symbols::{Class, Measure, SymbolId, Type, WORD};
use crate::segment::convention::{NULL, runtime};
use crate::source::Problem;
use crate::syntax::ExprId;
use crate::value::StringKind;

/// What IBM's built-ins count in bytes, ours count in characters.
const BYTE: i64 = 9;

impl<'a> Translator<'a> {
    pub(super) fn storage_builtin(&mut self, function: Storage, call: Call) -> Translated<Value> {
        if let Some(overlay) = self.overlay(function, call)? {
            if let (Storage::String, Scalar::String { kind, length, .. }) = (function, &overlay.ty)
            {
                let text = Text { kind: *kind, form: Form::Stored(self.capacity(&overlay)) };
                self.require_part(call.arguments[0], &text, [&Sum::default(), length], call.span);
            }
            return Ok(self.load(&overlay));
        }
        Ok(match function {
            Storage::Null => Value::Pointer(self.word(NULL)),
            Storage::NullOffset => Value::Offset(None, self.word(0)),
            Storage::Addr if let Some(part) = self.substring_storage(call.arguments[0])? => {
                Value::Pointer(self.pointer_to(part.origin, &part.offset))
            }
            Storage::Addr
                if self.dialect().is_multics() && self.variable(call.arguments[0])?.is_none() =>
            {
                Value::Pointer(match self.value_or_entry(call.arguments[0])? {
                    Value::Entry(entry) => self.entry_words(entry)[0],
                    Value::Label { address, .. } | Value::File(address) => address,
                    Value::String(Text { form: Form::Stored(run), .. }) => {
                        self.pointer_to(run.origin, &run.offset)
                    }
                    _ => return self.variable_argument(call).and(Err(Reported)),
                })
            }
            Storage::Addr | Storage::AddrData | Storage::Handle => {
                let place = self.place_argument(call)?;
                let place = self.addressable(place, call.span)?;
                let is_varying =
                    matches!(self.table[place.symbol].ty, Type::String { varying: true, .. });
                let skipped = if function == Storage::AddrData && is_varying { WORD } else { 0 };
                Value::Pointer(self.pointer_to(place.origin, &(place.offset + skipped)))
            }
            Storage::Type => {
                return self.error(Problem::BuiltinArgument, call.span, "TYPE needs a handle");
            }
            Storage::Size | Storage::NewSize => {
                let named = self.variable_argument(call)?;
                let place = match self.table[named.symbol].class {
                    Class::Based(_)
                        if function == Storage::NewSize
                            && named.subscripts.iter().all(Option::is_none) =>
                    {
                        self.unallocated(named.symbol)?
                    }
                    _ => self.outline(&named)?,
                };
                let bits = self.size_of(&place)?;
                let units = self.ceiling(&bits, self.dialect().limits().storage_unit);
                self.count_value(&units)
            }
            Storage::Omitted(answer) => {
                let place = self.place_argument(call)?;
                let Home::Parameter { pointer, .. } = self.home(place.symbol) else {
                    return self.error(
                        Problem::BuiltinArgument,
                        call.span,
                        format!("{} needs a parameter", call.name),
                    );
                };
                let (pointer, null) = (self.first_word(pointer), self.word(NULL));
                Value::String(Text::bit(self.comparison(
                    if answer { Comparison::Equal } else { Comparison::NotEqual },
                    pointer,
                    null,
                )))
            }
            Storage::Empty => Value::Area(None),
            Storage::AvailableArea => {
                let area = self.area(AreaName(call.arguments[0], None))?;
                let arguments =
                    [self.pointer_to(area.origin, &area.offset), self.total(&Self::room_in(&area))];
                let words = self.call_runtime(runtime::UNUSED_IN_AREA, &arguments, Mode::Word);
                self.count_value(&(Sum::term(words) * (WORD / BYTE)))
            }
            Storage::Pointer
            | Storage::Offset
            | Storage::PointerAdd
            | Storage::PointerDifference
            | Storage::PointerValue => self.locator_builtin(function, call)?,
            Storage::Allocation => match self.variable(call.arguments[0])? {
                Some(named) if self.table[named.symbol].is_controlled() => {
                    let count = self.allocation(named.symbol)?;
                    self.count_value(&self.sum_of(count))
                }
                _ => {
                    return self.error(
                        Problem::BuiltinArgument,
                        call.span,
                        "ALLOCATION needs a level-one CONTROLLED variable",
                    );
                }
            },
            Storage::MaxLength => {
                let place = self.variable_argument(call).and_then(|named| self.outline(&named))?;
                match self.element(&place)? {
                    Some(Location { ty: Scalar::String { length, .. }, .. }) => {
                        self.count_value(&length)
                    }
                    _ => {
                        return self.error(
                            Problem::BuiltinArgument,
                            call.span,
                            "MAXLENGTH needs a string variable",
                        );
                    }
                }
            }
            Storage::String => self.concatenated(call)?,
            Storage::Unspec => {
                let value = self.value(call.arguments[0])?;
                let ty = self.type_of(&value);
                let copy = self.new_location(ty, None);
                self.store(&copy, value, call.span)?;
                self.load(&location_of(StringKind::Bit, self.bits_of(&copy)))
            }
        })
    }

    fn locator_builtin(&mut self, function: Storage, call: Call) -> Translated<Value> {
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
        let zero = Origin::Pointer { address: self.word(0), within: None };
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

    fn place_argument(&mut self, call: Call) -> Translated<Place> {
        let named = self.variable_argument(call)?;
        self.unreached(named.expression, |this| this.place(&named))
    }

    pub(super) fn variable_argument(&mut self, call: Call) -> Translated<Named<'a>> {
        match self.variable(call.arguments[0])? {
            Some(named) => Ok(named),
            None => self.error(
                Problem::BuiltinArgument,
                self.tree[call.arguments[0]].span,
                format!("{} needs a variable", call.name),
            ),
        }
    }

    /// The bits from the first element of a connected place to the end of its last.
    pub(in crate::compiler::translate) fn size_of(&mut self, place: &Place) -> Translated<Sum> {
        let element =
            self.measure(&self.table[place.symbol].layout.element_size, &place.generation)?;
        Ok(place.axes.iter().fold(element, |size, axis| self.product(&axis.extent(), &size)))
    }

    /// STRING or UNSPEC of a variable that is all in one piece, which can be a target too.
    pub(super) fn overlay(
        &mut self,
        function: Storage,
        call: Call,
    ) -> Translated<Option<Location>> {
        let (Storage::String | Storage::Unspec) = function else { return Ok(None) };
        let Some(named) = self.variable(call.arguments[0])? else { return Ok(None) };
        let (kind, dense) = match self.dense_string(named.symbol) {
            _ if function == Storage::Unspec => (StringKind::Bit, None),
            Some((kind, bits)) => (kind, Some(bits)),
            None => return Ok(None),
        };
        let has_gaps = dense
            .as_ref()
            .is_some_and(|bits| *bits != self.table[named.symbol].layout.element_size);
        if has_gaps && named.subscripts.contains(&None) {
            return Ok(None);
        }
        let place = self.place(&named)?;
        let bits = match (self.element(&place)?, dense) {
            (_, Some(bits)) if place.axes.is_empty() => self.measure(&bits, &place.generation)?,
            (Some(scalar), _) if place.axes.is_empty() => scalar.ty.bits(),
            _ if place.connected => self.size_of(&place)?,
            _ => return Ok(None),
        };
        let run = Run {
            origin: place.origin,
            offset: place.offset,
            length: bits.divided(kind.width()),
            bound: None,
            padded: false,
        };
        Ok(Some(location_of(kind, run)))
    }

    /// The kind and the bits of the strings in an element, if they have one kind and no gaps.
    fn dense_string(&self, item: SymbolId) -> Option<(StringKind, Measure)> {
        let (mut kind, mut bits) = (None, Measure::default());
        match &self.table[item].ty {
            Type::String { kind, varying: false, length } => {
                return Some((*kind, length.clone() * kind.width()));
            }
            Type::Picture(picture) => {
                return Some((StringKind::Character, (picture.length() as i64 * BYTE).into()));
            }
            Type::Structure { members, union: true } => {
                let kind = self.overlay_kind(item).filter(|_| !members.is_empty())?;
                return Some((kind, self.table[item].layout.element_size.clone()));
            }
            _ => {}
        }
        for &member in self.table[item].members() {
            let ((own, element), declared) = (self.dense_string(member)?, &self.table[member]);
            let is_array = !declared.dimensions.is_empty();
            let has_gap = (declared.layout.offset.clone() - bits.clone()).as_constant() != Some(0)
                || (is_array && element != declared.layout.element_size);
            if has_gap || *kind.get_or_insert(own) != own {
                return None;
            }
            bits = bits + if is_array { declared.layout.size.clone() } else { element };
        }
        Some((kind?, bits))
    }

    /// `STRING(aggregate) = source`, where the elements lie apart. Each takes its share in turn.
    pub(in crate::compiler::translate) fn scatter(
        &mut self,
        aggregate: ExprId,
        source: ExprId,
    ) -> Translated<()> {
        let (rest, span) = (self.any_text(source)?, self.tree[source].span);
        let rest = Text { kind: rest.kind, form: Form::Stored(self.copy_text(&rest)) };
        let (taken, zero) = (self.temporary(Mode::Word).1, self.word(0));
        self.assign(taken, zero);
        self.elementwise(&[aggregate], &mut |this| {
            let element = this.string_location(aggregate, "STRING as a target")?;
            let whole = this.length(&rest);
            let skipped = this.lesser(&Sum::term(taken), &whole);
            let part = this.substring(&rest, &skipped, whole - skipped.clone());
            this.store(&element, Value::String(part), span)?;
            let next = this.total(&(Sum::term(taken) + this.capacity(&element).length));
            this.assign(taken, next);
            Ok(())
        })
    }

    /// STRING of an aggregate whose elements must be gathered.
    fn concatenated(&mut self, call: Call) -> Translated<Value> {
        let argument = call.arguments[0];
        let operands = self.aggregate_operands(&[argument])?;
        let Some(leader) = Self::leader(&operands) else {
            let value = self.value(argument)?;
            let kind = Self::natural_kind(&value);
            return self.text_from(value, kind, call.span).map(Value::String);
        };
        let leaves =
            self.table.family(leader.outline.symbol).into_iter().map(|each| &self.table[each].ty);
        let kinds: Option<Vec<_>> = leaves
            .filter(|ty| !matches!(ty, Type::Structure { .. }))
            .map(|ty| match ty {
                Type::String { kind, .. } => Some(*kind),
                Type::Picture(_) => Some(StringKind::Character),
                _ => None,
            })
            .collect();
        let (Some(kinds), Some(_)) = (kinds, self.variable(argument)?) else {
            return self.error(
                Problem::BuiltinArgument,
                self.tree[argument].span,
                "STRING needs a variable whose elements are all strings or pictures",
            );
        };
        let kind = if kinds.contains(&StringKind::Character) {
            StringKind::Character
        } else {
            StringKind::Bit
        };
        let narrowest = kinds.iter().map(|kind| kind.width()).min().ok_or(Reported)?;
        let length = self.size_of(&leader.outline)?.divided(narrowest);
        let length = self.hold_sum(&length);
        let result = self.new_location(Scalar::String { kind, varying: true, length }, None);
        self.store_text(&result, Text::constant(kind, []));
        self.each_element(&leader.outline, &operands, false, &mut |this| {
            let (Value::String(so_far), element) = (this.load(&result), this.text(argument, kind)?)
            else {
                return Err(Reported);
            };
            let longer = this.join(so_far, element);
            this.store_text(&result, longer);
            Ok(())
        })?;
        Ok(self.load(&result))
    }
}
