//! The loop: solve, estimate, stop or mark, refine. Fresh and resumed runs both go through it.

use std::convert::Infallible;
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use polymode_pencils::SolveError;

use super::start::{Next, Refinement};
use super::state::{Adaptable, AdaptiveLoop, LoopState, Replay};
use crate::domain::DomainMesh;
use crate::error::Error;
use crate::estimate::{Bars, Estimate};
use crate::refine::{self, Marks};
use crate::results::{Seconds, Step, Stopped, Strategy, Warning};
use crate::solve::{Failure, Runtime, Solution, SolveOptions};
use crate::step::SolvedStep;
use crate::stop::Stop;
use crate::study::Study;
use crate::vem::discrete::OrderedMesh;
use crate::vem::form::MOST_PECLET;

/// A step or a bar that is still running at this many times `max_seconds` is given up.
const OVERRUN: f64 = 3.0;

/// The eigensolver's error in the finer solve is part of the bar. It is held to this share of a typical estimate, which
/// is under a tenth of the error, and to this relative size, far below where first-order bounds of it end.
const CHECK_SHARE: f64 = 3e-3;
const LOOSEST_CHECK: f64 = 1e-7;

pub(crate) struct Outcome<S: Adaptable> {
    pub stopped: Stopped,
    pub reached_tolerance: bool,
    pub warnings: Vec<Warning>,
    /// The last step, with its error bars.
    pub last: Option<SolvedStep<S>>,
}

/// A run after one of its steps.
pub(crate) struct Progress<'a, S: Adaptable> {
    /// From 1. A run that is resumed shows its last recorded step again.
    pub number: usize,
    pub step: Step,
    pub solved: &'a SolvedStep<S>,
    /// As it was just after the solve.
    pub state: &'a LoopState,
    /// The run has come to its end, which an interrupt is not.
    pub is_last: bool,
}

type Observer<'a, S> = &'a mut dyn FnMut(&Progress<S>) -> Result<(), Error>;

/// Shows each step to `observer`, but for those that it only replays. A numerical failure is an outcome; bad input
/// is an error.
pub(crate) fn run<S: Adaptable>(
    study: &Study,
    strategy: Strategy,
    runtime: Runtime,
    first: Next<S::Mesh>,
    replay: Option<Replay>,
    observer: Observer<S>,
) -> Result<Outcome<S>, Error> {
    let deadline = OnceLock::new();
    let is_cut_short = || (runtime.interrupted)() || deadline.get().is_some_and(|deadline| Instant::now() > *deadline);
    let fresh = AdaptiveLoop::new(study, strategy, Runtime { interrupted: &is_cut_short, ..runtime });
    let mut adaptive = AdaptiveLoop { replay, deadline: Some(&deadline), ..fresh };
    let mut last = None;
    let Err(stop) = adaptive.iterate(first, &mut last, observer);
    let outcome = adaptive.finish(stop, last)?;
    let is_late = outcome.stopped == Stopped::Interrupted && !(runtime.interrupted)();
    Ok(if is_late { Outcome { stopped: Stopped::MaxSeconds, ..outcome } } else { outcome })
}

impl<S: Adaptable> AdaptiveLoop<'_, S> {
    /// It ends only with the reason to stop, and leaves its last step in `last`.
    fn iterate(
        &mut self,
        mut next: Next<S::Mesh>,
        last: &mut Option<SolvedStep<S>>,
        observer: Observer<S>,
    ) -> Result<Infallible, Stop> {
        loop {
            let solution = self.solve(next, last.as_ref())?;
            let solved = last.insert(self.estimate(solution)?);
            let state = self.state.clone();
            let decision = self.error_bars_if_due(solved).and_then(|()| self.check(solved));
            let marks = decision.and_then(|()| self.mark(solved));
            let refinement = marks.and_then(|marks| self.refine(solved, marks));
            let refinement = refinement.or_else(|stop| self.leave_replay(solved, stop));
            self.show(solved, &state, &refinement, observer)?;
            next = Next::Refined(refinement?);
        }
    }

    pub fn solve(&mut self, next: Next<S::Mesh>, previous: Option<&SolvedStep<S>>) -> Result<Solution<S>, Stop> {
        let clock = Instant::now();
        let for_mesh = next.seconds();
        let mut solution = match next {
            Next::Start(domain) => self.solve_first(domain)?,
            Next::Prepared(domain, mesh) => self.solve_prepared(domain, *mesh)?,
            Next::Stored(domain, stored) => self.restore(domain, *stored)?,
            Next::Refined(Refinement { problem, mesh, .. }) => {
                let earlier = previous.map(|step| &step.solution);
                let solution = Solution::find(&problem, mesh, earlier, &self.solve_options(previous));
                if matches!(solution, Err(Failure::Solver(SolveError::Stalled)))
                    && earlier.is_some_and(|own| own.peclet > MOST_PECLET)
                {
                    return Err(Stop::roundoff(
                        "the convection is so strong that double precision cannot tell the eigenvalues apart",
                    ));
                }
                self.state.halvings += u32::from(self.strategy == Strategy::Remesh);
                solution.map_err(|failure| self.explain(failure))?
            }
        };
        let Seconds { mesh, assemble, factor, iterate, total, .. } = &mut solution.seconds;
        *total = for_mesh + clock.elapsed().as_secs_f64();
        *mesh = (*total - *assemble - *factor - *iterate).max(0.0);
        Ok(solution)
    }

    /// Computes the indicators, and enters the step in the loop's state.
    pub fn estimate(&mut self, mut solution: Solution<S>) -> Result<SolvedStep<S>, Stop> {
        let clock = Instant::now();
        let estimate = || Estimate::new(&solution, &self.study.eigen, self.keys().indicator, self.runtime.interrupted);
        let estimate = self.has_indicators().then(estimate).transpose()?;
        solution.seconds.estimate = clock.elapsed().as_secs_f64();
        solution.seconds.total += solution.seconds.estimate;
        let mut solved = SolvedStep::new(solution, estimate);
        let state = &mut self.state;
        state.stalled_steps = if solved.solution.modes.is_stalled() { state.stalled_steps + 1 } else { 0 };
        state.is_verified = solved.is_resolved() && (state.is_verified || solved.spectrum().complete);
        if std::mem::replace(&mut state.listed, solved.spectrum().wanted.len()) != state.listed {
            state.listed_since = state.history.len();
        }
        // JSON has no infinity.
        state.history.push((solved.solution.space.unknowns(), solved.worst_estimate().min(f64::MAX)));
        self.narrow_margin(&solved);
        self.follow_replay(&mut solved);
        self.seconds += solved.solution.seconds.total;
        if let (None, Some(deadline), Some(seconds @ ..1e9)) = (self.replay, self.deadline, self.keys().max_seconds) {
            deadline.get_or_init(|| Instant::now() + Duration::from_secs_f64(OVERRUN * seconds + 1.0));
        }
        Ok(solved)
    }

    /// A replay ends at the last recorded step, or at the first that comes out other than it did.
    fn follow_replay(&mut self, solved: &mut SolvedStep<S>) {
        let Some(Replay { steps, .. }) = self.replay else { return };
        let number = self.steps();
        let recorded = &steps[number - 1];
        self.seconds = steps[..number - 1].iter().map(|step| step.seconds.total).sum();
        if !solved.repeats(recorded) {
            return self.abandon_replay();
        }
        let seconds = recorded.seconds;
        solved.solution.seconds = Seconds { error_bar: 0.0, total: seconds.total - seconds.error_bar, ..seconds };
        self.replay.take_if(|_| number == steps.len());
    }

    /// Where the earlier options lead to no next step, the run goes on from this one with the present options.
    fn leave_replay(&mut self, solved: &SolvedStep<S>, stop: Stop) -> Result<Refinement<S::Mesh>, Stop> {
        if self.replay.is_none() || (self.runtime.interrupted)() {
            return Err(stop);
        }
        self.abandon_replay();
        self.check(solved)?;
        self.refine(solved, self.mark(solved)?)
    }

    fn abandon_replay(&mut self) {
        let message = format!("no checkpoint led back to the last step, so the run went on from step {}", self.steps());
        self.state.warnings.push(Warning::new("steps-redone", message));
        self.replay = None;
    }

    /// Bars cost a finer solve, so they wait until they may end the run.
    fn error_bars_if_due(&mut self, solved: &mut SolvedStep<S>) -> Result<(), Stop> {
        let tolerance = self.keys().tolerance;
        let expected = self.bar_to_estimate(solved) * solved.worst_estimate();
        if tolerance > 0.0 && solved.is_resolved() && expected <= tolerance {
            self.add_error_bars(solved)
        } else {
            Ok(())
        }
    }

    fn add_error_bars(&mut self, solved: &mut SolvedStep<S>) -> Result<(), Stop> {
        let clock = Instant::now();
        let Some(bars) = self.error_bars(solved)? else { return Ok(()) };
        self.state.failed_searches = if bars.is_incomplete() { self.state.failed_searches + 1 } else { 0 };
        self.state.bar_to_estimate = bars.bar_to_estimate.or(self.state.bar_to_estimate);
        solved.bars = Some(bars);
        let seconds = &mut solved.solution.seconds;
        seconds.error_bar = clock.elapsed().as_secs_f64();
        seconds.total += seconds.error_bar;
        self.seconds += seconds.error_bar;
        Ok(())
    }

    /// `None` if the study asks for none.
    pub fn error_bars(&self, solved: &SolvedStep<S>) -> Result<Option<Bars>, Stop> {
        let (Some(estimate), true) = (&solved.estimate, self.has_bars()) else { return Ok(None) };
        let problem = &solved.solution.problem;
        let options = self.solve_options(Some(solved));
        // An inertia count is cheap, and another method may have values that this one lacks.
        let search = options.search || problem.is_hermitian() || problem.standard.is_some();
        let tolerance = (CHECK_SHARE * solved.median_estimate()).min(LOOSEST_CHECK).max(options.tolerance);
        let options = SolveOptions { search, tolerance, is_check: true, keep_pencil: false, ..options };
        Bars::new(&solved.solution, estimate, &options, self.keys().tolerance)
            .map(Some)
            .map_err(|failure| self.explain(failure))
    }

    fn mark(&self, solved: &SolvedStep<S>) -> Result<Marks, Stop> {
        refine::mark(solved, &self.refine_options(), self.target_reduction(solved))
    }

    fn refine(&self, solved: &SolvedStep<S>, marks: Marks) -> Result<Refinement<S::Mesh>, Stop> {
        let clock = Instant::now();
        let (problem, (mesh, marked)) = if let Marks::Remesh = marks {
            let (problem, mesh) = self.starting_mesh(S::Mesh::domain(self.study, self.state.halvings + 1)?)?;
            (problem, (mesh.into(), solved.mesh().cell_count()))
        } else {
            (Arc::clone(&solved.solution.problem), refine::next_mesh(solved, marks, &self.refine_options())?)
        };
        if mesh.mesh.unknowns(&problem) > self.keys().max_dofs {
            return Err(Stopped::MaxDofs.into());
        }
        Ok(Refinement { problem, mesh, marked, seconds: clock.elapsed().as_secs_f64() })
    }

    fn show(
        &self,
        solved: &SolvedStep<S>,
        state: &LoopState,
        next: &Result<Refinement<S::Mesh>, Stop>,
        observer: Observer<S>,
    ) -> Result<(), Stop> {
        if self.replay.is_some() {
            return Ok(());
        }
        let step = Step { marked: next.as_ref().map_or(0, |next| next.marked), ..solved.record(solved.bars.as_ref()) };
        let is_last = matches!(next, Err(Stop::Ended(stopped, _)) if *stopped != Stopped::Interrupted);
        observer(&Progress { number: self.steps(), step, solved, state, is_last }).map_err(Stop::Fault)
    }

    /// The last step always has its bars, unless the run was cut short.
    fn finish(mut self, mut stop: Stop, mut last: Option<SolvedStep<S>>) -> Result<Outcome<S>, Error> {
        // A step that was only replayed is not the run's last.
        last.take_if(|_| self.replay.is_some());
        if let Some(solved @ SolvedStep { bars: None, .. }) = &mut last
            && matches!(stop, Stop::Ended(stopped, _) if stopped != Stopped::Interrupted)
            && let Err(cause) = self.add_error_bars(solved)
        {
            stop = cause;
        }
        let reached_tolerance = last.as_ref().is_some_and(|solved| self.is_reached(solved));
        let (stopped, reason) = match stop {
            Stop::Fault(error) => return Err(error),
            Stop::Ended(stopped, _)
                if reached_tolerance && self.strategy != Strategy::None && stopped != Stopped::Interrupted =>
            {
                (Stopped::Tolerance, None)
            }
            Stop::Ended(stopped, reason) => (stopped, reason),
        };
        let mut warnings = self.state.warnings;
        warnings.extend(reason);
        if let Some(solved) = &last {
            warnings.extend(solved.bars.iter().flat_map(|bars| bars.warnings.clone()));
            warnings.extend(solved.warnings(&self.study.eigen));
        }
        Ok(Outcome { stopped, reached_tolerance, warnings, last })
    }
}
