//! Diagnostics as JSON, for editors: one object on each line.

use serde_json::{Value, json};

use super::render::{in_reading_order, with_expansion};
use super::{Diagnostic, Problem, Severity, Sources, Span};

pub fn render_json(diagnostics: &[Diagnostic], sources: &Sources) -> String {
    let line = |diagnostic| format!("{}\n", object(&with_expansion(diagnostic, sources), sources));
    in_reading_order(diagnostics, sources).into_iter().map(line).collect()
}

/// An error that has no place in a source file, and so no code.
pub fn render_json_error(message: &str) -> String {
    format!("{}\n", json!({ "severity": "error", "message": message }))
}

/// A message of the linker's, which has a code but no place.
pub fn render_json_unplaced(severity: Severity, problem: Problem, message: &str) -> String {
    let (severity, code, name) = (severity.word(), problem.to_string(), problem.name());
    format!("{}\n", json!({ "severity": severity, "code": code, "name": name, "message": message }))
}

fn object(diagnostic: &Diagnostic, sources: &Sources) -> Value {
    let Diagnostic { severity, problem, span, message, labels, notes, help, fix } = diagnostic;
    let placed = |span: Span, mut object: Value| {
        let (start, end) = (sources.position(span), sources.position(span.after()));
        object["file"] = sources[span.file].path.as_str().into();
        object["line"] = start.line.into();
        object["column"] = start.column.into();
        object["end_line"] = end.line.into();
        object["end_column"] = end.column.into();
        object
    };
    let includes = sources.include_chain(*span).skip(1).map(|it| (it, "included from here"));
    let labels = labels.iter().map(|(span, text)| (*span, text.as_str())).chain(includes);
    let labels = labels.map(|(span, text)| placed(span, json!({ "message": text })));
    let object = json!({
        "severity": severity.word(),
        "code": problem.to_string(),
        "name": problem.name(),
        "message": message,
        "labels": labels.collect::<Vec<_>>(),
        "notes": notes,
        "help": help,
        "fix": fix.as_ref().map(|fix| placed(fix.span, json!({ "replacement": fix.text }))),
    });
    placed(*span, object)
}
