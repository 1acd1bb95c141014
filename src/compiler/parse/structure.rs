//! Blocks and groups: what opens them, and what they hold.

use super::closing::{Closing, Group};
use super::indentation::{Habits, Suspect};
use super::recognize::{self, Verb};
use super::unit::Heading;
use super::{control, entry};
use crate::arena::Arena;
use crate::compiler::tree::syntax::{
    Block, BlockId, BlockKind, ConditionPrefix, DoControl, EntryPoint, Label, Package, Select,
    StatementId, StatementKind, SyntaxTree, When,
};
use crate::source::{Diagnostic, Problem, Sources, Span};
use crate::syntax::{Identifier, Reader, Symbol};

pub struct Parser<'a> {
    pub input: Reader,
    pub tree: SyntaxTree,
    pub diagnostics: &'a mut Vec<Diagnostic>,
    /// The innermost block, or `None` between external procedures.
    pub block: Option<BlockId>,
    /// How many statements enclose the one being read.
    pub depth: usize,
    /// Set once a faulty statement may have opened or closed a group.
    pub nesting_in_doubt: bool,
    pub has_given_up: bool,
    pub sources: &'a Sources,
    pub open: Vec<Group>,
    /// An END that has been read and has groups still to close.
    pub closing: Option<Closing>,
    pub habits: Habits,
    /// The group that the latest END closed.
    pub last_closed: Option<Suspect>,
}

/// `{package | procedure}`
pub fn compilation(
    input: Reader,
    sources: &Sources,
    diagnostics: &mut Vec<Diagnostic>,
) -> SyntaxTree {
    // An IF is a statement with no semicolon of its own.
    let statements = Arena::with_capacity(2 * input.semicolons);
    let mut parser = Parser::new(input, sources, diagnostics);
    parser.tree.statements = statements;
    parser.external_blocks();
    SyntaxTree { names: parser.input.names, exprs: parser.input.exprs, ..parser.tree }
}

impl<'a> Parser<'a> {
    pub(super) fn new(
        input: Reader,
        sources: &'a Sources,
        diagnostics: &'a mut Vec<Diagnostic>,
    ) -> Self {
        Self {
            input,
            tree: SyntaxTree::default(),
            diagnostics,
            block: None,
            depth: 0,
            nesting_in_doubt: false,
            has_given_up: false,
            sources,
            open: Vec::new(),
            closing: None,
            habits: Habits::default(),
            last_closed: None,
        }
    }

    /// Reads a piece of a program, for the errors that do not depend on what surrounds it.
    pub(super) fn fragment(&mut self) {
        self.nesting_in_doubt = true;
        match self.heading() {
            Some(heading) if recognize::verb(&self.input) == Some(Verb::Package) => {
                self.package(heading)
            }
            first => drop(self.loose_statements(first)),
        }
    }

    pub(super) fn external_blocks(&mut self) {
        let mut last_end = None;
        while let Some(heading) = self.heading() {
            match recognize::verb(&self.input) {
                Some(Verb::Package) => self.package(heading),
                Some(Verb::Procedure) => drop(self.procedure(&heading)),
                _ if self.input.eat(Symbol::Semicolon) => continue,
                _ => return self.outside_procedure(heading, last_end),
            }
            last_end = Some(self.input.previous().span);
        }
        if last_end.is_none() {
            self.report_nesting(Diagnostic::error(
                Problem::OutsideProcedure,
                self.input.span(),
                "this file holds no procedure",
            ));
        }
    }

    /// Reports a statement that is in no procedure, and checks the rest as if it were in one.
    fn outside_procedure(&mut self, heading: Heading, last_end: Option<Span>) {
        let verb = recognize::verb(&self.input);
        let error = |problem, message| Diagnostic::error(problem, heading.start, message);
        match (verb, last_end.and(self.last_closed)) {
            (None, _) => {}
            (Some(Verb::End), _) => {
                let length = if self.input.peek(1).is(Symbol::Semicolon) { 1 } else { 2 };
                let whole = heading.start.to(self.input.peek(length).span);
                self.report_nesting(
                    error(Problem::ExtraEnd, "this END has nothing to close").fix(whole, ""),
                );
            }
            (_, Some(Suspect { end, .. })) => self.report_nesting(
                error(Problem::OutsideProcedure, "this statement is outside every procedure")
                    .label(end, "the procedure ends here")
                    .fix(end.to(last_end.unwrap_or(end)), ""),
            ),
            (_, None) => self.report_nesting(
                error(Problem::OutsideProcedure, "a program must begin with a PROCEDURE statement")
                    .help("put `main: procedure options(main);` before this, and `end main;` last")
                    .fix(heading.first().before(), "main: procedure options(main); "),
            ),
        }
        self.nesting_in_doubt = true;
        let kind = BlockKind::Procedure(EntryPoint {
            names: vec![self.nameless(heading.start)],
            ..EntryPoint::default()
        });
        self.in_block(kind, heading.start, Vec::new(), |parser| {
            parser.loose_statements(Some(heading))
        });
    }

    /// The rest of the text, in which an END may have nothing to close.
    fn loose_statements(&mut self, mut next: Option<Heading>) -> Vec<StatementId> {
        let mut statements = Vec::new();
        while let Some(heading) = next {
            if recognize::verb(&self.input) == Some(Verb::End) {
                self.rest(control::end);
            } else {
                statements.extend(self.statement(heading));
            }
            next = self.heading();
        }
        statements
    }

    /// `name: PACKAGE ...; {declaration | procedure} END;`
    fn package(&mut self, heading: Heading) {
        let start = self.input.advance();
        let name = self.entry_names(&heading.labels, start)[0];
        let (exports, options) = self.rest(entry::package).unwrap_or_default();
        let kind = BlockKind::Package(Package { name, exports, options });
        let block = self.block_with_body(kind, "PACKAGE", &heading);
        let is_allowed = |kind: &StatementKind| {
            matches!(kind, StatementKind::Procedure(_) | StatementKind::Null | StatementKind::End)
        };
        let mut statements = self.tree[block].statements.iter().map(|&id| &self.tree[id]);
        if let Some(statement) = statements.find(|statement| !is_allowed(&statement.kind)) {
            let message = "a package holds only declarations and procedures";
            self.report_nesting(Diagnostic::error(
                Problem::MisplacedStatement,
                statement.span,
                message,
            ));
        }
    }

    /// `name: PROCEDURE ...; statements END;`
    pub(super) fn procedure(&mut self, heading: &Heading) -> BlockId {
        let kind = BlockKind::Procedure(self.entry(heading));
        self.block_with_body(kind, "PROCEDURE", heading)
    }

    /// A PROCEDURE or ENTRY statement.
    pub(super) fn entry(&mut self, heading: &Heading) -> EntryPoint {
        let keyword = self.input.advance();
        let entry = self.rest(entry::entry_point);
        EntryPoint {
            names: self.entry_names(&heading.labels, keyword),
            ..entry.unwrap_or_default()
        }
    }

    fn entry_names(&mut self, labels: &[Label], keyword: Span) -> Vec<Identifier> {
        if let Some(label) = labels.iter().find(|label| !label.subscripts.is_empty()) {
            let error = Diagnostic::error(
                Problem::StatementLabel,
                label.name.span,
                "an entry name cannot have subscripts",
            );
            self.report(error.help("parameters go after the keyword: `name: procedure (a, b);`"));
        }
        if labels.is_empty() {
            let keyword_text = self.sources.text(keyword);
            let error =
                Diagnostic::error(Problem::StatementLabel, keyword, "this statement needs a name");
            self.report(error.help(format!("write `name: {keyword_text} ...`")));
            self.nesting_in_doubt = true;
            return vec![self.nameless(keyword)];
        }
        labels.iter().map(|label| label.name).collect()
    }

    fn nameless(&mut self, span: Span) -> Identifier {
        Identifier { name: self.input.names.intern("*"), span }
    }

    /// `BEGIN ...; statements END;`
    pub(super) fn begin(&mut self, kind: BlockKind, heading: &Heading) -> BlockId {
        self.input.advance();
        self.rest(entry::begin_options);
        self.block_with_body(kind, "BEGIN", heading)
    }

    fn block_with_body(
        &mut self,
        kind: BlockKind,
        keyword: &'static str,
        heading: &Heading,
    ) -> BlockId {
        let span = self.input.span_from(heading.start);
        self.in_block(kind, span, heading.prefixes.clone(), |parser| parser.body(keyword, heading))
    }

    pub(super) fn in_block(
        &mut self,
        kind: BlockKind,
        span: Span,
        prefixes: Vec<ConditionPrefix>,
        statements: impl FnOnce(&mut Self) -> Vec<StatementId>,
    ) -> BlockId {
        let father = self.block;
        let (declarations, defaults, definitions) = Default::default();
        let block = self.tree.blocks.push(Block {
            kind,
            father,
            span,
            prefixes,
            statements: Vec::new(),
            declarations,
            defaults,
            definitions,
        });
        self.block = Some(block);
        self.tree.blocks[block].statements = statements(self);
        self.block = father;
        block
    }

    /// `DO control; statements END;`
    pub(super) fn do_group(&mut self, heading: &Heading) -> (StatementKind, Span) {
        self.input.advance();
        let control = self.rest(control::do_control).unwrap_or(DoControl::Once);
        let span = self.input.span_from(heading.start);
        (StatementKind::Do { control, body: self.body("DO", heading) }, span)
    }

    fn body(&mut self, keyword: &'static str, opening: &Heading) -> Vec<StatementId> {
        let mut statements = Vec::new();
        let end = self.until_end(keyword, opening, |parser, heading| {
            statements.extend(parser.statement(heading));
        });
        statements.push(end);
        statements
    }

    /// `SELECT [(subject)]; {WHEN (values) unit} [OTHERWISE unit] END;`
    pub(super) fn select(&mut self, heading: &Heading) -> (StatementKind, Span) {
        self.input.advance();
        let subject = self.rest(|input| input.optional(Reader::expression)).flatten();
        let span = self.input.span_from(heading.start);
        let (mut whens, mut otherwise) = (Vec::new(), None);
        let end = self.until_end("SELECT", heading, |parser, heading| {
            let error = |message| Diagnostic::error(Problem::StrayClause, heading.start, message);
            let verb = recognize::verb(&parser.input);
            if parser.input.eat(Symbol::Semicolon) {
                return;
            }
            if !matches!(verb, Some(Verb::When | Verb::Otherwise)) {
                if verb.is_some() {
                    let help = "to give a clause several statements, enclose them in DO; and END;";
                    parser.report_nesting(error("expected WHEN, OTHERWISE or END").help(help));
                    parser.nesting_in_doubt = true;
                }
                parser.statement(heading);
                return;
            }
            if otherwise.is_some() {
                parser.report_nesting(error("OTHERWISE must be the last clause of its SELECT"));
            } else if !heading.labels.is_empty() {
                parser.report(error("WHEN and OTHERWISE cannot have labels"));
            }
            match parser.clause() {
                (Some((values, span)), unit) => whens.push(When { values, unit, span }),
                (None, unit) => otherwise = Some(unit),
            }
        });
        (StatementKind::Select(Select { subject, whens, otherwise, end }), span)
    }
}
