//! Tracing, profiling, coverage and dumps, and checked modules among unchecked ones.

use super::{Folder, assert_holds};

fn folder() -> Folder {
    Folder::with(&[("p.pli", include_str!("observed.pli"))])
}

/// The text with each run of blanks as one, so that columns do not matter.
fn squeezed(text: &str) -> String {
    let lines = text.lines().map(|line| Vec::from_iter(line.split_whitespace()).join(" "));
    lines.fold(String::new(), |text, line| text + &line + "\n")
}

#[test]
fn a_trace_shows_each_line_as_it_is_begun() {
    let said = folder().exits(0, "plc run p.pli --trace");
    assert_eq!(said.stdout.trim(), "12");
    let call = "p.pli:4: total = total + fib(i);\np.pli:10: fib: procedure(n)";
    assert_eq!(said.stderr.matches(call).count(), 5);
    assert!(!said.stderr.contains("p.pli:8:"));
}

#[test]
fn a_profile_counts_lines_procedures_and_kinds() {
    let folder = folder();
    folder.ok("plc p.pli --no-table -o p");
    let profile = squeezed(&folder.exits(0, "plrun p --profile").stderr);
    let count =
        |end| profile.lines().find(|line| line.ends_with(end)).and_then(|it| it.split(' ').next());
    assert_eq!(count("4 | total = total + fib(i);"), Some("5"));
    assert_eq!(count("12 | if n < 2 then return(n);"), Some("33"));
    assert_eq!(count("FIB at p.pli:10"), Some("33"));
    assert_holds(&profile, &["0 0.0% 8 | call store(4);", "********************", "\n2 14.3% 34 "]);
}

#[test]
fn coverage_is_written_even_if_the_program_dies() {
    let folder = folder();
    folder.ok("plc run p.pli --coverage good");
    folder.exits(1, "plc run p.pli --coverage bad -- fail");
    let [good, bad] = ["good", "bad"].map(|name| String::from_utf8(folder.read(name)).unwrap());
    assert_holds(&good, &["p.pli\n", "FNDA:0,STORE\n", "DA:8,0\n", "DA:13,14\n"]);
    assert_holds(&bad, &["FNDA:1,STORE\n", "DA:8,1\n", "DA:21,1\n"]);
}

#[test]
fn a_path_that_will_not_do_is_refused_before_the_run() {
    let folder = folder();
    folder.fails(2, "plc run p.pli --coverage p.pli", &["p.pli is source"]);
    folder.fails(2, "plc run --coverage other.pl1 p.pli", &["other.pl1 is source"]);
    folder.ok("plc p.pli");
    folder.fails(2, "plrun --profile=./p p", &["./p is an input"]);
    let said = folder.exits(1, "plc run p.pli --profile=no/such");
    assert!(said.stdout.is_empty() && said.stderr.contains("cannot write no/such"));
}

#[test]
fn a_post_mortem_dumps_every_active_block() {
    let folder = folder();
    folder.ok("plc run p.pli --post-mortem");
    let dump = [
        "SUBSCRIPTRANGE",
        "Variables of STORE at p.pli:21:\n  NOTE = 'in'\n  AT = 4\n",
        "Variables of OBSERVED at p.pli:8:\n  A = (7, <not set>, <not set>)\n  ARGUMENT = 'fail'\n",
    ];
    folder.fails(1, "plc run p.pli --checks all --post-mortem -- fail", &dump);

    folder.write(
        "deep.pli",
        "deep: proc options(main); call d; d: proc recursive; call d; end; end;",
    );
    folder.fails(1, "plc run deep.pli --post-mortem", &["more calls\n", "Variables of DEEP"]);
}

#[test]
fn the_debugger_is_entered_only_on_an_error() {
    let folder = folder();
    assert_eq!(folder.ok("plc run p.pli --debug-on-error").trim(), "12");
    folder.write("commands", "print at\nup\nprint total\n");
    let mut command = folder.command("plc run p.pli --debug-on-error -- fail");
    let output =
        command.stdin(std::fs::File::open(folder.path("commands")).unwrap()).output().unwrap();
    let session = ["Unhandled SUBSCRIPTRANGE", "in STORE at p.pli:21", "AT = 4", "TOTAL = 12"];
    assert_holds(&String::from_utf8_lossy(&output.stdout), &session);
    assert_eq!(output.status.code(), Some(1));
}

const CALLER: &str = "caller: procedure options(main);
   declare fill entry, (n, i) fixed binary, text character(4), flag bit(1), p pointer, back label;
   declare 1 node based(p), 2 key fixed binary, 2 seen bit(1);
   do i = 1 to 3;
      back = done;
      call fill(n, text, flag, p, show, back);
      put list('not reached');
   done:
      put edit(n, text, flag, key, seen) (f(2), a, b, f(2), b);
      free node;
      allocate node;
      key = 0;
      free node;
   end;
   show: procedure; put edit('!') (a); end show;
end caller;";

const CALLEE: &str = "fill: procedure(n, text, flag, p, action, back);
   declare n fixed binary, text character(4), flag bit(1), p pointer, action entry, back label;
   declare 1 node based(p), 2 key fixed binary, 2 seen bit(1);
   n = -1; text = 'abcd'; flag = '1'b;
   allocate node; free node; allocate node;
   key = 2; seen = '1'b;
   call action;
   go to back;
end fill;";

#[test]
fn modules_with_different_checks_work_together() {
    let folder = Folder::with(&[("a.pli", CALLER), ("b.pli", CALLEE)]);
    for (one, other) in [("all", "language"), ("language", "all -O"), ("all -O", "default")] {
        folder.ok(&format!("plc -c a.pli --checks {one}"));
        folder.ok(&format!("plc -c b.pli --checks {other}"));
        assert_eq!(folder.ok("plc run a.o b.o").trim(), "!-1abcd1 21".repeat(3));
    }
}
