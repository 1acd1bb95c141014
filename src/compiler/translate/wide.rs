//! FIXED arithmetic beyond one word, in line for the values that programs mostly have.
//!
//! The 1108 multiplies two words into a pair, and divides a pair by a word. An *attempt* works with
//! those for as long as its operands fit them and nothing is wrong. Otherwise it jumps to the
//! service, which starts again from the operands and alone raises conditions.

use super::Translator;
use super::value::Numeric;
use crate::compiler::tree::code::{LabelId, Statement};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, NodeKind, Operator, Overflow};
use crate::isa::Word;
use crate::value::{Base, FixedType, NumberType, Operation, Rounding};

const WORD_MOST: i128 = Word::MAX as i128;
const DOUBLE_MOST: i128 = (1 << 71) - 1;
/// A long quotient is found as two digits in this radix.
const RADIX: i128 = 1 << 34;

/// An integer of one or two words, and the most that its magnitude can be.
#[derive(Clone, Copy)]
pub struct Bounded {
    node: NodeId,
    most: i128,
}

pub struct Attempt<'t, 'a> {
    translator: &'t mut Translator<'a>,
    /// Where the service is called, if anything jumps there.
    fallback: Option<LabelId>,
}

/// Whether an attempt can take a number of this type, or give one.
fn suits(ty: NumberType) -> bool {
    matches!(ty, NumberType::Fixed(fixed) if fixed.words() < 3)
}

impl<'a> Translator<'a> {
    /// Operands that both an attempt and its service can use.
    pub(super) fn share_if_attempted<const N: usize>(
        &mut self,
        operands: [Numeric; N],
    ) -> [Numeric; N] {
        match operands.iter().all(|each| suits(each.ty)) {
            true => operands.map(|each| self.share_number(each)),
            false => operands,
        }
    }

    /// The value of `service`, by way of `quick` if that makes any code.
    pub(super) fn attempt(
        &mut self,
        service: NodeId,
        quick: impl FnOnce(&mut Attempt<'_, 'a>) -> Option<NodeId>,
    ) -> NodeId {
        let (outcome, statements) = self.aside(|translator| {
            let mut attempt = Attempt { translator, fallback: None };
            quick(&mut attempt).map(|node| (node, attempt.fallback))
        });
        let Some((node, fallback)) = outcome else { return service };
        self.emit_all(statements);
        let Some(fallback) = fallback else { return node };
        let (result, past) = (self.temporary(self.mode(service)).1, self.new_label());
        self.assign(result, node);
        self.emit(Statement::Jump(past));
        self.place_label(fallback);
        self.assign(result, service);
        self.place_label(past);
        result
    }
}

impl Attempt<'_, '_> {
    pub fn operation(
        &mut self,
        operation: Operation,
        operands: [Numeric; 2],
        ty: NumberType,
    ) -> Option<NodeId> {
        let [(left, one), (right, other)] = [self.take(operands[0])?, self.take(operands[1])?];
        let NumberType::Fixed(to) = ty else { return None };
        let at_scale = |scale| FixedType { scale, ..one };
        let common = at_scale(one.scale.max(other.scale));
        let result = match operation {
            _ if one.base != other.base => return None,
            Operation::Multiply => {
                let product = self.product(left, right)?;
                self.rescaled(product, at_scale(one.scale + other.scale), to)?
            }
            Operation::Divide => {
                let (up, down) = at_scale(one.scale - other.scale).scaling(to)?;
                let dividend = self.times(left, up)?;
                let quotient = self.quotient(dividend, right, down > 1 || to.words() > 1)?;
                self.over(quotient, down, to.words() > 1)?
            }
            _ => {
                let left = self.rescaled(left, one, common)?;
                let right = self.rescaled(right, other, common)?;
                let result = match operation {
                    Operation::Mod => self.remainder(Operator::Modulo, left, right)?,
                    Operation::Rem => self.remainder(Operator::Remainder, left, right)?,
                    Operation::Add => self.sum(Operator::Add, left, right),
                    _ => self.sum(Operator::Subtract, left, right),
                };
                self.rescaled(result, common, to)?
            }
        };
        self.give(result, to, to.base == Base::Decimal)
    }

    /// `guarded` says that a value beyond the type's precision needs the service.
    pub fn conversion(&mut self, value: Numeric, ty: NumberType, guarded: bool) -> Option<NodeId> {
        let ((value, from), NumberType::Fixed(to)) = (self.take(value)?, ty) else { return None };
        let result = self.rescaled(value, from, to)?;
        self.give(result, to, guarded)
    }

    /// To a type of the same base with fewer places.
    pub fn rounding(&mut self, value: Numeric, how: Rounding, ty: NumberType) -> Option<NodeId> {
        let ((value, from), NumberType::Fixed(to)) = (self.take(value)?, ty) else { return None };
        let (_, unit) = from.scaling(to).filter(|&(_, unit)| unit <= WORD_MOST)?;
        let [if_negative, otherwise] = how.biases(unit);
        let value = self.below(value, 1 << 70);
        let translator = &mut *self.translator;
        let zero = translator.integer(translator.mode(value.node), 0);
        let is_negative = translator.comparison(Comparison::Less, value.node, zero);
        let [down, up] = [-if_negative, otherwise].map(|it| translator.integer(Mode::Word, it));
        let bias = Bounded { node: translator.choose(is_negative, down, up), most: unit - 1 };
        let raised = self.sum(Operator::Add, value, bias);
        let result = self.over(raised, unit, to.words() > 1)?;
        self.give(result, to, to.base == Base::Decimal)
    }

    /// -1, 0 or 1, for numbers of one base.
    pub fn order(&mut self, operands: [Numeric; 2]) -> Option<NodeId> {
        let [(left, one), (right, other)] = [self.take(operands[0])?, self.take(operands[1])?];
        let common = FixedType { scale: one.scale.max(other.scale), ..one };
        let sides = [self.rescaled(left, one, common)?, self.rescaled(right, other, common)?];
        let [left, right] = sides.map(|side| {
            let side = self.double(side);
            self.translator.share(side)
        });
        let translator = &mut *self.translator;
        let [above, below] = [Comparison::Greater, Comparison::Less]
            .map(|how| translator.comparison(how, left, right));
        Some(translator.operator(
            Mode::Word,
            Operator::Subtract(Overflow::Ignored),
            &[above, below],
        ))
    }

    fn take(&mut self, number: Numeric) -> Option<(Bounded, FixedType)> {
        let NumberType::Fixed(ty) = number.ty else { return None };
        let most = match self.translator.code.nodes.as_integer(number.node) {
            Some(constant) => constant.abs(),
            None => {
                let held = *[WORD_MOST, DOUBLE_MOST].get(ty.words() as usize - 1)?;
                // A DO variable can be one step beyond its digits.
                if ty.base == Base::Decimal {
                    held.min(2 * 10_i128.pow(ty.precision as u32))
                } else {
                    held
                }
            }
        };
        suits(number.ty).then_some((Bounded { node: number.node, most }, ty))
    }

    fn give(&mut self, mut result: Bounded, to: FixedType, guarded: bool) -> Option<NodeId> {
        if guarded {
            result = self.below(result, to.base.radix().checked_pow(to.precision as u32)?);
        }
        match to.words() {
            1 => Some(self.word(result)?.node),
            2 => Some(self.double(result)),
            _ => None,
        }
    }

    fn give_up_unless(&mut self, how: Comparison, left: NodeId, right: NodeId) {
        let holds = self.translator.comparison(how, left, right);
        if self.translator.code.nodes.as_integer(holds) != Some(1) {
            let fallback = *self.fallback.get_or_insert_with(|| self.translator.new_label());
            self.translator.jump_if(holds, false, fallback);
        }
    }

    fn constant(&mut self, value: i128) -> Bounded {
        Bounded { node: self.translator.integer(Mode::Word, value), most: value }
    }

    fn shared(&mut self, value: Bounded) -> Bounded {
        Bounded { node: self.translator.share(value.node), ..value }
    }

    fn is_word(&self, value: Bounded) -> bool {
        self.translator.mode(value.node) != Mode::Double
    }

    fn magnitude(&mut self, node: NodeId) -> NodeId {
        self.translator.operator(self.translator.mode(node), Operator::Abs, &[node])
    }

    /// The value, whose magnitude is from now on less than `limit`.
    fn below(&mut self, value: Bounded, limit: i128) -> Bounded {
        if value.most < limit {
            return value;
        }
        let node = self.translator.share(value.node);
        let (size, mode) = (self.magnitude(node), self.translator.mode(node));
        let beyond = self.translator.integer(mode, limit);
        self.give_up_unless(Comparison::Less, size, beyond);
        Bounded { node, most: limit - 1 }
    }

    /// The value in one word; `None` for a constant that is too large.
    fn word(&mut self, value: Bounded) -> Option<Bounded> {
        let most = value.most.min(WORD_MOST);
        match &self.translator.code.nodes[value.node].kind {
            _ if self.is_word(value) => return Some(value),
            NodeKind::Operator(Operator::Widen, word) => {
                return Some(Bounded { node: word[0], most });
            }
            NodeKind::Integer(_) if value.most > WORD_MOST => return None,
            _ => {}
        }
        let narrow = Operator::Narrow(Overflow::Ignored);
        if value.most <= WORD_MOST {
            let node = self.translator.operator(Mode::Word, narrow, &[value.node]);
            return Some(Bounded { node, most });
        }
        let whole = self.translator.hold(value.node);
        let low = self.translator.operator(Mode::Word, narrow, &[whole]);
        let low = Bounded { node: self.translator.hold(low), most };
        let widened = self.double(low);
        self.give_up_unless(Comparison::Equal, widened, whole);
        Some(low)
    }

    fn double(&mut self, value: Bounded) -> NodeId {
        match self.is_word(value) {
            true => self.translator.operator(Mode::Double, Operator::Widen, &[value.node]),
            false => value.node,
        }
    }

    fn sum(
        &mut self,
        operator: fn(Overflow) -> Operator,
        mut left: Bounded,
        mut right: Bounded,
    ) -> Bounded {
        if left.most + right.most > DOUBLE_MOST {
            (left, right) = (self.below(left, 1 << 70), self.below(right, 1 << 70));
        }
        let operands = [self.double(left), self.double(right)];
        let node = self.translator.operator(Mode::Double, operator(Overflow::Ignored), &operands);
        Bounded { node, most: left.most + right.most }
    }

    fn product(&mut self, left: Bounded, right: Bounded) -> Option<Bounded> {
        let (left, right) = (self.word(left)?, self.word(right)?);
        let most = left.most * right.most;
        let mode = if most <= WORD_MOST { Mode::Word } else { Mode::Double };
        let multiply = Operator::Multiply(Overflow::Ignored);
        let node = self.translator.operator(mode, multiply, &[left.node, right.node]);
        Some(Bounded { node, most })
    }

    fn times(&mut self, value: Bounded, factor: i128) -> Option<Bounded> {
        factors(factor)?.try_fold(value, |value, factor| {
            let factor = self.constant(factor);
            self.product(value, factor)
        })
    }

    /// `is_long` says that the result may well need two words.
    fn over(&mut self, value: Bounded, divisor: i128, is_long: bool) -> Option<Bounded> {
        let is_long = is_long || divisor > WORD_MOST;
        factors(divisor)?.try_fold(value, |value, divisor| {
            let divisor = self.constant(divisor);
            self.quotient(value, divisor, is_long)
        })
    }

    fn rescaled(&mut self, value: Bounded, from: FixedType, to: FixedType) -> Option<Bounded> {
        let (up, down) = from.scaling(to)?;
        let raised = self.times(value, up)?;
        self.over(raised, down, to.words() > 1)
    }

    fn quotient(&mut self, dividend: Bounded, divisor: Bounded, is_long: bool) -> Option<Bounded> {
        let least = self.translator.code.nodes.as_integer(divisor.node).map_or(1, i128::abs);
        let most = dividend.most / least.max(1);
        let (upper, operands) = self.prepare_division(dividend, divisor, is_long)?;
        let node = self.translator.operator(Mode::Word, Operator::Divide, &operands);
        let lower = Bounded { node, most: most.min(WORD_MOST) };
        let Some(upper) = upper else { return Some(lower) };
        let upper = Bounded { node: upper, most: most.min(1 << 69) };
        Some(Bounded { most: upper.most, ..self.sum(Operator::Add, upper, lower) })
    }

    fn remainder(
        &mut self,
        kind: Operator,
        dividend: Bounded,
        divisor: Bounded,
    ) -> Option<Bounded> {
        let (_, operands) = self.prepare_division(dividend, divisor, true)?;
        let node = self.translator.operator(Mode::Word, kind, &operands);
        Some(Bounded { node, most: divisor.most.min(WORD_MOST) })
    }

    /// Operands whose quotient fits a word, and the part of the true quotient that they lack.
    fn prepare_division(
        &mut self,
        dividend: Bounded,
        divisor: Bounded,
        is_long: bool,
    ) -> Option<(Option<NodeId>, [NodeId; 2])> {
        let divisor = self.word(divisor)?;
        let (divisor, zero) = (self.shared(divisor), self.constant(0).node);
        self.give_up_unless(Comparison::NotEqual, divisor.node, zero);
        let least = self.translator.code.nodes.as_integer(divisor.node).map_or(1, i128::abs);
        if self.is_word(dividend) || dividend.most / least.max(1) <= WORD_MOST {
            return Some((None, [dividend.node, divisor.node]));
        }
        let (multiply, radix) = (Operator::Multiply(Overflow::Ignored), self.constant(RADIX).node);
        let rest = self.translator.temporary(Mode::Double).1;
        self.translator.assign(rest, dividend.node);
        let [size, unit] = [rest, divisor.node].map(|node| self.magnitude(node));
        let limit = self.translator.operator(Mode::Double, multiply, &[unit, radix]);
        if !is_long {
            self.give_up_unless(Comparison::Less, size, limit);
            return Some((None, [rest, divisor.node]));
        }
        let (upper, short) =
            (self.translator.temporary(Mode::Double).1, self.translator.new_label());
        let nothing = self.translator.integer(Mode::Double, 0);
        self.translator.assign(upper, nothing);
        let is_short = self.translator.comparison(Comparison::Less, size, limit);
        self.translator.jump_if(is_short, true, short);
        self.below(Bounded { node: rest, ..dividend }, RADIX << 35);

        let translator = &mut *self.translator;
        let high = translator.operator(Mode::Word, Operator::Divide, &[rest, radix]);
        let digit = translator.operator(Mode::Word, Operator::Divide, &[high, divisor.node]);
        let digit = translator.hold(digit);
        let part = translator.operator(Mode::Double, multiply, &[digit, radix]);
        translator.assign(upper, part);
        let used = translator.operator(Mode::Word, multiply, &[digit, divisor.node]);
        let used = translator.operator(Mode::Double, multiply, &[used, radix]);
        let left =
            translator.operator(Mode::Double, Operator::Subtract(Overflow::Ignored), &[rest, used]);
        translator.assign(rest, left);
        translator.place_label(short);
        Some((Some(upper), [rest, divisor.node]))
    }
}

/// At most two words whose product is `number`, which has no factors but 2 and 5. The smaller is first.
fn factors(number: i128) -> Option<impl Iterator<Item = i128>> {
    let larger = match number {
        ..=WORD_MOST => number,
        _ => num_integer::gcd(number, 10_000_000_000),
    };
    let both = [number / larger, larger];
    (both[0] <= WORD_MOST).then(|| both.into_iter().filter(|&factor| factor > 1))
}
