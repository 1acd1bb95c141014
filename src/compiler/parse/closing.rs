//! END statements: which groups each one closes, and what to say when one is missing.

use super::control;
use super::indentation::{self, Indents, Suspect};
use super::recognize::{self, Verb};
use super::structure::Parser;
use super::unit::Heading;
use crate::compiler::tree::syntax::{StatementId, StatementKind};
use crate::source::{Diagnostic, Problem, Span};
use crate::syntax::{Identifier, Name};

/// A group or block that awaits its END.
pub struct Group {
    keyword: &'static str,
    labels: Vec<Name>,
    span: Span,
    indents: Indents,
    /// The first statement in it that is indented as if it came after it.
    outdented: Option<Span>,
}

impl Group {
    fn closed_at(&self, end: Span) -> Suspect {
        Suspect { keyword: self.keyword, opening: self.span, end, outdented: self.outdented }
    }
}

pub struct Closing {
    heading: Heading,
    /// How many groups stay open.
    remaining: usize,
}

impl Parser<'_> {
    /// Opens a group, hands each of its statements to `each`, and gives the END that closes it.
    pub(super) fn until_end(
        &mut self,
        keyword: &'static str,
        opening: &Heading,
        mut each: impl FnMut(&mut Self, Heading),
    ) -> StatementId {
        let labels = opening.labels.iter().map(|label| label.name.name).collect();
        let indents = Indents {
            opening: indentation::of(opening.start, self.sources),
            body: self
                .input
                .peek(0)
                .starts_line
                .then(|| indentation::of(self.input.span(), self.sources)),
        };
        self.open.push(Group {
            keyword,
            labels,
            span: self.input.span_from(opening.start),
            indents,
            outdented: None,
        });
        loop {
            if let Some(Closing { heading, remaining }) = self.closing.take() {
                self.open.pop();
                let span = self.input.span_from(heading.start);
                if self.open.len() == remaining {
                    return self.add(heading, StatementKind::End, span);
                }
                let implied = self.add(Heading::at(span), StatementKind::End, span);
                self.closing = Some(Closing { heading, remaining });
                return implied;
            }
            match self.heading() {
                None => self.missing_end(),
                Some(heading) if recognize::verb(&self.input) == Some(Verb::End) => {
                    self.end(heading)
                }
                Some(heading) => {
                    self.note_indentation(&heading);
                    each(self, heading);
                }
            }
        }
    }

    /// A label may stand out to the left, so a labelled statement tells nothing unless it is a
    /// procedure's.
    fn note_indentation(&mut self, heading: &Heading) {
        let is_telling = if heading.labels.is_empty() {
            self.input.peek(0).starts_line
        } else {
            recognize::verb(&self.input) == Some(Verb::Procedure)
        };
        if let [_, .., group] = &mut self.open[..]
            && is_telling
            && group.indents.body > Some(group.indents.opening)
            && indentation::of(heading.first(), self.sources) <= group.indents.opening
        {
            group.outdented.get_or_insert(heading.first());
        }
    }

    /// Whether an END has closed the statement being read, along with a group inside it.
    pub(super) fn is_closing(&self) -> bool {
        self.closing.is_some()
    }

    /// `END [label];` closes the group with that label, and all that are open inside it.
    fn end(&mut self, heading: Heading) {
        let innermost = self.open.len() - 1;
        let remaining = match self.rest(control::end).flatten() {
            Some(label) => self.group_labelled(label).unwrap_or(innermost),
            None => innermost,
        };
        let group = &self.open[remaining];
        let closed = group.closed_at(heading.start);
        // An END that repair has put in has no text, and so no indentation.
        if remaining == innermost && innermost > 0 && !heading.start.range().is_empty() {
            let end = indentation::of(heading.start, self.sources);
            self.habits.observe(closed, end, group.indents, self.open[innermost - 1].indents);
        }
        if remaining < innermost {
            self.report_nesting(self.multiple_closure(heading.start, remaining));
        }
        self.last_closed = Some(closed);
        self.closing = Some(Closing { heading, remaining });
    }

    /// The warning for an END that closes the groups inside the one that it names.
    fn multiple_closure(&self, end: Span, named: usize) -> Diagnostic {
        const MOST_LABELS: usize = 5;
        let (inner, span) = (&self.open[named + 1..], self.input.span_from(end));
        let suspect = self.habits.suspect().filter(|it| it.opening > inner[0].span);
        let outdented = inner.iter().rfind(|it| it.outdented.is_some()).map(|it| it.closed_at(end));
        let message = format!("this END closes {} groups at once", inner.len() + 1);
        let warning = match suspect.or(outdented) {
            Some(suspect) => suspect
                .explain(Diagnostic::warning(
                    Problem::LostEnd,
                    span,
                    message + ", which hides a missing END",
                ))
                .label(
                    suspect.opening,
                    format!("this {} seems to have lost its END", suspect.keyword),
                ),
            None => inner.iter().take(MOST_LABELS).fold(
                Diagnostic::warning(Problem::MultipleClosure, span, message),
                |warning, group| {
                    warning
                        .label(group.span, format!("this {} has no END of its own", group.keyword))
                },
            ),
        };
        warning.help("give each group its own END")
    }

    fn group_labelled(&mut self, label: Identifier) -> Option<usize> {
        let found = self.open.iter().rposition(|group| group.labels.contains(&label.name));
        if let (None, Some(group)) = (found, self.open.last()) {
            let message =
                format!("no open group or block has the label `{}`", &self.input.names[label.name]);
            let note = format!("this {} is the innermost one", group.keyword);
            let error = Diagnostic::error(Problem::EndLabel, label.span, message)
                .label(group.span, note)
                .fix(label.span, "");
            let own = group.labels.first().map(|&name| &self.input.names[name]);
            let help = own.map(|own| format!("to close it, write `END {own};`"));
            self.report_nesting(help.into_iter().fold(error, Diagnostic::help));
            self.nesting_in_doubt = true;
        }
        found
    }

    /// At the end of the text.
    fn missing_end(&mut self) {
        let no_end = |keyword, span| {
            Diagnostic::error(Problem::MissingEnd, span, format!("this {keyword} has no END"))
        };
        let open = &self.open[self.open.len() - 1];
        let inner = self.last_closed.filter(|closed| closed.opening > open.span);
        let outdented = inner.filter(|it| it.outdented.is_some() && !it.end.range().is_empty());
        let unclosed = open.outdented.map(|_| open.closed_at(self.input.span()));
        let at_end = no_end(open.keyword, open.span).fix(self.input.span(), " END;");
        let error = match (self.habits.suspect().or(outdented).or(unclosed), inner) {
            (Some(suspect), _) => suspect.explain(no_end(suspect.keyword, suspect.opening)),
            (None, Some(Suspect { keyword, opening, end, .. })) => at_end
                .label(end, "this is the last END")
                .label(opening, format!("the last END closes this {keyword}")),
            (None, None) => at_end,
        };
        self.report_nesting(error);
        self.closing = Some(Closing { heading: Heading::at(self.input.span()), remaining: 0 });
    }
}
