//! The image of static data: its initial values as they will lie in storage.

use super::home::runs_of;
use super::initial::Elements;
use super::value::{Scalar, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{InitialRun, StorageClass, StorageId};
use crate::compiler::tree::node::Comparison;
use crate::compiler::tree::symbols::{Initializer, SymbolId, Type, WORD};
use crate::compiler::tree::syntax::InitialItem;
use crate::isa::Word;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::ExprId;
use crate::value::{NumberType, StringKind};

/// A constant as it lies in storage: fields of bits, one after another.
type Fields = Vec<(i64, u64)>;

pub fn image_of(fields: &Fields) -> Vec<Word> {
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

impl Translator<'_> {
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

    pub(super) fn fields_of(
        &mut self,
        ty: &Scalar,
        value: Value,
        span: Span,
    ) -> Translated<Option<Fields>> {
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
