//! Raises the lower end of an interval to just below the spectrum, so that the empty part costs nothing.

use super::completeness::{InertiaCounts, left_of_numerical_range};
use crate::{Pencil, Request, SolveError};

/// The lowest value is presumed to lie within this share of the interval's known part below that part. Heuristic.
const ROOM: f64 = 0.1;
/// An end is left alone if it is at most this many times the known part below it: raising it takes a factorization.
const NEAR_ENOUGH: f64 = 2.0;

/// A finite point, not below `from`, such that no eigenvalue lies between the two.
pub fn raised(pencil: &Pencil, request: &Request, from: f64, to: f64) -> Result<f64, SolveError> {
    let known = request.start_values().iter().map(|value| value.re);
    let lowest = known.fold(request.floor.max(0.0).min(to), f64::min);
    let width = (to - lowest).max(request.scale);
    if from >= lowest - NEAR_ENOUGH * width || (from.is_finite() && !request.has_numerical_range) {
        return Ok(from);
    }
    let guess = lowest - ROOM * width;
    if pencil.hermitian {
        return Ok(from.max(InertiaCounts::new(pencil, request).point_below(guess, None)?.unwrap_or(guess)));
    }
    // The values of a coarse mesh may pass a floor that was derived for the true ones.
    let least = from.max(request.floor.min(lowest) - width);
    Ok(left_of_numerical_range(pencil, request.distributed, guess, width, least))
}
