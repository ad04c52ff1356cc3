//! A whole study: every strategy at every sweep point, measured and written as it goes.

mod branches;
mod lanes;
mod point;
mod probes;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;
use crate::output::Directory;
use crate::results::{FORMAT, Results, Run, Step};
use crate::solve::{Host, Mpi};
use crate::study::Study;
use point::{Setting, Solved};

type Observer<'a> = &'a mut dyn FnMut(&Run, f64);

/// How to [`run`] a study. By default nothing is written.
#[derive(Default)]
pub struct Options<'a> {
    out: Option<&'a Path>,
    interrupt: Option<&'a AtomicBool>,
    observer: Option<Observer<'a>>,
    mpi: Mpi,
}

impl<'a> Options<'a> {
    /// Writes `results.json`, and the files that the study asks for, into this directory.
    pub fn out(self, directory: &'a Path) -> Self {
        Self { out: Some(directory), ..self }
    }

    /// Stops soon after the flag is set, with the steps finished so far.
    pub fn interrupt(self, flag: &'a AtomicBool) -> Self {
        Self { interrupt: Some(flag), ..self }
    }

    /// Under `eigen.solver = "slepc"`, solves on this many MPI ranks. The default is `POLYMODE_RANKS`.
    pub fn ranks(self, ranks: usize) -> Self {
        Self { mpi: Mpi { ranks: Some(ranks), ..self.mpi }, ..self }
    }

    /// The command that starts those ranks, such as `srun`. The default is `POLYMODE_LAUNCHER`, or else `mpiexec`.
    pub fn launcher(self, command: &str) -> Self {
        Self { mpi: Mpi { launcher: Some(command.into()), ..self.mpi }, ..self }
    }

    /// Shows a run to `observer`, on the calling thread, after each of its steps, with a guess at the share of the
    /// study that is done. The runs of a sweep come interleaved.
    pub fn observe(self, observer: Observer<'a>) -> Self {
        Self { observer: Some(observer), ..self }
    }
}

/// Runs a study, on the current rayon thread pool, or for a sweep on one of the same size.
///
/// A run that fails numerically is no error: it has [`Stopped::Failed`](crate::results::Stopped), and the others go on.
///
/// # Errors
///
/// Bad input that only the mesh or a solve can reveal, and failed writes. Finished steps are written all the same.
pub fn run(study: &Study, options: Options) -> Result<Results, Error> {
    let (points, halted) = (study.points().collect::<Vec<_>>(), AtomicBool::new(false));
    let flags = [options.interrupt, Some(&halted)];
    let setting = Setting {
        directory: options.out.map(Directory::new),
        host: Host {
            interrupted: &|| flags.iter().flatten().any(|flag| flag.load(Ordering::Relaxed)),
            mpi: &options.mpi,
        },
        samples: branches::samples(&points),
    };
    let mut ledger = Ledger {
        points: &points,
        solved: points.iter().map(|_| Solved::default()).collect(),
        observer: options.observer,
        directory: setting.directory.as_ref(),
        halted: &halted,
        fault: None,
    };
    lanes::solve(&setting, &mut ledger)?;
    ledger.close()
}

/// What is known of every sweep point so far.
struct Ledger<'a, 'o> {
    points: &'a [&'a Study],
    solved: Vec<Solved>,
    observer: Option<Observer<'o>>,
    directory: Option<&'a Directory<'a>>,
    /// Set when `results.json` cannot be written: further work would be lost.
    halted: &'a AtomicBool,
    fault: Option<Error>,
}

impl Ledger<'_, '_> {
    /// The last of `runs` has a new step.
    fn note(&mut self, point: usize, runs: Vec<Run>) {
        if let (Some(observer), Some(run)) = (&mut self.observer, runs.last()) {
            let study = self.points[point];
            let own = ((runs.len() - 1) as f64 + progress(study, &run.steps)) / study.refine.strategies.len() as f64;
            let finished = self.solved.iter().filter(|solved| solved.is_finished).count();
            observer(run, (finished as f64 + own) / self.points.len() as f64);
        }
        self.solved[point].runs = runs;
    }

    fn has_steps(&self) -> bool {
        self.solved.iter().flat_map(|solved| &solved.runs).any(|run| !run.steps.is_empty())
    }

    fn results(&self) -> Results {
        Results {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            study: self.points[0].filled().clone(),
            runs: self.solved.iter().flat_map(|solved| solved.runs.clone()).collect(),
            missed_tolerance: self.solved.iter().any(|solved| solved.missed_tolerance),
        }
    }

    fn save(&mut self) {
        let directory = self.directory.filter(|_| self.fault.is_none() && self.has_steps());
        if let Some(Err(error)) = directory.map(|directory| directory.write_results(&self.results())) {
            self.fault = Some(error);
            self.halted.store(true, Ordering::Relaxed);
        }
    }

    /// An error that leaves no step at all leaves earlier results on disk alone.
    fn close(mut self) -> Result<Results, Error> {
        let fault = self.fault.take().or_else(|| self.solved.iter().find_map(|solved| solved.fault.clone()));
        if let Some(fault) = fault.clone().filter(|_| !self.has_steps()) {
            return Err(fault);
        }
        let mut results = self.results();
        let portraits: Vec<_> = self.solved.into_iter().flat_map(|solved| solved.portraits).collect();
        branches::follow(&mut results.runs, &portraits);
        if let Some(directory) = self.directory {
            directory.create()?;
            let summaries = directory.write_summaries(self.points[0], &mut results);
            directory.write_results(&results).and(summaries)?;
        }
        fault.map_or(Ok(results), Err)
    }
}

/// The most that a step's values may be off, by its own account.
fn doubt(step: &Step) -> f64 {
    step.modes.iter().map(|mode| mode.error_bar.or(mode.estimate).unwrap_or(f64::INFINITY)).fold(0.0, f64::max)
}

/// How far a run is towards the nearest of its limits, from 0 to 1.
fn progress(study: &Study, steps: &[Step]) -> f64 {
    let (Some(first), Some(last), refine) = (steps.first(), steps.last(), &study.refine) else { return 0.0 };
    let share = |start: f64, now: f64, end: f64| (now / start).ln() / (end / start).ln();
    let size = last.modes.iter().map(|mode| mode.value().norm()).fold(0.0, f64::max);
    let by_accuracy = share(doubt(first), doubt(last), refine.tolerance * size);
    let by_size = share(first.dofs as f64, last.dofs as f64, refine.max_dofs as f64);
    (steps.len() as f64 / refine.max_steps as f64).max(by_accuracy).max(by_size).min(1.0)
}
