//! The groups of flags that several commands share.

use std::ffi::OsString;
use std::path::PathBuf;

use clap::Args;
use clap::builder::{PossibleValuesParser, TypedValueParser};

use super::console::MessageFormat;
use super::warnings::Selection;
use crate::compiler::Checks;
use crate::isa::FloatFormat;
use crate::machine::{Engine, Machine};
use crate::source::{Encoding, Margins};
use crate::syntax::Dialect;

pub(super) const CHECKS: &[(&str, Checks)] =
    &[("language", Checks::Language), ("default", Checks::Default), ("all", Checks::All)];

pub(super) const DIALECTS: &[(&str, Dialect)] =
    &[("ibm", Dialect::Ibm), ("multics", Dialect::Multics)];

pub(super) const FLOATS: &[(&str, FloatFormat)] =
    &[("univac", FloatFormat::Univac), ("ieee", FloatFormat::Ieee)];

const ENGINES: &[(&str, Engine)] =
    &[("auto", Engine::Auto), ("interpret", Engine::Interpret), ("native", Engine::Native)];

const FORMATS: &[(&str, MessageFormat)] =
    &[("text", MessageFormat::Text), ("json", MessageFormat::Json)];

fn one_of<T: Copy + Send + Sync>(table: &'static [(&str, T)]) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(table.iter().map(|row| row.0)).map(|name| {
        table.iter().find(|row| row.0.eq_ignore_ascii_case(&name)).expect("clap checked the name").1
    })
}

fn words_of_memory(text: &str) -> Result<u32, &'static str> {
    let (digits, unit) = [(['K', 'k'], 1 << 10), (['M', 'm'], 1 << 20)]
        .into_iter()
        .find_map(|(letters, unit)| Some((text.strip_suffix(letters)?, unit)))
        .unwrap_or((text, 1));
    let words = digits.parse().ok().and_then(|count: u32| count.checked_mul(unit));
    (words.filter(|words| (4096..=Machine::MAX_WORDS).contains(words)))
        .ok_or("give a number of words from 4096 to 16777216, or from 4K to 16M")
}

fn name_and_path(text: &str) -> Result<(String, PathBuf), &'static str> {
    match text.split_once('=') {
        Some((name, path)) if !name.is_empty() && !path.is_empty() => {
            Ok((name.to_owned(), path.into()))
        }
        _ => Err("give a file's name and a path, such as MASTER=master.dat"),
    }
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Compiling")]
pub struct CompileFlags {
    /// Optimize
    #[arg(short = 'O', overrides_with = "optimize")]
    pub(super) optimize: bool,
    /// Add DWARF, for tools other than ours
    #[arg(short = 'g', overrides_with = "dwarf")]
    pub(super) dwarf: bool,
    /// Keep only the part of the symbol table that the running program needs
    #[arg(long)]
    pub(super) no_table: bool,
    /// Look here for %INCLUDE files, after the including file's directory
    #[arg(short = 'I', value_name = "DIR")]
    pub(super) include_directories: Vec<PathBuf>,
    /// Which run-time checks to make; a condition prefix in the source wins [default: default]
    #[arg(long, value_parser = one_of(CHECKS))]
    pub(super) checks: Option<Checks>,
    /// Which PL/I the source is written in [default: ibm]
    #[arg(long, value_parser = one_of(DIALECTS))]
    pub(super) dialect: Option<Dialect>,
    /// The format of FLOAT: the 1108's own, of 60 bits, or IEEE binary64, which is much faster [default: univac]
    #[arg(long = "float", value_name = "FORMAT", value_parser = one_of(FLOATS))]
    pub(super) float_format: Option<FloatFormat>,
    /// Read only these columns of each source line [default: all, except on card images]
    #[arg(long, value_name = "M,N")]
    pub(super) margins: Option<Margins>,
    /// The encoding of source files that have no byte-order mark [default: guessed]
    #[arg(long, value_name = "NAME", ignore_case = true, value_parser = one_of(Encoding::NAMES))]
    pub(super) encoding: Option<Encoding>,
    /// Write the numbered source, cross-references, storage map and statement counts to FILE
    #[arg(long, value_name = "FILE")]
    pub(super) listing: Option<PathBuf>,
    /// Mend the errors that can be mended, and make the other faulty statements raise ERROR
    #[arg(long)]
    pub(super) repair: bool,
    /// Set by `--no-files`: the source is a stranger's.
    #[arg(skip)]
    pub(super) is_confined: bool,
    #[command(flatten)]
    pub(super) messages: MessageFlags,
}

impl CompileFlags {
    /// The flags for a program that is to be run at once.
    pub(super) fn for_run(&self, run: &RunFlags) -> Self {
        Self { is_confined: run.no_files, ..self.clone() }
    }
}

#[derive(Args, Clone, Default)]
#[command(next_help_heading = "Messages")]
pub struct MessageFlags {
    /// Silence warnings, given by code or name, or `all` (also spelt -w)
    #[arg(long, value_name = "CODES", value_delimiter = ',', value_parser = Selection::parse)]
    pub(super) allow: Vec<Selection>,
    /// Show warnings that only `plc check` shows otherwise, or `all` (also spelt -Wall)
    #[arg(long, value_name = "CODES", value_delimiter = ',', value_parser = Selection::parse)]
    pub(super) warn: Vec<Selection>,
    /// Make warnings errors, or `all` (also spelt -Werror)
    #[arg(long, value_name = "CODES", value_delimiter = ',', value_parser = Selection::parse)]
    pub(super) deny: Vec<Selection>,
    /// Messages as text, or as one JSON object on each line [default: text]
    #[arg(long, value_name = "FORMAT", value_parser = one_of(FORMATS))]
    pub(super) message_format: Option<MessageFormat>,
}

#[derive(Args, Default)]
#[command(next_help_heading = "Generating code")]
pub struct GclFlags {
    /// Override the code generator's definitions with those in FILE
    #[arg(long = "gcl", value_name = "FILE")]
    pub(super) overrides: Vec<PathBuf>,
    /// Show which definition made each instruction
    #[arg(id = "trace-gcl", long = "trace-gcl")]
    pub(super) trace: bool,
}

#[derive(Args)]
pub struct OutputFlags {
    /// The file to write [default: named after the input, in the current directory]
    #[arg(short = 'o', value_name = "FILE")]
    pub(super) path: Option<PathBuf>,
    /// Also write a rule for make, in the output's name with the extension .d (also spelt -MD)
    #[arg(long = "MD")]
    pub(super) dependencies: bool,
}

#[derive(Args)]
#[command(next_help_heading = "Linking")]
pub struct LinkFlags {
    /// The words of memory, such as 300000 or 512K; 256K is the real 1108 [default: what is needed, up to 16M]
    #[arg(long, value_name = "WORDS", value_parser = words_of_memory)]
    pub(super) memory: Option<u32>,
    /// Start at this entry, whether or not any procedure has OPTIONS(MAIN)
    #[arg(long, value_name = "NAME")]
    pub(super) main: Option<String>,
    /// Look here for the archives of -l and, as the program runs, for the objects that it calls
    #[arg(short = 'L', value_name = "DIR")]
    pub(super) directories: Vec<PathBuf>,
    /// Take what is needed from the archive libNAME.a
    #[arg(short = 'l', value_name = "NAME")]
    pub(super) libraries: Vec<String>,
}

#[derive(Args)]
#[command(next_help_heading = "Running")]
pub struct RunFlags {
    /// Interpret, translate everything to native code, or translate only what is hot
    #[arg(long, default_value = "auto", value_parser = one_of(ENGINES))]
    pub(super) engine: Engine,
    /// Report the instructions run, the share run natively, and the time on an 1108
    #[arg(long)]
    pub(super) stats: bool,
    /// Stop with an error after N instructions
    #[arg(long, value_name = "N")]
    pub(super) max_steps: Option<u64>,
    /// Let the program use only standard input and output, and %INCLUDE only what is searched
    #[arg(long, conflicts_with = "paths")]
    pub(super) no_files: bool,
    /// Show each statement as it is begun
    #[arg(long)]
    pub(super) trace: bool,
    /// Show the source with each line's count and share of the time, or write FILE for callgrind's viewers
    #[arg(long, value_name = "FILE", require_equals = true)]
    pub(super) profile: Option<Option<PathBuf>>,
    /// Write which lines have run, in lcov's format
    #[arg(long, value_name = "FILE")]
    pub(super) coverage: Option<PathBuf>,
    /// If the program dies, show the variables of every active block
    #[arg(long)]
    pub(super) post_mortem: bool,
    /// If the program dies, enter the debugger there
    #[arg(long, conflicts_with_all = ["stats", "max_steps", "trace", "profile", "coverage", "post_mortem"])]
    pub(super) debug_on_error: bool,
    /// Use PATH for the file that is declared, or has the TITLE, NAME
    #[arg(long = "file", value_name = "NAME=PATH", value_parser = name_and_path)]
    pub(super) paths: Vec<(String, PathBuf)>,
    /// The main procedure's argument, with blanks between the words
    #[arg(last = true, value_name = "ARGS")]
    pub(super) arguments: Vec<OsString>,
}
