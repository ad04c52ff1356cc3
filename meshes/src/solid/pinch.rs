//! Places where a solid touches itself.

use rustc_hash::FxHashMap;

use super::SolidMesh;
use crate::sets::DisjointSets;
use crate::{EdgeId, VertexId};

impl SolidMesh {
    /// A vertex at which the boundary is no surface, since parts meet only in that point or along an edge from it.
    pub fn pinch(&self) -> Option<VertexId> {
        // The corners of the boundary faces at a vertex must form one ring, joined by edges with two faces each.
        let mut corners = Vec::new();
        let mut by_edge: FxHashMap<(VertexId, EdgeId), Vec<usize>> = FxHashMap::default();
        for face in self.boundary_faces() {
            let edges = self.face_edges(face);
            for (place, &vertex) in self.face_vertices(face).iter().enumerate() {
                for edge in [edges[place], edges[(place + edges.len() - 1) % edges.len()]] {
                    by_edge.entry((vertex, edge)).or_default().push(corners.len());
                }
                corners.push(vertex);
            }
        }
        let mut rings = DisjointSets::new(corners.len());
        for joined in by_edge.values() {
            if let &[one, other] = &joined[..] {
                rings.union(one, other);
            }
        }
        let mut ring_at = FxHashMap::default();
        let is_apart = |&(corner, vertex): &(usize, &VertexId)| {
            let ring = rings.root(corner);
            *ring_at.entry(*vertex).or_insert(ring) != ring
        };
        corners.iter().enumerate().find(is_apart).map(|(_, &vertex)| vertex)
    }
}
