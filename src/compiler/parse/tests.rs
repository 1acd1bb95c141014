//! The tree that the parse makes of valid text, and that no text can break it.
//!
//! Its messages are tested by the files in `tests/diagnostics/syntax`.

use proptest::prelude::*;

use super::parse;
use crate::source::{HostIncludes, plain_text, render};

/// The dump of `text`, without line numbers, and its messages.
fn outline(text: &[u8]) -> (Vec<String>, String) {
    let mut diagnostics = Vec::new();
    let includes = &mut HostIncludes::default();
    let (tree, sources) =
        parse("t.pli".into(), text.to_vec(), Default::default(), includes, &mut diagnostics);
    let lines = tree.dump(&sources).lines().map(|line| line[7..].to_owned()).collect();
    (lines, render(&diagnostics, &sources))
}

/// The lines that `statements` add to the dump of a procedure, joined by slashes.
fn parsed(statements: &[u8]) -> String {
    let (lines, messages) = outline(&[b"p: proc;\n", statements, b"\nend;"].concat());
    assert_eq!(messages, "");
    lines[1..lines.len() - 1].iter().map(|line| line.trim()).collect::<Vec<_>>().join(" / ")
}

#[test]
fn statements_give_their_trees() {
    let rows = include_str!("trees.txt").split("\n\n").filter(|row| !row.starts_with('#'));
    for row in rows {
        let (source, tree) = row.trim_end().rsplit_once('\n').unwrap();
        assert_eq!(parsed(source.as_bytes()), tree, "{source}");
    }
}

#[test]
fn one_end_closes_several_groups() {
    let (lines, messages) = outline(b"p: proc; a: do; if x then begin; select; z: end a; end p;");
    assert!(messages.starts_with("t.pli:1:45: warning: this END closes 3 groups at once [W317]"));
    let expected = [
        "PROCEDURE P",
        "  A: DO",
        "    IF X",
        "      BEGIN",
        "        SELECT",
        "          END",
        "        END",
        "    Z: END",
        "  END",
    ];
    assert_eq!(lines, expected);
}

#[test]
fn packages_and_several_procedures() {
    let text =
        b"k: package exports(f ext('g')); dcl x; f: proc; end; end k;\n*process;\nq: r: proc; end;";
    let (lines, messages) = outline(text);
    assert_eq!(messages, "");
    assert_eq!(lines[0], "PACKAGE K EXPORTS(F EXTERNAL('g'))");
    assert_eq!(lines[5], "PROCEDURE Q, R");
}

#[test]
fn files_as_people_save_them() {
    let clean = outline(b"p: proc;\nx = ^a | b;\nend;\n");
    for text in [
        &b"\xEF\xBB\xBFp: proc;\r\n\tx = \xC2\xACa \xC2\xA6 b;\r\nend;\r\n\x1A"[..],
        b"p: proc;\rx =\xA0\xACa \xA6 b;\r\x0Cend;",
        b"*PROCESS OR('?') NOT('\\') MARGINS(2,12);\n1p: proc;   0010\n x = \\a ? b;0020\n end;",
    ] {
        assert_eq!(outline(&plain_text(text, None).unwrap()), clean, "{}", text.escape_ascii());
    }
}

#[test]
fn strings_keep_the_hosts_bytes() {
    assert_eq!(parsed(b"x = '\xE9\x01';"), "assignment X = 'E901'X");
    assert_eq!(parsed(b"x = '\xC3\xA9\x01';"), "assignment X = 'C3A901'X");
}

#[test]
fn columns_count_characters_in_either_encoding() {
    for text in [&b"p: proc; x = '\xE9' ?; end;"[..], b"p: proc; x = '\xC3\xA9' ?; end;"] {
        let messages = outline(text).1;
        let lines: Vec<&str> = messages.lines().collect();
        assert!(lines[0].starts_with("t.pli:1:18: error: "), "{messages}");
        assert_eq!(lines[2..4], ["1 | p: proc; x = 'é' ?; end;", "  |                  ^"]);
    }
}

const FRAGMENTS: &[&str] = &[
    "p:", "proc", "package", "begin", "do", "end", "if", "then", "else", "select", "when", "other",
    "on", "error", "dcl", "dft", "range", "init", "entry", "put", "edit", "x", "1", "'a'", "'",
    "(", ")", ";", ";", ";", ",", "=", "*", "->", ".", ":", "%", "include", "/*", "\n", "é", "‘",
    "\r",
];

proptest! {
    #![proptest_config(ProptestConfig {
        cases: 3000,
        failure_persistence: None,
        rng_seed: proptest::test_runner::RngSeed::Fixed(1108),
        ..ProptestConfig::default()
    })]

    #[test]
    fn any_text_gives_a_tree_or_a_message(
        fragments in prop::collection::vec(prop::sample::select(FRAGMENTS), 0..40),
        in_procedure: bool,
    ) {
        let text = format!("{}{}", if in_procedure { "p: proc;" } else { "" }, fragments.join(" "));
        let (lines, messages) = outline(text.as_bytes());
        prop_assert!(!messages.is_empty() || lines.last().is_some_and(|line| line.ends_with("END")));
    }
}
