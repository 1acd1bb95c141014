//! The snapshots from which any earlier time can be reached by running forward.

use crate::machine::{Machine, Snapshot};

/// The most host memory that snapshots and records of services take together.
pub const MOST_BYTES: usize = 256 << 20;
const MOST_SNAPSHOTS: usize = 64;

struct Moment {
    snapshot: Snapshot,
    /// The user changed the program here, so no run from an earlier moment reaches this state.
    is_edit: bool,
}

/// Invariant: the moments are in the order of time, and the first is not after the present.
pub struct History {
    moments: Vec<Moment>,
}

impl History {
    pub fn new(machine: &Machine) -> Self {
        Self { moments: vec![Moment { snapshot: machine.snapshot(None), is_edit: false }] }
    }

    /// The earliest time that can be reached.
    pub fn start(&self) -> u64 {
        self.time(0)
    }

    fn time(&self, index: usize) -> u64 {
        self.moments[index].snapshot.time()
    }

    fn count_to(&self, time: u64) -> usize {
        self.moments.partition_point(|moment| moment.snapshot.time() <= time)
    }

    fn moment_by(&self, time: u64) -> &Moment {
        &self.moments[self.count_to(time).max(1) - 1]
    }

    /// The last snapshot that is not after `time`.
    pub fn latest(&self, time: u64) -> &Snapshot {
        &self.moment_by(time).snapshot
    }

    pub fn next_time(&self, time: u64) -> Option<u64> {
        self.moments.get(self.count_to(time)).map(|moment| moment.snapshot.time())
    }

    pub fn edit_at(&self, time: u64) -> Option<&Snapshot> {
        Some(self.moment_by(time))
            .filter(|it| it.is_edit && it.snapshot.time() == time)
            .map(|it| &it.snapshot)
    }

    pub fn note(&mut self, machine: &Machine) {
        let latest = self.latest(machine.time());
        if latest.time() < machine.time() {
            let moment = Moment { snapshot: machine.snapshot(Some(latest)), is_edit: false };
            self.moments.insert(self.count_to(machine.time()), moment);
        }
    }

    /// Makes the machine's state the one for its time, and drops the future.
    pub fn note_edit(&mut self, machine: &Machine) {
        let snapshot = machine.snapshot(Some(self.latest(machine.time())));
        self.moments.retain(|moment| moment.snapshot.time() < machine.time());
        self.moments.push(Moment { snapshot, is_edit: true });
    }

    pub fn bytes(&self) -> usize {
        self.moments.iter().map(|moment| moment.snapshot.bytes()).sum()
    }

    /// Leaves the snapshots dense near `now` and sparse far from it. That loses no history.
    pub fn thin(&mut self, now: u64) {
        while self.moments.len() > MOST_SNAPSHOTS || self.bytes() > MOST_BYTES / 2 {
            let worth = |&index: &usize| {
                let gap = self.time(index + 1) - self.time(index - 1);
                (u128::from(gap) << 32) / u128::from(self.time(index).abs_diff(now) + 1)
            };
            let spare = (1..self.moments.len() - 1).filter(|&index| !self.moments[index].is_edit);
            let Some(least) = spare.min_by_key(worth) else { return };
            self.moments.remove(least);
        }
    }

    /// Gives up the oldest stretch of history, unless `now` is in it.
    pub fn shorten(&mut self, now: u64) -> bool {
        (self.count_to(now) > 1).then(|| self.moments.remove(0)).is_some()
    }
}
