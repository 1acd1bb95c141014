//! Final assembly: turns allocated pseudo-code into words of text and their relocations.

use crate::segment::convention::SPAN;
use std::collections::BTreeSet;
use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashMap;

use super::gcl::Definitions;
use super::lasting::Lasting;
use super::pseudo::{Address, Base, Instruction, Item, Label, Operand, Reg};

use crate::arena::Id;
use crate::compiler::tree::scope::ScopeId;
use crate::isa::{self, Register, Word};
use crate::segment::object::{Field, Object, Relocation, Section, Target, Written};
use crate::segment::service::Service;
use crate::source::{Sources, Span};

/// The code of a source statement, or one piece of it.
pub struct Stretch {
    pub span: Span,
    pub scope: ScopeId,
    pub text: Range<u32>,
}

#[derive(Default)]
pub struct Assembly {
    /// The index registers that hold the bases of the spans after the first.
    far_bases: &'static [u8],
    instructions: Vec<Instruction>,
    labels: FxHashMap<Label, u32>,
    pub stretches: Vec<Stretch>,
    /// For each lasting value, the stretch that sets it and the last that needs it.
    pub sealed: BTreeSet<(usize, usize)>,
}

impl Assembly {
    /// With room for a whole span, since unused room costs nothing and growing is dear.
    pub fn new(far_bases: &'static [u8]) -> Self {
        Self { far_bases, instructions: Vec::with_capacity(SPAN as usize), ..Self::default() }
    }

    /// The words of code so far. The pool of constants follows the last.
    pub fn length(&self) -> u32 {
        self.instructions.len() as u32
    }

    pub fn location(&self, label: Label) -> Option<u32> {
        self.labels.get(&label).copied()
    }

    /// Notes the lasting values of the procedure that is to be added next.
    pub fn seal(&mut self, lasting: &Lasting) {
        let first = self.stretches.len();
        self.sealed
            .extend(lasting.values().map(|marks| (first + marks.start(), first + marks.end())));
    }

    /// Finds where the code of each of the source's statements starts.
    pub fn starts_of(&self, statements: &[(Span, String)]) -> Vec<Written> {
        let (mut places, mut starts) = (FxHashMap::default(), FxHashMap::default());
        for Stretch { span, text, .. } in &self.stretches {
            let known = if text.is_empty() { &mut places } else { &mut starts };
            known.entry(span).or_insert(text.start);
        }
        let written = |(span, kind): &(Span, String)| {
            // A group with no code of its own starts where its first statement does.
            let place = places.get(span).filter(|_| matches!(&**kind, "BEGIN" | "DO" | "SELECT"));
            Written { kind: kind.clone(), start: starts.get(span).or(place).copied() }
        };
        statements.iter().map(written).collect()
    }

    /// Adds a procedure, whose first item is a mark.
    pub fn append(&mut self, items: Vec<Item>, frame_words: u32) {
        for item in items {
            let here = self.length();
            match item {
                Item::Mark { span, scope } => {
                    self.stretches.push(Stretch { span, scope, text: here..here });
                }
                Item::Label { label, .. } => drop(self.labels.insert(label, here)),
                Item::Instruction(mut instruction) => {
                    if let Operand::Address(address) = &mut instruction.operand
                        && address.base == Base::FrameSize
                    {
                        address.base = Base::Zero;
                        address.offset += frame_words as i32;
                    }
                    self.instructions.push(instruction);
                    self.load_far_bases_too(instruction);
                    if let Some(stretch) = self.stretches.last_mut() {
                        stretch.text.end = self.instructions.len() as u32;
                    }
                }
            }
        }
    }

    /// Repeats an instruction that loads the first span's base, for each of the other spans.
    fn load_far_bases_too(&mut self, load: Instruction) {
        let Operand::Address(first @ Address { base: Base::Text, .. }) = load.operand else {
            return;
        };
        for (&base, span) in self.far_bases.iter().zip(1..) {
            let operand = Operand::Address(Address { offset: span * SPAN as i32, ..first });
            let a = Some(Reg::Fixed(Register::x(base)));
            self.instructions.push(Instruction { a, operand, ..load });
        }
    }

    /// Writes the code into the object. Fails with an instruction whose label was never placed.
    pub fn encode(&self, object: &mut Object) -> Result<(), Instruction> {
        for (offset, instruction) in (0..).zip(&self.instructions) {
            object.text.push(fields(instruction).encode());
            let Operand::Address(address) = instruction.operand else { continue };
            let text = Target::Section(Section::Text);
            let (target, start) = match address.base {
                Base::Zero | Base::FrameSize => continue,
                Base::Here => (text, offset),
                Base::Label(label) => (text, self.location(label).ok_or(*instruction)?),
                Base::Pool => (text, self.length()),
                Base::Text => (text, 0),
                Base::Link => (Target::Section(Section::Link), 0),
                Base::Import(import) => (Target::Import(import), 0),
            };
            let field = match address.base {
                Base::Text => Field::CodeBase,
                _ if address.partial.is_immediate() && address.index.is_none() => Field::Immediate,
                _ => Field::U,
            };
            let (section, addend) = (Section::Text, start as i32 + address.offset);
            let span = addend.max(0) as u32 / SPAN;
            if (field, target) == (Field::U, text) && span > 0 {
                // It counts from its span's base wherever the module lies, so it needs no relocation.
                let (x, u) = (self.far_bases[span as usize - 1], (addend as u32 % SPAN) as u16);
                object.text[offset as usize] =
                    isa::Instruction { x, u, ..fields(instruction) }.encode();
            } else {
                object.relocations.push(Relocation { section, offset, field, target, addend });
            }
        }
        Ok(())
    }

    /// Each source statement's instructions, with the definitions that made them.
    pub fn trace(&self, object: &Object, sources: &Sources, definitions: &Definitions) -> String {
        let mut out = String::new();
        for stretch in &self.stretches {
            let line = sources[stretch.span.file].line(sources.position(stretch.span).line);
            _ = writeln!(out, "{}: {}", sources.location(stretch.span), line.trim());
            for location in stretch.text.clone() {
                let instruction = &self.instructions[location as usize];
                let text =
                    fields(instruction).disassemble(self.u_text(instruction, object).as_deref());
                let maker = instruction.skeleton.map(|skeleton| definitions.describe(skeleton));
                let maker = maker.as_deref().unwrap_or("register allocation");
                _ = writeln!(out, "  {location:06o}  {text:<32} . {maker}");
            }
        }
        out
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
