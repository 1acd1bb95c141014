//! Tests of the machine, and what they share.

mod differential;
mod instructions;
mod programs;

use super::*;
use crate::isa::{Instruction, Opcode};

const TEXT: u32 = Machine::FIRST_ADDRESS;
const DATA: u32 = 0o10000;
const ENGINES: [Engine; 2] = [Engine::Interpret, Engine::Native];

/// A host that stops at the first interrupt.
#[derive(Default)]
struct Stopper {
    fault: Option<Fault>,
}

impl Host for Stopper {
    fn request(&mut self, _: &mut Machine, _: u32) -> Resume {
        Resume::Stop
    }

    fn fault(&mut self, _: &mut Machine, fault: Fault) -> Resume {
        self.fault = Some(fault);
        Resume::Stop
    }
}

/// A machine that is about to run `text`.
fn machine_with(text: &[Word], size: u32, settings: Settings) -> Machine {
    let mut machine = Machine::new(size, settings);
    machine.words_mut(TEXT, text.len()).unwrap().copy_from_slice(text);
    machine.protect(TEXT..TEXT + text.len() as u32);
    machine.set_p(TEXT);
    machine
}

fn octal(digits: &str) -> u64 {
    u64::from_str_radix(digits, 8).unwrap_or_else(|_| panic!("`{digits}` is not octal"))
}

/// Encodes `OP,j a,*u,*x`, where u is a register, a number, `$+n` or `$-n`.
fn encode(line: &str, address: u32) -> Word {
    let (operation, operands) = line.trim().split_once(' ').unwrap();
    let (mnemonic, partial) = operation.split_once(',').unwrap_or((operation, "W"));
    let mut instruction = Instruction::new(Opcode::named(mnemonic).unwrap());
    instruction.partial = crate::isa::Partial::named(partial).unwrap();
    let mut fields = operands.trim().split(',');
    if instruction.register().is_some() {
        let register = Register::named(fields.next().unwrap()).unwrap();
        instruction = instruction.with_register(register).unwrap();
    } else if instruction.opcode.row().a == crate::isa::AField::Key {
        instruction.a = fields.next().unwrap().parse().unwrap();
    }
    let u = fields.next().unwrap();
    let value = match u.trim_start_matches('*') {
        name if let Some(register) = Register::named(name) => register.address().into(),
        digits if digits.starts_with('0') => octal(digits) as i64,
        near if near.starts_with('$') => i64::from(address) + near[1..].parse::<i64>().unwrap(),
        digits => digits.parse().unwrap(),
    };
    instruction = instruction.with_hiu(Word::from_i64(value).low_half());
    instruction.i |= u.starts_with('*');
    if let Some(x) = fields.next() {
        instruction.h = x.starts_with('*');
        instruction.x = Register::named(x.trim_start_matches('*')).unwrap().x_number().unwrap();
    }
    instruction.encode()
}

/// Encodes instructions that are separated by semicolons.
fn program(source: &str) -> Vec<Word> {
    source.split(';').zip(TEXT..).map(|(line, address)| encode(line, address)).collect()
}
