//! Turns a region into one Cranelift function: its entries, its joins and its exits.
//!
//! Instructions are translated in reverse postorder, and the facts about registers flow along.
//! The head of a loop assumes the facts that reach it from above. If the loop's end breaks them
//! they are widened and the translation is made again, so the analysis and the code cannot differ.

use cranelift_codegen::ir::{Block, Function, Signature};
use rustc_hash::FxHashMap;

use super::datum::Datum;
use super::exit::{Exit, Reason};
use super::fact::Fact;
use super::ir::{Cond, Expr, Ir};
use super::profile::{Habits, Index, Profile, base_range};
use super::region::{Node, Region, Registers, live_designators};
use super::state::State;
use crate::isa::Register;
use crate::machine::{CARRY, Machine, OVERFLOW};

/// After this many tries, a fact that a loop breaks is given up altogether.
const PATIENCE: usize = 6;

pub struct Translation {
    /// Takes the address of the cells, that of a `Meter`, and an index into `entries`.
    pub function: Function,
    pub entries: Vec<u32>,
    /// The addresses of the instructions that it contains.
    pub covered: Vec<u32>,
}

/// How a join expects to be given one register.
#[derive(Clone, Copy)]
struct Slot {
    register: Register,
    fact: Fact,
    dirty: bool,
}

struct Join {
    block: Block,
    slots: Vec<Slot>,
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
    designators: FxHashMap<u32, Registers>,
}

pub struct Translator<'a> {
    pub ir: &'a Ir,
    pub machine: &'a Machine,
    pub profile: &'a Profile,
    region: &'a Region,
    lessons: &'a mut Lessons,
    settled: bool,
    /// The host address of the cell of address 0.
    pub cells: Expr<'a>,
    meter: Option<Expr<'a>>,
    edges: Vec<Vec<Edge<'a>>>,
    joins: FxHashMap<usize, Join>,
    /// The first block of each entry.
    entries: FxHashMap<u32, Block>,
    /// The place in the region of the instruction in hand.
    place: usize,
    pub state: State<'a>,
    /// The state before that instruction, and the blocks that exit with it.
    before: State<'a>,
    exits: Vec<(Reason, Block)>,
}

pub fn translate(
    machine: &Machine,
    profile: &Profile,
    region: &Region,
    signature: &Signature,
) -> Translation {
    let mut lessons = Lessons::default();
    loop {
        lessons.tries += 1;
        let ir = Ir::new(signature.clone());
        let first = ir.block();
        let [cells, meter, entry] = [(); 3].map(|()| ir.parameter(first));
        let mut translator = Translator {
            ir: &ir,
            machine,
            profile,
            region,
            lessons: &mut lessons,
            settled: true,
            cells,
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
            entries.sort_by_key(|&(address, _)| region.place(address));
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
        if habits.count == 0 { Habits { index: Index::Offset, ..habits } } else { habits }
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
        let slot = |register: Register| {
            let base = register.a_number().is_none().then(|| base_range(self.machine, 0));
            let present = Fact::of(self.machine.register(register));
            let mut guesses = base.into_iter().chain([Fact::SMALL]);
            let fact = guesses.find(|&guess| present.implies(guess)).unwrap_or(Fact::ANY);
            Slot { register, fact, dirty: false }
        };
        self.node().carried.iter().map(slot).collect()
    }

    /// Starts an entry at the instruction in hand, which refuses registers that do not fit `slots`.
    fn enter(&mut self, slots: &[Slot]) {
        self.resume(Edge { block: self.ir.new_block(), state: State::default() });
        self.entries.insert(self.node().address, self.ir.block());
        self.before = State::default();
        self.exits.clear();
        for slot in slots {
            let datum = self.register(slot.register);
            self.narrow(datum, slot.fact, Reason::Refused);
        }
    }

    fn join(&mut self, edges: Vec<Edge<'a>>) {
        let node = self.node();
        let looped = self.lessons.loops.get(&self.place);
        let slots = node.carried.iter().enumerate().map(|(index, register)| {
            let brought = edges.iter().map(|edge| Slot::of(&edge.state, register));
            let all = brought.chain(looped.map(|slots| slots[index]));
            all.reduce(Slot::join).expect("a join has a way in")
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
        for slot in &join.slots {
            let cell =
                slot.fact.constant().map_or_else(|| self.ir.parameter(join.block), Expr::from);
            self.state.hold(slot.register, Datum::number(cell, slot.fact), slot.dirty);
        }
        self.joins.insert(self.place, join);
    }

    fn resume(&mut self, edge: Edge<'a>) {
        self.ir.switch_to(edge.block);
        self.state = edge.state;
    }

    fn jump_to(&mut self, join: &Join) {
        let passed = join.slots.iter().filter(|slot| slot.fact.constant().is_none());
        let arguments: Vec<_> = passed.map(|slot| self.register(slot.register).cell()).collect();
        for slot in join.slots.iter().filter(|slot| slot.dirty) {
            self.state.forget(slot.register);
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
        let brought = self.region.nodes[place].carried.iter().map(|it| Slot::of(&self.state, it));
        let Some(join) = self.joins.remove(&place) else {
            self.settled = false;
            self.lessons.loops.insert(place, brought.collect());
            return;
        };
        let stops = [Fact::SMALL, base_range(self.machine, 0), Fact::SMALL.negated()];
        let stops = if self.lessons.tries < PATIENCE { &stops[..] } else { &[] };
        let widened: Vec<_> =
            join.slots.iter().zip(brought).map(|(slot, new)| slot.widen(new, stops)).collect();
        if widened
            .iter()
            .zip(&join.slots)
            .any(|(new, old)| (new.fact, new.dirty) != (old.fact, old.dirty))
        {
            self.settled = false;
            self.lessons.loops.insert(place, widened);
        }
        if let Some(meter) = self.meter {
            // No path runs more instructions than the region has without coming by such a test.
            let enough = self.state.instructions + self.region.nodes.len() as i64;
            let exit = self.exit_block(&self.state, Exit { address, reason: Reason::Interpret });
            self.go_on_if(self.ir.load(meter, 0).at_least(enough), exit);
        }
        self.jump_to(&join);
        self.joins.insert(place, join);
    }

    /// Whether `designator` may be read once control is at `address`.
    pub fn is_live(&mut self, designator: Register, address: u32) -> bool {
        let known = self.lessons.designators.entry(address);
        known.or_insert_with(|| live_designators(self.machine, address)).contains(designator)
    }

    /// Brings the cells and the meter up to date with `state`.
    fn write_back(&self, state: &State<'a>) {
        for held in state.held.iter().filter(|held| held.dirty) {
            self.ir.store(self.cells, held.register.address() as i32, held.datum.cell());
        }
        if let Some(meter) = self.meter.filter(|_| state.instructions != 0) {
            self.ir.store(meter, 0, self.ir.load(meter, 0) - state.instructions);
            self.ir.store(meter, 1, self.ir.load(meter, 1) + state.nanoseconds);
        }
    }

    /// Ends the current block by returning an encoded exit.
    pub fn leave(&mut self, exit: Expr<'a>) {
        self.write_back(&self.state);
        self.ir.leave(exit);
    }

    fn exit_block(&self, state: &State<'a>, exit: Exit) -> Block {
        let (current, block) = (self.ir.block(), self.ir.new_block());
        self.ir.set_cold(block);
        self.ir.switch_to(block);
        self.write_back(state);
        self.ir.leave(exit.encode().into());
        self.ir.switch_to(current);
        block
    }

    /// The block that hands the instruction in hand to the interpreter, as if it had not begun.
    pub fn retreat(&mut self, reason: Reason) -> Block {
        if let Some(&(_, block)) = self.exits.iter().find(|exit| exit.0 == reason) {
            return block;
        }
        let block = self.exit_block(&self.before, Exit { address: self.node().address, reason });
        self.exits.push((reason, block));
        block
    }

    fn go_on_if(&self, condition: Cond<'a>, otherwise: Block) {
        let next = self.ir.new_block();
        self.ir.branch(condition, next, otherwise);
        self.ir.switch_to(next);
    }

    /// Retreats unless `condition` holds. The instruction must not have stored anything yet.
    pub fn guard(&mut self, condition: Cond<'a>, reason: Reason) {
        if condition.known() != Some(true) {
            let exit = self.retreat(reason);
            self.go_on_if(condition, exit);
        }
    }

    /// Guards that `wanted` holds of `datum`, and gives the datum with that known.
    pub fn narrow(&mut self, datum: Datum<'a>, wanted: Fact, reason: Reason) -> Datum<'a> {
        if datum.fact.implies(wanted) {
            return datum;
        }
        let cell = datum.cell();
        // The cell of -0 lies below every range.
        let (tested, known) = match datum.fact {
            fact if wanted.negative_zero => (datum.value(), fact),
            fact if fact.negative_zero => (cell, Fact { low: i64::MIN, ..fact }),
            fact => (cell, fact),
        };
        self.guard_range(tested, known, wanted, reason);
        let narrowed = Datum::number(cell, datum.fact.meet(wanted));
        self.state.refine(datum.form, narrowed);
        narrowed
    }

    /// Guards that `value`, which is in the range `known`, is in the range `wanted`.
    pub fn guard_range(&mut self, value: Expr<'a>, known: Fact, wanted: Fact, reason: Reason) {
        let condition = match (known.low < wanted.low, known.high > wanted.high) {
            (false, false) => return,
            (false, true) => value.at_most(wanted.high),
            (true, false) => value.at_least(wanted.low),
            (true, true) => value.between(wanted.low, wanted.high),
        };
        self.guard(condition, reason);
    }

    pub fn register(&mut self, register: Register) -> Datum<'a> {
        if let Some(held) = self.state.find(register) {
            return held.datum;
        }
        let datum = Datum::number(self.ir.load(self.cells, register.address() as i32), Fact::ANY);
        self.state.hold(register, datum, false);
        datum
    }

    pub fn set_register(&mut self, register: Register, datum: Datum<'a>) {
        self.state.hold(register, datum, true);
    }

    pub fn pair(&mut self, register: Register) -> [Datum<'a>; 2] {
        [self.register(register), self.register(register.plus(1))]
    }

    pub fn set_pair(&mut self, register: Register, [high, low]: [Datum<'a>; 2]) {
        self.set_register(register, high);
        self.set_register(register.plus(1), low);
    }
}

impl Slot {
    fn of(state: &State, register: Register) -> Slot {
        let (fact, dirty) =
            state.find(register).map_or((Fact::ANY, false), |it| (it.datum.fact, it.dirty));
        Slot { register, fact, dirty }
    }

    fn join(self, other: Slot) -> Slot {
        Slot { fact: self.fact.join(other.fact), dirty: self.dirty || other.dirty, ..self }
    }

    fn widen(self, other: Slot, stops: &[Fact]) -> Slot {
        Slot { fact: self.fact.widen(other.fact, stops), ..self.join(other) }
    }
}
