//! Covers the part of the enclosure that the main disc leaves out, with further discs about complex shifts.
//! Such a disc only has to show that it holds no wanted value, and away from the spectrum it is large.

use std::collections::VecDeque;

use num_complex::Complex64;

use super::numerical_range;
use crate::eigen::polygon::{bisect, centroid, clip, cut, extent, ordered};
use crate::eigen::probe::probe;
use crate::{Pencil, Request, SolveError};

/// A disc whose radius is more than this share of the region's width takes a stretch off its height, so that the
/// search advances however tall the region is. Smaller ones show that the Ritz values blur, and only a few are tried.
const SMALL_DISC: f64 = 0.25;
const MAX_SMALL_DISCS: usize = 40;
const MAX_DISCS: usize = 2000;
const MAX_PIECES: usize = 100_000;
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
    /// An eigenvalue within the cutoff that lies outside the discs that were solved.
    Missed(Complex64),
    Unknown,
}

/// The discs that have been probed, each with the eigenvalues in it. They serve every later search of the same pencil.
#[derive(Default)]
pub struct Covering {
    probed: Vec<(Disc, Vec<Complex64>)>,
}

impl Covering {
    /// Looks outside the `solved` discs, of which there is at least one, for values whose key is at most `cutoff`.
    pub fn search(
        &mut self,
        pencil: &Pencil,
        request: &Request,
        solved: &[Disc],
        cutoff: f64,
    ) -> Result<Coverage, SolveError> {
        let is_missed = |value: &&Complex64| {
            request.wanted.key(**value) <= cutoff && !solved.iter().any(|disc| disc.contains(&[**value]))
        };
        if let Some(&missed) = self.probed.iter().flat_map(|(_, values)| values).find(is_missed) {
            return Ok(Coverage::Missed(missed));
        }
        let Some(region) = region(pencil, request, solved[0], cutoff) else { return Ok(Coverage::Unknown) };
        let (left, right) = extent(&region, |corner| corner.re);
        // Breadth first: large pieces come first, which spreads the discs out.
        let mut pieces = VecDeque::from([region]);
        let mut small_discs = 0;
        for _ in 0..MAX_PIECES {
            let Some(piece) = pieces.pop_front() else { return Ok(Coverage::Complete) };
            let discs = || solved.iter().chain(self.probed.iter().map(|(disc, _)| disc));
            if discs().any(|disc| disc.contains(&piece)) {
                continue;
            }
            let centre = centroid(&piece);
            if discs().any(|disc| (centre - disc.centre).norm() <= INTERIOR * disc.radius) {
                pieces.extend(bisect(&piece));
                continue;
            }
            request.check_interrupt()?;
            if small_discs >= MAX_SMALL_DISCS || self.probed.len() >= MAX_DISCS {
                break;
            }
            let Some((disc, values)) = probe(pencil, request.distributed, centre, &piece) else { break };
            let missed = values.iter().find(is_missed).copied();
            small_discs += usize::from(disc.radius <= SMALL_DISC * (right - left));
            self.probed.push((disc, values));
            if let Some(missed) = missed {
                return Ok(Coverage::Missed(missed));
            }
            pieces.push_front(piece);
        }
        Ok(Coverage::Unknown)
    }
}

/// The convex polygon in which a value within the cutoff can lie; for a real pencil, its upper half.
fn region(pencil: &Pencil, request: &Request, main: Disc, cutoff: f64) -> Option<Vec<Complex64>> {
    let (low, high) = request.wanted.interval(cutoff);
    let corners = clip(&ordered(request.finite_enclosure(high)?), f64::NEG_INFINITY, high);
    let edge = Complex64::new(high, main.centre.im);
    let corners = match request.has_numerical_range {
        true => numerical_range::trim(pencil, request.distributed, corners, edge, main.radius),
        false => corners,
    };
    let corners = clip(&corners, low, high);
    Some(if pencil.is_real() { cut(&corners, |point| point.im) } else { corners })
}
