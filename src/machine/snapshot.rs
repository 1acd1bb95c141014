//! Ways back to an earlier state: snapshots of the whole machine, the effects of one request, and
//! trials that leave no trace.

use std::rc::Rc;

use super::{Host, Machine};
use crate::isa::{Register, Word};

const PAGE_WORDS: usize = 1024;
/// The cells of the control registers.
const REGISTERS: usize = Register::COUNT as usize;

type Page = Rc<[Word]>;

/// The machine's state. Snapshots share the pages in which they agree.
#[derive(Clone)]
pub struct Snapshot {
    p: u32,
    time: u64,
    pages: Vec<Page>,
}

impl Snapshot {
    pub fn time(&self) -> u64 {
        self.time
    }

    /// The host memory that it takes, with its share of the pages that others have too.
    pub fn bytes(&self) -> usize {
        let share = |page: &Page| size_of_val(&**page) / Rc::strong_count(page);
        self.pages.iter().map(|page| size_of::<Page>() + share(page)).sum()
    }
}

/// The registers and words of storage that something changed, with their new values.
#[derive(Default)]
pub struct Effects(Box<[(u32, Word)]>);

impl Effects {
    pub fn bytes(&self) -> usize {
        size_of_val(&*self.0)
    }
}

fn bytes(words: &[Word]) -> &[u8] {
    bytemuck::cast_slice(words)
}

impl Machine {
    /// The state now, sharing what it can with `earlier`.
    pub fn snapshot(&self, earlier: Option<&Snapshot>) -> Snapshot {
        let mut pages: Vec<Page> = Vec::new();
        for (number, words) in self.storage.cells().chunks(PAGE_WORDS).enumerate() {
            let likely = [earlier.map(|earlier| &earlier.pages[number]), pages.last()];
            let same = likely.into_iter().flatten().find(|page| bytes(page) == bytes(words));
            pages.push(same.map_or_else(|| words.into(), Rc::clone));
        }
        Snapshot { p: self.p, time: self.time(), pages }
    }

    pub fn restore(&mut self, snapshot: &Snapshot) {
        self.storage.keeping_text(|cells| {
            for (words, page) in cells.chunks_mut(PAGE_WORDS).zip(&snapshot.pages) {
                words.copy_from_slice(page);
            }
        });
        self.p = snapshot.p;
        self.set_time(snapshot.time);
    }

    fn registers(&self) -> [Word; REGISTERS] {
        *self.storage.cells().first_chunk().expect("the registers have cells")
    }

    /// Does `work`, which must not run native code, and notes what it changes.
    pub fn noting_effects<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> (T, Effects) {
        let (before, start) = (self.registers(), self.storage.journal().len());
        let was_kept = self.storage.keep_journal(true);
        let result = work(self);
        let cells = self.storage.cells();
        let old = (0..).zip(before).chain(self.storage.journal()[start..].iter().copied());
        let changed = old.filter(|&(address, old)| cells[address as usize] != old);
        let effects = changed.map(|(address, _)| (address, cells[address as usize])).collect();
        self.storage.keep_journal(was_kept);
        (result, Effects(effects))
    }

    pub fn apply(&mut self, effects: &Effects) {
        for &(address, word) in &effects.0 {
            // What is not storage is a register.
            if self.write(address, word).is_err() {
                self.storage.cells_mut()[address as usize] = word;
            }
        }
    }

    /// Does `work`, which must not run native code, and then undoes it.
    pub fn trial<T>(&mut self, work: impl FnOnce(&mut Self) -> T) -> T {
        let (registers, p, statistics) = (self.registers(), self.p, self.statistics);
        let (start, was_kept) = (self.storage.journal().len(), self.storage.keep_journal(true));
        let result = work(self);
        self.storage.undo_journal(start);
        self.storage.keep_journal(was_kept);
        self.storage.cells_mut()[..REGISTERS].copy_from_slice(&registers);
        (self.p, self.statistics) = (p, statistics);
        result
    }

    /// Interprets at most `steps` instructions, heeding no trap. Says whether P reached `address`.
    pub fn interpret_to(&mut self, address: u32, steps: u64, host: &mut dyn Host) -> bool {
        self.settings.step_limit = Some(self.time() + steps);
        while self.p != address && self.advance(host).is_none() {}
        self.p == address
    }
}
