//! The form in which each register is handed over where paths meet.

use super::state::State;
use crate::isa::{FloatFormat, Register};
use crate::machine::OVERFLOW;
use crate::machine::native::fact::Fact;
use crate::machine::native::instructions::wide::Wide;
use crate::machine::native::instructions::{float, ieee};
use crate::machine::native::plan::liveness::Carried;
use crate::machine::native::plan::registers::Registers;

/// The most of the host's integer registers that are filled where paths meet.
const HOST_REGISTERS: usize = 10;

/// How a join expects to be given one register.
#[derive(Clone, Copy)]
pub struct Slot {
    pub register: Register,
    pub is_live: bool,
    pub fact: Fact,
    pub dirty: bool,
    /// Whether it and the next register are given as one float.
    pub is_float: bool,
    /// What is known of it and the next register, if they are given as one integer.
    pub wide: Option<Fact>,
}

impl Slot {
    pub fn of(state: &State, Carried { register, is_live }: Carried) -> Slot {
        let (fact, dirty) =
            state.find(register).map_or((Fact::ANY, false), |it| (it.datum.fact, it.dirty));
        let datum = |register| state.find(register).map(|it| it.datum);
        let pair = register.a_number().and_then(|_| datum(register).zip(datum(register.plus(1))));
        let pair = pair.map(<[_; 2]>::from);
        Slot {
            register,
            is_live,
            fact: if is_live { fact } else { Fact::ANY },
            dirty,
            is_float: pair.is_some_and(|it| float::unpacked(it).is_some() || ieee::is_whole(it)),
            wide: pair.and_then(Wide::range_of),
        }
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

    pub fn assumes_as_much_as(self, other: Slot) -> bool {
        (self.fact, self.dirty, self.is_float) == (other.fact, other.dirty, other.is_float)
    }
}

/// What a join's parameters stand for. All but a word are a register and the next.
#[derive(Clone, Copy)]
pub enum Passed {
    Word(Slot),
    Wide(Register, Fact),
    /// The parts of one of the 1108's floats.
    Parts(Register),
    /// An IEEE float, whose words are known to hold nothing else.
    Double(Register),
    /// Any two words, in a vector register.
    Lanes(Register),
}

impl Passed {
    /// What is worth passing of `slots`, which are in order of need.
    pub fn choose(slots: &[Slot], format: FloatFormat) -> Vec<Passed> {
        let mut paired = Registers::default();
        let mut pair_at = |slot: &Slot| {
            let passed = Passed::pair(slot, slots, format)?;
            let pair = Registers::from_iter([slot.register, slot.register.plus(1)]);
            (paired & pair).is_empty().then(|| paired |= pair).map(|()| passed)
        };
        let pairs = Vec::from_iter(slots.iter().map(&mut pair_at));
        let word = |slot: &Slot| {
            let is_wanted = match slot.register {
                OVERFLOW => slot.fact.constant().is_some(),
                register => (slot.is_live || slot.dirty) && !paired.contains(register),
            };
            is_wanted.then_some(Passed::Word(*slot))
        };
        let mut room = HOST_REGISTERS;
        let fits = |it: &Passed| room.checked_sub(it.cost()).map(|rest| room = rest).is_some();
        let all = slots.iter().zip(pairs).filter_map(|(slot, pair)| pair.or_else(|| word(slot)));
        all.filter(fits).collect()
    }

    fn pair(slot: &Slot, slots: &[Slot], format: FloatFormat) -> Option<Passed> {
        let is_half = |it: &&Slot| it.fact.implies(ieee::HALF);
        let low = slots.iter().find(|it| it.register == slot.register.plus(1));
        Some(match slot.wide {
            Some(fact) if slot.dirty => Passed::Wide(slot.register, fact),
            _ if !slot.is_float => return None,
            _ if format == FloatFormat::Univac => Passed::Parts(slot.register),
            _ if is_half(&slot) && low.filter(is_half).is_some() => Passed::Double(slot.register),
            _ => Passed::Lanes(slot.register),
        })
    }

    /// How many integer registers it takes. The sign of a float is often a constant.
    fn cost(self) -> usize {
        match self {
            Passed::Word(slot) => slot.fact.constant().is_none().into(),
            Passed::Wide(..) => 1,
            Passed::Parts(_) => 2,
            Passed::Double(_) | Passed::Lanes(_) => 0,
        }
    }
}
