//! Walks a procedure down its dominator tree, carrying what is known from statement to statement.
//!
//! Walks are rehearsed until the ranges guessed for loops prove right. The last rehearsal also
//! shows which values are used again, and one more walk then rewrites the statements.

use rustc_hash::FxHashSet;

use super::effects::{Effects, Variable};
use super::facts::{Facts, Mark, Value};
use super::flow::{Block, Dominators, Flow};
use super::joins::{Guesses, Joins, Patience};
use super::number::{Numbering, Sharing};
use super::visit;
use crate::compiler::tree::code::{Code, Statement};

const REFINING_WALKS: usize = 6;
const CORRECTING_WALKS: usize = 4;

/// What one simplification leaves for the next.
#[derive(Default)]
pub struct Memory {
    facts: Facts,
    guesses: Guesses,
}

pub fn simplify(
    code: &mut Code,
    effects: &mut Effects,
    Memory { facts, guesses }: &mut Memory,
    body: &mut Vec<Statement>,
    sharing: Sharing,
) {
    effects.catch_up(&code.nodes);
    let flow = Flow::new(code, body);
    let dominators = flow.dominators();
    let Some(mut joins) = Joins::find(code, effects, body, &flow, &dominators) else { return };
    joins.start_from(guesses, body, &flow);
    let mut walker = Walker { flow: &flow, dominators: &dominators, joins, body };

    let mut reused = FxHashSet::default();
    for walks in 0.. {
        let mut rehearsal = Numbering::new(code, effects, facts, sharing, None);
        walker.walk(&mut rehearsal);
        let patience = match walks {
            ..REFINING_WALKS => Patience::Refine,
            _ if walks == REFINING_WALKS + CORRECTING_WALKS => Patience::GiveUp,
            _ => Patience::Correct,
        };
        if walker.joins.review(patience) {
            reused.extend(rehearsal.reused);
            break;
        }
    }
    *guesses = walker.joins.guesses(walker.body, &flow);
    let mut numbering = Numbering::new(code, effects, facts, sharing, Some(reused));
    walker.walk(&mut numbering);
    visit::insert(body, numbering.savings);
}

struct Walker<'a> {
    flow: &'a Flow,
    dominators: &'a Dominators,
    joins: Joins,
    body: &'a mut [Statement],
}

impl Walker<'_> {
    fn walk(&mut self, numbering: &mut Numbering) {
        let mut conditions = self.flow.table(None);
        let mut open: Vec<(Block, Mark)> = Vec::new();
        for &block in &self.dominators.preorder {
            while let Some((_, mark)) = open.pop_if(|top| !self.dominators.dominates(top.0, block))
            {
                numbering.facts.undo(mark);
            }
            open.push((block, numbering.facts.mark()));
            self.enter(block, numbering, &conditions);
            for index in self.flow.statements(block) {
                match &mut self.body[index] {
                    Statement::Label(_) => {}
                    Statement::Mark { .. } => numbering.begin_source_statement(),
                    statement => conditions[block.index()] = numbering.statement(index, statement),
                }
            }
            self.leave(block, numbering, conditions[block.index()]);
        }
    }

    fn enter(&self, block: Block, numbering: &mut Numbering, conditions: &[Option<Value>]) {
        let mut predecessors = self.flow.predecessors(block);
        if let (Some((before, Some(truth))), None) = (predecessors.next(), predecessors.next())
            && let Some(condition) = conditions[before.index()]
        {
            numbering.facts.assume(condition, truth);
        }
        for (variable, range) in self.joins.at(block) {
            numbering.change(variable, range);
        }
    }

    fn leave(&mut self, block: Block, numbering: &mut Numbering, condition: Option<Value>) {
        for (next, truth) in self.flow.successors(block) {
            if !self.joins.has_ranges(next) {
                continue;
            }
            let mark = numbering.facts.mark();
            if let Some((condition, truth)) = condition.zip(truth) {
                numbering.facts.assume(condition, truth);
            }
            let range = |variable: Variable| numbering.range_of(variable);
            self.joins.arrive(next, self.flow.retreats(block, next), range);
            numbering.facts.undo(mark);
        }
    }
}
