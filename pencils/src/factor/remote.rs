//! Factorizations that other processes hold.

use super::{Factor, ShiftedMatrix};
use crate::kernels::{Scalar, Side};
use crate::{Distributed, RealMatrix};

/// The processes see the matrices scaled by the units of the unknowns, so that lengths there stand in for energies.
pub struct RemoteFactor<'a> {
    ranks: &'a dyn Distributed,
    units: Vec<f64>,
    negative: Option<usize>,
}

impl<'a> RemoteFactor<'a> {
    /// `None` if a pivot vanishes.
    pub fn new<T: Scalar>(ranks: &'a dyn Distributed, matrix: ShiftedMatrix<T>) -> Option<Self> {
        let (scaled, hermitian) = (Scaled::new(matrix), matrix.pencil.hermitian);
        let negative = scaled.with(hermitian, &|entry| matrix.at(entry), |shifted| {
            scaled.with(false, &|entry| matrix.pencil.mass.at(entry), |mass| ranks.factor(shifted, mass))
        })?;
        Some(RemoteFactor { ranks, units: scaled.units, negative: hermitian.then_some(negative / T::PARTS) })
    }

    /// The number of negative eigenvalues of a Hermitian matrix.
    pub fn count_negative<T: Scalar>(ranks: &dyn Distributed, matrix: ShiftedMatrix<T>) -> Option<usize> {
        let negative = Scaled::new(matrix).with(true, &|entry| matrix.at(entry), |real| ranks.count_negative(real))?;
        // The real form has each eigenvalue twice, unless round-off parts two that are nearly zero.
        negative.is_multiple_of(T::PARTS).then_some(negative / T::PARTS)
    }
}

impl Drop for RemoteFactor<'_> {
    fn drop(&mut self) {
        self.ranks.release();
    }
}

impl<T: Scalar> Factor<T> for RemoteFactor<'_> {
    fn forward(&self, side: Side, block: &mut [T]) {
        self.backward(side, block);
        for column in block.chunks_exact_mut(self.units.len()) {
            self.ranks.solve(side == Side::Left, bytemuck::cast_slice_mut(column));
        }
    }

    fn backward(&self, _: Side, block: &mut [T]) {
        block.iter_mut().zip(self.units.iter().cycle()).for_each(|(x, unit)| *x = x.times(unit.recip()));
    }

    /// There is no half of a solve to be had, but `Σ |r| |K⁻¹ r|` is at least the energy `|rᴴ K⁻¹ r|`.
    fn weigh(&self, side: Side, residuals: &mut [T]) {
        for residual in residuals.chunks_exact_mut(self.units.len()) {
            let mut solution = residual.to_vec();
            self.forward(side, &mut solution);
            self.backward(side, &mut solution);
            residual.iter_mut().zip(solution).for_each(|(r, x)| *r = T::ONE.times((r.size() * x.size()).sqrt()));
        }
    }

    fn negative(&self) -> Option<usize> {
        self.negative
    }

    fn has_adjoint_halves(&self) -> bool {
        false
    }
}

struct Scaled<'a, T> {
    matrix: ShiftedMatrix<'a, T>,
    units: Vec<f64>,
}

impl<'a, T: Scalar> Scaled<'a, T> {
    fn new(matrix: ShiftedMatrix<'a, T>) -> Self {
        // Powers of two, which cause no round-off.
        let unit = |row| matrix.unit(row).log2().round().exp2();
        Scaled { matrix, units: (0..matrix.pencil.symbolic.unknowns()).map(unit).collect() }
    }

    /// Lends the real form of the matrix with these entries.
    fn with<R>(&self, symmetric: bool, at: &dyn Fn(usize) -> T, work: impl FnOnce(&RealMatrix) -> R) -> R {
        let row = |real_row: usize, list: &mut Vec<(u32, f64)>| {
            let row = real_row / T::PARTS;
            let (entries, columns) = self.matrix.pencil.symbolic.row(row);
            list.clear();
            for (entry, &column) in entries.zip(columns) {
                let value = at(entry).widen() / (self.units[row] * self.units[column as usize]);
                let parts =
                    if real_row.is_multiple_of(T::PARTS) { [value.re, -value.im] } else { [value.im, value.re] };
                for (real_column, &part) in (T::PARTS * column as usize..).zip(&parts[..T::PARTS]) {
                    if real_column == real_row || (part != 0.0 && (real_column > real_row || !symmetric)) {
                        list.push((real_column as u32, part));
                    }
                }
            }
        };
        work(&RealMatrix { size: T::PARTS * self.units.len(), paired: !T::IS_REAL, symmetric, row: &row })
    }
}
