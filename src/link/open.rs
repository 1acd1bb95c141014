//! Prepares a module for an open program, which links as it runs: its address words become *links*,
//! which the executive snaps.

use super::layout::can_lie_high;
use super::{END, MAIN, title};
use crate::arena::Arena;
use crate::isa::Word;
use crate::segment::linkage::{Entry, Link, Linkage, Wanted};
use crate::segment::object::{Field, Object, Relocation, Section, Target};

/// What the modules so far make of a name.
#[derive(PartialEq)]
pub enum Known {
    Label,
    Data,
    Nothing,
}

impl Known {
    pub fn of(is_label: bool, is_data: bool) -> Self {
        match is_label {
            true => Self::Label,
            false if is_data => Self::Data,
            false => Self::Nothing,
        }
    }
}

/// Turns the object's references to data and to other modules into links, and drops its blocks.
///
/// An assembler module may use a name in any way, so only those that are not labels already become
/// links. It is given the link's own address, and a jump there snaps the link.
pub fn defer(object: &mut Object, known: impl Fn(&str) -> Known) -> Result<Vec<Link>, String> {
    let is_compiled = can_lie_high(object);
    let mut links = Vec::new();
    for relocation in std::mem::take(&mut object.relocations) {
        let Relocation { section, offset, field, target, addend } = relocation;
        let is_address_word = (section, field, addend) == (Section::Link, Field::Address, 0);
        let wanted = match (section, target) {
            (Section::Data(_), _) => None,
            (_, Target::Section(Section::Data(block))) => {
                is_address_word.then(|| Wanted::Data(object.data[block].clone()))
            }
            (_, Target::Import(id))
                if let import = &object.imports[id]
                    && ![MAIN, END].contains(&&*import.name)
                    && (is_compiled && is_address_word || known(&import.name) != Known::Label) =>
            {
                (is_address_word || known(&import.name) != Known::Data)
                    .then(|| Wanted::Entry(import.clone()))
            }
            _ => {
                object.relocations.push(relocation);
                continue;
            }
        };
        let wanted = wanted.ok_or_else(|| {
            format!(
                "{} must reach static data through an address word in `.link`, \
                 since that data is made as the program runs",
                title(object)
            )
        })?;
        let link = Target::Section(Section::Link);
        if is_address_word && (is_compiled || matches!(wanted, Wanted::Data(_))) {
            object.link[offset as usize] = Word::UNSNAPPED;
            links.push(Link { offset, wanted });
            continue;
        }
        let own = match is_address_word {
            true => offset,
            false => object.add_address_word(link, object.link.len() as i32),
        };
        object.relocations.push(Relocation { target: link, addend: own as i32, ..relocation });
        links.push(Link { offset: own, wanted });
    }
    object.data = Arena::default();
    Ok(links)
}

/// The object's linkage, when its text and its `.link` start at these addresses.
pub fn linkage(object: &Object, links: Vec<Link>, text: u32, link: u32) -> Linkage {
    let entries = object.exports.iter().map(|export| Entry {
        name: export.name.clone(),
        address: export.offset + if export.section == Section::Text { text } else { link },
        signature: export.signature.clone(),
    });
    Linkage { file: object.file.clone(), entries: entries.collect(), links }
}
