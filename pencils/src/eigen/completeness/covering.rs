//! Covers the part of the enclosure that the main disc leaves out, with further discs about complex shifts.
//! Such a disc only has to show that it holds no wanted value, and away from the spectrum it is large.

use std::collections::VecDeque;

use num_complex::Complex64;

use super::numerical_range;
use crate::eigen::polygon::{bisect, centroid, clip, cut, ordered};
use crate::{Pencil, Request, SolveError};

const MAX_DISCS: usize = 40;
const MAX_PIECES: usize = 20_000;
/// A piece centred within this share of a disc's radius is bisected, not probed. Heuristic: at 1 that might never end.
const INTERIOR: f64 = 0.98;

/// A disc in which every eigenvalue has been seen.
#[derive(Clone, Copy)]
pub struct Disc {
    pub centre: Complex64,
    pub radius: f64,
}

impl Disc {
    pub fn contains(&self, points: &[Complex64]) -> bool {
        points.iter().all(|point| (point - self.centre).norm() <= self.radius)
    }
}

pub enum Coverage {
    Complete,
    /// An eigenvalue within the cutoff that lies outside the main disc.
    Missed(Complex64),
    Unknown,
}

/// Looks outside the `main` disc for values whose key is at most `cutoff`.
/// `probe` gives a disc about the centre of a polygon, and the eigenvalues in it.
pub fn cover_enclosure(
    pencil: &Pencil,
    request: &Request,
    (main, cutoff): (Disc, f64),
    probe: impl Fn(Complex64, &[Complex64]) -> Option<(Disc, Vec<Complex64>)>,
) -> Result<Coverage, SolveError> {
    let Some(region) = region(pencil, request, main, cutoff) else { return Ok(Coverage::Unknown) };
    // Breadth first: large pieces come first, which spreads the discs out.
    let mut pieces = VecDeque::from([region]);
    let mut discs = vec![main];
    for _ in 0..MAX_PIECES {
        let Some(piece) = pieces.pop_front() else { return Ok(Coverage::Complete) };
        if discs.iter().any(|disc| disc.contains(&piece)) {
            continue;
        }
        let centre = centroid(&piece);
        if discs.iter().any(|disc| (centre - disc.centre).norm() <= INTERIOR * disc.radius) {
            pieces.extend(bisect(&piece));
            continue;
        }
        request.check_interrupt()?;
        let probed = if discs.len() <= MAX_DISCS { probe(centre, &piece) } else { None };
        let Some((disc, values)) = probed else { break };
        let is_missed = |value: &Complex64| request.wanted.key(*value) <= cutoff && !main.contains(&[*value]);
        if let Some(missed) = values.into_iter().find(is_missed) {
            return Ok(Coverage::Missed(missed));
        }
        discs.push(disc);
        pieces.push_front(piece);
    }
    Ok(Coverage::Unknown)
}

/// The convex polygon in which a value within the cutoff can lie; for a real pencil, its upper half.
fn region(pencil: &Pencil, request: &Request, main: Disc, cutoff: f64) -> Option<Vec<Complex64>> {
    let (low, high) = request.wanted.interval(cutoff);
    let corners = clip(&ordered(request.finite_enclosure(high)?), f64::NEG_INFINITY, high);
    let edge = Complex64::new(high, main.centre.im);
    let corners = clip(&numerical_range::trim(pencil, request.distributed, corners, edge, main.radius), low, high);
    Some(if pencil.is_real() { cut(&corners, |point| point.im) } else { corners })
}
