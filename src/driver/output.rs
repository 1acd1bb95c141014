//! The files that a command writes.
//!
//! Invariant: a command that fails leaves no new file and keeps every old one. So each file is
//! written under a temporary name, and all are renamed once all are whole.

use std::fs;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use tempfile::{Builder, TempPath};

use super::make_rule::make_rule;
use super::{Failure, Outcome, OutputFlags};
use crate::inherited;

/// An output with one of these extensions is a slip of the hand that would destroy a source.
const SOURCE_EXTENSIONS: &[&str] = &["pli", "pl1", "inc", "s", "gcl"];

/// One file to write, and the files that it was made from.
pub struct Output {
    pub path: PathBuf,
    pub bytes: Vec<u8>,
    pub inputs: Vec<PathBuf>,
}

impl OutputFlags {
    /// The path given, or else the name of `input` with another extension.
    pub(super) fn path_for(&self, input: &Path, extension: &str) -> PathBuf {
        match &self.path {
            // Only a report may go to standard output by this name.
            Some(path) if path == Path::new("-") => Path::new(".").join(path),
            Some(path) => path.clone(),
            None => Path::new(input.file_name().unwrap_or_default()).with_extension(extension),
        }
    }

    pub(super) fn write(&self, mut outputs: Vec<Output>, listing: Option<Output>) -> Outcome {
        if self.dependencies {
            let rule_for = |Output { path, inputs, .. }: &Output| {
                let bytes = make_rule(path, inputs)?.into_bytes();
                Ok(Output { path: path.with_extension("d"), bytes, inputs: Vec::new() })
            };
            outputs.extend(outputs.iter().map(rule_for).collect::<Outcome<Vec<_>>>()?);
        }
        outputs.extend(listing);
        write(&outputs)
    }
}

pub fn write(outputs: &[Output]) -> Outcome {
    check_paths(outputs)?;
    let cannot =
        |path: &Path, why| Failure::Error(format!("cannot write {}: {why}", path.display()));
    let mut staged = Vec::new();
    for Output { path, bytes, .. } in outputs {
        staged.extend(stage(path, bytes).map_err(|why| cannot(path, why))?);
    }
    staged.into_iter().try_for_each(|(temporary, path)| {
        temporary.persist(&path).map_err(|failed| cannot(&path, failed.error))
    })
}

/// Where a path leads, through any symbolic links.
pub fn resolved(path: &Path) -> PathBuf {
    path.canonicalize().unwrap_or_else(|_| path.to_owned())
}

pub fn is_named_like_source(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    SOURCE_EXTENSIONS.iter().any(|it| extension.eq_ignore_ascii_case(it))
}

fn check_paths(outputs: &[Output]) -> Outcome {
    let inputs: Vec<PathBuf> =
        outputs.iter().flat_map(|it| &it.inputs).map(|it| resolved(it)).collect();
    for (index, Output { path, .. }) in outputs.iter().enumerate() {
        let why = if inputs.contains(&resolved(path)) {
            "it is an input"
        } else if is_named_like_source(path) {
            "it is named like a source file"
        } else if outputs[..index].iter().any(|earlier| earlier.path == *path) {
            "two outputs would have that name"
        } else {
            continue;
        };
        return Err(Failure::Usage(format!("will not write {}: {why}", path.display())));
    }
    Ok(())
}

/// The stream that a path stands for, which must be added to and never replaced.
pub fn stream_at(path: &Path) -> Option<Box<dyn Write>> {
    if path == Path::new("-") {
        return Some(Box::new(io::stdout()));
    }
    Some(Box::new(inherited::stream_at(path)?))
}

/// Writes a temporary file, and gives it with the path that it is to replace. A stream, a device
/// or a pipe cannot be replaced, and is written at once.
fn stage(path: &Path, bytes: &[u8]) -> io::Result<Option<(TempPath, PathBuf)>> {
    if let Some(mut stream) = stream_at(path) {
        return match stream.write_all(bytes).and_then(|()| stream.flush()) {
            Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
            _ => Ok(None),
        };
    }
    let old = fs::metadata(path).ok();
    if old.as_ref().is_some_and(|old| !old.is_file()) {
        return fs::write(path, bytes).map(|()| None);
    }
    let path = resolved(path);
    // `create_new` gives the permissions of any new file, where `tempfile` would make it private.
    let create = |path: &Path| fs::File::create_new(path);
    let folder = path.parent().unwrap_or(Path::new(""));
    let (mut file, temporary) = Builder::new().prefix(".plc").make_in(folder, create)?.into_parts();
    file.write_all(bytes)?;
    if let Some(old) = old {
        file.set_permissions(old.permissions())?;
    }
    Ok(Some((temporary, path)))
}
