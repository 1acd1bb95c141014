//! The statements that a user means by a line, a procedure or a label.

use std::fmt::{self, Display, Formatter};
use std::path::{Component, Path};

use super::Answer;
use super::image::{Image, Statement, blocks_of_frame};
use crate::segment::table::{Block, BlockKind};

/// A location as it was given, so that it can be found again in a recompiled program.
#[derive(Clone, Debug, PartialEq)]
pub enum Location {
    /// The path is as the symbol table has it, unless its module had not arrived.
    Line {
        path: String,
        number: u32,
    },
    Name(String),
}

/// Whether one path is the end of the other.
fn may_be_same(one: &str, other: &str) -> bool {
    let tail = |path| {
        Path::new(path).components().rev().take_while(|part| matches!(part, Component::Normal(_)))
    };
    tail(one).next().is_some()
        && tail(other).next().is_some()
        && tail(one).zip(tail(other)).all(|(a, b)| a == b)
}

impl<'p> Image<'p> {
    /// The user's source files.
    pub fn paths(&self) -> Vec<&'p str> {
        let mut paths: Vec<_> = self
            .modules()
            .flat_map(|module| &self.table(module).files)
            .map(String::as_str)
            .collect();
        paths.sort_unstable();
        paths.dedup();
        paths
    }

    pub fn find_path(&self, given: &str) -> Answer<&'p str> {
        let mut paths = self.paths();
        paths.retain(|path| may_be_same(path, given));
        let real = |path| std::fs::canonicalize(path).ok();
        let exact = paths.iter().find(|&&path| {
            path == given || real(given).is_some_and(|given| real(path) == Some(given))
        });
        match (exact, &paths[..]) {
            (Some(path), _) | (None, [path]) => Ok(path),
            (None, []) => Err(format!("the program has no source file {given}")),
            (None, _) => Err(format!("{given} could be {}", paths.join(" or "))),
        }
    }

    /// In an open program, the file may be that of a module which is yet to come.
    pub fn line(&self, file: &str, number: u32) -> Answer<Location> {
        let path = if self.may_await(file) { file } else { self.find_path(file)? };
        Ok(Location::Line { path: path.to_owned(), number })
    }

    pub fn may_await(&self, file: &str) -> bool {
        self.program.is_open && !self.paths().into_iter().any(|path| may_be_same(path, file))
    }

    /// Reads `LINE`, `FILE:LINE` or a name. A line alone is one of the file at `current`.
    pub fn read_location(&self, text: &str, current: &str) -> Answer<Location> {
        let (file, line) = text.rsplit_once(':').unwrap_or((current, text));
        if let Ok(number @ 1..) = line.trim().parse() {
            return self.line(file.trim(), number);
        }
        let is_name = text.starts_with(|first: char| !first.is_ascii_digit())
            && text.chars().all(|each| each.is_alphanumeric() || "_$#@".contains(each));
        let name = is_name.then(|| Location::Name(text.to_ascii_uppercase()));
        name.ok_or_else(|| "expected a line, FILE:LINE, a procedure or a label".into())
    }

    /// One statement for each procedure that has the location. There is at least one.
    pub fn find(&self, location: &Location) -> Answer<Vec<Statement>> {
        let (addresses, complaint) = match location {
            Location::Line { path, number } => (
                self.line_addresses(self.find_path(path)?, *number),
                format!("{path} has no statement on or after line {number}"),
            ),
            Location::Name(name) => {
                (self.name_addresses(name), format!("there is no procedure or label {name}"))
            }
        };
        let mut found: Vec<_> =
            addresses.into_iter().filter_map(|address| self.body_from(address)).collect();
        found.sort_by_key(|statement| statement.address);
        found.dedup_by_key(|statement| (statement.module, statement.procedure));
        if found.is_empty() { Err(complaint) } else { Ok(found) }
    }

    /// Where the code of the first line from `number` on starts.
    fn line_addresses(&self, path: &str, number: u32) -> Vec<u32> {
        let mut lines = Vec::new();
        for (module, id, block) in
            self.blocks().filter(|(.., block)| block.kind != BlockKind::Thunk)
        {
            let table = self.table(module);
            let procedure = &table.blocks[blocks_of_frame(table, id).last().unwrap_or(id)];
            let entries = block.map.iter().filter(|entry| {
                entry.line.number >= number
                    && entry.location < procedure.text.end
                    && table.files.get(entry.line.file as usize).is_some_and(|file| file == path)
            });
            lines.extend(
                entries.map(|entry| (entry.line.number, self.text_start(module) + entry.location)),
            );
        }
        let first = lines.iter().map(|&(line, _)| line).min();
        lines
            .into_iter()
            .filter(|&(line, _)| Some(line) == first)
            .map(|(_, address)| address)
            .collect()
    }

    fn name_addresses(&self, name: &str) -> Vec<u32> {
        let named = |kind| {
            self.blocks().filter(move |(.., block)| {
                block.kind == kind && block.name.eq_ignore_ascii_case(name)
            })
        };
        let mut addresses: Vec<u32> = named(BlockKind::Procedure)
            .map(|(module, _, block)| self.text_start(module) + block.body_start())
            .collect();
        if addresses.is_empty() {
            addresses.extend(
                named(BlockKind::Thunk)
                    .flat_map(|(module, _, block)| self.entry_statement(module, block)),
            );
        }
        let labels =
            self.labels().filter(|&(label, _)| self.symbol(label).name.eq_ignore_ascii_case(name));
        addresses.extend(labels.map(|(_, address)| address));
        if addresses.is_empty() {
            addresses.extend(
                self.program
                    .address_of(name)
                    .filter(|&address| self.statement_at(address).is_some()),
            );
        }
        addresses
    }

    /// A secondary entry is a small procedure that calls the body, on the ENTRY statement's line.
    fn entry_statement(&self, module: usize, forwarder: &Block) -> Vec<u32> {
        let line = forwarder.map.first().map(|entry| entry.line);
        let path = line.and_then(|line| self.table(module).files.get(line.file as usize));
        line.zip(path).map_or_else(Vec::new, |(line, path)| self.line_addresses(path, line.number))
    }
}

impl Display for Location {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Line { path, number } => write!(out, "{path}:{number}"),
            Self::Name(name) => out.write_str(name),
        }
    }
}
