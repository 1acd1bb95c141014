//! Attributes, with their precisions, pictures and initial values.

use super::clause::in_parentheses;
use super::declaration::{descriptors, extent, whole_description};
use super::entry::option_items;
use super::recognize::is_assignment;
use crate::compiler::tree::syntax::{
    Attribute, AttributeKind, GenericChoice, InitialItem, Keyword, SizedKind,
};
use crate::source::{Diagnostic, Problem, decode};
use crate::syntax::{ExprId, ExprKind, Identifier, Parsed, Reader, Symbol, TokenKind};

type Rule = fn(&mut Reader) -> Parsed<AttributeKind>;

/// The attributes that have more to them than a word, and the rule for what follows the word.
const RULES: &[(&[&str], Rule)] = &[
    (&["INITIAL", "INIT"], initial),
    (&["PRECISION", "PREC"], precision),
    (&["PICTURE", "PIC"], |it| picture(it).map(AttributeKind::Picture)),
    (&["VALUE"], |it| in_parentheses(it).map(AttributeKind::Value)),
    (&["EXTERNAL", "EXT"], |it| it.optional(Reader::expression).map(AttributeKind::External)),
    (&["BASED"], |it| it.optional(Reader::reference).map(AttributeKind::Based)),
    (&["DEFINED", "DEF"], |it| bare_or_enclosed(it, Reader::reference).map(AttributeKind::Defined)),
    (&["POSITION", "POS"], |it| in_parentheses(it).map(AttributeKind::Position)),
    (&["LIKE"], |it| bare_or_enclosed(it, Reader::reference).map(AttributeKind::Like)),
    (&["OFFSET"], |it| it.optional(Reader::reference).map(AttributeKind::Offset)),
    (&["LABEL"], |it| labels(it).map(AttributeKind::Label)),
    (&["ENTRY"], |it| {
        it.at(Symbol::Open).then(|| descriptors(it)).transpose().map(AttributeKind::Entry)
    }),
    (&["RETURNS"], |it| descriptors(it).map(AttributeKind::Returns)),
    (&["GENERIC"], |it| it.parenthesized_list(generic_choice).map(AttributeKind::Generic)),
    (&["OPTIONS"], options),
    (&["ENVIRONMENT", "ENV"], |it| option_items(it).map(AttributeKind::Environment)),
    (&["TYPE"], |it| bare_or_enclosed(it, Reader::identifier).map(AttributeKind::Type)),
    (&["ORDINAL"], |it| bare_or_enclosed(it, Reader::identifier).map(AttributeKind::Ordinal)),
    (&["HANDLE"], |it| bare_or_enclosed(it, Reader::identifier).map(AttributeKind::Handle)),
    (&["DATE"], |it| it.optional(Reader::expression).map(AttributeKind::Date)),
];

/// Reads an attribute into `attributes`, if one is next.
pub fn attribute(input: &mut Reader, attributes: &mut Vec<Attribute>) -> Parsed<bool> {
    use Keyword::{Binary, Complex, Decimal, Fixed, Float, Real, Signed, Unsigned};
    // After a lost semicolon, the next line may assign to a variable named like an attribute.
    if input.peek(0).starts_line && is_assignment(input) {
        return Ok(false);
    }
    let start = input.span();
    let rule_for = |word: &str| RULES.iter().find(|row| row.0.contains(&word)).map(|row| row.1);
    let kind = if let Some(keyword) = input.eat_keyword(Keyword::from_spelling) {
        let is_arithmetic = matches!(
            keyword,
            Fixed | Float | Binary | Decimal | Real | Complex | Signed | Unsigned
        );
        if is_arithmetic && input.at(Symbol::Open) {
            attributes.push(Attribute { kind: AttributeKind::Keyword(keyword), span: start });
            precision(input)?
        } else {
            AttributeKind::Keyword(keyword)
        }
    } else if let Some(sized) = input.eat_keyword(SizedKind::from_spelling) {
        AttributeKind::Sized(sized, input.optional(extent)?)
    } else if input.names.dialect.is_multics()
        && input.word(0) == "INIT"
        && !input.peek(1).is(Symbol::Open)
    {
        // Multics passes over this slip for INT, so its sources have it.
        input.advance();
        return Ok(true);
    } else if let Some(rule) = input.eat_keyword(rule_for) {
        rule(input)?
    } else {
        return Ok(false);
    };
    attributes.push(Attribute { kind, span: input.span_from(start) });
    Ok(true)
}

/// Two of Multics's options are for data. All others are for entries.
fn options(input: &mut Reader) -> Parsed<AttributeKind> {
    let items = option_items(input)?;
    Ok(match items.first().map(|first| input.names.keyword(first.word.name)) {
        Some("CONSTANT") => AttributeKind::Keyword(Keyword::NonAssignable),
        // Every pointer here is a packed one.
        Some("PACKED") => AttributeKind::Keyword(Keyword::Normal),
        _ => AttributeKind::Options(items),
    })
}

/// `( digits [, [sign] scale] )`
fn precision(input: &mut Reader) -> Parsed<AttributeKind> {
    let scale = |input: &mut Reader| {
        let is_negative = !input.eat(Symbol::PLUS) && input.eat(Symbol::MINUS);
        input.integer().map(|scale| scale.cast_signed() * if is_negative { -1 } else { 1 })
    };
    input.parenthesized(|input| {
        let digits = input.integer()?;
        let scale = input.eat(Symbol::Comma).then(|| scale(input)).transpose()?;
        Ok(AttributeKind::Precision { digits, scale })
    })
}

pub fn picture(input: &mut Reader) -> Parsed<String> {
    let start = input.span();
    if !input.peek(0).is_string() && !input.at_repeated_string() {
        return Err(input.expected("a picture in quotes"));
    }
    match input.constant()? {
        ExprKind::Characters(bytes) => Ok(decode(&bytes)),
        _ => Err(Diagnostic::error(
            Problem::BadPicture,
            input.span_from(start),
            "a picture is a character string",
        )),
    }
}

fn bare_or_enclosed<T>(input: &mut Reader, rule: fn(&mut Reader) -> Parsed<T>) -> Parsed<T> {
    if input.at(Symbol::Open) { input.parenthesized(rule) } else { rule(input) }
}

fn labels(input: &mut Reader) -> Parsed<Vec<Identifier>> {
    Ok(input.optional(|input| input.list(Reader::identifier))?.unwrap_or_default())
}

/// `reference (WHEN ( descriptors ) | OTHERWISE)`
fn generic_choice(input: &mut Reader) -> Parsed<GenericChoice> {
    let entry = input.reference()?;
    if input.eat_word("OTHERWISE") || input.eat_word("OTHER") {
        return Ok(GenericChoice { entry, when: None });
    }
    input.expect_word("WHEN")?;
    Ok(GenericChoice { entry, when: Some(descriptors(input)?) })
}

/// `CALL reference | [TO ( attributes )] ( items )`
fn initial(input: &mut Reader) -> Parsed<AttributeKind> {
    if input.eat_word("CALL") {
        return input.reference().map(AttributeKind::InitialCall);
    }
    if input.eat_word("TO") {
        let target = input.parenthesized(|input| whole_description(input, None, input.span()))?;
        return Ok(AttributeKind::InitialTo(
            target.attributes,
            input.parenthesized_list(initial_item)?,
        ));
    }
    input.parenthesized_list(initial_item).map(AttributeKind::Initial)
}

/// `* | expression | ( count ) item | ( count ) ( items )`
fn initial_item(input: &mut Reader) -> Parsed<InitialItem> {
    if input.at(Symbol::ASTERISK) {
        return Ok(InitialItem::Skip(input.advance()));
    }
    if !is_iteration_factor(input) {
        return input.expression().map(InitialItem::Value);
    }
    let count = input.parenthesized(iteration_count)?;
    let is_list = input.past_parentheses(0).is_some_and(|past| ends_item(input, past));
    let items = if is_list {
        input.parenthesized_list(initial_item)?
    } else {
        vec![input.nested(initial_item)?]
    };
    Ok(InitialItem::Iterated { count, items })
}

fn iteration_count(input: &mut Reader) -> Parsed<Option<ExprId>> {
    if input.eat(Symbol::ASTERISK) { Ok(None) } else { input.expression().map(Some) }
}

/// Parentheses hold an iteration factor if an item follows them, and an operand if an operator
/// does. `(3) -1` could be either, and is three values.
fn is_iteration_factor(input: &Reader) -> bool {
    let Some(past) = input.past_parentheses(0) else { return false };
    match input.peek(past).kind {
        TokenKind::Word(_) | TokenKind::Symbol(Symbol::Open) => true,
        TokenKind::Constant(_) => !input.at_repeated_string(),
        TokenKind::Symbol(Symbol::ASTERISK) => ends_item(input, past + 1),
        TokenKind::Symbol(Symbol::PLUS | Symbol::MINUS | Symbol::NOT) => {
            let is_simple_count = past == 3;
            let is_constant = matches!(input.peek(past + 1).kind, TokenKind::Constant(_));
            (is_simple_count || is_constant) && ends_item(input, past + 2)
        }
        _ => false,
    }
}

/// Whether the token `ahead` ends an item of a parenthesized list.
pub fn ends_item(input: &Reader, ahead: usize) -> bool {
    input.peek(ahead).is(Symbol::Comma) || input.peek(ahead).is(Symbol::Close)
}
