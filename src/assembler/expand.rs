//! Lines that are obeyed many times: DO, and the definition and expansion of macros.

use super::error_at;
use super::evaluate::Value;
use super::pass::{Assemble, Flow, Leave, Pass, Scope, single_operand};
use super::syntax::*;
use crate::limits::ASSEMBLER_MACRO_DEPTH;

/// How deeply DO lines and expansions together may nest.
const LINE_DEPTH_LIMIT: usize = 256;

pub struct Expansion {
    pub scope: Scope,
    /// The label of the PROC line, by which the body names its arguments.
    pub name: Name,
    /// Field 0 is the entry's value and the call's modifiers. Each has its star.
    pub arguments: Vec<Vec<(bool, Value)>>,
}

#[derive(Clone, Copy)]
pub struct Macro<'a> {
    name: &'a Name,
    body: &'a [Line],
    /// The index of the NAME line that is called.
    entry: Option<usize>,
}

impl<'a> Pass<'a> {
    pub fn repeat(
        &mut self,
        line: &'a Line,
        count: &Expr,
        repeated: &'a Line,
    ) -> Assemble<Flow<'a>> {
        let scope = self.expansions.last().map_or(0, |expansion| expansion.scope);
        let outer = self.repetitions.len();
        let flow = (1..=self.absolute(count)?).try_for_each(|index| {
            self.repetitions.truncate(outer);
            self.repetitions.extend(line.label.iter().map(|l| (scope, l.name.clone(), index)));
            self.line(repeated)
        });
        self.repetitions.truncate(outer);
        Ok(flow)
    }

    /// A macro is called by the label of its PROC, or of any starred NAME line in it.
    pub fn define_macro(&mut self, label: &'a Label, body: &'a [Line]) {
        let whole = Macro { name: &label.name, body, entry: None };
        self.macros.insert(label.name.clone(), whole);
        for (index, line) in body.iter().enumerate().filter(|(_, line)| line.is("NAME")) {
            if let Some(entry) = line.label.as_ref().filter(|entry| entry.stars > 0) {
                self.macros.insert(entry.name.clone(), Macro { entry: Some(index), ..whole });
            }
        }
    }

    pub fn expand(&mut self, called: Macro<'a>, call: &'a Operation) -> Assemble<Flow<'a>> {
        if self.expansions.len() == ASSEMBLER_MACRO_DEPTH || self.depth > LINE_DEPTH_LIMIT {
            let error = error_at(call.span, "macro calls nest too deeply");
            return Ok(Flow::Break(Leave::Fatal(Box::new(error))));
        }
        let entry_value = match called.entry.map(|entry| &called.body[entry].statement) {
            Some(Statement::Operation(entry)) if !entry.fields.is_empty() => {
                self.value(single_operand(entry)?)?
            }
            _ => Value::from(0),
        };
        let mut arguments = Vec::new();
        for field in std::iter::once(&call.modifiers).chain(&call.fields) {
            let argument =
                |subfield: &Subfield| Ok((subfield.starred, self.value(&subfield.value)?));
            arguments.push(field.iter().map(argument).collect::<Assemble<Vec<_>>>()?);
        }
        arguments[0].insert(0, (false, entry_value));

        self.scopes += 1;
        self.expansions.push(Expansion {
            scope: self.scopes,
            name: called.name.clone(),
            arguments,
        });
        let flow = self.body(called.body, called.entry.unwrap_or(0));
        self.expansions.pop();
        flow
    }

    fn body(&mut self, body: &'a [Line], mut next: usize) -> Assemble<Flow<'a>> {
        while let Some(line) = body.get(next) {
            next = match self.line(line) {
                Flow::Continue(()) => next + 1,
                Flow::Break(Leave::End) => break,
                Flow::Break(Leave::Go(target)) => match &target.kind {
                    ExprKind::Name(name) if let Some(index) = find_name_line(body, name) => index,
                    _ => {
                        return Err(error_at(target.span, "the macro has no such NAME"));
                    }
                },
                fatal => return Ok(fatal),
            };
        }
        Ok(Flow::Continue(()))
    }
}

fn find_name_line(body: &[Line], name: &Name) -> Option<usize> {
    let is_labelled = |line: &Line| line.label.as_ref().is_some_and(|label| label.name == *name);
    body.iter().position(|line| line.is("NAME") && is_labelled(line))
}
