//! The results of all points of a study, gathered and written as they come.

use std::sync::atomic::{AtomicBool, Ordering};

use super::branches;
use super::point::{LastStep, PointResults, largest_error};
use crate::bands;
use crate::error::Error;
use crate::output::Directory;
use crate::results::{FORMAT, Results, Run, Step, Stopped};
use crate::study::Study;

pub(super) type RunObserver<'a> = &'a mut dyn FnMut(&Run, f64);

pub(crate) struct StudyOutcome {
    pub results: Results,
    /// If they were asked for: each run's last step, or nothing if it has none.
    pub checkpoints: Vec<Vec<u8>>,
    /// Bad input ended some of the runs, and not all.
    pub has_bad_input: bool,
}

/// What is known of every sweep point so far.
pub(super) struct SweepResults<'a, 'o> {
    pub points: &'a [&'a Study],
    pub results: Vec<PointResults>,
    pub observer: Option<RunObserver<'o>>,
    pub directory: Option<&'a Directory<'a>>,
    /// Set when `results.json` cannot be written: further work would be lost.
    pub halted: &'a AtomicBool,
    pub fault: Option<Error>,
}

impl SweepResults<'_, '_> {
    /// The run at `run_index` has a new step.
    pub fn record_step(&mut self, point: usize, runs: Vec<Run>, run_index: usize) {
        if let (Some(observer), Some(run)) = (&mut self.observer, runs.get(run_index)) {
            let study = self.points[point];
            let own = (run_index as f64 + progress(study, &run.steps)) / study.refine.strategies.len() as f64;
            let finished = self.results.iter().filter(|point| point.is_finished).count();
            observer(run, (finished as f64 + own) / self.points.len() as f64);
        }
        self.results[point].runs = runs;
    }

    fn has_steps(&self) -> bool {
        self.results.iter().flat_map(|point| &point.runs).any(|run| !run.steps.is_empty())
    }

    fn document(&self) -> Results {
        Results {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").into(),
            study: self.points[0].filled().clone(),
            runs: self.results.iter().flat_map(|point| point.runs.clone()).collect(),
            missed_tolerance: self.results.iter().any(|point| point.missed_tolerance),
            gaps: None,
            files: Vec::new(),
        }
    }

    pub fn save(&mut self) {
        if let Some(directory) = self.directory
            && self.fault.is_none()
            && self.has_steps()
            && let Err(error) = directory.write_results(&self.document())
        {
            self.fault = Some(error);
            self.halted.store(true, Ordering::Relaxed);
        }
    }

    /// A study that took no step at all leaves earlier results on disk alone.
    pub fn close(mut self) -> Result<StudyOutcome, Error> {
        let faults = self.fault.iter().chain(self.results.iter().filter_map(|point| point.fault.as_ref()));
        // A failed computation or write takes precedence over bad input.
        let fault = faults.min_by_key(|fault| matches!(fault, Error::Input(_))).cloned();
        if let Some(fault) = &fault
            && !self.has_steps()
        {
            return Err(fault.clone());
        }
        let mut results = self.document();
        results.mark_interrupted();
        // A path that was cut short may hide the end of a band.
        let is_whole = self.results.iter().all(|point| point.is_finished);
        results.gaps = bands::gaps(&results.study, &results.runs).filter(|_| is_whole);
        self.results.iter_mut().for_each(|point| point.last_steps.resize_with(point.runs.len(), LastStep::default));
        let last_steps: Vec<_> = self.results.into_iter().flat_map(|point| point.last_steps).collect();
        branches::follow(&mut results.runs, &last_steps.iter().map(|last| &last.samples).collect::<Vec<_>>());
        if let Some(directory) = self.directory
            && (results.has_steps() || !directory.results_path().exists())
        {
            let summaries = directory.write_summaries(self.points[0], &mut results);
            directory.write_results(&results).and(summaries)?;
            if results.runs.iter().all(|run| !matches!(run.stopped, Stopped::Interrupted | Stopped::Failed)) {
                directory.remove_interim_checkpoints(&results.runs);
            }
        }
        let has_unfailed_run = results.runs.iter().any(|run| run.stopped != Stopped::Failed);
        let has_bad_input = has_unfailed_run && matches!(fault, Some(Error::Input(_)));
        let checkpoints = last_steps.into_iter().map(|last| last.checkpoint).collect();
        match fault {
            Some(fault) if !has_bad_input => Err(fault),
            _ => Ok(StudyOutcome { results, checkpoints, has_bad_input }),
        }
    }
}

/// How far a run is towards the nearest of its limits, from 0 to 1.
fn progress(study: &Study, steps: &[Step]) -> f64 {
    let (Some(first), Some(last), refine) = (steps.first(), steps.last(), &study.refine) else { return 0.0 };
    let share = |start: f64, now: f64, end: f64| (now / start).ln() / (end / start).ln();
    let size = last.modes.iter().map(|mode| mode.value().norm()).fold(0.0, f64::max);
    let by_accuracy = share(largest_error(first), largest_error(last), refine.tolerance * size);
    let by_size = share(first.dofs as f64, last.dofs as f64, refine.max_dofs as f64);
    (steps.len() as f64 / refine.max_steps as f64).max(by_accuracy).max(by_size).min(1.0)
}
