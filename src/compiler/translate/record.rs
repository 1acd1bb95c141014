//! READ, WRITE, REWRITE, DELETE and LOCATE.

use super::place::Place;
use super::stream::argument;
use super::value::{Location, Run, Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Origin};
use crate::compiler::tree::symbols::{Class, Found, SymbolId, Type};
use crate::compiler::tree::syntax::{IoKeyword, RecordIo, RecordVerb};
use crate::segment::convention::{named_block, runtime};
use crate::segment::service::{RecordForm, Service};
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::StringKind::{Bit, Character};

impl Translator<'_> {
    pub(super) fn record_statement(&mut self, io: &RecordIo) -> Translated<()> {
        let option = |keyword| argument(&io.options, keyword);
        if io.verb == RecordVerb::Flush {
            return self.close_or_flush(Service::Flush, &io.options);
        }
        let file = self.file_option(&io.options)?;
        let key = self.key(option(IoKeyword::Key).or(option(IoKeyword::KeyFrom)))?;
        let written = option(IoKeyword::Into).or(option(IoKeyword::From));
        let service = match io.verb {
            RecordVerb::Read if let Some(count) = option(IoKeyword::Ignore) => {
                let count = self.whole_number(count)?;
                let arguments = vec![file, self.total(&count)];
                self.service(Service::Ignore, arguments);
                return Ok(());
            }
            RecordVerb::Read => Service::Read,
            RecordVerb::Write => Service::Write,
            RecordVerb::Rewrite => Service::Rewrite,
            RecordVerb::Delete => Service::Delete,
            RecordVerb::Locate => return self.locate(io, file, &key),
            // One program has a file to itself, so there are no locks on its records.
            RecordVerb::Unlock | RecordVerb::Flush => return Ok(()),
        };
        let variable = match written {
            Some(variable) => self.record_variable(variable, io.verb == RecordVerb::Read)?,
            None => self.no_record(),
        };
        let arguments = [&[file], &variable[..], &key].concat();
        let (set, key_to) = (option(IoKeyword::Set), option(IoKeyword::KeyTo));
        if set.is_none() && key_to.is_none() {
            self.service(service, arguments);
            return Ok(());
        }
        let (failed, no) = (self.service_result(Mode::Word, service, arguments), self.word(0));
        let succeeded = self.comparison(Comparison::Equal, failed, no);
        self.when(succeeded, |this| {
            set.map_or(Ok(()), |pointer| this.read_set(file, pointer))?;
            key_to.map_or(Ok(()), |target| {
                let location = this.location(target)?;
                let target = this.target(&location, this.tree[target].span)?;
                this.service(Service::KeyTo, [vec![file], target].concat());
                Ok(())
            })
        })
    }

    /// Whether there is a key, and the key.
    fn key(&mut self, written: Option<ExprId>) -> Translated<[NodeId; 2]> {
        let text = written.map_or(Ok(Text::characters(b"")), |key| self.text(key, Character))?;
        let text = self.hold_text(text);
        Ok([self.word(written.is_some().into()), self.string_node(&text)])
    }

    fn no_record(&mut self) -> [NodeId; 2] {
        [self.word(RecordForm::Absent as i64), self.string_node(&Text::constant(Bit, []))]
    }

    fn record_variable(&mut self, written: ExprId, is_target: bool) -> Translated<[NodeId; 2]> {
        let span = self.tree[written].span;
        match self.variable(written)? {
            Some(named) if is_target && !self.table[named.symbol].assignable => self.error(
                Problem::NotAssignable,
                span,
                format!("`{}` is NONASSIGNABLE", self.name_of(named.symbol)),
            ),
            Some(named) => {
                let place = self.place(&named)?;
                self.record_at(place, is_target, span)
            }
            None if is_target => self.error(Problem::IoData, span, "INTO needs a variable"),
            None => {
                let text = self.text(written, Character)?;
                Ok([self.word(RecordForm::Varying as i64), self.string_node(&text)])
            }
        }
    }

    /// A record's form, and the string that is its storage.
    fn record_at(&mut self, place: Place, is_target: bool, span: Span) -> Translated<[NodeId; 2]> {
        let place = self.addressable(place, span)?;
        let scalar = self.element(&place)?.filter(|_| place.axes.is_empty());
        let (kind, bits) = match &scalar {
            Some(
                varying @ Location {
                    ty: Scalar::String { kind: Character, varying: true, .. }, ..
                },
            ) => {
                let run = if is_target { self.capacity(varying) } else { self.contents(varying) };
                return Ok([self.word(RecordForm::Varying as i64), self.run_node(Character, &run)]);
            }
            Some(scalar) => (scalar.ty.fixed_string(), scalar.ty.bits()),
            None if place.connected => (self.overlay_kind(place.symbol), self.size_of(&place)?),
            None => {
                return self.error(
                    Problem::IoData,
                    span,
                    "the elements of a record must lie together in storage",
                );
            }
        };
        let (form, kind) = match kind {
            Some(Character) => (RecordForm::Characters, Character),
            Some(Bit) => (RecordForm::Bits, Bit),
            None if self.may_hold_floats(place.symbol) => (RecordForm::Binary, Bit),
            None => (RecordForm::FloatFree, Bit),
        };
        let (origin, offset, length) = (place.origin, place.offset, bits.divided(kind.width()));
        let run = Run { origin, offset, length, bound: None, padded: false };
        Ok([self.word(form as i64), self.run_node(kind, &run)])
    }

    fn may_hold_floats(&self, symbol: SymbolId) -> bool {
        self.table.family(symbol).into_iter().any(|member| match self.table[member].ty {
            Type::Number(ty) | Type::Complex(ty) => ty.float_format().is_some(),
            Type::Area(_) => true,
            _ => false,
        })
    }

    /// A file's block points to its buffer in the heap, which lasts until the next one is needed.
    fn new_buffer(
        &mut self,
        file: NodeId,
        allocate: impl FnOnce(&mut Self) -> Translated<NodeId>,
    ) -> Translated<NodeId> {
        let buffer = self.word_at(Origin::at(file), named_block::BUFFER);
        let (old, none) = (self.hold(buffer), self.word(0));
        let new = allocate(self)?;
        self.assign(buffer, new);
        let had_one = self.comparison(Comparison::NotEqual, old, none);
        self.when(had_one, |this| this.call_runtime_subroutine(runtime::FREE, &[old]));
        Ok(new)
    }

    fn read_set(&mut self, file: NodeId, pointer: ExprId) -> Translated<()> {
        let none = self.word(0);
        let words = self.service_result(Mode::Word, Service::Buffer, vec![file, none]);
        let buffer = self.new_buffer(file, |this| {
            Ok(this.call_runtime(runtime::ALLOCATE, &[words], Mode::Word))
        })?;
        self.service(Service::Buffer, vec![file, buffer]);
        let location = self.location(pointer)?;
        self.store(&location, Value::Pointer(buffer), self.tree[pointer].span)
    }

    fn locate(&mut self, io: &RecordIo, file: NodeId, key: &[NodeId]) -> Translated<()> {
        let name = io.variable.ok_or(Reported)?;
        let (spelling, span) = (&self.tree[name.name], name.span);
        let (root, declared) = match self.table.search(self.tree, self.block, &[name.name]) {
            Found::Symbol(root) if let Class::Based(declared) = self.table[root].class => {
                (root, declared)
            }
            _ => {
                return self.error(
                    Problem::BadAllocation,
                    span,
                    format!("`{spelling}` is not a level-one BASED variable"),
                );
            }
        };
        let set = argument(&io.options, IoKeyword::Set);
        let pointer = self.locator_to_set(root, set, declared, "pointer", span)?;
        // The record that was located before must be written before its buffer goes.
        let nothing = self.no_record();
        self.service(Service::Locate, [&[file], &nothing[..], key].concat());
        let buffer = self.new_buffer(file, |this| this.new_generation(root, None, span))?;
        self.store(&pointer, Value::Pointer(buffer), span)?;
        self.initialize_generation(root, buffer)?;
        let place = self.whole(root, Some(buffer), span)?;
        let record = self.record_at(place, true, span)?;
        self.service(Service::Locate, [&[file], &record[..], key].concat());
        Ok(())
    }
}
