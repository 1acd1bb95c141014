//! `--dialect multics` and `--main`, across modules and from the command line.

use super::Folder;

const GREET: &str = include_str!("../../examples/greet.pl1");

#[test]
fn a_command_gets_the_words_of_the_command_line() {
    let folder = Folder::with(&[("greet.pl1", GREET)]);
    let greeting = folder.ok("plc run --dialect multics --main greet greet.pl1 -- Ada Grace");
    assert_eq!(greeting, "Hello, Ada.\nAnd hello, Grace.\n");
    folder.ok("plc -c -O --dialect multics greet.pl1");
    folder.ok("plld greet.o --main greet -o greet");
    folder.fails(0, "plrun greet", &["greet: An argument is missing. Usage: greet NAMES\n"]);
    folder.fails(2, "plrun greet --main greet", &["--main comes too late"]);
    folder.fails(1, "plld greet.o", &["no main procedure", "--main"]);
    folder.fails(1, "plld greet.o --main great", &["great, which is not defined", "greet"]);
}

#[test]
fn any_entry_that_a_command_line_suits_can_be_the_main_one() {
    let multics =
        "pair: proc (a, b);\ndcl (a, b) char (*), n fixed bin, ioa_ entry options (variable);
        call ioa_ (\"^a^a ^d\", b, a, length (a)); return;
        bare: entry; call ioa_ (\"bare\"); return;
        end;\nsum: proc (n); dcl n fixed bin; end;\n";
    let ibm = "echo: proc(line); dcl line char(100) varying; put edit(line) (a); end;\n";
    let folder = Folder::with(&[("pair.pl1", multics), ("echo.pli", ibm)]);
    folder.ok("plc -c --dialect multics pair.pl1");
    assert_eq!(folder.ok("plc run pair.o --main pair -- left right"), "rightleft 4\n");
    assert_eq!(folder.ok("plc run pair.o --main pair$bare"), "bare\n");
    folder.fails(
        1,
        "plc run pair.o --main sum",
        &["sum is ENTRY(FIXED BINARY(17)), so no command"],
    );
    assert_eq!(folder.ok("plc run echo.pli --main echo -- two words"), "two words\n");
}

#[test]
fn entries_of_one_name_are_told_apart_by_their_segments() {
    let segment = |name| {
        format!(
            "{name}: proc; return;\ninit: entry; dcl ioa_ entry options (variable); call ioa_ (\"{name}\"); end;\n"
        )
    };
    let main = "main: proc options (main); dcl (one$init, two$init, never_called) entry;
        call two$init; call one$init; if clock () < 0 then call never_called; end;\n";
    let folder = Folder::with(&[
        ("one.pl1", &segment("one")),
        ("two.pl1", &segment("two")),
        ("main.pl1", main),
    ]);
    folder.ok("plc -c --dialect multics one.pl1 two.pl1 main.pl1");
    assert_eq!(folder.ok("plrun -L . main.o"), "two\none\n");
    folder.fails(1, "plld main.o one.o two.o", &["never_called is not defined"]);

    // A name alone is a segment's, and only then an entry's.
    folder.write("alone.pl1", "alone: proc options (main); call two$init; call init; end;\n");
    folder.ok("plc -c --dialect multics alone.pl1");
    assert_eq!(folder.ok("plc run alone.o two.o"), "two\ntwo\n");
    assert_eq!(folder.ok("plrun -L . alone.o"), "two\ntwo\n");
    folder.write("init.pl1", "init: proc; put edit (\"segment\") (a); end;\n");
    folder.ok("plc -c --dialect multics init.pl1");
    assert_eq!(folder.ok("plrun -L . alone.o"), "two\nsegment\n");
}

#[test]
fn what_only_multics_could_give_fails_by_name() {
    let source = "s: proc options (main); dcl p ptr; p = stackbaseptr (); end;\n";
    let folder = Folder::with(&[("s.pl1", source)]);
    folder.ok("plc -c --dialect multics s.pl1");
    folder.fails(1, "plld s.o", &["stackbaseptr is not defined"]);
}

#[test]
fn a_phase_file_keeps_its_dialect() {
    let folder = Folder::with(&[("greet.pl1", GREET)]);
    folder.ok("plc parse --dialect multics greet.pl1 -o greet.parse");
    folder.fails(2, "plc -c --dialect ibm greet.parse", &["--dialect comes too late"]);
    assert_eq!(folder.ok("plc run greet.parse --main greet -- you"), "Hello, you.\n");
}

#[test]
fn an_include_is_never_the_program_of_its_name() {
    let source =
        "table: proc options (main);\n%include table;\ncall ioa_ (\"^d\", rank (CR)); end;\n";
    let include = "dcl ioa_ entry options (variable), CR char (1) init (\"\r\");\n\0";
    let folder = Folder::with(&[("table.pl1", source), ("include/table.incl.pl1", include)]);
    assert_eq!(folder.ok("plc run --dialect multics -I include table.pl1"), "13\n");
}
