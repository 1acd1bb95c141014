//! Evaluates the size and offset expressions of declarations for one generation of a variable.

use std::rc::Rc;

use super::nodes::Sum;
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::StorageId;
use crate::compiler::tree::node::{NodeId, Origin};
use crate::compiler::tree::symbols::{
    Extent, ExtentRole, ExtentSource, Formula, FormulaId, Measure, SymbolId,
};
use crate::source::Problem;
use crate::syntax::ExprId;

#[derive(Clone, Debug)]
pub struct Generation {
    pub root: SymbolId,
    pub extents: Extents,
}

/// Where a generation's adjustable extents are.
#[derive(Clone, Debug)]
pub enum Extents {
    /// In the frame, since the block was entered.
    Cells,
    /// Worked out at each reference, from expressions and from the REFER objects in this data.
    Based { origin: Origin, offset: Sum },
    /// In this header of a CONTROLLED generation.
    Header(NodeId),
    /// Of a generation that is being made: these, and others as they are written.
    Given(Rc<[(FormulaId, Sum)]>),
}

impl Translator<'_> {
    pub(super) fn measure(
        &mut self,
        measure: &Measure,
        generation: &Generation,
    ) -> Translated<Sum> {
        measure.terms.iter().try_fold(Sum::from(measure.constant), |sum, &(formula, times)| {
            Ok(sum + self.formula(formula, generation)? * times)
        })
    }

    fn formula(&mut self, id: FormulaId, generation: &Generation) -> Translated<Sum> {
        if let Some(constant) = self.constant_formula(id) {
            return Ok(constant.into());
        }
        match &generation.extents {
            Extents::Cells => {
                let cell = self.cell(generation.root, id);
                Ok(Sum::term(self.first_word(cell)))
            }
            Extents::Header(header) => {
                Ok(Sum::term(self.header_extent(*header, generation.root, id)))
            }
            Extents::Given(given)
                if let Some((_, value)) = given.iter().find(|each| each.0 == id) =>
            {
                Ok(value.clone())
            }
            Extents::Based { .. } | Extents::Given(_) => self.work_out(id, generation),
        }
    }

    /// Evaluates a formula from its definition.
    pub(super) fn work_out(&mut self, id: FormulaId, generation: &Generation) -> Translated<Sum> {
        Ok(match &self.table.formulas[id] {
            &Formula::Extent(item, Extent { role, source }) => {
                let value = self.extent(item, role, source, generation)?;
                self.admissible(role, value)
            }
            Formula::Product(left, right) => {
                let (left, right) =
                    (self.measure(left, generation)?, self.measure(right, generation)?);
                self.product(&left, &right)
            }
            Formula::Greater(left, right) => {
                let (left, right) =
                    (self.measure(left, generation)?, self.measure(right, generation)?);
                self.greater(&left, &right)
            }
            Formula::Ceiling(size, unit) => {
                let size = self.measure(size, generation)?;
                self.ceiling(&size, *unit)
            }
        })
    }

    /// A negative length counts as zero.
    pub(super) fn admissible(&mut self, role: ExtentRole, extent: Sum) -> Sum {
        if role == ExtentRole::Length { self.greater(&extent, &Sum::default()) } else { extent }
    }

    fn extent(
        &mut self,
        item: SymbolId,
        role: ExtentRole,
        source: ExtentSource,
        generation: &Generation,
    ) -> Translated<Sum> {
        match (source, &generation.extents) {
            (ExtentSource::Constant(constant), _) => Ok(constant.into()),
            (ExtentSource::Written { refer: Some(refer), .. }, Extents::Based { .. }) => self
                .in_declaration(item, |this| {
                    let object = this.refer_object(refer, generation)?;
                    let value = this.load(&object);
                    this.integer_from(value, this.tree[refer].span)
                }),
            (ExtentSource::Written { value, block, .. }, _) => self
                .in_declaration(item, |this| this.in_block(block, |this| this.whole_number(value))),
            (ExtentSource::Asterisk, Extents::Cells) => {
                self.described_extent(generation.root, item, role)
            }
            (ExtentSource::Asterisk, _) => {
                let what = format!("`*` for an extent of `{}` here", self.name_of(item));
                self.unsupported(self.span, what)
            }
        }
    }

    /// An extent from a parameter's argument descriptor.
    fn described_extent(
        &mut self,
        root: SymbolId,
        item: SymbolId,
        role: ExtentRole,
    ) -> Translated<Sum> {
        let super::home::Home::Parameter { descriptor: Some(descriptor), .. } = self.home(root)
        else {
            return Err(Reported);
        };
        let words = self.table.descriptor_words(root, self.table[root].dimensions.len());
        let position = words.iter().position(|&word| word == (item, role)).ok_or(Reported)?;
        let address = self.first_word(descriptor);
        Ok(Sum::term(self.word_at(Origin::at(address), 1 + position as u32)))
    }

    /// The word of the frame that keeps a formula's value.
    pub(super) fn cell(&mut self, root: SymbolId, id: FormulaId) -> StorageId {
        if let Some(&cell) = self.cells.get(&id) {
            return cell;
        }
        let cell = self.new_cell(&format!("extent({})", self.name_of(root)), self.owner(root));
        self.cells.insert(id, cell);
        cell
    }

    pub(super) fn constant_measure(&mut self, measure: &Measure) -> Option<i64> {
        measure.terms.iter().try_fold(measure.constant, |sum, &(formula, times)| {
            Some(sum.saturating_add(self.constant_formula(formula)?.saturating_mul(times)))
        })
    }

    /// The value of a formula that turns out to need nothing from run time.
    pub(super) fn constant_formula(&mut self, id: FormulaId) -> Option<i64> {
        if let Some(&known) = self.known_formulas.get(&id) {
            return known;
        }
        // An extent that asks for its own value is not constant.
        self.known_formulas.insert(id, None);
        let value = self.fold_formula(id);
        self.known_formulas.insert(id, value);
        value
    }

    fn fold_formula(&mut self, id: FormulaId) -> Option<i64> {
        match &self.table.formulas[id] {
            &Formula::Extent(item, Extent { role, source }) => match source {
                _ if self.table[self.table.root(item)].is_controlled() => None,
                ExtentSource::Written { value, block, refer: None } => {
                    let value = self.in_block(block, |this| this.integer_if_constant(value))?;
                    self.admissible(role, value.into()).as_constant()
                }
                _ => None,
            },
            Formula::Product(left, right) => {
                Some(self.constant_measure(left)?.saturating_mul(self.constant_measure(right)?))
            }
            Formula::Greater(left, right) => {
                Some(self.constant_measure(left)?.max(self.constant_measure(right)?))
            }
            Formula::Ceiling(size, unit) => {
                Some(self.constant_measure(size)?.saturating_add(unit - 1).div_euclid(*unit))
            }
        }
    }

    pub(super) fn integer_if_constant(&mut self, expression: ExprId) -> Option<i64> {
        let (value, needs_no_code) = self.tentatively(|this| this.whole_number(expression))?;
        value.as_constant().filter(|_| needs_no_code)
    }

    /// The value of an expression that the language requires to be constant.
    pub(super) fn constant_integer(&mut self, expression: ExprId, what: &str) -> Translated<i64> {
        match self.whole_number(expression)?.as_constant() {
            Some(constant) => Ok(constant),
            None => self.error(
                Problem::NotConstant,
                self.tree[expression].span,
                format!("{what} must be a constant"),
            ),
        }
    }
}
