//! The shifted matrix `A − σ M`, and what every factorization of it offers.

use nalgebra_sparse::CsrMatrix;

use crate::Pencil;
use crate::kernels::block::SplitMix64;
use crate::kernels::{Scalar, Side};

/// The componentwise backward error of a factor that counts as stable. Heuristic: lower calls the slow `LU` more often.
const MAX_BACKWARD_ERROR: f64 = 1e-10;

/// A diagonal entry is no measure of its row if a coupling is this many times as large.
const WEAK_DIAGONAL: f64 = 4.0;

/// Solves with a matrix, or with its adjoint, in two halves that each overwrite a block of columns.
///
/// Between the halves, the Euclidean norm of a vector is about its energy norm, however the unknowns are scaled.
/// For a definite matrix that is exact: the halves are `L⁻¹` and `L⁻ᴴ` for its Cholesky factor `L`.
pub trait Factor<T>: Sync {
    fn forward(&self, side: Side, block: &mut [T]);

    fn backward(&self, side: Side, block: &mut [T]);

    /// Overwrites each residual `r` with a vector whose Euclidean norm is about the dual energy norm of `r`.
    fn to_dual_norm(&self, side: Side, residuals: &mut [T]) {
        self.forward(side, residuals);
    }

    /// The number of negative eigenvalues, if the factorization shows it.
    fn negative(&self) -> Option<usize> {
        None
    }

    fn is_cholesky(&self) -> bool {
        self.negative() == Some(0)
    }
}

/// The matrix `A − σ M`.
#[derive(Clone, Copy)]
pub struct ShiftedMatrix<'a, T> {
    pub pencil: &'a Pencil,
    pub shift: T,
}

impl<T: Scalar> ShiftedMatrix<'_, T> {
    #[inline(always)]
    pub fn at(&self, entry: usize) -> T {
        self.pencil.stiffness.at::<T>(entry) - self.shift * self.pencil.mass.at::<T>(entry)
    }

    /// `√(|aᵢᵢ| + |σ mᵢᵢ|)`, a diagonal scaling that cancellation cannot spoil. A constraint may have a far smaller diagonal
    /// than its coupling `√|aᵢⱼ aⱼᵢ|` to the unknown before it, which then counts instead.
    pub fn row_scale(&self, row: usize) -> f64 {
        let Pencil { symbolic, stiffness, mass, .. } = self.pencil;
        let entry = symbolic.pattern.diagonal(row);
        let size = stiffness.at::<T>(entry).modulus() + (self.shift * mass.at::<T>(entry)).modulus();
        let coupling = self.coupling_to_previous(row).filter(|&coupling| coupling > WEAK_DIAGONAL * size);
        let size = coupling.unwrap_or(size);
        if size > 0.0 { size.sqrt() } else { 1.0 }
    }

    /// `None` unless the two unknowns belong to one node, and so share their columns.
    fn coupling_to_previous(&self, row: usize) -> Option<f64> {
        let Pencil { symbolic, stiffness, .. } = self.pencil;
        let previous =
            row.checked_sub(1).filter(|&previous| std::ptr::eq(symbolic.row(previous).1, symbolic.row(row).1))?;
        let entries = [symbolic.pattern.diagonal(row) - 1, symbolic.pattern.diagonal(previous) + 1];
        Some(entries.map(|entry| stiffness.at::<T>(entry).modulus().sqrt()).iter().product())
    }

    pub fn to_csr(self) -> CsrMatrix<T> {
        self.pencil.symbolic.pattern.to_csr(|entry| self.at(entry))
    }

    /// Whether a factor solves a random system with a small backward error.
    pub fn is_solved_by(&self, factor: &dyn Factor<T>) -> bool {
        let matrix = self.to_csr();
        let times = |row, vector: &[T]| {
            let row = matrix.row(row);
            let terms = row.values().iter().zip(row.col_indices()).map(|(&a, &j)| a * vector[j]);
            terms.fold((T::ZERO, 0.0), |(sum, size), term| (sum + term, size + term.modulus()))
        };
        let random = SplitMix64(5).block(matrix.nrows());
        let target: Vec<T> = (0..random.len()).map(|row| times(row, &random).0).collect();
        let mut solution = target.clone();
        factor.forward(Side::Right, &mut solution);
        factor.backward(Side::Right, &mut solution);
        target.iter().enumerate().all(|(row, &target)| {
            let (image, size) = times(row, &solution);
            size.is_finite() && (image - target).modulus() <= MAX_BACKWARD_ERROR * size
        })
    }
}
