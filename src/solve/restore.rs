//! A solution from stored eigenpairs.

use std::sync::Arc;

use polymode_pencils::{Pencil, Spectrum};

use super::failure::Failure;
use super::options::SolveOptions;
use super::products::InnerProduct;
use super::solution::Solution;
use crate::vem::assemble::assemble_pencil;
use crate::vem::discrete::DiscreteSpace;
use crate::vem::form::Problem;

/// The Rayleigh quotient of a vector in another numbering or basis misses its value by far more than this share.
const MISFIT: f64 = 1e-4;

impl<S: DiscreteSpace> Solution<S> {
    /// Solves again if the vectors do not fit, as those of another version may not.
    pub fn restore(
        problem: &Arc<Problem>,
        mesh: S::Mesh,
        spectrum: Spectrum,
        options: &SolveOptions,
    ) -> Result<Self, Failure> {
        let space = S::build(problem, mesh, None, |_, _| Ok::<_, Failure>(()))?;
        let assembled = assemble_pencil(problem, &space)?;
        if !fits(problem, &assembled.0, &spectrum) {
            let mesh = space.mesh().clone();
            drop((assembled, spectrum, space));
            return Self::find(problem, mesh.into(), None, options);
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
