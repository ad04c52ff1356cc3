//! Unknowns sit on nodes: the vertices, then the edges, then the cells.

use polymode_meshes::{CellId, EdgeId, Mesh};
use rustc_hash::FxHashSet;

use crate::vem::form::{BoundaryCondition, Problem, Turn};
use crate::vem::hp_mesh::HpMesh;

#[inline]
pub(super) fn edge_node(mesh: &Mesh, edge: EdgeId) -> usize {
    mesh.vertex_count() + edge.index()
}

#[inline]
pub(super) fn cell_node(mesh: &Mesh, cell: CellId) -> usize {
    mesh.vertex_count() + mesh.edge_count() + cell.index()
}

/// The boundary edges on which a field has this condition.
pub(super) fn edges_with(
    problem: &Problem,
    mesh: &HpMesh,
    field: usize,
    condition: BoundaryCondition,
) -> impl Iterator<Item = EdgeId> {
    mesh.boundary_edges().filter(move |&edge| problem.conditions(mesh, edge)[field] == condition)
}

/// For each field and node, how many unknowns the boundary conditions leave free. They are the node's first ones.
/// Edges and cells are left out if none of them has an unknown.
pub(super) fn free_unknowns(problem: &Problem, mesh: &HpMesh) -> Vec<Vec<u32>> {
    let order = mesh.max_order();
    let is_nodal = problem.fields.iter().all(|field| field.trace().edge_total(order) + field.cell_unknowns(order) == 0);
    let of_field = |field: usize| {
        let element = &problem.fields[field];
        let trace = element.trace();
        let mut free = vec![trace.vertex_unknowns() as u32; mesh.vertex_count()];
        if !is_nodal {
            free.extend(mesh.edges().map(|edge| trace.edge_total(mesh.edge_order(edge)) as u32));
            free.extend(mesh.cells().map(|cell| element.cell_unknowns(mesh.order(cell)) as u32));
        }
        // A support leaves the normal derivative, which comes first. Two supports that meet at an angle leave nothing.
        let mut supported = FxHashSet::default();
        for edge in edges_with(problem, mesh, field, BoundaryCondition::Supported) {
            for vertex in mesh.edge_vertices(edge) {
                let is_in_line = supported.insert(vertex) || problem.turns.at(vertex) != Turn::Corner;
                free[vertex.index()] = free[vertex.index()].min(is_in_line.into());
            }
            if !is_nodal {
                free[edge_node(mesh, edge)] = trace.edge_unknowns(mesh.edge_order(edge))[0] as u32;
            }
        }
        for edge in edges_with(problem, mesh, field, BoundaryCondition::Dirichlet) {
            mesh.edge_vertices(edge).iter().for_each(|vertex| free[vertex.index()] = 0);
            if !is_nodal {
                free[edge_node(mesh, edge)] = 0;
            }
        }
        free
    };
    (0..problem.fields.len()).map(of_field).collect()
}
