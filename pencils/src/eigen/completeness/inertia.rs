//! Counts the eigenvalues of a Hermitian pencil below `τ` by the Sylvester inertia of `A − τ M` (a Sturm count).

use std::time::Instant;

use crate::eigen::ritz::RitzPairs;
use crate::eigen::selection::RitzSelection;
use crate::factor::count_negative;
use crate::{Pencil, Request, SolveError, Wanted};

/// Arbitrary shares of the leeway by which a point moves while a pivot vanishes there.
const NUDGES: [f64; 3] = [0.0, 0.31, 0.87];
/// The leeway at the ends of an interval, relative to their size, and at the shift, relative to a step. Heuristic.
const END_LEEWAY: f64 = 1e-6;
const SHIFT_LEEWAY: f64 = 1e-3;
/// The first relative step down to a point below the spectrum, and its growth. Heuristic: longer ones overshoot.
const FIRST_STEP: f64 = 0.1;
const STEP_GROWTH: f64 = 7.0;
/// Where to count, as shares of the gap beyond the cutoff. Heuristic: clear of the errors of the values on both sides.
const GAP_SHARES: [f64; 2] = [0.03, 0.001];
/// The gap that is assumed where none is known, relative to the distance from the shift: far above the values' errors.
const UNKNOWN_GAP: f64 = 1e-3;

pub struct InertiaCounts<'a> {
    pencil: &'a Pencil,
    request: &'a Request<'a>,
    /// Points, and the negative pivots there.
    known: Vec<(f64, usize)>,
    /// The negative pivots below all eigenvalues: the stiffness may be indefinite where there is no mass.
    baseline: usize,
    /// The counts that took a factorization of their own.
    factorizations: usize,
    pub seconds: f64,
}

impl<'a> InertiaCounts<'a> {
    pub fn new(pencil: &'a Pencil, request: &'a Request<'a>) -> Self {
        InertiaCounts {
            pencil,
            request,
            known: Vec::new(),
            baseline: pencil.symbolic.multipliers,
            factorizations: 0,
            seconds: 0.0,
        }
    }

    /// The negative pivots at a point or, if a pivot vanishes there, up to `leeway` beside it.
    fn at(&mut self, point: f64, leeway: f64) -> Result<usize, SolveError> {
        if let Some(&(_, count)) = self.known.iter().find(|known| known.0 == point) {
            return Ok(count);
        }
        self.request.check_interrupt()?;
        let clock = Instant::now();
        let ranks = self.request.distributed;
        let count = NUDGES.iter().find_map(|share| count_negative(self.pencil, point + share * leeway, ranks));
        self.seconds += clock.elapsed().as_secs_f64();
        self.factorizations += 1;
        self.known.extend(count.map(|count| (point, count)));
        count.ok_or(SolveError::Singular)
    }

    pub fn factorizations(&self) -> usize {
        self.factorizations
    }

    /// The number of eigenvalues below a point, plus a constant.
    pub fn below(&mut self, point: f64) -> Result<usize, SolveError> {
        self.at(point, END_LEEWAY * self.request.scale.max(point.abs()))
    }

    pub fn between(&mut self, from: f64, to: f64) -> Result<usize, SolveError> {
        let leeway = END_LEEWAY * self.request.scale.max(to.abs());
        Ok(self.at(to, leeway)?.saturating_sub(self.at(from, -leeway)?))
    }

    /// `None` if no eigenvalue lies below a shift with this many negative pivots; otherwise a point where none does.
    pub fn point_below(&mut self, shift: f64, negative: Option<usize>) -> Result<Option<f64>, SolveError> {
        let mut step = FIRST_STEP * self.request.scale.max(shift.abs());
        let negative = negative.map_or_else(|| self.at(shift, -SHIFT_LEEWAY * step), Ok)?;
        if self.known.iter().all(|known| known.0 != shift) {
            self.known.push((shift, negative));
        }
        if negative <= self.baseline {
            return Ok(None);
        }
        let mut best = (negative, None);
        for _ in 0..16 {
            let count = self.at(shift - step, -FIRST_STEP * step)?;
            if count < best.0 {
                best = (count, Some(shift - step));
            }
            if count <= self.baseline {
                break;
            }
            step *= STEP_GROWTH;
        }
        self.baseline = best.0;
        Ok(best.1)
    }

    /// How many eigenvalues within the cutoff were not chosen; `None` if the count is below the number chosen.
    pub fn missing(&mut self, ritz: &RitzPairs, selection: &RitzSelection) -> Result<Option<usize>, SolveError> {
        let wanted = self.request.wanted;
        let others = (0..ritz.values.len()).filter(|index| !selection.chosen.contains(index));
        let next = others.map(|index| wanted.key(ritz.values[index])).fold(f64::MAX, f64::min);
        // A space of only the chosen modes does not show the gap, which may be narrow.
        let gap = if next == f64::MAX { UNKNOWN_GAP * selection.radius } else { next - selection.cutoff };
        let room = gap.clamp(0.0, selection.radius);
        for leeway in GAP_SHARES.map(|share| share * room) {
            let (low, high) = wanted.interval(selection.cutoff + leeway);
            let below = if let Wanted::Lowest { .. } = wanted { self.baseline } else { self.at(low, -leeway)? };
            let missing = self.at(high, leeway)?.checked_sub(below + selection.chosen.len());
            if missing.is_some() {
                return Ok(missing);
            }
        }
        Ok(None)
    }
}
