//! A space in which modes are sought, here or in other processes.

use faer::{Mat, MatRef};
use num_complex::Complex64;

use super::krylov::arnoldi::ShiftInvert;
use super::ritz::RitzPairs;
use crate::kernels::{Scalar, small};

pub trait SearchSpace<T: Scalar> {
    fn operator(&self) -> ShiftInvert<'_, T>;

    /// The chosen Ritz vectors in the basis.
    fn weights(&self, ritz: &RitzPairs, chosen: &[usize]) -> Mat<Complex64>;

    /// The vectors of unknowns with these weights in the basis.
    fn vectors(&self, weights: MatRef<T>) -> Vec<T>;

    fn complex_vectors(&self, weights: MatRef<Complex64>) -> Vec<Complex64> {
        let widened = |weights| self.vectors(small::convert(weights).as_ref()).into_iter().map(T::widen);
        if !T::IS_REAL {
            return widened(weights).collect();
        }
        let turned = weights * faer::Scale(-Complex64::I);
        widened(weights).zip(widened(turned.as_ref())).map(|(re, im)| Complex64::new(re.re, im.re)).collect()
    }
}
