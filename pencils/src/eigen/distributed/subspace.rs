//! The invariant subspace of the locked (converged) vectors, which other processes hold and enlarge.

use faer::{Mat, MatRef};
use num_complex::Complex64;

use crate::eigen::operator::{SearchSpace, ShiftInvert};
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
    /// For each value, whether it is in the subspace. Only those have vectors.
    pub is_locked: Vec<bool>,
    /// The subspace holds every finite value.
    pub is_exhausted: bool,
}

impl RoundResult {
    /// The nearest value outside the subspace that the last round saw.
    pub fn first_unlocked(&self) -> Option<usize> {
        self.is_locked.iter().position(|locked| !locked)
    }

    /// How many of the first values the subspace holds.
    pub fn locked(&self, first: usize) -> usize {
        self.is_locked.iter().take(first).filter(|&&locked| locked).count()
    }

    /// The pairs of the subspace alone.
    pub fn into_locked(self) -> RitzPairs {
        let locked: Vec<usize> = (0..self.is_locked.len()).filter(|&index| self.is_locked[index]).collect();
        let RitzPairs { shift, values, residuals, vectors } = self.ritz;
        let (values, residuals) = locked.iter().map(|&index| (values[index], residuals[index])).unzip();
        RitzPairs { shift, values, residuals, vectors: small::columns(vectors.as_ref(), &locked) }
    }
}

impl<T: Scalar> LockedSubspace<'_, T> {
    pub fn run(&self, round: Round) -> Option<RoundResult> {
        // The real form of a complex operator has the conjugate of each value too.
        let round = Round { count: T::PARTS * round.count, columns: T::PARTS * round.columns, ..round };
        let Findings { projected, defects, mut estimates } = self.ranks.iterate(self.is_left(), round)?;
        // Only the vector tells which of the two is the complex operator's, but both have the same distance and key.
        estimates.retain(|(inverse, _)| T::IS_REAL || inverse.im >= 0.0);
        let size = defects.len();
        let shift = self.operator.shift;
        let projected: &[T] = bytemuck::try_cast_slice(&projected).ok().filter(|all| all.len() == size * size)?;
        let entry = |i: usize, j: usize| match i.checked_sub(size) {
            None => projected[j * size + i],
            Some(below) => T::ONE.times(if below == j { defects[j] } else { 0.0 }),
        };
        let locked = match size {
            0 => RitzPairs { shift, values: Vec::new(), residuals: Vec::new(), vectors: Mat::new() },
            _ => RitzPairs::new(Mat::from_fn(2 * size, size, entry).as_ref(), false, shift)?,
        };
        let kept = (0..locked.values.len()).map(|index| (locked.values[index], locked.residuals[index], Some(index)));
        let others = estimates.iter().map(|&(inverse, residual)| (shift + inverse.finv(), residual, None));
        let mut all: Vec<_> = kept.chain(others.filter(|other| other.0.is_finite())).collect();
        all.sort_by(|a, b| (a.0 - shift).norm().total_cmp(&(b.0 - shift).norm()));
        let nearest = all.first().map_or(0.0, |first| (first.0 - shift).norm());
        all.retain(|pair| (pair.0 - shift).norm() < INFINITE * nearest);
        let vectors =
            Mat::from_fn(size, all.len(), |i, j| all[j].2.map_or(Complex64::ZERO, |j| locked.vectors[(i, j)]));
        let (values, residuals) = all.iter().map(|pair| (pair.0, pair.1)).unzip();
        let is_locked: Vec<bool> = all.iter().map(|pair| pair.2.is_some()).collect();
        // A round that locked every value that it saw may still have missed copies.
        let is_exhausted = size == self.operator.unknowns() || !(round.keep || is_locked.contains(&false));
        Some(RoundResult { ritz: RitzPairs { shift, values, residuals, vectors }, is_locked, is_exhausted })
    }

    fn is_left(&self) -> bool {
        self.operator.side == Side::Left
    }
}

impl<T: Scalar> SearchSpace<T> for LockedSubspace<'_, T> {
    fn vectors(&self, weights: MatRef<T>) -> Vec<T> {
        let rows = self.operator.unknowns();
        let mut vectors = block::zeros(weights.ncols() * rows);
        for (column, vector) in weights.col_iter().zip(vectors.chunks_exact_mut(rows)) {
            let column: Vec<T> = column.iter().copied().collect();
            self.ranks.combine(self.is_left(), bytemuck::cast_slice(&column), bytemuck::cast_slice_mut(vector));
        }
        self.operator.factor.backward(self.operator.side, &mut vectors);
        vectors
    }
}
