//! How often each piece of code has run, how long it took, and who called whom.

use std::collections::BTreeMap;

use super::map::{Line, Map, PieceId, RoutineId, SourcePaths};
use crate::arena::Arena;
use crate::executive::request::address;
use crate::isa::Register;
use crate::machine::Machine;
use crate::segment::convention::{FRAME, STACK_TOP};
use crate::segment::object::SourceText;
use crate::segment::program::Program;

#[derive(Clone, Copy, Default)]
pub struct Cost {
    pub count: u64,
    pub nanoseconds: u64,
}

/// A call that has not ended.
struct Activation {
    frame: u32,
    caller: PieceId,
    callee: RoutineId,
    /// Within a recursion only the outermost call has one, lest the same time count twice.
    began: Option<u64>,
}

#[derive(Default)]
pub struct Profile<'a> {
    pub(super) map: Map<'a>,
    /// The runtime's time goes to the piece that called it.
    pub(super) pieces: Arena<PieceId, Cost>,
    calls: BTreeMap<(PieceId, RoutineId), Cost>,
    active: Vec<Activation>,
    depths: Arena<RoutineId, u32>,
    current: Option<PieceId>,
    /// The address after the last instruction, and the time when that ended.
    next: u32,
    now: u64,
}

impl<'a> Profile<'a> {
    pub fn source_paths(&self, mut path_of: impl FnMut(&SourceText) -> String) -> SourcePaths {
        self.map.files.values().map(|file| path_of(file.source)).collect()
    }

    /// Takes in any modules that are new.
    pub(super) fn catch_up(&mut self, program: &'a Program) {
        if self.map.modules < program.module_count() {
            self.map.catch_up(program);
            self.map
                .pieces
                .ids()
                .skip(self.pieces.len())
                .for_each(|_| _ = self.pieces.push(Cost::default()));
            self.map.routines.ids().skip(self.depths.len()).for_each(|_| _ = self.depths.push(0));
        }
    }

    /// Notes the instruction that is about to run, and gives the piece that it starts, if any.
    pub(super) fn arrive(&mut self, machine: &Machine) -> Option<PieceId> {
        let (p, register) = (machine.p(), |number| address(machine.register(Register::x(number))));
        let has_jumped = std::mem::replace(&mut self.next, p + 1) != p;
        let id = self.map.piece_at(p)?;
        if has_jumped {
            let running = register(FRAME);
            while let Some(call) = self.active.pop_if(|call| call.frame > running) {
                self.depths[call.callee] -= 1;
                self.calls.entry((call.caller, call.callee)).or_default().nanoseconds +=
                    call.began.map_or(0, |began| self.now - began);
            }
        }
        let (caller, piece) = (self.current.replace(id), &self.map.pieces[id]);
        if piece.start != p {
            return None;
        }
        self.pieces[id].count += 1;
        let callee = piece.routine;
        if let Some(caller) = caller.filter(|_| self.map.routines[callee].entry == id) {
            self.calls.entry((caller, callee)).or_default().count += 1;
            self.depths[callee] += 1;
            let began = (self.depths[callee] == 1).then_some(self.now);
            self.active.push(Activation { frame: register(STACK_TOP), caller, callee, began });
        }
        Some(id)
    }

    /// Notes the time of the instruction that has just run.
    pub(super) fn charge(&mut self, machine: &Machine) {
        let before = std::mem::replace(&mut self.now, machine.statistics().nanoseconds);
        if let Some(piece) = self.current {
            self.pieces[piece].nanoseconds += self.now - before;
        }
    }

    /// Each call with all the time spent within it, even if the program ended there.
    pub(super) fn calls(&self) -> BTreeMap<(PieceId, RoutineId), Cost> {
        let mut calls = self.calls.clone();
        for call in &self.active {
            calls.entry((call.caller, call.callee)).or_default().nanoseconds +=
                call.began.map_or(0, |began| self.now - began);
        }
        calls
    }

    /// Each line that has code. Its count is that of its busiest piece.
    pub(super) fn lines(&self) -> BTreeMap<Line, Cost> {
        let mut lines = BTreeMap::<_, Cost>::new();
        for (id, piece) in self.map.pieces.iter() {
            let (line, cost) = (lines.entry(piece.line).or_default(), self.pieces[id]);
            line.nanoseconds += cost.nanoseconds;
            if self.map.routines[piece.routine].is_written {
                line.count = line.count.max(cost.count);
            }
        }
        lines
    }

    /// Each routine's calls, and the time of its own statements.
    pub(super) fn routines(&self) -> Arena<RoutineId, Cost> {
        let called = |entry: PieceId| Cost { count: self.pieces[entry].count, nanoseconds: 0 };
        let mut routines = self.map.routines.map(|routine| called(routine.entry));
        for (id, piece) in self.map.pieces.iter() {
            routines[piece.routine].nanoseconds += self.pieces[id].nanoseconds;
        }
        routines
    }

    pub(super) fn nanoseconds(&self) -> u64 {
        self.pieces.values().map(|cost| cost.nanoseconds).sum()
    }
}
