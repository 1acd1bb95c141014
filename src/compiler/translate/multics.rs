//! What Multics programs expect of a call, a GO TO and the system's own data.

use super::measure::{Extents, Generation};
use super::nodes::Sum;
use super::value::{Entry, Scalar, Value, WHOLE_WORD};
use super::{Translated, Translator};
use crate::compiler::tree::code::{InitialRun, State, Statement};
use crate::compiler::tree::node::{Comparison, Mode, NodeId, Operator, Origin, Reference};
use crate::compiler::tree::symbols::{Class, SymbolId, Type, WORD, outward};
use crate::isa::Word;
use crate::segment::argument_list::{self as list, MOST_ARGUMENTS};
use crate::segment::convention::{frame, runtime};
use crate::segment::service::Service;

/// An argument list that has been made in the running procedure's frame.
pub struct ArgumentList {
    pub address: NodeId,
    origin: Origin,
    count: Sum,
    descriptors: Sum,
}

impl Translator<'_> {
    fn external_word(&mut self, name: &str, scalar: &Scalar) -> Translated<NodeId> {
        let shape = Self::scalar_shape(scalar);
        self.external_block(name, 1, shape, self.span).map(|block| self.first_word(block))
    }

    fn count_word(&mut self) -> Translated<NodeId> {
        self.external_word(list::COUNT, &Scalar::Number(WHOLE_WORD))
    }

    /// Tells the callee how many arguments it is given, and `cu_` whose it is asked about.
    pub(super) fn announce_call(
        &mut self,
        entry: SymbolId,
        count: usize,
        described: bool,
    ) -> Translated<()> {
        match &self.table[entry].class {
            Class::Procedure(block, _) if !self.table.variadic.contains(block) => return Ok(()),
            Class::Import(name) if list::is_inquiry(name) => {
                let mut blocks = outward(self.tree, self.block).flatten();
                let own = blocks.find_map(|block| self.blocks[block].argument_list);
                let (target, own) = (
                    self.external_word(list::LIST, &Scalar::Pointer)?,
                    own.map(|it| self.first_word(it)),
                );
                own.into_iter().for_each(|own| self.assign(target, own));
            }
            _ => {}
        }
        let (target, count) = (self.count_word()?, count as i64 + 1);
        let count = self.word(if described { count } else { -count });
        self.assign(target, count);
        Ok(())
    }

    /// Calls `cu_` as a function. A result is only a last argument on Multics, so either will do.
    pub(super) fn inquire(
        &mut self,
        entry: Entry,
        mut arguments: Vec<NodeId>,
        result: SymbolId,
    ) -> Translated<Value> {
        let generation = Generation { root: result, extents: Extents::Given([].into()) };
        let Some(ty) = self.scalar_type(result, &generation)? else {
            return self.unsupported(self.span, "an aggregate as the result of `cu_`");
        };
        let result = self.new_location(ty, None);
        arguments.push(self.pointer_to(result.origin, &result.offset));
        self.announce_call(entry.symbol, arguments.len(), false)?;
        self.emit(Statement::Call {
            callee: entry.callee,
            environment: None,
            arguments,
            result: None,
        });
        Ok(self.load(&result))
    }

    /// Copies the running procedure's arguments to a list. `declared` are taken to be there if the
    /// caller has not said. The main procedure gets the words of the command line.
    pub(super) fn gather_arguments(&mut self, declared: usize) -> Translated<ArgumentList> {
        let procedure = &mut self.code.procedures[self.body.procedure];
        (procedure.arguments, procedure.variadic) = (2 * MOST_ARGUMENTS, true);
        let origin = self.scratch(list::HEADER_WORDS + 2 * MOST_ARGUMENTS);
        let address = self.address_of(Reference::to(origin, 0));
        let (word, zero) = (self.count_word()?, self.word(0));
        let (is_unsaid, usual) =
            (self.comparison(Comparison::Equal, word, zero), self.word(declared as i64 + 1));
        let said = Sum::term(self.choose(is_unsaid, usual, word));
        self.assign(word, zero);

        let count = self.greater(&said, &(said.clone() * -1)) + -1;
        let descriptors = self.greater(&(said + -1), &0.into());
        let header = [&count, &descriptors].map(|it| self.total(&(it.clone() * list::COUNT_UNIT)));
        self.set_words(origin, &[(0, header[0]), (1, header[1])]);
        let frame = Origin::at(self.frame_of(self.body.procedure));
        self.count(&0.into(), &(count + descriptors + -1), |this, index| {
            let target = this.indexed(origin, &(Sum::term(index) + i64::from(list::HEADER_WORDS)));
            let given = this.indexed(frame, &(Sum::term(index) + i64::from(frame::ARGUMENTS)));
            this.assign(target, given);
        });

        let caller = self.word_at(frame, frame::CALLER);
        let is_main = self.comparison(Comparison::Equal, caller, zero);
        self.when(is_main, |this| {
            let arguments = vec![address, this.save(State::StackTop)];
            let words = this.service_result(Mode::Word, Service::CommandLine, arguments);
            this.extend_stack(&(Sum::term(words) * WORD));
        });
        let [count, descriptors] = [0, 1].map(|at| {
            let word = self.word_at(origin, at);
            let count = self.with_constant(Operator::Divide, word, list::COUNT_UNIT);
            Sum::term(self.hold(count))
        });
        Ok(ArgumentList { address, origin, count, descriptors })
    }

    fn indexed(&mut self, origin: Origin, words: &Sum) -> NodeId {
        let place = self.aligned(origin, &(words.clone() * WORD));
        self.reference(Mode::Word, place)
    }

    /// The pointer to an argument or to its descriptor, or `absent` if the list has none.
    pub(super) fn given_in(
        &mut self,
        list: &ArgumentList,
        position: usize,
        descriptor: bool,
        absent: NodeId,
    ) -> NodeId {
        let (position, zero) = (Sum::from(position as i64), self.word(0));
        let (skipped, count) = if descriptor {
            (list.count.clone(), &list.descriptors)
        } else {
            (0.into(), &list.count)
        };
        let slot = skipped + position.clone() + i64::from(list::HEADER_WORDS);
        let pointer = self.indexed(list.origin, &slot);
        let tests = [
            self.compare_sums(Comparison::Less, &position, count),
            self.comparison(Comparison::NotEqual, pointer, zero),
        ];
        let is_there = self.operator(Mode::Truth, Operator::AndThen, &tests);
        self.choose(is_there, pointer, absent)
    }

    /// Runs the `cleanup` on-units of the procedures that a GO TO to this frame abandons.
    pub(super) fn unwind_to(&mut self, frame: NodeId) -> Translated<()> {
        let (own, cleanup) =
            (self.frame_of(self.body.procedure), self.condition_block("cleanup", self.span)?);
        self.code.closed = false;
        let leaves = self.comparison(Comparison::NotEqual, frame, own);
        self.when(leaves, |this| {
            let arguments = [frame, this.save(State::OnChain), this.storage_address(cleanup)];
            this.call_runtime_subroutine(runtime::UNWIND, &arguments);
        });
        Ok(())
    }

    /// The value of a word that one of Multics's own segments would hold.
    pub(super) fn system_value(&self, root: SymbolId) -> Option<InitialRun> {
        let symbol = &self.table[root];
        let Class::Static { external: Some(name) } = &symbol.class else { return None };
        let is_word = matches!(symbol.ty, Type::Number(_) | Type::Pointer)
            && symbol.layout.size == WORD.into();
        let value = match name.split_once('$').filter(|_| is_word && self.dialect().is_multics())? {
            ("sys_info", "max_seg_size") => 255 * 1024,
            ("iox_", "user_output" | "user_io") => 1,
            ("iox_", "error_output") => 2,
            // Status codes need only differ, and agree between modules.
            (table, _) if table.contains("error_") || table.ends_with("_et_") => {
                1 << 32 | i64::from(crc32fast::hash(name.as_bytes()))
            }
            _ => return None,
        };
        Some(InitialRun { offset: 0, count: 1, word: Word::from_i64(value) })
    }
}
