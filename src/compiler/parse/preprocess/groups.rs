//! %IF, %DO and %SELECT, translated to jumps.

use super::Outcome;
use super::expression::{expression, reference, word};
use super::grammar::{Grammar, syntax_error};
use super::program::{Expression, Reference, Step, Target, Word};
use super::value::Value;
use crate::compiler::parse::recognize::is_assignment;
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{InfixOp, Symbol};

/// A DO group that awaits its END.
pub struct Group {
    labels: Vec<Word>,
    repeats: bool,
    next: Target,
    past: Target,
}

/// The clauses of a DO statement.
#[derive(Default)]
struct Control {
    start: Option<(Reference, Expression)>,
    to: Option<Expression>,
    by: Option<Expression>,
    repeat: Option<Expression>,
    before: Option<Expression>,
    until: Option<Expression>,
    forever: bool,
}

impl Grammar<'_> {
    fn target(&mut self) -> Target {
        self.program.targets.push(0)
    }

    fn place(&mut self, target: Target) {
        self.program.targets[target] = self.program.steps.len();
    }

    fn keep(&mut self, value: Expression, span: Span) -> Expression {
        self.emit(Step::Keep(value), span);
        Expression::Kept(self.program.steps.len() - 1)
    }

    /// `keyword`, as it is written here.
    fn spelled(&self, keyword: &str) -> String {
        format!("{}{keyword}", if self.enclosing.is_some() { "" } else { "%" })
    }

    /// Reads `keyword`, which has a `%` outside a procedure.
    fn eat_clause(&mut self, keyword: &str) -> bool {
        let is_next = match self.enclosing {
            Some(_) => {
                self.input.word(0) == keyword && !(keyword == "ELSE" && is_assignment(&self.input))
            }
            None => self.input.at(Symbol::Percent) && self.input.word(1) == keyword,
        };
        is_next && {
            self.input.eat(Symbol::Percent);
            self.input.eat_word(keyword)
        }
    }

    fn unit(&mut self, keyword: &str) -> Outcome<()> {
        let start = self.input.span();
        let is_marked = self.input.eat(Symbol::Percent) || self.input.at(Symbol::Semicolon);
        if self.enclosing.is_none() && !is_marked {
            let error = syntax_error(start, format!("a % statement must follow %{keyword}"));
            return Err(error.help("enclose program text in `%DO;` and `%END;`"));
        }
        let labels = self.labels()?;
        self.statement(labels, start)
    }

    /// `IF expression THEN unit [ELSE unit]`
    pub fn if_statement(&mut self, start: Span) -> Outcome<()> {
        self.input.advance();
        let condition = expression(&mut self.input)?;
        let (span, otherwise, past) = (self.input.span_from(start), self.target(), self.target());
        if !self.eat_clause("THEN") {
            return Err(self.input.expected(self.spelled("THEN")));
        }
        self.emit(Step::JumpUnless(condition, otherwise), span);
        self.unit("THEN")?;
        self.emit(Step::Jump(past), span);
        self.place(otherwise);
        if self.eat_clause("ELSE") {
            self.unit("ELSE")?;
        }
        self.place(past);
        Ok(())
    }

    /// `SELECT [(subject)]; {WHEN (values) unit} [OTHERWISE unit] END;`
    pub fn select(&mut self, start: Span) -> Outcome<()> {
        self.input.advance();
        let subject = self.input.optional(expression)?;
        let (span, past) = (self.input.span_from(start), self.target());
        let subject = subject.map(|subject| self.keep(subject, span));
        self.semicolon()?;
        while self.eat_clause("WHEN") {
            let keyword = self.input.previous().span;
            let values = self.input.parenthesized_list(expression)?;
            let (span, chosen, next) =
                (self.input.span_from(keyword), self.target(), self.target());
            for value in values {
                let test = match subject.clone() {
                    Some(subject) => subject.infix(InfixOp::Equal, value),
                    None => value,
                };
                self.jump_if(test, chosen, span);
            }
            self.emit(Step::Jump(next), span);
            self.place(chosen);
            self.unit("WHEN")?;
            self.emit(Step::Jump(past), span);
            self.place(next);
        }
        if self.eat_clause("OTHERWISE") || self.eat_clause("OTHER") {
            self.unit("OTHERWISE")?;
        }
        self.place(past);
        if !self.eat_clause("END") {
            let [when, otherwise, end] = ["WHEN", "OTHERWISE", "END"].map(|it| self.spelled(it));
            let error = self.input.expected(format!("{when}, {otherwise} or {end}"));
            return Err(error.label(span, "in this group"));
        }
        self.input.eat_keyword(|label| self.program.labels.get(label));
        self.semicolon()
    }

    fn jump_if(&mut self, test: Expression, target: Target, span: Span) {
        let otherwise = self.target();
        self.emit(Step::JumpUnless(test, otherwise), span);
        self.emit(Step::Jump(target), span);
        self.place(otherwise);
    }

    /// `DO control; statements END;`
    pub fn do_group(&mut self, labels: Vec<Word>, start: Span) -> Outcome<()> {
        self.input.advance();
        if self.input.peek(1).is(Symbol::Semicolon) && self.input.eat_word("SKIP") {
            return self.skipped_group(&labels, self.input.span_from(start));
        }
        let mut control = self.control()?;
        let span = self.input.span_from(start);
        self.semicolon()?;

        let (top, next, past) = (self.target(), self.target(), self.target());
        let has_variable = control.start.is_some();
        let (in_range, advance) = self.begin_counting(&mut control, span);
        let is_conditional = control.before.is_some() || control.until.is_some();
        let repeats = control.forever || has_variable || is_conditional;
        let first = self.program.steps.len();
        self.place(top);
        for test in [in_range, control.before].into_iter().flatten() {
            self.emit(Step::JumpUnless(test, past), span);
        }

        self.groups.push(Group { labels: labels.clone(), repeats, next, past });
        self.text_after_statement();
        self.until_end()?.ok_or_else(|| self.no_end("DO", span))?;
        self.groups.pop();
        self.end(&labels)?;

        self.place(next);
        if let Some(test) = control.until {
            self.jump_if(test, past, span);
        }
        let goes_round = repeats && (!has_variable || advance.is_some());
        self.program.steps.extend(advance.map(|step| (step, span)));
        if goes_round {
            self.emit(Step::Jump(top), span);
            self.program.loops.push(first..self.program.steps.len());
        }
        self.place(past);
        Ok(())
    }

    /// `[name = start] {TO e | BY e | REPEAT e | WHILE (e) | UNTIL (e)} | LOOP | FOREVER`
    fn control(&mut self) -> Outcome<Control> {
        let (input, mut control) = (&mut self.input, Control::default());
        if is_assignment(input) {
            let variable = reference(input)?;
            input.expect(Symbol::EQUALS)?;
            control.start = Some((variable, expression(input)?));
        } else if input.eat_word("LOOP") || input.eat_word("FOREVER") {
            return Ok(Control { forever: true, ..control });
        }
        loop {
            let counts = control.start.is_some() && control.repeat.is_none();
            let clause = match input.word(0) {
                "TO" if counts => &mut control.to,
                "BY" if counts => &mut control.by,
                "REPEAT" if counts && control.to.is_none() && control.by.is_none() => {
                    &mut control.repeat
                }
                "WHILE" => &mut control.before,
                "UNTIL" => &mut control.until,
                _ => return Ok(control),
            };
            if clause.is_some() {
                return Ok(control);
            }
            let is_test = matches!(input.word(0), "WHILE" | "UNTIL");
            input.advance();
            *clause =
                Some(if is_test { input.parenthesized(expression) } else { expression(input) }?);
        }
    }

    /// Starts the control variable. Gives the test that it is in range, and the step that moves it.
    fn begin_counting(
        &mut self,
        control: &mut Control,
        span: Span,
    ) -> (Option<Expression>, Option<Step>) {
        let Some((variable, start)) = control.start.take() else { return (None, None) };
        let number = |number| Expression::Constant(Value::Fixed(number));
        let to = control.to.take().map(|to| self.keep(to, span));
        let by = control.by.take().map(|by| self.keep(by, span));
        let by = by.or_else(|| to.is_some().then(|| number(1)));
        self.emit(Step::Assign(variable.clone(), start), span);

        let current = || Expression::Reference(variable.clone());
        let in_range = to.zip(by.clone()).map(|(to, by)| {
            let to_go = to.infix(InfixOp::Subtract, current());
            // A step of 0 counts as upward.
            let is_downward = by.infix(InfixOp::Less, number(0));
            let sign =
                number(1).infix(InfixOp::Subtract, number(2).infix(InfixOp::Multiply, is_downward));
            to_go.infix(InfixOp::Multiply, sign).infix(InfixOp::GreaterOrEqual, number(0))
        });
        let next = by.map(|by| current().infix(InfixOp::Add, by)).or(control.repeat.take());
        (in_range, next.map(|next| Step::Assign(variable, next)))
    }

    /// Passes over the text of `DO SKIP;`, in which only the nesting of groups matters.
    fn skipped_group(&mut self, labels: &[Word], span: Span) -> Outcome<()> {
        let mut open = 1;
        while open > 0 {
            if self.input.at_end() {
                return Err(self.no_end("DO", span));
            }
            if self.input.eat(Symbol::Percent) || self.enclosing.is_some() {
                self.labels()?;
                match self.input.word(0) {
                    "DO" | "SELECT" | "PROC" | "PROCEDURE" => open += 1,
                    "END" => open -= 1,
                    _ => {}
                }
            }
            self.input.advance();
        }
        self.end(labels)
    }

    pub fn no_end(&self, keyword: &str, span: Span) -> Diagnostic {
        let (keyword, end) = (self.spelled(keyword), self.spelled("END"));
        syntax_error(span, format!("this {keyword} has no {end}"))
    }

    /// `[label];`, after the END of a group or procedure that has `labels`.
    pub fn end(&mut self, labels: &[Word]) -> Outcome<()> {
        if self.input.peek(0).name().is_some() && !self.input.peek(0).starts_line {
            let Word { text, span } = word(&mut self.input)?;
            if !labels.iter().any(|label| label.text == text) {
                let message = format!("the innermost open group does not have the label `{text}`");
                return Err(Diagnostic::error(Problem::PreprocessorName, span, message));
            }
        }
        self.semicolon()
    }

    /// `(LEAVE | ITERATE) [label]`
    pub fn leave(&mut self, verb: &str, keyword: Span) -> Outcome<Step> {
        let label = self.input.peek(0).name().map(|_| word(&mut self.input)).transpose()?;
        let fits = |group: &&Group| match &label {
            Some(label) => group.labels.iter().any(|own| own.text == label.text),
            None => group.repeats,
        };
        let group = self.groups.iter().rfind(fits).ok_or_else(|| {
            let group = label
                .as_ref()
                .map_or("loop".to_owned(), |it| format!("group labelled `{}`", it.text));
            syntax_error(keyword, format!("this {verb} is not within a DO {group}"))
        })?;
        Ok(Step::Jump(if verb == "LEAVE" { group.past } else { group.next }))
    }
}
