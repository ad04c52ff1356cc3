//! Grows and restarts a Krylov space until its Ritz pairs are good enough.

use num_complex::Complex64;

use crate::SolveError;
use crate::eigen::budget::search_limit;
use crate::eigen::krylov::arnoldi::Arnoldi;
use crate::eigen::ritz::RitzPairs;
use crate::eigen::selection::{RitzSelection, Target};
use crate::eigen::{MOST_VALUES, shift};
use crate::kernels::Scalar;

const MOST_RESTARTS: usize = 40;
/// The residual at which a value that is not returned is taken to be where it seems.
pub const LOCATED: f64 = 1e-3;
/// Ritz values with a worse condition number may be artefacts, and earn no larger space.
const CREDIBLE: f64 = 1e5;

/// How a run on the right side ended.
pub enum IterationEnd {
    RitzResult(RitzResult),
    /// Another shift would do much better.
    Move(Complex64),
}

pub struct RitzResult {
    pub ritz: RitzPairs,
    pub selection: RitzSelection,
    pub settled: bool,
    /// The space holds every finite eigenvalue.
    pub exhausted: bool,
}

impl RitzResult {
    /// Whether no value at all, inside the disc or outside, was passed over.
    pub fn sees_all(&self, target: &Target) -> bool {
        let is_due = |value: &&Complex64| target.request.wanted.rank(**value) <= self.selection.cutoff;
        self.exhausted && self.ritz.values.iter().filter(is_due).count() == self.selection.chosen.len()
    }
}

/// The columns that a space needs to converge this many values.
pub fn capacity(values: usize, width: usize) -> usize {
    2 * values + (3 * width + 2).max(16)
}

pub struct Iteration<'a> {
    pub target: &'a Target<'a>,
    /// Multiplies the residuals that would suit a well-conditioned problem.
    pub strictness: f64,
    pub may_move: bool,
}

impl Iteration<'_> {
    pub fn right<T: Scalar>(&self, space: &mut Arnoldi<T>) -> Result<IterationEnd, SolveError> {
        let count = self.target.request.wanted.count();
        let (mut restarts, mut finite) = (0, usize::MAX);
        loop {
            let ritz = self.advance(space, count + 1)?;
            let unchanged = std::mem::replace(&mut finite, ritz.values.len()) == finite;
            let exhausted = space.width == 0 || (unchanged && space.size > finite + 2 * space.width);
            let Some(mut selection) = self.target.select(&ritz) else {
                if exhausted || restarts > MOST_RESTARTS {
                    return Err(SolveError::TooFew { finite });
                }
                restarts += usize::from(make_room(space, &ritz, count));
                continue;
            };
            if selection.chosen.len() > 2 * MOST_VALUES {
                return Err(SolveError::TooMany { limit: MOST_VALUES });
            }
            let settled =
                self.are_accurate(space, &ritz, &selection.chosen) && (exhausted || self.is_located(&ritz, &selection));
            let stuck = !settled && space.is_full();
            let affordable = if stuck && !self.target.hermitian { self.book(&ritz, &selection) } else { usize::MAX };
            let spent = self.target.budget.is_spent();
            if self.may_move
                && !spent
                && let Some(shift) = shift::better(self.target, &ritz, &selection, stuck.then_some(restarts))
            {
                return Ok(IterationEnd::Move(shift));
            }
            if settled || space.width == 0 || (stuck && (spent || restarts >= MOST_RESTARTS)) {
                if stuck && spent {
                    // The guards of a run that is given up are worthless, and may be hundreds.
                    selection.chosen.truncate(count + 3);
                }
                return Ok(IterationEnd::RitzResult(RitzResult { ritz, selection, settled, exhausted }));
            }
            restarts += usize::from(make_room(space, &ritz, selection.inside.min(affordable) + 1));
        }
    }

    /// Books the effort of a full space, and returns the most values that it may grow to hold.
    fn book(&self, ritz: &RitzPairs, selection: &RitzSelection) -> usize {
        let credible = if ritz.condition(&selection.chosen) < CREDIBLE { selection.chosen.len() } else { 0 };
        let condition = ritz.condition(&(0..selection.inside).collect::<Vec<_>>());
        let values = credible.max(self.target.request.wanted.count());
        self.target.budget.spend(ritz.vectors.ncols(), values, condition);
        search_limit(values)
    }

    /// Converges the left Ritz pairs that belong to these values, and returns their indices in that order.
    pub fn left<T: Scalar>(
        &self,
        space: &mut Arnoldi<T>,
        values: &[Complex64],
    ) -> Result<(RitzPairs, Vec<usize>), SolveError> {
        let (mut restarts, most_restarts) = (0, if self.target.budget.is_spent() { 3 } else { MOST_RESTARTS });
        loop {
            let ritz = self.advance(space, values.len())?;
            let partners = partners(&ritz, values);
            let last = space.width == 0 || restarts >= most_restarts;
            if partners.len() == values.len() {
                let agree = partners
                    .iter()
                    .zip(values)
                    .all(|(&index, value)| (ritz.values[index].conj() - value).norm() < LOCATED * ritz.distance(index));
                if last || ((agree || restarts > 2) && self.are_accurate(space, &ritz, &partners)) {
                    return Ok((ritz, partners));
                }
            } else if last {
                return Err(SolveError::Stalled);
            }
            let furthest = values.iter().map(|v| (v.conj() - ritz.shift).norm()).fold(0.0, f64::max);
            let needed = ritz.within(furthest).min(search_limit(self.target.expected)).max(values.len());
            restarts += usize::from(make_room(space, &ritz, needed + 1));
        }
    }

    /// Expands until a look at the Ritz pairs costs no more than the steps since the last one, or the space has
    /// doubled: in a large space, the steps never catch up.
    fn advance<T: Scalar>(&self, space: &mut Arnoldi<T>, least: usize) -> Result<RitzPairs, SolveError> {
        let symbolic = &space.operator.pencil.symbolic;
        let sparse = 2 * symbolic.factor_entries(true) + symbolic.entries();
        let per_entry = if space.operator.is_hermitian() { 10 } else { 60 };
        let (mut work, doubled) = (0, 2 * space.size.max(least + space.width).max(32));
        while !space.is_full() {
            if (self.target.request.interrupted)() {
                return Err(SolveError::Interrupted);
            }
            space.expand();
            work += (sparse + 2 * symbolic.unknowns() * space.size) * (space.width + 1) / 2;
            let look = per_entry * space.size.pow(2) * (space.size + 30) / 2;
            if space.size >= least + 2 * space.width && (work >= look || space.size >= doubled) {
                break;
            }
        }
        space.ritz().ok_or(SolveError::Stalled)
    }

    fn are_accurate<T: Scalar>(&self, space: &Arnoldi<T>, ritz: &RitzPairs, chosen: &[usize]) -> bool {
        // The pencil's backward residual is about the operator's over the number of unknowns.
        let unknowns = space.operator.pencil.symbolic.unknowns() as f64;
        let backward = 0.1 * unknowns * self.target.request.tolerance.max(1e-11);
        chosen.iter().all(|&index| {
            let residual = ritz.residuals[index] / self.strictness;
            let allowed = self.target.allowed_error(ritz.values[index]) / ritz.distance(index);
            let is_small = |magnification: f64| residual.powi(2) * magnification <= 0.1 * allowed;
            ritz.residuals[index] < 1e-15
                || (residual <= backward.min(1e-4) && is_small(1.0) && is_small(ritz.magnification(index, chosen)))
        })
    }

    /// Whether the values in the disc have stopped moving, and the next one will stay outside.
    fn is_located(&self, ritz: &RitzPairs, selection: &RitzSelection) -> bool {
        let Some(&next) = ritz.residuals.get(selection.inside) else {
            return false;
        };
        let clearance = 1.0 - selection.radius / ritz.distance(selection.inside);
        next <= outside_residual(clearance, self.target.search && !self.target.hermitian)
            && ritz.residuals[..selection.inside].iter().all(|&residual| residual <= LOCATED)
    }
}

/// The residual at which a value is taken to stay outside a disc, if this share of its distance lies beyond that.
/// Where this is the only evidence, nothing else would notice a value that has yet to appear.
pub fn outside_residual(clearance: f64, is_only_evidence: bool) -> f64 {
    let (share, most) = if is_only_evidence { (0.1, 0.01) } else { (0.5, 0.2) };
    (share * clearance).clamp(LOCATED * LOCATED, most)
}

/// Enlarges or restarts a full space, and says whether it restarted.
fn make_room<T: Scalar>(space: &mut Arnoldi<T>, ritz: &RitzPairs, needed: usize) -> bool {
    if !space.is_full() {
        return false;
    }
    let keep = ritz.whole(needed + space.size.saturating_sub(needed) * 2 / 5);
    let wanted = capacity(needed, space.width);
    if 4 * wanted > 5 * space.capacity() || keep + 2 * space.width > space.size {
        space.reserve(wanted.max(space.capacity() + 2 * space.width));
        return 4 * wanted <= 3 * space.capacity();
    }
    space.restart(ritz, keep);
    true
}

/// For each value the nearest left Ritz value that is still free.
pub fn partners(ritz: &RitzPairs, values: &[Complex64]) -> Vec<usize> {
    let mut free: Vec<usize> = (0..ritz.values.len()).collect();
    let partner = |value: &Complex64| {
        let gap = |place: &usize| (ritz.values[free[*place]].conj() - value).norm_sqr();
        let place = (0..free.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
        Some(free.remove(place))
    };
    values.iter().map_while(partner).collect()
}
