#![no_main]

use pl1108::driver::fuzz;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    fuzz::run(fuzz::list_input, bytes);
});
