//! Native tests and jumps, and what each way out of them tells about the registers.

use super::float::unpacked;
use super::operand::{extract, insert, stepped};
use super::wide::Wide;
use crate::isa::Opcode::*;
use crate::isa::{Flow, Instruction, Register, Word};
use crate::machine::address::Modifier;
use crate::machine::execute::TAKEN_NANOSECONDS;
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::{Cond, Expr};
use crate::machine::native::plan::bets::{Index, Shape};
use crate::machine::native::plan::profile::MOST_TARGETS;
use crate::machine::native::plan::region::{Transfer, is_return};
use crate::machine::native::translate::Translator;
use crate::machine::native::translate::datum::Datum;
use crate::machine::{CARRY, OVERFLOW};

/// A condition, with the facts that hold when it is true and when it is false.
struct Question<'a> {
    condition: Cond<'a>,
    /// Whether the answer is the opposite of the condition.
    inverted: bool,
    if_true: Vec<(Datum<'a>, Fact)>,
    if_false: Vec<(Datum<'a>, Fact)>,
}

impl<'a> From<Cond<'a>> for Question<'a> {
    fn from(condition: Cond<'a>) -> Self {
        Question { condition, inverted: false, if_true: Vec::new(), if_false: Vec::new() }
    }
}

impl<'a> Question<'a> {
    fn inverted_if(self, inverted: bool) -> Self {
        Question { inverted, ..self }
    }

    fn is_negative(datum: Datum<'a>) -> Self {
        let (if_true, if_false) = (vec![(datum, Fact::NEGATIVE)], vec![(datum, Fact::NATURAL)]);
        Question { if_true, if_false, ..datum.sign().is_negative().into() }
    }

    fn is_zero(datum: Datum<'a>) -> Self {
        let rest = if datum.fact.low == 0 { Fact::range(1, Word::MAX) } else { Fact::SIGNED };
        Question {
            if_true: vec![(datum, Fact::ZEROS)],
            if_false: vec![(datum, rest)],
            ..datum.is_zero().into()
        }
    }

    fn at_most(a: Datum<'a>, b: Datum<'a>) -> Self {
        // The cell of -0 is out of order only beside that of a negative number.
        let is_misplaced = |x: Fact, other: Fact| x.negative_zero && other.low < 0;
        let condition = if a.fact.high < b.fact.low || b.fact.high < a.fact.low {
            (a.fact.high < b.fact.low).into()
        } else if is_misplaced(a.fact, b.fact) || is_misplaced(b.fact, a.fact) {
            a.pattern().at_most(b.pattern())
        } else {
            a.cell().at_most(b.cell())
        };
        // Both zeros have the same value, though one is less than the other.
        let ordered = |low: Datum<'a>, high: Datum<'a>, gap: i64| {
            let (most, least) = (high.fact.high - gap, low.fact.low + gap);
            let above = Fact::range(least, Word::MAX).with_signed_zero(!low.fact.is_natural());
            vec![(low, Fact::range(-Word::MAX, most).with_signed_zero(true)), (high, above)]
        };
        let gap = i64::from(!b.fact.negative_zero);
        Question { if_true: ordered(a, b, 0), if_false: ordered(b, a, gap), ..condition.into() }
    }
}

impl<'a> Translator<'a> {
    pub fn test(&mut self, register: Register, u: Datum<'a>) {
        let opcode = self.node().instruction.opcode;
        let question = match opcode {
            Tz | Tnz => Question::is_zero(u),
            Tn | Tp => Question::is_negative(u),
            Te | Tne => self.register(register).cell().equals(u.cell()).into(),
            Tle | Tg => self.compare(u, register),
            Tep | Top => {
                ((self.register(register).bits() & u.low_bits()).count_ones() & 1).equals(0).into()
            }
            Tw | Tnw => {
                let [low, high] = self.pair(register);
                let (above, below) = (Question::at_most(u, low), Question::at_most(u, high));
                let if_true = [above.if_false, below.if_true].concat();
                Question { if_true, ..(!above.condition & below.condition).into() }
            }
            _ => {
                let index = self.register(register);
                self.set_register(register, stepped(Modifier::NARROW, index));
                let [u, modifier] = [u, index].map(|it| extract(Modifier::NARROW.field(false), it));
                u.value().at_most(modifier.value()).into()
            }
        };
        self.skip_if(question.inverted_if(matches!(opcode, Tnz | Tp | Tne | Tg | Top | Tnw)));
    }

    /// Whether `u` is at most the register.
    fn compare(&mut self, mut u: Datum<'a>, register: Register) -> Question<'a> {
        let a = self.register(register);
        if !a.fact.is_natural() && !u.fact.is_natural() {
            u = self.expect_natural(u);
        }
        Question::at_most(u, self.register(register))
    }

    pub fn test_pair(&mut self, register: Register, u: [Datum<'a>; 2]) {
        let opcode = self.node().instruction.opcode;
        if opcode != Dte {
            let skips = self.ieee_test(opcode, register, u);
            return self.skip_if(skips.into());
        }
        let pair @ [high, low] = self.pair(register);
        let same = match Wide::of(pair).zip(Wide::of(u)) {
            Some((a, b)) if a.fact.negative_zero || b.fact.negative_zero => {
                a.pattern().equals(b.pattern())
            }
            Some((a, b)) => a.value.equals(b.value),
            None if low.form == u[1].form => high.cell().equals(u[0].cell()),
            None => ((high.cell() ^ u[0].cell()) | (low.cell() ^ u[1].cell())).equals(0),
        };
        self.skip_if(same.into());
    }

    fn skip_if(&mut self, question: Question<'a>) {
        let address = self.node().address;
        self.fork(question, |this| this.go_to(address + 2));
    }

    pub fn jump(&mut self, register: Register) {
        let Instruction { opcode, u, x, .. } = self.node().instruction;
        let index = (x != 0).then(|| match self.habits().index {
            Index::Fields => (self.exact_address(), 0),
            _ => (self.register(Register::x(x)), i64::from(u)),
        });
        let take = |this: &mut Self| match index {
            Some((index, offset)) => this.dispatch(index, offset),
            None if this.node().transfer == Transfer::Call => this.call(i64::from(u).into()),
            None => this.go_to(u.into()),
        };
        if opcode == Lmj {
            self.link(register);
        }
        if opcode.row().flow == Flow::Branch {
            let question = self.jump_question(register);
            let question = question.inverted_if(matches!(opcode, Jnz | Jp | Jnb | Jo | Jc));
            self.fork(question, take);
        } else {
            take(self);
        }
    }

    fn link(&mut self, register: Register) {
        let (old, modifier) = (self.register(register), self.machine.modifier);
        let next = Word::from_i64(i64::from(self.node().address) + 1);
        let link = if self.habits().shape == Shape::Small {
            self.narrow(old, self.modifiers(), self.misshapen());
            modifier.field(false).extract(next).into()
        } else {
            insert(modifier.field(false), old, next.into())
        };
        self.set_register(register, link);
    }

    /// Does what a conditional jump does to its register, and gives its condition or the opposite.
    fn jump_question(&mut self, register: Register) -> Question<'a> {
        match self.node().instruction.opcode {
            Jz | Jnz => Question::is_zero(self.register(register)),
            Jn | Jp => Question::is_negative(self.register(register)),
            Jb | Jnb => (self.register(register).low_bits() & 1).differs(0).into(),
            Jo | Jno => self.register(OVERFLOW).cell().equals(0).into(),
            Jc | Jnc => self.register(CARRY).cell().equals(0).into(),
            Djz => {
                let pair @ [high, low] = self.pair(register);
                let others = match unpacked(pair) {
                    Some(parts) => parts.characteristic | parts.fraction,
                    None => high.value() | (high.cell() ^ low.cell()),
                };
                others.equals(0).into()
            }
            Jgd => {
                let count = self.register(register);
                let wanted = Fact::range(1 - Word::MAX, Word::MAX)
                    .with_signed_zero(self.habits().shape == Shape::Any);
                let reason = if wanted.negative_zero {
                    Reason::Interpret
                } else {
                    Reason::Numbers(Shape::Any)
                };
                let count = self.narrow(count, wanted, reason);
                let rest = Datum::number(count.value() - 1, count.fact.offset(-1));
                self.set_register(register, rest);
                Question::at_most(Word::ZERO.into(), rest)
            }
            _ => {
                let index = self.register(register);
                self.set_register(register, stepped(Modifier::NARROW, index));
                extract(Modifier::NARROW.field(true), index).pattern().at_least(1).into()
            }
        }
    }

    /// Goes on with `take` if the answer is yes, or else to the next instruction.
    fn fork(&mut self, question: Question<'a>, take: impl Fn(&mut Self)) {
        let Question { condition, inverted, if_true, if_false } = question;
        let (node, next) = (self.node(), self.node().address + 1);
        let follow = |this: &mut Self, truth: bool| {
            if truth == inverted {
                this.go_to(next);
            } else {
                this.count(0, TAKEN_NANOSECONDS as i64);
                take(this);
            }
        };
        let learn_and_follow = |this: &mut Self, truth: bool| {
            for (datum, fact) in if truth { &if_true } else { &if_false } {
                this.state.learn(datum.form, *fact);
            }
            follow(this, truth);
        };
        if self.is_speculating()
            && let [(only, _)] = node.edges[..]
        {
            let truth = (only == next) == inverted;
            self.guard(if truth { condition } else { !condition }, Reason::Interpret);
            return learn_and_follow(self, truth);
        }
        if let Some(truth) = condition.known().filter(|_| !self.is_exploring()) {
            return learn_and_follow(self, truth);
        }
        if let Some(diamond) = self.diamond() {
            return self.select(diamond, condition, [if_true, if_false], follow);
        }
        let is_likely_taken = self.habits().jumps > self.habits().count / 2;
        let [then, otherwise] = [(); 2].map(|()| self.ir.new_block());
        if is_likely_taken != inverted {
            self.ir.branch(condition, then, otherwise);
        } else {
            self.ir.branch(!condition, otherwise, then);
        }
        let state = self.state.clone();
        self.ir.switch_to(then);
        learn_and_follow(self, true);
        self.state = state;
        self.ir.switch_to(otherwise);
        learn_and_follow(self, false);
    }

    /// Jumps to `index` + `offset`, staying in the region if that is one of the predicted targets.
    fn dispatch(&mut self, index: Datum<'a>, offset: i64) {
        let node = self.node();
        if node.transfer == Transfer::Call {
            let address = self.jump_address(index, offset);
            return self.call(address);
        }
        if node.predicted.is_empty() && is_return(node.instruction) {
            let address = self.jump_address(index, offset);
            return self.return_to(address);
        }
        let only = |key: i64| Fact::range(key, key);
        let mut keys = Vec::from_iter(node.predicted.iter().map(|&it| i64::from(it) - offset));
        keys.retain(|&key| only(key).implies(index.fact));
        if let (&[key], Some(_)) = (&keys[..], index.fact.constant()) {
            return self.go_to((key + offset) as u32);
        }
        let is_unpredictable = self.profile.targets(node.address).len() > MOST_TARGETS;
        if keys.is_empty() && !is_unpredictable {
            return self.give_up();
        }
        keys.sort_unstable();
        let cases = Vec::from_iter(keys.into_iter().map(|key| (key, self.ir.new_block())));
        // Otherwise the interpreter will note the new target.
        let miss =
            if is_unpredictable { self.ir.new_block() } else { self.retreat(Reason::Interpret) };
        self.ir.switch(index.cell(), &cases, miss);
        let state = self.state.clone();
        if is_unpredictable {
            self.ir.switch_to(miss);
            let address = self.jump_address(index, offset);
            self.go_onward(address);
        }
        for (key, block) in cases {
            self.ir.switch_to(block);
            self.state = state.clone();
            self.state.learn(index.form, only(key));
            self.go_to((key + offset) as u32);
        }
    }

    /// `index` + `offset`, guarded to be what indexing would make of them.
    fn jump_address(&mut self, index: Datum<'a>, offset: i64) -> Expr<'a> {
        let addresses = Fact::range(-offset, self.machine.modifier.mask() as i64 - 1 - offset);
        self.narrow(index, addresses, Reason::Index(Index::Fields)).value() + offset
    }
}
