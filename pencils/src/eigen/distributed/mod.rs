//! The solve with one factorization when other processes iterate.
//!
//! Their Krylov–Schur method uses a single vector, and so may miss copies of a value. It is therefore run in rounds,
//! each from a new random vector with the values found deflated, until the inertia or an empty round shows none left.

pub mod subspace;

use super::budget::{capacity, search_limit};
use super::completeness::{Disc, InertiaCounts};
use super::eigenpairs::{self, RitzVectors};
use super::operator::ShiftInvert;
use super::outcome::{ShiftOutcome, SolveResult};
use super::ritz::{LOCATED, RitzPairs};
use super::selection::{RitzSelection, SearchTarget};
use super::shift;
use crate::kernels::Scalar;
use crate::{Distributed, Round, SolveError};
use subspace::{LockedSubspace, RoundResult};

/// This also limits the multiplicity, since a round may find only one more copy of each value.
const MAX_ROUNDS: usize = 600;
/// The most rounds in a row in which nothing converges, or none of the values that the inertia shows to be missing.
const MAX_FAILURES: usize = 5;
/// The tolerance after each number of failures. Heuristic: poor vectors are better than none, as they are measured.
const TOLERANCES: [f64; MAX_FAILURES] = [1e-13, 1e-13, 1e-13, 1e-9, 1e-4];

pub struct DistributedSolve<'a, T> {
    pub target: &'a SearchTarget<'a>,
    pub ranks: &'a dyn Distributed,
    pub operator: ShiftInvert<'a, T>,
    pub may_move: bool,
}

/// What the values seen so far call for.
enum NextRound {
    Lock(usize),
    /// The inertia counts this many more values than were found.
    Recover(usize),
    Locate(f64),
    /// Whether there is evidence that the disc holds no other value.
    Stop(bool),
}

/// A round that locks about `count` more values. It gets more vectors and restarts after each failure.
fn locking(count: usize, failures: usize) -> Round {
    let columns = capacity(count, 1) + 20 * failures;
    let tolerance = TOLERANCES[failures.min(MAX_FAILURES - 1)];
    Round { count, columns, restarts: 6 << failures.min(2), tolerance, keep: true }
}

/// A round that only locates the nearest value that is not locked.
fn locating(tolerance: f64) -> Round {
    Round { count: 1, columns: capacity(2, 1), restarts: 10, tolerance, keep: false }
}

impl<T: Scalar> DistributedSolve<'_, T> {
    pub fn run(&self, inertia: &mut InertiaCounts) -> Result<ShiftOutcome, SolveError> {
        let DistributedSolve { target, ranks, operator, may_move } = *self;
        let wanted = target.request.wanted;
        let mut round = if target.expected == 0 { locating(LOCATED) } else { locking(target.expected, 0) };
        let mut locked = 0;
        let (mut failures, mut failed_recoveries) = (0, 0);
        let mut fewest_missing = usize::MAX;
        for rounds in 1.. {
            let result = LockedSubspace { ranks, operator }.run(round).ok_or(SolveError::Stalled)?;
            let before = std::mem::replace(&mut locked, result.locked(usize::MAX));
            let gained = locked.saturating_sub(before);
            if round.keep {
                failures = if gained == 0 { failures + 1 } else { 0 };
            }
            let is_spent = failures >= MAX_FAILURES || rounds >= MAX_ROUNDS;
            let Some(selection) = target.select(&result.ritz)? else {
                if result.is_exhausted || is_spent {
                    return Err(SolveError::TooFew { finite: result.ritz.values.len() });
                }
                round = match result.first_unlocked() {
                    Some(_) => locking(wanted.count() - locked, failures),
                    None => locating(LOCATED),
                };
                continue;
            };
            let restarts = (round.keep && gained < round.count).then_some(2 * failures);
            if may_move && let Some(shift) = shift::improved(self.target, &result.ritz, &selection.chosen, restarts) {
                return Ok(ShiftOutcome::MoveShift(shift));
            }
            // For a highly non-normal pencil, a disc can fill with spurious values that round-off has put there.
            let is_crowded = !target.hermitian && locked > 2 * search_limit(wanted.count().max(selection.chosen.len()));
            round = match self.next(&result, &selection, round, inertia)? {
                NextRound::Stop(found_all) => return self.conclude(result, selection, found_all),
                _ if is_spent || is_crowded => return self.conclude(result, selection, false),
                NextRound::Lock(count) => locking(count, failures),
                NextRound::Recover(missing) => {
                    failed_recoveries = if missing < fewest_missing { 0 } else { failed_recoveries + 1 };
                    fewest_missing = fewest_missing.min(missing);
                    if failed_recoveries >= MAX_FAILURES {
                        return self.conclude(result, selection, false);
                    }
                    // A larger round would mostly converge values outside the disc, not the missing copies.
                    locking(missing.min(selection.inside.max(1)), failures)
                }
                NextRound::Locate(tolerance) => locating(tolerance),
            };
        }
        Err(SolveError::Stalled)
    }

    fn next(
        &self,
        result: &RoundResult,
        selection: &RitzSelection,
        last: Round,
        inertia: &mut InertiaCounts,
    ) -> Result<NextRound, SolveError> {
        let ritz = &result.ritz;
        let has_inertia = self.target.hermitian && self.target.search;
        let lacking = selection.inside - result.locked(selection.inside);
        if lacking > 0 {
            return Ok(NextRound::Lock(lacking));
        }
        let is_located = ritz.residuals[..selection.inside].iter().all(|&residual| residual <= LOCATED);
        if let Some(next) = result.first_unlocked() {
            let allowed = selection.outside_residual(ritz.distance(next), !has_inertia);
            match (ritz.residuals[next] <= allowed, last.keep) {
                (false, false) => return Ok(NextRound::Lock(1)),
                (is_outside, true) if !(is_outside && has_inertia) => {
                    return Ok(NextRound::Locate(LOCATED.min(allowed)));
                }
                _ => {}
            }
        } else if !result.is_exhausted {
            return Ok(NextRound::Locate(LOCATED));
        }
        if !has_inertia {
            return Ok(NextRound::Stop(is_located));
        }
        Ok(match inertia.missing(ritz, selection)? {
            Some(missing @ 1..) if !result.is_exhausted => NextRound::Recover(missing),
            missing => NextRound::Stop(missing == Some(0)),
        })
    }

    fn conclude(
        &self,
        result: RoundResult,
        selection: RitzSelection,
        found_all: bool,
    ) -> Result<ShiftOutcome, SolveError> {
        let RitzSelection { chosen, cutoff, radius, covers, .. } = &selection;
        if !chosen.iter().all(|&index| result.is_locked[index]) {
            return Err(SolveError::Stalled);
        }
        let ritz = &result.ritz;
        let right = LockedSubspace { ranks: self.ranks, operator: self.operator };
        let left = LockedSubspace { operator: self.operator.adjoint(), ..right };
        let pairs = eigenpairs::extract(
            self.operator,
            self.target.request.scale,
            RitzVectors { space: &right, ritz, chosen },
            |_, values| {
                let radius = (1.0 + LOCATED) * chosen.iter().map(|&index| ritz.distance(index)).fold(0.0, f64::max);
                let pairs = Self::fill(&left, radius, result.locked(ritz.within(radius))).ok_or(SolveError::Stalled)?;
                let partners = pairs.match_conjugates(values).ok_or(SolveError::Stalled)?;
                Ok((&left, pairs, partners))
            },
        )?;
        let converged = self.target.accepts(&pairs.values);
        if !converged
            && self.may_move
            && let Some(shift) = shift::away_from_nearest(ritz, chosen)
        {
            return Ok(ShiftOutcome::MoveShift(shift));
        }
        let is_searched = converged && found_all && self.target.search;
        let saw_all = result.is_exhausted && selection.omits_none(self.target.request.wanted, ritz);
        let complete = is_searched && (*covers || saw_all);
        let partial = (is_searched && !complete).then_some((Disc { centre: ritz.shift, radius: *radius }, *cutoff));
        Ok(ShiftOutcome::Done(SolveResult { pairs, converged, complete, partial }))
    }

    /// Runs rounds until the subspace holds this many values within the radius, or rounds add no more of them.
    fn fill(space: &LockedSubspace<T>, radius: f64, count: usize) -> Option<RitzPairs> {
        let mut inside = 0;
        let mut failures = 0;
        loop {
            let result = space.run(locking(count - inside, failures))?;
            let now = result.locked(result.ritz.within(radius));
            failures = if now > inside { 0 } else { failures + 1 };
            inside = now.max(inside);
            if inside >= count || failures >= MAX_FAILURES || result.is_exhausted {
                return Some(result.into_locked());
            }
        }
    }
}
