//! Random well-defined programs, run in all four ways and compared with a model that shares no
//! code with the compiler.
//!
//! `PL1108_SEEDS=1000..50000 cargo test --release --test generated` tries other seeds.

mod generate;
mod model;
mod program;
mod value;

use std::ops::Range;
use std::process::Command;

const WAYS: [&[&str]; 4] = [
    &["--engine", "interpret"],
    &["--engine", "native"],
    &["--engine", "interpret", "-O"],
    &["--engine", "native", "-O"],
];

fn seeds() -> Range<u64> {
    let Ok(written) = std::env::var("PL1108_SEEDS") else { return 0..200 };
    let (first, end) = written.split_once("..").expect("PL1108_SEEDS is FIRST..END");
    first.parse().unwrap()..end.parse().unwrap()
}

/// Says what went wrong, and keeps the program for a look.
fn failure(seed: u64) -> Option<String> {
    let (source, expected) = generate::program(seed);
    let path = format!("{}/generated_{seed}.pli", env!("CARGO_TARGET_TMPDIR"));
    std::fs::write(&path, source).unwrap();
    for flags in WAYS {
        let run = Command::new(env!("CARGO_BIN_EXE_plc"))
            .arg("run")
            .args(flags)
            .arg(&path)
            .output()
            .unwrap();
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
