//! Sweep points side by side: each thread takes the next point, and helps the others when it has none.
//!
//! Large points take turns, so that a sweep needs about the memory of its largest run.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Barrier, Mutex, MutexGuard, TryLockError};
use std::time::{Duration, Instant};

use super::Ledger;
use super::point::{self, Setting, Solved};
use crate::error::Error;
use crate::results::Run;

/// After `results.json` is written, it rests for this many times as long as that took.
const REST: u32 = 10;
const NAP: Duration = Duration::from_micros(200);

enum News {
    Step(Vec<Run>, usize),
    Finished(Solved),
}

/// A point's place in the queue for being large.
pub(super) struct Turn<'a> {
    lock: &'a Mutex<()>,
    held: Option<MutexGuard<'a, ()>>,
}

impl Turn<'_> {
    /// Waits until no other point is large, and meanwhile works for the one that is.
    pub fn take(&mut self) {
        while self.held.is_none() {
            match self.lock.try_lock() {
                Ok(guard) => self.held = Some(guard),
                Err(TryLockError::Poisoned(guard)) => self.held = Some(guard.into_inner()),
                Err(TryLockError::WouldBlock) if rayon::yield_now() == Some(rayon::Yield::Executed) => {}
                Err(TryLockError::WouldBlock) => std::thread::sleep(NAP),
            }
        }
    }

    pub fn give_back(&mut self) {
        self.held = None;
    }
}

pub(super) fn solve(setting: &Setting, ledger: &mut Ledger) -> Result<(), Error> {
    let (points, lock) = (ledger.points, &Mutex::new(()));
    if let [study] = points {
        let mut report = |runs: &[Run], place| {
            ledger.note(0, runs.to_vec(), place);
            ledger.save();
        };
        ledger.solved[0] = point::solve(setting, study, 0, Turn { lock, held: None }, &mut report);
        return Ok(());
    }
    let threads = rayon::current_num_threads();
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    let pool = pool.map_err(|error| Error::failed(format!("cannot start the threads: {error}")))?;
    let (next, start, (sender, receiver)) = (&AtomicUsize::new(0), &Barrier::new(threads), mpsc::channel());
    pool.in_place_scope(|scope| {
        // A broadcast job cannot be stolen, and after the barrier none is left to start: so no thread ever begins a
        // point, and waits for a turn, in the middle of another point's task.
        scope.spawn_broadcast(move |_, _| {
            start.wait();
            loop {
                let index = next.fetch_add(1, Ordering::Relaxed);
                let Some(study) = points.get(index).filter(|_| index == 0 || !(setting.host.interrupted)()) else {
                    break;
                };
                let mut report = |runs: &[Run], place| _ = sender.send((index, News::Step(runs.to_vec(), place)));
                let solved = point::solve(setting, study, index, Turn { lock, held: None }, &mut report);
                _ = sender.send((index, News::Finished(solved)));
            }
        });
        listen(&receiver, ledger);
    });
    Ok(())
}

/// A long sweep has a long document, so steps that come in quick succession share one write.
fn listen(receiver: &Receiver<(usize, News)>, ledger: &mut Ledger) {
    let mut due = Instant::now();
    while let Ok(first) = receiver.recv() {
        let more = std::iter::from_fn(|| receiver.recv_timeout(due.checked_duration_since(Instant::now())?).ok());
        for (point, news) in std::iter::once(first).chain(more) {
            match news {
                News::Step(runs, place) => ledger.note(point, runs, place),
                News::Finished(solved) => ledger.solved[point] = solved,
            }
        }
        let clock = Instant::now();
        ledger.save();
        due = Instant::now() + REST * clock.elapsed();
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_one_point_has_the_turn() {
        let (lock, inside) = (&Mutex::new(()), AtomicUsize::new(0));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        let company = pool.broadcast(|_| {
            let mut turn = Turn { lock, held: None };
            turn.take();
            let others = inside.fetch_add(1, Ordering::SeqCst);
            turn.take();
            std::thread::sleep(20 * NAP);
            inside.fetch_sub(1, Ordering::SeqCst);
            others
        });
        assert_eq!(company, [0; 4]);
    }
}
