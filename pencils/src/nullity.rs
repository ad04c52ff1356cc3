//! The dimension of a kernel, by the signs of pivots.

use std::sync::Arc;

use crate::factor::{ShiftedMatrix, count_negative};
use crate::{Pencil, SymbolicFactorization, Values};

/// With the diagonal scaled to 1, round-off moves a zero eigenvalue by about a hundredth of this.
const NEGLIGIBLE: f64 = 1e-12;

/// How many eigenvalues of a real symmetric matrix, scaled to a unit diagonal, are below 1e-12 in size.
///
/// The matrix should be semidefinite or nearly so. `None` if its pivots keep vanishing.
pub fn nullity(symbolic: &Arc<SymbolicFactorization>, entries: Vec<f64>) -> Option<usize> {
    let mut diagonal = vec![0.0; entries.len()];
    for entry in (0..symbolic.unknowns()).map(|row| symbolic.diagonal(row)) {
        diagonal[entry] = if entries[entry] == 0.0 { 1.0 } else { entries[entry].abs() };
    }
    let [stiffness, mass] = [entries, diagonal].map(|re| Values { re, im: None });
    let pencil = &Pencil { symbolic: Arc::clone(symbolic), stiffness, mass, hermitian: true };
    let below = |shift: f64| count_negative(ShiftedMatrix { pencil, shift });
    [1.0, 1.03, 1.1]
        .map(|nudge| nudge * NEGLIGIBLE)
        .into_iter()
        .find_map(|size| below(size)?.checked_sub(below(-size)?))
}
