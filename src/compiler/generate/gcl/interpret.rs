//! Runs definitions. Links go on a stack of their own, so a tree may be of any depth.

use super::builtins::Builtin;
use super::context::Context;
use super::steps::{CELLS, Cell, Program, Source, Step};
use super::value::{List, Outcome, Value};
use super::{DefinitionId, Definitions, GENERATE, GclError, Request, RequestId};
use crate::compiler::generate::pseudo::Skeleton;
use crate::compiler::generate::selection::Selection;
use crate::compiler::tree::code::Statement;
use crate::limits::GCL_DEPTH;

pub struct Interpreter<'p, 'a, 'code> {
    program: &'a mut Program<'p>,
    generate: RequestId,
    context: Context<'a, 'code>,
    /// The cells of every active definition.
    stack: Vec<Value>,
    /// Each definition that is waiting, with the cell that it wants the answer in.
    waiting: Vec<(Activation, Cell)>,
}

#[derive(Clone, Copy)]
struct Activation {
    next: usize,
    /// Where its cells start in the stack.
    base: usize,
    /// The definition that its instructions are made on behalf of.
    owner: DefinitionId,
}

/// Why the steps that have been translated cannot go on.
enum Halt {
    Done,
    Untranslated(DefinitionId),
}

impl<'p, 'a, 'code> Interpreter<'p, 'a, 'code> {
    pub fn new(program: &'a mut Program<'p>, selection: Selection<'a, 'code>) -> Self {
        let (generate, context) = (program.definitions.named[GENERATE], Context::new(selection));
        Self {
            program,
            generate,
            context,
            stack: vec![Value::NONE; 2 * CELLS],
            waiting: Vec::new(),
        }
    }

    pub fn selection(&mut self) -> &mut Selection<'a, 'code> {
        &mut self.context.selection
    }

    /// Generates a statement, or with `None` the procedure's entry.
    pub fn generate(&mut self, statement: Option<&'code Statement>) -> Result<(), GclError> {
        self.selection().statement = statement;
        self.context.begin_statement();
        self.stack[0] = Value::of_statement(self.selection().statement_kind());
        let definitions = self.program.definitions;
        let owner =
            definitions.choose(self.generate, self.stack[0]).expect("each kind is built in");
        if definitions.definitions[owner].parameters != 1 {
            return Err(definitions.error(definitions.head(owner), "`generate` has one parameter"));
        }
        let mut active = Activation { next: self.program.start(owner)?, base: 0, owner };
        loop {
            match self.run(&mut active) {
                Ok(Halt::Done) => return Ok(()),
                Ok(Halt::Untranslated(definition)) => self.program.start(definition)?,
                Err(why) => return Err(definitions.error(self.program.sites[active.next], why)),
            };
        }
    }

    pub fn finish(self) -> Result<Selection<'a, 'code>, GclError> {
        let selection = self.context.selection;
        for (_, instruction) in selection.body.instructions() {
            if instruction.target().is_some_and(|label| !selection.is_placed(label)) {
                return Err(self.program.definitions.unplaced_label(instruction.skeleton));
            }
        }
        Ok(selection)
    }

    /// Leaves `active` at the step that has stopped it.
    fn run(&mut self, active: &mut Activation) -> Outcome<Halt> {
        let Self { program, context, stack, waiting, .. } = self;
        let (steps, mut next) = (program.steps.as_slice(), active.next);
        let mut cells = Cells::at(stack, active.base);
        loop {
            (active.next, next) = (next, next + 1);
            let mut jump_if = |holds: bool, goto: u32| {
                if holds {
                    next = goto as usize;
                }
            };
            match steps[active.next] {
                Step::Set { to, value } => cells[to] = value,
                Step::Copy { to, from } => cells[to] = cells[from],
                Step::Not { to, from } => cells[to] = (!cells[from].is_true()).into(),
                Step::Binary { to, operator, operands: [left, right] } => {
                    cells[to] = context.binary(operator, cells[left], cells[right])?;
                }
                Step::Builtin { to, builtin, arguments } => {
                    cells[to] = cells.apply(builtin, arguments, context)?
                }
                Step::List { to, first, length } => {
                    cells[to] = context.list(cells.run(first, length).iter().copied())?;
                }
                Step::Unpack { from, first, length } => {
                    cells.unpack(from, first, length, context)?
                }
                Step::Link { to, request, first, count } => {
                    let subject = if count == 0 { Value::NONE } else { cells[first] };
                    let definition = program.definitions.choose(request, subject)?;
                    let Some(start) = program.starts[definition] else {
                        return Ok(Halt::Untranslated(definition));
                    };
                    context.spend(1)?;
                    if waiting.len() == GCL_DEPTH {
                        return Err("the definitions link too deeply".into());
                    }
                    waiting.push((Activation { next, ..*active }, to));
                    if program.definitions.definitions[definition].has_kind {
                        active.owner = definition;
                    }
                    (next, active.base) = (start as usize, active.base + usize::from(first));
                    cells = Cells::at(stack, active.base);
                }
                Step::Return(from) => {
                    let (value, Some((caller, to))) = (cells[from], waiting.pop()) else {
                        return context.selection.check_nothing_is_skipped().map(|()| Halt::Done);
                    };
                    (*active, next) = (caller, caller.next);
                    cells = Cells::at(stack, caller.base);
                    cells[to] = value;
                }
                Step::Place(label) => {
                    context.selection.place_checked(context.label(cells[label])?)?
                }
                Step::Emit(filling) => {
                    let filling = &program.fillings[filling as usize];
                    let parts = filling.parts.map(|part| cells.read(part));
                    let skeleton = Skeleton { id: filling.skeleton, on_behalf_of: active.owner };
                    context.emit(&parts[..filling.length], skeleton)?;
                }
                Step::NoCase(key) => {
                    return Err(format!("there is no case for {}", cells[key].describe()).into());
                }
                Step::Jump { goto } => jump_if(true, goto),
                Step::JumpIf { cell, when, goto } => jump_if(cells[cell].is_true() == when, goto),
                Step::JumpIfSame { cell, value, when, goto } => {
                    jump_if((cells[cell] == value) == when, goto)
                }
                Step::JumpIfKind { cell, kind, when, goto } => {
                    jump_if((cells[cell].kind_number() == kind as usize) == when, goto);
                }
                Step::JumpIfBuiltin { builtin, arguments, when, goto } => {
                    jump_if(cells.apply(builtin, arguments, context)?.is_true() == when, goto);
                }
                Step::Next { list, to, goto } => {
                    let List { start, end } = cells[list].list()?;
                    jump_if(start == end, goto);
                    if start != end {
                        context.spend(1)?;
                        (cells[list], cells[to]) =
                            (List { start: start + 1, end }.into(), context.elements[start]);
                    }
                }
            }
        }
    }
}

impl Definitions {
    /// The definition that the kind of a link's first argument selects.
    #[inline]
    fn choose(&self, request: RequestId, subject: Value) -> Outcome<DefinitionId> {
        let Request { name, by_kind, general } = &self.requests[request];
        by_kind.get(subject.kind_number()).copied().flatten().or(*general).ok_or_else(|| {
            let subject = subject.kind().map_or(subject, Value::from);
            format!("`{name}` is not defined for {}", subject.describe()).into()
        })
    }
}

/// All the cells that a step can name, so that none needs a test of its bounds.
struct Cells<'s>(&'s mut [Value; CELLS]);

impl<'s> Cells<'s> {
    #[inline]
    fn at(stack: &'s mut Vec<Value>, base: usize) -> Self {
        if stack.len() < base + CELLS {
            stack.resize(base + CELLS, Value::NONE);
        }
        Self(stack[base..].first_chunk_mut().expect("the stack has just been given room"))
    }

    #[inline]
    fn read(&self, source: Source) -> Value {
        match source {
            Source::Constant(value) => value,
            Source::Cell(cell) => self[cell],
        }
    }

    fn run(&mut self, first: Cell, length: u8) -> &mut [Value] {
        &mut self.0[first.into()..][..length.into()]
    }

    #[inline(always)]
    fn apply(
        &self,
        builtin: &Builtin,
        [first, second]: [Cell; 2],
        context: &mut Context,
    ) -> Outcome {
        let result = (builtin.run)(context, self[first], self[second]);
        result.map_err(|why| format!("`{}`: {why}", builtin.name).into())
    }

    fn unpack(&mut self, from: Cell, first: Cell, length: u8, context: &Context) -> Outcome<()> {
        let List { start, end } = self[from].list()?;
        if end - start != usize::from(length) {
            return Err(self[from].is_not(&format!("a list of {length}")));
        }
        self.run(first, length).copy_from_slice(&context.elements[start..end]);
        Ok(())
    }
}

impl std::ops::Index<Cell> for Cells<'_> {
    type Output = Value;

    fn index(&self, cell: Cell) -> &Value {
        &self.0[usize::from(cell)]
    }
}

impl std::ops::IndexMut<Cell> for Cells<'_> {
    fn index_mut(&mut self, cell: Cell) -> &mut Value {
        &mut self.0[usize::from(cell)]
    }
}
