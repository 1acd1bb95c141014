//! The translator's picture of the registers at one point of a region.

use super::datum::{Datum, Form};
use super::fact::Fact;
use super::translate::Translator;
use crate::isa::Register;

#[derive(Clone, Copy)]
pub struct Held<'a> {
    pub register: Register,
    pub datum: Datum<'a>,
    /// Whether the register's cell is out of date.
    pub dirty: bool,
}

/// A register that is not held is in its cell, and nothing is known about it.
#[derive(Clone, Default)]
pub struct State<'a> {
    pub held: Vec<Held<'a>>,
    /// The instructions run, and their time, that the meter has not yet been told of.
    pub instructions: i64,
    pub nanoseconds: i64,
}

impl<'a> State<'a> {
    pub fn find(&self, register: Register) -> Option<Held<'a>> {
        self.held.iter().find(|held| held.register == register).copied()
    }

    pub fn hold(&mut self, register: Register, datum: Datum<'a>, dirty: bool) {
        self.forget(register);
        self.held.push(Held { register, datum, dirty });
    }

    pub fn forget(&mut self, register: Register) {
        self.held.retain(|held| held.register != register);
    }

    /// Puts `better` in every register that holds the same word as `form`.
    pub fn refine(&mut self, form: Form<'a>, better: Datum<'a>) {
        for held in self.held.iter_mut().filter(|held| held.datum.form == form) {
            held.datum = better;
        }
    }

    /// Notes that `fact` holds of every register that holds the same word as `form`.
    pub fn learn(&mut self, form: Form<'a>, fact: Fact) {
        if let Form::WideHigh(wide) = form
            && fact.is_natural()
        {
            let [high, low] = wide.with_high(fact).pair();
            self.refine(form, high);
            return self.refine(Form::WideLow(wide), low);
        }
        for held in self.held.iter_mut().filter(|held| held.datum.form == form) {
            held.datum = Datum::new(form, held.datum.fact.meet(fact));
        }
    }
}

impl<'a> Translator<'a> {
    pub fn register(&mut self, register: Register) -> Datum<'a> {
        if let Some(held) = self.state.find(register) {
            return held.datum;
        }
        let datum = Datum::number(self.ir.load(self.cells, register.address() as i32), Fact::ANY);
        self.state.hold(register, datum, false);
        datum
    }

    pub fn set_register(&mut self, register: Register, datum: Datum<'a>) {
        self.state.hold(register, datum, true);
    }

    pub fn pair(&mut self, register: Register) -> [Datum<'a>; 2] {
        [self.register(register), self.register(register.plus(1))]
    }

    pub fn set_pair(&mut self, register: Register, [high, low]: [Datum<'a>; 2]) {
        self.set_register(register, high);
        self.set_register(register.plus(1), low);
    }
}
