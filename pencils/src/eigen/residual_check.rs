//! Rayleigh quotients, residuals and error estimates on the original pencil.

use std::ops::Range;

use num_complex::Complex64;

use super::operator::ShiftInvert;
use crate::kernels::{Scalar, Side, block, small, sum_pairs, vectorized};

/// The relative error `ε` assumed in each entry of the matrices, all with the worst sign. A convention.
pub const ENTRY_ERROR: f64 = 2.0 * f64::EPSILON;
/// The eigenpairs that are measured in one pass over the matrices, up to so many unknowns. Beyond, batches are narrower,
/// because they add to the peak of memory.
const BATCHES: [(usize, usize); 3] = [(16, 100_000), (4, 500_000), (2, usize::MAX)];

#[derive(Clone, Copy)]
pub struct MeasuredValue {
    /// The two-sided Rayleigh quotient `yᴴ A x / yᴴ M x`.
    pub value: Complex64,
    /// The backward error `‖A x − λ M x‖ / (‖|A| |x|‖ + |λ| ‖|M| |x|‖)`.
    pub residual: f64,
    /// The product of the right and left residuals in the dual energy norm, over `|yᴴ M x|`, times the amplification.
    pub iteration_error: f64,
    /// `ε |y|ᵀ (|A| + |λ| |M|) |x| / |yᴴ M x|`.
    pub rounding_error: f64,
}

impl MeasuredValue {
    pub fn error(&self) -> f64 {
        // `min` also turns NaN into the largest number.
        (self.iteration_error + self.rounding_error).min(f64::MAX)
    }
}

/// Right and left vectors, each as a block of columns.
pub struct Bases<U> {
    pub right: Vec<U>,
    pub left: Option<Vec<U>>,
}

/// The factor's arithmetic is `T`. The vectors' is `U`, which may be complex where `T` is real.
pub struct ResidualCheck<'a, T> {
    pub operator: ShiftInvert<'a, T>,
    /// Ranges of vectors that span an invariant subspace, but are not yet separated into eigenvectors.
    pub clusters: Vec<Range<usize>>,
    /// For each value, the factor that turns a product of residuals into an error.
    pub amplifications: Vec<f64>,
}

impl<T: Scalar> ResidualCheck<'_, T> {
    /// Also separates the clusters, and scales the vectors to `|xᴴ M x| = 1` and `yᴴ M x = 1`.
    pub fn measure<U: Scalar>(&self, bases: &mut Bases<U>) -> Vec<MeasuredValue> {
        let n = self.operator.unknowns();
        for span in self.clusters.iter().map(|cluster| cluster.start * n..cluster.end * n) {
            self.rayleigh_ritz(&mut bases.right[span.clone()], bases.left.as_mut().map(|left| &mut left[span]));
        }
        let batch = BATCHES.iter().find(|&&(_, most)| n <= most).map_or(1, |&(batch, _)| batch);
        let mut lefts = bases.left.iter_mut().flat_map(|left| left.chunks_mut(batch * n));
        let batches = bases.right.chunks_mut(batch * n).zip(self.amplifications.chunks(batch));
        batches
            .flat_map(|(right, amplifications)| self.measure_batch(right, lefts.next(), amplifications, None))
            .collect()
    }

    /// `[A X, M X]`, or on the left side the same with the adjoints.
    pub fn images<U: Scalar>(&self, side: Side, vectors: &[U]) -> [Vec<U>; 2] {
        let pencil = self.operator.pencil;
        [&pencil.stiffness, &pencil.mass].map(|matrix| {
            let mut images = block::zeros(vectors.len());
            matrix.multiply(&pencil.symbolic.pattern, side, vectors, &mut images);
            images
        })
    }

    /// The Rayleigh–Ritz step on `Yᴴ (A, M) X`. If it fails the vectors stay, and their residuals will be large.
    fn rayleigh_ritz<U: Scalar>(&self, right: &mut [U], left: Option<&mut [U]>) {
        let tests = left.as_deref().unwrap_or(right);
        let [a, m] =
            self.images(Side::Right, right).map(|images| block::inner(tests, &images, self.operator.unknowns()));
        if let Some(left) = left {
            if let Some(weights) = small::general_pairs(a.as_ref(), m.as_ref()) {
                block::recombine(right, weights.0.as_ref());
                block::recombine(left, weights.1.as_ref());
            }
        } else if let Some(weights) = small::hermitian_pairs(a.as_ref(), m.as_ref()) {
            block::recombine(right, weights.as_ref());
        }
    }

    /// The values are the Rayleigh quotients, unless they are `known`.
    pub fn measure_batch<U: Scalar>(
        &self,
        right: &mut [U],
        mut left: Option<&mut [U]>,
        amplifications: &[f64],
        known: Option<&[U]>,
    ) -> Vec<MeasuredValue> {
        let n = self.operator.unknowns();
        let tests = left.as_deref().unwrap_or(right);
        let [stiffness, mass] = self.images(Side::Right, right);
        let dots = |a: &[U], b: &[U]| a.chunks(n).zip(b.chunks(n)).map(|(a, b)| block::dot(a, b)).collect::<Vec<_>>();
        let (masses, overlaps) = (dots(right, &mass), dots(tests, &mass));
        let quotient = |(energy, &overlap): (U, &U)| {
            let value = energy.widen().fdiv(overlap.widen());
            U::narrow(if left.is_none() { value.re.into() } else { value })
        };
        let quotients = || dots(tests, &stiffness).into_iter().zip(&overlaps).map(quotient).collect();
        let values: Vec<U> = known.map_or_else(quotients, <[U]>::to_vec);
        let primal = self.residual_norms(Side::Right, [stiffness, mass], &values);
        let dual = left.as_deref().map(|left| self.residual_norms(Side::Left, self.images(Side::Left, left), &values));
        let dual = dual.as_ref().unwrap_or(&primal);
        let [a, m] = self.absolute_norms(right, tests);
        let measure = |j: usize| {
            let [size, overlap, mass] = [values[j], overlaps[j], masses[j]].map(U::modulus);
            let length = if mass > 0.0 { mass.sqrt() } else { 1.0 };
            block::scale(&mut right[j * n..][..n], U::ONE.times(length.recip()));
            if let Some(left) = &mut left
                && (length / overlap).is_finite()
            {
                block::scale(&mut left[j * n..][..n], U::ONE.times(length) / overlaps[j].conjugated());
            }
            MeasuredValue {
                value: values[j].widen(),
                residual: primal[j].euclidean / (a[j].euclidean + size * m[j].euclidean).max(f64::MIN_POSITIVE),
                iteration_error: primal[j].weighted / overlap * dual[j].weighted * amplifications[j],
                rounding_error: ENTRY_ERROR * (a[j].weighted + size * m[j].weighted) / overlap,
            }
        };
        (0..values.len()).map(measure).collect()
    }

    /// For each eigenpair, `‖|A| |x|‖` and the weighted norm `|y|ᵀ |A| |x|`; then the same for `M`.
    fn absolute_norms<U: Scalar>(&self, right: &[U], left: &[U]) -> [Vec<Norms>; 2] {
        let pencil = self.operator.pencil;
        let n = self.operator.unknowns();
        let moduli: Vec<f64> = right.iter().map(|x| x.modulus()).collect();
        let mut images = block::zeros(moduli.len());
        [&pencil.stiffness, &pencil.mass].map(|matrix| {
            matrix.multiply_absolute(&pencil.symbolic.pattern, &moduli, &mut images);
            let norms = |(image, left): (&[f64], &[U])| Norms {
                euclidean: block::norm(image),
                weighted: vectorized!(sum_pairs(image, left, |a, y: U| a * y.modulus())),
            };
            images.chunks_exact(n).zip(left.chunks_exact(n)).map(norms).collect()
        })
    }

    /// The Euclidean norm of each residual `A x − λ M x`, and as the weighted one its dual energy norm.
    fn residual_norms<U: Scalar>(&self, side: Side, [mut residuals, mass]: [Vec<U>; 2], values: &[U]) -> Vec<Norms> {
        let n = self.operator.unknowns();
        for ((residual, mass), &value) in residuals.chunks_exact_mut(n).zip(mass.chunks_exact(n)).zip(values) {
            block::add_multiple(residual, -if side == Side::Left { value.conjugated() } else { value }, mass);
        }
        let euclidean: Vec<f64> = residuals.chunks_exact(n).map(block::norm).collect();
        self.make_dual(side, &mut residuals);
        let weighted = residuals.chunks_exact(n).map(block::norm);
        euclidean.into_iter().zip(weighted).map(|(euclidean, weighted)| Norms { euclidean, weighted }).collect()
    }

    /// Overwrites each residual with a vector whose Euclidean norm is about its dual energy norm.
    pub fn make_dual<U: Scalar>(&self, side: Side, residuals: &mut [U]) {
        Self::in_factor_arithmetic(residuals, |block| self.operator.factor.to_dual_norm(side, block));
    }

    /// Applies a linear map of the factor's to each column.
    pub fn in_factor_arithmetic<U: Scalar>(columns: &mut [U], map: impl Fn(&mut [T])) {
        if T::PARTS == U::PARTS {
            map(bytemuck::cast_slice_mut(columns));
        } else {
            // A real factor takes the real and the imaginary parts as separate columns.
            let mut parts: Vec<f64> =
                columns.iter().map(|z| z.widen().re).chain(columns.iter().map(|z| z.widen().im)).collect();
            map(bytemuck::cast_slice_mut(&mut parts));
            let (re, im) = parts.split_at(columns.len());
            columns.iter_mut().enumerate().for_each(|(i, z)| *z = U::narrow(Complex64::new(re[i], im[i])));
        }
    }
}

struct Norms {
    euclidean: f64,
    weighted: f64,
}
