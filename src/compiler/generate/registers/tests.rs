//! Allocation must not change what code computes, and must leave no needless move.

use proptest::prelude::*;
use rustc_hash::FxHashMap;

use super::{Allocation, allocate};
use crate::arena::Id;
use crate::compiler::generate::pseudo::{
    Address, Base, Body, Instruction, Item, Label, Operand, Reg, Symbolic,
};
use crate::isa::{AField, Flow, Opcode, Register};

const HEADER: u32 = 3;
const R4: Operand = Operand::Register(Reg::Fixed(Register::r(4)));

fn number(value: i64) -> Operand {
    Operand::Address(Address::immediate(value).unwrap())
}

fn to(label: usize) -> Operand {
    Operand::Address(Address::new(Base::Label(Label::from_index(label)), 0))
}

impl Body {
    fn run_of(&mut self, words: u8) -> Reg {
        Reg::Symbolic(self.symbolics.push(Symbolic { words, working: false }), 0)
    }

    fn add(&mut self, opcode: Opcode, a: impl Into<Option<Reg>>, operand: Operand) {
        let skippable =
            matches!(self.items.last(), Some(Item::Instruction(i)) if i.flow == Flow::Skip);
        self.items.push(Item::Instruction(Instruction {
            skippable,
            ..Instruction::new(opcode, a.into(), operand)
        }));
    }

    fn label(&mut self, label: usize, entered_from_outside: bool) {
        self.items.push(Item::Label { label: Label::from_index(label), entered_from_outside });
    }

    fn call(&mut self) {
        self.add(Opcode::Lmj, Reg::Fixed(Register::x(11)), to(99));
    }

    fn print(&mut self, register: Reg) {
        self.add(Opcode::Sa, register, R4);
        self.add(Opcode::Er, None, Operand::Address(Address::new(Base::Zero, 0)));
    }
}

fn opcodes(body: &Body) -> (String, u32) {
    let Allocation { items, frame_words: frame, .. } = allocate(body, true, HEADER);
    let allocated = Body { items, ..Body::default() };
    (
        Vec::from_iter(allocated.instructions().map(|(_, i)| i.opcode.mnemonic())).join(" "),
        frame - HEADER,
    )
}

#[test]
fn copies_vanish_even_into_a_pair() {
    let mut body = Body::default();
    let (value, pair) = (body.run_of(1), body.run_of(2));
    body.add(Opcode::La, value, number(5));
    body.add(Opcode::La, pair, Operand::Register(value));
    body.add(Opcode::And, pair, number(3));
    let result = body.run_of(1);
    body.add(Opcode::La, result, Operand::Register(pair.plus(1)));
    body.print(result);
    assert_eq!(opcodes(&body), ("LA AND LR ER".into(), 0));
}

#[test]
fn a_value_is_saved_round_a_call_only_if_it_is_worth_a_register() {
    let mut body = Body::default();
    let (hot, cold) = (body.run_of(1), body.run_of(1));
    body.add(Opcode::La, cold, R4);
    body.add(Opcode::La, hot, R4);
    body.label(0, false);
    body.add(Opcode::Ana, hot, number(1));
    body.add(Opcode::Jp, hot, to(0));
    body.call();
    body.add(Opcode::Aa, hot, Operand::Register(cold));
    body.call();
    body.add(Opcode::Aa, hot, Operand::Register(cold));
    assert_eq!(opcodes(&body), ("SR LA ANA JP SA LMJ LA AA SA LMJ LA AA".into(), 2));
}

#[test]
fn a_value_needed_at_an_open_label_stays_in_the_frame() {
    let mut body = Body::default();
    let value = body.run_of(1);
    body.add(Opcode::La, value, number(0));
    body.label(0, true);
    body.print(value);
    assert_eq!(opcodes(&body), ("SZ LR ER".into(), 1));
}

#[test]
fn frame_words_are_used_again() {
    let mut body = Body::default();
    for _ in 0..1000 {
        let value = body.run_of(1);
        body.add(Opcode::La, value, R4);
        body.call();
        body.print(value);
    }
    assert_eq!(opcodes(&body).1, 1);
}

/// A machine that is like the 1108 only in which words each instruction reads and writes.
#[derive(Default)]
struct Model {
    words: FxHashMap<String, i64>,
    printed: Vec<i64>,
}

impl Model {
    fn get(&self, name: &str) -> i64 {
        self.words.get(name).copied().unwrap_or(-1)
    }

    fn name(&self, operand: Operand, word: u8) -> String {
        match operand {
            Operand::Register(register) => format!("{:?}", register.plus(word)),
            Operand::Address(address) => format!("frame {}", address.offset + i32::from(word)),
        }
    }

    fn read(&self, operand: Operand, word: u8) -> i64 {
        match operand {
            Operand::Address(Address { offset: 0, index: Some(index), .. }) => {
                assert!(!matches!(index, Reg::Fixed(real) if real.x_number().is_none()));
                self.read(Operand::Register(index), 0) ^ 0o1234
            }
            _ => operand.as_immediate().unwrap_or_else(|| self.get(&self.name(operand, word))),
        }
    }

    fn write(&mut self, operand: Operand, values: &[i64]) {
        for (word, &value) in (0..).zip(values) {
            self.words.insert(self.name(operand, word), value);
        }
    }

    fn run(mut self, items: &[Item]) -> Vec<i64> {
        use Opcode::*;
        let mut next = 0;
        while let Some(item) = items.get(next) {
            next += 1;
            let &Item::Instruction(Instruction { opcode, a, operand: u, .. }) = item else {
                continue;
            };
            if let Some(Reg::Fixed(real)) = a {
                assert!(opcode.row().a != AField::A || real.a_number().is_some());
            }
            let a = a.map_or(R4, Operand::Register);
            let (old, given) = (self.read(a, 0), self.read(u, 0));
            match (opcode, u) {
                (La | Lx | Lr, _) => self.write(a, &[given]),
                (Sa | Sx | Sr, _) => self.write(u, &[old]),
                (Sz, _) => self.write(u, &[0]),
                (Dl, _) => self.write(a, &[given, self.read(u, 1)]),
                (Ds, _) => self.write(u, &[old, self.read(a, 1)]),
                (Aa | Ax, _) => self.write(a, &[(old + given) % 9973]),
                (Mi, _) => self.write(a, &[(old * given + 1) % 9973, old ^ given]),
                (Tle, _) => next += usize::from(given <= old),
                (Er, _) => self.printed.push(old),
                (Lmj, _) => self.words.retain(|name, _| !name.starts_with("Fixed")),
                (J, Operand::Address(Address { base: Base::Here, offset, .. })) => {
                    next += offset as usize - 1
                }
                (Jp, _) if old < 0 => {}
                _ => {
                    let is_target = |item: &Item| matches!(item, Item::Label { label, .. } if to(label.index()) == u);
                    next = items.iter().position(is_target).unwrap();
                }
            }
        }
        self.printed
    }
}

/// A loop that runs three times over the given steps, with `count` pairs and words live throughout.
fn program(count: usize, steps: &[(u8, usize, usize)]) -> Body {
    let mut body = Body::default();
    let words = Vec::from_iter((0..count).map(|_| body.run_of(1)));
    let pairs = Vec::from_iter((0..count.div_ceil(4)).map(|_| body.run_of(2)));
    let all = Vec::from_iter(pairs.iter().flat_map(|pair| [*pair, pair.plus(1)]).chain(words));
    for (value, &word) in (0..).zip(&all) {
        body.add(Opcode::La, word, number(value * 7));
    }
    let turns = body.run_of(1);
    body.add(Opcode::La, turns, number(2));
    body.label(0, false);
    for (label, &(step, a, b)) in (1..).zip(steps) {
        let (pair, other) = (pairs[a % pairs.len()], Operand::Register(pairs[b % pairs.len()]));
        let (a, b) = (all[a % all.len()], all[b % all.len()]);
        let indexed = Operand::Address(Address { index: Some(b), ..Address::new(Base::Zero, 0) });
        match step {
            0 | 1 => body.add(Opcode::La, a, Operand::Register(b)),
            2 => body.add(Opcode::Aa, a, Operand::Register(b)),
            3 => body.add(Opcode::Aa, a, indexed),
            4 => body.add(Opcode::Mi, pair, indexed),
            5 => body.add(Opcode::Dl, pair, other),
            6 => {
                body.add(Opcode::Tle, a, Operand::Register(b));
                body.add(Opcode::La, b, Operand::Register(pair));
            }
            7 => {
                body.add(Opcode::Tle, a, indexed);
                body.add(Opcode::J, None, to(label));
                body.add(Opcode::La, a, number(0));
                body.label(label, false);
            }
            8 => body.call(),
            _ => body.print(a),
        }
    }
    body.add(Opcode::Aa, turns, number(-1));
    body.add(Opcode::Jp, turns, to(0));
    all.iter().step_by(2).for_each(|&word| body.print(word));
    body
}

proptest! {
    #![proptest_config(ProptestConfig { failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn allocated_code_computes_the_same(
        count in 1_usize..30,
        steps in prop::collection::vec((0_u8..10, 0_usize..99, 0_usize..99), 0..60),
    ) {
        let body = program(count, &steps);
        let allocated = allocate(&body, true, HEADER).items;
        prop_assert_eq!(Model::default().run(&allocated), Model::default().run(&body.items));
    }
}
