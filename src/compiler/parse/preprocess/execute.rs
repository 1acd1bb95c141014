//! Running the steps of a file or a procedure.

use std::mem::take;
use std::ops::Range;
use std::rc::Rc;

use super::program::{Expression, Program, Reference, Scan, Step, Word};
use super::scope::Meaning;
use super::value::{Value, check_length};
use super::{Outcome, Preprocessor, grammar};
use crate::compiler::parse::text::LexedFile;
use crate::source::{Diagnostic, Problem, Span, decode};

/// What a message, or the search for a file, costs in steps.
const COST_OF_HOST_WORK: usize = 200;
/// Such a search has listed every directory several times.
const COST_OF_FAILED_SEARCH: usize = 10_000;

/// How a run of steps ended.
pub enum Ending {
    End,
    Return(Value),
    /// By a GO TO whose label is not among the steps. It may be in the including file.
    GoTo(Word),
}

impl Preprocessor<'_, '_> {
    pub(super) fn main_file(&mut self, lexed: LexedFile) -> Outcome<()> {
        match self.file(lexed)? {
            Ending::GoTo(label) => Err(Self::no_such_label(&label)),
            _ => Ok(()),
        }
    }

    pub(super) fn no_such_label(label: &Word) -> Diagnostic {
        let message =
            format!("no preprocessor statement within reach has the label `{}`", label.text);
        Diagnostic::error(Problem::PreprocessorName, label.span, message)
    }

    fn file(&mut self, lexed: LexedFile) -> Outcome<Ending> {
        let file = &self.files.sources[lexed.id];
        let (program, procedures) = grammar::translate(lexed, file, self.options)?;
        for procedure in procedures {
            self.define(&procedure.name.clone(), Meaning::Procedure(Rc::new(procedure)))?;
        }
        let outer = take(&mut self.frame);
        let ending = self.run(&program);
        self.frame = outer;
        ending
    }

    pub(super) fn run(&mut self, program: &Program) -> Outcome<Ending> {
        let mut next = 0;
        while let Some((step, span)) = program.steps.get(next) {
            let at = next;
            next += 1;
            self.span = *span;
            self.charge(1)?;
            match step {
                Step::Jump(target) => next = program.targets[*target],
                Step::JumpUnless(test, target) => {
                    if !self.holds(test)? {
                        next = program.targets[*target];
                    }
                }
                _ => match self.step(step, at)? {
                    None => {}
                    Some(Ending::GoTo(label)) if program.labels.contains_key(&label.text) => {
                        next = program.labels[&label.text];
                        self.charge(program.loops.len())?;
                        let enters = |it: &Range<usize>| {
                            it.start < next && next < it.end && !it.contains(&at)
                        };
                        if program.loops.iter().any(enters) {
                            let message = "GO TO cannot enter a loop";
                            return Err(Diagnostic::error(
                                Problem::PreprocessorValue,
                                label.span,
                                message,
                            ));
                        }
                    }
                    Some(ending) => return Ok(ending),
                },
            }
        }
        Ok(Ending::End)
    }

    /// Carries out the step whose number is `at`, unless it is a jump.
    fn step(&mut self, step: &Step, at: usize) -> Outcome<Option<Ending>> {
        match step {
            Step::Jump(_) | Step::JumpUnless(..) => {}
            Step::Text(passage) => self.passage(passage)?,
            Step::Declare(all) => all.iter().try_for_each(|it| self.declare_global(it))?,
            Step::Assign(target, value) => self.assign(target, value)?,
            Step::Keep(value) => {
                let value = self.evaluate(value)?;
                self.frame.kept.insert(at, value);
            }
            Step::Activate(name, scan) => self.activate(name, *scan)?,
            Step::Replace { name, text, value } => {
                self.charge_bytes(text.len())?;
                self.define(name, Meaning::Constant(text.as_slice().into(), value.clone()))?;
                self.activate(name, Scan::Once)?;
            }
            Step::Note { message, code } => self.note(message, code.as_ref())?,
            Step::Call(reference) => self.call_statement(reference)?,
            Step::Answer { text, new_line, scan } => {
                self.answer(text.as_ref(), *new_line, *scan)?
            }
            Step::Include { member, span, once } => return self.include(member, *span, *once),
            Step::GoTo(label) => return Ok(Some(Ending::GoTo(label.clone()))),
            Step::Return(None) => return Ok(Some(Ending::End)),
            Step::Return(Some(value)) => return Ok(Some(Ending::Return(self.evaluate(value)?))),
        }
        Ok(None)
    }

    /// A repeated member is known by its name, so that every file that is found is also read,
    /// as the rebuilding of a phase file expects.
    fn include(&mut self, member: &Expression, span: Span, once: bool) -> Outcome<Option<Ending>> {
        let name = decode(self.string(member)?.trim_ascii());
        if !self.included.insert(name.to_ascii_uppercase()) && once {
            return Ok(None);
        }
        self.charge(COST_OF_HOST_WORK)?;
        match self.files.find(&name, span) {
            Ok(id) => {
                let lexed = self.files.lex(id, 1)?;
                self.output.replace(span, b"\n");
                Ok(Some(self.file(lexed)?).filter(|ending| matches!(ending, Ending::GoTo(_))))
            }
            Err(error) => {
                self.report(error);
                self.output.leave_gap(span);
                self.charge(COST_OF_FAILED_SEARCH)?;
                Ok(None)
            }
        }
    }

    /// The codes are IBM's: 0 informs, 4 warns, 8 and 12 are errors, and 16 ends the compilation.
    fn note(&mut self, message: &Expression, code: Option<&Expression>) -> Outcome<()> {
        self.charge(COST_OF_HOST_WORK)?;
        let message = decode(&self.string(message)?);
        match code.map_or(Ok(0), |code| self.integer(code))? {
            ..8 => self.report(Diagnostic::warning(Problem::Note, self.span, message)),
            8..16 => self.report(self.error(Problem::NoteError, message)),
            16.. => return Err(self.error(Problem::NoteError, message)),
        }
        Ok(())
    }

    fn call_statement(&mut self, Reference { name, arguments }: &Reference) -> Outcome<()> {
        match self.meaning(name)? {
            Meaning::Procedure(procedure) if procedure.returns.is_none() => {
                let answer = self.call(&procedure, arguments)?.characters(self.options);
                self.add_to_answer(&answer)
            }
            _ => Err(Diagnostic::error(
                Problem::PreprocessorValue,
                name.span,
                "CALL needs a procedure that has no RETURNS",
            )),
        }
    }

    fn answer(
        &mut self,
        text: Option<&Expression>,
        new_line: bool,
        scan: Option<Scan>,
    ) -> Outcome<()> {
        let mut text = text.map_or(Ok(Vec::new()), |text| self.string(text))?;
        if scan.map_or(self.frame.scan == Scan::Rescan, |scan| scan != Scan::Inactive) {
            text = self.rescanned(&text)?;
        }
        self.frame.answer.extend(new_line.then_some(b'\n'));
        self.add_to_answer(&text)
    }

    fn add_to_answer(&mut self, text: &[u8]) -> Outcome<()> {
        self.charge_bytes(text.len())?;
        self.frame.answer.extend(text);
        self.located(check_length(self.frame.answer.len()))
    }
}
