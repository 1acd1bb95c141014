//! Tests each fast form against the general one. Two machines make the same random requests, and
//! only one of them is offered routines.

mod numbers;
mod strings;
mod transfers;

use fastrand::Rng;

use crate::executive::request::{Attempt, Interruption, Request, argument};
use crate::executive::table::row;
use crate::executive::units::Span;
use crate::executive::{Console, Executive, Options, tests::program};
use crate::isa::{Instruction, Opcode, Word};
use crate::machine::{Fault, Host, Machine, Resume, Settings};
use crate::segment::service::Service;
use crate::value::StringKind;

/// Text lies below this address, and data from it on.
const DATA: u32 = 0o3400;
const DATA_WORDS: usize = 160;

/// A host that notes what would have been raised, and goes on.
struct Recorder<'a> {
    executive: Executive<'a>,
    specializes: bool,
    /// The cells as they were when the request reached the host, if it did.
    seen: Option<Vec<Word>>,
    complaint: Option<String>,
}

impl Host for Recorder<'_> {
    fn request(&mut self, machine: &mut Machine, number: u32) -> Resume {
        let service = Service::from_number(number).unwrap();
        self.seen = Some(machine.cells().to_vec());
        if self.specializes {
            self.executive.specialize(machine, service);
        }
        let request = &mut Request::new(machine, 0, Attempt::First);
        self.complaint =
            (row(service).general)(&mut self.executive, request).err().map(|it| match it {
                Interruption::Raise(raised) => raised.message,
                _ => "an interruption".into(),
            });
        Resume::Next
    }

    fn serve_in_line(&mut self, machine: &mut Machine, ticket: u32) -> bool {
        self.executive.serve_in_line(machine, ticket)
    }

    fn fault(&mut self, _: &mut Machine, fault: Fault) -> Resume {
        panic!("{fault:?}")
    }
}

/// The general machine, and the one with routines.
struct Pair<'a> {
    sides: [(Machine, Recorder<'a>); 2],
    random: Rng,
    seed: u64,
    next_text: u32,
    tally: &'a mut Tally,
}

/// For each service, the requests that raised nothing, and how many of those a routine took.
type Tally = std::collections::HashMap<Service, [usize; 2]>;

/// Runs `test` on so many fresh pairs, each with its own input. Routines must take at least half
/// of each service's successful requests, so that the comparison means something.
fn compare(pairs: u64, input: fn(&mut Rng) -> Vec<u8>, test: fn(&mut Pair)) {
    let (program, options, mut tally) = (program(" ER STOP$"), Options::default(), Tally::new());
    for seed in 0..pairs {
        let mut random = Rng::with_seed(seed);
        let given = input(&mut random);
        let mut streams = [(); 2].map(|()| (&given[..], Vec::new(), Vec::new()));
        let mut specializes = true;
        let sides = streams.each_mut().map(|(input, output, errors)| {
            let console = Console { input, output, watched: false, errors };
            let executive = Executive::new(&program, &options, console);
            specializes = !specializes;
            let recorder = Recorder { executive, specializes, seen: None, complaint: None };
            (Machine::new(DATA + DATA_WORDS as u32, Settings::default()), recorder)
        });
        let mut pair =
            Pair { sides, random, seed, next_text: Machine::FIRST_ADDRESS, tally: &mut tally };
        pair.scramble();
        test(&mut pair);
        pair.sides.iter_mut().for_each(|(machine, host)| host.executive.close_files(machine));
        drop(pair);
        let [general, fast] = streams.map(|(_, output, _)| output.escape_ascii().to_string());
        assert_eq!(general, fast, "seed {seed}");
    }
    for (service, [served, taken]) in tally {
        assert!(
            row(service).fast.is_none() || 2 * taken > served,
            "{service:?}: {taken} of {served}"
        );
    }
}

fn no_input(_: &mut Rng) -> Vec<u8> {
    Vec::new()
}

fn words<const N: usize>(values: [i64; N]) -> Vec<Word> {
    values.map(Word::from_i64).into()
}

impl Pair<'_> {
    fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.random.usize(..choices.len())]
    }

    /// Adds words to the text, and gives their address.
    fn constant(&mut self, words: &[Word]) -> i64 {
        let start = self.next_text;
        self.next_text += words.len() as u32;
        assert!(self.next_text < DATA);
        self.sides.iter_mut().for_each(|(machine, _)| machine.add_text(start, words).unwrap());
        start.into()
    }

    fn site(&mut self, service: Service) -> (Service, u32) {
        let instruction = Instruction { u: service as u16, ..Instruction::new(Opcode::Er) };
        (service, self.constant(&[instruction.encode()]) as u32)
    }

    /// Fills the data with words of every kind, or only with text.
    fn scramble(&mut self) {
        let is_text = self.random.bool();
        for address in DATA..DATA + DATA_WORDS as u32 {
            let word = match self.random.u8(..4) {
                _ if is_text => Word::from_bits(self.random.u64(..) & 0o177_177_177_177),
                0 => self.pick(&[Word::ZERO, Word::NEGATIVE_ZERO]),
                _ => Word::from_bits(self.random.u64(..)),
            };
            self.sides.iter_mut().for_each(|(machine, _)| machine.write(address, word).unwrap());
        }
    }

    /// Stores a string so many units into the data, and gives its two arguments.
    fn string(&mut self, kind: StringKind, skipped: usize, units: &[u16]) -> Vec<Word> {
        let start = DATA as usize * 36 + skipped * kind.width() as usize;
        let span = Span { kind, start, length: units.len() };
        self.sides.iter_mut().for_each(|(machine, _)| assert!(span.write(machine, units).is_ok()));
        words([start as i64, units.len() as i64])
    }

    /// Makes a request on both machines, and says whether it raised nothing.
    fn request(&mut self, (service, site): (Service, u32), arguments: &[Word]) -> bool {
        let mut is_taken = false;
        for (machine, host) in &mut self.sides {
            (0..).zip(arguments).for_each(|(at, &word)| machine.set_register(argument(at), word));
            let before = machine.cells().to_vec();
            host.complaint = None;
            machine.set_p(site);
            machine.advance(host);
            let seen = host.seen.take();
            is_taken = seen.is_none();
            assert!(
                seen.is_none_or(|seen| seen == before),
                "{service:?} failed, but changed a word"
            );
        }
        let [(general, expected), (fast, found)] = &self.sides;
        let case = || format!("seed {}: {service:?} {arguments:?}", self.seed);
        assert_eq!(expected.complaint, found.complaint, "{}", case());
        for (address, (expected, found)) in general.cells().iter().zip(fast.cells()).enumerate() {
            assert_eq!(expected, found, "at {address:o}, {}", case());
        }
        let (is_served, [served, taken]) =
            (found.complaint.is_none(), self.tally.entry(service).or_default());
        (*served, *taken) = (*served + usize::from(is_served), *taken + usize::from(is_taken));
        is_served
    }
}
