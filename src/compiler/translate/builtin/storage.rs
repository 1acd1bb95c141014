//! The built-ins that look at a variable's storage and not at its value.

use super::{BYTE, Call};
use crate::compiler::builtins::Storage;
use crate::compiler::translate::area::AreaName;
use crate::compiler::translate::home::Home;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::place::Place;
use crate::compiler::translate::reference::Named;
use crate::compiler::translate::value::{Form, Location, Scalar, Text, Value};
use crate::compiler::translate::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode};
use crate::compiler::tree::symbols::{Class, SymbolId, Type, WORD};
use crate::segment::convention::{NULL, area, runtime};
use crate::source::Problem;
use crate::value::StringKind;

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
            Storage::Size | Storage::NewSize | Storage::CurrentSize => {
                let named = self.variable_argument(call)?;
                let bits = match self.table[named.symbol].class {
                    _ if function == Storage::CurrentSize
                        && let Some(last) = self.elastic_end(&named) =>
                    {
                        self.size_in_use(&named, last)?
                    }
                    Class::Based(_)
                        if function == Storage::NewSize
                            && named.subscripts.iter().all(Option::is_none) =>
                    {
                        self.unallocated(named.symbol).and_then(|place| self.size_of(&place))?
                    }
                    _ => self.outline(&named).and_then(|place| self.size_of(&place))?,
                };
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
                self.load(&Location::of_run(StringKind::Bit, self.bits_of(&copy)))
            }
        })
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

    /// The item whose unused end CURRENTSIZE leaves out: a scalar that is a VARYING string or an
    /// area, or an area that ends a structure.
    fn elastic_end(&self, named: &Named) -> Option<SymbolId> {
        let last_member = |&item: &SymbolId| match &self.table[item].ty {
            Type::Structure { members, union: false } => {
                members.last().copied().filter(|&last| self.table[last].dimensions.is_empty())
            }
            _ => None,
        };
        let last = std::iter::successors(Some(named.symbol), last_member).last()?;
        let is_elastic = match self.table[last].ty {
            Type::String { varying, .. } => varying && last == named.symbol,
            Type::Area(_) => true,
            _ => false,
        };
        (is_elastic && !named.subscripts.contains(&None)).then_some(last)
    }

    /// The bits from the start of a variable to the end of what is in use in its `last` item.
    fn size_in_use(&mut self, named: &Named, last: SymbolId) -> Translated<Sum> {
        let mut place = self.place(named)?;
        let start = place.offset.clone();
        while place.symbol != last {
            let member = *self.table[place.symbol].members().last().ok_or(Reported)?;
            place = self.member(&place, member)?;
        }
        let location = self.scalar(&place, named.span)?;
        let location = self.require_set(&place, location, named.span);
        // Either begins with a word that counts what is in use.
        let used = Sum::term(self.words_of(&location, Mode::Word, 0));
        let own = match location.ty {
            Scalar::String { kind, .. } => used * kind.width() + WORD,
            _ => (used + area::HEADER) * WORD,
        };
        Ok(place.offset - start + own)
    }

    /// The bits from the first element of a connected place to the end of its last.
    pub(in crate::compiler::translate) fn size_of(&mut self, place: &Place) -> Translated<Sum> {
        let element =
            self.measure(&self.table[place.symbol].layout.element_size, &place.generation)?;
        Ok(place.axes.iter().fold(element, |size, axis| self.product(&axis.extent(), &size)))
    }
}
