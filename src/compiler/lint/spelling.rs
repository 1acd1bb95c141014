//! Undeclared names that are one slip of the hand away from a declared one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use super::mentions::{Access, Mention};
use crate::compiler::tree::symbols::{Class, Found, SymbolId};
use crate::compiler::tree::syntax::BlockId;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::Name;

/// Any two shorter names are alike.
const SHORTEST_NAME: usize = 3;
/// A name that works as a variable in its own right must be this long to be doubted.
const SHORTEST_WORKING_NAME: usize = 5;
/// From this length, a name may have two slips in it.
const LONG_NAME: usize = 8;

/// The declared names, each under itself and under all that it becomes by losing a letter.
type Index = FxHashMap<String, Vec<Name>>;

/// What the program does with an implicitly declared name.
struct Usage {
    first: Mention,
    is_set: bool,
    is_read: bool,
}

impl Linter<'_> {
    pub(super) fn misspellings(&mut self) {
        let usages = self.implicit_usages();
        if usages.is_empty() && self.mentions.undeclared.is_empty() {
            return;
        }
        let index = self.index_of_names();
        let mentioned: FxHashSet<SymbolId> = self.mentions.all.iter().map(|it| it.symbol).collect();
        let reported = self.diagnostics.iter().enumerate();
        let reported: FxHashMap<Span, usize> = reported
            .filter(|(_, it)| matches!(it.problem, Problem::Undeclared | Problem::UndeclaredEntry))
            .map(|(at, it)| (Span { end: it.span.start, ..it.span }, at))
            .collect();
        let report_at = |span: Span| reported.get(&Span { end: span.start, ..span }).copied();

        for &(name, block) in &self.mentions.undeclared {
            if let Some((at, meant)) =
                report_at(name.span).zip(self.nearest(&index, name.name, block))
            {
                self.suggest(at, name.span, meant);
            }
        }
        for Usage { first, is_set, is_read } in usages {
            let symbol = &self.table[first.symbol];
            let Some(name) = symbol.name else { continue };
            let Some(meant) = self.nearest(&index, name, first.block) else { continue };
            let spelling = &self.tree[name];
            let works = is_set && is_read && mentioned.contains(&meant);
            let is_doubtful = !works || spelling.len() >= SHORTEST_WORKING_NAME;
            let end = (first.span.start + spelling.len() as u32).min(first.span.end);
            let span = Span { end, ..first.span };
            if let Some(at) = report_at(symbol.span) {
                self.suggest(at, span, meant);
            } else if is_doubtful && self.is_same_sort(first.symbol, meant) {
                let taken = match symbol.class {
                    Class::Import(_) => "an external procedure".to_owned(),
                    Class::File => "a new file".to_owned(),
                    Class::Condition => "a new condition".to_owned(),
                    _ => {
                        format!("a new {} variable", self.table.attributes(self.tree, first.symbol))
                    }
                };
                let message = format!(
                    "`{spelling}` is not declared; did you mean `{}`?",
                    self.own_name(meant)
                );
                let warning = Diagnostic::warning(Problem::Misspelling, span, message)
                    .label(span, format!("this is taken to be {taken}"))
                    .label(self.table[meant].span, "a similar name is declared here")
                    .help(format!("if `{spelling}` is what you meant, declare it"))
                    .fix(span, self.as_declared(meant));
                self.report(warning);
            } else {
                continue;
            }
            self.explained.extend([first.symbol, self.table.root(meant)]);
        }
    }

    /// Gives the likely cure to the message at `at`, in place of its own.
    fn suggest(&mut self, at: usize, span: Span, meant: SymbolId) {
        self.diagnostics[at] = Diagnostic { help: Vec::new(), ..self.diagnostics[at].clone() }
            .label(self.table[meant].span, "a similar name is declared here")
            .help(format!("did you mean `{}`?", self.own_name(meant)))
            .fix(span, self.as_declared(meant));
    }

    fn own_name(&self, symbol: SymbolId) -> &str {
        self.table[symbol].name.map_or("*", |name| &self.tree[name])
    }

    /// A name in the letter case of its declaration.
    fn as_declared(&self, symbol: SymbolId) -> String {
        let (name, written) = (self.own_name(symbol), self.sources.text(self.table[symbol].span));
        if written.eq_ignore_ascii_case(name) { written } else { name.to_owned() }
    }

    /// Whether `meant` could stand where `implicit` does.
    fn is_same_sort(&self, implicit: SymbolId, meant: SymbolId) -> bool {
        let sort = |symbol: SymbolId| match self.table[symbol].class {
            Class::Procedure(..) | Class::Import(_) | Class::Generic | Class::Builtin => "entry",
            Class::Label { .. } | Class::Format(_) => "label",
            Class::File => "file",
            Class::Condition => "condition",
            _ => "data",
        };
        sort(implicit) == sort(meant)
    }

    fn implicit_usages(&self) -> Vec<Usage> {
        let (mut usages, mut places) = (Vec::new(), FxHashMap::default());
        let is_undeclared = |it: &&Mention| {
            let symbol = &self.table[it.symbol];
            symbol.implicit && symbol.class != Class::Parameter
        };
        for mention in self.mentions.all.iter().filter(is_undeclared) {
            let at = *places.entry(mention.symbol).or_insert_with(|| {
                usages.push(Usage { first: *mention, is_set: false, is_read: false });
                usages.len() - 1
            });
            let usage = &mut usages[at];
            usage.is_set |= self.mentions.may_set(mention);
            usage.is_read |= mention.access != Access::Write;
            if mention.span < usage.first.span {
                usage.first = *mention;
            }
        }
        usages
    }

    fn index_of_names(&self) -> Index {
        let declared = self.table.symbols.values().filter(|symbol| !symbol.implicit);
        let mut names: Vec<Name> = declared.filter_map(|symbol| symbol.name).collect();
        names.sort_unstable();
        names.dedup();
        let mut index = Index::default();
        for name in names {
            keys(&self.tree[name]).for_each(|key| index.entry(key).or_default().push(name));
        }
        index
    }

    /// The declaration, among those that `block` can see, that `name` is most like.
    fn nearest(&self, index: &Index, name: Name, block: BlockId) -> Option<SymbolId> {
        let spelling = &self.tree[name];
        let candidates = keys(spelling).filter_map(|key| index.get(&key)).flatten();
        let visible = candidates.filter_map(|&other| {
            let slips = slips(spelling, &self.tree[other])?;
            match self.table.search(self.tree, Some(block), &[other]) {
                Found::Symbol(symbol) if !self.table[symbol].implicit => Some((slips, symbol)),
                _ => None,
            }
        });
        visible.min().map(|(_, symbol)| symbol)
    }
}

fn keys(name: &str) -> impl Iterator<Item = String> {
    let without = |at: usize| [&name[..at], &name[at + 1..]].concat();
    (0..name.len()).map(without).chain([name.to_owned()])
}

/// How many slips turn `meant` into `written`, if few enough do. `SUM1` is no slip for `SUM2`.
fn slips(written: &str, meant: &str) -> Option<usize> {
    let letters = |name: &str| name.replace(|it: char| it.is_ascii_digit(), "");
    let shorter = written.len().min(meant.len());
    if shorter < SHORTEST_NAME || letters(written) == letters(meant) {
        return None;
    }
    let slips = strsim::osa_distance(written, meant);
    (slips <= 1 + usize::from(shorter >= LONG_NAME)).then_some(slips)
}
