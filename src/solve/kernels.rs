//! What the two matrices cannot see without their stabilization (Boffi, Gardini and Gastaldi, §5).

use polymode_pencils::nullity;

use super::Solution;
use crate::assemble::{Part, assemble_parts};
use crate::error::Error;
use crate::results::Kernels;

impl Solution {
    /// The counts rest on inertia, so only a real symmetric problem has them.
    pub fn kernels(&self) -> Result<Kernels, Error> {
        if !self.problem.symmetric {
            return Ok(Kernels::default());
        }
        let (matrices, _) = assemble_parts(&self.problem, &self.space, &Part::CONSISTENT)?;
        let mut counts = matrices.into_iter().map(|entries| nullity(&self.space.numbering.symbolic, entries));
        Ok(Kernels { stiffness: counts.next().flatten(), mass: counts.next().flatten() })
    }
}
