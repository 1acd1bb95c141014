//! Where paths meet: the entries of a region, and the joins of its branches.

use cranelift_codegen::ir::Block;

use super::Translator;
use super::datum::{Datum, Parts};
use super::slot::{Passed, Slot};
use super::state::State;
use crate::machine::OVERFLOW;
use crate::machine::native::instructions::float::unpack;
use crate::machine::native::instructions::ieee;
use crate::machine::native::instructions::wide::Wide;
use crate::machine::native::ir::Expr;
use crate::machine::native::plan::liveness::Carried;

/// An unfinished block, from which control is to go to some instruction.
pub struct Edge<'a> {
    block: Block,
    pub state: State<'a>,
}

pub struct Join<'a> {
    block: Block,
    pub slots: Vec<Slot>,
    passed: Vec<Passed>,
    /// What every way in holds in the same host values, which need no parameters.
    common: State<'a>,
}

impl<'a> Translator<'a> {
    /// Gathers the ways into the instruction in hand, and says whether there are any.
    pub(super) fn arrive(&mut self) -> bool {
        let mut edges = std::mem::take(&mut self.edges[self.place]);
        if self.node().is_loop {
            return self.begin_loop(edges);
        }
        if self.node().is_entry {
            edges.push(self.entry());
        }
        match edges.len() {
            0 => return false,
            1 => self.resume(edges.remove(0)),
            _ => self.join(edges),
        }
        true
    }

    /// Makes the instruction in hand an entry, at which nothing is known.
    pub(super) fn entry(&mut self) -> Edge<'a> {
        let block = self.ir.new_block();
        self.entries.push((self.node().address, block));
        Edge { block, state: State::receiving(self.baton) }
    }

    pub(super) fn resume(&mut self, edge: Edge<'a>) {
        self.ir.switch_to(edge.block);
        self.state = edge.state;
    }

    pub(super) fn suspend(&mut self) -> Edge<'a> {
        Edge { block: self.ir.block(), state: std::mem::take(&mut self.state) }
    }

    /// The registers that might be passed to the instruction at `place`.
    pub(super) fn carried(&mut self, place: usize) -> Vec<Carried> {
        let mut carried = self.liveness.carried(place);
        if self.is_live(OVERFLOW, self.region.nodes[place].address) {
            carried.push(Carried { register: OVERFLOW, is_live: true });
        }
        carried
    }

    /// What all the edges bring in one register. It is a float only if it is on each of them.
    pub(super) fn brought(edges: &[Edge], carried: Carried) -> Option<Slot> {
        let each = edges.iter().map(|edge| Slot::of(&edge.state, carried));
        each.reduce(|one, other| Slot {
            is_float: one.is_float && other.is_float,
            ..one.join(other)
        })
    }

    fn join(&mut self, edges: Vec<Edge<'a>>) {
        let mut carried = self.carried(self.place);
        let mut common = State::common(edges.iter().map(|edge| &edge.state));
        common.held.retain(|held| carried.iter().any(|it| it.register == held.register));
        carried.retain(|it| {
            let is_held = |edge: &Edge| edge.state.find(it.register).is_some();
            edges.iter().any(is_held) && common.find(it.register).is_none()
        });
        let slots = carried.into_iter().filter_map(|it| Self::brought(&edges, it)).collect();
        let join = Join { common, ..self.new_join(slots) };
        self.meet_at(&join, edges);
    }

    pub(super) fn new_join(&self, slots: Vec<Slot>) -> Join<'a> {
        let passed = Passed::choose(&slots, self.machine.float_format());
        Join { block: self.ir.new_block(), slots, passed, common: State::default() }
    }

    /// Sends the edges to the join, and goes on there.
    pub(super) fn meet_at(&mut self, join: &Join<'a>, edges: Vec<Edge<'a>>) {
        for edge in edges {
            self.resume(edge);
            self.jump_to(join);
        }
        self.resume(Edge { block: join.block, state: join.common.clone() });
        self.state.cells.get_or_insert_with(|| self.ir.parameter(join.block));
        join.passed.iter().for_each(|&passed| self.receive(passed, join.block));
    }

    fn receive(&mut self, passed: Passed, block: Block) {
        let ir = self.ir;
        match passed {
            Passed::Word(Slot { register, fact, dirty, .. }) => {
                let cell = fact.constant().map_or_else(|| ir.parameter(block), Expr::from);
                self.state.hold(register, Datum::number(cell, fact), dirty);
            }
            Passed::Wide(a, fact) => {
                self.set_pair(a, Wide::number(ir.parameter(block), fact).pair())
            }
            Passed::Parts(a) => {
                let [sign, characteristic, fraction] = [(); 3].map(|()| ir.parameter(block));
                self.set_float(a, Parts { sign, characteristic, fraction, normal: None });
            }
            Passed::Double(a) => self.set_pair(a, ieee::words(ir.double_parameter(block))),
            Passed::Lanes(a) => self.set_pair(a, ieee::lane_words(ir.lanes_parameter(block))),
        }
    }

    /// Ends the current block. What the join does not keep in host registers goes to the cells.
    pub(super) fn jump_to(&mut self, join: &Join<'a>) {
        let mut arguments =
            Vec::from_iter(self.state.cells.filter(|_| join.common.cells.is_none()));
        let mut kept = Vec::from_iter(join.common.held.iter().map(|held| held.register));
        for &passed in &join.passed {
            match passed {
                Passed::Word(slot) => {
                    if slot.fact.constant().is_none() {
                        arguments.push(self.register(slot.register).cell());
                    }
                    kept.extend(slot.dirty.then_some(slot.register));
                }
                Passed::Wide(a, _) | Passed::Parts(a) | Passed::Double(a) | Passed::Lanes(a) => {
                    let pair = self.pair(a);
                    arguments.extend(self.pair_arguments(passed, pair));
                    kept.extend([a, a.plus(1)]);
                }
            }
        }
        kept.into_iter().for_each(|register| self.state.forget(register));
        self.write_back(&self.state);
        self.ir.jump(join.block, &arguments);
    }

    fn pair_arguments(&self, passed: Passed, pair: [Datum<'a>; 2]) -> Vec<Expr<'a>> {
        match passed {
            Passed::Wide(..) => vec![Wide::of(pair).expect("each way in has it so").value],
            Passed::Double(_) => vec![ieee::value(self.ir, pair).argument()],
            Passed::Lanes(_) => vec![ieee::lanes(self.ir, pair).argument()],
            _ => {
                let parts = unpack(pair);
                vec![parts.sign, parts.characteristic, parts.fraction]
            }
        }
    }
}
