//! A session on a pseudo-terminal.

use std::fs;
use std::io::{Read, Write};

use pty_process::blocking::{Command, Pty, open};

use crate::transcript::PLDB;

pub const TESTS: &[(&str, fn())] = &[(
    "a_terminal_has_completion_history_and_ctrl_c",
    a_terminal_has_completion_history_and_ctrl_c,
)];

const ENDLESS: &str = "spin: procedure options(main);
   declare revolutions fixed binary(63) initial(0), answer fixed binary initial(42);
   put skip list('spinning');
   do forever;
      revolutions = revolutions + 1;
   end;
end spin;
";

fn wait_for(terminal: &mut Pty, awaited: &str) {
    let mut seen = Vec::new();
    while !seen.ends_with(awaited.as_bytes()) {
        let mut byte = [0];
        assert!(
            terminal.read_exact(&mut byte).is_ok(),
            "no `{awaited}` in:\n{}",
            String::from_utf8_lossy(&seen)
        );
        seen.extend(byte);
    }
}

fn a_terminal_has_completion_history_and_ctrl_c() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("spin.pli"), ENDLESS).unwrap();
    let (mut terminal, far_end) = open().unwrap();
    terminal.resize(pty_process::Size::new(24, 80)).unwrap();
    let mut child = Command::new(PLDB)
        .arg("spin.pli")
        .env("TERM", "xterm")
        .current_dir(&folder)
        .spawn(far_end)
        .unwrap();
    wait_for(&mut terminal, "(pldb) ");
    let (tab, up, ctrl_c, ctrl_d) = ("\t", "\x1b[A", "\x03", "\x04");
    for (keys, answers) in [
        ("run\r", &["spinning"][..]),
        (ctrl_c, &["Interrupted", "in SPIN at spin.pli:", "(pldb) "]),
        (&format!("pri{tab} ans{tab}\r"), &["ANSWER = 42", "(pldb) "]),
        (&format!("{up} + 1\r"), &["43", "(pldb) "]),
        ("list 1,2\r", &["declare", "(pldb) "]),
        ("watch revolutions\r", &["Watchpoint 1", "(pldb) "]),
        ("continue\r", &["REVOLUTIONS changes", "(pldb) "]),
        ("\r", &["REVOLUTIONS changes", "(pldb) "]),
        (ctrl_c, &["\n", "(pldb) "]),
        (ctrl_d, &["\n"]),
    ] {
        terminal.write_all(keys.as_bytes()).unwrap();
        answers.iter().for_each(|answer| wait_for(&mut terminal, answer));
    }
    assert!(child.wait().unwrap().success());
}
