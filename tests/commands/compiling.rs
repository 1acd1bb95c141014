//! The flags of compiling, and the form and the limits of its messages.

use crate::{Folder, HELLO, assert_holds};

const INCLUDER: &str = "p: procedure options(main); %include word; end p;\n";

fn main_with(statements: &str) -> String {
    format!(
        "p: procedure options(main);\ndeclare a fixed binary(31) initial(0);\n{statements}\nend p;\n"
    )
}

#[test]
fn a_message_gives_the_place_the_line_and_a_caret() {
    let folder = Folder::with(&[("p.pli", "p: procedure;\n   a = 1 +* 2;\nend p;\n")]);
    let said = folder.exits(1, "plc check p.pli");
    let expected = "\
p.pli:2:11: error: expected an expression, found `*` [E301]
  |
2 |    a = 1 +* 2;
  |           ^

";
    assert_eq!((said.stderr.as_str(), said.stdout.as_str()), (expected, ""));
    assert_eq!(folder.names(), ["p.pli"]);
}

#[test]
fn messages_come_in_source_order_for_every_file() {
    let folder = Folder::with(&[
        ("p.pli", "p: procedure;\na = ;\n%include i;\nb = ?;\nend p;\n"),
        ("i.inc", "\n\n\n\n\nc = ;\n"),
        ("q.pli", "q: procedure;\n"),
    ]);
    let stderr = folder.exits(1, "plc p.pli q.pli").stderr;
    let places: Vec<_> =
        stderr.lines().filter_map(|line| Some(line.split_once(": error")?.0)).collect();
    assert_eq!(places, ["p.pli:2:5", "i.inc:6:5", "p.pli:4:5", "q.pli:1:4"]);
    assert_holds(&stderr, &["included from p.pli:3:10"]);
}

#[test]
fn a_flood_of_messages_is_cut_short() {
    let folder = Folder::with(&[("p.pli", &main_with(&"a = ;\n".repeat(250)))]);
    let stderr = folder.exits(1, "plc check p.pli").stderr;
    assert_eq!(stderr.matches(": error: ").count(), 100);
    assert_holds(&stderr, &["150 more messages are not shown"]);
}

#[test]
fn what_is_within_the_nesting_limits_runs() {
    let statements = [
        format!("a = a{};", " + 1 - a".repeat(2_000)),
        format!("a = {}7{};", "(-".repeat(240), ")".repeat(240)),
        format!("{} a = a + 1;", "if a = 0 then stop; else\n".repeat(1_900)),
        format!("{} put edit(a) (f(1)); {}", "do;".repeat(1_900), "end;".repeat(1_900)),
    ];
    let folder = Folder::with(&[("p.pli", &main_with(&statements.join("\n")))]);
    assert_eq!(folder.ok("plc run p.pli"), "8\n");
    assert_eq!(folder.ok("plc run -O p.pli"), "8\n");
}

#[test]
fn what_is_beyond_the_nesting_limits_gets_one_message() {
    for (piece, message) in [
        ("(", "nested more than 500 deep"),
        ("-", "nested more than 500 deep"),
        ("f(", "nested more than 500 deep"),
        ("a**", "nested more than 500 deep"),
        ("a+", "chains more than 10000 operations"),
        ("a->", "chains more than 200 locators"),
        ("1; begin; a =", "statements are nested more than 2000 deep"),
        ("1; on error begin; a =", "statements are nested more than 2000 deep"),
    ] {
        let folder =
            Folder::with(&[("p.pli", &main_with(&format!("a = {} a;", piece.repeat(50_000))))]);
        let stderr = folder.exits(1, "plc check p.pli").stderr;
        assert_holds(&stderr, &[message]);
        assert_eq!(stderr.matches(": error: ").count(), 1, "{piece}");
    }
}

#[test]
fn includes_are_sought_beside_the_source_and_then_along_the_path() {
    let folder = Folder::with(&[
        ("src/p.pli", INCLUDER),
        ("one/WORD.INC", "put edit('one') (a);"),
        ("two/word.cpy", "put edit('two') (a);"),
    ]);
    folder.fails(
        1,
        "plc run src/p.pli -I none",
        &["cannot find the include file `word`", "word.inc", "src, none"],
    );
    assert_eq!(folder.ok("plc run src/p.pli -I one -Itwo"), "one\n");
    assert_eq!(folder.ok("plc run src/p.pli -I two -I one"), "two\n");
    folder.write("src/word.inc", "put edit('beside') (a);");
    assert_eq!(folder.ok("plc run src/p.pli -I one"), "beside\n");
}

#[test]
fn includes_cannot_nest_or_multiply_without_end() {
    let folder = Folder::with(&[
        ("deep.pli", "%include d0;"),
        ("wide.pli", "%include w0;"),
        ("w40.inc", ""),
    ]);
    (0..70).for_each(|n| folder.write(&format!("d{n}.inc"), format!("%include d{};", n + 1)));
    (0..40)
        .for_each(|n| folder.write(&format!("w{n}.inc"), format!("%include w{0}, w{0};", n + 1)));
    folder.fails(1, "plc check deep.pli", &["nest more than 64 deep"]);
    folder.fails(1, "plc check wide.pli", &["at most 10000 files"]);
}

#[test]
fn dependencies_are_a_rule_for_make() {
    let folder = Folder::with(&[
        ("p.pli", INCLUDER),
        ("word.inc", "%include 'a b.inc', 'a b.inc';"),
        ("a b.inc", ""),
    ]);
    folder.ok("plc -c -MD p.pli -o out.o");
    assert_eq!(folder.read("out.d"), b"out.o: p.pli word.inc a\\ b.inc\nword.inc:\na\\ b.inc:\n");
}

#[test]
fn margins_leave_out_sequence_numbers() {
    let cards: String = HELLO.lines().map(|line| format!("1{line:71}00000010\n")).collect();
    let folder = Folder::with(&[("cards.pli", &cards)]);
    assert_eq!(folder.ok("plc run --margins 2,72 cards.pli"), "Hello\n");
    folder.fails(2, "plc run --margins 72,2 cards.pli", &["a first and a last column"]);
}

#[test]
fn checks_say_whether_a_subscript_is_tested() {
    let program = main_with(
        "declare 1 s, 2 (t(2), u) fixed binary(31); a = 3; t(a) = 1; put edit('on') (a);",
    );
    let folder = Folder::with(&[("p.pli", &program)]);
    folder.fails(1, "plc run p.pli", &["SUBSCRIPTRANGE", "p.pli:3"]);
    folder.fails(1, "plc run --checks all p.pli", &["SUBSCRIPTRANGE"]);
    assert_eq!(folder.ok("plc run --checks language p.pli"), "on\n");
}

#[test]
fn no_table_drops_the_names_and_keeps_the_lines() {
    let folder = Folder::with(&[("p.pli", &main_with("declare Unusual fixed; signal error;"))]);
    folder.ok("plc -c p.pli -o full.o");
    folder.ok("plc -c --no-table p.pli -o partial.o");
    assert_holds(&folder.ok("plc dump full.o"), &["UNUSUAL"]);
    assert!(!folder.ok("plc dump partial.o").contains("UNUSUAL"));
    folder.fails(1, "plc run partial.o", &["ERROR", "p.pli:3"]);
}

#[test]
fn gcl_definitions_can_be_overridden_and_traced() {
    let subtracting =
        "table adding {\n    Word | Truth => AN\n    Double => DAN\n    Float => DFAN\n}\n";
    let program = main_with("a = 50; a = a + 8; put edit(a) (f(2));");
    let folder = Folder::with(&[
        ("p.pli", &program),
        ("minus.gcl", subtracting),
        ("bad.gcl", "\n\ndefine ("),
    ]);
    assert_eq!(folder.ok("plc run p.pli"), "58\n");
    assert_eq!(folder.ok("plc run --gcl minus.gcl p.pli"), "42\n");
    folder.fails(1, "plc -c --gcl bad.gcl p.pli", &["bad.gcl:3: error"]);
    assert_holds(&folder.exits(0, "plc -c --trace-gcl p.pli").stderr, &["p.pli:3", "AA", ".gcl:"]);
}

#[test]
fn a_wrong_command_line_exits_with_2() {
    let folder = Folder::with(&[("a.pli", HELLO), ("b.pli", HELLO)]);
    for line in [
        "plc",
        "plld",
        "plrun",
        "plc run",
        "plc --fast a.pli",
        "plc run --engine x a.pli",
        "plc -c a.pli b.pli -o x",
    ] {
        assert!(!folder.exits(2, line).stderr.is_empty(), "{line}");
    }
    for tool in ["plc", "plld", "plrun"] {
        assert_holds(&folder.ok(&format!("{tool} --help")), &["Usage:"]);
        assert_holds(&folder.ok(&format!("{tool} --version")), &[tool, env!("CARGO_PKG_VERSION")]);
    }
}

#[test]
fn files_that_are_compiled_together_report_in_their_order() {
    let folder = Folder::with(&[]);
    // The first takes longest.
    let names = Vec::from_iter((0..8).map(|number| format!("m{number}.pli")));
    for (number, name) in names.iter().enumerate() {
        let filler = "n = n + 1;\n".repeat(if number == 0 { 2000 } else { 1 });
        folder.write(
            name,
            format!("m{number}: procedure; declare n fixed;\n{filler}go to nowhere; end;"),
        );
    }
    let alone = names.iter().map(|name| folder.exits(1, &format!("plc -c {name}")).stderr);
    let together = folder.exits(1, &format!("plc -c {}", names.join(" "))).stderr;
    assert_eq!(together, String::from_iter(alone));
}
