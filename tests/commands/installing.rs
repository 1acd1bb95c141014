//! That the tools can be installed, what each says about itself, and when it uses colour.

use std::path::{Path, PathBuf};

use crate::{Folder, assert_holds};

/// The manifests below `folder` that Cargo finds in a repository.
fn manifests_below(folder: &Path) -> Vec<PathBuf> {
    let entries = folder.read_dir().unwrap().map(Result::unwrap);
    let searched = entries.filter(|entry| {
        let name = entry.file_name().to_string_lossy().into_owned();
        entry.file_type().unwrap().is_dir() && !name.starts_with('.') && name != "target"
    });
    let found = searched.flat_map(|entry| {
        let own = Some(entry.path().join("Cargo.toml")).filter(|manifest| manifest.exists());
        own.into_iter().chain(manifests_below(&entry.path()))
    });
    found.collect()
}

/// `cargo install --git URL` needs a package's name as soon as two have binaries.
#[test]
fn no_other_package_has_binaries() {
    for manifest in manifests_below(Path::new(env!("CARGO_MANIFEST_DIR"))) {
        let has_binaries = std::fs::read_to_string(&manifest).unwrap().contains("[[bin]]")
            || ["src/main.rs", "src/bin"].iter().any(|it| manifest.with_file_name(it).exists());
        assert!(!has_binaries, "move {} into a hidden folder", manifest.display());
    }
}

#[test]
fn each_tool_describes_itself() {
    let folder = Folder::with(&[]);
    let tools = [("plc", "margins"), ("plld", "map"), ("plrun", "engine"), ("pldb", "stdin")];
    for (tool, flag) in tools {
        let version = format!("{tool} {}\n", env!("CARGO_PKG_VERSION"));
        assert_eq!(folder.ok(&format!("{tool} --version")), version);
        assert_holds(&folder.ok(&format!("{tool} --help")), &[flag, "Examples:", "--completions"]);
        for shell in ["bash", "zsh", "fish", "powershell"] {
            assert_holds(&folder.ok(&format!("{tool} --completions {shell}")), &[tool, flag]);
        }
        folder.ok(&format!("{tool} --manual man1"));
        let page = String::from_utf8(folder.read(&format!("man1/{tool}.1"))).unwrap();
        assert_holds(&page, &[".TH", flag]);
    }
    assert!(folder.path("man1/plc-run.1").exists());
}

#[test]
fn the_manual_lists_every_flag() {
    let is_in_flag = |each: char| each.is_ascii_alphanumeric() || each == '-';
    let words = |text: &str| Vec::from_iter(text.split(|it| !is_in_flag(it)).map(str::to_owned));
    let (folder, listed) = (Folder::with(&[]), words(include_str!("../../docs/commands.md")));
    for command in ["plc", "plc run", "plc check", "plc generate", "plld", "plrun", "pldb"] {
        for word in words(&folder.ok(&format!("{command} --help"))) {
            assert!(!word.starts_with('-') || listed.contains(&word), "{command} {word}");
        }
    }
}

#[cfg(unix)]
#[test]
fn colour_is_for_terminals_that_want_it() {
    use std::io::Read;
    use std::os::fd::AsFd;

    let folder = Folder::with(&[("p.pli", "p: proc; a = ; end;")]);
    let at_terminal = |line: &str, no_colour: &str| {
        let (mut terminal, device) = pty_process::blocking::open().unwrap();
        let mut command = folder.command(line);
        command.env_clear().env("TERM", "xterm").env("NO_COLOR", no_colour);
        command.stderr(device.as_fd().try_clone_to_owned().unwrap()).status().unwrap();
        let mut said = [0; 4096];
        let length = terminal.read(&mut said).unwrap();
        said[..length].contains(&0x1B)
    };
    for line in ["plc check p.pli", "plrun absent"] {
        assert!(at_terminal(line, "") && !at_terminal(line, "1"), "{line}");
        assert!(!folder.exits(1, line).stderr.contains('\x1B'));
    }
    assert!(!at_terminal("plc check --message-format json p.pli", ""));
}
