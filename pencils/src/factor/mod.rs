//! Factorizations of `A − σ M`.

mod eliminate;
mod frontal;
mod pivoted;
mod sweep;

pub use frontal::{Frontal, count_negative};
pub use pivoted::Pivoted;

use crate::Pencil;
use crate::scalar::{Scalar, Side};

/// Solves with a matrix and with its adjoint.
pub trait Factor<T>: Sync {
    /// Overwrites each column with its solution.
    fn solve(&self, side: Side, columns: &mut [Vec<T>]);

    /// The number of negative eigenvalues, if the factorization shows it.
    fn negative(&self) -> Option<usize>;
}

/// The matrix `A − σ M`, which is never stored.
#[derive(Clone, Copy)]
pub struct Shifted<'a, T> {
    pub pencil: &'a Pencil,
    pub shift: T,
}

impl<T: Scalar> Shifted<'_, T> {
    #[inline(always)]
    fn at(&self, entry: usize) -> T {
        self.pencil.stiffness.at::<T>(entry) - self.shift * self.pencil.mass.at::<T>(entry)
    }
}
