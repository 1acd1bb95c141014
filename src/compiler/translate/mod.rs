//! Phase three, semantic translation: resolves every reference, and makes every conversion,
//! temporary, check and aggregate loop explicit.
//!
//! One [`Translator`] does it all, and each file gives it one skill. From the bottom up:
//! - `nodes`, `body`, `value`, `raise`: making nodes and statements, and what an expression yields;
//! - `reference`, `generic`, `home`, `measure`, `place`, `plain`, `defined`, `controlled`,
//!   `access`, `packed`: from a name to its storage, and loads and stores;
//! - `convert`, `arithmetic`, `wide`, `fuse`, `wrapping`, `complex`, `text`, `lookup`, `logic`,
//!   `wordwise`, `typed`, `unspec`: the operations on each kind of value;
//! - `expression`, `constant`, `infix`, `operand`, `aggregate`, `builtin`: expressions;
//! - `call`, `argument`, `matching`, `descriptor`, `result`, `entrance`, `shape`, `multics`:
//!   procedures' interfaces;
//! - `statement`, `assign`, `jump`, `group`, `condition`, `watch`, `allocate`, `area`, `fetch`:
//!   statements, with `file`, `stream`, `format`, `data`, `record` and `console` for I/O;
//! - `block`, `prologue`, `initial`, `image`, and the three `describe`s: blocks and declarations;
//! - `guard`: the run-time checks that no condition prefix governs;
//! - `observe`: what the warnings need to know.

mod access;
mod aggregate;
mod allocate;
mod area;
mod argument;
mod arithmetic;
mod assign;
mod block;
mod body;
mod budget;
mod builtin;
mod call;
mod complex;
mod condition;
mod console;
mod constant;
mod controlled;
mod convert;
mod data;
mod defined;
mod describe;
mod describe_entrance;
mod describe_overlay;
mod descriptor;
mod entrance;
mod expression;
mod fetch;
mod file;
mod float;
mod format;
mod fuse;
mod generic;
mod group;
mod guard;
mod home;
mod image;
mod infix;
mod initial;
mod jump;
mod logic;
mod lookup;
mod matching;
mod measure;
mod multics;
mod nodes;
mod observe;
mod operand;
mod packed;
mod place;
mod plain;
mod prologue;
mod raise;
mod record;
mod reference;
mod result;
mod select;
mod shape;
mod statement;
mod stream;
mod text;
mod typed;
mod unspec;
mod value;
mod watch;
mod wide;
mod wordwise;
mod wrapping;

use std::fmt::Display;

use rustc_hash::FxHashMap;

use super::Checks;
use super::tree::code::{Code, ImportId, ProcedureId, StorageId};
use super::tree::node::Nodes;
use super::tree::observed::{Observations, Yield};
use super::tree::symbols::{Declarations, FormulaId, SymbolId};
use super::tree::syntax::{BlockId, ConditionName, StatementId, SyntaxTree};
use crate::arena::{Arena, Id};
use crate::isa::Word;
use crate::limits::DECLARATION_CHAIN;
use crate::segment::attributes::Attributes;
use crate::segment::convention::Conditions;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::Dialect;

/// The result is fit to go on with only if no error was added to `diagnostics`.
pub fn translate(
    tree: &SyntaxTree,
    table: &Declarations,
    checks: Checks,
    diagnostics: &mut Vec<Diagnostic>,
) -> (Code, Observations) {
    let observed =
        Observations { yields: tree.exprs.map(|_| Yield::Other), ..Observations::default() };
    let empty = Code { float_format: table.float_format, ..Code::default() };
    let Some(first) = tree.blocks.values().next() else { return (empty, observed) };
    let mut translator = Translator {
        tree,
        table,
        diagnostics,
        observed,
        code: Code { closed: true, written: statement::inventory(tree), ..empty },
        body: body::Body::new(ProcedureId::from_index(0), Id::from_index(0)),
        block: None,
        span: first.span,
        enabled: condition::enabled_by(checks),
        guards: guard::Guards::new(checks),
        statement: None,
        has_check_prefix: watch::has_prefix(tree, ConditionName::Check),
        trusts_overlays: tree.dialect().is_multics()
            && checks < Checks::All
            && !watch::has_prefix(tree, ConditionName::SubscriptRange),
        selection: Vec::new(),
        settled: operand::Settled::default(),
        isubs: Vec::new(),
        evaluating: Vec::new(),
        budget: budget::Budget::default(),
        blocks: Arena::default(),
        homes: FxHashMap::default(),
        subscript_records: FxHashMap::default(),
        direct_words: FxHashMap::default(),
        cells: FxHashMap::default(),
        known_formulas: FxHashMap::default(),
        labels: FxHashMap::default(),
        constants: FxHashMap::default(),
        externals: FxHashMap::default(),
        files: FxHashMap::default(),
        imports: FxHashMap::default(),
    };
    translator.code.nodes = Nodes::with_capacity(2 * tree.exprs.len());
    translator.module();
    translator.report_exhaustion();
    (translator.code, translator.observed)
}

struct Translator<'a> {
    tree: &'a SyntaxTree,
    table: &'a Declarations,
    diagnostics: &'a mut Vec<Diagnostic>,
    code: Code,
    observed: Observations,

    /// The procedure being written.
    body: body::Body,
    /// Where names are looked up.
    block: Option<BlockId>,
    /// The statement being translated.
    span: Span,
    enabled: Conditions,
    guards: guard::Guards,
    /// The statement whose prefixes apply, unless this is a prologue.
    statement: Option<StatementId>,
    has_check_prefix: bool,
    /// A BASED array's constant bounds may be a mere form, as `(0:1)` so often is on Multics.
    trusts_overlays: bool,
    /// The element that aggregate operands stand for, within an aggregate's loops.
    selection: Vec<aggregate::Step>,
    settled: operand::Settled,
    /// What `1SUB`, `2SUB` and so on stand for.
    isubs: Vec<nodes::Sum>,
    /// The symbols whose VALUE, BASED or DEFINED expression is being evaluated, to catch a circle.
    evaluating: Vec<SymbolId>,
    budget: budget::Budget,

    blocks: Arena<BlockId, block::BlockPlan>,
    homes: FxHashMap<SymbolId, home::Home>,
    /// The check record for each dimension of each array.
    subscript_records: FxHashMap<(SymbolId, Option<usize>), StorageId>,
    /// The words of aggregates that lie in each procedure's frame, and with none, in `.link`.
    direct_words: FxHashMap<Option<ProcedureId>, i64>,
    cells: FxHashMap<FormulaId, StorageId>,
    known_formulas: FxHashMap<FormulaId, Option<i64>>,
    labels: FxHashMap<StatementId, jump::LabelPair>,
    constants: FxHashMap<Vec<Word>, StorageId>,
    externals: FxHashMap<String, StorageId>,
    /// What the declarations so far say about each file's block.
    files: FxHashMap<StorageId, Attributes>,
    imports: FxHashMap<String, ImportId>,
}

/// An error has been reported, and the statement is given up.
struct Reported;

type Translated<T> = Result<T, Reported>;

impl Translator<'_> {
    fn fail<T>(&mut self, diagnostic: Diagnostic) -> Translated<T> {
        self.diagnostics.push(diagnostic);
        Err(Reported)
    }

    fn error<T>(
        &mut self,
        problem: Problem,
        span: Span,
        message: impl Into<String>,
    ) -> Translated<T> {
        self.fail(Diagnostic::error(problem, span, message))
    }

    fn unsupported<T>(&mut self, span: Span, what: impl Display) -> Translated<T> {
        self.fail(Diagnostic::unsupported(span, what))
    }

    fn warn(&mut self, problem: Problem, span: Span, message: impl Into<String>) {
        self.diagnostics.push(Diagnostic::warning(problem, span, message));
    }

    fn dialect(&self) -> Dialect {
        self.tree.dialect()
    }

    fn name_of(&self, symbol: SymbolId) -> String {
        self.table.full_name(self.tree, symbol)
    }

    /// Translates something that was written in a declaration: its names are those of `block`,
    /// and it is no operand of the aggregate expression at hand.
    fn in_block<T>(&mut self, block: Option<BlockId>, work: impl FnOnce(&mut Self) -> T) -> T {
        let outer = std::mem::replace(&mut self.block, block);
        let result = self.unselected(work);
        self.block = outer;
        result
    }

    /// Translates an expression from `symbol`'s declaration, which must not lead back to it.
    fn in_declaration<T>(
        &mut self,
        symbol: SymbolId,
        work: impl FnOnce(&mut Self) -> Translated<T>,
    ) -> Translated<T> {
        if self.evaluating.contains(&symbol) || self.evaluating.len() == DECLARATION_CHAIN {
            // Wherever a circle is entered, it is reported at its first declaration.
            let circle = self.evaluating.iter().skip_while(|&&each| each != symbol);
            let symbol = circle.min().copied().unwrap_or(symbol);
            let message =
                format!("the declaration of `{}` depends on itself", self.name_of(symbol));
            return self.error(Problem::CircularDeclaration, self.table[symbol].span, message);
        }
        self.evaluating.push(symbol);
        let result = self.in_block(self.table[symbol].block, work);
        self.evaluating.pop();
        result
    }
}

/// `1 argument`, `2 arguments`.
fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
