//! The output of the parse: blocks, statements and declarations as they were written.
//!
//! No name is resolved and no default applied. The tree is indexed by each of its ids:
//! `tree[block]`, `tree[statement]`, `tree[expr]`, and `tree[name]` for a name's spelling.

mod declaration;
mod dump;
mod io;
mod keywords;
mod phrase;
mod statement;

use std::collections::BTreeMap;
use std::ops::Index;

use serde::{Deserialize, Serialize};

use crate::arena::{Arena, ids};
use crate::source::Span;
use crate::syntax::{Dialect, Expr, ExprId, Identifier, Name, Names};

pub use declaration::*;
pub use io::*;
pub use keywords::*;
pub use statement::*;

ids! {
    /// Blocks are numbered in the order that they open, so a father comes before its sons.
    BlockId,
    StatementId,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct SyntaxTree {
    pub names: Names,
    pub exprs: Arena<ExprId, Expr>,
    pub statements: Arena<StatementId, Statement>,
    /// Those with no father are the packages and external procedures.
    pub blocks: Arena<BlockId, Block>,
    /// How many DECLARE, DEFAULT and DEFINE statements there were.
    pub declaratives: BTreeMap<String, usize>,
}

impl SyntaxTree {
    pub fn dialect(&self) -> Dialect {
        self.names.dialect
    }

    /// Whether `keyword` is among the options.
    pub fn has_option(&self, options: &[OptionItem], keyword: &str) -> bool {
        options.iter().any(|option| self.names.keyword(option.word.name) == keyword)
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Block {
    pub kind: BlockKind,
    pub father: Option<BlockId>,
    /// The PACKAGE, PROCEDURE or BEGIN statement, or the whole of a single-statement on-unit.
    pub span: Span,
    /// The condition prefixes of the PACKAGE, PROCEDURE or BEGIN statement.
    pub prefixes: Vec<ConditionPrefix>,
    /// Ends with the END statement, except in a single-statement on-unit. DECLARE, DEFAULT and
    /// DEFINE are not among the statements; their labels are left on a null statement.
    pub statements: Vec<StatementId>,
    /// The items of the block's DECLARE statements, wherever in its groups those stand.
    pub declarations: Vec<Declaration>,
    pub defaults: Vec<DefaultRule>,
    pub definitions: Vec<TypeDefinition>,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub enum BlockKind {
    Package(Package),
    Procedure(EntryPoint),
    Begin,
    /// `ON c BEGIN; ... END;` is one block, as is `ON c statement;`.
    OnUnit,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Package {
    pub name: Identifier,
    /// `None` for `EXPORTS(*)` and when there is no EXPORTS: every procedure is external.
    pub exports: Option<Vec<Export>>,
    pub options: Vec<OptionItem>,
}

/// `name EXTERNAL('alias')`
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Export {
    pub name: Identifier,
    pub external_name: Option<ExprId>,
}

/// What a PROCEDURE or ENTRY statement says.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct EntryPoint {
    /// The statement's labels, of which there is at least one.
    pub names: Vec<Identifier>,
    pub parameters: Vec<Identifier>,
    /// As `Declaration`s are: one descriptor, or several for a structure.
    pub returns: Option<Vec<Descriptor>>,
    /// The items of OPTIONS(...), and the bare words such as RECURSIVE and REORDER.
    pub options: Vec<OptionItem>,
    /// `EXTERNAL('alias')`
    pub external_name: Option<ExprId>,
}

/// An item of OPTIONS or ENVIRONMENT, whose words each implementation chooses for itself.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OptionItem {
    pub word: Identifier,
    pub arguments: Vec<ExprId>,
}

macro_rules! index_by {
    ($($id:ty => $field:ident: $item:ty),+) => {$(
        impl Index<$id> for SyntaxTree {
            type Output = $item;

            fn index(&self, id: $id) -> &$item {
                &self.$field[id]
            }
        }
    )+};
}

index_by! {
    Name => names: str,
    ExprId => exprs: Expr,
    StatementId => statements: Statement,
    BlockId => blocks: Block
}
