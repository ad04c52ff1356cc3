//! A solution from stored eigenpairs.

use std::sync::Arc;

use polymode_pencils::{Pencil, Spectrum};

use super::failure::Failure;
use super::options::SolveOptions;
use super::products::InnerProduct;
use super::solution::Solution;
use crate::vem::assemble::assemble_pencil;
use crate::vem::dofs::{DofMap, SimilarityClasses, Space};
use crate::vem::form::Problem;
use crate::vem::hp_mesh::HpMesh;

/// The Rayleigh quotient of a vector in another numbering or basis misses its value by far more than this share.
const MISFIT: f64 = 1e-4;

impl Solution {
    /// Solves again if the vectors do not fit, as those of another version may not.
    pub fn restore(
        problem: &Arc<Problem>,
        mesh: HpMesh,
        spectrum: Spectrum,
        options: &SolveOptions,
    ) -> Result<Self, Failure> {
        let dofs = DofMap::new(problem, &mesh);
        let classes = SimilarityClasses::new(&mesh);
        let space = Space::new(problem, mesh, dofs, classes, None)?;
        let assembled = assemble_pencil(problem, &space)?;
        if !fits(problem, &assembled.0, &spectrum) {
            drop((assembled, spectrum));
            return Self::find(problem, space.mesh.into(), None, options);
        }
        Ok(Self::new(problem, space, assembled, spectrum, None, options)?)
    }
}

/// Whether each vector's Rayleigh quotient is its value.
fn fits(problem: &Problem, pencil: &Pencil, Spectrum { values, right, .. }: &Spectrum) -> bool {
    if right.ncols() != pencil.symbolic.unknowns() {
        return false;
    }
    let pairs: Vec<_> = (0..values.len()).map(|mode| [mode; 2]).collect();
    let [energies, masses] = [&pencil.stiffness, &pencil.mass]
        .map(|values| InnerProduct { symbolic: &pencil.symbolic, values }.products(right, right, &pairs));
    values.iter().zip(energies).zip(masses).all(|((&value, energy), mass)| {
        let value = problem.transform.pencil_value(value);
        (energy - value * mass).norm() <= MISFIT * (value.norm() + problem.scales.gap) * mass.norm()
    })
}
