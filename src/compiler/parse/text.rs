//! The text of a compilation as one run of tokens. Only text with a `%` meets the preprocessor.

use std::path::Path;

use super::cards;
use super::preprocess::preprocess;
use super::process::{self, Layout};
use crate::compiler::lint::swallowed_statements;
use crate::limits::{INCLUDE_DEPTH, LEXICAL_ERRORS, SOURCE_BYTES, SOURCE_FILES, TOKENS};
use crate::source::{
    Character, Diagnostic, FileId, IncludeError, Includes, Margins, Problem, Sources, Span,
    characters,
};
use crate::syntax::{Dialect, Names, Reader, Symbol, Token, tokenize};

/// Gives `None` when errors have left text that a parse would only misunderstand.
pub fn read(
    main: FileId,
    dialect: Dialect,
    margins: Option<Margins>,
    includes: &mut dyn Includes,
    sources: &mut Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> Option<Reader> {
    let mut layout = Layout { dialect, ..Layout::default() };
    layout.macro_options.keeps_case = dialect.is_multics();
    let first_line = process::read(main, &sources[main], &mut layout, diagnostics);
    layout.margins = margins.or(layout.margins);
    let mut files = Files { layout, includes, sources, diagnostics, count: 0, bytes: 0, tokens: 0 };
    let lexed = files.lex(main, first_line).map_err(|error| files.diagnostics.push(error)).ok()?;
    let (mut tokens, names) = if lexed.tokens.iter().any(|token| token.is(Symbol::Percent)) {
        preprocess(lexed, &mut files)?
    } else {
        files.diagnostics.extend(lexed.errors);
        (lexed.tokens, lexed.names)
    };
    let counted = check_token_count(tokens.len(), Span::new(main, 0..0));
    counted.map_err(|error| files.diagnostics.push(error)).ok()?;
    remove_process_statements(&mut tokens, &names);
    let end = tokens.last().map_or(Span::new(main, 0..0), |token| token.span.after());
    Some(Reader::new(tokens, end, names))
}

fn check_token_count(count: usize, span: Span) -> Result<(), Diagnostic> {
    if count <= TOKENS {
        return Ok(());
    }
    Err(Diagnostic::error(Problem::Limit, span, format!("a module has at most {TOKENS} tokens")))
}

/// A *PROCESS between external procedures has no effect.
fn remove_process_statements(tokens: &mut Vec<Token>, names: &Names) {
    let is_process = |statement: &[Token]| match statement {
        [star, word, ..] if star.is(Symbol::ASTERISK) => {
            word.name().is_some_and(|it| names.keyword(it) == "PROCESS")
        }
        _ => false,
    };
    let statements = || tokens.split_inclusive(|token| token.is(Symbol::Semicolon));
    if statements().any(is_process) {
        *tokens = statements().filter(|it| !is_process(it)).flatten().cloned().collect();
    }
}

/// Finds and reads the files of a compilation.
pub struct Files<'a> {
    pub layout: Layout,
    pub sources: &'a mut Sources,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    includes: &'a mut dyn Includes,
    count: usize,
    bytes: usize,
    tokens: usize,
}

pub struct LexedFile {
    pub id: FileId,
    pub characters: Vec<Character>,
    pub tokens: Vec<Token>,
    pub names: Names,
    pub errors: Vec<Diagnostic>,
}

impl Files<'_> {
    pub fn bytes_read(&self) -> usize {
        self.bytes
    }

    pub fn lex(&mut self, id: FileId, first_line: u32) -> Result<LexedFile, Diagnostic> {
        let file = &self.sources[id];
        self.count += 1;
        self.bytes += file.text.len();
        let start = file.included_at.unwrap_or(Span::new(id, 0..0));
        if self.count > SOURCE_FILES || self.bytes > SOURCE_BYTES {
            let limit = format!("{SOURCE_FILES} files and {} megabytes", SOURCE_BYTES >> 20);
            return Err(Diagnostic::error(
                Problem::Limit,
                start,
                format!("a compilation reads at most {limit}"),
            ));
        }
        cards::refuse_job(id, file)?;
        let margins = match self.layout.margins {
            None if !self.layout.dialect.is_multics() => cards::margins(id, file, first_line)?,
            stated => stated,
        };
        let characters = characters(file, first_line, margins);
        let (alphabet, mut names, mut errors) =
            (&self.layout.alphabet, Names::new(self.layout.dialect), Vec::new());
        let tokens = tokenize(id, &file.text, &characters, alphabet, &mut names, &mut errors);
        // A string or a comment may hold a NUL.
        if errors.iter().any(|error| file.text.get(error.span.start as usize) == Some(&0)) {
            let message = format!("{} is not PL/I text: it holds NUL bytes", file.path);
            return Err(Diagnostic::error(Problem::BadCharacter, start, message));
        }
        if errors.len() > LEXICAL_ERRORS {
            let advice =
                format!("{} has more than {LEXICAL_ERRORS} such faults: is it PL/I?", file.path);
            return Err(errors.swap_remove(0).help(advice));
        }
        self.tokens += tokens.len();
        check_token_count(self.tokens, start)?;
        let mut warnings = swallowed_statements(id, &file.text, &characters, &tokens);
        // For Multics, a string of several lines is nothing odd.
        warnings.retain(|it| it.problem != Problem::RunawayString || !names.dialect.is_multics());
        self.diagnostics.extend(warnings);
        Ok(LexedFile { id, characters, tokens, names, errors })
    }

    /// Adds the file that the %INCLUDE at `span` names.
    pub fn find(&mut self, name: &str, span: Span) -> Result<FileId, Diagnostic> {
        let error = |message: String| Diagnostic::error(Problem::IncludeFile, span, message);
        let whole_name = format!("{}.incl.pl1", name.trim_end_matches(".incl.pl1"));
        let name = if self.layout.dialect.is_multics() { &whole_name } else { name };
        let found = match self.includes.find(name, &self.sources[span.file].path) {
            Ok(found) => found,
            Err(IncludeError::NotFound(tried)) => {
                let error = error(format!("cannot find the include file `{name}`"));
                return Err(error.help(tried).help("-I DIR adds a directory to the search"));
            }
            Err(IncludeError::Refused(why)) => return Err(error(why)),
        };
        // One file has many paths, so a file is known by its name and its text.
        let is_found = |outer: Span| {
            let outer = &self.sources[outer.file];
            outer.text == found.text
                && Path::new(&outer.path).file_name() == Path::new(&found.path).file_name()
        };
        if self.sources.include_chain(span).any(is_found) {
            return Err(error(format!("{} includes itself", found.path)));
        }
        if self.sources.include_chain(span).count() > INCLUDE_DEPTH {
            return Err(error(format!("include files nest more than {INCLUDE_DEPTH} deep")));
        }
        Ok(self.sources.add(found.path, found.text, Some(span)))
    }
}
