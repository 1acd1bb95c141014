//! DWARF 4 for outside tools, derived from segment symbol tables. Nothing of ours reads it.
//!
//! An address is eight times a word address, and a register's number is its own address.

mod types;

use std::ops::Range;

use gimli::write::{
    Address, AttributeValue, Dwarf, EndianVec, Expression, FileId, LineProgram, LineString,
    Sections, Unit, UnitEntryId,
};
use gimli::{DwAt, DwTag, LittleEndian, constants::*};
use rustc_hash::FxHashMap;

use super::convention::{FRAME, POINTER_ADDRESS_BITS};
use super::object::Description;
use super::table::{Block, BlockId, Class, DataType, Symbol, SymbolTable};
use super::{BYTES_PER_WORD, to_bytes};
use crate::arena::Arena;

const ENCODING: gimli::Encoding =
    gimli::Encoding { format: gimli::Format::Dwarf32, version: 4, address_size: 8 };

/// A module, with the addresses of its text and its `.link`.
pub struct Placed<'a> {
    pub description: &'a Description,
    pub text: Range<u32>,
    pub link: u32,
}

/// The name and contents of each section, with a unit for each module that asks for DWARF.
pub fn sections<'a>(
    modules: impl IntoIterator<Item = Placed<'a>>,
) -> Result<Vec<(&'static str, Vec<u8>)>, String> {
    let mut dwarf = Dwarf::new();
    for module in modules.into_iter().filter(|module| module.description.dwarf) {
        let table = SymbolTable::read(&module.description.table)?;
        dwarf.units.add(UnitWriter::write(&table, module));
    }
    let mut sections = Sections::new(EndianVec::new(LittleEndian));
    dwarf.write(&mut sections).map_err(|error| format!("DWARF cannot be written: {error}"))?;
    let mut written = Vec::new();
    sections.for_each(|id, section| {
        written.extend((!section.slice().is_empty()).then(|| (id.name(), section.slice().into())));
        Ok::<(), String>(())
    })?;
    Ok(written)
}

fn address(words: u32) -> Address {
    Address::Constant(to_bytes(words))
}

/// DWARF's strings end at a zero byte, and its file names may not be empty.
fn string(text: &str) -> Vec<u8> {
    if text.is_empty() { "?".into() } else { text.replace('\0', "?").into() }
}

/// Turns the pointer on top of the stack into the address that it holds.
fn pointer_to_address(expression: &mut Expression) {
    expression.op_constu((1 << POINTER_ADDRESS_BITS) - 1);
    expression.op(DW_OP_and);
    expression.op_constu(BYTES_PER_WORD);
    expression.op(DW_OP_mul);
}

struct UnitWriter<'a> {
    table: &'a SymbolTable,
    module: Placed<'a>,
    unit: Unit,
    files: Vec<FileId>,
    /// By name.
    scalar_types: FxHashMap<String, UnitEntryId>,
}

/// The entry of a block, and that of the procedure whose frame it runs in.
#[derive(Clone)]
struct Scope {
    entry: UnitEntryId,
    procedure: UnitEntryId,
    text: Range<u32>,
}

impl<'a> UnitWriter<'a> {
    fn write(table: &'a SymbolTable, module: Placed<'a>) -> Unit {
        let main_file = table.files.first().unwrap_or(&table.module);
        let line_string = |text| LineString::String(string(text));
        let encoding = gimli::LineEncoding::default();
        let mut lines = LineProgram::new(
            ENCODING,
            encoding,
            line_string("."),
            None,
            line_string(main_file),
            None,
        );
        let directory = lines.default_directory();
        let add = |path: &'a String| lines.add_file(line_string(path), directory, None);
        let files = table.files.iter().map(add).collect();
        let unit = Unit::new(ENCODING, lines);
        let mut writer = Self { table, module, unit, files, scalar_types: FxHashMap::default() };

        let root = writer.unit.root();
        let whole =
            Scope { entry: root, procedure: root, text: 0..writer.module.text.len() as u32 };
        writer.set(root, DW_AT_name, AttributeValue::String(string(main_file)));
        writer.set(root, DW_AT_producer, AttributeValue::String(string("pl1108")));
        writer.set(root, DW_AT_language, AttributeValue::Language(DW_LANG_PLI));
        writer.set_range(root, &whole.text);
        writer.lines();
        let mut scopes: Arena<BlockId, Scope> = Arena::default();
        for block in table.blocks.values() {
            let scope = writer.block(block, block.father.map_or(&whole, |father| &scopes[father]));
            scopes.push(scope);
        }
        writer.unit
    }

    fn add(&mut self, parent: UnitEntryId, tag: DwTag, name: &str) -> UnitEntryId {
        let entry = self.unit.add(parent, tag);
        if !name.is_empty() {
            self.set(entry, DW_AT_name, AttributeValue::String(string(name)));
        }
        entry
    }

    fn set(&mut self, entry: UnitEntryId, attribute: DwAt, value: AttributeValue) {
        self.unit.get_mut(entry).set(attribute, value);
    }

    fn set_range(&mut self, entry: UnitEntryId, text: &Range<u32>) {
        if !text.is_empty() {
            let start = address(self.module.text.start + text.start);
            self.set(entry, DW_AT_low_pc, AttributeValue::Address(start));
            self.set(entry, DW_AT_high_pc, AttributeValue::Udata(to_bytes(text.len() as u32)));
        }
    }

    fn lines(&mut self) {
        let length = self.module.text.len() as u32;
        let lines = &mut self.unit.line_program;
        lines.begin_sequence(Some(address(self.module.text.start)));
        let locator = self.table.locator();
        for (entry, _) in locator.entries().iter().filter(|(entry, _)| entry.location < length) {
            let row = lines.row();
            row.address_offset = to_bytes(entry.location);
            row.file = self.files[entry.line.file as usize];
            row.line = entry.line.number.into();
            lines.generate_row();
        }
        lines.end_sequence(to_bytes(length));
    }

    /// A procedure's code lies outside the BEGIN block that declares it, so its entry does too.
    fn block(&mut self, block: &Block, father: &Scope) -> Scope {
        let scope = if block.shares_frame {
            let entry = self.add(father.entry, DW_TAG_lexical_block, "");
            let text = block.text.start.max(father.text.start)..block.text.end.min(father.text.end);
            Scope { entry, procedure: father.procedure, text }
        } else {
            let entry = self.add(father.procedure, DW_TAG_subprogram, &block.name);
            let mut frame = Expression::new();
            frame.op_breg(gimli::Register(FRAME.into()), 0);
            pointer_to_address(&mut frame);
            self.set(entry, DW_AT_frame_base, AttributeValue::Exprloc(frame));
            if let Some(first) = block.map.first() {
                let file = Some(self.files[first.line.file as usize]);
                self.set(entry, DW_AT_decl_file, AttributeValue::FileIndex(file));
                self.set(entry, DW_AT_decl_line, AttributeValue::Udata(first.line.number.into()));
            }
            Scope { entry, procedure: entry, text: block.text.clone() }
        };
        self.set_range(scope.entry, &scope.text);
        for &symbol in &block.symbols {
            self.symbol(scope.entry, &self.table.symbols[symbol]);
        }
        scope
    }

    fn symbol(&mut self, scope: UnitEntryId, symbol: &Symbol) {
        if let (DataType::LabelConstant, Class::Text(offset)) = (&symbol.data_type, symbol.class) {
            let entry = self.add(scope, DW_TAG_label, &symbol.name);
            let label = address(self.module.text.start + offset);
            self.set(entry, DW_AT_low_pc, AttributeValue::Address(label));
        }
        let Some(data_type) = self.type_of(symbol, 0) else { return };
        let is_parameter = matches!(symbol.class, Class::Parameter(_));
        let tag = if is_parameter { DW_TAG_formal_parameter } else { DW_TAG_variable };
        let entry = self.add(scope, tag, &symbol.name);
        self.set(entry, DW_AT_type, AttributeValue::UnitRef(data_type));
        if let Class::ExternalStatic(_) = symbol.class {
            self.set(entry, DW_AT_external, AttributeValue::Flag(true));
        }
        if let Some(location) = self.location(symbol.class) {
            self.set(entry, DW_AT_location, AttributeValue::Exprloc(location));
        }
    }

    fn location(&self, class: Class) -> Option<Expression> {
        use Class::*;
        let mut location = Expression::new();
        match class {
            Automatic(offset) | AutomaticIndirect(offset) | Parameter(offset) => {
                location.op_fbreg(to_bytes(offset) as i64);
            }
            InternalStatic(offset) | ExternalStatic(offset) | StaticIndirect(offset) => {
                location.op_addr(address(self.module.link + offset));
            }
            Constant(offset) => location.op_addr(address(self.module.text.start + offset)),
            _ => return None,
        }
        if !matches!(class, Automatic(_) | InternalStatic(_) | Constant(_)) {
            location.op_deref();
            pointer_to_address(&mut location);
        }
        Some(location)
    }
}
