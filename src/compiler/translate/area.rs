//! Areas and offsets.

use super::nodes::Sum;
use super::reference::Named;
use super::value::{Location, Run, Scalar, Text, Value};
use super::{Translated, Translator};
use crate::compiler::tree::code::Statement;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator};
use crate::compiler::tree::symbols::{SymbolId, Type, WORD};
use crate::segment::convention::{Condition, NULL, area, runtime};
use crate::source::{Problem, Span};
use crate::syntax::ExprId;
use crate::value::StringKind;

/// The ONCODEs of AREA.
const NO_ROOM: i64 = 360;
const TARGET_TOO_SMALL: i64 = 361;

/// An area as it is written, with the declaration that it was written in if it is an offset's.
#[derive(Clone, Copy)]
pub struct AreaName(pub ExprId, pub Option<SymbolId>);

impl Translator<'_> {
    pub(super) fn area(
        &mut self,
        AreaName(expression, declared): AreaName,
    ) -> Translated<Location> {
        if let Some(offset) = declared {
            return self.in_declaration(offset, |this| this.area(AreaName(expression, None)));
        }
        match self.unselected(|this| this.value(expression))? {
            Value::Area(Some(area)) => Ok(area),
            other => self.inconvertible(&other, "an area variable", self.tree[expression].span),
        }
    }

    /// The area that an offset's declaration names.
    pub(super) fn declared_area(
        &mut self,
        offset: Option<SymbolId>,
        span: Span,
    ) -> Translated<AreaName> {
        match offset.map(|offset| &self.table[offset].ty) {
            Some(&Type::Offset(Some(area))) => Ok(AreaName(area, offset)),
            _ => self.error(
                Problem::Locator,
                span,
                "this offset is declared with no area, so use the POINTER or OFFSET built-in",
            ),
        }
    }

    fn area_address(&mut self, name: AreaName) -> Translated<Sum> {
        let area = self.area(name)?;
        Ok(Sum::term(self.pointer_to(area.origin, &area.offset)))
    }

    /// A locator moved by `distance` words, unless it is the null one `from`, which becomes `to`.
    fn relocated(&mut self, locator: NodeId, distance: Sum, [from, to]: [i64; 2]) -> NodeId {
        let (locator, from, to) = (self.share(locator), self.word(from), self.word(to));
        let (is_null, moved) = (
            self.comparison(Comparison::Equal, locator, from),
            self.total(&(Sum::term(locator) + distance)),
        );
        self.choose(is_null, to, moved)
    }

    pub(super) fn pointer_in(&mut self, offset: NodeId, area: AreaName) -> Translated<NodeId> {
        self.area_address(area).map(|start| self.relocated(offset, start, [0, NULL]))
    }

    pub(super) fn offset_in(&mut self, pointer: NodeId, area: AreaName) -> Translated<NodeId> {
        self.area_address(area).map(|start| self.relocated(pointer, start * -1, [NULL, 0]))
    }

    pub(super) fn pointer_from(&mut self, value: Value, span: Span) -> Translated<NodeId> {
        match value {
            Value::Pointer(pointer) => Ok(pointer),
            Value::Offset(declared, offset) => {
                let area = self.declared_area(declared, span)?;
                self.pointer_in(offset, area)
            }
            other => self.inconvertible(&other, "a pointer", span),
        }
    }

    pub(super) fn offset_from(
        &mut self,
        pointer: NodeId,
        declared: SymbolId,
        span: Span,
    ) -> Translated<NodeId> {
        if self.code.nodes.as_integer(pointer) == Some(NULL.into()) {
            return Ok(self.word(0));
        }
        let area = self.declared_area(Some(declared), span)?;
        self.offset_in(pointer, area)
    }

    /// A pointer that is compared with an offset becomes one.
    pub(super) fn like_locators(
        &mut self,
        left: (Value, Span),
        right: (Value, Span),
    ) -> Translated<(Value, Value)> {
        Ok(match (left.0, right.0) {
            (Value::Pointer(pointer), offset @ Value::Offset(Some(declared), _))
            | (offset @ Value::Offset(Some(declared), _), Value::Pointer(pointer)) => {
                (offset, Value::Offset(None, self.offset_from(pointer, declared, right.1)?))
            }
            others => others,
        })
    }

    /// The words that an area has for its data.
    pub(super) fn room_in(area: &Location) -> Sum {
        match &area.ty {
            Scalar::Area { room, .. } => room.clone(),
            _ => Sum::default(),
        }
    }

    /// Copies the part in use, so that offsets hold in the copy.
    pub(super) fn assign_area(&mut self, target: &Location, source: Option<&Location>) {
        let first_words = |area: &Location, words: Sum| Run {
            origin: area.origin,
            offset: area.offset.clone(),
            length: words * WORD,
            bound: None,
            padded: true,
        };
        let Some(source) = source else {
            let header = first_words(target, area::HEADER.into());
            return self.move_text(StringKind::Bit, &header, Text::constant(StringKind::Bit, []));
        };
        let used = self.words_of(source, Mode::Word, 0);
        let (used, room, past) =
            (Sum::term(self.hold(used)), Self::room_in(target), self.new_label());
        let too_small = self.compare_sums(Comparison::Greater, &used, &room);
        self.when(too_small, |this| {
            let message =
                "{0} words are in use in the source area, but the target has room for {1}";
            this.raise(Condition::Area, Some(TARGET_TOO_SMALL), message, &[&used, &room]);
            this.emit(Statement::Jump(past));
        });
        let words = used + area::HEADER;
        let contents = self.stored_text(StringKind::Bit, first_words(source, words.clone()));
        self.move_text(StringKind::Bit, &first_words(target, words), contents);
        self.place_label(past);
    }

    /// Takes room in an area, and returns a pointer to it. When an AREA on-unit returns, the area
    /// is evaluated again for another try, unless nothing has changed that could make it succeed.
    pub(super) fn allocate_in(&mut self, name: AreaName, words: NodeId) -> Translated<NodeId> {
        let (words, none, again) = (self.hold(words), self.word(0), self.new_label());
        let before = [(); 2].map(|()| self.temporary(Mode::Word).1);
        before.iter().for_each(|&each| self.assign(each, none));
        self.place_label(again);
        let area = self.area(name)?;
        let area = self.hold_location(&area);
        let (start, room) =
            (self.pointer_to(area.origin, &area.offset), self.total(&Self::room_in(&area)));
        let offset =
            self.call_runtime(runtime::ALLOCATE_IN_AREA, &[start, room, words], Mode::Word);
        let is_full = self.comparison(Comparison::Equal, offset, none);
        self.when(is_full, |this| {
            let unused = this.call_runtime(runtime::UNUSED_IN_AREA, &[start, room], Mode::Word);
            let state = [start, unused];
            let same = [0, 1].map(|at| this.comparison(Comparison::Equal, before[at], state[at]));
            let stuck = this.operator(Mode::Truth, Operator::AndThen, &same);
            let message = "the area has no room for {0} more words";
            this.when(stuck, |this| {
                this.raise(Condition::Error, Some(NO_ROOM), message, &[&Sum::term(words)])
            });
            before.into_iter().zip(state).for_each(|(before, now)| this.assign(before, now));
            this.raise(Condition::Area, Some(NO_ROOM), message, &[&Sum::term(words)]);
            this.emit(Statement::Jump(again));
        });
        let pointer = self.total(&(Sum::term(start) + Sum::term(offset)));
        Ok(self.hold(pointer))
    }

    pub(super) fn free_in(
        &mut self,
        name: AreaName,
        pointer: NodeId,
        words: NodeId,
        freed: &Named,
    ) -> Translated<()> {
        let start = self.area_address(name)?;
        let arguments = [self.total(&start), self.total(&(Sum::term(pointer) - start)), words];
        let arguments = self.guard_free_in_area(arguments, freed);
        self.call_runtime_subroutine(runtime::FREE_IN_AREA, &arguments);
        Ok(())
    }
}
