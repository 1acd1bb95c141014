//! The attribute and cross-reference table.

use std::fmt::{self, Formatter};

use super::Listing;
use crate::arena::Arena;
use crate::compiler::lint::mentions::{Access, Mentions};
use crate::compiler::tree::symbols::{Class, SymbolId, WORD};
use crate::source::Span;

const NAME_WIDTH: usize = 24;
const PLACES_ON_A_LINE: usize = 12;

impl Listing<'_> {
    pub(super) fn names(&self, out: &mut Formatter) -> fmt::Result {
        let mentions = Mentions::find(self.tree, self.table);
        let mut places: Arena<SymbolId, Vec<(Span, bool)>> = self.table.symbols.map(|_| Vec::new());
        for mention in &mentions.all {
            let is_set = mention.access == Access::Update || mentions.may_set(mention);
            places[mention.symbol].push((mention.span, is_set));
        }
        let roots = self.table.declared.values().flatten();
        let mut symbols: Vec<SymbolId> = roots.flat_map(|&root| self.table.family(root)).collect();
        symbols.retain(|&id| self.table[id].name.is_some());
        symbols.sort_by_cached_key(|&id| self.table.full_name(self.tree, id));

        writeln!(out, "ATTRIBUTES AND CROSS-REFERENCES\n")?;
        writeln!(
            out,
            "  LINE  {:NAME_WIDTH$} ATTRIBUTES, and the lines that use it (* may set it)",
            "NAME"
        )?;
        for id in symbols {
            let (line, name) =
                (self.line_of(self.table[id].span), self.table.full_name(self.tree, id));
            writeln!(out, "{line:>6}  {name:NAME_WIDTH$} {}", self.attributes(id))?;
            places[id].sort_unstable();
            let by_line =
                places[id].chunk_by(|one, next| self.line_of(one.0) == self.line_of(next.0));
            let lines = by_line.map(|uses| {
                self.line_of(uses[0].0) + if uses.iter().any(|it| it.1) { "*" } else { "" }
            });
            for row in lines.collect::<Vec<_>>().chunks(PLACES_ON_A_LINE) {
                writeln!(out, "{:8}{:NAME_WIDTH$} {}", "", "", row.join(" "))?;
            }
        }
        writeln!(out)
    }

    fn line_of(&self, span: Span) -> String {
        let file = &self.sources[span.file];
        let line = file.line_at(span.start as usize);
        if file.included_at.is_some() { format!("{}:{line}", file.path) } else { line.to_string() }
    }

    fn attributes(&self, id: SymbolId) -> String {
        let symbol = &self.table[id];
        let mut text = format!("{} {}", self.table.attributes(self.tree, id), symbol.spell_class());
        text += if symbol.has_initial() { " INITIAL" } else { "" };
        text += if symbol.implicit { " (implicit)" } else { "" };
        let size = &symbol.layout.size;
        if symbol.is_variable() && symbol.class != Class::Parameter && size.terms.is_empty() {
            let (count, unit) = match size.constant {
                bits if bits % WORD == 0 => (bits / WORD, "word"),
                bits => (bits, "bit"),
            };
            text += &format!(", {count} {unit}{}", if count == 1 { "" } else { "s" });
        }
        text.trim_start().to_owned()
    }
}
