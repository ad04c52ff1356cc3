//! Only one large sweep point is solved at a time, so that a sweep needs about the memory of its largest run.

use std::sync::{Mutex, MutexGuard, TryLockError};
use std::time::Duration;

const POLL: Duration = Duration::from_micros(200);

/// One point's handle on the lock that a point must hold while its steps are large.
pub(super) struct MemoryLock<'a> {
    lock: &'a Mutex<()>,
    held: Option<MutexGuard<'a, ()>>,
}

impl<'a> MemoryLock<'a> {
    pub fn new(lock: &'a Mutex<()>) -> Self {
        Self { lock, held: None }
    }

    /// Waits for the lock, unless this point has it, and meanwhile runs parallel tasks of the point that does.
    pub fn acquire(&mut self) {
        while self.held.is_none() {
            match self.lock.try_lock() {
                Ok(guard) => self.held = Some(guard),
                Err(TryLockError::Poisoned(guard)) => self.held = Some(guard.into_inner()),
                Err(TryLockError::WouldBlock) if rayon::yield_now() == Some(rayon::Yield::Executed) => {}
                Err(TryLockError::WouldBlock) => std::thread::sleep(POLL),
            }
        }
    }

    pub fn release(&mut self) {
        self.held = None;
    }
}

#[cfg(test)]
mod tests {
    use std::sync::atomic::{AtomicUsize, Ordering};

    use super::*;

    #[test]
    fn only_one_point_holds_the_lock() {
        let (lock, inside) = (&Mutex::new(()), AtomicUsize::new(0));
        let pool = rayon::ThreadPoolBuilder::new().num_threads(4).build().unwrap();
        let other_holders = pool.broadcast(|_| {
            let mut memory_lock = MemoryLock::new(lock);
            memory_lock.acquire();
            let others = inside.fetch_add(1, Ordering::SeqCst);
            memory_lock.acquire();
            std::thread::sleep(20 * POLL);
            inside.fetch_sub(1, Ordering::SeqCst);
            others
        });
        assert_eq!(other_holders, [0; 4]);
    }
}
