//! The output of declaration processing: every name with its type, its class and its layout.

mod search;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Index;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::linear::Linear;
use super::syntax::{Attribute, BlockId, GenericChoice, InitialItem, StatementId, SyntaxTree};
use crate::arena::{Arena, ids};
use crate::isa::FloatFormat;
use crate::source::Span;
use crate::syntax::{ExprId, Identifier, Name};
use crate::value::{FixedType, NumberType, Packed, Picture, StringKind};

pub use search::{Found, outward};

ids!(SymbolId, FormulaId);

/// The bits in the addressable unit of storage.
pub const WORD: i64 = 36;

/// A bound, a length, a size or an offset, in terms of what is known only at run time.
pub type Measure = Linear<FormulaId>;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Declarations {
    pub float_format: FloatFormat,
    pub symbols: Arena<SymbolId, Symbol>,
    pub formulas: Arena<FormulaId, Formula>,
    /// The level-one names of each block, in order. The external procedures are under `None`.
    pub declared: BTreeMap<Option<BlockId>, Vec<SymbolId>>,
    /// Every declaration of a name in a block, members included.
    pub named: FxHashMap<(Option<BlockId>, Name), Vec<SymbolId>>,
    /// The names that DEFINE statements give, which are apart from all others.
    pub types: BTreeMap<(Option<BlockId>, Name), SymbolId>,
    /// The ways into each procedure; the PROCEDURE statement's is the first.
    pub entries: BTreeMap<BlockId, Vec<Entrance>>,
    /// The procedures that take any number of arguments, and keep a list of them.
    pub variadic: BTreeSet<BlockId>,
    /// The subscripted labels of each block.
    pub label_elements: BTreeMap<BlockId, Vec<LabelElement>>,
    /// The attributes that each declared file constant was written with.
    pub files: BTreeMap<SymbolId, Vec<Attribute>>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Entrance {
    pub name: Identifier,
    /// The ENTRY statement, if it is not the start of the procedure.
    pub statement: Option<StatementId>,
    pub ty: EntryType,
}

/// `array(subscripts):` sets that element to a label that has no name of its own.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct LabelElement {
    pub array: SymbolId,
    pub subscripts: Vec<ExprId>,
    pub label: SymbolId,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Symbol {
    /// A descriptor in ENTRY or RETURNS has none.
    pub name: Option<Name>,
    pub span: Span,
    /// Where the name is declared, and where the expressions in its attributes are resolved.
    pub block: Option<BlockId>,
    pub implicit: bool,
    pub class: Class,
    pub ty: Type,
    /// Its own, without those of the structures that contain it.
    pub dimensions: Vec<Dimension>,
    pub aligned: bool,
    pub assignable: bool,
    pub by_value: bool,
    pub unsigned: bool,
    /// Set for a number that does not take whole words.
    pub packed: Option<Packed>,
    pub optional: bool,
    /// The defined structure whose members it has. They can be named only through it.
    pub typed: Option<SymbolId>,
    pub initial: Vec<InitialItem>,
    pub initializer: Initializer,
    /// The VALUE attribute.
    pub value: Option<ExprId>,
    pub layout: Layout,
    /// For a level-one variable: the formulas of it and its members, each after those it uses.
    pub formulas: Vec<FormulaId>,
}

/// The form of the INITIAL attribute.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Initializer {
    Values,
    /// Pointers to the values, which are strings.
    To {
        varying: bool,
    },
    Call(ExprId),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Class {
    Automatic,
    Static {
        external: Option<String>,
    },
    /// Also the class of a descriptor in ENTRY or RETURNS.
    Parameter,
    Based(Option<ExprId>),
    Controlled {
        external: Option<String>,
    },
    ControlledParameter,
    Defined {
        base: ExprId,
        position: Option<ExprId>,
    },
    Member(SymbolId),

    /// One of a procedure's entrances.
    Procedure(BlockId, usize),
    /// A procedure of another module, by its external name.
    Import(String),
    /// `escapes` if it is used in any way but by a GO TO in its own procedure.
    Label {
        statement: StatementId,
        escapes: bool,
    },
    Format(StatementId),
    File,
    Condition,
    Builtin,
    Generic,
    /// An alias or an ordinal type. A defined structure is `Based` on no pointer.
    Definition,
    OrdinalMember(i64),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum Type {
    Number(NumberType),
    /// Two numbers of this type, the real part first.
    Complex(NumberType),
    /// A value of this ordinal type.
    Ordinal(SymbolId),
    String {
        kind: StringKind,
        varying: bool,
        length: Measure,
    },
    Picture(Picture),
    Pointer,
    /// A pointer to this defined structure.
    Handle(SymbolId),
    /// With the area that it is relative to, if the declaration names one.
    Offset(Option<ExprId>),
    /// Its size counts bytes, as it does for IBM: four to a word.
    Area(Measure),
    Label,
    Entry(EntryType),
    File,
    Structure {
        members: Vec<SymbolId>,
        union: bool,
    },
    Generic(Vec<GenericChoice>),
    Enumeration {
        base: FixedType,
        members: Vec<SymbolId>,
    },
    /// A built-in, a condition or a format.
    NotData,
    /// The declaration has an error, which has been reported.
    Invalid,
}

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct EntryType {
    /// `None` if they are not described; one is `None` if it is described as `*`.
    pub parameters: Option<Vec<Option<SymbolId>>>,
    /// What RETURNS says, or else what the entry's name implies.
    pub returns: Option<SymbolId>,
    /// Whether there is a RETURNS.
    pub function: bool,
    /// It takes any number of arguments, each with a descriptor.
    pub variadic: bool,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Dimension {
    pub lower: Measure,
    pub upper: Measure,
    /// The bits from one element to the next.
    pub multiplier: Measure,
    /// The lower bound times the multiplier: this dimension's share of the virtual origin.
    pub origin: Measure,
}

/// All in bits.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Layout {
    /// From the start of the containing structure.
    pub offset: Measure,
    pub element_size: Measure,
    pub size: Measure,
    /// What the address is a multiple of: a bit, a character or a word.
    pub boundary: i64,
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub enum Formula {
    /// A bound or a length, of the given item.
    Extent(SymbolId, Extent),
    Product(Measure, Measure),
    /// The quotient, rounded up.
    Ceiling(Measure, i64),
    Greater(Measure, Measure),
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Extent {
    pub role: ExtentRole,
    pub source: ExtentSource,
}

/// Which of an item's extents this is; dimensions count from 0.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub enum ExtentRole {
    Lower(usize),
    Upper(usize),
    /// In units of the item's boundary. Only an argument descriptor supplies one.
    Multiplier(usize),
    Length,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum ExtentSource {
    /// A CONTROLLED variable's constant, which an ALLOCATE may override.
    Constant(i64),
    Written {
        value: ExprId,
        block: Option<BlockId>,
        refer: Option<ExprId>,
    },
    /// From the argument, from ALLOCATE, or from the value returned.
    Asterisk,
}

impl Type {
    /// The length of a string, or the size of an area.
    pub fn length(&self) -> Option<&Measure> {
        match self {
            Self::String { length, .. } | Self::Area(length) => Some(length),
            _ => None,
        }
    }
}

impl Symbol {
    pub fn members(&self) -> &[SymbolId] {
        match &self.ty {
            Type::Structure { members, .. } => members,
            _ => &[],
        }
    }

    pub fn father(&self) -> Option<SymbolId> {
        match self.class {
            Class::Member(father) => Some(father),
            _ => None,
        }
    }

    /// Whether it has storage, or describes storage.
    pub fn is_variable(&self) -> bool {
        use Class::*;
        self.is_controlled()
            || matches!(
                self.class,
                Automatic | Static { .. } | Parameter | Based(_) | Defined { .. } | Member(_)
            )
    }

    /// The one value of a scalar that is static and cannot be assigned to.
    pub fn only_value(&self) -> Option<ExprId> {
        let is_constant = self.class == Class::Static { external: None }
            && !self.assignable
            && self.dimensions.is_empty();
        match self.initial[..] {
            [InitialItem::Value(value)] if is_constant => Some(value),
            _ => None,
        }
    }

    pub fn has_initial(&self) -> bool {
        !self.initial.is_empty() || matches!(self.initializer, Initializer::Call(_))
    }

    pub fn is_controlled(&self) -> bool {
        matches!(self.class, Class::Controlled { .. } | Class::ControlledParameter)
    }
}

impl Declarations {
    /// The parameters of all a procedure's entrances, each once.
    pub fn parameters_of(&self, block: BlockId) -> Vec<SymbolId> {
        let mut all = Vec::new();
        for entrance in self.entries.get(&block).into_iter().flatten() {
            let own = entrance.ty.parameters.iter().flatten().flatten();
            all.extend(own.filter(|&each| !all.contains(each)).collect::<Vec<_>>());
        }
        all
    }

    /// The symbol, then the structures that contain it, out to level one.
    pub fn lineage(&self, symbol: SymbolId) -> impl Iterator<Item = SymbolId> {
        std::iter::successors(Some(symbol), |&inner| self[inner].father())
    }

    pub fn root(&self, symbol: SymbolId) -> SymbolId {
        self.lineage(symbol).last().unwrap_or(symbol)
    }

    /// The symbol and all that it contains, in the order of declaration.
    pub fn family(&self, symbol: SymbolId) -> Vec<SymbolId> {
        let inner = self[symbol].members().iter().flat_map(|&member| self.family(member));
        std::iter::once(symbol).chain(inner).collect()
    }

    pub fn declared_in(&self, block: Option<BlockId>) -> &[SymbolId] {
        self.declared.get(&block).map_or(&[], Vec::as_slice)
    }

    pub fn full_name(&self, tree: &SyntaxTree, symbol: SymbolId) -> String {
        let mut names: Vec<_> =
            self.lineage(symbol).map(|id| self[id].name.map_or("*", |name| &tree[name])).collect();
        names.reverse();
        names.join(".")
    }

    /// The extents among a level-one variable's formulas, with the items that they belong to.
    pub fn extents(&self, root: SymbolId) -> impl Iterator<Item = (FormulaId, SymbolId, Extent)> {
        self[root].formulas.iter().filter_map(|&id| match self.formulas[id] {
            Formula::Extent(item, extent) => Some((id, item, extent)),
            _ => None,
        })
    }

    /// Whether a parameter takes any extent from an argument descriptor.
    pub fn needs_descriptor(&self, parameter: SymbolId) -> bool {
        !self[parameter].is_controlled()
            && self.extents(parameter).any(|(.., extent)| extent.source == ExtentSource::Asterisk)
    }

    /// What an argument descriptor holds after its first word, which gives the type. The argument
    /// itself has `dimensions` of them, which for a member or a cross-section are not its own.
    pub fn descriptor_words(
        &self,
        item: SymbolId,
        dimensions: usize,
    ) -> Vec<(SymbolId, ExtentRole)> {
        use ExtentRole::*;
        let mut words = Vec::new();
        for each in self.family(item) {
            let count = if each == item { dimensions } else { self[each].dimensions.len() };
            let bounds = (0..count).flat_map(|at| [Lower(at), Upper(at), Multiplier(at)]);
            let length = self[each].ty.length().map(|_| Length);
            words.extend(bounds.chain(length).map(|role| (each, role)));
        }
        words
    }
}

impl Index<SymbolId> for Declarations {
    type Output = Symbol;

    fn index(&self, id: SymbolId) -> &Symbol {
        &self.symbols[id]
    }
}
