//! The DEFAULT statement: supplies the attributes that a declaration leaves open.

use super::attributes::{Attributes, Family, Slot, classify};
use super::{Declarer, Written};
use crate::compiler::tree::symbols::{Class, SymbolId, Type, outward};
use crate::compiler::tree::syntax::{
    Attribute, AttributeKind, DefaultRule, DefaultTest, Descriptor, Keyword, SizedKind,
};
use crate::value::{Base, NumberType};

impl<'a> Declarer<'a> {
    /// The rules of the item's own block come first, then those of the blocks around it. With IBM,
    /// a name in the RANGE of a block's rule is out of the range of all those further out.
    pub(super) fn apply_defaults(&mut self, id: SymbolId) {
        let tree = self.tree;
        let mut written = self.written[&id].clone();
        let mut applied: Vec<&DefaultRule> = Vec::new();
        'blocks: for block in outward(tree, self.table[id].block).flatten() {
            for rule in &tree[block].defaults {
                if matches!(rule.applies_to, DefaultTest::System | DefaultTest::None) {
                    break 'blocks;
                } else if self.takes_defaults(id, &written)
                    && self.passes(&rule.applies_to, id, &written)
                {
                    self.supply(id, &mut written, &rule.descriptor);
                    applied.push(rule);
                }
            }
            if !tree.dialect().is_multics() && applied.iter().any(|it| is_range(&it.applies_to)) {
                break;
            }
        }
        for value in applied.into_iter().flat_map(|rule| &rule.values) {
            self.supply_size(id, &mut written, value);
        }
        self.written.insert(id, written);
    }

    /// Entry and file constants and the like would be turned into variables.
    fn takes_defaults(&self, id: SymbolId, written: &Written) -> bool {
        use Family::{Builtin, Condition, Entry, File, Generic};
        let family = Attributes::sort(&written.attributes).ok().and_then(|given| given.family);
        self.table[id].is_variable()
            && !matches!(family, Some((Builtin | Condition | Entry | File | Generic, _)))
    }

    fn passes(&self, test: &DefaultTest, id: SymbolId, written: &Written) -> bool {
        let symbol = &self.table[id];
        match test {
            DefaultTest::All => symbol.name.is_some(),
            DefaultTest::Descriptors => symbol.name.is_none(),
            DefaultTest::Range(first, last) => symbol.name.is_some_and(|name| {
                let (name, first, last) =
                    (&self.tree[name], &self.tree[first.name], &self.tree[last.name]);
                name >= first && (name <= last || name.starts_with(last))
            }),
            DefaultTest::Has(word) => match self.tree.names.keyword(word.name) {
                "VARIABLE" => true,
                "PARAMETER" | "PARM" => symbol.class == Class::Parameter,
                "MEMBER" => symbol.father().is_some(),
                "STRUCTURE" => !symbol.members().is_empty(),
                "DIMENSION" | "DIM" => !written.dimensions.is_empty(),
                word => {
                    let keyword = Keyword::from_spelling(word).map(Keyword::spelling);
                    let word = keyword
                        .or(SizedKind::from_spelling(word).map(SizedKind::spelling))
                        .unwrap_or(word);
                    written.attributes.iter().any(|each| each.kind.spelling() == word)
                }
            },
            DefaultTest::Not(test) => !self.passes(test, id, written),
            DefaultTest::And(tests) => tests.iter().all(|test| self.passes(test, id, written)),
            DefaultTest::Or(tests) => tests.iter().any(|test| self.passes(test, id, written)),
            DefaultTest::System | DefaultTest::None => false,
        }
    }

    /// Adds each attribute that suits the item and contradicts nothing that it has.
    fn supply(&self, id: SymbolId, written: &mut Written<'a>, default: &'a Descriptor) {
        let symbol = &self.table[id];
        let (has_type, is_free) =
            (!matches!(symbol.ty, Type::NotData), symbol.class == Class::Automatic);
        let mut all_taken = true;
        for attribute in &default.attributes {
            let suits = match classify(&attribute.kind) {
                // A precision was meant for the scale and base that it was written with.
                Some((_, Some(Slot::Precision))) => all_taken && !has_type,
                Some((Some(_), _)) => !has_type,
                Some((_, Some(Slot::Storage | Slot::Scope))) => is_free,
                Some((_, Some(Slot::Initial))) => {
                    symbol.members().is_empty() && symbol.class != Class::Parameter
                }
                _ => true,
            };
            written.attributes.push(attribute);
            if !suits
                || (classify(&attribute.kind).is_some()
                    && Attributes::sort(&written.attributes).is_err())
            {
                written.attributes.pop();
                all_taken = false;
            }
        }
        if written.dimensions.is_empty() {
            written.dimensions = &default.dimensions;
        }
    }

    /// Takes a precision or a length from the VALUE clause, if it is for this kind of data.
    fn supply_size(&mut self, id: SymbolId, written: &mut Written<'a>, value: &'a Descriptor) {
        let offered: Vec<&Attribute> = value.attributes.iter().collect();
        let (Ok(own), Ok(offered)) =
            (Attributes::sort(&written.attributes), Attributes::sort(&offered))
        else {
            return;
        };
        let is_number = matches!(
            (own.family, &self.table[id].ty),
            (Some((Family::Arithmetic, _)) | None, Type::NotData)
        );
        let size = match (own.kind(Slot::Kind), offered.kind(Slot::Kind)) {
            (Some(AttributeKind::Sized(kind, None)), Some(AttributeKind::Sized(other, _)))
                if kind == other =>
            {
                written.attributes.retain(|each| !matches!(each.kind, AttributeKind::Sized(..)));
                offered.get(Slot::Kind)
            }
            _ if is_number && own.get(Slot::Precision).is_none() => {
                let kinds = [(self.table[id].name, &own), (None, &offered)]
                    .map(|(name, given)| self.number_type(name, given).ok().map(scale_and_base));
                offered.get(Slot::Precision).filter(|_| kinds[0] == kinds[1])
            }
            _ => None,
        };
        written.attributes.extend(size);
    }
}

/// Whether a test is in IBM's form, which asks only about the name.
fn is_range(test: &DefaultTest) -> bool {
    match test {
        DefaultTest::All | DefaultTest::Descriptors | DefaultTest::Range(..) => true,
        DefaultTest::Or(tests) => tests.iter().all(is_range),
        _ => false,
    }
}

fn scale_and_base(ty: NumberType) -> (bool, Base) {
    (matches!(ty, NumberType::Fixed(_)), ty.base())
}
