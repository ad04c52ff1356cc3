//! Selects the Ritz values that answer a request, and the disc about the shift that must be searched for them.

use num_complex::Complex64;

use super::budget::WorkBudget;
use super::islands;
use super::polygon::{clip, ordered};
use super::residual_check::MeasuredValue;
use super::ritz::{CLOSE, CREDIBLE_RESIDUAL, LOCATED, RitzPairs};
use crate::{Request, SolveError, Wanted};

/// A main disc that would hold more unwanted values costs more than covering the enclosure with several.
const SPARE_VALUES: usize = 30;
/// The most guards beyond the lowest values. On a thin domain, or from a poor start, the margin could hold hundreds.
pub const MAX_GUARDS: usize = 20;
/// The disc reaches this far relative to a value that is known from before, which may have moved. Heuristic.
const KNOWN_REACH: f64 = 1.05;
/// A value has not converged if round-off leaves it fewer than three digits. A convention.
const MAX_ROUNDING_ERROR: f64 = 1e-3;
/// The residual allowed to the first value outside the disc: a share of its relative clearance, and a cap.
/// Heuristic, and stricter where no inertia count would notice a value that has yet to appear.
const OUTSIDE_RESIDUAL: (f64, f64) = (0.5, 0.2);
const STRICT_OUTSIDE_RESIDUAL: (f64, f64) = (0.1, 0.01);

/// The iteration aims at this share of what the residual check allows. Heuristic: more fails the check more often.
const ERROR_SHARE: f64 = 0.1;
/// A guard only shows that it stays clear of the wanted values, so it may err by this share of its distance from them.
const GUARD_SHARE: f64 = 1e-6;
/// The least backward error on the pencil that is aimed at. Heuristic: a tenth of what makes a factor suspect.
const MIN_BACKWARD_ERROR: f64 = 1e-11;
/// A residual below this is round-off, and one above the next is too large at any tolerance. Both are conventions.
const ROUND_OFF_RESIDUAL: f64 = 1e-15;
const MAX_RESIDUAL: f64 = 1e-4;

/// The Ritz values to return, and the disc about the shift in which every value must have been located.
pub struct RitzSelection {
    /// The wanted values and their guards.
    pub chosen: Vec<usize>,
    /// Every value whose [`Wanted::key`] is at most this is chosen.
    pub cutoff: f64,
    /// The number of values in the disc that is searched.
    pub inside: usize,
    pub radius: f64,
    /// The disc holds every place where a chosen value could be.
    pub covers: bool,
}

impl RitzSelection {
    /// Whether every Ritz value within the cutoff is chosen, those outside the disc included.
    pub fn omits_none(&self, wanted: Wanted, ritz: &RitzPairs) -> bool {
        ritz.values.iter().filter(|&&value| wanted.key(value) <= self.cutoff).count() == self.chosen.len()
    }

    /// The residual below which a value at this distance from the shift is taken to stay outside the disc.
    pub fn outside_residual(&self, distance: f64, strict: bool) -> f64 {
        let (share, cap) = if strict { STRICT_OUTSIDE_RESIDUAL } else { OUTSIDE_RESIDUAL };
        (share * (1.0 - self.radius / distance)).clamp(LOCATED * LOCATED, cap)
    }
}

/// A request, and the state of the search for it.
pub struct SearchTarget<'a> {
    pub request: &'a Request<'a>,
    pub hermitian: bool,
    pub search: bool,
    /// Whether the start's vectors are themselves the first block, because they are nearly right.
    pub is_correction: bool,
    /// Whether values far from the shift are left to shifts of their own.
    pub has_islands: bool,
    /// Whether infinity may be a defective eigenvalue. It then sheds Ritz values with small residuals in all directions,
    /// so only the covering can tell of a value outside the disc.
    pub has_constraints: bool,
    /// About how many values will be chosen.
    pub expected: usize,
    /// The key of the last wanted value, as the start shows it, where guards need less accuracy: in a check, and in a
    /// waveguide, whose guards are a crowd of cladding modes.
    pub guards_from: f64,
    pub budget: WorkBudget,
    /// Eigenvalues within the cutoff that other discs have found.
    pub outliers: Vec<Complex64>,
}

impl<'a> SearchTarget<'a> {
    pub fn new(request: &'a Request<'a>, hermitian: bool, search: bool, expected: usize) -> Self {
        let known = request.start_values();
        let wanted = request.wanted.pick(known);
        let guards_from =
            match (request.is_check || !request.has_numerical_range) && wanted.len() >= request.wanted.count().max(1) {
                true => request.wanted.cutoff(wanted.iter().map(|&index| known[index])),
                false => f64::INFINITY,
            };
        let (budget, outliers) = Default::default();
        let (is_correction, has_islands, has_constraints) = (false, false, false);
        Self {
            request,
            hermitian,
            search,
            is_correction,
            has_islands,
            has_constraints,
            expected,
            guards_from,
            budget,
            outliers,
        }
    }

    /// `None` while there are fewer values than wanted.
    pub fn select(&self, ritz: &RitzPairs) -> Result<Option<RitzSelection>, SolveError> {
        let count = self.request.wanted.count();
        if ritz.values.len() < count {
            return Ok(None);
        }
        let nearest = count.checked_sub(1).map_or(0.0, |last| ritz.distance(last));
        let mut radius = nearest.max(self.known_reach(ritz.shift));
        // Ritz values far from the shift are inaccurate, so the disc grows only as far as those in it demand.
        loop {
            let inside = ritz.within(radius);
            let (chosen, cutoff) = self.choose(ritz, inside);
            let (reach, covers) = self.reach(ritz, cutoff, &chosen);
            radius = radius.max(reach).max(self.outlier_reach(ritz, inside, cutoff, radius.max(reach)));
            if ritz.within(radius) == inside {
                return match chosen.len() > 2 * self.request.most_values {
                    true => Err(SolveError::TooMany { limit: self.request.most_values }),
                    false => Ok(Some(RitzSelection { chosen, cutoff, inside, radius, covers })),
                };
            }
        }
    }

    /// The distance of the furthest credible Ritz value that is within the cutoff but outside the disc.
    fn outlier_reach(&self, ritz: &RitzPairs, inside: usize, cutoff: f64, radius: f64) -> f64 {
        let wanted = self.request.wanted;
        let is_outlier = |&i: &usize| {
            !self.has_constraints && ritz.residuals[i] < CREDIBLE_RESIDUAL && wanted.key(ritz.values[i]) <= cutoff
        };
        // A dense solve has no residuals, and reaches every value at no cost.
        let is_island = |&i: &usize| {
            self.has_islands && ritz.residuals[i] > 0.0 && islands::is_far(self.request, ritz.distance(i), radius)
        };
        (inside..ritz.values.len()).rfind(|i| is_outlier(i) && !is_island(i)).map_or(0.0, |index| ritz.distance(index))
    }

    /// The radius that takes in the complex values known from before, which may lie further out than unwanted ones.
    fn known_reach(&self, shift: Complex64) -> f64 {
        let complex = self.request.start_values().iter().filter(|value| !self.hermitian && value.im != 0.0);
        complex.chain(&self.outliers).map(|value| KNOWN_REACH * (value - shift).norm()).fold(0.0, f64::max)
    }

    /// The wanted values and guards among the first `inside`, and their cutoff, which never splits a cluster.
    fn choose(&self, ritz: &RitzPairs, inside: usize) -> (Vec<usize>, f64) {
        let Request { wanted, margin, relative_margin, scale, .. } = *self.request;
        let key = |index: usize| wanted.key(ritz.values[index]);
        let mut order: Vec<usize> = (0..inside).collect();
        order.sort_by(|&a, &b| key(a).total_cmp(&key(b)));
        let (last, size) = match wanted {
            Wanted::Between { from, to } => (0.0, to.abs().max(from.max(self.request.floor).abs())),
            _ => (key(order[wanted.count() - 1]), ritz.values[order[wanted.count() - 1]].norm()),
        };
        let enough = wanted.count() + MAX_GUARDS;
        let margin = match wanted {
            Wanted::Lowest { .. } if enough <= ritz.values.len() => {
                margin.min((0..enough).map(key).fold(last, f64::max) - last)
            }
            _ => margin,
        };
        let mut cutoff = last + margin + relative_margin * size.max(scale);
        let mut chosen = Vec::new();
        for index in order {
            if key(index) > cutoff {
                break;
            }
            cutoff = cutoff.max(key(index) + 2.0 * CLOSE * ritz.distance(index));
            chosen.push(index);
        }
        (chosen, cutoff)
    }

    /// The radius to search, and whether it covers all values up to the cutoff.
    fn reach(&self, ritz: &RitzPairs, cutoff: f64, chosen: &[usize]) -> (f64, bool) {
        let wanted = self.request.wanted;
        let shift = ritz.shift;
        if let Wanted::Near { point, .. } = wanted {
            return ((point - shift).norm() + cutoff, true);
        }
        let (low, high) = wanted.interval(cutoff);
        let floor = if self.hermitian { f64::MIN } else { self.request.floor };
        let behind = if low.is_finite() { shift.re - low.max(floor) } else { 0.0 };
        let along = (high - shift.re).max(behind);
        if self.hermitian {
            return (along, true);
        }
        let across = chosen.iter().map(|&i| (ritz.values[i] - shift).im.abs()).fold(0.0, f64::max);
        let minimal = along.hypot(across);
        let may_search = self.search && self.budget.allows_search();
        let corners = if may_search { self.request.finite_enclosure(high) } else { None };
        let Some(corners) = corners else { return (minimal, false) };
        let corners = clip(&ordered(corners), low, high);
        let full = corners.iter().map(|corner| (corner - shift).norm()).fold(minimal, f64::max);
        let affordable = ritz.within(full) <= (2 * self.expected + SPARE_VALUES).max(ritz.within(minimal));
        if affordable { (full, true) } else { (minimal, false) }
    }

    /// The residual of the operator that gives the vectors a backward error of about the tolerance, if they need one.
    pub fn max_residual(&self, unknowns: usize) -> f64 {
        // The pencil's backward residual is about the operator's over the number of unknowns.
        let Request { tolerance, backward_error, .. } = *self.request;
        let for_vectors = ERROR_SHARE * unknowns as f64 * tolerance.max(backward_error).max(MIN_BACKWARD_ERROR);
        if self.request.is_check { LOCATED } else { for_vectors.min(MAX_RESIDUAL) }
    }

    /// Whether the chosen Ritz pairs promise to pass the residual check. `strictness` multiplies the residuals that
    /// would suit a well-conditioned problem.
    pub fn are_accurate(&self, ritz: &RitzPairs, chosen: &[usize], max_residual: f64, strictness: f64) -> bool {
        chosen.iter().all(|&index| {
            let residual = ritz.residuals[index] / strictness;
            let allowed = self.allowed_error(ritz.values[index]) / ritz.distance(index);
            let is_small = |inverse_gap: f64| residual.powi(2) * inverse_gap <= ERROR_SHARE * allowed;
            ritz.residuals[index] < ROUND_OFF_RESIDUAL
                || (residual <= max_residual && is_small(1.0) && is_small(ritz.inverse_gap(index, chosen)))
        })
    }

    /// Whether every value has converged, to the tolerance or to round-off.
    pub fn accepts(&self, values: &[MeasuredValue]) -> bool {
        values.iter().all(|&MeasuredValue { value, iteration_error, rounding_error, .. }| {
            iteration_error <= self.allowed_error(value).max(rounding_error)
                && rounding_error < MAX_ROUNDING_ERROR * value.norm().max(self.request.scale)
        })
    }

    /// The largest ratio of a value's error from the iteration to what is allowed.
    pub fn excess(&self, values: &[MeasuredValue]) -> f64 {
        let ratio = |own: &MeasuredValue| own.iteration_error / self.allowed_error(own.value).max(own.rounding_error);
        values.iter().map(ratio).fold(0.0, f64::max)
    }

    /// The error that the request allows in a value.
    pub fn allowed_error(&self, value: Complex64) -> f64 {
        let beyond = self.request.wanted.key(value) - self.guards_from;
        (self.request.tolerance * value.norm().max(self.request.scale)).max(GUARD_SHARE * beyond)
    }
}
