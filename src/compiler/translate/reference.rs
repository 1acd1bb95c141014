//! The search function: finds what a reference refers to, and tells its subscripts from its
//! arguments. It makes no code.

use super::{Reported, Translated, Translator, counted};
use crate::compiler::builtins::{self, Builtin, Row, Storage};
use crate::compiler::tree::node::Few;
use crate::compiler::tree::symbols::{Class, Found, SymbolId, Type};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind, Locator, LocatorKind, Name, PathPart, Reference};

#[derive(Clone)]
pub enum Referent<'a> {
    Builtin(&'static Row, &'a [ExprId]),
    Symbol(Named<'a>),
}

#[derive(Clone)]
pub struct Named<'a> {
    pub symbol: SymbolId,
    pub expression: ExprId,
    pub span: Span,
    pub qualifier: Qualifier<'a>,
    /// One for each dimension; none for a `*`, written or implied.
    pub subscripts: Vec<Option<ExprId>>,
    /// The argument lists that follow an entry: more than one if it returns an entry.
    pub calls: Vec<&'a [ExprId]>,
}

/// What tells which generation is meant.
#[derive(Clone)]
pub enum Qualifier<'a> {
    None,
    Locator(ExprId),
    /// The symbol is the aggregate that this function reference returns, or is in it.
    Result(Box<Named<'a>>),
}

impl<'a> Translator<'a> {
    /// What an expression refers to, if it is a reference.
    pub(super) fn referent(&mut self, expression: ExprId) -> Translated<Option<Referent<'a>>> {
        let tree = self.tree;
        let ExprKind::Reference(reference) = &tree[expression].kind else { return Ok(None) };
        self.charge_reference()?;
        let (path, span) = (reference.names(), tree[expression].span);
        let found = match reference.locator {
            Some(Locator { kind: LocatorKind::Handle, value }) => {
                let structure = self.handle_type(value)?;
                self.table.search_within(structure, &path)
            }
            _ => self.table.search(tree, self.block, &path),
        };
        let qualifier =
            reference.locator.map_or(Qualifier::None, |locator| Qualifier::Locator(locator.value));
        let named = match self.unambiguous(found, &path, span)? {
            Some(symbol) if !self.yields_to_builtin(symbol, reference) => {
                self.sort_lists(symbol, expression, qualifier, &reference.path)?
            }
            _ if self.starts_with_faulty_name(&path) => return Err(Reported),
            Some(symbol) if !builtins::exists(&tree.names, path[0]) => {
                let message = format!("`{}` is not a built-in", self.name_of(symbol));
                return self.error(Problem::Undeclared, span, message);
            }
            _ if path.len() > 1 => self.member_of_result(expression, reference)?,
            _ => match self.builtin_referent(expression, &reference.path[0])? {
                _ if reference.locator.is_some() => return self.not_based(&tree[path[0]], span),
                builtin => return Ok(Some(builtin)),
            },
        };
        if reference.locator.is_some() {
            let root = self.table.root(named.symbol);
            if matches!(named.qualifier, Qualifier::Result(_)) {
                return self.not_based(&tree[path[0]], span);
            } else if !matches!(self.table[root].class, Class::Based(_)) {
                return self.not_based(&self.name_of(root), span);
            }
        }
        let named = self.select_generic(named)?;
        let is_aggregate = |id: SymbolId| {
            !self.table[id].dimensions.is_empty() || !self.table[id].members().is_empty()
        };
        let named = match self.result_of(&named).filter(|&result| is_aggregate(result)) {
            Some(result) => {
                self.sort_lists(result, expression, Qualifier::Result(Box::new(named)), &[])?
            }
            None => named,
        };
        Ok(Some(Referent::Symbol(named)))
    }

    fn not_based<T>(&mut self, name: &str, span: Span) -> Translated<T> {
        let message = format!("`{name}` is not BASED, so no pointer can qualify it");
        self.error(Problem::Locator, span, message)
    }

    /// A structure whose declaration has an error may have lost its members.
    fn starts_with_faulty_name(&self, path: &[Name]) -> bool {
        let found = self.table.search(self.tree, self.block, &path[..1]);
        matches!(found, Found::Symbol(it) if matches!(self.table[it].ty, Type::Invalid))
    }

    /// An undeclared SUM may be a variable in one place and the built-in in another.
    fn yields_to_builtin(&self, symbol: SymbolId, reference: &Reference) -> bool {
        let declared = &self.table[symbol];
        let is_plain = declared.implicit && declared.class == Class::Automatic;
        declared.class == Class::Builtin
            || (is_plain
                && !reference.path[0].lists.is_empty()
                && builtins::exists(&self.tree.names, reference.path[0].identifier.name))
    }

    fn builtin_referent(
        &mut self,
        expression: ExprId,
        part: &'a PathPart,
    ) -> Translated<Referent<'a>> {
        let (name, span) = (&self.tree[part.identifier.name], self.tree[expression].span);
        match (builtins::find(&self.tree.names, part.identifier.name), &part.lists[..]) {
            (Some(row), [handle])
                if row.builtin == Builtin::Storage(Storage::Type) && handle.len() == 1 =>
            {
                let structure = self.handle_type(handle[0])?;
                self.sort_lists(structure, expression, Qualifier::Locator(handle[0]), &[])
                    .map(Referent::Symbol)
            }
            (Some(row), []) => Ok(Referent::Builtin(row, &[])),
            (Some(row), [arguments]) => Ok(Referent::Builtin(row, arguments)),
            (Some(row), _) => self.error(
                Problem::ArgumentCount,
                span,
                format!("{} takes one list of arguments", row.name),
            ),
            (None, _) if builtins::exists(&self.tree.names, part.identifier.name) => {
                self.unsupported(part.identifier.span, format!("the built-in {name}"))
            }
            (None, []) => {
                self.error(Problem::Undeclared, span, format!("`{name}` is not declared"))
            }
            (None, _) => {
                let report = Diagnostic::error(
                    Problem::Undeclared,
                    span,
                    format!("`{name}` is not declared"),
                );
                self.fail(report.help("an array must be declared, with its bounds"))
            }
        }
    }

    /// `f(x).member`
    fn member_of_result(
        &mut self,
        expression: ExprId,
        reference: &'a Reference,
    ) -> Translated<Named<'a>> {
        let (path, span) = (reference.names(), self.tree[expression].span);
        if let Found::Symbol(entry) = self.table.search(self.tree, self.block, &path[..1])
            && matches!(self.table[entry].ty, Type::Entry(_))
        {
            let call = self.sort_lists(entry, expression, Qualifier::None, &reference.path[..1])?;
            let found = self
                .result_of(&call)
                .map_or(Found::Nothing, |result| self.table.search_within(result, &path[1..]));
            if let Some(member) = self.unambiguous(found, &path, span)? {
                return self.sort_lists(
                    member,
                    expression,
                    Qualifier::Result(Box::new(call)),
                    &reference.path[1..],
                );
            }
        }
        self.error(
            Problem::Undeclared,
            span,
            format!("`{}` is not declared", self.spell_path(&path)),
        )
    }

    /// The descriptor of what a function reference returns.
    pub(super) fn result_of(&self, named: &Named) -> Option<SymbolId> {
        let returns = |entry: SymbolId, _| self.entry_type(entry).ok()?.returns;
        named.calls.iter().try_fold(named.symbol, returns).filter(|_| !named.calls.is_empty())
    }

    fn spell_path(&self, path: &[Name]) -> String {
        path.iter().map(|&name| &self.tree[name]).collect::<Vec<_>>().join(".")
    }

    fn unambiguous(
        &mut self,
        found: Found,
        path: &[Name],
        span: Span,
    ) -> Translated<Option<SymbolId>> {
        let candidates = match found {
            Found::Symbol(symbol) => return Ok(Some(symbol)),
            Found::Nothing => return Ok(None),
            Found::Ambiguous(candidates) => candidates,
        };
        let message = format!("`{}` fits {} declarations", self.spell_path(path), candidates.len());
        let report = candidates.iter().fold(
            Diagnostic::error(Problem::Ambiguous, span, message),
            |report, &each| {
                report.label(self.table[each].span, format!("it could be `{}`", self.name_of(each)))
            },
        );
        self.fail(report.help("put the name of the structure that you mean in front of it"))
    }

    fn sort_lists(
        &mut self,
        symbol: SymbolId,
        expression: ExprId,
        qualifier: Qualifier<'a>,
        path: &'a [PathPart],
    ) -> Translated<Named<'a>> {
        if self.table.lineage(symbol).any(|each| matches!(self.table[each].ty, Type::Invalid)) {
            return Err(Reported);
        }
        let mut own: Few<_> =
            self.table.lineage(symbol).map(|id| self.table[id].dimensions.len()).collect();
        let (dimensions, span): (usize, _) = (own.iter().sum(), self.tree[expression].span);
        let is_entry = matches!(self.table[symbol].ty, Type::Entry(_) | Type::Generic(_));
        let mut lists = path.iter().flat_map(|part| &part.lists).peekable();
        let (mut subscripts, mut has_empty_list) = (Vec::new(), false);
        while let Some(list) = lists.next_if(|_| !is_entry || subscripts.len() < dimensions) {
            let written =
                |&id: &ExprId| (!matches!(self.tree[id].kind, ExprKind::Asterisk)).then_some(id);
            subscripts.extend(list.iter().map(written));
            has_empty_list |= list.is_empty();
        }
        // The subscripts of the inner levels may all be left off.
        while own.iter().sum::<usize>() > subscripts.len() {
            own.remove(0);
        }
        if own.iter().sum::<usize>() != subscripts.len() || has_empty_list {
            let name = self.name_of(symbol);
            let message = match dimensions {
                0 => format!("`{name}` is neither an array nor a function"),
                _ => format!(
                    "`{name}` needs {}, not {}",
                    counted(dimensions, "subscript"),
                    subscripts.len()
                ),
            };
            return self.fail(
                Diagnostic::error(Problem::Subscripts, span, message)
                    .label(self.table[symbol].span, "it is declared here"),
            );
        }
        subscripts.resize(dimensions, None);
        Ok(Named {
            symbol,
            expression,
            span,
            qualifier,
            subscripts,
            calls: lists.map(Vec::as_slice).collect(),
        })
    }

    /// The variable that an expression names, if it is no more than that.
    pub(super) fn variable(&mut self, expression: ExprId) -> Translated<Option<Named<'a>>> {
        Ok(match self.referent(expression)? {
            Some(Referent::Symbol(named)) if self.is_variable(&named) => Some(named),
            _ => None,
        })
    }

    pub(super) fn is_variable(&self, named: &Named) -> bool {
        let symbol = &self.table[named.symbol];
        symbol.is_variable() && symbol.value.is_none() && named.calls.is_empty()
    }
}
