//! What assembly, the solve and the loop need of a mesh and a space, in the plane or in a solid.

use std::sync::Arc;

use polymode_estimators::Indicators;
use polymode_meshes::CellId;
use polymode_pencils::{SymbolicFactorization, Vectors};

use super::assemble::{CellIntegrals, FormSums, Integrand};
use super::dofs::Columns;
use super::form::{Problem, Samples};
use super::hp_mesh::RefinedMesh;
use super::residual::Batch;
use crate::error::Error;

/// A mesh with an order on each cell.
pub(crate) trait OrderedMesh: Clone + Send + Sync {
    const DIMENSION: u32;

    fn orders(&self) -> &[u8];
    fn orders_mut(&mut self) -> &mut Vec<u8>;
    /// How many unknowns a problem has on it.
    fn unknowns(&self, problem: &Problem) -> usize;
    /// The spacing of floating-point numbers at its largest coordinate.
    fn largest_ulp(&self) -> f64;
    /// Completes a stored mesh from the study's `start`, and tells whether its indices are those of the problem.
    fn adopt(&mut self, problem: &Problem, start: &Self) -> bool;

    /// The effectivity that decides whether a value may be zero, where it is `usual` for other values.
    fn effectivity_near_zero(&self, usual: f64) -> f64 {
        usual
    }

    fn cell_count(&self) -> usize {
        self.orders().len()
    }

    fn max_order(&self) -> usize {
        self.orders().iter().copied().max().unwrap_or(1).into()
    }

    fn unchanged(&self) -> RefinedMesh<Self> {
        RefinedMesh { mesh: self.clone(), parents: (0..self.cell_count()).map(CellId::new).collect() }
    }
}

/// The fields of a problem on a mesh.
pub(crate) trait DiscreteSpace: Sized + Send + Sync {
    type Mesh: OrderedMesh;

    /// Numbers the unknowns, asks `reserve` for their pattern and for the bytes of the projectors, and then computes
    /// those projectors that an `earlier` space of the same problem lacks.
    fn build<E: From<Error>>(
        problem: &Problem,
        mesh: Self::Mesh,
        earlier: Option<&Self>,
        reserve: impl FnOnce(&SymbolicFactorization, usize) -> Result<(), E>,
    ) -> Result<Self, E>;

    fn mesh(&self) -> &Self::Mesh;
    fn symbolic(&self) -> &Arc<SymbolicFactorization>;
    /// A cell's family of similar cells, and its class of translated and scaled copies.
    fn similarity(&self, cell: CellId) -> [usize; 2];
    /// Each integrand has so many `parts`: a real one, and perhaps an imaginary one.
    fn cell_integrals<'a>(
        &'a self,
        problem: &'a Problem,
        integrands: &'a [Integrand],
        parts: usize,
    ) -> impl CellIntegrals;
    /// Adds a cell's share of both forms on the `columns`.
    fn add_forms(
        &self,
        problem: &Problem,
        cell: CellId,
        columns: Columns,
        samples: &mut Samples,
        sums: &mut FormSums,
    ) -> Result<(), Error>;
    /// Sets of modes as a start for an iteration in a `fine` space, whose cells have these `parents`. They are nearly
    /// right only if they are carried `in_full`.
    fn carry(&self, sets: &[&Vectors], fine: &Self, parents: &[CellId], in_full: bool) -> Option<Vec<Vectors>>;
    /// `hidden` has, for each cell and coefficient, the height of what the quadrature may miss.
    fn indicators(&self, problem: &Problem, batch: &Batch, hidden: &[Vec<f64>]) -> Result<Indicators, Error>;
    fn largest_diameter(&self) -> f64;
    fn largest_aspect_ratio(&self) -> f64;

    /// What builds the functions without strain, if multigrid may take the place of a factorization.
    fn near_kernel(&self) -> Option<impl Fn() -> Vectors + Sync> {
        None::<fn() -> Vectors>
    }

    /// How many cells have functions other than constants without energy.
    fn singular_cells(&self) -> usize {
        0
    }

    fn has_complex_factors(&self) -> bool {
        false
    }

    fn unknowns(&self) -> usize {
        self.symbolic().unknowns()
    }
}
