//! A relocatable object in memory: what the compiler and the assembler make and the linker takes.
//!
//! Every offset and size here counts 36-bit words.

use std::path::Path;

use super::signature::{Shape, Signature};
use super::table::{BlockKind, SourceLine, SymbolTable};
use crate::arena::{Arena, ids};
use crate::isa::{FloatFormat, Word};

ids! {
    /// A data block of one object.
    DataId,
    /// A name that one object needs from another.
    ImportId,
}

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Object {
    pub name: String,
    /// The name of the file that it was taken from, without the extension. No file records this.
    pub file: String,
    /// Pure code and constants.
    pub text: Vec<Word>,
    /// Small static storage and address words. It always lies below 65,536.
    pub link: Vec<Word>,
    pub data: Arena<DataId, DataBlock>,
    pub exports: Vec<Export>,
    pub imports: Arena<ImportId, Import>,
    /// Where in the text the main procedure is entered, if this module has it.
    pub main: Option<u32>,
    pub relocations: Vec<Relocation>,
    pub description: Description,
    pub float_format: FloatFormat,
}

/// What a module says about itself. None of it takes any of the 1108's memory.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Description {
    /// The segment symbol table, as `SymbolTable::write` made it; empty if there is none.
    pub table: Vec<Word>,
    /// Whether files that hold the module also carry DWARF, which is derived from `table`.
    pub dwarf: bool,
    /// The main file and then the included ones, in the order of `SymbolTable::files`.
    pub sources: Vec<SourceText>,
    pub statements: Vec<Written>,
}

impl Description {
    pub fn is_assembler(&self) -> bool {
        let table = SymbolTable::read(&self.table);
        table.is_ok_and(|it| it.blocks.values().any(|block| block.kind == BlockKind::Assembler))
    }
}

/// A statement of the source, for a profile.
#[derive(Clone, Debug, PartialEq)]
pub struct Written {
    pub kind: String,
    /// Where its code starts in the text, if it has any.
    pub start: Option<u32>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct SourceText {
    pub path: String,
    pub text: String,
}

/// Static storage that may lie anywhere, and so is reached only through address words.
#[derive(Clone, Debug, PartialEq)]
pub struct DataBlock {
    pub name: String,
    pub size: u32,
    /// In ascending order and disjoint. Other words start as +0. Empty means "no INITIAL".
    pub initial: Vec<Run>,
    /// The declaration of an EXTERNAL block; `None` for one that is internal to the module.
    pub external: Option<Shape>,
}

impl DataBlock {
    /// Whether the initial values are in order and lie within the block.
    pub fn is_sound(&self) -> bool {
        let next_starts = self.initial.iter().skip(1).map(|run| run.offset).chain([self.size]);
        self.initial.iter().zip(next_starts).all(|(run, next)| run.end() <= next.into())
    }

    /// The initial words other than 0, with their offsets.
    pub fn stated_words(&self) -> impl Iterator<Item = (u32, Word)> {
        self.initial.iter().flat_map(Run::cells).filter(|&(_, word)| word != Word::ZERO)
    }
}

/// `repeat` copies of `words`, one after another from `offset`.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Run {
    pub offset: u32,
    pub words: Vec<Word>,
    pub repeat: u32,
}

impl Run {
    /// The offset just past the last word.
    pub fn end(&self) -> u64 {
        u64::from(self.offset) + self.words.len() as u64 * u64::from(self.repeat)
    }

    /// Each word with its offset.
    pub fn cells(&self) -> impl Iterator<Item = (u32, Word)> + '_ {
        (self.offset..self.end() as u32).zip(self.words.iter().copied().cycle())
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Section {
    Text,
    Link,
    Data(DataId),
}

/// A procedure or an assembler label that other modules may name.
#[derive(Clone, Debug, PartialEq)]
pub struct Export {
    pub name: String,
    /// `Text` or `Link`.
    pub section: Section,
    pub offset: u32,
    /// `None` in assembler modules, which match any use.
    pub signature: Option<Signature>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Import {
    pub name: String,
    pub uses: Vec<Use>,
    /// Whether a FETCH or a RELEASE names it, so that it need not exist until the program runs.
    pub fetchable: bool,
}

/// One way in which a module calls an imported procedure.
#[derive(Clone, Debug, PartialEq)]
pub struct Use {
    pub signature: Signature,
    pub passes_descriptors: bool,
    pub line: SourceLine,
}

/// Sets `field` of the word at `offset` in `section` to the address of `target` plus `addend`.
/// What the field held before is ignored, and the rest of the word is kept.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Relocation {
    pub section: Section,
    pub offset: u32,
    pub field: Field,
    pub target: Target,
    pub addend: i32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Target {
    Section(Section),
    Import(ImportId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Field {
    /// An instruction's 16-bit u. When the target is the module's own text and that lies above
    /// 65,536, the linker writes the offset instead and sets x, which must be 0, to X9.
    U,
    /// The right half: the 18 bits h, i, u of an immediate.
    Immediate,
    /// The left half of a data word.
    LeftHalf,
    /// The low 24 bits of an address word.
    Address,
    /// The immediate of `LX,U X9,base`; its target is the text. Only a module that has one may
    /// lie above 65,536.
    CodeBase,
}

impl Field {
    pub fn width(self) -> u32 {
        match self {
            Self::U => 16,
            Self::Immediate | Self::LeftHalf | Self::CodeBase => 18,
            Self::Address => 24,
        }
    }

    /// `word` with this field replaced, or `None` if `value` does not fit.
    pub fn insert(self, word: Word, value: i64) -> Option<Word> {
        let mask = (1 << self.width()) - 1;
        let value = u64::try_from(value).ok().filter(|&value| value <= mask)?;
        let shift = if self == Self::LeftHalf { 18 } else { 0 };
        Some(Word::from_bits(word.bits() & !(mask << shift) | value << shift))
    }
}

impl Object {
    pub fn read_from(self, path: &Path) -> Self {
        Self { file: path.file_stem().unwrap_or_default().to_string_lossy().into_owned(), ..self }
    }

    /// Adds a word to `.link` that holds an address, and gives its offset.
    pub fn add_address_word(&mut self, target: Target, addend: i32) -> u32 {
        let (section, offset) = (Section::Link, self.link.len() as u32);
        self.link.push(Word::ZERO);
        self.relocations.push(Relocation {
            section,
            offset,
            field: Field::Address,
            target,
            addend,
        });
        offset
    }

    pub fn size_of(&self, section: Section) -> u32 {
        match section {
            Section::Text => self.text.len() as u32,
            Section::Link => self.link.len() as u32,
            Section::Data(block) => self.data[block].size,
        }
    }
}
