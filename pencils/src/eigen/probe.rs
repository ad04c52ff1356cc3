//! A few Arnoldi steps about a complex shift, which give a disc in which every eigenvalue has been seen.

use num_complex::Complex64;

use super::completeness::Disc;
use super::distributed::subspace::LockedSubspace;
use super::krylov::arnoldi::Arnoldi;
use super::operator::ShiftInvert;
use super::ritz::{LOCATED, RitzPairs};
use crate::factor::{Multifrontal, RemoteFactor, ShiftedMatrix};
use crate::kernels::Side;
use crate::kernels::block::SplitMix64;
use crate::{Distributed, Pencil, Round};

/// The dimensions of the Krylov space at which the Ritz pairs are computed.
const STEPS: [usize; 2] = [20, 40];
/// The residual at which a Ritz value counts as an eigenvalue. Heuristic: a lower one gives smaller, safer discs.
const CONVERGED: f64 = 1e-5;
/// A disc ends at this share of the way to a Ritz value that has not converged.
/// An eigenvalue inside would have gained a factor of 87 on it in twenty steps of the power method alone.
const SAFE_RADIUS: f64 = 0.8;
/// A disc that reaches this share of the way to the nearest, unlocated Ritz value is worth no more steps. Heuristic.
const LARGE_RADIUS: f64 = 0.7;

/// A disc about `shift`, and the eigenvalues in it. It need not be larger than the polygon `piece`.
pub fn probe(
    pencil: &Pencil,
    ranks: Option<&dyn Distributed>,
    shift: Complex64,
    piece: &[Complex64],
) -> Option<(Disc, Vec<Complex64>)> {
    let matrix = ShiftedMatrix { pencil, shift };
    if let Some(ranks) = ranks {
        let factor = &RemoteFactor::new(ranks, matrix)?;
        let space =
            LockedSubspace::<Complex64> { ranks, operator: ShiftInvert { pencil, factor, shift, side: Side::Right } };
        return grow_disc(piece, |columns| {
            let result = space.run(Round { count: 1, columns, restarts: 1, tolerance: 0.1 * CONVERGED, keep: true })?;
            Some((result.ritz, result.is_exhausted))
        });
    }
    let factor = &Multifrontal::new(matrix)?;
    let start = SplitMix64(6).block(pencil.symbolic.unknowns());
    let mut space = Arnoldi::new(ShiftInvert { pencil, factor, shift, side: Side::Right }, start, STEPS[1]);
    grow_disc(piece, |steps| {
        while space.size < steps && !space.is_full() {
            space.expand();
        }
        Some((space.rayleigh_ritz()?, space.width == 0))
    })
}

/// `iterate` gives the Ritz pairs after a number of steps, and whether they are the whole spectrum.
fn grow_disc(
    piece: &[Complex64],
    mut iterate: impl FnMut(usize) -> Option<(RitzPairs, bool)>,
) -> Option<(Disc, Vec<Complex64>)> {
    let mut seen = None;
    for steps in STEPS {
        let (ritz, is_whole_space) = iterate(steps)?;
        let disc = Disc { centre: ritz.shift, radius: trusted_radius(&ritz, is_whole_space) };
        seen = Some((disc, ritz.values[..ritz.within(disc.radius)].to_vec()));
        // Far from the spectrum many values are equally near, and more steps would converge none.
        let is_far = |&residual: &f64| residual > LOCATED && disc.radius > LARGE_RADIUS * ritz.distance(0);
        if ritz.residuals.first().is_some_and(is_far) || disc.contains(piece) {
            break;
        }
    }
    seen
}

fn trusted_radius(ritz: &RitzPairs, is_whole_space: bool) -> f64 {
    let reach = |index: usize| SAFE_RADIUS * ritz.distance(index) / (1.0 + ritz.residuals[index]);
    let unconverged = (0..ritz.values.len()).filter(|&index| ritz.residuals[index] > CONVERGED);
    let furthest = ritz.values.len().checked_sub(1).map_or(0.0, reach);
    unconverged.map(reach).fold(if is_whole_space { f64::MAX } else { furthest }, f64::min)
}
