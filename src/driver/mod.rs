//! A whole study: every strategy at every sweep point, measured and written as it goes.

mod branches;
mod earlier;
mod lanes;
mod peak;
mod point;
mod probes;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::error::Error;
use crate::output::Directory;
use crate::results::{FORMAT, Results, Run, Step, Stopped};
use crate::solve::{Host, Mpi};
use crate::study::Study;
use earlier::Earlier;
use point::{Remains, Setting, Solved};

type Observer<'a> = &'a mut dyn FnMut(&Run, f64);

pub(crate) struct Kept {
    pub results: Results,
    /// If they were asked for: each run's last step, or nothing if it has none.
    pub checkpoints: Vec<Vec<u8>>,
    /// Bad input ended some of the runs, and not all.
    pub has_bad_input: bool,
}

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
    let (points, halted) = (study.points().collect::<Vec<_>>(), AtomicBool::new(false));
    let flags = [options.interrupt, Some(&halted)];
    directory.iter().try_for_each(|directory| directory.spare_inputs(&points))?;
    let earlier = match (&directory, options.resume) {
        (Some(directory), true) => earlier::read(directory, &points)?,
        (None, true) => return Err(Error::Input("there is nothing to resume without an output folder".into())),
        (_, false) => Vec::new(),
    };
    let runs_of = |point| earlier.get(point).map_or(Vec::new(), |earlier: &Earlier| earlier.runs.clone());
    let solved = (0..points.len()).map(|point| Solved { runs: runs_of(point), ..Solved::default() }).collect();
    let setting = Setting {
        directory,
        earlier,
        keeps_last_steps,
        host: Host {
            interrupted: &|| flags.iter().flatten().any(|flag| flag.load(Ordering::Relaxed)),
            mpi: &options.mpi,
        },
        samples: branches::samples(&points),
    };
    let mut ledger = Ledger {
        points: &points,
        solved,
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
    /// The run at `place` has a new step.
    fn note(&mut self, point: usize, runs: Vec<Run>, place: usize) {
        if let (Some(observer), Some(run)) = (&mut self.observer, runs.get(place)) {
            let study = self.points[point];
            let own = (place as f64 + progress(study, &run.steps)) / study.refine.strategies.len() as f64;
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
            files: Vec::new(),
        }
    }

    fn save(&mut self) {
        let directory = self.directory.filter(|_| self.fault.is_none() && self.has_steps());
        if let Some(Err(error)) = directory.map(|directory| directory.write_results(&self.results())) {
            self.fault = Some(error);
            self.halted.store(true, Ordering::Relaxed);
        }
    }

    /// A study that took no step at all leaves earlier results on disk alone.
    fn close(mut self) -> Result<Kept, Error> {
        let faults = self.fault.iter().chain(self.solved.iter().filter_map(|solved| solved.fault.as_ref()));
        let fault = faults.min_by_key(|fault| matches!(fault, Error::Input(_))).cloned();
        if let Some(fault) = fault.clone().filter(|_| !self.has_steps()) {
            return Err(fault);
        }
        let mut results = self.results();
        results.mark_interrupted();
        self.solved.iter_mut().for_each(|solved| solved.remains.resize_with(solved.runs.len(), Remains::default));
        let remains: Vec<_> = self.solved.into_iter().flat_map(|solved| solved.remains).collect();
        branches::follow(&mut results.runs, &remains.iter().map(|remains| &remains.portrait).collect::<Vec<_>>());
        if let Some(directory) = self.directory.filter(|folder| results.has_steps() || !folder.results_path().exists())
        {
            let summaries = directory.write_summaries(self.points[0], &mut results);
            directory.write_results(&results).and(summaries)?;
            if results.runs.iter().all(|run| !matches!(run.stopped, Stopped::Interrupted | Stopped::Failed)) {
                directory.remove_interim_checkpoints(&results.runs);
            }
        }
        let has_survivors = results.runs.iter().any(|run| run.stopped != Stopped::Failed);
        let has_bad_input = has_survivors && matches!(fault, Some(Error::Input(_)));
        let checkpoints = remains.into_iter().map(|remains| remains.checkpoint).collect();
        fault.filter(|_| !has_bad_input).map_or(Ok(Kept { results, checkpoints, has_bad_input }), Err)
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
