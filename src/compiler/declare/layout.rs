//! Builds the size and offset expressions of a variable and its members.
//!
//! Constant terms are combined here, and a rounding or a product becomes a formula only when it
//! must wait for run time. Offsets are worked out here only, so that the generated code and the
//! symbol table cannot disagree.

use super::Declarer;
use crate::compiler::tree::symbols::{
    Class, Dimension, Extent, ExtentRole, ExtentSource, Formula, Layout, Measure, SymbolId, Type,
    WORD,
};
use crate::compiler::tree::syntax::{self, AttributeKind, InitialItem, SyntaxTree};
use crate::limits::DIMENSIONS;
use crate::segment::convention::{area, stamp};
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind, PrefixOp};
use crate::value::StringKind;

impl Declarer<'_> {
    pub(super) fn lay_out(&mut self, root: SymbolId) -> Result<(), Diagnostic> {
        if !self.table[root].is_variable() {
            return Ok(());
        }
        for item in self.table.family(root) {
            self.bound(item)?;
        }
        self.measure(root);
        Ok(())
    }

    fn bound(&mut self, item: SymbolId) -> Result<(), Diagnostic> {
        let count: usize =
            self.table.lineage(item).map(|id| self.written[&id].dimensions.len()).sum();
        if count > DIMENSIONS {
            let message = format!("an array can have at most {DIMENSIONS} dimensions");
            return Err(Diagnostic::error(Problem::Limit, self.table[item].span, message));
        }
        for (at, bounds) in self.written[&item].dimensions.iter().enumerate() {
            let both_open = matches!(bounds.upper, syntax::Extent::Asterisk(_));
            let values = count_values(self.tree, self.sizing_values(item))
                .filter(|&values| both_open && bounds.lower.is_none() && count == 1 && values > 0);
            let written = values.is_none().then_some(bounds.upper);
            let lower = bounds.lower.or(written.filter(|_| both_open));
            let lower = self.extent(item, ExtentRole::Lower(at), lower, 1)?;
            let upper = self.extent(item, ExtentRole::Upper(at), written, values.unwrap_or(1))?;
            // An upper bound just below the lower one makes an array with no elements.
            if let Some((low, high)) = lower.as_constant().zip(upper.as_constant())
                && high < low - 1
            {
                let message = format!("the lower bound {low} is above the upper bound {high}");
                return Err(Diagnostic::error(Problem::BadExtent, self.table[item].span, message));
            }
            let dimension = Dimension { lower, upper, multiplier: 0.into(), origin: 0.into() };
            self.table.symbols[item].dimensions.push(dimension);
        }
        Ok(())
    }

    /// The initial values that may settle a `*` extent, as they do for Enterprise PL/I.
    fn sizing_values(&self, item: SymbolId) -> &[InitialItem] {
        let class = &self.table[self.table.root(item)].class;
        let values = self.written[&item].attributes.iter().find_map(|it| match &it.kind {
            AttributeKind::Initial(items) => Some(items.as_slice()),
            _ => None,
        });
        let has_own_storage = matches!(class, Class::Automatic | Class::Static { .. });
        values.filter(|_| has_own_storage).unwrap_or_default()
    }

    /// A bound, a length or a size.
    pub(super) fn extent(
        &mut self,
        item: SymbolId,
        role: ExtentRole,
        written: Option<syntax::Extent>,
        default: i64,
    ) -> Result<Measure, Diagnostic> {
        let root = &self.table[self.table.root(item)];
        let source = match written {
            None => ExtentSource::Constant(default),
            Some(syntax::Extent::Asterisk(_))
                if role == ExtentRole::Length
                    && let Some(length) = longest_value(self.tree, self.sizing_values(item)) =>
            {
                ExtentSource::Constant(length)
            }
            Some(syntax::Extent::Asterisk(_))
                if root.is_controlled() || root.class == Class::Parameter =>
            {
                ExtentSource::Asterisk
            }
            Some(syntax::Extent::Asterisk(span)) => {
                let message =
                    "only a parameter or a CONTROLLED variable can have `*` for an extent";
                return Err(Diagnostic::error(Problem::BadExtent, span, message)
                    .help("write the extent, or an INITIAL list of constants that shows it"));
            }
            Some(syntax::Extent::Value { refer: Some(refer), .. })
                if !matches!(root.class, Class::Based(_)) =>
            {
                let message = "only a BASED structure can use REFER";
                return Err(Diagnostic::error(Problem::BadExtent, self.tree[refer].span, message));
            }
            Some(syntax::Extent::Value { value, refer }) => match literal(self.tree, value) {
                Some(..0) if role == ExtentRole::Length => {
                    let message = "a length cannot be negative";
                    return Err(Diagnostic::error(
                        Problem::BadExtent,
                        self.tree[value].span,
                        message,
                    ));
                }
                Some(constant) if refer.is_none() => ExtentSource::Constant(constant),
                _ => ExtentSource::Written { value, block: self.written[&item].block, refer },
            },
        };
        Ok(match source {
            ExtentSource::Constant(constant) if !root.is_controlled() => constant.into(),
            _ => self.formula(item, Formula::Extent(item, Extent { role, source })),
        })
    }

    /// An extent that comes with the argument or the value.
    pub(super) fn open_extent(&mut self, item: SymbolId, role: ExtentRole) -> Measure {
        self.formula(item, Formula::Extent(item, Extent { role, source: ExtentSource::Asterisk }))
    }

    /// Sizes an item from the inside out, and places its members.
    pub(super) fn measure(&mut self, item: SymbolId) {
        let (size, boundary) = match self.table[item].ty.clone() {
            Type::Structure { members, union } => self.place_members(item, &members, union),
            Type::String { kind, varying: true, length } => (length * kind.width() + WORD, WORD),
            Type::String { kind, length, .. } => (length * kind.width(), kind.width()),
            Type::Picture(picture) => {
                let width = StringKind::Character.width();
                ((picture.length() as i64 * width).into(), width)
            }
            Type::Number(_) if let Some(packed) = self.table[item].packed => {
                (i64::from(packed.bits()).into(), 1)
            }
            Type::Number(number) => ((i64::from(number.words()) * WORD).into(), WORD),
            Type::Complex(part) => ((2 * i64::from(part.words()) * WORD).into(), WORD),
            Type::Area(size) => {
                let room = self.round_up(
                    item,
                    size * self.tree.dialect().limits().storage_unit,
                    area::GRAIN * WORD,
                );
                (room + area::HEADER * WORD, WORD)
            }
            Type::Label | Type::Entry(_) => ((stamp::VALUE_WORDS * WORD).into(), WORD),
            _ => (WORD.into(), WORD),
        };
        let boundary = if self.table[item].aligned { WORD } else { boundary };
        let element_size = self.round_up(item, size, boundary);
        let size = self.space_elements(item, element_size.clone(), boundary);
        self.table.symbols[item].layout = Layout { offset: 0.into(), element_size, size, boundary };
    }

    fn place_members(
        &mut self,
        item: SymbolId,
        members: &[SymbolId],
        union: bool,
    ) -> (Measure, i64) {
        let (mut size, mut widest) = (Measure::default(), 1);
        for &member in members {
            self.measure(member);
            let Layout { size: own, boundary, .. } = self.table[member].layout.clone();
            widest = widest.max(boundary);
            size = if union {
                self.greater(item, size, own)
            } else {
                let offset = self.round_up(item, size, boundary);
                self.table.symbols[member].layout.offset = offset.clone();
                offset + own
            };
        }
        (size, widest)
    }

    /// Sets the multipliers, and returns the size of all the elements together.
    fn space_elements(&mut self, item: SymbolId, element_size: Measure, boundary: i64) -> Measure {
        // The argument may be a cross-section, whose elements lie as only the caller knows.
        let described =
            self.table[item].class == Class::Parameter && self.table.needs_descriptor(item);
        let mut size = element_size;
        for at in (0..self.table[item].dimensions.len()).rev() {
            let Dimension { lower, upper, .. } = self.table[item].dimensions[at].clone();
            let multiplier = if described {
                self.open_extent(item, ExtentRole::Multiplier(at)) * boundary
            } else {
                size.clone()
            };
            let origin = self.product(item, lower.clone(), multiplier.clone());
            let count = self.greater(item, upper.clone() - lower.clone() + 1, 0.into());
            size = self.product(item, count, size);
            self.table.symbols[item].dimensions[at] =
                Dimension { lower, upper, multiplier, origin };
        }
        size
    }

    fn round_up(&mut self, item: SymbolId, size: Measure, boundary: i64) -> Measure {
        let (whole, rest) = size.split(boundary);
        if rest.terms.is_empty() {
            return whole
                + size.constant.saturating_add(boundary - 1).div_euclid(boundary) * boundary;
        }
        let rest = rest + size.constant;
        let unit = num_integer::gcd(rest.factor(), boundary);
        whole + self.formula(item, Formula::Ceiling(rest.divided(unit), boundary / unit)) * boundary
    }

    fn product(&mut self, item: SymbolId, left: Measure, right: Measure) -> Measure {
        match (left.as_constant(), right.as_constant()) {
            (Some(constant), _) => right * constant,
            (_, Some(constant)) => left * constant,
            (None, None) => {
                let unit = right.factor();
                self.formula(item, Formula::Product(left, right.divided(unit))) * unit
            }
        }
    }

    fn greater(&mut self, item: SymbolId, left: Measure, right: Measure) -> Measure {
        match (left.clone() - right.clone()).as_constant() {
            Some(0..) => left,
            Some(_) => right,
            None => {
                let unit = num_integer::gcd(left.factor(), right.factor());
                self.formula(item, Formula::Greater(left.divided(unit), right.divided(unit))) * unit
            }
        }
    }

    fn formula(&mut self, item: SymbolId, formula: Formula) -> Measure {
        let id = self.table.formulas.push(formula);
        let root = self.table.root(item);
        self.table.symbols[root].formulas.push(id);
        Measure::term(id)
    }
}

fn count_values(tree: &SyntaxTree, items: &[InitialItem]) -> Option<i64> {
    items.iter().try_fold(0i64, |total, item| {
        let InitialItem::Iterated { count, items } = item else { return total.checked_add(1) };
        total.checked_add(literal(tree, (*count)?)?.checked_mul(count_values(tree, items)?)?)
    })
}

fn longest_value(tree: &SyntaxTree, items: &[InitialItem]) -> Option<i64> {
    let lengths = items.iter().map(|item| match item {
        InitialItem::Value(value) => match &tree[*value].kind {
            ExprKind::Characters(characters) => Some(characters.len() as i64),
            ExprKind::Bits(bits) => Some(bits.len() as i64),
            _ => None,
        },
        InitialItem::Skip(_) => Some(0),
        InitialItem::Iterated { items, .. } => longest_value(tree, items),
    });
    lengths.collect::<Option<Vec<_>>>()?.into_iter().max()
}

/// The value of an optionally signed integer constant that fits a word.
pub fn literal(tree: &SyntaxTree, expression: ExprId) -> Option<i64> {
    match &tree[expression].kind {
        ExprKind::Number(digits) => digits.parse::<u32>().ok().map(i64::from),
        ExprKind::Prefix(PrefixOp::Minus, operand) => literal(tree, *operand).map(|value| -value),
        ExprKind::Prefix(PrefixOp::Plus, operand) => literal(tree, *operand),
        _ => None,
    }
}
