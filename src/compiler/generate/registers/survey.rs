//! The one pass over a procedure that notes all that allocation needs to know of its instructions.

use std::ops::RangeInclusive;

use super::webs::{Calls, Usage};
use crate::arena::Arena;
use crate::compiler::generate::flow::Block;
use crate::compiler::generate::pseudo::{Body, Item, Mention, Operand, Reg, SymbolicId};
use crate::isa::{Flow, Register};

/// One for each instruction that names a word.
#[derive(Clone, Copy)]
pub struct Occurrence {
    pub item: u32,
    pub block: u32,
    /// The value from before the instruction matters.
    pub reads: bool,
    pub writes: bool,
    /// The word's next, or `END`.
    next: u32,
}

/// The first occurrence is a dummy, so that its place can stand for none.
const END: u32 = 0;

#[derive(Clone, Copy, Default)]
pub struct Record {
    /// For each word, its first and its last occurrence.
    chains: [[u32; 2]; 3],
    pub usage: Usage,
    /// The first and the last of the procedure's marks under which it is named, counted from 1.
    marks: [u32; 2],
}

/// A move between two symbolic words, and its weight.
pub type Copy = (u64, [(SymbolicId, u8); 2]);

pub struct Survey {
    occurrences: Vec<Occurrence>,
    pub records: Arena<SymbolicId, Record>,
    /// Where the code names outright a register that could be allocated, and whether to write it.
    pub fixed: Vec<(usize, Register, bool)>,
    pub copies: Vec<Copy>,
    pub calls: Calls,
}

impl Record {
    /// If it lasts from one source statement to another: the marks of the first and the last.
    pub fn lasting(&self) -> Option<RangeInclusive<usize>> {
        let [first, last] = self.marks.map(|mark| mark as usize);
        (first < last).then(|| first - 1..=last - 1)
    }
}

impl Survey {
    pub fn new(body: &Body, blocks: &[Block]) -> Self {
        let mut survey = Self {
            occurrences: Vec::with_capacity(2 * body.items.len() + 1),
            records: body.symbolics.map(|_| Record::default()),
            fixed: Vec::new(),
            copies: Vec::new(),
            calls: Calls::default(),
        };
        survey.occurrences.push(Occurrence {
            item: u32::MAX,
            block: 0,
            reads: false,
            writes: false,
            next: END,
        });
        let mut mark = 0;
        for (block, &Block { ref items, weight, .. }) in (0..).zip(blocks) {
            for (item, each) in items.clone().zip(&body.items[items.clone()]) {
                mark += u32::from(matches!(each, Item::Mark { .. }));
                let Item::Instruction(instruction) = each else { continue };
                instruction.mentions(
                    #[inline(always)]
                    |mention| {
                        let (reads, writes) =
                            (!mention.writes || instruction.skippable, mention.writes);
                        let occurrence =
                            Occurrence { item: item as u32, block, reads, writes, next: END };
                        survey.note(mention, occurrence, weight, mark);
                    },
                );
                if instruction.flow == Flow::Call {
                    survey.calls.push(item, weight);
                } else if let Some((Operand::Register(to), Operand::Register(from), _)) =
                    instruction.as_move()
                    && let (Reg::Symbolic(to, to_word), Reg::Symbolic(from, from_word)) = (to, from)
                {
                    survey.copies.push((weight, [(to, to_word), (from, from_word)]));
                }
            }
        }
        survey
    }

    #[inline(always)]
    fn note(&mut self, mention: Mention, occurrence: Occurrence, weight: u64, mark: u32) {
        let (record, word) = match mention.register {
            Reg::Symbolic(id, word) => (&mut self.records[id], usize::from(word)),
            Reg::Fixed(register) if super::assign::is_allocated(register) => {
                return self.fixed.push((occurrence.item as usize, register, mention.writes));
            }
            Reg::Fixed(_) => return,
        };
        record.usage.count(mention, weight);
        record.marks = [if record.marks[0] == 0 { mark } else { record.marks[0] }, mark];
        let ([first, last], new) = (&mut record.chains[word], self.occurrences.len() as u32);
        let latest = &mut self.occurrences[*last as usize];
        if latest.item == occurrence.item {
            latest.reads |= occurrence.reads;
            latest.writes |= occurrence.writes;
            return;
        }
        *(if *first == END { first } else { &mut latest.next }) = new;
        *last = new;
        self.occurrences.push(occurrence);
    }

    /// Those of one word, in order.
    pub fn occurrences(&self, id: SymbolicId, word: u8) -> impl Iterator<Item = Occurrence> {
        let mut at = self.records[id].chains[usize::from(word)][0];
        std::iter::from_fn(move || {
            (at != END).then(|| self.occurrences[at as usize]).inspect(|it| at = it.next)
        })
    }
}
