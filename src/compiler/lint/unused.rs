//! Variables that are declared and never mentioned, and attributes that a comma has made names.

use rustc_hash::FxHashSet;

use super::Linter;
use crate::compiler::tree::symbols::{Class, Initializer, Symbol, SymbolId};
use crate::compiler::tree::syntax::{Block, Declaration, Extent};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::Name;

/// The attributes that take a list, which then reads as an array's bounds.
const LISTED_ATTRIBUTES: &[&str] = &["INIT", "INITIAL", "VALUE"];

impl Linter<'_> {
    pub(super) fn unused_variables(&mut self) {
        let mentioned: FxHashSet<SymbolId> = self.mentions.all.iter().map(|it| it.root).collect();
        let (shown, read) = (&self.mentions.shown_whole, &self.mentions.read_whole);
        for (id, symbol) in self.table.symbols.iter() {
            let is_used = mentioned.contains(&id)
                || self.explained.contains(&id)
                || symbol.block.is_some_and(|it| shown.contains(&it) || read.contains(&it));
            if !is_used && self.exists_to_be_used(id, symbol) {
                let message = format!("`{}` is declared but never used", self.name_of(id));
                let warning = Diagnostic::warning(Problem::UnusedVariable, symbol.span, message);
                self.report(
                    warning.help("remove it, or look for where another name took its place"),
                );
            }
        }
    }

    /// A shared or generated declaration serves other programs too, and a constant or a STATIC
    /// string may be there for the reader.
    fn exists_to_be_used(&self, id: SymbolId, symbol: &Symbol) -> bool {
        let family = self.table.family(id);
        let family = || family.iter().map(|&member| &self.table[member]);
        let has_own_storage = match symbol.class {
            Class::Automatic => true,
            Class::Static { external: None } => !family().any(Symbol::has_initial),
            _ => false,
        };
        let is_constant_or_active =
            |it: &Symbol| it.value.is_some() || matches!(it.initializer, Initializer::Call(_));
        has_own_storage
            && !symbol.implicit
            && symbol.name.is_some_and(|name| &self.tree[name] != "*")
            && !family().any(is_constant_or_active)
            && self.sources[symbol.span.file].included_at.is_none()
            && !self.sources.is_expanded(symbol.span)
    }

    /// `DECLARE n FIXED, INIT(5);` declares an array named INIT.
    pub(super) fn commas_before_attributes(&mut self) {
        let mut used: Option<FxHashSet<Name>> = None;
        let mut false_bounds = FxHashSet::default();
        for (block, Block { declarations, .. }) in self.tree.blocks.iter() {
            for [before, stray] in declarations.array_windows() {
                if !LISTED_ATTRIBUTES.contains(&&self.tree[stray.name.name])
                    || stray.descriptor.dimensions.is_empty()
                    || stray.descriptor.level.is_some()
                {
                    continue;
                }
                let used = used.get_or_insert_with(|| {
                    self.mentions.all.iter().filter_map(|it| self.table[it.symbol].name).collect()
                });
                if let Some(comma) = self.comma_before(stray.name.span)
                    && !used.contains(&stray.name.name)
                {
                    let names = [before, stray].map(|it| (Some(block), it.name.name));
                    let symbols = names.iter().filter_map(|it| self.table.named.get(it)).flatten();
                    self.explained.extend(symbols.map(|&symbol| self.table.root(symbol)));
                    self.report_comma(comma, before, stray);
                    for bounds in &stray.descriptor.dimensions {
                        if let Extent::Value { value, .. } = bounds.upper {
                            false_bounds.insert(self.tree[value].span);
                        }
                    }
                }
            }
        }
        // That a value makes a poor bound is beside the point.
        self.diagnostics.retain(|it| it.is_error() || !false_bounds.contains(&it.span));
    }

    fn comma_before(&self, name: Span) -> Option<Span> {
        let before = self.sources[name.file].text[..name.start as usize].trim_ascii_end();
        before.ends_with(b",").then(|| Span::new(name.file, before.len() - 1..before.len()))
    }

    fn report_comma(&mut self, comma: Span, before: &Declaration, stray: &Declaration) {
        let (owner, word) = (&self.tree[before.name.name], &self.tree[stray.name.name]);
        let message = format!("the comma before {word} makes it the name of an array");
        let warning = Diagnostic::warning(Problem::CommaBeforeInitial, stray.name.span, message)
            .label(before.name.span, format!("`{owner}` gets no value"))
            .help(format!("remove the comma, so that {word} is an attribute of `{owner}`"))
            .fix(comma, " ");
        self.report(warning);
    }
}
