//! Sessions that need more than a transcript: files that change or go, and damaged input.

use std::fs;
use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Output, Stdio};

use tempfile::TempDir;

use crate::transcript::{PLDB, session};

pub const TESTS: &[(&str, fn())] = &[
    ("a_program_needs_no_source_files", a_program_needs_no_source_files),
    ("restart_recompiles_and_keeps_the_points", restart_recompiles_and_keeps_the_points),
    ("files_and_the_clock_are_used_once", files_and_the_clock_are_used_once),
    ("the_history_keeps_to_its_bound", the_history_keeps_to_its_bound),
    ("a_partial_table_still_has_lines", a_partial_table_still_has_lines),
    ("what_cannot_be_debugged_is_refused", what_cannot_be_debugged_is_refused),
    ("the_adapter_answers_and_refuses_nonsense", the_adapter_answers_and_refuses_nonsense),
    ("files_are_closed_before_the_editor_is_told", files_are_closed_before_the_editor_is_told),
];

const PROGRAM: &str = "p: procedure options(main);\n   declare x fixed binary static;\n   x = 1;\n   put list(x);\nend p;\n";

fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.pli"), PROGRAM).unwrap();
    folder
}

#[track_caller]
fn assert_in_order(text: &str, pieces: &[&str]) {
    pieces.iter().fold(text, |rest, piece| {
        rest.split_once(piece).unwrap_or_else(|| panic!("no `{piece}` in:\n{text}")).1
    });
}

fn start(folder: &Path, arguments: &str) -> std::process::Child {
    let mut command = Command::new(PLDB);
    command.args(arguments.split_whitespace()).current_dir(folder);
    command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

fn fed(folder: &Path, arguments: &str, input: &str) -> Output {
    let mut child = start(folder, arguments);
    child.stdin.take().unwrap().write_all(input.as_bytes()).unwrap();
    child.wait_with_output().unwrap()
}

fn a_program_needs_no_source_files() {
    let folder = folder();
    let built = Command::new(env!("CARGO_BIN_EXE_plc"))
        .args(["p.pli", "--memory", "300000"])
        .current_dir(&folder)
        .status();
    assert!(built.unwrap().success());
    fs::remove_file(folder.path().join("p.pli")).unwrap();
    let said = session(folder.path(), "p", "break 4\nrun\nprint x\nreverse-step\nprint x\n");
    assert_in_order(&said, &["in P at p.pli:4", "put list(x);", "X = 1", "x = 1;", "X = 0"]);
}

fn restart_recompiles_and_keeps_the_points() {
    let folder = folder();
    let mut child = start(folder.path(), "p.pli");
    let (mut input, mut output) =
        (child.stdin.take().unwrap(), BufReader::new(child.stdout.take().unwrap()));
    let mut exchange = |commands: &str, awaited: &str| {
        input.write_all(commands.as_bytes()).unwrap();
        assert!(
            output.by_ref().lines().any(|line| line.unwrap().contains(awaited)),
            "no `{awaited}`"
        );
    };
    exchange("break 4\nrun\nprint x\n", "X = 1");
    fs::write(folder.path().join("p.pli"), PROGRAM.replace("x = 1;", "x = ;")).unwrap();
    exchange("restart\n", "error: the program has errors");
    exchange("watch x\nprint x\n", "X = 1");
    fs::write(folder.path().join("p.pli"), PROGRAM.replace("x = 1;", "x = 20;\n   x = x + 1;"))
        .unwrap();
    exchange("restart\n", "Watchpoint 2: X changes from 0 to 20");
    exchange("delete 2\ncontinue\n", "in P at p.pli:5");
    exchange("print x\nquit\n", "X = 21");
    assert!(child.wait().unwrap().success());
}

fn files_and_the_clock_are_used_once() {
    let folder = folder();
    let program = "p: procedure options(main);
   declare log file, now character(17), i fixed binary;
   open file(log) output title('log.txt');
   now = datetime();
   do i = 1 to 3;
      put file(log) edit(i) (f(1));
   end;
   delay(5);
end p;";
    fs::write(folder.path().join("p.pli"), program).unwrap();
    let commands = "break 9\nrun\nprint now\nreverse-continue\ncontinue\nprint now\ncontinue\n";
    let said = session(folder.path(), "p.pli", commands);
    let times = Vec::from_iter(said.lines().filter(|line| line.starts_with("NOW = ")));
    assert!(matches!(times[..], [first, second] if first == second), "{said}");
    assert_eq!(fs::read_to_string(folder.path().join("log.txt")).unwrap(), "123\n");
}

fn the_history_keeps_to_its_bound() {
    let folder = folder();
    let program = "p: procedure options(main);
   declare text character(32000), i fixed binary(31), line character(31990) initial((31990)'y');
   do i = 1 to 2500;
      text = copy('x', 32000);
      put string(text) data(line); /* A data-directed item is recorded; others are not. */
   end;
end p;";
    fs::write(folder.path().join("p.pli"), program).unwrap();
    let commands = "break 7\nrun\ninfo history\nreverse-continue\nprint i > 100 & i < 1000\ncontinue\nprint i\n";
    let said = session(folder.path(), "p.pli", commands);
    assert_in_order(
        &said,
        &["takes 25", "MB of at most 256", "The history starts here", "'1'B", "I = 2501"],
    );
}

fn a_partial_table_still_has_lines() {
    let said = session(folder().path(), "p.pli --no-table", "break 4\nrun\nprint x\n");
    assert_in_order(&said, &["in P at p.pli:4", "--no-table has left it out"]);
}

fn what_cannot_be_debugged_is_refused() {
    for (arguments, status, message) in [
        ("missing.pli", 1, "cannot read missing.pli"),
        ("p.pli --stdin missing", 1, "cannot read missing"),
        ("p.pli --stats", 2, "not for pldb"),
        ("p.pli --dap", 2, "--dap"),
    ] {
        let output = fed(folder().path(), arguments, "");
        assert_eq!(output.status.code(), Some(status), "{arguments}");
        assert_in_order(&String::from_utf8_lossy(&output.stderr), &[message]);
    }
}

/// `tools/adapter-test` drives the rest of the protocol.
fn the_adapter_answers_and_refuses_nonsense() {
    let requests = [
        r#"{"seq":1,"command":"initialize"}"#,
        r#"{"seq":2,"command":"threads"}"#,
        r#"{"seq":3,"command":"launch","arguments":{"program":"p.pli"}}"#,
        r#"{"seq":4,"command":"evaluate","arguments":{"expression":"x + 2"}}"#,
        r#"{"seq":5,"command":"variables","arguments":{"variablesReference":-1}}"#,
        "{ not JSON",
    ];
    let framed = requests.map(|text| format!("Content-Length: {}\r\n\r\n{text}", text.len()));
    let output = fed(folder().path(), "--dap", &framed.concat());
    let expected =
        ["supportsStepBack", "launch one first", "initialized", r#""result":"2""#, "has expired"];
    assert_in_order(&String::from_utf8_lossy(&output.stdout), &expected);
    assert_in_order(
        &String::from_utf8_lossy(&output.stderr),
        &["a message from the editor cannot be read"],
    );
    assert_eq!(output.status.code(), Some(1));
}

fn files_are_closed_before_the_editor_is_told() {
    use std::io::{BufRead, BufReader};

    let endless = "do forever; end;";
    for (ending, request, news) in [
        ("", None, r#""event":"exited""#),
        ("call r; r: procedure recursive; call r; end;", None, r#""event":"exited""#),
        (endless, Some("terminate"), r#""command":"terminate""#),
        (endless, Some("disconnect"), r#""command":"disconnect""#),
    ] {
        let folder = folder();
        let body = format!("put file(f) edit('kept') (a); display('begun'); {ending}");
        fs::write(folder.path().join("p.pli"), format!("p: proc options(main); {body} end;"))
            .unwrap();
        let mut child = start(folder.path(), "--dap");
        let mut input = child.stdin.take().unwrap();
        let mut send = |command: &str| {
            let arguments = r#"{"program":"p.pli","noDebug":true}"#;
            let text = format!(r#"{{"seq":1,"command":"{command}","arguments":{arguments}}}"#);
            write!(input, "Content-Length: {}\r\n\r\n{text}", text.len()).unwrap();
        };
        let mut pieces = BufReader::new(child.stdout.take().unwrap()).split(b'}');
        let mut hear = |text: &str| {
            assert!(pieces.any(|piece| String::from_utf8_lossy(&piece.unwrap()).contains(text)));
        };
        ["initialize", "launch", "configurationDone"].into_iter().for_each(&mut send);
        hear("begun");
        request.into_iter().for_each(&mut send);
        hear(news);
        child.kill().unwrap();
        child.wait().unwrap();
        assert_eq!(fs::read(folder.path().join("F")).unwrap(), b"kept\n", "{ending} {request:?}");
    }
}
