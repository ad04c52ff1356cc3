//! A whole study: every strategy at every sweep point, measured and written as it goes.

mod probes;

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::adapt::{self, Snapshot};
use crate::domain::Domain;
use crate::error::Error;
use crate::output::{self, Directory};
use crate::reference;
use crate::results::{self, Results, Run, Source, Step, Stopped, Strategy, Warning};
use crate::study::{Reference, Study};

type Observer<'a> = &'a mut dyn FnMut(&Run, f64);

/// How to [`run`] a study. By default nothing is written.
#[derive(Default)]
pub struct Options<'a> {
    out: Option<&'a Path>,
    interrupt: Option<&'a AtomicBool>,
    observer: Option<Observer<'a>>,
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

    /// Shows the current run to `observer` after each of its steps, with a guess at the share that is done.
    pub fn observe(self, observer: Observer<'a>) -> Self {
        Self { observer: Some(observer), ..self }
    }
}

/// Runs a study, on the current rayon thread pool.
///
/// A run that fails numerically is no error: it has [`Stopped::Failed`], and the others go on.
///
/// # Errors
///
/// Bad input that only the mesh or a solve can reveal, and failed writes. Finished steps are written all the same.
pub fn run(study: &Study, options: Options) -> Result<Results, Error> {
    let results = Results {
        format: 1,
        version: env!("CARGO_PKG_VERSION").into(),
        study: study.filled().clone(),
        ..Results::default()
    };
    let mut driver = Driver { directory: options.out.map(Directory::new), options, results, fault: None };
    for (index, point) in study.points().enumerate() {
        driver.point(point, (!point.swept.is_empty()).then_some(index + 1))?;
    }
    if let Some(directory) = &driver.directory {
        let summaries = directory.write_summaries(study, &mut driver.results);
        directory.write_results(&driver.results).and(summaries)?;
    }
    driver.fault.map_or(Ok(driver.results), Err)
}

struct Driver<'a> {
    options: Options<'a>,
    directory: Option<Directory<'a>>,
    results: Results,
    /// The first error that ended only its own run.
    fault: Option<Error>,
}

impl<'a> Driver<'a> {
    fn interrupted(&self) -> impl Fn() -> bool + Sync + use<'a> {
        let flag = self.options.interrupt;
        move || flag.is_some_and(|flag| flag.load(Ordering::Relaxed))
    }

    fn current(&mut self) -> &mut Run {
        self.results.runs.last_mut().expect("a run has begun")
    }

    fn point(&mut self, study: &Study, number: Option<usize>) -> Result<(), Error> {
        let (first, mut reached) = (self.results.runs.len(), false);
        for &strategy in &study.refine.strategies {
            if self.results.runs.last().is_some_and(|run| run.stopped == Stopped::Interrupted) {
                return Ok(());
            }
            self.results.runs.push(Run {
                name: number.map_or(strategy.to_string(), |number| format!("{strategy}-{number}")),
                strategy,
                parameters: study.swept.clone(),
                warnings: study.warnings.clone(),
                ..Run::default()
            });
            match self.solve(study, strategy) {
                Ok(success) => reached |= success,
                Err(error) => self.give_up(error)?,
            }
        }
        if study.reference == Reference::Compute && !self.interrupted()() {
            self.compute_reference(study, first);
        }
        self.results.runs[first..].iter_mut().for_each(|run| run.fits = reference::fits(run));
        self.results.missed_tolerance |= study.refine.tolerance_written && study.refine.tolerance > 0.0 && !reached;
        Ok(())
    }

    /// Ends the current run. An error before any step ends the study, and leaves earlier results on disk alone.
    fn give_up(&mut self, error: Error) -> Result<(), Error> {
        if error == Error::Interrupted {
            self.current().stopped = Stopped::Interrupted;
            return Ok(());
        }
        if self.results.runs.iter().all(|run| run.steps.is_empty()) {
            return Err(error);
        }
        self.current().stopped = Stopped::Failed;
        self.current().warnings.push(Warning::new("failed", error.to_string()));
        self.fault.get_or_insert(error);
        Ok(())
    }

    /// Carries out the current run, and tells whether it reached the tolerance.
    fn solve(&mut self, study: &Study, strategy: Strategy) -> Result<bool, Error> {
        let domain = Domain::build(study, 0)?;
        probes::check(study, &domain.mesh)?;
        self.directory.iter().try_for_each(Directory::create)?;
        self.current().reference = reference::at_hand(study, &domain);
        self.current().warnings.extend_from_slice(&domain.warnings);

        let interrupted = self.interrupted();
        let mut observer = |step: &Step, snapshot: &Snapshot| self.record(study, step, snapshot);
        let outcome = adapt::run(study, strategy, domain, &interrupted, &mut observer)?;

        let run = self.results.runs.last_mut().expect("a run has begun");
        run.stopped = outcome.stopped;
        add_warnings(run, outcome.warnings);
        if let Some((step, snapshot)) = &outcome.last {
            run.steps.pop();
            add_step(run, study, step, snapshot);
            let written =
                self.directory.iter().try_for_each(|directory| directory.write_last_step(study, snapshot, run));
            self.fault = self.fault.take().or(written.err());
        }
        Ok(outcome.reached_tolerance)
    }

    fn record(&mut self, study: &Study, step: &Step, snapshot: &Snapshot) -> Result<(), Error> {
        let run = self.results.runs.last_mut().expect("a run has begun");
        add_step(run, study, step, snapshot);
        self.options.observer.iter_mut().for_each(|observer| observer(run, progress(study, &run.steps)));
        self.directory.iter().try_for_each(|directory| directory.write_results(&self.results))
    }

    /// Measures the runs from `first` on against one that is much finer than the best of them.
    fn compute_reference(&mut self, study: &Study, first: usize) {
        let interrupted = self.interrupted();
        let runs = &mut self.results.runs[first..];
        let last_steps = runs.iter().filter_map(|run| run.steps.last());
        let Some(finest) = last_steps.min_by(|a, b| doubt(a).total_cmp(&doubt(b)).then(b.dofs.cmp(&a.dofs))) else {
            return;
        };
        let computed = Domain::build(study, 0).and_then(|domain| adapt::reference(study, domain, finest, &interrupted));
        let (values, warnings) = computed.unwrap_or_else(|error| {
            (Vec::new(), vec![Warning::new("no-reference", format!("the reference was not computed: {error}"))])
        });
        for run in runs {
            add_warnings(run, warnings.clone());
            run.reference = (!values.is_empty()).then(|| reference::listed(Source::Computed, &values));
            run.steps.iter_mut().for_each(|step| measure(step, run.reference.as_ref(), study));
        }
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

fn measure(step: &mut Step, against: Option<&results::Reference>, study: &Study) {
    against.into_iter().for_each(|values| reference::measure(step, values, study.eigen.wanted));
}

fn add_step(run: &mut Run, study: &Study, step: &Step, snapshot: &Snapshot) {
    let mut step = Step { peak_mb: output::peak_mb(), ..step.clone() };
    measure(&mut step, run.reference.as_ref(), study);
    probes::sample(study, snapshot, &mut step.modes);
    run.steps.push(step);
}

fn add_warnings(run: &mut Run, warnings: Vec<Warning>) {
    for warning in warnings {
        let says_the_same =
            |other: &Warning| *other == warning || (other.code == warning.code && warning.code == "cluster-cut");
        if !run.warnings.iter().any(says_the_same) {
            run.warnings.push(warning);
        }
    }
}
