//! Copies the pieces to their addresses, fills in the relocations, and makes the program.

use std::collections::BTreeMap;

use super::layout::{LOW_LIMIT, Layout, describe};
use super::resolve::{Bindings, Place};
use super::{ModuleId, Modules, title};
use crate::arena::Id;
use crate::isa::{Instruction, Word};
use crate::segment::convention::CODE_BASE;
use crate::segment::linkage::Linkage;
use crate::segment::object::{DataBlock, Field, Object, Relocation, Run, Section, Target};
use crate::segment::program::{Definition, Module, Program};
use crate::segment::signature::Shape;

struct Relocator<'a> {
    modules: &'a Modules,
    bindings: &'a Bindings,
    layout: &'a Layout,
}

/// The first `given` modules are the user's, and the rest the runtime's.
pub fn relocate(
    modules: &Modules,
    bindings: &Bindings,
    layout: &Layout,
    given: usize,
) -> Result<Program, Vec<String>> {
    let relocator = Relocator { modules, bindings, layout };
    let [low_text, links, high_text, data] = layout.groups.clone();
    let start = layout.address(bindings.start);
    let mut program = Program { start, end: data.end, ..Program::default() };
    let mut image = vec![Word::ZERO; data.start as usize];
    let mut errors = Vec::new();
    for (id, object) in modules.iter() {
        let [text, link] = [(Section::Text, &object.text), (Section::Link, &object.link)].map(
            |(section, words)| {
                let start = layout.start((id, section));
                image[start as usize..][..words.len()].copy_from_slice(words);
                start..start + words.len() as u32
            },
        );
        relocator.define(id, &mut program);
        errors.extend(relocator.apply(id, &mut image, &mut program.data).err());
        let (name, description) = (object.name.clone(), object.description.clone());
        program.modules.push(Module {
            name,
            text,
            link,
            runtime: id.index() >= given,
            description,
            linkage: Linkage::default(),
        });
    }
    program.definitions.sort_by_key(|definition| definition.address);
    program.sections = [low_text, links, high_text].map(|range| {
        let words = image[range.start as usize..range.end as usize].into();
        Run { offset: range.start, words, repeat: 1 }
    });
    if errors.is_empty() { Ok(program) } else { Err(errors) }
}

fn initial_word(block: &DataBlock, offset: u32) -> Word {
    let after = block.initial.partition_point(|run| run.end() <= offset.into());
    let run = block.initial.get(after).filter(|run| run.offset <= offset);
    run.map_or(Word::ZERO, |run| run.words[(offset - run.offset) as usize % run.words.len()])
}

impl Relocator<'_> {
    /// Adds the module's names, and the initial values of its data blocks.
    fn define(&self, id: ModuleId, program: &mut Program) {
        let (object, module) = (&self.modules[id], id.index());
        for export in &object.exports {
            let address = self.layout.start((id, export.section)) + export.offset;
            let name = export.name.clone();
            program.definitions.push(Definition { name, address, size: 0, module, external: true });
        }
        for (block_id, block) in object.data.iter() {
            let piece = (id, Section::Data(block_id));
            if self.bindings.is_kept(piece) {
                let (address, size) =
                    (self.layout.start(piece), self.bindings.size(self.modules, piece));
                let (name, external) = (block.name.clone(), block.external.is_some());
                program.definitions.push(Definition { name, address, size, module, external });
                let moved = |run: &Run| Run { offset: address + run.offset, ..run.clone() };
                program.data.extend(block.initial.iter().map(moved));
            } else if block.external.as_ref().is_some_and(Shape::is_file)
                && let Place::In(kept, _) = self.bindings.place(id, Target::Section(piece.1))
            {
                // Each declaration of a file adds its attributes.
                let run = |(at, word)| Run {
                    offset: self.layout.start(kept) + at,
                    words: vec![word],
                    repeat: 1,
                };
                program.data.extend(block.stated_words().map(run));
            }
        }
    }

    /// A relocated word of a data block becomes a run of its own, which overrides the block's.
    fn apply(&self, id: ModuleId, image: &mut [Word], data: &mut Vec<Run>) -> Result<(), String> {
        let object = &self.modules[id];
        let mut patches = BTreeMap::new();
        for relocation in
            object.relocations.iter().filter(|r| self.bindings.is_kept((id, r.section)))
        {
            let address = self.layout.start((id, relocation.section)) + relocation.offset;
            let word = match relocation.section {
                Section::Data(block) => patches
                    .entry(address)
                    .or_insert_with(|| initial_word(&object.data[block], relocation.offset)),
                _ => &mut image[address as usize],
            };
            let base = self.layout.address(self.bindings.place(id, relocation.target));
            *word = fill(*word, relocation, base, self.is_high(id))
                .ok_or_else(|| self.too_far(id, relocation, base))?;
        }
        let run = |(offset, word)| Run { offset, words: vec![word], repeat: 1 };
        data.extend(patches.into_iter().map(run));
        Ok(())
    }

    fn is_high(&self, id: ModuleId) -> bool {
        self.layout.start((id, Section::Text)) >= self.layout.groups[2].start
    }

    fn too_far(&self, id: ModuleId, relocation: &Relocation, base: u32) -> String {
        let module = &self.modules[id];
        let name = match (relocation.target, self.bindings.place(id, relocation.target)) {
            (Target::Import(import), _) => module.imports[import].name.clone(),
            (_, Place::In(piece, _)) => describe(self.modules, piece),
            (_, Place::End) => super::END.into(),
        };
        out_of_reach(module, relocation, &name, base)
    }
}

/// `word` with its field filled in, if that can hold the address. The target starts at `base`, and
/// `is_high` says whether the module's text lies above the static storage.
pub fn fill(word: Word, relocation: &Relocation, base: u32, is_high: bool) -> Option<Word> {
    let &Relocation { field, target, addend, .. } = relocation;
    let address = i64::from(base) + i64::from(addend);
    let is_own_text = target == Target::Section(Section::Text);
    if field == Field::U && is_own_text && address >= LOW_LIMIT.into() && is_high {
        let instruction = Instruction::decode(word)?;
        return field.insert(Instruction { x: CODE_BASE, ..instruction }.encode(), addend.into());
    }
    field.insert(word, address)
}

pub fn out_of_reach(module: &Object, relocation: &Relocation, name: &str, base: u32) -> String {
    format!(
        "{} names {name} in a field of {} bits, which cannot hold {}; \
         reach it through an address word",
        title(module),
        relocation.field.width(),
        i64::from(base) + i64::from(relocation.addend)
    )
}
