//! The built-ins that take a whole array.

use super::Call;
use crate::compiler::builtins::Arrays;
use crate::compiler::translate::logic::{AND, OR};
use crate::compiler::translate::operand::Operand;
use crate::compiler::translate::place::Place;
use crate::compiler::translate::value::{Numeric, Scalar, Text, Value, mode_of};
use crate::compiler::translate::{Reported, Translated, Translator, counted};
use crate::compiler::tree::node::{Comparison, Mode, NodeId};
use crate::segment::convention::Condition;
use crate::source::Problem;
use crate::syntax::{ExprId, InfixOp};
use crate::value::{Base, FixedType, Number, NumberType, Operation, StringKind};

impl Translator<'_> {
    pub(super) fn array_builtin(&mut self, function: Arrays, call: Call) -> Translated<Value> {
        let first = call.arguments[0];
        match function {
            Arrays::LowerBound | Arrays::UpperBound | Arrays::Extent => self.bound(function, call),
            Arrays::Sum => {
                self.accumulate(call, &[first], Operation::Add, &|this| this.value(first))
            }
            Arrays::Product => {
                self.accumulate(call, &[first], Operation::Multiply, &|this| this.value(first))
            }
            Arrays::Dot => self.dot(call),
            Arrays::Poly => self.polynomial(call),
            Arrays::All => self.all_or_any(call, true).map(Value::String),
            Arrays::Any => self.all_or_any(call, false).map(Value::String),
            Arrays::Every => self.every_or_some(first, true).map(Value::String),
            Arrays::Some => self.every_or_some(first, false).map(Value::String),
        }
    }

    /// The aggregate operands of some arguments, and the array that gives them their shape.
    fn array_argument(
        &mut self,
        call: Call,
        arguments: &[ExprId],
    ) -> Translated<(Place, Vec<Operand>)> {
        let operands = self.aggregate_operands(arguments)?;
        Ok((self.require_array(call, Self::leader(&operands).cloned())?, operands))
    }

    fn require_array(&mut self, call: Call, shape: Option<Place>) -> Translated<Place> {
        match shape.filter(|shape| !shape.axes.is_empty()) {
            Some(array) => Ok(array),
            None => self.error(
                Problem::BuiltinArgument,
                self.tree[call.arguments[0]].span,
                format!("{} needs an array", call.name),
            ),
        }
    }

    fn bound(&mut self, function: Arrays, call: Call) -> Translated<Value> {
        let shape = self.outline_of(call.arguments[0])?;
        let array = self.require_array(call, shape)?;
        let (name, rank) = (self.name_of(array.symbol), array.axes.len());
        let has = counted(rank, "dimension");
        let wanted = match call.optional(1) {
            Some(dimension) => self.whole_number(dimension)?,
            None if rank == 1 => 1.into(),
            None => {
                return self.error(
                    Problem::BuiltinArgument,
                    call.span,
                    format!("`{name}` has {has}, so {} needs to be told which", call.name),
                );
            }
        };
        let mut bounds = array.axes.iter().map(|axis| match function {
            Arrays::LowerBound => axis.lower.clone(),
            Arrays::UpperBound => axis.upper.clone(),
            _ => axis.extent(),
        });
        if let Some(constant) = wanted.as_constant() {
            return match usize::try_from(constant - 1).ok().and_then(|at| bounds.nth(at)) {
                Some(bound) => Ok(self.count_value(&bound)),
                None => self.error(
                    Problem::BuiltinArgument,
                    call.span,
                    format!("`{name}` has {has}, so there is no dimension {constant}"),
                ),
            };
        }
        let message = format!("{name} has {has}, so there is no dimension {{0}}");
        let wanted =
            self.within(Condition::Error, &message, &wanted, &1.into(), &(rank as i64).into());
        let (wanted, none) = (self.hold_sum(&wanted), self.word(0));
        let bound = (1..).zip(bounds).fold(none, |others, (number, bound)| {
            let (is_wanted, bound) =
                (self.compare_sums(Comparison::Equal, &wanted, &number.into()), self.total(&bound));
            self.choose(is_wanted, bound, others)
        });
        Ok(self.count_value(&self.sum_of(bound)))
    }

    /// Adds or multiplies a term for each element. FIXED terms get all the digits there are, but a
    /// product of fractions is FLOAT.
    fn accumulate(
        &mut self,
        call: Call,
        arguments: &[ExprId],
        operation: Operation,
        term: &dyn Fn(&mut Self) -> Translated<Value>,
    ) -> Translated<Value> {
        let (array, operands) = self.array_argument(call, arguments)?;
        let sample = self.term_type(&array, term)?;
        let ty = match self.operand_type(&sample) {
            NumberType::Fixed(fixed) if operation == Operation::Add || fixed.scale == 0 => {
                NumberType::Fixed(FixedType {
                    precision: fixed.cap(fixed, self.dialect()),
                    ..fixed
                })
            }
            other => NumberType::Float(self.float_for(other)),
        };
        let real = self.accumulator(ty, (operation == Operation::Multiply).into());
        let imaginary = matches!(sample, Value::Complex(_)).then(|| self.accumulator(ty, 0));
        self.each_element(&array, &operands, false, &mut |this| {
            let term = (term(this)?, call.span);
            if let Some(imaginary) = imaginary {
                let [so_far, term] =
                    this.complex_operands([(Value::Complex([real, imaginary]), call.span), term])?;
                let next = this
                    .complex_operation(operation, so_far, term, false, ty)
                    .map(|part| this.hold(part.node));
                this.assign(real.node, next[0]);
                this.assign(imaginary.node, next[1]);
            } else {
                let term = this.number_from(term.0, term.1)?;
                let [so_far, term] = this.balance(real, term);
                let next = this.operate(operation, so_far, term, ty);
                this.assign(real.node, next.node);
            }
            Ok(())
        })?;
        Ok(imaginary.map_or(Value::Number(real), |imaginary| Value::Complex([real, imaginary])))
    }

    fn accumulator(&mut self, ty: NumberType, start: i128) -> Numeric {
        let start = self.number_constant(Number::Fixed(
            start,
            FixedType { base: Base::Binary, precision: 1, scale: 0 },
        ));
        let (start, node) = (self.recast(start, ty), self.temporary(mode_of(ty)).1);
        self.assign(node, start.node);
        Numeric { ty, node }
    }

    fn dot(&mut self, call: Call) -> Translated<Value> {
        let sum = self.accumulate(call, &call.arguments[..2], Operation::Add, &|this| {
            let left = this.value(call.arguments[0])?;
            this.infix(InfixOp::Multiply, (left, call.span), call.arguments[1])
        })?;
        let Some(precision) = call.optional(2) else { return Ok(sum) };
        let ty = self.with_precision(self.operand_type(&sum), precision, call.optional(3))?;
        match sum {
            Value::Complex(parts) => Ok(Value::Complex(parts.map(|part| self.narrow(part, ty)))),
            real => self.convert(real, ty, call.span).map(Value::Number),
        }
    }

    /// `a(1) + a(2)*x + a(3)*x**2 + ...`
    fn polynomial(&mut self, call: Call) -> Translated<Value> {
        let (coefficients, x) = (call.arguments[0], call.arguments[1]);
        if !self.aggregates_in(&[x])?.is_empty() {
            return self
                .unsupported(self.tree[x].span, "POLY with an array as its second argument");
        }
        let ((array, operands), x) = (self.array_argument(call, &[coefficients])?, self.number(x)?);
        let term = self.term_type(&array, &|this| this.number(coefficients))?;
        let ty = NumberType::Float(self.common_float(term.ty, x.ty));
        let x = self.recast(x, ty);
        let (x, total, power) = (
            Numeric { ty, node: self.hold(x.node) },
            self.accumulator(ty, 0),
            self.accumulator(ty, 1),
        );
        self.each_element(&array, &operands, false, &mut |this| {
            let coefficient = this.number(coefficients)?;
            let term = this.arithmetic(Operation::Multiply, coefficient, power);
            let (sum, next) = (
                this.arithmetic(Operation::Add, total, term),
                this.arithmetic(Operation::Multiply, power, x),
            );
            this.assign(total.node, sum.node);
            this.assign(power.node, next.node);
            Ok(())
        })?;
        Ok(Value::Number(total))
    }

    /// Whether all the bits of a scalar are 1, or any of them is.
    fn has_ones(&mut self, string: ExprId, all: bool) -> Translated<NodeId> {
        let bits = self.text(string, StringKind::Bit)?;
        let (bits, how) =
            if all { (self.not(&bits), Comparison::Equal) } else { (bits, Comparison::NotEqual) };
        Ok(self.compare_texts(how, &bits, &Text::constant(StringKind::Bit, [])))
    }

    /// One bit, which tells whether all the bits of all the elements are 1, or any of them is.
    fn every_or_some(&mut self, argument: ExprId, every: bool) -> Translated<Text> {
        let (answer, so_far) = (self.temporary(Mode::Truth).1, self.truth(every));
        self.assign(answer, so_far);
        self.elementwise(&[argument], &mut |this| {
            let (own, agrees) = (this.has_ones(argument, every)?, this.new_label());
            this.jump_if(own, every, agrees);
            let settled = this.truth(!every);
            this.assign(answer, settled);
            this.place_label(agrees);
            Ok(())
        })?;
        Ok(Text::bit(answer))
    }

    /// Of an array, the AND or the OR of its elements; of one string, whether all or any bits are 1.
    fn all_or_any(&mut self, call: Call, all: bool) -> Translated<Text> {
        const BIT: StringKind = StringKind::Bit;
        let argument = call.arguments[0];
        let operands = self.aggregate_operands(&[argument])?;
        let Some(array) = Self::leader(&operands) else {
            return self.has_ones(argument, all).map(Text::bit);
        };
        let Some(length) = self.term_type(array, &|this| this.text(argument, BIT))?.bound() else {
            return self.unsupported(
                call.span,
                format!("{} of strings whose length has no known limit", call.name),
            );
        };
        let result = self.new_location(
            Scalar::String { kind: BIT, varying: false, length: length.into() },
            None,
        );
        self.store_text(
            &result,
            Text::constant(
                BIT,
                std::iter::repeat_n(all.into(), if all { length as usize } else { 0 }),
            ),
        );
        let Value::String(so_far) = self.load(&result) else { return Err(Reported) };
        self.each_element(array, &operands, false, &mut |this| {
            let element = this.text(argument, BIT)?;
            let next = this.boolean(if all { AND } else { OR }, &element, &so_far);
            this.store_text(&result, next);
            Ok(())
        })?;
        Ok(so_far)
    }
}
