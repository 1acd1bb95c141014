//! Runs definitions. Links go on a stack of their own, so a tree may be of any depth.

use super::builtins::Builtin;
use super::value::{List, Name, Outcome, Value};
use super::{Binary, Definitions, GENERATE, GclError, RequestId, Step};
use crate::compiler::generate::pseudo::{Address, Body, Operand, Reg, Skeleton};
use crate::compiler::generate::selection::Selection;
use crate::compiler::tree::code::Statement;
use crate::isa::Register;
use crate::limits::{GCL_DEPTH, GCL_STEPS};

pub struct Interpreter<'a, 'code> {
    definitions: &'a Definitions,
    generate: RequestId,
    pub selection: Selection<'a, 'code>,
    /// Each active definition's cells, and then the values that it is working on.
    stack: Vec<Value>,
    /// The next three fields of each definition that is waiting.
    waiting: Vec<(usize, usize, u32)>,
    next: usize,
    /// Where the running definition's cells start.
    cells: usize,
    /// The start of the definition that its instructions are made on behalf of.
    owner: u32,
    elements: Vec<Value>,
    fuel: usize,
}

impl<'a, 'code> Interpreter<'a, 'code> {
    pub fn new(definitions: &'a Definitions, selection: Selection<'a, 'code>) -> Self {
        Self {
            definitions,
            generate: definitions.named[GENERATE],
            selection,
            stack: Vec::new(),
            waiting: Vec::new(),
            next: 0,
            cells: 0,
            owner: 0,
            elements: Vec::new(),
            fuel: 0,
        }
    }

    /// Generates a statement, or with `None` the procedure's entry.
    pub fn generate(&mut self, statement: Option<&'code Statement>) -> Result<(), GclError> {
        self.selection.statement = statement;
        self.fuel = GCL_STEPS;
        self.elements.clear();
        self.stack.clear();
        self.stack.push(Value::Statement);
        let outcome = self.link(self.generate, 1).and_then(|()| self.run());
        let outcome = outcome.and_then(|()| self.selection.check_nothing_is_skipped());
        outcome.map_err(|message| self.definitions.error(self.next.saturating_sub(1), message))
    }

    pub fn finish(self) -> Result<Body, GclError> {
        let selection = self.selection;
        for (_, instruction) in selection.body.instructions() {
            if instruction.target().is_some_and(|label| !selection.is_placed(label)) {
                return Err(self.definitions.unplaced_label(instruction));
            }
        }
        Ok(selection.body)
    }

    fn run(&mut self) -> Outcome<()> {
        let steps = self.definitions.steps.as_slice();
        loop {
            let step = &steps[self.next];
            self.next += 1;
            match *step {
                Step::Push(value) => self.stack.push(value),
                Step::Load(cell) => self.stack.push(self.cell(cell)),
                Step::Store(cell) => self.stack[self.cells + usize::from(cell)] = self.pop(),
                Step::Pop => drop(self.pop()),
                Step::List(length) => self.gather(self.stack.len() - usize::from(length))?,
                Step::Height(cell) => {
                    self.stack[self.cells + usize::from(cell)] =
                        Value::Number(self.stack.len() as i64);
                }
                Step::Gather(cell) => {
                    self.gather(self.stack[self.cells + usize::from(cell)].number()? as usize)?;
                }
                Step::Unpack(length) => self.unpack(length)?,
                Step::Not => {
                    let value = self.pop();
                    self.stack.push(Value::Truth(!value.is_true()));
                }
                Step::Binary(operator) => {
                    let (right, left) = (self.pop(), self.pop());
                    let result = self.binary(operator, left, right)?;
                    self.stack.push(result);
                }
                Step::Jump(to) => self.next = to as usize,
                Step::JumpUnless(to) => {
                    if !self.pop().is_true() {
                        self.next = to as usize;
                    }
                }
                Step::Decide(truth, to) if self.top().is_true() == truth => self.next = to as usize,
                Step::Decide(..) => drop(self.pop()),
                Step::Case(key, to) if self.top() == key => {
                    self.pop();
                    self.next = to as usize;
                }
                Step::Case(..) => {}
                Step::NoCase => {
                    return Err(format!("there is no case for {}", self.top().describe()));
                }
                Step::Next(cell, to) => self.advance(self.cells + usize::from(cell), to)?,
                Step::Builtin(builtin) => {
                    let second = if builtin.parameters > 1 { self.pop() } else { Value::None };
                    let first = if builtin.parameters > 0 { self.pop() } else { Value::None };
                    self.apply(builtin, first, second)?;
                }
                Step::BuiltinOfCell(builtin, cell) => {
                    self.next += 1;
                    self.apply(builtin, self.cell(cell), Value::None)?;
                }
                Step::LoadTwo(first, second) => {
                    self.next += 1;
                    self.stack.extend([self.cell(first), self.cell(second)]);
                }
                Step::JumpUnlessMatch(key, truth, to) => {
                    let holds = (self.pop() == key) == truth;
                    self.next = if holds { self.next + 2 } else { to as usize };
                }
                Step::Link(request, count) => self.link(request, count)?,
                Step::Return => {
                    self.stack[self.cells] = self.top();
                    self.stack.truncate(self.cells + 1);
                    let caller = self.waiting.pop().expect("a running definition was linked to");
                    if self.waiting.is_empty() {
                        return Ok(());
                    }
                    (self.next, self.cells, self.owner) = caller;
                }
                Step::Place => {
                    let label = self.pop().label()?;
                    self.selection.place_checked(label)?;
                }
                Step::Emit(fields) => {
                    let start = self.stack.len() - usize::from(fields) - 2;
                    let skeleton =
                        Skeleton { step: self.next as u32 - 1, on_behalf_of: self.owner };
                    self.selection.emit(&self.stack[start..], skeleton)?;
                    self.stack.truncate(start);
                }
            }
        }
    }

    fn apply(&mut self, builtin: &Builtin, first: Value, second: Value) -> Outcome<()> {
        let result = (builtin.run)(self, first, second);
        self.stack.push(result.map_err(|why| format!("`{}`: {why}", builtin.name))?);
        Ok(())
    }

    fn cell(&self, cell: u8) -> Value {
        self.stack[self.cells + usize::from(cell)]
    }

    fn top(&self) -> Value {
        self.stack[self.stack.len() - 1]
    }

    fn pop(&mut self) -> Value {
        self.stack.pop().expect("translation balances the stack")
    }

    fn spend(&mut self, fuel: usize) -> Outcome<()> {
        self.fuel = self.fuel.checked_sub(fuel).ok_or("the definitions take too many steps")?;
        Ok(())
    }

    /// Enters the definition that the kind of the first argument selects.
    fn link(&mut self, request: RequestId, count: u8) -> Outcome<()> {
        self.spend(1)?;
        if self.waiting.len() == GCL_DEPTH {
            return Err("the definitions link too deeply".into());
        }
        let cells = self.stack.len() - usize::from(count);
        let kind = || self.selection.kind(*self.stack.get(cells)?);
        let definition =
            self.definitions.choose(request, kind).filter(|found| found.parameters == count);
        let Some(definition) = definition else {
            let subject = kind().map(Name::into).or(self.stack.get(cells).copied());
            let (name, subject) = (&self.definitions.requests[request].name, Value::from(subject));
            return Err(format!("`{name}` is not defined for {}", subject.describe()));
        };
        self.waiting.push((self.next, self.cells, self.owner));
        if definition.has_kind {
            self.owner = definition.start;
        }
        self.stack.resize(cells + usize::from(definition.cells), Value::None);
        (self.next, self.cells) = (definition.start as usize, cells);
        Ok(())
    }

    pub(super) fn list<T: Into<Value>>(
        &mut self,
        elements: impl IntoIterator<Item = T>,
    ) -> Outcome {
        let start = self.elements.len();
        self.elements.extend(elements.into_iter().take(self.fuel + 1).map(Into::into));
        self.spend(self.elements.len() - start)?;
        Ok(Value::List(List { start: start as u32, end: self.elements.len() as u32 }))
    }

    /// Replaces the values above a height of the stack with a list of them.
    fn gather(&mut self, height: usize) -> Outcome<()> {
        let start = self.elements.len() as u32;
        self.spend(self.stack.len() - height)?;
        self.elements.extend(self.stack.drain(height..));
        self.stack.push(Value::List(List { start, end: self.elements.len() as u32 }));
        Ok(())
    }

    fn unpack(&mut self, length: u8) -> Outcome<()> {
        let value = self.pop();
        let List { start, end } = value.list()?;
        if end - start != u32::from(length) {
            return value.is_not(&format!("a list of {length}"));
        }
        self.stack.extend(&self.elements[start as usize..end as usize]);
        Ok(())
    }

    fn advance(&mut self, cell: usize, exit: u32) -> Outcome<()> {
        let List { start, end } = self.stack[cell].list()?;
        if start == end {
            self.next = exit as usize;
            return Ok(());
        }
        self.stack[cell] = Value::List(List { start: start + 1, end });
        self.stack.push(self.elements[start as usize]);
        self.spend(1)
    }

    fn binary(&mut self, operator: Binary, left: Value, right: Value) -> Outcome {
        let number = |result: Option<i64>| {
            result.map(Value::Number).ok_or_else(|| "the arithmetic has no result".to_owned())
        };
        let (a, b) = match (operator, left) {
            (Binary::Equal | Binary::NotEqual, _) => {
                return Ok(Value::Truth((left == right) == (operator == Binary::Equal)));
            }
            (Binary::Add, Value::List(first)) => return self.join(first, right.list()?),
            (Binary::Add, Value::Operand(operand)) => {
                return self.further(operand, right.number()?);
            }
            _ => (left.number()?, right.number()?),
        };
        match operator {
            Binary::Equal | Binary::NotEqual => unreachable!("any two values can be compared"),
            Binary::Less => Ok((a < b).into()),
            Binary::LessOrEqual => Ok((a <= b).into()),
            Binary::Greater => Ok((a > b).into()),
            Binary::GreaterOrEqual => Ok((a >= b).into()),
            Binary::Add => number(a.checked_add(b)),
            Binary::Subtract => number(a.checked_sub(b)),
            Binary::Multiply => number(a.checked_mul(b)),
            Binary::Divide => number(a.checked_div(b)),
            Binary::Remainder => number(a.checked_rem(b)),
        }
    }

    fn join(&mut self, first: List, second: List) -> Outcome {
        if first.end == second.start {
            return Ok(Value::List(List { start: first.start, end: second.end }));
        }
        let start = self.elements.len() as u32;
        for List { start, end } in [first, second] {
            self.spend((end - start) as usize)?;
            self.elements.extend_from_within(start as usize..end as usize);
        }
        Ok(Value::List(List { start, end: self.elements.len() as u32 }))
    }

    /// The operand that lies some words after another.
    fn further(&self, operand: Operand, words: i64) -> Outcome {
        let moved = |from: i64| from.checked_add(words).and_then(|to| i32::try_from(to).ok());
        let found = match operand {
            _ if words == 0 => Some(Value::Operand(operand)),
            Operand::Address(address) if address.partial.is_immediate() => None,
            Operand::Address(address) => moved(address.offset.into())
                .filter(|offset| offset.unsigned_abs() < 1 << 24)
                .map(|offset| Address { offset, ..address }.into()),
            Operand::Register(Reg::Fixed(register)) => moved(register.address().into())
                .and_then(|address| Register::at(address as u32))
                .filter(|register| !register.is_protected())
                .map(|register| Reg::Fixed(register).into()),
            Operand::Register(Reg::Symbolic(id, word)) => moved(word.into())
                .filter(|word| (0..self.selection.body.symbolics[id].words.into()).contains(word))
                .map(|word| Reg::Symbolic(id, word as u8).into()),
        };
        found.ok_or_else(|| format!("there is no word {words} of this operand"))
    }
}
