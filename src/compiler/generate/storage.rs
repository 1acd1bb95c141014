//! Storage allocation: frames, static storage, links, data blocks and the pool of constants.
//!
//! A frame holds its header, the argument pointers, automatic data, the scratch data of one source
//! statement at a time, and last the values that found no register.

use rustc_hash::FxHashMap;

use super::pseudo::{Address, Base};
use crate::arena::Arena;
use crate::compiler::tree::code::{
    Code, ImportId, InitialRun, ProcedureId, StorageClass, StorageId,
};
use crate::isa::Word;
use crate::segment::convention::frame;
use crate::segment::object::{self, DataBlock, Object, Run, Section, Target};
use crate::source::{Diagnostic, Problem, Span};

/// The words that an instruction's u field can address.
pub const REACH: u32 = 1 << 16;

/// Where a storage lies.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Home {
    Frame(u32),
    Link(u32),
    /// Where the address word at this offset in `.link` points.
    Linked(u32),
    Pool(u32),
    Nowhere,
}

pub struct Layout<'a> {
    code: &'a Code,
    /// The object so far.
    pub object: Object,
    pub pool: Vec<Word>,
    pooled: FxHashMap<Vec<Word>, u32>,
    homes: Arena<StorageId, Home>,
    /// The words of each frame before its scratch data.
    automatic: Arena<ProcedureId, u32>,
    /// The scratch data of the current source statement.
    scratch: Vec<StorageId>,
    scratch_start: u32,
    scratch_end: u32,
    /// The most words that the current frame has needed.
    pub frame_words: u32,
    imports: FxHashMap<&'a str, object::ImportId>,
    links: FxHashMap<object::ImportId, u32>,
}

impl<'a> Layout<'a> {
    /// Places everything but scratch data, constants and imports, which get room as they are used.
    pub fn new(code: &'a Code, name: &str) -> Result<Self, Diagnostic> {
        let mut layout = Self {
            code,
            object: Object {
                name: name.to_owned(),
                float_format: code.float_format,
                ..Object::default()
            },
            pool: Vec::new(),
            pooled: FxHashMap::default(),
            homes: Arena::default(),
            automatic: code.procedures.map(|procedure| frame::ARGUMENTS + procedure.arguments),
            scratch: Vec::new(),
            scratch_start: 0,
            scratch_end: 0,
            frame_words: 0,
            imports: FxHashMap::default(),
            links: FxHashMap::default(),
        };
        for id in code.storage.ids() {
            let home = layout.allocate(id)?;
            layout.homes.push(home);
        }
        Ok(layout)
    }

    fn allocate(&mut self, id: StorageId) -> Result<Home, Diagnostic> {
        let storage = &self.code.storage[id];
        Ok(match &storage.class {
            StorageClass::Argument { slot, .. } => Home::Frame(frame::ARGUMENTS + slot),
            _ if storage.promoted => Home::Nowhere,
            &StorageClass::Automatic(procedure) => {
                let offset = self.automatic[procedure];
                self.automatic[procedure] = offset.saturating_add(storage.words);
                check_frame(self.code, procedure, self.automatic[procedure], storage.span)?;
                Home::Frame(offset)
            }
            StorageClass::Static(initial) => {
                let start = self.object.link.len();
                let end = start + storage.words as usize;
                if end > REACH as usize {
                    let message = format!("this module's small static data exceed {REACH} words");
                    let help = "gather variables into arrays or structures, which can lie anywhere";
                    return Err(
                        Diagnostic::error(Problem::TooLarge, storage.span, message).help(help)
                    );
                }
                self.object.link.resize(end, Word::ZERO);
                for run in initial {
                    let words = &mut self.object.link[start + run.offset as usize..];
                    words[..run.count as usize].fill(run.word);
                }
                Home::Link(start as u32)
            }
            StorageClass::Block { initial, external } => {
                let block = self.object.data.push(DataBlock {
                    name: storage.name.clone(),
                    size: storage.words,
                    initial: initial.iter().map(initial_run).collect(),
                    external: external.clone(),
                });
                Home::Linked(self.object.add_address_word(Target::Section(Section::Data(block)), 0))
            }
            StorageClass::Scratch(_) | StorageClass::Dynamic(_) | StorageClass::Constant(_) => {
                Home::Nowhere
            }
        })
    }

    pub fn begin_procedure(&mut self, procedure: ProcedureId) {
        self.scratch_start = self.automatic[procedure];
        self.frame_words = self.scratch_start;
        self.release_scratch();
    }

    pub fn release_scratch(&mut self) {
        for id in self.scratch.drain(..) {
            self.homes[id] = Home::Nowhere;
        }
        self.scratch_end = self.scratch_start;
    }

    pub fn home(&mut self, id: StorageId) -> Home {
        let storage = &self.code.storage[id];
        match (self.homes[id], &storage.class) {
            (Home::Nowhere, StorageClass::Constant(words)) => {
                self.homes[id] = Home::Pool(self.intern(words));
            }
            (Home::Nowhere, StorageClass::Scratch(_)) => {
                self.homes[id] = Home::Frame(self.scratch_end);
                self.scratch.push(id);
                self.scratch_end = self.scratch_end.saturating_add(storage.words);
                self.frame_words = self.frame_words.max(self.scratch_end);
            }
            _ => {}
        }
        self.homes[id]
    }

    pub fn literal(&mut self, words: &[Word]) -> Address {
        Address::new(Base::Pool, self.intern(words) as i32)
    }

    fn intern(&mut self, words: &[Word]) -> u32 {
        if let Some(&offset) = self.pooled.get(words) {
            return offset;
        }
        let offset = self.pool.len() as u32;
        self.pool.extend(words);
        self.pooled.insert(words.to_vec(), offset);
        offset
    }

    pub fn import(&mut self, name: &'a str) -> object::ImportId {
        let new = || object::Import { name: name.to_owned(), uses: Vec::new(), fetchable: false };
        *self.imports.entry(name).or_insert_with(|| self.object.imports.push(new()))
    }

    /// The word of `.link` that holds the address of another module's name.
    pub fn link_to(&mut self, name: &'a str) -> Address {
        let import = self.import(name);
        let offset = match self.links.get(&import) {
            Some(&offset) => offset,
            None => self.object.add_address_word(Target::Import(import), 0),
        };
        self.links.insert(import, offset);
        Address::new(Base::Link, offset as i32)
    }

    /// The object's import for a procedure and the offset of its link, if the code has used it.
    pub fn used_import(&self, id: ImportId) -> Option<(object::ImportId, u32)> {
        let import = *self.imports.get(&*self.code.imports[id].name)?;
        Some((import, *self.links.get(&import)?))
    }
}

fn initial_run(run: &InitialRun) -> Run {
    Run { offset: run.offset, words: vec![run.word], repeat: run.count }
}

/// Refuses a frame whose last words no instruction could reach; `span` is what made it so large.
pub fn check_frame(code: &Code, id: ProcedureId, words: u32, span: Span) -> Result<(), Diagnostic> {
    if words < REACH {
        return Ok(());
    }
    let name = &code.procedures[id].name;
    let message = format!("the frame of {name} needs more than {} words", REACH - 1);
    Err(Diagnostic::error(Problem::TooLarge, span, message)
        .help("gather small variables into one structure, or divide the procedure"))
}
