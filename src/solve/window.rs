//! The values in a window, with the nearest one on either side.
//!
//! A value that the mesh puts outside the window may belong inside, however far away it is. So a window's content is
//! known only with the errors of its neighbours, and the solve widens until it has them.

use num_complex::Complex64;
use polymode_pencils::{Pencil, Request, SolveError, Spectrum, Wanted, eigensolve};

/// A side without a neighbour reaches this many times as far in the next attempt.
const GROWTH: f64 = 3.0;
/// Enough to get from a hundredth of the window's size to many thousand times that size.
const MOST_ATTEMPTS: usize = 14;

/// `expected` are values of a coarser mesh that show where the neighbours are, if that mesh can be believed.
pub(super) fn solve(pencil: &Pencil, request: Request, expected: &[Complex64]) -> Result<Spectrum, SolveError> {
    let Wanted::Between { from, to } = request.wanted else { return eigensolve(pencil, request) };
    let attempt = |wanted| eigensolve(pencil, Request { wanted, start: request.start.clone(), ..request });
    let least_step = request.relative_margin * to.abs().max(from.max(request.floor).abs()).max(request.scale);
    // How far beyond the window each side reaches.
    let mut above = expected.iter().find(|value| value.re > to).map_or(0.0, |value| value.re - to);
    let mut below = match expected.iter().rfind(|value| value.re < from) {
        Some(value) => from - value.re,
        None if expected.is_empty() => 0.0,
        None => (from - request.floor).max(0.0),
    };
    let mut found = attempt(Wanted::Between { from: from - below, to: to + above })?;
    for _ in 0..MOST_ATTEMPTS {
        let has_above = found.values.iter().any(|value| value.re > to);
        let has_below = found.values.iter().any(|value| value.re < from);
        let is_at_bottom = from - below <= request.floor;
        if has_above && (has_below || is_at_bottom) {
            break;
        }
        if !has_below && !is_at_bottom {
            below = GROWTH * below.max(least_step);
        }
        if !has_above {
            above = GROWTH * above.max(least_step);
        }
        // At the bottom of the spectrum, the next value is known by its number.
        let wanted = match is_at_bottom && !has_below {
            true => Wanted::Lowest { count: found.values.len() + 1 },
            false => Wanted::Between { from: from - below, to: to + above },
        };
        match attempt(wanted) {
            Ok(wider) => found = wider,
            // The caller sees that a neighbour is lacking, and claims nothing.
            Err(SolveError::TooFew { .. } | SolveError::TooMany { .. }) => break,
            Err(error) => return Err(error),
        }
    }
    Ok(Spectrum { wanted: request.wanted.pick(&found.values), ..found })
}
