//! The user's code, cut into the pieces that the object maps name.

use rustc_hash::FxHashMap;

use crate::arena::{Arena, Id, ids};
use crate::segment::object::SourceText;
use crate::segment::program::{Module, Program};
use crate::segment::table::{BlockKind, SourceLine, SymbolTable};
use crate::source::printable;

ids!(FileId, PieceId, RoutineId);

pub struct File<'a> {
    pub source: &'a SourceText,
    /// Fit to be shown.
    pub path: String,
    pub lines: Vec<&'a str>,
}

impl File<'_> {
    pub fn line(&self, number: u32) -> &str {
        self.lines.get((number as usize).wrapping_sub(1)).unwrap_or(&"")
    }
}

/// The name by which another tool can open each source file.
pub type SourcePaths = Arena<FileId, String>;

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Line {
    pub file: FileId,
    pub number: u32,
}

/// A procedure, an on-unit, or a thunk.
pub struct Routine {
    /// No other has the same.
    pub name: String,
    /// Whether the programmer wrote it as one.
    pub is_written: bool,
    pub entry: PieceId,
}

/// The code of a statement, or a part of that.
pub struct Piece {
    pub start: u32,
    pub line: Line,
    pub routine: RoutineId,
}

#[derive(Default)]
pub struct Map<'a> {
    pub files: Arena<FileId, File<'a>>,
    pub routines: Arena<RoutineId, Routine>,
    pub pieces: Arena<PieceId, Piece>,
    /// Each statement's kind, and its first piece if it has code.
    pub statements: Vec<(&'a str, Option<PieceId>)>,
    by_address: Vec<Option<PieceId>>,
    /// How many of the program's modules it has seen.
    pub modules: usize,
    /// How many routines have each name.
    namesakes: FxHashMap<String, u32>,
}

impl<'a> Map<'a> {
    /// Adds the program's modules that it has yet to see.
    pub fn catch_up(&mut self, program: &'a Program) {
        let new = program.all_modules().skip(self.modules);
        for module in new.filter(|module| !module.runtime) {
            if let Ok(table) = SymbolTable::read(&module.description.table) {
                let known = self.routines.len();
                self.add(module, &table);
                self.tell_namesakes_apart(known);
            }
        }
        self.modules = program.module_count();
    }

    pub fn piece_at(&self, address: u32) -> Option<PieceId> {
        *self.by_address.get(address as usize)?
    }

    /// Files that were compiled in different folders may have the same path.
    fn file(&mut self, source: &'a SourceText) -> FileId {
        let known = self.files.iter().find(|(_, file)| file.source == source).map(|(id, _)| id);
        known.unwrap_or_else(|| {
            let (path, lines) = (printable(&source.path), source.text.lines().collect());
            self.files.push(File { source, path, lines })
        })
    }

    fn add(&mut self, module: &'a Module, table: &SymbolTable) {
        let files = Vec::from_iter(module.description.sources.iter().map(|it| self.file(it)));
        self.by_address.resize(self.by_address.len().max(module.text.end as usize), None);
        let (locator, mut routines) = (table.locator(), FxHashMap::default());
        let entries = locator.entries();
        for (at, &(entry, block)) in entries.iter().enumerate() {
            let next = entries.get(at + 1).map_or(u32::MAX, |(next, _)| next.location);
            let (SourceLine { file, number }, owner) = (entry.line, locator.procedure_of(block));
            let procedure = &table.blocks[owner];
            let end = next.min(procedure.text.end).min(module.text.len() as u32);
            let Some(&file) = files.get(file as usize).filter(|_| entry.location < end) else {
                continue;
            };
            let (start, id) =
                (module.text.start + entry.location, PieceId::from_index(self.pieces.len()));
            let routine = *routines.entry(owner).or_insert_with(|| {
                let name = match procedure.kind {
                    BlockKind::OnUnit => "on-unit",
                    _ => &procedure.name,
                };
                let is_written = procedure.kind != BlockKind::Thunk;
                self.routines.push(Routine { name: printable(name), is_written, entry: id })
            });
            self.pieces.push(Piece { start, line: Line { file, number }, routine });
            self.by_address[start as usize..(module.text.start + end) as usize].fill(Some(id));
        }
        for statement in &module.description.statements {
            let start = statement.start.and_then(|start| module.text.start.checked_add(start));
            self.statements.push((&statement.kind, start.and_then(|start| self.piece_at(start))));
        }
    }

    /// Those after the first `known`.
    fn tell_namesakes_apart(&mut self, known: usize) {
        for id in self.routines.ids().skip(known) {
            let name = &mut self.routines[id].name;
            let count =
                self.namesakes.entry(name.clone()).and_modify(|count| *count += 1).or_insert(1);
            if *count > 1 {
                *name = format!("{name}-{count}");
            }
        }
    }

    pub fn first_line(&self, routine: RoutineId) -> Line {
        self.pieces[self.routines[routine].entry].line
    }
}
