//! Code generation: from the translated tree to a relocatable object.
//!
//! For each procedure, the GCL definitions in `definitions/` turn statements into pseudo-code,
//! needless jumps are removed, registers are allocated, and the result is assembled. Nothing in
//! Rust selects an instruction, except the moves that register allocation needs.
//! In a large module, a second thread allocates and assembles while the first selects.

mod assemble;
mod describe;
mod flow;
mod gcl;
mod pipeline;
mod pseudo;
mod registers;
mod selection;
mod storage;

use self::assemble::Assembly;
use self::describe::{Describer, source_line};
use self::gcl::{Definitions, Interpreter, Program};
use self::pseudo::{Body, Item};
use self::selection::{Labels, Selection};
use self::storage::{Layout, check_frame};
use super::tree::code::{Code, ProcedureId, Statement};
use super::tree::scope::ScopeKind;
use crate::arena::Arena;
use crate::segment::convention::{SPAN, SPAN_BASES};
use crate::segment::object::{Description, Export, Object, Section, SourceText, Use};
use crate::segment::program::{CODE_LIMIT, ORIGIN};
use crate::source::{Diagnostic, Problem, Sources, Span, decode};

pub use self::gcl::{GclError, GclFile};

const MOST_TEXT_WORDS: u32 = CODE_LIMIT - ORIGIN;
/// With fewer statements in its tree, a module is done sooner than a thread can help.
const LARGE_MODULE: usize = 2000;

#[derive(Clone, Debug, Default)]
pub struct Options {
    pub module: String,
    pub dwarf: bool,
    /// Leave out of the symbol table every name that data-directed I/O does not need.
    pub partial_table: bool,
    /// Whether the tree has been optimized, so that no debugger can move control about in it.
    pub optimized: bool,
    /// Their definitions replace the built-in ones of the same names, later files last.
    pub overrides: Vec<GclFile>,
    pub trace: bool,
}

#[derive(Debug)]
pub struct Generated {
    pub object: Object,
    /// If it was asked for: every instruction, with the definition that made it.
    pub trace: Option<String>,
}

#[derive(Debug)]
pub enum Error {
    /// The program is too large in some way.
    Program(Diagnostic),
    Gcl(GclError),
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self::Program(diagnostic)
    }
}

impl From<GclError> for Error {
    fn from(error: GclError) -> Self {
        Self::Gcl(error)
    }
}

pub fn generate(code: &Code, sources: &Sources, options: &Options) -> Result<Generated, Error> {
    let definitions = Definitions::with_overrides(&options.overrides)?;
    // Each span after the first costs an index register, so the fewest that will do are taken.
    for spans in 1..=SPAN_BASES.len() {
        let mut module = Module::new(code, sources, options, &definitions, &SPAN_BASES[1..spans])?;
        match module.assemble_procedures().and_then(|()| module.finish()) {
            Ok(generated) => return Ok(generated),
            Err(Setback::Error(error)) => return Err(error),
            Err(Setback::NoRoom) => {}
        }
    }
    let message = format!("this module's code and constants exceed {MOST_TEXT_WORDS} words");
    Err(Diagnostic::error(Problem::TooLarge, module_span(sources), message)
        .help("move some of its procedures to another file")
        .into())
}

/// A procedure's pseudo-code, and the sizes of its frame and the pool after its selection.
struct Selected {
    id: ProcedureId,
    body: Body,
    frame_words: u32,
    pool: usize,
}

enum Setback {
    /// The text is longer than its base registers reach.
    NoRoom,
    Error(Error),
}

impl<E: Into<Error>> From<E> for Setback {
    fn from(error: E) -> Self {
        Self::Error(error.into())
    }
}

/// One attempt at a module's object, with a given number of base registers.
struct Module<'a> {
    code: &'a Code,
    sources: &'a Sources,
    options: &'a Options,
    definitions: &'a Definitions,
    far_bases: &'static [u8],
    layout: Layout<'a>,
    labels: Labels,
    assembly: Assembly,
}

impl<'a> Module<'a> {
    fn new(
        code: &'a Code,
        sources: &'a Sources,
        options: &'a Options,
        definitions: &'a Definitions,
        far_bases: &'static [u8],
    ) -> Result<Self, Diagnostic> {
        let (layout, labels) = (Layout::new(code, &options.module)?, Labels::new(code));
        let assembly = Assembly::new(far_bases, options.trace);
        Ok(Self { code, sources, options, definitions, far_bases, layout, labels, assembly })
    }

    fn assemble_procedures(&mut self) -> Result<(), Setback> {
        let Self { code, sources, options, definitions, far_bases, .. } = *self;
        let Self { layout, labels, assembly, .. } = self;
        let (mut program, mut has_failed) = (Program::new(definitions), false);
        let selected = code.procedures.ids().map_while(|id| {
            let selection = (!has_failed).then(|| Selection::new(code, layout, labels, id))?;
            let selected = select(selection, &mut program, sources).map(|mut body| {
                body.far_bases = far_bases;
                let place =
                    |label| labels.place(label, id).expect("selection has refused any other");
                flow::tidy(&mut body, place, options.optimized);
                Selected { id, body, frame_words: layout.frame_words, pool: layout.pool.len() }
            });
            has_failed = selected.is_err();
            Some(selected)
        });
        let mut entries = Vec::new();
        let assemble = |selected: Result<Selected, Error>| {
            let Selected { id, body, frame_words, pool } = selected?;
            let allocation = registers::allocate(&body, options.optimized, frame_words);
            check_frame(code, id, allocation.frame_words, code.procedures[id].span)?;
            entries.push(assembly.length());
            assembly.append(&allocation);
            check_room(assembly, pool, far_bases)
        };
        let statements: usize = code.procedures.values().map(|it| it.body.len()).sum();
        pipeline::run(selected, assemble, statements >= LARGE_MODULE && code.procedures.len() > 1)?;
        record_entries(code, &entries, &mut layout.object);
        record_uses(code, sources, layout);
        Ok(())
    }

    /// Adds the constants, the symbol table and the source to the code.
    fn finish(self) -> Result<Generated, Setback> {
        let Self { code, sources, options, definitions, mut layout, labels, assembly, .. } = self;
        let symbols = Arena::default();
        let describer =
            Describer { code, layout: &mut layout, labels: &labels, assembly: &assembly, symbols };
        let too_large = |why| Diagnostic::error(Problem::TooLarge, module_span(sources), why);
        let table = describer.table(sources, options).write().map_err(too_large)?;
        // The table may have named constants that the code has not.
        check_room(&assembly, layout.pool.len(), self.far_bases)?;

        let mut object = layout.object;
        object.text.reserve(assembly.length() as usize + layout.pool.len());
        assembly.finish(&mut object).map_err(|skeleton| definitions.unplaced_label(skeleton))?;
        object.text.append(&mut layout.pool);
        let texts = sources
            .files()
            .map(|(_, file)| SourceText { path: file.path.clone(), text: decode(&file.text) });
        object.description = Description {
            table,
            dwarf: options.dwarf,
            sources: texts.collect(),
            statements: assembly.starts_of(&code.written),
        };
        let trace = assembly.trace(&object, sources, definitions);
        Ok(Generated { object, trace })
    }
}

/// Whether X9 and `far_bases` reach all of the code and so many words of constants.
fn check_room(assembly: &Assembly, pool: usize, far_bases: &[u8]) -> Result<(), Setback> {
    let room = (SPAN * (1 + far_bases.len() as u32)).min(MOST_TEXT_WORDS);
    if assembly.length() as usize + pool > room as usize { Err(Setback::NoRoom) } else { Ok(()) }
}

/// Runs the definitions over a procedure's entry and then each of its statements.
fn select(selection: Selection, program: &mut Program, sources: &Sources) -> Result<Body, Error> {
    let (code, id) = (selection.code, selection.procedure);
    let mut span = code.procedures[id].span;
    let mut was_inlined = false;
    let mut interpreter = Interpreter::new(program, selection);
    for statement in std::iter::once(None).chain(code.procedures[id].body.iter().map(Some)) {
        if let Some(&Statement::Mark { span: next, scope }) = statement {
            span = next;
            // The calling statement goes on after the statements of an inlined procedure.
            let is_inlined = code.scopes[scope].kind == ScopeKind::Inlined;
            if !std::mem::replace(&mut was_inlined, is_inlined) && !is_inlined {
                interpreter.selection().layout.release_scratch();
            }
            interpreter.selection().body.items.push(Item::Mark { span, scope });
            continue;
        }
        let outcome = interpreter.generate(statement);
        check_frame(code, id, interpreter.selection().layout.frame_words, span)?;
        outcome.map_err(|error| error.during(sources.location(span)))?;
    }
    Ok(interpreter.finish()?.body)
}

/// Tells the linker where the exported procedures and the main one start.
fn record_entries(code: &Code, entries: &[u32], object: &mut Object) {
    for (procedure, &offset) in code.procedures.values().zip(entries) {
        if let Some(export) = &procedure.export {
            let (name, section) = (procedure.name.clone(), Section::Text);
            let signature = (!procedure.variadic).then(|| export.clone());
            object.exports.push(Export { name, section, offset, signature });
        }
        if procedure.main {
            object.main = Some(offset);
        }
    }
}

/// Tells the linker how each imported procedure is called.
fn record_uses<'a>(code: &'a Code, sources: &Sources, layout: &mut Layout<'a>) {
    for (id, import) in code.imports.iter() {
        if import.fetchable {
            layout.link_to(&import.name);
        }
        let Some((used, _)) = layout.used_import(id) else { continue };
        layout.object.imports[used].fetchable = import.fetchable;
        layout.object.imports[used].uses.extend(import.uses.iter().map(|call| Use {
            signature: call.signature.clone(),
            passes_descriptors: call.descriptors,
            line: source_line(sources, call.span),
        }));
    }
}

/// The start of the main file, for errors that concern the whole module.
fn module_span(sources: &Sources) -> Span {
    let (main, _) = sources.files().next().expect("a module has a main file");
    Span::new(main, 0..0)
}
