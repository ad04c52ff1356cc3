//! What a Krylov space shows of the spectrum.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef};
use num_complex::Complex64;

use crate::kernels::{Scalar, small};

/// An eigenvalue this many times further from the shift than the nearest cannot be told from infinity.
pub const INFINITE: f64 = 1e13;
/// Values that differ by this share of their distance from the shift are treated together.
pub const CLOSE: f64 = 1e-5;

/// Ritz pairs by distance from the shift. Infinite values come last, and have only vectors.
pub struct RitzPairs {
    pub shift: Complex64,
    pub values: Vec<Complex64>,
    /// Relative to the operator's eigenvalue.
    pub residuals: Vec<f64>,
    pub vectors: Mat<Complex64>,
}

impl RitzPairs {
    pub fn new<T: Scalar>(relation: MatRef<T>, hermitian: bool, shift: Complex64) -> Option<RitzPairs> {
        let (square, below) = relation.split_at_row(relation.ncols());
        let (inverses, vectors) = small::eigen(square, hermitian)?;
        let sizes: Vec<f64> = inverses.iter().map(|inverse| inverse.norm()).collect();
        let mut order: Vec<usize> = (0..sizes.len()).collect();
        order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        let vectors = small::columns(vectors.as_ref(), &order);
        let defects = small::convert::<T, Complex64>(below) * &vectors;
        let finite = order.iter().take_while(|&&i| sizes[i] * INFINITE > sizes[order[0]]);
        let pairs = finite.enumerate().map(|(j, &i)| (shift + inverses[i].finv(), defects.col(j).norm_l2() / sizes[i]));
        let (values, residuals) = pairs.unzip();
        Some(RitzPairs { shift, values, residuals, vectors })
    }

    pub fn distance(&self, index: usize) -> f64 {
        (self.values[index] - self.shift).norm()
    }

    /// The number of values in the disc of this radius.
    pub fn within(&self, radius: f64) -> usize {
        // Round-off may put equal distances out of order.
        self.values.iter().rposition(|value| (value - self.shift).norm() <= radius).map_or(0, |last| last + 1)
    }

    /// The least count from this one on that parts no close values, and so no conjugate pair.
    pub fn whole(&self, count: usize) -> usize {
        let parts = |&i: &usize| self.distance(i) > self.distance(i - 1) * (1.0 + CLOSE);
        (count.max(1)..self.values.len()).find(parts).unwrap_or(count.max(self.values.len()))
    }

    /// The worst condition number of these values in the projected problem.
    pub fn condition(&self, chosen: &[usize]) -> f64 {
        let units = Mat::from_fn(self.vectors.nrows(), chosen.len(), |i, j| Complex64::from(f64::from(i == chosen[j])));
        let left = self.vectors.partial_piv_lu().solve_transpose(units);
        if left.is_all_finite() { left.norm_max() } else { f64::INFINITY }
    }

    /// Divides the chosen values into chains of close ones.
    pub fn clusters(&self, chosen: &[usize]) -> Vec<Vec<usize>> {
        let mut clusters: Vec<Vec<usize>> = Vec::new();
        for &index in chosen {
            let reach = CLOSE * self.distance(index);
            let is_close = |&other: &usize| (self.values[other] - self.values[index]).norm() <= reach;
            let joined = clusters.extract_if(.., |cluster| cluster.iter().any(is_close));
            let cluster = joined.flatten().chain([index]).collect();
            clusters.push(cluster);
        }
        clusters
    }

    /// How much the eigenvalues outside a group magnify a squared residual in the error of a value in it.
    pub fn magnification(&self, index: usize, group: &[usize]) -> f64 {
        let others = (0..self.values.len()).filter(|other| !group.contains(other));
        let ratios = others.map(|other| {
            let other = self.values[other];
            ((other - self.shift) / (other - self.values[index])).norm_sqr()
        });
        ratios.fold(1.0, f64::max).sqrt().min(1.0 / CLOSE)
    }
}
