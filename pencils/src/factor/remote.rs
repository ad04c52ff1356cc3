//! Factorizations that other processes hold.

use super::{Factor, ShiftedMatrix};
use crate::kernels::{Scalar, Side};
use crate::{Distributed, Pencil, RealMatrix};

/// The processes get the matrices scaled to a diagonal near 1, so that their Euclidean norm is like the energy norm.
pub struct RemoteFactor<'a> {
    ranks: &'a dyn Distributed,
    scales: Vec<f64>,
    negative: Option<usize>,
}

impl<'a> RemoteFactor<'a> {
    /// `None` if a pivot vanishes.
    pub fn new<T: Scalar>(ranks: &'a dyn Distributed, matrix: ShiftedMatrix<T>) -> Option<Self> {
        let pencil = matrix.pencil;
        let scales = binary_scales(matrix);
        let negative = with_real_form(pencil, &scales, pencil.hermitian, &|entry| matrix.at(entry), |shifted| {
            with_real_form::<T, _>(pencil, &scales, false, &|entry| pencil.mass.at(entry), |mass| {
                ranks.factor(shifted, mass)
            })
        })?;
        Some(RemoteFactor { ranks, scales, negative: pencil.hermitian.then_some(negative / T::PARTS) })
    }

    /// The number of negative eigenvalues of a Hermitian matrix.
    pub fn count_negative<T: Scalar>(ranks: &dyn Distributed, matrix: ShiftedMatrix<T>) -> Option<usize> {
        let count = |real: &RealMatrix| ranks.count_negative(real);
        let negative = with_real_form(matrix.pencil, &binary_scales(matrix), true, &|entry| matrix.at(entry), count)?;
        // A complex matrix's real form has each eigenvalue twice. An odd count means that round-off split a pair at 0.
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
        for column in block.chunks_exact_mut(self.scales.len()) {
            self.ranks.solve(side == Side::Left, bytemuck::cast_slice_mut(column));
        }
    }

    fn backward(&self, _: Side, block: &mut [T]) {
        block.iter_mut().zip(self.scales.iter().cycle()).for_each(|(x, scale)| *x = x.times(scale.recip()));
    }

    /// The processes offer only whole solves, so this takes the bound `Σ |r| |K⁻¹ r| ≥ |rᴴ K⁻¹ r|`, with `K = A − σ M`.
    fn to_dual_norm(&self, side: Side, residuals: &mut [T]) {
        for residual in residuals.chunks_exact_mut(self.scales.len()) {
            let mut solution = residual.to_vec();
            self.forward(side, &mut solution);
            self.backward(side, &mut solution);
            residual.iter_mut().zip(solution).for_each(|(r, x)| *r = T::ONE.times((r.modulus() * x.modulus()).sqrt()));
        }
    }

    fn negative(&self) -> Option<usize> {
        self.negative
    }

    fn is_cholesky(&self) -> bool {
        false
    }
}

/// The row scales rounded to powers of two, which cause no round-off.
fn binary_scales<T: Scalar>(matrix: ShiftedMatrix<T>) -> Vec<f64> {
    (0..matrix.pencil.symbolic.unknowns()).map(|row| matrix.row_scale(row).log2().round().exp2()).collect()
}

/// Calls `work` with the scaled real form of the matrix whose entries `at` gives.
fn with_real_form<T: Scalar, R>(
    pencil: &Pencil,
    scales: &[f64],
    symmetric: bool,
    at: &dyn Fn(usize) -> T,
    work: impl FnOnce(&RealMatrix) -> R,
) -> R {
    let row = |real_row: usize, list: &mut Vec<(u32, f64)>| {
        let row = real_row / T::PARTS;
        let (entries, columns) = pencil.symbolic.row(row);
        list.clear();
        for (entry, &column) in entries.zip(columns) {
            let value = at(entry).widen() / (scales[row] * scales[column as usize]);
            let parts = if real_row.is_multiple_of(T::PARTS) { [value.re, -value.im] } else { [value.im, value.re] };
            for (real_column, &part) in (T::PARTS * column as usize..).zip(&parts[..T::PARTS]) {
                if real_column == real_row || (part != 0.0 && (real_column > real_row || !symmetric)) {
                    list.push((real_column as u32, part));
                }
            }
        }
    };
    work(&RealMatrix { size: T::PARTS * scales.len(), paired: !T::IS_REAL, symmetric, row: &row })
}
