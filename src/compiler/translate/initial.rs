//! The INITIAL attribute: code for automatic and allocated data, and an image for static data.

use super::home::runs_of;
use super::nodes::Sum;
use super::place::Place;
use super::value::{Location, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{InitialRun, StorageClass, StorageId};
use crate::compiler::tree::node::{Comparison, Mode, Operator};
use crate::compiler::tree::symbols::{Initializer, SymbolId, Type, WORD};
use crate::compiler::tree::syntax::InitialItem;
use crate::isa::Word;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::ExprId;
use crate::value::{NumberType, StringKind};

/// A constant as it lies in storage: fields of bits, one after another.
type Fields = Vec<(i64, u64)>;

/// The elements of one item, counted from 0 with the last subscript fastest.
struct Elements<'p> {
    place: &'p Place,
    count: Sum,
}

impl Translator<'_> {
    pub(super) fn initialize(&mut self, whole: &Place) -> Translated<()> {
        self.initialize_with(whole, &mut |_| None)
    }

    /// `overriding` gives the values that an ALLOCATE has for an item, if any.
    pub(super) fn initialize_with<'s>(
        &mut self,
        whole: &Place,
        overriding: &mut dyn FnMut(SymbolId) -> Option<&'s [InitialItem]>,
    ) -> Translated<()> {
        for item in self.table.family(whole.symbol) {
            let symbol = &self.table[item];
            let (items, block) = overriding(item)
                .map_or((&symbol.initial[..], symbol.block), |items| (items, self.block));
            // An area starts out empty, and a VARYING string null, so that it has a sane length.
            // The mark of a value that is not set is such a length too.
            let is_varying =
                matches!(symbol.ty, Type::String { varying: true, .. }) && !self.checks_all();
            let is_area = matches!(symbol.ty, Type::Area(_));
            let shares_storage = self
                .table
                .lineage(item)
                .any(|each| matches!(self.table[each].ty, Type::Structure { union: true, .. }));
            if let Initializer::Call(entry) = symbol.initializer {
                self.in_block(symbol.block, |this| {
                    this.releasing(|this| this.call_statement(entry))
                })?;
                continue;
            } else if items.is_empty() && (!(is_varying || is_area) || shares_storage) {
                continue;
            }
            let place = self.descend(whole.clone(), item)?;
            if (is_varying || is_area) && (items.is_empty() || !place.axes.is_empty()) {
                let empty = match symbol.ty {
                    Type::String { kind, .. } => Value::String(Text::constant(kind, [])),
                    _ => Value::Area(None),
                };
                self.each_element(&place, &[], false, &mut |this| {
                    let element = this.selected_scalar(&place, symbol.span)?;
                    this.store(&element, empty.clone(), symbol.span)
                })?;
            }
            let elements = self.elements(&place);
            self.in_block(block, |this| this.fill(&elements, items, Sum::default()))?;
        }
        Ok(())
    }

    fn elements<'p>(&mut self, place: &'p Place) -> Elements<'p> {
        let count = place
            .axes
            .iter()
            .fold(Sum::from(1), |count, axis| self.product(&axis.extent(), &count));
        Elements { place, count: self.hold_sum(&count) }
    }

    fn nth_element(&mut self, place: &Place, number: &Sum) -> Translated<Location> {
        let (mut place, mut rest) = (place.clone(), number.clone());
        while let Some(axis) = place.axes.pop() {
            let mut index = rest.clone();
            if !place.axes.is_empty() {
                index = self.combine(Operator::Remainder, &rest, &axis.extent());
                rest = self.combine(Operator::Divide, &rest, &axis.extent());
            }
            place.offset = place.offset + self.product(&index, &axis.multiplier);
        }
        self.element(&place)?.ok_or(Reported)
    }

    fn initial_value(
        &mut self,
        item: SymbolId,
        ty: &Scalar,
        expression: ExprId,
    ) -> Translated<Value> {
        let Initializer::To { varying } = self.table[item].initializer else {
            return self.value_for(ty, expression);
        };
        let (value, span) = (self.value(expression)?, self.tree[expression].span);
        let mut ty = self.type_of(&value);
        if let Scalar::String { varying: own, .. } = &mut ty {
            *own = varying;
        }
        let Some(fields) = self.fields_of(&ty, value, span)? else {
            return self.error(Problem::NotConstant, span, "INITIAL TO needs constants");
        };
        Ok(Value::Pointer(self.constant_address(image_of(&fields))))
    }

    fn warn_of_excess(&mut self, place: &Place, value: ExprId) {
        let message =
            format!("`{}` has no element left for this initial value", self.name_of(place.symbol));
        self.warn(Problem::ExcessInitial, self.tree[value].span, message);
    }

    /// Assigns the values from element `next` on, and returns the number of the one after them.
    fn fill(
        &mut self,
        elements: &Elements,
        items: &[InitialItem],
        mut next: Sum,
    ) -> Translated<Sum> {
        for item in items {
            next = match *item {
                InitialItem::Skip(_) => next + 1,
                InitialItem::Value(value) => {
                    let exists = self.compare_sums(Comparison::Less, &next, &elements.count);
                    if self.code.nodes.as_integer(exists) == Some(0) {
                        self.warn_of_excess(elements.place, value);
                        break;
                    }
                    self.when(exists, |this| {
                        this.releasing(|this| {
                            let element = this.nth_element(elements.place, &next)?;
                            let initial =
                                this.initial_value(elements.place.symbol, &element.ty, value)?;
                            this.store(&element, initial, this.tree[value].span)
                        })
                    })?;
                    next + 1
                }
                InitialItem::Iterated { count, ref items } => {
                    // More passes than there are elements could assign nothing.
                    let passes = count
                        .map_or(Ok(elements.count.clone()), |count| self.whole_number(count))?;
                    let passes = self.lesser(&passes, &elements.count);
                    let (counter, first) = (self.temporary(Mode::Word).1, self.total(&next));
                    self.assign(counter, first);
                    self.count(&1.into(), &passes, |this, _| {
                        let after = this.fill(elements, items, Sum::term(counter))?;
                        let after = this.total(&after);
                        this.assign(counter, after);
                        Ok(())
                    })?;
                    Sum::term(counter)
                }
            };
        }
        Ok(next)
    }

    /// Values that the compiler cannot work out are assigned when the block is first entered.
    pub(super) fn initialize_static(
        &mut self,
        root: SymbolId,
        storage: StorageId,
    ) -> Translated<()> {
        let mut items = self.table.family(root);
        items.retain(|&item| self.table[item].has_initial());
        let (span, filler, words) =
            (self.table[root].span, self.static_filler(root), self.code.storage[storage].words);
        let blank = Vec::from_iter((filler != Word::ZERO).then_some(InitialRun {
            offset: 0,
            count: words,
            word: filler,
        }));
        if items.is_empty()
            && let Some(value) = self.system_value(root)
        {
            return self.set_image(storage, vec![value], span);
        } else if items.is_empty() {
            self.shadow_static(root, storage);
            return if blank.is_empty() { Ok(()) } else { self.set_image(storage, blank, span) };
        }
        let whole = self.whole(root, None, span)?;

        let mut is_constant =
            items.iter().all(|&item| self.table[item].initializer == Initializer::Values);
        // A label belongs to one activation of its block, so it is set for each.
        let is_fleeting = items.iter().all(|&item| matches!(self.table[item].ty, Type::Label));
        let is_external = matches!(
            self.code.storage[storage].class,
            StorageClass::Block { external: Some(_), .. }
        );
        let needs_image = is_external || self.code.scopes[self.body.scope].procedure.is_none();
        let places = items.iter().map(|&item| self.descend(whole.clone(), item));
        let places = places.collect::<Translated<Vec<_>>>()?;
        let elements: Vec<_> = places.iter().map(|place| self.elements(place)).collect();
        let count: i64 =
            elements.iter().filter_map(|it| it.count.as_constant()).fold(0, i64::saturating_add);
        is_constant = is_constant
            && self.affords_image(root, count.max(words.into()) as usize, needs_image)?;
        let mut image = vec![filler; if is_constant { words as usize } else { 0 }];
        for (item, elements) in items.into_iter().zip(&elements) {
            is_constant = is_constant
                && self.draw(&mut image, elements, &self.table[item].initial, &mut 0)?;
        }
        if is_constant {
            return self.set_image(storage, runs_of(&image, is_external), span);
        } else if needs_image {
            return self.error(
                Problem::NotConstant,
                span,
                format!("the initial values of `{}` must be constants", self.name_of(root)),
            );
        }
        self.set_image(storage, blank, span)?;
        if is_fleeting {
            return self.initialize(&whole);
        }
        let flag = self.new_storage("initialized", 1, StorageClass::Static(Vec::new()));
        let (flag, no, yes) = (self.first_word(flag), self.word(0), self.word(1));
        let first_time = self.comparison(Comparison::Equal, flag, no);
        self.when(first_time, |this| {
            this.assign(flag, yes);
            this.initialize(&whole)
        })
    }

    fn set_image(
        &mut self,
        storage: StorageId,
        runs: Vec<InitialRun>,
        span: Span,
    ) -> Translated<()> {
        let storage = &mut self.code.storage[storage];
        match &mut storage.class {
            StorageClass::Static(initial) | StorageClass::Block { initial, .. }
                if initial.is_empty() || *initial == runs =>
            {
                *initial = runs;
                Ok(())
            }
            _ => {
                let message = format!(
                    "the external `{}` is given two different initial values",
                    storage.name
                );
                let report = Diagnostic::error(Problem::ExternalMismatch, span, message)
                    .label(storage.span, "it is also declared here");
                self.fail(report)
            }
        }
    }

    /// Puts constant values into an image from element `next` on. False if one is not constant.
    fn draw(
        &mut self,
        image: &mut [Word],
        elements: &Elements,
        items: &[InitialItem],
        next: &mut i64,
    ) -> Translated<bool> {
        let count = elements.count.as_constant().ok_or(Reported)?;
        for item in items {
            match *item {
                InitialItem::Skip(_) => *next += 1,
                InitialItem::Value(value) if *next >= count => {
                    self.warn_of_excess(elements.place, value);
                    break;
                }
                InitialItem::Value(value) => {
                    let element = self.nth_element(elements.place, &(*next).into())?;
                    let (fields, _) = self.aside(|this| this.constant_fields(&element.ty, value));
                    let Some(fields) = fields? else { return Ok(false) };
                    deposit(image, element.offset.constant, &fields);
                    *next += 1;
                }
                InitialItem::Iterated { count: passes, ref items } => {
                    let Some(passes) =
                        passes.map_or(Some(count), |passes| self.integer_if_constant(passes))
                    else {
                        return Ok(false);
                    };
                    for _ in 0..passes {
                        let before = *next;
                        if *next < count && !self.draw(image, elements, items, next)? {
                            return Ok(false);
                        } else if *next == before {
                            break;
                        }
                    }
                }
            }
        }
        Ok(true)
    }

    fn constant_fields(&mut self, ty: &Scalar, expression: ExprId) -> Translated<Option<Fields>> {
        let value = self.value_for(ty, expression)?;
        self.fields_of(ty, value, self.tree[expression].span)
    }

    fn fields_of(&mut self, ty: &Scalar, value: Value, span: Span) -> Translated<Option<Fields>> {
        let word = |word: Word| (WORD, word.bits());
        let units = |kind: StringKind, units: &[u16], length: usize| {
            let padded =
                units.iter().copied().chain(std::iter::repeat(kind.padding())).take(length);
            padded.map(|unit| (kind.width(), unit.into())).collect::<Fields>()
        };
        self.observe_store(ty, &value, span);
        Ok(match (ty, value) {
            (&Scalar::Number(ty), value) => {
                let number = self.convert(value, ty, span)?;
                self.known_number(number).map(|number| number.words().map(word).collect())
            }
            (&Scalar::Packed(packed), value) => {
                let number = self.convert(value, NumberType::Fixed(packed.ty), span)?;
                let bits = |value: i128| packed.pattern(value).map(|bit| (1, bit));
                self.code.nodes.as_integer(number.node).map(|value| bits(value).collect())
            }
            (&Scalar::String { kind, varying, ref length }, value) => {
                let text = self.text_from(value, kind, span)?;
                self.known_units(&text).zip(length.as_constant()).map(
                    |(text, room)| match varying {
                        false => units(kind, &text, room as usize),
                        true => {
                            let length = text.len().min(room as usize);
                            [vec![word(Word::from_i64(length as i64))], units(kind, &text, length)]
                                .concat()
                        }
                    },
                )
            }
            (Scalar::Picture(picture), value) => {
                let edited =
                    self.known(&value).and_then(|value| picture.edit(&value, self.faults()).ok());
                edited.map(|text| units(StringKind::Character, &text, text.len()))
            }
            (&Scalar::Complex(ty), value @ (Value::Number(_) | Value::Complex(_))) => {
                let parts = self
                    .complex_from(value, span)?
                    .map(|part| self.narrow(part, ty))
                    .map(|part| self.known_number(part));
                parts[0].zip(parts[1]).map(|(real, imaginary)| {
                    real.words().chain(imaginary.words()).map(word).collect()
                })
            }
            (Scalar::Area { .. }, Value::Area(None)) => Some(Vec::new()),
            (Scalar::Pointer | Scalar::Offset(_) | Scalar::Ordinal(_), value) => {
                let value = self.word_from(ty, value, span)?;
                self.code
                    .nodes
                    .as_integer(value)
                    .map(|value| vec![word(Word::from_i64(value as i64))])
            }
            _ => None,
        })
    }

    /// A named constant, laid out as a variable of its type.
    pub(super) fn constant_image(&mut self, ty: &Scalar, value: Value) -> Translated<Vec<Word>> {
        self.fields_of(ty, value, self.span)?.map(|fields| image_of(&fields)).ok_or(Reported)
    }
}

fn image_of(fields: &Fields) -> Vec<Word> {
    let bits: i64 = fields.iter().map(|(width, _)| width).sum();
    let mut image = vec![Word::ZERO; (bits.max(1) as usize).div_ceil(WORD as usize)];
    deposit(&mut image, 0, fields);
    image
}

/// No field crosses a word's boundary, since each lies on a multiple of its own width.
fn deposit(image: &mut [Word], mut offset: i64, fields: &Fields) {
    for &(width, bits) in fields {
        let (word, shift) = (&mut image[(offset / WORD) as usize], WORD - offset % WORD - width);
        *word = Word::from_bits(word.bits() & !(((1 << width) - 1) << shift) | bits << shift);
        offset += width;
    }
}
