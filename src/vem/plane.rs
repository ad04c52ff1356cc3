//! Polygons behind the interfaces that they share with polyhedra.

use std::sync::Arc;

use polymode_estimators::Indicators;
use polymode_meshes::{CellId, geometry};
use polymode_pencils::{SymbolicFactorization, Vectors};

use super::assemble::{CellIntegrals, CellMatrices, FormSums, Integrand, add_forms};
use super::discrete::{DiscreteSpace, OrderedMesh};
use super::dofs::{Columns, DofMap, SimilarityClasses, Space, transfer};
use super::form::{Problem, Samples};
use super::hp_mesh::HpMesh;
use super::residual::{self, Batch};
use crate::error::Error;

impl OrderedMesh for HpMesh {
    const DIMENSION: u32 = 2;

    fn orders(&self) -> &[u8] {
        &self.orders
    }

    fn orders_mut(&mut self) -> &mut Vec<u8> {
        &mut self.orders
    }

    fn unknowns(&self, problem: &Problem) -> usize {
        DofMap::count(problem, self)
    }

    fn largest_ulp(&self) -> f64 {
        geometry::largest_ulp(self.bounds())
    }

    fn adopt(&mut self, problem: &Problem, start: &Self) -> bool {
        self.seam = std::mem::take(&mut self.seam).with_lattice(start.seam.lattice().to_vec());
        self.material.iter().all(|&index| (index as usize) < problem.materials.len())
            && self.walls().all(|edge| (self.condition[edge.index()] as usize) < problem.conditions.len())
    }

    /// A curved cell does not hold rigid motions exactly, so their values are all error, and as large as their estimates.
    fn effectivity_near_zero(&self, usual: f64) -> f64 {
        if self.is_curved() { usual.max(1.0) } else { usual }
    }
}

impl DiscreteSpace for Space {
    type Mesh = HpMesh;

    fn build<E: From<Error>>(
        problem: &Problem,
        mesh: HpMesh,
        earlier: Option<&Self>,
        reserve: impl FnOnce(&SymbolicFactorization, usize) -> Result<(), E>,
    ) -> Result<Self, E> {
        let (dofs, classes) = rayon::join(|| DofMap::new(problem, &mesh), || SimilarityClasses::new(&mesh));
        reserve(&dofs.symbolic, classes.bytes(&mesh))?;
        Ok(Self::new(problem, mesh, dofs, classes, earlier)?)
    }

    fn mesh(&self) -> &HpMesh {
        &self.mesh
    }

    fn symbolic(&self) -> &Arc<SymbolicFactorization> {
        &self.dofs.symbolic
    }

    #[inline]
    fn similarity(&self, cell: CellId) -> [usize; 2] {
        [self.classes.family(cell), self.classes.class(cell)]
    }

    fn cell_integrals<'a>(
        &'a self,
        problem: &'a Problem,
        integrands: &'a [Integrand],
        parts: usize,
    ) -> impl CellIntegrals {
        CellMatrices::new(problem, self, integrands, parts)
    }

    fn add_forms(
        &self,
        problem: &Problem,
        cell: CellId,
        columns: Columns,
        samples: &mut Samples,
        sums: &mut FormSums,
    ) -> Result<(), Error> {
        add_forms(problem, self, cell, columns, samples, sums)
    }

    fn carry(&self, sets: &[&Vectors], fine: &Self, parents: &[CellId], in_full: bool) -> Option<Vec<Vectors>> {
        (!fine.has_slopes()).then(|| transfer(sets, self, fine, parents, in_full))
    }

    fn indicators(&self, problem: &Problem, batch: &Batch, hidden: &[Vec<f64>]) -> Result<Indicators, Error> {
        residual::indicators(problem, self, batch, hidden)
    }

    fn largest_diameter(&self) -> f64 {
        self.classes.largest_diameter()
    }

    fn largest_aspect_ratio(&self) -> f64 {
        self.classes.largest_aspect_ratio()
    }

    fn singular_cells(&self) -> usize {
        self.classes.singular_cells()
    }

    fn has_complex_factors(&self) -> bool {
        self.constraints.as_ref().is_some_and(|constraints| constraints.is_complex)
    }
}
