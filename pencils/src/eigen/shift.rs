//! Where to factor.

use num_complex::Complex64;

use super::polygon::{clip, ordered};
use super::ritz::RitzPairs;
use super::selection::{RitzSelection, Target};
use crate::{Request, Wanted};

/// A share of a gap by which shifts avoid the numbers that people ask for, which are often eigenvalues.
const ASIDE: f64 = 1.37e-3;
/// A shift this much nearer to one chosen value than to another costs the other too many digits.
const LOPSIDED: f64 = 1e6;

pub fn first(target: &Target) -> Complex64 {
    let Request { wanted, scale, floor, .. } = *target.request;
    let aside = |point: f64| point - ASIDE * scale.max(1e-6 * point.abs());
    let (re, low, high) = match wanted {
        Wanted::Near { point, .. } => return Complex64::new(aside(point.re), point.im),
        Wanted::Between { from, to } => (aside(0.5 * from.max(floor.min(to)) + 0.5 * to), from, to),
        Wanted::Lowest { count } => {
            let known = target.request.start.iter().flat_map(|start| &start.values).map(|value| value.re);
            let (low, high) = known.fold((f64::MAX, f64::MIN), |(low, high), x| (low.min(x), high.max(x)));
            if low > high {
                (aside(floor - 0.1 * scale), f64::MIN, floor + count as f64 * scale)
            } else {
                // Refinement moves the lowest value a little, and a Hermitian pencil needs the shift to stay below it.
                let room = if target.hermitian || target.search { 0.02 } else { 0.002 };
                // A coarse mesh puts its last values far too high.
                let size = low.abs().max(scale);
                (aside(low - room * size - (0.02 * (high - low)).min(size)), f64::MIN, high)
            }
        }
    };
    Complex64::new(re, if target.hermitian { 0.0 } else { middle_height(target.request, low, high) })
}

/// The imaginary part around which the values with these real parts lie.
fn middle_height(request: &Request, low: f64, high: f64) -> f64 {
    let corners = match (&request.start, request.enclosure) {
        (Some(start), _) if !start.values.is_empty() => start.values.clone(),
        (_, Some(enclosure)) => clip(&ordered(enclosure(high)), low, high),
        _ => Vec::new(),
    };
    let heights = || corners.iter().map(|corner| corner.im);
    let middle = 0.5 * (heights().fold(f64::MAX, f64::min) + heights().fold(f64::MIN, f64::max));
    if middle.is_finite() { middle } else { 0.0 }
}

/// A shift that is worth a new factorization. `stuck` counts the restarts, if another one is due.
pub fn better(target: &Target, ritz: &RitzPairs, selection: &RitzSelection, stuck: Option<usize>) -> Option<Complex64> {
    let last = *selection.chosen.iter().max()?;
    if ritz.distance(last) > LOPSIDED * ritz.distance(0) && ritz.residuals[last] < 0.1 {
        return Some(ritz.shift - 100.0 / LOPSIDED * ritz.distance(last));
    }
    let Wanted::Lowest { count } = target.request.wanted else {
        return None;
    };
    let lowest = ritz.values[selection.chosen[0]];
    let beyond = ritz.values.get(ritz.whole(count + 1)).or(ritz.values.last())?;
    let doubt = ritz.residuals[selection.chosen[0]] * ritz.distance(selection.chosen[0]);
    let step = (0.5 * (beyond - lowest).norm()).max(2.0 * doubt);
    let worth = if stuck? < 2 { 30.0 } else { 6.0 };
    (lowest.re - ritz.shift.re > worth * step).then(|| lowest - step)
}

/// A shift further from the nearest value, if that may be what keeps the furthest from converging.
pub fn less_lopsided(ritz: &RitzPairs, selection: &RitzSelection) -> Option<Complex64> {
    let furthest = ritz.distance(*selection.chosen.iter().max()?);
    (furthest > 1e3 * ritz.distance(0)).then(|| ritz.shift - 0.02 * furthest)
}

/// Whether the modes of the start were found again, so that no search is called for.
pub fn is_as_expected(request: &Request, values: &[Complex64]) -> bool {
    let Some(start) = &request.start else {
        return false;
    };
    let (before, now) = (request.wanted.pick(&start.values), request.wanted.pick(values));
    before.len() == now.len()
        && before.iter().zip(now).all(|(&before, now)| {
            let (before, now) = (start.values[before], values[now]);
            let change = (before.re - now.re).hypot(before.im.abs() - now.im.abs());
            change <= 0.2 * now.norm().max(request.scale)
        })
}

/// The most values of the start that lie close together.
pub fn expected_multiplicity(request: &Request) -> usize {
    let values = request.start.as_ref().map_or(&[][..], |start| &start.values);
    let copies =
        |a: &Complex64| values.iter().filter(|&b| (a - b).norm() <= 1e-3 * a.norm().max(request.scale)).count();
    values.iter().map(copies).max().unwrap_or(0)
}
