//! Calls of procedures: the program's own, other modules' and the runtime's.

use super::place::Place;
use super::reference::{Named, Qualifier, Referent};
use super::result::Received;
use super::value::{Entry, Value};
use super::{Reported, Translated, Translator, counted};
use crate::compiler::tree::code::{Callee, Import, ImportId, ImportUse, Statement, TemporaryId};
use crate::compiler::tree::node::{Mode, NodeId, Reference};
use crate::compiler::tree::symbols::{Class, EntryType, SymbolId, Type};
use crate::segment::argument_list::{MOST_ARGUMENTS, is_inquiry};
use crate::segment::signature::Signature;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::ExprId;

impl<'a> Translator<'a> {
    pub(super) fn import(&mut self, name: &str) -> ImportId {
        let imports = &mut self.code.imports;
        *self.imports.entry(name.to_owned()).or_insert_with(|| {
            imports.push(Import { name: name.to_owned(), uses: Vec::new(), fetchable: false })
        })
    }

    /// Calls a function of the runtime with copies of some numbers or pointers.
    pub(super) fn call_runtime(&mut self, name: &str, values: &[NodeId], result: Mode) -> NodeId {
        let (arguments, (result, node)) = (self.dummies(values), self.temporary(result));
        self.call_import(name, arguments, Some(result));
        node
    }

    pub(super) fn call_runtime_subroutine(&mut self, name: &str, values: &[NodeId]) {
        let arguments = self.dummies(values);
        self.call_import(name, arguments, None);
    }

    pub(super) fn call_import(
        &mut self,
        name: &str,
        arguments: Vec<NodeId>,
        result: Option<TemporaryId>,
    ) {
        let callee = Callee::Import(self.import(name));
        self.emit(Statement::Call { callee, environment: None, arguments, result });
    }

    fn dummies(&mut self, values: &[NodeId]) -> Vec<NodeId> {
        let copies = values.iter().map(|&value| {
            let mode = self.mode(value);
            let place = Reference::to(self.scratch(mode.words()), 0);
            let copy = self.reference(mode, place);
            self.assign(copy, value);
            self.address_of(place)
        });
        copies.collect()
    }

    pub(super) fn call_statement(&mut self, reference: ExprId) -> Translated<()> {
        let span = self.tree[reference].span;
        let named = match self.referent(reference)?.ok_or(Reported)? {
            Referent::Builtin(row, arguments) => {
                return self.builtin_subroutine(row, arguments, span);
            }
            Referent::Symbol(Named { qualifier: Qualifier::Result(call), .. }) => *call,
            Referent::Symbol(named) => named,
        };
        if !matches!(self.table[named.symbol].ty, Type::Entry(_)) {
            let message = format!("`{}` is not a procedure", self.name_of(named.symbol));
            let declared = self.table[named.symbol].span;
            return self.fail(
                Diagnostic::error(Problem::BadCall, span, message)
                    .label(declared, "it is declared here"),
            );
        }
        let (entry, arguments) = self.last_call(&named)?;
        let result = self
            .entry_type(entry.symbol)?
            .returns
            .filter(|_| self.gives_value(entry.symbol) == Some(true));
        self.invoke(entry, arguments, result, span)?;
        for &argument in arguments {
            if self.variable(argument)?.is_some() {
                self.watch_target(argument);
            }
        }
        Ok(())
    }

    /// The entry that a reference's last list of arguments is for, and that list.
    fn last_call<'n>(&mut self, named: &Named<'n>) -> Translated<(Entry, &'n [ExprId])> {
        let (&last, earlier) = named.calls.split_last().unwrap_or((&&[][..], &[]));
        let value = self.named_value(named)?;
        match self.apply(value, earlier, named.span)? {
            Value::Entry(entry) => Ok((entry, last)),
            other => self.inconvertible(&other, "an entry", named.span),
        }
    }

    /// Calls a function that returns an array or a structure.
    pub(super) fn aggregate_result(&mut self, call: &Named) -> Translated<Place> {
        self.unselected(|this| {
            let (entry, arguments) = this.last_call(call)?;
            match this.invoke(
                entry,
                arguments,
                this.entry_type(entry.symbol)?.returns,
                call.span,
            )? {
                Some(Received::Aggregate(place)) => Ok(place),
                _ => Err(Reported),
            }
        })
    }

    pub(super) fn function(
        &mut self,
        entry: Entry,
        arguments: &[ExprId],
        span: Span,
    ) -> Translated<Value> {
        if self.gives_value(entry.symbol) == Some(false) {
            let message = format!("`{}` returns no value", self.name_of(entry.symbol));
            let help = "use CALL, or give the procedure RETURNS(...) and RETURN(value)";
            return self.fail(Diagnostic::error(Problem::BadCall, span, message).help(help));
        }
        let result = self.entry_type(entry.symbol)?.returns;
        match self.unselected(|this| this.invoke(entry, arguments, result, span))? {
            Some(Received::Scalar(value)) => Ok(value),
            _ => self.error(
                Problem::BadCall,
                span,
                format!(
                    "`{}` returns an aggregate, so it needs `()` after it",
                    self.name_of(entry.symbol)
                ),
            ),
        }
    }

    pub(super) fn entry_type(&self, symbol: SymbolId) -> Translated<&'a EntryType> {
        match &self.table[symbol].ty {
            Type::Entry(entry) => Ok(entry),
            _ => Err(Reported),
        }
    }

    /// Whether an entry is a function, if its declaration tells.
    fn gives_value(&self, symbol: SymbolId) -> Option<bool> {
        match (&self.table[symbol].class, &self.table[symbol].ty) {
            (&Class::Procedure(block, entrance), _) => {
                Some(self.blocks[block].entrances[entrance].result.is_some())
            }
            (_, Type::Entry(entry)) => entry.function.then_some(true),
            _ => None,
        }
    }

    fn invoke(
        &mut self,
        entry: Entry,
        arguments: &[ExprId],
        result: Option<SymbolId>,
        span: Span,
    ) -> Translated<Option<Received>> {
        let ty = self.entry_type(entry.symbol)?;
        let parameters = ty.parameters.as_deref().filter(|_| !ty.variadic);
        if let Some(parameters) =
            parameters.filter(|parameters| parameters.len() != arguments.len())
        {
            let (name, wanted) =
                (self.name_of(entry.symbol), counted(parameters.len(), "argument"));
            let message = format!("`{name}` takes {wanted}, but is given {}", arguments.len());
            return self.fail(
                Diagnostic::error(Problem::ArgumentCount, span, message)
                    .label(self.table[entry.symbol].span, "it is declared here"),
            );
        } else if arguments.len() > MOST_ARGUMENTS as usize {
            return self.error(
                Problem::Limit,
                span,
                format!("a call can have at most {MOST_ARGUMENTS} arguments"),
            );
        }
        let Value::Entry(entry) = self.hold_value(Value::Entry(entry)) else {
            return Err(Reported);
        };
        self.watch_name(entry.symbol);
        if let Some(invocation) = entry.invocation {
            self.guard_call(entry.symbol, invocation);
        }
        let passed = arguments
            .iter()
            .enumerate()
            .map(|(at, &argument)| self.pass(argument, parameters.and_then(|list| list[at])));
        let passed: Vec<_> = passed.collect();
        let passed = passed.into_iter().collect::<Translated<Vec<_>>>()?;
        if let (Class::Import(name), Some(result)) = (&self.table[entry.symbol].class, result)
            && is_inquiry(name)
        {
            return self
                .inquire(entry, passed.iter().map(|each| each.pointer).collect(), result)
                .map(|value| Some(Received::Scalar(value)));
        }

        let mut pointers: Vec<_> = passed.iter().map(|each| each.pointer).collect();
        let last_described = passed.iter().rposition(|each| each.descriptor.is_some());
        let is_multics = self.dialect().is_multics();
        let described =
            last_described.map_or(0, |last| if is_multics { passed.len() } else { last + 1 });
        for each in &passed[..described] {
            pointers.push(each.descriptor.unwrap_or_else(|| self.word(0)));
        }
        // Multics compares no declarations between modules, and its programs count on that.
        if is_multics {
            self.announce_call(entry.symbol, passed.len(), described > 0)?;
        } else if let Callee::Import(import) = entry.callee {
            let parameters = passed.iter().map(|each| each.shape.clone()).collect();
            let signature =
                Signature { parameters, result: result.map(|result| self.result_shape(result)) };
            self.code.imports[import].uses.push(ImportUse {
                signature,
                descriptors: last_described.is_some(),
                span,
            });
        }
        let call = |result| Statement::Call {
            callee: entry.callee,
            environment: entry.environment,
            arguments: pointers,
            result,
        };
        let value = match result {
            Some(result) => Some(self.receive(result, call)?),
            None => {
                self.emit(call(None));
                None
            }
        };
        for (copy, original) in passed.iter().filter_map(|each| each.copy_back.as_ref()) {
            self.copy_elements(original, copy, span)?;
        }
        Ok(value)
    }
}
