//! The form in which definitions are interpreted: steps that work on numbered cells.

use super::builtins::Builtin;
use super::syntax::Binary;
use super::value::{Name, Value};
use super::{DefinitionId, Definitions, RequestId, Site, SkeletonId};
use crate::arena::Arena;

/// Counted from the running definition's first argument.
pub type Cell = u8;
pub const CELLS: usize = 1 << Cell::BITS;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Source {
    Constant(Value),
    Cell(Cell),
}

/// A conditional jump is taken if what it tests has the truth `when`.
#[derive(Clone, Copy, Debug)]
pub enum Step {
    Set {
        to: Cell,
        value: Value,
    },
    Copy {
        to: Cell,
        from: Cell,
    },
    Not {
        to: Cell,
        from: Cell,
    },
    Binary {
        to: Cell,
        operator: Binary,
        operands: [Cell; 2],
    },
    Builtin {
        to: Cell,
        builtin: &'static Builtin,
        arguments: [Cell; 2],
    },
    List {
        to: Cell,
        first: Cell,
        length: u8,
    },
    Unpack {
        from: Cell,
        first: Cell,
        length: u8,
    },
    /// The callee's cells start at its first argument.
    Link {
        to: Cell,
        request: RequestId,
        first: Cell,
        count: u8,
    },
    Return(Cell),
    Place(Cell),
    /// By its place among the program's fillings.
    Emit(u32),
    NoCase(Cell),

    Jump {
        goto: u32,
    },
    JumpIf {
        cell: Cell,
        when: bool,
        goto: u32,
    },
    JumpIfSame {
        cell: Cell,
        value: Value,
        when: bool,
        goto: u32,
    },
    JumpIfKind {
        cell: Cell,
        kind: Name,
        when: bool,
        goto: u32,
    },
    JumpIfBuiltin {
        builtin: &'static Builtin,
        arguments: [Cell; 2],
        when: bool,
        goto: u32,
    },
    /// Takes the first element off a list, or jumps if there is none.
    Next {
        list: Cell,
        to: Cell,
        goto: u32,
    },
}

pub const MOST_PARTS: usize = 5;

/// Where a skeleton finds its opcode, its partial word and its fields.
#[derive(Clone, Copy)]
pub struct Filling {
    pub skeleton: SkeletonId,
    pub parts: [Source; MOST_PARTS],
    pub length: usize,
}

/// The steps of those definitions that have been needed so far.
pub struct Program<'a> {
    pub(super) definitions: &'a Definitions,
    pub(super) starts: Arena<DefinitionId, Option<u32>>,
    pub(super) steps: Vec<Step>,
    /// Where each step was written.
    pub(super) sites: Vec<Site>,
    pub(super) fillings: Vec<Filling>,
}

impl<'a> Program<'a> {
    pub fn new(definitions: &'a Definitions) -> Self {
        let (steps, sites, fillings) = Default::default();
        Self { definitions, starts: definitions.definitions.map(|_| None), steps, sites, fillings }
    }
}

impl Step {
    pub fn goto_mut(&mut self) -> Option<&mut u32> {
        match self {
            Self::Jump { goto }
            | Self::JumpIf { goto, .. }
            | Self::JumpIfSame { goto, .. }
            | Self::JumpIfKind { goto, .. }
            | Self::JumpIfBuiltin { goto, .. }
            | Self::Next { goto, .. } => Some(goto),
            _ => None,
        }
    }
}
