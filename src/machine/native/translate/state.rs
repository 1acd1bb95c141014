//! The translator's picture of the registers, and of some words of storage, at one point of a region.

use super::Translator;
use super::datum::{Datum, Form};
use crate::isa::Register;
use crate::machine::native::baton::{Baton, PASSED};
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::Expr;

/// How many words of storage are remembered. Each that is used again takes a host register till then.
const REMEMBERED: usize = 16;

#[derive(Clone, Copy)]
pub struct Held<'a> {
    pub register: Register,
    pub datum: Datum<'a>,
    /// Whether the register's cell is out of date.
    pub dirty: bool,
}

/// The address of a word of storage, as a term and a constant. The words of one frame share a term.
pub type Key<'a> = (Expr<'a>, i64);

/// A register that is not held is in its cell, and nothing is known about it.
#[derive(Clone, Default)]
pub struct State<'a> {
    /// The host address of the cell of address 0. It comes back from each call, so that no host
    /// register need be saved for it. It is absent only in a join that has yet to receive it.
    pub cells: Option<Expr<'a>>,
    pub held: Vec<Held<'a>>,
    /// Words that have just been loaded or stored, the newest last. Their cells are up to date.
    pub memory: Vec<(Key<'a>, Datum<'a>)>,
    /// The instructions run, and their time, that the meter has not yet been told of.
    pub instructions: Expr<'a>,
    pub nanoseconds: Expr<'a>,
}

impl<'a> State<'a> {
    /// The state of a region that has just been handed `baton`.
    pub fn receiving(baton: Baton<'a>) -> State<'a> {
        let held =
            |(register, cell)| Held { register, datum: Form::Cell(cell).into(), dirty: false };
        let held = PASSED.into_iter().zip(baton.registers).map(held).collect();
        State { cells: Some(baton.cells), held, ..State::default() }
    }

    pub fn cells(&self) -> Expr<'a> {
        self.cells.expect("the state is that of a block")
    }

    /// What all the states hold in the same host values.
    pub fn common<'s>(mut states: impl Iterator<Item = &'s State<'a>>) -> State<'a>
    where
        'a: 's,
    {
        let first = states.next().expect("there is a state");
        let (mut held, mut memory) = (first.held.clone(), first.memory.clone());
        let mut cells = first.cells;
        for state in states {
            cells = cells.filter(|_| cells == state.cells);
            held.retain_mut(|held| {
                let Some(other) = state.find(held.register) else { return false };
                held.dirty |= other.dirty;
                held.datum.absorb(other.datum)
            });
            memory.retain_mut(|(key, datum)| state.recall(*key).is_some_and(|it| datum.absorb(it)));
        }
        State { cells, held, memory, ..State::default() }
    }

    /// Takes from `other` all that an exit needs.
    pub fn copy_registers(&mut self, other: &State<'a>) {
        self.cells = other.cells;
        self.held.clone_from(&other.held);
        (self.instructions, self.nanoseconds) = (other.instructions, other.nanoseconds);
    }

    pub fn recall(&self, key: Key<'a>) -> Option<Datum<'a>> {
        self.memory.iter().find(|word| word.0 == key).map(|word| word.1)
    }

    pub fn remember(&mut self, key: Key<'a>, datum: Datum<'a>) {
        if self.memory.len() == REMEMBERED {
            self.memory.remove(0);
        }
        self.memory.push((key, datum));
    }

    /// Notes a store, which may have changed any word whose address has another term.
    pub fn overwrite(&mut self, key: Key<'a>, datum: Datum<'a>) {
        self.memory.retain(|(other, _)| other.0 == key.0 && other.1 != key.1);
        self.remember(key, datum);
    }

    /// Each word that is held or remembered in `form`.
    fn alike(&mut self, form: Form<'a>) -> impl Iterator<Item = &mut Datum<'a>> {
        let held = self.held.iter_mut().map(|held| &mut held.datum);
        held.chain(self.memory.iter_mut().map(|word| &mut word.1)).filter(move |it| it.form == form)
    }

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
        self.alike(form).for_each(|datum| *datum = better);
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
        self.alike(form).for_each(|datum| *datum = Datum::new(form, datum.fact.meet(fact)));
    }
}

impl<'a> Translator<'a> {
    pub fn register(&mut self, register: Register) -> Datum<'a> {
        if let Some(held) = self.state.find(register) {
            return held.datum;
        }
        let datum = self.load(register);
        self.state.hold(register, datum, false);
        datum
    }

    /// What the register's cell holds.
    pub(super) fn load(&self, register: Register) -> Datum<'a> {
        Datum::number(self.ir.load(self.state.cells(), register.address() as i32), Fact::ANY)
    }

    pub fn set_register(&mut self, register: Register, datum: Datum<'a>) {
        let is_stored = |held: Held<'a>| !held.dirty && held.datum.form == datum.form;
        self.state.hold(register, datum, !self.state.find(register).is_some_and(is_stored));
    }

    pub fn pair(&mut self, register: Register) -> [Datum<'a>; 2] {
        [self.register(register), self.register(register.plus(1))]
    }

    pub fn set_pair(&mut self, register: Register, [high, low]: [Datum<'a>; 2]) {
        self.set_register(register, high);
        self.set_register(register.plus(1), low);
    }
}
