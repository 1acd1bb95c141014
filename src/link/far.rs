//! Frees a module from the 18 bits of an immediate, so that its code can lie anywhere in a memory
//! that is larger than the 1108's.

use crate::isa::{Instruction, Partial, Word};
use crate::segment::convention::{SPAN, SPAN_BASES};
use crate::segment::object::{Field, Object, Relocation, Section, Target};

const TEXT: Target = Target::Section(Section::Text);

/// Loads the module's bases from address words, and counts every other place in its text from them.
pub fn make_far(object: &mut Object) {
    let base_words = object.link.len() as i32;
    let relocations = std::mem::take(&mut object.relocations);
    for start in (0..object.text.len() as i32).step_by(SPAN as usize) {
        object.add_address_word(TEXT, start);
    }
    for relocation @ Relocation { section, offset, field, target, addend } in relocations {
        let word = object.text.get_mut(offset as usize);
        let word = word.filter(|_| (section, target) == (Section::Text, TEXT));
        let (span, u) = (addend.div_euclid(SPAN as i32), addend.rem_euclid(SPAN as i32) as u16);
        let base = usize::try_from(span).ok().and_then(|span| SPAN_BASES.get(span));
        match (field, word, base) {
            (Field::CodeBase, Some(word), _) => {
                change(word, |load| Instruction { partial: Partial::W, ..load });
                let (field, target) = (Field::U, Target::Section(Section::Link));
                let addend = base_words + span;
                object.relocations.push(Relocation { field, target, addend, ..relocation });
            }
            (Field::U | Field::Immediate, Some(word), Some(&x)) => {
                change(word, |instruction| Instruction { x, u, ..instruction });
            }
            _ => object.relocations.push(relocation),
        }
    }
}

fn change(word: &mut Word, edit: impl FnOnce(Instruction) -> Instruction) {
    *word = Instruction::decode(*word).map_or(*word, |instruction| edit(instruction).encode());
}
