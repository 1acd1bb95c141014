//! Compiles translations with Cranelift, keeps the table of their entries, and calls them. All the
//! machine's unsafe code is here, and so also the one division that native code asks of the host.
//!
//! Every region is a function that takes a [`Baton`] with the address to start at, and returns one
//! with an encoded [`Exit`]. The table has such a function for each address of the text.

#![expect(unsafe_code, reason = "machine code is called here")]

use std::cell::Cell;
use std::mem::offset_of;
use std::ops::Range;

use cranelift_codegen::Context;
use cranelift_codegen::control::ControlPlane;
use cranelift_codegen::ir::Function;
use cranelift_codegen::isa::{CallConv, OwnedTargetIsa};
use cranelift_codegen::settings::{self, Configurable};

use super::baton::{self, Baton};
use super::code_memory::CodeMemory;
use super::exit::Exit;
use super::ir::Ir;
use super::translate::Translation;
use crate::isa::Word;
use crate::machine::{Host, Machine};

/// How much of the host's stack the calls between regions may take. Then they are all unwound, and
/// their returns come back through the table.
const STACK_BYTES: usize = 256 << 10;

/// What native code shares with the engine while it runs.
#[derive(Default)]
#[repr(C)]
struct Shared {
    instructions_left: Cell<i64>,
    nanoseconds: Cell<i64>,
    stack_limit: Cell<usize>,
    machine: Cell<usize>,
    host: Cell<usize>,
    scratch: Cell<i64>,
}

/// The fields of the shared block, each by the number of host words that come before it.
#[derive(Clone, Copy)]
pub enum Field {
    InstructionsLeft = offset_of!(Shared, instructions_left) as isize / 8,
    Nanoseconds = offset_of!(Shared, nanoseconds) as isize / 8,
    StackLimit = offset_of!(Shared, stack_limit) as isize / 8,
    Machine = offset_of!(Shared, machine) as isize / 8,
    Host = offset_of!(Shared, host) as isize / 8,
    /// Where a store goes that is not to happen.
    Scratch = offset_of!(Shared, scratch) as isize / 8,
}

/// What a translation must know about the backend that will run it.
#[derive(Clone, Copy)]
pub struct Target {
    pub host_convention: CallConv,
    /// The host addresses of the cells, of the shared block and of the table.
    pub cells: i64,
    pub shared: i64,
    pub table: i64,
    pub table_length: u32,
}

type Code = *const u8;
/// Calls a region, which has a convention that Rust lacks.
type Gateway = unsafe extern "C" fn(cells: *mut Word, address: u64, code: Code) -> i64;

/// Owns the machine code for one machine's storage.
pub struct Backend {
    compiler: Compiler,
    /// Holds the gateway and `absent`.
    _fixed: CodeMemory,
    regions: CodeMemory,
    gateway: Gateway,
    /// The function for an address that has no entry. It leaves at once, for that address.
    absent: Code,
    table: Vec<Code>,
    /// Every address that may have an entry.
    entered: Vec<u32>,
    shared: Box<Shared>,
    /// The cells that the regions were made for.
    cells: Range<*const Word>,
}

struct Compiler {
    isa: OwnedTargetIsa,
    context: Context,
}

impl Compiler {
    fn new() -> Option<Compiler> {
        let mut flags = settings::builder();
        // The translator has folded and reused what it can. Cranelift's optimizer would add a quarter
        // to the time, and makes loops slower by computing their sums again in each block.
        flags.set("opt_level", "none").ok()?;
        flags.set("enable_verifier", if cfg!(test) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        // Tail calls need this.
        flags.set("preserve_frame_pointers", "true").ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        (isa.pointer_bits() == 64).then(|| Compiler { isa, context: Context::new() })
    }

    /// The function's machine code, unless it would have to be linked to a library.
    fn compile(&mut self, function: Function) -> Option<&[u8]> {
        self.context.clear();
        self.context.func = function;
        let compiled = self.context.compile(&*self.isa, &mut ControlPlane::default());
        debug_assert!(compiled.is_ok(), "{compiled:?}");
        Some(compiled.ok().filter(|it| it.buffer.relocs().is_empty())?.code_buffer())
    }
}

fn store(memory: &mut CodeMemory, code: &[u8]) -> Option<Code> {
    let stored = memory.add(code)?.as_ptr_range();
    // SAFETY: the range is that of a mapped slice.
    unsafe { clear_cache::clear_cache(stored.start, stored.end) }.then_some(stored.start)
}

impl Backend {
    /// A backend for `machine`, unless Cranelift does not know this host, or the host refuses
    /// executable memory.
    pub fn new(machine: &Machine) -> Option<Backend> {
        let (mut compiler, mut fixed) = (Compiler::new()?, CodeMemory::default());
        let convention = compiler.isa.default_call_conv();

        let ir = Ir::new(convention, 3, 1);
        let [cells, address, code] = ir.arguments();
        let result = ir.call(CallConv::Tail, code, Baton::load(&ir, address, cells).values());
        ir.leave([Baton::of(result).address]);
        let gateway = store(&mut fixed, compiler.compile(ir.finish())?)?;

        let ir = Ir::new(CallConv::Tail, baton::LENGTH, baton::LENGTH);
        ir.leave(ir.arguments::<{ baton::LENGTH }>());
        let absent = store(&mut fixed, compiler.compile(ir.finish())?)?;

        Some(Backend {
            compiler,
            _fixed: fixed,
            regions: CodeMemory::default(),
            // SAFETY: the code was compiled with the host's convention, for these three arguments.
            gateway: unsafe { std::mem::transmute::<Code, Gateway>(gateway) },
            absent,
            table: vec![absent; machine.storage.data_start() as usize],
            entered: Vec::new(),
            shared: Box::default(),
            cells: machine.storage.cells().as_ptr_range(),
        })
    }

    /// Drops all regions, and makes a table for the addresses below `end`.
    pub fn restart(&mut self, end: u32) {
        self.entered.drain(..).for_each(|address| self.table[address as usize] = self.absent);
        self.regions = CodeMemory::default();
        self.table.resize(end as usize, self.absent);
    }

    pub fn target(&self) -> Target {
        Target {
            host_convention: self.compiler.isa.default_call_conv(),
            cells: self.cells.start as i64,
            shared: std::ptr::from_ref(&*self.shared) as i64,
            table: self.table.as_ptr() as i64,
            table_length: self.table.len() as u32,
        }
    }

    /// Compiles a translation, whose entries replace any that its `members` had.
    pub fn install(&mut self, translation: Translation, members: impl Iterator<Item = u32>) {
        let Some(code) = self.compiler.compile(translation.function) else { return };
        let Some(code) = store(&mut self.regions, code) else {
            return self.restart(self.table.len() as u32);
        };
        members.for_each(|address| self.table[address as usize] = self.absent);
        translation.entries.iter().for_each(|&address| self.table[address as usize] = code);
        self.entered.extend(translation.entries);
    }

    #[inline]
    pub fn has_entry(&self, address: u32) -> bool {
        self.table.get(address as usize).is_some_and(|&code| code != self.absent)
    }

    /// Runs from P, which must be in the text, and counts what ran if the machine is metered.
    #[inline]
    pub fn run(&self, machine: &mut Machine, mut host: &mut dyn Host) -> Exit {
        let (shared, address) = (&*self.shared, machine.p);
        let allowed = machine.steps_left().min(i64::MAX as u64) as i64;
        assert_eq!(machine.storage.cells().as_ptr_range(), self.cells);
        let cells = machine.storage.cells_mut().as_mut_ptr();
        shared.instructions_left.set(allowed);
        shared.nanoseconds.set(0);
        shared.host.set(std::ptr::from_mut(&mut host) as usize);
        shared.stack_limit.set(shared.host.get().saturating_sub(STACK_BYTES));
        shared.machine.set(std::ptr::from_mut(machine) as usize);
        // SAFETY: all the code in the table lives, and the table stays, while `self` is borrowed.
        // It touches only the shared block and the cells, whose number its guards assume, and it
        // stores only values that are words. It lends the machine and the host to routines, which
        // cannot move the cells.
        let exit = unsafe { (self.gateway)(cells, address.into(), self.table[address as usize]) };
        let instructions = (allowed - shared.instructions_left.get()) as u64;
        machine.statistics.instructions += instructions;
        machine.statistics.native_instructions += instructions;
        machine.statistics.nanoseconds += shared.nanoseconds.get() as u64;
        Exit::decode(exit)
    }
}

/// `high` × 2^64 + `low`, over `divisor`; or 0 if that does not fit. Cranelift has no such division.
pub extern "C" fn divide_pair(high: u64, low: u64, divisor: u64) -> u64 {
    if high >= divisor {
        return 0;
    }
    cfg_select! {
        target_arch = "x86_64" => {
            let quotient;
            // SAFETY: DIV touches only these registers, and faults only if `high >= divisor`.
            unsafe {
                std::arch::asm!(
                    "div {}",
                    in(reg) divisor,
                    inout("rdx") high => _,
                    inout("rax") low => quotient,
                    options(nomem, nostack),
                );
            }
            quotient
        }
        _ => ((u128::from(high) << 64 | u128::from(low)) / u128::from(divisor)) as u64,
    }
}
