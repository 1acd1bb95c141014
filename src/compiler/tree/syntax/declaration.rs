//! DECLARE, DEFAULT and DEFINE statements, with factoring distributed.

use serde::{Deserialize, Serialize};

use super::{Keyword, OptionItem, SizedKind};
use crate::source::Span;
use crate::syntax::{ExprId, Identifier};

/// One declared name. A structure is its level-1 item and the items of deeper level after it;
/// the first item of a DECLARE statement never has a level above 1.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Declaration {
    /// A filler, written `*`, has the name `*`.
    pub name: Identifier,
    pub descriptor: Descriptor,
}

/// Parts the items of DECLARE statements into level-1 names, each with its members.
pub fn families(items: &[Declaration]) -> impl Iterator<Item = &[Declaration]> {
    items.chunk_by(|_, next| next.descriptor.level > Some(1))
}

/// A declaration without its name, as ENTRY and RETURNS give it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Descriptor {
    /// At least 1.
    pub level: Option<u32>,
    /// Empty for a scalar. The DIMENSION attribute is given here too.
    pub dimensions: Vec<Bounds>,
    /// The item's own, then those factored out. Empty in an ENTRY descriptor written `*`.
    pub attributes: Vec<Attribute>,
    /// The name, or the whole descriptor if it has none.
    pub span: Span,
}

impl Descriptor {
    /// Its bounds, and any length or size.
    pub fn extents(&self) -> impl Iterator<Item = Extent> {
        let bounds = self.dimensions.iter().flat_map(|it| [it.lower, Some(it.upper)]);
        let sizes = self.attributes.iter().map(|it| match it.kind {
            AttributeKind::Sized(_, extent) => extent,
            _ => None,
        });
        bounds.chain(sizes).flatten()
    }
}

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct Bounds {
    pub lower: Option<Extent>,
    pub upper: Extent,
}

/// A bound, a length or an area's size.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub enum Extent {
    Asterisk(Span),
    /// `value` or `value REFER(refer)`
    Value {
        value: ExprId,
        refer: Option<ExprId>,
    },
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Attribute {
    pub kind: AttributeKind,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum AttributeKind {
    Keyword(Keyword),
    /// `FIXED(5,2)` is `Keyword(Fixed)` and then this.
    Precision {
        digits: u32,
        scale: Option<i32>,
    },
    /// CHARACTER, BIT, AREA and their kin.
    Sized(SizedKind, Option<Extent>),
    /// The picture as written: its repetition factors are not expanded.
    Picture(String),
    Initial(Vec<InitialItem>),
    /// `INITIAL CALL reference`
    InitialCall(ExprId),
    /// `INITIAL TO(attributes) (items)`
    InitialTo(Vec<Attribute>, Vec<InitialItem>),
    Value(ExprId),
    External(Option<ExprId>),
    Based(Option<ExprId>),
    Defined(ExprId),
    Position(ExprId),
    Like(ExprId),
    Offset(Option<ExprId>),
    /// `LABEL`, perhaps with the labels that it may hold.
    Label(Vec<Identifier>),
    /// `None` for a bare ENTRY. Structures are given by levels, as in a DECLARE statement.
    Entry(Option<Vec<Descriptor>>),
    Returns(Vec<Descriptor>),
    Generic(Vec<GenericChoice>),
    Options(Vec<OptionItem>),
    Environment(Vec<OptionItem>),
    Type(Identifier),
    Ordinal(Identifier),
    Handle(Identifier),
    Date(Option<ExprId>),
}

impl AttributeKind {
    pub fn spelling(&self) -> &'static str {
        match self {
            Self::Keyword(keyword) => keyword.spelling(),
            Self::Precision { .. } => "PRECISION",
            Self::Sized(kind, _) => kind.spelling(),
            Self::Picture(_) => "PICTURE",
            Self::Initial(_) => "INITIAL",
            Self::InitialCall(_) => "INITIAL CALL",
            Self::InitialTo(..) => "INITIAL TO",
            Self::Value(_) => "VALUE",
            Self::External(_) => "EXTERNAL",
            Self::Based(_) => "BASED",
            Self::Defined(_) => "DEFINED",
            Self::Position(_) => "POSITION",
            Self::Like(_) => "LIKE",
            Self::Offset(_) => "OFFSET",
            Self::Label(_) => "LABEL",
            Self::Entry(_) => "ENTRY",
            Self::Returns(_) => "RETURNS",
            Self::Generic(_) => "GENERIC",
            Self::Options(_) => "OPTIONS",
            Self::Environment(_) => "ENVIRONMENT",
            Self::Type(_) => "TYPE",
            Self::Ordinal(_) => "ORDINAL",
            Self::Handle(_) => "HANDLE",
            Self::Date(_) => "DATE",
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum InitialItem {
    /// `(3)'ab'` is one value, `'ababab'`; three values are written `(3)(1)'ab'` or `(3)('ab')`.
    Value(ExprId),
    /// `*`: the element is left as it is.
    Skip(Span),
    /// `(count) item` or `(count)(items)`. A count of `*`, meaning all the rest, is `None`.
    Iterated { count: Option<ExprId>, items: Vec<InitialItem> },
}

/// `entry WHEN(descriptors)`, or `entry OTHERWISE`.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct GenericChoice {
    pub entry: ExprId,
    pub when: Option<Vec<Descriptor>>,
}

/// One specification of a DEFAULT statement.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct DefaultRule {
    pub applies_to: DefaultTest,
    /// The dimensions and attributes to supply.
    pub descriptor: Descriptor,
    /// `VALUE(FIXED BINARY(31), CHARACTER(8))`: the precision or length for each kind of data.
    pub values: Vec<Descriptor>,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum DefaultTest {
    /// `RANGE(*)`
    All,
    /// `RANGE(A:C)`; `RANGE(AB)` has AB as both ends.
    Range(Identifier, Identifier),
    Descriptors,
    /// In a predicate, an attribute's keyword.
    Has(Identifier),
    Not(Box<DefaultTest>),
    And(Vec<DefaultTest>),
    Or(Vec<DefaultTest>),
    /// `DEFAULT SYSTEM`
    System,
    /// `DEFAULT NONE`
    None,
}

/// A DEFINE statement.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct TypeDefinition {
    pub name: Identifier,
    pub kind: TypeDefinitionKind,
    pub span: Span,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum TypeDefinitionKind {
    Alias(Descriptor),
    Ordinal {
        members: Vec<OrdinalMember>,
        attributes: Vec<Attribute>,
    },
    /// The level-1 item and its members.
    Structure(Vec<Declaration>),
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OrdinalMember {
    pub name: Identifier,
    pub value: Option<ExprId>,
}
