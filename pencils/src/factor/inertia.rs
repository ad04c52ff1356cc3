//! Sylvester's law of inertia: a Hermitian matrix has as many negative eigenvalues as negative pivots in `L D Lᴴ`.

use std::sync::Arc;

use num_complex::Complex64;

use super::{RemoteFactor, ShiftedMatrix, multifrontal};
use crate::kernels::Scalar;
use crate::{Distributed, Pencil, SymbolicFactorization, Values};

/// With the diagonal scaled to 1, round-off moves a zero eigenvalue by about a hundredth of this.
const NEGLIGIBLE: f64 = 1e-12;
/// Arbitrary factors on that threshold, tried in turn while a pivot vanishes.
const NUDGES: [f64; 3] = [1.0, 1.03, 1.1];

/// The number of negative eigenvalues of `A − σ M` for a Hermitian pencil; `None` if a pivot vanishes.
pub fn count_negative(pencil: &Pencil, shift: f64, ranks: Option<&dyn Distributed>) -> Option<usize> {
    fn count<T: Scalar>(matrix: ShiftedMatrix<T>, ranks: Option<&dyn Distributed>) -> Option<usize> {
        ranks.map_or_else(|| multifrontal::count_negative(matrix), |ranks| RemoteFactor::count_negative(ranks, matrix))
    }
    match pencil.is_real() {
        true => count(ShiftedMatrix { pencil, shift }, ranks),
        false => count(ShiftedMatrix { pencil, shift: Complex64::from(shift) }, ranks),
    }
}

/// How many eigenvalues of a real symmetric matrix, scaled to a unit diagonal, are below 1e-12 in modulus.
///
/// The matrix should be semidefinite or nearly so. `None` if its pivots keep vanishing.
pub fn nullity(symbolic: &Arc<SymbolicFactorization>, entries: Vec<f64>) -> Option<usize> {
    let mut diagonal = vec![0.0; entries.len()];
    for entry in (0..symbolic.unknowns()).map(|row| symbolic.pattern.diagonal(row)) {
        diagonal[entry] = if entries[entry] == 0.0 { 1.0 } else { entries[entry].abs() };
    }
    let [stiffness, mass] = [entries, diagonal].map(|re| Values { re, im: None });
    let pencil = Pencil { symbolic: Arc::clone(symbolic), stiffness, mass, hermitian: true };
    let below = |shift| count_negative(&pencil, shift, None);
    NUDGES.iter().find_map(|nudge| below(nudge * NEGLIGIBLE)?.checked_sub(below(-nudge * NEGLIGIBLE)?))
}
