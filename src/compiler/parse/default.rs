//! The DEFAULT statement, in IBM's form with RANGE and in the standard's with a predicate.

use super::attribute::attribute;
use super::declaration::{descriptor, dimensions};
use super::recovery::refuse_word;
use crate::compiler::tree::syntax::{DefaultRule, DefaultTest, Descriptor};
use crate::source::Diagnostic;
use crate::syntax::{InfixOp, Parsed, Reader, Symbol};

const AND: Symbol = Symbol::Operator(InfixOp::And);
const OR: Symbol = Symbol::Operator(InfixOp::Or);

/// `specification {, specification}`, after DEFAULT.
pub fn rules(input: &mut Reader) -> Parsed<Vec<DefaultRule>> {
    Ok(input.list(specification)?.into_iter().flatten().collect())
}

/// `(test | ( specifications )) [dimensions] [SYSTEM] {attribute | VALUE ( descriptors )}`
fn specification(input: &mut Reader) -> Parsed<Vec<DefaultRule>> {
    let start = input.span();
    let mut rules = if is_factored(input) {
        input.parenthesized(rules)?
    } else {
        let applies_to = test(input)?;
        let descriptor =
            Descriptor { level: None, dimensions: Vec::new(), attributes: Vec::new(), span: start };
        vec![DefaultRule { applies_to, descriptor, values: Vec::new(), span: start }]
    };
    let dimensions = dimensions(input)?;
    // `RANGE(...) SYSTEM` restores the language's defaults, as a range with no attributes does.
    input.eat_word("SYSTEM");
    let (mut attributes, mut values) = (Vec::new(), Vec::new());
    loop {
        if input.eat_word("VALUE") {
            values.extend(input.parenthesized_list(descriptor)?);
        } else if input.word(0) == "ERROR" {
            return Err(Diagnostic::unsupported(input.span(), "ERROR in a DEFAULT statement"));
        } else if !attribute(input, &mut attributes)? {
            break;
        }
    }
    refuse_word(input, "an attribute")?;
    for rule in &mut rules {
        rule.descriptor.dimensions.extend(&dimensions);
        rule.descriptor.attributes.extend_from_slice(&attributes);
        rule.values.extend_from_slice(&values);
        rule.span = input.span_from(rule.span);
    }
    Ok(rules)
}

/// Parentheses hold specifications if a RANGE begins them and no operator follows it.
fn is_factored(input: &Reader) -> bool {
    let first = (0..).find(|&ahead| !input.peek(ahead).is(Symbol::Open)).unwrap_or(0);
    let after = input.peek(input.past_parentheses(first + 1).unwrap_or(first + 1));
    let is_operand = after.is(AND) || after.is(OR) || after.is(Symbol::Close);
    first > 0 && matches!(input.word(first), "RANGE" | "DESCRIPTORS") && !is_operand
}

/// `SYSTEM | NONE | DESCRIPTORS | RANGE ( ranges ) | ( predicate )`
fn test(input: &mut Reader) -> Parsed<DefaultTest> {
    let alone = |word: &str| match word {
        "SYSTEM" => Some(DefaultTest::System),
        "NONE" => Some(DefaultTest::None),
        "DESCRIPTORS" => Some(DefaultTest::Descriptors),
        _ => None,
    };
    match input.eat_keyword(alone) {
        Some(test) => Ok(test),
        None if input.word(0) == "RANGE" || input.at(Symbol::Open) => factor(input),
        None => Err(input.expected("RANGE, DESCRIPTORS or a predicate in parentheses")),
    }
}

/// `factor {& factor} {| factor {& factor}}`
fn predicate(input: &mut Reader) -> Parsed<DefaultTest> {
    joined(input, OR, DefaultTest::Or, |input| joined(input, AND, DefaultTest::And, factor))
}

fn joined(
    input: &mut Reader,
    separator: Symbol,
    join: fn(Vec<DefaultTest>) -> DefaultTest,
    operand: fn(&mut Reader) -> Parsed<DefaultTest>,
) -> Parsed<DefaultTest> {
    let mut operands = vec![operand(input)?];
    while input.eat(separator) {
        operands.push(operand(input)?);
    }
    Ok(if operands.len() == 1 { operands.remove(0) } else { join(operands) })
}

/// `^ factor | ( predicate ) | RANGE ( ranges ) | keyword`
fn factor(input: &mut Reader) -> Parsed<DefaultTest> {
    if input.eat(Symbol::NOT) {
        Ok(DefaultTest::Not(Box::new(input.nested(factor)?)))
    } else if input.at(Symbol::Open) {
        input.parenthesized(predicate)
    } else if input.eat_word("RANGE") {
        input.parenthesized(|input| joined(input, Symbol::Comma, DefaultTest::Or, range))
    } else {
        input.identifier().map(DefaultTest::Has)
    }
}

/// `* | letters [: letters]`
fn range(input: &mut Reader) -> Parsed<DefaultTest> {
    if input.eat(Symbol::ASTERISK) {
        return Ok(DefaultTest::All);
    }
    let first = input.identifier()?;
    let last = if input.eat(Symbol::Colon) { input.identifier()? } else { first };
    Ok(DefaultTest::Range(first, last))
}
