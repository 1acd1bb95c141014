//! Conditions, as prefixes and as ON, SIGNAL and REVERT name them.

use crate::compiler::tree::syntax::{Condition, ConditionName, ConditionPrefix};
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, Parsed, Reader};

/// The condition that a prefix such as `NOSIZE` names, and whether it enables it.
pub fn prefix_named(word: &str) -> Option<(ConditionName, bool)> {
    let disabled = word.strip_prefix("NO");
    Some((ConditionName::from_spelling(disabled.unwrap_or(word))?, disabled.is_none()))
}

/// `[( names )]`, after CHECK.
fn checked_names(input: &mut Reader) -> Parsed<Vec<Option<ExprId>>> {
    let names = input.optional(|input| input.list(Reader::reference))?;
    Ok(names.map_or(vec![None], |names| names.into_iter().map(Some).collect()))
}

/// `[NO]name | [NO]CHECK [( names )]`
pub fn prefix(input: &mut Reader) -> Parsed<Vec<ConditionPrefix>> {
    use ConditionName::*;
    let span = input.span();
    match input.eat_keyword(prefix_named).ok_or_else(|| input.expected("a condition"))? {
        (Check, enabled) => {
            let prefix = |name| ConditionPrefix { condition: Check, enabled, name, span };
            Ok(checked_names(input)?.into_iter().map(prefix).collect())
        }
        (
            condition @ (Conversion | FixedOverflow | InvalidOp | Overflow | Size | StringRange
            | StringSize | SubscriptRange | Underflow | ZeroDivide),
            enabled,
        ) => Ok(vec![ConditionPrefix { condition, enabled, name: None, span }]),
        (condition, _) => {
            let message =
                format!("{} is always enabled, so it cannot be a prefix", condition.spelling());
            Err(Diagnostic::error(Problem::BadCondition, span, message))
        }
    }
}

/// The list of an ON or a REVERT.
pub fn conditions(input: &mut Reader) -> Parsed<Vec<Condition>> {
    let lists = input.list(|input| {
        let span = input.span();
        if input.names.dialect.is_multics() || !input.eat_word("CHECK") {
            return Ok(vec![condition(input)?]);
        }
        let check = |qualifier| Condition { name: ConditionName::Check, qualifier, span };
        Ok(checked_names(input)?.into_iter().map(check).collect())
    });
    Ok(lists?.concat())
}

/// `name [( reference )]`
pub fn condition(input: &mut Reader) -> Parsed<Condition> {
    use ConditionName::*;
    let start = input.span();
    if let Some(word) = input.peek(0).name().filter(|_| input.names.dialect.is_multics()) {
        let keyword = input.names.predefined(word).unwrap_or_default();
        if keyword == "ANY_OTHER" {
            let span = input.advance();
            return Ok(self::Condition { name: AnyCondition, qualifier: None, span });
        }
        // Multics lacks these four, and any name that it lacks is a condition of the program's own.
        if let None | Some(AnyCondition | Attention | Check | InvalidOp) =
            ConditionName::from_spelling(keyword)
        {
            let qualifier = Some(input.reference()?);
            return Ok(self::Condition { name: Condition, qualifier, span: start });
        }
    }
    let name = input.eat_keyword(ConditionName::from_spelling).ok_or_else(|| {
        input.expected("a condition").help("a condition of your own is written CONDITION(name)")
    })?;
    let qualifier = match name {
        Check => input.optional(Reader::reference)?,
        Condition | EndFile | EndPage | Key | Name | Record | Transmit | UndefinedFile => {
            let what = if name == Condition { "name" } else { "file" };
            let message = format!("{0} needs its {what}: {0}({what})", name.spelling());
            let missing = || Diagnostic::error(Problem::BadCondition, start, message);
            Some(input.optional(Reader::reference)?.ok_or_else(missing)?)
        }
        _ => None,
    };
    Ok(self::Condition { name, qualifier, span: input.span_from(start) })
}
