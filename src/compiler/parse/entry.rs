//! What follows the keyword of a PROCEDURE, ENTRY, BEGIN or PACKAGE statement.

use super::clause::given_twice;
use super::declaration::descriptors;
use super::recovery::{multitasking, refuse_word};
use crate::compiler::tree::syntax::{EntryPoint, Export, OptionItem};
use crate::source::Diagnostic;
use crate::syntax::{Parsed, Reader, Symbol};

const BARE_OPTIONS: &[&str] =
    &["RECURSIVE", "ORDER", "REORDER", "REDUCIBLE", "IRREDUCIBLE", "CHARGRAPHIC", "NOCHARGRAPHIC"];

/// `[( parameters )] {RETURNS (descriptors) | EXTERNAL [(name)] | option}`, with no names yet.
pub fn entry_point(input: &mut Reader) -> Parsed<EntryPoint> {
    let mut entry = EntryPoint::default();
    if input.at(Symbol::Open) {
        entry.parameters = input.possibly_empty_list(Reader::identifier)?;
    }
    loop {
        let start = input.span();
        if input.eat_word("RETURNS") {
            if entry.returns.replace(descriptors(input)?).is_some() {
                return Err(given_twice(start, "RETURNS"));
            }
        } else if input.eat_word("EXTERNAL") || input.eat_word("EXT") {
            entry.external_name = input.optional(Reader::expression)?;
        } else if !option(input, &mut entry.options)? && !input.eat(Symbol::Comma) {
            let is_main = input.word(0) == "MAIN";
            let help =
                |error: Diagnostic| if is_main { error.help("write OPTIONS(MAIN)") } else { error };
            return refuse_word(input, "an option of a procedure").map(|()| entry).map_err(help);
        }
    }
}

/// The options of BEGIN are all advice to the optimizer, and are dropped.
pub fn begin_options(input: &mut Reader) -> Parsed<()> {
    while option(input, &mut Vec::new())? {}
    refuse_word(input, "an option of BEGIN")
}

/// `[EXPORTS (* | exports)] [RESERVES (* | names)] [OPTIONS (...)]`
pub fn package(input: &mut Reader) -> Parsed<(Option<Vec<Export>>, Vec<OptionItem>)> {
    let (mut exports, mut options) = (None, Vec::new());
    loop {
        if input.eat_word("EXPORTS") {
            exports = input.parenthesized(exported)?;
        } else if input.eat_word("RESERVES") {
            // The linker merges the declarations of external data, so no module need own them.
            input.parenthesized(exported)?;
        } else if !option(input, &mut options)? {
            return refuse_word(input, "an option of PACKAGE").map(|()| (exports, options));
        }
    }
}

/// `* | name [EXTERNAL (alias)] {, ...}`
fn exported(input: &mut Reader) -> Parsed<Option<Vec<Export>>> {
    let export = |input: &mut Reader| {
        let name = input.identifier()?;
        let is_renamed = input.eat_word("EXTERNAL") || input.eat_word("EXT");
        let external_name = if is_renamed { input.optional(Reader::expression)? } else { None };
        Ok(Export { name, external_name })
    };
    if input.eat(Symbol::ASTERISK) { Ok(None) } else { input.list(export).map(Some) }
}

/// Reads `OPTIONS (items)` or a bare option, if one is next.
fn option(input: &mut Reader, options: &mut Vec<OptionItem>) -> Parsed<bool> {
    if input.eat_word("OPTIONS") {
        options.extend(option_items(input)?);
    } else if BARE_OPTIONS.contains(&input.word(0)) {
        options.push(OptionItem { word: input.identifier()?, arguments: Vec::new() });
    } else {
        return Ok(false);
    }
    Ok(true)
}

/// `( {word [( arguments )] [,]} )`
pub fn option_items(input: &mut Reader) -> Parsed<Vec<OptionItem>> {
    input.parenthesized(|input| {
        let mut items = Vec::new();
        while input.peek(0).name().is_some() {
            if input.word(0) == "TASK" {
                return Err(multitasking(input.span()));
            }
            // Multics's RENAME has pairs of names, each in parentheses.
            let (has_pairs, word) = (input.word(0) == "RENAME", input.identifier()?);
            let argument = |input: &mut Reader| match has_pairs && input.at(Symbol::Open) {
                true => input.parenthesized_list(Reader::reference),
                false => input.argument().map(|it| vec![it]),
            };
            let arguments =
                input.optional(|input| input.list(argument))?.unwrap_or_default().concat();
            items.push(OptionItem { word, arguments });
            input.eat(Symbol::Comma);
        }
        Ok(items)
    })
}
