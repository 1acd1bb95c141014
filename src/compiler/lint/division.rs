//! Fixed-point division, whose result takes all the precision that there is: as places after the
//! point if the dividend is narrow, which starves what follows, and as none if it is wide.

use rustc_hash::FxHashMap;

use super::Linter;
use crate::compiler::builtins::{self, Arithmetic, Builtin};
use crate::source::{Diagnostic, Problem};
use crate::syntax::{ExprId, ExprKind, InfixOp, Reference};
use crate::value::{Base, FixedType, Number, NumberType, Rounding};

/// A product or a quotient is doubted only if it has no more digits than this before its point.
const LITTLE_ROOM: i32 = 2;

/// A FIXED division.
#[derive(Clone, Copy)]
struct Quotient {
    expression: ExprId,
    operands: [ExprId; 2],
    ty: FixedType,
}

impl Linter<'_> {
    /// Operands come before their operators, so one pass carries each quotient outward.
    pub(super) fn divisions(&mut self) {
        let mut carried = FxHashMap::<ExprId, Quotient>::default();
        for (id, expression) in self.tree.exprs.iter() {
            let quotient = match &expression.kind {
                ExprKind::Parenthesized(inner) | ExprKind::Prefix(_, inner) => {
                    carried.remove(inner)
                }
                &ExprKind::Infix(operator, left, right) => {
                    let mut inherited = None;
                    for (own, other) in [(left, right), (right, left)] {
                        let Some(quotient) = carried.remove(&own) else { continue };
                        inherited = self.carry(quotient, id, operator, [own, other]).or(inherited);
                    }
                    let operands = [left, right];
                    let own = self.fixed_type(id).filter(|_| operator == InfixOp::Divide);
                    own.map(|ty| Quotient { expression: id, operands, ty }).or(inherited)
                }
                ExprKind::Reference(call) if !carried.is_empty() => {
                    let first = call.path[0].lists.iter().flatten().next();
                    if let Some(quotient) = first.and_then(|it| carried.remove(it)) {
                        self.judge_argument(quotient, id, call);
                    }
                    None
                }
                _ => None,
            };
            match (quotient, self.observed.widened.get(&expression.span)) {
                (Some(quotient), Some(&target)) if self.drops_fraction(quotient) => {
                    self.report_lost_fraction(quotient, id, format!("this is stored as {target}"));
                }
                (Some(quotient), _) => drop(carried.insert(id, quotient)),
                (None, _) => {}
            }
        }
    }

    fn fixed_type(&self, expression: ExprId) -> Option<FixedType> {
        match self.observed.number_type(expression)? {
            NumberType::Fixed(ty) => Some(ty),
            NumberType::Float(_) => None,
        }
    }

    /// Judges `whole`, an operation on `own`, which has the places of `quotient`, and `other`.
    /// Gives the quotient back if the result is still its doing.
    fn carry(
        &mut self,
        quotient: Quotient,
        whole: ExprId,
        operator: InfixOp,
        [own, other]: [ExprId; 2],
    ) -> Option<Quotient> {
        if !matches!(operator, InfixOp::Add | InfixOp::Subtract | InfixOp::Multiply) {
            return None;
        }
        if quotient.ty.scale > 0 {
            let result = self.fixed_type(whole)?;
            if self.overflows(whole, operator, [own, other], result) {
                self.report_overflow(quotient, whole, other, result);
                return None;
            }
            return Some(quotient);
        }
        // `n / 2 * 2` drops the fraction on purpose.
        let text = |it: ExprId| self.quote(self.tree[it].span, "");
        if operator != InfixOp::Multiply
            || text(other).eq_ignore_ascii_case(&text(quotient.operands[1]))
        {
            return None;
        }
        if let Some(ty @ NumberType::Float(_)) = self.observed.number_type(whole)
            && self.drops_fraction(quotient)
        {
            self.report_lost_fraction(quotient, whole, format!("this is {ty}"));
            return None;
        }
        Some(quotient)
    }

    fn overflows(
        &self,
        whole: ExprId,
        operator: InfixOp,
        [own, other]: [ExprId; 2],
        result: FixedType,
    ) -> bool {
        let constant = |it| self.observed.constants.get(&it);
        if constant(own).is_some() && constant(other).is_some() {
            let is_too_long = |it: &Number| match *it {
                Number::Fixed(value, FixedType { base: Base::Decimal, precision, .. }) => {
                    value.abs() >= 10_i128.pow(precision as u32)
                }
                _ => false,
            };
            return constant(whole).is_none_or(is_too_long);
        }
        // A binary result is bounded by its words, not by its precision.
        let room = result.whole_digits();
        result.base == Base::Decimal
            && self.whole_digits(other, 3).is_some_and(|needed| needed > room)
            && (operator != InfixOp::Multiply || room <= LITTLE_ROOM)
    }

    /// The digits before the point of the widest variable or constant in an expression, which says
    /// more than the precision that its operators have piled up.
    fn whole_digits(&self, expression: ExprId, depth: usize) -> Option<i32> {
        if let Some(constant) = self.observed.constants.get(&expression) {
            return Some(constant.to_integer()?.unsigned_abs().checked_ilog10()? as i32 + 1);
        }
        let inner = |it| self.whole_digits(it, depth.checked_sub(1)?);
        match self.tree[expression].kind {
            ExprKind::Parenthesized(operand) | ExprKind::Prefix(_, operand) => inner(operand),
            ExprKind::Infix(_, left, right) => inner(left).max(inner(right)),
            _ => self.fixed_type(expression).map(FixedType::whole_digits),
        }
    }

    fn drops_fraction(&self, quotient: Quotient) -> bool {
        let [dividend, divisor] = quotient
            .operands
            .map(|it| self.observed.constants.get(&it).copied().and_then(Number::to_integer));
        let is_exact = dividend.zip(divisor).is_some_and(|(a, b)| a.checked_rem(b) == Some(0));
        quotient.ty.scale <= 0 && !is_exact
    }

    fn judge_argument(&mut self, quotient: Quotient, whole: ExprId, call: &Reference) {
        let name = call.path[0].identifier.name;
        let needs_fraction = matches!(
            builtins::find(&self.tree.names, name).map(|row| row.builtin),
            Some(Builtin::Arithmetic(Arithmetic::Round | Arithmetic::Whole(Rounding::Ceil)))
        );
        if needs_fraction && self.drops_fraction(quotient) {
            let why = format!("{} has no fraction to work on", &self.tree[name]);
            self.report_lost_fraction(quotient, whole, why);
        }
    }

    /// `FIXED DECIMAL(1) / FIXED DECIMAL(1) gives FIXED DECIMAL(15,14)`
    fn precisions(&self, quotient: Quotient) -> String {
        let result = NumberType::Fixed(quotient.ty);
        match quotient.operands.map(|it| self.observed.number_type(it)) {
            [Some(dividend), Some(divisor)] => format!("{dividend} / {divisor} gives {result}"),
            _ => format!("this gives {result}"),
        }
    }

    fn quoted_operands(&self, quotient: Quotient) -> (String, String) {
        let [dividend, divisor] = quotient.operands.map(|it| self.tree[it].span);
        (self.quote(dividend, "x"), self.quote(divisor, "y"))
    }

    fn report_overflow(&mut self, quotient: Quotient, whole: ExprId, other: ExprId, ty: FixedType) {
        let (room, span) = (ty.whole_digits().max(0), self.tree[quotient.expression].span);
        let unit = if ty.base == Base::Decimal { "digit" } else { "bit" };
        let room = format!("{room} {unit}{}", if room == 1 { "" } else { "s" });
        let is_constant = |it| self.observed.constants.contains_key(&it);
        let verb =
            if is_constant(other) && is_constant(quotient.expression) { "will" } else { "may" };
        let message = format!(
            "this division leaves {room} before the point, so the expression {verb} overflow"
        );
        let (dividend, divisor) = self.quoted_operands(quotient);
        let mut warning = Diagnostic::warning(Problem::DivisionOverflow, span, message)
            .label(span, self.precisions(quotient));
        if let Some(own) = self.observed.number_type(other) {
            warning = warning.label(self.tree[other].span, format!("this is {own}"));
        }
        let (whole, ty) = (self.quote(self.tree[whole].span, "..."), NumberType::Fixed(ty));
        let cause = format!("`{whole}` is {ty}, and what does not fit raises FIXEDOVERFLOW");
        let divide = format!("divide({dividend}, {divisor}, 15, 4)");
        let cure = format!("choose the precision, as in `{divide}`, or make an operand FLOAT");
        self.report(warning.help(cause).help(cure));
    }

    fn report_lost_fraction(&mut self, quotient: Quotient, whole: ExprId, why: String) {
        let span = self.tree[quotient.expression].span;
        let (dividend, divisor) = self.quoted_operands(quotient);
        let message = "this division drops the fraction";
        let mut warning = Diagnostic::warning(Problem::LostFraction, span, message)
            .label(span, self.precisions(quotient));
        warning = if whole == quotient.expression {
            warning.help(format!("the quotient has no places after its point, though {why}"))
        } else {
            warning.label(self.tree[whole].span, why)
        };
        let (kept, dropped) =
            (format!("float({dividend}) / {divisor}"), format!("trunc({dividend} / {divisor})"));
        self.report(warning.help(format!("to keep it, write `{kept}`; to drop it, `{dropped}`")));
    }
}
