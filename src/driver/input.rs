//! The files named on a command line. Each is known by what it holds, whatever it is called,
//! except that assembler source is told from PL/I by the extension `.s`.

use std::fs::File;
use std::io::Read;
use std::path::Path;

use super::compilation::Compilation;
use super::options::Options;
use super::{CompileFlags, Failure, Outcome, console, phase_file};
use crate::limits::SOURCE_BYTES;
use crate::segment::file;
use crate::segment::object::Object;
use crate::segment::program::Program;
use crate::source::{Encoding, HostIncludes, plain_text};

/// Keeps a device with no end from exhausting memory.
const LARGEST_FILE: u64 = 1 << 30;

pub struct Input {
    pub path: String,
    pub content: Content,
}

pub enum Content {
    Source(Vec<u8>),
    Assembly(Vec<u8>),
    Phase(Box<Compilation>),
    Object(Box<Object>),
    Program(Box<Program>),
    Archive(Vec<Object>),
}

pub fn read_bytes(path: &Path) -> Outcome<Vec<u8>> {
    let cannot = |why: String| Failure::Error(format!("cannot read {}: {why}", path.display()));
    let mut bytes = Vec::new();
    let read = File::open(path).and_then(|file| file.take(LARGEST_FILE).read_to_end(&mut bytes));
    if read.map_err(|error| cannot(error.to_string()))? as u64 == LARGEST_FILE {
        return Err(cannot("it is too large".into()));
    }
    Ok(bytes)
}

pub fn text_of(path: &str, bytes: &[u8], encoding: Option<Encoding>) -> Outcome<Vec<u8>> {
    if bytes.len() > SOURCE_BYTES {
        return Err(Failure::Error(format!(
            "{path} has more than {} megabytes",
            SOURCE_BYTES >> 20
        )));
    }
    plain_text(bytes, encoding).map_err(|why| Failure::Error(format!("{path} {why}")))
}

impl Input {
    pub fn read(file: &Path) -> Outcome<Self> {
        let (path, bytes) = (file.to_string_lossy().into_owned(), read_bytes(file)?);
        let is_phase_file = phase_file::is_phase_file(&bytes);
        console::blame(is_phase_file.then_some(&path));
        let content = if is_phase_file {
            Content::Phase(Box::new(phase_file::read(&path, &bytes)?))
        } else if file::is_archive(&bytes) {
            Content::Archive(file::read_archive(file, &bytes).map_err(Failure::Error)?)
        } else if file::is_elf(&bytes) {
            match file::read(&bytes).map_err(|why| Failure::Error(format!("{path} {why}")))? {
                file::File::Object(object) => Content::Object(Box::new(object)),
                file::File::Program(program) => Content::Program(Box::new(program)),
            }
        } else if file.extension().is_some_and(|extension| extension.eq_ignore_ascii_case("s")) {
            Content::Assembly(bytes)
        } else {
            Content::Source(bytes)
        };
        Ok(Self { path, content })
    }

    /// The failure for a command that wanted something else.
    pub fn is_not(&self, wanted: &str) -> Failure {
        let what = match &self.content {
            Content::Source(text) if text.is_empty() => "an empty file".to_owned(),
            Content::Source(text) if text.contains(&0) => "a file of an unknown kind".to_owned(),
            Content::Source(_) => "source text".to_owned(),
            Content::Assembly(_) => "assembler source".to_owned(),
            Content::Phase(it) => format!("a phase file from `{}`", it.tree.phase()),
            Content::Object(_) => "an object".to_owned(),
            Content::Program(_) => "a linked program".to_owned(),
            Content::Archive(_) => "an archive".to_owned(),
        };
        Failure::Error(format!("{} is {what}, not {wanted}", self.path))
    }

    /// Parses source, or takes up a phase file where it left off.
    pub fn into_compilation(self, flags: &CompileFlags) -> Outcome<Compilation> {
        match self.content {
            Content::Source(text) => {
                // Multics has no escapes, so its strings hold control characters as they are.
                let usual = flags.dialect.filter(|it| it.is_multics()).map(|_| Encoding::Bytes);
                let (directories, encoding) =
                    (&flags.include_directories, flags.encoding.or(usual));
                let text = text_of(&self.path, &text, encoding)?;
                let includes =
                    &mut HostIncludes { directories, encoding, is_confined: flags.is_confined };
                Compilation::parse(self.path, text, Options::new(flags), includes)
            }
            // A stranger's tree need not be what its source would give.
            Content::Phase(it) if flags.is_confined => phase_file::rebuild(
                &it.sources,
                it.options.merge(flags, it.tree.phase(), &self.path)?,
            ),
            Content::Phase(it) => Ok(Compilation {
                options: it.options.merge(flags, it.tree.phase(), &self.path)?,
                ..*it
            }),
            _ => Err(self.is_not("PL/I source or a phase file")),
        }
    }
}
