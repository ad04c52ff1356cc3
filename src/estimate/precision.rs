//! How far cells with a rough coefficient may be refined.
//!
//! Formulas see only rounded points. Smaller cells would not follow a singular one further, yet their indicators would
//! fall. So a cell on which a coefficient is rough must stay large enough for its rounded points to resolve it.

use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::{CellId, Mesh, rounded_halvings};
use rustc_hash::FxHashSet;

use super::resolution::Resolution;
use crate::solve::Solution;
use crate::vem::edge::Edge;
use crate::vem::form::Samples;

impl Resolution {
    /// Whether a cell must not be split. It lies in the cell `tested` of the mesh that was solved.
    pub fn is_at_limit(&self, mesh: &Mesh, cell: CellId, tested: CellId) -> bool {
        self.is_limited(tested) && mesh.cell_vertices(cell).iter().any(|&at| rounded_halvings(mesh, cell, at) == 0)
    }

    /// How often the cells at a vertex may be halved.
    pub fn halvings_left(&self, mesh: &Mesh, own: &SingularVertex) -> u32 {
        let limited = own.cells.iter().filter(|&&cell| self.is_limited(cell));
        limited.map(|&cell| rounded_halvings(mesh, cell, own.vertex)).min().unwrap_or(u32::MAX)
    }

    fn is_limited(&self, cell: CellId) -> bool {
        self.is_rough(cell) || self.rough_edged.contains(&cell)
    }
}

/// The cells with an edge on which a Robin or Steklov coefficient is rough.
pub(super) fn rough_edged(Solution { problem, space, .. }: &Solution) -> FxHashSet<CellId> {
    let (mesh, mut samples) = (&space.mesh, Samples::default());
    let rough = mesh.boundary_edges().filter(|&id| {
        problem.edge_terms(mesh, id).any(|(_, _, gamma)| {
            gamma.enclose(&Edge::of(mesh, id).hull(), mesh.edge_order(id), &mut samples.scratch).unresolved != 0.0
        })
    });
    rough.map(|id| mesh.edge_cells(id).0).collect()
}
