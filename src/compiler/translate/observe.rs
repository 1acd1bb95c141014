//! Notes the types and conversions that the warnings look at.

use super::Translator;
use super::value::{Scalar, Value};
use crate::compiler::tree::observed::{NumberAsString, Yield};
use crate::source::Span;
use crate::syntax::ExprId;
use crate::value::{NumberType, StringKind};

impl Translator<'_> {
    pub(super) fn observe_value(&mut self, expression: ExprId, value: &Value) {
        self.observed.yields[expression] = match value {
            &Value::Number(number) => {
                let constant = self.known_number(number);
                self.observed.constants.extend(constant.map(|it| (expression, it)));
                Yield::Number(number.ty)
            }
            Value::String(text) => match (text.kind, text.constant_length()) {
                (StringKind::Bit, Some(1)) => Yield::Truth,
                (StringKind::Bit, _) => Yield::Bits,
                (StringKind::Character, _) => Yield::Characters,
            },
            _ => Yield::Other,
        };
    }

    /// `value`, which was written at `span`, is about to be converted to the type `target`.
    pub(super) fn observe_store(&mut self, target: &Scalar, value: &Value, span: Span) {
        let &Value::Number(number) = value else { return };
        match (number.ty, target) {
            (ty, &Scalar::String { kind, ref length, .. }) => {
                let constant = self.known_number(number);
                let store = |length| NumberAsString { span, ty, constant, kind, length };
                self.observed.numbers_as_strings.extend(length.as_constant().map(store));
            }
            (NumberType::Fixed(from), &Scalar::Number(to)) if !matches!(to, NumberType::Fixed(to) if to.scale <= from.scale) =>
            {
                self.observed.widened.insert(span, to);
            }
            _ => {}
        }
    }
}
