//! Describes a block's names for the symbol table, saying where each adjustable extent is found.

use super::home::Home;
use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::value::Scalar;
use super::{Reported, Translated, Translator};
use crate::compiler::tree::node::Origin;
use crate::compiler::tree::scope::{Description, Dimension, Item, ItemKind, Location, Quantity};
use crate::compiler::tree::symbols::{
    Class, Extent, ExtentSource, Formula, FormulaId, Measure, SymbolId, Type, WORD,
};
use crate::compiler::tree::syntax::BlockId;
use crate::isa::Word;
use crate::value::{FixedType, NumberType};

/// An encoded value has six bits for an offset from a pointer.
const MOST_ENCODED_OFFSET: u32 = 63;

impl Translator<'_> {
    /// The block's procedures, labels, files and conditions.
    pub(super) fn describe_constants(&mut self, block: Option<BlockId>) -> Vec<Description> {
        let described = self.table.declared_in(block).iter().filter_map(|&symbol| {
            let (name, span) = (self.name_of(symbol), self.table[symbol].span);
            let (kind, location) = match &self.table[symbol].class {
                &Class::Procedure(block, entrance) => (
                    ItemKind::Procedure(self.describe_entrance(block, entrance).ok()?),
                    Location::Procedure(self.blocks[block].entrances[entrance].procedure),
                ),
                &Class::OrdinalMember(value)
                    if let Type::Ordinal(ordinal) = self.table[symbol].ty =>
                {
                    let storage = self.constant_storage(vec![Word::from_i64(value)]);
                    (self.ordinal_kind(ordinal), Location::NamedConstant(storage))
                }
                Class::Import(_) => (ItemKind::Entry, Location::Nowhere),
                Class::Label { .. } => {
                    let pair = self.label_pair(symbol);
                    (ItemKind::Label, Location::Label(pair.landing.unwrap_or(pair.local)))
                }
                Class::Format(_) => (ItemKind::Format, Location::Nowhere),
                Class::File => (ItemKind::File, Location::Direct(self.file_block(symbol).ok()?)),
                Class::Condition => {
                    (ItemKind::Condition, Location::Direct(self.condition_block(&name, span).ok()?))
                }
                _ => return None,
            };
            Some(Description {
                location,
                item: self.plain_item(symbol, kind),
                data_directed: false,
            })
        });
        described.collect()
    }

    /// An import has a link only if the module uses it, which is known at the end.
    pub(super) fn locate_imports(&mut self) {
        for scope in self.code.scopes.ids() {
            for description in &mut self.code.scopes[scope].symbols {
                if let (Location::Nowhere, ItemKind::Entry) =
                    (description.location, &description.item.kind)
                    && let Some(&import) = self.imports.get(&description.item.name)
                {
                    description.location = Location::Import(import);
                }
            }
        }
    }

    fn ordinal_kind(&mut self, ordinal: SymbolId) -> ItemKind {
        ItemKind::Ordinal(self.ordinal_type(ordinal), self.name_of(ordinal))
    }

    fn plain_item(&self, symbol: SymbolId, kind: ItemKind) -> Item {
        let symbol = &self.table[symbol];
        Item {
            name: symbol.name.map_or("*", |name| &self.tree[name]).to_owned(),
            span: symbol.span,
            kind,
            aligned: symbol.aligned,
            word_offset: Quantity::Constant(0),
            bit_offset: Quantity::Constant(0),
            dimensions: Vec::new(),
            packed: false,
            virtual_origin: Quantity::Constant(0),
        }
    }

    pub(super) fn describe_variable(&mut self, root: SymbolId) -> Translated<Description> {
        if self.table.family(root).iter().any(|&each| self.table[each].value.is_some()) {
            return self.describe_named_constant(root);
        }
        let span = self.table[root].span;
        let address = |this: &mut Self, subscripts| {
            let mut place = this.whole(root, None, span)?;
            for (word, isub) in (0..).zip(place.isubs.iter_mut().flatten()) {
                *isub = Some(Sum::term(this.word_at(Origin::at(subscripts), word)));
            }
            this.resolve_isubs(place).map(|place| this.pointer_to(place.origin, &place.offset))
        };
        let location = match (self.home(root), &self.table[root].class) {
            (Home::Invalid, _) => return Err(Reported),
            (_, Class::Based(None)) => Location::Based(None),
            (_, Class::Based(Some(_))) => Location::Based(Some(self.thunk("based", address)?)),
            (Home::Borrowed, _) => Location::Computed(self.thunk("defined", address)?),
            (_, Class::ControlledParameter) => {
                Location::Computed(self.thunk("controlled", address)?)
            }
            (Home::Direct(storage), _) => Location::Direct(storage),
            (Home::Dynamic { pointer, .. }, _) => Location::Adjustable(pointer),
            (Home::Parameter { pointer, .. }, _) => Location::Parameter(pointer),
            (Home::Controlled(anchor), _) => Location::Controlled(anchor),
        };
        let mut item = self.describe_item(root, Self::quantity)?;
        if matches!(self.table[root].class, Class::Defined { .. }) && !self.is_defined_by_isub(root)
        {
            self.take_base_multipliers(root, root, &mut item)?;
        }
        Ok(Description { location, item, data_directed: false })
    }

    /// Only a scalar is given storage; the members of a structure of constants have none.
    fn describe_named_constant(&mut self, root: SymbolId) -> Translated<Description> {
        let (location, kind) = if self.table[root].value.is_some() {
            let value = self.named_constant(root)?;
            let ty = self.type_of(&value);
            let image = self.constant_image(&ty, value)?;
            let kind = match ty {
                Scalar::Number(number) => ItemKind::Number(number),
                Scalar::String { kind, varying, length } => {
                    ItemKind::String { kind, varying, length: Quantity::Constant(length.constant) }
                }
                Scalar::Complex(part) => ItemKind::Complex(part),
                Scalar::Ordinal(ordinal) => self.ordinal_kind(ordinal),
                Scalar::Picture(picture) => ItemKind::Picture(picture.text().to_owned()),
                _ => ItemKind::Pointer,
            };
            (Location::NamedConstant(self.constant_storage(image)), kind)
        } else {
            (Location::Nowhere, ItemKind::Structure(Vec::new()))
        };
        Ok(Description { location, item: self.plain_item(root, kind), data_directed: false })
    }

    pub(super) fn describe_item(
        &mut self,
        id: SymbolId,
        quantity: fn(&mut Self, SymbolId, Measure) -> Translated<Quantity>,
    ) -> Translated<Item> {
        let (table, root) = (self.table, self.table.root(id));
        let kind = match &table[id].ty {
            Type::Number(_) if let Some(packed) = table[id].packed => ItemKind::Packed(packed),
            Type::Number(number) => ItemKind::Number(*number),
            &Type::String { kind, varying, ref length } => {
                ItemKind::String { kind, varying, length: quantity(self, root, length.clone())? }
            }
            Type::Picture(picture) => ItemKind::Picture(picture.text().to_owned()),
            Type::Complex(part) => ItemKind::Complex(*part),
            Type::Ordinal(ordinal) => self.ordinal_kind(*ordinal),
            Type::Pointer | Type::Handle(_) => ItemKind::Pointer,
            Type::Offset(_) => ItemKind::Offset,
            Type::Area(bytes) => ItemKind::Area(quantity(self, root, bytes.clone())?),
            Type::Label => ItemKind::Label,
            Type::Entry(_) => ItemKind::Entry,
            Type::File => ItemKind::File,
            Type::Structure { members, .. } => ItemKind::Structure(
                members
                    .iter()
                    .map(|&member| self.describe_item(member, quantity))
                    .collect::<Translated<_>>()?,
            ),
            Type::Generic(_) | Type::Enumeration { .. } | Type::NotData | Type::Invalid => {
                return Err(Reported);
            }
        };
        let mut lineage: Vec<_> = table.lineage(id).map(|each| &table[each]).collect();
        lineage.reverse();
        let offset =
            lineage.iter().fold(Measure::default(), |sum, each| sum + each.layout.offset.clone());
        let (words, bits) = offset.split(WORD);
        let mut declared: Vec<_> =
            lineage.iter().flat_map(|each| each.dimensions.clone()).collect();
        if self.is_defined_by_isub(root) {
            declared
                .iter_mut()
                .for_each(|each| (each.multiplier, each.origin) = Default::default());
        }
        let packed = declared.iter().any(|each| each.multiplier.factor() % WORD != 0);
        let unit = if packed { 1 } else { WORD };
        let origin =
            declared.iter().fold(Measure::default(), |sum, each| sum + each.origin.clone());
        let dimensions = declared.iter().map(|each| {
            Ok(Dimension {
                lower: quantity(self, root, each.lower.clone())?,
                upper: quantity(self, root, each.upper.clone())?,
                multiplier: quantity(self, root, each.multiplier.clone().divided(unit))?,
            })
        });
        Ok(Item {
            dimensions: dimensions.collect::<Translated<_>>()?,
            word_offset: quantity(
                self,
                root,
                words.divided(WORD) + offset.constant.div_euclid(WORD),
            )?,
            bit_offset: quantity(self, root, bits + offset.constant.rem_euclid(WORD))?,
            packed,
            virtual_origin: quantity(self, root, origin.divided(unit))?,
            ..self.plain_item(id, kind)
        })
    }

    fn quantity(&mut self, root: SymbolId, measure: Measure) -> Translated<Quantity> {
        if let Some(constant) = self.constant_measure(&measure) {
            return Ok(Quantity::Constant(constant));
        }
        let symbol = &self.table[root];
        let is_based = matches!(symbol.class, Class::Based(_));
        let position = measure.as_term().map(|formula| self.header_position(root, formula));
        Ok(match (self.home(root), measure.as_term()) {
            (Home::Controlled(pointer), _)
                if let Some(word @ ..=MOST_ENCODED_OFFSET) = position =>
            {
                Quantity::Through { pointer, word }
            }
            (_, Some(formula)) if is_based && let Some(word) = self.refer_word(root, formula) => {
                Quantity::Refer(word)
            }
            _ if is_based || symbol.is_controlled() => {
                Quantity::Thunk(self.thunk("extent", |this, data| {
                    let generation =
                        this.whole(root, is_based.then_some(data), symbol.span)?.generation;
                    this.measure(&measure, &generation).map(|value| this.total(&value))
                })?)
            }
            (_, Some(formula)) => Quantity::Cell(self.cell(root, formula)),
            (_, None) => {
                let value =
                    self.measure(&measure, &Generation { root, extents: Extents::Cells })?;
                let cell =
                    self.new_cell(&format!("extent({})", self.name_of(root)), self.owner(root));
                let (target, value) = (self.first_word(cell), self.total(&value));
                self.assign(target, value);
                Quantity::Cell(cell)
            }
        })
    }

    /// The offset of the REFER object that a formula reads, if that is a word near the start.
    fn refer_word(&mut self, root: SymbolId, formula: FormulaId) -> Option<u32> {
        let Formula::Extent(_, Extent { source: ExtentSource::Written { refer, .. }, .. }) =
            self.table.formulas[formula]
        else {
            return None;
        };
        let origin = Origin::at(self.word(0));
        let generation = Generation { root, extents: Extents::Based { origin, offset: 0.into() } };
        let (object, _) =
            self.tentatively(|this| this.refer_object(refer.ok_or(Reported)?, &generation))?;
        let is_word = matches!(object.ty, Scalar::Number(ty @ NumberType::Fixed(FixedType { scale: 0, .. })) if ty.words() == 1);
        let word = u32::try_from(object.offset.as_constant()? / WORD).ok()?;
        (is_word && word <= MOST_ENCODED_OFFSET).then_some(word)
    }
}
