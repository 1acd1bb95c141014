//! Scanning text for active names, and replacing them.

use std::borrow::Cow;
use std::ops::Range;
use std::rc::Rc;

use super::lexeme::{self, Lexeme};
use super::procedure::Argument;
use super::program::{Expression, Passage, Procedure, Scan};
use super::scope::Meaning;
use super::value::{Value, check_length, excerpt};
use super::{Outcome, Preprocessor};
use crate::limits::{MACRO_GROWTH, RESCAN_DEPTH};
use crate::source::{Expansion, Problem, Span, decode};

/// Text that is being scanned.
#[derive(Clone, Copy)]
struct Text<'t> {
    bytes: &'t [u8],
    /// Whether a name matches in either case.
    any_case: bool,
    /// How many replacements it lies within.
    depth: usize,
}

/// An active name that was found in text.
struct Found {
    name: Rc<str>,
    meaning: Meaning,
    scan: Scan,
    defined_at: Span,
    /// Grows as arguments are read.
    bytes: Range<usize>,
}

impl Preprocessor<'_, '_> {
    /// Sends program text to the output.
    pub(super) fn passage(&mut self, passage: &Passage) -> Outcome<()> {
        self.files.diagnostics.extend(passage.errors.take());
        self.charge_bytes(passage.bytes.len())?;
        let text = Text { bytes: &passage.bytes, any_case: true, depth: 0 };
        let mut copied = 0;
        while let Some(mut found) = self.next_active(text, copied) {
            self.output.copy(passage, copied..found.bytes.start);
            self.span = passage.span(found.bytes.clone());
            self.site = Some(self.span);
            let replacement = self.replacement(text, &mut found)?;
            if !lexeme::is_balanced(&replacement) {
                let message = format!("`{}` leaves a string or comment open", found.name);
                let error = self
                    .error(Problem::PreprocessorValue, message)
                    .label(found.defined_at, "it is defined here");
                return Err(error.help(format!("it is replaced by: {}", excerpt(&replacement))));
            }
            self.site = None;
            let site = passage.span(found.bytes.clone());
            self.output.replace(site, &replacement);
            self.check_growth()?;
            let (name, text) =
                (found.name.to_string(), Some(excerpt(&replacement)).filter(|it| !it.is_empty()));
            self.files
                .sources
                .note_expansion(site, Expansion { name, text, defined_at: found.defined_at });
            copied = found.bytes.end;
        }
        self.output.copy(passage, copied..passage.bytes.len());
        self.check_growth()
    }

    fn check_growth(&self) -> Outcome<()> {
        if self.output.size() > self.files.bytes_read() + MACRO_GROWTH {
            let message =
                format!("the preprocessor adds more than {} megabytes of text", MACRO_GROWTH >> 20);
            return Err(self
                .error(Problem::PreprocessorLimit, message)
                .help("look for a loop that never ends"));
        }
        Ok(())
    }

    /// An answer, with its active names replaced.
    pub(super) fn rescanned(&mut self, bytes: &[u8]) -> Outcome<Vec<u8>> {
        self.scanned(Text { bytes, any_case: self.options.rescans_any_case, depth: 0 })
    }

    fn scanned(&mut self, text: Text) -> Outcome<Vec<u8>> {
        self.charge_bytes(text.bytes.len())?;
        let (mut result, mut copied) = (Vec::new(), 0);
        while let Some(mut found) = self.next_active(text, copied) {
            result.extend(&text.bytes[copied..found.bytes.start]);
            result.extend(self.nested(|this| this.replacement(text, &mut found))?);
            self.located(check_length(result.len()))?;
            copied = found.bytes.end;
        }
        result.extend(&text.bytes[copied..]);
        Ok(result)
    }

    fn next_active(&self, text: Text, mut start: usize) -> Option<Found> {
        if self.globals.active.is_empty() {
            return None;
        }
        loop {
            let (lexeme, end) = lexeme::at(text.bytes, start)?;
            if lexeme == Lexeme::Name
                && let Some(found) = self.active(text, start..end)
            {
                return Some(found);
            }
            start = end;
        }
    }

    fn active(&self, text: Text, bytes: Range<usize>) -> Option<Found> {
        let written = str::from_utf8(&text.bytes[bytes.clone()]).ok()?;
        let folds = !self.files.layout.dialect.is_multics();
        let folded = match folds && written.bytes().any(|byte| byte.is_ascii_lowercase()) {
            true => Cow::Owned(written.to_ascii_uppercase()),
            false => Cow::Borrowed(written),
        };
        let (name, &scan) = self.globals.active.get_key_value(&*folded)?;
        let global = self.globals.names.get(name).filter(|_| scan != Scan::Inactive)?;
        let matches =
            text.any_case || folded == written || matches!(global.meaning, Meaning::Constant(..));
        let is_array = matches!(&global.meaning, Meaning::Variable(it) if !it.bounds.is_empty());
        (matches && !is_array).then(|| {
            let (name, meaning) = (name.clone(), global.meaning.clone());
            Found { name, meaning, scan, defined_at: global.defined_at, bytes }
        })
    }

    fn replacement(&mut self, text: Text, found: &mut Found) -> Outcome<Vec<u8>> {
        if text.depth == RESCAN_DEPTH {
            let message =
                format!("`{}` is still being replaced after {RESCAN_DEPTH} rescans", found.name);
            let error = self
                .error(Problem::PreprocessorLimit, message)
                .label(found.defined_at, "it is defined here");
            return Err(error.help("a value that holds its own name needs %ACTIVATE with NORESCAN"));
        }
        let (value, is_final) = match found.meaning.clone() {
            Meaning::Constant(constant, _) => (Value::Characters(constant.to_vec()), true),
            Meaning::Variable(variable) => (variable.elements.borrow()[0].clone(), false),
            Meaning::Builtin(builtin) => {
                let given =
                    if builtin.takes_arguments() { self.list(text, found)? } else { Vec::new() };
                let constant = |bytes| Expression::Constant(Value::Characters(bytes));
                let given: Vec<_> = given.into_iter().map(constant).collect();
                (self.builtin(builtin, &given)?, false)
            }
            Meaning::Procedure(procedure) => {
                let arguments = self.arguments_in_text(&procedure, text, found)?;
                (self.invoke(&procedure, arguments, found.scan)?, procedure.returns.is_none())
            }
        };
        let bytes = value.characters(self.options);
        self.charge_bytes(bytes.len() + found.bytes.len())?;
        if is_final || found.scan == Scan::Once {
            return Ok(bytes);
        }
        self.scanned(Text {
            bytes: &bytes,
            any_case: self.options.rescans_any_case,
            depth: text.depth + 1,
        })
    }

    /// `[(argument, ...)]`, and for a STATEMENT procedure `{keyword [(argument)]} ;`
    fn arguments_in_text(
        &mut self,
        procedure: &Procedure,
        text: Text,
        found: &mut Found,
    ) -> Outcome<Vec<Argument>> {
        let takes_list = !procedure.parameters.is_empty();
        let given = if takes_list { self.list(text, found)? } else { Vec::new() };
        let argument = |bytes: Vec<u8>| match bytes.is_empty() {
            true => Argument::Omitted,
            false => Argument::Value(Value::Characters(bytes)),
        };
        let mut arguments: Vec<_> = given.into_iter().map(argument).collect();
        if !takes_list && text.bytes[found.bytes.end..].starts_with(b"()") {
            found.bytes.end += 2;
        }
        if procedure.is_statement {
            let count = arguments.len().max(procedure.parameters.len());
            arguments.resize_with(count, || Argument::Omitted);
            while let Some(index) = self.keyword(procedure, text, found)? {
                if !matches!(arguments[index], Argument::Omitted) {
                    let keyword = &procedure.parameters[index].text;
                    return Err(self
                        .error(Problem::PreprocessorValue, format!("`{keyword}` is given twice")));
                }
                arguments[index] =
                    Argument::Value(Value::Characters(self.list(text, found)?.join(&b',')));
            }
        }
        Ok(arguments)
    }

    /// Reads a parameter's name and gives its position, or reads the closing semicolon.
    fn keyword(
        &self,
        procedure: &Procedure,
        text: Text,
        found: &mut Found,
    ) -> Outcome<Option<usize>> {
        let name = &procedure.name;
        let refuse = |message| {
            self.error(Problem::PreprocessorValue, message).label(name.span, "it is defined here")
        };
        match lexeme::after_space(text.bytes, found.bytes.end) {
            Some((Lexeme::Other(b';'), _, end)) => {
                found.bytes.end = end;
                Ok(None)
            }
            Some((Lexeme::Name, start, end)) => {
                found.bytes.end = end;
                let keyword = decode(&text.bytes[start..end]).to_ascii_uppercase();
                let index = procedure
                    .parameters
                    .iter()
                    .position(|it| it.text.eq_ignore_ascii_case(&keyword));
                index
                    .map(Some)
                    .ok_or_else(|| refuse(format!("`{}` has no parameter `{keyword}`", name.text)))
            }
            _ => Err(refuse(format!("`{}` takes keyword arguments and then `;`", name.text))),
        }
    }

    /// Reads the parenthesized list that comes next, if one does, and scans its items.
    fn list(&mut self, text: Text, found: &mut Found) -> Outcome<Vec<Vec<u8>>> {
        let Some((Lexeme::Other(b'('), _, start)) =
            lexeme::after_space(text.bytes, found.bytes.end)
        else {
            return Ok(Vec::new());
        };
        let Some((items, end)) = lexeme::arguments(text.bytes, start) else {
            return Err(self.error(
                Problem::PreprocessorValue,
                format!("the arguments of `{}` have no closing `)`", found.name),
            ));
        };
        found.bytes.end = end;
        items.iter().map(|bytes| self.scanned(Text { bytes, ..text })).collect()
    }
}
