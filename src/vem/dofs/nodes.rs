//! Unknowns sit on nodes: the vertices, then the edges, then the cells.

use polymode_meshes::{CellId, EdgeId, Mesh, VertexId};

use super::gauge::Gauge;
use super::{coupled, mean_pressures, supports};
use crate::vem::discrete::OrderedMesh;
use crate::vem::element::Trace;
use crate::vem::form::{BoundaryCondition, Problem};
use crate::vem::hp_mesh::HpMesh;

/// The copies of a vertex or an edge on the seam share the node of the original.
#[inline]
pub(super) fn vertex_node(mesh: &HpMesh, vertex: VertexId) -> usize {
    mesh.original(vertex).index()
}

#[inline]
pub(super) fn edge_node(mesh: &HpMesh, edge: EdgeId) -> usize {
    mesh.vertex_count() + mesh.seam.original_edge(edge).0.index()
}

#[inline]
pub(super) fn cell_node(mesh: &Mesh, cell: CellId) -> usize {
    mesh.vertex_count() + mesh.edge_count() + cell.index()
}

/// The walls on which a field has this condition.
fn edges_with(
    problem: &Problem,
    mesh: &HpMesh,
    field: usize,
    condition: BoundaryCondition,
) -> impl Iterator<Item = EdgeId> {
    mesh.walls().filter(move |&edge| problem.conditions(mesh, edge)[field] == condition)
}

/// For each field and node, how many unknowns the boundary conditions leave free. They take the node's first places.
/// Edges and cells are left out if none of them has an unknown.
pub(super) fn free_unknowns(problem: &Problem, mesh: &HpMesh) -> Vec<Vec<u32>> {
    let order = mesh.max_order();
    let is_nodal = problem.fields.iter().all(|field| field.trace().edge_total(order) + field.cell_unknowns(order) == 0);
    let tied = coupled::at_vertices(problem, mesh);
    let of_field = |field: usize| {
        let element = &problem.fields[field];
        let trace = element.trace();
        if trace == Trace::None {
            let mut free = vec![0; mesh.vertex_count() + mesh.edge_count()];
            mean_pressures::edges(problem, mesh).into_iter().flatten().for_each(|edge| free[edge_node(mesh, edge)] = 1);
            free.extend(mesh.cells().map(|cell| element.cell_unknowns(mesh.order(cell)) as u32 - 1));
            return free;
        }
        let mut free = vec![trace.vertex_unknowns() as u32; mesh.vertex_count()];
        if !is_nodal {
            free.extend(mesh.edges().map(|edge| trace.edge_total(mesh.edge_order(edge)) as u32));
            free.extend(mesh.cells().map(|cell| element.cell_unknowns(mesh.order(cell)) as u32));
        }
        for (vertex, freedom) in supports::freedoms(problem, mesh, field) {
            free[vertex.index()] = freedom.count();
        }
        for edge in edges_with(problem, mesh, field, BoundaryCondition::Dirichlet) {
            mesh.edge_vertices(edge).iter().for_each(|&vertex| free[vertex_node(mesh, vertex)] = 0);
        }
        tied.iter().for_each(|(vertex, directions)| free[vertex.index()] = u32::from(field < directions.len()));
        mesh.seam.vertices().filter(|&vertex| mesh.original(vertex) != vertex).for_each(|copy| free[copy.index()] = 0);
        for edge in mesh.boundary_edges().filter(|_| !is_nodal) {
            let conditions = problem.conditions(mesh, edge);
            let [normals, values] = trace.edge_unknowns(mesh.edge_order(edge)).map(|count| count as u32);
            let own = &mut free[mesh.vertex_count() + edge.index()];
            *own = match conditions.get(field) {
                _ if coupled::is_coupled(conditions) => {
                    *own * u32::from(field < coupled::on_edge(problem, mesh, edge, 0.5).len())
                }
                Some(BoundaryCondition::Dirichlet) => 0,
                Some(BoundaryCondition::Supported) => normals,
                Some(BoundaryCondition::Guided) => values,
                _ => *own * u32::from(mesh.seam.original_edge(edge).0 == edge),
            };
        }
        free
    };
    let mut free: Vec<Vec<u32>> = (0..problem.fields.len()).map(of_field).collect();
    // The field after the rotational part of a vector is its potential.
    if let Some(field) = problem.fields.iter().position(|element| element.trace() == Trace::Tangential) {
        let Gauge { tree, roots } = Gauge::new(problem, mesh);
        tree.into_iter().for_each(|edge| free[field][edge_node(mesh, edge)] = 0);
        roots.into_iter().for_each(|vertex| free[field + 1][vertex.index()] = 0);
    }
    free
}
