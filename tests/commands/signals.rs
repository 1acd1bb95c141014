//! What SIGINT, SIGTERM and SIGHUP do to a running program, and the ATTENTION condition.

#![cfg(unix)]

use std::io::{BufReader, Read, Write};
use std::os::unix::process::ExitStatusExt;
use std::process::{Child, ChildStderr, Command, Stdio};
use std::time::Duration;

use crate::host_files::{next_line, text};
use crate::{Folder, assert_holds};

const WAYS: [&str; 4] =
    ["--engine interpret", "--engine native", "-O --engine interpret", "-O --engine native"];

/// `call ready` tells the test, on standard error, that a signal may be sent.
const READY: &str = "ready: procedure; declare e file;
   open file(e) output title('//dev/stderr'); put file(e) edit('ready') (a); close file(e);
end ready;";

struct Running {
    child: Child,
    errors: BufReader<ChildStderr>,
}

impl Running {
    fn start(mut command: Command) -> Self {
        command.stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped());
        let mut child = command.spawn().unwrap();
        Self { errors: BufReader::new(child.stderr.take().unwrap()), child }
    }

    fn signal(&self, name: &str) {
        let line = format!("kill -s {name} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &line]).status().unwrap().success());
    }

    /// The pause lets the program get well past its call of `ready`.
    fn signal_when_ready(&mut self, name: &str) {
        assert_eq!(next_line(&mut self.errors), "ready");
        std::thread::sleep(Duration::from_millis(200));
        self.signal(name);
    }

    /// Gives the signal that ended it, its output and its errors.
    fn finish(mut self) -> (Option<i32>, String, String) {
        let _input = self.child.stdin.take();
        let status = self.child.wait().unwrap();
        let (mut output, mut errors) = (String::new(), String::new());
        self.child.stdout.take().unwrap().read_to_string(&mut output).unwrap();
        self.errors.read_to_string(&mut errors).unwrap();
        assert!(status.success() || status.signal().is_some(), "{errors}");
        (status.signal(), output, errors)
    }
}

/// A failed test must not leave an endless loop running.
impl Drop for Running {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
    }
}

fn program(body: &str) -> Folder {
    Folder::with(&[("p.pli", &format!("p: procedure options(main);\n{body}\n{READY}\nend p;\n"))])
}

fn run(folder: &Folder, flags: &str) -> Running {
    Running::start(folder.command(&format!("plc run -w p.pli {flags}")))
}

/// A program that has work in a file of each kind when it comes to `activity`, on line 4.
fn busy_with(activity: &str) -> Folder {
    let folder = program(&format!(
        "call begin_work; call work;
         work: procedure; declare n fixed binary(31) initial(0); call ready;
         {activity}
         end work;
         begin_work: procedure;
            declare u file record update, k file direct output, r character(1) initial('z');
            put edit('printed') (a); put file(s) edit('logged') (a);
            write file(k) from(r) keyfrom('key'); read file(u) into(r); r = 'z'; rewrite file(u) from(r);
         end begin_work;"
    ));
    folder.write("U", "a\nb\n");
    folder.write("k.pli", "p: proc options(main); dcl r char(1); read file(k) into(r); end;");
    folder
}

fn assert_files_are_closed(folder: &Folder) {
    assert_eq!((text(folder, "S"), text(folder, "U")), ("logged\n".into(), "z\nb\n".into()));
    folder.ok("plc run k.pli");
    assert!(folder.names().iter().all(|name| !name.starts_with('.')));
}

#[test]
fn a_signal_closes_the_files_and_says_where_the_program_was() {
    let signals = [("INT", 2), ("TERM", 15), ("HUP", 1)].into_iter().cycle();
    let activities = WAYS.map(|way| ("do forever; n = 1 - n; end;", way)).into_iter().chain([
        ("do forever; end;", "-O --engine native"),
        ("do forever; end;", "--coverage lcov"),
        ("get list(n);", "--engine native"),
        ("read file(sysin) ignore(1);", "--engine interpret"),
        ("delay(600000);", ""),
        ("open file(pipe) input;", ""),
        ("open file(pipe) output;", ""),
    ]);
    for ((activity, way), (name, number)) in activities.zip(signals) {
        let folder = busy_with(activity);
        assert!(Command::new("mkfifo").arg(folder.path("PIPE")).status().unwrap().success());
        let mut running = run(&folder, way);
        running.signal_when_ready(name);
        let (signal, output, errors) = running.finish();
        assert_eq!((signal, &*output), (Some(number), "printed\n"), "{activity} {way}");
        let chain = "in WORK at p.pli:4\n  called from P at p.pli:2\n";
        assert_holds(&errors, &[&format!("p.pli:4: error: stopped by SIG{name}"), chain]);
        assert_files_are_closed(&folder);
        assert!(!way.contains("lcov") || text(&folder, "lcov").contains("FNDA:1,WORK"));
    }
}

#[test]
fn output_that_nobody_reads_does_not_hold_up_the_end() {
    for second in [None, Some("INT")] {
        let folder = busy_with("do forever; put skip edit(copy('x', 100)) (a); end;");
        let mut running = run(&folder, "");
        running.signal_when_ready("TERM");
        assert_holds(&next_line(&mut running.errors), &["stopped by SIGTERM"]);
        if let Some(name) = second {
            std::thread::sleep(Duration::from_millis(200));
            running.signal(name);
            assert_eq!(running.finish().0, Some(2));
        } else {
            let (signal, _, errors) = running.finish();
            assert_eq!(signal, Some(15));
            assert_holds(&errors, &["cannot write SYSPRINT: its reader has stopped"]);
            assert_files_are_closed(&folder);
        }
    }
}

#[test]
fn an_ignored_signal_stays_ignored() {
    let folder = program("call ready; get list(n); put edit(n) (f(1));");
    let mut shell = Command::new("sh");
    let script = r#"trap "" HUP; exec "$0" run -w p.pli"#;
    shell.args(["-c", script, env!("CARGO_BIN_EXE_plc")]).current_dir(folder.path(""));
    let mut running = Running::start(shell);
    running.signal_when_ready("HUP");
    writeln!(running.child.stdin.as_ref().unwrap(), "7").unwrap();
    assert_eq!(running.finish(), (None, "7\n".into(), String::new()));
}

#[test]
fn ctrl_c_runs_an_attention_unit_which_may_return_or_go_to() {
    let folder = program(
        "declare (seen, a, b) fixed binary(31) initial(0), poll entry, flag bit(1) external;
         on attention seen = seen + 1;
         call ready;
         do while (seen = 0); a = mod(a + 1, 1000); b = mod(b + 1, 1000); end;
         on attention flag = '1'b;
         call ready;
         call poll;
         on attention begin; put edit(oncode()) (f(3)); go to out; end;
         call ready;
         do forever; seen = 5; end;
         out: put edit(seen, a - b) (f(2));",
    );
    let poll = "poll: procedure; declare flag bit(1) external; do until (flag); end; end poll;";
    folder.write("poll.pli", poll);
    for way in WAYS {
        let mut running = run(&folder, &format!("poll.pli {way}"));
        (0..3).for_each(|_| running.signal_when_ready("INT"));
        assert_eq!(running.finish(), (None, "400 5 0\n".into(), String::new()), "{way}");
    }
}

#[test]
fn after_attention_a_read_goes_on_waiting_and_a_delay_is_over() {
    let folder = program(
        "declare word character(2);
         on attention call ready;
         call ready; delay(600000);
         get edit(word) (skip, a(2)); put edit(word) (a);",
    );
    let mut running = run(&folder, "");
    (0..2).for_each(|_| running.signal_when_ready("INT"));
    assert_eq!(next_line(&mut running.errors), "ready");
    writeln!(running.child.stdin.as_ref().unwrap(), "no\nok").unwrap();
    assert_eq!(running.finish(), (None, "ok\n".into(), String::new()));
}

#[test]
fn only_a_first_ctrl_c_raises_attention() {
    let folder = program(
        "on attention begin; call ready; do forever; end; end; call ready; do forever; end;",
    );
    for (signals, number) in [(&["INT", "INT"][..], 2), (&["TERM"], 15)] {
        let mut running = run(&folder, "");
        signals.iter().for_each(|name| running.signal_when_ready(name));
        assert_eq!(running.finish().0, Some(number));
    }
}

#[test]
fn the_debugger_closes_the_files_too() {
    let folder = busy_with("do forever; end;");
    let mut running = run(&folder, "--debug-on-error");
    running.signal_when_ready("TERM");
    assert_eq!(running.finish().0, Some(15));
    assert_files_are_closed(&folder);
}
