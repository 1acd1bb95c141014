//! Computation trees after semantic translation: constants, temporaries, references and operators.
//!
//! Nodes are immutable and shared: two that compute the same thing from the same places have one
//! id. Evaluating a node changes nothing, though it may raise a condition; calls are statements.
//!
//! Invariant: no FIXED or FLOAT value is ever -0.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use hashbrown::hash_table::Entry;
use rustc_hash::FxBuildHasher;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::code::{ImportId, LabelId, ProcedureId, StorageId, TemporaryId};
use crate::arena::{Arena, Id, ids};
use crate::isa::Float;
use crate::segment::convention::Condition;
use crate::segment::service::Service;
use crate::value::StringKind;

ids!(NodeId);

/// A list that is nearly always short enough to need no allocation.
pub type Few<T> = SmallVec<[T; 4]>;

/// How a value is held. Precision, scale and base are gone: translation has acted on them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mode {
    /// An integer, a pointer, or one character's code.
    Word,
    /// A word that is 0 or 1.
    Truth,
    /// A two-word integer.
    Double,
    /// A three-word integer, which only services compute with.
    Triple,
    Float,
    /// A string in storage, or a concatenation of such.
    String(StringKind),
}

impl Mode {
    pub fn integer(words: u32) -> Self {
        [Self::Word, Self::Double, Self::Triple][words as usize - 1]
    }

    /// The words that the value takes; for a string, as a service's argument.
    pub fn words(self) -> u32 {
        match self {
            Self::Word | Self::Truth => 1,
            Self::Double | Self::Float | Self::String(_) => 2,
            Self::Triple => 3,
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Node {
    pub mode: Mode,
    pub kind: NodeKind,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum NodeKind {
    Integer(i128),
    Float(Float),
    Temporary(TemporaryId),
    Reference(Reference),
    Operator(Operator, Few<NodeId>),
}

/// A place in storage: `origin + words + index`, and perhaps a slice that starts from there.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Reference {
    pub origin: Origin,
    /// The constant part of the word offset. A virtual origin can make it negative.
    pub words: i64,
    /// The variable part of the word offset, which may be negative too.
    pub index: Option<NodeId>,
    pub slice: Option<Slice>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Origin {
    /// In the running procedure's frame, in static storage, or among the constants.
    Own(StorageId),
    /// In the frame of an enclosing procedure.
    Outer { storage: StorageId, frame: NodeId },
    /// Where a word address points; `within` is the storage that holds it, if that is known.
    Pointer { address: NodeId, within: Option<StorageId> },
}

impl Origin {
    /// Where a word address points, in no storage that is known.
    pub fn at(address: NodeId) -> Self {
        Self::Pointer { address, within: None }
    }

    pub fn storage(self) -> Option<StorageId> {
        match self {
            Self::Own(storage) | Self::Outer { storage, .. } => Some(storage),
            Self::Pointer { within, .. } => within,
        }
    }
}

/// A run of characters or bits. In a `String` node it is a string; in a `Word` or `Truth` node it
/// has length 1 and stands for that character's code or that bit.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Slice {
    pub kind: StringKind,
    /// Units from the left of the word. With no `variable` this is within the word; with one,
    /// their sum is never negative and may reach any number of words on.
    pub constant: i64,
    pub variable: Option<NodeId>,
    /// In units; never negative.
    pub length: NodeId,
    /// The slice starts a word, and nothing else uses the rest of its last word.
    pub padded: bool,
}

/// Whether an integer result too large for its words raises FIXEDOVERFLOW.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Overflow {
    Checked,
    Ignored,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Comparison {
    Equal,
    NotEqual,
    Less,
    LessOrEqual,
    Greater,
    GreaterOrEqual,
}

impl Comparison {
    pub fn holds(self, order: Ordering) -> bool {
        match self {
            Self::Equal => order.is_eq(),
            Self::NotEqual => order.is_ne(),
            Self::Less => order.is_lt(),
            Self::LessOrEqual => order.is_le(),
            Self::Greater => order.is_gt(),
            Self::GreaterOrEqual => order.is_ge(),
        }
    }
}

/// Operands have the operator's own mode unless it says otherwise; a `Truth` serves as a `Word`.
/// On `Float`, the arithmetic operators raise what the machine raises.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Operator {
    /// `Word`, `Double` or `Float`, as are the next five.
    Add(Overflow),
    Subtract(Overflow),
    /// Never of an IEEE float, which is subtracted from zero.
    Negate,
    Abs,
    Min,
    Max,
    /// `Word` or `Float`; or `Double`, from two `Word` operands.
    Multiply(Overflow),
    /// `Word`, cut toward zero, or `Float`. This and the next two raise ZERODIVIDE, and can
    /// take a `Double` dividend where tests have shown that the quotient fits a word.
    Divide,
    /// `Word`, with the dividend's sign.
    Remainder,
    /// `Word`, never negative.
    Modulo,
    /// `Word` to `Double`.
    Widen,
    /// `Double` to `Word`.
    Narrow(Overflow),
    /// `Word` or `Double` to `Float`.
    ToFloat,
    /// An IEEE `Float` to a `Word`, cut toward zero, where tests have shown that it fits.
    ToWord,
    /// Of an IEEE `Float`, where tests have shown that it is not negative.
    SquareRoot,

    /// `Truth`, from two `Word`, `Truth`, `Double` or `Float` operands.
    Compare(Comparison),
    /// `Truth`: whether two operands of one mode have the same bits, so that -0 is not 0.
    Identical,
    /// `Truth`. The second operand is evaluated only if the first leaves the answer open.
    AndThen,
    OrElse,
    Not,

    /// On the 36 bits of a `Word`, as are the next four. Shift counts are 0 to 36; zeros enter.
    BitAnd,
    BitOr,
    BitXor,
    ShiftLeft,
    ShiftRight,

    /// (value, low, high), all `Word`: the value. If it is out of range, the three go to the
    /// `CheckFailed` service with this check record.
    Within {
        record: StorageId,
        condition: Condition,
    },

    /// `String`. It occurs only under `Length`, another `Concat`, or as the source of a move.
    Concat,
    /// `Word`, from a `String`.
    Length,

    /// The word address of the operand, a reference without a slice. The operand is not read.
    AddressOf,
    /// With no operand, the running procedure's frame; else the environment of the operand frame.
    Frame,
    /// The word address of a `Block` storage, from its link.
    Link(StorageId),
    ProcedureAddress(ProcedureId),
    ImportAddress(ImportId),
    LabelAddress(LabelId),

    /// The one result of a service that changes no storage and reads only its `String` operands
    /// and constants.
    Service(Service),
}

impl Reference {
    pub fn to(origin: Origin, words: i64) -> Self {
        Self { origin, words, index: None, slice: None }
    }

    /// The nodes that are evaluated to find the place.
    #[inline]
    pub fn operands(&self) -> Operands<'static> {
        let base = match self.origin {
            Origin::Own(_) => None,
            Origin::Outer { frame: base, .. } | Origin::Pointer { address: base, .. } => Some(base),
        };
        let (variable, length) =
            self.slice.map_or((None, None), |it| (it.variable, Some(it.length)));
        let mut operands = Operands::of(&[]);
        let mut add = |operand: Option<NodeId>| {
            if let Some(operand) = operand {
                operands.backward[operands.count] = operand;
                operands.count += 1;
            }
        };
        add(length);
        add(variable);
        add(self.index);
        add(base);
        operands
    }
}

impl Node {
    #[inline]
    pub fn operands(&self) -> Operands<'_> {
        match &self.kind {
            NodeKind::Reference(reference) => reference.operands(),
            NodeKind::Operator(_, operands) => Operands::of(operands),
            _ => Operands::of(&[]),
        }
    }
}

/// The operands of a node, in the order of their evaluation.
pub struct Operands<'a> {
    listed: std::slice::Iter<'a, NodeId>,
    /// Those of a reference, the last first.
    backward: [NodeId; 4],
    count: usize,
}

impl<'a> Operands<'a> {
    fn of(listed: &'a [NodeId]) -> Self {
        Self { listed: listed.iter(), backward: [NodeId(0); 4], count: 0 }
    }
}

impl Iterator for Operands<'_> {
    type Item = NodeId;

    #[inline]
    fn next(&mut self) -> Option<NodeId> {
        self.listed.next().copied().or_else(|| {
            self.count = self.count.checked_sub(1)?;
            Some(self.backward[self.count])
        })
    }
}

/// The arena of nodes. A node's operands always come before it.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Nodes {
    arena: Arena<NodeId, Node>,
    #[serde(skip)]
    known: Known,
}

/// Finds a node's id. One table would outgrow the host's cache, so a node goes in the table of its
/// latest operand, and a procedure's nodes lie together.
#[derive(Clone, Debug, Default)]
struct Known {
    /// Each node with its hash, so that growing a table reads no node.
    tables: Vec<HashTable<(u32, NodeId)>>,
}

impl Known {
    const OPERANDS_PER_TABLE: usize = 1024;

    #[inline(always)]
    fn entry(
        &mut self,
        node: &Node,
        arena: &Arena<NodeId, Node>,
    ) -> (u32, Entry<'_, (u32, NodeId)>) {
        let table = node.operands().max().map_or(0, |id| 1 + id.index() / Self::OPERANDS_PER_TABLE);
        if table >= self.tables.len() {
            let empty = || HashTable::with_capacity(Self::OPERANDS_PER_TABLE * 3 / 4);
            self.tables.resize_with(table + 1, empty);
        }
        let hash = FxBuildHasher.hash_one(node) as u32;
        // A table looks at both ends of a 64-bit hash.
        let wide = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let is_it = |&(its, id): &(u32, NodeId)| its == hash && arena[id] == *node;
        (hash, self.tables[table].entry(wide(hash), is_it, |&(hash, _)| wide(hash)))
    }
}

impl Nodes {
    pub fn with_capacity(nodes: usize) -> Self {
        Self { arena: Arena::with_capacity(nodes), ..Self::default() }
    }

    /// The id of the node, which is added if it is new.
    pub fn intern(&mut self, mode: Mode, kind: NodeKind) -> NodeId {
        if self.known.tables.is_empty() {
            self.index_all();
        }
        let node = Node { mode, kind };
        let (hash, entry) = self.known.entry(&node, &self.arena);
        entry.or_insert_with(|| (hash, self.arena.push(node))).get().1
    }

    /// The index is not kept in phase files.
    #[cold]
    fn index_all(&mut self) {
        for (id, node) in self.arena.iter() {
            let (hash, entry) = self.known.entry(node, &self.arena);
            entry.or_insert((hash, id));
        }
    }

    pub fn arena(&self) -> &Arena<NodeId, Node> {
        &self.arena
    }

    pub fn as_integer(&self, id: NodeId) -> Option<i128> {
        match self[id].kind {
            NodeKind::Integer(value) => Some(value),
            _ => None,
        }
    }

    pub fn as_reference(&self, id: NodeId) -> Option<Reference> {
        match self[id].kind {
            NodeKind::Reference(reference) => Some(reference),
            _ => None,
        }
    }
}

impl std::ops::Index<NodeId> for Nodes {
    type Output = Node;

    fn index(&self, id: NodeId) -> &Node {
        &self.arena[id]
    }
}
