//! The one reader of symbol tables.
//!
//! It trusts nothing: every pointer is checked, no node is visited twice, and the words and
//! characters that it copies are counted, so its time is linear in the size of the table.

use rustc_hash::FxHashMap;

use super::codes::*;
use super::*;
use crate::isa::Word;

type Read<T> = Result<T, String>;

impl SymbolTable {
    /// Blocks come back with each father before its sons, and declarations in the paper's order.
    /// No words at all make an empty table.
    pub fn read(words: &[Word]) -> Result<Self, String> {
        if words.is_empty() {
            return Ok(Self::default());
        }
        let mut reader = Reader {
            words,
            claimed: vec![false; words.len()],
            table: Self::default(),
            line_bases: Vec::new(),
            symbols: FxHashMap::default(),
            references: Vec::new(),
        };
        reader.table().map_err(|why| format!("in the symbol table, {why}"))?;
        Ok(reader.table)
    }
}

struct Reader<'a> {
    words: &'a [Word],
    /// The words that belong to something already read. Only names may be shared.
    claimed: Vec<bool>,
    table: SymbolTable,
    line_bases: Vec<u32>,
    symbols: FxHashMap<u32, SymbolId>,
    /// BASED and DEFINED symbols, with the place of the node that each points at.
    references: Vec<(SymbolId, u32)>,
}

fn follow(from: u32, pointer: u32) -> Option<u32> {
    (pointer != 0).then_some((from + pointer) % HALF)
}

fn pointers(from: u32, word: Word) -> [Option<u32>; 2] {
    unpack(HALVES, word).map(|pointer| follow(from, pointer))
}

fn string(words: &[Word], skip: usize, length: usize) -> String {
    let characters = words.iter().flat_map(|&word| unpack(QUARTERS, word));
    let bytes: Vec<u8> = characters.skip(skip).take(length).map(|code| code as u8).collect();
    String::from_utf8_lossy(&bytes).into_owned()
}

fn encoded(word: Word) -> Read<Encoded> {
    Encoded::from_word(word).ok_or_else(|| format!("{:012o} is not an encoded value", word.bits()))
}

impl<'a> Reader<'a> {
    fn peek(&self, at: u32, count: usize) -> Read<&'a [Word]> {
        let words = self.words.get(at as usize..).and_then(|rest| rest.get(..count));
        words.ok_or_else(|| format!("word {at} starts something that runs past the end"))
    }

    fn claim(&mut self, at: u32, count: usize) -> Read<&'a [Word]> {
        let words = self.peek(at, count)?;
        let claimed = &mut self.claimed[at as usize..][..count];
        if claimed.contains(&true) {
            return Err(format!("word {at} is reached twice"));
        }
        claimed.fill(true);
        Ok(words)
    }

    fn name(&self, at: Option<u32>) -> Read<String> {
        let Some(at) = at else { return Ok(String::new()) };
        let length = unpack(QUARTERS, self.peek(at, 1)?[0])[0] as usize;
        Ok(string(self.peek(at, length / 4 + 1)?, 1, length))
    }

    fn long_string(&mut self, at: Option<u32>) -> Read<String> {
        let at = at.ok_or("a string is missing")?;
        let length = usize::try_from(self.claim(at, 1)?[0].bits()).unwrap_or(usize::MAX);
        Ok(string(self.claim(at + 1, length.div_ceil(4))?, 0, length))
    }

    fn table(&mut self) -> Read<()> {
        let mut pending: Vec<_> = self.header()?.map(|root| (root, None)).into_iter().collect();
        while let Some((at, father)) = pending.pop() {
            let (id, [brother, son]) = self.block(at, father)?;
            pending.extend(brother.map(|brother| (brother, father)));
            pending.extend(son.map(|son| (son, Some(id))));
        }
        for &(id, at) in &self.references {
            let found = self.symbols.get(&at).ok_or_else(|| format!("word {at} is no symbol"))?;
            if let Class::Based(other) | Class::Defined(other) = &mut self.table.symbols[id].class {
                *other = Some(*found);
            }
        }
        Ok(())
    }

    /// Gives the place of the first block.
    fn header(&mut self) -> Read<Option<u32>> {
        let header = self.claim(0, HEADER_WORDS as usize)?;
        if unpack(HALVES, header[0]) != [MAGIC, VERSION] {
            return Err("the header is unknown".into());
        }
        let [root, name] = pointers(0, header[1]);
        let [flags, files] = unpack(HALVES, header[2]);
        self.table.module = self.long_string(name)?;
        self.table.partial = flags & PARTIAL != 0;
        self.table.optimized = flags & OPTIMIZED != 0;
        for &file in self.claim(HEADER_WORDS, files as usize)? {
            let [base, path] = unpack(HALVES, file);
            let path = self.long_string(follow(0, path))?;
            self.table.files.push(path);
            self.line_bases.push(base);
        }
        if !self.line_bases.is_sorted() {
            return Err("the files are out of order".into());
        }
        Ok(root)
    }

    /// Gives the block, and the places of its brother and its first son.
    fn block(&mut self, at: u32, father: Option<BlockId>) -> Read<(BlockId, [Option<u32>; 2])> {
        let node = self.claim(at, BLOCK_WORDS as usize)?;
        let [node_type, _, start] = unpack(BLOCK_HEAD, node[0]);
        let [name, brother] = pointers(at, node[1]);
        let [_, son] = pointers(at, node[2]);
        let [bits, _] = unpack(HALVES, node[4]);
        let [text_start, text_end] = unpack(HALVES, node[15]);
        let kind = BLOCK_KINDS.get((bits % SHARES_FRAME) as usize);
        let kind = kind.filter(|_| u64::from(node_type) == BLOCK_TYPE && text_start <= text_end);
        let (prologue, sealed) = match pointers(at, node[3]) {
            [_, Some(last)] if bits & HAS_TRAILER != 0 => self.trailer(last + 1)?,
            _ => Default::default(),
        };
        let block = Block {
            kind: *kind.ok_or_else(|| format!("word {at} is no block"))?,
            name: self.name(name)?,
            father,
            shares_frame: bits & SHARES_FRAME != 0,
            text: text_start..text_end,
            map: self.map(pointers(at, node[3]))?,
            prologue,
            sealed,
            symbols: self.symbol_list(follow(at, start), 1)?,
        };
        Ok((self.table.blocks.push(block), [brother, son]))
    }

    fn map(&mut self, ends: [Option<u32>; 2]) -> Read<Vec<MapEntry>> {
        let [Some(first), Some(last)] = ends else { return Ok(Vec::new()) };
        let count = last.checked_sub(first).ok_or("an object map ends before it starts")? + 1;
        let words = self.claim(first, count as usize)?;
        let entry = |&word| {
            let [location, line] = unpack(HALVES, word);
            let file = self.line_bases.partition_point(|&base| base < line).saturating_sub(1);
            let number = line.checked_sub(*self.line_bases.get(file)?)?;
            Some(MapEntry { location, line: SourceLine { file: file as u32, number } })
        };
        Ok(words.iter().map(entry).collect::<Option<_>>().ok_or("a line is in no file")?)
    }

    fn trailer(&mut self, at: u32) -> Read<(u32, Vec<std::ops::Range<u32>>)> {
        let [prologue, count] = unpack(HALVES, self.claim(at, 1)?[0]);
        let ranges = self.claim(at + 1, count as usize)?.iter().map(|&word| unpack(HALVES, word));
        Ok((prologue, ranges.map(|[start, end]| start..end).collect()))
    }

    fn symbol_list(&mut self, mut next: Option<u32>, level: u32) -> Read<Vec<SymbolId>> {
        let mut list = Vec::new();
        while let Some(at) = next {
            let (id, brother) = self.symbol(at, level)?;
            list.push(id);
            next = brother;
        }
        Ok(list)
    }

    /// Gives the symbol and the place of its brother. The six bits of `level` bound the recursion.
    fn symbol(&mut self, at: u32, expected_level: u32) -> Read<(SymbolId, Option<u32>)> {
        let node = self.claim(at, SIMPLE_SYMBOL_WORDS as usize)?;
        let [code, level, dimensions, aligned, packed, simple, decimal, scale] =
            unpack(SYMBOL_HEAD, node[0]);
        let [name, brother] = pointers(at, node[1]);
        let [_, son] = pointers(at, node[2]);
        let [offset, class, _] = unpack(SYMBOL_ADDRESS, node[3]);
        let data_type = DataType::from_code(code, dimensions > 0)
            .filter(|_| level.max(1) == expected_level && (simple == 0 || dimensions == 0))
            .ok_or_else(|| format!("word {at} is no symbol"))?;
        let mut symbol = Symbol {
            size: encoded(node[4])?,
            scale: from_ones_complement(scale.into(), 8) as i8,
            decimal: decimal == 1,
            aligned: aligned == 1,
            packed: packed == 1,
            ..Symbol::new(self.name(name)?, data_type, Class::from_code(class, offset))
        };
        if simple == 0 {
            self.addressing(&mut symbol, at + SIMPLE_SYMBOL_WORDS, dimensions as usize)?;
        }
        if let DataType::Picture(picture) = &mut symbol.data_type {
            *picture = self.long_string(son)?;
        }
        let has_members = matches!(
            symbol.data_type,
            DataType::Structure
                | DataType::Fixed { .. }
                | DataType::InternalProcedure
                | DataType::ExternalProcedure
        );
        let points_at_symbol = matches!(symbol.class, Class::Based(_) | Class::Defined(_));
        let id = self.table.symbols.push(symbol);
        self.symbols.insert(at, id);
        if points_at_symbol {
            self.references.extend(follow(at, offset).map(|other| (id, other)));
        }
        if has_members {
            self.table.symbols[id].members = self.symbol_list(son, expected_level + 1)?;
        }
        Ok((id, brother))
    }

    fn addressing(&mut self, symbol: &mut Symbol, at: u32, dimensions: usize) -> Read<()> {
        let words = self.claim(at, 3 + 3 * dimensions)?;
        let values: Vec<Encoded> = words.iter().copied().map(encoded).collect::<Read<_>>()?;
        (symbol.word_offset, symbol.bit_offset) = (values[0], values[1]);
        symbol.virtual_origin = values[2];
        let bound = |three: &[_]| Bound { lower: three[0], upper: three[1], multiplier: three[2] };
        symbol.bounds = values[3..].chunks(3).map(bound).collect();
        Ok(())
    }
}
