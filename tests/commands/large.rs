//! Programs whose code or data lies beyond what an instruction, or an 1108, reaches.

use std::fmt::Write;

use crate::{Folder, assert_holds};

/// Each adds its number to `total`, in two statements.
fn filler(statements: usize) -> String {
    (1..=statements).fold(String::new(), |mut text, number| {
        _ = writeln!(text, "if table(mod(total, 50) + 1) >= 0 then total = total + {number};");
        text
    })
}

/// A procedure in which control arrives in each of the ways that it can, after much other code.
fn part(number: usize, statements: usize) -> String {
    format!(
        "part{number}: procedure (back, out);
   declare back entry(entry) variable, out label;
   declare total fixed binary(31) static external;
   declare table(50) fixed binary(31) static initial((50)1);
   declare zero fixed binary(31) static initial(0), wide fixed binary(31) initial(3);
   declare pair(2) fixed binary(31) initial(4, 5), last fixed binary(31) defined(pair(wide - 1));
{}   on zerodivide go to caught;
   total = total / zero;
caught:
   call back(inner);
   put edit('not reached') (a);
left:
   put edit({number}, last) (r(both));
both: format(f(wide), f(wide - 1));
   go to out;
inner: procedure;
   put edit('in') (a);
   go to left;
end inner;
end part{number};
",
        filler(statements)
    )
}

fn main_module(parts: usize) -> String {
    let declare = |n| format!("   declare part{n} entry(entry, label);\n");
    let call = |n| format!("   call part{n}(back, after{n});\n   stop;\nafter{n}:\n");
    format!(
        "main: procedure options(main);
   declare total fixed binary(31) static external initial(0);
{}{}   put edit(total) (f(10));
back: procedure (again);
   declare again entry;
   call again;
end back;
end main;
",
        String::from_iter((1..=parts).map(declare)),
        String::from_iter((1..=parts).map(call)),
    )
}

/// The folder, the names of its parts with no extension, and what the program prints.
fn program(parts: usize, statements: usize) -> (Folder, Vec<String>, String) {
    let folder = Folder::with(&[("main.pli", &main_module(parts))]);
    (1..=parts).for_each(|n| folder.write(&format!("part{n}.pli"), part(n, statements)));
    let printed = String::from_iter((1..=parts).map(|n| format!("in{n:3} 5")));
    let total = parts * statements * (statements + 1) / 2;
    (folder, (1..=parts).map(|n| format!("part{n}")).collect(), format!("{printed}{total:10}\n"))
}

fn with_extension(names: &[String], extension: &str) -> String {
    names.iter().fold(format!("main.{extension}"), |list, it| format!("{list} {it}.{extension}"))
}

/// Where the last of the text ends.
fn end_of_code(map: &str) -> u32 {
    let end = |line: &str| {
        let mut words = line.split_whitespace();
        Some(u32::from_str_radix(words.next()?, 8).ok()? + words.next()?.parse::<u32>().ok()?)
    };
    map.lines().filter(|line| line.ends_with(".text")).filter_map(end).max().unwrap()
}

fn runs_beyond(
    address: u32,
    (folder, parts, printed): &(Folder, Vec<String>, String),
    flags: &str,
) {
    folder.ok(&format!("plc -c {flags} {}", with_extension(parts, "pli")));
    let map = folder.ok(&format!("plld --map {}", with_extension(parts, "o")));
    assert!(end_of_code(&map) > address, "{map}");
    for engine in ["interpret", "native"] {
        assert_eq!(folder.ok(&format!("plrun --engine {engine} main")), *printed);
    }
}

#[test]
fn ten_modules_reach_beyond_the_u_field() {
    let program = program(10, 500);
    runs_beyond(1 << 16, &program, "-O");
    runs_beyond(1 << 16, &program, "");
    assert_eq!(program.0.ok("plrun -L . main.o"), program.2);
    let said = program.0.debug("main", "break part10.pli:517\nrun\nprint last\nbacktrace\nnext\n");
    assert_holds(&said, &["LAST = 5", "BACK at main.pli", "PART10 at part10.pli:510"]);
}

#[test]
fn one_procedure_may_be_longer_than_the_u_field_reaches() {
    let program = program(1, 5500);
    runs_beyond(1 << 16, &program, "-O");
    runs_beyond(1 << 17, &program, "");
    let commands = "break inner\nrun\ngoto left\nprint last\ncontinue\n";
    assert_holds(&program.0.debug("main", commands), &["LAST = 5", "1 5  15127750"]);
}

#[test]
fn a_larger_memory_holds_more_code_than_an_1108() {
    let (folder, parts, printed) = program(4, 2900);
    folder.ok(&format!("plc -c {}", with_extension(&parts, "pli")));
    let link = format!("plld --map {}", with_extension(&parts, "o"));
    folder.fails(1, &format!("{link} --memory 256K"), &["--memory", "words: the code of part1"]);
    assert!(end_of_code(&folder.ok(&link)) > 1 << 18);
    assert_eq!(folder.ok("plrun main"), printed);
    assert_eq!(folder.ok("plrun -L . main.o"), printed);
    assert_holds(
        &folder.debug("main", "break part4.pli:2917\nrun\nbacktrace\n"),
        &["PART4 at part4.pli:2910"],
    );
}

#[test]
fn many_modest_arrays_do_not_fill_what_the_u_field_reaches() {
    let each = |line: &dyn Fn(usize) -> String| String::from_iter((1..=40).map(line));
    for class in ["static", "automatic"] {
        let source = format!(
            "p: procedure options(main); declare total fixed binary(31) initial(0);
             {} {} put edit(total) (f(8)); end;",
            each(&|n| format!("declare t{n}(2000) fixed binary(31) {class} initial((2000){n});\n")),
            each(&|n| format!("total = total + sum(t{n});\n")),
        );
        assert_eq!(Folder::with(&[("p.pli", &source)]).ok("plc run p.pli"), " 1640000\n");
    }
}

#[test]
fn five_million_elements_need_more_than_an_1108_has() {
    for (class, allocate, user) in [
        ("static", "", "5000000 words: T in p (p.pli)"),
        ("external", "", "5000000 words: T in p (p.pli)"),
        ("automatic", "", "5000000 words: T, automatic in P (p.pli)"),
        ("controlled", "allocate t;", "allocate 50000"),
        ("based(at)", "allocate t;", "allocate 5000000 words"),
    ] {
        let source = format!(
            "p: procedure options(main); declare t(5000000) fixed binary(31) {class}, at pointer;
             declare i fixed binary(31); {allocate}
             do i = 1000 to 5000000 by 1000; t(i) = i; end;
             put edit(t(5000000) - t(1000)) (f(8)); end;"
        );
        let folder = Folder::with(&[("p.pli", &source)]);
        folder.fails(1, "plc run --memory 256K p.pli", &[user, "--memory"]);
        for flags in ["--engine interpret", "-O --engine native", "-L ."] {
            assert_eq!(folder.ok(&format!("plc run {flags} p.pli")), " 4999000\n");
        }
    }
    Folder::with(&[]).fails(2, "plrun --memory 17M p", &["from 4K to 16M"]);
}

#[test]
fn running_out_of_memory_names_the_largest_users() {
    let source = "p: procedure options(main);
        declare fixed_part(100000) fixed static, heap(50000) fixed controlled, own(20000) fixed;
        allocate heap; fixed_part = 0; own = 0; call deeper;
        deeper: procedure recursive; declare pad(100) fixed; pad = 0; call deeper; end; end;";
    let said = Folder::with(&[("p.pli", source)]).exits(1, "plc run -w --memory 256K p.pli").stderr;
    let users = [
        "words: FIXED_PART in p",
        "frames of DEEPER (p.pli)",
        "words: what ALLOCATE",
        "20000 words: OWN",
    ];
    assert_holds(&said, &users);
    assert!(users.map(|user| said.find(user)).is_sorted(), "{said}");
}
