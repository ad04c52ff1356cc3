//! Eigensolves on MPI ranks that run SLEPc and MUMPS.
//!
//! `pencils` steers and judges the solve as always. The ranks run the Python modules in `worker`, so that the build
//! needs neither MPI nor SLEPc.

mod job;
mod launch;
mod orders;
mod wire;

use std::sync::{Mutex, MutexGuard, OnceLock, TryLockError};
use std::time::Duration;

use polymode_pencils::{Distributed, SolveError, Spectrum};

use super::{Failure, Host};
use crate::error::Error;
use job::Job;
use launch::Launch;
use orders::Orders;

/// How often a wait asks whether it should give up.
const POLL: Duration = Duration::from_millis(20);

/// The ranks of a run. The points of a sweep take turns at them.
#[derive(Default)]
pub(crate) struct Session {
    job: Mutex<Option<Job>>,
    /// What ended one job, a lack of memory or a lost node, would end the next one too.
    loss: OnceLock<Error>,
}

impl Session {
    /// Why there are no ranks any more.
    pub fn loss(&self) -> Option<Error> {
        self.loss.get().cloned()
    }

    fn take_turn(&self, interrupted: &dyn Fn() -> bool) -> Result<MutexGuard<'_, Option<Job>>, Error> {
        while !interrupted() {
            match self.job.try_lock() {
                Ok(job) => return Ok(job),
                Err(TryLockError::Poisoned(job)) => return Ok(job.into_inner()),
                Err(TryLockError::WouldBlock) => std::thread::sleep(POLL),
            }
        }
        Err(Error::Interrupted)
    }
}

/// Lends the ranks to `solve`, after starting them if need be.
pub(super) fn with_ranks(
    Host { interrupted, mpi }: Host,
    solve: impl FnOnce(&dyn Distributed) -> Result<Spectrum, SolveError>,
) -> Result<Spectrum, Failure> {
    let mut running = mpi.session.take_turn(interrupted)?;
    if let Some(error) = mpi.session.loss() {
        return Err(Failure::Ranks(error));
    }
    let job = running.take().map_or_else(|| Job::start(&Launch::new(mpi)?, interrupted), Ok);
    let outcome = job.and_then(|mut job| {
        let orders = Orders::new(job.wire(interrupted));
        let spectrum = solve(&orders);
        match orders.finish() {
            Ok(factor_nonzeros) => Ok((job, spectrum.map(|spectrum| Spectrum { factor_nonzeros, ..spectrum }))),
            Err(cause) => Err(job.lost(&cause)),
        }
    });
    match outcome {
        Ok((job, spectrum)) => {
            *running = Some(job);
            spectrum.map_err(Failure::Solver)
        }
        // A signal may have reached the ranks first. After `max_seconds` the next run starts them again.
        Err(_) if interrupted() => Err(Error::Interrupted.into()),
        Err(error) => Err(Failure::Ranks(mpi.session.loss.get_or_init(|| error).clone())),
    }
}
