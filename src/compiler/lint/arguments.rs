//! Dummy arguments whose procedure assigns to them, so that the caller never sees the result.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Linter;
use super::mentions::{Access, Mention};
use crate::compiler::tree::symbols::{Class, SymbolId};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, ExprKind};

impl Linter<'_> {
    pub(super) fn dummy_arguments(&mut self) {
        if self.observed.dummies.is_empty() {
            return;
        }
        let (assignments, consulted) = (self.assignments(), self.consulted_parameters());
        let passed = self.mentions.all.iter().filter(|it| matches!(it.access, Access::Argument(_)));
        let passed: FxHashMap<Span, SymbolId> = passed.map(|it| (it.span, it.symbol)).collect();
        for &(argument, parameter) in &self.observed.dummies {
            let Some(&assignment) = assignments.get(&parameter) else { continue };
            let is_variable =
                |it: &SymbolId| self.table[*it].is_variable() && self.table[*it].value.is_none();
            let variable = passed.get(&self.tree[argument].span).copied().filter(is_variable);
            let is_deliberate = self.table[parameter].by_value
                || matches!(self.tree[argument].kind, ExprKind::Parenthesized(_));
            // A function may use its parameter as a working variable, and so may anything that is
            // given a mere value.
            let is_scratch = consulted.contains(&parameter)
                && (variable.is_none() || self.belongs_to_function(parameter));
            if !is_deliberate && !is_scratch {
                self.report_dummy(argument, variable, parameter, assignment);
            }
        }
    }

    /// For each parameter that is assigned to, one place where it is, or where it is passed on.
    fn assignments(&self) -> FxHashMap<SymbolId, Span> {
        let mut passed_to = FxHashMap::<SymbolId, Vec<&Mention>>::default();
        let mut pending = Vec::new();
        for mention in self.of_parameters().rev() {
            match mention.access {
                Access::Write | Access::Update => pending.push(mention),
                Access::Argument(to) if !self.table[to].by_value => {
                    passed_to.entry(to).or_default().push(mention);
                }
                _ => {}
            }
        }
        let mut places = FxHashMap::default();
        while let Some(mention) = pending.pop() {
            places.entry(mention.root).or_insert(mention.span);
            pending.extend(passed_to.remove(&mention.root).unwrap_or_default());
        }
        places
    }

    /// The parameters whose values are put to some use besides updating themselves.
    fn consulted_parameters(&self) -> FxHashSet<SymbolId> {
        let updates = self.of_parameters().filter(|it| it.access == Access::Update);
        let updates: FxHashSet<_> = updates.map(|it| (it.root, it.statement)).collect();
        let consults = |it: &&Mention| {
            matches!(it.access, Access::Read | Access::Argument(_) | Access::Escape)
                && !updates.contains(&(it.root, it.statement))
        };
        self.of_parameters().filter(consults).map(|it| it.root).collect()
    }

    fn of_parameters(&self) -> impl DoubleEndedIterator<Item = &Mention> {
        self.mentions.all.iter().filter(|it| self.table[it.root].class == Class::Parameter)
    }

    fn belongs_to_function(&self, parameter: SymbolId) -> bool {
        let entrances = self.table[parameter].block.and_then(|it| self.table.entries.get(&it));
        entrances.into_iter().flatten().any(|entrance| entrance.ty.function)
    }

    fn report_dummy(
        &mut self,
        argument: ExprId,
        variable: Option<SymbolId>,
        parameter: SymbolId,
        assignment: Span,
    ) {
        let (span, name) = (self.tree[argument].span, self.name_of(parameter));
        let attributes = |symbol| self.table.attributes(self.tree, symbol);
        let subject = variable.map_or("this".to_owned(), |it| format!("`{}`", self.name_of(it)));
        let message = format!(
            "{subject} is passed as a dummy argument, so the assignment to `{name}` is lost"
        );
        let warning = Diagnostic::warning(Problem::DummyArgument, span, message)
            .label(assignment, "this changes only the copy");
        let (warning, cure) = match variable {
            Some(variable) => {
                let declared = format!("the parameter is {}", attributes(parameter));
                let warning = warning
                    .label(span, format!("this is {}", attributes(variable)))
                    .label(self.table[parameter].span, declared);
                (warning, "give the two the same attributes")
            }
            None => (warning.label(span, "this is not a variable"), "pass a variable"),
        };
        let help = format!("{cure}, or put the argument in parentheses if a copy is meant");
        self.report(warning.help(help));
    }
}
