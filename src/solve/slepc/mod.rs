//! Eigensolves on MPI ranks that run SLEPc and MUMPS.
//!
//! `pencils` steers and judges the solve as always. The ranks run the Python modules in `worker`, so that the build
//! needs neither MPI nor SLEPc.

mod job;
mod launch;
mod orders;
mod wire;

use std::sync::{Mutex, MutexGuard, TryLockError};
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
pub(crate) struct Session(Mutex<State>);

#[derive(Default)]
enum State {
    #[default]
    Idle,
    Running(Job),
    /// What ended one job, a lack of memory or a lost node, would end the next one too.
    Lost(Error),
}

impl Session {
    fn take_turn(&self, interrupted: &dyn Fn() -> bool) -> Result<MutexGuard<'_, State>, Error> {
        while !interrupted() {
            match self.0.try_lock() {
                Ok(state) => return Ok(state),
                Err(TryLockError::Poisoned(state)) => return Ok(state.into_inner()),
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
    let mut state = mpi.session.take_turn(interrupted)?;
    let job = match std::mem::take(&mut *state) {
        State::Idle => Launch::new(mpi).and_then(|launch| Job::start(&launch, interrupted)),
        State::Running(job) => Ok(job),
        State::Lost(error) => Err(error),
    };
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
            *state = State::Running(job);
            spectrum.map_err(Failure::Solver)
        }
        // A signal may have reached the ranks first. After `max_seconds` the next run starts them again.
        Err(_) if interrupted() => Err(Error::Interrupted.into()),
        Err(error) => {
            *state = State::Lost(error.clone());
            Err(Failure::Ranks(error))
        }
    }
}
