//! Values and error bounds for a nearly defective cluster.
//!
//! Its eigenvectors are almost parallel, so `yᴴ M x` nearly vanishes and all that is divided by it is lost. Their span
//! is still well determined. With bases `X` and `Y` of the right and left spans such that `Yᴴ M X = I`, the cluster's
//! values are those of `Yᴴ A X + E`, where `E` holds round-off and the product of the two bases' residuals.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, MatRef, Scale};
use num_complex::Complex64;

use super::residual_check::{Bases, ENTRY_ERROR, MeasuredValue, ResidualCheck};
use crate::factor::ShiftedMatrix;
use crate::kernels::{Scalar, Side, block, small};

/// Two values are nearly defective if they are within this share of each other, and their vectors within this angle.
/// Heuristic: beyond the angle, first-order bounds lose at most two digits for each further value in the cluster.
const GAP: f64 = 0.02;
const ANGLE: f64 = 0.01;
/// Halvings of the logarithm of the bracket of a root. They leave under a millionth of it.
const BISECTIONS: usize = 32;

impl<T: Scalar> ResidualCheck<'_, T> {
    /// The nearly defective clusters: values with parallel vectors, and all others that are about as near to them.
    pub fn defective_clusters<U: Scalar>(&self, right: &[U], values: &[MeasuredValue], scale: f64) -> Vec<Vec<usize>> {
        let n = self.operator.unknowns();
        let gap = |i: usize, j: usize| (values[i].value - values[j].value).norm();
        let mut reach = vec![0.0_f64; values.len()];
        let mut weights = None;
        for (i, j) in (0..values.len()).flat_map(|j| (0..j).map(move |i| (i, j))) {
            if gap(i, j) < GAP * values[i].value.norm().max(scale) {
                let weights = weights.get_or_insert_with(|| self.weights(values[i].value));
                let product = |a: usize, b: usize| weighted_dot(&right[a * n..][..n], &right[b * n..][..n], weights);
                if product(i, j).norm_sqr() > (1.0 - ANGLE * ANGLE) * product(i, i).re * product(j, j).re {
                    let twice = (2.0 * gap(i, j)).max(f64::MIN_POSITIVE);
                    (reach[i], reach[j]) = (reach[i].max(twice), reach[j].max(twice));
                }
            }
        }
        let mut clusters: Vec<Vec<usize>> = Vec::new();
        for index in 0..values.len() {
            let is_close = |&other: &usize| gap(index, other) < reach[index].max(reach[other]);
            let joined = clusters.extract_if(.., |cluster| cluster.iter().any(is_close));
            let cluster = joined.flatten().chain([index]).collect();
            clusters.push(cluster);
        }
        clusters.retain(|cluster| cluster.len() > 1);
        clusters
    }

    /// Measures a cluster as a whole, and takes the result if its errors are smaller.
    /// `amplification` turns a product of residuals into an error, as for a simple value.
    pub fn measure_cluster(
        &self,
        bases: &mut Bases<Complex64>,
        values: &mut [MeasuredValue],
        cluster: &[usize],
        amplification: f64,
    ) -> Option<()> {
        let (n, size) = (self.operator.unknowns(), cluster.len());
        let weights = self.weights(values[cluster[0]].value);
        let mut right = self.span(Side::Right, &bases.right, cluster, &weights);
        let mut left = self.span(Side::Left, bases.left.as_ref()?, cluster, &weights);
        let images = self.images(Side::Right, &right);
        let dual = block::inner(&left, &images[1], n).partial_piv_lu().inverse().adjoint().to_owned();
        block::recombine(&mut left, dual.as_ref());
        let action = block::inner(&left, &images[0], n);

        let residual = |side: Side, [mut stiffness, mass]: [Vec<Complex64>; 2], action: MatRef<Complex64>| {
            block::add_product(&mut stiffness, -Complex64::ONE, &mass, action);
            self.make_dual(side, &mut stiffness);
            block::norm(&stiffness)
        };
        let iteration = amplification
            * residual(Side::Right, images, action.as_ref())
            * residual(Side::Left, self.images(Side::Left, &left), action.adjoint().to_owned().as_ref());
        let centre = (0..size).map(|i| action[(i, i)]).sum::<Complex64>() / size as f64;
        let rounding = self.rounding(&right, &left, centre.norm());
        let centred = action - Mat::<Complex64>::identity(size, size) * Scale(centre);
        let (offsets, vectors) = small::eigen(centred.as_ref(), false)?;
        let duals = vectors.partial_piv_lu().inverse().adjoint().to_owned();
        block::recombine(&mut right, vectors.as_ref());
        block::recombine(&mut left, duals.as_ref());

        let radii =
            [rounding, rounding + iteration].map(|perturbation| spectral_radius(centred.as_ref(), perturbation));
        let mut measured = Vec::new();
        for (j, (right, left)) in right.chunks_mut(n).zip(left.chunks_mut(n)).enumerate() {
            let own = self.measure_batch(right, Some(left), &[0.0], Some(&[centre + offsets[j]]))[0];
            // A value that stands apart from the others keeps the first-order bound, by Bauer and Fike's theorem.
            let first_order =
                [0.0, iteration * duals.col(j).norm_l2()].map(|part| size as f64 * (own.rounding_error + part));
            let [rounding_error, total] = [0, 1].map(|i| first_order[i].min(radii[i] + offsets[j].norm()));
            measured.push(MeasuredValue { rounding_error, iteration_error: total - rounding_error, ..own });
        }
        let worst = cluster.iter().map(|&index| values[index].error()).fold(0.0, f64::max);
        let had_converged = |&index: &usize| values[index].iteration_error <= values[index].rounding_error;
        // The factor `size` of the theorem alone must not keep a value that has not converged.
        let allowed = if cluster.iter().all(had_converged) { worst } else { size as f64 * worst };
        if measured.iter().all(|own| own.error() < allowed) && left.iter().all(|entry| entry.is_finite()) {
            for (j, &index) in cluster.iter().enumerate() {
                values[index] = measured[j];
                bases.right[index * n..][..n].copy_from_slice(&right[j * n..][..n]);
                bases.left.as_mut()?[index * n..][..n].copy_from_slice(&left[j * n..][..n]);
            }
        }
        Some(())
    }

    /// An orthonormal basis of a cluster's span. The differences of its vectors magnify their round-off, and a step
    /// of inverse iteration damps that again.
    fn span(&self, side: Side, vectors: &[Complex64], cluster: &[usize], weights: &[f64]) -> Vec<Complex64> {
        let [_, mut images] = self.images(side, &orthonormal(vectors, cluster, weights));
        Self::in_factor_arithmetic(&mut images, |block| {
            self.operator.factor.forward(side, block);
            self.operator.factor.backward(side, block);
        });
        orthonormal(&images, &(0..cluster.len()).collect::<Vec<_>>(), weights)
    }

    /// The weights `|aᵢᵢ| + |λ mᵢᵢ|` of an inner product that the scaling of the unknowns does not change.
    fn weights(&self, value: Complex64) -> Vec<f64> {
        let matrix = ShiftedMatrix { pencil: self.operator.pencil, shift: value };
        (0..self.operator.unknowns()).map(|row| matrix.row_scale(row).powi(2)).collect()
    }

    /// `ε ‖ |Y|ᵀ (|A| + |λ| |M|) |X| ‖`.
    fn rounding(&self, right: &[Complex64], left: &[Complex64], modulus: f64) -> f64 {
        let pencil = self.operator.pencil;
        let [right, left] = [right, left].map(|block| block.iter().map(|entry| entry.modulus()).collect::<Vec<_>>());
        let [a, m] = [&pencil.stiffness, &pencil.mass].map(|matrix| {
            let mut images = block::zeros(right.len());
            matrix.multiply_absolute(&pencil.symbolic.pattern, &right, &mut images);
            block::inner(&left, &images, self.operator.unknowns()).norm_l2()
        });
        ENTRY_ERROR * (a + modulus * m)
    }
}

fn weighted_dot<U: Scalar>(a: &[U], b: &[U], weights: &[f64]) -> Complex64 {
    a.iter().zip(b).zip(weights).map(|((a, &b), &weight)| (a.conjugated() * b).times(weight).widen()).sum()
}

/// An orthonormal basis of some columns' span. Gram–Schmidt runs twice, since they are nearly parallel.
fn orthonormal(columns: &[Complex64], chosen: &[usize], weights: &[f64]) -> Vec<Complex64> {
    let n = weights.len();
    let mut basis: Vec<Complex64> = Vec::new();
    for &index in chosen {
        let mut column = columns[index * n..][..n].to_vec();
        for other in basis.chunks_exact(n).chain(basis.chunks_exact(n)) {
            let share = weighted_dot(other, &column, weights);
            block::add_multiple(&mut column, -share, other);
        }
        let length = weighted_dot(&column, &column, weights).re.sqrt();
        basis.extend(column.iter().map(|entry| entry / length));
    }
    basis
}

/// A bound of the eigenvalues' moduli of `G + E`, for every `E` whose norm is at most `perturbation`.
///
/// For each `p`, `(z − G)⁻¹ = (I − Gᵖ/zᵖ)⁻¹ Σ_{k<p} Gᵏ/zᵏ⁺¹`. So `z` is no eigenvalue if
/// `‖E‖ Σ_{k<p} ‖Gᵏ‖/|z|ᵏ⁺¹ + ‖Gᵖ‖/|z|ᵖ < 1`. For a Jordan block of size `p` the bound is the `p`-th root of `‖E‖`.
fn spectral_radius(matrix: MatRef<Complex64>, perturbation: f64) -> f64 {
    let powers = std::iter::successors(Some(matrix.to_owned()), |power| Some(power * matrix));
    let norms: Vec<f64> = [1.0].into_iter().chain(powers.take(matrix.nrows()).map(|power| power.norm_l2())).collect();
    let excludes = |radius: f64| {
        let mut sum = 0.0;
        (1..norms.len()).any(|p| {
            let power = radius.powi(p as i32);
            sum += perturbation * norms[p - 1] / power;
            sum + norms[p] / power < 1.0
        })
    };
    let (mut failed, mut held) = (perturbation, perturbation + norms[1]);
    for _ in 0..BISECTIONS {
        let trial = failed.sqrt() * held.sqrt();
        *(if excludes(trial) { &mut held } else { &mut failed }) = trial;
    }
    held
}
