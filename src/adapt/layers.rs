//! The boundary layers of negative Robin coefficients.
//!
//! On too coarse a cell, such a coefficient gives functions without mass a negative energy. The pencil then has
//! values far below all true ones, or no shift lies below them at all.

use polymode_meshes::{CellId, EdgeId, refine};
use polymode_pencils::Matrix;

use crate::partition::Partition;
use crate::problem::{Problem, Samples, Side};

/// The largest −γ h / K.
const MOST_BINDING: f64 = 2.0;
/// Beyond it the splitting is left to the loop, which minds the budget.
const MOST_CELLS: usize = 20_000;

/// The mesh with the cells split that are too coarse for a layer, if there are any.
pub(super) fn split(problem: &Problem, partition: &Partition) -> Option<Partition> {
    let (mesh, mut samples) = (&partition.mesh, Samples::default());
    if !problem.has_loaded_sides() || mesh.cell_count() > MOST_CELLS {
        return None;
    }
    let mut is_coarse = |cell: CellId, edge: EdgeId| {
        let Some(Side::Loaded { matrix: Matrix::Stiffness, coefficient }) = problem.side(partition, edge) else {
            return false;
        };
        let binding = -coefficient.enclose(&mesh.edge_points(edge), 1, &mut samples.scratch).re[0];
        let fields = &problem.material(partition, cell).fields;
        binding > 0.0
            && samples.load(fields, [mesh.cell_centroid(cell)].into_iter()).is_ok()
            && binding * mesh.edge_length(edge) > MOST_BINDING * samples.bounds.least_stiffness
    };
    let marked: Vec<_> =
        mesh.cells().map(|cell| mesh.cell_edges(cell).iter().any(|&edge| is_coarse(cell, edge))).collect();
    if !marked.contains(&true) {
        return None;
    }
    let finer = partition.inherit(refine(mesh, &marked)).partition;
    (finer.mesh.cell_count() > mesh.cell_count()).then_some(finer)
}
