//! Diagnostics as text: `file:line:column: error: message [code]`, then the line and a caret.

use std::collections::HashSet;

use annotate_snippets::renderer::{DEFAULT_ERROR_STYLE, DEFAULT_WARNING_STYLE, Style};
use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use super::{Diagnostic, Expansion, Severity, Sources, Span, decode, printable};
use crate::limits::MESSAGES;

/// The diagnostics in the order that the compiler read their places, each only once.
pub(super) fn in_reading_order<'a>(
    diagnostics: &'a [Diagnostic],
    sources: &Sources,
) -> Vec<&'a Diagnostic> {
    let mut ordered: Vec<&Diagnostic> = diagnostics.iter().collect();
    ordered.sort_by_cached_key(|diagnostic| reading_order(diagnostic.span, sources));
    let mut seen = HashSet::new();
    ordered.retain(|it| seen.insert((&sources[it.span.file].path, it.span.start, &it.message)));

    ordered
}

pub fn render(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    render_all(diagnostics, sources, false)
}

pub fn render_in_colour(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    render_all(diagnostics, sources, true)
}

fn render_all(diagnostics: &[Diagnostic], sources: &Sources, colour: bool) -> String {
    let mut ordered = in_reading_order(diagnostics, sources);
    let total = ordered.len();
    if total > MESSAGES {
        // A flood of warnings must not hide the error that failed the compilation.
        let errors = ordered.iter().filter(|it| it.is_error()).count();
        let mut warnings = errors..MESSAGES;
        ordered.retain(|it| it.is_error() || warnings.next().is_some());
        ordered.truncate(MESSAGES);
    }
    let mut text: String = ordered
        .iter()
        .map(|it| render_one(&with_expansion(it, sources), sources, colour))
        .collect();
    if total > MESSAGES {
        text += &format!("{} more messages are not shown\n", total - MESSAGES);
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
pub(super) fn with_expansion(diagnostic: &Diagnostic, sources: &Sources) -> Diagnostic {
    let plain = diagnostic.clone();
    let Some(Expansion { name, text, defined_at }) = sources.expansion_at(diagnostic.span) else {
        return plain;
    };
    let help = text.iter().map(|text| format!("the preprocessor replaced this by: {text}"));
    help.fold(plain.label(*defined_at, format!("`{name}` is defined here")), Diagnostic::help)
}

fn render_one(diagnostic: &Diagnostic, sources: &Sources, colour: bool) -> String {
    let Diagnostic { severity, problem, span, message, labels, notes, help, .. } = diagnostic;
    let (level, style) = match severity {
        Severity::Error => (Level::ERROR, DEFAULT_ERROR_STYLE),
        Severity::Warning => (Level::WARNING, DEFAULT_WARNING_STYLE),
    };

    let mut marks: Vec<Mark> =
        labels.iter().map(|(span, text)| Mark { span: *span, text: Some(text) }).collect();
    if !marks.iter().any(|mark| mark.span == *span) {
        marks.push(Mark { span: *span, text: None });
    }
    marks.sort_by_key(|mark| (mark.span.file != span.file, mark.span));
    let same_file = |a: &Mark, b: &Mark| a.span.file == b.span.file;
    let snippets = marks.chunk_by(same_file).map(|marks| snippet(marks, *span, sources));
    let includes = sources
        .include_chain(*span)
        .skip(1)
        .map(|include| printable(&sources.location(include)))
        .map(|place| Level::NOTE.message(format!("included from {place}")));
    let report = Group::with_level(level)
        .elements(snippets)
        .elements(includes)
        .elements(notes.iter().map(|text| Level::NOTE.message(printable(text))))
        .elements(help.iter().map(|text| Level::HELP.message(printable(text))));

    let (renderer, style) =
        if colour { (Renderer::styled(), style) } else { (Renderer::plain(), Style::new()) };
    let body = renderer.render(&[report]);
    let (place, word) = (printable(&sources.location(*span)), severity.word());
    format!("{place}: {style}{word}{style:#}: {} [{problem}]\n{body}\n\n", printable(message))
}

struct Mark<'a> {
    span: Span,
    text: Option<&'a String>,
}

/// The lines of one file that marks start on. A mark stops at the end of its line.
fn snippet<'a>(marks: &[Mark], primary: Span, sources: &'a Sources) -> Snippet<'a, Annotation<'a>> {
    let file = &sources[marks[0].span.file];
    let line_of = |mark: &Mark| file.line_at(mark.span.start as usize);
    let (mut text, mut annotations, mut previous) = (String::new(), Vec::new(), None);
    for marks in marks.chunk_by(|a, b| line_of(a) == line_of(b)) {
        let number = line_of(&marks[0]);
        // The renderer shows a gap of one line, and folds a longer one away.
        text += &match previous.replace(number).map_or(0, |previous| number - previous) {
            2 => format!("\n{}\n", file.line(number - 1)),
            distance => "\n".repeat(distance as usize),
        };
        let line = file.line_range(number);
        let bytes = &file.text[line.clone()];
        let shown = decode(bytes);
        let offset = |at: u32| {
            let at = (at as usize).clamp(line.start, line.end) - line.start;
            let latin1 = || at + bytes[..at].iter().filter(|byte| !byte.is_ascii()).count();
            text.len()
                + if shown.len() == bytes.len() { shown.floor_char_boundary(at) } else { latin1() }
        };
        annotations.extend(marks.iter().map(|mark| {
            let kind = if mark.span == primary {
                AnnotationKind::Primary
            } else {
                AnnotationKind::Context
            };
            let range = offset(mark.span.start)..offset(mark.span.end);
            kind.span(range).label(mark.text.map(|text| printable(text)))
        }));
        text += &shown;
    }
    let path = (marks[0].span.file != primary.file).then(|| printable(&file.path));
    Snippet::source(text)
        .line_start(line_of(&marks[0]) as usize)
        .path(path)
        .annotations(annotations)
}
