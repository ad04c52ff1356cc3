//! The shift-and-invert operator, and the spaces in which its eigenvectors are sought.

use faer::{Mat, MatRef};
use num_complex::Complex64;

use super::ritz::RitzPairs;
use crate::Pencil;
use crate::factor::Factor;
use crate::kernels::{Scalar, Side, small};

/// `C = L⁻¹ M U⁻¹`, where `L` and `U` are the two halves of a factorization of `A − σ M`. It is similar to
/// `(A − σ M)⁻¹ M` and needs no inner product with `M`, so a singular mass only adds zero eigenvalues.
#[derive(Clone, Copy)]
pub struct ShiftInvert<'a, T> {
    pub pencil: &'a Pencil,
    pub factor: &'a dyn Factor<T>,
    pub shift: Complex64,
    pub side: Side,
}

impl<T: Scalar> ShiftInvert<'_, T> {
    pub fn unknowns(&self) -> usize {
        self.pencil.symbolic.unknowns()
    }

    /// The operator whose eigenvectors are the pencil's left ones.
    pub fn adjoint(self) -> Self {
        ShiftInvert { side: Side::Left, shift: self.shift.conj(), ..self }
    }

    /// `images = L⁻¹ M vectors`: one step of inverse iteration, from the pencil's coordinates to the operator's.
    pub fn inverse_iteration(&self, vectors: &[T], images: &mut [T]) {
        self.pencil.mass.multiply(&self.pencil.symbolic.pattern, self.side, vectors, images);
        self.factor.forward(self.side, images);
    }
}

/// A subspace with an orthonormal basis, held here or by other processes.
pub trait SearchSpace<T: Scalar> {
    /// The coefficients of the chosen Ritz vectors in the basis.
    fn weights(&self, ritz: &RitzPairs, chosen: &[usize]) -> Mat<Complex64> {
        small::columns(ritz.vectors.as_ref(), chosen)
    }

    /// The vectors with these coefficients, in the pencil's coordinates.
    fn vectors(&self, weights: MatRef<T>) -> Vec<T>;

    fn complex_vectors(&self, weights: MatRef<Complex64>) -> Vec<Complex64> {
        let widened = |weights| self.vectors(small::convert(weights).as_ref()).into_iter().map(T::widen);
        if !T::IS_REAL {
            return widened(weights).collect();
        }
        let imaginary = weights * faer::Scale(-Complex64::I);
        widened(weights).zip(widened(imaginary.as_ref())).map(|(re, im)| Complex64::new(re.re, im.re)).collect()
    }
}
