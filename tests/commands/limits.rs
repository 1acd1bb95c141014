//! A short text that asks for endless work is refused by name, in bounded memory.

use std::process::Command;

use crate::{Folder, assert_holds};

fn program(statements: &str) -> String {
    format!("p: proc options(main); dcl (a, b) fixed binary(31), s char(9);\n{statements}\nend;")
}

/// Checks a program, with two gigabytes of address space where the host can say so.
#[track_caller]
fn refused(statements: &str, why: &str) {
    let folder = Folder::with(&[("p.pli", &program(statements))]);
    let mut command = folder.command("plc check p.pli");
    if cfg!(target_os = "linux") {
        command = Command::new("sh");
        command.args([
            "-c",
            "ulimit -v 2000000 && exec \"$0\" check p.pli",
            env!("CARGO_BIN_EXE_plc"),
        ]);
    }
    let output = command.current_dir(folder.path("")).output().unwrap();
    assert_holds(&String::from_utf8_lossy(&output.stderr), &[why]);
    assert_eq!(output.status.code(), Some(1));
}

fn doubling(first: &str, next: fn(usize, usize) -> String) -> String {
    (0..40).fold(first.to_owned(), |text, step| text + &next(step + 1, step))
}

#[test]
fn nesting_is_limited() {
    let many = |text: &str| text.repeat(20_000);
    for statement in [
        format!("a = {}1{};", many("("), many(")")),
        format!("a = {}1;", many("-")),
        format!("dcl e {}{};", many("entry("), many(")")),
        format!("dcl x(3) fixed init({}1{});", many("(2)("), many(")")),
        format!("put edit(a) ({}a{});", many("2("), many(")")),
    ] {
        refused(&statement, "nested more than 500 deep");
    }
    refused(&format!("a = {}1;", many("b + ")), "more than 10000 operations");
    refused(&(many("do;") + &many("end;")), "nested more than 2000 deep");
    refused(&(many("%if 1 %then ") + "%;"), "nested more than 500 deep");
}

#[test]
fn long_chains_within_the_limits_run() {
    let tests: String = (1..1900).map(|n| format!("if a = {n} then b = {n}; else ")).collect();
    let text = format!("a = 1899; {tests}; a = {}0; put edit(a) (f(8));", "b + ".repeat(5000));
    assert_eq!(Folder::with(&[("p.pli", &program(&text))]).ok("plc run p.pli"), " 9495000\n");
}

#[test]
fn factors_are_limited() {
    refused("s = (999999999) 'ab';", "at most 262143");
    refused(&"s = (262000) 'a';".repeat(20_000), "at most 16777216 in all");
    refused("dcl x pic '(999999999)9';", "at most 32767");
    let pictures: String = (0..600).map(|n| format!("dcl x{n} pic '(32000)X';")).collect();
    refused(&pictures, "at most 16777216 in all");
    refused("dcl x(2000000000) fixed static init((*) 1);", "larger than any memory");
    refused("dcl x(500000000) bit static external init((*) ('1'b));", "INITIAL sets at most");
}

#[test]
fn a_large_static_array_is_set_when_it_is_first_needed() {
    let text = "dcl x(1200000) bit static init((*) ('1'b, '0'b, '0'b)); put edit(x(1199998), x(1200000)) (b);";
    assert_eq!(Folder::with(&[("p.pli", &program(text))]).ok("plc run p.pli"), "10\n");
}

#[test]
fn doubling_declarations_are_limited() {
    let values = doubling("dcl c0 fixed binary value(0);", |new, old| {
        format!("dcl c{new} fixed binary value(c{old} + c{old});")
    });
    refused(&values, "expands to more than 500000 references");
    let structures = doubling("dcl 1 s0, 2 a fixed;", |new, old| {
        format!("dcl 1 s{new}, 2 a like s{old}, 2 b like s{old};")
    });
    refused(&structures, "too large");
}

#[test]
fn floods_are_limited() {
    refused(&"{ ".repeat(20_000), "more than 10000 such faults");
    refused(&";".repeat(2_000_001), "at most 2000000 tokens");
    refused(&"a = *;\n".repeat(150), "50 more messages are not shown");
}
