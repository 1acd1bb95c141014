//! The listing: the source with its nesting, the attribute and cross-reference table, the storage
//! map, and the number of statements of each kind.

mod names;
mod nesting;

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use super::tree::symbols::Declarations;
use super::tree::syntax::{BlockKind, StatementKind, SyntaxTree};
use crate::segment::object::Object;
use crate::segment::table::SymbolTable;
use crate::source::Sources;
use nesting::Nesting;

pub struct Listing<'a> {
    pub sources: &'a Sources,
    pub tree: &'a SyntaxTree,
    pub table: &'a Declarations,
    pub object: &'a Object,
}

impl Display for Listing<'_> {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.source(out)?;
        self.names(out)?;
        self.storage(out)?;
        self.statement_counts(out)
    }
}

impl Listing<'_> {
    fn source(&self, out: &mut Formatter) -> fmt::Result {
        let nesting = Nesting::of(self.tree);
        for (id, file) in self.sources.files() {
            let origin =
                file.included_at.map(|at| format!(", included at {}", self.sources.location(at)));
            writeln!(out, "SOURCE LISTING OF {}{}\n", file.path, origin.unwrap_or_default())?;
            writeln!(out, "  LINE LEVEL NEST")?;
            let last = file.line_at(file.text.len().saturating_sub(1));
            for number in 1..=last {
                let text = file.line(number);
                if text.trim().is_empty() {
                    writeln!(out, "{number:6}")?;
                } else {
                    let depth = nesting.of_line(self.sources, id, number);
                    writeln!(
                        out,
                        "{number:6} {:5} {:4}  {}",
                        depth.blocks,
                        depth.groups,
                        text.trim_end()
                    )?;
                }
            }
            writeln!(out)?;
        }
        Ok(())
    }

    fn storage(&self, out: &mut Formatter) -> fmt::Result {
        let Object { text, link, description, .. } = self.object;
        writeln!(out, "STORAGE MAP\n")?;
        writeln!(out, "  text (code and constants): {} words", text.len())?;
        writeln!(out, "  link (static data and addresses): {} words", link.len())?;
        writeln!(out, "  Offsets count words, and [x] is the address that x holds.\n")?;
        match SymbolTable::read(&description.table) {
            Ok(table) => writeln!(out, "{table}"),
            Err(why) => writeln!(out, "  The symbol table cannot be read: {why}\n"),
        }
    }

    fn statement_counts(&self, out: &mut Formatter) -> fmt::Result {
        let outermost = self.tree.blocks.values().filter_map(|block| match block.kind {
            BlockKind::Package(_) => Some("PACKAGE"),
            BlockKind::Procedure(_) if block.father.is_none() => Some("PROCEDURE"),
            BlockKind::OnUnit => {
                let last = block.statements.last().map(|&id| &self.tree[id].kind);
                matches!(last, Some(StatementKind::End)).then_some("BEGIN")
            }
            _ => None,
        });
        let mut counts: BTreeMap<&str, usize> =
            self.tree.declaratives.iter().map(|(word, &count)| (word.as_str(), count)).collect();
        for kind in self.tree.statements.values().map(|it| it.kind.spelling()).chain(outermost) {
            *counts.entry(kind).or_default() += 1;
        }
        let total: usize = counts.values().sum();
        let mut counts = Vec::from_iter(counts);
        counts.sort_by_key(|&(_, count)| std::cmp::Reverse(count));
        writeln!(out, "STATEMENT COUNTS\n")?;
        for (kind, count) in counts {
            writeln!(out, "  {kind:12}{count:7} {:5.1}%", 100.0 * count as f64 / total as f64)?;
        }
        writeln!(out, "  {:12}{total:7}", "total")
    }
}
