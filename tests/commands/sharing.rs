//! Programs that use one file at the same time, and what replacing a file keeps of it.

use std::io::Write;
use std::process::Child;

use crate::Folder;
use crate::host_files::{main_with, next_line, start, text};

const IN_USE: &[&str] = &["UNDEFINEDFILE(F) (ONCODE 93)", "open already"];

/// Each program does its work, and then holds the file until it is given a reply.
fn folder() -> Folder {
    let programs = [
        ("update", "open file(f) update; read file(f) into(r); r = 'u'; rewrite file(f) from(r);"),
        ("output", "open file(f) record output; write file(f) from(r);"),
        ("stream", "put file(f) list(1);"),
        ("append", "open file(f) record output title('/F,append(y)'); write file(f) from(r);"),
        (
            "create",
            "open file(f) direct output; write file(f) from(r) keyfrom('a'); flush file(f);",
        ),
        ("read", "read file(f) into(r);"),
    ];
    let folder = Folder::with(&[]);
    for (name, work) in programs {
        let body = format!(
            "declare f file, (r, reply) character(1) initial('x'); on endfile(sysin);
             {work} display(r) reply(reply);"
        );
        folder.write(&format!("{name}.pli"), main_with(&body));
    }
    folder
}

fn hold(folder: &Folder, name: &str) -> Child {
    let (mut child, mut output) = start(folder, &format!("plc run {name}.pli"));
    next_line(&mut output);
    child.stdout = Some(output.into_inner());
    child
}

fn release(mut child: Child) {
    writeln!(child.stdin.as_ref().unwrap()).unwrap();
    assert!(child.wait().unwrap().success());
}

#[test]
fn a_sequential_file_has_one_writer() {
    let folder = folder();
    for (holder, left) in [("update", "u\nb\n"), ("output", "x\n")] {
        folder.write("F", "a\nb\n");
        let child = hold(&folder, holder);
        for other in ["update", "output", "stream", "append", "create"] {
            folder.fails(1, &format!("plc run {other}.pli"), &["UNDEFINEDFILE(F)"]);
        }
        release(child);
        assert_eq!(text(&folder, "F"), left);
    }
}

#[cfg(unix)]
#[test]
fn appenders_share_a_file_with_each_other_and_with_readers() {
    let folder = folder();
    folder.write("F", "a\n");
    let holders = ["append", "append", "read"].map(|name| hold(&folder, name));
    folder.fails(1, "plc run update.pli", IN_USE);
    holders.into_iter().for_each(release);
    assert_eq!(text(&folder, "F"), "a\nx\nx\n");
}

#[test]
fn output_without_keys_leaves_a_keyed_file_alone() {
    let folder = folder();
    let refuses = || {
        for other in ["output", "stream", "append"] {
            folder.fails(1, &format!("plc run {other}.pli"), &["UNDEFINEDFILE(F)"]);
        }
    };
    let child = hold(&folder, "create");
    refuses();
    folder.fails(1, "plc run create.pli", IN_USE);
    release(child);
    refuses();
    folder.fails(1, "plc run stream.pli", &["it is a keyed file"]);
    assert_eq!(folder.ok("plc run read.pli"), "x\n");
}

#[test]
fn readers_share_the_keyed_file_of_a_killed_writer_and_do_not_change_it() {
    let folder = folder();
    let mut writer = hold(&folder, "create");
    writer.kill().unwrap();
    writer.wait().unwrap();
    let left = folder.read("F");
    let reader = hold(&folder, "read");
    assert_eq!(folder.ok("plc run read.pli"), "x\n");
    folder.fails(1, "plc run update.pli", IN_USE);
    folder.fails(1, "plc run create.pli", IN_USE);
    release(reader);
    assert!(folder.read("F") == left);
    assert_eq!(folder.ok("plc run update.pli"), "u\n");
}

#[test]
fn a_killed_update_leaves_no_copy() {
    let folder = folder();
    folder.write("F", "a\n");
    let before = folder.names();
    let mut child = hold(&folder, "update");
    child.kill().unwrap();
    child.wait().unwrap();
    assert_eq!((folder.names(), text(&folder, "F")), (before, "a\n".to_owned()));
}

#[cfg(unix)]
#[test]
fn a_replaced_file_keeps_its_owner_its_mode_and_its_other_names() {
    use std::fs::{self, Permissions};
    use std::os::unix::fs::{MetadataExt, PermissionsExt, chown};

    for (program, is_linked) in [("update", false), ("update", true), ("create", false)] {
        let folder = folder();
        folder.write("F", "a\n");
        // Only root can give a file away.
        _ = chown(folder.path("F"), Some(4321), Some(4321));
        fs::set_permissions(folder.path("F"), Permissions::from_mode(0o640)).unwrap();
        if is_linked {
            fs::hard_link(folder.path("F"), folder.path("twin")).unwrap();
        }
        let identity = || folder.path("F").metadata().map(|it| (it.uid(), it.gid(), it.mode()));
        let (before, names) = (identity().unwrap(), folder.names());
        folder.ok(&format!("plc run {program}.pli"));
        assert_eq!((identity().unwrap(), folder.names()), (before, names));
        assert!(!is_linked || text(&folder, "twin") == "u\n");
    }
}
