//! Final assembly: turns allocated pseudo-code into words of text and their relocations.

use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::gcl::Definitions;
use super::pseudo::{Address, Base, Instruction, Item, Label, Operand, Reg, Skeleton};
use super::registers::Allocation;
use crate::arena::Id;
use crate::compiler::tree::scope::ScopeId;
use crate::isa::{self, Register, Word};
use crate::segment::convention::SPAN;
use crate::segment::object::{Field, Object, Relocation, Section, Target, Written};
use crate::segment::service::Service;
use crate::source::{Sources, Span};

/// The code of a source statement, or one piece of it.
pub struct Stretch {
    pub span: Span,
    pub scope: ScopeId,
    pub text: Range<u32>,
}

/// A word whose u field waits for the whole module's layout.
struct Unfinished {
    location: u32,
    base: Base,
    offset: i32,
    field: Field,
    skeleton: Option<Skeleton>,
}

#[derive(Default)]
pub struct Assembly {
    /// The index registers that hold the bases of the spans after the first.
    far_bases: &'static [u8],
    words: Vec<Word>,
    unfinished: Vec<Unfinished>,
    /// Kept only for a trace.
    instructions: Option<Vec<Instruction>>,
    /// By the label's number.
    labels: Vec<Option<u32>>,
    pub stretches: Vec<Stretch>,
    /// For each lasting value, the stretch that sets it and the last that needs it.
    pub sealed: BTreeSet<(usize, usize)>,
}

impl Assembly {
    /// With room for a whole span, since unused room costs nothing and growing is dear.
    pub fn new(far_bases: &'static [u8], trace: bool) -> Self {
        let (words, unfinished) =
            (Vec::with_capacity(SPAN as usize), Vec::with_capacity(SPAN as usize / 2));
        Self { far_bases, words, unfinished, instructions: trace.then(Vec::new), ..Self::default() }
    }

    /// The words of code so far. The pool of constants follows the last.
    pub fn length(&self) -> u32 {
        self.words.len() as u32
    }

    pub fn location(&self, label: Label) -> Option<u32> {
        self.labels.get(label.index()).copied().flatten()
    }

    /// Finds where the code of each of the source's statements starts.
    pub fn starts_of(&self, statements: &[(Span, String)]) -> Vec<Written> {
        let mut found =
            FxHashMap::with_capacity_and_hasher(self.stretches.len(), Default::default());
        for Stretch { span, text, .. } in &self.stretches {
            let [place, start]: &mut [Option<u32>; 2] = found.entry(span).or_default();
            if text.is_empty() { place } else { start }.get_or_insert(text.start);
        }
        let written = |(span, kind): &(Span, String)| {
            // A group with no code of its own starts where its first statement does.
            let [place, start] = found.get(span).copied().unwrap_or_default();
            let place = || place.filter(|_| matches!(&**kind, "BEGIN" | "DO" | "SELECT"));
            Written { kind: kind.clone(), start: start.or_else(place) }
        };
        statements.iter().map(written).collect()
    }

    /// Adds a procedure, whose first item is a mark.
    pub fn append(&mut self, Allocation { items, frame_words, lasting }: &Allocation) {
        let first = self.stretches.len();
        self.sealed
            .extend(lasting.iter().map(|marks| (first + marks.start(), first + marks.end())));
        for item in items {
            let here = self.length();
            match *item {
                Item::Mark { span, scope } => {
                    self.end_stretch();
                    self.stretches.push(Stretch { span, scope, text: here..here });
                }
                Item::Label { label, .. } => {
                    self.labels.resize(self.labels.len().max(label.index() + 1), None);
                    self.labels[label.index()] = Some(here);
                }
                Item::Instruction(ref instruction) => match instruction.operand {
                    Operand::Address(size @ Address { base: Base::FrameSize, offset, .. }) => {
                        let size = Address {
                            base: Base::Zero,
                            offset: offset + *frame_words as i32,
                            ..size
                        };
                        self.push(&Instruction { operand: Operand::Address(size), ..*instruction });
                    }
                    Operand::Address(base @ Address { base: Base::Text, .. }) => {
                        self.load_bases(instruction, base)
                    }
                    _ => self.push(instruction),
                },
            }
        }
        self.end_stretch();
    }

    fn end_stretch(&mut self) {
        if let Some(stretch) = self.stretches.last_mut() {
            stretch.text.end = self.words.len() as u32;
        }
    }

    #[inline]
    fn push(&mut self, instruction: &Instruction) {
        if let Operand::Address(Address { base, offset, index, partial }) = instruction.operand
            && !matches!(base, Base::Zero)
        {
            let field = match base {
                Base::Text => Field::CodeBase,
                _ if partial.is_immediate() && index.is_none() => Field::Immediate,
                _ => Field::U,
            };
            let (location, skeleton) = (self.length(), instruction.skeleton);
            self.unfinished.push(Unfinished { location, base, offset, field, skeleton });
        }
        self.words.push(fields(instruction).encode());
        if let Some(traced) = &mut self.instructions {
            traced.push(*instruction);
        }
    }

    /// Adds an instruction that loads the first span's base, and its like for each of the others.
    fn load_bases(&mut self, load: &Instruction, first: Address) {
        self.push(load);
        for (&base, span) in self.far_bases.iter().zip(1..) {
            let operand = Operand::Address(Address { offset: span * SPAN as i32, ..first });
            let a = Some(Reg::Fixed(Register::x(base)));
            self.push(&Instruction { a, operand, ..*load });
        }
    }

    /// Writes the code into the object. Fails with the skeleton of a label that was never placed.
    pub fn finish(&self, object: &mut Object) -> Result<(), Option<Skeleton>> {
        object.text.extend(&self.words);
        object.relocations.reserve(self.unfinished.len());
        for &Unfinished { location: offset, base, offset: addend, field, skeleton } in
            &self.unfinished
        {
            let text = Target::Section(Section::Text);
            let (target, start) = match base {
                Base::Zero | Base::FrameSize => continue,
                Base::Here => (text, offset),
                Base::Label(label) => (text, self.location(label).ok_or(skeleton)?),
                Base::Pool => (text, self.length()),
                Base::Text => (text, 0),
                Base::Link => (Target::Section(Section::Link), 0),
                Base::Import(import) => (Target::Import(import), 0),
            };
            let (section, addend) = (Section::Text, start as i32 + addend);
            let span = addend.max(0) as u32 / SPAN;
            if (field, target) == (Field::U, text) && span > 0 {
                // It counts from its span's base wherever the module lies, so it needs no relocation.
                let (x, u) = (self.far_bases[span as usize - 1], (addend as u32 % SPAN) as u16);
                let word = &mut object.text[offset as usize];
                *word = *word | Word::from_halves(x.into(), u.into());
            } else {
                object.relocations.push(Relocation { section, offset, field, target, addend });
            }
        }
        Ok(())
    }

    /// Each source statement's instructions, with the definitions that made them.
    pub fn trace(
        &self,
        object: &Object,
        sources: &Sources,
        definitions: &Definitions,
    ) -> Option<String> {
        let (instructions, mut out) = (self.instructions.as_ref()?, String::new());
        for stretch in &self.stretches {
            let line = sources[stretch.span.file].line(sources.position(stretch.span).line);
            _ = writeln!(out, "{}: {}", sources.location(stretch.span), line.trim());
            for location in stretch.text.clone() {
                let instruction = &instructions[location as usize];
                let text =
                    fields(instruction).disassemble(self.u_text(instruction, object).as_deref());
                let maker = instruction.skeleton.map(|skeleton| definitions.describe(skeleton));
                let maker = maker.as_deref().unwrap_or("register allocation");
                _ = writeln!(out, "  {location:06o}  {text:<32} . {maker}");
            }
        }
        Some(out)
    }

    fn u_text(&self, instruction: &Instruction, object: &Object) -> Option<String> {
        let Operand::Address(Address { base, offset, .. }) = instruction.operand else {
            return None;
        };
        let in_text = |start: u32| format!("text+0{:o}", start as i32 + offset);
        match base {
            Base::Zero if instruction.opcode == isa::Opcode::Er => {
                Service::from_number(offset as u32).map(|service| service.name().to_owned())
            }
            Base::Zero | Base::FrameSize => None,
            Base::Here => Some(format!("${offset:+}")),
            Base::Label(label) => {
                Some(self.location(label).map_or_else(|| format!("L{}", label.index()), in_text))
            }
            Base::Pool => Some(in_text(self.length())),
            Base::Text => Some(in_text(0)),
            Base::Link => Some(format!("link{offset:+}")),
            Base::Import(import) => Some(object.imports[import].name.clone()),
        }
    }
}

/// The instruction with 0 for whatever a relocation supplies.
#[inline(always)]
fn fields(instruction: &Instruction) -> isa::Instruction {
    let real = |register| match register {
        Reg::Fixed(register) => register,
        Reg::Symbolic(..) => unreachable!("allocation leaves no symbolic register"),
    };
    let bare = isa::Instruction::new(instruction.opcode);
    let named = instruction.a.and_then(|a| bare.with_register(real(a))).unwrap_or(bare);
    match instruction.operand {
        Operand::Register(register) => named.with_hiu(real(register).address()),
        Operand::Address(Address { base, offset, index, partial }) => {
            let x = index.map(real).and_then(Register::x_number).unwrap_or(0);
            let hiu = if base == Base::Zero { Word::from_i64(offset.into()).low_half() } else { 0 };
            isa::Instruction { partial, x, ..named }.with_hiu(hiu)
        }
    }
}
