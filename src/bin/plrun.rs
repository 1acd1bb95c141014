//! The emulator.

/// GET and PUT make a short-lived string for each value.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> std::process::ExitCode {
    pl1108::driver::plrun()
}
