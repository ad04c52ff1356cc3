//! Spectrum slicing: many values of a Hermitian pencil, found a few dozen at a time.
//!
//! One Krylov space for `k` values of `n` unknowns costs `n k²` to orthogonalize and `k³` to project. Inertia counts
//! cut the range into slices of bounded size, each with its own shift, so that the cost grows like `k`.
//! Slices also part values of very different sizes: from a shift below −10⁹, the values 1 and 10 look alike.

use super::completeness::InertiaCounts;
use super::selection::MAX_GUARDS;
use super::spectrum::{self, Part};
use crate::kernels::parallel;
use crate::{Pencil, Request, SolveError, Spectrum, Wanted};

/// Slices repay their factorizations from this many values on: in a pencil of high order, and in any other.
const LEAST_SLICED: [usize; 2] = [20, 60];
/// A pencil with fewer unknowns for each value is solved whole, as a dense matrix.
const LEAST_UNKNOWNS_PER_VALUE: usize = 6;
/// The usual number of values in a slice. One with half as many again is divided.
const SLICE: usize = 36;
/// How many values too many a search by inertia accepts.
const SPARE: usize = 6;
/// If a value lies this many typical gaps below zero, no slice is wider than that, or than this share of the modulus of
/// its lower end. Heuristic: its values then differ by a fair share of their distance from its shift.
const GAPS_WIDE: f64 = 100.0;
const RELATIVE_WIDTH: f64 = 0.75;
/// No slice is divided below this share of its modulus, where its values are copies of one.
const LEAST_WIDTH: f64 = 1e-4;
/// A search by inertia takes at most so many counts, and lengthens its interval by at most this factor with each.
const MAX_COUNTS: usize = 56;
const MAX_GROWTH: f64 = 4.0;

/// An interval, without its upper end, and the number of its eigenvalues.
#[derive(Clone, Copy)]
pub struct Slice {
    pub from: f64,
    pub to: f64,
    pub count: usize,
}

pub fn are_worthwhile(pencil: &Pencil, values: usize) -> bool {
    values >= LEAST_SLICED[usize::from(!pencil.symbolic.has_long_rows())]
        && (values > 6 * SLICE || pencil.symbolic.unknowns() >= LEAST_UNKNOWNS_PER_VALUE * values)
}

/// Whether a negative value lies so far down that a shift below it may not tell the others apart.
pub fn has_deep_value(request: &Request, inertia: &mut InertiaCounts) -> Result<bool, SolveError> {
    Ok(!matches!(request.wanted, Wanted::Near { .. }) && inertia.below(-GAPS_WIDE * request.scale)? > 0)
}

/// No eigenvalue lies below `bottom`. `None` if the counts and the values found disagree, or if there may be too few finite values.
pub fn solve(
    request: &Request,
    bottom: f64,
    inertia: &mut InertiaCounts,
    solve_slice: impl Fn(&Request, Slice) -> Result<Spectrum, SolveError> + Send + Sync,
) -> Result<Option<Spectrum>, SolveError> {
    let Some((low, high)) = range(request, bottom, inertia)? else { return Ok(None) };
    if inertia.between(low, high)? > 2 * request.most_values {
        return Err(SolveError::TooMany { limit: request.most_values });
    }
    let slices = divide(request, inertia, [low, high])?;
    let Request { most_values, tolerance, backward_error, scale, is_check, interrupted, .. } = *request;
    let solve = |slice @ Slice { from, to, .. }: Slice| {
        let own = Request {
            has_numerical_range: true,
            wanted: Wanted::Between { from, to },
            most_values,
            tolerance,
            backward_error,
            scale,
            floor: from,
            margin: 0.0,
            relative_margin: 0.0,
            enclosure: None,
            search: true,
            start: None,
            is_check,
            near_kernel: None,
            must_iterate: false,
            distributed: None,
            interrupted,
        };
        let spectrum = solve_slice(&own, slice)?;
        let kept = (0..spectrum.values.len()).filter(|&i| (from..to).contains(&spectrum.values[i].re)).collect();
        Ok(Part { spectrum, kept })
    };
    let parts: Vec<Part> =
        parallel::map(slices.len() > 1, slices.clone(), solve).into_iter().collect::<Result<_, _>>()?;
    let is_complete =
        parts.iter().zip(&slices).all(|(part, slice)| part.spectrum.complete && part.kept.len() == slice.count);
    let is_answer =
        |joined: &Spectrum| is_complete || (!joined.converged && joined.values.len() >= request.wanted.count());
    let joined = spectrum::join(request.wanted, &parts).filter(is_answer);
    let counting = inertia.seconds;
    Ok(joined.map(|own| Spectrum { complete: is_complete, factor_seconds: own.factor_seconds + counting, ..own }))
}

/// Slices that hold all values of an interval, in ascending order. None is empty.
fn divide(request: &Request, inertia: &mut InertiaCounts, [low, high]: [f64; 2]) -> Result<Vec<Slice>, SolveError> {
    let mut cuts = vec![low];
    let is_deep = low < -GAPS_WIDE * request.scale && has_deep_value(request, inertia)?;
    while let Some(&from) = cuts.last().filter(|&&from| from < high) {
        let width = if is_deep { (RELATIVE_WIDTH * from.abs()).max(GAPS_WIDE * request.scale) } else { f64::INFINITY };
        cuts.push(high.min(from + width));
    }
    let mut pending: Vec<[f64; 2]> = cuts.windows(2).rev().map(|ends| [ends[0], ends[1]]).collect();
    let mut slices = Vec::new();
    while let Some([from, to]) = pending.pop() {
        let count = inertia.between(from, to)?;
        if count > SLICE + SLICE / 2 && to - from > LEAST_WIDTH * from.abs().max(to.abs()).max(request.scale) {
            let parts = ((count + SLICE / 2) / SLICE).max(2);
            let cut = |part: usize| if part == parts { to } else { from + (to - from) * part as f64 / parts as f64 };
            pending.extend((0..parts).rev().map(|part| [cut(part), cut(part + 1)]));
        } else if count > 0 {
            slices.push(Slice { from, to, count });
        }
    }
    Ok(slices)
}

/// An interval that holds the wanted values and their guards.
fn range(request: &Request, bottom: f64, inertia: &mut InertiaCounts) -> Result<Option<(f64, f64)>, SolveError> {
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
            let known = request.start_values();
            let low = bottom;
            let first = inertia.below(low)?;
            let mut within = |width: f64| Ok(inertia.below(low + width)?.saturating_sub(first));
            let with_guards = |last: f64| last + margin + beyond((last + margin).abs());
            // The start's last value serves if the true one lies within half of the margin above it, or just below.
            let last = known.get(count - 1).map(|last| last.re).filter(|&last| last > low);
            let guess = last.map_or(count as f64 * scale, |last| last.midpoint(with_guards(last)) - low);
            let Some(least) = width_holding(count, guess, &mut within)? else { return Ok(None) };
            let wanted = with_guards(last.filter(|_| least == guess).unwrap_or(low + least)) - low;
            let is_crowded = within(wanted)? > count + MAX_GUARDS + SPARE;
            let width = if is_crowded { width_holding(count + MAX_GUARDS, least, &mut within)? } else { None };
            Some((low, low + width.unwrap_or(wanted).min(wanted)))
        }
    })
}

/// A width within which there are at least `count` values, and few more unless they are nearly equal.
///
/// By Weyl's law their number is nearly linear in the width, so each count is taken where a secant meets the aim. That
/// stays clear of the ends of the bracket, so that it also closes in on values that are spread otherwise.
fn width_holding(
    count: usize,
    guess: f64,
    mut within: impl FnMut(f64) -> Result<usize, SolveError>,
) -> Result<Option<f64>, SolveError> {
    let aim = (count + SPARE / 2) as f64;
    let (mut narrow, mut wide) = ((0.0, 0.0), None);
    let mut width = guess;
    for step in 0..MAX_COUNTS {
        match within(width)? {
            held if held < count => narrow = (width, held as f64),
            held if held <= count + SPARE => return Ok(Some(width)),
            held => wide = Some((width, held as f64)),
        }
        width = match wide {
            None if step > MAX_COUNTS / 3 => break,
            None => width * (aim / narrow.1).max(1.0 + 0.01 * (step * step) as f64).min(MAX_GROWTH),
            Some((end, _)) if end - narrow.0 < LEAST_WIDTH * end => break,
            Some((end, held)) => {
                let clearance = (0.05 * step as f64).min(0.5);
                narrow.0 + (end - narrow.0) * ((aim - narrow.1) / (held - narrow.1)).clamp(clearance, 1.0 - clearance)
            }
        };
    }
    Ok(wide.map(|(width, _)| width))
}
