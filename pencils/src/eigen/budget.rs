//! A limit on the work for a general pencil. Far from normal, Ritz values wander without end.

use std::cell::Cell;

use super::krylov::iteration::capacity;

/// In fillings of the largest space that a search may use.
const FOR_SEARCH: f64 = 6.0;
const IN_ALL: f64 = 10.0;
/// Round-off moves a Ritz value with this condition number too far for it to settle.
const HOPELESS: f64 = 1e12;

#[derive(Default)]
pub struct WorkBudget(Cell<f64>);

/// The most values that a search of the enclosure may take in, for the sake of this many.
pub fn search_limit(values: usize) -> usize {
    3 * values + 100
}

impl WorkBudget {
    /// Books a space that was filled for the sake of this many values, whose Ritz values had this condition number.
    pub fn spend(&self, columns: usize, values: usize, condition: f64) {
        let share = columns as f64 / capacity(search_limit(values), 1) as f64;
        let penalty = if condition > HOPELESS { FOR_SEARCH } else { 0.0 };
        self.0.set(self.0.get() + share.max(share.powi(3)) + penalty);
    }

    pub fn allows_search(&self) -> bool {
        self.0.get() < FOR_SEARCH
    }

    pub fn is_spent(&self) -> bool {
        self.0.get() >= IN_ALL
    }
}
