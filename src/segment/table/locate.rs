//! Finds the block and the source line that a word of text belongs to.

use super::{Block, BlockId, BlockKind, MapEntry, SourceLine, SymbolTable};
use crate::arena::Arena;

/// The object maps of all a table's blocks, merged for searching.
pub struct Locator<'a> {
    table: &'a SymbolTable,
    /// For each block, the one whose frame it runs in.
    procedures: Arena<BlockId, BlockId>,
    entries: Vec<(MapEntry, BlockId)>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position<'a> {
    /// The innermost block.
    pub block: BlockId,
    /// The procedure or on-unit that that block is part of.
    pub procedure: &'a Block,
    pub file: &'a str,
    /// 0 if the block has no object map.
    pub line: u32,
}

impl Block {
    /// The offset in the text at which its prologue ends.
    pub fn body_start(&self) -> u32 {
        self.map.get(self.prologue as usize).map_or(self.text.end, |entry| entry.location)
    }

    pub fn is_inlined(&self) -> bool {
        self.shares_frame && self.kind == BlockKind::Procedure
    }
}

impl SymbolTable {
    /// The offsets in the text at which the statements of PL/I bodies begin, in order. There the
    /// frame, the stack top and the chain of on-units are all as the calling sequence has them.
    pub fn body_entries(&self) -> Vec<u32> {
        let locator = self.locator();
        let places = locator.entries.chunk_by(|a, b| a.0.location == b.0.location);
        let in_body = places.filter_map(<[_]>::last).filter(|&&(entry, block)| {
            let procedure = &self.blocks[locator.procedures[block]];
            !matches!(procedure.kind, BlockKind::Thunk | BlockKind::Assembler)
                && procedure.text.contains(&entry.location)
                && entry.location >= self.blocks[block].body_start()
        });
        in_body.map(|(entry, _)| entry.location).collect()
    }

    pub fn locator(&self) -> Locator<'_> {
        let mut procedures = Arena::default();
        let mut entries = Vec::new();
        for (id, block) in self.blocks.iter() {
            let father = block.father.filter(|_| block.shares_frame);
            procedures.push(father.map_or(id, |father| procedures[father]));
            entries.extend(block.map.iter().map(|&entry| (entry, id)));
        }
        // Of the entries at one location the last counts, and that must not be an END with no code.
        entries.sort_by_key(|&(entry, block)| {
            (entry.location, entry.location != self.blocks[block].text.end)
        });
        Locator { table: self, procedures, entries }
    }
}

impl<'a> Locator<'a> {
    /// Every entry of every object map, in the order of the text.
    pub fn entries(&self) -> &[(MapEntry, BlockId)] {
        &self.entries
    }

    /// The block whose frame a block runs in.
    pub fn procedure_of(&self, block: BlockId) -> BlockId {
        self.procedures[block]
    }

    /// `location` is an offset in the module's text.
    pub fn locate(&self, location: u32) -> Option<Position<'a>> {
        let table = self.table;
        let around = table.blocks.iter().filter(|(_, block)| block.text.contains(&location));
        let (innermost, _) = around.rev().min_by_key(|(_, block)| block.text.len())?;
        let procedure = self.procedures[innermost];
        // The map knows better than the ranges, since a block's rare paths may lie out of line.
        let before = &self.entries[..self.entries.partition_point(|e| e.0.location <= location)];
        let (entry, block) = match before.iter().rfind(|e| self.procedures[e.1] == procedure) {
            Some((entry, block)) => (Some(entry), *block),
            None => (table.blocks[innermost].map.first(), innermost),
        };
        Some(self.position(block, entry))
    }

    /// The position of `location`, and then that of each call that was inlined around it.
    pub fn calls(&self, location: u32) -> impl Iterator<Item = Position<'a>> {
        std::iter::successors(self.locate(location), |inner| {
            let copy = Some(inner.procedure).filter(|procedure| procedure.is_inlined())?;
            Some(self.position(copy.father?, copy.map.first()))
        })
    }

    fn position(&self, block: BlockId, entry: Option<&MapEntry>) -> Position<'a> {
        let table = self.table;
        let procedure =
            if table.blocks[block].is_inlined() { block } else { self.procedures[block] };
        let SourceLine { file, number } = entry.map(|entry| entry.line).unwrap_or_default();
        let file = table.files.get(file as usize).unwrap_or(&table.module);
        Position { block, procedure: &table.blocks[procedure], file, line: number }
    }
}
