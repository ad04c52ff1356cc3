//! The orthonormal bases of some clusters, as a batch of real functions.

use crate::solve::{Cluster, Solution};
use crate::vem::residual::Batch;

/// `weights` has each cluster's weight in judging smoothness.
pub(super) fn of_clusters(
    Solution { problem, space, modes, .. }: &Solution,
    clusters: &[Cluster],
    weights: &[f64],
) -> Batch {
    let members = || clusters.iter().flat_map(|cluster| &cluster.members);
    let is_complex = problem.is_complex
        || space.has_complex_factors()
        || members().any(|&mode| modes.values()[mode].im != 0.0)
        || members().any(|&mode| modes.sides().any(|vectors| vectors.row(mode).iter().any(|z| z.im != 0.0)));
    let parts = 1 + usize::from(is_complex);
    let per_side = members().count();
    let sides: Vec<_> = (0..modes.sides().count()).map(|side| side * per_side..(side + 1) * per_side).collect();
    let width = parts * per_side * sides.len();
    let mut batch = Batch { entries: vec![0.0; width * space.unknowns()], is_complex, sides, ..Batch::default() };
    for (side, vectors) in modes.sides().enumerate() {
        for (index, cluster) in clusters.iter().enumerate() {
            let first = batch.groups.len() / parts;
            let basis = &cluster.bases[side];
            for (j, i) in (0..cluster.members.len()).flat_map(|j| (0..=j).map(move |i| (j, i))) {
                batch.couplings.push((first + j, first + i, basis.action[(i, j)]));
                let targets = batch.entries[(first + j) * parts..].chunks_mut(width);
                for (target, value) in targets.zip(vectors.row(cluster.members[i]).iter()) {
                    let share = basis.shares[(i, j)] * value;
                    target.iter_mut().zip(&[share.re, share.im][..parts]).for_each(|(sum, part)| *sum += part);
                }
            }
            let end = parts * (first + cluster.members.len());
            batch.groups.resize(end, side * clusters.len() + index);
            batch.moduli.resize(end, basis.action[0].norm());
            batch.smoothness_weights.resize(end, weights[index]);
        }
    }
    batch
}
