//! The loop: solve, estimate, stop or refine.

mod bar;
mod checkpoint;
mod course;
mod layers;
mod manual;
mod namesakes;
mod notes;
mod plan;
mod record;
mod reference;
mod resume;
mod sample;
mod snapshot;
mod stop;

use std::sync::OnceLock;
use std::time::{Duration, Instant};

pub(crate) use checkpoint::Checkpoint;
pub(crate) use manual::Manual;
pub(crate) use reference::reference;
pub(crate) use resume::{Past, revisit};
pub(crate) use snapshot::Snapshot;

use crate::domain::Domain;
use crate::error::Error;
use crate::results::{Step, Stopped, Strategy, Warning};
use crate::solve::Host;
use crate::study::Study;
use bar::Bars;
use course::{Course, Memory};
use stop::Stop;

/// A step or a bar that is still running at this many times `max_seconds` is given up.
const OVERRUN: f64 = 3.0;

pub(crate) struct Outcome {
    pub stopped: Stopped,
    pub reached_tolerance: bool,
    pub warnings: Vec<Warning>,
    /// The last step that the observer saw, now with its error bars.
    pub last: Option<(Step, Snapshot)>,
}

/// A run after one of its steps.
pub(crate) struct Progress<'a> {
    /// From 1. A run that is resumed shows its last step again.
    pub number: usize,
    pub step: Step,
    pub snapshot: &'a Snapshot,
    pub memory: &'a Memory,
    /// The run has come to its end, which an interrupt is not.
    pub is_last: bool,
}

/// Shows each step to `observer`. A numerical failure is an outcome; bad input is an error.
pub(crate) fn run(
    study: &Study,
    strategy: Strategy,
    domain: Domain,
    host: Host,
    past: Option<Past>,
    observer: &mut dyn FnMut(&Progress) -> Result<(), Error>,
) -> Result<Outcome, Error> {
    let (deadline, interrupted) = (OnceLock::new(), host.interrupted);
    let is_cut_short = || interrupted() || deadline.get().is_some_and(|deadline| Instant::now() > *deadline);
    let mut course = Course::new(study, strategy, Host { interrupted: &is_cut_short, ..host });
    let first = match past {
        Some(past) => course.catch_up(domain, past),
        None => course.first_step(domain),
    };
    let mut snapshot = match first {
        Ok(snapshot) => snapshot,
        Err(stop) => return finish(course, stop, None),
    };
    if let Some(seconds) = study.refine.max_seconds.filter(|&seconds| seconds < 1e9) {
        deadline.get_or_init(|| Instant::now() + Duration::from_secs_f64(OVERRUN * seconds + 1.0));
    }
    let finish = |course, stop, last| {
        let outcome = finish(course, stop, last)?;
        let is_late = outcome.stopped == Stopped::Interrupted && !interrupted();
        Ok(if is_late { Outcome { stopped: Stopped::MaxSeconds, ..outcome } } else { outcome })
    };
    loop {
        let memory = &course.memory.clone();
        let bars = course.bars_if_due(&mut snapshot);
        let mut next = match &bars {
            Ok(bars) => course.check(&snapshot, bars.as_ref()).and_then(|()| course.plan(&snapshot, bars.as_ref())),
            Err(stop) => Err(stop.clone()),
        };
        let (bars, marked) = (bars.unwrap_or(None), next.as_ref().map_or(0, |next| next.marked));
        let paused = Instant::now();
        let is_last = matches!(next, Err(Stop::Ended(stopped, _)) if stopped != Stopped::Interrupted);
        let step = record::step(&snapshot, bars.as_ref(), marked);
        observer(&Progress { number: course.steps(), step, snapshot: &snapshot, memory, is_last })?;
        // The observer may wait for another run of a sweep, which is not this one's time.
        course.clock += paused.elapsed();
        next.iter_mut().for_each(|next| next.started += paused.elapsed());
        match next.and_then(|next| course.advance(next, &snapshot)) {
            Ok(finer) => snapshot = finer,
            Err(stop) => return finish(course, stop, Some((snapshot, bars))),
        }
    }
}

/// The last step always has its bars, unless the run was cut short.
fn finish(mut course: Course, mut stop: Stop, mut last: Option<(Snapshot, Option<Bars>)>) -> Result<Outcome, Error> {
    if let Some((snapshot, bars @ None)) = &mut last
        && matches!(stop, Stop::Ended(stopped, _) if stopped != Stopped::Interrupted)
    {
        *bars = course.bars(snapshot).unwrap_or_else(|cause| {
            stop = cause;
            None
        });
    }
    let (stopped, reason) = match stop {
        Stop::Ended(stopped, reason) => (stopped, reason),
        Stop::BadInput(error) => return Err(error),
    };
    let reached_tolerance = last.as_ref().is_some_and(|(snapshot, bars)| course.is_reached(snapshot, bars.as_ref()));
    let is_overtaken = reached_tolerance && course.strategy != Strategy::None && stopped != Stopped::Interrupted;
    let (stopped, reason) = if is_overtaken { (Stopped::Tolerance, None) } else { (stopped, reason) };
    let mut warnings = course.memory.warnings;
    warnings.extend(reason);
    if let Some((snapshot, bars)) = &last {
        warnings.extend(bars.iter().flat_map(|bars| bars.warnings.clone()));
        warnings.extend(notes::about(course.study, snapshot));
    }
    let last = last.map(|(snapshot, bars)| (record::step(&snapshot, bars.as_ref(), 0), snapshot));
    Ok(Outcome { stopped, reached_tolerance, warnings, last })
}
