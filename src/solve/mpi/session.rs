//! The MPI ranks of a run. They start with its first solve, and end when it does.

use std::sync::{Mutex, MutexGuard, OnceLock, TryLockError};

use polymode_pencils::{Distributed, SolveError, Spectrum};

use super::job::{Job, POLL};
use super::launch::{Launch, variable};
use super::orders::Orders;
use crate::error::Error;
use crate::solve::failure::Failure;

/// How to start the processes of `eigen.solver = "slepc"`. What is not given comes from the environment.
#[derive(Default)]
pub(crate) struct Mpi {
    pub ranks: Option<usize>,
    pub launcher: Option<String>,
    /// The points of a sweep take turns at it.
    job: Mutex<Option<Job>>,
    /// What ended one job, a lack of memory or a lost node, would end the next one too.
    loss: OnceLock<Error>,
}

impl Mpi {
    /// `None` leaves the number to the launcher.
    fn ranks(&self) -> Result<Option<usize>, Error> {
        let (name, text) = match self.ranks {
            Some(ranks) => ("ranks", Some(ranks.to_string())),
            None => ("POLYMODE_RANKS", variable("POLYMODE_RANKS")),
        };
        let refusal = |text| Error::Input(format!("{name}: expected a whole number from 1, not `{text}`"));
        text.map(|text| text.trim().parse().ok().filter(|&ranks| ranks > 0).ok_or_else(|| refusal(text))).transpose()
    }

    fn launcher(&self) -> Option<String> {
        self.launcher.clone().filter(|command| !command.trim().is_empty()).or_else(|| variable("POLYMODE_LAUNCHER"))
    }

    pub fn is_requested(&self) -> bool {
        self.launcher.is_some() || self.ranks() != Ok(None)
    }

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

    /// Lends the ranks to `solve`, after starting them if need be.
    pub(in crate::solve) fn with_ranks(
        &self,
        interrupted: &(dyn Fn() -> bool + Sync),
        solve: impl FnOnce(&dyn Distributed) -> Result<Spectrum, SolveError>,
    ) -> Result<Spectrum, Failure> {
        let mut running = self.take_turn(interrupted)?;
        if let Some(error) = self.loss() {
            return Err(Failure::Ranks(error));
        }
        let job =
            running.take().map_or_else(|| Job::start(&Launch::new(self.ranks()?, self.launcher())?, interrupted), Ok);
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
            Err(error) => Err(Failure::Ranks(self.loss.get_or_init(|| error).clone())),
        }
    }
}
