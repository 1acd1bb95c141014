//! Works out a three-word decimal result straight in the type that it is assigned to.
//!
//! In `total = total + amount`, with 25 digits each, the sum has 26 and is then cut to 25. If the
//! sum cannot overflow its own type, one request does both. And if the operands and the target have
//! two words or fewer, `wide` can mostly do without the request.

use super::Translator;
use super::value::{Numeric, mode_of};
use crate::compiler::tree::node::{Mode, NodeId, NodeKind, Operator};
use crate::segment::service::Service;
use crate::value::{Base, DataType, Enabled, FixedType, NumberType, Operation, TypeCode};

impl Translator<'_> {
    /// Converts as assignment does, if the value is such a result.
    pub(super) fn fused(&mut self, value: Numeric, to: NumberType) -> Option<Numeric> {
        let (own, target) = (decimal(value.ty)?, decimal(to)?);
        let NodeKind::Operator(Operator::Service(service), arguments) =
            self.code.nodes[value.node].kind.clone()
        else {
            return None;
        };
        if mode_of(value.ty) != Mode::Triple || target.scale > own.scale || own == target {
            return None;
        }
        let (&[how, code], data) = arguments.split_first_chunk()?;
        let (_, enabled) = self.decimal_code(code).filter(|&(coded, _)| coded == own)?;
        let request = |this: &mut Self, ty, enabled, operands: &[Numeric]| {
            let code = this.word(TypeCode { data_type: DataType::Number(ty), enabled }.encode());
            let data = operands.iter().flat_map(|&operand| this.number_datum(operand));
            let arguments = Vec::from_iter([how, code].into_iter().chain(data));
            this.operator(mode_of(ty), Operator::Service(service), &arguments)
        };
        // With FIXEDOVERFLOW off, a result loses its high digits just as an assigned value does.
        let lenient = enabled.with(Enabled::FIXED_OVERFLOW, false);
        let may_cut = !self.faults().contains(Enabled::SIZE);
        let node = match (service, data) {
            (Service::Round, &[code, node]) => {
                let from = self.decimal_code(code)?.0;
                let operand = Numeric { ty: NumberType::Fixed(from), node };
                let is_safe = from.whole_digits() < own.whole_digits() && own.scale >= 0;
                (may_cut && is_safe && own.scale == target.scale)
                    .then(|| request(self, to, lenient, &[operand]))?
            }
            (Service::Arithmetic, &[left_code, left, right_code, right]) => {
                let operation = Operation::from_number(self.code.nodes.as_integer(how)? as i64)?;
                let (one, other) =
                    (self.decimal_code(left_code)?.0, self.decimal_code(right_code)?.0);
                if most_whole_digits(operation, one, other) > own.whole_digits() {
                    return None;
                }
                let operands = [(one, left), (other, right)]
                    .map(|(ty, node)| Numeric { ty: NumberType::Fixed(ty), node });
                let operands = self.share_if_attempted(operands);
                let slow = if may_cut {
                    request(self, to, lenient, &operands)
                } else {
                    let node = request(self, value.ty, enabled, &operands);
                    let datum = self.number_datum(Numeric { node, ..value });
                    self.convert_by_service(&datum, to).node
                };
                self.attempt(slow, |quick| quick.operation(operation, operands, to))
            }
            _ => return None,
        };
        Some(Numeric { ty: to, node })
    }

    /// What a constant type code says, if it is that of a FIXED DECIMAL number.
    fn decimal_code(&self, code: NodeId) -> Option<(FixedType, Enabled)> {
        match TypeCode::decode(self.code.nodes.as_integer(code)? as i64)? {
            TypeCode { data_type: DataType::Number(ty), enabled } => Some((decimal(ty)?, enabled)),
            _ => None,
        }
    }
}

fn decimal(ty: NumberType) -> Option<FixedType> {
    match ty {
        NumberType::Fixed(fixed) if fixed.base == Base::Decimal => Some(fixed),
        _ => None,
    }
}

/// The most digits that a true result has before its point.
fn most_whole_digits(operation: Operation, left: FixedType, right: FixedType) -> i32 {
    match operation {
        Operation::Add | Operation::Subtract => 1 + left.whole_digits().max(right.whole_digits()),
        Operation::Multiply => left.whole_digits() + right.whole_digits(),
        Operation::Divide => left.whole_digits() + right.scale,
        Operation::Mod | Operation::Rem => right.whole_digits(),
    }
}
