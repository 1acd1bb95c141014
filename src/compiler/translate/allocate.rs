//! ALLOCATE and FREE.

use super::area::AreaName;
use super::home::Home;
use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::reference::{Named, Qualifier};
use super::value::{Location, Scalar, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::{Comparison, NodeId, Origin};
use crate::compiler::tree::symbols::{
    Class, Extent, ExtentSource, Formula, FormulaId, Found, SymbolId,
};
use crate::compiler::tree::syntax::{Allocation, Freeing};
use crate::segment::convention::generation as header;
use crate::source::{Problem, Span};
use crate::syntax::ExprId;

impl Translator<'_> {
    pub(super) fn allocate(&mut self, allocations: &[Allocation]) -> Translated<()> {
        let is_member = |_: &Allocation, next: &Allocation| {
            next.descriptor.level.is_some_and(|level| level > 1)
        };
        for items in allocations.chunk_by(is_member) {
            let (first, span) = (&items[0], items[0].name.span);
            let name = &self.tree[first.name.name];
            let root = match self.table.search(self.tree, self.block, &[first.name.name]) {
                Found::Symbol(root)
                    if !matches!(self.home(self.table.root(root)), Home::Invalid) =>
                {
                    root
                }
                Found::Symbol(_) => return Err(Reported),
                _ => {
                    return self.error(
                        Problem::BadAllocation,
                        span,
                        format!("`{name}` is not declared as a BASED or CONTROLLED variable"),
                    );
                }
            };
            let describes = items.len() > 1
                || !first.descriptor.dimensions.is_empty()
                || !first.descriptor.attributes.is_empty();
            match self.table[root].class {
                Class::Based(_) if describes => {
                    return self.error(
                        Problem::BadAllocation,
                        span,
                        format!("`{name}` is BASED, so its extents come from its declaration"),
                    );
                }
                Class::Based(declared) => self.allocate_based(root, first, declared)?,
                _ if self.table[root].is_controlled() => self.allocate_controlled(root, items)?,
                _ => {
                    return self.error(
                        Problem::BadAllocation,
                        span,
                        format!("`{name}` is not a level-one BASED or CONTROLLED variable"),
                    );
                }
            }
        }
        Ok(())
    }

    /// Evaluates the formulas of a new generation; `extent` may supply any bound or length.
    pub(super) fn new_extents(
        &mut self,
        root: SymbolId,
        mut extent: impl FnMut(&mut Self, FormulaId, SymbolId, Extent) -> Translated<Option<Sum>>,
    ) -> Translated<(Vec<(FormulaId, Sum)>, Sum)> {
        let mut given: Vec<(FormulaId, Sum)> = Vec::new();
        let so_far =
            |given: &[(FormulaId, Sum)]| Generation { root, extents: Extents::Given(given.into()) };
        for &id in &self.table[root].formulas {
            let supplied = match self.table.formulas[id] {
                Formula::Extent(item, own) => {
                    extent(self, id, item, own)?.map(|value| self.admissible(own.role, value))
                }
                _ => None,
            };
            let value = supplied.map_or_else(|| self.work_out(id, &so_far(&given)), Ok)?;
            given.push((id, self.hold_sum(&value)));
        }
        let size = self.measure(&self.table[root].layout.size, &so_far(&given))?;
        Ok((given, size))
    }

    /// Where the address of a new generation goes: to SET's variable, or else to the declared one.
    pub(super) fn locator_to_set(
        &mut self,
        root: SymbolId,
        set: Option<ExprId>,
        declared: Option<ExprId>,
        noun: &str,
        span: Span,
    ) -> Translated<Location> {
        match (set, declared) {
            (Some(set), _) => self.location(set),
            (None, Some(declared)) => self.in_declaration(root, |this| this.location(declared)),
            (None, None) => self.error(
                Problem::BadAllocation,
                span,
                format!("`{}` is BASED on no {noun}, so it needs SET", self.name_of(root)),
            ),
        }
    }

    fn allocate_based(
        &mut self,
        root: SymbolId,
        allocation: &Allocation,
        declared: Option<ExprId>,
    ) -> Translated<()> {
        let span = allocation.name.span;
        let target = self.locator_to_set(root, allocation.set, declared, "locator", span)?;
        let target = self.hold_location(&target);
        let area = match (allocation.area, &target.ty) {
            (Some(area), _) => Some(AreaName(area, None)),
            (None, &Scalar::Offset(offset)) => Some(self.declared_area(Some(offset), span)?),
            (None, _) => None,
        };
        let pointer = self.new_generation(root, area, span)?;
        let locator = match (area, &target.ty) {
            (Some(area), Scalar::Offset(_)) => Value::Offset(None, self.offset_in(pointer, area)?),
            _ => Value::Pointer(pointer),
        };
        self.store(&target, locator, span)?;
        self.initialize_generation(root, pointer)
    }

    /// Takes room for BASED data and sets its REFER objects.
    pub(super) fn new_generation(
        &mut self,
        root: SymbolId,
        area: Option<AreaName>,
        span: Span,
    ) -> Translated<NodeId> {
        let (given, size) = self.new_extents(root, |_, _, _, _| Ok(None))?;
        let words = self.words_to_hold(&size);
        let pointer = match area {
            Some(area) => {
                let address = self.allocate_in(area, words)?;
                self.poison(Origin::at(address), words);
                address
            }
            None => self.take_from_heap(root, 0, words),
        };
        let origin = Origin::at(pointer);

        let generation =
            Generation { root, extents: Extents::Based { origin, offset: Sum::default() } };
        for (id, value) in &given {
            if let Formula::Extent(
                item,
                Extent { source: ExtentSource::Written { refer: Some(refer), .. }, .. },
            ) = self.table.formulas[*id]
            {
                let object =
                    self.in_declaration(item, |this| this.refer_object(refer, &generation))?;
                let value = self.count_value(value);
                self.store(&object, value, span)?;
            }
        }
        Ok(pointer)
    }

    pub(super) fn initialize_generation(
        &mut self,
        root: SymbolId,
        pointer: NodeId,
    ) -> Translated<()> {
        let origin = Origin::at(pointer);
        let extents = Extents::Based { origin, offset: Sum::default() };
        let whole = self.place_at(origin, Sum::default(), Generation { root, extents })?;
        self.initialize(&whole)
    }

    pub(super) fn free(&mut self, item: &Freeing) -> Translated<()> {
        match self.variable(item.variable)? {
            Some(named) if matches!(self.table[named.symbol].class, Class::Based(_)) => {
                let place = self.unreached(item.variable, |this| this.place(&named))?;
                let pointer = self.pointer_to(place.origin, &place.offset);
                match item
                    .area
                    .map(|area| Ok(AreaName(area, None)))
                    .or_else(|| self.implied_area(&named))
                    .transpose()?
                {
                    Some(area) => {
                        let size =
                            self.measure(&self.table[named.symbol].layout.size, &place.generation)?;
                        let words = self.words_to_hold(&size);
                        self.free_in(area, pointer, words, &named)?;
                    }
                    None => self.give_to_heap(pointer, &named),
                }
            }
            Some(named) if self.table[named.symbol].is_controlled() => {
                let (anchor, none) = (self.anchor_word(named.symbol)?, self.word(0));
                let header = self.hold(anchor);
                let allocated = self.comparison(Comparison::NotEqual, header, none);
                self.when(allocated, |this| {
                    let previous = this.header_word(header, header::PREVIOUS);
                    this.assign(anchor, previous);
                    this.give_to_heap(header, &named);
                });
            }
            _ => {
                return self.error(
                    Problem::BadAllocation,
                    self.tree[item.variable].span,
                    "only a level-one BASED or CONTROLLED variable can be freed",
                );
            }
        }
        Ok(())
    }

    /// The area of BASED data that is located by an offset.
    fn implied_area(&mut self, based: &Named) -> Option<Translated<AreaName>> {
        let (locator, block) = match (&based.qualifier, &self.table[based.symbol].class) {
            (&Qualifier::Locator(locator), _) => (locator, self.block),
            (_, &Class::Based(declared)) => (declared?, self.table[based.symbol].block),
            _ => return None,
        };
        match self.tentatively(|this| this.in_block(block, |this| this.value(locator)))? {
            (Value::Offset(declared, _), _) => Some(self.declared_area(declared, based.span)),
            _ => None,
        }
    }
}
