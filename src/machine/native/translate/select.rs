//! Translates a diamond without its branch: both arms in turn, and then a selection of the results.
//!
//! Each arm runs whether or not it should, so it may not rely on the branch's condition, and its
//! store waits until both have passed their guards. A guard that fails retreats to the branch.

use cranelift_codegen::ir::Block;

use super::Translator;
use super::datum::Datum;
use super::state::State;
use crate::machine::native::backend::Field;
use crate::machine::native::exit::Reason;
use crate::machine::native::fact::Fact;
use crate::machine::native::ir::{Cond, Expr};
use crate::machine::native::plan::diamond::Diamond;
use crate::machine::native::plan::region::Place;

pub struct Speculation<'a> {
    pub exit: Block,
    /// Where the last instruction has gone, unless it is sure to retreat.
    pub next: Option<Place>,
    /// The host address and the cell of the arm's store.
    pub store: Option<[Expr<'a>; 2]>,
}

/// The facts that hold when a condition is true, and those when it is false.
pub type Consequences<'a> = [Vec<(Datum<'a>, Fact)>; 2];

impl<'a> Translator<'a> {
    pub fn is_speculating(&self) -> bool {
        self.speculation.is_some()
    }

    /// Stores a cell at a host address, or keeps that for the end of the diamond.
    pub fn store_cell(&mut self, base: Expr<'a>, offset: i32, cell: Expr<'a>) {
        match &mut self.speculation {
            Some(arm) => arm.store = Some([base + i64::from(offset) * 8, cell]),
            None => self.ir.store(base, offset, cell),
        }
    }

    /// The diamond that the branch in hand starts, if it is to be selected.
    pub fn diamond(&self) -> Option<Diamond> {
        let find = if self.is_speculating() { Diamond::at } else { Diamond::worth_selecting };
        find(self.region, self.profile, self.place)
    }

    /// Runs both arms and goes to the diamond's end. `follow` takes the way for a truth value.
    pub fn select(
        &mut self,
        diamond: Diamond,
        condition: Cond<'a>,
        consequences: Consequences<'a>,
        follow: impl Fn(&mut Self, bool),
    ) {
        let (fork, start) = (self.place, self.state.clone());
        let exit = self.retreat(Reason::Selection);
        let outer = self.speculation.take();
        let [(then, then_store), (otherwise, other_store)] = [true, false].map(|truth| {
            (self.place, self.state) = (fork, start.clone());
            self.speculation = Some(Speculation { exit, next: None, store: None });
            follow(self, truth);
            let store = self.run_arm(diamond.end);
            (std::mem::take(&mut self.state), store)
        });
        (self.place, self.speculation, self.state.cells) = (fork, outer, start.cells);
        self.state = self.merge(condition, [then, otherwise], consequences);
        if then_store.is_none() && other_store.is_none() {
            self.state.memory = start.memory;
        } else {
            let nowhere = [self.target.shared + Field::Scratch as i64 * 8, 0].map(Expr::from);
            let cell = |store: Option<[Expr<'a>; 2]>| store.or(then_store).or(other_store);
            let [then, otherwise] = [then_store, other_store].map(|it| it.unwrap_or(nowhere)[0]);
            let [one, other] = [then_store, other_store].map(|it| cell(it).unwrap_or(nowhere)[1]);
            self.ir.store(condition.select(then, otherwise), 0, condition.select(one, other));
        }
        self.go_forward(diamond.end);
    }

    /// Translates the rest of an arm, and gives its store.
    fn run_arm(&mut self, end: Place) -> Option<[Expr<'a>; 2]> {
        while let Some(place) = self.speculation.as_mut()?.next.take().filter(|&it| it != end) {
            self.place = place;
            self.count_instruction();
            self.instruction();
        }
        self.speculation.as_ref()?.store
    }

    fn merge(
        &self,
        condition: Cond<'a>,
        mut arms: [State<'a>; 2],
        consequences: Consequences<'a>,
    ) -> State<'a> {
        let mut merged = State::common(arms.iter());
        merged.memory.clear();
        merged.instructions = condition.select(arms[0].instructions, arms[1].instructions);
        merged.nanoseconds = condition.select(arms[0].nanoseconds, arms[1].nanoseconds);
        // What the condition tells is true only of the value that it selects.
        for (arm, facts) in arms.iter_mut().zip(consequences) {
            facts.into_iter().for_each(|(datum, fact)| arm.learn(datum.form, fact));
        }
        for held in arms.iter().flat_map(|arm| &arm.held).filter(|held| held.dirty) {
            if merged.find(held.register).is_none() {
                let [then, otherwise] = arms.each_ref().map(|arm| {
                    arm.find(held.register).map_or_else(|| self.load(held.register), |it| it.datum)
                });
                let cell = condition.select(then.cell(), otherwise.cell());
                merged.hold(
                    held.register,
                    Datum::number(cell, then.fact.join(otherwise.fact)),
                    true,
                );
            }
        }
        merged
    }
}
