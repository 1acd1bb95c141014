//! The memory that a program gets with no `--memory`, and with one.

use crate::{Folder, assert_holds};

/// Allocates a million words, and calls ROUTINE if there is one.
fn hungry(call: &str) -> String {
    format!(
        "p: procedure options(main); declare t(1000000) fixed binary(31) controlled;
         declare routine entry returns(fixed binary(31));
         {call} allocate t; t = 2; put edit(sum(t)) (f(8)); end;"
    )
}

#[test]
fn a_stored_program_keeps_the_size_that_it_was_linked_for() {
    let folder = Folder::with(&[("p.pli", &hungry(""))]);
    folder.ok("plc -w p.pli -o any");
    folder.ok("plc -w p.pli -o real --memory 256K");
    assert_eq!(folder.ok("plrun any"), " 2000000\n");
    assert_eq!(folder.ok("plrun --memory 2M real"), " 2000000\n");
    for line in ["plrun real", "plrun --memory 256K any"] {
        folder.fails(
            1,
            line,
            &["STORAGE", "has 262144 words of memory (--memory gives up to 16M)"],
        );
    }
}

#[test]
fn assembler_that_counts_on_18_bits_has_an_1108() {
    let main = "p: procedure options(main); declare routine entry returns(fixed binary(31));
                put edit(routine()) (f(2)); end;";
    let table = "TABLE + 10\n + 20\n + 30\n END";
    for (body, answer) in [
        (" LX X1,(1,0)\n LA A0,TABLE,*X1\n AA A0,TABLE,*X1", "30"),
        (" LX X1,(2,TABLE)\n LA A0,1,X1", "20"),
        (" LX,U X1,0777776\n LA A0,TABLE+1,X1", "10"),
        (" LX,XU X1,-3\n LA,U A0,0,X1\n SSL A0,12", "63"),
        (" LX,XU X1,-1\n LXM,U X1,2\n LA A0,TABLE,X1", "30"),
    ] {
        let routine = format!("ROUTINE*{body}\n LR R4,A0\n J 0,LINK$\n{table}");
        let folder = Folder::with(&[("p.pli", main), ("r.s", &routine)]);
        folder.ok("plc -c r.s");
        assert_eq!(folder.ok("plc run p.pli r.o").trim(), answer, "{body}");
        folder.write("p.pli", hungry("put edit(routine()) (f(2));"));
        folder.fails(1, "plc run p.pli r.o", &["STORAGE", "assembler that may need 18-bit"]);
        folder.write("p.pli", main.replace("put", "declare t(300000) fixed static; t = 1; put"));
        folder.fails(1, "plc -w p.pli r.o", &["in r (r.s) may need 18-bit addresses"]);
    }
}

#[test]
fn other_assembler_has_all_the_memory() {
    let routine = "ROUTINE* LA A4,NAME\n SSL A4,27\n LR R4,A4\n J 0,LINK$\n\
                   NAME + \"Words, not code\"\n + 0220000600000\n END";
    let main = hungry("put edit(routine()) (f(2));");
    let folder = Folder::with(&[("p.pli", &main), ("r.s", routine)]);
    assert_eq!(folder.ok("plc run p.pli r.s"), "87 2000000\n");
}

#[test]
fn multics_data_shares_a_segment_until_that_is_full() {
    let source = "p: procedure options(main);
        declare (own, kept static) fixed binary(35), cell fixed binary(35) based;
        declare large(50000) fixed binary(35) based, (p, q) pointer, i fixed binary;
        declare (addr, addrel, baseno, ptr, rel, segno) builtin;
        allocate cell set(p);
        p -> cell = 7;
        put edit(ptr(addr(own), rel(p)) -> cell, ptr(addr(kept), rel(p)) -> cell) (f(2));
        put edit(baseno(p) = baseno(addr(own))) (x(1), b(1));
        do i = 1 to 40;
           allocate large set(q);
           q -> large(50000) = i;
           if ptr(q, rel(q)) ^= q | addrel(q, 49999) -> cell ^= i then put edit('wrong') (a);
        end;
        put edit(segno(q) > 0, p -> cell) (x(1), b(1), f(2));
        end p;";
    let folder = Folder::with(&[("p.pl1", source)]);
    for flags in ["", "-O", "--checks all"] {
        let line = format!("plc run -w --dialect multics {flags} p.pl1");
        assert_eq!(folder.ok(&line), " 7 7 1 1 7\n", "{flags}");
    }
}

#[test]
fn the_debugger_goes_back_over_storage_that_was_not_yet_touched() {
    let source = "p: procedure options(main);
        declare t(9000000) fixed binary(31) static, n fixed binary(31) based(q), q pointer;
        t(8000000) = 5;
        allocate n;
        n = 6;
        put edit(t(8000000) + n) (f(2));
        end;";
    let folder = Folder::with(&[("p.pli", source)]);
    let commands = "break 3\nbreak 6\nrun\ncontinue\nprint t(8000000), n\nreverse-continue\n\
                    print t(8000000)\ndelete\ncontinue\n";
    let answers = ["T(8000000) = 5", "N = 6", "T(8000000) = 0", "11"];
    assert_holds(&folder.debug("p.pli", commands), &answers);
}
