//! Where the mean pressure of each cell is numbered, so that no pivot vanishes.
//!
//! A cell's inner velocities do not feel its mean pressure, which so cannot be eliminated with them. It follows the
//! velocities of one of its edges instead: that to its parent in a spanning tree of the cells. The tree grows across the
//! longest edges first, since a flux through a tiny edge would give a tiny pivot. Its roots are the outflow edges. Where
//! there are none, the pressure is known only up to a constant, and the mean of the largest cell is dropped.

use std::collections::BinaryHeap;

use polymode_meshes::{CellId, EdgeId};

use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::hp_mesh::HpMesh;

/// For each cell, the edge that its mean pressure follows, unless that is dropped.
pub(super) fn edges(problem: &Problem, mesh: &HpMesh) -> Vec<Option<EdgeId>> {
    let has_phase =
        |edge: EdgeId| mesh.seam.twin(edge).is_some_and(|(_, step)| problem.phase(mesh, step) != 1.0.into());
    // Positive numbers have the order of their bits.
    let entry = |edge: EdgeId, cell: CellId| (!has_phase(edge), mesh.edge_length(edge).to_bits(), edge, cell);
    let mut parents = vec![None; mesh.cell_count()];
    let mut is_reached = vec![false; mesh.cell_count()];
    let mut grow = |mut open: BinaryHeap<_>, mut root: Option<CellId>| {
        while let Some((cell, parent)) =
            root.take().map(|cell| (cell, None)).or_else(|| open.pop().map(|(_, _, edge, cell)| (cell, Some(edge))))
        {
            if std::mem::replace(&mut is_reached[cell.index()], true) {
                continue;
            }
            parents[cell.index()] = parent;
            for &edge in mesh.cell_edges(cell) {
                let across_seam = || Some(mesh.edge_cells(mesh.seam.twin(edge)?.0).0);
                open.extend(mesh.neighbour(cell, edge).or_else(across_seam).map(|other| entry(edge, other)));
            }
        }
    };
    let from_outside = |edge: EdgeId| entry(edge, mesh.edge_cells(edge).0);
    let outflow = mesh.walls().filter(|&edge| problem.conditions(mesh, edge)[0] == BoundaryCondition::Natural);
    grow(outflow.map(from_outside).collect(), None);
    // No constant fits a Bloch factor other than 1, so such an edge is a root too.
    let mut phased: Vec<_> = mesh.boundary_edges().filter(|&edge| has_phase(edge)).map(from_outside).collect();
    phased.sort_unstable();
    phased.into_iter().rev().for_each(|root| grow([root].into(), None));
    let mut cells: Vec<_> = mesh.cells().collect();
    cells.sort_by_cached_key(|&cell| std::cmp::Reverse(mesh.cell_area(cell).to_bits()));
    cells.into_iter().for_each(|root| grow(BinaryHeap::new(), Some(root)));
    parents
}
