//! The five phases as commands, and the files that pass between them.

use crate::{Folder, assert_holds};

const PROGRAM: &str = "\
sum: procedure options(main);
   %include table;
   declare (i, total) fixed binary(31) initial(0);
   do i = 1 to 3;
      total = total + table(i) * table(i);
   end;
   put edit(total) (f(3));
end sum;
";
const TABLE: &str = "declare table(3) fixed binary(15) static initial(4, 5, 9);\n";

fn folder() -> Folder {
    Folder::with(&[("sum.pli", PROGRAM), ("table.inc", TABLE)])
}

#[test]
fn five_steps_give_the_bytes_of_one() {
    let folder = folder();
    folder.ok("plc -c -O -g --checks all sum.pli -o whole.o");
    folder.ok("plc parse -g sum.pli -o 1");
    // A phase file holds all that the later phases need.
    for source in ["sum.pli", "table.inc"] {
        std::fs::remove_file(folder.path(source)).unwrap();
    }
    folder.ok("plc declare 1 -o 2");
    folder.ok("plc translate --checks all 2 -o 3");
    folder.ok("plc optimize 3 -o 4");
    folder.ok("plc generate 4 -o steps.o");
    assert!(folder.read("steps.o") == folder.read("whole.o"));
    folder.ok("plld steps.o -o sum");
    assert_eq!(folder.ok("plrun sum"), "122\n");
    assert_eq!(folder.ok("plc run 2"), "122\n");
}

#[test]
fn a_phase_takes_source_or_any_earlier_file() {
    let folder = folder();
    folder.ok("plc parse sum.pli");
    folder.ok("plc translate sum.parse -o skipped");
    folder.ok("plc translate sum.pli");
    assert!(folder.read("skipped") == folder.read("sum.translate"));
    folder.ok("plc generate sum.translate -o plain.o");
    folder.ok("plc -c sum.pli");
    assert!(folder.read("plain.o") == folder.read("sum.o"));
}

#[test]
fn optimizing_carries_on() {
    let folder = folder();
    folder.ok("plc translate -O sum.pli -o asked");
    folder.ok("plc generate asked -o asked.o");
    folder.ok("plc -c -O sum.pli -o optimized.o");
    folder.ok("plc -c sum.pli -o plain.o");
    assert!(folder.read("asked.o") == folder.read("optimized.o"));
    assert!(folder.read("asked.o") != folder.read("plain.o"));
}

#[test]
fn two_runs_in_two_places_give_the_same_bytes() {
    let [here, there] = [folder(), folder()];
    for (command, file) in [
        ("plc declare sum.pli", "sum.declare"),
        ("plc optimize sum.pli", "sum.optimize"),
        ("plc -O -g sum.pli", "sum"),
    ] {
        here.ok(command);
        there.ok(command);
        assert!(here.read(file) == there.read(file), "{command}");
    }
}

#[test]
fn a_flag_that_comes_too_late_is_an_error() {
    let folder = folder();
    folder.ok("plc translate --checks language sum.pli -o 3");
    folder.fails(
        2,
        "plc generate --checks all 3 -o x.o",
        &["--checks comes too late", "translate"],
    );
    folder.fails(2, "plc optimize --margins 2,72 3 -o x.o", &["--margins comes too late", "parse"]);
    folder.fails(2, "plc -c -I . 3 -o x.o", &["-I comes too late"]);
    assert!(!folder.path("x.o").exists());
    folder.ok("plc generate --checks language 3 -o x.o");
}

#[test]
fn a_phase_does_not_run_twice_or_backwards() {
    let folder = folder();
    folder.ok("plc declare sum.pli -o 2");
    folder.ok("plc -c sum.pli");
    folder.fails(1, "plc declare 2 -o x", &["2 is a phase file from `declare`"]);
    folder.fails(1, "plc parse 2 -o x", &["not an input for `parse`"]);
    folder.fails(1, "plc optimize sum.o -o x", &["sum.o is an object"]);
    folder.fails(1, "plc generate sum.o -o x", &["sum.o is an object"]);
}

#[test]
fn dump_shows_every_kind_of_file() {
    let folder = folder();
    let dump = |command: &str| {
        folder.ok(&format!("plc {command} sum.pli -o file"));
        folder.ok("plc dump file")
    };
    assert_holds(
        &dump("parse"),
        &[
            "phase: parse",
            "include: table.inc",
            "    4    DO I = 1 TO 3",
            "TOTAL + [TABLE(I) * TABLE(I)]",
        ],
    );
    assert_holds(&dump("declare"), &["phase: declare", "TABLE"]);
    assert_holds(&dump("translate"), &["phase: translate", "TOTAL"]);
    assert_holds(&dump("optimize"), &["phase: optimize", "options: --checks=default -O"]);
    assert_holds(
        &dump("-c"),
        &[". sum.pli:5  total = total + table(i) * table(i);", ".symbol", "TOTAL"],
    );
    assert_holds(&dump(""), &["program: starts at", "module sum", "(runtime)"]);
    folder.fails(1, "plc dump sum.pli", &["sum.pli is source text"]);
}

#[test]
fn a_forged_tree_is_refused_by_name_or_harmless() {
    const BODY: usize = 16;
    let folder = Folder::with(&[("hello.pli", crate::HELLO)]);
    folder.ok("plc declare hello.pli");
    let whole = folder.read("hello.declare");
    let refusals = (whole.len() / 2..whole.len()).step_by(3).filter(|&at| {
        let mut bytes = whole.clone();
        bytes[at] ^= 0x20;
        let checksum = crc32fast::hash(&bytes[BODY..]);
        bytes[BODY - 4..BODY].copy_from_slice(&checksum.to_le_bytes());
        folder.write("forged", bytes);
        let output = folder.command("plc check forged").output().unwrap();
        let said = String::from_utf8_lossy(&output.stderr);
        assert!(matches!(output.status.code(), Some(0 | 1)), "byte {at}: {said}");
        said.contains("forged holds a faulty tree (")
    });
    assert!(refusals.count() > 0);
}
