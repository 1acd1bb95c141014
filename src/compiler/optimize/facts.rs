//! Value numbers, and what is known of them at one point of a walk down the dominator tree.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::effects::Variable;
use super::interval::{Interval, mirrored, opposite};
use crate::arena::{Arena, ids};
use crate::compiler::tree::code::TemporaryId;
use crate::compiler::tree::node::{Comparison, Few, Mode, NodeId, Operator, Reference};

ids! {
    /// Computations with one number give one result.
    Value,
}

#[derive(PartialEq, Eq, Hash)]
pub enum Key {
    Constant(NodeId),
    /// What a variable holds where control enters the procedure.
    Initial(Variable),
    Operation(Mode, Operator, Few<Value>),
    /// A reference with its operands blanked, and their values.
    Place(Mode, Reference, Few<Value>),
    /// A place, and the value of each variable that its contents depend on.
    Load(Value, Few<Value>),
}

/// A place where a value is first computed, and could be saved.
#[derive(Clone, Copy)]
pub struct Site {
    pub statement: usize,
    /// How many calls the walk had passed.
    pub calls: usize,
}

/// A map whose changes can be taken back.
pub struct Scoped<K, V> {
    map: FxHashMap<K, V>,
    log: Vec<(K, Option<V>)>,
}

impl<K, V> Default for Scoped<K, V> {
    fn default() -> Self {
        Self { map: FxHashMap::default(), log: Vec::new() }
    }
}

impl<K: Copy + Eq + Hash, V: Copy> Scoped<K, V> {
    pub fn get(&self, key: K) -> Option<V> {
        self.map.get(&key).copied()
    }

    pub fn set(&mut self, key: K, value: V) {
        self.log.push((key, self.map.insert(key, value)));
    }

    fn undo(&mut self, mark: usize) {
        for (key, old) in self.log.drain(mark..).rev() {
            match old {
                Some(old) => self.map.insert(key, old),
                None => self.map.remove(&key),
            };
        }
    }
}

#[derive(Clone, Copy)]
pub struct Mark([usize; 6]);

#[derive(Default)]
pub struct Facts {
    /// The range that each value has everywhere.
    values: Arena<Value, Interval>,
    numbers: FxHashMap<Key, Value>,
    /// The truth values that compare two integers.
    comparisons: FxHashMap<Value, (Value, Comparison, Value)>,
    variables: Scoped<Variable, Value>,
    ranges: Scoped<Value, Interval>,
    /// The operations that have been done without raising anything.
    pub passed: Scoped<Value, ()>,
    /// For a load, the value that was stored.
    pub stored: Scoped<Value, Value>,
    /// A temporary that held the value, and may still.
    holders: Scoped<Value, TemporaryId>,
    pub sites: Scoped<Value, Site>,
}

impl Facts {
    pub fn mark(&self) -> Mark {
        Mark([
            self.variables.log.len(),
            self.ranges.log.len(),
            self.passed.log.len(),
            self.stored.log.len(),
            self.holders.log.len(),
            self.sites.log.len(),
        ])
    }

    /// Forgets all that was learned since the mark.
    pub fn undo(&mut self, Mark([variables, ranges, passed, stored, holders, sites]): Mark) {
        self.variables.undo(variables);
        self.ranges.undo(ranges);
        self.passed.undo(passed);
        self.stored.undo(stored);
        self.holders.undo(holders);
        self.sites.undo(sites);
    }

    /// A value that equals no other.
    pub fn fresh(&mut self, range: Interval) -> Value {
        self.values.push(range)
    }

    pub fn number(&mut self, key: Key, range: Interval) -> Value {
        *self.numbers.entry(key).or_insert_with(|| self.values.push(range))
    }

    pub fn current(&mut self, variable: Variable) -> Value {
        let known = self.variables.get(variable);
        known.unwrap_or_else(|| self.number(Key::Initial(variable), Interval::ANY))
    }

    pub fn set(&mut self, variable: Variable, value: Value) {
        self.variables.set(variable, value);
        if let Variable::Temporary(temporary) = variable {
            self.offer_holder(value, temporary);
        }
    }

    /// The oldest holder is kept, so that copies of it fall out of use.
    pub fn offer_holder(&mut self, value: Value, temporary: TemporaryId) {
        if self.holder(value).is_none() {
            self.holders.set(value, temporary);
        }
    }

    pub fn holder(&mut self, value: Value) -> Option<TemporaryId> {
        self.holders.get(value).filter(|&holder| self.current(Variable::Temporary(holder)) == value)
    }

    pub fn range(&self, value: Value) -> Interval {
        self.ranges.get(value).unwrap_or(self.values[value])
    }

    pub fn narrow(&mut self, value: Value, bounds: Interval) {
        let range = self.range(value);
        if !bounds.contains(range) {
            self.ranges.set(value, range.within(bounds));
        }
    }

    pub fn note_comparison(&mut self, truth: Value, left: Value, how: Comparison, right: Value) {
        self.comparisons.insert(truth, (left, how, right));
    }

    /// Learns what follows from a condition's having this truth.
    pub fn assume(&mut self, condition: Value, truth: bool) {
        if let Some(&(left, comparison, right)) = self.comparisons.get(&condition) {
            let comparison = if truth { comparison } else { opposite(comparison) };
            self.narrow(left, self.range(right).compared(comparison));
            self.narrow(right, self.range(left).compared(mirrored(comparison)));
        }
    }
}
