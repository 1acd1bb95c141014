//! Who has the memory, for the report of a program that has run out of it.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::Executive;
use super::report::activations;
use super::request::address;
use crate::link::title_of;
use crate::machine::Machine;
use crate::segment::convention::{STACK_SLACK, runtime};
use crate::segment::program::{Module, memory_advice};
use crate::segment::table::{Class, SymbolTable};

const USERS_SHOWN: usize = 5;
/// A user with less than one word in so many is not worth naming.
const SMALLEST_SHARE: u64 = 200;

/// So many words, and what has them.
type User = (u64, String);

/// The activations that are at one instruction.
#[derive(Default)]
struct Calls {
    count: u64,
    words: u64,
    /// The start and the end of the newest one's frame.
    newest: (u32, i64),
}

impl Executive<'_> {
    /// The program was at `site` in `frame`, whose last word is, or was to be, just before `top`.
    pub(super) fn largest_users(
        &self,
        machine: &Machine,
        (site, frame): (u32, u32),
        top: i64,
    ) -> String {
        let mut users = self.static_users(machine);
        users.extend(self.stack_users(machine, site, frame, top));
        users.retain(|user| user.0 * SMALLEST_SHARE >= machine.size().into());
        users.sort_by_key(|user| Reverse(user.0));
        let lines = users
            .iter()
            .take(USERS_SHOWN)
            .map(|(words, what)| format!("  {words:>9} words: {what}\n"));
        let kept = if self.program.is_open { self.program.end } else { 0 };
        let words = machine.size() - kept;
        let advice = memory_advice(machine.size());
        let headline = format!("note: the program has {words} words of memory {advice}");
        let users = match String::from_iter(lines) {
            lines if lines.is_empty() => headline + "\n",
            lines => format!("{headline}; the largest users are\n{lines}"),
        };
        users + self.narrowness(machine, top)
    }

    /// Explains a limit that the linker may have set without being asked.
    fn narrowness(&self, machine: &Machine, top: i64) -> &'static str {
        let mut own = self.program.modules.iter().filter(|module| !module.runtime);
        let is_stack_full = top > self.stack_limit(machine).into();
        let fence = self.program.address_of(runtime::HEAP_FENCE);
        let as_linked = fence.and_then(|at| self.program.words(&(at..at + 1)));
        let is_fenced = as_linked.is_some_and(|word| !word[0].is_zero());
        if machine.size() == Machine::DEFAULT_WORDS && own.any(|it| it.description.is_assembler()) {
            "note: with no --memory, assembler that may need 18-bit addresses gets 256K\n"
        } else if is_fenced && is_stack_full && self.stack_limit(machine) < Machine::DEFAULT_WORDS {
            "note: with no --memory, a Multics program that takes words apart keeps its stack in \
             one segment; link with --memory 16M to lift that\n"
        } else {
            ""
        }
    }

    fn stack_limit(&self, machine: &Machine) -> u32 {
        machine.read(self.entries.stack_limit).map_or(0, address)
    }

    fn static_users(&self, machine: &Machine) -> Vec<User> {
        let program = self.program;
        let title = |module: &Module| title_of(&module.name, &module.description);
        let mut blocks = BTreeMap::new();
        for block in program.definitions.iter().filter(|it| it.size > 0) {
            blocks.insert(block.address, (block.size, &block.name, &program.modules[block.module]));
        }
        for module in program.all_modules() {
            for (link, block) in module.links().filter_map(|(at, it)| Some((at, it.data()?))) {
                let storage = machine.read(link).ok().filter(|_| !machine.is_unsnapped(link));
                blocks.extend(storage.map(|at| (address(at), (block.size, &block.name, module))));
            }
        }
        let limit = self.stack_limit(machine);
        let fence = program.address_of(runtime::HEAP_FENCE).and_then(|at| machine.read(at).ok());
        let end = fence.map(address).filter(|&fence| fence != 0).unwrap_or(machine.size() - 1);
        let made_late = blocks.range(program.end..).map(|(_, block)| block.0).sum::<u32>();
        let heap = end.saturating_sub(limit + STACK_SLACK + made_late);

        let blocks = blocks
            .into_values()
            .map(|(words, name, module)| (words, format!("{name} in {}", title(module))));
        let code = program.modules.iter().filter(|_| !program.is_open).flat_map(|module| {
            [("code", &module.text), ("static storage", &module.link)].map(|(what, words)| {
                (words.len() as u32, format!("the {what} of {}", title(module)))
            })
        });
        let heap = [(heap, "what ALLOCATE has given out".to_owned())];
        blocks.chain(code).chain(heap).map(|(words, what)| (words.into(), what)).collect()
    }

    fn stack_users(&self, machine: &Machine, site: u32, frame: u32, mut end: i64) -> Vec<User> {
        let mut sites = BTreeMap::<u32, Calls>::new();
        for (site, frame) in activations(machine, site, frame) {
            let calls =
                sites.entry(site).or_insert(Calls { newest: (frame, end), ..Calls::default() });
            calls.count += 1;
            calls.words += (end - i64::from(frame)).max(0) as u64;
            end = frame.into();
        }
        let mut procedures = BTreeMap::<String, (u64, u64)>::new();
        let mut users = Vec::new();
        for module in self.program.all_modules().filter(|module| !module.runtime) {
            let Ok(table) = SymbolTable::read(&module.description.table) else { continue };
            let locator = table.locator();
            for (site, calls) in sites.range(module.text.clone()) {
                let Some(position) = locator.locate(site - module.text.start) else { continue };
                let name = match &*position.procedure.name {
                    "" => "an on-unit",
                    name => name,
                };
                let owner = format!("{name} ({})", position.file);
                let blocks = std::iter::successors(Some(&table.blocks[position.block]), |block| {
                    Some(&table.blocks[block.father.filter(|_| block.shares_frame)?])
                });
                let symbols = blocks.flat_map(|block| &block.symbols).map(|&id| &table.symbols[id]);
                let pointers = symbols.filter_map(|symbol| match symbol.class {
                    Class::AutomaticIndirect(offset) if calls.count == 1 => {
                        Some((offset, &*symbol.name))
                    }
                    _ => None,
                });
                let variables = large_variables(machine, calls.newest, pointers);
                let rest = calls.words.saturating_sub(variables.iter().map(|it| it.0).sum());
                users.extend(
                    variables
                        .into_iter()
                        .map(|(words, it)| (words, format!("{it}, automatic in {owner}"))),
                );
                let total = procedures.entry(owner).or_default();
                *total = (total.0 + rest, total.1 + calls.count);
            }
        }
        users.extend(procedures.into_iter().map(|(owner, (words, count))| match count {
            1 => (words, format!("the frame of {owner}")),
            _ => (words, format!("{count} frames of {owner}")),
        }));
        users
    }
}

/// The variables that the frame points to, at these offsets. Each is taken to reach to the next.
fn large_variables<'t>(
    machine: &Machine,
    (frame, end): (u32, i64),
    pointers: impl Iterator<Item = (u32, &'t str)>,
) -> Vec<(u64, &'t str)> {
    let start = |(offset, name)| Some((machine.read(frame + offset).ok()?.to_i64(), name));
    let within = |&(start, _): &(i64, _)| (i64::from(frame) + 1..end).contains(&start);
    let starts = BTreeMap::from_iter(pointers.filter_map(start).filter(within));
    let ends = starts.keys().skip(1).chain([&end]);
    starts.iter().zip(ends).map(|((start, &name), end)| ((end - start) as u64, name)).collect()
}
