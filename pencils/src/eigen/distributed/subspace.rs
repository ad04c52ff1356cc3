//! An invariant subspace that other processes hold and enlarge.

use faer::{Mat, MatRef};
use num_complex::Complex64;

use crate::eigen::krylov::arnoldi::ShiftInvert;
use crate::eigen::krylov::iteration::capacity;
use crate::eigen::operator::SearchSpace;
use crate::eigen::ritz::{INFINITE, RitzPairs};
use crate::kernels::{Scalar, Side, block, small};
use crate::{Distributed, Findings, Round};

pub struct LockedSubspace<'a, T> {
    pub ranks: &'a dyn Distributed,
    pub operator: ShiftInvert<'a, T>,
}

/// The Ritz pairs of a subspace, and among them the last round's estimates of the values outside it.
pub struct RoundResult {
    pub ritz: RitzPairs,
    /// For each value. Only those in the subspace have vectors.
    is_held: Vec<bool>,
    /// The subspace holds every finite value.
    pub is_exhausted: bool,
}

impl RoundResult {
    /// The nearest value outside the subspace that the last round saw.
    pub fn frontier(&self) -> Option<usize> {
        self.is_held.iter().position(|held| !held)
    }

    pub fn holds(&self, index: usize) -> bool {
        self.is_held[index]
    }

    /// How many of the first values the subspace holds.
    pub fn held(&self, first: usize) -> usize {
        self.is_held.iter().take(first).filter(|&&held| held).count()
    }

    /// The pairs of the subspace alone.
    pub fn into_held(self) -> RitzPairs {
        let held: Vec<usize> = (0..self.is_held.len()).filter(|&index| self.is_held[index]).collect();
        let RitzPairs { shift, values, residuals, vectors } = self.ritz;
        let (values, residuals) = held.iter().map(|&index| (values[index], residuals[index])).unzip();
        RitzPairs { shift, values, residuals, vectors: small::columns(vectors.as_ref(), &held) }
    }
}

impl Round {
    /// Adds about this many values to the subspace. Each earlier round that added too few doubles the effort.
    pub(super) fn to_hold(count: usize, setbacks: usize) -> Round {
        // In the end poor vectors are better than none: they are measured, and then say how poor they are.
        let tolerance = [1e-13, 1e-13, 1e-13, 1e-9, 1e-4][setbacks.min(4)];
        let columns = capacity(count, 1) + 20 * setbacks;
        Round { count, columns, restarts: 6 << setbacks.min(2), tolerance, keep: true }
    }

    /// Locates the nearest value that the subspace lacks.
    pub(super) fn to_look(tolerance: f64) -> Round {
        Round { count: 1, columns: capacity(2, 1), restarts: 10, tolerance, keep: false }
    }
}

impl<T: Scalar> LockedSubspace<'_, T> {
    pub fn run(&self, round: Round) -> Option<RoundResult> {
        // The real form of a complex operator has the conjugate of each value too.
        let round = Round { count: T::PARTS * round.count, columns: T::PARTS * round.columns, ..round };
        let Findings { projected, defects, mut estimates } = self.ranks.iterate(self.is_left(), round)?;
        // Which of the two is ours only the vector tells, but both have the same distance and rank.
        estimates.retain(|(inverse, _)| T::IS_REAL || inverse.im >= 0.0);
        let (size, shift) = (defects.len(), self.operator.shift);
        let projected: &[T] = bytemuck::try_cast_slice(&projected).ok().filter(|all| all.len() == size * size)?;
        let entry = |i: usize, j: usize| match i.checked_sub(size) {
            None => projected[j * size + i],
            Some(below) => T::ONE.times(if below == j { defects[j] } else { 0.0 }),
        };
        let held = match size {
            0 => RitzPairs { shift, values: Vec::new(), residuals: Vec::new(), vectors: Mat::new() },
            _ => RitzPairs::new(Mat::from_fn(2 * size, size, entry).as_ref(), false, shift)?,
        };
        let kept = (0..held.values.len()).map(|index| (held.values[index], held.residuals[index], Some(index)));
        let others = estimates.iter().map(|&(inverse, residual)| (shift + inverse.finv(), residual, None));
        let mut all: Vec<_> = kept.chain(others.filter(|other| other.0.is_finite())).collect();
        all.sort_by(|a, b| (a.0 - shift).norm().total_cmp(&(b.0 - shift).norm()));
        let nearest = all.first().map_or(0.0, |first| (first.0 - shift).norm());
        all.retain(|pair| (pair.0 - shift).norm() < INFINITE * nearest);
        let vectors = Mat::from_fn(size, all.len(), |i, j| all[j].2.map_or(Complex64::ZERO, |j| held.vectors[(i, j)]));
        let (values, residuals) = all.iter().map(|pair| (pair.0, pair.1)).unzip();
        let is_held: Vec<bool> = all.iter().map(|pair| pair.2.is_some()).collect();
        // A round that has kept all that it saw may still have passed over copies.
        let is_exhausted =
            size == self.operator.pencil.symbolic.unknowns() || !(round.keep || is_held.contains(&false));
        Some(RoundResult { ritz: RitzPairs { shift, values, residuals, vectors }, is_held, is_exhausted })
    }

    fn is_left(&self) -> bool {
        self.operator.side == Side::Left
    }
}

impl<T: Scalar> SearchSpace<T> for LockedSubspace<'_, T> {
    fn operator(&self) -> ShiftInvert<'_, T> {
        self.operator
    }

    fn weights(&self, ritz: &RitzPairs, chosen: &[usize]) -> Mat<Complex64> {
        small::columns(ritz.vectors.as_ref(), chosen)
    }

    fn vectors(&self, weights: MatRef<T>) -> Vec<T> {
        let rows = self.operator.pencil.symbolic.unknowns();
        let mut vectors = block::zeros(weights.ncols() * rows);
        for (column, vector) in weights.col_iter().zip(vectors.chunks_exact_mut(rows)) {
            let column: Vec<T> = column.iter().copied().collect();
            self.ranks.combine(self.is_left(), bytemuck::cast_slice(&column), bytemuck::cast_slice_mut(vector));
        }
        self.operator.factor.backward(self.operator.side, &mut vectors);
        vectors
    }
}
