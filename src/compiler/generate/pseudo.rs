//! Pseudo-code: 1108 instructions whose registers, labels and addresses are still symbolic.

use crate::arena::{Arena, ids};
use crate::compiler::tree::scope::ScopeId;
use crate::isa::{self, Flow, Opcode, Partial, Register};
use crate::segment::convention::FRAME;
use crate::segment::object::ImportId;
use crate::source::Span;

ids! {
    /// A run of one to three registers that has no place yet.
    SymbolicId,
    /// A place in the module's code.
    Label,
    DefinitionId,
    SkeletonId,
}

/// The GCL skeleton that made an instruction.
#[derive(Clone, Copy, Debug)]
pub struct Skeleton {
    pub id: SkeletonId,
    /// The innermost running definition that belongs to a kind of node or statement.
    pub on_behalf_of: DefinitionId,
}

/// The code of one procedure.
#[derive(Debug, Default)]
pub struct Body {
    pub items: Vec<Item>,
    pub symbolics: Arena<SymbolicId, Symbolic>,
    /// The index registers that hold the bases of a long module's later spans.
    pub far_bases: &'static [u8],
}

#[derive(Clone, Copy, Debug)]
pub struct Symbolic {
    pub words: u8,
    /// It belongs to one statement, so nothing is in a word of it before that word is first named.
    pub working: bool,
}

#[derive(Clone, Copy, Debug)]
pub enum Item {
    Instruction(Instruction),
    Label { label: Label, entered_from_outside: bool },
    Mark { span: Span, scope: ScopeId },
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Reg {
    Fixed(Register),
    /// One word of a run.
    Symbolic(SymbolicId, u8),
}

/// What an address counts from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Base {
    Zero,
    /// The instruction's own location: `$`.
    Here,
    Label(Label),
    /// The constants that follow the module's code.
    Pool,
    Link,
    Import(ImportId),
    /// The start of the module's text, as X9 is to hold it.
    Text,
    /// The words in the procedure's frame, which are known once registers are allocated.
    FrameSize,
}

/// The j, u and x fields. With U or XU for `partial` the address itself is the operand.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Address {
    pub base: Base,
    pub offset: i32,
    pub index: Option<Reg>,
    pub partial: Partial,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operand {
    Register(Reg),
    Address(Address),
}

/// LA, SA, AA and ANA stand for the X and R forms too, until their register is known.
#[derive(Clone, Copy, Debug)]
pub struct Instruction {
    pub opcode: Opcode,
    pub a: Option<Reg>,
    pub operand: Operand,
    /// As in the instruction table, but a jump to `$+2` is a skip, and one in a table a branch.
    pub flow: Flow,
    /// The instruction before is a test that may skip this one.
    pub skippable: bool,
    /// `None` for the moves that register allocation adds.
    pub skeleton: Option<Skeleton>,
}

/// The field in which an instruction names a register.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// The a field, where only an accumulator will do.
    Accumulator,
    /// The a field of a one-word load, store, addition or subtraction.
    Either,
    Index,
    Operand,
}

#[derive(Clone, Copy, Debug)]
pub struct Mention {
    pub register: Reg,
    pub role: Role,
    pub writes: bool,
}

impl Reg {
    pub fn plus(self, words: u8) -> Self {
        match self {
            Self::Fixed(register) => Self::Fixed(register.plus(words)),
            Self::Symbolic(id, word) => Self::Symbolic(id, word + words),
        }
    }
}

impl Address {
    pub fn new(base: Base, offset: i32) -> Self {
        Self { base, offset, index: None, partial: Partial::W }
    }

    pub fn in_frame(offset: u32) -> Self {
        Self { index: Some(Reg::Fixed(Register::x(FRAME))), ..Self::new(Base::Zero, offset as i32) }
    }

    /// The immediate for a number, if 18 bits can hold it.
    pub fn immediate(value: i64) -> Option<Self> {
        let partial = isa::Instruction::new(Opcode::La).with_immediate(value)?.partial;
        Some(Self { partial, ..Self::new(Base::Zero, value as i32) })
    }
}

impl Operand {
    pub fn fixed(register: Register) -> Self {
        Self::Register(Reg::Fixed(register))
    }

    /// The number that the operand is, if it is an immediate that needs no relocation.
    pub fn as_immediate(self) -> Option<i64> {
        match self {
            Self::Address(Address { base: Base::Zero, offset, index: None, partial }) => {
                partial.is_immediate().then_some(offset.into())
            }
            _ => None,
        }
    }
}

impl Instruction {
    pub fn new(opcode: Opcode, a: Option<Reg>, operand: Operand) -> Self {
        let flow = match operand {
            Operand::Address(Address { base: Base::Here, .. }) => Flow::Skip,
            _ => opcode.row().flow,
        };
        Self { opcode, a, operand, flow, skippable: false, skeleton: None }
    }

    pub fn is_generic(&self) -> bool {
        matches!(self.opcode, Opcode::La | Opcode::Sa | Opcode::Aa | Opcode::Ana)
    }

    pub fn falls_through(&self) -> bool {
        self.skippable || self.flow != Flow::Jump
    }

    pub fn is_in_table(&self) -> bool {
        (self.opcode, self.flow) == (Opcode::J, Flow::Branch)
    }

    /// The label of this procedure that the instruction may jump to.
    pub fn target(&self) -> Option<Label> {
        match (self.flow, &self.operand) {
            (
                Flow::Jump | Flow::Branch,
                &Operand::Address(Address { base: Base::Label(to), .. }),
            ) => Some(to),
            _ => None,
        }
    }

    /// The destination, the source and the number of words, if the instruction only moves.
    pub fn as_move(&self) -> Option<(Operand, Operand, u8)> {
        let a = Operand::Register(self.a?);
        match self.opcode {
            Opcode::La => Some((a, self.operand, 1)),
            Opcode::Sa => Some((self.operand, a, 1)),
            Opcode::Dl => Some((a, self.operand, 2)),
            Opcode::Ds => Some((self.operand, a, 2)),
            _ => None,
        }
    }

    /// Visits each register word that the instruction reads, and then each that it writes.
    #[inline(always)]
    pub fn mentions(&self, mut visit: impl FnMut(Mention)) {
        use isa::Operand::{ReadPair, Write, WritePair};
        let row = self.opcode.row();
        let a_role = if self.is_generic() { Role::Either } else { Role::Accumulator };
        let (u, role, u_writes) = match self.operand {
            Operand::Address(address) => (address.index, Role::Index, false),
            Operand::Register(u) => {
                (Some(u), Role::Operand, matches!(row.operand, Write | WritePair))
            }
        };
        let is_pair = role == Role::Operand && matches!(row.operand, ReadPair | WritePair);
        for (a_words, writes) in [(row.reads, false), (row.writes, true)] {
            if let Some(a) = self.a {
                for &word in a_words {
                    visit(Mention { register: a.plus(word), role: a_role, writes });
                }
            }
            if let Some(u) = u.filter(|_| writes == u_writes) {
                for word in 0..1 + u8::from(is_pair) {
                    visit(Mention { register: u.plus(word), role, writes });
                }
            }
        }
    }
}

impl Body {
    /// Each instruction with its place among the items.
    pub fn instructions(&self) -> impl Iterator<Item = (usize, &Instruction)> {
        self.items.iter().enumerate().filter_map(|(at, item)| match item {
            Item::Instruction(instruction) => Some((at, instruction)),
            _ => None,
        })
    }
}
