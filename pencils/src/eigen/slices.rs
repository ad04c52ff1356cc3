//! Spectrum slicing: many values of a Hermitian pencil, found a few dozen at a time.
//!
//! One Krylov space for `k` values of `n` unknowns costs `n k²` to orthogonalize and `k³` to project. Inertia counts
//! cut the range into slices of bounded size, each with its own shift, so that the cost grows like `k`.
//! Slices also part values of very different sizes: from a shift below −10⁹, the values 1 and 10 look alike.

use super::completeness::InertiaCounts;
use super::selection::MAX_GUARDS;
use super::spectrum::{self, Part};
use crate::{Request, SolveError, Spectrum, Start, Vectors, Wanted};

/// More values than this are found in slices. Heuristic: fewer do not repay the factorizations.
pub const MOST_UNSLICED: usize = 200;
/// The number of values in a slice, and how many more a search by inertia accepts. Heuristic, for the same reason.
const SLICE: usize = 40;
const SPARE: usize = 12;
/// A slice reaches this share of its width past each end, and is cut in the widest gap there.
const OVERLAP: f64 = 0.01;
/// It starts from the known modes within this share, which take in the first value outside that it must locate.
const START_OVERLAP: f64 = 0.1;
/// A slice is at most this share of its lower end's modulus wide, or else this many typical gaps. Heuristic: its
/// values then differ by a fair share of their distance from its shift.
const RELATIVE_WIDTH: f64 = 0.75;
const GAPS_WIDE: f64 = 100.0;
/// A search by inertia quadruples its step at most this often, and then halves its bracket at most this often.
const MAX_GROWTHS: usize = 16;
const MAX_HALVINGS: usize = 40;

/// Whether a negative value lies so far down that a shift below it may not tell the others apart.
pub fn has_deep_value(request: &Request, inertia: &mut InertiaCounts) -> Result<bool, SolveError> {
    Ok(!matches!(request.wanted, Wanted::Near { .. }) && inertia.below(-GAPS_WIDE * request.scale)? > 0)
}

/// `None` if the counts and the values found disagree, or if there may be too few finite values.
pub fn solve(
    request: &Request,
    inertia: &mut InertiaCounts,
    solve_slice: impl Fn(&Request) -> Result<Spectrum, SolveError>,
) -> Result<Option<Spectrum>, SolveError> {
    let Some((low, high)) = range(request, inertia)? else { return Ok(None) };
    let (first, last) = (inertia.below(low)?, inertia.below(high)?);
    if last.saturating_sub(first) > 2 * request.most_values {
        return Err(SolveError::TooMany { limit: request.most_values });
    }
    let mut parts: Vec<Part> = Vec::new();
    let (mut from, mut below) = (low, first);
    while from < high {
        let mut to = high.min(from + (RELATIVE_WIDTH * from.abs()).max(GAPS_WIDE * request.scale));
        let held = inertia.below(to)?.saturating_sub(below);
        if held == 0 {
            from = to;
            continue;
        }
        if held > SLICE + SPARE {
            let step = (to - from) * (SLICE + SPARE / 2) as f64 / held as f64;
            let count = |width: f64| Ok(inertia.below(from + width)?.saturating_sub(below));
            to = width_holding(SLICE, step, count)?.map_or(to, |width| to.min(from + width));
        }
        let margin = OVERLAP * (to - from);
        let wanted = Wanted::Between { from, to };
        let start = request.start.as_ref().map(|start| part_of(start, wanted, START_OVERLAP * (to - from)));
        let slice = Request { wanted, margin, relative_margin: 0.0, floor: from, search: true, start, ..*request };
        let spectrum = solve_slice(&slice)?;
        if parts.is_empty() {
            from = widest_gap(&spectrum, from - margin, from);
            below = inertia.below(from)?;
        }
        let cut = widest_gap(&spectrum, to, to + margin);
        let kept: Vec<_> =
            (0..spectrum.values.len()).filter(|&i| (from..cut).contains(&spectrum.values[i].re)).collect();
        below += kept.len();
        parts.push(Part { spectrum, kept });
        from = cut;
    }
    let is_complete = inertia.below(from)? == below && parts.iter().all(|part| part.spectrum.complete);
    let is_answer =
        |joined: &Spectrum| is_complete || (!joined.converged && joined.values.len() >= request.wanted.count());
    let joined = spectrum::join(request.wanted, &parts).filter(is_answer);
    Ok(joined.map(|joined| Spectrum { complete: is_complete, ..joined }))
}

/// The values of a start whose key is at most `cutoff`, with their vectors if it has them.
fn part_of(Start { values, right, .. }: &Start, wanted: Wanted, cutoff: f64) -> Start {
    let places: Vec<_> = (0..values.len()).filter(|&i| wanted.key(values[i]) <= cutoff).collect();
    let right = if right.nrows() == values.len() { right.select_rows(&places) } else { Vectors::zeros(0, 0) };
    Start { values: places.iter().map(|&i| values[i]).collect(), right, left: None }
}

/// An interval that holds the wanted values and their guards.
fn range(request: &Request, inertia: &mut InertiaCounts) -> Result<Option<(f64, f64)>, SolveError> {
    let Request { wanted, scale, floor, margin, relative_margin, .. } = *request;
    let beyond = |size: f64| relative_margin * size.max(scale);
    Ok(match wanted {
        Wanted::Between { from, to } => {
            if inertia.between(from, to)? > request.most_values {
                return Err(SolveError::TooMany { limit: request.most_values });
            }
            Some(wanted.interval(margin + beyond(to.abs().max(from.max(floor).abs()))))
        }
        Wanted::Near { point, count, .. } => {
            let within = |radius: f64| {
                let (low, high) = wanted.interval(radius);
                inertia.between(low, high)
            };
            let radius = width_holding(count, count as f64 * scale, within)?;
            radius.map(|radius| wanted.interval(radius + margin + beyond(point.re.abs() + radius)))
        }
        Wanted::Lowest { count } => {
            let guess = request.start_values().first().map_or(floor, |lowest| lowest.re) - scale;
            let low = inertia.point_below(guess, None)?.unwrap_or(guess);
            let first = inertia.below(low)?;
            let mut within = |width: f64| Ok(inertia.below(low + width)?.saturating_sub(first));
            let Some(least) = width_holding(count, count as f64 * scale, &mut within)? else { return Ok(None) };
            let most = width_holding(count + MAX_GUARDS, least, &mut within)?.unwrap_or(f64::INFINITY);
            let high = low + most.min(least + margin);
            Some((low, high + beyond(high.abs())))
        }
    })
}

/// A width within which there are at least `count` values, and few more unless they are nearly equal.
fn width_holding(
    count: usize,
    guess: f64,
    mut within: impl FnMut(f64) -> Result<usize, SolveError>,
) -> Result<Option<f64>, SolveError> {
    let (mut narrow, mut wide) = (0.0, guess);
    let mut held = within(wide)?;
    for _ in 0..MAX_GROWTHS {
        if held < count {
            (narrow, wide) = (wide, 4.0 * wide);
            held = within(wide)?;
        }
    }
    for _ in 0..MAX_HALVINGS {
        if held > count + SPARE {
            let middle = 0.5 * (narrow + wide);
            match within(middle)? {
                fewer if fewer < count => narrow = middle,
                enough => (wide, held) = (middle, enough),
            }
        }
    }
    Ok((held >= count).then_some(wide))
}

/// The point between two bounds that is furthest from them and from the values, so that no cluster is cut there.
fn widest_gap(spectrum: &Spectrum, low: f64, high: f64) -> f64 {
    let inside = spectrum.values.iter().map(|value| value.re).filter(|value| (low..high).contains(value));
    let points: Vec<f64> = [low].into_iter().chain(inside).chain([high]).collect();
    let widest = points.windows(2).max_by(|a, b| (a[1] - a[0]).total_cmp(&(b[1] - b[0])));
    widest.map_or(low, |gap| 0.5 * (gap[0] + gap[1]))
}
