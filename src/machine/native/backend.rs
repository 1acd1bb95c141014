//! Compiles translations with Cranelift, and calls them. All the project's unsafe code is here,
//! and so also the one division that native code asks of the host.

#![expect(unsafe_code, reason = "machine code is called here")]

use cranelift_codegen::Context;
use cranelift_codegen::ir::{Function, Signature};
use cranelift_codegen::settings::{self, Configurable};
use cranelift_jit::{JITBuilder, JITModule};
use cranelift_module::{Module, default_libcall_names};

use super::exit::Exit;
use super::ir::signature;
use crate::isa::Word;
use crate::machine::{Host, Machine};

/// What native code counts, when it is asked to.
#[repr(C)]
pub struct Meter {
    pub instructions_left: i64,
    pub nanoseconds: i64,
}

type NativeFunction = unsafe extern "C" fn(
    cells: *mut Word,
    meter: *mut Meter,
    entry: u64,
    machine: *mut Machine,
    host: *mut &mut dyn Host,
) -> i64;

/// One of a backend's functions.
#[derive(Clone, Copy)]
pub struct Code(u32);

/// Owns the machine code for one machine's storage.
pub struct Backend {
    /// Present until the backend is dropped.
    module: Option<JITModule>,
    context: Context,
    functions: Vec<NativeFunction>,
    /// The number of cells that the functions' guards assume.
    cells: usize,
}

impl Backend {
    /// A backend for storage of `cells` words, unless Cranelift does not know this host.
    pub fn new(cells: usize) -> Option<Backend> {
        let mut flags = settings::builder();
        flags.set("opt_level", "speed").ok()?;
        flags.set("enable_verifier", if cfg!(test) { "true" } else { "false" }).ok()?;
        flags.set("unwind_info", "false").ok()?;
        let isa = cranelift_native::builder().ok()?.finish(settings::Flags::new(flags)).ok()?;
        let module = JITModule::new(JITBuilder::with_isa(isa, default_libcall_names()));
        Some(Backend {
            module: Some(module),
            context: Context::new(),
            functions: Vec::new(),
            cells,
        })
    }

    fn module(&mut self) -> &mut JITModule {
        self.module.as_mut().expect("the backend has not been dropped")
    }

    pub fn signature(&mut self) -> Signature {
        signature(self.module().isa().default_call_conv(), 5)
    }

    /// Compiles what the translator made, unless the host refuses executable memory.
    pub fn compile(&mut self, function: Function) -> Option<Code> {
        let module = self.module.as_mut()?;
        let id = module.declare_anonymous_function(&function.signature).ok()?;
        self.context.clear();
        self.context.func = function;
        let defined = module.define_function(id, &mut self.context);
        debug_assert!(defined.is_ok(), "{defined:?}");
        defined.ok()?;
        module.finalize_definitions().ok()?;
        let address = module.get_finalized_function(id);
        // SAFETY: the function was compiled with `signature`, which is that of `NativeFunction`.
        self.functions.push(unsafe { std::mem::transmute::<*const u8, NativeFunction>(address) });
        Some(Code(self.functions.len() as u32 - 1))
    }

    #[inline]
    pub fn run(
        &self,
        code: Code,
        entry: u16,
        machine: &mut Machine,
        mut host: &mut dyn Host,
        meter: &mut Meter,
    ) -> Exit {
        let cells = machine.storage.cells_mut();
        assert_eq!(cells.len(), self.cells);
        let cells = cells.as_mut_ptr();
        let function = self.functions[code.0 as usize];
        // SAFETY: the code lives as long as `self`. It touches only the meter and the cells, whose
        // number its guards assume, and it stores only values that are words. It lends the machine to
        // routines, which cannot move the cells.
        Exit::decode(unsafe { function(cells, meter, entry.into(), machine, &mut host) })
    }
}

impl Drop for Backend {
    fn drop(&mut self) {
        if let Some(module) = self.module.take() {
            // SAFETY: only `run` calls the functions, and it borrows `self` while they run.
            unsafe { module.free_memory() };
        }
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
