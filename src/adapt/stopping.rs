//! When a run ends, and how far it still has to go.

use polymode_estimators::effectivity;
use polymode_estimators::error_bar::MOST_ALGEBRAIC_ERROR;
use polymode_pencils::Wanted;

use super::state::{Adaptable, AdaptiveLoop};
use crate::estimate::is_window_clear;
use crate::results::{Stopped, Strategy};
use crate::step::SolvedStep;
use crate::stop::Stop;
use crate::vem::element::Family;

/// Below this relative estimate, one that stops falling has met round-off.
const NEAR_ROUNDOFF: f64 = 1e-9;
/// The same for the C¹ element under `hp`, whose smallest cells feel the rounding of a slanted side as kinks.
const NEAR_C1_ROUNDOFF: f64 = 1e-3;
/// An estimate has stopped falling if twice the unknowns leave more than this share of it.
const STAGNATION: f64 = 0.7;
/// A degenerate problem is refined to about this many unknowns, which takes a moment and often gives many digits.
const DEGENERATE_UNKNOWNS: usize = 2000;
/// From this condition number on, it is named as the cause of lost digits.
const NOTABLE_CONDITION: f64 = 1e3;
/// A step aims at this share of the tolerance: with a bar, which is costly to try again, and without one.
const SHARE_WITH_BAR: f64 = 0.45;
const SHARE_WITHOUT_BAR: f64 = 0.7;
/// It aims to shrink the estimate by at least this factor: after a bar that was too wide, and otherwise.
const LEAST_REDUCTION_AFTER_BAR: f64 = 0.3;
const LEAST_REDUCTION: f64 = 0.5;

impl<S: Adaptable> AdaptiveLoop<'_, S> {
    /// Gives the reason to stop after this step, as an error. A resumed run does not stop at a step that it replays.
    pub(super) fn check(&self, solved: &SolvedStep<S>) -> Result<(), Stop> {
        let keys = self.keys();
        let reasons = [
            (self.strategy == Strategy::None, Stopped::Done),
            (self.is_reached(solved), Stopped::Tolerance),
            ((self.runtime.interrupted)(), Stopped::Interrupted),
            (self.steps() >= keys.max_steps, Stopped::MaxSteps),
            (keys.max_seconds.is_some_and(|most| self.seconds >= most), Stopped::MaxSeconds),
        ];
        match reasons.into_iter().find(|(holds, _)| *holds) {
            _ if self.replay.is_some() => Ok(()),
            Some((_, stopped)) => Err(stopped.into()),
            None if self.state.stalled_steps >= 2 => {
                Err(Stop::roundoff("the eigensolver cannot tell the eigenvalues apart in double precision"))
            }
            None if solved.is_resolved() => self.check_progress(solved),
            None => self.check_degeneracy(solved),
        }
    }

    /// No mesh gives a degenerate problem a bar, so a run that waits for one stops once its values are roughly right.
    fn check_degeneracy(&self, solved: &SolvedStep<S>) -> Result<(), Stop> {
        let tolerance = self.keys().tolerance;
        let is_enough = solved.solution.space.unknowns() >= DEGENERATE_UNKNOWNS || solved.worst_estimate() <= tolerance;
        let resolution = solved.estimate.as_ref().map(|estimate| &estimate.resolution);
        match resolution.and_then(|own| own.degeneracy.as_ref()) {
            Some(cause) if tolerance > 0.0 && resolution.is_some_and(|own| own.is_ill_posed) => {
                Err(Stop::no_progress("singularity", format!("{cause}, so no error bar can be trusted")))
            }
            Some(cause) if tolerance > 0.0 && is_enough => Err(Stop::no_progress(
                "degenerate",
                format!(
                    "{cause}, so no error bar can be trusted. For a body of revolution, set domain.axisymmetric instead. Otherwise keep the domain away from there by a thousandth of its size, or add a thousandth of its usual value to the formula or to its denominator; refine.tolerance = 0 refines all the same"
                ),
            )),
            _ => Ok(()),
        }
    }

    pub(super) fn is_reached(&self, solved: &SolvedStep<S>) -> bool {
        let is_settled = match (&solved.bars, &solved.estimate) {
            (Some(bars), _) => bars.is_settled,
            (None, Some(estimate)) if !self.has_bars() => {
                let is_clear =
                    is_window_clear(&solved.solution, estimate, self.study.eigen.wanted, self.keys().tolerance);
                is_clear && solved.is_resolved() && solved.spectrum().converged && self.state.is_verified
            }
            _ => false,
        };
        let mut tracked = self.study.eigen.tracked(&solved.spectrum().wanted).into_iter();
        self.keys().tolerance > 0.0 && is_settled && tracked.all(|mode| self.is_within(solved, mode, 1.0))
    }

    /// Whether a mode meets the tolerance: by its bar, or else by its estimate and so many times its algebraic error.
    fn is_within(&self, solved: &SolvedStep<S>, mode: usize, algebraic_factor: f64) -> bool {
        let error = match &solved.bars {
            Some(bars) => bars.radii[mode],
            None => solved.estimate_of(mode).map(|own| {
                let discretization = own.estimate.max(effectivity::BOUND * own.safeguarded_estimate);
                discretization + algebraic_factor * solved.spectrum().errors[mode]
            }),
        };
        error.is_some_and(|error| error <= self.keys().tolerance * solved.error_scales[mode])
    }

    fn check_progress(&self, solved: &SolvedStep<S>) -> Result<(), Stop> {
        let tracked = self.study.eigen.tracked(&solved.spectrum().wanted);
        if let Some(&mode) = tracked.iter().find(|&&mode| solved.relative_algebraic_error(mode) > MOST_ALGEBRAIC_ERROR)
        {
            let condition = solved.solution.modes.cluster(mode).condition;
            let cause = if condition > NOTABLE_CONDITION {
                format!("with a condition number of {condition:.0e}, ")
            } else {
                String::new()
            };
            let error = solved.relative_algebraic_error(mode);
            return Err(Stop::roundoff(format!(
                "{cause}double precision leaves a relative error of up to {error:.0e}"
            )));
        }
        if self.state.failed_searches >= 2 {
            let advice = match self.study.eigen.wanted {
                Wanted::Near { .. } => "",
                _ => "; asking for the values `near` a point needs a smaller search",
            };
            return Err(Stop::no_progress(
                "incomplete",
                format!("the check that no eigenvalue is missing keeps failing{advice}"),
            ));
        }
        // A bar holds the algebraic error of two solves.
        let open: Vec<_> = tracked.into_iter().filter(|&mode| !self.is_within(solved, mode, 2.0)).collect();
        if !open.is_empty() && open.iter().all(|&mode| solved.is_roundoff_limited(mode)) {
            let worst = open.iter().map(|&mode| solved.relative_algebraic_error(mode)).fold(0.0, f64::max);
            return Err(Stop::roundoff(format!(
                "round-off and the eigensolver leave a relative error of up to {worst:.0e}"
            )));
        }
        let &(unknowns, estimate) = self.state.history.last().expect("a step has been taken");
        // A step in which no value drives refinement has no estimate, and records zero.
        let comparable = self.state.history.iter().skip(self.state.listed_since).rev().skip(2);
        let earlier = comparable.filter(|(_, before)| *before > 0.0).find(|(fewer, _)| 2 * fewer <= unknowns);
        let is_graded_c1 = self.strategy == Strategy::Hp && solved.solution.problem.method.family == Family::C1;
        let near = if is_graded_c1 { NEAR_C1_ROUNDOFF } else { NEAR_ROUNDOFF };
        if earlier.is_some_and(|&(_, before)| estimate.min(before) < near && estimate > STAGNATION * before) {
            let reason = format!("the relative estimate has stopped falling, at {estimate:.0e}");
            return Err(if estimate < NEAR_ROUNDOFF {
                Stop::roundoff(reason)
            } else {
                Stop::no_progress("stagnation", reason)
            });
        }
        Ok(())
    }

    /// The factor by which the estimate must still fall.
    pub(super) fn target_reduction(&self, solved: &SolvedStep<S>) -> f64 {
        let share = if self.has_bars() { SHARE_WITH_BAR / self.bar_to_estimate(solved) } else { SHARE_WITHOUT_BAR };
        let target = (share * self.keys().tolerance).max(solved.roundoff_estimate());
        let least = if solved.bars.is_some() { LEAST_REDUCTION_AFTER_BAR } else { LEAST_REDUCTION };
        (target / solved.worst_estimate()).min(least)
    }
}
