//! The options of a run that are no part of its study.

use std::path::Path;
use std::sync::atomic::AtomicBool;

use super::sweep::RunObserver;
use crate::solve::Mpi;

/// How to [`run`](crate::run) a study. By default nothing is written.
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
    pub(super) out: Option<&'a Path>,
    pub(super) interrupt: Option<&'a AtomicBool>,
    pub(super) observer: Option<RunObserver<'a>>,
    pub(super) mpi: Mpi,
    pub(super) resume: bool,
}

impl<'a> Options<'a> {
    /// Writes `results.json`, and the files that the study asks for, into this directory.
    pub fn out(self, directory: &'a Path) -> Self {
        Self { out: Some(directory), ..self }
    }

    /// Goes on from the results in that directory, if it has any. The study may have another tolerance and budget,
    /// but [`run`](crate::run) refuses one whose problem has changed.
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
    pub fn observe(self, observer: RunObserver<'a>) -> Self {
        Self { observer: Some(observer), ..self }
    }
}
