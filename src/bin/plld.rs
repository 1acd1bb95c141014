//! The linker.

fn main() -> std::process::ExitCode {
    pl1108::driver::plld()
}
