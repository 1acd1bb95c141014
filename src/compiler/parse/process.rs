//! The `*PROCESS` lines that may begin a file. They are read before margins apply.
//!
//! MARGINS, OR, NOT and PP say how to read the text. The other options are for IBM's compilers.

use super::preprocess::MacroOptions;
use crate::source::{Diagnostic, FileId, Margins, Problem, SourceFile, Span};
use crate::syntax::{Alphabet, Dialect};

#[derive(Default)]
pub struct Layout {
    pub dialect: Dialect,
    pub margins: Option<Margins>,
    pub alphabet: Alphabet,
    pub macro_options: MacroOptions,
}

/// Applies the leading *PROCESS lines to `layout`, and gives the number of the line after them.
pub fn read(
    id: FileId,
    file: &SourceFile,
    layout: &mut Layout,
    diagnostics: &mut Vec<Diagnostic>,
) -> u32 {
    let mut program_starts = 1;
    for number in 1..=file.line_count() {
        let line = file.line(number);
        if line.trim().is_empty() {
            continue;
        }
        let Some(options) = options_of(&line) else { break };
        for (name, argument) in split(options) {
            if let Err(message) = apply(&name.to_ascii_uppercase(), argument, layout) {
                diagnostics.push(Diagnostic::error(
                    Problem::ProcessOption,
                    Span::new(id, file.line_range(number)),
                    message,
                ));
            }
        }
        read_macro_options(options, &mut layout.macro_options);
        program_starts = number + 1;
    }
    program_starts
}

fn options_of(line: &str) -> Option<&str> {
    let (word, rest) =
        line.trim_start().strip_prefix(['*', '%'])?.trim_start().split_at_checked(7)?;
    let is_process =
        word.eq_ignore_ascii_case("PROCESS") && !rest.starts_with(char::is_alphanumeric);
    is_process.then(|| rest.split_once(';').map_or(rest, |(options, _)| options))
}

/// The options that have an argument, each as its name and the text in its parentheses.
fn split(options: &str) -> impl Iterator<Item = (&str, &str)> {
    options.split(')').filter_map(|option| {
        let (before, argument) = option.split_once('(')?;
        Some((before.trim_end().rsplit([' ', '\t', ',']).next()?, argument))
    })
}

fn apply(name: &str, argument: &str, layout: &mut Layout) -> Result<(), String> {
    let symbols = argument.trim().trim_matches(['\'', '"']).chars();
    let is_free = |symbol: char| !symbol.is_ascii_alphanumeric() && !" '\"(;,.".contains(symbol);
    match name {
        "MARGINS" | "MAR" => layout.margins = Some(argument.parse()?),
        "OR" | "NOT" if !symbols.clone().all(is_free) => {
            return Err(format!("`{argument}` cannot stand for the {name} operator"));
        }
        "OR" => layout.alphabet.or.extend(symbols),
        "NOT" => layout.alphabet.not.extend(symbols),
        _ => {}
    }
    Ok(())
}

/// `PP(MACRO('CASE(ASIS) RESCAN(UPPER) FIXED(BINARY)'))`
fn read_macro_options(options: &str, chosen: &mut MacroOptions) {
    let options = options.to_ascii_uppercase().replace(' ', "");
    let Some((_, rest)) = options.split_once("MACRO(") else { return };
    let own = rest.split(['\'', '"']).nth(1).unwrap_or_default();
    chosen.keeps_case |= own.contains("CASE(ASIS)");
    chosen.rescans_any_case |= own.contains("RESCAN(UPPER)");
    chosen.is_binary |= own.contains("FIXED(BIN");
}
