//! Turns a region into one Cranelift function.
//!
//! Instructions are translated in reverse postorder, and the facts about registers flow along.
//! The head of a loop assumes the facts that reach it from above. If the loop's end breaks them
//! they are widened and the translation is made again, so the analysis and the code cannot differ.

pub mod datum;
mod guard;
mod join;
mod looping;
mod select;
mod slot;
pub mod state;
mod transfer;

use cranelift_codegen::ir::{Block, Function};
use cranelift_codegen::isa::CallConv;
use rustc_hash::FxHashMap;

use super::backend::Target;
use super::baton::{self, Baton};
use super::exit::Reason;
use super::fact::Fact;
use super::ir::Ir;
use super::plan::bets::{Index, Shape};
use super::plan::liveness::{Designators, Liveness, live_designators};
use super::plan::loops::Loop;
use super::plan::profile::{Habits, Profile};
use super::plan::region::{Node, Place, Region};
use super::plan::size::Sizes;
use crate::isa::{Opcode, Register};
use crate::machine::{CARRY, Machine, OVERFLOW};
use join::Edge;
use looping::Head;
use select::Speculation;
use slot::Slot;
use state::State;
use transfer::Doors;

pub struct Translation {
    pub function: Function,
    /// The addresses at which it can be started.
    pub entries: Vec<u32>,
}

/// What one try at a translation leaves for the next.
#[derive(Default)]
struct Lessons {
    tries: usize,
    /// What the backward edges to each place bring.
    loops: FxHashMap<Place, Vec<Slot>>,
    designators: FxHashMap<u32, Designators>,
}

pub struct Translator<'a> {
    pub ir: &'a Ir,
    pub machine: &'a Machine,
    pub profile: &'a Profile,
    pub region: &'a Region,
    pub target: Target,
    liveness: &'a Liveness,
    loops: &'a FxHashMap<Place, Loop>,
    lessons: &'a mut Lessons,
    /// Whether every loop so far has kept the facts that its head assumed.
    settled: bool,
    /// The function's arguments.
    baton: Baton<'a>,
    doors: Doors,
    /// For each place, the ways into it that have been translated.
    edges: Vec<Vec<Edge<'a>>>,
    /// The head of each loop that has been reached.
    heads: FxHashMap<Place, Head<'a>>,
    /// The first block of each entry.
    entries: Vec<(u32, Block)>,
    /// The place of the instruction in hand.
    place: Place,
    pub state: State<'a>,
    /// The state before that instruction, and the blocks that exit with it.
    before: State<'a>,
    exits: Vec<(Reason, Block)>,
    /// Present while an arm of a diamond is being translated.
    speculation: Option<Speculation<'a>>,
}

pub fn translate(
    machine: &Machine,
    profile: &Profile,
    region: &Region,
    target: Target,
) -> Translation {
    let liveness = Liveness::of(region, profile);
    let heads = (0..region.nodes.len()).filter(|&place| region.nodes[place].is_loop);
    let loops = heads.map(|head| (head, Loop::at(region, head))).collect();
    let mut lessons = Lessons::default();
    loop {
        lessons.tries += 1;
        let ir = Ir::new(CallConv::Tail, baton::LENGTH, baton::LENGTH);
        let first = ir.block();
        let mut translator = Translator {
            ir: &ir,
            machine,
            profile,
            region,
            target,
            liveness: &liveness,
            loops: &loops,
            lessons: &mut lessons,
            settled: true,
            baton: Baton::of(ir.arguments()),
            doors: Doors::new(&ir),
            edges: region.nodes.iter().map(|_| Vec::new()).collect(),
            heads: FxHashMap::default(),
            entries: Vec::new(),
            place: 0,
            state: State::default(),
            before: State::default(),
            exits: Vec::new(),
            speculation: None,
        };
        translator.translate_nodes();
        if translator.settled {
            ir.switch_to(first);
            let entries = translator.make_doors();
            return Translation { function: ir.finish(), entries };
        }
    }
}

impl<'a> Translator<'a> {
    pub fn node(&self) -> &'a Node {
        &self.region.nodes[self.place]
    }

    pub fn habits(&self) -> Habits {
        let habits = self.profile.habits(self.node().address);
        if habits.count != 0 {
            return habits;
        }
        // Nothing has been seen, so allow for negative numbers wherever that is cheap.
        let opcode = self.node().instruction.opcode;
        let is_cheap = opcode.sets_designators() || matches!(opcode, Opcode::Tle | Opcode::Tg);
        Habits {
            shape: if is_cheap { Shape::Signed } else { Shape::Small },
            index: Index::Offset,
            sizes: Sizes::UNSEEN,
            ..habits
        }
    }

    /// The values of an index register that has no increment.
    pub fn modifiers(&self) -> Fact {
        Fact::range(0, self.machine.modifier.mask() as i64)
    }

    fn translate_nodes(&mut self) {
        for place in 0..self.region.nodes.len() {
            self.place = place;
            if self.arrive() {
                self.checkpoint();
                self.count_instruction();
                self.instruction();
            }
        }
    }

    /// Makes the present state the one that a failed guard returns to.
    fn checkpoint(&mut self) {
        self.before.copy_registers(&self.state);
        self.exits.clear();
    }

    fn count_instruction(&mut self) {
        self.count(1, self.node().instruction.opcode.row().nanoseconds.into());
    }

    pub fn count(&mut self, instructions: i64, nanoseconds: i64) {
        if self.machine.is_metered() {
            self.state.instructions = self.state.instructions + instructions;
            self.state.nanoseconds = self.state.nanoseconds + nanoseconds;
        }
    }

    /// Ends the current block by going to the instruction at `address`.
    pub fn go_to(&mut self, address: u32) {
        for designator in [CARRY, OVERFLOW] {
            if self.state.find(designator).is_some() && !self.is_live(designator, address) {
                self.state.forget(designator);
            }
        }
        match self.node().edge_to(address) {
            Some(place) if place > self.place => self.go_forward(place),
            Some(place) => self.loop_to(place),
            None => self.go_outside(address),
        }
    }

    fn go_forward(&mut self, place: Place) {
        if let Some(speculation) = &mut self.speculation {
            speculation.next = Some(place);
        } else {
            let edge = self.suspend();
            self.edges[place].push(edge);
        }
    }

    /// Whether a branch whose outcome is known should be followed both ways all the same. The first
    /// try sees only a loop's first turn, and would not get past the loop to learn about the next.
    pub fn is_exploring(&self) -> bool {
        self.lessons.tries == 1 && !self.loops.is_empty()
    }

    /// Whether `designator` may be read once control is at `address`.
    pub fn is_live(&mut self, designator: Register, address: u32) -> bool {
        if designator == CARRY && !self.machine.storage.keeps_carry() {
            return false;
        }
        let known = self.lessons.designators.entry(address);
        known.or_insert_with(|| live_designators(self.machine, address)).contains(&designator)
    }
}
