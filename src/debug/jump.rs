//! `goto`: sends control to another statement of an active procedure.
//!
//! In unoptimized code nothing is in a register where a statement starts, so the frame, the stack
//! top and the on-units are all that must be set.

use super::image::{Statement, blocks_of_frame};
use super::location::Location;
use super::process::register;
use super::stack::{self, Frame};
use super::{Answer, Debugger};
use crate::isa::Word;
use crate::segment::convention::{
    FRAME, ON_CHAIN, SPAN, SPAN_BASES, STACK_TOP, address_in, on_record,
};
use crate::segment::table::BlockId;

impl Debugger<'_> {
    /// Goes to the innermost procedure from frame `level` outward that has the location, ending
    /// those within it.
    pub fn jump(&mut self, level: usize, location: &Location) -> Answer {
        self.frame(level)?;
        let targets = self.image.find(location)?;
        let own = |frame: Frame| {
            let procedure = (frame.statement.module, frame.statement.procedure);
            targets
                .iter()
                .find(|it| (it.module, it.procedure) == procedure)
                .map(|&target| (frame, target))
        };
        let Some((frame, target)) = self.frames().skip(level).find_map(own) else {
            return Err(format!(
                "{} is in {}, which is not active",
                self.image.location(targets[0]),
                self.image.procedure_name(targets[0])
            ));
        };
        let (block, address) = self.way_in(frame, target, location)?;
        self.check_jump(frame, address)?;

        let inner = stack::activations(self.image, &self.process.machine)
            .take_while(|it| it.base > frame.base)
            .last();
        let top = inner.map_or(self.process.address_in(STACK_TOP), |inner| inner.base);
        let chain = self.chain_below(top);
        if block != frame.statement.block && chain >= frame.base {
            return Err("goto cannot leave a BEGIN block while the procedure has on-units".into());
        }
        let text = self.image.program.module(frame.statement.module).text.clone();
        let bases = SPAN_BASES.into_iter().zip(text.step_by(SPAN as usize));
        self.process.edit(|process| {
            for (name, value) in
                bases.chain([(FRAME, frame.base), (STACK_TOP, top), (ON_CHAIN, chain)])
            {
                process.machine.set_register(register(name), Word::from_i64(value.into()));
            }
            process.machine.set_p(address);
        });
        Ok(())
    }

    /// The active block to go on in, and where. A BEGIN block is entered only by its own statement.
    fn way_in(
        &self,
        frame: Frame,
        target: Statement,
        location: &Location,
    ) -> Answer<(BlockId, u32)> {
        let (table, start) = (
            self.image.table(frame.statement.module),
            self.image.text_start(frame.statement.module),
        );
        let is_ready = |id: BlockId| frame.site - start >= table.blocks[id].body_start();
        let active: Vec<_> =
            blocks_of_frame(table, frame.statement.block).filter(|&id| is_ready(id)).collect();
        if !active.contains(&frame.statement.procedure) {
            return Err("the procedure's prologue has not finished; go `up` to its caller".into());
        }
        // The first statement within a BEGIN block also stands for the BEGIN statement itself.
        let is_meant = |id: BlockId| {
            let (father, first) = table.blocks[id].father.zip(table.blocks[id].map.first())?;
            let is_meant = match location {
                Location::Line { number, .. } => {
                    first.line.file == target.line.file && *number <= first.line.number
                }
                Location::Name(name) => {
                    let mut declared = table.blocks[father].symbols.iter();
                    declared.any(|&id| table.symbols[id].name.eq_ignore_ascii_case(name))
                }
            };
            is_meant.then_some((father, start + first.location))
        };
        let begins = blocks_of_frame(table, target.block).filter(|&id| id != target.procedure);
        match begins.filter(|&id| !active.contains(&id) || is_meant(id).is_some()).last() {
            Some(entered) => is_meant(entered).ok_or_else(|| {
                "that is inside a BEGIN block that is not active; go to its BEGIN statement".into()
            }),
            None => Ok((target.block, target.address)),
        }
    }

    fn check_jump(&self, frame: Frame, address: u32) -> Answer {
        let (table, start) = (
            self.image.table(frame.statement.module),
            self.image.text_start(frame.statement.module),
        );
        let mut sealed = table.blocks.values().flat_map(|block| &block.sealed);
        if table.optimized {
            Err("goto is not possible in optimized code; compile without -O".into())
        } else if sealed
            .any(|text| text.contains(&(address - start)) && !text.contains(&(frame.site - start)))
        {
            let why = "that is inside a loop or a SELECT that has not been begun";
            Err(format!("{why}; go to its first statement"))
        } else {
            Ok(())
        }
    }

    /// The newest on-unit record that lies below `top`, or 0.
    fn chain_below(&self, top: u32) -> u32 {
        let next = |&record: &u32| {
            let next = address_in(self.process.machine.read(record + on_record::NEXT).ok()?);
            (next != record).then_some(next)
        };
        let records = std::iter::successors(Some(self.process.address_in(ON_CHAIN)), next);
        records.take(self.process.machine.size() as usize).find(|&record| record < top).unwrap_or(0)
    }
}
