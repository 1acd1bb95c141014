//! Writes a symbol table: first gives every node its place, then fills the nodes in.

use rustc_hash::FxHashMap;

use super::codes::*;
use super::{BlockId, DataType, Encoded, Symbol, SymbolId, SymbolTable};
use crate::arena::Arena;
use crate::isa::Word;

const LEVEL_LIMIT: u32 = 63;

impl SymbolTable {
    /// The words of `.symbol`, or a sentence that says what the format cannot hold.
    pub fn write(&self) -> Result<Vec<Word>, String> {
        let mut writer = Writer::new(self)?;
        writer.header()?;
        self.blocks.ids().try_for_each(|block| writer.block(block))?;
        if writer.words.len() > HALF as usize {
            return Err(format!(
                "the symbol table needs {} words and can hold {HALF}; \
                 divide the module or compile it with --no-table",
                writer.words.len()
            ));
        }
        Ok(writer.words)
    }
}

struct Writer<'a> {
    table: &'a SymbolTable,
    words: Vec<Word>,
    blocks: Arena<BlockId, BlockPlace>,
    /// `None` for a symbol that no block reaches.
    symbols: Arena<SymbolId, Option<u32>>,
    first_root: Option<u32>,
    /// What to add to a line of each file to number it in the object map.
    line_bases: Vec<u32>,
    names: FxHashMap<&'a str, u32>,
}

#[derive(Clone, Copy, Default)]
struct BlockPlace {
    at: u32,
    brother: Option<u32>,
    son: Option<u32>,
}

/// Where a symbol stands among the others.
struct Kin {
    level: u32,
    father: u32,
    brother: Option<u32>,
    next_of_class: Option<u32>,
}

/// The self-relative pointer from the node at `from`.
fn pointer(from: u32, to: Option<u32>) -> u32 {
    to.map_or(0, |to| to.wrapping_sub(from) % HALF)
}

fn halves(left: u32, right: u32) -> Option<Word> {
    pack(HALVES, [left.into(), right.into()])
}

fn pointers(from: u32, left: Option<u32>, right: Option<u32>) -> Word {
    Word::from_bits(u64::from(pointer(from, left)) << 18 | u64::from(pointer(from, right)))
}

fn node_size(symbol: &Symbol) -> u32 {
    SIMPLE_SYMBOL_WORDS + if symbol.is_simple() { 0 } else { 3 + 3 * symbol.bounds.len() as u32 }
}

/// A block's declarations in the paper's order: by length of name, then alphabetically.
fn declaration_list(table: &SymbolTable, block: BlockId) -> Vec<SymbolId> {
    let mut list = table.blocks[block].symbols.clone();
    list.sort_by_key(|&id| (table.symbols[id].name.len(), &table.symbols[id].name));
    list
}

/// The main file's lines keep their numbers, and each other file's follow on.
fn line_bases(table: &SymbolTable) -> Result<Vec<u32>, String> {
    let mut lengths = vec![0; table.files.len()];
    for entry in table.blocks.values().flat_map(|block| &block.map) {
        let length = lengths.get_mut(entry.line.file as usize);
        let length = length.ok_or("the object map names a file that the table lacks")?;
        *length = entry.line.number.max(*length);
    }
    if lengths.iter().copied().map(u64::from).sum::<u64>() >= HALF.into() {
        return Err(format!("an object map can number {} source lines at most", HALF - 1));
    }
    Ok(lengths
        .iter()
        .scan(0, |next, length| Some(std::mem::replace(next, *next + length)))
        .collect())
}

impl<'a> Writer<'a> {
    fn new(table: &'a SymbolTable) -> Result<Self, String> {
        let mut blocks = table.blocks.map(|_| BlockPlace::default());
        let mut symbols = table.symbols.map(|_| None);
        let mut next = HEADER_WORDS + table.files.len() as u32;
        for block in table.blocks.ids() {
            blocks[block].at = next;
            next += BLOCK_WORDS;
            let mut pending = declaration_list(table, block);
            pending.reverse();
            while let Some(id) = pending.pop() {
                if symbols[id].replace(next).is_some() {
                    return Err(format!("{} is in the symbol table twice", table.symbols[id].name));
                }
                next += node_size(&table.symbols[id]);
                pending.extend(table.symbols[id].members.iter().rev());
            }
        }
        let mut first_root = None;
        for (id, block) in table.blocks.iter().rev() {
            let at = blocks[id].at;
            let eldest = block.father.map_or(&mut first_root, |father| &mut blocks[father].son);
            blocks[id].brother = eldest.replace(at);
        }
        let words = vec![Word::ZERO; next as usize];
        let line_bases = line_bases(table)?;
        Ok(Self { table, words, blocks, symbols, first_root, line_bases, names: <_>::default() })
    }

    fn put(&mut self, at: u32, node: &[Word]) {
        self.words[at as usize..][..node.len()].copy_from_slice(node);
    }

    fn append(&mut self, words: impl IntoIterator<Item = Word>) -> u32 {
        let at = self.words.len() as u32;
        self.words.extend(words);
        at
    }

    fn characters(&mut self, characters: impl Iterator<Item = u64>) -> u32 {
        let characters: Vec<u64> = characters.collect();
        let word = |four: &[u64]| four.iter().zip([27, 18, 9, 0]).map(|(c, by)| c << by).sum();
        self.append(characters.chunks(4).map(word).map(Word::from_bits))
    }

    /// An ACC string: a 9-bit length and then the characters.
    fn name(&mut self, name: &'a str) -> Result<Option<u32>, String> {
        if name.len() > 0o777 {
            return Err(format!("the name {name:.20}... is longer than 511 characters"));
        }
        if !name.is_empty() && !self.names.contains_key(name) {
            let length = std::iter::once(name.len() as u64);
            let at = self.characters(length.chain(name.bytes().map(u64::from)));
            self.names.insert(name, at);
        }
        Ok(self.names.get(name).copied())
    }

    /// A length word and then the characters, for what may be too long for an ACC string.
    fn long_string(&mut self, text: &str) -> u32 {
        let at = self.append([Word::from_bits(text.len() as u64)]);
        self.characters(text.bytes().map(u64::from));
        at
    }

    fn header(&mut self) -> Result<(), String> {
        let table = self.table;
        let name = self.long_string(&table.module);
        let flags =
            if table.partial { PARTIAL } else { 0 } | if table.optimized { OPTIMIZED } else { 0 };
        let mut header = vec![
            halves(MAGIC, VERSION),
            Some(pointers(0, self.first_root, Some(name))),
            halves(flags, table.files.len() as u32),
        ];
        for (index, path) in table.files.iter().enumerate() {
            let path = self.long_string(path);
            header.push(halves(self.line_bases[index], pointer(0, Some(path))));
        }
        let header: Option<Vec<Word>> = header.into_iter().collect();
        self.put(0, &header.ok_or("the module includes too many files")?);
        Ok(())
    }

    fn block(&mut self, id: BlockId) -> Result<(), String> {
        let table = self.table;
        let block = &table.blocks[id];
        let BlockPlace { at, brother, son } = self.blocks[id];
        let too_long = || format!("the code of {} is longer than {HALF} words", table.module);

        let entries = block.map.iter().map(|entry| {
            halves(entry.location, self.line_bases[entry.line.file as usize] + entry.line.number)
        });
        let map: Vec<Word> = entries.collect::<Option<_>>().ok_or_else(too_long)?;
        let first = (!map.is_empty()).then(|| self.append(map));
        let last = first.map(|_| self.words.len() as u32 - 1);
        let has_trailer = first.is_some() && (block.prologue > 0 || !block.sealed.is_empty());
        if has_trailer {
            let ranges = block.sealed.iter().map(|range| halves(range.start, range.end));
            let trailer =
                [halves(block.prologue, block.sealed.len() as u32)].into_iter().chain(ranges);
            self.append(trailer.collect::<Option<Vec<_>>>().ok_or_else(too_long)?);
        }

        let list = declaration_list(table, id);
        let class_list = self.declarations(at, &list)?;
        let chain = [2, 4, 8, 16].map(|length| {
            self.symbols[*list.iter().find(|&&id| table.symbols[id].name.len() >= length)?]
        });
        let start = pointer(at, list.first().and_then(|&id| self.symbols[id]));
        let kind = BLOCK_KINDS.iter().take_while(|&&kind| kind != block.kind).count() as u32;
        let bits = kind
            | if block.shares_frame { SHARES_FRAME } else { 0 }
            | if has_trailer { HAS_TRAILER } else { 0 };
        let mut node = vec![
            pack(BLOCK_HEAD, [BLOCK_TYPE, 0, start.into()]).ok_or_else(too_long)?,
            pointers(at, self.name(&block.name)?, brother),
            pointers(at, block.father.map(|father| self.blocks[father].at), son),
            pointers(at, first, last),
            halves(bits, pointer(at, Some(0))).ok_or_else(too_long)?,
        ];
        let pairs = chain.chunks(2).chain(class_list.chunks(2));
        node.extend(pairs.map(|pair| pointers(at, pair[0], pair[1])));
        node.push(halves(block.text.start, block.text.end).ok_or_else(too_long)?);
        self.put(at, &node);
        Ok(())
    }

    /// Writes a block's declarations, and gives the place of the first in each class.
    fn declarations(&mut self, block: u32, list: &[SymbolId]) -> Result<[Option<u32>; 16], String> {
        let mut class_list = [None; 16];
        let mut brother = None;
        for &id in list.iter().rev() {
            let symbol = &self.table.symbols[id];
            let first_of_class = &mut class_list[symbol.class.code().0 as usize];
            let next_of_class = std::mem::replace(first_of_class, self.symbols[id]);
            let level = (!symbol.members.is_empty()).into();
            self.symbol(id, Kin { level, father: block, brother, next_of_class })?;
            brother = self.symbols[id];
        }
        Ok(class_list)
    }

    fn symbol(&mut self, id: SymbolId, kin: Kin) -> Result<(), String> {
        let symbol = &self.table.symbols[id];
        let at = self.symbols[id].expect("a symbol that a block reaches has a place");
        let refuse = |what| format!("the symbol table cannot hold the {what} of {}", symbol.name);
        if kin.level > LEVEL_LIMIT {
            return Err(refuse("level"));
        }
        let son = match &symbol.data_type {
            DataType::Picture(picture) => Some(self.long_string(picture)),
            _ => symbol.members.first().and_then(|&first| self.symbols[first]),
        };
        let mut node = vec![
            head(symbol, kin.level).ok_or_else(|| refuse("type or dimensions"))?,
            pointers(at, self.name(&symbol.name)?, kin.brother),
            pointers(at, Some(kin.father), son),
            self.address(at, symbol, kin.next_of_class).ok_or_else(|| refuse("offset"))?,
        ];
        for value in encoded_values(symbol) {
            node.push(value.word().ok_or_else(|| refuse("extents"))?);
        }
        self.put(at, &node);

        for (index, &member) in symbol.members.iter().enumerate() {
            let brother = symbol.members.get(index + 1).and_then(|&next| self.symbols[next]);
            let level = kin.level + 1;
            self.symbol(member, Kin { level, father: at, brother, next_of_class: None })?;
        }
        Ok(())
    }

    fn address(&self, at: u32, symbol: &Symbol, next_of_class: Option<u32>) -> Option<Word> {
        let (class, offset) = symbol.class.code();
        let other = symbol.class.other_symbol();
        let offset = other.map_or(offset, |other| pointer(at, self.symbols[other]));
        let next = Some(pointer(at, next_of_class)).filter(|&next| next < 1 << 14).unwrap_or(0);
        pack(SYMBOL_ADDRESS, [offset, class, next].map(u64::from))
    }
}

fn head(symbol: &Symbol, level: u32) -> Option<Word> {
    pack(
        SYMBOL_HEAD,
        [
            symbol.data_type.code(!symbol.bounds.is_empty())?.into(),
            level.into(),
            symbol.bounds.len() as u64,
            symbol.aligned.into(),
            symbol.packed.into(),
            symbol.is_simple().into(),
            symbol.decimal.into(),
            to_ones_complement(symbol.scale.max(-127).into(), 8),
        ],
    )
}

fn encoded_values(symbol: &Symbol) -> Vec<Encoded> {
    let mut values = vec![symbol.size];
    if !symbol.is_simple() {
        values.extend([symbol.word_offset, symbol.bit_offset, symbol.virtual_origin]);
        values.extend(symbol.bounds.iter().flat_map(|b| [b.lower, b.upper, b.multiplier]));
    }
    values
}
