//! The thread pool of the command.

use std::time::{Duration, Instant};

use nalgebra::DMatrix;
use polymode_pencils::dense::{Product, product};

use crate::Error;

/// Waking a worker takes as long as a task of a small step, so a few workers spin for this long after the start.
const SPIN_TIME: Duration = Duration::from_millis(200);
const MOST_SPINNING: usize = 3;

/// The main thread is one of the workers, so that short parallel loops wait for no other to wake.
pub fn start(count: Option<u16>) -> Result<(), Error> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(count.map_or(0, usize::from)).use_current_thread();
    pool.build_global().map_err(|error| Error::Failed(format!("cannot start the threads: {error}")))?;
    let clock = Instant::now();
    rayon::spawn_broadcast(move |worker| {
        if worker.index() == 1 {
            // The first large product spends a millisecond on querying the cache sizes. Get that done here.
            let matrix = DMatrix::zeros(32, 32);
            product(matrix.as_view(), matrix.as_view(), Product::AB);
        }
        while (1..=MOST_SPINNING).contains(&worker.index()) && clock.elapsed() < SPIN_TIME {
            if rayon::yield_now() == Some(rayon::Yield::Idle) {
                // Any other job that wants this core gets it.
                std::thread::yield_now();
            }
        }
    });
    Ok(())
}
