//! How the boundary turns at each vertex.
//!
//! It is judged once, on the starting mesh: between tiny edges, round-off would make a slight kink look straight.

use polymode_meshes::{Mesh, VertexId, geometry};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Bend {
    Straight,
    /// The tip of a slit.
    Back,
    Corner,
}

/// Vertices keep their numbers through refinement, and new ones lie on straight edges.
pub(crate) struct Bends(FxHashMap<VertexId, Bend>);

impl Bends {
    pub fn new(mesh: &Mesh) -> Self {
        let (mut leaving, mut bends) = (FxHashMap::default(), FxHashMap::default());
        for [start, end] in mesh.boundary_edges().map(|edge| mesh.edge_vertices(edge)) {
            // The boundary passes twice where two pieces touch.
            bends.extend(leaving.insert(start, end).map(|_| (start, Bend::Corner)));
        }
        for [start, end] in mesh.boundary_edges().map(|edge| mesh.edge_vertices(edge)) {
            let [from, at, to] = [start, end, leaving[&end]].map(|vertex| mesh.point(vertex));
            if !geometry::is_straight(from, at, to) {
                let turns_back = geometry::is_straight(from, at, geometry::lerp(to, at, 2.0));
                bends.entry(end).or_insert(if turns_back { Bend::Back } else { Bend::Corner });
            }
        }
        Self(bends)
    }

    pub fn at(&self, vertex: VertexId) -> Bend {
        self.0.get(&vertex).copied().unwrap_or(Bend::Straight)
    }
}
