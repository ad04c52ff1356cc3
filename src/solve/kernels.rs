//! What the two matrices cannot see without their stabilization (Boffi, Gardini and Gastaldi, §5).

use polymode_pencils::{Matrix, nullity};

use super::solution::Solution;
use crate::error::Error;
use crate::results::Kernels;
use crate::vem::assemble::{Integrand, assemble};
use crate::vem::discrete::DiscreteSpace;
use crate::vem::form::Symmetry;

impl<S: DiscreteSpace> Solution<S> {
    /// The counts rest on inertia, so only a real symmetric problem has them.
    pub fn kernels(&self) -> Result<Kernels, Error> {
        if self.problem.symmetry != Symmetry::Symmetric {
            return Ok(Kernels::default());
        }
        let (matrices, _) =
            assemble(&self.problem, &self.space, [Matrix::Stiffness, Matrix::Mass].map(Integrand::Consistent))?;
        let [stiffness, mass] = matrices.map(|values| nullity(self.space.symbolic(), values.re));
        Ok(Kernels { stiffness, mass })
    }
}
