//! Reading files that may be anything, and writing files without losing any.

use crate::{Folder, HELLO};

fn folder() -> Folder {
    Folder::with(&[("hello.pli", HELLO)])
}

#[test]
fn outputs_are_named_after_their_inputs() {
    let folder =
        Folder::with(&[("src/hello.pli", HELLO), ("src/other.pli", "other: procedure; end;")]);
    folder.ok("plc run src/hello.pli");
    folder.ok("plc check src/hello.pli");
    assert_eq!(folder.names(), ["src"]);
    folder.ok("plc -c src/hello.pli src/other.pli");
    folder.ok("plld hello.o other.o");
    assert_eq!(folder.names(), ["hello", "hello.o", "other.o", "src"]);
}

#[test]
fn inputs_are_known_by_their_content() {
    let folder = Folder::with(&[("source.txt", HELLO)]);
    folder.ok("plc parse source.txt -o tree.o");
    folder.ok("plc -c tree.o -o object.parse");
    assert_eq!(folder.ok("plc run object.parse"), "Hello\n");
    folder.fails(1, "plrun object.parse", &["object.parse is an object, not a linked program"]);
    folder.fails(1, "plld source.txt", &["source.txt is source text, not an object"]);
    folder.fails(1, "plc run absent.pli", &["cannot read absent.pli"]);
    folder.fails(1, "plc run .", &["cannot read ."]);
}

#[test]
fn a_failed_command_leaves_no_file_and_keeps_the_old_one() {
    let calls_nothing = "p: procedure options(main); declare q entry; call q; end;";
    let folder = Folder::with(&[
        ("good.pli", HELLO),
        ("bad.pli", "p: proc; a = ; end;"),
        ("lone.pli", calls_nothing),
        ("old", "kept"),
    ]);
    folder.ok("plc -c lone.pli");
    let before = folder.names();
    for command in ["plc parse bad.pli", "plc -c -MD bad.pli", "plc -MD lone.pli", "plld lone.o"] {
        folder.exits(1, &format!("{command} -o old"));
        folder.exits(1, &format!("{command} -o new"));
    }
    folder.exits(1, "plc -c good.pli bad.pli");
    folder.fails(1, "plc good.pli -o absent/new", &["cannot write absent/new"]);
    assert_eq!(folder.names(), before);
    assert_eq!(folder.read("old"), b"kept");
}

#[test]
fn no_input_is_overwritten() {
    let folder = Folder::with(&[
        ("prog", "p: procedure options(main); %include part; end;"),
        ("part", ";"),
        ("a.pli", HELLO),
    ]);
    for command in ["plc prog", "plc -c prog -o ./prog", "plc parse prog -o part"] {
        folder.fails(2, command, &["it is an input"]);
    }
    folder.fails(2, "plc -o a.pli prog", &["named like a source file"]);
    assert_eq!(folder.read("a.pli"), HELLO.as_bytes());
    assert_eq!(folder.read("part"), b";");
}

#[test]
fn damaged_files_are_refused_by_name() {
    let folder = folder();
    for (make, read) in [
        ("plc translate", "plc generate broken -o x"),
        ("plc -c", "plld broken -o x"),
        ("plc", "plrun broken"),
    ] {
        folder.ok(&format!("{make} hello.pli -o whole"));
        let whole = folder.read("whole");
        for length in [0, 5, 12, 70, whole.len() / 2, whole.len() - 1] {
            folder.write("broken", &whole[..length]);
            folder.fails(1, read, &["broken"]);
            folder.fails(1, "plc dump broken", &["broken"]);
        }
    }
    folder.write("picture.pli", b"\x89PNG\r\n\x1A\n\0\0\0\rIHDR ;");
    folder.fails(1, "plc run picture.pli", &["picture.pli is not PL/I text"]);
}

#[test]
fn a_closed_pipe_ends_a_command_quietly() {
    let endless = "p: procedure options(main); do while('1'b); put skip list('y'); end; end;";
    let folder = Folder::with(&[("p.pli", endless)]);
    folder.ok("plc p.pli");
    for line in ["plc dump p", "plrun p"] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let output = folder.command(line).stdout(writer).output().unwrap();
        assert_eq!(String::from_utf8_lossy(&output.stderr), "", "{line}");
        assert_eq!(output.status.code(), Some(0), "{line}");
    }
}

#[cfg(unix)]
#[test]
fn permissions_links_and_devices_are_respected() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{PermissionsExt, symlink};

    let folder = folder();
    let mode = |name| folder.path(name).metadata().unwrap().permissions().mode() & 0o777;
    folder.ok("plc -c hello.pli");
    assert_eq!(mode("hello.o"), mode("hello.pli"));

    folder.write("real", "old");
    fs::set_permissions(folder.path("real"), Permissions::from_mode(0o640)).unwrap();
    symlink("real", folder.path("link")).unwrap();
    folder.ok("plc -c hello.pli -o link");
    assert!(folder.path("link").is_symlink() && folder.read("real") == folder.read("hello.o"));
    assert_eq!(mode("real"), 0o640);

    folder.ok("plc hello.pli -o /dev/null");
    assert!(!fs::metadata("/dev/null").unwrap().is_file());
}
