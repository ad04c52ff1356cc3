//! Sweep points side by side: each thread takes the next point, and helps the others when it has none.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Barrier, Mutex};
use std::time::Instant;

use super::point::{self, PointResults, Shared};
use super::sweep::SweepResults;
use super::turn::Turn;
use crate::error::Error;
use crate::results::Run;

/// After `results.json` is written, it rests for this many times as long as that took.
const REST: u32 = 10;

enum Message {
    Step(Vec<Run>, usize),
    Finished(PointResults),
}

pub(super) fn solve(shared: &Shared, sweep: &mut SweepResults) -> Result<(), Error> {
    let points = sweep.points;
    let lock = &Mutex::new(());
    if let [study] = points {
        let mut report = |runs: &[Run], place| {
            sweep.note(0, runs.to_vec(), place);
            sweep.save();
        };
        sweep.results[0] = point::solve(shared, study, 0, Turn::new(lock), &mut report);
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
        // point, and waits for a turn, in the middle of another point's task.
        scope.spawn_broadcast(move |_, _| {
            start.wait();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                if index >= points.len() || (index > 0 && (shared.runtime.interrupted)()) {
                    break;
                }
                let mut report = |runs: &[Run], place| _ = sender.send((index, Message::Step(runs.to_vec(), place)));
                let results = point::solve(shared, points[index], index, Turn::new(lock), &mut report);
                _ = sender.send((index, Message::Finished(results)));
            }
        });
        listen(&receiver, sweep);
    });
    Ok(())
}

/// A long sweep has a long document, so steps that come in quick succession share one write.
fn listen(receiver: &Receiver<(usize, Message)>, sweep: &mut SweepResults) {
    let mut due = Instant::now();
    while let Ok(first) = receiver.recv() {
        let more = std::iter::from_fn(|| receiver.recv_timeout(due.checked_duration_since(Instant::now())?).ok());
        for (point, message) in std::iter::once(first).chain(more) {
            match message {
                Message::Step(runs, place) => sweep.note(point, runs, place),
                Message::Finished(results) => sweep.results[point] = results,
            }
        }
        let clock = Instant::now();
        sweep.save();
        due = Instant::now() + REST * clock.elapsed();
    }
}
