//! All that is done with one factorization when other processes iterate.
//!
//! They use one vector at a time, which may pass over copies of a value. So rounds follow each other, each from a new
//! random vector and without the values found, until the inertia or a round that finds nothing shows that none is left.

pub mod subspace;

use num_complex::Complex64;

use super::budget::search_limit;
use super::completeness::Disc;
use super::completeness::inertia::Inertia;
use super::distributed::subspace::{LockedSubspace, RoundResult};
use super::eigenpairs::{self, Eigenpairs, RitzVectors};
use super::krylov::arnoldi::ShiftInvert;
use super::krylov::iteration::{LOCATED, RitzResult, outside_residual, partners};
use super::krylov::{Outcome, Solution};
use super::ritz::RitzPairs;
use super::selection::{RitzSelection, Target};
use super::{MOST_VALUES, shift};
use crate::kernels::{Scalar, Side};
use crate::{Round, SolveError};

/// A round finds at least one more copy of each value.
const MOST_ROUNDS: usize = 600;
/// Rounds in a row in which nothing converges, or none of the values that the inertia misses.
const MOST_SETBACKS: usize = 5;

pub struct DistributedSolve<'a, T> {
    pub target: &'a Target<'a>,
    pub right: LockedSubspace<'a, T>,
    pub may_move: bool,
}

/// What the values seen so far call for.
enum Next {
    Hold(usize),
    /// The inertia counts this many more.
    Recover(usize),
    Look(f64),
    /// With the evidence that the disc holds no other value, or without.
    Stop(bool),
}

impl<T: Scalar> DistributedSolve<'_, T> {
    pub fn run(&self, inertia: &mut Inertia<T>) -> Result<Outcome, SolveError> {
        let (target, count) = (self.target, self.target.request.wanted.count());
        let mut round = if target.expected == 0 { Round::to_look(LOCATED) } else { Round::to_hold(target.expected, 0) };
        let (mut held, mut setbacks, mut fewest_missing, mut vain) = (0, 0, usize::MAX, 0);
        for rounds in 1.. {
            let view = self.right.run(round).ok_or(SolveError::Stalled)?;
            let gained = view.held(usize::MAX).saturating_sub(std::mem::replace(&mut held, view.held(usize::MAX)));
            if round.keep {
                setbacks = if gained == 0 { setbacks + 1 } else { 0 };
            }
            let is_spent = setbacks >= MOST_SETBACKS || rounds >= MOST_ROUNDS;
            let Some(selection) = target.select(&view.ritz) else {
                if view.is_exhausted || is_spent {
                    return Err(SolveError::TooFew { finite: view.ritz.values.len() });
                }
                round = match view.frontier() {
                    Some(_) => Round::to_hold(count - held, setbacks),
                    None => Round::to_look(LOCATED),
                };
                continue;
            };
            if selection.chosen.len() > 2 * MOST_VALUES {
                return Err(SolveError::TooMany { limit: MOST_VALUES });
            }
            let stuck = (round.keep && gained < round.count).then_some(2 * setbacks);
            if let Some(shift) = shift::better(target, &view.ritz, &selection, stuck).filter(|_| self.may_move) {
                return Ok(Outcome::Move(shift));
            }
            // Far from normal, a disc can fill with values that only round-off has put there.
            let is_spent =
                is_spent || (!target.hermitian && held > 2 * search_limit(count.max(selection.chosen.len())));
            round = match self.next(&view, &selection, round, inertia)? {
                Next::Stop(is_all) => return self.conclude(view, selection, is_all),
                _ if is_spent => return self.conclude(view, selection, false),
                Next::Hold(count) => Round::to_hold(count, setbacks),
                Next::Recover(missing) => {
                    (vain, fewest_missing) =
                        if missing < fewest_missing { (0, missing) } else { (vain + 1, fewest_missing) };
                    if vain >= MOST_SETBACKS {
                        return self.conclude(view, selection, false);
                    }
                    // Most of a larger round would go to values beyond the copies.
                    Round::to_hold(missing.min(selection.inside.max(1)), setbacks)
                }
                Next::Look(tolerance) => Round::to_look(tolerance),
            };
        }
        Err(SolveError::Stalled)
    }

    fn next(
        &self,
        view: &RoundResult,
        selection: &RitzSelection,
        last: Round,
        inertia: &mut Inertia<T>,
    ) -> Result<Next, SolveError> {
        let (ritz, counts) = (&view.ritz, self.target.hermitian && self.target.search);
        let lacking = selection.inside - view.held(selection.inside);
        if lacking > 0 {
            return Ok(Next::Hold(lacking));
        }
        let is_located = ritz.residuals[..selection.inside].iter().all(|&residual| residual <= LOCATED);
        if let Some(next) = view.frontier() {
            let allowed = outside_residual(1.0 - selection.radius / ritz.distance(next), !counts);
            match (ritz.residuals[next] <= allowed, last.keep) {
                (false, false) => return Ok(Next::Hold(1)),
                (is_outside, true) if !(is_outside && counts) => return Ok(Next::Look(LOCATED.min(allowed))),
                _ => {}
            }
        } else if !view.is_exhausted {
            return Ok(Next::Look(LOCATED));
        }
        if !counts {
            return Ok(Next::Stop(is_located));
        }
        Ok(match inertia.missing(self.target, ritz, selection)? {
            Some(missing @ 1..) if !view.is_exhausted => Next::Recover(missing),
            missing => Next::Stop(missing == Some(0)),
        })
    }

    fn conclude(&self, view: RoundResult, selection: RitzSelection, is_all: bool) -> Result<Outcome, SolveError> {
        if !selection.chosen.iter().all(|&index| view.holds(index)) {
            return Err(SolveError::Stalled);
        }
        let modes = self.modes(&view, &selection.chosen)?;
        let converged = modes.measures.iter().all(|measure| self.target.accepts(measure));
        if let Some(shift) = shift::less_lopsided(&view.ritz, &selection).filter(|_| !converged && self.may_move) {
            return Ok(Outcome::Move(shift));
        }
        let (disc, cutoff) = (Disc { centre: view.ritz.shift, radius: selection.radius }, selection.cutoff);
        let is_searched = converged && is_all && self.target.search;
        let found = RitzResult { exhausted: view.is_exhausted, ritz: view.ritz, selection, settled: is_all };
        let complete = is_searched && (found.selection.covers || found.sees_all(self.target));
        let partial = (is_searched && !complete).then_some((disc, cutoff));
        Ok(Outcome::Done(Solution { modes, converged, complete, partial }))
    }

    fn modes(&self, view: &RoundResult, chosen: &[usize]) -> Result<Eigenpairs, SolveError> {
        let (ritz, hermitian) = (&view.ritz, self.target.hermitian);
        if chosen.is_empty() {
            return Ok(Eigenpairs::none(hermitian));
        }
        let (chosen, groups) = eigenpairs::groups(ritz, chosen, hermitian);
        let right = RitzVectors { space: &self.right, ritz, chosen: &chosen };
        if hermitian {
            return Ok(eigenpairs::extract(right, None, &groups));
        }
        let operator = ShiftInvert { side: Side::Left, shift: ritz.shift.conj(), ..self.right.operator };
        let space = LockedSubspace { operator, ..self.right };
        let furthest = chosen.iter().map(|&index| ritz.distance(index)).fold(0.0, f64::max);
        let radius = (1.0 + LOCATED) * furthest;
        let left = Self::fill(&space, radius, view.held(ritz.within(radius))).ok_or(SolveError::Stalled)?;
        let values: Vec<Complex64> = chosen.iter().map(|&index| ritz.values[index]).collect();
        let partners = Some(partners(&left, &values)).filter(|all| all.len() == values.len());
        let chosen = &partners.ok_or(SolveError::Stalled)?;
        Ok(eigenpairs::extract(right, Some(RitzVectors { space: &space, ritz: &left, chosen }), &groups))
    }

    /// Goes on until the subspace holds this many values within the radius, or rounds add no more of them.
    fn fill(space: &LockedSubspace<T>, radius: f64, count: usize) -> Option<RitzPairs> {
        let (mut inside, mut setbacks) = (0, 0);
        loop {
            let view = space.run(Round::to_hold(count - inside, setbacks))?;
            let now = view.held(view.ritz.within(radius));
            (setbacks, inside) = (if now > inside { 0 } else { setbacks + 1 }, now.max(inside));
            if inside >= count || setbacks >= MOST_SETBACKS || view.is_exhausted {
                return Some(view.into_held());
            }
        }
    }
}
