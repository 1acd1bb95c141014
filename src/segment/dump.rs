//! Objects and programs as text: disassembly beside the source, definitions and symbol tables.
//!
//! Addresses are octal. Offsets in a frame or in `.link` are decimal, as in the symbol table.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::convention::offset_in_text;
use super::object::*;
use super::program::{Module, Program};
use super::service::Service;
use super::table::{Class, SourceLine, SymbolTable};
use crate::isa::{FloatFormat, Instruction, Operand, Word};

/// The words of one module, with what is known about each by its offset.
struct Listing<'a> {
    description: &'a Description,
    table: SymbolTable,
    labels: BTreeMap<(Section, u32), Vec<String>>,
    /// The address that a field of a word holds, by name.
    addresses: BTreeMap<(Section, u32), Vec<(Field, String)>>,
}

impl<'a> Listing<'a> {
    fn new(description: &'a Description) -> Self {
        let table = SymbolTable::read(&description.table).unwrap_or_default();
        let mut listing = Self {
            description,
            table: SymbolTable::default(),
            labels: <_>::default(),
            addresses: <_>::default(),
        };
        for block in table.blocks.values() {
            for symbol in block.symbols.iter().map(|&symbol| &table.symbols[symbol]) {
                match symbol.class {
                    Class::Text(at) | Class::Constant(at) => {
                        listing.label(Section::Text, at, &symbol.name)
                    }
                    Class::InternalStatic(at) => listing.label(Section::Link, at, &symbol.name),
                    _ => {}
                }
            }
        }
        Self { table, ..listing }
    }

    fn label(&mut self, section: Section, offset: u32, name: &str) {
        let names = self.labels.entry((section, offset)).or_default();
        if !names.iter().any(|known| known == name) {
            names.push(name.into());
        }
    }

    fn label_at(&self, section: Section, offset: i64) -> Option<String> {
        self.labels.get(&(section, offset.try_into().ok()?))?.first().cloned()
    }

    fn write_labels(&self, out: &mut Formatter, section: Section, offset: u32) -> fmt::Result {
        let mut names = self.labels.get(&(section, offset)).into_iter().flatten();
        names.try_for_each(|name| writeln!(out, "{name}:"))
    }

    /// The word as the assembler would take it.
    fn word(&self, section: Section, offset: u32, word: Word) -> String {
        let addresses = self.addresses.get(&(section, offset)).map_or(&[][..], Vec::as_slice);
        let decoded = Instruction::decode(word).filter(|_| section == Section::Text);
        match (decoded.filter(|instruction| instruction.encode() == word), addresses) {
            (Some(instruction), []) => {
                instruction.disassemble(Service::requested_by(instruction).map(Service::name))
            }
            (Some(instruction), [(Field::U | Field::Immediate | Field::CodeBase, name)]) => {
                instruction.disassemble(Some(name))
            }
            (None, []) => format!("+ {}{}", word.to_i64(), characters(word)),
            (_, [(Field::LeftHalf, name)]) => format!("+ {name},{}", word.low_half()),
            (_, [(Field::Immediate, name)]) => format!("+ {},{name}", word.high_half()),
            _ => format!("+ {}", Vec::from_iter(addresses.iter().map(|a| &*a.1)).join(",")),
        }
    }

    fn words(
        &self,
        out: &mut Formatter,
        section: Section,
        start: u32,
        words: &[Word],
    ) -> fmt::Result {
        let sources = &self.description.sources;
        let lines: Vec<Vec<&str>> = sources.iter().map(|file| lines(&file.text)).collect();
        let locator = self.table.locator();
        let mut entries = locator.entries().iter().filter(|_| section == Section::Text).peekable();
        let mut shown = None;
        for (offset, &word) in (0..).zip(words) {
            while let Some((entry, _)) = entries.next_if(|(entry, _)| entry.location <= offset) {
                let SourceLine { file, number } = entry.line;
                let text = lines.get(file as usize).zip(number.checked_sub(1));
                let text = text.and_then(|(lines, index)| lines.get(index as usize));
                if shown.replace(entry.line) != Some(entry.line) {
                    let path = &self.table.files[file as usize];
                    writeln!(out, ". {path}:{number}  {}", text.map_or("", |text| text.trim()))?;
                }
            }
            self.write_labels(out, section, offset)?;
            writeln!(
                out,
                "  {:06o}  {word}  {}",
                start + offset,
                self.word(section, offset, word)
            )?;
        }
        Ok(())
    }

    fn write(
        &self,
        out: &mut Formatter,
        text: (u32, &[Word]),
        link: (u32, &[Word]),
    ) -> fmt::Result {
        for (name, section, (start, words)) in
            [("text", Section::Text, text), ("link", Section::Link, link)]
        {
            if !words.is_empty() {
                writeln!(out, "\n.{name}: {} words", words.len())?;
                self.words(out, section, start, words)?;
            }
        }
        let partial = if self.table.partial { ", partial" } else { "" };
        writeln!(out, "\n.symbol: {} words{partial}", self.description.table.len())?;
        write!(out, "{}", self.table)
    }
}

/// A line ends with LF, CRLF or CR.
fn lines(text: &str) -> Vec<&str> {
    text.lines().flat_map(|line| line.split('\r')).collect()
}

/// A comment for a word that looks like text.
fn characters(word: Word) -> String {
    let printable = |code| u8::try_from(code).ok().filter(|c| (b' '..=b'~').contains(c));
    let text: Option<String> =
        word.quarters().map(|code| printable(code).map(char::from)).into_iter().collect();
    text.map(|text| format!("  . \"{text}\"")).unwrap_or_default()
}

fn runs(out: &mut Formatter, runs: &[Run]) -> fmt::Result {
    for run in runs {
        for (line, words) in run.words.chunks(4).enumerate() {
            write!(out, "  {:06o} ", run.offset as usize + 4 * line)?;
            words.iter().try_for_each(|word| write!(out, " {word}"))?;
            writeln!(out)?;
        }
        if run.repeat != 1 {
            writeln!(out, "          from {:06o}, {} times in all", run.offset, run.repeat)?;
        }
    }
    Ok(())
}

impl Object {
    fn address_name(&self, listing: &Listing, relocation: &Relocation) -> String {
        let addend = relocation.addend;
        let plus = |name: &str| if addend == 0 { name.into() } else { format!("{name}{addend:+}") };
        match relocation.target {
            Target::Import(import) => plus(&self.imports[import].name),
            Target::Section(Section::Data(block)) => plus(&self.data[block].name),
            Target::Section(_) if relocation.field == Field::CodeBase => plus("text"),
            Target::Section(section) => match listing.label_at(section, addend.into()) {
                Some(label) => label,
                None if section == Section::Link => plus("link"),
                None if addend > 0 => format!("text+0{addend:o}"),
                None => plus("text"),
            },
        }
    }

    fn write_names(&self, out: &mut Formatter) -> fmt::Result {
        if let Some(main) = self.main {
            writeln!(out, "  main entry at text+0{main:o}")?;
        }
        for export in &self.exports {
            match export.section {
                Section::Text => {
                    write!(out, "  exports {} at text+0{:o}", export.name, export.offset)
                }
                _ => write!(out, "  exports {} at link+{}", export.name, export.offset),
            }?;
            export.signature.iter().try_for_each(|signature| write!(out, ": {signature}"))?;
            writeln!(out)?;
        }
        for import in self.imports.values() {
            writeln!(out, "  imports {}", import.name)?;
            for call in &import.uses {
                writeln!(out, "    line {}: {}", call.line.number, call.signature)?;
            }
        }
        Ok(())
    }
}

/// Names the format of the floats, unless it is the 1108's own.
fn write_format(out: &mut Formatter, format: FloatFormat) -> fmt::Result {
    if format == FloatFormat::Univac { Ok(()) } else { writeln!(out, "  floats: {format}") }
}

impl Display for Object {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let mut listing = Listing::new(&self.description);
        self.exports.iter().for_each(|e| listing.label(e.section, e.offset, &e.name));
        for relocation in &self.relocations {
            let address = (relocation.field, self.address_name(&listing, relocation));
            listing
                .addresses
                .entry((relocation.section, relocation.offset))
                .or_default()
                .push(address);
        }
        writeln!(out, "object {}", self.name)?;
        write_format(out, self.float_format)?;
        self.write_names(out)?;
        listing.write(out, (0, &self.text), (0, &self.link))?;
        for (id, block) in self.data.iter() {
            write!(out, "\ndata {}: {} words", block.name, block.size)?;
            block.external.iter().try_for_each(|shape| write!(out, ", EXTERNAL {}", shape.text))?;
            writeln!(out)?;
            runs(out, &block.initial)?;
            let section = Section::Data(id);
            for (&(_, offset), _) in listing.addresses.range((section, 0)..=(section, u32::MAX)) {
                writeln!(out, "  {offset:06o}  {}", listing.word(section, offset, Word::ZERO))?;
            }
        }
        Ok(())
    }
}

impl Program {
    /// Relocations are gone, so an address is named only where it is plainly an operand.
    fn write_module(
        &self,
        out: &mut Formatter,
        module: &Module,
        names: &BTreeMap<u32, &str>,
    ) -> fmt::Result {
        let [text, link] =
            [&module.text, &module.link].map(|at| self.words(at).unwrap_or_default());
        let mut listing = Listing::new(&module.description);
        for (section, range) in [(Section::Text, &module.text), (Section::Link, &module.link)] {
            for (address, name) in names.range(range.clone()) {
                listing.label(section, address - range.start, name);
            }
        }
        for (offset, &word) in (0..).zip(text) {
            let Some(address) = operand_address(word, module) else { continue };
            let own = |section, range: &std::ops::Range<u32>| {
                listing.label_at(section, i64::from(address) - i64::from(range.start))
            };
            let name = names.get(&address).map(|name| name.to_string());
            let name = name.or_else(|| own(Section::Text, &module.text));
            if let Some(name) = name.or_else(|| own(Section::Link, &module.link)) {
                listing.addresses.insert((Section::Text, offset), vec![(Field::U, name)]);
            }
        }
        writeln!(
            out,
            "\nmodule {}{}",
            module.name,
            if module.runtime { " (runtime)" } else { "" }
        )?;
        listing.write(out, (module.text.start, text), (module.link.start, link))
    }
}

fn operand_address(word: Word, module: &Module) -> Option<u32> {
    let instruction = Instruction::decode(word)?;
    let is_value = matches!(instruction.opcode.row().operand, Operand::Count | Operand::Number);
    match instruction.x {
        _ if is_value || instruction.partial.is_immediate() => None,
        0 => Some(instruction.u.into()),
        _ => Some(module.text.start + offset_in_text(instruction, module.text.len())?),
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        let Self { start, end, memory, .. } = self;
        writeln!(out, "program: starts at {start:06o}, ends at {end:06o}, in {memory} words")?;
        write_format(out, self.float_format)?;
        let names = self.definitions.iter().map(|d| (d.address, &*d.name)).collect();
        self.modules.iter().try_for_each(|module| self.write_module(out, module, &names))?;
        writeln!(out, "\ndata")?;
        for block in self.definitions.iter().filter(|definition| definition.size > 0) {
            writeln!(out, "  {:06o}  {}: {} words", block.address, block.name, block.size)?;
        }
        runs(out, &self.data)
    }
}
