//! Constants: as they are written, and by the names that VALUE gives them.

use super::value::{Scalar, Text, Value};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::symbols::{ExtentSource, SymbolId, Type};
use crate::source::{Problem, Span};
use crate::value::Number;

impl Translator<'_> {
    pub(super) fn written_number(&mut self, text: &str, span: Span) -> Translated<Value> {
        let imaginary = text.strip_suffix('I');
        let digits = imaginary.unwrap_or(text);
        let number = Number::parse(digits, self.float_format())
            .or_else(|why| self.as_multics_float(digits, span).ok_or(why))
            .or_else(|why| self.error(Problem::BadConstant, span, why))?;
        let number = self.number_constant(number);
        Ok(if imaginary.is_some() {
            Value::Complex([self.zero(number.ty), number])
        } else {
            Value::Number(number)
        })
    }

    /// Multics has decimal constants of up to 59 digits, which only a FLOAT can hold here.
    fn as_multics_float(&mut self, digits: &str, span: Span) -> Option<Number> {
        let float = Number::parse(&format!("{digits}E0"), self.float_format())
            .ok()
            .filter(|_| self.dialect().is_multics())?;
        self.warn(
            Problem::ReducedPrecision,
            span,
            "this constant has too many digits for FIXED, so it is FLOAT",
        );
        Some(float)
    }

    /// A name declared with VALUE.
    pub(super) fn named_constant(&mut self, symbol: SymbolId) -> Translated<Value> {
        let (expression, declared) = (
            self.table[symbol].value.or(self.table[symbol].only_value()).ok_or(Reported)?,
            &self.table[symbol],
        );
        let span = self.tree[expression].span;
        let value = self.in_declaration(symbol, |this| {
            let value = this.value(expression)?;
            Ok(match &declared.ty {
                &Type::Number(ty) => Value::Number(this.convert(value, ty, span)?),
                &Type::String { kind, varying, ref length } => {
                    let text = this.text_from(value, kind, span)?;
                    let open = this
                        .table
                        .extents(symbol)
                        .any(|(.., extent)| extent.source == ExtentSource::Asterisk);
                    match (this.known_units(&text), this.constant_measure(length).filter(|_| !open))
                    {
                        (Some(units), Some(length)) => {
                            let padding = std::iter::repeat_n(
                                kind.padding(),
                                if varying { 0 } else { usize::MAX },
                            );
                            let length = length.min(super::text::LONGEST_FOLDED) as usize;
                            Value::String(Text::constant(
                                kind,
                                units.iter().copied().chain(padding).take(length),
                            ))
                        }
                        _ => Value::String(text),
                    }
                }
                &Type::Complex(ty) => Value::Complex(
                    this.complex_from(value, span)?.map(|part| this.narrow(part, ty)),
                ),
                &Type::Ordinal(ordinal) => {
                    Value::Ordinal(ordinal, this.word_from(&Scalar::Ordinal(ordinal), value, span)?)
                }
                Type::Pointer | Type::Handle(_) => Value::Pointer(this.pointer_from(value, span)?),
                _ => return this.unsupported(span, "VALUE for this type of data"),
            })
        })?;
        match value {
            Value::Pointer(word) | Value::Ordinal(_, word)
                if self.code.nodes.as_integer(word).is_some() =>
            {
                Ok(value)
            }
            Value::Complex(parts)
                if parts.iter().all(|&part| self.known_number(part).is_some()) =>
            {
                Ok(value)
            }
            _ if self.known(&value).is_some() => Ok(value),
            _ => self.error(
                Problem::NotConstant,
                span,
                "a VALUE must be a constant that converts to the declared type",
            ),
        }
    }
}
