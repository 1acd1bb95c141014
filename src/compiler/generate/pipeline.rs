//! Two stages of work, of which the second may have a thread of its own.

use std::panic::resume_unwind;
use std::sync::mpsc::sync_channel;
use std::thread;

/// How far the first stage may run ahead. Further would keep more memory in use.
const WAITING_ITEMS: usize = 8;

/// Gives the items in order to `consume`, until it fails. The outcome is the same with one thread.
pub fn run<T: Send, E: Send>(
    mut items: impl Iterator<Item = T>,
    mut consume: impl FnMut(T) -> Result<(), E> + Send,
    is_worth_a_thread: bool,
) -> Result<(), E> {
    let has_cores = || thread::available_parallelism().is_ok_and(|cores| cores.get() > 1);
    let mut in_parallel = || {
        thread::scope(|scope| {
            let (sender, receiver) = sync_channel(WAITING_ITEMS);
            let second_stage = || receiver.into_iter().try_for_each(&mut consume);
            let worker = thread::Builder::new().spawn_scoped(scope, second_stage).ok()?;
            // Sending fails only when the second stage has.
            _ = items.try_for_each(move |item| sender.send(item));
            Some(worker.join().unwrap_or_else(|panic| resume_unwind(panic)))
        })
    };
    let outcome = if is_worth_a_thread && has_cores() { in_parallel() } else { None };
    outcome.unwrap_or_else(|| items.try_for_each(consume))
}

#[cfg(test)]
mod tests {
    use super::run;

    #[test]
    fn the_second_stage_sees_items_in_order_and_can_stop_the_first() {
        for threaded in [false, true] {
            let mut seen = Vec::new();
            let consume = |item| {
                seen.push(item);
                if item < 100 { Ok(()) } else { Err(item) }
            };
            assert_eq!(run(0.., consume, threaded), Err(100));
            assert_eq!(seen, Vec::from_iter(0..=100));
        }
    }
}
