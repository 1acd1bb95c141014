//! The translator's picture of the registers at one point of a region.

use super::datum::{Datum, Form};
use super::fact::Fact;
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
        for held in self.held.iter_mut().filter(|held| held.datum.form == form) {
            held.datum = Datum::new(form, held.datum.fact.meet(fact));
        }
    }
}
