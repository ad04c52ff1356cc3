//! Factorizations of `A − σ M`.

mod complexified;
mod dense_front;
mod multifrontal;
mod panel;
mod pivoted_lu;
mod remote;
mod substitution;

use nalgebra_sparse::CsrMatrix;

pub use complexified::Complexified;
pub use multifrontal::{Multifrontal, count_negative};
pub use pivoted_lu::PivotedLu;
pub use remote::RemoteFactor;

use crate::kernels::{Scalar, Side, block};
use crate::{Distributed, Pencil};

const BACKWARD_ERROR: f64 = 1e-10;

/// Solves with a matrix, or with its adjoint, in two halves that each overwrite a block of columns.
///
/// Between the halves, the length of a vector is about its energy norm, whatever the units of the unknowns.
/// For a definite matrix that is exact, and the halves are each other's adjoints.
pub trait Factor<T>: Sync {
    fn forward(&self, side: Side, block: &mut [T]);

    fn backward(&self, side: Side, block: &mut [T]);

    /// Overwrites each residual with a vector whose length is about its own in the dual of the energy norm.
    fn weigh(&self, side: Side, residuals: &mut [T]) {
        self.forward(side, residuals);
    }

    /// The number of negative eigenvalues, if the factorization shows it.
    fn negative(&self) -> Option<usize>;

    fn has_adjoint_halves(&self) -> bool {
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
    fn at(&self, entry: usize) -> T {
        self.pencil.stiffness.at::<T>(entry) - self.shift * self.pencil.mass.at::<T>(entry)
    }

    /// The root of a diagonal entry's size before cancellation, which shows the unit of an unknown.
    fn unit(&self, row: usize) -> f64 {
        let entry = self.pencil.symbolic.diagonal(row);
        let size = self.pencil.stiffness.at::<T>(entry).size() + (self.shift * self.pencil.mass.at::<T>(entry)).size();
        if size > 0.0 { size.sqrt() } else { 1.0 }
    }

    /// The number of negative eigenvalues of a Hermitian matrix; `None` if a pivot vanishes.
    pub fn negative(self, distributed: Option<&dyn Distributed>) -> Option<usize> {
        distributed.map_or_else(|| count_negative(self), |ranks| RemoteFactor::count_negative(ranks, self))
    }

    fn assembled(&self) -> CsrMatrix<T> {
        self.pencil.symbolic.matrix(|entry| self.at(entry))
    }

    /// Whether a factor solves a random system with a small backward error.
    pub fn is_solved_by(&self, factor: &dyn Factor<T>) -> bool {
        let matrix = self.assembled();
        let times = |row, vector: &[T]| {
            let row = matrix.row(row);
            let terms = row.values().iter().zip(row.col_indices()).map(|(&a, &j)| a * vector[j]);
            terms.fold((T::ZERO, 0.0), |(sum, size), term| (sum + term, size + term.size()))
        };
        let mut random = block::zeros(matrix.nrows());
        block::SplitMix64(5).fill(&mut random);
        let target: Vec<T> = (0..random.len()).map(|row| times(row, &random).0).collect();
        let mut solution = target.clone();
        factor.forward(Side::Right, &mut solution);
        factor.backward(Side::Right, &mut solution);
        target.iter().enumerate().all(|(row, &target)| {
            let (image, size) = times(row, &solution);
            size.is_finite() && (image - target).size() <= BACKWARD_ERROR * size
        })
    }
}
