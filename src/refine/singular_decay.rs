//! How much a singular vertex slows the convergence of polynomials on the cells near it.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use polymode_estimators::hp::singular_decay;
use polymode_estimators::regularity::SingularVertex;
use polymode_meshes::curve::ring;
use polymode_meshes::{CellId, Mesh, VertexId, geometry};

/// The factor by which each order shrinks the error on a cell, of a function that is singular `at` a vertex.
pub(super) fn of_cell(mesh: &Mesh, cell: CellId, at: VertexId) -> f64 {
    let points: Vec<_> = if mesh.is_cell_curved(cell) {
        ring::polygon(&mesh.cell_segments_at(cell, |vertex| mesh.offset(at, vertex)), 2)
    } else {
        mesh.cell_offsets_from(at, cell).collect()
    };
    singular_decay(geometry::diameter(&points), geometry::norm(geometry::centroid(&points)))
}

/// For each cell, that factor for the nearest vertex that needs grading; zero where it is below `negligible`.
/// The factors spread outwards from the vertices, as in Dijkstra's method.
pub(super) fn of_cells(mesh: &Mesh, singular: &[SingularVertex], negligible: f64) -> Vec<f64> {
    let mut decays = vec![0.0; mesh.cell_count()];
    let mut queue = BinaryHeap::new();
    let entry = |cell: CellId, index: usize| {
        let distance = mesh.cell_offsets_from(singular[index].vertex, cell).map(geometry::norm);
        Reverse((distance.fold(f64::INFINITY, f64::min).to_bits(), cell, index))
    };
    for (index, own) in singular.iter().enumerate().filter(|(_, own)| own.needs_grading) {
        queue.extend(own.cells.iter().map(|&cell| entry(cell, index)));
    }
    while let Some(Reverse((_, cell, index))) = queue.pop() {
        let decay = of_cell(mesh, cell, singular[index].vertex);
        if decay > negligible.max(decays[cell.index()]) {
            decays[cell.index()] = decay;
            queue.extend(
                mesh.cell_edges(cell).iter().filter_map(|&edge| Some(entry(mesh.neighbour(cell, edge)?, index))),
            );
        }
    }
    decays
}
