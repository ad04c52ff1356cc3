//! The boundary layers of negative Robin coefficients.
//!
//! On too coarse a cell, such a coefficient gives functions without mass a negative energy. The pencil then has
//! values far below all true ones, or no shift lies below them at all.

use polymode_meshes::{CellId, EdgeId};
use polymode_pencils::Matrix;

use super::SplitRule;
use crate::error::Error;
use crate::vem::edge::Edge;
use crate::vem::form::{Problem, Samples};
use crate::vem::hp_mesh::HpMesh;

/// The largest −γ h / K: a cell may be two decay lengths of the layer wide.
pub(super) const MOST_BINDING: f64 = 2.0;
/// The layer must be resolved across the cell too, so on a short edge h is the cell's diameter over this.
pub(super) const MOST_ELONGATION: f64 = 2.0;
/// Beyond it the splitting is left to the loop, which minds the budget.
pub(super) const MOST_CELLS: usize = 20_000;

/// The mesh with the cells split that are too coarse for a layer, if there are any.
pub(crate) fn split_robin_layers(problem: &Problem, mesh: &HpMesh, rule: &SplitRule) -> Result<Option<HpMesh>, Error> {
    let mut samples = Samples::default();
    if !problem.has_edge_terms() || mesh.cell_count() > MOST_CELLS {
        return Ok(None);
    }
    let mut is_coarse = |cell: CellId, id: EdgeId| {
        problem.edge_terms(mesh, id).filter(|term| term.1 == Matrix::Stiffness).any(|(_, _, gamma)| {
            let edge = Edge::of(mesh, id);
            let binding = -gamma.enclose(&edge.hull(), 1, &mut samples.scratch).re[0];
            binding > 0.0
                && samples.load(problem.material(mesh, cell), [mesh.cell_centroid(cell)].into_iter()).is_ok()
                && binding * edge.length().max(mesh.cell_diameter(cell) / MOST_ELONGATION)
                    > MOST_BINDING * samples.bounds.least_stiffness
        })
    };
    let marked: Vec<_> =
        mesh.cells().map(|cell| mesh.cell_edges(cell).iter().any(|&edge| is_coarse(cell, edge))).collect();
    if !marked.contains(&true) {
        return Ok(None);
    }
    let finer = rule.split(mesh, &marked)?.mesh;
    Ok((finer.cell_count() > mesh.cell_count()).then_some(finer))
}
