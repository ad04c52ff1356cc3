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
        for edge in mesh.boundary_edges() {
            let [start, end] = mesh.edge_vertices(edge);
            let path = [start, end, leaving[&end]];
            if !mesh.is_straight(path) {
                // Rounded points also tell how precise they are, but only while they differ.
                let is_tiny = mesh.stand_in(mesh.edge_cells(edge).0).is_some();
                let [from, at, to] = path.map(|v| if is_tiny { mesh.offset(end, v) } else { mesh.point(v) });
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
