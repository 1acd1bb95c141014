//! Random well-defined programs, run in all four ways and compared with a model that shares no
//! code with the compiler. `tests/README.md` tells how to run more of them.

mod generate;
mod model;
mod program;
mod value;

use std::env;
use std::ops::Range;
use std::process::Command;

const WAYS: [&[&str]; 4] = [
    &["--engine", "interpret"],
    &["--engine", "interpret", "-O"],
    &["--engine", "native"],
    &["--engine", "native", "-O"],
];

fn seeds() -> Range<u64> {
    let Ok(written) = env::var("PL1108_SEEDS") else { return 0..200 };
    let (first, end) = written.split_once("..").expect("PL1108_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// The native engine takes most of the time, so a long run may keep it for some of the seeds.
fn ways(seed: u64) -> &'static [&'static [&'static str]] {
    let every = env::var("PL1108_NATIVE_EVERY").map_or(1, |every| every.parse().unwrap());
    if seed.is_multiple_of(every) { &WAYS } else { &WAYS[..2] }
}

/// Says what went wrong, and keeps the program for a look.
fn failure(seed: u64) -> Option<String> {
    let (source, expected) = generate::program(seed);
    let path = format!("{}/generated_{seed}.pli", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, source).unwrap();
    let plc = env::var_os("PL1108_PLC").unwrap_or(env!("CARGO_BIN_EXE_plc").into());
    for &flags in ways(seed) {
        let run = Command::new(&plc).arg("run").args(flags).arg(&path).output().unwrap();
        let printed = String::from_utf8_lossy(&run.stdout);
        let printed: Vec<_> = printed.lines().skip(1).collect();
        if !run.status.success() || printed != expected {
            let at = printed.iter().zip(&expected).take_while(|(one, other)| one == other).count();
            let errors = String::from_utf8_lossy(&run.stderr);
            let error =
                errors.lines().find(|line| line.contains("error") || line.contains("panic"));
            return Some(format!(
                "{path} {flags:?}: expected {:?}, printed {:?} {error:?}",
                expected.get(at),
                printed.get(at)
            ));
        }
    }
    std::fs::remove_file(path).unwrap();
    None
}

#[test]
fn programs_print_what_the_model_does() {
    let workers = std::thread::available_parallelism().map_or(1, usize::from);
    let failures: Vec<String> = std::thread::scope(|scope| {
        let share = |first| {
            move || {
                seeds()
                    .skip(first)
                    .step_by(workers)
                    .filter_map(failure)
                    .take(10)
                    .collect::<Vec<_>>()
            }
        };
        let threads: Vec<_> = (0..workers).map(|first| scope.spawn(share(first))).collect();
        threads.into_iter().flat_map(|thread| thread.join().unwrap()).collect()
    });
    assert!(failures.is_empty(), "{}", failures.join("\n"));
}
