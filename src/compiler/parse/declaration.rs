//! DECLARE and DEFINE: levels, names, dimensions and factoring.

use super::attribute::attribute;
use super::clause::keyword_value;
use super::recovery::refuse_word;
use crate::compiler::tree::syntax::{
    Bounds, Declaration, Descriptor, Extent, OrdinalMember, TypeDefinition, TypeDefinitionKind,
    families,
};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Identifier, Parsed, Reader, Symbol};

const DEEPEST_LEVEL: u32 = 255;

/// `item {, item}`, after DECLARE.
pub fn declare(input: &mut Reader) -> Parsed<Vec<Declaration>> {
    let declarations = items(input)?;
    check_levels(declarations.iter().map(|declaration| &declaration.descriptor))?;
    Ok(declarations)
}

fn items(input: &mut Reader) -> Parsed<Vec<Declaration>> {
    Ok(input.list(item)?.into_iter().flatten().collect())
}

/// `[level] (name | * | ( items )) [dimensions] attributes`
fn item(input: &mut Reader) -> Parsed<Vec<Declaration>> {
    let level = level(input)?;
    let start = input.span();
    if !input.at(Symbol::Open) {
        let name = if input.eat(Symbol::ASTERISK) {
            Identifier { name: input.names.intern("*"), span: start }
        } else {
            input.identifier()?
        };
        return Ok(vec![Declaration { name, descriptor: whole_description(input, level, start)? }]);
    }
    let mut declarations = input.parenthesized(items)?;
    let factored = whole_description(input, level, start)?;
    for Declaration { name, descriptor } in &mut declarations {
        let twice = |what| {
            Diagnostic::error(
                Problem::GivenTwice,
                name.span,
                format!("this name is given {what} twice"),
            )
        };
        if descriptor.level.is_some() && level.is_some() {
            return Err(twice("a level number"));
        }
        if !descriptor.dimensions.is_empty() && !factored.dimensions.is_empty() {
            return Err(twice("dimensions"));
        }
        descriptor.level = descriptor.level.or(level);
        descriptor.dimensions.extend(&factored.dimensions);
        descriptor.attributes.extend_from_slice(&factored.attributes);
    }
    Ok(declarations)
}

pub fn level(input: &mut Reader) -> Parsed<Option<u32>> {
    let span = input.span();
    match input.peek(0).digits().is_some().then(|| input.integer()).transpose()? {
        Some(level) if !(1..=DEEPEST_LEVEL).contains(&level) => Err(Diagnostic::error(
            Problem::LevelNumber,
            span,
            format!("a level number is from 1 to {DEEPEST_LEVEL}"),
        )),
        level => Ok(level),
    }
}

/// A member must follow an item that has a level number.
fn check_levels<'a>(items: impl Iterator<Item = &'a Descriptor>) -> Parsed<()> {
    let mut in_structure = false;
    for item in items {
        if item.level > Some(1) && !in_structure {
            return Err(Diagnostic::error(
                Problem::LevelNumber,
                item.span,
                "this member belongs to no structure",
            )
            .help("a structure begins at level 1, and commas part it from its members"));
        }
        in_structure = item.level.is_some();
    }
    Ok(())
}

/// `[dimensions] {attribute}`, up to the first word that is no attribute.
pub fn description(input: &mut Reader, level: Option<u32>, span: Span) -> Parsed<Descriptor> {
    let mut dimensions = dimensions(input)?;
    let mut attributes = Vec::new();
    loop {
        let start = input.span();
        if input.eat_word("DIMENSION") || input.eat_word("DIM") {
            if !dimensions.is_empty() {
                return Err(Diagnostic::error(
                    Problem::GivenTwice,
                    start,
                    "dimensions are given twice",
                ));
            }
            dimensions = input.parenthesized_list(bounds)?;
        } else if !attribute(input, &mut attributes)? {
            return Ok(Descriptor { level, dimensions, attributes, span });
        }
    }
}

/// A description that no other word may follow.
pub fn whole_description(input: &mut Reader, level: Option<u32>, span: Span) -> Parsed<Descriptor> {
    let descriptor = description(input, level, span)?;
    let begins_item = input.peek(0).starts_line && !input.peek(1).is(Symbol::Semicolon);
    let help = |error: Diagnostic| {
        if begins_item {
            error.help("if it is the next name, a comma must come before it")
        } else {
            error
        }
    };
    refuse_word(input, "an attribute").map_err(help)?;
    if input.peek(0).digits().is_some() {
        return Err(Diagnostic::error(
            Problem::Syntax,
            input.previous().span.after(),
            "missing `,` before the next item",
        ));
    }
    Ok(descriptor)
}

/// `[( bounds {, bounds} )]`
pub fn dimensions(input: &mut Reader) -> Parsed<Vec<Bounds>> {
    if input.at(Symbol::Open) { input.parenthesized_list(bounds) } else { Ok(Vec::new()) }
}

/// `[extent :] extent`
fn bounds(input: &mut Reader) -> Parsed<Bounds> {
    let first = extent(input)?;
    Ok(if input.eat(Symbol::Colon) {
        Bounds { lower: Some(first), upper: extent(input)? }
    } else {
        Bounds { lower: None, upper: first }
    })
}

/// `* | expression [REFER (reference)]`
pub fn extent(input: &mut Reader) -> Parsed<Extent> {
    if input.at(Symbol::ASTERISK) {
        return Ok(Extent::Asterisk(input.advance()));
    }
    let value = input.expression()?;
    let refer = keyword_value(input, "REFER", Reader::reference)?;
    Ok(Extent::Value { value, refer })
}

/// `( [descriptor {, descriptor}] )`
pub fn descriptors(input: &mut Reader) -> Parsed<Vec<Descriptor>> {
    let descriptors = input.possibly_empty_list(descriptor)?;
    check_levels(descriptors.iter())?;
    Ok(descriptors)
}

/// `[level] [*] [dimensions] attributes`
pub fn descriptor(input: &mut Reader) -> Parsed<Descriptor> {
    let start = input.span();
    let level = level(input)?;
    input.eat(Symbol::ASTERISK);
    let descriptor = whole_description(input, level, start)?;
    Ok(Descriptor { span: input.span_from(start), ..descriptor })
}

/// `ALIAS name attributes | ORDINAL name ( members ) attributes | STRUCTURE items`, after DEFINE.
pub fn define(input: &mut Reader) -> Parsed<Vec<TypeDefinition>> {
    let start = input.previous().span;
    let definition =
        |input: &Reader, name, kind| TypeDefinition { name, kind, span: input.span_from(start) };
    if input.eat_word("ALIAS") {
        input.list(|input| {
            let name = input.identifier()?;
            let kind = TypeDefinitionKind::Alias(whole_description(input, None, name.span)?);
            Ok(definition(input, name, kind))
        })
    } else if input.eat_word("ORDINAL") {
        let name = input.identifier()?;
        let members = input.parenthesized_list(ordinal_member)?;
        let attributes = whole_description(input, None, name.span)?.attributes;
        Ok(vec![definition(input, name, TypeDefinitionKind::Ordinal { members, attributes })])
    } else if input.eat_word("STRUCTURE") || input.eat_word("STRUCT") {
        let items = declare(input)?;
        Ok(families(&items)
            .map(|it| definition(input, it[0].name, TypeDefinitionKind::Structure(it.to_vec())))
            .collect())
    } else {
        Err(input.expected("ALIAS, ORDINAL or STRUCTURE"))
    }
}

/// `name [VALUE (expression)]`
fn ordinal_member(input: &mut Reader) -> Parsed<OrdinalMember> {
    let name = input.identifier()?;
    Ok(OrdinalMember { name, value: keyword_value(input, "VALUE", Reader::expression)? })
}
