//! Calls into the program: thunks and functions on trial, and procedures in earnest.

use super::Answer;
use super::argument::{Argument, is_aggregate};
use super::datum::{Bits, Datum, Field, WORD, store, string_type, word_fields};
use super::evaluate::Phrase;
use super::image::{Image, Name};
use super::process::{Process, register};
use super::scope::Scope;
use crate::executive::Raising;
use crate::isa::{Register, Word};
use crate::machine::{Halt, Machine, Traps};
use crate::segment::convention::{
    FIRST_ARGUMENT, FRAME, OUTGOING_WORDS, RETURN_ADDRESS, STACK_TOP, address_in, frame,
};
use crate::segment::table::{DataType, Symbol};
use crate::syntax::ExprId;
use crate::value::Value;

/// The most instructions that a thunk or a function in an expression may run.
const LONGEST_TRIAL: u64 = 10_000_000;

pub struct Call {
    pub code: u32,
    pub environment: u32,
    pub arguments: Vec<Argument>,
}

/// How a call that was made in earnest has ended.
pub enum Return {
    Normally(Option<Datum>),
    /// By a GO TO to a procedure that was active before.
    Elsewhere,
}

impl Call {
    /// Sets the machine at the callee's first instruction, and gives the base of its frame.
    fn begin(&self, machine: &mut Machine, return_address: u32) -> Answer<u32> {
        let mut top = i64::from(address_in(machine.register(register(STACK_TOP))) + OUTGOING_WORDS);
        let mut push = |machine: &mut Machine, fields: &[Field], bits: i64| {
            let start = top;
            top += (bits + WORD - 1) / WORD;
            store(machine, start * WORD, fields)
                .map(|()| Word::from_i64(start))
                .map_err(|_| "fills the stack")
        };
        let (mut pointers, mut descriptors) = (Vec::new(), Vec::new());
        for argument in &self.arguments {
            let dummy = push(machine, &argument.dummy, argument.bits)?;
            pointers.push(argument.pointer.unwrap_or(dummy));
            // A procedure finds its extents without the type with which a descriptor begins.
            let descriptor =
                word_fields([-1].iter().chain(&argument.extents).copied().map(Word::from_i64));
            descriptors.push(push(machine, &descriptor, descriptor.len() as i64 * WORD)?);
        }
        let mut header = vec![Word::ZERO; frame::ARGUMENTS as usize];
        header[frame::ENVIRONMENT as usize] = Word::from_i64(self.environment.into());
        let base = push(machine, &word_fields([header, pointers, descriptors].concat()), 0)?;
        machine.set_register(register(STACK_TOP), base);
        machine.set_register(register(RETURN_ADDRESS), Word::from_i64(return_address.into()));
        machine.set_p(self.code);
        Ok(address_in(base))
    }
}

/// A place that no program comes back to, and that no report takes for one of the user's.
fn nowhere(image: &Image) -> u32 {
    image.program.start + 1
}

/// The value of the procedure that has just returned from the frame at `base`, if it has one.
pub fn result(
    image: &Image,
    machine: &Machine,
    procedure: Name,
    base: u32,
) -> Answer<Option<Datum>> {
    let Some(name) = image.members(procedure).find(|&it| image.symbol(it).name == Symbol::RESULT)
    else {
        return Ok(None);
    };
    let symbol = image.symbol(name);
    let registers = [0, 1, 2].map(|word| machine.register(register(FIRST_ARGUMENT + word)));
    let (mut stack, size) =
        (Bits { machine, at: i64::from(base) * WORD }, symbol.size.constant().unwrap_or(0));
    Ok(Some(match (&symbol.data_type, string_type(symbol)) {
        _ if is_aggregate(symbol) => {
            return Err("returns an aggregate, which cannot be shown".into());
        }
        (
            DataType::Fixed { complex: false, .. }
            | DataType::Float { complex: false, .. }
            | DataType::Pointer
            | DataType::Offset
            | DataType::File,
            _,
        ) => Datum::from_words(symbol, &registers)?.typed(image, name),
        (DataType::Picture(_), _) | (_, None) => stack.datum(symbol, size)?,
        (_, Some((kind, false))) if size == 1 => {
            Datum::Value(Value::String(kind, vec![registers[0].bits() as u16]))
        }
        (_, Some((kind, _))) => {
            Datum::Value(Value::String(kind, stack.units(kind, registers[0].to_i64())?))
        }
    }))
}

impl Scope<'_, '_> {
    /// Makes a call, lets `read` see the machine as it returns and the base of its frame, and
    /// undoes everything. An error is the end of a sentence about the callee.
    pub fn try_out<T>(
        &mut self,
        call: &Call,
        read: impl FnOnce(&Machine, u32) -> Answer<T>,
    ) -> Answer<T> {
        let (end, Process { machine, executive, .. }) = (nowhere(self.image), &mut *self.process);
        machine.trial(|machine| {
            let (base, mut host) = (call.begin(machine, end)?, executive.on_trial());
            match machine.interpret_to(end, LONGEST_TRIAL, &mut host) {
                true => read(machine, base),
                false => Err(host.objection.unwrap_or_else(|| {
                    format!("has not returned after {LONGEST_TRIAL} instructions")
                })),
            }
        })
    }

    /// A function's value. Whatever else the function does is undone.
    pub fn function(
        &mut self,
        phrase: &Phrase,
        entry: &Datum,
        arguments: &[ExprId],
    ) -> Answer<Datum> {
        let (image, (procedure, call)) = (self.image, self.prepare(phrase, entry, arguments)?);
        let read = |machine: &Machine, base| {
            result(image, machine, procedure, base)?
                .ok_or_else(|| "returns no value; use `call`".into())
        };
        self.try_out(&call, read).map_err(|why| format!("{} {why}", image.symbol(procedure).name))
    }

    /// Runs a procedure, heeding no breakpoint. If it cannot return, its stores are undone.
    pub fn call(&mut self, phrase: &Phrase) -> Answer<Return> {
        let (entry, arguments) = self.callee(phrase, phrase.root)?;
        let (image, (procedure, call)) = (self.image, self.prepare(phrase, &entry, arguments)?);
        let outcome = self.process.edit(|process| {
            let before = process.machine.snapshot(Some(process.history.latest(process.time())));
            run_to_return(image, process, &call, procedure)
                .inspect_err(|_| process.machine.restore(&before))
        });
        outcome.map_err(|why| {
            format!("the call of {} is abandoned: it {why}", image.symbol(procedure).name)
        })
    }

    fn prepare(
        &mut self,
        phrase: &Phrase,
        entry: &Datum,
        given: &[ExprId],
    ) -> Answer<(Name, Call)> {
        let Datum::Entry([code, environment, _]) = *entry else {
            return Err(format!("{} cannot be called", entry.noun()));
        };
        let (image, code) = (self.image, address_in(code));
        if self.frame.is_none() {
            return Err(self.process.why_no_frame().into());
        }
        let procedure = image.procedure_at(code).ok_or("no symbol table describes that entry")?;
        let parameters = Vec::from_iter(
            image.members(procedure).filter(|&it| image.symbol(it).name != Symbol::RESULT),
        );
        if parameters.len() != given.len() {
            let (name, count) = (&image.symbol(procedure).name, parameters.len());
            return Err(format!(
                "{name} takes {count} argument{}",
                if count == 1 { "" } else { "s" }
            ));
        }
        let arguments = given
            .iter()
            .zip(parameters)
            .map(|(&id, parameter)| self.argument(phrase, id, parameter));
        let arguments = arguments.collect::<Answer<_>>()?;
        Ok((procedure, Call { code, environment: address_in(environment), arguments }))
    }
}

fn run_to_return(
    image: &Image,
    process: &mut Process,
    call: &Call,
    procedure: Name,
) -> Answer<Return> {
    let (origin, p, end) = (process.time(), process.machine.p(), nowhere(image));
    let registers =
        Vec::from_iter((0..).map_while(Register::at).map(|it| (it, process.machine.register(it))));
    let base = call.begin(&mut process.machine, end)?;
    let labels = image.labels().map(|(_, address)| address);
    let traps = Traps {
        breakpoints: labels.chain([end]).chain(image.unhandled).collect(),
        watched: Vec::new(),
    };
    process.set_traps(&traps);
    loop {
        if process.run_aside(origin) == Halt::Ended {
            return Err("ends the program".into());
        }
        match process.machine.p() {
            here if here == end => break,
            here if Some(here) == image.unhandled => {
                return Err(format!(
                    "raises {}",
                    Raising::current(&process.machine).map_or("ERROR".into(), |it| it.text)
                ));
            }
            here if traps.breakpoints.contains(&here) && process.address_in(FRAME) < base => {
                return Ok(Return::Elsewhere);
            }
            _ if process.take_interrupt() => return Err("was interrupted".into()),
            _ => {}
        }
    }
    let value = result(image, &process.machine, procedure, base).unwrap_or_default();
    registers.into_iter().for_each(|(register, word)| process.machine.set_register(register, word));
    process.machine.set_p(p);
    Ok(Return::Normally(value))
}
