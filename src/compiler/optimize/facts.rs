//! Value numbers, and what is known of them at one point of a walk down the dominator tree.

use rustc_hash::FxHashMap;

use super::effects::Variable;
use super::interval::{Interval, mirrored, opposite};
use crate::arena::{Arena, Id, ids};
use crate::compiler::tree::code::TemporaryId;
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Reference};

ids! {
    /// Computations with one number give one result.
    Value,
}

/// What a node does with its operands' values.
#[derive(PartialEq, Eq, Hash)]
pub enum Action {
    Operation(Mode, Operator),
    /// A reference with its operands blanked.
    Place(Mode, Reference),
}

/// A place where a value is first computed, and could be saved.
#[derive(Clone, Copy)]
pub struct Site {
    pub statement: u32,
    /// How many calls the walk had passed.
    pub calls: u32,
}

#[derive(Clone, Copy)]
pub struct Known {
    range: Interval,
    /// If it is the truth of a comparison of two integers.
    comparison: Option<(Value, Comparison, Value)>,
    /// The operation has been done without raising anything.
    passed: bool,
    /// For a load, the value that was stored.
    pub stored: Option<Value>,
    /// A temporary that held the value, and may still.
    holder: Option<TemporaryId>,
    pub site: Option<Site>,
}

/// What was so before something was learned.
enum Change {
    Variable(usize, Option<Value>),
    Range(Value, Interval),
    Passed(Value),
    Stored(Value, Option<Value>),
    Holder(Value, Option<TemporaryId>),
    Site(Value, Option<Site>),
}

#[derive(Clone, Copy)]
pub struct Mark(usize);

/// The heads of keys that are not actions'.
const LOAD: u32 = 1 << 31;
const CONTINUATION: u32 = LOAD - 1;

/// Its tables serve walk after walk, so that none has to be made again.
#[derive(Default)]
pub struct Facts {
    actions: FxHashMap<Action, u32>,
    /// By node: the number of its action, and for a constant its value.
    node_actions: Vec<Option<u32>>,
    constants: Table,
    /// By the variable's number.
    variables: Table,
    values: Arena<Value, Known>,
    /// By a head and three values, 32 bits to each.
    numbers: FxHashMap<u128, Value>,
    log: Vec<Change>,
}

/// Values by a dense number, with the places that must be cleared for the next walk.
#[derive(Default)]
struct Table {
    values: Vec<Option<Value>>,
    used: Vec<usize>,
}

impl Table {
    #[inline]
    fn get(&self, at: usize) -> Option<Value> {
        *self.values.get(at)?
    }

    #[inline]
    fn set(&mut self, at: usize, value: Value) -> Option<Value> {
        if at >= self.values.len() {
            self.values.resize(at + 1, None);
        }
        let old = self.values[at].replace(value);
        if old.is_none() {
            self.used.push(at);
        }
        old
    }

    fn clear(&mut self) {
        self.used.drain(..).for_each(|at| self.values[at] = None);
    }
}

impl std::ops::Index<Value> for Facts {
    type Output = Known;

    fn index(&self, value: Value) -> &Known {
        &self.values[value]
    }
}

impl Facts {
    pub fn begin_walk(&mut self) {
        // Clearing takes time in step with the room, which one large procedure may have made great.
        let room = 2 * self.numbers.len();
        self.numbers.clear();
        self.numbers.shrink_to(room.max(1024));
        self.values.clear();
        self.log.clear();
        self.constants.clear();
        self.variables.clear();
    }

    pub fn mark(&self) -> Mark {
        Mark(self.log.len())
    }

    /// Forgets all that was learned since the mark.
    pub fn undo(&mut self, Mark(mark): Mark) {
        for change in self.log.drain(mark..).rev() {
            match change {
                Change::Variable(at, old) => self.variables.values[at] = old,
                Change::Range(value, old) => self.values[value].range = old,
                Change::Passed(value) => self.values[value].passed = false,
                Change::Stored(value, old) => self.values[value].stored = old,
                Change::Holder(value, old) => self.values[value].holder = old,
                Change::Site(value, old) => self.values[value].site = old,
            }
        }
    }

    /// A value that equals no other.
    #[inline]
    pub fn fresh(&mut self, range: Interval) -> Value {
        self.values.push(Known::new(range))
    }

    #[inline]
    pub fn constant(&mut self, node: NodeId, range: Interval) -> Value {
        self.constants.get(node.index()).unwrap_or_else(|| {
            let value = self.fresh(range);
            self.constants.set(node.index(), value);
            value
        })
    }

    /// The number of what a node does, which `describe` is asked only once.
    #[inline]
    pub fn action(&mut self, node: NodeId, describe: impl FnOnce() -> Action) -> u32 {
        if node.index() >= self.node_actions.len() {
            self.node_actions.resize(node.index() + 1, None);
        }
        *self.node_actions[node.index()].get_or_insert_with(|| {
            let next = self.actions.len() as u32;
            *self.actions.entry(describe()).or_insert(next)
        })
    }

    /// The result of an action on some values.
    #[inline]
    pub fn number(
        &mut self,
        action: u32,
        operands: impl Iterator<Item = Value>,
        range: Interval,
    ) -> Value {
        // A value counts from 1 here, so that it differs from none.
        let joined = |key: u128, value: Value| key << 32 | (value.index() as u128 + 1);
        let (mut head, mut key) = (action, 0);
        for value in operands {
            if key >> 64 != 0 {
                (head, key) = (CONTINUATION, joined(0, self.keyed(head, key, Interval::ANY)));
            }
            key = joined(key, value);
        }
        self.keyed(head, key, range)
    }

    /// What a place holds, given the value of each variable that its contents depend on.
    #[inline]
    pub fn load(
        &mut self,
        place: Value,
        dependencies: impl Iterator<Item = Variable>,
        range: Interval,
    ) -> Value {
        let key = dependencies.fold(0, |key, it| key << 32 | self.current(it).index() as u128);
        self.keyed(LOAD | place.index() as u32, key, range)
    }

    fn keyed(&mut self, head: u32, values: u128, range: Interval) -> Value {
        let entry = self.numbers.entry(u128::from(head) << 96 | values);
        *entry.or_insert_with(|| self.values.push(Known::new(range)))
    }

    #[inline]
    pub fn current(&mut self, variable: Variable) -> Value {
        self.variables.get(variable.number()).unwrap_or_else(|| self.initial(variable))
    }

    /// What a variable holds where control enters the procedure. It is never forgotten.
    fn initial(&mut self, variable: Variable) -> Value {
        let value = self.fresh(Interval::ANY);
        self.variables.set(variable.number(), value);
        value
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        let at = variable.number();
        self.log.push(Change::Variable(at, self.variables.set(at, value)));
        if let Variable::Temporary(temporary) = variable {
            self.offer_holder(value, temporary);
        }
    }

    /// The oldest holder is kept, so that copies of it fall out of use.
    #[inline]
    pub fn offer_holder(&mut self, value: Value, temporary: TemporaryId) {
        if self.holder(value).is_none() {
            self.log.push(Change::Holder(value, self.values[value].holder.replace(temporary)));
        }
    }

    #[inline]
    pub fn holder(&self, value: Value) -> Option<TemporaryId> {
        let holds =
            |&it: &TemporaryId| self.variables.get(Variable::Temporary(it).number()) == Some(value);
        self[value].holder.filter(holds)
    }

    /// Notes that an operation has been done without raising anything, and says if it had before.
    pub fn pass(&mut self, operation: Value) -> bool {
        let repeats = std::mem::replace(&mut self.values[operation].passed, true);
        self.log.extend((!repeats).then_some(Change::Passed(operation)));
        repeats
    }

    pub fn set_stored(&mut self, load: Value, value: Value) {
        self.log.push(Change::Stored(load, self.values[load].stored.replace(value)));
    }

    pub fn set_site(&mut self, value: Value, site: Site) {
        self.log.push(Change::Site(value, self.values[value].site.replace(site)));
    }

    #[inline]
    pub fn range(&self, value: Value) -> Interval {
        self[value].range
    }

    #[inline]
    pub fn narrow(&mut self, value: Value, bounds: Interval) {
        let range = &mut self.values[value].range;
        if !bounds.contains(*range) {
            self.log.push(Change::Range(value, *range));
            *range = range.within(bounds);
        }
    }

    pub fn note_comparison(&mut self, truth: Value, left: Value, how: Comparison, right: Value) {
        self.values[truth].comparison = Some((left, how, right));
    }

    /// Learns what follows from a condition's having this truth.
    pub fn assume(&mut self, condition: Value, truth: bool) {
        if let Some((left, comparison, right)) = self[condition].comparison {
            let comparison = if truth { comparison } else { opposite(comparison) };
            self.narrow(left, self.range(right).compared(comparison));
            self.narrow(right, self.range(left).compared(mirrored(comparison)));
        }
    }
}

impl Known {
    fn new(range: Interval) -> Self {
        Self { range, comparison: None, passed: false, stored: None, holder: None, site: None }
    }
}
