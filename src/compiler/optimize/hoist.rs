//! Moves what a loop cannot change to before the loop, the invariant parts of addresses included.
//!
//! Only what can raise nothing is moved, so it does not matter whether the loop would have run it.

use rustc_hash::FxHashMap;
use smallvec::smallvec;

use super::effects::{self, COST_ACROSS_CALLS, Effects, Hazard, Variable};
use super::flow::Flow;
use super::loops::{LoopId, Loops};
use super::visit::{self, Role};
use crate::compiler::tree::code::{Code, Statement};
use crate::compiler::tree::node::*;

/// How many loops a computation may leave.
const LEVELS: usize = 6;
/// More values than this before one loop would only crowd its own out of the registers.
const VALUES_PER_LOOP: usize = 12;
/// Places whose constant offsets round to the same multiple of this share a hoisted address.
const ADDRESS_GRAIN: i64 = 1 << 12;

pub fn hoist(code: &mut Code, effects: &mut Effects, body: &mut Vec<Statement>) {
    effects.catch_up(&code.nodes);
    let flow = Flow::new(code, body);
    let loops = Loops::find(code, effects, body, &flow);
    let mut hoister = Hoister {
        code,
        effects,
        loops: &loops,
        around: Vec::new(),
        summaries: FxHashMap::default(),
        hoisted: FxHashMap::default(),
        preheaders: FxHashMap::default(),
    };
    // The deepest loops choose first.
    let mut blocks = flow.order.clone();
    blocks.sort_by_key(|&block| std::cmp::Reverse(loops.around(block).take(LEVELS).count()));
    for block in blocks {
        let enterable = loops.around(block).take(LEVELS);
        hoister.around = enterable.map_while(|id| Some((id, loops.loops[id].preheader?))).collect();
        hoister.summaries = FxHashMap::default();
        if !hoister.around.is_empty() {
            for statement in &mut body[flow.statements(block)] {
                visit::map_statement(statement, false, |id, role| hoister.rewrite(id, role, 0));
            }
        }
    }
    visit::insert(body, hoister.preheaders);
}

/// A *level* counts the loops, from the innermost, that a computation is outside of.
struct Hoister<'a> {
    code: &'a mut Code,
    effects: &'a Effects,
    loops: &'a Loops,
    /// The loops around the block being rewritten, with their preheaders.
    around: Vec<(LoopId, usize)>,
    summaries: FxHashMap<NodeId, Summary>,
    /// The temporary that holds a node from a preheader on.
    hoisted: FxHashMap<(LoopId, NodeId), NodeId>,
    preheaders: FxHashMap<usize, Vec<Statement>>,
}

#[derive(Clone, Copy)]
struct Summary {
    /// The highest level at which the node could be computed.
    level: usize,
    cost: u32,
}

/// A term of an index, and whether it is subtracted.
type Term = (NodeId, bool);

impl Hoister<'_> {
    fn level_of(&self, variable: Variable) -> usize {
        self.around.iter().take_while(|(id, _)| !self.loops.changes(*id, variable)).count()
    }

    fn summary(&mut self, id: NodeId, role: Role) -> Summary {
        if let Some(&known) = self.summaries.get(&id).filter(|_| role == Role::Value) {
            return known;
        }
        let node = self.code.nodes[id].clone();
        let outermost = self.around.len();
        let level = match &node.kind {
            NodeKind::Reference(reference) if effects::is_scratch(self.code, reference) => 0,
            _ if role != Role::Value => outermost,
            _ if self.effects.own_hazard(&self.code.nodes, id) != Hazard::None => 0,
            NodeKind::Temporary(temporary) => self.level_of(Variable::Temporary(*temporary)),
            NodeKind::Reference(reference) => self
                .effects
                .dependencies(reference)
                .map(|v| self.level_of(v))
                .fold(outermost, usize::min),
            _ => outermost,
        };
        let mut summary = Summary { level, cost: effects::cost(self.code, id).unwrap_or(1) };
        for operand in node.operands() {
            let below = self.summary(operand, visit::operand_role(&node.kind));
            summary =
                Summary { level: summary.level.min(below.level), cost: summary.cost + below.cost };
        }
        if role == Role::Value {
            self.summaries.insert(id, summary);
        }
        summary
    }

    /// The highest level above `from` at which the node is worth computing, and has room.
    fn destination(&mut self, id: NodeId, from: usize) -> Option<usize> {
        effects::cost(self.code, id)?;
        let Summary { level, cost } = self.summary(id, Role::Value);
        (from + 1..=level).rfind(|&level| {
            let (target, preheader) = self.around[level - 1];
            let least = if self.loops.loops[target].has_call { COST_ACROSS_CALLS } else { 1 };
            let has_room = self.preheaders.get(&preheader).map_or(0, Vec::len) < VALUES_PER_LOOP;
            cost >= least && (has_room || self.hoisted.contains_key(&(target, id)))
        })
    }

    /// The node as it is computed at `level`.
    fn rewrite(&mut self, id: NodeId, role: Role, level: usize) -> NodeId {
        if role == Role::Value
            && let Some(higher) = self.destination(id, level)
        {
            return self.move_out(id, higher);
        }
        let Node { mode, mut kind } = self.code.nodes[id].clone();
        if let NodeKind::Reference(reference) = &mut kind {
            *reference = self.regroup(*reference, level).unwrap_or(*reference);
        }
        let role = visit::operand_role(&kind);
        let kind = visit::map_operands(kind, |operand| self.rewrite(operand, role, level));
        self.code.nodes.intern(mode, kind)
    }

    fn move_out(&mut self, id: NodeId, level: usize) -> NodeId {
        let (target_loop, preheader) = self.around[level - 1];
        if let Some(&known) = self.hoisted.get(&(target_loop, id)) {
            return known;
        }
        let value = self.rewrite(id, Role::Value, level);
        let target = visit::new_temporary(self.code, self.code.nodes[id].mode);
        self.preheaders.entry(preheader).or_default().push(Statement::Assign { target, value });
        self.hoisted.insert((target_loop, id), target);
        target
    }

    /// The terms of a sum, in order, and its constant part.
    fn terms(&self, index: Option<NodeId>) -> (Vec<Term>, i64) {
        let (mut terms, mut constant) = (Vec::new(), 0);
        let mut pending = Vec::from_iter(index.map(|index| (index, false)));
        while let Some((id, subtracted)) = pending.pop() {
            match &self.code.nodes[id].kind {
                NodeKind::Integer(n) => constant += if subtracted { -*n as i64 } else { *n as i64 },
                NodeKind::Operator(Operator::Add(Overflow::Ignored), pair) => {
                    pending.extend([(pair[1], subtracted), (pair[0], subtracted)]);
                }
                NodeKind::Operator(Operator::Subtract(Overflow::Ignored), pair) => {
                    pending.extend([(pair[1], !subtracted), (pair[0], subtracted)]);
                }
                _ => terms.push((id, subtracted)),
            }
        }
        (terms, constant)
    }

    fn sum(&mut self, terms: Vec<Term>) -> Option<NodeId> {
        terms.into_iter().fold(None, |sum, (term, subtracted)| {
            let (operator, operands) = match (sum, subtracted) {
                (None, false) => return Some(term),
                (None, true) => (Operator::Negate, smallvec![term]),
                (Some(sum), false) => (Operator::Add(Overflow::Ignored), smallvec![sum, term]),
                (Some(sum), true) => (Operator::Subtract(Overflow::Ignored), smallvec![sum, term]),
            };
            Some(self.code.nodes.intern(Mode::Word, NodeKind::Operator(operator, operands)))
        })
    }

    /// The same place, reached through one address that holds all that is invariant in it.
    fn regroup(&mut self, reference: Reference, level: usize) -> Option<Reference> {
        let (terms, constant) = self.terms(reference.index);
        let words = reference.words + constant;
        let (fixed, varying): (Vec<Term>, Vec<Term>) =
            terms.into_iter().partition(|term| self.summary(term.0, Role::Value).level > level);
        let displacement = (words + ADDRESS_GRAIN / 2).rem_euclid(ADDRESS_GRAIN);
        // An instruction's own displacement has no sign.
        let needs_adding = matches!(reference.origin, Origin::Pointer { .. }) && words < 0;
        if fixed.is_empty() && !needs_adding {
            return Some(Reference { words, index: self.sum(varying), ..reference });
        }
        let start = Reference {
            index: self.sum(fixed),
            ..Reference::to(reference.origin, words - displacement)
        };
        let start = self.code.nodes.intern(Mode::Word, NodeKind::Reference(start));
        let address = self
            .code
            .nodes
            .intern(Mode::Word, NodeKind::Operator(Operator::AddressOf, smallvec![start]));
        self.destination(address, level)?;
        let origin = Origin::Pointer { address, within: reference.origin.storage() };
        Some(Reference {
            origin,
            words: displacement,
            index: self.sum(varying),
            slice: reference.slice,
        })
    }
}
