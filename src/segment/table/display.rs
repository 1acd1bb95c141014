//! A symbol table as text: a tree of blocks, with each declaration in PL/I's words.

use std::fmt::{self, Display, Formatter};

use super::{BlockId, BlockKind, Class, DataType, Encoded, Symbol, SymbolTable};
use crate::arena::Arena;

/// Blocks that lie deeper than this are indented no further.
const INDENT_LIMIT: usize = 40;

impl Display for Encoded {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let frame = |levels| if levels == 0 { "frame".into() } else { format!("frame^{levels}") };
        match *self {
            Self::ASTERISK => write!(out, "*"),
            Self::Constant(value) => write!(out, "{value}"),
            Self::Automatic { levels, offset } => write!(out, "[{}+{offset}]", frame(levels)),
            Self::InternalStatic { offset } => write!(out, "[link+{offset}]"),
            Self::ExternalStatic { link_word, link } => write!(out, "[[link+{link}]+{link_word}]"),
            Self::PointerBitOffset { plus } => write!(out, "qualifier's bit+{plus}"),
            Self::BasedOnAutomatic { levels, offset, word } => {
                write!(out, "[[{}+{offset}]+{word}]", frame(levels))
            }
            Self::BasedOnInternalStatic { offset, word } => write!(out, "[[link+{offset}]+{word}]"),
            Self::BasedOnExternalStatic { link_word, link, word } => {
                write!(out, "[[[link+{link}]+{link_word}]+{word}]")
            }
            Self::BasedOnQualifier { word } => write!(out, "[qualifier+{word}]"),
            Self::Thunk { text } => write!(out, "thunk at text+0{text:o}"),
        }
    }
}

impl Symbol {
    /// The data type of an element, as it would be declared.
    pub fn attributes(&self) -> String {
        let size = self.size;
        let scale = if self.scale == 0 { String::new() } else { format!(",{}", self.scale) };
        let base = if self.decimal { "DECIMAL" } else { "BINARY" };
        let word = |present: bool, text| if present { text } else { "" };
        let keyword = match &self.data_type {
            DataType::Packed { unsigned } => {
                return format!(
                    "FIXED BINARY({size}{scale}){} UNALIGNED",
                    word(*unsigned, " UNSIGNED")
                );
            }
            DataType::Fixed { complex, .. } => {
                return format!("{}FIXED {base}({size}{scale})", word(*complex, "COMPLEX "));
            }
            DataType::Float { complex, .. } => {
                return format!("{}FLOAT {base}({size})", word(*complex, "COMPLEX "));
            }
            DataType::Picture(picture) => return format!("PICTURE '{picture}'"),
            DataType::Bit { varying } => {
                return format!("BIT({size}){}", word(*varying, " VARYING"));
            }
            DataType::Character { varying } => {
                return format!("CHARACTER({size}){}", word(*varying, " VARYING"));
            }
            DataType::Area => return format!("AREA({size})"),
            DataType::Pointer => "POINTER",
            DataType::Offset => "OFFSET",
            DataType::Label => "LABEL",
            DataType::Entry => "ENTRY",
            DataType::File => "FILE",
            DataType::Structure => "structure",
            DataType::ExternalProcedure => "external procedure",
            DataType::InternalProcedure => "internal procedure",
            DataType::EntryConstant => "entry point",
            DataType::LabelConstant => "label constant",
            DataType::Condition => "CONDITION",
            DataType::Format => "FORMAT",
        };
        keyword.into()
    }
}

impl SymbolTable {
    fn storage(&self, class: Class) -> String {
        let other = class.other_symbol().map(|other| format!(" on {}", self.symbols[other].name));
        match class {
            Class::Unknown => "no storage".into(),
            Class::Automatic(offset) => format!("automatic at frame+{offset}"),
            Class::AutomaticIndirect(offset) => format!("automatic at [frame+{offset}]"),
            Class::Based(_) => format!("based{}", other.unwrap_or_default()),
            Class::InternalStatic(offset) => format!("static at link+{offset}"),
            Class::ExternalStatic(offset) => format!("external at [link+{offset}]"),
            Class::InternalControlled(offset) => format!("controlled from link+{offset}"),
            Class::ExternalControlled(offset) => format!("controlled from [link+{offset}]"),
            Class::Parameter(offset) => format!("parameter at [frame+{offset}]"),
            Class::StaticIndirect(offset) => format!("static at [link+{offset}]"),
            Class::Defined(_) => format!("defined{}", other.unwrap_or_default()),
            Class::Constant(offset) => format!("constant at text+0{offset:o}"),
            Class::Text(offset) => format!("at text+0{offset:o}"),
            Class::Link(offset) => format!("at [link+{offset}]"),
            Class::Unstored => "not in storage".into(),
            Class::Computed(offset) => format!("addressed by the thunk at text+0{offset:o}"),
        }
    }

    fn show(
        &self,
        out: &mut Formatter,
        symbol: &Symbol,
        level: usize,
        indent: usize,
    ) -> fmt::Result {
        write!(out, "{:indent$}", "")?;
        if level > 1 || !symbol.members.is_empty() {
            write!(out, "{level} ")?;
        }
        write!(out, "{}", symbol.name)?;
        let bounds = symbol.bounds.iter().map(|bound| format!("{}:{}", bound.lower, bound.upper));
        if !symbol.bounds.is_empty() {
            write!(out, "({})", bounds.collect::<Vec<_>>().join(","))?;
        }
        write!(out, " {}{}", symbol.attributes(), if symbol.aligned { "" } else { " UNALIGNED" })?;
        if level == 1 {
            write!(out, "; {}", self.storage(symbol.class))?;
        }
        if level > 1 || symbol.word_offset != Encoded::ZERO {
            write!(out, "; word {}", symbol.word_offset)?;
        }
        if symbol.bit_offset != Encoded::ZERO {
            write!(out, "; bit {}", symbol.bit_offset)?;
        }
        if !symbol.bounds.is_empty() {
            let steps: Vec<_> = symbol.bounds.iter().map(|b| b.multiplier.to_string()).collect();
            let (steps, unit) = (steps.join(","), if symbol.packed { "bits" } else { "words" });
            write!(out, "; multipliers {steps} and origin {} in {unit}", symbol.virtual_origin)?;
        }
        writeln!(out)?;
        let mut members = symbol.members.iter().map(|&member| &self.symbols[member]);
        members.try_for_each(|member| self.show(out, member, level + 1, indent + 2))
    }
}

/// Blocks appear in the arena's order, which for a table that was read is that of the tree.
impl Display for SymbolTable {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut indents: Arena<BlockId, usize> = Arena::default();
        for block in self.blocks.values() {
            let indent = block.father.map_or(2, |father| INDENT_LIMIT.min(indents[father] + 2));
            indents.push(indent);
            let kind = match block.kind {
                BlockKind::Procedure => "procedure",
                BlockKind::Begin => "begin block",
                BlockKind::OnUnit => "on-unit",
                BlockKind::Thunk => "thunk",
                BlockKind::Assembler => "assembler module",
            };
            let title = format!("{kind} {}", block.name);
            let (start, end, entries) = (block.text.start, block.text.end, block.map.len());
            write!(out, "{:indent$}{}: ", "", title.trim_end())?;
            writeln!(out, "text {start:06o} to {end:06o}, {entries} in its object map")?;
            for &symbol in &block.symbols {
                self.show(out, &self.symbols[symbol], 1, indent + 2)?;
            }
        }
        Ok(())
    }
}
