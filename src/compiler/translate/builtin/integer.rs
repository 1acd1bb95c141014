//! The built-ins that see an integer as bits, and those that ask about a number's type.

use super::Call;
use crate::compiler::builtins::{Inquiry, Integers};
use crate::compiler::translate::value::{Numeric, Value};
use crate::compiler::translate::{Reported, Translated, Translator};
use crate::value::{Bitwise, FixedType, Number, NumberType};

impl Translator<'_> {
    pub(super) fn integer_builtin(
        &mut self,
        function: Integers,
        call: Call,
    ) -> Translated<Numeric> {
        let values = self
            .values(call.arguments)?
            .into_iter()
            .map(|(value, span)| self.number_from(value, span).map(|each| self.as_integer(each)));
        let (operands, types): (Vec<_>, Vec<_>) =
            values.collect::<Translated<Vec<_>>>()?.into_iter().unzip();
        let is_shift = matches!(function, Integers::Shift(_));
        let widest = types
            .iter()
            .take(if is_shift { 1 } else { usize::MAX })
            .map(|ty| ty.precision)
            .max()
            .ok_or(Reported)?;
        let (bits, unsigned) = FixedType::binary(widest.max(31), 0).width();
        let ty = FixedType::of_width(bits, unsigned);
        Ok(match function {
            Integers::Combine(operation) | Integers::Shift(operation) => operands[1..]
                .iter()
                .fold(operands[0], |all, &each| self.bitwise(operation, all, each, ty)),
            Integers::Not => {
                let ones = self.number_constant(Number::Fixed(-1, FixedType::binary(1, 0)));
                self.bitwise(Bitwise::ExclusiveOr, operands[0], ones, ty)
            }
            Integers::Recast { unsigned } => {
                self.wrapped(operands[0], FixedType::of_width(bits, unsigned))
            }
        })
    }

    pub(super) fn inquiry_builtin(&mut self, function: Inquiry, call: Call) -> Translated<Value> {
        let (value, _) =
            self.without_release(|this| this.aside(|this| this.value(call.arguments[0])));
        let format = self.float_format();
        let (bits, (least, most)) = (format.fraction_bits() as i32, format.exponents());
        let (ty, (integer, scale)) = match (function, self.operand_type(&value?)) {
            (Inquiry::Radix, _) => return Ok(self.count_value(&2.into())),
            (Inquiry::Places, _) => return Ok(self.count_value(&i64::from(bits).into())),
            (Inquiry::MaxExponent, _) => return Ok(self.count_value(&i64::from(most).into())),
            (Inquiry::MinExponent, _) => {
                return Ok(self.count_value(&i64::from(least).into()));
            }
            (_, NumberType::Fixed(ty)) => {
                let value = if function == Inquiry::Huge {
                    ty.base.radix().pow(ty.precision as u32) - 1
                } else {
                    1
                };
                return Ok(Value::Number(self.number_constant(Number::Fixed(value, ty))));
            }
            (Inquiry::Huge, NumberType::Float(ty)) => (ty, ((1 << bits) - 1, most - bits)),
            (Inquiry::Tiny, NumberType::Float(ty)) => (ty, (1, least - 1)),
            (Inquiry::Epsilon, NumberType::Float(ty)) => (ty, (1, 1 - bits)),
        };
        let float = format.pack(false, integer, scale).map_err(|_| Reported)?;
        Ok(Value::Number(self.number_constant(Number::Float(float, ty))))
    }
}
