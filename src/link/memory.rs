//! Chooses a program's memory when the user has not.
//!
//! That is the most that there can be, since the host pays only for the words that are touched.
//! But a memory beyond the 1108's has wider addresses, and two kinds of module may count on 18 bits.
//! Objects do not say whether they do, so their instructions are searched for signs of it. A false
//! sign only costs room, which `--memory` gives back.

use rustc_hash::{FxHashMap, FxHashSet};

use super::title;
use crate::isa::{AField, Instruction, Opcode, Operand, Partial, Register, Word, WordMode};
use crate::segment::convention::{FRAME, STACK_TOP, runtime};
use crate::segment::object::{Field, Object, Section, Target};
use crate::segment::program::{MEMORY_LIMIT, Program};

/// The bits of an address on the 1108, and within a segment on Multics.
const HALF: u32 = 18;
const HALF_WORDS: u32 = 1 << HALF;
const RIGHT_HALF: u64 = HALF_WORDS as u64 - 1;

pub struct Memory {
    pub words: u32,
    /// What keeps it to the 1108's size, if a module does.
    pub reason: Option<String>,
    /// Whether the heap is to stay in the first segment for as long as it can.
    is_fenced: bool,
}

impl Memory {
    /// `objects` are the user's. An open program's addresses are wide whatever its size.
    pub fn choose(asked: Option<u32>, objects: &[Object], is_open: bool) -> Self {
        let objects = if asked.is_some() || is_open { &[] } else { objects };
        let narrow = objects.iter().filter(|it| is_assembler(it)).find_map(|object| {
            let instruction = code(object).find(Code::needs_narrow_index)?.instruction;
            let operation = instruction.disassemble(None);
            let operation = operation.split_whitespace().next().unwrap_or_default();
            Some(format!("{operation} in {} may need 18-bit addresses", title(object)))
        });
        let takes_pointers_apart =
            |object| is_multics(object) && code(object).any(|it| it.splits_halves());
        Self {
            words: asked.unwrap_or(if narrow.is_some() { HALF_WORDS } else { MEMORY_LIMIT }),
            reason: narrow,
            is_fenced: objects.iter().any(takes_pointers_apart),
        }
    }

    pub fn give_to(&self, program: &mut Program) {
        program.memory = program.memory_for(self.words);
        if self.is_fenced
            && let Some(fence) = program.address_of(runtime::HEAP_FENCE)
            && let [_, link, _] = &mut program.sections
            && let Some(word) = link.words.get_mut(fence.wrapping_sub(link.offset) as usize)
        {
            *word = Word::from_i64(HALF_WORDS.into());
        }
    }
}

/// Nearly all compiled exports have signatures, which saves reading their tables.
fn is_assembler(object: &Object) -> bool {
    object.exports.iter().all(|export| export.signature.is_none())
        && object.description.is_assembler()
}

/// The other dialect folds its names to upper case.
fn is_multics(object: &Object) -> bool {
    object.exports.iter().any(|export| export.name.contains(char::is_lowercase))
}

struct Code {
    instruction: Instruction,
    /// The word of its own module that it names, as that is before the program runs.
    operand: Option<Word>,
    /// Whether that word holds an address in one half.
    names_half_address: bool,
    /// Whether the module also indexes with the register in its a field.
    sets_index: bool,
}

/// Every word that may be an instruction. Data is taken to run from a word that an instruction
/// reads or writes up to one that is named in some other way.
fn code(object: &Object) -> impl Iterator<Item = Code> {
    let sections = [(Section::Text, &object.text), (Section::Link, &object.link)];
    let word_at = move |(section, offset): (Section, i64)| {
        let words = sections.iter().find(|it| it.0 == section)?.1;
        words.get(usize::try_from(offset).ok()?).copied()
    };
    let (mut named, mut halves) = (FxHashMap::default(), FxHashSet::default());
    let mut starts_code = FxHashMap::default();
    for relocation in &object.relocations {
        let place = (relocation.section, i64::from(relocation.offset));
        if matches!(relocation.field, Field::Immediate | Field::LeftHalf) {
            halves.insert(place);
        }
        let Target::Section(section) = relocation.target else { continue };
        let target = (section, i64::from(relocation.addend));
        let instruction = word_at(place).and_then(Instruction::decode);
        let is_data = relocation.field == Field::U && instruction.is_some_and(names_data);
        *starts_code.entry(target).or_default() |= !is_data;
        named.extend(is_data.then_some((place, target)));
    }
    let exports = object.exports.iter().map(|export| (export.section, export.offset));
    let entries = exports.chain(object.main.map(|offset| (Section::Text, offset)));
    starts_code.extend(entries.map(|(section, offset)| ((section, offset.into()), true)));

    let mut instructions = Vec::new();
    for (section, words) in sections {
        let mut is_code = section == Section::Text;
        for (offset, &word) in (0..).zip(words) {
            is_code = starts_code.get(&(section, offset)).copied().unwrap_or(is_code);
            let operand = named.get(&(section, offset)).copied();
            let instruction = Instruction::decode(word).filter(|_| is_code);
            instructions.extend(instruction.map(|instruction| (instruction, operand)));
        }
    }
    let indexes: FxHashSet<_> = instructions.iter().map(|it| Register::x(it.0.x)).collect();
    instructions.into_iter().map(move |(instruction, operand)| Code {
        instruction,
        operand: operand.and_then(word_at),
        names_half_address: operand.is_some_and(|place| halves.contains(&place)),
        sets_index: instruction.register().is_some_and(|register| indexes.contains(&register)),
    })
}

fn names_data(instruction: Instruction) -> bool {
    use Operand::*;
    matches!(instruction.opcode.row().operand, Read | ReadPair | Write | WritePair | Repeated)
        && !instruction.partial.is_immediate()
}

impl Code {
    /// Whether it treats a word as two halves, one of which may be an address.
    fn splits_halves(&self) -> bool {
        let Instruction { opcode, partial, u, x, .. } = self.instruction;
        let is_half_mask = |word: Word| [RIGHT_HALF, RIGHT_HALF << HALF].contains(&word.bits());
        !partial.is_immediate() && u32::from(partial.field(WordMode::Quarter).width) == HALF
            || opcode.row().operand == Operand::Count && (u32::from(u), x) == (HALF, 0)
            || matches!(opcode, Opcode::Ah | Opcode::Anh)
            || self.operand.is_some_and(is_half_mask)
    }

    /// Whether it may act differently when an index register's modifier has 24 bits.
    fn needs_narrow_index(&self) -> bool {
        use Opcode::*;
        let instruction @ Instruction { opcode, partial, x, h, i, .. } = self.instruction;
        let row = opcode.row();
        let loads_index = (row.a == AField::X || self.sets_index) && !row.writes.is_empty();
        // Either is negative, or has an increment, only as 18 bits.
        let is_odd_index = match (instruction.immediate(), self.operand) {
            (Some(value), _) => value >= i64::from(HALF_WORDS / 2),
            (_, Some(word)) => word.to_i64().abs() >= i64::from(HALF_WORDS / 2),
            _ => false,
        };
        let is_indexed_immediate = partial.is_immediate() && x != 0;
        let is_stack_address = partial == Partial::U && [FRAME, STACK_TOP].contains(&x);
        matches!(opcode, Lxi | Lxm | Tlem | Jmgi | Slj | Ex)
            || row.operand == Operand::Repeated
            || (h || i) && instruction.immediate().is_none()
            || is_indexed_immediate && !is_stack_address
            || loads_index && is_odd_index
            || self.names_half_address
            || self.splits_halves()
    }
}
