//! Loads a scalar from its location, and converts and stores one.

use super::nodes::Sum;
use super::value::{Entry, Form, Location, Numeric, Run, Scalar, Text, Value, mode_of, unit_mode};
use super::{Translated, Translator};
use crate::compiler::tree::code::Callee;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator};
use crate::compiler::tree::symbols::WORD;
use crate::segment::convention::Condition;
use crate::segment::service::Service;
use crate::source::{Problem, Span};
use crate::value::{DataType, NumberType, StringKind};

impl Translator<'_> {
    pub(super) fn load(&mut self, location: &Location) -> Value {
        match &location.ty {
            &Scalar::Number(ty) => {
                Value::Number(Numeric { ty, node: self.words_of(location, mode_of(ty), 0) })
            }
            &Scalar::Packed(packed) => Value::Number(self.load_packed(location, packed)),
            &Scalar::String { kind, .. } => {
                let run = self.contents(location);
                Value::String(self.stored_text(kind, run))
            }
            Scalar::Picture(picture) => Value::Picture(picture.clone(), self.contents(location)),
            &Scalar::Complex(ty) => Value::Complex(self.parts_of(location, ty)),
            &Scalar::Ordinal(ordinal) => {
                Value::Ordinal(ordinal, self.words_of(location, Mode::Word, 0))
            }
            &Scalar::Offset(declared) => {
                Value::Offset(Some(declared), self.words_of(location, Mode::Word, 0))
            }
            Scalar::Area { .. } => Value::Area(Some(location.clone())),
            Scalar::Pointer => Value::Pointer(self.words_of(location, Mode::Word, 0)),
            Scalar::File => Value::File(self.words_of(location, Mode::Word, 0)),
            Scalar::Label => {
                let [address, frame, invocation] = self.triple_of(location);
                Value::Label { address, frame, invocation }
            }
            &Scalar::Entry(symbol) => {
                let [code, frame, invocation] = self.triple_of(location);
                Value::Entry(Entry {
                    callee: Callee::Address(code),
                    environment: Some(frame),
                    invocation: Some(invocation),
                    symbol,
                })
            }
        }
    }

    pub(super) fn words_of(&mut self, location: &Location, mode: Mode, skipped: i64) -> NodeId {
        let reference = self.aligned(location.origin, &(location.offset.clone() + skipped * WORD));
        self.reference(mode, reference)
    }

    pub(super) fn parts_of(&mut self, complex: &Location, ty: NumberType) -> [Numeric; 2] {
        let complex = self.share_location(complex);
        [0, ty.words().into()]
            .map(|skipped| Numeric { ty, node: self.words_of(&complex, mode_of(ty), skipped) })
    }

    fn triple_of(&mut self, location: &Location) -> [NodeId; 3] {
        let location = self.share_location(location);
        [0, 1, 2].map(|word| self.words_of(&location, Mode::Word, word))
    }

    pub(super) fn length_word(&mut self, varying: &Location) -> NodeId {
        self.words_of(varying, Mode::Word, 0)
    }

    pub(super) fn share_location(&mut self, location: &Location) -> Location {
        Location { offset: self.share_sum(&location.offset), ..location.clone() }
    }

    /// The location as it is now, whatever happens to its subscripts and its pointer.
    pub(super) fn hold_location(&mut self, location: &Location) -> Location {
        let mut ty = location.ty.clone();
        if let Scalar::String { length, .. } = &mut ty {
            *length = self.hold_sum(length);
        }
        let (origin, offset) = (self.hold_origin(location.origin), self.hold_sum(&location.offset));
        Location { origin, offset, ty, ..*location }
    }

    /// All the room that a string or a picture has for its characters or bits.
    pub(super) fn capacity(&self, location: &Location) -> Run {
        let (skipped, length) = match &location.ty {
            Scalar::String { varying, length, .. } => {
                (if *varying { WORD } else { 0 }, length.clone())
            }
            other => (0, other.bits().divided(StringKind::Character.width())),
        };
        let Location { origin, padded, .. } = *location;
        Run { origin, offset: location.offset.clone() + skipped, length, bound: None, padded }
    }

    /// All the bits of a scalar.
    pub(super) fn bits_of(&self, location: &Location) -> Run {
        let Location { origin, padded, .. } = *location;
        Run {
            origin,
            offset: location.offset.clone(),
            length: location.ty.bits(),
            bound: None,
            padded,
        }
    }

    /// The characters or bits that a string or a picture has now.
    pub(super) fn contents(&mut self, location: &Location) -> Run {
        if !matches!(location.ty, Scalar::String { varying: true, .. }) {
            return self.capacity(location);
        }
        let location = self.share_location(location);
        let room = self.capacity(&location);
        Run {
            length: Sum::term(self.length_word(&location)),
            bound: room.length.as_constant(),
            ..room
        }
    }

    /// A temporary variable. `bound` is the most that a string's length can be.
    pub(super) fn new_location(&mut self, ty: Scalar, bound: Option<i64>) -> Location {
        let most = match (&ty, bound) {
            (Scalar::String { kind, .. }, Some(bound)) => {
                Some(bound.saturating_mul(kind.width()).saturating_add(WORD))
            }
            _ => None,
        };
        Location::at(self.room(&ty.bits(), most), ty)
    }

    /// Assignment of a scalar. `span` is where the value was written.
    pub(super) fn store(
        &mut self,
        location: &Location,
        value: Value,
        span: Span,
    ) -> Translated<()> {
        self.observe_store(&location.ty, &value, span);
        match (&location.ty, value) {
            (&Scalar::Number(ty), value) => {
                let value = self.convert_or_wrap(value, ty, location.unsigned, span)?;
                let target = self.words_of(location, mode_of(ty), 0);
                self.assign(target, value.node);
            }
            (&Scalar::Packed(packed), value) => self.store_packed(location, packed, value, span)?,
            (&Scalar::String { kind, .. }, value) => {
                let text = self.text_from(value, kind, span)?;
                self.store_text(location, text);
            }
            (Scalar::Picture(own), Value::Picture(picture, run)) if *own == picture => {
                let text = self.stored_text(StringKind::Character, run);
                self.move_text(StringKind::Character, &self.capacity(location), text);
            }
            (&Scalar::Complex(ty), value @ (Value::Number(_) | Value::Complex(_))) => {
                let parts = self.complex_from(value, span)?.map(|part| self.narrow(part, ty));
                // The imaginary part may be worked out from the real part that is being replaced.
                let parts = parts.map(|part| self.hold(part.node));
                for (target, part) in self.parts_of(location, ty).into_iter().zip(parts) {
                    self.assign(target.node, part);
                }
            }
            (Scalar::Picture(_) | Scalar::Complex(_), value) => {
                let datum = self.datum(value, span)?;
                let target = self.target(location, span)?;
                self.service(Service::Assign, [target, datum].concat());
            }
            (Scalar::Area { .. }, Value::Area(source)) => {
                self.assign_area(location, source.as_ref())
            }
            (Scalar::Label, Value::Label { address, frame, invocation }) => {
                self.store_triple(location, [address, frame, invocation])
            }
            (Scalar::Entry(_), Value::Entry(entry)) => {
                let [code, frame] = self.entry_words(entry);
                let invocation =
                    entry.invocation.unwrap_or_else(|| self.invocation_of(entry.symbol));
                self.store_triple(location, [code, frame, invocation]);
            }
            (ty, value) => {
                let word = self.word_from(ty, value, span)?;
                let target = self.words_of(location, Mode::Word, 0);
                self.assign(target, word);
            }
        }
        Ok(())
    }

    /// The word that a value becomes as a locator, a file or an ordinal.
    pub(super) fn word_from(
        &mut self,
        ty: &Scalar,
        value: Value,
        span: Span,
    ) -> Translated<NodeId> {
        match (ty, value) {
            (Scalar::Pointer, value) => self.pointer_from(value, span),
            (&Scalar::Offset(declared), Value::Pointer(pointer)) => {
                self.offset_from(pointer, declared, span)
            }
            (Scalar::Offset(_), Value::Offset(_, word)) | (Scalar::File, Value::File(word)) => {
                Ok(word)
            }
            (&Scalar::Ordinal(own), Value::Ordinal(ordinal, word)) if own == ordinal => Ok(word),
            (&Scalar::Ordinal(own), value) => {
                self.inconvertible(&value, &format!("an ordinal `{}`", self.name_of(own)), span)
            }
            (ty, value) => self.inconvertible(&value, ty.noun(), span),
        }
    }

    fn store_triple(&mut self, location: &Location, values: [NodeId; 3]) {
        for (target, value) in self.triple_of(location).into_iter().zip(values) {
            self.assign(target, value);
        }
    }

    /// An entry value's code address and environment.
    pub(super) fn entry_words(&mut self, entry: Entry) -> [NodeId; 2] {
        let code = match entry.callee {
            Callee::Internal(procedure) => {
                self.operator(Mode::Word, Operator::ProcedureAddress(procedure), &[])
            }
            Callee::Import(import) => {
                self.operator(Mode::Word, Operator::ImportAddress(import), &[])
            }
            Callee::Address(code) => code,
        };
        [code, entry.environment.unwrap_or_else(|| self.word(0))]
    }

    pub(super) fn store_text(&mut self, location: &Location, text: Text) {
        let kind = text.kind;
        let location = match location.ty {
            Scalar::String { varying: true, .. } => self.share_location(location),
            _ => location.clone(),
        };
        let room = self.capacity(&location);
        let fits =
            text.bound().zip(room.length.as_constant()).is_some_and(|(most, room)| most <= room);
        if !fits && self.enabled.contains(Condition::StringSize) {
            let length = self.length(&text);
            let message = "a string of length {0} is cut to {2}";
            self.require(Condition::StringSize, message, &length, &Sum::default(), &room.length);
        }
        if !matches!(location.ty, Scalar::String { varying: true, .. }) {
            return self.move_text(kind, &room, text);
        }
        let length = self.length(&text);
        let length = if fits { length } else { self.lesser(&length, &room.length) };
        let length = self.hold_sum(&length);
        let current = self.contents(&location);
        match text.form {
            // `v = v || x` moves only x.
            Form::Joined(mut pieces) if matches!(&pieces[0].form, Form::Stored(first) if *first == current) =>
            {
                pieces.remove(0);
                let added = length.clone() - current.length.clone();
                let rest = self.part(kind, &room, &current.length, added);
                self.append(kind, rest, pieces);
            }
            _ if length.as_constant() == Some(0) => {}
            _ => self.move_text(kind, &Run { length: length.clone(), ..room }, text),
        }
        let (target, length) = (self.length_word(&location), self.total(&length));
        self.assign(target, length);
    }

    /// Moves what fits of some pieces into a run that is no longer than they are.
    fn append(&mut self, kind: StringKind, rest: Run, pieces: Vec<Text>) {
        let Some(unit) = self.only_unit(&pieces[0]).filter(|_| pieces.len() == 1) else {
            return self.move_pieces(kind, &rest, pieces);
        };
        let unit = self.hold(unit);
        let fits = self.compare_sums(Comparison::Greater, &rest.length, &Sum::default());
        let target = self.slice(unit_mode(kind), kind, &Run { length: 1.into(), ..rest });
        self.when(fits, |this| this.assign(target, unit));
    }

    /// Fills a run from a string, cutting or padding.
    pub(super) fn move_text(&mut self, kind: StringKind, target: &Run, text: Text) {
        let text = match target.length.as_constant() {
            Some(1) if let Some(unit) = self.first_unit(&text) => {
                let target = self.slice(unit_mode(kind), kind, target);
                return self.assign(target, unit);
            }
            _ => text,
        };
        let pieces = match text.form {
            Form::Joined(pieces)
                if pieces[1..].iter().any(|piece| self.may_overlap(piece, target)) =>
            {
                let copy = self.copy_text(&Text { kind, form: Form::Joined(pieces) });
                vec![Text { kind, form: Form::Stored(copy) }]
            }
            Form::Joined(pieces) => pieces,
            _ => vec![text],
        };
        self.move_pieces(kind, target, pieces);
    }

    /// How a service is told where to put a value.
    pub(super) fn target(&mut self, location: &Location, span: Span) -> Translated<Vec<NodeId>> {
        let room =
            |this: &mut Self, kind| this.slice(Mode::String(kind), kind, &this.capacity(location));
        Ok(match &location.ty {
            &Scalar::Number(ty) => {
                vec![
                    self.type_code(DataType::Number(ty)),
                    self.pointer_to(location.origin, &location.offset),
                ]
            }
            &Scalar::Complex(ty) => {
                vec![
                    self.type_code(DataType::Complex(ty)),
                    self.pointer_to(location.origin, &location.offset),
                ]
            }
            &Scalar::String { kind, varying, .. } => {
                vec![self.type_code(DataType::String { kind, varying }), room(self, kind)]
            }
            Scalar::Picture(picture) => vec![
                self.type_code(DataType::Picture),
                room(self, StringKind::Character),
                self.constant_address(picture.words()),
            ],
            other => {
                return self.error(
                    Problem::WrongType,
                    span,
                    format!("{} cannot be read from a stream", other.noun()),
                );
            }
        })
    }
}
