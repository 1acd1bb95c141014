//! A linked program as ELF sections and symbols.

use std::ops::Range;

use object::elf;

use super::container::{CODE, Container, STORAGE, Section, Symbol};
use super::record::{Record, encode, records};
use super::{linkage, require};
use crate::isa::Word;
use crate::segment::dwarf;
use crate::segment::linkage::Linkage;
use crate::segment::object::{Description, Run, SourceText, Written};
use crate::segment::program::{Definition, MEMORY_LIMIT, Module, ORIGIN, Program};
use crate::segment::table::SymbolTable;

/// The names and flags of [`Program::sections`]. `.data` follows them.
const SECTIONS: [(&str, u32); 3] = [(".text", CODE), (".link", STORAGE), (".text.high", CODE)];

struct ProgramRecord {
    end: u32,
    memory: u32,
    modules: Vec<ModuleRecord>,
    definitions: Vec<DefinitionRecord>,
    data: Vec<Run>,
}

struct ModuleRecord {
    name: String,
    text: Range<u32>,
    link: Range<u32>,
    /// The module's share of `.symbol`, which holds the tables one after another.
    table_words: u32,
    runtime: bool,
    dwarf: bool,
    sources: Vec<SourceText>,
    statements: Vec<Written>,
}

struct DefinitionRecord {
    symbol: u32,
    module: u32,
}

records! {
    ProgramRecord { end, memory, modules, definitions, data }
    ModuleRecord { name, text, link, table_words, runtime, dwarf, sources, statements }
    DefinitionRecord { symbol, module }
}

fn symbol(program: &Program, definition: &Definition) -> Symbol {
    let address = u64::from(definition.address);
    let index = program.sections.iter().take_while(|run| run.end() <= address).count();
    let is_code = SECTIONS.get(index).is_some_and(|&(_, flags)| flags == CODE);
    Symbol {
        name: definition.name.clone(),
        global: definition.external,
        weak: false,
        kind: if is_code { elf::STT_FUNC } else { elf::STT_OBJECT },
        section: index as u16 + 1,
        value: definition.address,
        size: definition.size,
    }
}

fn module_record(module: &Module) -> ModuleRecord {
    ModuleRecord {
        name: module.name.clone(),
        text: module.text.clone(),
        link: module.link.clone(),
        table_words: module.description.table.len() as u32,
        runtime: module.runtime,
        dwarf: module.description.dwarf,
        sources: module.description.sources.clone(),
        statements: module.description.statements.clone(),
    }
}

pub fn build(program: &Program) -> Result<Container, String> {
    let mut file = Container::new(Some(program.start));
    let numbers =
        file.set_symbols(program.definitions.iter().map(|d| symbol(program, d)).collect());
    let definitions = program.definitions.iter().zip(numbers);
    let record = ProgramRecord {
        end: program.end,
        memory: program.memory,
        modules: program.modules.iter().map(module_record).collect(),
        definitions: definitions
            .map(|(definition, symbol)| DefinitionRecord {
                symbol,
                module: definition.module as u32,
            })
            .collect(),
        data: program.data.clone(),
    };
    for (run, (name, flags)) in program.sections.iter().zip(SECTIONS) {
        file.sections.push(Section::loaded(name, flags, run.offset, &run.words));
    }
    let data = program.sections[2].end() as u32;
    file.sections.extend([
        Section::data(data, program.end - data),
        Section::new(".symbol", encode(program.modules.iter().flat_map(|m| &m.description.table))),
        Section::new(".module", encode([&record])),
    ]);
    file.add_float_format(program.float_format);
    if program.is_open {
        let records = program.modules.iter().map(|module| &module.linkage);
        file.sections.push(Section::new(linkage::SECTION, encode(records)));
    }
    let debug = dwarf::sections(program.modules.iter().map(|module| dwarf::Placed {
        description: &module.description,
        text: module.text.clone(),
        link: module.link.start,
    }))?;
    file.sections.extend(debug.into_iter().map(|(name, bytes)| Section::new(name, bytes)));
    Ok(file)
}

pub fn read(file: &Container) -> Result<Program, String> {
    let ProgramRecord { end, memory, modules, definitions, data } = file.module()?;
    let start = file.entry.unwrap_or_default();
    let float_format = file.float_format()?;
    let mut program = Program { start, end, memory, data, float_format, ..Program::default() };
    for (run, (name, _)) in program.sections.iter_mut().zip(SECTIONS) {
        *run = Run { offset: file.section(name)?.address, words: file.records(name)?, repeat: 1 };
    }
    program.is_open = file.section(linkage::SECTION).is_ok();
    let linkages: Vec<Linkage> =
        if program.is_open { file.records(linkage::SECTION)? } else { Vec::new() };
    let mut linkages = linkages.into_iter();
    let tables: Vec<Word> = file.records(".symbol")?;
    let mut tables = &tables[..];
    for ModuleRecord { name, text, link, table_words, runtime, dwarf, sources, statements } in
        modules
    {
        let table = tables.split_off(..table_words as usize).ok_or(".symbol is too short")?;
        SymbolTable::read(table)?;
        let description = Description { table: table.into(), dwarf, sources, statements };
        let linkage = linkages.next().unwrap_or_default();
        program.modules.push(Module { name, text, link, runtime, description, linkage });
    }
    for DefinitionRecord { symbol, module } in definitions {
        let Symbol { name, global: external, value: address, size, .. } =
            file.symbol(symbol)?.clone();
        let module = module as usize;
        require(module < program.modules.len(), "a name belongs to no module")?;
        program.definitions.push(Definition { name, address, size, module, external });
    }
    check(&program)?;
    Ok(program)
}

fn check(program: &Program) -> Result<(), String> {
    let [text, link, high_text] = &program.sections;
    let bounds = [text, link, high_text].map(|run| [run.offset.into(), run.end()]);
    let ends = [program.end, program.memory, MEMORY_LIMIT].map(u64::from);
    let in_order = [ORIGIN.into()].iter().chain(bounds.as_flattened()).chain(&ends).is_sorted();
    require(in_order, "its sections overlap or lie outside memory")?;

    let in_data =
        |run: &Run| high_text.end() <= run.offset.into() && run.end() <= program.end.into();
    require(program.data.iter().all(in_data), "initial values lie outside the data")?;
    let is_placed = |module: &Module| {
        program.words(&module.text).is_some() && program.words(&module.link).is_some()
    };
    require(program.modules.iter().all(is_placed), "a module lies outside its section")?;
    program.modules.iter().try_for_each(linkage::check)?;
    require(program.module_at(program.start).is_some(), "it starts outside its text")
}
