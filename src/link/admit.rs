//! Gives addresses to a module that arrives while an open program runs.
//!
//! The program keeps room for such modules: their text goes upward from the end of the other text,
//! and their static storage downward from the other static storage.

use std::ops::Range;

use super::agreement::format_mismatch;
use super::layout::{KEPT_FOR_STATIC, LOW_LIMIT, can_lie_high};
use super::open::{Known, defer, linkage};
use super::relocate::{fill, out_of_reach};
use super::search::{Found, Library};
use super::{far, title};
use crate::segment::object::{Object, Section, Target};
use crate::segment::program::{Arrival, CODE_LIMIT, Module, Program};

/// The addresses that are free below 65,536, and those for code above it.
fn room(program: &Program) -> [Range<u32>; 2] {
    let [text, link, high_text] = &program.sections;
    let at_first = [text.end() as u32..link.offset, high_text.end() as u32..program.end];
    program.arrivals.last().map_or(at_first, |arrival| arrival.room.clone())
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
        let running = ("the program", self.program.float_format);
        format_mismatch((&title(&object), object.float_format), running).map_or(Ok(()), Err)?;
        let is_same = |module: &Module| {
            module.linkage.file == object.file && module.description == object.description
        };
        self.admit_direct_imports(&object)?;
        let program = self.program;
        let roster = &self.library.roster;
        let mut namesakes = roster.of_file(&object.file).iter().copied();
        if let Some(known) = namesakes.find(|&number| is_same(program.module(number))) {
            return Ok(known);
        }
        let find = |name: &str| roster.find(program, name, |_| true);
        let known = |name: &str| Known::of(find(name).is_some(), roster.external(name).is_some());
        let links = defer(&mut object, known)?;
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
            let word = fill(old, &relocation, base, text.start >= LOW_LIMIT)
                .ok_or_else(|| out_of_reach(&object, &relocation, name, base))?;
            (if is_text { &mut object.text } else { &mut object.link })[offset] = word;
        }
        needs.sort_unstable();
        needs.dedup();

        let linkage = linkage(&object, links, text.start, link.start);
        let Object { name, description, text: text_words, link: link_words, .. } = object;
        let module = Module { name, text, link, runtime: is_runtime, description, linkage };
        let mut room = room(program);
        room[usize::from(module.text.start >= LOW_LIMIT)].start = module.text.end;
        let mut arrival = Arrival { module, text: text_words, link: link_words, needs, room };
        arrival.room[0].end = arrival.state_word();
        program.arrivals.push(arrival);
        self.library.roster.update(program);
        Ok(program.module_count() - 1)
    }

    /// An instruction that names another module cannot wait for it, so that comes first.
    fn admit_direct_imports(&mut self, object: &Object) -> Result<(), String> {
        for relocation in object.relocations.iter().filter(|it| it.section == Section::Text) {
            if let Target::Import(id) = relocation.target
                && let name = &object.imports[id].name
                && !self.waiting.contains(name)
                && self.library.roster.find(self.program, name, |_| true).is_none()
            {
                self.waiting.push(name.clone());
                if let Some(found) = self.library.find(name, self.program.float_format)? {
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
