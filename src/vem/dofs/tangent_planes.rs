//! Near a free singular vertex, the unknowns of a C¹ field are measured from the field's tangent plane there.
//!
//! A cell of size h has a stiffness of 1/h², so its round-off on a deflection of size 1 swamps the eigenvalue long
//! before such a vertex is resolved. Relative to the plane the unknowns are small, and the plane itself has no
//! bending energy at all.

use polymode_meshes::{CellId, VertexId, geometry};

use super::supports::freedoms;
use crate::vem::form::{Problem, singular_vertices};
use crate::vem::hp_mesh::HpMesh;

/// A vertex gets a plane once its cells are this share of the domain's diameter, where round-off starts to show.
const SMALL_CELL: f64 = 0.01;
/// The plane is used within this share of the diameter.
const RADIUS: f64 = 0.1;

/// For each node, the vertex whose plane its unknowns are measured from. That vertex's own unknowns are the plane.
#[derive(Clone, Default)]
pub(super) struct TangentPlanes(Vec<Option<VertexId>>);

impl TangentPlanes {
    /// `free` has the number of the field's free unknowns on each node.
    pub fn new(problem: &Problem, mesh: &HpMesh, field: usize, free: &[u32]) -> Self {
        let diameter = problem.scales.diameter;
        let mut guided = freedoms(problem, mesh, field);
        guided.retain(|vertex, own| own.has_value && own.count() == free[vertex.index()]);
        let is_free = |vertex: &VertexId| {
            (free[vertex.index()] == 3 || guided.contains_key(vertex)) && !mesh.seam.has_vertex(*vertex)
        };
        // On a line of symmetry, only a plane without a slope across it meets the condition.
        let admits = |vertex: VertexId, origin: VertexId| match [vertex, origin].map(|own| guided.get(&own)) {
            [Some(_), None] => false,
            [Some(own), Some(plane)] if plane.has_slope => own.has_slope && own.is_along(plane.direction),
            _ => true,
        };
        let is_small = |&cell: &CellId| mesh.cell_area(cell) < (SMALL_CELL * diameter).powi(2);
        // Fixed vertices are among them: near one the mode is small, and the plane of another vertex is not.
        let graded =
            singular_vertices(problem, mesh).into_iter().filter(|singular| singular.cells.iter().any(is_small));
        let graded: Vec<_> = graded.map(|singular| singular.vertex).collect();
        if !graded.iter().any(is_free) {
            return Self::default();
        }
        let nearest = |vertex: VertexId| {
            // Across a slit two origins may coincide, and each must be its own.
            let distances = graded.iter().map(|&origin| {
                let offset = mesh.offset(origin, vertex);
                (geometry::dot(offset, offset), origin != vertex, origin)
            });
            let (square, _, origin) = distances.min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))?;
            ([vertex, origin].iter().all(is_free) && admits(vertex, origin) && square < (RADIUS * diameter).powi(2))
                .then_some(origin)
        };
        let of_vertex: Vec<_> = mesh.vertices().map(nearest).collect();
        let common = |vertices: &[VertexId]| {
            of_vertex[vertices[0].index()]
                .filter(|&origin| vertices.iter().all(|vertex| of_vertex[vertex.index()] == Some(origin)))
        };
        let mut of_node = of_vertex.clone();
        of_node.extend(mesh.edges().map(|edge| common(&mesh.edge_vertices(edge))));
        of_node.extend(mesh.cells().map(|cell| common(mesh.cell_vertices(cell))));
        Self(of_node)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn origin(&self, node: usize) -> Option<VertexId> {
        *self.0.get(node)?
    }
}
