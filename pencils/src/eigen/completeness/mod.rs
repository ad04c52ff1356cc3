//! Searches the part of the enclosure that the main disc leaves out, with further discs about complex shifts.
//!
//! Such a disc only has to show that it holds nothing that is due, and away from the spectrum it is large.

pub mod inertia;
mod numerical_range;

use std::collections::VecDeque;

use num_complex::Complex64;

use super::distributed::subspace::LockedSubspace;
use super::krylov::arnoldi::{Arnoldi, ShiftInvert};
use super::polygon::{clip, cut, halves, middle, ordered};
use super::ritz::RitzPairs;
use crate::factor::{Multifrontal, RemoteFactor, ShiftedMatrix};
use crate::kernels::Side;
use crate::kernels::block::{self, SplitMix64};
use crate::{Pencil, Request, Round, SolveError};

const MOST_DISCS: usize = 40;
const MOST_PIECES: usize = 20_000;
/// The sizes of the Krylov space at which a disc is looked at.
const STEPS: [usize; 2] = [20, 40];
/// The residual at which a Ritz value is taken for an eigenvalue.
const SETTLED: f64 = 1e-5;
/// A disc ends at this share of the way to a Ritz value that has not settled.
/// An eigenvalue inside would have gained a factor of 87 on it in twenty steps of the power method alone.
const CAUTION: f64 = 0.8;

/// A disc in which every eigenvalue has been seen.
#[derive(Clone, Copy)]
pub struct Disc {
    pub centre: Complex64,
    pub radius: f64,
}

impl Disc {
    fn holds(&self, points: &[Complex64]) -> bool {
        points.iter().all(|point| (point - self.centre).norm() <= self.radius)
    }
}

pub enum Coverage {
    Complete,
    /// An eigenvalue that is due, and lies outside the main disc.
    Missed(Complex64),
    Unknown,
}

/// Looks for values of rank up to `cutoff` outside the `main` disc.
pub fn search(pencil: &Pencil, request: &Request, main: Disc, cutoff: f64) -> Result<Coverage, SolveError> {
    let Some(region) = region(pencil, request, main, cutoff) else {
        return Ok(Coverage::Unknown);
    };
    // Large pieces first, which spreads the discs out.
    let (mut pieces, mut discs) = (VecDeque::from([region]), vec![main]);
    for _ in 0..MOST_PIECES {
        let Some(piece) = pieces.pop_front() else {
            return Ok(Coverage::Complete);
        };
        if discs.iter().any(|disc| disc.holds(&piece)) {
            continue;
        }
        let centre = middle(&piece);
        if discs.iter().any(|disc| Disc { radius: 0.98 * disc.radius, ..*disc }.holds(&[centre])) {
            pieces.extend(halves(&piece));
            continue;
        }
        if (request.interrupted)() {
            return Err(SolveError::Interrupted);
        }
        let Some((disc, values)) =
            (discs.len() <= MOST_DISCS).then(|| probe(pencil, request, centre, &piece)).flatten()
        else {
            break;
        };
        let is_missed = |value: &Complex64| request.wanted.rank(*value) <= cutoff && !main.holds(&[*value]);
        if let Some(missed) = values.into_iter().find(is_missed) {
            return Ok(Coverage::Missed(missed));
        }
        discs.push(disc);
        pieces.push_front(piece);
    }
    Ok(Coverage::Unknown)
}

/// Where a value that is due can lie, as a convex polygon. For a real pencil, the upper half will do.
fn region(pencil: &Pencil, request: &Request, main: Disc, cutoff: f64) -> Option<Vec<Complex64>> {
    let (low, high) = request.wanted.interval(cutoff);
    let corners = request.enclosure?(high);
    if !corners.iter().all(|corner| corner.is_finite()) {
        return None;
    }
    let corners = clip(&ordered(corners), f64::NEG_INFINITY, high);
    let corners = clip(
        &numerical_range::trim(pencil, request.distributed, corners, Complex64::new(high, main.centre.im), main.radius),
        low,
        high,
    );
    Some(if pencil.is_real() { cut(&corners, |point| point.im) } else { corners })
}

/// A disc about `centre`, and the eigenvalues in it. It need not be larger than `piece`.
fn probe(pencil: &Pencil, request: &Request, centre: Complex64, piece: &[Complex64]) -> Option<(Disc, Vec<Complex64>)> {
    let matrix = ShiftedMatrix { pencil, shift: centre };
    if let Some(ranks) = request.distributed {
        let factor = &RemoteFactor::new(ranks, matrix)?;
        let space = LockedSubspace::<Complex64> {
            ranks,
            operator: ShiftInvert { pencil, factor, shift: centre, side: Side::Right },
        };
        return widen_disc(piece, |columns| {
            let view = space.run(Round { count: 1, columns, restarts: 1, tolerance: 0.1 * SETTLED, keep: true })?;
            Some((view.ritz, view.is_exhausted))
        });
    }
    let factor = &Multifrontal::new(matrix)?;
    let mut start = block::zeros(pencil.symbolic.unknowns());
    SplitMix64(6).fill(&mut start);
    let mut space = Arnoldi::new(ShiftInvert { pencil, factor, shift: centre, side: Side::Right }, start, STEPS[1]);
    widen_disc(piece, |steps| {
        while space.size < steps && !space.is_full() {
            space.expand();
        }
        Some((space.ritz()?, space.width == 0))
    })
}

/// `look` gives the Ritz pairs after a number of steps, and whether they are all that there are.
fn widen_disc(
    piece: &[Complex64],
    mut look: impl FnMut(usize) -> Option<(RitzPairs, bool)>,
) -> Option<(Disc, Vec<Complex64>)> {
    let mut seen = None;
    for steps in STEPS {
        let (ritz, is_whole_space) = look(steps)?;
        let disc = Disc { centre: ritz.shift, radius: trusted_radius(&ritz, is_whole_space) };
        seen = Some((disc, ritz.values[..ritz.within(disc.radius)].to_vec()));
        // Far from the spectrum many values are equally near, and more steps would settle none.
        let is_far =
            ritz.residuals.first().is_some_and(|&residual| residual > 1e-3 && disc.radius > 0.7 * ritz.distance(0));
        if is_far || disc.holds(piece) {
            break;
        }
    }
    seen
}

fn trusted_radius(ritz: &RitzPairs, is_whole_space: bool) -> f64 {
    let reach = |index: usize| CAUTION * ritz.distance(index) / (1.0 + ritz.residuals[index]);
    let unsettled = (0..ritz.values.len()).filter(|&index| ritz.residuals[index] > SETTLED);
    let furthest = ritz.values.len().checked_sub(1).map_or(0.0, reach);
    unsettled.map(reach).fold(if is_whole_space { f64::MAX } else { furthest }, f64::min)
}
