//! DWARF types. A word is one 8-byte cell, so what lies within a word has only its name and size.

use gimli::constants::*;
use gimli::write::{AttributeValue, Expression, UnitEntryId};

use super::{UnitWriter, to_bytes};
use crate::isa::FloatFormat;
use crate::segment::BYTES_PER_WORD;
use crate::segment::table::{Bound, DataType, Encoded, Symbol};

/// The encoding and the words of a scalar that is data; the words may be known only at run time.
fn representation(symbol: &Symbol) -> Option<(DwAte, Option<u32>)> {
    let string = |per_word: u32, varying: bool| {
        let length = u32::try_from(symbol.size.constant()?).ok()?;
        Some(length.div_ceil(per_word) + u32::from(varying))
    };
    let parts = |words: u8, complex: bool| Some(u32::from(words) << u32::from(complex));
    Some(match symbol.data_type {
        DataType::Fixed { words, complex } if symbol.scale != 0 => {
            (DW_ATE_signed_fixed, parts(words, complex))
        }
        DataType::Fixed { words, complex } => (DW_ATE_signed, parts(words, complex)),
        DataType::Float { words, complex, .. } => {
            (if complex { DW_ATE_complex_float } else { DW_ATE_float }, parts(words, complex))
        }
        DataType::Picture(_) => (DW_ATE_edited, string(4, false)),
        DataType::Character { varying } => (DW_ATE_unsigned_char, string(4, varying)),
        DataType::Bit { varying } => (DW_ATE_unsigned, string(36, varying)),
        DataType::Pointer | DataType::Offset | DataType::File => (DW_ATE_address, Some(1)),
        DataType::Label | DataType::Entry => (DW_ATE_unsigned, Some(3)),
        DataType::Area => (DW_ATE_unsigned, None),
        _ => return None,
    })
}

/// A constant, or a word of the frame.
fn value(encoded: Encoded) -> Option<AttributeValue> {
    let Encoded::Automatic { levels: 0, offset } = encoded else {
        return encoded.constant().map(AttributeValue::Sdata);
    };
    let mut word = Expression::new();
    word.op_fbreg(to_bytes(offset) as i64);
    word.op_deref();
    Some(AttributeValue::Exprloc(word))
}

impl UnitWriter<'_> {
    /// `inherited` counts the dimensions that belong to the structures around the symbol.
    pub(super) fn type_of(&mut self, symbol: &Symbol, inherited: usize) -> Option<UnitEntryId> {
        let is_structure = symbol.data_type == DataType::Structure;
        let element = if is_structure { self.structure(symbol) } else { self.scalar(symbol)? };
        Some(match symbol.bounds.get(inherited..).unwrap_or_default() {
            [] => element,
            bounds => self.array(element, bounds, symbol.packed),
        })
    }

    fn scalar(&mut self, symbol: &Symbol) -> Option<UnitEntryId> {
        let (encoding, words) = representation(symbol)?;
        let mut name = symbol.attributes();
        // DWARF has no encoding for either format, so the name tells them apart.
        if matches!(symbol.data_type, DataType::Float { format: FloatFormat::Ieee, .. }) {
            name += " IEEE";
        }
        if let Some(&known) = self.scalar_types.get(&name) {
            return Some(known);
        }
        let entry = self.add(self.unit.root(), DW_TAG_base_type, &name);
        self.scalar_types.insert(name, entry);
        self.set(entry, DW_AT_encoding, AttributeValue::Encoding(encoding));
        if let Some(words) = words {
            self.set(entry, DW_AT_byte_size, AttributeValue::Udata(to_bytes(words)));
        }
        if encoding == DW_ATE_signed_fixed {
            let scale = if symbol.decimal { DW_AT_decimal_scale } else { DW_AT_binary_scale };
            self.set(entry, scale, AttributeValue::Sdata(-i64::from(symbol.scale)));
        }
        Some(entry)
    }

    fn structure(&mut self, structure: &Symbol) -> UnitEntryId {
        let entry = self.add(self.unit.root(), DW_TAG_structure_type, "");
        for member in structure.members.iter().map(|&member| &self.table.symbols[member]) {
            let Some(data_type) = self.type_of(member, structure.bounds.len()) else { continue };
            let field = self.add(entry, DW_TAG_member, &member.name);
            self.set(field, DW_AT_type, AttributeValue::UnitRef(data_type));
            if let (Some(own), Some(outer)) = (first_word(member), first_word(structure)) {
                let offset = AttributeValue::Sdata((own - outer) * BYTES_PER_WORD as i64);
                self.set(field, DW_AT_data_member_location, offset);
            }
        }
        entry
    }

    fn array(&mut self, element: UnitEntryId, bounds: &[Bound], packed: bool) -> UnitEntryId {
        let entry = self.add(self.unit.root(), DW_TAG_array_type, "");
        self.set(entry, DW_AT_type, AttributeValue::UnitRef(element));
        for bound in bounds {
            let range = self.add(entry, DW_TAG_subrange_type, "");
            let words = bound.multiplier.constant().filter(|_| !packed);
            let stride = words.map(|words| AttributeValue::Sdata(words * BYTES_PER_WORD as i64));
            for (attribute, value) in [
                (DW_AT_lower_bound, value(bound.lower)),
                (DW_AT_upper_bound, value(bound.upper)),
                (DW_AT_byte_stride, stride),
            ] {
                value.into_iter().for_each(|value| self.set(range, attribute, value));
            }
        }
        entry
    }
}

fn first_word(symbol: &Symbol) -> Option<i64> {
    Some(symbol.word_offset.constant()? + symbol.bit_offset.constant()? / 36)
}
