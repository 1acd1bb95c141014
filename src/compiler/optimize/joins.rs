//! Where paths meet: which variables may differ among them, and what range they then have.
//!
//! The range at the head of a loop is a guess, which a walk of the loop confirms or corrects.

use rustc_hash::FxHashMap;

use super::effects::{Effects, Variable};
use super::flow::{Block, Dominators, Flow};
use super::interval::Interval;
use crate::compiler::tree::code::{Code, LabelId, Statement};
use crate::compiler::tree::node::Few;

/// The work that finding the joins may take for each statement. Only tangled jumps need more.
const STEPS_PER_STATEMENT: usize = 200;
/// No ranges are kept where more paths than this meet.
const PATH_LIMIT: usize = 16;

/// A variable that may have different values on the paths into a block.
#[derive(Clone)]
pub struct Join {
    pub variable: Variable,
    /// Its range on the edges that the walk passes before the block, and on the others.
    entering: Option<Interval>,
    returning: Option<Interval>,
    /// What the walk takes `returning` to be, before it can know.
    guess: Option<Interval>,
    may_narrow: bool,
}

/// The guess that each loop's head has come to for each variable, and whether it may still narrow.
pub type Guesses = FxHashMap<(LabelId, Variable), (Interval, bool)>;

pub struct Joins {
    /// By block. Those that have ranges come first.
    blocks: Vec<Vec<Join>>,
    ranged: Vec<usize>,
}

/// For each block, the blocks where its dominance ends.
fn frontiers(flow: &Flow, dominators: &Dominators, steps: &mut usize) -> Option<Vec<Few<Block>>> {
    let mut frontiers = flow.table(Few::new());
    for &block in &flow.order {
        for (before, _) in flow.predecessors(block) {
            let above = std::iter::successors(Some(before), |&block| dominators.parent(block));
            for runner in above.take_while(|&runner| Some(runner) != dominators.parent(block)) {
                if frontiers[runner.index()].last() == Some(&block) {
                    break;
                }
                *steps = steps.checked_sub(1)?;
                frontiers[runner.index()].push(block);
            }
        }
    }
    Some(frontiers)
}

impl Joins {
    /// `None` if the procedure is too tangled to analyze in reasonable time.
    pub fn find(
        code: &Code,
        effects: &Effects,
        body: &[Statement],
        flow: &Flow,
        dominators: &Dominators,
    ) -> Option<Self> {
        let mut changed_in: FxHashMap<Variable, Few<Block>> = FxHashMap::default();
        for &block in &flow.order {
            for statement in &body[flow.statements(block)] {
                effects.changes(&code.nodes, statement, |variable| {
                    let blocks = changed_in.entry(variable).or_default();
                    if blocks.last() != Some(&block) {
                        blocks.push(block);
                    }
                });
            }
        }
        let mut changed_in = Vec::from_iter(changed_in);
        changed_in.sort_unstable_by_key(|&(variable, _)| variable);
        let mut steps = STEPS_PER_STATEMENT * body.len();
        let frontiers = frontiers(flow, dominators, &mut steps)?;
        let mut blocks: Vec<Vec<Join>> = flow.table(Vec::new());
        for (variable, mut pending) in changed_in {
            while let Some(block) = pending.pop() {
                for &meeting in &frontiers[block.index()] {
                    steps = steps.checked_sub(1)?;
                    let joins = &mut blocks[meeting.index()];
                    if joins.last().is_none_or(|join| join.variable != variable) {
                        let (entering, returning, guess) = (None, None, None);
                        joins.push(Join { variable, entering, returning, guess, may_narrow: true });
                        pending.push(meeting);
                    }
                }
            }
        }
        let mut ranged = flow.table(0);
        for &block in flow.order.iter().filter(|&&b| flow.predecessors(b).count() <= PATH_LIMIT) {
            let is_temporary = |join: &Join| matches!(join.variable, Variable::Temporary(_));
            ranged[block.index()] = blocks[block.index()].partition_point(is_temporary);
        }
        Some(Self { blocks, ranged })
    }

    /// The joins of the blocks that start with labels.
    fn labelled(
        &mut self,
        body: &[Statement],
        flow: &Flow,
    ) -> impl Iterator<Item = (LabelId, &mut Join)> {
        let label = |at| match body[flow.statements(Block::new(at))].first()? {
            &Statement::Label(label) => Some(label),
            _ => None,
        };
        let blocks =
            self.blocks.iter_mut().enumerate().filter_map(move |(at, it)| Some((label(at)?, it)));
        blocks.flat_map(|(label, joins)| joins.iter_mut().map(move |join| (label, join)))
    }

    pub fn guesses(&mut self, body: &[Statement], flow: &Flow) -> Guesses {
        let guess = |(label, join): (_, &mut Join)| {
            Some(((label, join.variable), (join.guess?, join.may_narrow)))
        };
        self.labelled(body, flow).filter_map(guess).collect()
    }

    /// Starts from what was found for the procedure before, which the next walk will test.
    pub fn start_from(&mut self, guesses: &Guesses, body: &[Statement], flow: &Flow) {
        for (label, join) in self.labelled(body, flow) {
            if let Some(&(guess, may_narrow)) = guesses.get(&(label, join.variable)) {
                (join.guess, join.may_narrow) = (Some(guess), may_narrow);
            }
        }
    }

    /// Each variable that takes a new value as the block starts, with its range.
    pub fn at(&self, block: Block) -> impl Iterator<Item = (Variable, Interval)> {
        self.blocks[block.index()].iter().map(|join| (join.variable, join.assumed()))
    }

    pub fn has_ranges(&self, block: Block) -> bool {
        self.ranged[block.index()] > 0
    }

    /// Notes the ranges that the variables have on one edge into the block.
    pub fn arrive(
        &mut self,
        block: Block,
        retreats: bool,
        mut range: impl FnMut(Variable) -> Interval,
    ) {
        for join in &mut self.blocks[block.index()][..self.ranged[block.index()]] {
            let seen = if retreats { &mut join.returning } else { &mut join.entering };
            let range = range(join.variable);
            *seen = Some(seen.map_or(range, |seen| seen.union(range)));
        }
    }

    /// Ends a walk, and says whether its guesses were right and worth keeping as they are.
    pub fn review(&mut self, patience: Patience) -> bool {
        let mut settled = true;
        for join in self.blocks.iter_mut().flatten() {
            settled &= join.review(patience);
            (join.entering, join.returning) = (None, None);
        }
        settled
    }
}

/// How much more time may go into better guesses.
#[derive(Clone, Copy, PartialEq)]
pub enum Patience {
    Refine,
    /// Only correct what is wrong.
    Correct,
    /// Assume nothing of any loop.
    GiveUp,
}

impl Join {
    fn assumed(&self) -> Interval {
        let entering = self.entering.unwrap_or(Interval::ANY);
        self.guess.map_or(entering, |guess| guess.union(entering))
    }

    /// A bound that fails is removed, and then put where the loop's own test shows it to be.
    fn review(&mut self, patience: Patience) -> bool {
        let (Some(entering), Some(seen)) = (self.entering, self.returning) else { return true };
        let (assumed, any) = (self.assumed(), Interval::ANY);
        let tighter = Interval::new(
            if assumed.low == any.low { seen.low } else { assumed.low },
            if assumed.high == any.high { seen.high } else { assumed.high },
        );
        let wider = Interval::new(
            if seen.low < assumed.low { any.low } else { assumed.low },
            if seen.high > assumed.high { any.high } else { assumed.high },
        );
        let tighter = tighter.union(entering);
        let guess = match patience {
            Patience::GiveUp => any,
            Patience::Refine if self.may_narrow && tighter != assumed => tighter,
            _ if wider == assumed => return true,
            _ => {
                // A bound that was set and has failed is not tried again.
                self.may_narrow &= self.guess.is_none();
                wider
            }
        };
        self.guess = Some(guess);
        false
    }
}
