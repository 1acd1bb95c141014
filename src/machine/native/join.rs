//! How registers are handed over where paths meet.

use cranelift_codegen::ir::Block;

use super::fact::Fact;
use super::float::unpacked;
use super::liveness::Carried;
use super::state::State;
use super::wide::Wide;
use crate::isa::Register;

/// How a join expects to be given one register.
#[derive(Clone, Copy)]
pub struct Slot {
    pub register: Register,
    pub is_live: bool,
    pub fact: Fact,
    pub dirty: bool,
    /// Whether it and the next register are given as one unpacked float.
    pub is_float: bool,
    /// What is known of it and the next register, if they are given as one integer.
    pub wide: Option<Fact>,
}

pub struct Join {
    pub block: Block,
    pub slots: Vec<Slot>,
}

impl Slot {
    pub fn of(state: &State, Carried { register, is_live }: Carried) -> Slot {
        let (fact, dirty) =
            state.find(register).map_or((Fact::ANY, false), |it| (it.datum.fact, it.dirty));
        let datum = |register| state.find(register).map(|it| it.datum);
        let pair = register.a_number().and_then(|_| datum(register).zip(datum(register.plus(1))));
        let wide = pair.and_then(|pair| Wide::range_of(pair.into()));
        let is_float = pair.and_then(|pair| unpacked(pair.into())).is_some();
        Slot {
            register,
            is_live,
            fact: if is_live { fact } else { Fact::ANY },
            dirty,
            is_float,
            wide,
        }
    }

    fn is_held(self) -> bool {
        self.is_live || self.dirty
    }

    pub fn join(self, other: Slot) -> Slot {
        Slot {
            fact: self.fact.join(other.fact),
            dirty: self.dirty || other.dirty,
            is_float: self.is_float || other.is_float,
            wide: self.wide.zip(other.wide).map(|(one, other)| one.join(other)),
            ..self
        }
    }

    pub fn widen(self, other: Slot, stops: &[Fact]) -> Slot {
        Slot { fact: self.fact.widen(other.fact, stops), ..self.join(other) }
    }
}

/// What a join's parameters stand for.
pub enum Passed {
    Word(Slot),
    /// Each of these is in the register and the next.
    Float(Register),
    Wide(Register, Fact),
}

impl Join {
    pub fn passed(&self) -> Vec<Passed> {
        let (mut passed, mut taken) = (Vec::new(), Vec::new());
        for slot in
            self.slots.iter().filter(|slot| slot.is_float || slot.dirty && slot.wide.is_some())
        {
            let pair = [slot.register, slot.register.plus(1)];
            if pair.iter().all(|register| !taken.contains(register)) {
                taken.extend(pair);
                passed.push(slot.wide.map_or(Passed::Float(slot.register), |fact| {
                    Passed::Wide(slot.register, fact)
                }));
            }
        }
        let words = self.slots.iter().filter(|it| it.is_held() && !taken.contains(&it.register));
        passed.extend(words.copied().map(Passed::Word));
        passed
    }
}
