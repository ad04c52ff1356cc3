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

/// What the step before says about a window's neighbours.
#[derive(Clone, Copy)]
pub(super) enum Neighbours<'a> {
    /// Its values, which show where they are. The first step has none.
    Expected(&'a [Complex64]),
    /// Its mesh did not resolve the problem, so refinement goes on wherever they are.
    NotNeeded,
}

pub(super) fn solve(pencil: &Pencil, request: Request, neighbours: Neighbours) -> Result<Spectrum, SolveError> {
    let (Wanted::Between { from, to }, Neighbours::Expected(expected)) = (request.wanted, neighbours) else {
        return eigensolve(pencil, request);
    };
    let attempt = |wanted| eigensolve(pencil, Request { wanted, start: request.start.clone(), ..request });
    let has_above = |values: &[Complex64]| values.iter().any(|value| value.re > to);
    let has_below = |values: &[Complex64]| values.iter().any(|value| value.re < from);
    let select = |found: Spectrum| Spectrum { wanted: request.wanted.pick(&found.values), ..found };
    // If these values start the spectrum, the next one is known by its number, and there is none below.
    let from_the_bottom = |values: &[Complex64]| {
        unless_out_of_reach(attempt(Wanted::Lowest { count: values.iter().filter(|value| value.re <= to).count() + 1 }))
    };

    // The lowest value, once it is known. The request's floor may be far below it.
    let mut bottom = None;
    if !expected.is_empty() && !has_below(expected) {
        match from_the_bottom(expected)? {
            Some(lowest) if has_above(&lowest.values) => return Ok(select(lowest)),
            lowest => bottom = lowest.map(|lowest| lowest.values[0].re),
        }
    }

    // How far beyond the window each side reaches.
    let mut above = expected.iter().find(|value| value.re > to).map_or(0.0, |value| value.re - to);
    let mut below = expected.iter().rfind(|value| value.re < from).map_or(0.0, |value| from - value.re);
    let least_step = request.relative_margin * to.abs().max(from.max(request.floor).abs()).max(request.scale);
    let mut found = attempt(Wanted::Between { from: from - below, to: to + above })?;
    for _ in 0..MOST_ATTEMPTS {
        let is_at_bottom = from - below <= bottom.unwrap_or(request.floor);
        let lacks_below = !has_below(&found.values) && !is_at_bottom;
        let lacks_above = !has_above(&found.values);
        if !lacks_below && !lacks_above {
            break;
        }
        if !has_below(&found.values) && bottom.is_none() {
            match from_the_bottom(&found.values)? {
                Some(lowest) if has_above(&lowest.values) => return Ok(select(lowest)),
                Some(lowest) => bottom = Some(lowest.values[0].re),
                None => break,
            }
        }
        if lacks_below {
            below = GROWTH * below.max(least_step);
        }
        if lacks_above {
            above = GROWTH * above.max(least_step);
        }
        match unless_out_of_reach(attempt(Wanted::Between { from: from - below, to: to + above }))? {
            Some(wider) => found = wider,
            None => break,
        }
    }
    Ok(select(found))
}

/// `None` if the pencil has too few or too many such values. The bars then see that a neighbour is lacking, and claim
/// nothing.
fn unless_out_of_reach(outcome: Result<Spectrum, SolveError>) -> Result<Option<Spectrum>, SolveError> {
    match outcome {
        Err(SolveError::TooFew { .. } | SolveError::TooMany { .. }) => Ok(None),
        other => other.map(Some),
    }
}
