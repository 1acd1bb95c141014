//! Each target on its seeds, which hold the fuzzer's findings, and on seeded mutations of them.

use std::fs;
use std::path::Path;

use fastrand::Rng;

use super::*;
use crate::driver::Phase;

fn seeds(name: &str) -> Vec<Vec<u8>> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tools/fuzz/seeds").join(name);
    let mut paths: Vec<_> = folder.read_dir().unwrap().map(|it| it.unwrap().path()).collect();
    paths.sort();
    paths.iter().map(|path| fs::read(path).unwrap()).collect()
}

fn mutated(seed: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = seed.to_vec();
    for _ in 0..random.usize(1..3) {
        let [at, from] = [bytes.len(), seed.len()].map(|length| random.usize(..length));
        let piece = &seed[from..seed.len().min(from + random.usize(1..12))];
        match random.u8(..6) {
            0 => _ = bytes.splice(at..at, piece.iter().copied()),
            1 => _ = bytes.drain(at..(bytes.len() - 1).min(at + piece.len())),
            2 => bytes[at] = piece[0],
            3 => bytes[at] = random.u8(..),
            _ => bytes[at] ^= 1 << random.u8(..8),
        }
    }
    bytes
}

/// Some mutations must get past the reader, or little has been tried.
fn survives(target: fn(&[u8]) -> bool, seeds: &[Vec<u8>], rounds: u64) {
    assert!(seeds.iter().filter(|seed| run(target, seed)).count() > 0);
    let accepted = (0..rounds).filter(|&round| {
        let bytes = mutated(&seeds[round as usize % seeds.len()], &mut Rng::with_seed(round));
        let outcome = catch_unwind(|| run(target, &bytes));
        outcome.unwrap_or_else(|_| panic!("round {round}: {}", bytes.escape_ascii()))
    });
    assert!(accepted.count() > 0);
}

#[test]
fn mutated_source() {
    survives(source, &[seeds("source"), vec![SAMPLE.into()]].concat(), 200);
}

#[test]
fn mutated_gcl() {
    survives(gcl, &seeds("gcl"), 60);
}

#[test]
fn mutated_assembler() {
    survives(assembler, &seeds("assembler"), 100);
}

#[test]
fn mutated_objects() {
    let module = sample().generate(&Default::default()).unwrap();
    survives(object, &[module.to_elf().unwrap(), built(SAMPLE).to_elf().unwrap()], 150);
}

#[test]
fn mutated_phase_files() {
    let files = Phase::ALL.map(|phase| phase_file::write(&sample().through(phase).unwrap()));
    survives(phase_file, &files, 200);
}

#[test]
fn mutated_debugger_commands() {
    survives(debugger, &seeds("debugger"), 100);
}

#[test]
fn mutated_pictures() {
    survives(picture, &seeds("picture"), 2000);
}

#[test]
fn mutated_list_input() {
    survives(list_input, &seeds("list_input"), 300);
}
