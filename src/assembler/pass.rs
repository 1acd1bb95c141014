//! One pass over the lines: labels, location counters and directives.

use std::collections::BTreeMap;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::error_at;
use super::evaluate::{Base, Number, Value};
use super::expand::{Expansion, Macro};
use super::generate::Cell;
use super::syntax::*;
use crate::limits::ASSEMBLER_STEPS;
use crate::segment::object::Section;
use crate::source::{Diagnostic, Span};

pub type Assemble<T> = Result<T, Diagnostic>;

const ERROR_LIMIT: usize = 100;
const WORD_LIMIT: usize = 1 << 18;
const COUNTERS: i64 = 32;

/// The module's names are in scope 0, and each macro expansion has a scope of its own.
pub type Scope = usize;

#[derive(Clone, PartialEq)]
pub struct Symbol {
    pub value: Value,
    pub span: Span,
}

/// What a pass learns for the next one.
#[derive(Default)]
pub struct Findings {
    pub symbols: FxHashMap<(Scope, Name), Symbol>,
    /// The words and the literal words under each location counter.
    sizes: BTreeMap<u8, (usize, usize)>,
}

#[derive(Default)]
pub struct Counter {
    pub cells: Vec<Cell>,
    /// These follow the counter's other words.
    pub literals: Vec<Cell>,
    pub literal_offsets: FxHashMap<Vec<Cell>, usize>,
}

/// Why a run of lines stops early.
pub enum Leave<'a> {
    End,
    Go(&'a Expr),
    Fatal(Box<Diagnostic>),
}

pub type Flow<'a> = ControlFlow<Leave<'a>>;

pub struct Pass<'a> {
    pub previous: &'a Findings,
    pub predefined: &'a [(&'a str, i64)],
    pub symbols: FxHashMap<(Scope, Name), Symbol>,
    pub counters: BTreeMap<u8, Counter>,
    counter: u8,
    pub literal_counter: u8,
    /// Whether single quotes hold ASCII.
    pub ascii: bool,
    pub macros: FxHashMap<Name, Macro<'a>>,
    pub forms: FxHashMap<Name, Vec<u32>>,
    pub expansions: Vec<Expansion>,
    /// The labels of the DO lines being obeyed, each with its scope and count.
    pub repetitions: Vec<(Scope, Name, i64)>,
    pub exports: Vec<(&'a Label, Section, i64)>,
    pub start: Option<(Span, Number)>,
    /// The offset in the text at which each line's words begin.
    pub map: Vec<(i64, Span)>,
    pub errors: Vec<Diagnostic>,
    /// The line being obeyed that is in no macro.
    outermost: Option<Span>,
    pub scopes: Scope,
    pub depth: usize,
    steps: usize,
    pub words: usize,
}

/// Odd location counters make the text, and even ones `.link`.
pub fn section_of(counter: u8) -> Section {
    if counter % 2 == 1 { Section::Text } else { Section::Link }
}

pub fn single_operand(operation: &Operation) -> Assemble<&Expr> {
    if let [field] = &operation.fields[..]
        && let [Subfield { starred: false, value }] = &field[..]
    {
        return Ok(value);
    }
    Err(error_at(operation.span, format!("{} takes one operand", operation.name)))
}

fn required_label<'a>(line: &'a Line, directive: &str) -> Assemble<&'a Label> {
    let missing = || error_at(line.span, format!("{directive} needs a label"));
    line.label.as_ref().ok_or_else(missing)
}

impl<'a> Pass<'a> {
    pub fn new(previous: &'a Findings, predefined: &'a [(&'a str, i64)]) -> Self {
        Self {
            previous,
            predefined,
            symbols: FxHashMap::default(),
            counters: BTreeMap::new(),
            counter: 1,
            literal_counter: 1,
            ascii: false,
            macros: FxHashMap::default(),
            forms: FxHashMap::default(),
            expansions: Vec::new(),
            repetitions: Vec::new(),
            exports: Vec::new(),
            start: None,
            map: Vec::new(),
            errors: Vec::new(),
            outermost: None,
            scopes: 0,
            depth: 0,
            steps: 0,
            words: 0,
        }
    }

    /// Fails only when a limit is passed. Other errors are kept, since a later pass may cure them.
    pub fn files(&mut self, files: &'a [Vec<Line>]) -> Assemble<()> {
        for file in files {
            for (index, line) in file.iter().enumerate() {
                self.outermost = Some(line.span);
                match self.line(line) {
                    Flow::Continue(()) => continue,
                    Flow::Break(Leave::Fatal(error)) => return Err(self.in_context(*error)),
                    Flow::Break(Leave::Go(target)) => {
                        self.report(error_at(target.span, "GO belongs in a macro"));
                    }
                    Flow::Break(Leave::End) => {
                        let after = |next: &Line| error_at(next.span, "this follows END");
                        self.errors.extend(file.get(index + 1).map(after));
                        break;
                    }
                }
            }
        }
        Ok(())
    }

    fn sizes(&self) -> BTreeMap<u8, (usize, usize)> {
        let size = |counter: &Counter| (counter.cells.len(), counter.literals.len());
        self.counters.iter().map(|(&number, counter)| (number, size(counter))).collect()
    }

    pub fn has_settled(&self) -> bool {
        self.symbols == self.previous.symbols && self.sizes() == self.previous.sizes
    }

    /// The error for a module whose passes never agree.
    pub fn unsettled(&self) -> Vec<Diagnostic> {
        let has_moved =
            |(key, symbol): &(_, &Symbol)| self.previous.symbols.get(key) != Some(symbol);
        let symbols = self.symbols.iter().map(|(key, symbol)| (key.clone(), symbol));
        let first = symbols.filter(has_moved).map(|(_, symbol)| symbol.span).min();
        let message = "this depends on its own value, or on too long a chain of later definitions";
        Vec::from_iter(first.or(self.outermost).map(|span| error_at(span, message)))
    }

    pub fn into_findings(self) -> Findings {
        Findings { sizes: self.sizes(), symbols: self.symbols }
    }

    fn in_context(&self, error: Diagnostic) -> Diagnostic {
        let holds = |line: &Span| line.file == error.span.file && line.to(error.span) == *line;
        match self.outermost.filter(|line| !holds(line) || error.span.start < line.start) {
            Some(line) => error.label(line, "in the expansion of this line"),
            None => error,
        }
    }

    pub fn report(&mut self, error: Diagnostic) {
        if self.errors.len() < ERROR_LIMIT && self.errors.iter().all(|old| old.span != error.span) {
            self.errors.push(self.in_context(error));
        }
    }

    /// The address of the word at `offset` under a location counter.
    pub fn address(&self, counter: u8, offset: usize) -> Number {
        let section = section_of(counter);
        let before = self.previous.sizes.range(..counter).filter(|c| section_of(*c.0) == section);
        let start: usize = before.map(|(_, (cells, literals))| cells + literals).sum();
        Number { offset: (start + offset) as i64, base: Some(Base::Section(section)) }
    }

    pub fn literal_address(&self, offset: usize) -> Number {
        let cells = self.previous.sizes.get(&self.literal_counter).map_or(0, |size| size.0);
        self.address(self.literal_counter, cells + offset)
    }

    pub fn here(&self) -> Number {
        self.address(self.counter, self.counters.get(&self.counter).map_or(0, |c| c.cells.len()))
    }

    fn emit(&mut self, cells: impl ExactSizeIterator<Item = Cell>) {
        self.words = self.words.saturating_add(cells.len());
        if cells.len() == 0 || self.words > WORD_LIMIT {
            return;
        }
        if let Some(line) = self.outermost.filter(|_| section_of(self.counter) == Section::Text)
            && self.map.last().is_none_or(|last| last.1 != line)
        {
            self.map.push((self.here().offset, line));
        }
        self.counters.entry(self.counter).or_default().cells.extend(cells);
    }

    fn define(&mut self, label: &'a Label, value: Value) -> Assemble<()> {
        let level = self.expansions.len().checked_sub(label.stars + 1);
        let scope = level.map_or(0, |level| self.expansions[level].scope);
        let key = (scope, label.name.clone());
        if let Some(first) = self.symbols.get(&key) {
            let error = error_at(label.span, format!("{} is defined twice", label.name));
            return Err(error.label(first.span, "first defined here"));
        }
        self.symbols.insert(key, Symbol { value: value.clone(), span: label.span });
        if label.stars > self.expansions.len() {
            let Value::Number(Number { offset, base: Some(Base::Section(section)) }) = value else {
                let message = "only an address in this module can be exported";
                return Err(error_at(label.span, message));
            };
            self.exports.push((label, section, offset));
        }
        Ok(())
    }

    pub fn line(&mut self, line: &'a Line) -> Flow<'a> {
        self.steps += 1;
        self.depth += 1;
        let flow = self.statement(line).unwrap_or_else(|error| {
            self.report(error);
            Flow::Continue(())
        });
        self.depth -= 1;
        flow?;
        let message = if self.steps > ASSEMBLER_STEPS {
            format!("the expansion goes on for more than {ASSEMBLER_STEPS} lines")
        } else if self.words > WORD_LIMIT {
            format!("the module is longer than {WORD_LIMIT} words")
        } else {
            return Flow::Continue(());
        };
        Flow::Break(Leave::Fatal(Box::new(error_at(line.span, message))))
    }

    fn statement(&mut self, line: &'a Line) -> Assemble<Flow<'a>> {
        if let Some(counter) = &line.counter {
            self.counter = self.in_range(counter, 0..COUNTERS, "a location counter")? as u8;
        }
        match &line.statement {
            Statement::Do { count, line: repeated } => return self.repeat(line, count, repeated),
            Statement::Proc(body) => self.define_macro(required_label(line, "PROC")?, body),
            Statement::Operation(operation) => return self.operation(line, operation),
            Statement::Data(_) => self.generate(line),
            Statement::Empty => self.label_here(line),
        }
        Ok(Flow::Continue(()))
    }

    fn label_here(&mut self, line: &'a Line) {
        if let Some(label) = &line.label
            && let Err(error) = self.define(label, Value::Number(self.here()))
        {
            self.report(error);
        }
    }

    fn generate(&mut self, line: &'a Line) {
        self.label_here(line);
        let cells = self.cells(&line.statement, line.span);
        self.emit(cells.into_iter());
    }

    fn operation(&mut self, line: &'a Line, operation: &'a Operation) -> Assemble<Flow<'a>> {
        if let Some(&called) = self.macros.get(&operation.name) {
            self.label_here(line);
            return self.expand(called, operation);
        }
        match &*operation.name {
            "EQU" => {
                let value = self.value(single_operand(operation)?)?;
                self.define(required_label(line, "EQU")?, value)?;
            }
            "EQUF" => {
                let value = self.field_definition(operation)?;
                self.define(required_label(line, "EQUF")?, value)?;
            }
            "FORM" => {
                let widths = self.form_widths(operation)?;
                self.forms.insert(required_label(line, "FORM")?.name.clone(), widths);
            }
            "RES" => {
                self.label_here(line);
                let count = self.in_range(single_operand(operation)?, 0..1 << 24, "RES")?;
                self.emit(std::iter::repeat_n(Cell::default(), count as usize));
            }
            "END" => {
                self.label_here(line);
                if self.expansions.is_empty() && !operation.fields.is_empty() {
                    let start = single_operand(operation)?;
                    self.start = Some((start.span, self.number(start)?));
                }
                return Ok(Flow::Break(Leave::End));
            }
            "GO" => return Ok(Flow::Break(Leave::Go(single_operand(operation)?))),
            "NAME" if !self.expansions.is_empty() => {}
            "NAME" => {
                return Err(error_at(operation.span, "NAME belongs in a macro"));
            }
            "LIT" if line.label.is_none() => self.literal_counter = self.counter,
            "LIT" => return Err(Diagnostic::unsupported(line.span, "a named literal table")),
            "INFO" => return Err(Diagnostic::unsupported(line.span, "INFO")),
            mode @ ("ASCII" | "FIELDATA") => {
                self.label_here(line);
                self.ascii = mode == "ASCII";
            }
            // The names that it would define are always known.
            "AXR$" => self.label_here(line),
            _ => self.generate(line),
        }
        Ok(Flow::Continue(()))
    }
}
