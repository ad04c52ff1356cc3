//! Which unknowns of e = r + ∇a are dropped, so that a vector has just one such form (the tree–cotree gauge).
//!
//! The differences of a give the circulations along a spanning tree of the vertices, so r has none there. The tree takes the
//! shortest edges first. Then an edge outside it closes a loop of edges that are no longer, and r is tiny on tiny cells.

use polymode_meshes::{EdgeId, VertexId};

use super::nodes::vertex_node;
use crate::vem::form::Problem;
use crate::vem::hp_mesh::HpMesh;

pub(super) struct Gauge {
    /// The edges on which r has no circulation.
    pub tree: Vec<EdgeId>,
    /// The vertices at which a is zero: one in each part of the domain that has no electric wall.
    pub roots: Vec<VertexId>,
}

impl Gauge {
    /// By Kruskal's method. All electric walls count as one vertex.
    pub fn new(problem: &Problem, mesh: &HpMesh) -> Self {
        let ground = mesh.vertex_count();
        let mut parents: Vec<usize> = (0..=ground).collect();
        for edge in mesh.walls().filter(|&edge| problem.is_fixed(mesh, edge)) {
            mesh.edge_vertices(edge).into_iter().for_each(|end| parents[vertex_node(mesh, end)] = ground);
        }
        let mut tree: Vec<_> = mesh.edges().filter(|&edge| mesh.seam.original_edge(edge).0 == edge).collect();
        // Positive numbers have the order of their bits. Single precision keeps round-off from deciding between equals.
        tree.sort_by_cached_key(|&edge| (mesh.edge_length(edge) as f32).to_bits());
        tree.retain(|&edge| {
            let [one, other] = mesh.edge_vertices(edge).map(|end| find(&mut parents, vertex_node(mesh, end)));
            parents[one.min(other)] = one.max(other);
            one != other
        });
        let is_root = |&vertex: &VertexId| mesh.original(vertex) == vertex && parents[vertex.index()] == vertex.index();
        Self { tree, roots: mesh.vertices().filter(is_root).collect() }
    }
}

/// The vertex that stands for all that are joined to this one.
fn find(parents: &mut [usize], mut vertex: usize) -> usize {
    while parents[vertex] != vertex {
        parents[vertex] = parents[parents[vertex]];
        vertex = parents[vertex];
    }
    vertex
}
