//! Expands and restarts a Krylov space until its Ritz pairs have converged.

use num_complex::Complex64;

use super::arnoldi::Arnoldi;
use crate::SolveError;
use crate::eigen::budget::{capacity, search_limit};
use crate::eigen::ritz::{LOCATED, RitzPairs};
use crate::eigen::selection::{RitzSelection, SearchTarget};
use crate::eigen::shift;
use crate::kernels::Scalar;

const MAX_RESTARTS: usize = 40;
/// Ritz values with a worse condition number may be spurious, and the space is not enlarged for them. Heuristic.
const CREDIBLE_CONDITION: f64 = 1e5;

/// How the iteration for the right vectors ended.
pub enum IterationEnd {
    Found(RitzResult),
    MoveShift(Complex64),
}

pub struct RitzResult {
    pub ritz: RitzPairs,
    pub selection: RitzSelection,
    /// The chosen values are accurate, and all others in the disc are located.
    pub settled: bool,
    /// The space holds every finite eigenvalue.
    pub exhausted: bool,
}

pub struct Iteration<'a> {
    pub target: &'a SearchTarget<'a>,
    /// Multiplies the residuals that would suit a well-conditioned problem.
    pub strictness: f64,
    pub may_move: bool,
}

impl Iteration<'_> {
    pub fn right<T: Scalar>(&self, space: &mut Arnoldi<T>) -> Result<IterationEnd, SolveError> {
        let count = self.target.request.wanted.count();
        let mut restarts = 0;
        let mut finite = usize::MAX;
        loop {
            let ritz = self.expand_and_project(space, count + 1)?;
            let unchanged = std::mem::replace(&mut finite, ritz.values.len()) == finite;
            let exhausted = space.width == 0 || (unchanged && space.size > finite + 2 * space.width);
            let Some(mut selection) = self.target.select(&ritz)? else {
                if exhausted || restarts > MAX_RESTARTS {
                    return Err(SolveError::TooFew { finite });
                }
                restarts += usize::from(make_room(space, &ritz, count));
                continue;
            };
            let settled = self.are_accurate(space, &ritz, &selection.chosen)
                && (exhausted || self.target.is_correction || self.is_located(&ritz, &selection));
            let stuck = !settled && space.is_full();
            let affordable = if stuck && !self.target.hermitian { self.charge(&ritz, &selection) } else { usize::MAX };
            let spent = self.target.budget.is_spent();
            if self.may_move
                && !spent
                && let Some(shift) = shift::improved(self.target, &ritz, &selection.chosen, stuck.then_some(restarts))
            {
                return Ok(IterationEnd::MoveShift(shift));
            }
            if settled || space.width == 0 || (stuck && (spent || restarts >= MAX_RESTARTS)) {
                if stuck && spent {
                    // Unconverged guards are of no use, and may number hundreds.
                    selection.chosen.truncate(count + 3);
                }
                return Ok(IterationEnd::Found(RitzResult { ritz, selection, settled, exhausted }));
            }
            restarts += usize::from(make_room(space, &ritz, selection.inside.min(affordable) + 1));
        }
    }

    /// Charges a full space to the budget, and returns the most values that it may grow to hold.
    fn charge(&self, ritz: &RitzPairs, RitzSelection { chosen, inside, .. }: &RitzSelection) -> usize {
        let credible = if ritz.condition(chosen) < CREDIBLE_CONDITION { chosen.len() } else { 0 };
        let condition = ritz.condition(&(0..*inside).collect::<Vec<_>>());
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
        let max_restarts = if self.target.budget.is_spent() { 3 } else { MAX_RESTARTS };
        let mut restarts = 0;
        loop {
            let ritz = self.expand_and_project(space, values.len())?;
            let last = space.width == 0 || restarts >= max_restarts;
            if let Some(partners) = ritz.match_conjugates(values) {
                let agrees =
                    |i: usize, value: &Complex64| (ritz.values[i].conj() - value).norm() < LOCATED * ritz.distance(i);
                let agree = partners.iter().zip(values).all(|(&i, value)| agrees(i, value));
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

    /// Expands until the steps have cost as much as the Rayleigh–Ritz projection that follows. In a large space that
    /// never happens, so it also stops when the space has doubled.
    fn expand_and_project<T: Scalar>(&self, space: &mut Arnoldi<T>, least: usize) -> Result<RitzPairs, SolveError> {
        let symbolic = &space.operator.pencil.symbolic;
        // Rough operation counts: a step is a solve, a product and an orthogonalization; a projection is cubic.
        let sparse = 2 * symbolic.factor_entries(true) + symbolic.entries();
        let per_entry = if space.operator.factor.is_cholesky() { 10 } else { 60 };
        let doubled = 2 * space.size.max(least + space.width).max(32);
        let mut work = 0;
        while !space.is_full() {
            self.target.request.check_interrupt()?;
            space.expand();
            work += (sparse + 2 * symbolic.unknowns() * space.size) * (space.width + 1) / 2;
            let projection_cost = per_entry * space.size.pow(2) * (space.size + 30) / 2;
            let is_large_enough = self.target.is_correction || space.size >= least + 2 * space.width;
            if is_large_enough && (work >= projection_cost || space.size >= doubled) {
                break;
            }
        }
        space.rayleigh_ritz().ok_or(SolveError::Stalled)
    }

    fn are_accurate<T: Scalar>(&self, space: &Arnoldi<T>, ritz: &RitzPairs, chosen: &[usize]) -> bool {
        self.target.are_accurate(ritz, chosen, self.target.max_residual(space.operator.unknowns()), self.strictness)
    }

    /// Whether the values in the disc have stopped moving, and the next one will stay outside.
    fn is_located(&self, ritz: &RitzPairs, selection: &RitzSelection) -> bool {
        let Some(&next) = ritz.residuals.get(selection.inside) else { return false };
        let strict = self.target.search && !self.target.hermitian;
        next <= selection.outside_residual(ritz.distance(selection.inside), strict)
            && ritz.residuals[..selection.inside].iter().all(|&residual| residual <= LOCATED)
    }
}

/// Enlarges or restarts a full space, and says whether it restarted.
fn make_room<T: Scalar>(space: &mut Arnoldi<T>, ritz: &RitzPairs, needed: usize) -> bool {
    if !space.is_full() {
        return false;
    }
    let keep = ritz.cluster_end(needed + space.size.saturating_sub(needed) * 2 / 5);
    let wanted = capacity(needed, space.width);
    if 4 * wanted > 5 * space.capacity() || keep + 2 * space.width > space.size {
        space.reserve(wanted.max(space.capacity() + 2 * space.width));
        return 4 * wanted <= 3 * space.capacity();
    }
    space.thick_restart(ritz, keep);
    true
}
