#![no_main]

use pl1108::driver::fuzz;

// libFuzzer's own hook would stop even at a panic that the target expects and catches.
libfuzzer_sys::fuzz_target!(
    init: std::panic::set_hook(Box::new(|_| {})),
    |bytes: &[u8]| { fuzz::run(fuzz::phase_file, bytes); }
);
