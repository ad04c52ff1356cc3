//! The dimension of a kernel, by the signs of pivots.

use std::sync::Arc;

use crate::factor::{Shifted, count_negative};
use crate::{Pencil, Structure, Values};

/// With the diagonal scaled to 1, an eigenvalue below the first size is round-off, and one above the second is not.
const DOUBTFUL: [f64; 2] = [1e-13, 1e-11];

/// The dimension of the kernel of a real symmetric matrix, which should be semidefinite or nearly so.
///
/// `None` if an eigenvalue is too small to call it zero or not.
pub fn nullity(structure: &Arc<Structure>, entries: Vec<f64>) -> Option<usize> {
    let mut diagonal = vec![0.0; entries.len()];
    for entry in (0..structure.unknowns()).map(|row| structure.diagonal(row)) {
        diagonal[entry] = if entries[entry] == 0.0 { 1.0 } else { entries[entry].abs() };
    }
    let [stiffness, mass] = [entries, diagonal].map(|re| Values { re, im: None });
    let pencil = &Pencil { structure: Arc::clone(structure), stiffness, mass, hermitian: true };
    let below = |shift: f64| count_negative(Shifted { pencil, shift });
    let [surely, perhaps] = DOUBTFUL.map(|size| below(size)?.checked_sub(below(-size)?));
    surely.filter(|_| surely == perhaps)
}
