//! Translates a definition to steps, with its small helpers copied in.
//!
//! A variable that is never assigned is only a name for the constant or the cell that it was given.
//! So a helper's tests of its constant arguments are made here, and leave no step.

mod expression;
mod statement;

use super::steps::{Cell, Program, Source, Step};
use super::syntax::{Expression, Form, VariableId};
use super::value::Value;
use super::{Definition, DefinitionId, GclError, Site};
use crate::arena::{Arena, Id};

/// A helper is copied in if it has no more tokens than this, while there is room.
const LARGEST_HELPER: usize = 130;
const DEEPEST_HELPERS: usize = 6;
const ROOM_IN_STEPS: usize = 250;
const ROOM_IN_CELLS: usize = 64;

impl Program<'_> {
    /// The definition's first step.
    #[inline]
    pub(super) fn start(&mut self, id: DefinitionId) -> Result<usize, GclError> {
        self.starts[id].map_or_else(|| self.translate(id), |start| Ok(start as usize))
    }

    #[cold]
    fn translate(&mut self, id: DefinitionId) -> Result<usize, GclError> {
        let (definitions, start) = (self.definitions, self.steps.len());
        let mut translator = Translator {
            program: self,
            start,
            scopes: Vec::new(),
            line: 0,
            free: 0,
            most_cells: 0,
            labels: Vec::new(),
            last_landing: 0,
            is_reachable: true,
        };
        let parameters = definitions.definitions[id].parameters;
        let arguments = Vec::from_iter((0..parameters).map(|_| Source::Cell(translator.cell())));
        translator.enter(id, &arguments, Exit::Caller);
        translator.body();
        if translator.most_cells > Cell::MAX.into() {
            return Err(definitions.error(definitions.head(id), "too many cells"));
        }
        self.starts[id] = Some(start as u32);
        Ok(start)
    }
}

/// A place ahead in the steps.
#[derive(Clone, Copy, PartialEq)]
struct Label(usize);

/// Where `return` goes.
#[derive(Clone, Copy)]
enum Exit {
    Caller,
    /// Past a helper that has been copied in, with its value in a cell if that is wanted.
    Past(Label, Option<Cell>),
}

/// The definition that is being translated, or a helper within it.
struct Scope {
    definition: DefinitionId,
    variables: Arena<VariableId, Source>,
    exit: Exit,
}

struct Translator<'a, 'p> {
    program: &'a mut Program<'p>,
    start: usize,
    scopes: Vec<Scope>,
    line: u32,
    /// Cells are taken and given back in the order of a stack.
    free: usize,
    most_cells: usize,
    /// For each label, the steps that wait to know where it is.
    labels: Vec<Vec<usize>>,
    /// The latest step that a jump goes to.
    last_landing: usize,
    is_reachable: bool,
}

impl<'p> Translator<'_, 'p> {
    fn scope(&self) -> &Scope {
        self.scopes.last().expect("a definition has been entered")
    }

    fn definition(&self) -> &'p Definition {
        &self.program.definitions.definitions[self.scope().definition]
    }

    fn enter(&mut self, definition: DefinitionId, arguments: &[Source], exit: Exit) {
        let variables = &self.program.definitions.definitions[definition].is_assigned;
        let variables = variables.map(|_| Source::Constant(Value::NONE));
        self.scopes.push(Scope { definition, variables, exit });
        for (at, &argument) in arguments.iter().enumerate() {
            // The helper's caller cannot change its own variables meanwhile.
            self.bind(VariableId::from_index(at), argument, false);
        }
    }

    /// Gives a variable its first value, which is copied if either it or its source may change.
    fn bind(&mut self, variable: VariableId, mut value: Source, may_change: bool) {
        if self.definition().is_assigned[variable] || may_change {
            let to = self.cell();
            value = self.put(to, value);
        }
        self.scopes.last_mut().expect("a definition has been entered").variables[variable] = value;
    }

    /// Whether the source is the cell of a variable that is assigned to.
    fn may_change(&self, source: Source) -> bool {
        self.scopes.iter().any(|scope| {
            let is_assigned = &self.program.definitions.definitions[scope.definition].is_assigned;
            let mut variables = scope.variables.iter();
            matches!(source, Source::Cell(_))
                && variables.any(|(id, &it)| it == source && is_assigned[id])
        })
    }

    /// The helper that the expression links to, and its arguments, if it is to be copied in.
    fn helper(&self, expression: &'p Expression) -> Option<(DefinitionId, &'p [Expression])> {
        let Form::Link(request, arguments) = &expression.form else { return None };
        let definitions = self.program.definitions;
        let request = &definitions.requests[*request];
        let id = request.general.filter(|_| request.by_kind.is_empty())?;
        let has_room = self.scopes.len() <= DEEPEST_HELPERS
            && self.program.steps.len() - self.start < ROOM_IN_STEPS
            && self.free < ROOM_IN_CELLS;
        let is_recursive = self.scopes.iter().any(|scope| scope.definition == id);
        (has_room && !is_recursive && definitions.definitions[id].size <= LARGEST_HELPER)
            .then_some((id, arguments))
    }

    /// Translates something of a helper's, with its parameters standing for `arguments`.
    fn within<T>(
        &mut self,
        (helper, arguments): (DefinitionId, &'p [Expression]),
        exit: Exit,
        work: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let arguments = Vec::from_iter(arguments.iter().map(|argument| self.value(argument, None)));
        self.enter(helper, &arguments, exit);
        let result = work(self);
        self.scopes.pop();
        result
    }

    fn cell(&mut self) -> Cell {
        self.free += 1;
        self.most_cells = self.most_cells.max(self.free);
        (self.free - 1) as Cell
    }

    /// Does `work`, and gives back the cells that it takes.
    fn briefly<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let free = self.free;
        let result = work(self);
        self.free = free;
        result
    }

    fn push(&mut self, step: Step) {
        if self.is_reachable {
            self.program.sites.push(Site { definition: self.scope().definition, line: self.line });
            self.program.steps.push(step);
        }
        self.is_reachable &= !matches!(step, Step::Jump { .. } | Step::Return(_) | Step::NoCase(_));
    }

    fn put(&mut self, to: Cell, value: Source) -> Source {
        match value {
            Source::Constant(value) => self.push(Step::Set { to, value }),
            Source::Cell(from) if from != to => self.push(Step::Copy { to, from }),
            Source::Cell(_) => {}
        }
        Source::Cell(to)
    }

    fn in_cell(&mut self, value: Source) -> Cell {
        let Source::Cell(cell) = value else {
            let to = self.cell();
            self.put(to, value);
            return to;
        };
        cell
    }

    fn label(&mut self) -> Label {
        self.labels.push(Vec::new());
        Label(self.labels.len() - 1)
    }

    /// Adds a jump, whose `goto` is filled in when the label lands.
    fn jump(&mut self, step: Step, label: Label) {
        if self.is_reachable {
            self.labels[label.0].push(self.program.steps.len());
        }
        self.push(step);
    }

    fn go_to(&mut self, label: Label) {
        self.jump(Step::Jump { goto: 0 }, label);
    }

    fn land(&mut self, label: Label) {
        let Program { steps, sites, .. } = &mut *self.program;
        let mut jumps = std::mem::take(&mut self.labels[label.0]);
        self.is_reachable |= !jumps.is_empty();
        let is_idle = |&mut at: &mut usize| {
            at + 1 == steps.len()
                && self.last_landing <= at
                && matches!(steps[at], Step::Jump { .. })
        };
        if jumps.pop_if(is_idle).is_some() {
            steps.pop();
            sites.pop();
        }
        let here = steps.len();
        for at in jumps {
            *steps[at].goto_mut().expect("only jumps wait for a label") = here as u32;
            self.last_landing = here;
        }
    }
}
