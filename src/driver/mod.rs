//! A whole study: every strategy at every sweep point, measured and written as it goes.

mod branches;
mod checkpoint;
mod computed_reference;
mod peak;
mod point;
mod probes;
mod resume;
mod scheduler;
mod stepping;
mod sweep;
mod turn;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;
use crate::output::Directory;
use crate::results::Results;
use crate::solve::{Mpi, Runtime};
use crate::study::Study;
use point::{PointResults, Shared};
use resume::Earlier;
pub(crate) use stepping::ManualStep;
pub(crate) use sweep::Kept;
use sweep::{Observer, SweepResults};

/// How to [`run`] a study. By default nothing is written.
///
/// ```
/// use polymode::{Options, Results, Study, results::Run};
///
/// let folder = tempfile::tempdir()?;
/// let study = |tolerance: f64| Study::parse("domain.shape = 'slit'", "slit.toml", &[format!("refine.tolerance={tolerance}")]);
/// let rough = polymode::run(&study(1e-2)?, Options::default().out(folder.path()))?;
///
/// let mut show = |run: &Run, done: f64| println!("step {}, {:.0}%", run.steps.len(), 100.0 * done);
/// polymode::run(&study(1e-5)?, Options::default().out(folder.path()).resume(true).observe(&mut show))?;
/// assert!(Results::read(folder.path())?.runs[0].steps.len() > rough.runs[0].steps.len());
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
#[derive(Default)]
pub struct Options<'a> {
    out: Option<&'a Path>,
    interrupt: Option<&'a AtomicBool>,
    observer: Option<Observer<'a>>,
    mpi: Mpi,
    resume: bool,
}

impl<'a> Options<'a> {
    /// Writes `results.json`, and the files that the study asks for, into this directory.
    pub fn out(self, directory: &'a Path) -> Self {
        Self { out: Some(directory), ..self }
    }

    /// Goes on from the results in that directory, if it has any. The study may have another tolerance and budget,
    /// but [`run`] refuses one whose problem has changed.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Stops soon after the flag is set, with the steps finished so far.
    pub fn interrupt(self, flag: &'a AtomicBool) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Under `eigen.solver = "slepc"`, solves on this many MPI ranks. The default is `POLYMODE_RANKS`.
    pub fn ranks(mut self, ranks: usize) -> Self {
        self.mpi.ranks = Some(ranks);
        self
    }

    /// The command that starts those ranks, such as `srun`. The default is `POLYMODE_LAUNCHER`, or else `mpiexec`.
    pub fn launcher(mut self, command: &str) -> Self {
        self.mpi.launcher = Some(command.into());
        self
    }

    /// Shows a run to `observer`, on the calling thread, after each of its steps, with a guess at the share of the
    /// study that is done. The runs of a sweep come interleaved.
    pub fn observe(self, observer: Observer<'a>) -> Self {
        Self { observer: Some(observer), ..self }
    }

    pub(crate) fn into_mpi(self) -> Mpi {
        self.mpi
    }
}

/// Runs a study, on the current rayon thread pool, or for a sweep on one of the same size.
///
/// A run that fails numerically is no error: it has [`Stopped::Failed`](crate::results::Stopped), and the others go on.
///
/// # Errors
///
/// Failed writes, and bad input that the mesh or a solve reveals if every run fails; otherwise only its own run has
/// failed. Finished steps are written all the same.
pub fn run(study: &Study, options: Options) -> Result<Results, Error> {
    run_and_keep(study, options, false).map(|kept| kept.results)
}

pub(crate) fn run_and_keep(study: &Study, options: Options, keeps_last_steps: bool) -> Result<Kept, Error> {
    let directory = options.out.map(Directory::open).transpose()?;
    let points: Vec<_> = study.points().collect();
    let halted = AtomicBool::new(false);
    let flags = [options.interrupt, Some(&halted)];
    directory.iter().try_for_each(|directory| directory.spare_inputs(&points))?;
    let earlier = match (&directory, options.resume) {
        (Some(directory), true) => resume::read(directory, &points)?,
        (None, true) => return Err(Error::Input("there is nothing to resume without an output folder".into())),
        (_, false) => Vec::new(),
    };
    let runs_of = |point| earlier.get(point).map_or(Vec::new(), |earlier: &Earlier| earlier.runs.clone());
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
