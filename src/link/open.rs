//! The modules of an open program, which links as it runs.
//!
//! Each module's address words become *links*, which the executive snaps. The program keeps room
//! for the modules that arrive: their text goes upward from the end of the other text, and their
//! static storage downward from the other static storage.

use std::ops::Range;

use super::layout::{LOW_LIMIT, can_lie_high};
use super::relocate::{fill, out_of_reach};
use super::search::{Found, Library};
use super::{END, MAIN, far, names, title};
use crate::arena::Arena;
use crate::isa::Word;
use crate::segment::linkage::{Entry, Link, Linkage, Wanted};
use crate::segment::object::{Field, Object, Relocation, Section, Target};
use crate::segment::program::{Arrival, CODE_LIMIT, Module, Program};

/// The words below 65,536 that code leaves for the static storage of later modules, if it can.
pub const KEPT_FOR_STATIC: u32 = 32_768;
/// The words above the static storage that are kept for the code of later modules.
pub const KEPT_FOR_CODE: u32 = 1 << 20;

/// What the modules so far make of a name.
#[derive(PartialEq)]
pub enum Known {
    Label,
    Data,
    Nothing,
}

impl Known {
    pub fn of(is_label: bool, mut data: impl Iterator<Item = impl AsRef<str>>, name: &str) -> Self {
        match is_label {
            true => Self::Label,
            false if data.any(|own| own.as_ref() == name) => Self::Data,
            false => Self::Nothing,
        }
    }
}

/// Turns the object's references to data and to other modules into links, and drops its data blocks.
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
            format!("{} must reach static data through an address word in `.link`, since that data is made as the program runs", title(object))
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

/// The addresses that are free below 65,536, and those for code above it.
fn room(program: &Program) -> [Range<u32>; 2] {
    let [text, link, high_text] = &program.sections;
    let (mut low, mut high) = (text.end() as u32..link.offset, high_text.end() as u32..program.end);
    for arrival in program.arrivals.iter() {
        let text = &arrival.module.text;
        *(if text.start < LOW_LIMIT { &mut low.start } else { &mut high.start }) = text.end;
        low.end = arrival.state_word();
    }
    [low, high]
}

/// Gives a module its addresses in the program, unless it has them. Returns its number there.
pub fn admit(program: &Program, library: &mut Library, found: Found) -> Result<usize, String> {
    Admission { program, library, waiting: Vec::new() }.admit(found)
}

struct Admission<'a> {
    program: &'a Program,
    library: &'a mut Library,
    /// The names whose modules are being admitted, so that a circle of assembler modules ends.
    waiting: Vec<String>,
}

impl Admission<'_> {
    fn admit(&mut self, Found { mut object, is_runtime }: Found) -> Result<usize, String> {
        let is_same = |module: &Module| {
            module.linkage.file == object.file && module.description == object.description
        };
        self.admit_direct_imports(&object)?;
        let program = self.program;
        if let Some(known) = program.all_modules().position(is_same) {
            return Ok(known);
        }
        let find = |name: &str| names::find(program.all_modules().enumerate(), name);
        let blocks =
            || program.all_modules().flat_map(Module::links).filter_map(|(_, it)| it.data());
        let data = || blocks().filter(|block| block.external.is_some()).map(|block| &block.name);
        let links = defer(&mut object, |name| Known::of(find(name).is_some(), data(), name))?;
        let (text, link) = place(program, &mut object)?;

        let mut needs = Vec::new();
        for relocation in std::mem::take(&mut object.relocations) {
            let (name, base) = match relocation.target {
                Target::Import(id) => {
                    let name = &*object.imports[id].name;
                    let (module, entry) = find(name).ok_or_else(|| {
                        format!("{} uses {name}, which only a whole program has", title(&object))
                    })?;
                    needs.push(module);
                    (name, program.module(module).linkage.entries[entry].address)
                }
                Target::Section(Section::Text) => ("its code", text.start),
                Target::Section(_) => ("its static storage", link.start),
            };
            let offset = relocation.offset as usize;
            let is_text = relocation.section == Section::Text;
            let old = if is_text { object.text[offset] } else { object.link[offset] };
            let word: Word = fill(old, &relocation, base, text.start >= LOW_LIMIT)
                .ok_or_else(|| out_of_reach(&object, &relocation, name, base))?;
            (if is_text { &mut object.text } else { &mut object.link })[offset] = word;
        }
        needs.sort_unstable();
        needs.dedup();

        let linkage = linkage(&object, links, text.start, link.start);
        let Object { name, description, text: text_words, link: link_words, .. } = object;
        let module = Module { name, text, link, runtime: is_runtime, description, linkage };
        program.arrivals.push(Arrival { module, text: text_words, link: link_words, needs });
        Ok(program.module_count() - 1)
    }

    /// An instruction that names another module cannot wait for it, so that comes first.
    fn admit_direct_imports(&mut self, object: &Object) -> Result<(), String> {
        for relocation in object.relocations.iter().filter(|it| it.section == Section::Text) {
            if let Target::Import(id) = relocation.target
                && let name = &object.imports[id].name
                && !self.waiting.contains(name)
                && names::find(self.program.all_modules().enumerate(), name).is_none()
            {
                self.waiting.push(name.clone());
                if let Some(found) = self.library.find(name)? {
                    self.admit(found)?;
                }
            }
        }
        Ok(())
    }
}

/// Where the object's text and its `.link` are to lie.
fn place(program: &Program, object: &mut Object) -> Result<(Range<u32>, Range<u32>), String> {
    let ([low, high], words) = (room(program), object.text.len() as u32);
    let is_high = can_lie_high(object)
        && words + object.link.len() as u32 + KEPT_FOR_STATIC >= low.len() as u32;
    if is_high && high.start + words > CODE_LIMIT {
        far::make_far(object);
    }
    let (start, static_words) = (if is_high { high.start } else { low.start }, object.link.len());
    let name = title(object);
    if is_high && words as usize > high.len() {
        let advice = "give the largest objects on the command line";
        return Err(format!("there is no room for the {words} words of code of {name}; {advice}"));
    }
    if static_words + if is_high { 0 } else { words as usize } >= low.len() {
        return Err(format!("there is no room below {LOW_LIMIT} for the static storage of {name}"));
    }
    Ok((start..start + words, low.end - static_words as u32..low.end))
}
