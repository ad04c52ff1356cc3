//! Block Arnoldi with full reorthogonalization and thick restarts (Krylov–Schur). With a Cholesky factor the operator
//! is Hermitian, and this is thick-restart block Lanczos.

use std::ops::Range;

use faer::{Mat, MatRef};
use num_complex::Complex64;

use crate::eigen::operator::{SearchSpace, ShiftInvert};
use crate::eigen::ritz::RitzPairs;
use crate::kernels::block::{self, SplitMix64};
use crate::kernels::{Scalar, small};

/// A vector that shrinks to this share in one projection is linearly dependent: some tens of round-offs, by convention.
const BREAKDOWN: f64 = 1e-14;
/// Gram–Schmidt is repeated until it leaves this share of each vector. Heuristic, near the customary `1/√2`.
const REORTHOGONALIZE: f64 = 0.6;

/// From this width on, a block is orthonormalized through its Gram matrix, if each vector keeps this share of its
/// length. That squares the condition number, which a second pass then makes up for.
const WIDE: usize = 5;
const INDEPENDENT: f64 = 1e-4;

/// The Arnoldi relation `C V = [V W] H`, with `[V W]` orthonormal: `V` has `size` columns and `W` has `width`.
pub struct Arnoldi<'a, T> {
    pub operator: ShiftInvert<'a, T>,
    pub size: usize,
    /// Zero once the space is the whole space.
    pub width: usize,
    rows: usize,
    basis: Vec<T>,
    projected: Mat<T>,
    scratch: Vec<T>,
    random: SplitMix64,
}

impl<'a, T: Scalar> Arnoldi<'a, T> {
    /// Starts from a block in the operator's coordinates, with room for `capacity` columns.
    pub fn new(operator: ShiftInvert<'a, T>, start: Vec<T>, capacity: usize) -> Self {
        let rows = operator.unknowns();
        let width = start.len() / rows;
        let random = SplitMix64(1);
        let mut space = Arnoldi {
            operator,
            size: 0,
            width,
            rows,
            basis: Vec::new(),
            projected: Mat::new(),
            scratch: start,
            random,
        };
        space.reserve(capacity);
        if space.width > 0 {
            space.basis[..width * rows].copy_from_slice(&space.scratch);
            space.orthonormalize(0);
        }
        space
    }

    pub fn capacity(&self) -> usize {
        self.projected.ncols()
    }

    pub fn is_full(&self) -> bool {
        self.width == 0 || self.size + self.width > self.capacity()
    }

    /// Makes room for `capacity` columns. If the matrix is hardly larger, forms the whole operator as a dense matrix.
    pub fn reserve(&mut self, capacity: usize) {
        if self.width == 0 || capacity <= self.capacity() {
            return;
        }
        if capacity + 2 * self.width >= self.rows {
            return self.take_whole_space();
        }
        let mut basis = block::zeros((capacity + self.width) * self.rows);
        let used = self.basis.len().min((self.size + self.width) * self.rows);
        basis[..used].copy_from_slice(&self.basis[..used]);
        self.basis = basis;
        self.projected.resize_with(capacity + self.width, capacity, |_, _| T::ZERO);
    }

    fn take_whole_space(&mut self) {
        let n = self.rows;
        self.basis = block::zeros(n * n);
        self.basis.iter_mut().step_by(n + 1).for_each(|entry| *entry = T::ONE);
        let mut vectors = self.basis.clone();
        let mut images = block::zeros(n * n);
        self.operator.factor.backward(self.operator.side, &mut vectors);
        self.operator.inverse_iteration(&vectors, &mut images);
        self.projected = MatRef::from_column_major_slice(&images, n, n).to_owned();
        (self.size, self.width) = (n, 0);
    }

    /// One block Arnoldi step.
    pub fn expand(&mut self) {
        let rows = self.rows;
        let (old, new) = (self.size, self.size + self.width);
        let (known, free) = self.basis.split_at_mut(new * rows);
        self.scratch.copy_from_slice(&known[old * rows..]);
        self.operator.factor.backward(self.operator.side, &mut self.scratch);
        self.operator.inverse_iteration(&self.scratch, &mut free[..self.width * rows]);
        let weights = self.orthonormalize(new);
        self.projected.get_mut(..new + self.width, old..new).copy_from(weights);
        self.size = new;
    }

    /// Orthonormalizes the block after `known` columns, and returns its coefficients in the new basis.
    fn orthonormalize(&mut self, known: usize) -> Mat<T> {
        let width = self.width;
        let mut weights = Mat::zeros(known + width, width);
        let mut own = Mat::<T>::identity(width, width);
        // The Lanczos recurrence comes first: it removes most of a block, so that one full pass is usually enough.
        let mut against = known.saturating_sub(2 * width)..known;
        for pass in 0..6 {
            if !against.is_empty() {
                let mut target = weights.get_mut(against.clone(), ..);
                target += self.project(against, known) * &own;
            }
            let (triangle, least) = self.orthonormalize_within(known);
            own = triangle * own;
            if pass > 0 && least > REORTHOGONALIZE {
                break;
            }
            against = 0..known;
        }
        weights.get_mut(known.., ..).copy_from(own);
        weights
    }

    fn project(&mut self, against: Range<usize>, known: usize) -> Mat<T> {
        let (basis, rest) = self.basis.split_at_mut(known * self.rows);
        let (basis, new) = (&basis[against.start * self.rows..], &mut rest[..self.width * self.rows]);
        let coefficients = block::inner(basis, new, self.rows);
        block::add_product(new, -T::ONE, basis, coefficients.as_ref());
        coefficients
    }

    /// QR by Cholesky's method or else by modified Gram–Schmidt: returns `R` and its least diagonal entry.
    /// Random vectors replace dependent ones.
    fn orthonormalize_within(&mut self, known: usize) -> (Mat<T>, f64) {
        let rows = self.rows;
        let new = &mut self.basis[known * rows..][..self.width * rows];
        if self.width >= WIDE
            && let Some((triangle, inverse, INDEPENDENT..)) =
                small::cholesky_factor(block::inner(new, new, rows).as_ref())
        {
            block::recombine(new, inverse.as_ref());
            let least = (0..self.width).map(|j| triangle[(j, j)].modulus()).fold(f64::MAX, f64::min);
            return (triangle, least);
        }
        let mut least = f64::MAX;
        let mut triangle = Mat::zeros(self.width, self.width);
        for j in 0..self.width {
            let (done, rest) = self.basis[known * rows..].split_at_mut(j * rows);
            let column = &mut rest[..rows];
            for (i, other) in done.chunks_exact(rows).enumerate() {
                let coefficient = block::dot(other, column);
                block::add_multiple(column, -coefficient, other);
                triangle[(i, j)] = coefficient;
            }
            let mut length = block::norm(column);
            if length <= BREAKDOWN * triangle.col(j).norm_l2() {
                self.random.fill(column);
                length = block::norm(column);
                least = 0.0;
            } else {
                triangle[(j, j)] = T::ONE.times(length);
            }
            block::scale(column, T::ONE.times(length.recip()));
            least = least.min(length);
        }
        (triangle, least)
    }

    fn relation(&self) -> MatRef<'_, T> {
        self.projected.get(..self.size + self.width, ..self.size)
    }

    pub fn rayleigh_ritz(&self) -> Option<RitzPairs> {
        let ritz = RitzPairs::new(self.relation(), self.operator.factor.is_cholesky(), self.operator.shift)?;
        Some(ritz.without_those_of(self.operator.pencil.symbolic.multipliers))
    }

    /// A thick restart: shrinks the space to the span of its first `keep` Ritz vectors.
    pub fn thick_restart(&mut self, ritz: &RitzPairs, keep: usize) {
        let Arnoldi { rows, size, width, .. } = *self;
        let vectors = ritz.vectors.subcols(0, keep);
        let kept: Mat<T> =
            if self.operator.factor.is_cholesky() { small::convert(vectors) } else { small::span(vectors) };
        let image = self.relation() * &kept;
        self.projected.fill(T::ZERO);
        self.projected.get_mut(..keep, ..keep).copy_from(kept.adjoint() * image.get(..size, ..));
        self.projected.get_mut(keep..keep + width, ..keep).copy_from(image.get(size.., ..));
        block::recombine(&mut self.basis[..size * rows], kept.as_ref());
        self.basis.copy_within(size * rows..(size + width) * rows, keep * rows);
        self.size = keep;
    }
}

impl<T: Scalar> SearchSpace<T> for Arnoldi<'_, T> {
    /// Improved by one more application of the operator, which the Arnoldi relation gives for free.
    fn weights(&self, ritz: &RitzPairs, chosen: &[usize]) -> Mat<Complex64> {
        let relation: Mat<Complex64> = small::convert(self.relation());
        let mut images = relation * small::columns(ritz.vectors.as_ref(), chosen);
        for (j, &index) in chosen.iter().enumerate() {
            block::scale(images.col_as_slice_mut(j), ritz.values[index] - self.operator.shift);
        }
        images
    }

    fn vectors(&self, weights: MatRef<T>) -> Vec<T> {
        let mut vectors = block::zeros(weights.ncols() * self.rows);
        block::add_product(&mut vectors, T::ONE, &self.basis[..weights.nrows() * self.rows], weights);
        self.operator.factor.backward(self.operator.side, &mut vectors);
        vectors
    }
}
