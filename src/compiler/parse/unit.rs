//! One statement: its labels and prefixes, and the statements that hold another as their unit.

use super::recognize::{self, Simple, Verb};
use super::recovery::not_a_statement;
use super::structure::Parser;
use super::{condition, control, declaration, default, simple};
use crate::compiler::tree::syntax::{
    Block, BlockId, BlockKind, ConditionPrefix, Label, Statement, StatementId, StatementKind,
};
use crate::limits::STATEMENT_DEPTH;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{ExprId, Parsed, Reader, Symbol, TokenKind};

/// What comes before a statement's first word.
pub struct Heading {
    pub prefixes: Vec<ConditionPrefix>,
    pub labels: Vec<Label>,
    /// The first token after them.
    pub start: Span,
}

impl Heading {
    pub fn at(start: Span) -> Self {
        Self { prefixes: Vec::new(), labels: Vec::new(), start }
    }

    /// The first label, or else the first token.
    pub fn first(&self) -> Span {
        self.labels.first().map_or(self.start, |label| label.name.span)
    }
}

impl Parser<'_> {
    /// `{( conditions ): | label:}`, or `None` at the end of the text.
    pub(super) fn heading(&mut self) -> Option<Heading> {
        let mut heading = Heading::at(self.input.span());
        while !self.input.at_end() {
            let input = &mut self.input;
            let read = if recognize::is_condition_prefix(input) {
                input
                    .parenthesized_list(condition::prefix)
                    .map(|it| heading.prefixes.extend(it.concat()))
            } else if recognize::is_label(input) && !is_clause_before_prefix(input) {
                control::label(input).map(|label| heading.labels.push(label))
            } else if matches!(input.peek(0).kind, TokenKind::Invalid) {
                self.nesting_in_doubt = true;
                Ok(())
            } else {
                return Some(Heading { start: input.span(), ..heading });
            };
            if let Err(error) = read {
                self.skip(error, |input| input.at(Symbol::Colon));
            }
            self.input.advance();
        }
        None
    }

    /// Reads any statement but END. Declarations go to their block and leave no statement.
    pub(super) fn statement(&mut self, heading: Heading) -> Option<StatementId> {
        if self.depth == STATEMENT_DEPTH {
            let message = format!("statements are nested more than {STATEMENT_DEPTH} deep");
            self.give_up(Diagnostic::error(Problem::Limit, heading.start, message));
            return None;
        }
        self.depth += 1;
        let read = self.statement_proper(&heading);
        self.depth -= 1;
        match read {
            Some((kind @ (StatementKind::Procedure(_) | StatementKind::Entry(_)), span)) => {
                Some(self.add(Heading { labels: Vec::new(), ..heading }, kind, span))
            }
            Some((kind, span)) => Some(self.add(heading, kind, span)),
            None if heading.labels.is_empty() => None,
            None => {
                let span = self.input.span_from(heading.start);
                Some(self.add(heading, StatementKind::Null, span))
            }
        }
    }

    fn statement_proper(&mut self, heading: &Heading) -> Option<(StatementKind, Span)> {
        let Some(verb) = recognize::verb(&self.input) else {
            self.drop_statement(not_a_statement(&self.input));
            self.nesting_in_doubt = true;
            return None;
        };
        let kind = match verb {
            Verb::Simple(verb) => self.rest(|input| simple::statement(input, verb))?,
            Verb::Entry => StatementKind::Entry(self.entry(heading)),
            Verb::Procedure => {
                let block = self.procedure(heading);
                return Some((StatementKind::Procedure(block), self.tree[block].span));
            }
            Verb::Begin => {
                let block = self.begin(BlockKind::Begin, heading);
                return Some((StatementKind::Begin(block), self.tree[block].span));
            }
            Verb::Do => return Some(self.do_group(heading)),
            Verb::Select => return Some(self.select(heading)),
            Verb::If => return self.if_statement(),
            Verb::On => return self.on_statement(),
            Verb::Declare => {
                return self
                    .declarative("DECLARE", declaration::declare, |it| &mut it.declarations);
            }
            Verb::Default => {
                return self.declarative("DEFAULT", default::rules, |it| &mut it.defaults);
            }
            Verb::Define => {
                return self.declarative("DEFINE", declaration::define, |it| &mut it.definitions);
            }
            Verb::Else | Verb::When | Verb::Otherwise => {
                self.stray_clause(verb);
                return None;
            }
            Verb::Package | Verb::End => {
                let message = format!("{} cannot stand here", self.input.word(0));
                self.drop_statement(Diagnostic::error(
                    Problem::MisplacedStatement,
                    heading.start,
                    message,
                ));
                self.nesting_in_doubt = true;
                return None;
            }
        };
        if matches!(kind, StatementKind::Format(_)) && heading.labels.is_empty() {
            self.report(Diagnostic::error(
                Problem::StatementLabel,
                heading.start,
                "a FORMAT statement needs a label",
            ));
        }
        Some((kind, self.input.span_from(heading.start)))
    }

    fn declarative<T>(
        &mut self,
        keyword: &str,
        rule: fn(&mut Reader) -> Parsed<Vec<T>>,
        list: fn(&mut Block) -> &mut Vec<T>,
    ) -> Option<(StatementKind, Span)> {
        self.input.advance();
        *self.tree.declaratives.entry(keyword.to_owned()).or_default() += 1;
        let items = self.rest(rule)?;
        list(&mut self.tree.blocks[self.block?]).extend(items);
        None
    }

    pub(super) fn add(&mut self, heading: Heading, kind: StatementKind, span: Span) -> StatementId {
        let Heading { labels, prefixes, .. } = heading;
        self.tree.statements.push(Statement { labels, prefixes, kind, span })
    }

    /// The one executable statement or group that follows `keyword`.
    fn unit(&mut self, keyword: &str) -> StatementId {
        let after = self.input.previous().span;
        let heading = self.heading();
        self.unit_after(heading, keyword, after)
    }

    fn unit_after(&mut self, heading: Option<Heading>, keyword: &str, after: Span) -> StatementId {
        use Verb::*;
        let missing = Diagnostic::error(
            Problem::MisplacedStatement,
            after,
            format!("a statement must follow {keyword}"),
        );
        let unit = match (heading, recognize::verb(&self.input)) {
            (None, _) | (_, Some(End | Else | When | Otherwise)) => {
                self.report_nesting(missing.help("a lone `;` is a statement that does nothing"));
                None
            }
            (Some(heading), verb) => {
                if let Some(
                    Declare | Default | Define | Entry | Procedure | Simple(self::Simple::Format),
                ) = verb
                {
                    let message = format!(
                        "{} cannot follow {keyword}: it is not executable",
                        self.input.word(0)
                    );
                    self.report(Diagnostic::error(
                        Problem::MisplacedStatement,
                        heading.start,
                        message,
                    ));
                }
                self.statement(heading)
            }
        };
        unit.unwrap_or_else(|| self.add(Heading::at(after), StatementKind::Null, after))
    }

    /// `IF expression THEN unit [ELSE unit]`
    fn if_statement(&mut self) -> Option<(StatementKind, Span)> {
        let start = self.input.advance();
        let condition = self.condition_and_then();
        let span = self.input.span_from(start);
        let then_unit = if self.input.previous().is(Symbol::Semicolon) {
            None
        } else {
            Some(self.unit("THEN"))
        };
        let has_else = !self.is_closing() && recognize::is_clause(&self.input, Verb::Else);
        let else_unit = has_else.then(|| {
            self.input.advance();
            self.unit("ELSE")
        });
        Some((StatementKind::If { condition: condition?, then_unit: then_unit?, else_unit }, span))
    }

    /// After an error, resumes at the unit if it can be found, and otherwise after a semicolon.
    fn condition_and_then(&mut self) -> Option<ExprId> {
        let error = match self.input.expression() {
            Ok(condition) if self.input.eat_word("THEN") => return Some(condition),
            Ok(condition) if recognize::begins_statement(&self.input) && !self.then_follows() => {
                let end = self.input.previous().span.after();
                self.report(
                    Diagnostic::error(
                        Problem::MissingThen,
                        end,
                        "missing THEN after the condition",
                    )
                    .fix(end, " THEN"),
                );
                return Some(condition);
            }
            Ok(_) => self.input.expected("THEN"),
            Err(error) => error,
        };
        self.skip(error, |input| input.word(0) == "THEN" || input.at(Symbol::Semicolon));
        self.input.advance();
        None
    }

    fn then_follows(&self) -> bool {
        self.input.word(0) != "IF" && recognize::keyword_ahead(&self.input, 0, "THEN").is_some()
    }

    /// `WHEN (values) unit`, giving the values and their span, or `OTHERWISE unit`.
    pub(super) fn clause(&mut self) -> (Option<(Vec<ExprId>, Span)>, StatementId) {
        let start = self.input.span();
        if !self.input.eat_word("WHEN") {
            self.input.advance();
            return (None, self.unit("OTHERWISE"));
        }
        let values = self.input.parenthesized_list(Reader::expression).unwrap_or_else(|error| {
            self.skip(error, |input| input.at(Symbol::Semicolon));
            Vec::new()
        });
        (Some((values, self.input.span_from(start))), self.unit("WHEN"))
    }

    fn stray_clause(&mut self, verb: Verb) {
        let (span, word) = (self.input.span(), self.input.word(0));
        let help = "to make several statements one unit, enclose them in DO; and END;";
        if verb == Verb::Else {
            self.report_nesting(
                Diagnostic::error(Problem::StrayClause, span, "this ELSE has no IF")
                    .help(help)
                    .fix(span, ""),
            );
            self.input.advance();
        } else {
            self.report_nesting(Diagnostic::error(
                Problem::StrayClause,
                span,
                format!("this {word} is not directly inside a SELECT"),
            ));
            self.nesting_in_doubt = true;
            self.clause();
        }
    }

    /// `ON conditions [SNAP] (SYSTEM; | unit)`
    fn on_statement(&mut self) -> Option<(StatementKind, Span)> {
        let start = self.input.advance();
        let conditions =
            condition::conditions(&mut self.input).map_err(|it| self.drop_statement(it)).ok()?;
        let input = &mut self.input;
        let is_option =
            |input: &Reader| !recognize::is_assignment(input) && !input.peek(1).is(Symbol::Colon);
        let snap = is_option(input) && input.eat_word("SNAP");
        let is_system = is_option(input) && input.eat_word("SYSTEM");
        let span = input.span_from(start);
        let unit = if is_system { self.rest(|_| Ok(None))? } else { Some(self.on_unit()) };
        Some((StatementKind::On { conditions, snap, unit }, span))
    }

    fn on_unit(&mut self) -> BlockId {
        let after = self.input.previous().span;
        let heading = self.heading();
        if let Some(label) = heading.iter().flat_map(|heading| &heading.labels).next() {
            self.report(Diagnostic::error(
                Problem::StatementLabel,
                label.name.span,
                "an on-unit cannot have a label",
            ));
        }
        if let (Some(heading), Some(Verb::Begin)) = (&heading, recognize::verb(&self.input)) {
            return self.begin(BlockKind::OnUnit, heading);
        }
        let start = self.input.span();
        let block = self.in_block(BlockKind::OnUnit, start, Vec::new(), |parser| {
            vec![parser.unit_after(heading, "ON", after)]
        });
        self.tree.blocks[block].span = self.input.span_from(start);
        block
    }
}

/// `OTHERWISE (NOSIZE):` looks like a subscripted label.
fn is_clause_before_prefix(input: &Reader) -> bool {
    recognize::is_clause(input, Verb::Otherwise) && condition::prefix_named(input.word(2)).is_some()
}
