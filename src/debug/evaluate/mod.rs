//! Evaluates PL/I expressions in a frame. Evaluation changes nothing in the program.

mod builtin;
mod operator;
mod phrase;

pub use builtin::names as builtin_names;
pub use phrase::Phrase;

use super::Answer;
use super::datum::Datum;
use super::place::Place;
use super::scope::{Found, Scope};
use crate::isa::{FloatFormat, Word};
use crate::segment::table::DataType;
use crate::syntax::{ExprId, ExprKind, InfixOp, Reference};
use crate::value::{FixedType, Number, StringKind, Value};

pub enum Operand {
    Place(Place),
    Datum(Datum),
}

fn number(text: &str, format: FloatFormat) -> Answer<Datum> {
    Ok(match text.strip_suffix('I').map(|digits| Number::parse(digits, format)).transpose()? {
        Some(imaginary) => {
            Datum::Value(Value::Complex([Number::zero(imaginary.number_type()), imaginary]))
        }
        None => Number::parse(text, format)?.into(),
    })
}

impl Scope<'_, '_> {
    /// A reference's names in upper case, unless they are declared just as they were typed.
    fn names<'p>(&self, phrase: &'p Phrase, reference: &Reference) -> Vec<&'p str> {
        let identifiers = || reference.path.iter().map(|part| part.identifier);
        let typed = Vec::from_iter(identifiers().map(|it| &phrase.text[it.span.range()]));
        let is_declared = self.frame.is_some_and(|frame| {
            !self
                .image
                .table(frame.statement.module)
                .search_by(frame.statement.block, &typed, str::eq)
                .is_empty()
        });
        if is_declared { typed } else { identifiers().map(|it| &phrase.names[it.name]).collect() }
    }

    pub fn evaluate(&mut self, phrase: &Phrase, id: ExprId) -> Answer<Datum> {
        let operand = self.operand(phrase, id)?;
        self.value_of(operand)
    }

    pub fn value_of(&mut self, operand: Operand) -> Answer<Datum> {
        match operand {
            Operand::Place(place) => self.load(&place),
            Operand::Datum(datum) => Ok(datum),
        }
    }

    pub fn variable(&mut self, phrase: &Phrase, id: ExprId) -> Answer<Place> {
        match self.operand(phrase, id)? {
            Operand::Place(place) => Ok(place),
            Operand::Datum(_) => Err(format!("`{}` is not a variable", phrase.text_of(id))),
        }
    }

    pub fn variable_in(&mut self, phrase: &Phrase) -> Answer<Place> {
        self.variable(phrase, phrase.root)
    }

    /// As IF would test it.
    pub fn truth(&mut self, phrase: &Phrase) -> Answer<bool> {
        Ok(self.evaluate(phrase, phrase.root)?.units(StringKind::Bit)?.contains(&1))
    }

    /// A variable is left in its place.
    pub fn operand(&mut self, phrase: &Phrase, id: ExprId) -> Answer<Operand> {
        let string = |kind, units: Vec<u16>| Datum::Value(Value::String(kind, units));
        let format = self.image.program.float_format;
        Ok(Operand::Datum(match &phrase.exprs[id].kind {
            ExprKind::Reference(reference) => return self.reference(phrase, reference),
            ExprKind::Number(text) => number(text, format)?,
            &ExprKind::HexNumber { value, wide, unsigned } => Number::Fixed(
                value,
                FixedType::binary(if wide { 63 } else { 31 } + i32::from(unsigned), 0),
            )
            .into(),
            ExprKind::Characters(bytes) => {
                string(StringKind::Character, bytes.iter().map(|&byte| byte.into()).collect())
            }
            ExprKind::Bits(bits) => {
                string(StringKind::Bit, bits.iter().map(|&bit| bit.into()).collect())
            }
            &ExprKind::Parenthesized(inner) => self.evaluate(phrase, inner)?,
            &ExprKind::Prefix(prefix, operand) => {
                operator::prefix(prefix, &self.evaluate(phrase, operand)?)?
            }
            &ExprKind::Infix(infix, left, right) => {
                let is_constant = infix == InfixOp::Power
                    && matches!(phrase.exprs[right].kind, ExprKind::Number(_));
                let operands = [self.evaluate(phrase, left)?, self.evaluate(phrase, right)?];
                operator::elementwise(&operands, &|pair| match is_constant {
                    true => operator::constant_power(&pair[0], &pair[1], format),
                    false => operator::infix(infix, &pair[0], &pair[1], format),
                })?
            }
            _ => return Err(format!("the debugger cannot evaluate `{}`", phrase.text_of(id))),
        }))
    }

    fn reference(&mut self, phrase: &Phrase, reference: &Reference) -> Answer<Operand> {
        let names = self.names(phrase, reference);
        let found = match (self.in_scope(&names)?, &reference.path[..]) {
            (Some(found), _) => found,
            (None, [only]) if builtin::takes(names[0], &only.lists) => {
                if reference.locator.is_some() {
                    return Err(format!("{} is not BASED", names[0]));
                }
                return self
                    .builtin(phrase, names[0], only.lists.first().map_or(&[], |it| it))
                    .map(Operand::Datum);
            }
            (None, _) => self.elsewhere(&names).map_err(|why| builtin::explain(why, reference))?,
        };
        match self.named(phrase, reference, found)? {
            (operand, None) => Ok(operand),
            (entry, Some(arguments)) => {
                let entry = self.value_of(entry)?;
                self.function(phrase, &entry, arguments).map(Operand::Datum)
            }
        }
    }

    /// The declaration that a reference names.
    pub fn declaration_of(&mut self, phrase: &Phrase, reference: &Reference) -> Answer<Found> {
        let names = self.names(phrase, reference);
        self.in_scope(&names)?.map_or_else(|| self.elsewhere(&names), Ok)
    }

    /// The entry and the arguments of a CALL.
    pub fn callee<'a>(&mut self, phrase: &'a Phrase, id: ExprId) -> Answer<(Datum, &'a [ExprId])> {
        let ExprKind::Reference(reference) = &phrase.exprs[id].kind else {
            return Err("expected PROCEDURE(ARGUMENTS)".into());
        };
        let found = self.declaration_of(phrase, reference)?;
        let (entry, arguments) = self.named(phrase, reference, found)?;
        Ok((self.value_of(entry)?, arguments.unwrap_or_default()))
    }

    /// What a reference names, and the arguments if that is an entry which is being called.
    pub fn named<'a>(
        &mut self,
        phrase: &Phrase,
        reference: &'a Reference,
        found: Found,
    ) -> Answer<(Operand, Option<&'a [ExprId]>)> {
        let mut lists: Vec<&[ExprId]> =
            reference.path.iter().flat_map(|part| &part.lists).map(Vec::as_slice).collect();
        let symbol = self.image.symbol(found.item());
        if reference.locator.is_some() && self.image.storage_class(found.root()) != "BASED" {
            return Err(format!("{} is not BASED", self.image.symbol(found.root()).name));
        } else if let Some(constant) = self.constant(&found)? {
            return Ok((Operand::Datum(constant), lists.pop()));
        }
        let is_call = symbol.data_type == DataType::Entry
            && lists
                .split_last()
                .is_some_and(|(_, before)| before.concat().len() == symbol.bounds.len());
        let arguments = if is_call { lists.pop() } else { None };
        let mut subscripts = Vec::new();
        for id in lists.concat() {
            let is_open = matches!(phrase.exprs[id].kind, ExprKind::Asterisk);
            subscripts.push(if is_open {
                None
            } else {
                Some(self.evaluate(phrase, id)?.to_integer()?)
            });
        }
        let locator =
            reference.locator.map(|locator| self.locator(phrase, locator.value)).transpose()?;
        Ok((Operand::Place(self.place(found, locator, &subscripts)?), arguments))
    }

    fn locator(&mut self, phrase: &Phrase, id: ExprId) -> Answer<(Word, String)> {
        let operand = self.operand(phrase, id)?;
        let text = match &operand {
            Operand::Place(place) => self.name_of(place),
            Operand::Datum(_) => phrase.text_of(id).to_owned(),
        };
        match self.value_of(operand)? {
            Datum::Pointer(pointer) => Ok((pointer, text)),
            Datum::Offset(_) => Err(format!("{text} is an offset; write POINTER({text}, area)->")),
            other => Err(format!("{text} is {}, not a pointer", other.noun())),
        }
    }
}
