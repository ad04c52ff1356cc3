//! The mesh of the finer solve behind an error bar: one order more everywhere, and rings at the singularities, where an
//! order gains little.

use polymode_estimators::hp::RING_RATIO;
use polymode_estimators::regularity::SingularVertex;

use super::{Estimable, Estimate};
use crate::vem::discrete::OrderedMesh;
use crate::vem::hp_mesh::{HpMesh, RefinedMesh};
use crate::vem::solid::{self, HpSolid, SolidSpace};

/// A singularity is graded if its cells hold this share of one cluster's weight,
const NOTICEABLE_SHARE: f64 = 0.01;
/// and so far that this share of their error is left, which is about what one more order leaves elsewhere.
const SHARE_LEFT: f64 = 0.05;
/// A singular edge of a solid has many pieces. Those that are not graded hold at most this share together.
const MOST_UNGRADED: f64 = 0.05;

pub(super) fn of_plane(mesh: &HpMesh, estimate: &Estimate) -> RefinedMesh {
    let graded = noticeable(estimate, NOTICEABLE_SHARE);
    let graded: Vec<_> = graded
        .map(|own| (own.vertex, rings(own, RING_RATIO).min(estimate.resolution.halvings_left(mesh, own))))
        .collect();
    raised(if graded.is_empty() { mesh.unchanged() } else { mesh.graded(&graded, RING_RATIO) })
}

pub(super) fn of_solid(mesh: &HpSolid, estimate: &Estimate<SolidSpace>) -> RefinedMesh<HpSolid> {
    let graded = noticeable(estimate, NOTICEABLE_SHARE.min(MOST_UNGRADED / estimate.singular.len() as f64));
    let graded = graded.filter(|own| own.at.cells.iter().any(|&cell| own.limits_order(mesh.order(cell) + 1)));
    raised(mesh.refined(&[], &graded.map(|own| (own, rings(&own.at, solid::RING_RATIO))).collect::<Vec<_>>()))
}

fn noticeable<S: Estimable>(estimate: &Estimate<S>, share: f64) -> impl Iterator<Item = &S::Singularity> {
    let weights = &estimate.cells.weight;
    let least = share * weights.iter().sum::<f64>() / estimate.clusters.len().max(1) as f64;
    estimate.singular.iter().filter(move |own| {
        own.as_ref().needs_grading && own.as_ref().cells.iter().map(|cell| weights[cell.index()]).sum::<f64>() >= least
    })
}

fn rings(own: &SingularVertex, ratio: f64) -> u32 {
    (SHARE_LEFT.ln() / (2.0 * own.exponent * ratio.ln())).round().clamp(1.0, 30.0) as u32
}

fn raised<M: OrderedMesh>(mut finer: RefinedMesh<M>) -> RefinedMesh<M> {
    finer.mesh.orders_mut().iter_mut().for_each(|order| *order += 1);
    finer
}
