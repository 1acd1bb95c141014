//! Gives every piece an address: low text, every `.link`, high text, and then the data blocks.

use std::cmp::Reverse;
use std::ops::Range;

use rustc_hash::{FxHashMap, FxHashSet};

use super::memory::Memory;
use super::resolve::{Bindings, Place};
use super::{ModuleId, Modules, Piece, title};
use crate::isa::Instruction;
use crate::segment::object::{Field, Object, Relocation, Section, Target};
use crate::segment::program::{CODE_LIMIT, MEMORY_LIMIT, ORIGIN, memory_advice};

/// What a u field reaches.
pub const LOW_LIMIT: u32 = 1 << 16;
/// The words below that which an open program's code leaves for later static storage, if it can.
pub const KEPT_FOR_STATIC: u32 = 32_768;
/// The words above its static storage that an open program keeps for the code of later modules.
const KEPT_FOR_CODE: u32 = 1 << 20;
/// The least memory that is left for the stack.
const STACK_MINIMUM: u32 = 1024;
const USERS_SHOWN: usize = 5;

pub struct Layout {
    addresses: FxHashMap<Piece, u32>,
    /// The low text, the `.link`s, the high text and the data.
    pub groups: [Range<u32>; 4],
}

impl Layout {
    pub fn address(&self, place: Place) -> u32 {
        match place {
            Place::In(piece, offset) => self.addresses[&piece] + offset,
            Place::End => self.groups[3].end,
        }
    }

    pub fn start(&self, piece: Piece) -> u32 {
        self.addresses[&piece]
    }
}

/// Whether the module loads its code base, and leaves x free wherever u names its own text.
pub fn can_lie_high(module: &Object) -> bool {
    let is_indexed = |relocation: &Relocation| {
        let word = module.text.get(relocation.offset as usize);
        let word = word.filter(|_| relocation.section == Section::Text);
        word.and_then(|&word| Instruction::decode(word))
            .is_none_or(|instruction| instruction.x != 0)
    };
    let own = || module.relocations.iter().filter(|r| r.target == Target::Section(Section::Text));
    own().any(|r| r.field == Field::CodeBase)
        && !own().any(|r| r.field == Field::U && is_indexed(r))
}

/// The modules whose text must lie low, for their own sake or because a u field elsewhere names it.
pub fn pinned(modules: &Modules, bindings: &Bindings) -> FxHashSet<ModuleId> {
    let mut pinned: FxHashSet<_> =
        modules.ids().filter(|&id| !can_lie_high(&modules[id])).collect();
    for (id, module) in modules.iter() {
        for relocation in module.relocations.iter().filter(|r| r.field == Field::U) {
            if let Target::Import(_) = relocation.target
                && let Place::In((owner, Section::Text), _) = bindings.place(id, relocation.target)
            {
                pinned.insert(owner);
            }
        }
    }
    pinned
}

/// Whether some code may end beyond what an immediate reaches.
pub fn is_far(modules: &Modules, is_open: bool) -> bool {
    let words: usize = modules.values().map(|module| module.text.len() + module.link.len()).sum();
    words + if is_open { LOW_LIMIT } else { ORIGIN } as usize > CODE_LIMIT as usize
}

pub fn lay_out(
    modules: &Modules,
    bindings: &Bindings,
    pinned: &FxHashSet<ModuleId>,
    memory: &Memory,
    is_open: bool,
) -> Result<Layout, String> {
    let size = |&piece: &Piece| u64::from(bindings.size(modules, piece));
    let end = |groups: &[&Vec<Piece>]| {
        u64::from(ORIGIN) + groups.iter().copied().flatten().map(size).sum::<u64>()
    };
    let too_big = |problem: String, groups: &[&Vec<Piece>]| {
        let mut pieces: Vec<Piece> = groups.iter().copied().flatten().copied().collect();
        pieces.sort_by_key(|piece| Reverse(size(piece)));
        let users = pieces
            .iter()
            .take(USERS_SHOWN)
            .map(|piece| format!("\n  {:>9} words: {}", size(piece), describe(modules, *piece)));
        Err(format!("{problem}\n  the largest users are{}", users.collect::<String>()))
    };

    let (mut low, movable): (Vec<Piece>, Vec<Piece>) =
        modules.ids().map(|id| (id, Section::Text)).partition(|(id, _)| pinned.contains(id));
    let links = modules.ids().map(|id| (id, Section::Link)).collect();
    let Some(mut room) = u64::from(LOW_LIMIT).checked_sub(end(&[&low, &links])) else {
        let problem = format!("static storage and assembler code must end below {LOW_LIMIT}");
        return too_big(problem, &[&low, &links]);
    };
    if is_open {
        room = room.saturating_sub(KEPT_FOR_STATIC.into());
    }
    let mut high = Vec::new();
    for piece in movable {
        let left = room.checked_sub(size(&piece));
        room = left.unwrap_or(room);
        if left.is_some() { low.push(piece) } else { high.push(piece) }
    }

    // The small blocks come first, so that assembler code can reach them by u.
    let blocks = |id| modules[id].data.ids().map(move |block| (id, Section::Data(block)));
    let mut data: Vec<Piece> =
        modules.ids().flat_map(blocks).filter(|&p| bindings.is_kept(p)).collect();
    data.sort_by_key(size);

    let groups = [&low, &links, &high, &data];
    let gap = if is_open { u64::from(LOW_LIMIT) - end(&[&low, &links]) } else { 0 };
    let kept = if is_open { gap + u64::from(KEPT_FOR_CODE) } else { 0 };
    let needed = end(&groups) + kept + u64::from(STACK_MINIMUM);
    // The room for an open program's code is not counted against its memory.
    let words = if is_open { MEMORY_LIMIT } else { memory.words };
    if needed > words.into() {
        let (limit, reason) = (memory_advice(words), memory.reason.as_ref());
        let reason = reason.map(|it| format!("\n  it has an 1108's memory because {it}"));
        let problem = format!("the program needs {needed} words of memory and has {words} {limit}");
        return too_big(problem + &reason.unwrap_or_default(), &groups);
    }
    let mut layout = Layout { addresses: FxHashMap::default(), groups: Default::default() };
    let mut next = ORIGIN;
    for ((pieces, skipped), group) in groups.into_iter().zip([0, gap, 0, 0]).zip(&mut layout.groups)
    {
        next += skipped as u32;
        let start = next;
        for piece in pieces {
            layout.addresses.insert(*piece, next);
            next += size(piece) as u32;
        }
        *group = start..next;
    }
    if is_open {
        layout.groups[3].end = next + KEPT_FOR_CODE;
    }
    Ok(layout)
}

pub fn describe(modules: &Modules, (id, section): Piece) -> String {
    let module = &modules[id];
    match section {
        Section::Text => format!("the code of {}", title(module)),
        Section::Link => format!("the static storage of {}", title(module)),
        Section::Data(block) => format!("{} in {}", module.data[block].name, title(module)),
    }
}
