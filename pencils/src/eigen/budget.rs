//! Limits on the size of a request, of a Krylov space, and of the work for a general pencil.

use std::cell::Cell;

/// The usual limit on the wanted eigenvalues of one request.
pub const MAX_VALUES: usize = 1000;
/// The work after which the enclosure is no longer searched, counted in fillings of the largest space. Heuristic.
const SEARCH_BUDGET: f64 = 6.0;
/// The work after which the solve gives up. Heuristic: it trades hard pencils against time lost on hopeless ones.
const TOTAL_BUDGET: f64 = 10.0;
/// Round-off moves a Ritz value with this condition number by about 1e-4, too far for it to converge. Heuristic.
const HOPELESS_CONDITION: f64 = 1e12;

/// The dimension of a Krylov space for this many values and this block width.
pub fn capacity(values: usize, width: usize) -> usize {
    2 * values + (3 * width + 2).max(16)
}

/// The most Ritz values that a search may converge when this many are wanted.
pub fn search_limit(values: usize) -> usize {
    3 * values + 100
}

/// The work done so far. It is limited because the Ritz values of a highly non-normal pencil may never converge.
#[derive(Default)]
pub struct WorkBudget(Cell<f64>);

impl WorkBudget {
    /// Charges for a full space of `columns` vectors, built for `values` Ritz values of this condition number.
    pub fn spend(&self, columns: usize, values: usize, condition: f64) {
        let share = columns as f64 / capacity(search_limit(values), 1) as f64;
        let penalty = if condition > HOPELESS_CONDITION { SEARCH_BUDGET } else { 0.0 };
        self.0.set(self.0.get() + share.max(share.powi(3)) + penalty);
    }

    pub fn allows_search(&self) -> bool {
        self.0.get() < SEARCH_BUDGET
    }

    pub fn is_spent(&self) -> bool {
        self.0.get() >= TOTAL_BUDGET
    }
}
