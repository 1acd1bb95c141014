//! Turns a region into one Cranelift function: its entries, and the joins of its paths.
//!
//! Instructions are translated in reverse postorder, and the facts about registers flow along.
//! The head of a loop assumes the facts that reach it from above. If the loop's end breaks them
//! they are widened and the translation is made again, so the analysis and the code cannot differ.

use cranelift_codegen::ir::{Block, Function, Signature};
use rustc_hash::FxHashMap;

use super::datum::{Datum, Parts};
use super::exit::{Exit, Reason};
use super::fact::Fact;
use super::float::unpack;
use super::ir::{Expr, Ir};
use super::join::{Join, Passed, Slot};
use super::liveness::{Carried, Liveness, live_designators};
use super::profile::{Habits, Index, Profile, Shape, base_range};
use super::region::{Node, Region};
use super::size::Sizes;
use super::state::State;
use super::wide::Wide;
use crate::isa::{Opcode, Register};
use crate::machine::{CARRY, Machine, OVERFLOW};

/// After this many tries, a fact that a loop breaks is given up altogether.
const PATIENCE: usize = 6;

pub struct Translation {
    /// Takes the address of the cells, that of a `Meter`, an index into `entries`, and the machine.
    pub function: Function,
    pub entries: Vec<u32>,
    /// The addresses of the instructions that it contains.
    pub covered: Vec<u32>,
}

/// An unfinished block, from which control is to go to some instruction.
struct Edge<'a> {
    block: Block,
    state: State<'a>,
}

/// What one try at a translation leaves for the next.
#[derive(Default)]
struct Lessons {
    tries: usize,
    /// What the backward edges to each place bring.
    loops: FxHashMap<usize, Vec<Slot>>,
    designators: FxHashMap<u32, Vec<Register>>,
}

pub struct Translator<'a> {
    pub ir: &'a Ir,
    pub machine: &'a Machine,
    pub profile: &'a Profile,
    pub region: &'a Region,
    liveness: &'a Liveness,
    lessons: &'a mut Lessons,
    has_loops: bool,
    settled: bool,
    /// The host address of the cell of address 0.
    pub cells: Expr<'a>,
    pub machine_address: Expr<'a>,
    pub host: Expr<'a>,
    pub meter: Option<Expr<'a>>,
    edges: Vec<Vec<Edge<'a>>>,
    joins: FxHashMap<usize, Join>,
    /// The first block of each entry.
    entries: FxHashMap<u32, Block>,
    /// The place in the region of the instruction in hand.
    place: usize,
    pub state: State<'a>,
    /// The state before that instruction, and the blocks that exit with it.
    pub before: State<'a>,
    pub exits: Vec<(Reason, Block)>,
}

pub fn translate(
    machine: &Machine,
    profile: &Profile,
    region: &Region,
    signature: &Signature,
) -> Translation {
    let liveness = Liveness::of(machine, region, profile);
    let mut lessons = Lessons::default();
    loop {
        lessons.tries += 1;
        let ir = Ir::new(signature.clone());
        let first = ir.block();
        let [cells, meter, entry, machine_address, host] = [(); 5].map(|()| ir.parameter(first));
        let mut translator = Translator {
            ir: &ir,
            machine,
            profile,
            region,
            liveness: &liveness,
            lessons: &mut lessons,
            has_loops: region.nodes.iter().any(|node| node.is_loop),
            settled: true,
            cells,
            machine_address,
            host,
            meter: machine.is_metered().then_some(meter),
            edges: region.nodes.iter().map(|_| Vec::new()).collect(),
            joins: FxHashMap::default(),
            entries: FxHashMap::default(),
            place: 0,
            state: State::default(),
            before: State::default(),
            exits: Vec::new(),
        };
        let covered = translator.translate_nodes();
        if translator.settled {
            let mut entries: Vec<_> = translator.entries.into_iter().collect();
            entries.sort_by_key(|&(address, _)| (address == region.root, address));
            let (entries, blocks): (Vec<_>, Vec<_>) = entries.into_iter().unzip();
            ir.switch_to(first);
            ir.switch(entry, &blocks);
            return Translation { function: ir.finish(), entries, covered };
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

    fn translate_nodes(&mut self) -> Vec<u32> {
        let mut covered = Vec::new();
        for (place, node) in self.region.nodes.iter().enumerate() {
            self.place = place;
            if self.arrive() {
                self.begin_instruction();
                self.instruction();
                covered.push(node.address);
            }
        }
        covered
    }

    fn begin_instruction(&mut self) {
        self.before = self.state.clone();
        self.exits.clear();
        self.state.instructions += 1;
        self.state.nanoseconds += i64::from(self.node().instruction.opcode.row().nanoseconds);
    }

    /// Gathers the ways into the instruction in hand, and says whether there are any.
    fn arrive(&mut self) -> bool {
        let node = self.node();
        let is_root = node.address == self.region.root;
        if self.habits().surprising || node.is_start && !is_root {
            self.open(node.address);
        } else if is_root && !self.entries.contains_key(&node.address) {
            self.enter(&self.present_slots());
            self.edges[self.place].push(Edge { block: self.ir.block(), state: self.state.clone() });
        }
        let mut edges = std::mem::take(&mut self.edges[self.place]);
        if edges.is_empty() && !self.lessons.loops.contains_key(&self.place) {
            return false;
        }
        let lacks_entry = node.is_entry && !self.entries.contains_key(&node.address);
        if edges.len() == 1 && !node.is_loop && !lacks_entry {
            self.resume(edges.remove(0));
        } else {
            self.join(edges);
        }
        true
    }

    /// Makes `address` an entry that assumes nothing, if it lies ahead in the region.
    pub fn open(&mut self, address: u32) {
        if let Some(place) = self.region.place(address).filter(|&place| place >= self.place)
            && !self.entries.contains_key(&address)
            && !self.joins.contains_key(&place)
        {
            let block = self.ir.new_block();
            self.entries.insert(address, block);
            self.edges[place].push(Edge { block, state: State::default() });
        }
    }

    /// A bet that the registers will be much as they are now whenever control enters at the root.
    fn present_slots(&self) -> Vec<Slot> {
        let slot = |Carried { register, is_live }| {
            let is_index_only = register.x_number().is_some() && register.a_number().is_none();
            let addresses = [base_range(self.machine, 0), self.modifiers()];
            let present = Fact::of(self.machine.register(register));
            let mut guesses = addresses.into_iter().filter(|_| is_index_only).chain([Fact::SMALL]);
            let fact = guesses.find(|&guess| present.implies(guess)).unwrap_or(Fact::ANY);
            Slot { register, is_live, fact, dirty: false, is_float: false, wide: None }
        };
        self.liveness.carried(self.place).into_iter().map(slot).collect()
    }

    /// Starts an entry at the instruction in hand, which refuses registers that do not fit `slots`.
    fn enter(&mut self, slots: &[Slot]) {
        self.resume(Edge { block: self.ir.new_block(), state: State::default() });
        self.entries.insert(self.node().address, self.ir.block());
        self.before = State::default();
        self.exits.clear();
        for slot in slots.iter().filter(|slot| slot.is_live) {
            let datum = self.register(slot.register);
            self.narrow(datum, slot.fact, Reason::Refused);
        }
    }

    fn join(&mut self, edges: Vec<Edge<'a>>) {
        let node = self.node();
        let looped = self.lessons.loops.get(&self.place);
        let slots =
            self.liveness.carried(self.place).into_iter().enumerate().map(|(index, carried)| {
                let brought = edges.iter().map(|edge| Slot::of(&edge.state, carried));
                let brought = brought.reduce(|one, other| Slot {
                    is_float: one.is_float && other.is_float,
                    ..one.join(other)
                });
                let all = brought.into_iter().chain(looped.map(|slots| slots[index]));
                let slot = all.reduce(Slot::join).expect("a join has a way in");
                // Only the ways in that have been seen are known to bring pairs that fit.
                Slot { wide: slot.wide.filter(|_| !node.is_loop && !node.is_entry), ..slot }
            });
        let join = Join { block: self.ir.new_block(), slots: slots.collect() };
        for edge in edges {
            self.resume(edge);
            self.jump_to(&join);
        }
        if node.is_entry && !self.entries.contains_key(&node.address) {
            self.enter(&join.slots);
            self.jump_to(&join);
        }
        self.resume(Edge { block: join.block, state: State::default() });
        for passed in join.passed() {
            match passed {
                Passed::Word(slot) => {
                    let cell = slot
                        .fact
                        .constant()
                        .map_or_else(|| self.ir.parameter(join.block), Expr::from);
                    self.state.hold(slot.register, Datum::number(cell, slot.fact), slot.dirty);
                }
                Passed::Wide(register, fact) => {
                    self.set_pair(
                        register,
                        Wide::number(self.ir.parameter(join.block), fact).pair(),
                    );
                }
                Passed::Float(register) => {
                    let [sign, characteristic, fraction] =
                        [(); 3].map(|()| self.ir.parameter(join.block));
                    self.set_float(
                        register,
                        Parts { sign, characteristic, fraction, is_normal: false },
                    );
                }
            }
        }
        self.joins.insert(self.place, join);
    }

    fn resume(&mut self, edge: Edge<'a>) {
        self.ir.switch_to(edge.block);
        self.state = edge.state;
    }

    fn jump_to(&mut self, join: &Join) {
        let mut arguments = Vec::new();
        for passed in join.passed() {
            match passed {
                Passed::Word(slot) => {
                    if slot.fact.constant().is_none() {
                        arguments.push(self.register(slot.register).cell());
                    }
                    if slot.dirty {
                        self.state.forget(slot.register);
                    }
                }
                Passed::Wide(register, _) => {
                    arguments
                        .push(Wide::of(self.pair(register)).expect("each way in has it so").value);
                    [register, register.plus(1)].into_iter().for_each(|it| self.state.forget(it));
                }
                Passed::Float(register) => {
                    let parts = unpack(self.pair(register));
                    arguments.extend([parts.sign, parts.characteristic, parts.fraction]);
                    [register, register.plus(1)].into_iter().for_each(|it| self.state.forget(it));
                }
            }
        }
        self.write_back(&self.state);
        self.ir.jump(join.block, &arguments);
    }

    /// Ends the current block by going to the instruction at `address`.
    pub fn go_to(&mut self, address: u32) {
        for designator in [CARRY, OVERFLOW] {
            if self.state.find(designator).is_some() && !self.is_live(designator, address) {
                self.state.forget(designator);
            }
        }
        match self.region.place(address) {
            Some(place) if place > self.place => {
                let state = std::mem::take(&mut self.state);
                self.edges[place].push(Edge { block: self.ir.block(), state });
            }
            Some(place) => self.loop_to(place, address),
            None => {
                self.ir.set_cold(self.ir.block());
                self.leave(Exit { address, reason: Reason::Left }.encode().into());
            }
        }
    }

    fn loop_to(&mut self, place: usize, address: u32) {
        let brought = self.liveness.carried(place).into_iter().map(|it| Slot::of(&self.state, it));
        let Some(join) = self.joins.remove(&place) else {
            return self.widen_loop(place, brought.collect());
        };
        let stops =
            [base_range(self.machine, 0), self.modifiers(), Fact::SMALL, Fact::SMALL.negated()];
        let stops = if self.lessons.tries < PATIENCE { &stops[..] } else { &[] };
        let widened: Vec<_> =
            join.slots.iter().zip(brought).map(|(slot, new)| slot.widen(new, stops)).collect();
        if widened.iter().zip(&join.slots).any(|(new, old)| {
            (new.fact, new.dirty, new.is_float) != (old.fact, old.dirty, old.is_float)
        }) {
            self.widen_loop(place, widened);
        }
        if let Some(meter) = self.meter {
            // No path runs more instructions than the region has without coming by such a test.
            let enough = self.state.instructions + self.region.nodes.len() as i64;
            let exit = self.exit_block(&self.state, Exit { address, reason: Reason::Interpret });
            self.go_on_if(self.ir.load(meter, 0).at_least(enough), exit);
        }
        if let Some(flag) = self.machine.settings.pause {
            let exit = self.exit_block(&self.state, Exit { address, reason: Reason::Left });
            self.go_on_if(self.ir.is_clear(flag), exit);
        }
        self.jump_to(&join);
        self.joins.insert(place, join);
    }

    fn widen_loop(&mut self, place: usize, slots: Vec<Slot>) {
        self.settled = false;
        let known = self.lessons.loops.entry(place).or_insert_with(|| slots.clone());
        for (known, slot) in known.iter_mut().zip(slots) {
            *known = known.join(slot);
        }
    }

    /// Whether a branch whose outcome is known should be followed both ways all the same. The first
    /// try sees only a loop's first turn, and would not get past the loop to learn about the next.
    pub fn is_exploring(&self) -> bool {
        self.lessons.tries == 1 && self.has_loops
    }

    /// Whether `designator` may be read once control is at `address`.
    pub fn is_live(&mut self, designator: Register, address: u32) -> bool {
        let known = self.lessons.designators.entry(address);
        known.or_insert_with(|| live_designators(self.machine, address)).contains(&designator)
    }
}
