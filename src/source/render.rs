//! Diagnostics as text: `file:line:column: error: message`, then the source line and a caret.

use std::collections::HashSet;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Expansion, Severity, Sources, Span, decode};

const MOST_SHOWN: usize = 100;

/// Renders diagnostics in the order that the compiler read their places, each only once.
pub fn render(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
    ordered.sort_by_cached_key(|diagnostic| reading_order(diagnostic.span, sources));
    let mut seen = HashSet::new();
    ordered.retain(|it| seen.insert((&sources[it.span.file].path, it.span.start, &it.message)));

    let total = ordered.len();
    if total > MOST_SHOWN {
        // A flood of warnings must not hide the error that failed the compilation.
        let errors = ordered.iter().filter(|it| it.is_error()).count();
        let mut warnings = errors..MOST_SHOWN;
        ordered.retain(|it| it.is_error() || warnings.next().is_some());
        ordered.truncate(MOST_SHOWN);
    }
    let mut text: String =
        ordered.iter().map(|it| render_one(&with_expansion(it, sources), sources)).collect();
    if total > MOST_SHOWN {
        text += &format!("{} more messages are not shown\n", total - MOST_SHOWN);
    }
    text
}

/// An included file is read at the place of its %INCLUDE.
fn reading_order(span: Span, sources: &Sources) -> Vec<u32> {
    let mut offsets: Vec<u32> = sources.include_chain(span).map(|span| span.start).collect();
    offsets.reverse();
    offsets
}

/// Says what the preprocessor made of the text that a diagnostic points at.
fn with_expansion(diagnostic: &Diagnostic, sources: &Sources) -> Diagnostic {
    let plain = diagnostic.clone();
    let Some(Expansion { name, text, defined_at }) = sources.expansion_at(diagnostic.span) else {
        return plain;
    };
    let help = text.iter().map(|text| format!("the preprocessor replaced this by: {text}"));
    help.fold(plain.label(*defined_at, format!("`{name}` is defined here")), Diagnostic::help)
}

fn render_one(diagnostic: &Diagnostic, sources: &Sources) -> String {
    let Diagnostic { severity, span, message, labels, help } = diagnostic;
    let (level, word) = match severity {
        Severity::Error => (Level::ERROR, "error"),
        Severity::Warning => (Level::WARNING, "warning"),
    };

    let mut marks: Vec<Mark> =
        labels.iter().map(|(span, text)| Mark { span: *span, text: Some(text) }).collect();
    if !marks.iter().any(|mark| mark.span == *span) {
        marks.push(Mark { span: *span, text: None });
    }
    marks.sort_by_key(|mark| (mark.span.file != span.file, mark.span));
    let same_line = |a: &Mark, b: &Mark| {
        a.span.file == b.span.file && sources.position(a.span).line == sources.position(b.span).line
    };
    let snippets = marks.chunk_by(same_line).map(|marks| snippet(marks, *span, sources));
    let includes = sources
        .include_chain(*span)
        .skip(1)
        .map(|include| Level::NOTE.message(format!("included from {}", sources.location(include))));
    let report = Group::with_level(level)
        .elements(snippets)
        .elements(includes)
        .elements(help.iter().map(|text| Level::HELP.message(printable(text))));

    let body = Renderer::plain().render(&[report]);
    format!("{}: {word}: {}\n{body}\n\n", sources.location(*span), printable(message))
}

struct Mark<'a> {
    span: Span,
    text: Option<&'a String>,
}

/// One source line with the marks that start on it. A mark stops at the end of the line.
fn snippet<'a>(marks: &[Mark], primary: Span, sources: &'a Sources) -> Snippet<'a, Annotation<'a>> {
    let first = marks[0].span;
    let file = &sources[first.file];
    let number = sources.position(first).line;
    let line = file.line_range(number);
    let bytes = &file.text[line.clone()];
    let text = decode(bytes);
    let is_utf8 = text.len() == bytes.len();
    let offset = |at: u32| {
        let at = (at as usize).clamp(line.start, line.end) - line.start;
        let latin1 = || at + bytes[..at].iter().filter(|byte| !byte.is_ascii()).count();
        if is_utf8 { text.floor_char_boundary(at) } else { latin1() }
    };
    let annotations: Vec<_> = marks
        .iter()
        .map(|mark| {
            let kind = if mark.span == primary {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            let range = offset(mark.span.start)..offset(mark.span.end);
            kind.span(range).label(mark.text.map(|text| printable(text)))
        })
        .collect();
    let path = (first.file != primary.file).then_some(file.path.as_str());
    Snippet::source(text).line_start(number as usize).path(path).annotations(annotations)
}

/// Messages quote the source, whose control characters must not reach a terminal.
fn printable(text: &str) -> String {
    text.replace(|character: char| character.is_control(), " ")
}
