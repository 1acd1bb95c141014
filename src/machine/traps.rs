//! Breakpoints and watchpoints. They are tables, since the text cannot be changed.
//!
//! Native code holds no instruction that has a breakpoint, and leaves each store into a watched
//! word to the interpreter. Everything else runs as it does without them.

use std::ops::Range;

use rustc_hash::FxHashSet;

use super::native::{Native, Policy};
use super::{Engine, Host, Machine, Outcome};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Traps {
    pub breakpoints: FxHashSet<u32>,
    pub watched: Vec<Range<u32>>,
}

impl Traps {
    pub(super) fn watches(&self, address: u32) -> bool {
        self.watched.iter().any(|range| range.contains(&address))
    }
}

/// A host that can have the machine pause between instructions.
pub trait Supervisor: Host {
    fn wants_pause(&self) -> bool;
}

/// Why [`Machine::run_until`] returned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    /// The host answered `Resume::Stop`.
    Ended,
    /// The last instruction changed a watched word.
    Changed,
    /// It is time, or P has a breakpoint, or the text has grown, or the host wants it.
    Paused,
}

/// The native code that outlasts a pause.
#[derive(Default)]
pub struct Translations(Option<Native>);

impl Machine {
    /// Drops the native code that was made for other traps.
    pub fn set_traps(&mut self, traps: &Traps, translations: &mut Translations) {
        if self.traps != *traps {
            self.traps = traps.clone();
            translations.0 = None;
        }
    }

    /// The instructions that have been run, in a machine that has a step limit or keeps statistics.
    pub fn time(&self) -> u64 {
        self.statistics.instructions
    }

    pub fn set_time(&mut self, time: u64) {
        self.statistics.instructions = time;
    }

    /// Runs at least one instruction, and on to a trap or to `time`, which must lie ahead.
    pub fn run_until(
        &mut self,
        time: u64,
        host: &mut dyn Supervisor,
        translations: &mut Translations,
    ) -> Halt {
        self.settings.step_limit = Some(time);
        let (engine, is_watching) = (self.settings.engine, !self.traps.watched.is_empty());
        let edition = self.storage.edition();
        let new = || Native::new(Policy::of(engine));
        let mut native =
            (engine != Engine::Interpret).then(|| translations.0.get_or_insert_with(new));
        self.storage.keep_journal(is_watching);
        let halt = loop {
            let outcome = match &mut native {
                Some(native) => native.advance(self, host, 1),
                None => self.advance(host),
            };
            if outcome == Some(Outcome::Stopped) {
                break Halt::Ended;
            } else if is_watching && self.has_changed_watched_word() {
                break Halt::Changed;
            } else if self.time() >= time
                || self.traps.breakpoints.contains(&self.p)
                || self.storage.edition() != edition
                || host.wants_pause()
            {
                break Halt::Paused;
            }
        };
        self.storage.keep_journal(false);
        halt
    }

    fn has_changed_watched_word(&mut self) -> bool {
        let is_news =
            |&(address, old)| self.traps.watches(address) && self.read(address) != Ok(old);
        let changed = self.storage.journal().iter().any(is_news);
        self.storage.clear_journal();
        changed
    }
}
