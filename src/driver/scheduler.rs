//! Solves sweep points in parallel. Each thread takes the next point, or steals work once none is left.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Barrier, Mutex};
use std::time::Instant;

use super::memory_lock::MemoryLock;
use super::point::{self, PointResults, Shared};
use super::sweep::SweepResults;
use crate::error::Error;
use crate::results::Run;

/// The pause between two writes of `results.json`, as a multiple of the time that the last write took.
const PAUSE_PER_WRITE: u32 = 30;

enum Message {
    Step(Vec<Run>, usize),
    Finished(PointResults),
}

pub(super) fn solve(shared: &Shared, sweep: &mut SweepResults) -> Result<(), Error> {
    let points = sweep.points;
    let lock = &Mutex::new(());
    if let [study] = points {
        let mut on_step = |runs: &[Run], run_index| {
            sweep.record_step(0, runs.to_vec(), run_index);
            sweep.save();
        };
        sweep.results[0] = point::solve(shared, study, 0, MemoryLock::new(lock), &mut on_step);
        return Ok(());
    }
    let threads = rayon::current_num_threads();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| Error::failed(format!("cannot start the threads: {error}")))?;
    let next = &AtomicUsize::new(0);
    let start = &Barrier::new(threads);
    let (sender, receiver) = mpsc::channel();
    pool.in_place_scope(|scope| {
        // A broadcast job cannot be stolen, and after the barrier none is left to start: so no thread ever begins a
        // point, and waits for the lock, in the middle of another point's task.
        scope.spawn_broadcast(move |_, _| {
            start.wait();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if index >= points.len() || (index > 0 && (shared.runtime.interrupted)()) {
                    break;
                }
                let mut on_step =
                    |runs: &[Run], run_index| _ = sender.send((index, Message::Step(runs.to_vec(), run_index)));
                let results = point::solve(shared, points[index], index, MemoryLock::new(lock), &mut on_step);
                _ = sender.send((index, Message::Finished(results)));
            }
        });
        collect_results(&receiver, sweep);
    });
    Ok(())
}

/// A long sweep has a long document, so steps that come in quick succession share one write.
fn collect_results(receiver: &Receiver<(usize, Message)>, sweep: &mut SweepResults) {
    let mut due = Instant::now();
    while let Ok(first) = receiver.recv() {
        let more = std::iter::from_fn(|| receiver.recv_timeout(due.checked_duration_since(Instant::now())?).ok());
        for (point, message) in std::iter::once(first).chain(more) {
            match message {
                Message::Step(runs, run_index) => sweep.record_step(point, runs, run_index),
                Message::Finished(results) => sweep.results[point] = results,
            }
        }
        let clock = Instant::now();
        sweep.save();
        due = Instant::now() + PAUSE_PER_WRITE * clock.elapsed();
    }
}
