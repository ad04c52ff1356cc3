//! Which values a request asks for, and how far from the shift they may lie.

use num_complex::Complex64;

use super::budget::WorkBudget;
use super::eigenpairs::Estimate;
use super::polygon::{clip, ordered};
use super::ritz::{CLOSE, RitzPairs};
use crate::{Request, Wanted};

/// A main disc that would hold more unwanted values costs more than covering the enclosure with several.
const SPARE_VALUES: usize = 30;
/// The margin of the lowest values ends after this many more. On a thin domain, or from a poor start, it would take in hundreds.
const MOST_GUARDS: usize = 20;

/// The Ritz values to return, and those that must be seen to be sure of them.
#[derive(Clone)]
pub struct RitzSelection {
    /// The wanted values and their guards.
    pub chosen: Vec<usize>,
    /// Every value whose rank is at most this is chosen.
    pub cutoff: f64,
    /// The number of values in the disc that is searched.
    pub inside: usize,
    pub radius: f64,
    /// The disc holds every place where a chosen value could be.
    pub covers: bool,
}

pub struct Target<'a> {
    pub request: &'a Request<'a>,
    pub hermitian: bool,
    pub search: bool,
    /// About how many values will be chosen.
    pub expected: usize,
    pub budget: WorkBudget,
    /// Eigenvalues that are due, which other discs have found.
    pub outliers: Vec<Complex64>,
}

impl Wanted {
    /// The fewest values that answer.
    pub(super) fn count(self) -> usize {
        match self {
            Wanted::Lowest { count } | Wanted::Near { count, .. } => count,
            Wanted::Between { .. } => 0,
        }
    }

    /// Wanted values have the lowest ranks.
    pub(super) fn rank(self, value: Complex64) -> f64 {
        match self {
            Wanted::Lowest { .. } => value.re,
            Wanted::Near { point, .. } => (value - point).norm(),
            Wanted::Between { from, to } => (from - value.re).max(value.re - to),
        }
    }

    /// The real parts that values up to this rank can have.
    pub(super) fn interval(self, rank: f64) -> (f64, f64) {
        match self {
            Wanted::Lowest { .. } => (f64::NEG_INFINITY, rank),
            Wanted::Near { point, .. } => (point.re - rank, point.re + rank),
            Wanted::Between { from, to } => (from - rank, to + rank),
        }
    }

    /// The indices of the wanted ones among these values, ascending. Ties go to the earlier.
    pub(super) fn pick(self, values: &[Complex64]) -> Vec<usize> {
        let mut order: Vec<usize> = (0..values.len()).collect();
        if let Wanted::Between { .. } = self {
            order.retain(|&i| self.rank(values[i]) <= 0.0);
        } else {
            order.sort_by(|&a, &b| self.rank(values[a]).total_cmp(&self.rank(values[b])));
            order.truncate(self.count());
            order.sort_unstable();
        }
        order
    }
}

impl Target<'_> {
    /// `None` while there are fewer values than wanted.
    pub fn select(&self, ritz: &RitzPairs) -> Option<RitzSelection> {
        let count = self.request.wanted.count();
        if ritz.values.len() < count {
            return None;
        }
        let nearest = count.checked_sub(1).map_or(0.0, |last| ritz.distance(last));
        let mut radius = nearest.max(self.known_reach(ritz.shift));
        // Values far out are poor, so the disc grows only as far as the values in it demand.
        loop {
            let inside = ritz.within(radius);
            let (chosen, cutoff) = self.choose(ritz, inside);
            let (reach, covers) = self.reach(ritz, cutoff, &chosen);
            radius = radius.max(reach).max(self.stray_reach(ritz, inside, cutoff));
            if ritz.within(radius) == inside {
                return Some(RitzSelection { chosen, cutoff, inside, radius, covers });
            }
        }
    }

    /// The distance of the furthest value that is due, and seems real enough, though it lies outside the disc.
    fn stray_reach(&self, ritz: &RitzPairs, inside: usize, cutoff: f64) -> f64 {
        let is_stray = |&i: &usize| ritz.residuals[i] < 0.1 && self.request.wanted.rank(ritz.values[i]) <= cutoff;
        (inside..ritz.values.len()).rfind(is_stray).map_or(0.0, |index| ritz.distance(index))
    }

    /// Complex modes that an earlier search found may lie further out than unwanted ones.
    fn known_reach(&self, shift: Complex64) -> f64 {
        let start = self.request.start.iter().filter(|_| !self.hermitian);
        let complex = start.flat_map(|start| &start.values).filter(|value| value.im != 0.0);
        complex.chain(&self.outliers).map(|value| 1.05 * (value - shift).norm()).fold(0.0, f64::max)
    }

    fn choose(&self, ritz: &RitzPairs, inside: usize) -> (Vec<usize>, f64) {
        let Request { wanted, margin, relative_margin, scale, .. } = *self.request;
        let rank = |index: usize| wanted.rank(ritz.values[index]);
        let mut order: Vec<usize> = (0..inside).collect();
        order.sort_by(|&a, &b| rank(a).total_cmp(&rank(b)));
        let (last, size) = match wanted {
            Wanted::Between { from, to } => (0.0, to.abs().max(from.max(self.request.floor).abs())),
            _ => (rank(order[wanted.count() - 1]), ritz.values[order[wanted.count() - 1]].norm()),
        };
        let enough = wanted.count() + MOST_GUARDS;
        let margin = match wanted {
            Wanted::Lowest { .. } if enough <= ritz.values.len() => {
                margin.min((0..enough).map(rank).fold(last, f64::max) - last)
            }
            _ => margin,
        };
        let mut cutoff = last + margin + relative_margin * size.max(scale);
        let mut chosen = Vec::new();
        for index in order {
            if rank(index) > cutoff {
                break;
            }
            cutoff = cutoff.max(rank(index) + 2.0 * CLOSE * ritz.distance(index));
            chosen.push(index);
        }
        (chosen, cutoff)
    }

    /// The radius to search, and whether it covers all values up to the cutoff.
    fn reach(&self, ritz: &RitzPairs, cutoff: f64, chosen: &[usize]) -> (f64, bool) {
        let (wanted, shift) = (self.request.wanted, ritz.shift);
        if let Wanted::Near { point, .. } = wanted {
            return ((point - shift).norm() + cutoff, true);
        }
        let (low, high) = wanted.interval(cutoff);
        let behind = if low.is_finite() { shift.re - low.max(self.least()) } else { 0.0 };
        let along = (high - shift.re).max(behind);
        if self.hermitian {
            return (along, true);
        }
        let across = chosen.iter().map(|&i| (ritz.values[i] - shift).im.abs()).fold(0.0, f64::max);
        let modest = along.hypot(across);
        let Some(enclosure) = self.request.enclosure.filter(|_| self.search && self.budget.allows_search()) else {
            return (modest, false);
        };
        let corners = enclosure(high);
        if !corners.iter().all(|corner| corner.is_finite()) {
            return (modest, false);
        }
        let corners = clip(&ordered(corners), low, high);
        let full = corners.iter().map(|corner| (corner - shift).norm()).fold(modest, f64::max);
        let affordable = ritz.within(full) <= (2 * self.expected + SPARE_VALUES).max(ritz.within(modest));
        if affordable { (full, true) } else { (modest, false) }
    }

    fn least(&self) -> f64 {
        if self.hermitian { f64::MIN } else { self.request.floor }
    }

    /// Whether a mode has converged, and round-off leaves its value three digits.
    pub fn accepts(&self, measure: &Estimate) -> bool {
        measure.iteration_error <= self.allowed_error(measure.value).max(measure.rounding_error)
            && measure.rounding_error < 1e-3 * measure.value.norm().max(self.request.scale)
    }

    /// The error that the request allows in a value.
    pub fn allowed_error(&self, value: Complex64) -> f64 {
        self.request.tolerance * value.norm().max(self.request.scale)
    }
}
