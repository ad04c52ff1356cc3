//! How the boundary turns at each vertex.
//!
//! It is judged once, on the starting mesh: between tiny edges, round-off would make a slight kink look straight.

use polymode_meshes::{Mesh, VertexId, geometry};
use rustc_hash::FxHashMap;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Turn {
    Straight,
    /// The tip of a slit.
    Back,
    Corner,
}

/// Vertices keep their numbers through refinement, and new ones lie on straight edges.
pub(crate) struct BoundaryTurns(FxHashMap<VertexId, Turn>);

impl BoundaryTurns {
    pub fn new(mesh: &Mesh) -> Self {
        let (mut leaving, mut turns) = (FxHashMap::default(), FxHashMap::default());
        for [start, end] in mesh.boundary_edges().map(|edge| mesh.edge_vertices(edge)) {
            // The boundary passes twice where two pieces touch.
            turns.extend(leaving.insert(start, end).map(|_| (start, Turn::Corner)));
        }
        for [start, end] in mesh.boundary_edges().map(|edge| mesh.edge_vertices(edge)) {
            let [from, at, to] = [start, end, leaving[&end]].map(|vertex| mesh.point(vertex));
            if !geometry::is_straight(from, at, to) {
                let turns_back = geometry::is_straight(from, at, geometry::lerp(to, at, 2.0));
                turns.entry(end).or_insert(if turns_back { Turn::Back } else { Turn::Corner });
            }
        }
        Self(turns)
    }

    pub fn at(&self, vertex: VertexId) -> Turn {
        self.0.get(&vertex).copied().unwrap_or(Turn::Straight)
    }
}
