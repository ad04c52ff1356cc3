//! Long computations, which release the GIL and can be interrupted by Ctrl-C.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use polymode::{Error, Options, internal};
use pyo3::prelude::*;

use crate::errors::{SolveError, exception};

const POLL: Duration = Duration::from_millis(50);
/// How long an interrupted computation is waited for. A large factorization takes longer, and ends in the background.
const GRACE: Duration = Duration::from_millis(1500);

/// Where to compute.
#[derive(Clone, Default, FromPyObject)]
pub struct Machine {
    pub threads: Option<usize>,
    ranks: Option<usize>,
    launcher: Option<String>,
}

impl Machine {
    pub fn options<'a>(&self) -> Options<'a> {
        let options = self.ranks.into_iter().fold(Options::default(), Options::ranks);
        self.launcher.as_deref().into_iter().fold(options, Options::launcher)
    }
}

pub fn compute<T: Send + 'static>(
    py: Python,
    threads: Option<usize>,
    work: impl FnOnce(&AtomicBool) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    compute_into(py, threads, None, work)
}

/// `out` is the folder that the work writes results to.
/// Each call has its own threads, since a pool that outlived it would hang in a forked process.
pub fn compute_into<T: Send + 'static>(
    py: Python,
    threads: Option<usize>,
    out: Option<PathBuf>,
    work: impl FnOnce(&AtomicBool) -> Result<T, Error> + Send + 'static,
) -> PyResult<T> {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads.unwrap_or(0)).panic_handler(drop).build();
    let pool = pool.map_err(|error| SolveError::new_err(format!("cannot start the threads: {error}")))?;
    let interrupt = Arc::new(AtomicBool::new(false));
    let (sender, receiver) = mpsc::channel();
    let flag = Arc::clone(&interrupt);
    pool.spawn(move || _ = sender.send(work(&flag)));
    py.detach(move || {
        loop {
            match receiver.recv_timeout(POLL) {
                Ok(outcome) => return outcome.map_err(exception),
                Err(RecvTimeoutError::Disconnected) => return Err(SolveError::new_err("an internal error occurred")),
                Err(RecvTimeoutError::Timeout) => {}
            }
            if let Some(Err(signal)) = Python::try_attach(|py| py.check_signals()) {
                interrupt.store(true, Ordering::Relaxed);
                if receiver.recv_timeout(GRACE).is_err()
                    && let Some(out) = out
                {
                    internal::abandon(&out);
                }
                return Err(signal);
            }
        }
    })
}
