//! When a run ends, and why.

use polymode_pencils::SolveError;

use super::bar::{Bars, is_hopeless};
use super::course::Course;
use super::snapshot::Snapshot;
use crate::error::Error;
use crate::results::{Stopped, Strategy, Warning};
use crate::solve::Failure;
use crate::study::Study;

/// Below this relative estimate, one that stops falling has met round-off.
const NEAR_ROUNDOFF: f64 = 1e-9;
/// The same for a plate under `hp`, whose smallest cells feel the rounding of a slanted side as kinks.
const NEAR_BENDING_ROUNDOFF: f64 = 1e-3;

#[derive(Clone, Debug)]
pub(super) enum Stop {
    Ended(Stopped, Option<Warning>),
    BadInput(Error),
}

impl From<Stopped> for Stop {
    fn from(stopped: Stopped) -> Self {
        Self::Ended(stopped, None)
    }
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        match error {
            Error::Input(_) => Self::BadInput(error),
            Error::Failed(cause) => Self::Ended(Stopped::Failed, Some(Warning::new("failed", cause))),
            Error::Interrupted => Stopped::Interrupted.into(),
        }
    }
}

impl Stop {
    pub fn roundoff(reason: impl std::fmt::Display) -> Self {
        Self::Ended(Stopped::Roundoff, Some(Warning::new("roundoff", format!("more unknowns cannot help: {reason}"))))
    }

    pub fn from_failure(failure: Failure, study: &Study) -> Self {
        match failure {
            Failure::Error(error) | Failure::Ranks(error) => error.into(),
            Failure::Solver(SolveError::Interrupted) => Stopped::Interrupted.into(),
            Failure::Solver(error @ SolveError::TooMany { .. }) => Error::input(&study.eigen.count_place, error).into(),
            Failure::Solver(error @ SolveError::Singular) if study.method.alpha == 0.0 => {
                Error::input(&study.method.alpha_place, format!("without stabilization, {error}")).into()
            }
            Failure::Solver(error @ SolveError::Singular) if study.method.projection_degree.is_some() => {
                Error::input(&study.method.degree_place, format!("{error}: raise the degree, or set it to \"auto\""))
                    .into()
            }
            Failure::Solver(error) => Error::failed(error).into(),
            Failure::Memory { needed, free } => {
                let cause = format!("the next solve needs about {} MB, and {} MB are free", needed >> 20, free >> 20);
                Self::Ended(Stopped::Memory, Some(Warning::new("memory", cause)))
            }
        }
    }
}

impl Course<'_> {
    /// Fails if this step is the last.
    pub fn check(&self, snapshot: &Snapshot, bars: Option<&Bars>) -> Result<(), Stop> {
        let refine = &self.study.refine;
        let reasons = [
            (self.strategy == Strategy::None, Stopped::Done),
            (self.is_reached(snapshot, bars), Stopped::Tolerance),
            ((self.host.interrupted)(), Stopped::Interrupted),
            (self.steps() >= refine.max_steps, Stopped::MaxSteps),
            (refine.max_seconds.is_some_and(|most| self.seconds() >= most), Stopped::MaxSeconds),
        ];
        match reasons.into_iter().find(|(holds, _)| *holds) {
            Some((_, stopped)) => Err(stopped.into()),
            None if self.memory.stalled_steps >= 2 => {
                Err(Stop::roundoff("the eigensolver cannot tell the eigenvalues apart in double precision"))
            }
            None if snapshot.is_resolved() => self.check_roundoff(snapshot, bars),
            None => Ok(()),
        }
    }

    pub fn is_reached(&self, snapshot: &Snapshot, bars: Option<&Bars>) -> bool {
        let is_settled = match bars {
            Some(bars) => bars.is_settled,
            None => {
                !self.has_bars() && snapshot.is_resolved() && snapshot.spectrum().converged && self.memory.is_verified
            }
        };
        let tracked = self.study.eigen.tracked(&snapshot.spectrum().wanted);
        self.study.refine.tolerance > 0.0
            && is_settled
            && tracked.iter().all(|&mode| self.is_within(snapshot, bars, mode))
    }

    fn is_within(&self, snapshot: &Snapshot, bars: Option<&Bars>, mode: usize) -> bool {
        let doubt = match bars {
            Some(bars) => bars.radii[mode],
            None => snapshot
                .estimate_of(mode)
                .filter(|_| !self.has_bars())
                .map(|estimate| estimate + snapshot.spectrum().errors[mode]),
        };
        doubt.is_some_and(|doubt| doubt <= self.study.refine.tolerance * snapshot.sizes[mode])
    }

    fn check_roundoff(&self, snapshot: &Snapshot, bars: Option<&Bars>) -> Result<(), Stop> {
        let (spectrum, tracked) = (snapshot.spectrum(), self.study.eigen.tracked(&snapshot.spectrum().wanted));
        if let Some(&mode) = tracked.iter().find(|&&mode| is_hopeless(&snapshot.solution, mode, snapshot.sizes[mode])) {
            let (condition, error) =
                (snapshot.solution.modes.cluster(mode).condition, spectrum.errors[mode] / snapshot.sizes[mode]);
            let cause =
                if condition > 1e3 { format!("with a condition number of {condition:.0e}, ") } else { String::new() };
            return Err(Stop::roundoff(format!(
                "{cause}double precision leaves a relative error of up to {error:.0e}"
            )));
        }
        if self.memory.failed_searches >= 2 {
            return Err(Stop::roundoff(
                "the check that no eigenvalue is missing keeps failing; `eigen.near` needs a smaller search",
            ));
        }
        let tolerance = self.study.refine.tolerance;
        let is_spent = |mode: usize| snapshot.is_spent(mode);
        let is_content = |mode: usize| match bars {
            Some(_) => self.is_within(snapshot, bars, mode),
            None => snapshot
                .estimate_of(mode)
                .is_some_and(|estimate| 2.0 * spectrum.errors[mode] + estimate <= tolerance * snapshot.sizes[mode]),
        };
        let open: Vec<_> = tracked.into_iter().filter(|&mode| !is_content(mode)).collect();
        if !open.is_empty() && open.iter().all(|&mode| is_spent(mode)) {
            let worst = open.iter().map(|&mode| spectrum.errors[mode] / snapshot.sizes[mode]).fold(0.0, f64::max);
            return Err(Stop::roundoff(format!(
                "round-off and the eigensolver leave a relative error of up to {worst:.0e}"
            )));
        }
        let &(unknowns, estimate) = self.memory.history.last().expect("a step has been taken");
        let earlier = self.memory.history.iter().rev().skip(2).find(|(fewer, _)| 2 * fewer <= unknowns);
        let is_graded_plate = self.strategy == Strategy::Hp && self.study.method.kind.is_fourth_order();
        let near = if is_graded_plate { NEAR_BENDING_ROUNDOFF } else { NEAR_ROUNDOFF };
        match earlier.is_some_and(|&(_, before)| estimate.min(before) < near && estimate > 0.7 * before) {
            true => Err(Stop::roundoff(format!("the relative estimate has stopped falling, at {estimate:.0e}"))),
            false => Ok(()),
        }
    }
}
