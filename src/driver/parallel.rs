//! Works on several files at once, and says what it would have said had it taken them in turn.

use std::collections::BTreeMap;
use std::num::NonZero;
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc;
use std::thread;

use super::input::Input;
use super::{Failure, Outcome, STACK_BYTES, console};

/// Does `work` on every file, so that one run reports the errors of them all.
pub fn each<T: Send>(
    files: &[PathBuf],
    work: impl Fn(&Path, Input) -> Outcome<T> + Sync,
) -> Outcome<Vec<T>> {
    let job = |index: usize| Input::read(&files[index]).and_then(|it| work(&files[index], it));
    let mut done = Vec::new();
    in_order(files.len(), job, |outcome| {
        match outcome {
            Ok(result) => done.push(result),
            Err(Failure::Reported) => {}
            Err(Failure::Error(message)) => console::error(&message),
            Err(failure) => return Err(failure),
        }
        Ok(())
    })?;
    if done.len() == files.len() { Ok(done) } else { Err(Failure::Reported) }
}

/// Does so many jobs, and gives each one's result to `take`, in order, until that fails.
fn in_order<T: Send>(
    count: usize,
    job: impl Fn(usize) -> T + Sync,
    mut take: impl FnMut(T) -> Outcome,
) -> Outcome {
    let cores = || thread::available_parallelism().map_or(1, NonZero::get);
    let workers = if count > 1 { count.min(cores()) } else { 1 };
    let (next, job, colour) = (&AtomicUsize::new(0), &job, console::has_colour());
    thread::scope(|scope| {
        let (sender, results) = mpsc::channel();
        for sender in std::iter::repeat_n(sender, if workers > 1 { workers } else { 0 }) {
            let worker = move || {
                console::capture_colour(colour);
                let claim = || Some(next.fetch_add(1, Ordering::Relaxed)).filter(|&it| it < count);
                std::iter::from_fn(claim).try_for_each(|index| {
                    sender.send((index, console::captured(|| job(index)))).ok()
                })
            };
            // If no thread can be had, this one does the work.
            _ = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, worker);
        }
        let (mut early, mut taken) = (BTreeMap::new(), 0);
        for (index, result) in results {
            early.insert(index, result);
            while let Some((result, said)) = early.remove(&taken) {
                console::say(&said);
                take(result)?;
                taken += 1;
            }
        }
        (taken..count).try_for_each(|index| take(job(index)))
    })
}
