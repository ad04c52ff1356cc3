//! The vectors of a start, and how much of a Ritz vector does not come from them.

use faer::Mat;

use super::block::Block;
use super::projection::{insert, orthonormalizer, project};
use crate::kernels::bundle::{Bundle, WIDTH, recombine};
use crate::{Pencil, Start};

/// A vector of the start that keeps less of its squared length adds nothing to the others.
const REPEATED: f64 = 1e-6;

/// `M`-orthonormal vectors. Zeros fill up the last bundle.
#[derive(Default)]
pub struct Seeds {
    bundles: Vec<Bundle>,
    pub count: usize,
}

impl Seeds {
    /// At most `most` of them; none if the start has no usable vectors.
    pub fn new(pencil: &Pencil, start: Option<&Start>, most: usize) -> Seeds {
        let n = pencil.symbolic.unknowns();
        let Some(modes) = start.map(|start| &start.right).filter(|modes| modes.ncols() == n && !modes.is_empty())
        else {
            return Seeds::default();
        };
        let count = modes.nrows().min(most);
        let entry = |mode: usize, row| if mode < count { modes[(mode, row)].re + modes[(mode, row)].im } else { 0.0 };
        let firsts = (0..count).step_by(WIDTH);
        let mut bundles: Vec<_> =
            firsts.map(|first| Bundle::from_fn(n, |row, lane| entry(first + lane, row))).collect();
        let mut grams = [0; 2].map(|_| Mat::zeros(bundles.len() * WIDTH, bundles.len() * WIDTH));
        for bundle in 0..bundles.len() {
            insert(&mut grams, bundle, &project(pencil, 0.0, &bundles[..=bundle], &bundles[bundle], None));
        }
        let Some(weights) = orthonormalizer(grams[1].as_ref(), |i| grams[1][(i, i)], REPEATED) else {
            return Seeds::default();
        };
        recombine(&mut bundles, weights.as_ref());
        bundles.truncate(weights.ncols().div_ceil(WIDTH));
        Seeds { bundles, count: weights.ncols() }
    }

    /// Overwrites the first vectors.
    pub fn copy_into(&self, vectors: &mut [Bundle]) {
        for (first, (target, source)) in (0..).step_by(WIDTH).zip(vectors.iter_mut().zip(&self.bundles)) {
            let lanes = WIDTH.min(self.count - first);
            target.iter_mut().zip(source.iter()).for_each(|(to, from)| to[..lanes].copy_from_slice(&from[..lanes]));
        }
    }

    /// For each Ritz vector, the share of its mass that is orthogonal to the seeds.
    pub fn novelties(&self, block: &Block) -> Vec<f64> {
        let mut shares = vec![1.0; block.mu.len()];
        for (bundle, x) in block.vectors().iter().enumerate().filter(|_| self.count > 0) {
            let [_, overlaps] = project(block.pencil, 0.0, &self.bundles, x, None);
            for (index, overlaps) in (bundle * WIDTH..).zip(overlaps.col_iter()) {
                shares[index] -= overlaps.squared_norm_l2() / block.mu[index];
            }
        }
        shares
    }
}
