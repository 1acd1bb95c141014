//! Linking as the program runs: `-L`, FETCH and RELEASE.

use crate::{Folder, assert_holds};

const COUNTER: &str = "\
counter: procedure returns(fixed binary(31));
   declare own fixed binary(31) static initial(0), large(3000) fixed binary(31) static;
   declare shared fixed binary(31) external initial(10);
   own = own + 1;
   large(3000) = large(3000) + 1;
   shared = shared + 1;
   return (10 * own + large(3000));
end counter;
";
const USES_COUNTER: &str = "\
main: procedure options(main);
   declare counter entry returns(fixed binary(31)), never entry;
   declare shared fixed binary(31) external, n fixed binary(31);
   n = counter();
   put edit(n, counter(), shared) (f(3));
   if n < 0 then call never;
end main;
";

/// `main.pli`, and the other sources compiled into `lib`.
fn library(flags: &str, main: &str, others: &[(&str, &str)]) -> Folder {
    let folder = Folder::with(&[("main.pli", main), ("lib/notes.txt", "")]);
    for (name, text) in others {
        folder.write(name, text);
        folder.ok(&format!("plc -c {flags} {name} -o lib/{}.o", name.split_once('.').unwrap().0));
    }
    folder.ok(&format!("plc -c {flags} main.pli"));
    folder
}

/// Runs it under both engines, with and without `-O`.
#[track_caller]
fn prints(printed: &str, main: &str, others: &[(&str, &str)]) {
    for flags in ["", "-O"] {
        let folder = library(flags, main, others);
        for engine in ["interpret", "native"] {
            let line = format!("plrun --engine {engine} -L lib main.o");
            assert_eq!(folder.ok(&line), printed, "{flags} {engine}");
        }
    }
}

fn main_with(body: &str) -> String {
    format!("main: procedure options(main);\n{body}\nend main;\n")
}

fn says(name: &str, text: &str) -> String {
    format!("{name}: procedure; put edit('{text}') (a); end;")
}

#[test]
fn links_are_snapped_at_their_first_use() {
    prints(" 11 22 12\n", USES_COUNTER, &[("counter.pli", COUNTER)]);
    let folder = library(
        "--checks all",
        USES_COUNTER,
        &[("counter.pli", &COUNTER.replace(") static;", ") static initial((3000)0);"))],
    );
    assert_eq!(folder.ok("plc run -L lib main.pli"), " 11 22 12\n");
    folder.fails(1, "plrun main.o", &["main.o is an object", "-L DIR"]);
    folder.fails(1, "plc -L lib main.o", &["COUNTER is not defined"]);
}

#[test]
fn the_first_reference_makes_external_storage() {
    let set = "set: procedure; declare (a initial(1), b initial(2), c initial(3)) fixed external;
        declare huge(5000000) fixed external, never fixed static initial(0);
        if never = 1 then huge(1) = 0;
        put data(c); put edit(a, b) (f(2)); end;";
    let main = main_with(
        "declare (a, b initial(8), c initial(9)) fixed external, set entry;
         a = 0; call set; put edit(a, b, c) (f(2));",
    );
    let folder = library("", &main, &[("set.pli", set)]);
    let words = folder.ok("plrun -L lib main.o");
    assert_eq!(words.split_whitespace().collect::<String>(), "C=3;02023");
    let folder = library("", &main, &[("set.pli", &set.replace("never = 1", "never = 0"))]);
    folder.fails(
        1,
        "plrun -L lib --memory 256K main.o",
        &["set.pli:3: error: STORAGE", "words of HUGE", "--memory"],
    );
    folder.ok("plrun -L lib main.o");
}

#[test]
fn a_missing_name_raises_error_where_it_is_called() {
    let main =
        main_with("declare (absent, other) entry, e entry variable;\ne = other;\ncall absent;");
    let folder = library("", &main, &[]);
    let report = [
        "main.pli:4: error: ERROR (ONCODE 9250): ABSENT is not defined",
        "absent.o",
        "in lib, more (which is not a directory)",
    ];
    for engine in ["interpret", "native"] {
        folder.fails(1, &format!("plrun --engine {engine} -L lib -L more main.o"), &report);
    }
    let catching = main_with(
        "declare absent entry, e entry variable, linkage_error condition;
         on error begin; put edit(oncode()) (f(5)); go to second; end;
         call absent;
         second: on condition(linkage_error) put edit(' unit') (a);
         on error begin; put edit(oncode()) (f(5)); stop; end;
         e = absent; call e;",
    );
    prints(" 9250 unit 9250\n", &catching, &[]);
}

#[test]
fn a_name_is_sought_in_its_own_file_and_then_in_the_others() {
    let tools = "tools: procedure; put edit('a') (a); return; more: entry; put edit('b') (a); end;";
    let main = main_with(
        "declare (tools$tools, tools$more, hidden, twice, zoo$more) entry;
         call tools$more; call tools$tools; call hidden; call twice; call zoo$more;",
    );
    let others = [
        ("Tools.pli", tools),
        ("another.pli", &says("hidden", "c")),
        ("early.pli", &says("twice", "wrong")),
        ("twice.pli", &says("twice", "d")),
        ("zoo.pli", &says("more", "e")),
    ];
    prints("bacde\n", &main, &others);
    let folder = library("", &main, &others);
    folder.write("first/broken.o", "Nothing asks for this");
    folder.write("mine.pli", says("twice", "f"));
    folder.ok("plc -c mine.pli -o first/twice.o");
    assert_eq!(folder.ok("plrun -L first -L lib main.o"), "bacfe\n");
    folder.write("first/twice.o", &folder.read("lib/twice.o")[..200]);
    folder.fails(1, "plrun -L first -L lib main.o", &["ONCODE 9251", "twice.o is "]);
}

#[test]
fn declarations_are_checked_as_links_are_snapped() {
    for (from, to, message) in [
        ("entry returns(fixed binary(31))", "entry returns(float)", "a call of COUNTER disagrees"),
        ("shared fixed binary(31)", "shared float", "EXTERNAL SHARED disagree"),
    ] {
        let folder = library("", &USES_COUNTER.replace(from, to), &[("counter.pli", COUNTER)]);
        folder.fails(
            1,
            "plrun -L lib main.o",
            &["ONCODE 9251", message, "counter.pli", "main.pli"],
        );
    }
}

#[test]
fn modules_share_files_conditions_entries_and_the_runtime() {
    let worker = "worker: procedure (back) returns(character(9) varying);
        declare back entry(entry), log file stream, trouble condition, text character(9) controlled;
        allocate text; text = 'done';
        put file(log) edit('logged') (a);
        signal condition(trouble);
        call back(worker);
        return (trim(text));
        end;";
    let main = main_with(
        "declare worker entry(entry) returns(character(9) varying), log file print, trouble condition;
         declare line character(6);
         open file(log) title('log.txt');
         on condition(trouble) put edit('trouble ') (a);
         put edit(worker(compare)) (a);
         compare: procedure (e); declare e entry, own entry variable;
            own = worker; if e = own then put edit('same ') (a); end;",
    );
    prints("trouble same done\n", &main, &[("worker.pli", worker)]);
}

#[test]
fn assembler_modules_call_and_are_called() {
    let relay = "\
$(0),WORD + SHARED
$(1)
RELAY*    LX        X1,WORD
          SZ        0,X1
          J         COUNTER
";
    let main = main_with(
        "declare relay entry returns(fixed binary(31)), shared fixed binary(31) external initial(5);
         put edit(relay(), relay(), shared) (f(3));",
    );
    let others = [("counter.pli", COUNTER), ("relay.s", relay)];
    prints(" 11 22  1\n", &main, &others);
    let folder = library("", &main, &others);
    assert_eq!(folder.ok("plrun -L lib main.o lib/relay.o"), " 11 22  1\n");
    folder.write("direct.s", "RELAY* SZ SHARED\n");
    folder.fails(1, "plrun -L lib main.o direct.s", &["through an address word"]);
}

#[test]
fn a_hot_loop_meets_new_links() {
    let main = main_with(
        "declare counter entry returns(fixed binary(31)), (i, n initial(0)) fixed binary(31);
         declare late fixed binary(31) external initial(4), small(8) fixed binary(31) static;
         do i = 1 to 30000;
            small(mod(i, 8) + 1) = i;
            if i = 20000 then n = n + late;
            if i > 29998 then n = n + counter();
         end;
         put edit(n, small(1)) (f(6));",
    );
    prints("    37 30000\n", &main, &[("counter.pli", COUNTER)]);
    let folder = library("", &main, &[("counter.pli", COUNTER)]);
    let count = |engine| {
        let said =
            folder.exits(0, &format!("plrun --stats --engine {engine} -L lib main.o")).stderr;
        said.lines().next().unwrap().to_owned()
    };
    assert_eq!([count("auto"), count("native")], [count("interpret"), count("interpret")]);
}

#[test]
fn release_lets_a_module_start_afresh() {
    let main = main_with(
        "declare counter entry returns(fixed binary(31)), shared fixed binary(31) external;
         fetch counter; put edit(counter(), counter()) (f(3));
         release counter; put edit(counter()) (f(3));
         release *; fetch counter; put edit(counter(), shared) (f(3));",
    );
    let printed = " 11 22 11 11 14\n";
    prints(printed, &main, &[("counter.pli", COUNTER)]);
    let folder = library("", &main, &[("counter.pli", COUNTER)]);
    assert_holds(&folder.ok("plld --map main.o"), &["room for fetched modules"]);
    assert_eq!(folder.ok("plrun -L lib main"), printed);
    folder.fails(1, "plrun main", &["main.pli:3: error: ERROR (ONCODE 9250): COUNTER"]);
    folder.write("lib/main", folder.read("main"));
    assert_eq!(folder.ok("plrun --memory 100K lib/main"), printed);
    assert_eq!(folder.ok("plc run main.pli counter.pli"), " 11 22 33 44 14\n");
}

#[test]
fn a_title_chooses_the_module() {
    let main = main_with(
        "declare plugin entry, name character(12), at pointer;
         do name = 'one', 'TWO', 'lib/one.o', 'other';
            fetch plugin title(name) set(at);
            if at ^= null() then call plugin;
         end;
         on error begin; put edit(oncode()) (f(5)); stop; end;
         fetch plugin title('none');",
    );
    let [one, two, three] =
        [("plugin", "1"), ("plugin", "2"), ("other", "3")].map(|it| says(it.0, it.1));
    prints("1213 9250\n", &main, &[("one.pli", &one), ("two.pli", &two), ("three.pli", &three)]);
    let fetching =
        |title| main_with(&format!("declare plugin entry; fetch plugin title('{title}');"));
    let folder = library("", &fetching("lib/one"), &[("one.pli", &one)]);
    folder.ok("plc run main.pli");
    folder.fails(1, "plc run --no-files -L . main.pli", &["lib/one is not defined"]);
    folder.write("lib/main.pli", fetching("one"));
    folder.fails(1, "plc run --no-files lib/main.pli", &["no -L says where else to look"]);
    folder.ok("plc run --no-files -L lib lib/main.pli");
    let wrong = Folder::with(&[("p.pli", &main_with("declare e entry variable; fetch e;"))]);
    wrong.fails(1, "plc check p.pli", &["FETCH needs the name of a procedure in another module"]);
}

#[test]
fn reports_and_profiles_see_modules_that_have_arrived() {
    let folder = library("", USES_COUNTER, &[("counter.pli", COUNTER)]);
    let trace = folder.exits(0, "plrun --trace -L lib main.o").stderr;
    assert_eq!(trace.matches("counter.pli:6: shared = shared + 1;").count(), 2, "{trace}");
    assert_eq!(trace.matches("main.pli:4:").count(), 1, "{trace}");
    folder.fails(0, "plrun --profile -L lib main.o", &["COUNTER", "own = own + 1"]);
    let folder = library(
        "",
        USES_COUNTER,
        &[("counter.pli", &COUNTER.replace("10 * own", "10 / (own - 2)"))],
    );
    let report =
        ["in COUNTER at counter.pli:7", "called from MAIN at main.pli:5", "OWN = 2", "SHARED = 12"];
    folder.fails(1, "plrun --post-mortem -L lib main.o", &report);
}

#[test]
fn the_debugger_sees_modules_as_they_arrive() {
    let folder = library("", USES_COUNTER, &[("counter.pli", COUNTER)]);
    let session = [
        ("break counter.pli:7", "Breakpoint 1 at counter.pli:7, pending"),
        ("break 4", "Breakpoint 2 in MAIN"),
        ("run", "Breakpoint 2"),
        ("print shared", "SHARED has no storage yet"),
        ("continue", "in COUNTER at counter.pli:7"),
        ("backtrace", "MAIN at main.pli:4"),
        ("print shared", "SHARED = 11"),
        ("print large(3000)", "LARGE(3000) = 1"),
        ("reverse-continue", "in MAIN at main.pli:4"),
        ("print shared", "SHARED has no storage yet"),
        ("set n = 5", "N = 5"),
        ("continue", "in COUNTER at counter.pli:7"),
        ("print own", "OWN = 1"),
        ("delete 1", ""),
        ("run", "in MAIN at main.pli:4"),
        ("step", "in COUNTER at counter.pli:4"),
        ("finish", "COUNTER returned 11"),
        ("break counter", "Breakpoint 3 in COUNTER"),
        ("delete 2", ""),
        ("run", "in COUNTER at counter.pli:4"),
        ("delete", ""),
        ("continue", " 11 22 12"),
    ];
    let commands = String::from_iter(session.map(|(command, _)| format!("{command}\n")));
    for engine in ["interpret", "native"] {
        let said = folder.debug(&format!("--engine {engine} -L lib main.o"), &commands);
        session.iter().fold(&*said, |rest, (command, answer)| {
            rest.split_once(answer)
                .unwrap_or_else(|| panic!("{command}: no `{answer}` in\n{said}"))
                .1
        });
    }
}

#[test]
fn a_chain_of_modules_is_found_by_file_and_by_entry() {
    let link = |n: usize| {
        let next = if n < 30 { format!("call m{};", n + 1) } else { String::new() };
        format!(
            "m{n}: procedure; declare m{} entry, total fixed binary(31) external;
             total = total + {n}; {next} end;",
            n + 1
        )
    };
    let main = main_with(
        "declare m1 entry, total fixed binary(31) external; call m1; put edit(total) (f(3));",
    );
    let names = (1..=30).map(|n| format!("{}{n}.pli", if n % 2 == 0 { "m" } else { "other" }));
    let sources = Vec::from_iter(names.zip((1..=30).map(link)));
    let sources = Vec::from_iter(sources.iter().map(|(name, text)| (&**name, &**text)));
    let folder = library("-w", &main, &sources);
    assert_eq!(folder.ok("plrun -L lib main.o"), "465\n");
}
