//! Phase files: a small envelope that never changes, around a tree that is free to.
//!
//! The envelope holds the options and every source text. When its tree is of an older version,
//! the tree is made again from those. Only this module knows that trees are written by bincode.

#[cfg(test)]
mod tests;

use super::compilation::{Compilation, Tree};
use super::options::Options;
use super::warnings::Warnings;
use super::{Failure, Outcome, Phase};
use crate::arena::Id;
use crate::source::{IncludeError, IncludedFile, Includes, Sources, Span};

const MAGIC: &[u8] = b"\x89PL1108\n";
const ENVELOPE_VERSION: u32 = 1;
#[cfg(any(test, fuzzing))]
pub const CHECKSUM_AT: usize = MAGIC.len() + 4;

/// A fingerprint of the tree's types as each version had them. A test says when to add one.
const TREE_SHAPES: &[u32] = &[0xd00b0912, 0xb13f57d6, 0x96c40f58];
const TREE_VERSION: u32 = TREE_SHAPES.len() as u32;

/// Keeps a false length from claiming the host's memory.
const LARGEST_TREE: usize = 1 << 30;
/// What decoding may take of the stack. The phases need more for the same nesting.
const DECODING_STACK: usize = super::STACK_BYTES / 16;

fn encoding() -> impl bincode::config::Config {
    bincode::config::standard().with_limit::<LARGEST_TREE>()
}

pub fn is_phase_file(bytes: &[u8]) -> bool {
    bytes.starts_with(MAGIC)
}

pub fn write(compilation: &Compilation) -> Vec<u8> {
    let tree = bincode::serde::encode_to_vec(&compilation.tree, encoding())
        .expect("every tree can be written");
    seal(compilation, TREE_VERSION, &tree)
}

fn seal(compilation: &Compilation, tree_version: u32, tree: &[u8]) -> Vec<u8> {
    let mut body = Writer::default();
    body.bytes(compilation.tree.phase().to_string().as_bytes());
    let options = compilation.options.to_words();
    body.number(options.len() as u32);
    options.iter().for_each(|word| body.bytes(word.as_bytes()));
    body.number(compilation.sources.files().count() as u32);
    for (_, file) in compilation.sources.files() {
        body.bytes(file.path.as_bytes());
        body.bytes(&file.text);
        if let Some(span) = file.included_at {
            [span.file.index() as u32, span.start, span.end]
                .into_iter()
                .for_each(|it| body.number(it));
        }
    }
    body.number(tree_version);
    body.bytes(tree);
    [MAGIC, &ENVELOPE_VERSION.to_le_bytes(), &crc32fast::hash(&body.0).to_le_bytes(), &body.0]
        .concat()
}

pub fn read(path: &str, bytes: &[u8]) -> Outcome<Compilation> {
    let refuse = |why: &str| Failure::Error(format!("{path} {why}"));
    let newer = || refuse("is a phase file from a newer version of plc");
    let damaged = || refuse("is a damaged or truncated phase file");

    let mut reader = Reader(&bytes[MAGIC.len()..]);
    if reader.number().ok_or_else(damaged)? > ENVELOPE_VERSION {
        return Err(newer());
    }
    if reader.number() != Some(crc32fast::hash(reader.0)) {
        return Err(damaged());
    }
    let Envelope { phase, options, sources, tree_version, tree } =
        reader.envelope().ok_or_else(damaged)?;
    let options =
        Options::from_words(&options).filter(|_| tree_version <= TREE_VERSION).ok_or_else(newer)?;
    if tree_version < TREE_VERSION {
        // These phases gave their warnings when the file was made.
        return rebuild(&sources, Options { warnings: Warnings::NONE, ..options })?.through(phase);
    }
    let shallow = Shallow { rest: tree, stack_start: stack_address() };
    let tree: Tree =
        bincode::serde::decode_from_reader(shallow, encoding()).map_err(|_| damaged())?;
    if tree.phase() != phase {
        return Err(damaged());
    }
    tree.verify().map_err(|why| refuse(&format!("holds a faulty tree: {why}")))?;
    Ok(Compilation { options, sources, tree })
}

/// Gives a tree's bytes only while the decoder's recursion is shallow, which it does not check.
struct Shallow<'a> {
    rest: &'a [u8],
    stack_start: usize,
}

fn stack_address() -> usize {
    let local = 0_u8;
    std::hint::black_box(&raw const local).addr()
}

impl bincode::de::read::Reader for Shallow<'_> {
    fn read(&mut self, bytes: &mut [u8]) -> Result<(), bincode::error::DecodeError> {
        let is_shallow = self.stack_start.abs_diff(stack_address()) < DECODING_STACK;
        let next = self.rest.split_off(..bytes.len()).filter(|_| is_shallow);
        bytes.copy_from_slice(next.ok_or(bincode::error::DecodeError::LimitExceeded)?);
        Ok(())
    }
}

/// Parses the texts again.
pub fn rebuild(sources: &Sources, options: Options) -> Outcome<Compilation> {
    let mut saved = Saved(
        sources
            .files()
            .map(|(_, it)| IncludedFile { path: it.path.clone(), text: it.text.clone() }),
    );
    let main = saved.0.next().expect("an envelope has a main file");
    Compilation::parse(main.path, main.text, options, &mut saved)
}

/// The texts of an envelope. The same text includes the same files in the same order.
pub struct Saved<Files>(pub Files);

impl<Files: Iterator<Item = IncludedFile>> Includes for Saved<Files> {
    fn find(&mut self, _: &str, _: &str) -> Result<IncludedFile, IncludeError> {
        self.0
            .next()
            .ok_or_else(|| IncludeError::NotFound("the phase file does not hold it".into()))
    }
}

struct Envelope<'a> {
    phase: Phase,
    options: Vec<String>,
    sources: Sources,
    tree_version: u32,
    tree: &'a [u8],
}

#[derive(Default)]
struct Writer(Vec<u8>);

impl Writer {
    fn number(&mut self, number: u32) {
        self.0.extend(number.to_le_bytes());
    }

    fn bytes(&mut self, bytes: &[u8]) {
        self.number(bytes.len() as u32);
        self.0.extend(bytes);
    }
}

struct Reader<'a>(&'a [u8]);

impl<'a> Reader<'a> {
    fn number(&mut self) -> Option<u32> {
        Some(u32::from_le_bytes(self.0.split_off(..4)?.try_into().ok()?))
    }

    fn bytes(&mut self) -> Option<&'a [u8]> {
        let length = self.number()? as usize;
        self.0.split_off(..length)
    }

    fn text(&mut self) -> Option<String> {
        String::from_utf8(self.bytes()?.to_vec()).ok()
    }

    fn envelope(&mut self) -> Option<Envelope<'a>> {
        let name = self.text()?;
        let phase = Phase::ALL.into_iter().find(|phase| phase.to_string() == name)?;
        let options = (0..self.number()?).map(|_| self.text()).collect::<Option<_>>()?;
        let mut sources = Sources::default();
        let mut files = Vec::new();
        for index in 0..self.number().filter(|&count| count > 0)? {
            let (path, text) = (self.text()?, self.bytes()?.to_vec());
            let included_at = if index == 0 {
                None
            } else {
                let file = *files.get(self.number()? as usize)?;
                Some(Span { file, start: self.number()?, end: self.number()? })
            };
            files.push(sources.add(path, text, included_at));
        }
        Some(Envelope {
            phase,
            options,
            sources,
            tree_version: self.number()?,
            tree: self.bytes()?,
        })
    }
}
