//! Gives each computation of a statement its value number and range, and rewrites it: to a
//! constant, to a temporary that holds it already, or without a check that it is known to pass.

use rustc_hash::{FxHashMap, FxHashSet};

use super::effects::{self, COST_ACROSS_CALLS, Effects, Hazard, Variable};
use super::facts::{Action, Facts, Site, Value};
use super::interval::Interval;
use super::visit::{self, Role};
use crate::arena::Id;
use crate::compiler::tree::code::{Code, Statement};
use crate::compiler::tree::node::*;

/// A value is saved for no more statements than this, so that it does not hold a register long.
const SHARING_DISTANCE: u32 = 100;

/// Whether common subexpressions are computed once.
#[derive(Clone, Copy, PartialEq)]
pub enum Sharing {
    Off,
    On,
}

/// A value and the statement that first computes it.
type Saving = (Value, u32);

#[derive(Clone, Copy)]
struct Evaluated {
    node: NodeId,
    value: Value,
    /// It is known to raise nothing here.
    quiet: bool,
    /// It would raise nothing anywhere.
    safe: bool,
    cost: u32,
}

pub struct Numbering<'a> {
    code: &'a mut Code,
    effects: &'a Effects,
    sharing: Sharing,
    pub facts: &'a mut Facts,
    /// What the last rehearsal found to be reused; `None` in a rehearsal, which changes no code.
    plan: Option<FxHashSet<Saving>>,
    pub reused: Vec<Saving>,
    saved: FxHashMap<Saving, NodeId>,
    /// The assignments to put before each statement.
    pub savings: FxHashMap<usize, Vec<Statement>>,
    here: Site,
    /// An on-unit may change abnormal storage at any point of this statement.
    disturbed: bool,
    /// Nothing so far in this statement can have raised a condition.
    calm: bool,
    /// The node being visited is sure to be evaluated.
    certain: bool,
}

/// The operator as it is once it is known not to overflow.
fn unchecked(operator: Operator) -> Operator {
    use Operator::*;
    match operator {
        Add(_) => Add(Overflow::Ignored),
        Subtract(_) => Subtract(Overflow::Ignored),
        Multiply(_) => Multiply(Overflow::Ignored),
        Narrow(_) => Narrow(Overflow::Ignored),
        other => other,
    }
}

fn is_integer(mode: Mode) -> bool {
    matches!(mode, Mode::Word | Mode::Truth | Mode::Double)
}

fn values(operands: &[Evaluated]) -> impl Iterator<Item = Value> {
    operands.iter().map(|operand| operand.value)
}

impl Evaluated {
    #[inline]
    fn over(node: NodeId, value: Value, operands: &[Evaluated]) -> Self {
        operands.iter().fold(Self { node, value, quiet: true, safe: true, cost: 0 }, |all, it| {
            Self {
                quiet: all.quiet & it.quiet,
                safe: all.safe & it.safe,
                cost: all.cost + it.cost,
                ..all
            }
        })
    }

    /// The same, ending with an operation that can raise, unless `succeeds`.
    fn risking(self, succeeds: bool) -> Self {
        Self { quiet: self.quiet && succeeds, safe: false, ..self }
    }
}

impl<'a> Numbering<'a> {
    pub fn new(
        code: &'a mut Code,
        effects: &'a Effects,
        facts: &'a mut Facts,
        sharing: Sharing,
        plan: Option<FxHashSet<Saving>>,
    ) -> Self {
        facts.begin_walk();
        Self {
            code,
            effects,
            sharing,
            facts,
            plan,
            reused: Vec::new(),
            saved: FxHashMap::default(),
            savings: FxHashMap::default(),
            here: Site { statement: 0, calls: 0 },
            disturbed: false,
            calm: true,
            certain: true,
        }
    }

    fn limits(&self, variable: Variable) -> Interval {
        let Variable::Temporary(temporary) = variable else { return Interval::ANY };
        Interval::of(self.code.temporaries[temporary].mode)
    }

    /// Gives the variable a new value, of which only a range is known.
    pub fn change(&mut self, variable: Variable, range: Interval) {
        let value = self.facts.fresh(range.within(self.limits(variable)));
        self.facts.set(variable, value);
    }

    pub fn begin_source_statement(&mut self) {
        if let Some(variable) = self.effects.changed_by_attention() {
            self.change(variable, Interval::ANY);
        }
    }

    pub fn range_of(&mut self, variable: Variable) -> Interval {
        let value = self.facts.current(variable);
        self.facts.range(value).within(self.limits(variable))
    }

    /// Gives the value of the condition, if the statement is a conditional jump.
    pub fn statement(&mut self, index: usize, statement: &mut Statement) -> Option<Value> {
        let source_first = visit::is_source_first(&self.code.nodes, statement);
        let mut changes = Few::new();
        self.effects.changes(&self.code.nodes, statement, |variable| changes.push(variable));
        let assigned =
            if let Statement::Assign { target, .. } = *statement { Some(target) } else { None };
        self.here.statement = index as u32;
        (self.disturbed, self.calm) = (self.effects.is_disturbed(statement), true);
        let (mut place, mut last) = (None, None);
        visit::map_statement(statement, source_first, |id, role| {
            let rewritten = match (role, &self.code.nodes[id].kind) {
                (Role::Value, _) => last.insert(self.evaluate(id)).node,
                (_, NodeKind::Reference(_)) => place.insert(self.place(id)).node,
                _ => id,
            };
            // A rehearsal works from guesses, under which a check that can fail may seem to pass.
            if self.plan.is_some() { rewritten } else { id }
        });
        // A temporary that is assigned gets a better value below.
        let held = assigned
            .and_then(|it| visit::as_temporary(&self.code.nodes, it))
            .map(Variable::Temporary);
        for &variable in changes.iter().filter(|&&it| Some(it) != held) {
            self.change(variable, Interval::ANY);
        }
        match statement {
            Statement::Assign { .. } => self.assigned(assigned?, place, last?.value),
            Statement::Call { .. } => self.here.calls += 1,
            Statement::JumpIf { .. } => return Some(last?.value),
            _ => {}
        }
        None
    }

    fn assigned(&mut self, target: NodeId, place: Option<Evaluated>, value: Value) {
        match (&self.code.nodes[target].kind, place) {
            (&NodeKind::Temporary(id), _) => self.facts.set(Variable::Temporary(id), value),
            (&NodeKind::Reference(reference), Some(place)) if reference.slice.is_none() => {
                let load = self.load_number(&reference, place.value, Interval::ANY);
                self.facts.pass(load);
                self.facts.set_stored(load, value);
            }
            _ => {}
        }
    }

    /// The node that takes the place of `original`: the same, but for its operands and any `operator`.
    #[inline]
    fn rewritten(
        &mut self,
        original: NodeId,
        operator: Option<Operator>,
        operands: &[Evaluated],
    ) -> NodeId {
        let is_same = |node: &Node| node.operands().zip(operands).all(|(old, new)| old == new.node);
        if self.plan.is_none() || operator.is_none() && is_same(&self.code.nodes[original]) {
            return original;
        }
        self.rebuild(original, operator, operands)
    }

    fn rebuild(
        &mut self,
        original: NodeId,
        operator: Option<Operator>,
        operands: &[Evaluated],
    ) -> NodeId {
        let Node { mode, kind } = self.code.nodes[original].clone();
        let mut nodes = operands.iter().map(|operand| operand.node);
        let mut kind = visit::map_operands(kind, |old| nodes.next().unwrap_or(old));
        if let (NodeKind::Operator(old, _), Some(new)) = (&mut kind, operator) {
            *old = new;
        }
        self.code.nodes.intern(mode, kind)
    }

    fn evaluate(&mut self, id: NodeId) -> Evaluated {
        let Node { mode, ref kind } = self.code.nodes[id];
        let (reused_before, was_calm) = (self.reused.len(), self.calm);
        let limits = Interval::of(mode);
        let mut result = match *kind {
            NodeKind::Integer(integer) if limits.contains(Interval::only(integer)) => {
                return Evaluated::over(id, self.facts.constant(id, Interval::only(integer)), &[]);
            }
            NodeKind::Integer(_) | NodeKind::Float(_) => {
                return Evaluated::over(id, self.facts.constant(id, limits), &[]);
            }
            NodeKind::Temporary(temporary) => {
                let value = self.facts.current(Variable::Temporary(temporary));
                self.facts.offer_holder(value, temporary);
                Evaluated::over(id, value, &[])
            }
            NodeKind::Reference(reference) => self.load(id, &reference),
            NodeKind::Operator(operator, _) => self.operation(id, operator),
        };
        self.facts.narrow(result.value, limits);
        self.calm &= result.quiet;
        let cost = effects::cost(self.code, id);
        result.cost += cost.unwrap_or(1);

        let worthwhile = self.sharing == Sharing::On && cost.is_some() && result.cost > 0;
        if result.quiet
            && let Some(node) = self.known(id, result, worthwhile, reused_before)
        {
            return Evaluated { node, safe: true, ..result };
        }
        // Saving a value moves its computation to the start of the statement.
        if worthwhile && self.certain && (result.safe || was_calm) {
            result.node = self.offer(result);
        }
        result
    }

    /// A constant or a temporary that has the value already.
    fn known(
        &mut self,
        id: NodeId,
        result: Evaluated,
        worthwhile: bool,
        reused_before: usize,
    ) -> Option<NodeId> {
        let (mode, value) = (self.code.nodes[id].mode, result.value);
        let is_copy = visit::as_temporary(&self.code.nodes, id).is_some();
        let constant = self.facts.range(value).single().filter(|_| is_integer(mode));
        let holder = self.facts.holder(value).filter(|&holder| {
            (worthwhile || is_copy) && self.code.temporaries[holder].mode == mode
        });
        if let Some(kind) = constant.map(NodeKind::Integer).or(holder.map(NodeKind::Temporary)) {
            self.reused.truncate(reused_before);
            let is_kept = self.plan.is_none() || self.code.nodes[id].kind == kind;
            return Some(if is_kept { id } else { self.code.nodes.intern(mode, kind) });
        }
        let site = self.facts[value].site.filter(|site| {
            let is_near = site.statement.abs_diff(self.here.statement) <= SHARING_DISTANCE;
            worthwhile
                && is_near
                && (site.calls == self.here.calls || result.cost >= COST_ACROSS_CALLS)
        })?;
        // The parts of a reused value are not needed again.
        self.reused.truncate(reused_before);
        self.reused.push((value, site.statement));
        Some(self.saved.get(&(value, site.statement)).copied().unwrap_or(id))
    }

    /// Lets later computations reuse this one, and saves it if the rehearsal showed that they do.
    fn offer(&mut self, result: Evaluated) -> NodeId {
        let saving = (result.value, self.here.statement);
        self.facts.set_site(result.value, self.here);
        if !self.plan.as_ref().is_some_and(|plan| plan.contains(&saving)) {
            return result.node;
        }
        let target = visit::new_temporary(self.code, self.code.nodes[result.node].mode);
        let assignment = Statement::Assign { target, value: result.node };
        self.savings.entry(self.here.statement as usize).or_default().push(assignment);
        self.saved.insert(saving, target);
        target
    }

    /// Evaluates what may be skipped, and so teaches nothing. It runs only if `guard` holds.
    fn perhaps(&mut self, id: NodeId, guard: Option<(Value, bool)>) -> Evaluated {
        let (mark, certain) = (self.facts.mark(), std::mem::replace(&mut self.certain, false));
        guard.into_iter().for_each(|(condition, truth)| self.facts.assume(condition, truth));
        let result = self.evaluate(id);
        self.facts.undo(mark);
        self.certain = certain;
        result
    }

    /// The parts of a string are evaluated as the generator needs them: in any order, or never.
    #[inline]
    fn operands(&mut self, id: NodeId) -> Few<Evaluated> {
        let node = &self.code.nodes[id];
        let is_string = matches!(node.mode, Mode::String(_));
        let operator =
            if let NodeKind::Operator(operator, _) = node.kind { Some(operator) } else { None };
        let mut operands: Few<Evaluated> = Few::new();
        for node in node.operands() {
            operands.push(Evaluated::over(node, Value::from_index(0), &[]));
        }
        let mut first = None;
        for operand in &mut operands {
            *operand = match (operator, first) {
                _ if is_string => self.perhaps(operand.node, None),
                (Some(Operator::AddressOf), _) => self.place(operand.node),
                (Some(logic @ (Operator::AndThen | Operator::OrElse)), Some(first)) => {
                    self.perhaps(operand.node, Some((first, logic == Operator::AndThen)))
                }
                _ => self.evaluate(operand.node),
            };
            first.get_or_insert(operand.value);
        }
        operands
    }

    /// Finds where a reference is, without reading it.
    fn place(&mut self, id: NodeId) -> Evaluated {
        let operands = self.operands(id);
        let Node { mode, kind: NodeKind::Reference(reference) } = &self.code.nodes[id] else {
            unreachable!("a place is a reference")
        };
        let value = if effects::is_scratch(self.code, reference) {
            self.facts.fresh(Interval::ANY)
        } else {
            let blank = || {
                Action::Place(*mode, visit::map_reference(*reference, |_| NodeId::from_index(0)))
            };
            let action = self.facts.action(id, blank);
            self.facts.number(action, values(&operands), Interval::ANY)
        };
        Evaluated::over(self.rewritten(id, None, &operands), value, &operands)
    }

    fn load_number(&mut self, reference: &Reference, place: Value, range: Interval) -> Value {
        let dependencies = || self.effects.dependencies(reference);
        if self.disturbed && dependencies().any(|it| it == Variable::Outside) {
            return self.facts.fresh(range);
        }
        self.facts.load(place, dependencies(), range)
    }

    fn load(&mut self, id: NodeId, reference: &Reference) -> Evaluated {
        let place = self.place(id);
        let is_unit = reference.slice.is_some() && is_integer(self.code.nodes[id].mode);
        let range = if is_unit { Interval::new(0, 0o777) } else { Interval::ANY };
        let load = self.load_number(reference, place.value, range);
        let result = Evaluated { value: self.facts[load].stored.unwrap_or(load), ..place };
        match self.effects.own_hazard(&self.code.nodes, id) {
            Hazard::None => result,
            _ => result.risking(self.facts.pass(load)),
        }
    }

    fn operation(&mut self, id: NodeId, operator: Operator) -> Evaluated {
        let mode = self.code.nodes[id].mode;
        let operands = self.operands(id);
        let hazard = self.effects.own_hazard(&self.code.nodes, id);
        if let (Operator::Within { condition, .. }, &[checked, low, high]) =
            (operator, &operands[..])
        {
            // Checks that differ only in their messages pass or fail together.
            let check = Operator::Within { record: Id::from_index(0), condition };
            return self.check(id, check, hazard, [checked, low, high]);
        }
        let limits = Interval::of(mode);
        let on_integers = operands.iter().all(|it| is_integer(self.code.nodes[it.node].mode));
        let range = |operand: &Evaluated| self.facts.range(operand.value);
        let exact = match &operands[..] {
            _ if !on_integers || !is_integer(mode) => Interval::ANY,
            [only] => Interval::result(operator, &[range(only)]),
            [left, right] => Interval::result(operator, &[range(left), range(right)]),
            _ => Interval::ANY,
        };
        let fits = is_integer(mode) && limits.contains(exact);
        let may_overflow = unchecked(operator) != operator && mode != Mode::Float;
        let cannot_fail = hazard == Hazard::None || may_overflow && fits;

        let value = if cannot_fail || hazard == Hazard::Fatal {
            let action = self.facts.action(id, || Action::Operation(mode, unchecked(operator)));
            self.facts.number(action, values(&operands), limits)
        } else {
            self.facts.fresh(limits)
        };
        let succeeds = cannot_fail || hazard == Hazard::Fatal && self.facts.pass(value);
        if cannot_fail && fits || hazard == Hazard::Fatal {
            self.facts.narrow(value, exact);
        }
        if let (Operator::Compare(how), true) = (operator, on_integers) {
            self.facts.note_comparison(value, operands[0].value, how, operands[1].value);
        }
        let operator = (succeeds && may_overflow).then(|| unchecked(operator));
        let result = Evaluated::over(self.rewritten(id, operator, &operands), value, &operands);
        if hazard == Hazard::None || succeeds && may_overflow {
            result
        } else {
            result.risking(succeeds)
        }
    }

    fn check(
        &mut self,
        id: NodeId,
        check: Operator,
        hazard: Hazard,
        operands: [Evaluated; 3],
    ) -> Evaluated {
        let [checked, low, high] = operands;
        let [range, lows, highs] = operands.map(|operand| self.facts.range(operand.value));
        let mut passes = lows.high <= range.low && range.high <= highs.low;
        if hazard == Hazard::Fatal {
            let action = self.facts.action(id, || Action::Operation(Mode::Word, check));
            let operation = self.facts.number(action, values(&operands), Interval::ANY);
            passes |= self.facts.pass(operation);
            self.facts.narrow(checked.value, Interval::new(lows.low, highs.high.max(lows.low)));
        }
        if passes && low.quiet && high.quiet {
            return checked;
        }
        Evaluated::over(self.rewritten(id, None, &operands), checked.value, &operands)
            .risking(false)
    }
}
