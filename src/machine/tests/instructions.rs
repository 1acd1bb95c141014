//! Single instructions against expected results, under both engines.
//!
//! A case gives `name=octal` pairs for the state before and after. A name is a register, `U` or
//! `U1` for the words at 010000, or `C` or `V` for a designator; a value may have a minus sign.

use super::*;
use crate::isa::{Operand, Partial};

const CASES: &str = include_str!("instructions.txt");
const JUMP_TARGET: u32 = TEXT + 3;

fn pairs(text: &str) -> impl Iterator<Item = (&str, Word)> {
    text.split_whitespace().filter_map(|pair| pair.split_once('=')).map(|(name, digits)| {
        let magnitude = Word::from_bits(octal(digits.trim_start_matches('-')));
        (name, if digits.starts_with('-') { !magnitude } else { magnitude })
    })
}

fn storage_address(name: &str) -> Option<u32> {
    ["U", "U1"].iter().position(|&word| word == name).map(|offset| DATA + offset as u32)
}

fn register_named(name: &str) -> Register {
    match name {
        "C" => CARRY,
        "V" => OVERFLOW,
        _ => Register::named(name).unwrap(),
    }
}

/// A host that stops at the first interrupt, and notes the designators before they are cleared.
#[derive(Default)]
struct Witness {
    event: String,
    designators: [Word; 2],
}

impl Host for Witness {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        self.event = ["next", "skip", "jump", "request"][number.min(3) as usize].to_string();
        self.designators = machine.pair(CARRY);
        Resume::Stop
    }

    fn fault(&mut self, _: &mut Machine, fault: Fault) -> Resume {
        self.event = format!("{fault:?}").split(' ').next().unwrap().to_string();
        Resume::Stop
    }
}

/// Runs one instruction. `after` also names the event to expect, unless that is `next`.
fn check(instruction: Word, before: &str, after: &str, case: &str) {
    // The jumps are never reached. They keep native code from leaving the designators uncomputed.
    let mut text = program("NOP 0; ER 0; ER 1; ER 2; JO $+0; JC $+0");
    text[0] = instruction;
    let word_mode = if before.contains("thirds") { WordMode::Third } else { WordMode::Quarter };
    let float_format =
        if before.contains("ieee") { FloatFormat::Ieee } else { FloatFormat::Univac };
    for engine in ENGINES {
        let settings = Settings { engine, word_mode, float_format, ..Settings::default() };
        let mut machine = machine_with(&text, Machine::DEFAULT_WORDS, settings);
        for (name, word) in pairs(before) {
            match storage_address(name) {
                Some(address) => machine.write(address, word).unwrap(),
                None => machine.set_register(register_named(name), word),
            }
        }
        let mut witness = Witness::default();
        machine.run(&mut witness);
        machine.set_pair(CARRY, witness.designators);
        let event = after.split_whitespace().find(|word| !word.contains('=')).unwrap_or("next");
        assert_eq!(witness.event, event, "{engine:?}: {case}");
        for (name, expected) in pairs(after) {
            let found = match storage_address(name) {
                Some(address) => machine.read(address).unwrap(),
                None => machine.register(register_named(name)),
            };
            assert_eq!(found, expected, "{name} under {engine:?}: {case}");
        }
    }
}

fn cases() -> impl Iterator<Item = (Word, &'static str, &'static str, &'static str)> {
    CASES.lines().filter(|line| !line.is_empty() && !line.starts_with('#')).map(|line| {
        let [source, before, after] = line.split('|').collect::<Vec<_>>()[..] else {
            panic!("`{line}` does not have three columns");
        };
        (encode(source, TEXT), before, after, line)
    })
}

#[test]
fn instructions_do_what_the_cases_say() {
    for (instruction, before, after, line) in cases() {
        check(instruction, before, after, line);
    }
}

#[test]
fn every_instruction_has_a_case() {
    let tested: Vec<_> = cases().map(|case| Instruction::decode(case.0).unwrap().opcode).collect();
    let missing: Vec<_> = Opcode::ALL.iter().filter(|opcode| !tested.contains(opcode)).collect();
    assert!(missing.is_empty(), "{missing:?}");
}

#[test]
fn other_words_are_illegal_or_privileged() {
    for (bits, event) in [(0, "Illegal"), (0o727400000000, "Illegal"), (0o75 << 30, "Privileged")] {
        check(Word::from_bits(bits), "", event, event);
    }
}

/// The instruction of a vector, with A4 or X4 in its a field.
fn vector_instruction(f: u8, j: u8, inputs: &str) -> Instruction {
    let opcode = Opcode::from_fields(f, j, 0).unwrap();
    let mut instruction = Instruction::new(opcode);
    if opcode.takes_partial() {
        instruction.partial = Partial::from_j(j);
    }
    let named =
        [Register::a(4), Register::x(4)].map(|register| instruction.with_register(register));
    let given = pairs(inputs).find(|(name, _)| matches!(*name, "imm" | "n"));
    let address = if opcode.row().operand == Operand::Target { JUMP_TARGET } else { DATA };
    let hiu = given.map_or(address, |(_, word)| word.low_half());
    named[0].or(named[1]).unwrap_or(instruction).with_hiu(hiu)
}

/// A vector's columns in the words of our own cases.
fn in_our_words(columns: &str) -> String {
    let words = columns.split_whitespace().filter_map(|word| {
        let (name, value) = word.split_at(word.find('=').unwrap_or(word.len()));
        let name = match name {
            "A" => "A4",
            "A1" => "A5",
            "A2" => "A6",
            "X" => "X4",
            "fault" => "Divide",
            "-" | "imm" | "n" | "QW" | "noskip" | "nojump" => return None,
            other => other,
        };
        Some(format!("{name}{value} "))
    });
    words.collect()
}

#[test]
#[ignore = "needs the vectors file, which is not part of the project; set PL1108_VECTORS to its path"]
fn reference_vectors() {
    let path = std::env::var("PL1108_VECTORS").expect("PL1108_VECTORS names the vectors file");
    let table = std::fs::read_to_string(&path).unwrap_or_else(|error| panic!("{path}: {error}"));
    assert!(table.lines().count() > 1, "{path} has no vectors");
    for line in table.lines().skip(1) {
        let [_, _, f, j, inputs, outputs, flags, ..] = line.split('\t').collect::<Vec<_>>()[..]
        else {
            panic!("`{line}` has too few columns");
        };
        let instruction = vector_instruction(octal(f) as u8, octal(j) as u8, inputs);
        let mode = if inputs.contains("QW=1") { "" } else { "thirds" };
        let after = in_our_words(&format!("{outputs} {flags}"));
        check(instruction.encode(), &(in_our_words(inputs) + mode), &after, line);
    }
}
