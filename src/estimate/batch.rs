//! The orthonormal bases of some clusters, as a batch of real functions.

use num_complex::Complex64;
use polymode_pencils::Vectors;

use crate::solve::{Cluster, Solution};
use crate::vem::discrete::DiscreteSpace;
use crate::vem::residual::Batch;

/// `weights` has each cluster's weight in judging smoothness.
pub(super) fn of_clusters(
    Solution { problem, space, modes, .. }: &Solution<impl DiscreteSpace>,
    clusters: &[Cluster],
    weights: &[f64],
) -> Batch {
    let members = || clusters.iter().flat_map(|cluster| &cluster.members);
    let has_complex_entry = |vectors: &Vectors| {
        let members: Vec<usize> = members().copied().collect();
        unknowns(vectors).any(|entries| members.iter().any(|&mode| entries[mode].im != 0.0))
    };
    // The modes of a real symmetric pencil are real.
    let is_complex = problem.is_complex
        || space.has_complex_factors()
        || members().any(|&mode| modes.values()[mode].im != 0.0)
        || (modes.spectrum.left.is_some() && modes.sides().any(has_complex_entry));
    let parts = 1 + usize::from(is_complex);
    let per_side = members().count();
    let sides: Vec<_> = (0..modes.sides().count()).map(|side| side * per_side..(side + 1) * per_side).collect();
    let width = parts * per_side * sides.len();
    let mut batch = Batch { entries: vec![0.0; width * space.unknowns()], is_complex, sides, ..Batch::default() };
    for (side, vectors) in modes.sides().enumerate() {
        // For each share of a mode in a function: the function's first column, the mode, and the share.
        let mut shares = Vec::new();
        for (index, cluster) in clusters.iter().enumerate() {
            let first = batch.groups.len() / parts;
            let basis = &cluster.bases[side];
            for (j, i) in (0..cluster.members.len()).flat_map(|j| (0..=j).map(move |i| (j, i))) {
                batch.couplings.push((first + j, first + i, basis.action[(i, j)]));
                shares.push(((first + j) * parts, cluster.members[i], basis.shares[(i, j)]));
            }
            let end = parts * (first + cluster.members.len());
            batch.groups.resize(end, side * clusters.len() + index);
            batch.moduli.resize(end, basis.action[0].norm());
            batch.smoothness_weights.resize(end, weights[index]);
        }
        for (targets, entries) in batch.entries.chunks_exact_mut(width).zip(unknowns(vectors)) {
            for &(column, mode, share) in &shares {
                let term = share * entries[mode];
                targets[column] += term.re;
                if is_complex {
                    targets[column + 1] += term.im;
                }
            }
        }
    }
    batch
}

/// The modes' values of each unknown in turn.
fn unknowns(vectors: &Vectors) -> impl Iterator<Item = &[Complex64]> {
    vectors.as_slice().chunks_exact(vectors.nrows())
}
