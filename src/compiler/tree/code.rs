//! A module after semantic translation: its storage, and its procedures as lists of statements.
//!
//! Every conversion, temporary, check and loop is explicit, and nothing refers back to the syntax
//! tree or the declarations. Nothing here knows an instruction or allocates an address.

use serde::{Deserialize, Serialize};

use super::node::{Mode, NodeId, Nodes};
use super::scope::{Scope, ScopeId};
use crate::arena::{Arena, ids};
use crate::isa::FloatFormat;
use crate::isa::Word;
use crate::segment::convention::Conditions;
use crate::segment::service::Service;
use crate::segment::signature::{Shape, Signature};
use crate::source::Span;

ids!(ProcedureId, StorageId, TemporaryId, LabelId, ImportId);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Code {
    pub procedures: Arena<ProcedureId, Procedure>,
    pub storage: Arena<StorageId, Storage>,
    pub temporaries: Arena<TemporaryId, Temporary>,
    pub labels: Arena<LabelId, Label>,
    pub imports: Arena<ImportId, Import>,
    /// The source's blocks and names, for the symbol table. A father comes before its sons.
    pub scopes: Arena<ScopeId, Scope>,
    pub nodes: Nodes,
    /// The source's statements, each with the word for its kind, for a profile.
    pub written: Vec<(Span, String)>,
    /// The conditions that this module has an on-unit for.
    pub handled: Conditions,
    /// No other module's on-unit can be active while this module runs: it is the main program,
    /// and it calls no PL/I outside itself and the runtime.
    pub closed: bool,
    pub float_format: FloatFormat,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Procedure {
    pub name: String,
    pub span: Span,
    pub scope: ScopeId,
    /// The procedure whose frame is this one's environment.
    pub father: Option<ProcedureId>,
    /// The pointers to arguments and descriptors that a caller stores in the frame.
    pub arguments: u32,
    /// Set if other modules can call it by `name`.
    pub export: Option<Signature>,
    pub main: bool,
    /// It takes any number of arguments, so no call disagrees with `export`.
    pub variadic: bool,
    /// Control never runs off its end.
    pub body: Vec<Statement>,
}

impl Procedure {
    pub fn calls(&self, other: ProcedureId) -> bool {
        self.body.iter().any(
            |it| matches!(*it, Statement::Call { callee, .. } if callee == Callee::Internal(other)),
        )
    }
}

/// A procedure of another module.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Import {
    pub name: String,
    pub uses: Vec<ImportUse>,
    /// Whether a FETCH or a RELEASE names it.
    pub fetchable: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ImportUse {
    pub signature: Signature,
    pub descriptors: bool,
    pub span: Span,
}

/// The storage of one level-one variable, or of something that the compiler made.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Storage {
    pub name: String,
    pub span: Span,
    pub words: u32,
    pub class: StorageClass,
    /// Its stores must reach memory, for the symbol table's readers or the runtime.
    pub pinned: bool,
    /// Set only as its block is entered, before any use: an argument pointer, a bound, a size.
    pub steady: bool,
    /// The optimizer replaced it with a temporary, so it needs no room and holds no value.
    pub promoted: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum StorageClass {
    Automatic(ProcedureId),
    /// Automatic, but needed only until the next `Mark` in the procedure's body, so those of
    /// different source statements can share room.
    Scratch(ProcedureId),
    /// The frame word that holds the procedure's `slot`th argument pointer.
    Argument {
        procedure: ProcedureId,
        slot: u32,
    },
    /// Adjustable or large automatic data: the prologue takes its room from the stack, and it is
    /// reached through a pointer.
    Dynamic(ProcedureId),
    /// Small internal static data, addressed directly.
    Static(Vec<InitialRun>),
    /// Static data that may lie anywhere and is reached through a link: large, or EXTERNAL.
    Block {
        initial: Vec<InitialRun>,
        external: Option<Shape>,
    },
    Constant(Vec<Word>),
}

/// `count` copies of a word, from `offset` on. Runs are in order, and other words start as 0.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct InitialRun {
    pub offset: u32,
    pub count: u32,
    pub word: Word,
}

/// A value of one procedure that has no address. It may be assigned more than once and may live
/// across calls and labels, those entered from outside included.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Temporary {
    pub mode: Mode,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Label {
    /// A `JumpOut` may arrive here, from any call or condition, with nothing but the frame set.
    pub entered_from_outside: bool,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Statement {
    /// What follows is the work of the source statement at `span`.
    Mark {
        span: Span,
        scope: ScopeId,
    },
    Label(LabelId),
    /// The target is a temporary or a reference, not a string.
    Assign {
        target: NodeId,
        value: NodeId,
    },
    /// Fills a string reference from a string, cutting or padding. The source may overlap the
    /// target, except that a piece of a concatenation may only if it is the first.
    Move {
        target: NodeId,
        source: NodeId,
    },
    Jump(LabelId),
    JumpIf {
        condition: NodeId,
        sense: bool,
        target: LabelId,
    },
    /// Goes to the target of that number, which counts from 0 and is known to be in range.
    JumpTable {
        index: NodeId,
        targets: Vec<LabelId>,
    },
    /// GO TO a label's address in the given frame.
    JumpOut {
        address: NodeId,
        frame: NodeId,
    },
    /// A string function's `result` is the length of the string that it leaves on the stack.
    Call {
        callee: Callee,
        environment: Option<NodeId>,
        arguments: Vec<NodeId>,
        result: Option<TemporaryId>,
    },
    /// The value may be a string reference.
    Return(Option<NodeId>),
    /// A service that may change the strings among its arguments, and any storage whose address
    /// has been taken, and may run on-units and thunks.
    Service {
        service: Service,
        arguments: Vec<NodeId>,
        results: Vec<TemporaryId>,
    },
    Save {
        state: State,
        into: TemporaryId,
    },
    Restore {
        state: State,
        from: NodeId,
    },
    /// Takes `words` more words of stack, checking that there is room.
    ExtendStack {
        words: NodeId,
    },
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Callee {
    Internal(ProcedureId),
    Import(ImportId),
    /// The code address from an entry value.
    Address(NodeId),
}

/// What a block changes for as long as it is active.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum State {
    StackTop,
    OnChain,
}
