//! Translates SELECT.
//!
//! The WHEN clauses are tested in order. But a long run of tests that compare one value with
//! constants can neither raise a condition nor change anything, so it becomes one dispatch: a binary
//! search, with a jump table wherever the constants are dense. A string is told apart by its
//! characters, and is then compared with only the few constants that remain.

use std::collections::BTreeMap;
use std::rc::Rc;

use rustc_hash::FxHashSet;

use super::nodes::Sum;
use super::value::{Form, Run, Text, Value, unit_mode};
use super::{Reported, Translated, Translator};
use crate::compiler::tree::code::{LabelId, Statement};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, NodeKind, Operator};
use crate::compiler::tree::syntax::Select;
use crate::segment::convention::Condition;
use crate::source::Span;
use crate::syntax::ExprId;
use crate::value::StringKind;

/// The ONCODE of a SELECT in which nothing matches.
const NO_WHEN_MATCHES: i64 = 3;
/// Fewer constants are quicker to test one by one than to dispatch on, or to put in a table.
const FEWEST_CASES: usize = 6;
/// So many constants are tested one by one at the end of a search.
const LEAF_CASES: usize = 3;
/// A table has at most so many entries for each constant.
const SPARSENESS: i128 = 4;

const CHARACTER: StringKind = StringKind::Character;

/// One expression of a WHEN clause.
struct Test {
    /// The number of its clause.
    when: usize,
    /// What must run before `matches` is evaluated.
    code: Vec<Statement>,
    matches: NodeId,
    constants: Constants,
}

/// What a test compares with, if it does nothing else.
enum Constants {
    None,
    /// An integer, an ordinal or a character, and the values that match.
    Integers(NodeId, Vec<i128>),
    /// The subject matches this string, which is without its trailing blanks.
    String(Rc<[u16]>),
}

/// A value, and where control goes if it is found.
type Case = (i128, LabelId);

/// A string, and the test that goes to the label if the subject equals it.
type StringCase<'t> = (&'t [u16], &'t Test, LabelId);

/// What the tests of one SELECT share.
struct Selecting<'s> {
    select: &'s Select,
    units: &'s [LabelId],
    /// The subject, if it is a string of characters in storage.
    string: Option<Run>,
    /// Gives back the stack that the subject has.
    release: Option<Statement>,
}

impl Constants {
    fn count(&self) -> usize {
        match self {
            Self::None => 0,
            Self::Integers(_, values) => values.len(),
            Self::String(_) => 1,
        }
    }

    fn can_join(&self, next: &Self) -> bool {
        match (self, next) {
            (Self::Integers(key, _), Self::Integers(next, _)) => key == next,
            (Self::String(_), Self::String(_)) => true,
            _ => false,
        }
    }
}

impl Translator<'_> {
    /// All the tests come first, so that the subject is needed no more once a unit runs.
    pub(super) fn select(&mut self, select: &Select) -> Translated<()> {
        let units: Vec<_> = select.whens.iter().map(|_| self.new_label()).collect();
        let span = self.span;
        let outcome = self.select_tests(select, &units);
        let past = self.new_label();
        match select.otherwise {
            Some(otherwise) => self.statement(otherwise),
            None => {
                self.mark(span);
                let message = "no WHEN clause matches, and there is no OTHERWISE";
                self.raise(Condition::Error, Some(NO_WHEN_MATCHES), message, &[]);
            }
        }
        for (when, unit) in select.whens.iter().zip(units) {
            self.emit(Statement::Jump(past));
            self.place_label(unit);
            self.statement(when.unit);
        }
        self.place_label(past);
        self.statement(select.end);
        outcome
    }

    fn select_tests(&mut self, select: &Select, units: &[LabelId]) -> Translated<()> {
        let values = select.whens.iter().flat_map(|when| when.values.iter().copied());
        let width = select.subject.and_then(|subject| self.compared_width(subject, values));
        let (subject, release) = self.until_released(|this| {
            let subject = select.subject.map(|subject| {
                this.value_for_bits(width, subject).map(|value| (value, this.tree[subject].span))
            });
            subject
                .transpose()
                .map(|subject| subject.map(|(value, span)| (this.hold_value(value), span)))
        });
        let subject = subject?;
        let string = match &subject {
            Some((Value::String(Text { kind: CHARACTER, form: Form::Stored(run) }), _)) => {
                Some(run.clone())
            }
            _ => None,
        };
        let (mut tests, mut outcome) = (Vec::new(), Ok(()));
        for (number, when) in select.whens.iter().enumerate() {
            self.span = when.span;
            for &value in &when.values {
                match self.test(number, subject.clone(), string.is_some(), width, value) {
                    Ok(test) => tests.push(test),
                    Err(Reported) => outcome = Err(Reported),
                }
            }
        }
        let (selecting, mut marked) = (Selecting { select, units, string, release }, None);
        for run in tests.chunk_by(|one, next| one.constants.can_join(&next.constants)) {
            if run.iter().map(|test| test.constants.count()).sum::<usize>() >= FEWEST_CASES {
                self.test_together(&selecting, run, &mut marked);
            } else {
                run.iter().for_each(|test| self.test_alone(&selecting, test, &mut marked));
            }
        }
        self.emit_all(selecting.release.into_iter().collect());
        outcome
    }

    fn test(
        &mut self,
        when: usize,
        subject: Option<(Value, Span)>,
        is_string: bool,
        width: Option<i64>,
        expression: ExprId,
    ) -> Translated<Test> {
        let mut string = None;
        let (matches, code) = self.aside(|this| {
            let Some(subject) = subject else { return this.condition(expression) };
            this.releasing_node(|this| {
                let (value, code) = this.aside(|this| this.value_for_bits(width, expression));
                if let (Ok(Value::String(text)), []) = (&value, &code[..]) {
                    string = this.known_units(text).filter(|_| is_string && text.kind == CHARACTER);
                }
                this.emit_all(code);
                this.compare(Comparison::Equal, [subject, (value?, this.tree[expression].span)])
            })
        });
        let matches = matches?;
        let constants = match string {
            Some(units) => {
                let length = units.iter().rposition(|&unit| unit != CHARACTER.padding());
                Constants::String(units[..length.map_or(0, |last| last + 1)].into())
            }
            None if code.is_empty() => self.integer_constants(matches).unwrap_or(Constants::None),
            None => Constants::None,
        };
        Ok(Test { when, code, matches, constants })
    }

    /// Recognizes `key = 1`, and `key = 1 | key = 2`.
    fn integer_constants(&self, matches: NodeId) -> Option<Constants> {
        let (mut pending, mut key, mut values) = (vec![matches], None, Vec::new());
        while let Some(node) = pending.pop() {
            match &self.code.nodes[node].kind {
                NodeKind::Operator(Operator::OrElse, operands) => pending.extend(operands),
                NodeKind::Operator(Operator::Compare(Comparison::Equal), operands)
                    if *key.get_or_insert(operands[0]) == operands[0] =>
                {
                    values.push(self.code.nodes.as_integer(operands[1])?);
                }
                _ => return None,
            }
        }
        let key = key.filter(|&key| matches!(self.mode(key), Mode::Word | Mode::Double))?;
        self.is_only_read(key).then_some(Constants::Integers(key, values))
    }

    /// Whether the node has no check or service, whose condition each test would raise again.
    fn is_only_read(&self, node: NodeId) -> bool {
        let node = &self.code.nodes[node];
        !matches!(node.kind, NodeKind::Operator(operator, _) if operator != Operator::Widen)
            && node.operands().all(|operand| self.is_only_read(operand))
    }

    /// `marked` is the clause that the code so far belongs to.
    fn mark_when(&mut self, selecting: &Selecting, when: usize, marked: &mut Option<usize>) {
        if marked.replace(when) != Some(when) {
            self.mark(selecting.select.whens[when].span);
        }
    }

    fn go_to_unit(&mut self, selecting: &Selecting, when: usize) {
        self.emit_all(selecting.release.iter().cloned().collect());
        self.emit(Statement::Jump(selecting.units[when]));
    }

    fn test_alone(&mut self, selecting: &Selecting, test: &Test, marked: &mut Option<usize>) {
        self.mark_when(selecting, test.when, marked);
        self.emit_all(test.code.clone());
        match selecting.release {
            None => self.jump_if(test.matches, true, selecting.units[test.when]),
            Some(_) => self.when(test.matches, |this| this.go_to_unit(selecting, test.when)),
        }
    }

    /// The search belongs to the run's first clause. Control then passes through the clause that
    /// matches, so that a debugger can stop there and coverage counts it.
    fn test_together(&mut self, selecting: &Selecting, run: &[Test], marked: &mut Option<usize>) {
        self.mark_when(selecting, run[0].when, marked);
        let clauses = run.chunk_by(|one, next| one.when == next.when);
        let clauses = Vec::from_iter(clauses.map(|tests| (tests, self.new_label())));
        let (mut key, mut integers, mut strings) = (None, BTreeMap::new(), BTreeMap::new());
        // Of two equal constants, the first is the one that matches.
        for &(tests, label) in clauses.iter().rev() {
            for test in tests {
                match &test.constants {
                    Constants::Integers(own, values) => {
                        key = Some(*own);
                        integers.extend(values.iter().map(|&value| (value, label)));
                    }
                    Constants::String(units) => _ = strings.insert(units, (&**units, test, label)),
                    Constants::None => {}
                }
            }
        }
        let missed = self.new_label();
        if let Some(key) = key {
            self.search_integers(key, &Vec::from_iter(integers), missed);
        } else if let Some(subject) = &selecting.string {
            self.search_strings(subject, &Vec::from_iter(strings.into_values()), missed);
        }
        for (tests, label) in clauses {
            self.place_label(label);
            self.mark_when(selecting, tests[0].when, marked);
            self.go_to_unit(selecting, tests[0].when);
        }
        self.place_label(missed);
    }

    /// The cases are in ascending order.
    fn search_integers(&mut self, key: NodeId, cases: &[Case], missed: LabelId) {
        let key = self.hold(key);
        let (mut groups, mut rest) = (Vec::new(), cases);
        while let [(first, _), ..] = rest {
            let is_dense = |&(count, case): &(i128, &Case)| case.0 - first < count * SPARSENESS;
            let dense = (2..).zip(rest).take_while(is_dense).count();
            let has_table = dense >= FEWEST_CASES && self.mode(key) == Mode::Word;
            let (group, later) = rest.split_at(if has_table { dense } else { 1 });
            groups.push(group);
            rest = later;
        }
        self.search_groups(key, &groups, missed);
    }

    /// Each group is one case, or the cases of one table.
    fn search_groups(&mut self, key: NodeId, groups: &[&[Case]], missed: LabelId) {
        if let [table @ [_, _, ..]] = groups {
            self.jump_by_table(key, table, missed);
        } else if groups.len() <= LEAF_CASES && groups.iter().all(|group| group.len() == 1) {
            for &(value, label) in groups.iter().copied().flatten() {
                self.jump_on(key, Comparison::Equal, value, label);
            }
            self.emit(Statement::Jump(missed));
        } else {
            let ((lower, upper), above) = (groups.split_at(groups.len() / 2), self.new_label());
            self.jump_on(key, Comparison::GreaterOrEqual, upper[0][0].0, above);
            self.search_groups(key, lower, missed);
            self.place_label(above);
            self.search_groups(key, upper, missed);
        }
    }

    fn jump_by_table(&mut self, key: NodeId, cases: &[Case], missed: LabelId) {
        let (first, last) = (cases[0].0, cases[cases.len() - 1].0);
        self.jump_on(key, Comparison::Less, first, missed);
        self.jump_on(key, Comparison::Greater, last, missed);
        let mut targets = vec![missed; (last - first + 1) as usize];
        cases.iter().for_each(|&(value, label)| targets[(value - first) as usize] = label);
        let index = self.total(&(Sum::term(key) + -(first as i64)));
        self.emit(Statement::JumpTable { index, targets });
    }

    fn jump_on(&mut self, key: NodeId, how: Comparison, value: i128, label: LabelId) {
        let value = self.integer(self.mode(key), value);
        let holds = self.comparison(how, key, value);
        self.jump_if(holds, true, label);
    }

    /// Dispatches on the position at which the strings, which all differ, differ most.
    fn search_strings(&mut self, subject: &Run, cases: &[StringCase], missed: LabelId) {
        if cases.len() < LEAF_CASES {
            for &(_, test, label) in cases {
                self.emit_all(test.code.clone());
                self.jump_if(test.matches, true, label);
            }
            return self.emit(Statement::Jump(missed));
        }
        let unit = |case: &StringCase, at| case.0.get(at).copied().unwrap_or(CHARACTER.padding());
        let variety = |&at: &usize| FxHashSet::from_iter(cases.iter().map(|it| unit(it, at))).len();
        let longest = cases.iter().map(|case| case.0.len()).max().unwrap_or(0);
        let position = (0..longest).rev().max_by_key(variety).unwrap_or(0);
        let mut alike = BTreeMap::<i128, Vec<StringCase>>::new();
        cases.iter().for_each(|it| alike.entry(unit(it, position).into()).or_default().push(*it));
        let labels = Vec::from_iter(alike.keys().map(|&unit| (unit, self.new_label())));
        let key = self.padded_character(subject, position as i64);
        self.search_integers(key, &labels, missed);
        for ((_, label), cases) in labels.into_iter().zip(alike.into_values()) {
            self.place_label(label);
            self.search_strings(subject, &cases, missed);
        }
    }

    /// The character at a position counted from 0, or a blank if the string is shorter.
    fn padded_character(&mut self, string: &Run, position: i64) -> NodeId {
        let offset = string.offset.clone() + position * CHARACTER.width();
        let one = Run { offset, length: 1.into(), padded: false, ..string.clone() };
        let character = self.slice(unit_mode(CHARACTER), CHARACTER, &one);
        let is_within = self.compare_sums(Comparison::Greater, &string.length, &position.into());
        let blank = self.word(CHARACTER.padding().into());
        self.choose(is_within, character, blank)
    }
}
