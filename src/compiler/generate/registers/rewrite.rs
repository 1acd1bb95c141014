//! Replaces symbolic registers with their places, adding the moves that this calls for.
//!
//! It adds only loads, stores and jumps, so carry and overflow are never disturbed.

use super::assign::{Assignment, Place, SPARE};
use crate::compiler::generate::pseudo::{
    Address, Base, Body, Instruction, Item, Operand, Reg, Skeleton,
};
use crate::isa::{AField, Opcode, Register};
use crate::segment::convention::RETURN_ADDRESS;

const SPARE_INDEX: Register = Register::x(RETURN_ADDRESS);

pub fn rewrite(body: &Body, assignment: &Assignment) -> Vec<Item> {
    let writes_through = assignment.survivors.iter().any(|it| it.place.writes_through);
    let mut writer =
        Writer { assignment, writes_through, out: Vec::with_capacity(2 * body.items.len()) };
    let mut calls = assignment.survivors.chunk_by(|a, b| a.item == b.item).peekable();
    for (at, item) in body.items.iter().enumerate() {
        let Item::Instruction(instruction) = item else {
            writer.out.push(*item);
            continue;
        };
        let survivors = calls.next_if(|call| call[0].item == at).unwrap_or_default();
        let start = writer.out.len();
        for survivor in survivors.iter().filter(|survivor| !survivor.place.writes_through) {
            writer.save(survivor.place);
        }
        writer.instruction(instruction);
        for survivor in survivors {
            writer.copy(home(survivor.place), slot(survivor.place), 1, None);
        }
        if instruction.skippable {
            writer.make_skippable(start);
        }
    }
    writer.out
}

fn slot(place: Place) -> Operand {
    Operand::Address(Address::in_frame(place.slot))
}

fn home(place: Place) -> Operand {
    place.register.map_or(slot(place), Operand::fixed)
}

fn register_of(operand: Operand) -> Option<Register> {
    match operand {
        Operand::Register(Reg::Fixed(register)) => Some(register),
        _ => None,
    }
}

/// The form of an instruction that can name `register` in its a field.
#[inline(always)]
fn form(opcode: Opcode, register: Register) -> Option<Opcode> {
    use Opcode::*;
    let (is_a, is_x, is_r) = (
        register.a_number().is_some(),
        register.x_number().is_some(),
        register.r_number().is_some(),
    );
    Some(match opcode {
        La | Sa | Aa | Ana if is_a => opcode,
        La if is_x => Lx,
        Sa if is_x => Sx,
        Aa if is_x => Ax,
        Ana if is_x => Anx,
        La if is_r => Lr,
        Sa if is_r => Sr,
        _ => match opcode.row().a {
            AField::A if !is_a => return None,
            AField::X if !is_x => return None,
            AField::R if !is_r => return None,
            _ => opcode,
        },
    })
}

struct Writer<'a> {
    assignment: &'a Assignment,
    /// Whether any place does.
    writes_through: bool,
    out: Vec<Item>,
}

impl Writer<'_> {
    fn instruction(&mut self, instruction: &Instruction) {
        let start = self.out.len();
        let Instruction { opcode, skeleton, .. } = *instruction;
        if let Some((to, from, words)) = instruction.as_move() {
            let (to, from) = (self.operand(to), self.operand(from));
            self.copy(to, from, words, skeleton);
        } else {
            let operand = self.operand(instruction.operand);
            match instruction.a {
                None => self.push(opcode, None, operand, skeleton),
                Some(a) if self.try_push(opcode, self.locate(a), operand, skeleton) => {}
                Some(a) => {
                    let spare = |word| Operand::fixed(SPARE.plus(word));
                    for run in opcode.row().reads.chunks(2) {
                        self.copy(
                            spare(run[0]),
                            self.locate(a.plus(run[0])),
                            run.len() as u8,
                            None,
                        );
                    }
                    self.push(opcode, Some(SPARE), operand, skeleton);
                    for run in opcode.row().writes.chunks(2) {
                        self.copy(
                            self.locate(a.plus(run[0])),
                            spare(run[0]),
                            run.len() as u8,
                            None,
                        );
                    }
                }
            }
        }
        if self.out.len() > start && self.writes_through {
            instruction.mentions(|mention| match mention.register {
                Reg::Symbolic(id, word) if mention.writes => {
                    let place = self.assignment.places[id].plus(word);
                    if place.writes_through {
                        self.save(place);
                    }
                }
                _ => {}
            });
        }
    }

    #[inline(always)]
    fn locate(&self, register: Reg) -> Operand {
        match register {
            Reg::Fixed(register) => Operand::fixed(register),
            Reg::Symbolic(id, word) => home(self.assignment.places[id].plus(word)),
        }
    }

    #[inline(always)]
    fn operand(&mut self, operand: Operand) -> Operand {
        match operand {
            Operand::Register(register) => self.locate(register),
            Operand::Address(address @ Address { index: Some(index), .. }) => {
                let held = self.locate(index);
                let index =
                    register_of(held).filter(|r| r.x_number().is_some()).unwrap_or_else(|| {
                        self.copy(Operand::fixed(SPARE_INDEX), held, 1, None);
                        SPARE_INDEX
                    });
                Operand::Address(Address { index: Some(Reg::Fixed(index)), ..address })
            }
            Operand::Address(_) => operand,
        }
    }

    fn save(&mut self, place: Place) {
        self.copy(slot(place), home(place), 1, None);
    }

    /// Moves one or two words between any two places.
    fn copy(&mut self, to: Operand, from: Operand, words: u8, skeleton: Option<Skeleton>) {
        let (load, store) =
            if words == 1 { (Opcode::La, Opcode::Sa) } else { (Opcode::Dl, Opcode::Ds) };
        if to == from
            || self.try_push(load, to, from, skeleton)
            || self.try_push(store, from, to, skeleton)
        {
            return;
        }
        if words == 1 && from.as_immediate() == Some(0) {
            return self.push(Opcode::Sz, None, to, skeleton);
        }
        self.push(load, Some(SPARE), from, skeleton);
        self.push(store, Some(SPARE), to, skeleton);
    }

    /// Adds the instruction if it has a form whose a field can name `a`.
    #[inline(always)]
    fn try_push(
        &mut self,
        opcode: Opcode,
        a: Operand,
        u: Operand,
        skeleton: Option<Skeleton>,
    ) -> bool {
        let a = register_of(a);
        let form = a.and_then(|a| form(opcode, a));
        form.map(|form| self.push(form, a, u, skeleton)).is_some()
    }

    #[inline(always)]
    fn push(
        &mut self,
        opcode: Opcode,
        a: Option<Register>,
        u: Operand,
        skeleton: Option<Skeleton>,
    ) {
        let instruction =
            Instruction { skeleton, ..Instruction::new(opcode, a.map(Reg::Fixed), u) };
        self.out.push(Item::Instruction(instruction));
    }

    /// A test skips one word, so it needs two jumps to skip the words from `start` on.
    fn make_skippable(&mut self, start: usize) {
        let words = (self.out.len() - start) as i32;
        if words != 1 {
            let jump = |ahead| {
                let to = Operand::Address(Address::new(Base::Here, ahead));
                Item::Instruction(Instruction::new(Opcode::J, None, to))
            };
            self.out.splice(start..start, [jump(2), jump(words + 1)]);
        }
    }
}
