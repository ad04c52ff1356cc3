//! The Rayleigh–Ritz procedure for the shift-and-invert operator: a Ritz value `θ` gives `λ = σ + 1/θ`.

use faer::linalg::solvers::Solve;
use faer::{Mat, MatRef};
use num_complex::Complex64;

use crate::kernels::{Scalar, small};

/// An eigenvalue this many times further from the shift than the nearest is infinite: its `θ` is nearly round-off.
pub const INFINITE: f64 = 1e13;
/// The same if infinity is a defective eigenvalue, whose `θ` is the root of round-off.
const DEFECTIVE_INFINITE: f64 = 3e6;
/// Values within this share of their distance from the shift form a cluster. Heuristic: it must exceed their errors.
pub const CLOSE: f64 = 1e-5;
/// The residual below which a Ritz value is presumed to approximate some eigenvalue. Heuristic: one digit.
pub const CREDIBLE_RESIDUAL: f64 = 0.1;
/// The residual at which a value is accurate enough to be counted, if not to be returned. Heuristic: three digits.
pub const LOCATED: f64 = 1e-3;

/// Ritz pairs by distance from the shift. Infinite values come last, and have only vectors.
pub struct RitzPairs {
    pub shift: Complex64,
    pub values: Vec<Complex64>,
    /// `‖C v − θ v‖ / |θ|`.
    pub residuals: Vec<f64>,
    pub vectors: Mat<Complex64>,
}

impl RitzPairs {
    /// From the matrix `H` of an Arnoldi relation `C V = [V W] H`.
    pub fn new<T: Scalar>(relation: MatRef<T>, hermitian: bool, shift: Complex64) -> Option<RitzPairs> {
        let (square, below) = relation.split_at_row(relation.ncols());
        let (inverses, vectors) = small::eigen(square, hermitian)?;
        let sizes: Vec<f64> = inverses.iter().map(|inverse| inverse.norm()).collect();
        let mut order: Vec<usize> = (0..sizes.len()).collect();
        order.sort_by(|&a, &b| sizes[b].total_cmp(&sizes[a]));
        let vectors = small::columns(vectors.as_ref(), &order);
        let remainders = small::convert::<T, Complex64>(below) * &vectors;
        let finite = order.iter().take_while(|&&i| sizes[i] * INFINITE > sizes[order[0]]);
        let pairs =
            finite.enumerate().map(|(j, &i)| (shift + inverses[i].finv(), remainders.col(j).norm_l2() / sizes[i]));
        let (values, residuals) = pairs.unzip();
        Some(RitzPairs { shift, values, residuals, vectors })
    }

    /// Drops what round-off has made of the infinite values of a pencil with Lagrange multipliers.
    pub fn without_those_of(mut self, multipliers: usize) -> Self {
        if multipliers > 0 && !self.values.is_empty() {
            let finite = self.within(DEFECTIVE_INFINITE * self.distance(0));
            self.values.truncate(finite);
            self.residuals.truncate(finite);
        }
        self
    }

    pub fn distance(&self, index: usize) -> f64 {
        (self.values[index] - self.shift).norm()
    }

    /// The number of values in the disc of this radius.
    pub fn within(&self, radius: f64) -> usize {
        // Round-off may put equal distances out of order.
        self.values.iter().rposition(|value| (value - self.shift).norm() <= radius).map_or(0, |last| last + 1)
    }

    /// The least count from this one on that splits no cluster, and so no conjugate pair.
    pub fn cluster_end(&self, count: usize) -> usize {
        let is_gap = |&i: &usize| self.distance(i) > self.distance(i - 1) * (1.0 + CLOSE);
        (count.max(1)..self.values.len()).find(is_gap).unwrap_or(count.max(self.values.len()))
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

    /// The inverse of a value's relative gap to the values outside its group. Its error is this times its residual².
    pub fn inverse_gap(&self, index: usize, group: &[usize]) -> f64 {
        let mut is_other = vec![true; self.values.len()];
        group.iter().for_each(|&member| is_other[member] = false);
        let others = self.values.iter().zip(is_other).filter_map(|(&value, is_other)| is_other.then_some(value));
        let ratios = others.map(|other| ((other - self.shift) / (other - self.values[index])).norm_sqr());
        ratios.fold(1.0, f64::max).sqrt().min(1.0 / CLOSE)
    }

    /// Pairs each of these right values, greedily, with the left Ritz value that is nearest to its conjugate.
    pub fn match_conjugates(&self, values: &[Complex64]) -> Option<Vec<usize>> {
        let mut free: Vec<usize> = (0..self.values.len()).collect();
        let partner = |value: &Complex64| {
            let gap = |place: &usize| (self.values[free[*place]].conj() - value).norm_sqr();
            let place = (0..free.len()).min_by(|a, b| gap(a).total_cmp(&gap(b)))?;
            Some(free.remove(place))
        };
        values.iter().map(partner).collect()
    }
}
