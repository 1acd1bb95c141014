//! Calls and returns.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::place::Referent;
use super::value::{Entry, Form, Location, Numeric, Run, Scalar, Text, Value, mode_of, unit_mode};
use super::{Reported, Translated, Translator, counted};
use crate::compiler::declare::for_each_statement;
use crate::compiler::tree::code::{
    Callee, Import, ImportId, ImportUse, Signature, Statement, TemporaryId,
};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::{Class, EntryType, ExtentSource, SymbolId, Type};
use crate::compiler::tree::syntax::{BlockId, StatementKind};
use crate::segment::convention::{Condition, OUTGOING_WORDS, frame};
use crate::segment::service::Service;
use crate::source::{Diagnostic, Span};
use crate::syntax::ExprId;
use crate::value::StringKind;

/// They and their descriptors are stored beyond the top of the stack.
const MOST_ARGUMENTS: usize = (OUTGOING_WORDS - frame::ARGUMENTS) as usize / 2;

impl<'a> Translator<'a> {
    pub(super) fn import(&mut self, name: &str) -> ImportId {
        let imports = &mut self.code.imports;
        *self
            .imports
            .entry(name.to_owned())
            .or_insert_with(|| imports.push(Import { name: name.to_owned(), uses: Vec::new() }))
    }

    /// Calls a procedure of the runtime with copies of some numbers or pointers.
    pub(super) fn call_runtime(&mut self, name: &str, values: &[NodeId], result: Mode) -> NodeId {
        let (result, node) = self.temporary(result);
        let call = self.runtime_call(name, values, Some(result));
        self.emit(call);
        node
    }

    pub(super) fn runtime_call(
        &mut self,
        name: &str,
        values: &[NodeId],
        result: Option<TemporaryId>,
    ) -> Statement {
        let copies = values.iter().map(|&value| {
            let mode = self.mode(value);
            let place = Reference::to(self.scratch(mode.words()), 0);
            let copy = self.reference(mode, place);
            self.assign(copy, value);
            self.address_of(place)
        });
        let arguments = copies.collect();
        Statement::Call {
            callee: Callee::Import(self.import(name)),
            environment: None,
            arguments,
            result,
        }
    }

    pub(super) fn call_statement(&mut self, reference: ExprId) -> Translated<()> {
        let span = self.tree[reference].span;
        let named = match self.referent(reference)?.ok_or(Reported)? {
            Referent::Builtin(row, arguments) => {
                return self.builtin_subroutine(row, arguments, span);
            }
            Referent::Symbol(named) => named,
        };
        if !matches!(self.table[named.symbol].ty, Type::Entry(_)) {
            let message = format!("`{}` is not a procedure", self.name_of(named.symbol));
            let declared = self.table[named.symbol].span;
            return self
                .fail(Diagnostic::error(span, message).label(declared, "it is declared here"));
        }
        let Value::Entry(entry) = self.named_value(&named)? else { return Err(Reported) };
        let result = self
            .entry_type(entry.symbol)?
            .returns
            .filter(|_| self.gives_value(entry.symbol) == Some(true));
        self.invoke(entry, named.arguments.unwrap_or_default(), result, span).map(drop)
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
            return self.fail(Diagnostic::error(span, message).help(help));
        }
        let result = self.entry_type(entry.symbol)?.returns;
        self.unselected(|this| this.invoke(entry, arguments, result, span))?.ok_or(Reported)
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
            (&Class::Procedure(block), _) => Some(self.blocks[block].result.is_some()),
            (_, Type::Entry(entry)) => entry.function.then_some(true),
            _ => None,
        }
    }

    /// Whether a procedure, or a BEGIN block in it, has a RETURN with a value.
    pub(super) fn returns_a_value(&self, block: BlockId) -> bool {
        let mut found = false;
        for_each_statement(self.tree, &self.tree[block].statements, &mut |id| match self.tree[id]
            .kind
        {
            StatementKind::Return(Some(_)) => found = true,
            StatementKind::Begin(inner) => found |= self.returns_a_value(inner),
            _ => {}
        });
        found
    }

    fn invoke(
        &mut self,
        entry: Entry,
        arguments: &[ExprId],
        result: Option<SymbolId>,
        span: Span,
    ) -> Translated<Option<Value>> {
        let parameters = self.entry_type(entry.symbol)?.parameters.as_deref();
        if let Some(parameters) =
            parameters.filter(|parameters| parameters.len() != arguments.len())
        {
            let (name, wanted) =
                (self.name_of(entry.symbol), counted(parameters.len(), "argument"));
            let message = format!("`{name}` takes {wanted}, but is given {}", arguments.len());
            return self.fail(
                Diagnostic::error(span, message)
                    .label(self.table[entry.symbol].span, "it is declared here"),
            );
        } else if arguments.len() > MOST_ARGUMENTS {
            return self.error(span, format!("a call can have at most {MOST_ARGUMENTS} arguments"));
        }
        let Value::Entry(entry) = self.hold_value(Value::Entry(entry)) else {
            return Err(Reported);
        };
        let passed = arguments
            .iter()
            .enumerate()
            .map(|(at, &argument)| self.pass(argument, parameters.and_then(|list| list[at])));
        let passed: Vec<_> = passed.collect();
        let passed = passed.into_iter().collect::<Translated<Vec<_>>>()?;

        let mut pointers: Vec<_> = passed.iter().map(|each| each.pointer).collect();
        let last_described = passed.iter().rposition(|each| each.descriptor.is_some());
        for each in &passed[..last_described.map_or(0, |last| last + 1)] {
            pointers.push(each.descriptor.unwrap_or_else(|| self.word(0)));
        }
        if let Callee::Import(import) = entry.callee {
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
            Some(result) => Some(self.receive(result, call, span)?),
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

    /// The type that RETURNS gives. The flag says that a string's length is `*`.
    fn result_type(&mut self, result: SymbolId, span: Span) -> Translated<(Scalar, bool)> {
        let symbol = &self.table[result];
        if !symbol.dimensions.is_empty() || !symbol.members().is_empty() {
            return self.unsupported(span, "a function that returns an array or a structure");
        }
        let open =
            self.table.extents(result).find(|(.., extent)| extent.source == ExtentSource::Asterisk);
        let given = open.iter().map(|&(formula, ..)| (formula, Sum::default())).collect();
        let generation = Generation { root: result, extents: Extents::Given(given) };
        match self.scalar_type(result, &generation)?.ok_or(Reported)? {
            Scalar::String { length, .. } if length.as_constant().is_none() => {
                self.error(symbol.span, "the length in RETURNS must be a constant or `*`")
            }
            ty => Ok((ty, open.is_some())),
        }
    }

    /// Makes the call, and takes its result from a register or from the stack.
    fn receive(
        &mut self,
        result: SymbolId,
        call: impl FnOnce(Option<TemporaryId>) -> Statement,
        span: Span,
    ) -> Translated<Value> {
        let (ty, open) = self.result_type(result, span)?;
        let register = register_mode(&ty);
        let origin = register.is_none().then(|| self.stack_top_temporary());
        let (temporary, node) = self.temporary(register.unwrap_or(Mode::Word));
        self.emit(call(Some(temporary)));
        Ok(match (ty, origin) {
            (Scalar::Number(ty), _) => Value::Number(Numeric { ty, node }),
            (Scalar::Pointer, _) => Value::Pointer(node),
            (Scalar::File, _) => Value::File(node),
            (Scalar::String { kind, .. }, None) => {
                Value::String(Text { kind, form: Form::Unit(node) })
            }
            (Scalar::String { kind, varying, length }, Some(origin)) if varying || open => {
                let bound = length.as_constant().filter(|_| !open);
                let run = Run {
                    origin,
                    offset: Sum::default(),
                    length: Sum::term(node),
                    bound,
                    padded: true,
                };
                Value::String(Text { kind, form: Form::Stored(run) })
            }
            (ty, origin) => {
                let origin = origin.ok_or(Reported)?;
                self.load(&Location { origin, offset: Sum::default(), ty, padded: true })
            }
        })
    }

    pub(super) fn return_statement(&mut self, value: Option<ExprId>) -> Translated<()> {
        let block = self.body.blocks[0].block;
        let is_main = self.code.procedures[self.body.procedure].main;
        let returned = match (value, self.blocks[block].result) {
            (Some(value), _) if is_main => {
                let code = self.whole_number(value)?;
                let code = self.total(&code);
                self.service(Service::SetReturnCode, vec![code]);
                None
            }
            (Some(value), Some(result)) => Some(self.returned(value, result)?),
            (Some(value), None) => {
                return self.error(self.tree[value].span, "an on-unit cannot return a value");
            }
            (None, Some(_)) => {
                let name = &self.code.procedures[self.body.procedure].name;
                self.raise(
                    Condition::Error,
                    None,
                    &format!("the function {name} ends without a value"),
                    &[],
                );
                None
            }
            (None, None) => None,
        };
        if is_main && self.handles(Condition::Finish) {
            // FINISH must be raised while this procedure's on-units are still there.
            let own = self.operator(Mode::Word, Operator::Frame, &[]);
            let (caller, none) = (
                self.word_at(Origin::Pointer { address: own, within: None }, frame::CALLER),
                self.word(0),
            );
            let outermost = self.comparison(Comparison::Equal, caller, none);
            self.when(outermost, |this| this.service(Service::Stop, Vec::new()));
        }
        self.restore_on_chain(0);
        self.emit(Statement::Return(returned));
        Ok(())
    }

    /// The value of a RETURN, converted. Nothing is left in it that could raise a condition once
    /// the block's on-units are gone.
    fn returned(&mut self, expression: ExprId, result: SymbolId) -> Translated<NodeId> {
        let span = self.tree[expression].span;
        let (ty, open) = self.result_type(result, span)?;
        let value = self.value_for(&ty, expression)?;
        let value = match (&ty, value) {
            (&Scalar::Number(ty), value) => Value::Number(self.convert(value, ty, span)?),
            (&Scalar::String { kind, varying, ref length }, value) if varying || open => {
                let text = self.to_text(value, kind, span)?;
                let mut run = self.run_of(&text);
                if !open && text.bound().is_none_or(|bound| Some(bound) > length.as_constant()) {
                    run.length = self.lesser(&run.length, length);
                }
                Value::String(Text { kind, form: Form::Stored(run) })
            }
            (&Scalar::String { kind, .. }, Value::String(text))
                if text.kind == kind
                    && register_mode(&ty).is_some()
                    && let Some(unit) = self.first_unit(&text) =>
            {
                Value::String(Text { kind, form: Form::Unit(unit) })
            }
            (Scalar::Pointer, pointer @ Value::Pointer(_)) => pointer,
            (_, value) => {
                let copy = self.new_location(ty.clone(), None);
                self.store(&copy, value, span)?;
                self.load(&copy)
            }
        };
        let value = if self.has_on_units() { self.hold_value(value) } else { value };
        Ok(match value {
            Value::Number(Numeric { node, .. }) | Value::Pointer(node) | Value::File(node) => node,
            Value::String(Text { form: Form::Unit(unit), .. }) if register_mode(&ty).is_some() => {
                unit
            }
            Value::String(text) => self.string_node(&text),
            Value::Picture(_, run) => self.run_node(StringKind::Character, &run),
            Value::Label { .. } | Value::Entry(_) => {
                let copy = self.new_location(ty, None);
                self.store(&copy, value, span)?;
                let bits = self.bits_of(&copy);
                self.run_node(StringKind::Bit, &bits)
            }
        })
    }
}

/// How a result comes back, unless it is left on the stack.
fn register_mode(ty: &Scalar) -> Option<Mode> {
    match ty {
        &Scalar::Number(ty) => Some(mode_of(ty)),
        Scalar::Pointer | Scalar::File => Some(Mode::Word),
        Scalar::String { kind, varying: false, length } if length.as_constant() == Some(1) => {
            Some(unit_mode(*kind))
        }
        _ => None,
    }
}
