//! The compiler.

/// The compiler makes many small, short lists, for which the system's allocator is slow.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pl1108::driver::plc()
}
