//! Searches the part of the enclosure that the main disc leaves out, with further discs about complex shifts.
//!
//! Such a disc only has to show that it holds nothing that is due, and away from the spectrum it is large.

use std::collections::VecDeque;

use num_complex::Complex64;

use super::krylov::{Krylov, Operator};
use super::ritz::Ritz;
use crate::block::{self, Random};
use crate::factor::{Frontal, Shifted};
use crate::scalar::Side;
use crate::{Pencil, Request, SolveError};

const MOST_DISCS: usize = 24;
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
    let Some(region) = region(pencil, request, cutoff) else {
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
        let Some((disc, values)) = (discs.len() <= MOST_DISCS).then(|| probe(pencil, centre, &piece)).flatten() else {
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
fn region(pencil: &Pencil, request: &Request, cutoff: f64) -> Option<Vec<Complex64>> {
    let (low, high) = request.wanted.interval(cutoff);
    let mut corners = request.enclosure?(high);
    if !corners.iter().all(|corner| corner.is_finite()) {
        return None;
    }
    let inside = middle(&corners);
    corners.sort_by(|a, b| (a - inside).arg().total_cmp(&(b - inside).arg()));
    corners = cut(&corners, |point| high - point.re);
    if low.is_finite() {
        corners = cut(&corners, |point| point.re - low);
    }
    Some(if pencil.is_real() { cut(&corners, |point| point.im) } else { corners })
}

/// A disc about `centre`, and the eigenvalues in it. It need not be larger than `piece`.
fn probe(pencil: &Pencil, centre: Complex64, piece: &[Complex64]) -> Option<(Disc, Vec<Complex64>)> {
    let factor = Frontal::new(Shifted { pencil, shift: centre })?;
    let mut start = block::zeros(pencil.structure.unknowns());
    Random(6).fill(&mut start);
    let mut space =
        Krylov::new(Operator { pencil, factor: &factor, shift: centre, side: Side::Right }, start, STEPS[1]);
    let mut seen = None;
    for steps in STEPS {
        while space.size < steps && !space.is_full() {
            space.expand();
        }
        let ritz = space.ritz()?;
        let disc = Disc { centre, radius: trusted_radius(&ritz, space.width == 0) };
        seen = Some((disc, ritz.values[..ritz.within(disc.radius)].to_vec()));
        if disc.holds(piece) {
            break;
        }
    }
    seen
}

fn trusted_radius(ritz: &Ritz, is_whole_space: bool) -> f64 {
    let reach = |index: usize| CAUTION * ritz.distance(index) / (1.0 + ritz.residuals[index]);
    let unsettled = (0..ritz.values.len()).filter(|&index| ritz.residuals[index] > SETTLED);
    let furthest = ritz.values.len().checked_sub(1).map_or(0.0, reach);
    unsettled.map(reach).fold(if is_whole_space { f64::MAX } else { furthest }, f64::min)
}

fn middle(corners: &[Complex64]) -> Complex64 {
    corners.iter().sum::<Complex64>() / corners.len() as f64
}

/// The part of a convex polygon where an affine function is not negative.
fn cut(corners: &[Complex64], function: impl Fn(Complex64) -> f64) -> Vec<Complex64> {
    let mut kept = Vec::new();
    for (&a, &b) in corners.iter().zip(corners.iter().cycle().skip(1)) {
        let (at_a, at_b) = (function(a), function(b));
        kept.extend((at_a >= 0.0).then_some(a));
        kept.extend((at_a.min(at_b) < 0.0 && at_a.max(at_b) > 0.0).then(|| a + (b - a) * (at_a / (at_a - at_b))));
    }
    kept
}

/// Cuts across the longer side.
fn halves(corners: &[Complex64]) -> [Vec<Complex64>; 2] {
    let [across, up] = [Complex64::ONE, -Complex64::I].map(|turn| {
        let places = || corners.iter().map(|corner| (corner * turn).re);
        (turn, places().fold(f64::MAX, f64::min), places().fold(f64::MIN, f64::max))
    });
    let (turn, low, high) = if across.2 - across.1 > up.2 - up.1 { across } else { up };
    [1.0, -1.0].map(|sign| cut(corners, |point| sign * ((point * turn).re - 0.5 * (low + high))))
}
