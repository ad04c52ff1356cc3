//! The choice of the shift `σ`. Its constants are heuristic, and trade the speed of convergence against refactoring.

use num_complex::Complex64;

use super::polygon::{clip, extent, ordered};
use super::ritz::{CREDIBLE_RESIDUAL, RitzPairs};
use super::selection::SearchTarget;
use crate::{Request, Wanted};

/// The offset, in typical gaps, from a requested point, which is often an eigenvalue. Its odd digits avoid others.
const OFFSET: f64 = 1.37e-3;
/// The least gap that is assumed for the offset, relative to the point.
const MIN_RELATIVE_GAP: f64 = 1e-6;
/// Without earlier values, the shift lies this many typical gaps below the floor.
const BELOW_FLOOR: f64 = 0.1;
/// The shift lies this share of the lowest earlier value below it, as refinement moves it, plus this of their spread.
const BELOW_START: f64 = 0.02;
/// The first of those shares when following the modes of a general pencil, where the shift may be overtaken.
const BELOW_TRACKED: f64 = 0.002;
/// A shift this many times nearer to one chosen value than to another costs the other too many digits.
const MAX_DISTANCE_RATIO: f64 = 1e6;
/// The same for values that have failed the residual check, and the share of the largest distance to move away by.
const FAILED_DISTANCE_RATIO: f64 = 1e3;
const RETREAT: f64 = 0.02;
/// How many times nearer to the lowest value a move must bring the shift: before the second restart, and from then on.
const MIN_GAINS: [f64; 2] = [30.0, 6.0];

pub fn initial(target: &SearchTarget) -> Complex64 {
    let Request { wanted, scale, floor, .. } = *target.request;
    let offset = |point: f64| point - OFFSET * scale.max(MIN_RELATIVE_GAP * point.abs());
    let (re, low, high) = match wanted {
        Wanted::Near { point, .. } => return Complex64::new(offset(point.re), point.im),
        Wanted::Between { from, to } => (offset(0.5 * from.max(floor.min(to)) + 0.5 * to), from, to),
        Wanted::Lowest { count } if target.request.start_values().is_empty() => {
            (offset(floor - BELOW_FLOOR * scale), f64::MIN, floor + count as f64 * scale)
        }
        Wanted::Lowest { .. } => {
            let (low, high) = extent(target.request.start_values(), |value| value.re);
            let room = if target.hermitian || target.search { BELOW_START } else { BELOW_TRACKED };
            // The spread is capped, because a coarse mesh puts its last values far too high.
            let size = low.abs().max(scale);
            (offset(low - room * size - (BELOW_START * (high - low)).min(size)), f64::MIN, high)
        }
    };
    Complex64::new(re, if target.hermitian { 0.0 } else { imaginary_centre(target.request, low, high) })
}

/// An imaginary part near which values with real parts from `low` to `high` lie.
fn imaginary_centre(request: &Request, low: f64, high: f64) -> f64 {
    let (bottom, top) = match (request.start_values(), request.enclosure) {
        ([], Some(enclosure)) => extent(&clip(&ordered(enclosure(high)), low, high), |corner| corner.im),
        (values, _) => extent(values, |value| value.im),
    };
    // Only one end of an enclosure may hold low values, and the end nearer to the real axis is the likelier.
    let middle = if request.start_values().is_empty() { bottom.max(0.0).min(top) } else { 0.5 * (bottom + top) };
    if middle.is_finite() && bottom <= top { middle } else { 0.0 }
}

/// A shift that is worth a new factorization. `restarts` counts the restarts so far, if another one is due.
pub fn improved(
    target: &SearchTarget,
    ritz: &RitzPairs,
    chosen: &[usize],
    restarts: Option<usize>,
) -> Option<Complex64> {
    let last = *chosen.iter().max()?;
    if ritz.distance(last) > MAX_DISTANCE_RATIO * ritz.distance(0) && ritz.residuals[last] < CREDIBLE_RESIDUAL {
        // This leaves the ratio at a hundredth of its limit.
        return Some(ritz.shift - 100.0 / MAX_DISTANCE_RATIO * ritz.distance(last));
    }
    let Wanted::Lowest { count } = target.request.wanted else { return None };
    let lowest = ritz.values[chosen[0]];
    let beyond = ritz.values.get(ritz.cluster_end(count + 1)).or(ritz.values.last())?;
    // Stay below the lowest value by half the spread of the wanted ones, and by twice its own uncertainty.
    let uncertainty = ritz.residuals[chosen[0]] * ritz.distance(chosen[0]);
    let step = (0.5 * (beyond - lowest).norm()).max(2.0 * uncertainty);
    let gain = MIN_GAINS[usize::from(restarts? >= 2)];
    // The values of a complex pencil may also lie far above or below the shift, all on one side of it.
    let spread = chosen.iter().map(|&index| (ritz.values[index] - lowest).norm()).fold(step, f64::max);
    let is_off_level = target.has_islands && (lowest.im - ritz.shift.im).abs() > gain * spread;
    (lowest.re - ritz.shift.re > gain * step || is_off_level).then(|| lowest - step)
}

/// A shift further from the nearest value, if that may be what keeps the furthest from converging.
pub fn away_from_nearest(ritz: &RitzPairs, chosen: &[usize]) -> Option<Complex64> {
    let furthest = ritz.distance(*chosen.iter().max()?);
    (furthest > FAILED_DISTANCE_RATIO * ritz.distance(0)).then(|| ritz.shift - RETREAT * furthest)
}

/// Another shift, after these `values` have failed the residual check. Round-off that has entered a Krylov space stays
/// in it, so only a new space can help.
pub fn second_attempt(shift: Complex64, values: impl Iterator<Item = Complex64>) -> Option<Complex64> {
    let furthest = values.map(|value| (value - shift).norm()).reduce(f64::max)?;
    Some(shift - RETREAT * furthest)
}
