//! The built-ins that make and take apart COMPLEX numbers.

use super::Call;
use crate::compiler::builtins::Complex;
use crate::compiler::translate::complex::Parts;
use crate::compiler::translate::value::{Location, Scalar, Value};
use crate::compiler::translate::{Translated, Translator};
use crate::source::Problem;
use crate::value::MathFunction;

impl Translator<'_> {
    fn complex_argument(&mut self, call: Call) -> Translated<Parts> {
        let value = self.value(call.arguments[0])?;
        self.complex_from(value, self.tree[call.arguments[0]].span)
    }

    pub(super) fn complex_builtin(&mut self, function: Complex, call: Call) -> Translated<Value> {
        Ok(match function {
            Complex::Part(part) => Value::Number(self.complex_argument(call)?[part]),
            Complex::Conjugate => {
                let [real, imaginary] = self.complex_argument(call)?;
                Value::Complex([real, self.negate(imaginary)])
            }
            Complex::Make => {
                let operands = self.two_values(call)?;
                let [real, imaginary] = self.operands(operands)?;
                Value::Complex(self.unite(real, imaginary))
            }
        })
    }

    pub(super) fn part_target(&mut self, part: usize, call: Call) -> Translated<Location> {
        let whole = self.location(call.arguments[0])?;
        let Scalar::Complex(ty) = whole.ty else {
            return self.error(
                Problem::BuiltinArgument,
                call.span,
                format!("{} as a target needs a COMPLEX variable", call.name),
            );
        };
        let ty = Scalar::Number(ty);
        Ok(Location { offset: whole.offset + ty.bits() * part as i64, ty, ..whole })
    }

    pub(super) fn complex_math_builtin(
        &mut self,
        function: MathFunction,
        call: Call,
        z: Parts,
    ) -> Translated<Parts> {
        use MathFunction::*;
        if !matches!(
            function,
            Sqrt | Exp | Log | Sin | Cos | Tan | Sinh | Cosh | Tanh | Atan | Atanh
        ) {
            return self.error(
                Problem::BuiltinArgument,
                call.span,
                format!("{} takes no COMPLEX argument", call.name),
            );
        }
        self.complex_function(call.name, &[z], self.float_for(z[0].ty), call.span)
    }
}
