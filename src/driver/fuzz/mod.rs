//! Each of our readers as a function of bytes, for `tools/fuzz` and the seeded tests.
//!
//! Each gives whether its input was accepted. None may panic, hang or touch a host file.

#[cfg(test)]
mod tests;

use std::io::{self, Write};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::LazyLock;
use std::sync::atomic::AtomicBool;

use super::compilation::Compilation;
use super::options::Options;
use super::{CompileFlags, Failure, Outcome, STACK_BYTES, console, library, modules, phase_file};
use crate::compiler::generate::{self, GclFile};
use crate::debug::{self, Launch, Opening, Terminal, Vocabulary};
use crate::executive::{self, Console};
use crate::machine::Engine;
use crate::segment::file::{self, File};
use crate::segment::object::Object;
use crate::segment::program::Program;
use crate::source::{Encoding, decode, plain_text};
use crate::value::{Enabled, Picture, StringKind, Value};

/// Small, since each run clears them.
const MEMORY_WORDS: u32 = 1 << 15;
const MOST_STEPS: u64 = 20_000;
const SAMPLE: &str = include_str!("sample.pli");

/// Calls a target with the stack that a command has, and with its messages discarded.
pub fn run(target: fn(&[u8]) -> bool, bytes: &[u8]) -> bool {
    std::thread::scope(|scope| {
        let builder = std::thread::Builder::new().stack_size(STACK_BYTES);
        let worker = builder.spawn_scoped(scope, || console::captured(|| target(bytes)).0);
        worker.expect("there is memory for a stack").join()
    })
    .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}

/// The input's length chooses the options, so that any source file is a seed.
pub fn source(bytes: &[u8]) -> bool {
    const MULTICS: &[&str] = &["--dialect=multics"];
    const OPTIONS: [&[&str]; 5] = [&[], &["-O", "-g"], &["--checks=all"], &["--repair"], MULTICS];
    let options = OPTIONS[bytes.len() % OPTIONS.len()];
    let encoding = (options == MULTICS).then_some(Encoding::Bytes);
    let Ok(text) = plain_text(bytes, encoding) else { return false };
    let compilation = parse(text, options);
    match compilation.and_then(|it| it.generate(&Default::default())) {
        Err(Failure::Error(why)) => panic!("an error must have a place in the source: {why}"),
        outcome => outcome.is_ok(),
    }
}

pub fn gcl(bytes: &[u8]) -> bool {
    let overrides = vec![GclFile { path: "fuzz.gcl".into(), text: decode(bytes) }];
    sample().generate(&generate::Options { overrides, ..Default::default() }).is_ok()
}

pub fn assembler(bytes: &[u8]) -> bool {
    let object = plain_text(bytes, None)
        .map(|text| modules::assemble("fuzz.s".into(), text, Default::default()));
    let Ok(Ok(object)) = object else { return false };
    link(object).inspect(|program| _ = execute(program, b"", Engine::Interpret));
    true
}

/// An object or a program. Its checksum is made right, as a forger's would be.
pub fn object(bytes: &[u8]) -> bool {
    let body = &bytes[..bytes.len().saturating_sub(4)];
    let program = match file::read(&[body, &crc32fast::hash(body).to_le_bytes()].concat()) {
        Ok(File::Object(object)) => {
            _ = object.to_string();
            link(object)
        }
        Ok(File::Program(program)) => Some(program),
        Err(_) => return false,
    };
    if let Some(program) = program.filter(|it| it.memory <= 8 * MEMORY_WORDS) {
        _ = program.to_string();
        execute(
            &program,
            b"",
            if bytes.last() == Some(&0) { Engine::Native } else { Engine::Interpret },
        );
    }
    true
}

/// Its checksum is made right too. A phase may find that a forged tree contradicts itself, which
/// the commands report as a refusal of the file.
pub fn phase_file(bytes: &[u8]) -> bool {
    let Some((head, body)) = bytes.split_at_checked(phase_file::CHECKSUM_AT + 4) else {
        return false;
    };
    let checksum = crc32fast::hash(body).to_le_bytes();
    let bytes = [&head[..phase_file::CHECKSUM_AT], &checksum, body].concat();
    let read = phase_file::is_phase_file(&bytes).then(|| phase_file::read("fuzz", &bytes));
    let Some(Ok(compilation)) = read else { return false };
    let finish = || {
        _ = compilation.to_string();
        compilation.generate(&Default::default()).is_ok()
    };
    catch_unwind(AssertUnwindSafe(finish)).unwrap_or(false)
}

/// Commands, one to a line, about a program that has no loop which they could make endless.
pub fn debugger(bytes: &[u8]) -> bool {
    static PROGRAM: LazyLock<Program> = LazyLock::new(|| built(SAMPLE));
    let text = decode(bytes);
    let (program, options) = (PROGRAM.clone(), confined(Engine::Interpret));
    let launch = Launch { program, options, input: debug::Input::Empty };
    let (rebuild, script) = (&|| Ok(PROGRAM.clone()), &mut Script(text.lines()));
    debug::converse(launch, rebuild, script, &AtomicBool::new(false), Opening::Prompt).is_ok()
}

/// A picture on the first line, and a value on each of the others.
pub fn picture(bytes: &[u8]) -> bool {
    let mut lines = bytes.split(|&byte| byte == b'\n');
    let Ok(picture) = Picture::parse(&decode(lines.next().unwrap_or_default())) else {
        return false;
    };
    for line in lines {
        let units: Vec<u16> = line.iter().copied().map(u16::from).collect();
        let padded = units.iter().copied().chain(std::iter::repeat(b' '.into()));
        _ = picture.value(&Vec::from_iter(padded.take(picture.length())), Enabled::ALL);
        if let Ok(edited) =
            picture.edit(&Value::String(StringKind::Character, units), Enabled::DEFAULT)
        {
            assert_eq!(edited.len(), picture.length());
            _ = picture.value(&edited, Enabled::ALL);
        }
    }
    true
}

/// What a program reads with GET LIST, GET DATA and GET EDIT.
pub fn list_input(bytes: &[u8]) -> bool {
    static PROGRAM: LazyLock<Program> = LazyLock::new(|| built(include_str!("reader.pli")));
    execute(&PROGRAM, bytes, Engine::Interpret) == 0
}

fn parse(text: Vec<u8>, flags: &[&str]) -> Outcome<Compilation> {
    let words: Vec<_> = flags.iter().map(|&it| it.to_owned()).collect();
    let options = Options::from_words(&words).expect("the flags are known");
    let mut all = CompileFlags::default();
    all.messages.warn.push(super::warnings::Selection::All);
    let options = Options { warnings: Options::new(&all).warnings, ..options };
    Compilation::parse("fuzz.pli".into(), text, options, &mut phase_file::Saved([].into_iter()))
}

fn sample() -> Compilation {
    parse(SAMPLE.into(), &[]).expect("the sample is correct")
}

fn built(text: &str) -> Program {
    let object = parse(text.into(), &[]).and_then(|it| it.generate(&Default::default()));
    link(object.expect("the program is correct")).expect("the program links")
}

fn link(object: Object) -> Option<Program> {
    let settings = crate::link::Settings { memory: Some(MEMORY_WORDS), is_lazy: false };
    let format = object.float_format;
    crate::link::link(vec![object], |name| library::member(name, format), settings, &mut Vec::new())
}

fn confined(engine: Engine) -> executive::Options {
    executive::Options { engine, no_files: true, ..Default::default() }
}

fn execute(program: &Program, mut input: &[u8], engine: Engine) -> u8 {
    let options = executive::Options { max_steps: Some(MOST_STEPS), ..confined(engine) };
    let (input, output, errors) = (&mut input, &mut io::sink(), &mut io::sink());
    executive::run_on(program, &options, Console { input, output, watched: false, errors }).status
}

struct Script<'a>(std::str::Lines<'a>);

impl Terminal for Script<'_> {
    fn read(&mut self, _: &str) -> Option<String> {
        self.0.next().map(str::to_owned)
    }

    fn learn(&mut self, _: Vocabulary) {}

    fn is_interactive(&self) -> bool {
        false
    }

    fn streams(&self) -> [Box<dyn Write>; 2] {
        [Box::new(io::sink()), Box::new(io::sink())]
    }
}
