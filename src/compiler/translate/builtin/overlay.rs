//! STRING and UNSPEC, which see a variable as one long string.

use super::{BYTE, Call};
use crate::compiler::builtins::Storage;
use crate::compiler::translate::nodes::Sum;
use crate::compiler::translate::value::{Form, Location, Run, Scalar, Text, Value};
use crate::compiler::translate::{Reported, Translated, Translator};
use crate::compiler::tree::node::Mode;
use crate::compiler::tree::symbols::{Measure, SymbolId, Type};
use crate::source::Problem;
use crate::syntax::ExprId;
use crate::value::StringKind;

impl<'a> Translator<'a> {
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
        let (place, statements) = self.aside(|this| this.place(&named));
        let Some(place) = Some(place?).filter(|it| it.connected || it.axes.is_empty()) else {
            return Ok(None);
        };
        self.emit_all(statements);
        let bits = match (self.element(&place)?, dense) {
            (_, Some(bits)) if place.axes.is_empty() => self.measure(&bits, &place.generation)?,
            (Some(scalar), _) if place.axes.is_empty() => scalar.ty.bits(),
            _ => self.size_of(&place)?,
        };
        let run = Run {
            origin: place.origin,
            offset: place.offset,
            length: bits.divided(kind.width()),
            bound: None,
            padded: false,
        };
        Ok(Some(Location::of_run(kind, run)))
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
    pub(super) fn concatenated(&mut self, call: Call) -> Translated<Value> {
        let argument = call.arguments[0];
        let operands = self.aggregate_operands(&[argument])?;
        let Some(leader) = Self::leader(&operands) else {
            let value = self.value(argument)?;
            let kind = Self::natural_kind(&value);
            return self.text_from(value, kind, call.span).map(Value::String);
        };
        let leaves = self.table.family(leader.symbol).into_iter().map(|each| &self.table[each].ty);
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
        let length = self.size_of(leader)?.divided(narrowest);
        let length = self.hold_sum(&length);
        let result = self.new_location(Scalar::String { kind, varying: true, length }, None);
        self.store_text(&result, Text::constant(kind, []));
        self.each_element(leader, &operands, false, &mut |this| {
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
