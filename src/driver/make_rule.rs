//! The rule for GNU make that `-MD` writes.

use std::path::{Path, PathBuf};

use super::{Failure, Outcome};
use crate::source::printable;

/// Make reads some characters differently on the two sides of a rule's colon.
#[derive(Clone, Copy, PartialEq)]
enum Side {
    Target,
    Prerequisite,
}

/// Each input after the first also gets an empty rule, so that make survives its removal.
pub fn make_rule(target: &Path, inputs: &[PathBuf]) -> Outcome<String> {
    let mut distinct: Vec<&PathBuf> = Vec::new();
    for input in inputs {
        if !distinct.contains(&input) {
            distinct.push(input);
        }
    }
    let mut rule = spell(target, Side::Target)? + ":";
    for input in &distinct {
        rule += &format!(" {}", spell(input, Side::Prerequisite)?);
    }
    for input in distinct.iter().skip(1) {
        rule += &format!("\n{}:", spell(input, Side::Target)?);
    }
    Ok(rule + "\n")
}

fn spell(path: &Path, side: Side) -> Outcome<String> {
    let name = path.to_string_lossy();
    if let Some(obstacle) = obstacle(&name) {
        let name = printable(&name);
        return Err(Failure::Error(format!("-MD cannot name {name} to make: it has {obstacle}")));
    }
    let spelt = name.chars().map(|character| match (character, side) {
        ('$', _) => "$$".to_owned(),
        // Make looks for assignments before it expands a line.
        ('=', _) => "$(strip =)".to_owned(),
        (':', _) if cfg!(windows) => character.to_string(),
        (' ' | '#' | ':' | '*' | '?' | '[', _)
        | ('%', Side::Target)
        | ('|', Side::Prerequisite) => {
            format!("\\{character}")
        }
        _ => character.to_string(),
    });
    Ok(spelt.collect())
}

/// What a name has that make offers no way to write.
fn obstacle(name: &str) -> Option<&'static str> {
    let begins_plainly =
        |rest: &str| rest.starts_with(|it: char| it.is_alphanumeric() || it == '.');
    let has_escape = !cfg!(windows) && !name.split('\\').skip(1).all(begins_plainly);
    let obstacles = [
        (name.contains(char::is_control), "a tab, a line end or another control character"),
        (name.contains(char::REPLACEMENT_CHARACTER), "bytes that are not UTF-8"),
        (name.contains(';'), "a semicolon"),
        (has_escape, "a backslash that would be taken for an escape"),
        (name.starts_with('~'), "a `~` at its start"),
        (name.ends_with('&'), "an `&` at its end"),
        (name.ends_with(')') && name.contains('('), "the form of an archive's member"),
    ];
    obstacles.into_iter().find_map(|(is_met, obstacle)| is_met.then_some(obstacle))
}
