//! CONTROLLED variables: the stack of generations, and the header that each has.

use super::home::Home;
use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::place::Place;
use super::{Reported, Translated, Translator, counted};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Origin, Reference};
use crate::compiler::tree::symbols::{ExtentRole, ExtentSource, FormulaId, Measure, SymbolId};
use crate::compiler::tree::syntax::{self, Allocation, AttributeKind, Descriptor};
use crate::isa::Word;
use crate::segment::convention::{Condition, generation as header};
use crate::source::Problem;

/// What an ALLOCATE writes for an extent: nothing, or a lower bound left to be 1, or an extent.
fn overriding(descriptor: &Descriptor, role: ExtentRole) -> Option<Option<syntax::Extent>> {
    match role {
        ExtentRole::Lower(at) => descriptor.dimensions.get(at).map(|bounds| {
            bounds
                .lower
                .or(matches!(bounds.upper, syntax::Extent::Asterisk(_)).then_some(bounds.upper))
        }),
        ExtentRole::Upper(at) => descriptor.dimensions.get(at).map(|bounds| Some(bounds.upper)),
        ExtentRole::Length => {
            descriptor.attributes.iter().find_map(|attribute| match attribute.kind {
                AttributeKind::Sized(_, Some(length)) => Some(Some(length)),
                _ => None,
            })
        }
        ExtentRole::Multiplier(_) => None,
    }
}

impl Translator<'_> {
    /// The word that points to the header of a CONTROLLED variable's newest generation.
    pub(super) fn anchor(&mut self, root: SymbolId) -> Translated<Reference> {
        let origin = match self.home(root) {
            Home::Controlled(anchor) => self.origin_of(anchor),
            Home::Parameter { pointer, .. } => Origin::at(self.first_word(pointer)),
            _ => return Err(Reported),
        };
        Ok(Reference::to(origin, 0))
    }

    pub(super) fn anchor_word(&mut self, root: SymbolId) -> Translated<NodeId> {
        self.anchor(root).map(|anchor| self.reference(Mode::Word, anchor))
    }

    pub(super) fn header_word(&mut self, header: NodeId, word: u32) -> NodeId {
        self.word_at(Origin::at(header), word)
    }

    /// The word of a generation's header that holds a formula's value.
    pub(super) fn header_position(&self, root: SymbolId, formula: FormulaId) -> u32 {
        header::EXTENTS
            + self.table[root].formulas.iter().take_while(|&&each| each != formula).count() as u32
    }

    pub(super) fn header_extent(
        &mut self,
        header: NodeId,
        root: SymbolId,
        formula: FormulaId,
    ) -> NodeId {
        self.header_word(header, self.header_position(root, formula))
    }

    pub(super) fn newest_generation(&mut self, root: SymbolId) -> Translated<Place> {
        let (anchor, message) =
            (self.anchor_word(root)?, format!("{} is not allocated", self.name_of(root)));
        let header = self.within(
            Condition::Error,
            &message,
            &Sum::term(anchor),
            &1.into(),
            &Word::MAX.into(),
        );
        let header = self.total(&header);
        let origin = Origin::at(self.header_word(header, header::DATA));
        self.place_at(origin, Sum::default(), Generation { root, extents: Extents::Header(header) })
    }

    /// The number of generations.
    pub(super) fn allocation(&mut self, root: SymbolId) -> Translated<NodeId> {
        let (header, none) = (self.anchor_word(root)?, self.word(0));
        let (allocated, count) = (
            self.comparison(Comparison::NotEqual, header, none),
            self.header_word(header, header::COUNT),
        );
        Ok(self.choose(allocated, count, none))
    }

    pub(super) fn allocate_controlled(
        &mut self,
        root: SymbolId,
        items: &[Allocation],
    ) -> Translated<()> {
        let descriptors = self.allocation_descriptors(root, items)?;
        let (given, size) = self.new_extents(root, |this, id, item, own| {
            let descriptor = descriptors.iter().find(|each| each.0 == item).map(|each| each.1);
            match (descriptor.and_then(|descriptor| overriding(descriptor, own.role)), own.source) {
                (Some(Some(syntax::Extent::Value { value, .. })), _) => {
                    this.whole_number(value).map(Some)
                }
                (Some(None), _) => Ok(Some(1.into())),
                (Some(Some(syntax::Extent::Asterisk(_))), _) | (None, ExtentSource::Asterisk) => {
                    let current = this.newest_generation(root)?.generation;
                    this.measure(&Measure::term(id), &current).map(Some)
                }
                (None, _) => Ok(None),
            }
        })?;
        let header_words = header::EXTENTS + given.len() as u32;
        let words = self.words_to_hold(&size);
        let header = self.take_from_heap(root, header_words, words);
        let (anchor, count) = (self.anchor_word(root)?, self.allocation(root)?);
        let data = self.total(&(Sum::term(header) + i64::from(header_words)));
        let mut fields = vec![
            (header::PREVIOUS, anchor),
            (header::DATA, data),
            (header::COUNT, self.total(&(self.sum_of(count) + 1))),
        ];
        fields.extend(
            (header::EXTENTS..).zip(&given).map(|(word, (_, value))| (word, self.total(value))),
        );
        self.set_words(Origin::at(header), &fields);
        self.assign(anchor, header);
        let generation = Generation { root, extents: Extents::Given(given.into()) };
        let whole = self.place_at(Origin::at(data), Sum::default(), generation)?;
        self.initialize_with(&whole, &mut |item| {
            let mut attributes = descriptors
                .iter()
                .filter(|each| each.0 == item)
                .flat_map(|each| &each.1.attributes);
            attributes.find_map(|each| {
                if let AttributeKind::Initial(items) = &each.kind { Some(&items[..]) } else { None }
            })
        })
    }

    /// What an ALLOCATE says about the variable and its members.
    fn allocation_descriptors<'s>(
        &mut self,
        root: SymbolId,
        items: &'s [Allocation],
    ) -> Translated<Vec<(SymbolId, &'s Descriptor)>> {
        let mut family = self.table.family(root).into_iter();
        let describe = |item: &'s Allocation| {
            let (name, span) = (&self.tree[item.name.name], item.name.span);
            let Some(symbol) = family.find(|&each| self.table[each].name == Some(item.name.name))
            else {
                return self.error(
                    Problem::BadAllocation,
                    span,
                    format!("`{name}` is not a member of `{}` in this place", self.name_of(root)),
                );
            };
            let (given, declared) =
                (item.descriptor.dimensions.len(), self.table[symbol].dimensions.len());
            if given != 0 && given != declared {
                return self.error(
                    Problem::BadAllocation,
                    span,
                    format!("`{name}` is declared with {}", counted(declared, "dimension")),
                );
            } else if let Some(set) = item.set.or(item.area) {
                return self.error(
                    Problem::BadAllocation,
                    self.tree[set].span,
                    format!("`{name}` is CONTROLLED, so it takes no SET or IN"),
                );
            }
            Ok((symbol, &item.descriptor))
        };
        items.iter().map(describe).collect()
    }
}
