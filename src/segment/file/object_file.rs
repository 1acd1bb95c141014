//! An object as ELF sections, symbols and relocations.

use object::elf;
use rustc_hash::FxHashMap;

use super::container::{self, CODE, Container, STORAGE, Symbol, to_words};
use super::record::{Record, encode, records};
use super::require;
use crate::arena::{Arena, Id};
use crate::segment::object::*;
use crate::segment::signature::{Shape, Signature};
use crate::segment::table::SymbolTable;
use crate::segment::{BYTES_PER_WORD, dwarf, to_bytes};

/// The numbers of the sections that hold words, each with the name of its relocations.
const TEXT: u16 = 1;
const LINK: u16 = 2;
const DATA: u16 = 3;
const RELOCATIONS: [(u16, &str); 3] =
    [(TEXT, ".rela.text"), (LINK, ".rela.link"), (DATA, ".rela.data")];

/// Relocation types, numbered from 1.
const FIELDS: [Field; 5] =
    [Field::U, Field::Immediate, Field::LeftHalf, Field::Address, Field::CodeBase];

struct ModuleRecord {
    name: String,
    main: Option<u32>,
    dwarf: bool,
    data: Vec<DataRecord>,
    exports: Vec<ExportRecord>,
    imports: Vec<ImportRecord>,
    sources: Vec<SourceText>,
    statements: Vec<Written>,
}

struct DataRecord {
    symbol: u32,
    external: Option<Shape>,
    initial: Vec<Run>,
}

struct ExportRecord {
    symbol: u32,
    signature: Option<Signature>,
}

struct ImportRecord {
    symbol: u32,
    uses: Vec<Use>,
}

struct Rela {
    offset: u64,
    kind: u32,
    symbol: u32,
    addend: i64,
}

records! {
    ModuleRecord { name, main, dwarf, data, exports, imports, sources, statements }
    DataRecord { symbol, external, initial }
    ExportRecord { symbol, signature }
    ImportRecord { symbol, uses }
    Rela { offset, kind, symbol, addend }
}

/// Where each data block starts in `.data`, and that section's size.
fn data_starts(object: &Object) -> Result<(Arena<DataId, u32>, u32), String> {
    let mut starts = Arena::default();
    let mut size = 0u32;
    for block in object.data.values() {
        starts.push(size);
        size = size.checked_add(block.size).ok_or("the static data exceeds any memory")?;
    }
    Ok((starts, size))
}

/// The two section symbols, the data blocks, the imports and the exports, in that order.
fn symbols(object: &Object, starts: &Arena<DataId, u32>) -> Vec<Symbol> {
    let sections =
        [TEXT, LINK].map(|section| Symbol { kind: elf::STT_SECTION, section, ..Symbol::default() });
    let data = object.data.iter().map(|(id, block)| Symbol {
        name: block.name.clone(),
        global: block.external.is_some(),
        weak: false,
        kind: elf::STT_OBJECT,
        section: DATA,
        value: starts[id],
        size: block.size,
    });
    let global = |name: &str| Symbol { name: name.into(), global: true, ..Symbol::default() };
    let imports = object
        .imports
        .values()
        .map(|import| Symbol { weak: import.fetchable, ..global(&import.name) });
    let exports = object.exports.iter().map(|export| {
        let in_text = export.section == Section::Text;
        let (kind, section) = if in_text { (elf::STT_FUNC, TEXT) } else { (elf::STT_OBJECT, LINK) };
        Symbol { kind, section, value: export.offset, ..global(&export.name) }
    });
    sections.into_iter().chain(data).chain(imports).chain(exports).collect()
}

pub fn build(object: &Object) -> Result<Container, String> {
    let (starts, data_size) = data_starts(object)?;
    let mut file = Container::new(None);
    let numbers = file.set_symbols(symbols(object, &starts));
    let (sections, rest) = numbers.split_at(2);
    let (data, rest) = rest.split_at(object.data.len());
    let (imports, exports) = rest.split_at(object.imports.len());

    let description = &object.description;
    let module = ModuleRecord {
        name: object.name.clone(),
        main: object.main,
        dwarf: description.dwarf,
        data: Vec::from_iter(object.data.values().zip(data).map(|(block, &symbol)| DataRecord {
            symbol,
            external: block.external.clone(),
            initial: block.initial.clone(),
        })),
        exports: Vec::from_iter(
            object.exports.iter().zip(exports).map(|(export, &symbol)| ExportRecord {
                symbol,
                signature: export.signature.clone(),
            }),
        ),
        imports: Vec::from_iter(
            object
                .imports
                .values()
                .zip(imports)
                .map(|(import, &symbol)| ImportRecord { symbol, uses: import.uses.clone() }),
        ),
        sources: description.sources.clone(),
        statements: description.statements.clone(),
    };
    file.sections = vec![
        container::Section::loaded(".text", CODE, 0, &object.text),
        container::Section::loaded(".link", STORAGE, 0, &object.link),
        container::Section::data(0, data_size),
        container::Section::new(".symbol", encode(&description.table)),
        container::Section::new(".module", encode([&module])),
    ];

    let rela = |relocation: &Relocation| {
        let (section, start) = match relocation.section {
            Section::Text => (TEXT, 0),
            Section::Link => (LINK, 0),
            Section::Data(block) => (DATA, starts[block]),
        };
        let symbol = match relocation.target {
            Target::Section(Section::Text) => sections[0],
            Target::Section(Section::Link) => sections[1],
            Target::Section(Section::Data(block)) => data[block.index()],
            Target::Import(import) => imports[import.index()],
        };
        let kind = 1 + FIELDS.iter().take_while(|&&field| field != relocation.field).count() as u32;
        let addend = i64::from(relocation.addend) * BYTES_PER_WORD as i64;
        (section, Rela { offset: to_bytes(start + relocation.offset), kind, symbol, addend })
    };

    for (number, name) in RELOCATIONS {
        let mut bytes = Vec::with_capacity(object.relocations.len() * size_of::<Rela>());
        let own = object.relocations.iter().map(rela).filter(|(section, _)| *section == number);
        own.for_each(|(_, rela)| rela.put(&mut bytes));
        let section = container::Section::new(name, bytes);
        let applies_to = number.into();
        file.sections.push(container::Section { kind: elf::SHT_RELA, applies_to, ..section });
    }

    file.add_float_format(object.float_format);
    let text = 0..object.text.len() as u32;
    let debug = dwarf::sections([dwarf::Placed { description, text, link: 0 }])?;
    file.sections
        .extend(debug.into_iter().map(|(name, bytes)| container::Section::new(name, bytes)));
    Ok(file)
}

pub fn read(file: &Container) -> Result<Object, String> {
    let ModuleRecord { name, main, dwarf, data, exports, imports, sources, statements } =
        file.module()?;
    let mut object = Object {
        name,
        main,
        text: file.records(".text")?,
        link: file.records(".link")?,
        description: Description { table: file.records(".symbol")?, dwarf, sources, statements },
        float_format: file.float_format()?,
        ..Object::default()
    };
    let section = |number| match number {
        TEXT => Ok(Section::Text),
        LINK => Ok(Section::Link),
        _ => Err("a symbol is in the wrong section"),
    };
    let mut targets = FxHashMap::default();
    for (number, symbol) in (1..).zip(&file.symbols).filter(|(_, s)| s.kind == elf::STT_SECTION) {
        targets.insert(number, Target::Section(section(symbol.section)?));
    }
    for DataRecord { symbol, external, initial } in data {
        let Symbol { name, size, .. } = file.symbol(symbol)?.clone();
        let block = object.data.push(DataBlock { name, size, initial, external });
        targets.insert(symbol, Target::Section(Section::Data(block)));
    }
    for ImportRecord { symbol, uses } in imports {
        let Symbol { name, weak: fetchable, .. } = file.symbol(symbol)?.clone();
        targets
            .insert(symbol, Target::Import(object.imports.push(Import { name, uses, fetchable })));
    }
    for ExportRecord { symbol, signature } in exports {
        let Symbol { name, section: number, value: offset, .. } = file.symbol(symbol)?.clone();
        object.exports.push(Export { name, section: section(number)?, offset, signature });
    }
    object.relocations = relocations(file, &object, &targets)?;
    check(&object)?;
    Ok(object)
}

fn relocations(
    file: &Container,
    object: &Object,
    targets: &FxHashMap<u32, Target>,
) -> Result<Vec<Relocation>, String> {
    let (starts, _) = data_starts(object)?;
    let relocation = |number, rela: Rela| {
        let offset = to_words(rela.offset).ok()?;
        let (section, offset) = match number {
            TEXT => (Section::Text, offset),
            LINK => (Section::Link, offset),
            _ => {
                let after = starts.values().as_slice().partition_point(|&start| start <= offset);
                let block = DataId::from_index(after.checked_sub(1)?);
                (Section::Data(block), offset - starts[block])
            }
        };
        (offset < object.size_of(section)).then_some(Relocation {
            section,
            offset,
            field: *FIELDS.get((rela.kind as usize).checked_sub(1)?)?,
            target: *targets.get(&rela.symbol)?,
            addend: (rela.addend / BYTES_PER_WORD as i64).try_into().ok()?,
        })
    };
    let mut all = Vec::new();
    for (number, name) in RELOCATIONS {
        for rela in file.records(name)? {
            all.push(relocation(number, rela).ok_or_else(|| format!("{name} is malformed"))?);
        }
    }
    Ok(all)
}

fn check(object: &Object) -> Result<(), String> {
    let inside = |export: &Export| export.offset <= object.size_of(export.section);
    require(object.exports.iter().all(inside), "an exported name lies outside its section")?;
    let in_text = |main| main < object.size_of(Section::Text);
    require(object.main.is_none_or(in_text), "the main entry lies outside the text")?;
    let is_sound = object.data.values().all(DataBlock::is_sound);
    require(is_sound, "initial values overlap or lie outside their block")?;
    SymbolTable::read(&object.description.table).map(drop)
}
