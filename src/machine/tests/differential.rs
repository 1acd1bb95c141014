//! Random programs must look the same to the host under both engines.
//!
//! The programs loop, and the host carries on after every fault, so that bets are made, lost and
//! made again. Some are cut into tiny regions, which then call and jump to one another, and some
//! have IEEE floats. `PL1108_SEQUENCES` asks for more programs than the usual few.

use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};

use super::*;
use crate::isa::{Float, Operand, Partial};

const LENGTH: u32 = 40;
const CONSTANTS: u32 = TEXT + LENGTH + 2;
const DATA_WORDS: u32 = 24;
const STEPS: u64 = 3000;
const SIZES: [u32; 4] =
    [Machine::DEFAULT_WORDS, Machine::DEFAULT_WORDS, 1 << 19, DATA + DATA_WORDS];

/// Sequences that the translator treats as wholes. `A` and `B` are adjacent, and `M` is an operand.
const IDIOMS: [&str; 35] = [
    "MF A,M; JZ A,$+2; ER 1; SSC B,1; AA,U B,0",
    "MSI A,M; AA,U A,0",
    "LA A,M; DSA A,36; DI A,M; AA,U B,0",
    "MI A,M; DA A,M; DI A,M",
    "MI A,M; DAN A,M; DS A,M; DLM A,A; DA A,M; JP A,$+2",
    "LA A,M; DSA A,36; DA A,M; DA A,A; LA A7,B; DSA A7,36; DTE A7,A",
    "LA A,M; MI A,M; LA,U A7,02074; DFP A7,A; DFM A8,A8; DFA A8,M",
    "LR R4,M; ER 1; AA A,R4",
    "TLE A,010003; LA A,010003; AA A,M",
    "LA A,M; TG,U A,5; LA,U A,5; ANA,U A,5",
    "MI A,M; DA A,M; JN A,$+2; DAN A,M; DS A,M",
    "AA A,M; JNO $+2; ER 2",
    "ANA A,M; JC $+2; LNA A,A",
    "DAN A,M; JNO $+2; DLN A,A; JN A,$+2",
    "DL A,M; DFM A,M; DFA A,M; DS A,M",
    "DFAN A,M; DJZ A,$+3; DLN A,A; DFD A,M",
    "LA A,M; AND,U A,7; LA A0,B; LA B,010000,A0",
    "LX X1,M; AX X1,X10; JNO $+2; ER 2; DL A,1,X1; SA A,3,X1",
    "LA,U A,3; AA,U A,1; TG,U A,9; J $+2; J $-3",
    "LMJ X3,$+2; J $+3; AA A,M; J 0,X3",
    "LMJ X11,$+3; LMJ X11,$+2; J $+4; AA A,M; SA A,M; J 0,X11",
    "LA,U A,6; JZ A,$+8; ANA,U A,1; SX X11,8,A0; LMJ X11,$-3; LX X11,8,A0; AA B,M; TZ A; J 0,X11",
    "LMJ X11,$+2; J $+7; LX X4,X11; LMJ X11,$+3; LX X11,X4; J 0,X11; MSI A,M; J 0,X11",
    "AA A,M; AND,U A,7; LX X2,B; J $+1,X2; J $+7; J $+5; J $+3; J $+4; AA,U A,1; AA,U A,2; AA,U A,3",
    "LX,U X2,2; AA,U A,3; JB A,$+1,X2; AA B,M; J $+1,X2; ANA B,M; SA B,M",
    "TG A,M; J $+4; AA A,M; SA A,M; J $+3; LA B,M; SA B,M",
    "AA A,M; JB A,$+4; LX X1,M; LA B,010000,X1; MSI,U B,3",
    "AA,U A,3; JB A,$+5; LA B,010001; TLE B,010002; LA B,010002; SA B,2,X10",
    "LA,U A0,0; LA A5,M; LX X1,X10; AX X1,A0; AA B,0,X1; SA B,1,X1; AA,U A0,1; TG A5,A0; J $-6",
    "LA A0,M; SZ 010000,A0; ANA,U A0,1; TG,U A0,1; J $-3",
    "SA A,3,X10; LX X1,M; SA B,010000,X1; AA A,3,X10; SA,Q2 A,3,X10; AA B,3,X10",
    "DL A,010010; DFM A,010012; DFAN A,010010; DS A,010014; DFD A,010012; LA A7,010015",
    "LR,U R5,3; DFA A,010010; DFM A,010012; JGD R5,$-2; DS A,M",
    "DL A,010010; DFTG A,010012; DL A,010012; DFLM A,A; DFSQ A,A; DFIX A7,A",
    "LA A,M; DSA A,36; LA,U A7,02070; DFP A7,A; DFTE A8,010010; DFD A8,010010",
];

struct Dice {
    random: TestRng,
    /// How many in a hundred of the words are drawn from the awkward ones.
    wildness: u64,
}

impl Dice {
    fn new(seed: u64) -> Dice {
        let mut bytes = [0; 32];
        bytes[..8].copy_from_slice(&seed.to_le_bytes());
        let random = TestRng::from_seed(RngAlgorithm::ChaCha, &bytes);
        Dice { random, wildness: [3, 30, 80][seed as usize % 3] }
    }

    fn below(&mut self, limit: u64) -> u64 {
        self.random.next_u64() % limit
    }

    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len() as u64) as usize]
    }

    fn word(&mut self) -> Word {
        if self.below(100) >= self.wildness {
            return Word::from_bits(self.below(12));
        }
        let near = self.below(3);
        let bits = match self.below(8) {
            0 | 1 => 0,
            2 => near + 1,
            3 => Word::MAX as u64 - near,
            4 => (1 << self.pick(&[17, 18, 24, 31, 34])) + near - 1,
            5 => u64::from(DATA) + near + (self.below(2) << 18),
            6 => (Float::BIAS as u64 + self.below(70)) << 24 | 1 << 23 | self.below(1 << 23),
            _ => self.below(1 << 36) >> self.below(36),
        };
        if self.below(2) == 0 { Word::from_bits(bits) } else { !Word::from_bits(bits) }
    }

    /// The address of a register, a constant or a variable.
    fn address(&mut self) -> u32 {
        let first = self.pick(&[0o14, 0o17, 0o100, CONSTANTS, DATA, DATA, DATA + 8]);
        first + self.below(5) as u32
    }

    fn instruction(&mut self) -> Word {
        let opcode = self.pick(Opcode::ALL);
        let row = opcode.row();
        let mut instruction = Instruction::new(opcode);
        instruction.a = self.below(5) as u8 + if opcode == Opcode::Jgd { 0o14 } else { 0 };
        if opcode.takes_partial() && self.below(2) == 0 {
            instruction.partial = Partial::from_j(self.below(20).min(15) as u8 ^ 1);
        }
        instruction.u = match row.operand {
            Operand::Target | Operand::Executed => (TEXT + self.below(LENGTH.into()) as u32) as u16,
            Operand::Count => self.pick(&[0, 1, 1, 9, 35, 36, 36, 37, 71, 72, 100]),
            _ if instruction.partial.is_immediate() => self.word().bits() as u16,
            _ => self.address() as u16,
        };
        if self.below(4) == 0 {
            instruction.x = self.pick(&[1, 2, 10, 12, 13]);
            instruction.h = self.below(4) == 0;
            if instruction.x == 10 {
                instruction.u %= 16;
            }
        }
        instruction.i = self.below(60) == 0;
        instruction.encode()
    }

    fn idiom(&mut self, text: &mut Vec<Word>) {
        let a = self.below(4);
        for line in self.pick(&IDIOMS).split("; ") {
            let (operation, operands) = line.split_once(' ').unwrap();
            let operands = operands.split(',').map(|operand| match operand {
                "A" => format!("A{a}"),
                "B" => format!("A{}", a + 1),
                "M" => self.address().to_string(),
                other => other.to_string(),
            });
            let line = format!("{operation} {}", operands.collect::<Vec<_>>().join(","));
            text.push(encode(&line, TEXT + text.len() as u32));
        }
    }

    fn machine(&mut self, engine: Engine) -> Machine {
        let (mut text, rarity) = (Vec::new(), self.pick(&[1, 3, 8, 8]));
        while text.len() < LENGTH as usize {
            if self.below(rarity) == 0 {
                self.idiom(&mut text)
            } else {
                text.push(self.instruction())
            }
        }
        text.truncate(LENGTH as usize);
        text.extend(program("ER 3; ER 3"));
        text.extend((0..8).map(|_| self.word()));
        let word_mode = self.pick(&[WordMode::Quarter, WordMode::Third]);
        let float_format = self.pick(&[FloatFormat::Univac, FloatFormat::Ieee]);
        let settings = Settings {
            float_format,
            engine,
            word_mode,
            statistics: true,
            step_limit: Some(STEPS),
            ..Settings::default()
        };
        let mut machine = machine_with(&text, self.pick(&SIZES), settings);
        self.scramble(&mut machine);
        machine
    }

    fn scramble(&mut self, machine: &mut Machine) {
        for register in (1..0o24).chain(0o100..0o106).filter_map(Register::at) {
            machine.set_register(register, self.word());
        }
        machine.set_register(Register::x(10), Word::from_bits(DATA.into()));
        machine.set_register(Register::r(1), Word::from_bits(self.below(4)));
        machine.words_mut(DATA, DATA_WORDS as usize).unwrap().fill_with(|| self.word());
        for address in [DATA + 8, DATA + 10].into_iter().take(self.below(4) as usize) {
            let (size, scale) =
                (self.below(9).into(), self.pick(&[-1000, -500, -3, 0, 0, 500, 1000]));
            let float = machine.float_format().pack(self.below(2) == 0, size, scale).unwrap();
            machine.words_mut(address, 2).unwrap().copy_from_slice(&float.words());
        }
    }
}

/// The routine for request 1, which fails for an odd R4.
fn halve(machine: &mut Machine) -> bool {
    let bits = machine.register(Register::r(4)).bits();
    if bits.is_multiple_of(2) {
        machine.set_register(Register::r(4), Word::from_bits(bits / 2));
    }
    bits.is_multiple_of(2)
}

/// What a host can see at one interrupt.
#[derive(Debug, PartialEq)]
struct Sight {
    event: Result<u32, Fault>,
    p: u32,
    instructions: u64,
    nanoseconds: u64,
    registers: Vec<Word>,
    data: Vec<Word>,
}

struct Recorder {
    dice: Dice,
    sights: Vec<Sight>,
    /// How many interrupts it sees before it stops the machine.
    patience: usize,
}

impl Recorder {
    fn record(&mut self, machine: &mut Machine, event: Result<u32, Fault>) -> Resume {
        let registers =
            (0..Register::COUNT).filter_map(Register::at).filter(|it| !it.is_protected());
        let Statistics { instructions, nanoseconds, .. } = machine.statistics();
        self.sights.push(Sight {
            event,
            p: machine.p(),
            instructions,
            nanoseconds,
            registers: registers.map(|register| machine.register(register)).collect(),
            data: machine.words(DATA, DATA_WORDS as usize).unwrap().to_vec(),
        });
        if self.sights.len() == self.patience {
            return Resume::Stop;
        }
        if (TEXT..TEXT + LENGTH).contains(&machine.p()) && self.dice.below(8) != 0 {
            return Resume::Next;
        }
        self.dice.scramble(machine);
        Resume::At(TEXT + self.dice.pick(&[0, 0, 0, LENGTH / 2]))
    }
}

impl Host for Recorder {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        if number == 1 && halve(machine) {
            machine.offer(machine.p(), Routine::new(halve));
            return Resume::Next;
        }
        self.record(machine, Ok(number))
    }

    fn fault(&mut self, machine: &mut Machine, fault: Fault) -> Resume {
        self.record(machine, Err(fault))
    }
}

/// Runs the program for `seed`, and gives the machine and all that the host saw. With a number
/// of `interrupts` to stop at, the machine counts nothing, as when a user runs a program.
fn run(seed: u64, engine: Engine, interrupts: Option<usize>) -> (Machine, Vec<Sight>) {
    static NEVER: AtomicBool = AtomicBool::new(false);
    let mut dice = Dice::new(seed);
    let mut machine = dice.machine(engine);
    if interrupts.is_some() {
        let pause = Some(&NEVER);
        machine.settings =
            Settings { statistics: false, step_limit: None, pause, ..machine.settings };
    }
    let mut host =
        Recorder { dice, sights: Vec::new(), patience: interrupts.unwrap_or(usize::MAX) };
    if engine == Engine::Interpret {
        machine.run(&mut host);
    } else {
        let hasty = Policy {
            hot: 8,
            first_cost: 0,
            region_cost: 60,
            instruction_cost: 0,
            region_limit: [1000, 1000, 20, 6, 1000][seed as usize % 5],
            ..Policy::of(engine)
        };
        machine.run_natively(&mut host, hasty);
    }
    host.record(&mut machine, Ok(0));
    (machine, host.sights)
}

fn listing(machine: &Machine) -> String {
    let line = |address| machine.fetch(address).map(|it| format!("{address} {address:o}  {it}\n"));
    (TEXT..TEXT + LENGTH).flat_map(line).collect()
}

#[test]
fn the_engines_agree_on_random_programs() {
    let seeds = std::env::var("PL1108_SEQUENCES").map_or(200, |seeds| seeds.parse().unwrap());
    let mut native_instructions = 0;
    for seed in 0..seeds {
        let (reference, expected) = run(seed, Engine::Interpret, None);
        let engine = if seed % 2 == 0 { Engine::Native } else { Engine::Auto };
        if seed % 7 < 2 && expected.len() > 1 {
            let (_, found) = run(seed, engine, Some(expected.len() - 1));
            for (expected, found) in expected[..expected.len() - 1].iter().zip(found) {
                let Sight { instructions, nanoseconds, .. } = *expected;
                let found = Sight { instructions, nanoseconds, ..found };
                assert_eq!(*expected, found, "seed {seed}, unmetered\n{}", listing(&reference));
            }
        }
        let (machine, found) = run(seed, engine, None);
        for (expected, found) in expected.iter().zip(&found) {
            assert_eq!(expected, found, "seed {seed}\n{}", listing(&reference));
        }
        let all = |machine: &Machine| {
            machine.words(TEXT, (machine.size() - TEXT) as usize).unwrap().to_vec()
        };
        assert!(all(&reference) == all(&machine), "storage differs for seed {seed}");
        native_instructions += machine.statistics().native_instructions;
    }
    assert!(native_instructions > seeds * STEPS / 3, "only {native_instructions} ran natively");
}
