//! Separate compilation: what links, and what `plld` says about what does not.

use crate::{Folder, HELLO, assert_holds};

const MAIN: &str = "\
main: procedure options(main);
   declare twice entry(fixed binary(31)) returns(fixed binary(31));
   declare count fixed binary(31) static external;
   put edit(twice(21)) (f(3));
   put edit(count) (f(3));
end main;
";
const TWICE: &str = "\
twice: procedure (n) returns(fixed binary(31));
   declare n fixed binary(31);
   declare count fixed binary(31) static external initial(10);
   count = count + 1;
   return (2 * n);
end twice;
";

/// `first.o` and `second.o`, compiled from the two texts.
fn objects(first: &str, second: &str) -> Folder {
    let folder = Folder::with(&[("first.pli", first), ("second.pli", second)]);
    folder.ok("plc -c first.pli second.pli");
    folder
}

#[test]
fn external_data_merges_with_its_initial_value() {
    let folder = objects(MAIN, TWICE);
    for link in ["plld first.o second.o", "plld second.o first.o", "plc first.pli second.o"] {
        folder.ok(&format!("{link} -o program"));
        assert_eq!(folder.ok("plrun program"), " 42 11\n", "{link}");
    }
}

#[test]
fn one_file_may_hold_several_external_procedures() {
    let folder = Folder::with(&[("both.pli", &[MAIN, TWICE].concat())]);
    assert_eq!(folder.ok("plc run both.pli"), " 42 11\n");
}

#[test]
fn a_procedure_is_defined_exactly_once() {
    let folder = objects(MAIN, TWICE);
    folder.write("third.pli", TWICE);
    folder.fails(1, "plld first.o", &["plld: error: TWICE is not defined", "first.pli"]);
    folder.fails(
        1,
        "plc first.o second.o third.pli",
        &["TWICE is defined twice", "second", "third"],
    );
}

#[test]
fn a_program_has_exactly_one_main_procedure() {
    let folder = objects(MAIN, TWICE);
    folder.write("hello.pli", HELLO);
    folder.fails(1, "plld second.o", &["main"]);
    folder.fails(
        1,
        "plc first.o second.o hello.pli",
        &["more than one main procedure", "first", "hello"],
    );
}

#[test]
fn declarations_that_would_misread_storage_are_errors() {
    for (from, to, message) in [
        ("entry(fixed binary(31))", "entry(float)", "a call of TWICE disagrees"),
        ("returns(fixed binary(31))", "returns(character(4))", "a call of TWICE disagrees"),
        ("count fixed binary(31)", "count float", "EXTERNAL COUNT disagree"),
        ("static external", "static external initial(9)", "COUNT has different INITIAL values"),
    ] {
        let folder = objects(&MAIN.replace(from, to), TWICE);
        folder.fails(1, "plld first.o second.o", &[message, "first", "second"]);
    }
}

#[test]
fn a_controlled_parameter_needs_no_descriptor() {
    let main = "main: procedure options(main);
        declare grow entry(character(*) controlled), text character(*) controlled;
        call grow(text); put edit(text) (a); end;";
    let grow = "grow: procedure(text); declare text character(*) controlled;
        allocate text character(5) initial('grown'); end;";
    assert_eq!(objects(main, grow).ok("plc run first.o second.o"), "grown\n");
}

#[test]
fn the_map_places_modules_and_names() {
    let map = objects(MAIN, TWICE).ok("plld --map first.o second.o");
    assert_holds(&map, &["first .text", "second .text", "TWICE", "COUNT, EXTERNAL", "(runtime)"]);
}

#[test]
fn assembler_modules_link_with_pli() {
    let twice = "\
TWICE*    LX        X1,FRAME$ARGUMENTS,TOP$
          LA        A0,0,X1
          AA        A0,A0
          SA        A0,R4
          J         0,LINK$
";
    let folder =
        Folder::with(&[("main.pli", MAIN), ("twice.s", twice), ("bad.s", "\n  NOSUCH A0,1\n")]);
    assert_eq!(folder.ok("plc run main.pli twice.s"), " 42  0\n");
    folder.ok("plc -c twice.s");
    assert_eq!(folder.ok("plc run -O main.pli twice.o"), " 42  0\n");
    folder.fails(1, "plc -c bad.s", &["bad.s:2:3: error"]);
}

#[test]
fn memory_makes_room_for_large_data() {
    let program = "p: procedure options(main); declare t(400000) fixed binary(31) static;
        t(400000) = 7; put edit(t(400000)) (f(1)); end;";
    let folder = Folder::with(&[("p.pli", program)]);
    folder.ok("plc -c p.pli");
    folder.fails(1, "plld p.o --memory 256K", &["--memory"]);
    folder.ok("plld p.o --memory 1000000");
    assert_eq!(folder.ok("plrun p"), "7\n");
    assert_eq!(folder.ok("plc run --memory 1000000 p.pli"), "7\n");
    folder.fails(2, "plrun --memory 262144 p", &["--memory is too small"]);
}

#[test]
fn an_external_array_takes_the_larger_of_two_lengths() {
    let main = "main: procedure options(main);
        declare t(2) fixed binary(31) external initial(1, 2), u(3) fixed binary(31) external;
        declare fill entry; u = 7; call fill; put edit(t, u) (f(2)); end;";
    let fill = "fill: procedure; declare t(9) fixed binary(31) external, i fixed binary(31);
        do i = 3 to 9; t(i) = t(i - 1) + 1; end; put edit(t(9)) (f(2)); end;";
    let folder = objects(main, fill);
    for order in ["first.o second.o", "second.o first.o"] {
        let warning = ["plld: warning: EXTERNAL T has different bounds", "[W956]", "(2) ", "(9) "];
        folder.fails(0, &format!("plld {order} -o program"), &warning);
        assert_eq!(folder.ok("plrun program"), " 9 1 2 7 7 7\n");
    }
    folder.ok("plc --allow external-bounds first.o second.o");
    folder.fails(1, "plc -Werror first.o second.o", &["error: EXTERNAL T"]);
    folder.fails(0, "plc --message-format json first.o second.o", &[r#""code":"W956""#]);
    objects(main, &fill.replace("t(9) fixed", "t(0:9) fixed")).fails(
        1,
        "plld first.o second.o",
        &["[E955]"],
    );
}

#[test]
fn a_segment_name_means_an_entry_of_that_module() {
    let main =
        "main: procedure options(main); declare (tools$second, first$first, moved$second) entry;
        call tools$second; call first$first; call moved$second; end;";
    let tools =
        "first: procedure; put edit('1') (a); return; second: entry; put edit('2') (a); end;";
    let folder = Folder::with(&[("main.pli", main), ("tools.pli", tools)]);
    folder.ok("plc -c tools.pli -o moved.o");
    assert_eq!(folder.ok("plc run main.pli moved.o"), "212\n");
    folder.fails(1, "plc main.pli tools.pli", &["MOVED$SECOND is not defined"]);
}
