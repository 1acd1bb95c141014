//! Input and output statements: their options, data lists and format lists.

use std::ops::RangeInclusive;

use super::attribute::{attribute, ends_item, picture};
use super::clause::{given_twice, in_parentheses};
use super::control::iteration;
use super::recognize::keyword_ahead;
use super::recovery::refuse_word;
use crate::compiler::tree::syntax::IoKeyword::{self, *};
use crate::compiler::tree::syntax::{
    DataItem, DataSpecification, EditPair, FileSpec, FormatItem, FormatKeyword, FormatKind,
    IoOption, RecordIo, RecordVerb, StreamIo,
};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Parsed, Reader, Symbol};

/// Pairs of options that no statement may have together.
const CONFLICTS: &[(IoKeyword, IoKeyword)] = &[
    (String, File),
    (String, Skip),
    (String, Page),
    (String, Line),
    (Skip, Line),
    (Into, Set),
    (Into, Ignore),
    (Set, Ignore),
    (Key, KeyTo),
    (Key, Ignore),
];

/// Reads an option into `options`, if the next word is one of `allowed`.
fn option(input: &mut Reader, allowed: &[IoKeyword], options: &mut Vec<IoOption>) -> Parsed<bool> {
    let start = input.span();
    let lookup = |word: &str| IoKeyword::from_spelling(word).filter(|it| allowed.contains(it));
    let Some(keyword) = input.eat_keyword(lookup) else { return Ok(false) };
    for earlier in options.iter() {
        let (this, that) = (keyword.spelling(), earlier.keyword.spelling());
        let conflicts = |pair| CONFLICTS.contains(&pair);
        if earlier.keyword == keyword {
            return Err(given_twice(start, this));
        } else if conflicts((keyword, earlier.keyword)) || conflicts((earlier.keyword, keyword)) {
            return Err(Diagnostic::error(
                Problem::IoOptions,
                start,
                format!("{this} cannot be used with {that}"),
            ));
        }
    }
    let argument = match keyword {
        Page | NoLock => None,
        Skip | Copy => input.optional(Reader::expression)?,
        File => Some(input.parenthesized(Reader::argument)?),
        _ => Some(in_parentheses(input)?),
    };
    options.push(IoOption { keyword, argument, span: input.span_from(start) });
    Ok(true)
}

fn require(options: &[IoOption], keyword: IoKeyword, statement: &str, span: Span) -> Parsed<()> {
    if options.iter().any(|option| option.keyword == keyword) {
        return Ok(());
    }
    Err(Diagnostic::error(
        Problem::IoOptions,
        span,
        format!("{statement} needs the {} option", keyword.spelling()),
    ))
}

pub fn get(input: &mut Reader) -> Parsed<StreamIo> {
    stream(input, &[File, String, Skip, Copy])
}

pub fn put(input: &mut Reader) -> Parsed<StreamIo> {
    stream(input, &[File, String, Skip, Page, Line])
}

/// Options and one data specification, in any order.
fn stream(input: &mut Reader, allowed: &[IoKeyword]) -> Parsed<StreamIo> {
    let mut io = StreamIo { options: Vec::new(), data: None };
    loop {
        while option(input, allowed, &mut io.options)? {}
        let start = input.span();
        let Some(data) = data_specification(input)? else { return Ok(io) };
        if io.data.replace(data).is_some() {
            return Err(Diagnostic::error(
                Problem::GivenTwice,
                start,
                "this statement already has a data list",
            )
            .help("only EDIT takes a format list"));
        }
    }
}

/// `[LIST] data-list | DATA [data-list] | EDIT data-list format-list {data-list format-list}`
fn data_specification(input: &mut Reader) -> Parsed<Option<DataSpecification>> {
    Ok(Some(if input.eat_word("LIST") || input.at(Symbol::Open) {
        DataSpecification::List(data_list(input)?)
    } else if input.eat_word("DATA") {
        DataSpecification::Data(if input.at(Symbol::Open) { data_list(input)? } else { Vec::new() })
    } else if input.eat_word("EDIT") {
        let mut pairs = Vec::new();
        while pairs.is_empty() || input.at(Symbol::Open) {
            pairs.push(EditPair { data: data_list(input)?, formats: format_list(input)? });
        }
        DataSpecification::Edit(pairs)
    } else {
        return Ok(None);
    }))
}

/// `( item {, item} )`
fn data_list(input: &mut Reader) -> Parsed<Vec<DataItem>> {
    if is_repeated(input) {
        return Err(Diagnostic::error(
            Problem::Syntax,
            input.span(),
            "a DO in a data list needs parentheses of its own",
        )
        .help("write ((a(i) DO i = 1 TO n))"));
    }
    input.parenthesized_list(data_item)
}

fn is_repeated(input: &Reader) -> bool {
    input.at(Symbol::Open) && keyword_ahead(input, 1, "DO").is_some()
}

/// `expression | ( item {, item} DO iteration )`
fn data_item(input: &mut Reader) -> Parsed<DataItem> {
    if !is_repeated(input) {
        return input.expression().map(DataItem::Value);
    }
    input.parenthesized(|input| {
        let items = input.list(data_item)?;
        input.expect_word("DO")?;
        Ok(DataItem::Repeated { items, iteration: iteration(input)? })
    })
}

/// `( item {, item} )`
pub fn format_list(input: &mut Reader) -> Parsed<Vec<FormatItem>> {
    if !input.at(Symbol::Open) {
        return Err(input.expected("a format list in parentheses"));
    }
    input.parenthesized_list(format_item)
}

/// `[integer | ( expression )] (format | format-list)`
fn format_item(input: &mut Reader) -> Parsed<FormatItem> {
    let start = input.span();
    let count = if input.peek(0).digits().is_some() {
        Some(input.constant_expression()?)
    } else if input.past_parentheses(0).is_some_and(|past| !ends_item(input, past)) {
        Some(in_parentheses(input)?)
    } else {
        None
    };
    let kind = match count {
        _ if input.at(Symbol::Open) => FormatKind::Group { count, items: format_list(input)? },
        Some(_) => FormatKind::Group { count, items: vec![format(input)?] },
        None => return format(input),
    };
    Ok(FormatItem { kind, span: input.span_from(start) })
}

/// `P picture | C ( format [, format] ) | keyword [( expressions )]`
fn format(input: &mut Reader) -> Parsed<FormatItem> {
    let start = input.span();
    let (kind, count, allowed) = if input.eat_word("P") {
        (FormatKind::Picture(picture(input)?), 0, 0..=0)
    } else if input.eat_word("C") {
        let parts = input.parenthesized_list(format)?;
        let count = parts.len();
        (FormatKind::Complex(parts), count, 1..=2)
    } else {
        let keyword = input.eat_keyword(FormatKeyword::from_spelling);
        let keyword = keyword.ok_or_else(|| input.expected("a format item"))?;
        let arguments = input.optional(|input| input.list(Reader::expression))?.unwrap_or_default();
        let count = arguments.len();
        (FormatKind::Simple(keyword, arguments), count, argument_counts(keyword))
    };
    let span = input.span_from(start);
    let wanted = match (allowed.start(), allowed.end()) {
        _ if allowed.contains(&count) => return Ok(FormatItem { kind, span }),
        (0, 0) => "no argument".to_owned(),
        (0, 1) => "at most one argument".to_owned(),
        (1, 1) => "one argument".to_owned(),
        (least, most) => format!("from {least} to {most} arguments"),
    };
    Err(Diagnostic::error(Problem::BadFormat, span, format!("this format item takes {wanted}")))
}

fn argument_counts(keyword: FormatKeyword) -> RangeInclusive<usize> {
    use FormatKeyword as Format;
    match keyword {
        Format::L | Format::Page => 0..=0,
        Format::A | Format::B | Format::B2 | Format::B3 | Format::B4 | Format::G => 0..=1,
        Format::Skip | Format::Tab => 0..=1,
        Format::R | Format::X | Format::Column | Format::Line => 1..=1,
        Format::E | Format::F => 1..=3,
    }
}

pub fn opening(input: &mut Reader) -> Parsed<FileSpec> {
    file_spec(input, "OPEN", &[File, Title, LineSize, PageSize])
}

pub fn closing(input: &mut Reader) -> Parsed<FileSpec> {
    file_spec(input, "CLOSE", &[File])
}

/// Options and file attributes, in any order.
fn file_spec(input: &mut Reader, statement: &str, allowed: &[IoKeyword]) -> Parsed<FileSpec> {
    let start = input.previous().span;
    let (mut options, mut attributes) = (Vec::new(), Vec::new());
    while option(input, allowed, &mut options)? || attribute(input, &mut attributes)? {}
    refuse_word(input, &format!("an option of {statement}"))?;
    require(&options, File, statement, input.span_from(start))?;
    Ok(FileSpec { options, attributes })
}

/// `[variable] {option}`, after READ, WRITE or their kin.
pub fn record(input: &mut Reader, verb: RecordVerb) -> Parsed<RecordIo> {
    let start = input.previous().span;
    let (allowed, required): (&[IoKeyword], &[IoKeyword]) = match verb {
        RecordVerb::Read => (&[File, Into, Set, Ignore, Key, KeyTo, NoLock], &[File]),
        RecordVerb::Write => (&[File, From, KeyFrom, KeyTo], &[File, From]),
        RecordVerb::Rewrite => (&[File, From, Key], &[File]),
        RecordVerb::Delete => (&[File, Key], &[File]),
        RecordVerb::Locate => (&[File, Set, KeyFrom], &[File]),
        RecordVerb::Unlock => (&[File, Key], &[File, Key]),
        RecordVerb::Flush => (&[File], &[File]),
    };
    let variable = (verb == RecordVerb::Locate).then(|| input.identifier()).transpose()?;
    let mut options = Vec::new();
    while option(input, allowed, &mut options)? {}
    refuse_word(input, &format!("an option of {}", verb.spelling()))?;
    for &keyword in required {
        require(&options, keyword, verb.spelling(), input.span_from(start))?;
    }
    Ok(RecordIo { verb, variable, options })
}
