//! Wanted values of a complex pencil that lie far apart in their imaginary parts.
//!
//! One disc round them all would hold hundreds of unwanted, ill-conditioned values. So each group of them, an
//! *island*, answers the request with a shift of its own, and the answers are joined. The last wanted value of the
//! union is no further out than that of any island, so each island's disc is searched far enough.

use num_complex::Complex64;

use super::completeness::{Coverage, Covering, Disc};
use super::polygon::extent;
use super::ritz::CLOSE;
use super::solver::{Eigensolver, matches_start};
use super::spectrum::{self, Part};
use crate::{Pencil, Request, SolveError, Spectrum, Start, Vectors, Wanted};

const MAX_ISLANDS: usize = 32;
/// Values are far from a group beyond this many times its size, and this many typical gaps. Heuristic: a disc
/// that reaches nearer ones holds at most some dozens of values.
const FAR_SIZES: f64 = 4.0;
const FAR_GAPS: f64 = 100.0;

/// The answer near one shift, the disc that was searched for it, and its cutoff.
pub struct Island {
    pub spectrum: Spectrum,
    pub disc: Disc,
    pub cutoff: f64,
}

/// Whether values may get shifts of their own. Those of a real pencil keep one, which keeps them conjugate.
pub fn are_allowed(pencil: &Pencil, request: &Request) -> bool {
    !pencil.hermitian && !pencil.is_real() && !matches!(request.wanted, Wanted::Near { .. })
}

/// Whether a value at this distance from a group of this size needs a shift of its own.
pub fn is_far(request: &Request, distance: f64, size: f64) -> bool {
    distance > (FAR_SIZES * size).max(FAR_GAPS * request.scale)
}

/// Solves near each island among the values of the start. `None` if they form only one, or if none converges.
pub fn follow(pencil: &Pencil, request: &Request) -> Result<Option<Spectrum>, SolveError> {
    let mut values = request.start_values().to_vec();
    values.sort_by(|a, b| a.im.total_cmp(&b.im));
    let (low, high) = extent(&values, |value| value.re);
    let groups: Vec<_> = values.chunk_by(|a, b| !is_far(request, b.im - a.im, high - low)).collect();
    if !(2..=MAX_ISLANDS).contains(&groups.len()) {
        return Ok(None);
    }
    let mut islands = Vec::new();
    for group in &groups {
        // A value of a coarse mesh may have no successor. If it has one, the covering finds it.
        islands.extend(solve_near(pencil, request, group)?);
    }
    let Some((joined, _)) = join(request, &islands) else { return Ok(None) };
    if !request.search && islands.len() == groups.len() && matches_start(request, joined.values.clone()) {
        return Ok(Some(joined));
    }
    complete(pencil, request, islands, Covering::default())
}

/// Covers the rest of the enclosure, and adds an island for each wanted value that this finds.
pub fn complete(
    pencil: &Pencil,
    request: &Request,
    mut islands: Vec<Island>,
    mut covering: Covering,
) -> Result<Option<Spectrum>, SolveError> {
    while let Some((joined, cutoff)) = join(request, &islands) {
        let discs: Vec<_> = islands.iter().map(|island| island.disc).collect();
        let found = match covering.search(pencil, request, &discs, cutoff)? {
            Coverage::Complete => return Ok(Some(Spectrum { complete: true, ..joined })),
            Coverage::Missed(value) if islands.len() < MAX_ISLANDS => solve_near(pencil, request, &[value])?,
            _ => None,
        };
        let Some(island) = found else { return Ok(Some(joined)) };
        islands.push(island);
    }
    Ok(None)
}

/// `None` if the iteration does not converge there.
fn solve_near(pencil: &Pencil, request: &Request, values: &[Complex64]) -> Result<Option<Island>, SolveError> {
    let start = Some(Start { values: values.to_vec(), right: Vectors::zeros(0, 0).into(), left: None });
    match Eigensolver::<Complex64>::island(pencil, &Request { enclosure: None, search: true, start, ..*request }) {
        Err(fatal @ (SolveError::Interrupted | SolveError::TooMany { .. })) => Err(fatal),
        other => Ok(other.ok().flatten()),
    }
}

/// The wanted values and guards among those of all islands, and their cutoff. Discs may overlap.
fn join(request: &Request, islands: &[Island]) -> Option<(Spectrum, f64)> {
    let Request { wanted, margin, relative_margin, scale, .. } = *request;
    let mut distinct: Vec<(usize, usize)> = Vec::new();
    let value = |&(island, index): &(usize, usize)| islands[island].spectrum.values[index];
    let blur = |own: &(usize, usize)| {
        islands[own.0].spectrum.errors[own.1] + CLOSE * (value(own) - islands[own.0].disc.centre).norm().min(scale)
    };
    for (place, island) in islands.iter().enumerate() {
        let mut unmatched = distinct.clone();
        for own in (0..island.spectrum.values.len()).map(|index| (place, index)) {
            let is_same = |other: &(usize, usize)| (value(other) - value(&own)).norm() <= blur(other) + blur(&own);
            match unmatched.iter().position(is_same) {
                Some(same) => drop(unmatched.swap_remove(same)),
                None => distinct.push(own),
            }
        }
    }
    distinct.sort_by(|a, b| wanted.key(value(a)).total_cmp(&wanted.key(value(b))));
    let searched = islands.iter().map(|island| island.cutoff).reduce(f64::min)?;
    let (last, size) = match wanted {
        Wanted::Between { from, to } => (0.0, from.abs().max(to.abs())),
        _ => distinct.get(wanted.count() - 1).map(value).map(|last| (last.re, last.norm()))?,
    };
    let cutoff = searched.min(last + margin + relative_margin * size.max(scale));
    let mut kept = vec![Vec::new(); islands.len()];
    // A cluster that the cutoff would split is kept whole.
    let mut reach = cutoff;
    for own in &distinct {
        if wanted.key(value(own)) <= reach {
            reach = reach.max(wanted.key(value(own)) + 2.0 * blur(own));
            kept[own.0].push(own.1);
        }
    }
    let parts = islands.iter().zip(kept).map(|(island, kept)| Part { spectrum: island.spectrum.clone(), kept });
    Some((spectrum::join(wanted, &parts.collect::<Vec<_>>())?, cutoff))
}
