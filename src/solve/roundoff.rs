//! Round-off that the eigensolver cannot know: that of the coordinates, and how much of its own bound is real.

use super::modes::Modes;
use super::options::SolveOptions;
use crate::error::Error;
use crate::vem::assemble::evaluate_forms;
use crate::vem::discrete::{DiscreteSpace, OrderedMesh};
use crate::vem::form::{Problem, SpectralTransform};

/// So many clusters share a pass over the mesh. The work grows with the square of their number.
const BATCH: usize = 8;
/// A round-off bound above this share of the gap to the next value is too large for perturbation theory.
const MOST_OVER_GAP: f64 = 0.1;
/// The factor on what was measured, and on the estimates of what was not.
const MARGIN: f64 = 4.0;

/// A vertex on a slanted side lies off it by the rounding δ of its coordinates. By Hadamard's formula that moves an
/// eigenvalue by about δ·perimeter/area of itself, for each power of the wavenumber.
pub(super) fn add_that_of_coordinates(modes: &mut Modes, problem: &Problem, space: &impl DiscreteSpace) {
    let scales = &problem.scales;
    let share = space.mesh().largest_ulp() * scales.perimeter_over_area * f64::from(scales.wave_power);
    modes
        .spectrum
        .errors
        .iter_mut()
        .zip(&modes.spectrum.values)
        .for_each(|(error, value)| *error += share * value.norm());
}

/// The eigensolver bounds the round-off B of a value as if every entry of the matrices erred with the worst sign.
/// Where that is more than a negligible share of the value, and the pencil is Hermitian, the Rayleigh quotient is
/// taken again without the matrices. Its error is of second order, B²/gap, besides its own round-off √(εB|λ|).
pub(super) fn measure(
    modes: &mut Modes,
    problem: &Problem,
    space: &impl DiscreteSpace,
    options: &SolveOptions,
) -> Result<(), Error> {
    if modes.spectrum.left.is_some() || problem.transform == SpectralTransform::SquareRoot {
        return Ok(());
    }
    let scales = modes.error_scales(problem.gap(), |_| 0.0);
    let spectrum = &mut modes.spectrum;
    let bounds: Vec<_> =
        spectrum.errors.iter().zip(&spectrum.rounding_shares).map(|(error, share)| error * share).collect();
    let open: Vec<_> = modes
        .clusters
        .iter()
        .filter(|own| own.members.iter().any(|&mode| bounds[mode] > options.negligible_roundoff * scales[mode]))
        .collect();
    for clusters in open.chunks(BATCH) {
        let members: Vec<_> = clusters.iter().flat_map(|own| own.members.iter().copied()).collect();
        let [stiffness, mass] = evaluate_forms(problem, space, &spectrum.right.select_rows(&members))?;
        let mut first = 0;
        for cluster in clusters {
            let places = first..first + cluster.members.len();
            first = places.end;
            // The norm of a − λm on the cluster bounds how far its values are from those of the exact matrices.
            let defect =
                |i: usize, j: usize| (stiffness[(i, j)] - spectrum.values[members[j]] * mass[(i, j)]) / mass[(j, j)];
            let squares =
                places.clone().flat_map(|i| places.clone().map(move |j| (i, j))).map(|(i, j)| defect(i, j).norm_sqr());
            let (measured, correction) = match cluster.members[..] {
                [_] => (0.0, defect(places.start, places.start).re),
                _ => (squares.sum::<f64>().sqrt(), 0.0),
            };
            for &mode in &cluster.members {
                let others = (0..scales.len()).filter(|other| !cluster.members.contains(other));
                let distances = others.map(|other| (spectrum.values[other] - spectrum.values[mode]).norm());
                // The values that were not computed lie beyond the margin of the guards.
                let gap = distances.fold(options.margin * scales[mode], f64::min);
                let bound = bounds[mode];
                let rounding = MARGIN * (measured + bound * bound / gap + (f64::EPSILON * bound * scales[mode]).sqrt());
                if rounding < bound && bound < MOST_OVER_GAP * gap {
                    spectrum.values[mode] += correction;
                    spectrum.errors[mode] += rounding - bound;
                }
            }
        }
    }
    Ok(())
}
