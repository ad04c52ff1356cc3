//! What the eigensolver asks of the ranks, as the orders that `worker/serve.py` takes.

use std::io;
use std::sync::{Mutex, PoisonError};

use num_complex::Complex64;
use polymode_pencils::{Distributed, Findings, RealMatrix, Round};
use serde_json::{Value, json};

use super::wire::Wire;

/// The ranks, for the time of one solve.
pub(super) struct Orders<'a>(Mutex<io::Result<Link<'a>>>);

struct Link<'a> {
    wire: Wire<'a>,
    /// Of the factorization that the ranks hold.
    paired: bool,
    /// The numbers in the first factorization.
    stored: Option<usize>,
}

impl<'a> Orders<'a> {
    pub fn new(wire: Wire<'a>) -> Self {
        Self(Mutex::new(Ok(Link { wire, paired: false, stored: None })))
    }

    /// The numbers that a factorization stored, or the failure that makes the solve void.
    pub fn finish(self) -> io::Result<usize> {
        self.0.into_inner().unwrap_or_else(PoisonError::into_inner).map(|link| link.stored.unwrap_or(0))
    }

    /// Nothing more is sent after a failure.
    fn give<R>(&self, order: Value, rest: impl FnOnce(&mut Link) -> io::Result<R>) -> Option<R> {
        let mut state = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let link = state.as_mut().ok()?;
        link.wire.order(&order).and_then(|()| rest(link)).map_err(|error| *state = Err(error)).ok()
    }
}

impl Distributed for Orders<'_> {
    fn count_negative(&self, matrix: &RealMatrix) -> Option<usize> {
        let summary = self.give(json!({"do": "count", "size": matrix.size}), |Link { wire, .. }| {
            wire.share_matrix(matrix)?;
            wire.receive()
        })?;
        summary.first().map(|&negative| negative as usize)
    }

    fn factor(&self, matrix: &RealMatrix, mass: &RealMatrix) -> Option<usize> {
        let &RealMatrix { size, paired, symmetric, .. } = matrix;
        self.give(json!({"do": "factor", "size": size, "symmetric": symmetric, "paired": paired}), |link| {
            link.paired = paired;
            link.wire.share_matrix(matrix)?;
            link.wire.share_matrix(mass)?;
            let [negative, stored] = link.wire.receive()?[..] else { return Ok(None) };
            link.stored.get_or_insert(stored as usize);
            Ok(Some(negative as usize))
        })?
    }

    fn solve(&self, left: bool, vector: &mut [f64]) {
        self.give(json!({"do": "solve", "left": left}), |Link { wire, paired, .. }| {
            wire.share_vector(vector, *paired)?;
            wire.receive_into(vector)
        });
    }

    fn iterate(&self, left: bool, Round { count, columns, restarts, tolerance, keep }: Round) -> Option<Findings> {
        let order = json!({
            "do": "iterate", "left": left,
            "count": count, "columns": columns, "restarts": restarts, "tolerance": tolerance, "keep": keep,
        });
        self.give(order, |Link { wire, .. }| {
            let (projected, defects, estimates) = (wire.receive()?, wire.receive()?, wire.receive()?);
            let estimate = |&[re, im, residual]: &[f64; 3]| (Complex64::new(re, im), residual);
            Ok(Findings { projected, defects, estimates: estimates.as_chunks().0.iter().map(estimate).collect() })
        })
    }

    fn combine(&self, left: bool, weights: &[f64], vector: &mut [f64]) {
        self.give(json!({"do": "combine", "left": left}), |Link { wire, .. }| {
            wire.send(bytemuck::cast_slice(weights))?;
            wire.receive_into(vector)
        });
    }

    fn release(&self) {
        self.give(json!({"do": "release"}), |_| Ok(()));
    }
}
