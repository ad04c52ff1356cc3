//! A whole study: every strategy at every sweep point, compared with its reference and written after each step.

mod branches;
mod checkpoint;
mod computed_reference;
mod derivatives;
mod derived;
mod driven;
mod memory_lock;
mod options;
mod peak;
mod pilot;
mod point;
mod probes;
mod resume;
mod scheduler;
pub(crate) mod stepping;
mod straight_sides;
mod sweep;
mod warnings;

use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;
use crate::output::Directory;
use crate::results::Results;
use crate::solve::Runtime;
use crate::study::Study;
pub use options::Options;
use pilot::Pilots;
use point::{PointResults, Shared};
use resume::{StoredPoint, StoredStudy};
pub(crate) use sweep::StudyOutcome;
use sweep::SweepResults;

/// Runs a study, on the current rayon thread pool, or for a sweep on one of the same size.
///
/// A run that fails numerically is no error: it has [`Stopped::Failed`](crate::results::Stopped), and the others go on.
///
/// # Errors
///
/// Failed writes, and bad input that the mesh or a solve reveals if every run fails; otherwise only its own run has
/// failed. Finished steps are written all the same.
pub fn run(study: &Study, options: Options) -> Result<Results, Error> {
    run_and_keep(study, options, false).map(|outcome| outcome.results)
}

pub(crate) fn run_and_keep(study: &Study, options: Options, keeps_last_steps: bool) -> Result<StudyOutcome, Error> {
    let directory = options.out.map(Directory::open).transpose()?;
    let points: Vec<_> = study.points().collect();
    let halted = AtomicBool::new(false);
    let flags = [options.interrupt, Some(&halted)];
    directory.iter().try_for_each(|directory| directory.spare_inputs(&points))?;
    let StoredStudy { points: earlier, straightened } = match (&directory, options.resume) {
        (Some(directory), true) => resume::read(directory, &points)?,
        (None, true) => return Err(Error::Input("there is nothing to resume without an output folder".into())),
        (_, false) => StoredStudy::default(),
    };
    let points = straightened.as_ref().map_or(points, |own| own.iter().collect());
    let runs_of = |point| earlier.get(point).map_or(Vec::new(), |earlier: &StoredPoint| earlier.runs.clone());
    let results =
        (0..points.len()).map(|point| PointResults { runs: runs_of(point), ..PointResults::default() }).collect();
    let shared = Shared {
        directory,
        earlier,
        keeps_last_steps,
        runtime: Runtime {
            interrupted: &|| flags.iter().flatten().any(|flag| flag.load(Ordering::Relaxed)),
            mpi: &options.mpi,
        },
        samples: branches::samples(&points),
        pilots: Pilots::new(&points),
    };
    let mut sweep = SweepResults {
        points: &points,
        results,
        observer: options.observer,
        directory: shared.directory.as_ref(),
        halted: &halted,
        fault: None,
    };
    scheduler::solve(&shared, &mut sweep)?;
    sweep.close()
}
