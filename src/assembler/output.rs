//! Turns the last pass into an object, with a symbol table of its labels and lines.

use rustc_hash::FxHashMap;

use super::error_at;
use super::evaluate::{Base, Number, Value};
use super::pass::{Pass, section_of};
use crate::arena::Id;
use crate::segment::object::*;
use crate::segment::table::{
    Block, BlockKind, Class, DataType, Encoded, MapEntry, SourceLine, Symbol, SymbolTable,
};
use crate::source::{Diagnostic, FileId, Sources, Span, decode};

impl Pass<'_> {
    pub fn into_object(mut self, name: &str, sources: &Sources) -> Result<Object, Vec<Diagnostic>> {
        let mut object = Object { name: name.into(), ..Object::default() };
        self.place_words(&mut object);
        self.place_entries(&mut object);
        match self.table(&object, sources).write() {
            Ok(table) => object.description.table = table,
            Err(why) => {
                self.errors.push(error_at(Span::new(FileId::from_index(0), 0..0), why));
            }
        }
        for (_, file) in sources.files() {
            let source = SourceText { path: file.path.clone(), text: decode(&file.text) };
            object.description.sources.push(source);
        }
        self.errors.sort_by_key(|error| error.span);
        if self.errors.is_empty() { Ok(object) } else { Err(self.errors) }
    }

    fn place_words(&self, object: &mut Object) {
        let mut imports = FxHashMap::default();
        for (&number, counter) in &self.counters {
            let section = section_of(number);
            let words = if section == Section::Text { &mut object.text } else { &mut object.link };
            for cell in counter.cells.iter().chain(&counter.literals) {
                for &(field, ref base, addend) in &cell.addresses {
                    let target = match base {
                        Base::Section(section) => Target::Section(*section),
                        Base::Import(name) => {
                            let import = || Import {
                                name: name.to_string(),
                                uses: vec![],
                                fetchable: false,
                            };
                            Target::Import(
                                *imports
                                    .entry(name)
                                    .or_insert_with(|| object.imports.push(import())),
                            )
                        }
                    };
                    let offset = words.len() as u32;
                    object.relocations.push(Relocation { section, offset, field, target, addend });
                }
                words.push(cell.word);
            }
        }
    }

    fn place_entries(&mut self, object: &mut Object) {
        for &(label, section, offset) in &self.exports {
            if !(0..=object.size_of(section).into()).contains(&offset) {
                self.errors.push(error_at(label.span, "this lies outside the module"));
            }
            let name = label.name.to_string();
            object.exports.push(Export { name, section, offset: offset as u32, signature: None });
        }
        if let Some((span, Number { offset, base })) = &self.start {
            let in_text = *base == Some(Base::Section(Section::Text));
            if !(in_text && (0..object.text.len() as i64).contains(offset)) {
                self.errors.push(error_at(*span, "the start must be in this module's text"));
            }
            object.main = Some(*offset as u32);
        }
    }

    fn table(&self, object: &Object, sources: &Sources) -> SymbolTable {
        let labels = self.symbols.iter().filter(|((scope, _), _)| *scope == 0);
        let mut labels: Vec<Symbol> =
            labels.filter_map(|((_, name), symbol)| label(object, name, &symbol.value)).collect();
        labels.sort_by(|one, other| one.name.cmp(&other.name));
        let entry = |&(location, span): &(i64, Span)| {
            let (file, number) = (span.file.index() as u32, sources.position(span).line);
            MapEntry { location: location as u32, line: SourceLine { file, number } }
        };
        let mut map: Vec<MapEntry> = self.map.iter().map(entry).collect();
        map.sort_by_key(|entry| entry.location);

        let mut table = SymbolTable {
            module: object.name.clone(),
            files: sources.files().map(|(_, file)| file.path.clone()).collect(),
            symbols: labels.into_iter().collect(),
            ..SymbolTable::default()
        };
        table.blocks.push(Block {
            name: object.name.clone(),
            kind: BlockKind::Assembler,
            text: 0..object.text.len() as u32,
            map,
            symbols: table.symbols.ids().collect(),
            ..Block::default()
        });
        table
    }
}

/// A label in the text is a label constant, and one in `.link` a static word.
fn label(object: &Object, name: &str, value: &Value) -> Option<Symbol> {
    let Value::Number(Number { offset, base: Some(Base::Section(section)) }) = *value else {
        return None;
    };
    let offset = u32::try_from(offset).ok().filter(|&offset| offset < object.size_of(section))?;
    if section == Section::Text {
        return Some(Symbol::new(name, DataType::LabelConstant, Class::Text(offset)));
    }
    let word = DataType::Fixed { words: 1, complex: false };
    Some(Symbol {
        size: Encoded::Constant(35),
        ..Symbol::new(name, word, Class::InternalStatic(offset))
    })
}
