//! What the user is told about a condition: where it arose, and the chain of calls that led there.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;

use super::Executive;
use super::condition::{Raised, block_name};
use super::datum::{Datum, Target};
use super::packet::Packet;
use super::request::{Interruption, Request, Served, address};
use super::units;
use crate::isa::Register;
use crate::machine::Machine;
use crate::segment::convention::{Condition, FRAME, STACK_TOP, frame};
use crate::segment::program::{Module, Program};
use crate::segment::table::{BlockKind, Position, SymbolTable};
use crate::signal::{self, Signal};
use crate::source::printable;
use crate::value::{StringKind, Value};

/// What the compiler calls the thunks for expressions. Any other leads in to a procedure.
const THUNKS: [&str; 5] = ["based", "controlled", "defined", "extent", "format"];

/// The longest cycle of calls that is folded.
const LONGEST_CYCLE: usize = 8;
/// Of a longer chain only so many lines are shown from each end.
const CHAIN_ENDS: usize = 15;
/// So many conditions at once mean that an on-unit is raising its own.
const RUNAWAY_CONDITIONS: usize = 10;

/// A place in a procedure of the user's.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Call {
    procedure: String,
    /// `file:line`, or an address.
    location: String,
    /// The source line, with its number.
    quotation: Option<String>,
}

impl Call {
    /// What is under way at `site`: more than one call, if procedures were inlined there.
    fn at(module: &Module, table: Option<&SymbolTable>, site: u32) -> Vec<Self> {
        let locator = table.map(SymbolTable::locator);
        let positions = locator.iter().flat_map(|locator| locator.calls(site - module.text.start));
        let mut calls: Vec<_> = positions.map(|position| Self::of(module, position)).collect();
        if calls.is_empty() {
            let (procedure, location) = (module.name.clone(), format!("address 0{site:o}"));
            calls.push(Self { procedure, location, quotation: None });
        }
        calls
    }

    fn of(module: &Module, position: Position) -> Self {
        let procedure = match position.procedure.kind {
            BlockKind::OnUnit => "an on-unit".to_owned(),
            BlockKind::Thunk if THUNKS.contains(&&*position.procedure.name) => {
                "an expression".to_owned()
            }
            BlockKind::Thunk => format!("the entry {}", position.procedure.name),
            _ => position.procedure.name.clone(),
        };
        let number = position.line;
        let source = module.description.sources.iter().find(|source| source.path == position.file);
        let line =
            source.and_then(|source| source.text.lines().nth(number.checked_sub(1)? as usize));
        let quotation = line.map(|line| format!("{number:>6} | {}\n", line.trim()));
        Self { procedure, location: format!("{}:{number}", printable(position.file)), quotation }
    }
}

fn running_frame(machine: &Machine) -> u32 {
    address(machine.register(Register::x(FRAME)))
}

fn sites(machine: &Machine, site: u32, frame: u32) -> impl Iterator<Item = u32> {
    activations(machine, site, frame).map(|(site, _)| site)
}

/// The instructions that are under way and their frames, from the one at `site` in `frame` outward.
pub fn activations(machine: &Machine, site: u32, frame: u32) -> impl Iterator<Item = (u32, u32)> {
    let outward = |&(_, frame): &(u32, u32)| {
        let caller = address(machine.read(frame + frame::CALLER).ok()?);
        let after = machine.modifier_of(machine.read(frame + frame::RETURN_ADDRESS).ok()?);
        (caller < frame).then_some((after.checked_sub(1)?, caller))
    };
    std::iter::successors(Some((site, frame)), outward)
}

/// The calls under way, innermost first, without the runtime's. There may be millions, so each is
/// held as its index among the distinct ones.
struct Chain {
    distinct: Vec<Call>,
    calls: Vec<u32>,
}

impl Chain {
    /// Stops once it has `most` calls.
    fn new(program: &Program, sites: impl Iterator<Item = u32>, most: usize) -> Self {
        let (mut distinct, mut calls) = (Vec::new(), Vec::new());
        let (mut tables, mut indexes) = (FxHashMap::default(), FxHashMap::default());
        let mut calls_at = |site| {
            let module = program.module_at(site).filter(|module| !module.runtime)?;
            let table = tables
                .entry(module.text.start)
                .or_insert_with(|| SymbolTable::read(&module.description.table).ok());
            let index = |call| {
                *indexes.entry(call).or_insert_with_key(|call: &Call| {
                    distinct.push(call.clone());
                    distinct.len() as u32 - 1
                })
            };
            Some(Vec::from_iter(Call::at(module, table.as_ref(), site).into_iter().map(index)))
        };
        let mut known = FxHashMap::default();
        for site in sites {
            calls.extend(known.entry(site).or_insert_with(|| calls_at(site)).iter().flatten());
            if calls.len() >= most {
                break;
            }
        }
        Self { distinct, calls }
    }

    fn innermost(&self) -> Option<&Call> {
        self.distinct.first()
    }

    /// `file:line: severity: text`, and the source line.
    fn headline(&self, severity: &str, text: &str) -> String {
        let text = printable(text);
        match self.innermost() {
            Some(call) => {
                let quotation = call.quotation.as_deref().unwrap_or_default();
                format!("{}: {severity}: {text}\n{quotation}", call.location)
            }
            None => format!("{severity}: {text}\n"),
        }
    }

    fn traceback(&self) -> String {
        let (mut first, mut last, mut count) = (Vec::new(), VecDeque::new(), 0);
        let mut add = |line| {
            count += 1;
            if first.len() < CHAIN_ENDS {
                return first.push(line);
            } else if last.len() > CHAIN_ENDS {
                last.pop_front();
            }
            last.push_back(line);
        };
        let mut rest = &self.calls[..];
        while !rest.is_empty() {
            let (length, repeats) = leading_cycle(rest);
            rest[..length].iter().for_each(|&call| add(Line::Call(call)));
            if repeats > 1 {
                add(Line::Cycle { length, more: repeats - 1 });
            }
            rest = &rest[length * repeats..];
        }
        if count > 2 * CHAIN_ENDS + 1 {
            last[0] = Line::Gap;
        }
        let text = |(number, line)| match line {
            Line::Call(index) => {
                let Call { procedure, location, .. } = &self.distinct[index as usize];
                let verb = if number == 0 { "in" } else { "called from" };
                format!("  {verb} {procedure} at {location}\n")
            }
            Line::Cycle { length: 1, more } => format!("  ... the same call {more} more times\n"),
            Line::Cycle { length, more } => {
                format!("  ... the last {length} calls {more} more times\n")
            }
            Line::Gap => "  ... and more\n".to_owned(),
        };
        first.into_iter().chain(last).enumerate().map(text).collect()
    }
}

/// A line of a traceback.
enum Line {
    Call(u32),
    Cycle { length: usize, more: usize },
    Gap,
}

/// The length of the cycle that `calls` begins with, and how often it occurs: (1, 1) if none.
fn leading_cycle(calls: &[u32]) -> (usize, usize) {
    let repeats = |length: usize| {
        let alike = calls.iter().zip(&calls[length..]).take_while(|(one, other)| one == other);
        1 + alike.count() / length
    };
    let lengths = 1..=LONGEST_CYCLE.min(calls.len());
    lengths.map(|length| (length, repeats(length))).find(|cycle| cycle.1 > 3).unwrap_or((1, 1))
}

/// `NAME(qualifier) condition (ONCODE n): message`.
pub fn describe(machine: &Machine, raised: &Raised) -> String {
    let mut text = raised.condition.keyword().to_owned();
    if let Ok(name) = block_name(machine, raised.qualifier) {
        text += &format!("({name})");
    }
    format!("{text} (ONCODE {}): {}", raised.oncode, printable(&raised.message))
}

impl Executive<'_> {
    /// ONLOC.
    pub(super) fn locate_condition(&mut self, request: &mut Request) -> Served {
        let target = Target::take(request, &mut self.pictures)?;
        let origin = Packet::all(request.machine)
            .next()
            .map(|packet| packet.origin(request.machine))
            .transpose()?;
        let chain = origin
            .map(|(site, frame)| Chain::new(self.program, sites(request.machine, site, frame), 1));
        let name = chain.as_ref().and_then(Chain::innermost).map_or("", |call| &call.procedure);
        let name = Value::String(StringKind::Character, units::of_bytes(name));
        target.assign(request, Datum::of(name, target.enabled))
    }

    fn chain(&self, machine: &Machine, (site, frame): (u32, u32)) -> Chain {
        Chain::new(self.program, sites(machine, site, frame), usize::MAX)
    }

    /// The place where a packet's condition arose.
    fn innermost(&self, machine: &Machine, packet: Packet) -> Served<Chain> {
        let (site, frame) = packet.origin(machine)?;
        Ok(Chain::new(self.program, sites(machine, site, frame), 1))
    }

    fn die(&mut self, machine: &Machine, origin: (u32, u32), text: &str, note: &str) {
        if self.options.post_mortem && self.remains.is_none() {
            self.remains = Some(machine.snapshot(None));
        }
        let chain = self.chain(machine, origin);
        self.fail(&(chain.headline("error", text) + &chain.traceback() + note));
    }

    pub(super) fn warn(&mut self, machine: &Machine) -> Served {
        let packet = Packet::current(machine);
        let text = describe(machine, &packet.cause(machine)?);
        self.say(&self.innermost(machine, packet)?.headline("warning", &text));
        Ok(())
    }

    pub(super) fn snap(&mut self, machine: &Machine) -> Served {
        let packet = Packet::current(machine);
        let chain = self.chain(machine, packet.origin(machine)?);
        let text = describe(machine, &packet.cause(machine)?);
        self.say(&(chain.headline("snap", &text) + &chain.traceback()));
        Ok(())
    }

    /// The runtime raises FINISH next, unless it is a FINISH unit that has failed.
    pub(super) fn report(&mut self, machine: &mut Machine) -> Served {
        let packet = Packet::current(machine);
        let (site, frame) = packet.origin(machine)?;
        let cause = packet.cause(machine)?;
        let users = (cause.condition == Condition::Storage && !cause.mended)
            .then(|| self.largest_users(machine, (site, frame), packet.stack_top().into()));
        self.report_death(machine, &cause, site, frame, &users.unwrap_or_default());
        if Packet::all(machine).any(|older| older.is_final(machine)) {
            return Err(Interruption::Exit);
        }
        packet.make_final(machine)
    }

    pub(super) fn report_death(
        &mut self,
        machine: &Machine,
        raised: &Raised,
        site: u32,
        frame: u32,
        note: &str,
    ) {
        self.die(machine, (site, frame), &describe(machine, raised), note);
    }

    /// No on-unit runs for this, since there is no room for one.
    pub(super) fn report_stack_exhausted(&mut self, machine: &Machine, site: u32, frame: u32) {
        let runaway = Packet::all(machine).skip(RUNAWAY_CONDITIONS).last();
        let first_cause = runaway.and_then(|packet| {
            let text = describe(machine, &packet.cause(machine).ok()?);
            Some(
                self.innermost(machine, packet)
                    .ok()?
                    .headline("note", &format!("it began with {text}")),
            )
        });
        let message = match first_cause {
            Some(_) => {
                "the stack is full, because an on-unit keeps raising its own condition; \
                        begin the unit with ON condition SYSTEM"
            }
            None if machine.size() == Machine::MAX_WORDS => {
                "the stack is full; look for endless recursion or large automatic data, \
                 since --memory can give no more"
            }
            None => {
                "the stack is full; look for endless recursion or large automatic data, \
                     or give the program more words with --memory"
            }
        };
        let text = describe(machine, &Raised::new(Condition::Storage, message));
        let top = machine.register(Register::x(STACK_TOP)).to_i64();
        let note = first_cause.unwrap_or_else(|| self.largest_users(machine, (site, frame), top));
        self.die(machine, (site, frame), &text, &note);
    }

    /// Warns of something that the request at `site` has met.
    pub(super) fn warn_at(&mut self, machine: &Machine, site: u32, text: &str) {
        let chain = Chain::new(self.program, sites(machine, site, running_frame(machine)), 1);
        self.say(&chain.headline("warning", text));
    }

    pub(super) fn report_signal(&mut self, machine: &Machine) {
        let text = format!("stopped by {}", signal::pending().map_or("a signal", Signal::name));
        self.die(machine, (machine.p(), running_frame(machine)), &text, "");
    }

    pub(super) fn report_step_limit(&mut self, machine: &Machine) {
        let steps = self.options.max_steps.unwrap_or_default();
        let text = format!("stopped after {steps} instructions, as --max-steps asks");
        self.die(machine, (machine.p(), running_frame(machine)), &text, "");
    }
}
