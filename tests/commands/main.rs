//! What `plc`, `plld` and `plrun` do with their flags and files.

mod archives;
mod compiling;
mod dynamic;
mod files;
mod floats;
mod host_files;
mod installing;
mod large;
mod limits;
mod linking;
mod memory;
mod messages;
mod multics;
mod observing;
mod phases;
mod records;
mod running;
mod sharing;
mod signals;
mod sources;
mod stored;
mod text;

use std::fs;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use tempfile::TempDir;

const HELLO: &str = "hello: procedure options(main);\n   put edit('Hello') (a);\nend hello;\n";

/// A folder to run commands in.
struct Folder(TempDir);

struct Said {
    stdout: String,
    stderr: String,
}

impl Folder {
    fn with(files: &[(&str, &str)]) -> Self {
        let folder = Self(tempfile::tempdir().unwrap());
        files.iter().for_each(|(name, text)| folder.write(name, text));
        folder
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    fn read(&self, name: &str) -> Vec<u8> {
        fs::read(self.path(name)).unwrap()
    }

    fn names(&self) -> Vec<String> {
        let entries = self.0.path().read_dir().unwrap();
        let mut names: Vec<_> =
            entries.map(|it| it.unwrap().file_name().into_string().unwrap()).collect();
        names.sort();
        names
    }

    /// `line` is a tool's name and its arguments, parted by blanks.
    fn command(&self, line: &str) -> Command {
        let mut words = line.split_whitespace();
        let mut command = Command::new(match words.next().unwrap() {
            "plc" => env!("CARGO_BIN_EXE_plc"),
            "pldb" => env!("CARGO_BIN_EXE_pldb"),
            "plld" => env!("CARGO_BIN_EXE_plld"),
            "plrun" => env!("CARGO_BIN_EXE_plrun"),
            other => panic!("{other} is not one of the tools"),
        });
        command.args(words).current_dir(&self.0).stdin(Stdio::null());
        command
    }

    #[track_caller]
    fn exits(&self, status: i32, line: &str) -> Said {
        let output = self.command(line).output().unwrap();
        let [stdout, stderr] =
            [output.stdout, output.stderr].map(|it| String::from_utf8_lossy(&it).into_owned());
        assert_eq!(output.status.code(), Some(status), "{line}\n{stderr}");
        Said { stdout, stderr }
    }

    /// Runs a command that must succeed with nothing to report, and gives its standard output.
    #[track_caller]
    fn ok(&self, line: &str) -> String {
        let Said { stdout, stderr } = self.exits(0, line);
        assert_eq!(stderr, "", "{line}");
        stdout
    }

    /// What `pldb`, with these arguments, answers to `commands`.
    fn debug(&self, arguments: &str, commands: &str) -> String {
        self.write("commands", commands);
        let commands = fs::File::open(self.path("commands")).unwrap();
        let output = self.command(&format!("pldb {arguments}")).stdin(commands).output().unwrap();
        String::from_utf8([output.stdout, output.stderr].concat()).unwrap()
    }

    /// Runs a command that must fail with `status` and say each of `pieces`.
    #[track_caller]
    fn fails(&self, status: i32, line: &str, pieces: &[&str]) {
        assert_holds(&self.exits(status, line).stderr, pieces);
    }
}

#[track_caller]
fn assert_holds(text: &str, pieces: &[&str]) {
    for piece in pieces {
        assert!(text.contains(piece), "no `{piece}` in:\n{text}");
    }
}
