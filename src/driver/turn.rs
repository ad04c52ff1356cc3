//! Large sweep points take turns, so that a sweep needs about the memory of its largest run.

use std::sync::{Mutex, MutexGuard, TryLockError};
use std::time::Duration;

const NAP: Duration = Duration::from_micros(200);

/// A point's place in the queue for being large.
pub(super) struct Turn<'a> {
    lock: &'a Mutex<()>,
    held: Option<MutexGuard<'a, ()>>,
}

impl<'a> Turn<'a> {
    pub fn new(lock: &'a Mutex<()>) -> Self {
        Self { lock, held: None }
    }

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

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn only_one_point_has_the_turn() {
        let (lock, inside) = (&Mutex::new(()), AtomicUsize::new(0));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        let company = pool.broadcast(|_| {
            let mut turn = Turn::new(lock);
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
